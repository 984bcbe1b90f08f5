//! Running the replicates of all islands on all threads, in rounds.
//!
//! A replicate's bits come from the seed and its number. Replicates are added up in order, and all
//! decisions fall between rounds. So the threads change nothing but the time.

use ds_core::Error;
use localcomp::{Budget, Counts, Exceeded, Progress};
use rayon::prelude::*;

use crate::cost::Cost;
use crate::island::{Effort, Island, Replicate};
use crate::merge::merged;
use crate::pilot::{Allowance, Pilot, mixed};
use crate::survey::{Finding, Survey};
use crate::tally::Interval;

/// Each thread gets about this many steps between two reports of progress, in a few replicates.
const BATCH_STEPS: f64 = 3e8;
const BATCH_REPLICATES: usize = 4;
/// Combining an island's beliefs may take as long as so many of its least replicates.
const MERGING: f64 = 32.0;

/// How to sample.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The half-width that the interval of each Bel and Pl should reach. It is positive.
    pub precision: f64,
    /// With the same seed, every bit is the same.
    pub seed: u64,
    /// Whether to use the current rayon pool.
    pub parallel: bool,
    /// Where the half-width so far is reported.
    pub progress: Option<Progress>,
}

/// What sampling has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampled {
    /// For each island, one for each target of each reader.
    pub findings: Vec<Vec<Finding>>,
    /// The natural logarithm of K, of all islands together.
    pub log_k: Interval,
    /// That of the widest interval of a Bel or a Pl.
    pub half_width: f64,
    /// Whether every Bel and Pl passed the checks. One that did not has the interval from 0 to 1.
    pub is_trusted: bool,
    /// Whether cancellation ended it.
    pub was_cancelled: bool,
    /// The worlds that were read.
    pub worlds: u64,
    /// The operations on tables of worlds, and the predicted steps of all the work.
    pub counts: Counts,
}

/// The bytes and the steps without which [`sample`] refuses.
pub fn least_cost(islands: &[Island]) -> (f64, f64) {
    let costs: Vec<Cost> = islands.iter().map(Cost::of).collect();
    let passing = |cost: &Cost| cost.bytes(Effort::LEAST).max(cost.preparation_bytes());
    let bytes = costs.iter().map(Cost::lasting_bytes).sum::<f64>()
        + costs.iter().map(passing).fold(0.0, f64::max);
    (bytes, costs.iter().map(|cost| cost.preparation() + cost.steps(Effort::LEAST)).sum())
}

/// Samples until the precision is reached, or the budget is spent or cancelled.
///
/// # Errors
/// [`Error::TotalConflict`] if no world allows anything. [`Error::Limit`] if the budget has no room
/// for the [`least_cost`], or is cancelled before every island has a replicate.
pub fn sample(islands: &[Island], settings: &Settings, budget: &Budget) -> Result<Sampled, Error> {
    let (bytes, steps) = least_cost(islands);
    budget.allow(bytes as usize, 1)?;
    budget.clone().spend(steps as u64, 0)?;

    let all = Allowance { steps: budget.left().work as f64, bytes: budget.left().memory as f64 };
    let spare = Allowance { steps: (all.steps - steps) / 2.0, bytes: (all.bytes - bytes) / 2.0 };
    let (prepared, used) = prepare(islands, spare, budget)?;
    let left = Allowance { steps: all.steps - used.steps, bytes: all.bytes - used.bytes };
    // They can cost a little more, which must not turn an answer into a refusal.
    let (bytes, steps) = least_cost(&prepared);
    let islands = if bytes <= left.bytes && steps <= left.steps { &prepared } else { islands };

    let mut run = Run::new(islands, settings, left, budget)?;
    run.counts.work += used.steps as u64;
    let was_cancelled = match run.complete() {
        Ok(()) => false,
        Err(Error::Limit(Exceeded::Cancelled)) if run.surveys.iter().all(Survey::has_findings) => {
            true
        }
        Err(other) => return Err(other),
    };
    let wanted = || run.surveys.iter().filter(|survey| survey.has_targets());
    Ok(Sampled {
        findings: run.surveys.iter().map(Survey::findings).collect(),
        log_k: run.log_k(),
        half_width: run.half_width(),
        is_trusted: wanted().all(Survey::is_trusted),
        was_cancelled,
        worlds: run.surveys.iter().map(Survey::worlds).sum(),
        counts: run.counts,
    })
}

