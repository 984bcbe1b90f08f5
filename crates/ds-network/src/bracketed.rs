//! Bounds in the place of an estimate, for a circuit that is too wide to be sampled.
//!
//! Sampling needs dense tables, and bounds need only a decision diagram. They always hold, so they
//! are 95% intervals too.

use std::num::NonZeroUsize;

use ds_solve::{Cheap, Estimate, Meter, Options, Stop};

use crate::failure::Failure;
use crate::inference::Answer;
use crate::marginal::Marginal;
use crate::sampling::Sampling;
use crate::workspace::{Results, Subject, Workspace};

/// The choices that each round follows, until one is precise enough.
const ROUNDS: [usize; 4] = [1000, 8000, 64_000, 512_000];

/// The tightest bounds that `solve` gives within the limits, up to the precision.
pub(crate) fn answer(
    subject: Subject<'_>,
    estimate: Estimate,
    solve: impl Fn(&Options, &mut Meter) -> Result<Results, Failure>,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    let (mut options, mut best) = (subject.options.clone(), None::<Results>);
    for keep in ROUNDS {
        (options.estimate, options.approximate) = (None, NonZeroUsize::new(keep));
        let results = match (meter.with_bounds(|meter| solve(&options, meter)), &mut best) {
            (Err(Failure::Stopped(stop)), Some(best)) if stop != Stop::Conflict => {
                best.totals
                    .sampling
                    .iter_mut()
                    .for_each(|one| one.was_cancelled = stop == Stop::Cancelled);
                break;
            }
            (outcome, _) => as_estimates(outcome?, estimate.precision),
        };
        if best.insert(results).totals.sampling.is_none_or(|sampling| sampling.converged) {
            break;
        }
    }
    let mut best = best.expect("a round has ended");
    // Bounds give only the most that K can be, and K alone is often easy.
    let k_alone = |options: &Options, meter: &mut Meter| {
        Workspace::default().answer(Subject { options, ..subject }, &[], &[], meter)
    };
    if !best.totals.exact
        && let Ok(known) = Cheap::new(subject.options, subject.evidence).attempt(meter, k_alone)
    {
        best.totals.take_k_from(&known.totals);
    }
    Ok(best)
}

fn as_estimates(Results { marginals, answers, mut totals }: Results, precision: f64) -> Results {
    let states = marginals.iter().flat_map(Marginal::states);
    let bounds = states.chain(answers.iter().map(Answer::degrees)).filter_map(|one| one.bounds);
    let ranges = bounds.flat_map(|bounds| [bounds.bel, bounds.pl]);
    let half_width = ranges.map(|[low, high]| (high - low) / 2.0).fold(0.0, f64::max);
    totals.sampling = (!totals.exact).then_some(Sampling {
        converged: half_width <= precision,
        log_k_interval: [f64::NEG_INFINITY, totals.log_k.unwrap_or(0.0)],
        half_width,
        is_trusted: true,
        was_cancelled: false,
        worlds: 0,
    });
    let is_exact = totals.exact;
    let answer = |one: &Answer| {
        Answer::new(&one.formula, one.degrees().bounds_as_intervals(is_exact), one.betp.is_none())
    };
    Results {
        marginals: marginals.into_iter().map(|one| one.bounds_as_intervals(is_exact)).collect(),
        answers: answers.iter().map(answer).collect(),
        totals,
    }
}
