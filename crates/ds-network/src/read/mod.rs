//! Readers: from a file's bytes to variables and compiled evidence.

mod belief;
mod bif;
mod cursor;
mod decode;
mod document;
mod file;
mod json;
mod number;
mod schema;
mod tables;
mod toml;
mod uai;
mod value;

pub use decode::Decoder;
pub(crate) use document::{Document, Naming};
pub use file::Format;
pub(crate) use file::{extension, read_text};
pub(crate) use uai::observations as uai_observations;
pub(crate) use value::Value;

use crate::{Error, Limits, Model};

pub(crate) fn model(
    file: &str,
    text: &str,
    format: Format,
    limits: &Limits,
) -> Result<Model, Error> {
    match format {
        Format::Toml | Format::Json => Document::parse(file, text, format)?.model(limits),
        Format::Bif => bif::model(text, limits).map_err(|fault| fault.within(file, text)),
        Format::Uai => uai::model(text, limits).map_err(|fault| fault.within(file, text)),
    }
}