/// Each island with its beliefs combined and its gates marked, and what that took of `spare`.
fn prepare(
    islands: &[Island],
    spare: Allowance,
    budget: &Budget,
) -> Result<(Vec<Island>, Allowance), Error> {
    let (mut prepared, mut used) = (Vec::new(), Allowance { steps: 0.0, bytes: 0.0 });
    for island in islands {
        let steps = (MERGING * Cost::of(island).steps(Effort::LEAST)).min(spare.steps - used.steps);
        let before = Allowance { steps, bytes: spare.bytes - used.bytes };
        let mut left = before;
        let mut island = merged(island, &mut left, budget)?;
        island.mark_gates();
        prepared.push(island);
        used.steps += before.steps - left.steps;
        used.bytes += before.bytes - left.bytes;
    }
    Ok((prepared, used))
}

struct Run<'a> {
    surveys: Vec<Survey<'a>>,
    settings: &'a Settings,
    budget: &'a Budget,
    /// The memory for replicates, and the steps that are not yet promised to any.
    left: Allowance,
    counts: Counts,
}

impl<'a> Run<'a> {
    fn new(
        islands: &'a [Island],
        settings: &'a Settings,
        all: Allowance,
        budget: &'a Budget,
    ) -> Result<Self, Error> {
        let costs: Vec<Cost> = islands.iter().map(Cost::of).collect();
        let preparation: f64 = costs.iter().map(Cost::preparation).sum();
        let left = Allowance {
            steps: all.steps - preparation,
            bytes: all.bytes - costs.iter().map(Cost::lasting_bytes).sum::<f64>(),
        };
        let mut run =
            Self { surveys: Vec::new(), settings, budget, left, counts: Counts::default() };
        run.counts.work = preparation as u64;
        let least: f64 = costs.iter().map(|cost| cost.steps(Effort::LEAST)).sum();
        for (number, (island, cost)) in (0..).zip(islands.iter().zip(costs)) {
            let share = Allowance { steps: left.steps * cost.steps(Effort::LEAST) / least, ..left };
            let (seed, budget) = (mixed(settings.seed, number), &mut unlimited(budget));
            let pilot = Pilot::new(island, cost, seed, budget)?;
            run.surveys.push(Survey::new(pilot, settings.precision, share, budget)?);
        }
        run.pay_for_trials();
        Ok(run)
    }

    fn complete(&mut self) -> Result<(), Error> {
        let all = 0..self.surveys.len();
        self.do_rounds(all.clone().collect())?;
        // An island's share may have been too small for its probes, and the others have left some.
        let starved = all.filter(|&index| self.surveys[index].reopen_probes()).collect();
        self.do_rounds(starved)
    }

    fn do_rounds(&mut self, mut active: Vec<usize>) -> Result<(), Error> {
        while !active.is_empty() {
            let pending = |&index: &usize| self.surveys[index].pending().map(move |n| (index, n));
            let mut jobs: Vec<(usize, usize)> = active.iter().flat_map(pending).collect();
            // Every island gets on evenly, in case of cancellation.
            jobs.sort_by_key(|&(_, number)| number);
            let mut jobs = &jobs[..];
            while !jobs.is_empty() {
                let (batch, later) = jobs.split_at(self.batch_length(jobs));
                self.do_batch(batch)?;
                jobs = later;
            }

            let all: f64 = active.iter().map(|&index| self.surveys[index].steps()).sum();
            for &index in &active {
                let survey = &mut self.surveys[index];
                let share =
                    Allowance { steps: self.left.steps * survey.steps() / all, ..self.left };
                survey.review(self.settings.precision, share, &mut unlimited(self.budget))?;
            }
            self.pay_for_trials();
            active.retain(|&index| !self.surveys[index].pending().is_empty());
        }
        Ok(())
    }

