//! The rest of the theory, one topic a module. None of it is needed for propagation.

mod conditioning;
mod decision;
mod fusion;
mod measures;
mod refining;
mod rules;
mod set_function;
mod weights;

pub use fusion::Fusion;
pub use refining::Refining;
pub use rules::Rule;
pub use set_function::SetFunction;

fn check_values(values: &[f64], count: u64) -> Result<(), crate::Error> {
    let fits = values.len() as u64 == count && values.iter().all(|value| value.is_finite());
    if fits { Ok(()) } else { Err(crate::Error::ExpectedValues(count as usize)) }
}
