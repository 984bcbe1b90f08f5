//! A model: variables, and the beliefs about them.

use std::path::Path;
use std::sync::Arc;

use crate::evidence::Evidence;
use crate::source::{Hidden, Source};
use crate::variables::Variables;
use crate::{Error, Format, Limits, ModelBuilder, Variable, read};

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
    pub(crate) fn new(
        name: Option<String>,
        variables: Variables,
        sources: impl IntoIterator<Item = Source>,
        hidden: Hidden,
    ) -> Self {
        let evidence = Evidence::new(sources, hidden);
        Self {
            name,
            variables: Arc::new(variables),
            normalized_with: Some(evidence.tables),
            evidence,
        }
    }

    pub(crate) fn unnormalized(self) -> Self {
        Self { normalized_with: None, ..self }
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
        read::model(&path.display().to_string(), &read::read_text(path, limits)?, format, limits)
    }

    /// Reads a model from text. Errors call it `model`.
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub fn parse(text: &str, format: Format) -> Result<Self, Error> {
        read::model("model", text.trim_start_matches('\u{feff}'), format, &Limits::default())
    }

    /// The title that the model gives itself.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The variables, in the order they were declared.
    pub fn variables(&self) -> &[Variable] {
        &self.variables.list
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
        let splits = || text.match_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
        let known = |name: &str| self.has_variable(name);
        let found = splits().find(|(name, _)| known(name));
        let Some((name, states)) = found.or_else(|| {
            splits()
                .map(|(name, states)| (name.trim(), states))
                .min_by_key(|(name, _)| !known(name))
        }) else {
            let unclear = crate::Diagnostic::new(format!(
                "{} is not an observation",
                crate::names::quoted(text)
            ));
            return Err(unclear
                .with_help("write VAR=STATE, or VAR=STATE|STATE for one of several")
                .into());
        };
        let variable = self.variable(name)?;
        let state = |text: &str| {
            let state = variable.find(text).map_or_else(|| variable.state(text.trim()), Ok)?;
            Ok(variable.state_name(state).into_owned())
        };
        let states = match state(states) {
            Ok(whole) => vec![whole],
            Err(_) => states.split('|').map(state).collect::<Result<_, Error>>()?,
        };
        Ok((variable.name().to_owned(), states))
    }
}