    fn pay_for_trials(&mut self) {
        let unpaid = self.surveys.iter_mut().map(|survey| std::mem::take(&mut survey.pilot.unpaid));
        let steps: f64 = unpaid.sum();
        self.left.steps -= steps;
        self.counts.work += steps as u64;
    }

    fn threads(&self) -> usize {
        if self.settings.parallel { rayon::current_num_threads() } else { 1 }
    }

    /// How many of the first jobs go together: enough to keep the threads busy, if they fit.
    fn batch_length(&self, jobs: &[(usize, usize)]) -> usize {
        let (mut steps, mut results, mut largest) = (0.0, 0.0, 0.0_f64);
        for (length, &(index, _)) in jobs.iter().enumerate() {
            let Survey { pilot: Pilot { cost, .. }, effort, .. } = &self.surveys[index];
            let is_enough = steps >= BATCH_STEPS * self.threads() as f64
                && length.is_multiple_of(BATCH_REPLICATES * self.threads());
            steps += cost.steps(*effort);
            results += cost.result_bytes();
            largest = largest.max(cost.bytes(*effort));
            let bytes = results + largest * self.threads().min(length + 1) as f64;
            if length > 0 && (is_enough || bytes > self.left.bytes) {
                return length;
            }
        }
        jobs.len()
    }

    fn do_batch(&mut self, jobs: &[(usize, usize)]) -> Result<(), Error> {
        let replicate = |&(index, number): &(usize, usize)| {
            self.surveys[index].replicate(number, &mut unlimited(self.budget))
        };
        let replicates: Vec<Result<Replicate, Error>> = if self.threads() > 1 {
            jobs.par_iter().with_max_len(1).map(replicate).collect()
        } else {
            jobs.iter().map(replicate).collect()
        };
        for (&(index, _), replicate) in jobs.iter().zip(replicates) {
            let (survey, mut replicate) = (&mut self.surveys[index], replicate?);
            let steps = survey.steps();
            self.left.steps -= steps;
            replicate.counts.work = steps as u64;
            self.counts += replicate.counts;
            survey.add(replicate);
        }
        if let Some(progress) = &self.settings.progress {
            let worlds = self.surveys.iter().map(Survey::worlds).sum::<u64>();
            progress.set(worlds as usize, 0);
            progress.set_half_width(Some(self.half_width()));
        }
        Ok(())
    }

    fn half_width(&self) -> f64 {
        self.surveys.iter().map(Survey::half_width).fold(0.0, f64::max)
    }

    /// Islands are independent, so their random errors add as squares.
    fn log_k(&self) -> Interval {
        let (mut value, mut sure, mut likely) = (0.0, [0.0; 2], [0.0; 2]);
        let (mut squares, mut unseen) = (0.0, 0.0_f64);
        for island in self.surveys.iter().map(Survey::log_k) {
            value += island.value;
            let own = if island.margins.is_some() { [island.value; 2] } else { island.sure };
            sure = [sure[0] + island.sure[0], sure[1] + island.sure[1]];
            likely = [likely[0] + own[0], likely[1] + own[1]];
            let [random, own_unseen] = island.margins.unwrap_or_default();
            squares += random * random;
            unseen = unseen.max(own_unseen);
        }
        let margin = f64::sqrt(squares).max(unseen);
        Interval {
            value,
            range: [(likely[0] - margin).max(sure[0]), (likely[1] + margin).min(sure[1])],
        }
    }
}

/// Limits are kept by prediction, so the work itself heeds only cancellation.
fn unlimited(budget: &Budget) -> Budget {
    Budget::default().with_cancel(budget.cancel_switch().cloned())
}
