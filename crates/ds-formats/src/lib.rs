//! What people write and what they are told: model files, formulas, names, and errors with their
//! places. This crate knows no solver. It serves `ds-network`, which is the one to depend on.
//!
//! A reader hands each belief to a [`Compiler`] as it goes, so a large file is never held twice,
//! and what the compiler rejects gets a line and a column like any other mistake.
//!
//! ```
//! use ds_formats::{Compiler, Format, Heading, Rejection, Statement, Variables, read_model};
//!
//! struct Names(Vec<String>);
//!
//! impl Compiler for Names {
//!     fn room(&self) -> usize {
//!         usize::MAX
//!     }
//!     fn start(&mut self) {}
//!     fn statement(&mut self, _: Statement, _: &Variables) -> Result<(), Rejection> {
//!         Ok(())
//!     }
//!     fn belief(&mut self, heading: Heading) {
//!         self.0.push(heading.name.to_string());
//!     }
//! }
//!
//! let text = "variables = { Rain = 'bool' }\nbelief = [{ on = ['Rain'], probability = 0.2 }]";
//! let mut names = Names(Vec::new());
//! let description = read_model("weather.toml", text, Format::Toml, &mut names)?;
//! assert_eq!(description.variables.all()[0].name(), "Rain");
//! assert_eq!(names.0, ["belief-1"]);
//! # Ok::<(), ds_formats::Error>(())
//! ```

mod bayesian;
mod bif;
mod decimal;
mod decode;
mod description;
mod diagnostic;
mod error;
mod fault_tree;
mod file;
mod format;
pub mod formula;
mod hugin;
pub mod limits;
pub mod names;
mod observation;
mod open_psa;
mod read;
mod schema;
mod sniff;
mod tables;
mod uai;
mod value;
mod variables;
mod warning;
mod xml;
mod xml_networks;

pub use decode::Decoder;
pub use description::{
    Compiler, Description, Edits, Event, Family, Heading, Rejection, Statement, Table,
};
pub use diagnostic::{Diagnostic, Place};
pub use error::{Conflict, Error, Refusal, Resource};
pub use fault_tree::FaultTree;
pub use file::{read_text, read_text_with_warning};
pub use format::Format;
pub use observation::read_observation;
pub use open_psa::{FaultTreeOptions, read_fault_tree};
pub use read::{read_evidence, read_evidence_file, read_model};
pub use schema::{Document, write};
pub use value::Value;
pub use variables::{Variable, Variables};
pub use warning::{Warning, WarningKind};

/// The JSON Schema of model and evidence files, with which editors complete and check them.
pub const JSON_SCHEMA: &str = include_str!("../model.schema.json");
