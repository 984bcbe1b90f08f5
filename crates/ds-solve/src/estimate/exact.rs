//! What is worth doing exactly, though an estimate would do.

use std::sync::Arc;

use ds_core::Scope;
use localcomp::Valuation;

use super::group::Group;
use crate::evidence::Evidence;
use crate::factor::Factor;
use crate::meter::Meter;
use crate::options::Options;
use crate::piece::Piece;
use crate::problem::Problem;
use crate::solution::Solution;
use crate::solver::Solver;
use crate::stop::Stop;

/// Exact work is cheap within about half a second, and as much again as reading each piece took.
const STEPS: u64 = 1_000_000_000;
const STEPS_PER_PIECE: u64 = 50_000;
/// A step takes many times as long in hash tables that have outgrown the processor's caches.
const MEMORY: usize = 96 << 20;
const MEMORY_PER_BYTE: usize = 4;
/// It leaves most of a tight limit on work to sampling.
const SHARE_OF_LIMIT: u64 = 4;
/// Islands are tried within this share of what is cheap, and all but so many of them together.
const SHARE_FOR_ISLANDS: u64 = 3;
const TRIED_ALONE: usize = 8;
/// Sets on a larger frame may be sparse.
const DENSE_FRAME: u64 = 1 << 16;

/// The limits within which exact work is cheaper than sampling would be.
#[derive(Clone, Debug)]
pub struct Cheap(Options);

impl Cheap {
    /// For a query about `evidence` with these `options`.
    pub fn new(options: &Options, evidence: &Evidence) -> Self {
        let mut options = Options { one_shot: true, ..options.clone() };
        let (limits, pieces) = (&mut options.limits, evidence.slot_count() as u64);
        limits.work = (limits.work / SHARE_OF_LIMIT).min(STEPS + STEPS_PER_PIECE * pieces);
        limits.memory = limits.memory.min(MEMORY + MEMORY_PER_BYTE * evidence.bytes());
        Self(options)
    }

    /// Does exact work within these limits, with options that have them.
    pub fn attempt<T>(&self, meter: &mut Meter, work: impl FnOnce(&Options, &mut Meter) -> T) -> T {
        let limits = self.0.limits;
        meter.aside(limits.memory, limits.work, |meter| work(&self.0, meter))
    }

    /// Solves what it can of `groups`, which were too much together, and leaves the others. Each
    /// solution comes with the places of its targets.
    pub(super) fn solve_some(
        mut self,
        groups: &mut Vec<Group>,
        targets: &[&Scope],
        sizes: &[u32],
        meter: &mut Meter,
    ) -> Result<Vec<(Vec<usize>, Solution)>, Stop> {
        let size =
            |group: &Group| group.parts.iter().map(|part| part.factor.bytes()).sum::<usize>();
        groups.sort_by_cached_key(size);
        let large = groups.split_off(groups.len().saturating_sub(TRIED_ALONE));
        let batches = [std::mem::take(groups)].into_iter().filter(|small| !small.is_empty());
        let batches: Vec<Vec<Group>> =
            batches.chain(large.into_iter().map(|one| vec![one])).collect();

        let (mut solved, count) = (Vec::new(), batches.len());
        let mut steps = self.0.limits.work / SHARE_FOR_ISLANDS;
        for (done, batch) in batches.into_iter().enumerate() {
            if done + 1 == count && groups.is_empty() {
                // All the others were cheap, so this one is not.
                groups.extend(batch);
                break;
            }
            self.0.limits.work = steps / (count - done).min(2) as u64;
            let before = meter.counts().work;
            match self
                .attempt(meter, |options, meter| solve(&batch, targets, sizes, options, meter))
            {
                Ok(solution) => solved.push(solution),
                Err(Stop::Refused(_)) => groups.extend(batch),
                Err(other) => return Err(other),
            }
            steps = steps.saturating_sub(meter.counts().work - before);
        }
        Ok(solved)
    }
}

fn solve(
    groups: &[Group],
    targets: &[&Scope],
    sizes: &[u32],
    options: &Options,
    meter: &mut Meter,
) -> Result<(Vec<usize>, Solution), Stop> {
    let mut evidence = Evidence::new(sizes.iter().copied());
    for (slot, part) in groups.iter().flat_map(|group| &group.parts).enumerate() {
        evidence.put(slot, Some(Arc::new(Piece::of_part(part.factor.clone()))));
    }
    let places: Vec<usize> = groups.iter().flat_map(|group| &group.targets).copied().collect();
    let mut scopes: Vec<Scope> = places.iter().map(|&place| targets[place].clone()).collect();
    if scopes.is_empty() {
        scopes.push(Scope::default());
    }
    Ok((places, Solver::default().solve(Problem::of(&evidence), &scopes, options, meter)?))
}

fn factors(evidence: &Evidence) -> impl Iterator<Item = &Factor> {
    evidence.iter().flat_map(|(_, piece)| &piece.parts).map(|factor| &**factor)
}

/// Whether exact work would be on tables of probabilities, which sampling needs too, and larger.
pub fn is_bayesian(evidence: &Evidence) -> bool {
    factors(evidence).all(|factor| match factor {
        Factor::Mass(mass, _) if mass.scope().len() <= 1 => {
            mass.is_bayesian() || mass.focal_count() == 1 || evidence.tables() > 0
        }
        Factor::Mass(mass, _) => mass.is_bayesian(),
        Factor::Conditional(table) => {
            table.precise_configurations().count() as u64 == table.parents().size()
        }
        other => other.is_table(),
    })
}

/// Whether exact work might do with sparse sets where dense tables do not fit.
pub fn is_sparse(evidence: &Evidence) -> bool {
    let is_large = |factor: &Factor| factor.frame().size() > DENSE_FRAME;
    factors(evidence).any(|factor| matches!(factor, Factor::Mass(..)) && is_large(factor))
}
