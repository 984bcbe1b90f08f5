//! Telling someone who waits for an exact answer that `--estimate` exists.

use std::io::IsTerminal;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use ds_network::Options;
use ds_report::figures::Accuracy;
use ds_report::k::MeaningOfK;

use crate::args::Setup;
use crate::progress;

const PATIENCE: Duration = Duration::from_secs(3);
const GLANCE: Duration = Duration::from_millis(250);
const NOTE: &str =
    "note: an exact answer may take long; --estimate gives one by sampling, with 95% intervals";

/// It is given at most once.
pub(crate) struct Hint {
    is_owed: AtomicBool,
    /// Whether a query has ended since the last glance.
    has_answered: AtomicBool,
}

impl Hint {
    pub(crate) fn new(setup: &Setup, options: &Options) -> Self {
        // A Bayesian network is answered exactly even under `--estimate`.
        let may_help = Accuracy::of(options) == Accuracy::Exact
            && setup.meaning_of_k() != MeaningOfK::Probability;
        let is_owed = may_help && std::io::stderr().is_terminal();
        Self { is_owed: is_owed.into(), has_answered: false.into() }
    }

    /// Runs `work`, and gives the hint if a query in it takes long.
    pub(crate) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        if !self.is_owed.load(Relaxed) {
            return work();
        }
        progress::beside(work, |goes_on| {
            let mut start = Instant::now();
            while goes_on(GLANCE) {
                if self.has_answered.swap(false, Relaxed) {
                    start = Instant::now();
                } else if start.elapsed() >= PATIENCE {
                    self.is_owed.store(false, Relaxed);
                    return progress::interject(NOTE);
                }
            }
        })
    }

    /// For work of many queries, where quick ones must not add up to a hint.
    pub(crate) fn note_answer(&self) {
        self.has_answered.store(true, Relaxed);
    }
}
