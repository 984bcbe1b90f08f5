//! Cases that fail while the others of their table go on.

use std::fmt::Display;

use ds_network::printable;
use ds_report::text::count;

use crate::failure::{Failure, Outcome, tell};

#[derive(Clone)]
pub(crate) struct CaseFailure {
    status: u8,
    /// The line, the cause and the fix.
    pub(crate) message: String,
}

impl CaseFailure {
    pub(crate) fn new(status: u8, line: usize, cause: impl Display) -> Self {
        Self { status, message: format!("line {line}: {cause}") }
    }
}

#[derive(Default)]
pub(crate) struct FailedCases {
    count: usize,
    first: Option<CaseFailure>,
}

impl FailedCases {
    pub(crate) fn note(&mut self, failure: &CaseFailure) {
        self.count += 1;
        self.first.get_or_insert_with(|| failure.clone());
    }

    pub(crate) fn append(&mut self, later: Self) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }

    /// Tells of them, after all the `cases` of `file`. The status is that of the first.
    pub(crate) fn report(self, cases: usize, file: &str) -> Outcome {
        let Some(CaseFailure { status, message }) = self.first else { return Ok(()) };
        let (failed, cases, file) = (self.count, count(cases, "case"), printable(file));
        tell(&format!("error: {failed} of {cases} failed; the first is in {file}, {message}"));
        Err(Failure::Status(status))
    }
}
