//! Input that is legal, and probably does not mean what its author thinks.

use std::fmt;

use crate::diagnostic::Diagnostic;

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A number is too small for 64 bits, and is read as 0.
    Underflow,
    /// A part of a file that does not bear on the numbers is passed over.
    Ignored,
    /// Something is defined twice, and one definition gives way.
    Redefined,
    /// A basic event has no probability, so nothing is known of it.
    NoProbability,
    /// Numbers that do not seem to fit together are used as they stand.
    Doubtful,
    /// Masses add up to a little more than 1, and are divided by their sum.
    Rescaled,
    /// The empty set has mass, which Dempster's rule counts as conflict.
    EmptySet,
    /// A formula probably means something other than its author thinks.
    Formula,
    /// A file of evidence has none.
    NoEvidence,
    /// The text is read as Windows-1252, and looks like another encoding.
    Encoding,
}

/// Something that was accepted but deserves a look. It displays as its diagnostic does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about, for programs.
    pub kind: WarningKind,
    /// The cause, the place and the fix, for people.
    pub diagnostic: Diagnostic,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}
