//! What went wrong in a batch, told once at its end.

use ds_network::{Options, printable};
use ds_report::shortfall::Shortfall;
use ds_report::text::count;

use super::worker::{CaseFailure, Rows};
use crate::failure::{Failure, Outcome, tell};
use crate::shortfall;

#[derive(Default)]
pub(super) struct Troubles {
    failed: usize,
    first_failure: Option<CaseFailure>,
    fell_short: usize,
    worst: Option<Shortfall>,
}

impl Troubles {
    pub(super) fn add(&mut self, Rows { failures, shortfalls, .. }: Rows<'_>) {
        self.failed += failures.len();
        self.first_failure = self.first_failure.take().or(failures.into_iter().next());
        self.fell_short += shortfalls.len();
        self.worst = shortfalls.into_iter().chain(self.worst).reduce(Shortfall::worse);
    }

    /// Tells of them, after `done` cases of `file`. The status is that of the first failure.
    pub(super) fn report(self, done: usize, file: &str, options: &Options) -> Outcome {
        let Self { failed, first_failure, fell_short, worst } = self;
        let cases = count(done, "case");
        if let Some(worst) = worst {
            let (reached, help) = (worst.reached(options), shortfall::help(worst, options));
            tell(&format!(
                "warning: {fell_short} of {cases} did not converge; in the worst, {reached}\nhelp: {help}"
            ));
        }
        let Some((status, message)) = first_failure else { return Ok(()) };
        let file = printable(file);
        tell(&format!("error: {failed} of {cases} failed; the first is in {file}, {message}"));
        Err(Failure::Status(status))
    }
}
