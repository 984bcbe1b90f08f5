//! Formulas: from text to an expression, and from an expression to sets of configurations.

mod check;
mod expr;
mod lexer;
mod models;
mod parser;
mod split;

pub(crate) use expr::{Expr, Op};
pub(crate) use models::models;
pub(crate) use split::Splitter;

use crate::diagnostic::Located;
use crate::variables::Variables;

/// Reads a formula over `variables`. An error's span is in bytes of `text`.
pub(crate) fn parse(text: &str, variables: &Variables) -> Result<Expr, Located> {
    check::Checker { variables }.formula(&parser::parse(text)?)
}
