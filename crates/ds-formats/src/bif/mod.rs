//! The Bayesian Interchange Format, as bnlearn, JavaBayes, aGrUM and pgmpy write it.

mod names;
mod network;
mod probability;
mod scanner;

pub(crate) use network::model;
