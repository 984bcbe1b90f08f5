//! A parsed model or evidence file, and turning its problems into placed errors.

use std::ops::Range;

use super::belief::{BeliefReader, Vocabulary};
use super::cursor::{Cursor, Notes, Part, Problem};
use super::top::{self, Known};
use super::{json, toml};
use crate::description::{Compiler, Description, Edits};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Refusal};
use crate::format::Format;
use crate::limits::{MAX_DIAGNOSTICS, MAX_WARNINGS_OF_A_KIND};
use crate::value::Value;
use crate::variables::Variables;
use crate::warning::{Warning, WarningKind};

/// A model, an evidence file or one belief in our schema, parsed but not yet checked.
#[derive(Debug)]
pub struct Document<'a> {
    value: Value<'a>,
    /// The file's name, text and format; `None` for what a builder made.
    origin: Option<(&'a str, &'a str, Format)>,
}

impl<'a> Document<'a> {
    /// Parses `text`, which errors call `file`: as JSON if `format` says so, and else as TOML.
    ///
    /// # Errors
    /// Mistakes of syntax.
    pub fn parse(file: &'a str, text: &'a str, format: Format) -> Result<Self, Error> {
        let value = match format {
            Format::Json => json::parse(text).map_err(|fault| fault.within(file, text))?,
            _ => toml::parse(file, text).map_err(Error::Input)?,
        };
        Ok(Self { value, origin: Some((file, text, format)) })
    }

    /// Parses one belief: a JSON object, an inline table of TOML, or the lines under a `[[belief]]`.
    ///
    /// # Errors
    /// Mistakes of syntax.
    pub fn parse_belief(text: &'a str) -> Result<Self, Error> {
        const FILE: &str = "belief";
        let text = text.trim();
        if !text.starts_with('{') {
            return Self::parse(FILE, text, Format::Toml);
        }
        let as_json = Self::parse(FILE, text, Format::Json);
        // The first key ends in one sign or the other.
        let is_toml = text.matches([':', '=']).next() == Some("=");
        if as_json.is_err() && is_toml {
            Ok(Self::built(toml::parse_value(FILE, text)?))
        } else {
            as_json
        }
    }

    /// A document that no text stands behind.
    pub fn built(value: Value<'a>) -> Self {
        Self { value, origin: None }
    }

