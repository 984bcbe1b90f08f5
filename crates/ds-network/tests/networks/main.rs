//! Networks as other tools write them.

mod bif;
mod common;
mod formats;
mod hugin;
mod mutations;
mod uai;
mod xml;
