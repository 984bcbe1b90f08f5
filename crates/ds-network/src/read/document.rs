//! A parsed model or evidence file, and turning its problems into placed errors.

use std::ops::Range;

use super::belief::BeliefReader;
use super::cursor::{Cursor, Part, Problem, Problems};
use super::{Format, Value, json, schema, toml};
use crate::limits::MAX_DIAGNOSTICS;
use crate::source::{Hidden, Source};
use crate::variables::Variables;
use crate::{Diagnostic, Error, Limits, Model};

/// How beliefs without a name get one.
#[derive(Clone, Copy)]
pub(crate) enum Naming<'a> {
    /// `belief-N`.
    Model,
    /// `FILE:N`.
    Evidence(&'a str),
}

pub(crate) struct Document<'a> {
    pub(crate) value: Value<'a>,
    /// The file's name, text and format; `None` for what a builder made.
    origin: Option<(&'a str, &'a str, Format)>,
}

impl<'a> Document<'a> {
    pub(crate) fn parse(file: &'a str, text: &'a str, format: Format) -> Result<Self, Error> {
        let value = match format {
            Format::Json => json::parse(text).map_err(|fault| fault.within(file, text))?,
            _ => toml::parse(file, text).map_err(Error::Input)?,
        };
        Ok(Self { value, origin: Some((file, text, format)) })
    }

    pub(crate) fn built(value: Value<'a>) -> Self {
        Self { value, origin: None }
    }

    pub(crate) fn model(&self, limits: &Limits) -> Result<Model, Error> {
        let text = self.origin.map_or(0, |(_, text, _)| text.len());
        self.read(|root| schema::model(root, limits.memory.saturating_sub(text)))
    }

    /// The beliefs of an evidence file, each with whether it was given its name.
    pub(crate) fn evidence(
        &self,
        variables: &Variables,
        hidden: &mut Hidden,
        memory: usize,
    ) -> Result<Vec<(Source, bool)>, Error> {
        let naming = Naming::Evidence(self.origin.map_or("evidence", |(file, ..)| file));
        self.read(|root| {
            schema::evidence(root, &mut BeliefReader::new(variables, hidden, memory), naming)
        })
    }

    /// The document as one belief, called `fallback` unless it has a name.
    pub(crate) fn belief(
        &self,
        variables: &Variables,
        hidden: &mut Hidden,
        memory: usize,
        fallback: &str,
    ) -> Result<Source, Error> {
        let mut reader = BeliefReader::new(variables, hidden, memory);
        self.read(|root| reader.belief(root, || fallback.to_owned(), true))
            .map(|(source, _)| source)
    }

    fn read<T>(&self, reader: impl FnOnce(Cursor<'_>) -> Option<T>) -> Result<T, Error> {
        let problems = Problems::default();
        let result = reader(Cursor::root(&self.value, &problems));
        let mut problems = problems.into_inner();
        if let Some(result) = result.filter(|_| problems.is_empty()) {
            return Ok(result);
        }
        problems.sort_by(|a, b| a.path.cmp(&b.path));
        let refusal = problems
            .iter()
            .try_fold(None, |first, problem| Some(first.or(Some(problem.resource?))))
            .flatten();
        let mut diagnostics = match self.origin {
            Some((file, text, Format::Json)) => placed(problems, file, text, json::locator(text)),
            Some((file, text, _)) => placed(problems, file, text, toml::locator(text)),
            None => problems.into_iter().map(|problem| self.described(problem)).collect(),
        };
        if let Some(resource) = refusal {
            return Err(Error::limit_at(resource, diagnostics.swap_remove(0)));
        }
        if diagnostics.len() >= MAX_DIAGNOSTICS {
            diagnostics
                .push(Diagnostic::new(format!("stopped reading after {MAX_DIAGNOSTICS} errors")));
        }
        Err(Error::Input(diagnostics))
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
