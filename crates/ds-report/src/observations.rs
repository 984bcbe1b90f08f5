//! What a reader should know about the observations behind an answer.

use ds_network::{Network, Query};

use crate::k::HIGH_CONFLICT;

/// A second or so. If the beliefs alone take longer, nothing is said about them.
const STEPS: u64 = 2_000_000_000;

/// What is worth a line under a table.
#[derive(Clone, Copy, Debug, Default)]
pub struct Observations {
    /// If the conflict is high only because the observations are rare: ln K without them.
    pub log_k_without: Option<f64>,
    /// Whether `--given` may be what was meant.
    pub may_mean_given: bool,
}

impl Observations {
    /// For answers of `network` that have this `conflict`.
    pub fn of(network: &Network, conflict: Option<f64>) -> Self {
        let is_high = conflict.is_some_and(|conflict| conflict >= HIGH_CONFLICT);
        let has_any = network.observations().next().is_some();
        Self {
            log_k_without: if is_high && has_any { log_k_if_low(network) } else { None },
            may_mean_given: has_any && network.observes_an_effect_of_ranges(),
        }
    }
}

/// ln K of the beliefs alone, if they mostly agree.
fn log_k_if_low(network: &Network) -> Option<f64> {
    let mut options = network.options().clone();
    (options.one_shot, options.progress) = (true, None);
    (options.estimate, options.approximate) = (None, None);
    options.limits.work = options.limits.work.min(STEPS);
    let mut alone = Network::with_options(network.model().clone(), options);
    for (variable, _) in network.observations() {
        alone.retract(variable).ok()?;
    }
    let inference = alone.query(&Query::new()).ok()?;
    inference.conflict.filter(|&conflict| conflict < HIGH_CONFLICT).map(|_| inference.log_k)
}
