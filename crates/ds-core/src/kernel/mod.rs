//! Dempster's rule, fused with marginalization. This file picks the method; each has its own.

mod collector;
mod cpu;
mod dense;
mod halving;
mod layout;
mod moebius;
mod product;
mod runs;
mod shards;
mod small;
mod sparse;
mod tally;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::LazyLock;

use hypertree::{Frame, Scope};
use localcomp::{Budget, Limits};
use widefloat::Wide;

use crate::members::{ALWAYS_DENSE, Sets};
use crate::set::checked_size;
use crate::weights::Weight;
use crate::{ConfigSet, Error, MAX_FRAME, MassFunction};
pub(crate) use collector::Collector;
pub(crate) use cpu::Cpu;
pub(crate) use moebius::over_supersets;
use product::{Operand, Product};
pub(crate) use tally::{Hashed, Tally, working_bytes};

/// The steps that any combination takes, however small.
const OVERHEAD: u64 = 500;

#[derive(Clone, Copy, Debug)]
enum Method {
    Dense(Cpu),
    Sparse,
}

/// `(a ⊕ b)↓onto`.
pub(crate) fn combine(
    a: &MassFunction,
    b: &MassFunction,
    onto: &Scope,
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    if a.frame == b.frame
        && a.frame.scope().is_subset(onto)
        && let Some(result) = small::combine(a, b, budget)?
    {
        return Ok(MassFunction { log_k: result.log_k + (a.log_k + b.log_k), ..result });
    }
    let union = a.frame.union(&b.frame)?;
    if one_sided_pays(a, b, &union) {
        let (x, y) = (trimmed(a, b, onto, budget)?, trimmed(b, a, onto, budget)?);
        if x.is_some() || y.is_some() {
            return combine(x.as_ref().unwrap_or(a), y.as_ref().unwrap_or(b), onto, budget);
        }
    }
    let target = union.project(onto);
    checked_size(&target)?;
    let mut result = match moebius::combine(a, b, &target, budget)? {
        Some(result) => result,
        None => by_pairs(a, b, &union, &target, None, budget)?,
    };
    result.log_k += a.log_k + b.log_k;
    Ok(result)
}

fn one_sided_pays(a: &MassFunction, b: &MassFunction, union: &Frame) -> bool {
    union.size() > 64 || a.focal_count().saturating_mul(b.focal_count()) > 256
}

/// A variable that only `one` has, and that is not wanted, can go before the pairs are formed.
/// `None` if there is no such variable.
#[inline]
fn trimmed(
    one: &MassFunction,
    other: &MassFunction,
    onto: &Scope,
    budget: &Budget,
) -> Result<Option<MassFunction>, Error> {
    let needed = one.frame.scope().filter(|v| onto.contains(v) || other.frame.scope().contains(v));
    if needed.len() == one.frame.scope().len() {
        return Ok(None);
    }
    marginalize(one, &needed, budget).map(Some)
}

/// The budget of a step that makes no more sets than it is given, and does not count as work.
fn memory_only(budget: &Budget) -> Budget {
    let mut limits = Limits::default();
    limits.memory = budget.left().memory;
    budget.part(limits)
}

/// On bit strings, a marginal is the fused combination with nothing.
pub(crate) fn marginalize(
    mass: &MassFunction,
    onto: &Scope,
    budget: &Budget,
) -> Result<MassFunction, Error> {
    static NOTHING: LazyLock<MassFunction> =
        LazyLock::new(|| vacuous(&Frame::default()).expect("the frame is small"));
    if mass.frame.scope().is_subset(onto) {
        return Ok(mass.copy(budget)?);
    }
    let (target, mut budget) = (mass.frame.project(onto), memory_only(budget));
    let marginal = match &mass.sets {
        Sets::Sparse(sets) => runs::marginalize(mass, sets, &target, &budget)?,
        Sets::Dense { .. } => by_pairs(mass, &NOTHING, &mass.frame, &target, None, &mut budget)?,
    };
    Ok(MassFunction { log_k: mass.log_k, ..marginal })
}

/// An extension is the combination with ignorance about the variables that are missing.
pub(crate) fn extend<'a>(
    mass: Cow<'a, MassFunction>,
    frame: &Frame,
    budget: &Budget,
) -> Result<Cow<'a, MassFunction>, Error> {
    let union = mass.frame.union(frame)?;
    let missing = union.filter(|v| !mass.frame.scope().contains(v));
    if missing.scope().is_empty() {
        return Ok(mass);
    }
    combine(&mass, &vacuous(&missing)?, union.scope(), &mut memory_only(budget)).map(Cow::Owned)
}

pub(crate) fn vacuous(frame: &Frame) -> Result<MassFunction, Error> {
    let budget = Budget::default();
    let mut collector = Collector::new(frame, &budget)?;
    collector.add_set(&ConfigSet::full(frame)?, Wide::ONE)?;
    collector.finish()
}

fn by_pairs(
    a: &MassFunction,
    b: &MassFunction,
    union: &Frame,
    target: &Frame,
    method: Option<Method>,
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    fn operand<'a, W>(mass: &'a MassFunction, weights: &'a [W]) -> Operand<'a, W> {
        Operand { frame: &mass.frame, sets: &mass.sets, weights }
    }
    let (a, b) = if a.focal_count() < b.focal_count() { (b, a) } else { (a, b) };
    if let Some([x, y]) = a.weights.plain_with(&b.weights, budget)? {
        Product { rows: operand(a, x), columns: operand(b, y), union, target }.run(method, budget)
    } else {
        let (x, y) = (a.weights.all_wide(budget)?, b.weights.all_wide(budget)?);
        Product { rows: operand(a, &x), columns: operand(b, &y), union, target }.run(method, budget)
    }
}

impl<W: Weight> Product<'_, W> {
    fn run(&self, method: Option<Method>, budget: &mut Budget) -> Result<MassFunction, Error> {
        if let Some(steps) = halving::work(self).filter(|_| method.is_none()) {
            budget.spend(steps, 0)?;
            return halving::run(self, budget);
        }
        let size = self.union.size();
        let dense = if size <= MAX_FRAME { dense::work(self) } else { u64::MAX };
        let sparse = if size > ALWAYS_DENSE { sparse::work(self, budget)? } else { u64::MAX };
        budget
            .spend(dense.min(sparse).saturating_add(OVERHEAD).min(u64::MAX / 1024), self.pairs())?;
        let cheaper = if dense < sparse { Method::Dense(Cpu::detect()) } else { Method::Sparse };
        match method.unwrap_or(cheaper) {
            Method::Dense(cpu) => dense::run(self, cpu, budget),
            Method::Sparse => sparse::run(self, budget),
        }
    }
}
