//! Hugin's NET language, as Hugin, SamIam, bnlearn, aGrUM and pgmpy write it.

mod network;
mod scanner;

pub(crate) use network::model;
