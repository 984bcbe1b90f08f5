//! A diagram with three branches, which tells which of some functions are possible.
//!
//! Where a variable holds or fails, each function goes on as its branch. Where it is open, either
//! will do, so the function goes on as `high or low`. If it is monotone in that variable, that is one
//! of the two, and costs nothing. An unfolding depends on which variables may be open, and not on
//! their odds.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use crate::bdd::{Bdd, Edge};
use crate::odds::{Chance, Odds};
use crate::share::beside;
use crate::slopes::Slope;

/// The steps to make a node, and as many more for each function.
const STEPS_TO_MAKE: u64 = 100;
const STEPS_TO_WEIGH: u64 = 40;
/// So many nodes are paid for at once.
const BATCH: usize = 1024;
/// With the numbers that a pass keeps for it.
const BYTES_PER_NODE: usize = size_of::<Node>() + 4 + size_of::<Wide>() + size_of::<Chance>();

/// Some functions, which are followed together.
pub(crate) struct Functions<'a> {
    pub(crate) bdd: &'a Bdd,
    pub(crate) roots: Vec<Edge>,
    /// For each function, by level.
    pub(crate) slopes: Vec<&'a [Slope]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) id: u32,
    /// Where its variable holds, fails and is open.
    pub(crate) branches: [u32; 3],
}

/// Its root has the number 0.
#[derive(Clone, Debug)]
pub(crate) struct Unfolding {
    /// By level.
    pub(crate) layers: Vec<Vec<Node>>,
    /// The nodes below all layers, each with a bit for every function that is possible there.
    pub(crate) ends: Vec<(u32, u64)>,
    /// By node. That of an end is the number of layers.
    pub(crate) levels: Vec<u32>,
    /// The levels where an open variable needs a branch of its own, and whether it has one.
    mixed: Vec<(usize, bool)>,
}

/// The nodes of one level that have been reached, each as what is left of the functions there.
#[derive(Clone, Default)]
struct Reached {
    ids: Vec<u32>,
    functions: Vec<Edge>,
    places: HashTable<u32>,
}

struct Frontier {
    reached: Vec<Reached>,
    levels: Vec<u32>,
    /// The nodes that have been reached and not yet left.
    waiting: usize,
}

impl Frontier {
    fn node(&mut self, functions: &[Edge], bdd: &Bdd) -> u32 {
        let top = functions.iter().map(|&function| bdd.level(function) as usize).min();
        let level = top.unwrap_or(usize::MAX).min(self.reached.len() - 1);
        let Reached { ids, functions: all, places } = &mut self.reached[level];
        let at = |&place: &u32| &all[place as usize * functions.len()..][..functions.len()];
        let hash = |functions: &[Edge]| FixedState::default().hash_one(functions);
        let entry = places.entry(hash(functions), |one| at(one) == functions, |one| hash(at(one)));
        let place = *entry.or_insert(ids.len() as u32).get() as usize;
        if place == ids.len() {
            ids.push(self.levels.len() as u32);
            all.extend_from_slice(functions);
            self.levels.push(level as u32);
            self.waiting += 1;
        }
        ids[place]
    }

    fn bytes(&self, width: usize) -> usize {
        self.levels.len() * BYTES_PER_NODE + self.waiting * 2 * (12 + width * size_of::<Edge>())
    }
}

impl Functions<'_> {
    fn slope(&self, level: usize) -> Slope {
        self.slopes.iter().fold(Slope::default(), |all, slopes| all.or(slopes[level]))
    }
}

/// `high or low`, for the branches of a function with this slope.
fn either(
    (high, low): (Edge, Edge),
    slope: Slope,
    bdd: &mut Cow<'_, Bdd>,
    budget: &mut Budget,
) -> Result<Edge, Exceeded> {
    if high == low || !slope.may_fall {
        Ok(high)
    } else if !slope.may_rise {
        Ok(low)
    } else {
        bdd.to_mut().or(high, low, budget)
    }
}

