//! One file for each output format.

pub(crate) mod csv;
pub(crate) mod json;
pub(crate) mod rows;
pub(crate) mod table;
