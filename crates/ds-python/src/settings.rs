//! Limits and options, as Python gives them.

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use ds_core::{Budget, Cancel};
use ds_network::{Estimate, Options};
use pyo3::prelude::*;

use crate::errors;
use crate::pools::Threads;

/// Finding the machine's memory takes far longer than a small call may.
static DEFAULTS: LazyLock<Options> = LazyLock::new(Options::default);

/// The default limits, for work on mass functions.
pub(crate) fn budget(cancel: Option<&Cancel>) -> Budget {
    let mut limits = ds_core::Limits::default();
    (limits.memory, limits.work) = (DEFAULTS.limits.memory, DEFAULTS.limits.work);
    Budget::new(limits).with_cancel(cancel.cloned())
}

/// Python's `Options`, which has checked the ranges.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    approximate: Option<NonZeroUsize>,
    estimate: When,
    precision: f64,
    seed: u64,
    max_memory: Option<usize>,
    max_focal: Option<usize>,
    max_work: Option<f64>,
    pub(crate) threads: Threads,
    schedule: String,
}

#[derive(FromPyObject)]
enum When {
    IfNeeded(bool),
    Always(#[expect(dead_code, reason = "it is the only text that there can be")] String),
}

impl Settings {
    pub(crate) fn options(&self, cancel: &Cancel) -> PyResult<Options> {
        let mut options = DEFAULTS.clone();
        let limits = &mut options.limits;
        limits.memory = self.max_memory.unwrap_or(limits.memory);
        limits.focal = self.max_focal.unwrap_or(limits.focal);
        limits.work = self.max_work.map_or(limits.work, |steps| steps as u64);
        if !matches!(self.estimate, When::IfNeeded(false)) {
            let mut estimate = Estimate::default();
            estimate.always = matches!(self.estimate, When::Always(_));
            (estimate.precision, estimate.seed) = (self.precision, self.seed);
            options.estimate = Some(estimate);
        }
        options.schedule = self.schedule.parse().map_err(errors::input)?;
        options.sequential = self.threads == Some(NonZeroUsize::MIN);
        (options.approximate, options.cancel) = (self.approximate, Some(cancel.clone()));
        Ok(options)
    }
}
