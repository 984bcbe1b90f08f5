//! Formulas: from text to a checked expression.

mod check;
mod expr;
mod lexer;
mod parser;

pub use check::parse;
pub(crate) use check::parse_located;
pub use expr::{Comparison, Expr, Interval, Lookup, Op};
