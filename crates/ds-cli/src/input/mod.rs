//! CSV files as people save them.

pub(crate) mod opening;
pub(crate) mod records;
pub(crate) mod table;
