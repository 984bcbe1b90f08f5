//! Holding the intervals of `--estimate=always` against exact answers.

mod draft;
mod shapes;

use ds_network::{Error, Estimate, Inference, Network, Options};

use draft::Draft;
use shapes::SHAPES;

/// An exact answer may be off by this much through rounding, and by this share of a large ln K.
const ROUNDING: f64 = 1e-9;

/// How intervals have fared.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// Those with some width, short of all from 0 to 1.
    pub intervals: usize,
    /// Those of them that hold the exact value.
    pub held: usize,
    /// Those from 0 to 1.
    pub unvouched: usize,
    /// The largest distance from an interval to its exact value, in widths of that interval. It is
    /// infinite if one without width is wrong.
    pub worst_miss: f64,
}

impl Score {
    /// Takes in the intervals of another.
    pub fn add(&mut self, other: Self) {
        self.intervals += other.intervals;
        self.held += other.held;
        self.unvouched += other.unvouched;
        self.worst_miss = self.worst_miss.max(other.worst_miss);
    }

    /// The share of the intervals that hold.
    pub fn coverage(self) -> f64 {
        self.held as f64 / self.intervals as f64
    }

    fn count(&mut self, [low, high]: [f64; 2], exact: f64) {
        if [low, high] == [0.0, 1.0] {
            self.unvouched += 1;
            return;
        }
        let miss = (low - exact).max(exact - high) - ROUNDING * exact.abs().max(1.0);
        if miss > 0.0 {
            self.worst_miss = self.worst_miss.max(miss / (high - low));
        }
        if high > low {
            self.intervals += 1;
            self.held += usize::from(miss <= 0.0);
        }
    }
}

/// One random model, sampled and solved.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The kind of model.
    pub shape: &'static str,
    /// Of every Bel, Pl and BetP.
    pub degrees: Score,
    /// Of those whose exact value is between 0.01 and 0.99. Others' intervals hold more easily.
    pub middling: Score,
    /// Of ln K.
    pub log_k: Score,
    /// The estimates themselves.
    pub estimated: Inference,
}

/// The trial with this number. The shapes take turns.
///
/// # Errors
/// If the model is refused, or its evidence is in total conflict.
pub fn trial(number: u64, precision: f64) -> Result<Trial, Error> {
    let (shape, fill) = SHAPES[number as usize % SHAPES.len()];
    let mut draft = Draft::new(number);
    fill(&mut draft);
    let (model, query) = draft.finish()?;
    let exact = Network::new(model.clone()).query(&query)?;

    let (mut options, mut estimate) = (Options::default(), Estimate::default());
    (estimate.always, estimate.precision, estimate.seed) = (true, precision, number);
    options.estimate = Some(estimate);
    let estimated = Network::with_options(model, options).query(&query)?;

    let [mut degrees, mut middling, mut log_k] = [Score::default(); 3];
    for (found, exact) in events(&estimated).zip(events(&exact)) {
        for pair in found.into_iter().zip(exact) {
            let (Some(interval), Some([exact, _])) = pair else { continue };
            degrees.count(interval, exact);
            if (0.01..=0.99).contains(&exact) {
                middling.count(interval, exact);
            }
        }
    }
    let interval = estimated.sampling.map_or([estimated.log_k; 2], |run| run.log_k_interval);
    log_k.count(interval, exact.log_k);
    Ok(Trial { shape, degrees, middling, log_k, estimated })
}

/// The intervals of Bel, Pl and BetP of every state and formula. An exact one has no width.
fn events(inference: &Inference) -> impl Iterator<Item = [Option<[f64; 2]>; 3]> {
    let states = inference.marginals.iter().flat_map(|marginal| marginal.states());
    let states = states.map(|state| (state.bel, state.pl, Some(state.betp), state.intervals));
    let answers = inference.answers.iter().map(|one| (one.bel, one.pl, one.betp, one.intervals));
    states.chain(answers).map(|(bel, pl, betp, intervals)| match intervals {
        Some(intervals) => [Some(intervals.bel), Some(intervals.pl), intervals.betp],
        None => [Some([bel; 2]), Some([pl; 2]), betp.map(|betp| [betp; 2])],
    })
}
