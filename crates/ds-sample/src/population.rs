//! The worlds that a filter is building: their weights, their witnesses and their past.

use std::collections::BTreeMap;

use ds_core::{Frame, VarId};
use fastrand::Rng;
use localcomp::{Budget, Exceeded};
use multiversion::multiversion;

use crate::freedom::{Freedom, Key};
use crate::lanes::Lanes;
use crate::weights::Shares;
use crate::worlds::Worlds;

/// Resampling is due when the effective size has fallen to this share of what the last one left,
const WORN: f64 = 0.5;
/// or the mean weight by this logarithm, as lanes that looked negligible may have gained as much.
const DRIFT: f64 = 4.0;
/// Or some lane has had this much freedom, as a logarithm. Its weight is then noisy, which the
/// effective size does not show if such lanes are few.
const FREEDOM: f64 = 2.5;
/// Resampling leaves each state at least this share of the lanes, and the freest lanes the next.
const SHARE_OF_STATE: f64 = 1.0 / 32.0;
const SHARE_OF_FREEST: f64 = 1.0 / 6.0;
/// The states of so many variables that are freed soonest, and as many that are freed last, are
/// defended in resampling. So are the configurations of a message with at most the next number.
const DEFENDED_VARIABLES: usize = 24;
const DEFENDED_CONFIGURATIONS: u64 = 64;

/// Between two resamplings.
struct Era {
    /// The tables that were drawn in it, one after another.
    drawn: Lanes,
    /// The number and the frame of the source of each.
    sources: Vec<(usize, Frame)>,
    /// For each lane, the one of the era before that it is a copy of.
    ancestors: Vec<u32>,
}

pub(crate) struct Population<'a> {
    /// For each variable, the turn at which it is freed.
    freed_at: &'a [usize],
    /// By turn, for the variables that are drawn and not yet freed: the state in each lane.
    witnesses: BTreeMap<usize, Vec<u32>>,
    /// By source, for those whose classes are still needed: the witness's configuration in each lane.
    pub(crate) of_sources: BTreeMap<usize, Vec<u32>>,
    /// By turn: what the worlds allow of the variable that is freed then, and of later ones.
    buckets: BTreeMap<usize, Vec<Worlds>>,
    pub(crate) log_weights: Vec<f64>,
    /// For each lane, the logarithm of the count that the guide has expected of it in this era.
    freedom: Vec<f64>,
    past: Vec<Era>,
    present: Era,
    /// The effective size and the logarithm of the mean weight when this era began.
    start: (f64, f64),
}

/// Worlds of equal weight that all allow something.
pub(crate) struct Sample {
    /// The table of each source, with its number.
    pub(crate) tables: Vec<(usize, Worlds)>,
    /// The logarithm of the mean weight, which is an unbiased estimate of K.
    pub(crate) log_k: f64,
    /// As many unrelated worlds would be as good, if those with a common ancestor were the same.
    pub(crate) families: f64,
}

impl Era {
    fn new(ancestors: Vec<u32>) -> Self {
        Self { drawn: Lanes::zeros(0, ancestors.len()), sources: Vec::new(), ancestors }
    }
}

impl<'a> Population<'a> {
    pub(crate) fn new(lanes: usize, freed_at: &'a [usize]) -> Self {
        Self {
            freed_at,
            witnesses: BTreeMap::new(),
            of_sources: BTreeMap::new(),
            buckets: BTreeMap::new(),
            log_weights: vec![0.0; lanes],
            freedom: vec![0.0; lanes],
            past: Vec::new(),
            present: Era::new((0..lanes as u32).collect()),
            start: (lanes as f64, 0.0),
        }
    }

    pub(crate) fn witness(&mut self, variable: VarId, states: Vec<u32>) {
        self.witnesses.insert(self.freed_at[variable.index()], states);
    }

    pub(crate) fn forget_witness(&mut self, variable: VarId) {
        self.witnesses.remove(&self.freed_at[variable.index()]);
    }

    /// All that is known about a variable.
    pub(crate) fn take_bucket(&mut self, variable: VarId) -> Vec<Worlds> {
        self.buckets.remove(&self.freed_at[variable.index()]).unwrap_or_default()
    }

    /// Each lane's configuration of `frame`.
    pub(crate) fn configurations(&self, frame: &Frame) -> Vec<u32> {
        self.configurations_but(None, frame)
    }

    /// The same, with `left_out` in its first state.
    pub(crate) fn configurations_but(&self, left_out: Option<VarId>, frame: &Frame) -> Vec<u32> {
        let (mut configurations, mut stride) = (vec![0; self.log_weights.len()], 1);
        for (variable, size) in frame.variables().rev() {
            if Some(variable) != left_out {
                let states = &self.witnesses[&self.freed_at[variable.index()]];
                add_multiples(&mut configurations, states, stride);
            }
            stride *= size;
        }
        configurations
    }

    pub(crate) fn cells(&self, key: &Key) -> Vec<u32> {
        match key {
            Key::States(frame) => self.configurations(frame),
            Key::Class { source, classes, .. } => {
                self.of_sources[source].iter().map(|&at| classes[at as usize].into()).collect()
            }
        }
    }

