//! Splitting a wide formula into ones of three variables, through hidden variables.
//!
//! A hidden variable stands for a partial result. Its definition is a total function of two other
//! variables, so adding it changes neither K nor any marginal.

use std::collections::BTreeSet;

use ds_core::{Error, Frame, MassFunction, Scope, VarId};
use ds_formats::formula::{Expr, Lookup, Op};
use ds_formats::limits::MAX_STATES;
use hashbrown::HashMap;
use localcomp::Budget;

use super::buckets::{branch_by_branch, buckets};
use super::models::models;

/// A partial result's values are listed one by one if its inputs have this few configurations.
const LISTABLE: u64 = 1 << 22;
/// An expression with more variables than this is split only once, however often it comes. To share
/// smaller ones would tie distant parts of a formula together, for little gain.
const UNSHARED: usize = 3;

pub(crate) struct Splitter<'a> {
    /// Gives an unused variable.
    fresh: &'a mut dyn FnMut() -> VarId,
    /// Only asked whether to go on.
    budget: &'a Budget,
    /// Whether operands that share variables are put together, whatever their written order.
    pub(crate) regroups: bool,
    /// Formulas that are certain, each of which defines one hidden variable from earlier ones.
    pub(super) definitions: Vec<Expr>,
    /// By their variables and the room that they had: expressions, and what they were narrowed to.
    known: HashMap<(Scope, usize), Vec<[Expr; 2]>>,
}

fn scope(expr: &Expr) -> Scope {
    expr.mentions().into_iter().map(|(id, _)| id).collect()
}

impl<'a> Splitter<'a> {
    pub(crate) fn new(fresh: &'a mut dyn FnMut() -> VarId, budget: &'a Budget) -> Self {
        Self { fresh, budget, regroups: false, definitions: Vec::new(), known: HashMap::new() }
    }

    /// The definitions since the last time, as mass functions.
    pub(crate) fn take_definitions(&mut self) -> Result<Vec<MassFunction>, Error> {
        self.definitions.drain(..).map(|formula| certain(&formula, self.budget)).collect()
    }

    pub(crate) fn fresh(&mut self) -> VarId {
        (self.fresh)()
    }

    /// The same value, from at most `room` variables (1, 2 or 3).
    pub(crate) fn narrow(&mut self, expr: Expr, room: usize) -> Result<Expr, Error> {
        let variables = scope(&expr);
        if variables.len() <= room {
            return Ok(expr);
        }
        if variables.len() <= UNSHARED {
            return self.narrow_afresh(expr, room);
        }
        let key = (variables, room);
        let mut alike = self.known.get(&key).into_iter().flatten();
        if let Some([_, narrowed]) = alike.find(|[other, _]| is_same(other, &expr)) {
            return Ok(narrowed.clone());
        }
        let narrowed = self.narrow_afresh(expr.clone(), room)?;
        self.known.entry(key).or_default().push([expr, narrowed.clone()]);
        Ok(narrowed)
    }

    fn narrow_afresh(&mut self, expr: Expr, room: usize) -> Result<Expr, Error> {
        // A formula and its opposite need only one hidden variable.
        if room == 1 && !matches!(expr, Expr::Not(_)) {
            let pair = self.narrow(expr, 2)?;
            return self.hide(pair);
        }
        Ok(match expr {
            Expr::Const(_) | Expr::Variable(..) => expr,
            Expr::Not(inner) => self.narrow(*inner, room)?.negation(),
            Expr::Negate(inner) => Expr::Negate(self.narrow(*inner, room)?.into()),
            Expr::Abs(inner) => Expr::Abs(self.narrow(*inner, room)?.into()),
            Expr::Among(inner, values) => Expr::Among(self.narrow(*inner, room)?.into(), values),
            Expr::Compare(comparison, sides) => {
                let [a, b] = *sides;
                let a = self.narrow(a, if scope(&b).is_empty() { room } else { 2 })?;
                let b = self.narrow(b, if scope(&a).is_empty() { room } else { 2 })?;
                Expr::Compare(comparison, self.fit(a, b, room)?.into())
            }
            // Another order could make a sum or a product overflow.
            Expr::Fold(op, operands) if self.regroups && !matches!(op, Op::Add | Op::Multiply) => {
                let groups = self.regroup(op, operands)?;
                self.narrow_fold(op, groups, room)?
            }
            Expr::Fold(op, operands) => self.narrow_fold(op, operands, room)?,
        })
    }

