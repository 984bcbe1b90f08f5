//! Learning how much the contour overrates a configuration.
//!
//! The contour counts a world once for each configuration that it allows, so it favours states that
//! leave much open, by any factor. The filter takes that back in its weights, but cannot weigh what
//! it never draws. So pilot runs measure what each variable's freeing takes back, by the states of
//! the variables beside it, and the guide is made again with that.
//!
//! What has not been seen is taken to lose nothing. If it could matter, the next guide leads there.

use std::sync::Arc;

use ds_core::{Frame, VarId, Wide};
use potentials::{Potential, SumProduct, Table};

use crate::classes::{CLASSES, classes};
use crate::source::Source;

/// A group of variables has at most so many configurations, as each must come up to be learnt.
/// Those that share a source with the freed variable may have the next number.
const GROUP: u64 = 16;
const GROUP_OF_NEIGHBOURS: u64 = 256;
/// Fewer effective lanes than this teach nothing about their cell.
const LEAST_LANES: f64 = 8.0;
/// Earlier lanes count for this much, as they had a worse guide.
const KEPT: f64 = 0.5;

/// For one variable, the mean of one over the number of its states that a world allows. It is a
/// product of factors, each of which tells lanes apart by one [`Key`].
#[derive(Clone, Debug)]
pub(crate) struct Freedom(Vec<Group>);

/// What gives each lane its cell of a factor.
#[derive(Clone, Debug)]
pub(crate) enum Key {
    /// The witness's configuration of some variables that are not yet freed.
    States(Frame),
    /// The class of its configuration of the source with this number and frame.
    Class { source: usize, frame: Frame, classes: Arc<[u16]> },
}

#[derive(Clone, Debug)]
struct Group {
    key: Key,
    /// For each cell, the logarithm of its factor, and the effective lanes behind that.
    logs: Vec<f64>,
    seen: Vec<f64>,
}

/// Over the lanes of one cell, with weights relative to the heaviest of them.
#[derive(Clone, Copy, Default)]
struct Sums {
    w: f64,
    ww: f64,
    wx: f64,
}

impl Freedom {
    /// Nothing is known yet. The first so many `variables` are `neighbours`.
    pub(crate) fn new(mut variables: &[(VarId, u32)], neighbours: usize) -> Self {
        let mut groups = Vec::new();
        while !variables.is_empty() {
            let mut size = 1;
            let fitting = variables.iter().enumerate().take_while(|&(place, &(_, states))| {
                size *= u64::from(states);
                let is_neighbour = groups.is_empty() && place < neighbours;
                size <= if is_neighbour { GROUP_OF_NEIGHBOURS } else { GROUP }
            });
            let (own, rest) = variables.split_at(fitting.count().max(1));
            let frame = Frame::new(own.iter().copied()).expect("the variables are distinct");
            let zeros = vec![0.0; frame.size() as usize];
            groups.push(Group { key: Key::States(frame), logs: zeros.clone(), seen: zeros });
            variables = rest;
        }
        Self(groups)
    }

    /// Adds a factor by the classes of a source that has the freed `variable`.
    pub(crate) fn add_classes(&mut self, number: usize, source: &Source, variable: VarId) {
        let classes = classes(source, variable).into();
        let key = Key::Class { source: number, frame: source.frame().clone(), classes };
        // First, so that it gets to explain all that it can.
        self.0.insert(0, Group { key, logs: vec![0.0; CLASSES], seen: vec![0.0; CLASSES] });
    }

    /// The key and the logarithms of each factor that is not all ones.
    pub(crate) fn factors(&self) -> impl Iterator<Item = (&Key, &[f64])> {
        let telling = self.0.iter().filter(|group| group.logs.iter().any(|&log| log != 0.0));
        telling.map(|group| (&group.key, &group.logs[..]))
    }

    /// The same factors, for a guide.
    pub(crate) fn tables(&self) -> impl Iterator<Item = Potential> {
        self.factors().map(|(key, logs)| {
            let factors: Vec<Wide> = logs.iter().map(|&log| Wide::exp(log)).collect();
            let (frame, values) = match key {
                Key::States(frame) => (frame, factors),
                Key::Class { frame, classes, .. } => {
                    (frame, classes.iter().map(|&class| factors[usize::from(class)]).collect())
                }
            };
            let table = Table::<SumProduct>::new(frame.clone(), values);
            table.expect("there is a finite value for each configuration").into()
        })
    }

