//! The ways that something can fail.

use std::fmt;

use crate::diagnostic::Diagnostic;
use crate::names::{list, printable, quoted};

/// Why a model could not be read, edited or queried. Its text is safe to show in a terminal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Mistakes in the input: all that were found, and at least one.
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n"))]
    Input(Vec<Diagnostic>),
    /// The evidence rules out every configuration.
    #[error(transparent)]
    Conflict(Conflict),
    /// The work would pass a limit.
    #[error(transparent)]
    Limit(Refusal),
    /// The work was cancelled from another thread.
    #[error("the work was cancelled")]
    Cancelled,
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(vec![diagnostic])
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Limit(refusal)
    }
}

/// Pieces of evidence that cannot all be true.
#[derive(Clone, Debug, Default, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Conflict {
    /// The beliefs and observations (`observe:VAR`). Unless the model is very large, every one of
    /// them is needed for the conflict.
    pub beliefs: Vec<String>,
    /// The variables that they are about.
    pub variables: Vec<String>,
    /// A query's condition, if that is what the evidence rules out. No beliefs are then listed.
    pub condition: Option<String>,
}

impl Conflict {
    /// The conflict among these beliefs, about these variables.
    pub fn new(beliefs: Vec<String>, variables: Vec<String>) -> Self {
        Self { beliefs, variables, condition: None }
    }

    /// The conflict of all the evidence with a condition about these variables.
    pub fn with_condition(condition: String, variables: Vec<String>) -> Self {
        Self { beliefs: Vec::new(), variables, condition: Some(condition) }
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(condition) = &self.condition {
            let text = format!(
                "total conflict: the evidence rules out the condition {}",
                quoted(condition)
            );
            return f.write_str(&printable(&text));
        }
        let [variables, beliefs] =
            [&self.variables, &self.beliefs].map(|names| list(names.iter(), 20));
        let about = if variables.is_empty() { "the model".into() } else { variables };
        let text = format!("total conflict: no configuration of {about} fits all of {beliefs}");
        f.write_str(&printable(&text))
    }
}

/// What a [`Refusal`] ran out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resource {
    /// The limit on memory.
    Memory,
    /// The limit on focal sets.
    Focal,
    /// The limit on steps of work.
    Work,
    /// A fixed limit, such as the size of a frame or of a file.
    Size,
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Memory => "memory",
            Self::Focal => "focal sets",
            Self::Work => "work",
            Self::Size => "size",
        })
    }
}

/// Work that was refused because it would pass a limit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", printable(&self.message))]
#[non_exhaustive]
pub struct Refusal {
    /// Which limit.
    pub resource: Resource,
    /// What was needed, and where.
    pub message: String,
    /// Whether approximation might get an answer.
    pub approximation_may_help: bool,
    /// Whether an estimate by sampling might.
    pub estimate_may_help: bool,
}

impl Refusal {
    /// A refusal that neither approximation nor an estimate would help with.
    pub fn new(resource: Resource, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { resource, message, approximation_may_help: false, estimate_may_help: false }
    }

    /// A refusal of something at a place in a file.
    pub(crate) fn at(resource: Resource, Diagnostic { message, place, .. }: Diagnostic) -> Self {
        let place = place.map(|place| format!("{}:{}:{}: ", place.file, place.line, place.column));
        Self::new(resource, place.unwrap_or_default() + &message)
    }
}
