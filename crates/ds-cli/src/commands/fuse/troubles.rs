//! What went wrong in the cases, told once at the end.

use ds_network::printable;
use ds_report::text::count;

use super::case::{CaseFailure, Source};
use crate::failure::{Failure, Outcome, tell};

#[derive(Default)]
pub(super) struct Troubles {
    failed: usize,
    first_failure: Option<CaseFailure>,
    rescaled: usize,
    /// A line.
    first_rescaled: Option<usize>,
}

impl Troubles {
    pub(super) fn note_failure(&mut self, failure: &CaseFailure) {
        self.failed += 1;
        self.first_failure.get_or_insert_with(|| failure.clone());
    }

    pub(super) fn note_source(&mut self, source: &Source) {
        if source.is_rescaled {
            self.append(Self { rescaled: 1, first_rescaled: Some(source.line), ..Self::default() });
        }
    }

    /// Adds those of later cases.
    pub(super) fn append(&mut self, later: Self) {
        self.failed += later.failed;
        self.first_failure = self.first_failure.take().or(later.first_failure);
        self.rescaled += later.rescaled;
        self.first_rescaled = self.first_rescaled.into_iter().chain(later.first_rescaled).min();
    }

    /// Tells of them, after all the `cases` of `file`. The status is that of the first failure.
    pub(super) fn report(self, cases: usize, file: &str) -> Outcome {
        let file = printable(file);
        if let Some(line) = self.first_rescaled {
            let rows = count(self.rescaled, "row");
            tell(&format!(
                "warning: rescaled {rows} whose masses add up to a little more than 1; the first is in {file}, line {line}"
            ));
        }
        let Some(CaseFailure { status, message }) = self.first_failure else { return Ok(()) };
        let (failed, cases) = (self.failed, count(cases, "case"));
        tell(&format!("error: {failed} of {cases} failed; the first is in {file}, {message}"));
        Err(Failure::Status(status))
    }
}
