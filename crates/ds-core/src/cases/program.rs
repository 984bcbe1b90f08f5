//! The conjunctive rule on fixed sets, as a list of sums and products.
//!
//! A set A of the one side sees a set B of the other only as A ∩ B. So the masses that it cannot tell
//! apart are added up first, and multiplied once. Neighbouring sets share those sums: the left side
//! is halved again and again, and the right side is cut down to the union of each half. On all the
//! subsets of n elements that takes about 2 × 3ⁿ terms, where the pairs are 4ⁿ. Nothing is
//! subtracted, so every mass keeps its relative precision.

use std::ops::{Add, Mul};

use hashbrown::HashMap;
use localcomp::Budget;

use super::step::{Step, Term};
use crate::{ConfigSet, Error, MAX_FUSED_SETS};

/// The steps of cutting one set and looking it up, beside those for its words.
const PLANNING: u64 = 100;
/// With more, one case takes longer than it would by itself, and planning takes seconds.
const MOST_TERMS: usize = 1 << 23;
/// The products of so many left sets are gathered by where they land. All their sums must stay at hand
/// until then, and those of more would not fit in the nearest cache.
const GATHERED: usize = 16;

/// Distinct sets, numbered in the order in which they came.
#[derive(Clone, Debug, Default)]
pub(super) struct Numbered {
    pub(super) sets: Vec<ConfigSet>,
    numbers: HashMap<ConfigSet, usize>,
}

impl Numbered {
    pub(super) fn find(&self, set: &ConfigSet) -> Option<usize> {
        self.numbers.get(set).copied()
    }

    /// The number of `set`, which is added if it is new.
    pub(super) fn number(&mut self, set: &ConfigSet) -> usize {
        self.find(set).unwrap_or_else(|| {
            self.numbers.insert(set.clone(), self.sets.len());
            self.sets.push(set.clone());
            self.sets.len() - 1
        })
    }
}

/// Combines so many sources, each with the same sets.
#[derive(Clone, Debug)]
pub(super) struct Program {
    /// The sources' own sets, the empty set if it is not among them, and all that they can come to.
    pub(super) states: Numbered,
    /// The number of the empty set. Its mass never leaves, so no step takes it on its left side.
    pub(super) bottom: usize,
    /// The right side starts with a source's masses, and has this length.
    pub(super) registers: usize,
    /// One for each source after the first. Once no new sets come up, the last serves for the rest.
    steps: Vec<Step>,
}

/// A set of the right side, and the register with its mass.
type Held = (ConfigSet, u32);

impl Program {
    /// `sets` are distinct, and there is at least one.
    pub(super) fn new(
        sets: &[ConfigSet],
        sources: usize,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let mut states = Numbered::default();
        sets.iter().for_each(|set| _ = states.number(set));
        let bottom = states.number(&ConfigSet::empty(sets[0].frame())?);
        let mut program = Self { states, bottom, registers: sets.len(), steps: Vec::new() };
        let right: Vec<Held> = sets.iter().cloned().zip(0..).collect();
        for _ in 1..sources {
            let before = program.states.sets.len();
            let mut left: Vec<usize> = (0..before).filter(|&state| state != bottom).collect();
            left.sort_by_cached_key(|&state| from_the_top(&program.states.sets[state]));
            program.steps.push(Step::default());
            program.add(&left, &right, sets.len() as u32, budget)?;
            if program.states.sets.len() == before {
                break;
            }
        }
        Ok(program)
    }

    /// Adds the products of the states `left` with `right`. Registers from `free` on are not in use.
    fn add(
        &mut self,
        left: &[usize],
        right: &[Held],
        mut free: u32,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        if left.len() <= GATHERED {
            let mut terms = Vec::new();
            self.gather(left, right, &mut free, &mut terms, budget)?;
            self.step().push_products(terms);
            return Ok(());
        }
        let cut = self.cut(left, right, &mut free, budget)?;
        let (low, high) = left.split_at(left.len() / 2);
        self.add(low, &cut, free, budget)?;
        self.add(high, &cut, free, budget)
    }

    /// The same, but the products go to `terms`, and the registers that they need stay in use.
    fn gather(
        &mut self,
        left: &[usize],
        right: &[Held],
        free: &mut u32,
        terms: &mut Vec<Term>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let cut = self.cut(left, right, free, budget)?;
        match *left {
            [] => {}
            [only] => terms.extend(cut.iter().map(|(meet, right)| Term {
                into: self.states.number(meet) as u32,
                left: only as u32,
                right: *right,
            })),
            _ => {
                let (low, high) = left.split_at(left.len() / 2);
                self.gather(low, &cut, free, terms, budget)?;
                self.gather(high, &cut, free, terms, budget)?;
            }
        }
        Ok(())
    }

    /// The `right` side as far as the states `left` see it. Sets that become alike are added up.
    fn cut(
        &mut self,
        left: &[usize],
        right: &[Held],
        free: &mut u32,
        budget: &mut Budget,
    ) -> Result<Vec<Held>, Error> {
        let mut sets = left.iter().map(|&state| &self.states.sets[state]);
        let Some(first) = sets.next() else { return Ok(Vec::new()) };
        self.check(left.len() + right.len(), first.bytes(), budget)?;
        let seen = sets.try_fold(first.clone(), |all, set| all.union(set))?;

        let (mut meets, mut alike) = (Numbered::default(), Vec::<Vec<u32>>::new());
        for (set, register) in right {
            let number = meets.number(&set.intersection(&seen)?);
            alike.resize(meets.sets.len(), Vec::new());
            alike[number].push(*register);
        }
        let mut cut = Vec::new();
        for (meet, registers) in meets.sets.into_iter().zip(alike) {
            if let [only] = registers[..] {
                cut.push((meet, only));
            } else {
                self.step().push_sum(*free, &registers);
                cut.push((meet, *free));
                *free += 1;
            }
        }
        self.registers = self.registers.max(*free as usize);
        Ok(cut)
    }

    fn step(&mut self) -> &mut Step {
        self.steps.last_mut().expect("a step is being made")
    }

    /// Pays for work on so many `sets` of so many `bytes`, unless the program has grown too large.
    fn check(&self, sets: usize, bytes: usize, budget: &mut Budget) -> Result<(), Error> {
        let terms: usize = self.steps.iter().map(Step::length).sum();
        if self.states.sets.len() > MAX_FUSED_SETS || terms > MOST_TERMS {
            return Err(Error::TooManySets);
        }
        budget.spend(sets as u64 * (PLANNING + bytes as u64 / 8), 0)?;
        let held = 2 * terms * size_of::<Term>() + 6 * bytes * self.states.sets.len();
        Ok(budget.allow(held, self.states.sets.len())?)
    }

    /// The terms of its longest step.
    pub(super) fn length(&self) -> usize {
        self.steps.last().map_or(0, Step::length)
    }

    /// Writes to `result` the combination of `left` with the `source` of this number, which is not the
    /// first, and whose masses start `right`. States that it cannot come to are left as they are.
    #[inline(always)]
    pub(super) fn run<T>(&self, source: usize, left: &[T], right: &mut [T], result: &mut [T])
    where
        T: Copy + Add<Output = T> + Mul<Output = T>,
    {
        self.steps[source.min(self.steps.len()) - 1].run(left, right, result);
    }
}

/// In this order, the sets without the last element come before those with it, and so on down.
fn from_the_top(set: &ConfigSet) -> Vec<u32> {
    let mut members: Vec<u32> = set.members().iter().collect();
    members.reverse();
    members
}
