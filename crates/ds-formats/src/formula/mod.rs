//! Formulas: from text to a checked expression.

mod check;
mod expr;
mod lexer;
mod parser;

pub use check::parse;
pub(crate) use check::{at_least, connective, parse_located};
pub use expr::{Comparison, Expr, Interval, Lookup, Op};
pub(crate) use lexer::spelled;
