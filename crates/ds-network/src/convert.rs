//! A model file in one of our two formats.

use std::path::Path;

use ds_formats::{Diagnostic, Document, Error, Format, Value, Warning, read_text, write};
use ds_solve::Limits;

use crate::compile::Sources;
use crate::model::Model;

/// The text of a TOML or JSON model file in either of those formats. Order, fractions and every
/// digit are kept; comments are not. An evidence file is converted too, but cannot be checked.
///
/// A Bayesian network becomes a model with precise rows. For other rows, see [`Model::with_doubt`].
/// A fault tree becomes a model with a belief for each gate and event.
///
/// # Errors
/// If the file has mistakes or is a UAI file, or `to` is neither TOML nor JSON.
pub fn convert(path: impl AsRef<Path>, to: Format, limits: &Limits) -> Result<String, Error> {
    Ok(convert_with_warnings(path, to, limits)?.0)
}

/// As [`convert`], with what deserves a look in the file.
///
/// # Errors
/// As `convert`.
pub fn convert_with_warnings(
    path: impl AsRef<Path>,
    to: Format,
    limits: &Limits,
) -> Result<(String, Vec<Warning>), Error> {
    let path = path.as_ref();
    let from = Format::of_file(path)?;
    if from == Format::Uai {
        let unsupported = Diagnostic::new("a UAI file cannot be converted");
        let help = "its tables need not be conditional probabilities; use the file as it is";
        return Err(unsupported.with_help(help).into());
    }
    if !matches!(from, Format::Toml | Format::Json) {
        let mut model = Model::load_within(path, limits)?;
        if from != Format::OpenPsa {
            model = model.with_doubt(0.0, limits)?;
        }
        return Ok((model.to_text(to)?, model.warnings().to_vec()));
    }
    let (file, text) = (path.display().to_string(), read_text(path, limits.memory)?);
    let document = Document::parse(&file, &text, from)?;
    let value = document.value().to_static();
    let written = write(&value, to);
    if written.is_ok() && is_evidence(&value) {
        return Ok((written?, document.warnings()));
    }
    let room = limits.memory.saturating_sub(text.len());
    let description = document.model(&mut Sources::of_model(room))?;
    Ok((written?, description.warnings))
}

fn is_evidence(document: &Value<'_>) -> bool {
    const CONTENT: [&str; 4] = ["belief", "remove", "observe", "format"];
    const OTHER: [&str; 3] = ["name", "description", "$schema"];
    let Value::Table(entries) = document else { return false };
    let keys = || entries.iter().map(|(key, _)| &**key);
    keys().any(|key| CONTENT.contains(&key))
        && keys().all(|key| CONTENT.contains(&key) || OTHER.contains(&key))
}
