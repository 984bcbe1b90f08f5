//! The rest of the theory, one topic a module. None of it is needed for propagation.

mod conditioning;
mod decision;
mod discounting;
mod fusion;
mod lattice;
mod measures;
mod refining;
mod rough;
mod rules;
mod set_function;
mod values;
mod weights;

pub use decision::likeliest;
pub use fusion::Fusion;
pub(crate) use lattice::{Lattice, WHOLE};
pub(crate) use measures::{credibilities, jaccard};
pub use refining::Refining;
pub(crate) use rough::Rough;
pub use rules::Rule;
pub use set_function::SetFunction;
pub(crate) use weights::Leveller;
