//! Splitting a wide formula into ones of three variables, through hidden variables.
//!
//! A hidden variable stands for a partial result. Its definition is a total function of two other
//! variables, so adding it changes neither K nor any marginal.

use std::collections::BTreeSet;

use ds_core::{Error, Frame, MassFunction, Scope, VarId};
use ds_formats::formula::{Expr, Lookup, Op};
use ds_formats::limits::MAX_STATES;
use localcomp::Budget;

use super::models::models;

/// A partial result's values are listed one by one if its inputs have this few configurations.
const LISTABLE: u64 = 1 << 22;

pub(crate) struct Splitter<'a> {
    /// Gives an unused variable.
    fresh: &'a mut dyn FnMut() -> VarId,
    /// Only asked whether to go on.
    budget: &'a Budget,
    pub(crate) definitions: Vec<MassFunction>,
}

fn scope(expr: &Expr) -> Scope {
    expr.mentions().into_iter().map(|(id, _)| id).collect()
}

impl<'a> Splitter<'a> {
    pub(crate) fn new(fresh: &'a mut dyn FnMut() -> VarId, budget: &'a Budget) -> Self {
        Self { fresh, budget, definitions: Vec::new() }
    }

    pub(crate) fn fresh(&mut self) -> VarId {
        (self.fresh)()
    }

    /// The same value, from at most `room` variables (1, 2 or 3).
    pub(crate) fn narrow(&mut self, expr: Expr, room: usize) -> Result<Expr, Error> {
        if scope(&expr).len() <= room {
            return Ok(expr);
        }
        if room == 1 {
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
            Expr::Fold(op, operands) => self.narrow_fold(op, operands, room)?,
        })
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
        self.definitions.push(certain(&definition, self.budget)?);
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