    /// Takes in lanes with these weights, which allow the variable so many states.
    pub(crate) fn learn(
        &mut self,
        cells: impl Fn(&Key) -> Vec<u32>,
        log_weights: &[f64],
        counts: &[u32],
    ) {
        let places: Vec<_> = self.0.iter().map(|group| cells(&group.key)).collect();
        // What was granted to an unseen cell must not be held against those of other groups.
        self.0.iter_mut().for_each(|group| group.set_unseen(0.0));
        let mut surprises: Vec<f64> = counts.iter().map(|&count| 1.0 / f64::from(count)).collect();
        for (group, places) in self.0.iter().zip(&places) {
            divide(&mut surprises, places, &group.logs);
        }
        // Each group explains what the earlier ones have left.
        for (group, places) in self.0.iter_mut().zip(&places) {
            let changes = group.fit(places, log_weights, &surprises);
            divide(&mut surprises, places, &changes);
        }

        let typical = |(group, places): (&Group, &Vec<u32>)| {
            places.iter().map(|&place| group.logs[place as usize]).sum::<f64>()
                / counts.len() as f64
        };
        let typical: Vec<f64> = self.0.iter().zip(&places).map(typical).collect();
        let all: f64 = typical.iter().sum();
        for (group, own) in self.0.iter_mut().zip(typical) {
            // An unseen cell makes up for what the other groups take.
            group.set_unseen((own - all).max(0.0));
        }
    }
}

impl Group {
    fn set_unseen(&mut self, log: f64) {
        let unseen = self.logs.iter_mut().zip(&self.seen).filter(|(_, seen)| **seen == 0.0);
        unseen.for_each(|(old, _)| *old = log);
    }

    /// Moves each factor toward the mean of its lanes' `surprises`, and gives the logarithms of that.
    fn fit(&mut self, places: &[u32], log_weights: &[f64], surprises: &[f64]) -> Vec<f64> {
        let mut heaviest = vec![f64::NEG_INFINITY; self.logs.len()];
        for (&place, &log_weight) in places.iter().zip(log_weights) {
            heaviest[place as usize] = heaviest[place as usize].max(log_weight);
        }
        let mut sums = vec![Sums::default(); self.logs.len()];
        for ((&place, log_weight), x) in places.iter().zip(log_weights).zip(surprises) {
            let (w, sums) =
                ((log_weight - heaviest[place as usize]).exp(), &mut sums[place as usize]);
            *sums = Sums { w: sums.w + w, ww: sums.ww + w * w, wx: sums.wx + w * x };
        }

        let mut changes = vec![0.0; self.logs.len()];
        for (place, Sums { w, ww, wx }) in sums.into_iter().enumerate() {
            if w > 0.0 && w * w / ww >= LEAST_LANES {
                let (before, lanes) = (KEPT * self.seen[place], w * w / ww);
                changes[place] = ((before + lanes * (wx / w)) / (before + lanes)).ln();
                self.logs[place] += changes[place];
                self.seen[place] = before + lanes;
            }
        }
        changes
    }
}

fn divide(values: &mut [f64], places: &[u32], logs: &[f64]) {
    let factors: Vec<f64> = logs.iter().map(|log| (-log).exp()).collect();
    values.iter_mut().zip(places).for_each(|(value, &place)| *value *= factors[place as usize]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_seen_is_measured_and_what_is_not_loses_nothing_in_any_group() {
        let mut freedom = Freedom::new(&[(VarId(0), 256), (VarId(1), 2)], 2);
        let counts: Vec<u32> = (0..64).map(|lane| [2, 4][lane % 2]).collect();
        freedom.learn(|_| vec![0; 64], &[0.0; 64], &counts);
        let logs: Vec<&[f64]> = freedom.factors().map(|(_, logs)| logs).collect();
        let mean = |first: usize, second: usize| (logs[0][first] + logs[1][second]).exp();
        for (found, expected) in [(mean(0, 0), 0.375), (mean(7, 0), 1.0), (mean(0, 1), 1.0)] {
            assert!((found - expected).abs() < 1e-12, "{found}");
        }
    }
}
