//! A table of cases through a network: what its columns and cells mean, sharing its rows out among
//! threads, and the columns of the results. Where the table comes from and goes to is the caller's.
//! This crate serves `ds-cli` and `ds-python`, and promises nothing to other programs.
//!
//! ```
//! use ds_batch::{Columns, Crew, Form, Names};
//! use ds_network::{Error, Inference, Model, Network, Query};
//!
//! struct Beliefs;
//! impl Form for Beliefs {
//!     type Kept = Option<f64>;
//!
//!     fn keep(&self, outcome: Result<Inference, Error>) -> (Option<f64>, usize) {
//!         (outcome.ok().map(|inference| inference.answers[0].bel), 0)
//!     }
//! }
//!
//! let mut network = Network::new(Model::builder().boolean("Rain").build()?);
//! let columns = Columns::new("the table", &["m(Rain=true)"], &Names::new(network.model()))?;
//! let query = Query::new().ask("Rain");
//! ds_batch::prepare(&mut network, &query, &columns)?;
//! let mut crew = Crew::new(&network, &query, &columns, &Beliefs);
//! let shares = crew.run(&[["0.25"]], |worker, cases| worker.answer(&cases[0]).kept)?;
//! assert_eq!(shares, [Some(0.25)]);
//! # Ok::<(), Error>(())
//! ```

mod case;
pub mod cells;
mod columns;
mod crew;
mod names;
mod number;
mod results;
mod source;
mod worker;

pub use case::Case;
pub use columns::Columns;
pub use crew::{Crew, prepare};
pub use names::Names;
pub use results::{Cell, Digits, Extras, Results};
pub use worker::{Answer, Form, Worker};
