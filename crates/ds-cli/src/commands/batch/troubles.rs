//! What went wrong in a batch, told once at its end.

use std::collections::BTreeSet;

use ds_network::{Options, printable};
use ds_report::shortfall::Shortfall;
use ds_report::text::count;

use crate::failure::{Failure, Outcome, tell};
use crate::shortfall;

/// An exit status and a message.
pub(super) type CaseFailure = (u8, String);

#[derive(Default)]
pub(super) struct Troubles {
    failed: usize,
    first_failure: Option<CaseFailure>,
    fell_short: usize,
    worst: Option<Shortfall>,
    rescaled: usize,
    first_rescaled: Option<usize>,
    /// Those of the queried columns that some case does not settle.
    pub(super) left_open: BTreeSet<usize>,
}

impl Troubles {
    pub(super) fn fail(&mut self, failure: CaseFailure) {
        self.failed += 1;
        self.first_failure.get_or_insert(failure);
    }

    /// Notes a case that has an answer, with its line if its masses were `rescaled`.
    pub(super) fn note(&mut self, shortfall: Option<Shortfall>, rescaled: Option<usize>) {
        self.append(Self {
            fell_short: shortfall.is_some().into(),
            worst: shortfall,
            rescaled: rescaled.is_some().into(),
            first_rescaled: rescaled,
            ..Self::default()
        });
    }

    pub(super) fn append(&mut self, later: Self) {
        self.failed += later.failed;
        self.first_failure = self.first_failure.take().or(later.first_failure);
        self.fell_short += later.fell_short;
        self.worst = self.worst.into_iter().chain(later.worst).reduce(Shortfall::worse);
        self.left_open.extend(later.left_open);
        self.rescaled += later.rescaled;
        self.first_rescaled = self.first_rescaled.or(later.first_rescaled);
    }

    /// Tells of them, after `done` cases of `file`. The status is that of the first failure.
    pub(super) fn report(self, done: usize, file: &str, options: &Options) -> Outcome {
        let Self { failed, first_failure, fell_short, worst, rescaled, first_rescaled, .. } = self;
        let file = printable(file);
        let cases = count(done, "case");
        if let Some(line) = first_rescaled {
            tell(&format!(
                "warning: in {rescaled} of {cases}, masses add up to a little more than 1 and are rescaled; the first is in {file}, line {line}"
            ));
        }
        if let Some(worst) = worst {
            let (reached, help) = (worst.reached(options), shortfall::help(worst, options));
            tell(&format!(
                "warning: {fell_short} of {cases} did not converge; in the worst, {reached}\nhelp: {help}"
            ));
        }
        let Some((status, message)) = first_failure else { return Ok(()) };
        tell(&format!("error: {failed} of {cases} failed; the first is in {file}, {message}"));
        Err(Failure::Status(status))
    }
}
