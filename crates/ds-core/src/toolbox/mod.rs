//! The rest of the theory, one topic a module. None of it is needed for propagation.

mod conditioning;
mod decision;
mod fusion;
mod lattice;
mod measures;
mod refining;
mod rough;
mod rules;
mod set_function;
mod values;
mod weights;

pub use fusion::Fusion;
pub use refining::Refining;
pub use rules::Rule;
pub use set_function::SetFunction;
