//! The mistakes and warnings of one reading, so that all are told at once.

use hashbrown::HashSet;

use super::element::{Fault, Read};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::limits::{MAX_DIAGNOSTICS, MAX_WARNINGS_OF_A_KIND};
use crate::warning::{Warning, WarningKind};

#[derive(Default)]
pub(super) struct Notes<'a> {
    mistakes: Vec<Fault<'a>>,
    /// A parameter's mistake comes back with each event that uses it.
    places: HashSet<(usize, usize)>,
    warnings: Vec<Warning>,
    /// How many warnings of each kind there were, kept or not.
    counts: Vec<(WarningKind, usize)>,
}

impl<'a> Notes<'a> {
    pub(super) fn fail(&mut self, fault: Fault<'a>) {
        if !self.is_full() && self.places.insert(fault.position()) {
            self.mistakes.push(fault);
        }
    }

    /// The value, or else nothing, with the fault noted.
    pub(super) fn keep<T>(&mut self, outcome: Read<'a, T>) -> Option<T> {
        outcome.map_err(|fault| self.fail(fault)).ok()
    }

    /// Whether further mistakes would go untold.
    pub(super) fn is_full(&self) -> bool {
        self.mistakes.len() >= MAX_DIAGNOSTICS
    }

    /// Calls `fault` only if the warning is kept.
    pub(super) fn warn(&mut self, kind: WarningKind, fault: impl FnOnce() -> Fault<'a>) {
        let place = self.counts.iter().position(|&(other, _)| other == kind).unwrap_or_else(|| {
            self.counts.push((kind, 0));
            self.counts.len() - 1
        });
        self.counts[place].1 += 1;
        if self.counts[place].1 <= MAX_WARNINGS_OF_A_KIND {
            self.warnings.push(Warning { kind, diagnostic: fault().placed() });
        }
    }

    /// Fails with the mistakes so far, in the order of the files.
    pub(super) fn check(&mut self) -> Result<(), Error> {
        if self.mistakes.is_empty() {
            return Ok(());
        }
        let stopped = Diagnostic::new(format!("stopped reading after {MAX_DIAGNOSTICS} errors"));
        let last = self.is_full().then_some(stopped);
        self.mistakes.sort_by_key(Fault::position);
        Err(Error::Input(self.mistakes.drain(..).map(Fault::placed).chain(last).collect()))
    }

    pub(super) fn into_warnings(mut self) -> Vec<Warning> {
        for (kind, count) in self.counts {
            let last = self.warnings.iter_mut().rfind(|warning| warning.kind == kind);
            if let (Some(last), more @ 1..) = (last, count.saturating_sub(MAX_WARNINGS_OF_A_KIND)) {
                last.diagnostic.message += &format!(" (and {more} more like this)");
            }
        }
        self.warnings
    }
}
