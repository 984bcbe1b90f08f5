//! A model: variables, and the beliefs about them.

use std::path::Path;
use std::sync::Arc;

use ds_formats::{Description, Table, Variables, read_model, read_observation, read_text};
use potentials::Potential;

use crate::compile::Sources;
use crate::evidence::Evidence;
use crate::source::{Kind, Source};
use crate::{Error, Format, Limits, ModelBuilder, Variable};

/// Variables and beliefs, checked and compiled. Put it in a [`Network`](crate::Network) to use it.
#[derive(Clone, Debug)]
pub struct Model {
    name: Option<String>,
    pub(crate) variables: Arc<Variables>,
    pub(crate) evidence: Evidence,
    /// The number of tables with which K is a probability, if there is one.
    pub(crate) normalized_with: Option<usize>,
}

impl Model {
    pub(crate) fn new(description: Description, mut sources: Sources) -> Self {
        let table = |Table { name, frame, values, .. }| {
            let scope = frame.scope().clone();
            let table = Potential::new(frame, values).expect("the reader has checked the entries");
            Source::new(Kind::Table { name }, scope, [table])
        };
        let beliefs = sources.done.into_iter().map(|(source, _)| source);
        sources.hidden.end = sources.hidden.end.max(description.variables.count() as u32);
        let evidence =
            Evidence::new(beliefs.chain(description.tables.into_iter().map(table)), sources.hidden);
        Self {
            name: description.name,
            variables: Arc::new(description.variables),
            normalized_with: (!description.unnormalized).then_some(evidence.tables),
            evidence,
        }
    }

    fn read(file: &str, text: &str, format: Format, limits: &Limits) -> Result<Self, Error> {
        let mut sources =
            Sources::new(Default::default(), limits.memory.saturating_sub(text.len()));
        let description = read_model(file, text, format, &mut sources)?;
        Ok(Self::new(description, sources))
    }

    /// Starts a model in Rust. It means the same as a file with the same entries.
    pub fn builder() -> ModelBuilder {
        ModelBuilder::default()
    }

    /// Reads a file in the [`Format`] that its extension names, within the default [`Limits`].
    ///
    /// # Errors
    /// Every mistake that was found in the file, or a limit.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_within(path, &Limits::default())
    }

    /// As [`load`](Self::load), within `limits`.
    ///
    /// # Errors
    /// As `load`.
    pub fn load_within(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let path = path.as_ref();
        let format = Format::of(path)?;
        Self::read(&path.display().to_string(), &read_text(path, limits.memory)?, format, limits)
    }

    /// Reads a model from text. Errors call it `model`.
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub fn parse(text: &str, format: Format) -> Result<Self, Error> {
        Self::read("model", text.trim_start_matches('\u{feff}'), format, &Limits::default())
    }

    /// The title that the model gives itself.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The variables, in the order they were declared.
    pub fn variables(&self) -> &[Variable] {
        self.variables.all()
    }

    /// The variable of this name.
    ///
    /// # Errors
    /// If there is none; the error suggests a near miss.
    pub fn variable(&self, name: &str) -> Result<&Variable, Error> {
        Ok(&self.variables[self.variables.id(name)?])
    }

    /// Whether there is a variable of this name.
    pub fn has_variable(&self, name: &str) -> bool {
        self.variables.find(name).is_some()
    }

    /// Each belief's name, with the variables that it is about.
    pub fn beliefs(&self) -> impl Iterator<Item = (&str, Vec<&Variable>)> {
        self.evidence.iter().filter_map(|(_, source)| {
            Some((
                &**source.belief_name()?,
                source.scope.iter().map(|&id| &self.variables[id]).collect(),
            ))
        })
    }

    /// Reads `VAR=STATE` or `VAR=STATE|STATE`, split at the first `=` that has a variable's name on
    /// its left. A state's whole name is that state, even if it holds `|`.
    ///
    /// # Errors
    /// If there is no such variable or state.
    pub fn parse_observation(&self, text: &str) -> Result<(String, Vec<String>), Error> {
        Ok(read_observation(text, &self.variables)?)
    }
}
