//! Dempster's rule, fused with marginalization. This file picks the method; each has its own.

mod collector;
mod cpu;
mod dense;
mod layout;
mod moebius;
mod product;
mod runs;
mod shards;
mod sparse;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use hypertree::{Frame, Scope};
use localcomp::Budget;

use crate::members::{ALWAYS_DENSE, Sets};
use crate::set::checked_size;
use crate::weights::Weight;
use crate::{Error, MAX_FRAME, MassFunction};
pub(crate) use collector::Collector;
pub(crate) use cpu::Cpu;
pub(crate) use moebius::over_supersets;
use product::{Operand, Product};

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
    let union = a.frame.union(&b.frame)?;
    // A variable that only one side has, and that is not wanted, can go before the pairs are formed.
    let trim = |one: &MassFunction, other: &MassFunction| {
        let needed =
            one.frame.scope().filter(|v| onto.contains(v) || other.frame.scope().contains(v));
        (needed.len() < one.frame.scope().len()).then(|| marginalize(one, &needed))
    };
    if one_sided_pays(a, b, &union)
        && let trimmed @ ((Some(_), _) | (_, Some(_))) = (trim(a, b), trim(b, a))
    {
        return combine(
            trimmed.0.as_ref().unwrap_or(a),
            trimmed.1.as_ref().unwrap_or(b),
            onto,
            budget,
        );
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

/// On bit strings, a marginal is the fused combination with nothing.
pub(crate) fn marginalize(mass: &MassFunction, onto: &Scope) -> MassFunction {
    static NOTHING: LazyLock<MassFunction> =
        LazyLock::new(|| MassFunction::vacuous(&Frame::default()).expect("the frame is small"));
    if mass.frame.scope().is_subset(onto) {
        return mass.clone();
    }
    let target = mass.frame.project(onto);
    let marginal = match &mass.sets {
        Sets::Sparse(sets) => runs::marginalize(mass, sets, &target),
        Sets::Dense { .. } => {
            by_pairs(mass, &NOTHING, &mass.frame, &target, None, &mut Budget::default())
        }
    };
    MassFunction { log_k: mass.log_k, ..marginal.expect("there is no conflict and no limit") }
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
    if let Some((x, y)) = a.weights.plain_with(&b.weights) {
        Product { rows: operand(a, x), columns: operand(b, y), union, target }.run(method, budget)
    } else {
        let (x, y) = (a.weights.wide(), b.weights.wide());
        Product { rows: operand(a, &x), columns: operand(b, &y), union, target }.run(method, budget)
    }
}

impl<W: Weight> Product<'_, W> {
    fn run(&self, method: Option<Method>, budget: &mut Budget) -> Result<MassFunction, Error> {
        let size = self.union.size();
        let dense = if size <= MAX_FRAME { dense::work(self) } else { u64::MAX };
        let sparse = if size > ALWAYS_DENSE { sparse::work(self) } else { u64::MAX };
        budget
            .spend(dense.min(sparse).saturating_add(OVERHEAD).min(u64::MAX / 1024), self.pairs())?;
        match method.unwrap_or(if dense < sparse {
            Method::Dense(Cpu::detect())
        } else {
            Method::Sparse
        }) {
            Method::Dense(cpu) => dense::run(self, cpu, budget),
            Method::Sparse => sparse::run(self, budget),
        }
    }
}