    /// Operands with the same result. Their variables are eliminated one by one, and all operands
    /// that have the next become one. So the partial results follow the tree of the variables.
    fn regroup(&mut self, op: Op, operands: Vec<Expr>) -> Result<Vec<Expr>, Error> {
        let frames: Vec<Frame> = operands.iter().map(Expr::frame).collect();
        let Some(buckets) = buckets(&frames, self.budget)? else { return Ok(operands) };
        let mut operands: Vec<Option<Expr>> = operands.into_iter().map(Some).collect();
        let (mut handed_on, mut group) = (vec![Vec::new(); buckets.len()], Vec::new());
        for step in branch_by_branch(&buckets) {
            let bucket = &buckets[step];
            group = std::mem::take(&mut handed_on[step]);
            group.extend(bucket.places.iter().filter_map(|&place| operands[place].take()));
            let Some(parent) = bucket.parent else { break };
            if group.len() > 1 {
                group = vec![self.narrow_fold(op, group, 2)?];
            }
            handed_on[parent].append(&mut group);
        }
        Ok(group)
    }

    /// Works from the left, hiding the result so far whenever the next operand would not fit.
    fn narrow_fold(&mut self, op: Op, operands: Vec<Expr>, room: usize) -> Result<Expr, Error> {
        let last = operands.iter().rposition(|operand| !scope(operand).is_empty()).unwrap_or(0);
        let (mut so_far, mut variables) = (Vec::new(), Scope::default());
        for (place, next) in operands.into_iter().enumerate() {
            let room = if place >= last { room } else { 2 };
            let next = self.narrow(next, if variables.is_empty() { room } else { 2 })?;
            variables = variables.union(&scope(&next));
            if variables.len() <= room {
                so_far.push(next);
            } else {
                let [before, next] = self.fit(Expr::Fold(op, so_far), next, room)?;
                variables = scope(&before).union(&scope(&next));
                so_far = vec![before, next];
            }
        }
        Ok(Expr::Fold(op, so_far))
    }

    /// Hides either or both, so that together they have at most `room` variables.
    fn fit(&mut self, mut a: Expr, mut b: Expr, room: usize) -> Result<[Expr; 2], Error> {
        if scope(&a).union(&scope(&b)).len() > room {
            a = self.hide(a)?;
        }
        if scope(&a).union(&scope(&b)).len() > room {
            b = self.hide(b)?;
        }
        Ok([a, b])
    }

    /// One variable that has the value of `expr`.
    fn hide(&mut self, expr: Expr) -> Result<Expr, Error> {
        let inputs = expr.frame();
        if inputs.scope().len() <= 1 {
            return Ok(expr);
        }
        let (size, lookup) = values(&expr, &inputs, self.budget)?;
        let hidden = Expr::Variable(self.fresh(), size, lookup);
        let definition = Expr::equal(hidden.clone(), expr);
        if definition.frame().size() > u32::MAX.into() {
            return Err(Error::FrameTooLarge);
        }
        self.definitions.push(definition);
        Ok(hidden)
    }
}

/// The mass function that is certain of a formula.
pub(super) fn certain(formula: &Expr, budget: &Budget) -> Result<MassFunction, Error> {
    MassFunction::categorical(&models(formula, &formula.frame(), budget)?)
}

/// States for a variable that must take every value of `expr`.
fn values(expr: &Expr, inputs: &Frame, budget: &Budget) -> Result<(u32, Lookup), Error> {
    let (low, high) = expr.full_range().ok_or(Error::FrameTooLarge)?;
    if inputs.size() <= LISTABLE {
        let mut values = BTreeSet::new();
        for configuration in 0..inputs.size() {
            budget.poll()?;
            let state =
                |id, _| inputs.state(configuration, id).map_or((0, 0), |state| (state, state));
            values.extend(expr.range(&state).map(|(value, _)| value));
        }
        return Ok((values.len() as u32, Lookup::table(values.into_iter().collect())));
    }
    match high.abs_diff(low) {
        spread if spread < MAX_STATES.into() => Ok((spread as u32 + 1, Lookup::Offset(low))),
        _ => Err(Error::FrameTooLarge),
    }
}

/// Whether two expressions are written alike.
fn is_same(a: &Expr, b: &Expr) -> bool {
    let are_same =
        |a: &[Expr], b: &[Expr]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b));
    match (a, b) {
        (Expr::Const(a), Expr::Const(b)) => a == b,
        (Expr::Variable(a, _, x), Expr::Variable(b, _, y)) => a == b && is_same_lookup(x, y),
        (Expr::Not(a), Expr::Not(b))
        | (Expr::Negate(a), Expr::Negate(b))
        | (Expr::Abs(a), Expr::Abs(b)) => is_same(a, b),
        (Expr::Among(a, x), Expr::Among(b, y)) => x == y && is_same(a, b),
        (Expr::Compare(x, a), Expr::Compare(y, b)) => x == y && are_same(&**a, &**b),
        (Expr::Fold(x, a), Expr::Fold(y, b)) => x == y && are_same(a, b),
        _ => false,
    }
}

fn is_same_lookup(a: &Lookup, b: &Lookup) -> bool {
    match (a, b) {
        (Lookup::Offset(a), Lookup::Offset(b)) => a == b,
        (Lookup::Table { values: a, .. }, Lookup::Table { values: b, .. })
        | (Lookup::Among(a), Lookup::Among(b)) => a == b,
        _ => false,
    }
}