    /// Its data.
    pub fn value(&self) -> &Value<'a> {
        &self.value
    }

    /// As [`value`](Self::value).
    pub fn into_value(self) -> Value<'a> {
        self.value
    }

    /// Reads it as a model.
    ///
    /// # Errors
    /// Every mistake that was found, or a limit.
    pub fn model(&self, compiler: &mut dyn Compiler) -> Result<Description, Error> {
        let (description, warnings) = self.read(|root| top::model(root, compiler))?;
        Ok(Description { warnings, ..description })
    }

    pub(crate) fn evidence(
        &self,
        variables: &Variables,
        known: Known<'_>,
        compiler: &mut dyn Compiler,
    ) -> Result<Edits, Error> {
        let file = self.origin.map_or("evidence", |(file, ..)| file);
        let (edits, warnings) =
            self.read(|root| top::evidence(root, file, variables, known, compiler))?;
        Ok(Edits { warnings, ..edits })
    }

    /// Reads it as one belief, called `fallback` unless it has a name.
    ///
    /// # Errors
    /// Every mistake that was found, or a limit.
    pub fn belief(
        &self,
        variables: &Variables,
        fallback: &str,
        compiler: &mut dyn Compiler,
    ) -> Result<Vec<Warning>, Error> {
        let mut reader = BeliefReader::new(Vocabulary::new(variables), compiler);
        let ((), warnings) = self.read(|root| reader.belief(root, || fallback.to_owned(), true))?;
        Ok(warnings)
    }

    /// The warnings that its text calls for, whatever it is read as.
    pub fn warnings(&self) -> Vec<Warning> {
        let Some((file, text, Format::Json)) = self.origin else { return Vec::new() };
        let warning = |span| Warning {
            kind: WarningKind::Underflow,
            diagnostic: Diagnostic::new("this number is too small for 64 bits, and is read as 0")
                .with_help("write 0, or at least 1e-323")
                .at(file, text, span),
        };
        json::underflows(text).take(MAX_WARNINGS_OF_A_KIND).map(warning).collect()
    }

    fn read<T>(
        &self,
        reader: impl FnOnce(Cursor<'_>) -> Option<T>,
    ) -> Result<(T, Vec<Warning>), Error> {
        let notes = Notes::default();
        let result = reader(Cursor::root(&self.value, &notes));
        let problems = notes.problems.into_inner();
        match result {
            _ if notes.is_cancelled.get() => Err(Error::Cancelled),
            Some(result) if problems.is_empty() => {
                let mut warnings = if notes.saw_zero.get() { self.warnings() } else { Vec::new() };
                let (kinds, doubts): (Vec<_>, Vec<_>) = notes.warnings.take().into_iter().unzip();
                let placed = kinds.into_iter().zip(self.located(doubts));
                warnings.extend(placed.map(|(kind, diagnostic)| Warning { kind, diagnostic }));
                Ok((result, warnings))
            }
            _ => Err(self.error(problems)),
        }
    }

    /// The mistakes in the file's order. A limit matters only once there are none.
    fn error(&self, mut problems: Vec<Problem>) -> Error {
        problems.sort_by(|a, b| a.path.cmp(&b.path));
        let only_refusals = problems.iter().all(|problem| problem.resource.is_some());
        let first_resource = problems.first().and_then(|problem| problem.resource);
        let mut diagnostics = self.located(problems);
        if only_refusals && let Some(resource) = first_resource {
            return Refusal::at(resource, diagnostics.swap_remove(0)).into();
        }
        if diagnostics.len() >= MAX_DIAGNOSTICS {
            diagnostics
                .push(Diagnostic::new(format!("stopped reading after {MAX_DIAGNOSTICS} errors")));
        }
        Error::Input(diagnostics)
    }

    fn located(&self, problems: Vec<Problem>) -> Vec<Diagnostic> {
        match self.origin {
            // A locator parses the text again.
            _ if problems.is_empty() => Vec::new(),
            Some((file, text, Format::Json)) => placed(problems, file, text, json::locator(text)),
            Some((file, text, _)) => placed(problems, file, text, toml::locator(text)),
            None => problems.into_iter().map(|problem| self.described(problem)).collect(),
        }
    }

    /// With no file to point into, the path says where.
    fn described(&self, Problem { mut diagnostic, path, part, .. }: Problem) -> Diagnostic {
        let (mut here, mut trail) = (&self.value, String::new());
        for step in path {
            here = match here {
                Value::List(items) => {
                    trail += &format!("[{step}]");
                    &items[step]
                }
                Value::Table(entries) => {
                    trail += &format!(".{}", entries[step].0);
                    &entries[step].1
                }
                _ => break,
            };
        }
        if !trail.is_empty() {
            diagnostic.message += &format!(" (at {})", trail.trim_start_matches('.'));
        }
        match part {
            Part::Within(formula, span) => diagnostic.at("formula", &formula, span),
            Part::Key | Part::Value => diagnostic,
        }
    }
}

fn placed(
    problems: Vec<Problem>,
    file: &str,
    text: &str,
    mut locate: impl FnMut(&[usize]) -> [Range<usize>; 2],
) -> Vec<Diagnostic> {
    let place = |Problem { diagnostic, path, part, .. }| {
        let [key, value] = locate(&path);
        let span = match part {
            Part::Key => key,
            Part::Value => value,
            // Escapes shift the string against its spelling, and then all of it is marked.
            Part::Within(string, span) => {
                match text.get(value.start + 1..value.end).and_then(|spelled| spelled.find(&string))
                {
                    Some(start) => {
                        value.start + 1 + start + span.start..value.start + 1 + start + span.end
                    }
                    None => value,
                }
            }
        };
        diagnostic.at(file, text, span)
    };
    problems.into_iter().map(place).collect()
}
