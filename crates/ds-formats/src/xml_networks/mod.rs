//! Bayesian networks in XML: XMLBIF, and GeNIe's XDSL.

mod element;
pub(crate) mod xdsl;
pub(crate) mod xmlbif;