impl Unfolding {
    /// `may_be_open` has an entry for each level.
    pub(crate) fn new(
        functions: &Functions<'_>,
        may_be_open: &[bool],
        budget: &mut Budget,
    ) -> Result<Self, Exceeded> {
        let (width, mut bdd) = (functions.roots.len(), Cow::Borrowed(functions.bdd));
        let reached = vec![Reached::default(); may_be_open.len() + 1];
        let mut frontier = Frontier { reached, levels: Vec::new(), waiting: 0 };
        frontier.node(&functions.roots, &bdd);

        let (mut layers, mut mixed) = (Vec::with_capacity(may_be_open.len()), Vec::new());
        let (mut highs, mut lows) = (functions.roots.clone(), functions.roots.clone());
        for (level, &may_be_open) in may_be_open.iter().enumerate() {
            let (here, slope) =
                (std::mem::take(&mut frontier.reached[level]), functions.slope(level));
            if slope.is_mixed() {
                mixed.push((level, may_be_open));
            }
            let mut layer = Vec::with_capacity(here.ids.len());
            for (&id, left) in here.ids.iter().zip(here.functions.chunks(width)) {
                if layer.len() % BATCH == 0 {
                    let nodes = BATCH.min(here.ids.len() - layer.len()) as u64;
                    budget.spend(nodes * STEPS_TO_MAKE * (1 + width as u64), nodes)?;
                    budget.allow(frontier.bytes(width) + bdd.bytes(), 0)?;
                }
                for (place, &function) in left.iter().enumerate() {
                    (highs[place], lows[place]) = bdd.branches(function, level as u32);
                }
                let (holds, fails) = (frontier.node(&highs, &bdd), frontier.node(&lows, &bdd));
                let open = if slope.is_mixed() && may_be_open {
                    beside(budget, frontier.bytes(width), |budget| {
                        for (place, slopes) in functions.slopes.iter().enumerate() {
                            let branches = (highs[place], lows[place]);
                            highs[place] = either(branches, slopes[level], &mut bdd, budget)?;
                        }
                        Ok(())
                    })?;
                    frontier.node(&highs, &bdd)
                } else if slope.may_fall {
                    fails
                } else {
                    holds
                };
                layer.push(Node { id, branches: [holds, fails, open] });
            }
            frontier.waiting -= layer.len();
            layers.push(layer);
        }

        let last = &frontier.reached[layers.len()];
        let bits = |left: &[Edge]| {
            left.iter().rev().fold(0, |bits, &one| bits << 1 | u64::from(one == Edge::TRUE))
        };
        let ends = last.ids.iter().copied().zip(last.functions.chunks(width).map(bits)).collect();
        Ok(Self { layers, ends, levels: frontier.levels, mixed })
    }

    /// Whether [`new`](Self::new) would make this again.
    pub(crate) fn suits(&self, may_be_open: &[bool]) -> bool {
        self.mixed.iter().all(|&(level, has_branch)| has_branch == may_be_open[level])
    }

    /// Whether the variable of a level both helps and harms.
    pub(crate) fn is_mixed(&self, level: usize) -> bool {
        self.mixed.binary_search_by_key(&level, |&(level, _)| level).is_ok()
    }

    /// By node: the chance to pass it, with these `odds` by level.
    pub(crate) fn weights(
        &self,
        odds: &[Odds],
        budget: &mut Budget,
    ) -> Result<Vec<Wide>, Exceeded> {
        let mut weights = vec![Wide::ZERO; self.levels.len()];
        weights[0] = Wide::ONE;
        for (layer, odds) in self.layers.iter().zip(odds) {
            budget.spend(STEPS_TO_WEIGH * layer.len() as u64, 0)?;
            for node in layer {
                let weight = weights[node.id as usize];
                for (branch, mass) in node.branches.into_iter().zip(odds.masses()) {
                    weights[branch as usize] += weight * mass;
                }
            }
        }
        Ok(weights)
    }

    /// For the evidence and a signal together with it: the chance of the signal. Where the evidence
    /// is impossible, it counts for neither.
    pub(crate) fn chance(&self, odds: &[Odds], budget: &mut Budget) -> Result<Chance, Exceeded> {
        let weights = self.weights(odds, budget)?;
        let at_ends =
            self.ends.iter().map(|&(id, bits)| chance_at_end(bits) * weights[id as usize]);
        Ok(at_ends.fold(Chance::ZERO, |sum, chance| sum + chance))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.levels.len() * (size_of::<Node>() + 4) + size_of_val(&self.layers[..])
    }
}

/// For the evidence in the first bit, and a signal together with it in the second.
pub(crate) fn chance_at_end(bits: u64) -> Chance {
    match bits {
        0b11 => !Chance::NEVER,
        0b01 => Chance::NEVER,
        _ => Chance::ZERO,
    }
}