    /// The bucket that a table on `frame` belongs in, unless that has no variable.
    pub(crate) fn bucket(&mut self, frame: &Frame) -> Option<&mut Vec<Worlds>> {
        let first = frame.scope().iter().map(|variable| self.freed_at[variable.index()]).min()?;
        Some(self.buckets.entry(first).or_default())
    }

    pub(crate) fn remember(&mut self, source: usize, table: &Worlds) {
        self.present.drawn.append(&table.allowed);
        self.present.sources.push((source, table.frame.clone()));
    }

    /// Divides each weight by its lane's count, and by what the guide `expected` that to leave.
    pub(crate) fn weigh(&mut self, counts: &[u32], expected: &Freedom) {
        let most = counts.iter().copied().max().unwrap_or(1);
        let logs: Vec<f64> = (0..=most).map(|count| f64::from(count).ln()).collect();
        subtract(&mut self.log_weights, counts, &logs);
        for (key, logs) in expected.factors() {
            let places = self.cells(key);
            subtract(&mut self.log_weights, &places, logs);
            subtract(&mut self.freedom, &places, logs);
        }
    }

    /// Whether resampling is due for the freedom of some lane.
    pub(crate) fn has_been_free(&self) -> bool {
        self.most_freedom() >= FREEDOM
    }

    fn most_freedom(&self) -> f64 {
        self.freedom.iter().copied().fold(0.0, f64::max)
    }

    pub(crate) fn resample_if_due(&mut self, rng: &mut Rng) {
        let shares = Shares::of(&self.log_weights);
        let (size, log_mean) = self.start;
        let most = self.most_freedom();
        if shares.effective_size() > WORN * size
            && shares.log_mean > log_mean - DRIFT
            && most < FREEDOM
        {
            return;
        }
        let is_freest = |freedom: &f64| u32::from(*freedom > most.max(FREEDOM) / 2.0);
        let freest: Vec<u32> = self.freedom.iter().map(is_freest).collect();
        self.freedom.fill(0.0);
        let next = self.buckets.values().next().into_iter().flatten();
        let small = next.filter(|table| table.frame.size() <= DEFENDED_CONFIGURATIONS);
        let joint: Vec<Vec<u32>> = small.map(|table| self.configurations(&table.frame)).collect();
        let mut witnesses = self.witnesses.values();
        let last: Vec<&Vec<u32>> = witnesses.by_ref().rev().take(DEFENDED_VARIABLES).collect();
        let groupings = witnesses.take(DEFENDED_VARIABLES).chain(last).chain(&joint);
        let groupings = groupings.map(|states| (&states[..], SHARE_OF_STATE));
        let groupings = groupings.chain([(&freest[..], SHARE_OF_FREEST)]);
        let (picks, due) = shares.pick_defending(groupings, rng);

        self.log_weights = gather(&self.log_weights, &picks);
        self.log_weights.iter_mut().zip(due).for_each(|(weight, due)| *weight -= due.ln());
        for states in self.witnesses.values_mut().chain(self.of_sources.values_mut()) {
            *states = gather(states, &picks);
        }
        for table in self.buckets.values_mut().flatten() {
            table.allowed = table.allowed.gather(&picks);
        }
        self.past.push(std::mem::replace(&mut self.present, Era::new(picks)));
        let shares = Shares::of(&self.log_weights);
        self.start = (shares.effective_size(), shares.log_mean);
    }

    /// Picks so many `lanes` by weight, and follows each back through its ancestors.
    pub(crate) fn into_sample(
        self,
        lanes: usize,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<Sample, Exceeded> {
        let shares = Shares::of(&self.log_weights);
        let (mut picks, mut tables) = (shares.pick(lanes, rng), Vec::new());
        for era in self.past.into_iter().chain([self.present]).rev() {
            budget.poll()?;
            let (drawn, mut first) = (era.drawn.gather(&picks), 0);
            for (source, frame) in era.sources {
                let allowed = drawn.part(first, frame.size() as usize);
                first += allowed.rows();
                tables.push((source, Worlds { frame, allowed }));
            }
            picks = gather(&era.ancestors, &picks);
        }
        // Picks are always in order, so a family's lanes are next to each other.
        let pairs: usize = picks.chunk_by(|a, b| a == b).map(|kin| kin.len() * kin.len()).sum();
        let families = (lanes * lanes) as f64 / pairs as f64;
        Ok(Sample { tables, log_k: shares.log_mean, families })
    }
}

fn gather<T: Copy>(values: &[T], picks: &[u32]) -> Vec<T> {
    picks.iter().map(|&lane| values[lane as usize]).collect()
}

#[multiversion(targets("x86_64+avx2"))]
fn add_multiples(sums: &mut [u32], values: &[u32], factor: u32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * factor);
}

fn subtract(values: &mut [f64], places: &[u32], table: &[f64]) {
    values.iter_mut().zip(places).for_each(|(value, &place)| *value -= table[place as usize]);
}
