//! Formulas: from text to a checked expression.

mod check;
mod doubts;
mod expr;
mod hints;
mod lexer;
mod parser;

pub(crate) use check::{at_least, connective, parse_located};
pub use check::{parse, warnings};
pub use expr::{Comparison, Expr, Interval, Lookup, Op};
pub(crate) use lexer::spelled;
