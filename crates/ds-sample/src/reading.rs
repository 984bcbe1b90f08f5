//! Reading Bel, Pl, BetP and focal sets off what worlds allow.

use std::collections::BTreeMap;
use std::sync::Arc;

use ds_core::{ConfigSet, Frame};

use crate::lanes::{Lanes, add, count, count_common};

/// Focal sets are counted on frames up to this size, for as long as there are no more than so many.
const LARGEST_LISTED: u64 = 64;
const MOST_FOCAL_SETS: usize = 1024;

/// What is to be estimated.
#[derive(Clone, Debug)]
pub enum Target {
    /// Each configuration of a frame.
    Marginal(Frame),
    /// One set of configurations.
    Event(Arc<ConfigSet>),
}

impl Target {
    /// The frame that it is on.
    pub fn frame(&self) -> &Frame {
        match self {
            Self::Marginal(frame) => frame,
            Self::Event(event) => event.frame(),
        }
    }

    /// The number of events that it stands for.
    pub(crate) fn events(&self) -> usize {
        match self {
            Self::Marginal(frame) => frame.size() as usize,
            Self::Event(_) => 1,
        }
    }

    /// Adds to each event's Bel, Pl and BetP those of every lane. `allowed` is on this frame.
    pub(crate) fn read(&self, allowed: &Lanes, sums: &mut [[f64; 3]]) {
        let mut by_size: Vec<(f64, Vec<u64>)> = Vec::new();
        allowed.column_sums().partition(|size, lanes| by_size.push((size as f64, lanes.to_vec())));
        let pignistic = |row: &[u64]| -> f64 {
            by_size.iter().map(|(size, lanes)| f64::from(count_common(row, lanes)) / size).sum()
        };
        match self {
            Self::Marginal(_) => {
                let sure = by_size.iter().find(|(size, _)| *size == 1.0);
                for (configuration, [bel, pl, betp]) in sums.iter_mut().enumerate() {
                    let row = allowed.row(configuration);
                    if let meeting @ 1.. = count(row) {
                        *bel += sure.map_or(0.0, |(_, sure)| count_common(row, sure).into());
                        *pl += f64::from(meeting);
                        *betp += pignistic(row);
                    }
                }
            }
            Self::Event(event) => {
                let [bel, pl, betp] = &mut sums[0];
                let [mut inside, mut outside] = [(); 2].map(|()| vec![0; allowed.lanes() / 64]);
                for configuration in 0..allowed.rows() {
                    let row = allowed.row(configuration);
                    if event.members().contains(configuration as u32) {
                        add(&mut inside, row);
                        *betp += pignistic(row);
                    } else {
                        add(&mut outside, row);
                    }
                }
                *bel += allowed.lanes() as f64 - f64::from(count(&outside));
                *pl += f64::from(count(&inside));
            }
        }
    }
}

/// The weight of each focal set of a marginal, unless there are too many. A set is a bit for each
/// configuration.
#[derive(Clone, Debug)]
pub(crate) struct FocalSets(Option<BTreeMap<u64, f64>>);

impl FocalSets {
    /// About the most memory that one takes.
    pub(crate) fn most_bytes(target: &Target) -> usize {
        let subsets = 1_usize.checked_shl(target.frame().size().min(63) as u32);
        if Self::new(target).0.is_some() {
            32 * subsets.unwrap_or(usize::MAX).min(MOST_FOCAL_SETS)
        } else {
            0
        }
    }

    pub(crate) fn new(target: &Target) -> Self {
        let is_listed = matches!(target, Target::Marginal(frame) if frame.size() <= LARGEST_LISTED);
        Self(is_listed.then(BTreeMap::new))
    }

    pub(crate) fn read(&mut self, allowed: &Lanes) {
        if let Some(sets) = &mut self.0 {
            allowed
                .partition(|set, lanes| *sets.entry(set).or_default() += f64::from(count(lanes)));
        }
        self.0.take_if(|sets| sets.len() > MOST_FOCAL_SETS);
    }

    pub(crate) fn add(&mut self, other: &Self, times: f64) {
        match (&mut self.0, &other.0) {
            (Some(sets), Some(more)) => {
                more.iter()
                    .for_each(|(&set, weight)| *sets.entry(set).or_default() += times * weight);
            }
            _ => self.0 = None,
        }
        self.0.take_if(|sets| sets.len() > MOST_FOCAL_SETS);
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        self.0.iter_mut().flat_map(BTreeMap::values_mut).for_each(|weight| *weight *= factor);
    }

    /// Each set's configurations, with its share of the weight.
    pub(crate) fn masses(&self) -> Option<Vec<(Vec<u32>, f64)>> {
        let sets = self.0.as_ref()?;
        let total: f64 = sets.values().sum();
        let members = |set: u64| (0..64).filter(|bit| set >> bit & 1 == 1).collect();
        Some(sets.iter().map(|(&set, weight)| (members(set), weight / total)).collect())
    }
}
