//! One belief of a model or evidence file.

mod masses;
mod reader;
mod rows;
mod vocabulary;

pub(super) use reader::BeliefReader;
pub(super) use vocabulary::Vocabulary;
