//! Conditional tables that are never multiplied out (Smets, 1993; Xu and Smets).
//!
//! The rows of a table hold in different configurations of its parents. So once a focal set of
//! everything else is fixed, what is left on a smaller frame is a *union* of independent random
//! sets, one from each row. Unions are added up by multiplying and adding alone.
//!
//! | File | Job |
//! |---|---|
//! | `factored` | The valuation. |
//! | `product` | Its mass functions and tables, kept apart. |
//! | `eliminate` | The order in which they give up variables. |
//! | `table`, `merge` | One table, and what can be done row by row. |
//! | `fold` | A table with some mass functions, onto a smaller frame. |
//! | `step`, `images` | One focal set of one of them. |
//! | `disjunction`, `expansion` | The two ways that a fold ends. |

mod account;
mod disjunction;
mod eliminate;
mod expansion;
mod factored;
mod fold;
mod images;
mod merge;
mod product;
mod random_set;
mod step;
mod sums;
mod table;

pub use factored::Factored;
pub use table::Conditional;
