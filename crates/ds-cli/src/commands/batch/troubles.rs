//! What went wrong in a batch, told once at its end.

use std::collections::BTreeSet;

use ds_network::{Options, printable};
use ds_report::shortfall::Shortfall;
use ds_report::text::count;

use crate::failed_cases::FailedCases;
use crate::failure::{Outcome, tell};
use crate::shortfall;

#[derive(Default)]
pub(super) struct Troubles {
    pub(super) failed: FailedCases,
    fell_short: usize,
    worst: Option<Shortfall>,
    rescaled: usize,
    first_rescaled: Option<usize>,
    /// Those of the queried columns that some case does not settle.
    pub(super) left_open: BTreeSet<usize>,
}

impl Troubles {
    pub(super) fn note_shortfall(&mut self, shortfall: Shortfall) {
        self.fell_short += 1;
        self.worst = Some(self.worst.map_or(shortfall, |worst| worst.worse(shortfall)));
    }

    pub(super) fn note_rescaled(&mut self, line: usize) {
        self.rescaled += 1;
        self.first_rescaled.get_or_insert(line);
    }

    pub(super) fn append(&mut self, later: Self) {
        self.failed.append(later.failed);
        self.fell_short += later.fell_short;
        self.worst = self.worst.into_iter().chain(later.worst).reduce(Shortfall::worse);
        self.left_open.extend(later.left_open);
        self.rescaled += later.rescaled;
        self.first_rescaled = self.first_rescaled.or(later.first_rescaled);
    }

    /// Tells of them, after `done` cases of `file`. The status is that of the first failure.
    pub(super) fn report(self, done: usize, file: &str, options: &Options) -> Outcome {
        let Self { failed, fell_short, worst, rescaled, first_rescaled, .. } = self;
        let cases = count(done, "case");
        if let Some(line) = first_rescaled {
            let file = printable(file);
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
        failed.report(done, file)
    }
}
