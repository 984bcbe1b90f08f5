//! What went wrong in the cases, told once at the end.

use ds_network::printable;
use ds_report::text::count;

use super::case::Source;
use crate::failed_cases::FailedCases;
use crate::failure::{Outcome, tell};

#[derive(Default)]
pub(super) struct Troubles {
    pub(super) failed: FailedCases,
    rescaled: usize,
    /// A line.
    first_rescaled: Option<usize>,
}

impl Troubles {
    pub(super) fn note_source(&mut self, source: &Source) {
        if source.is_rescaled {
            self.append(Self { rescaled: 1, first_rescaled: Some(source.line), ..Self::default() });
        }
    }

    /// Adds those of later cases.
    pub(super) fn append(&mut self, later: Self) {
        self.failed.append(later.failed);
        self.rescaled += later.rescaled;
        self.first_rescaled = self.first_rescaled.into_iter().chain(later.first_rescaled).min();
    }

    /// Tells of them, after all the `cases` of `file`. The status is that of the first failure.
    pub(super) fn report(self, cases: usize, file: &str) -> Outcome {
        if let Some(line) = self.first_rescaled {
            let (rows, file) = (count(self.rescaled, "row"), printable(file));
            tell(&format!(
                "warning: rescaled {rows} whose masses add up to a little more than 1; the first is in {file}, line {line}"
            ));
        }
        self.failed.report(cases, file)
    }
}
