//! Reading and writing ids, scopes and heuristics as text.

use std::fmt;
use std::str::FromStr;

use crate::{Heuristic, NodeId, Scope, VarId};

/// Text that is not a [`VarId`], a [`NodeId`], a [`Scope`] or a [`Heuristic`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}, found `{found}`")]
pub struct ParseError {
    expected: &'static str,
    found: String,
}

impl ParseError {
    fn new(expected: &'static str, found: &str) -> Self {
        Self { expected, found: found.to_owned() }
    }
}

/// Its number.
impl fmt::Display for VarId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for VarId {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.parse().map(Self).map_err(|_| ParseError::new("the number of a variable", text))
    }
}

/// Its number.
impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for NodeId {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.parse().map(Self).map_err(|_| ParseError::new("the number of a node", text))
    }
}

/// As `{0, 3, 4}`.
impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers: Vec<_> = self.iter().map(VarId::to_string).collect();
        f.pad(&format!("{{{}}}", numbers.join(", ")))
    }
}

/// From `{0, 3, 4}`, with the variables in any order.
impl FromStr for Scope {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let Some(list) = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) else {
            return Err(ParseError::new("a scope such as {0, 3}", text));
        };
        if list.trim().is_empty() {
            return Ok(Self::default());
        }
        list.split(',').map(|number| number.trim().parse::<VarId>()).collect()
    }
}

/// As `min-fill`, `weighted-min-fill` or `min-size`.
impl fmt::Display for Heuristic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::MinFill => "min-fill",
            Self::WeightedMinFill => "weighted-min-fill",
            Self::MinSize => "min-size",
        })
    }
}

impl FromStr for Heuristic {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "min-fill" => Ok(Self::MinFill),
            "weighted-min-fill" => Ok(Self::WeightedMinFill),
            "min-size" => Ok(Self::MinSize),
            _ => Err(ParseError::new("min-fill, weighted-min-fill or min-size", text)),
        }
    }
}
