//! The one place where a format gets its reader.

use std::path::Path;

use crate::description::{Compiler, Description, Edits};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::file::read_text_with_warning;
use crate::format::{Format, extension};
use crate::names::quoted;
use crate::schema::{Document, Known};
use crate::variables::Variables;
use crate::warning::{Warning, WarningKind};
use crate::xml_networks::{xdsl, xmlbif};
use crate::{bif, hugin, open_psa, uai};

/// Reads a model from `text`, which errors call `file`.
///
/// # Errors
/// Every mistake that was found, or a limit.
pub fn read_model(
    file: &str,
    text: &str,
    format: Format,
    compiler: &mut dyn Compiler,
) -> Result<Description, Error> {
    let room = compiler.room();
    let network = match format.for_text(text) {
        Format::Toml | Format::Json => return Document::parse(file, text, format)?.model(compiler),
        Format::OpenPsa => return open_psa::read_text_alone(file, text, compiler),
        Format::Bif => bif::model(file, text, room),
        Format::XmlBif => xmlbif::model(file, text, room),
        Format::Hugin => hugin::model(file, text, room),
        Format::Xdsl => xdsl::model(file, text, room),
        Format::Uai => uai::model(file, text, room),
    };
    network.map_err(|fault| fault.within(file, text))
}

/// Reads evidence about `variables` from `text`, which errors call `file`. [`Format::Uai`] stands
/// for a `.evid` file. `known` checks each name that is to be removed.
///
/// # Errors
/// Every mistake that was found, or a limit.
pub fn read_evidence(
    file: &str,
    text: &str,
    format: Format,
    variables: &Variables,
    known: Known<'_>,
    compiler: &mut dyn Compiler,
) -> Result<Edits, Error> {
    match format {
        Format::Toml | Format::Json => {
            Document::parse(file, text, format)?.evidence(variables, known, compiler)
        }
        Format::Uai => {
            let observed = uai::observations(file, text, variables)?;
            let mut warnings = Vec::new();
            if observed.is_empty() {
                let diagnostic = Diagnostic::new(format!("{} holds no evidence", quoted(file)))
                    .with_help(
                        "write the number of observations, then a variable and a state for each",
                    );
                warnings.push(Warning { kind: WarningKind::NoEvidence, diagnostic });
            }
            let observe = observed.into_iter().map(|(id, state)| (id, vec![state])).collect();
            Ok(Edits { observe: Some(observe), warnings, ..Edits::default() })
        }
        Format::Bif | Format::XmlBif | Format::Hugin | Format::Xdsl | Format::OpenPsa => {
            let kind = match format {
                Format::Bif => "BIF",
                Format::OpenPsa => "Open-PSA",
                _ => "a network file",
            };
            let unfit = Diagnostic::new(format!("{kind} holds a whole model, and not evidence"));
            Err(unfit.with_help("write the evidence as TOML or JSON").into())
        }
    }
}

/// The text of an evidence file of at most `memory` bytes, its format for [`read_evidence`], and any
/// doubt about its encoding.
///
/// # Errors
/// If its name is not that of an evidence file, or as [`read_text`](crate::read_text).
pub fn read_evidence_file(
    path: &Path,
    memory: usize,
) -> Result<(String, Format, Option<Warning>), Error> {
    let format = match &*extension(path) {
        "toml" => Format::Toml,
        "json" => Format::Json,
        "evid" => Format::Uai,
        _ => {
            let unknown = Diagnostic::new(format!("`{}` is not an evidence file", path.display()));
            return Err(unknown.with_help("its name must end in .toml, .json or .evid").into());
        }
    };
    let (text, warning) = read_text_with_warning(path, memory)?;
    Ok((text, format, warning))
}
