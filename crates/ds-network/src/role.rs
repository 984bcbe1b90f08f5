//! The direction that a belief was written in. Inference needs none, but a picture does.

use ds_core::VarId;
use ds_formats::formula::{Comparison, Expr, Lookup, Op};
use ds_formats::{Event, Statement, Variables};

/// How a gate's event follows from its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gate {
    /// All of them happen.
    And,
    /// Any of them happens.
    Or,
    /// An odd number of them happen.
    Xor,
    /// At least so many happen.
    AtLeast(u32),
    /// Not all of them happen.
    Nand,
    /// None of them happens.
    Nor,
    /// Its one input does not happen.
    Not,
    /// Any other formula, such as one with nested gates.
    Formula,
}

/// A belief says what `child` is, given its other variables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Role {
    pub(crate) child: VarId,
    pub(crate) gate: Option<Gate>,
}

impl Role {
    pub(crate) fn conditional(child: VarId) -> Self {
        Self { child, gate: None }
    }

    /// That of a statement with a condition, or of the form `X <-> …` or `X == …`.
    pub(crate) fn of(statement: &Statement, variables: &Variables) -> Option<Self> {
        if let Some(condition) = &statement.given {
            let (frame, parents) = (statement.frame(), condition.frame());
            let mut others = frame.scope().iter().filter(|id| !parents.scope().contains(**id));
            return match (others.next(), others.next()) {
                (Some(&child), None) => Some(Self::conditional(child)),
                _ => None,
            };
        }
        let (Event::Formula(formula), mass) = statement.focal.first()? else {
            return None;
        };
        let (head, child, body) = definition(formula, variables)?;
        let is_certain = *mass == 1.0 && statement.reliability == 1.0;
        let is_gate = is_certain && is_event(head, variables);
        Some(Self { child, gate: is_gate.then(|| gate(body, variables)) })
    }
}

/// The left side, its variable and the right side, if the formula defines that variable.
fn definition<'a>(formula: &'a Expr, variables: &Variables) -> Option<(&'a Expr, VarId, &'a Expr)> {
    let sides: &[Expr] = match formula {
        Expr::Compare(Comparison::Equal, sides) => &**sides,
        Expr::Not(inner) if let Expr::Fold(Op::Xor, sides) = &**inner => sides,
        _ => return None,
    };
    let [head @ Expr::Variable(child, ..), body] = sides else {
        return None;
    };
    // `A == B` has no direction. `A <-> B` between events is a gate with one input.
    let is_symmetric = matches!(body, Expr::Variable(..)) && !is_event(body, variables);
    let is_circular = body.mentions().iter().any(|(id, _)| id == child);
    (!is_symmetric && !is_circular).then_some((head, *child, body))
}

/// Whether it says just that a `"bool"` variable is true.
fn is_event(formula: &Expr, variables: &Variables) -> bool {
    match formula {
        Expr::Variable(id, 2, Lookup::Among(states)) => {
            variables[*id].position("true").is_some_and(|place| **states == [place as i64])
        }
        _ => false,
    }
}

fn gate(body: &Expr, variables: &Variables) -> Gate {
    let are_events = |inputs: &[Expr]| inputs.iter().all(|input| is_event(input, variables));
    match body {
        _ if is_event(body, variables) => Gate::Or,
        Expr::Fold(Op::And, inputs) if are_events(inputs) => Gate::And,
        Expr::Fold(Op::Or, inputs) if are_events(inputs) => Gate::Or,
        Expr::Fold(Op::Xor, inputs) if are_events(inputs) => Gate::Xor,
        Expr::Not(inner) => match &**inner {
            input if is_event(input, variables) => Gate::Not,
            Expr::Fold(Op::And, inputs) if are_events(inputs) => Gate::Nand,
            Expr::Fold(Op::Or, inputs) if are_events(inputs) => Gate::Nor,
            // `atleast(k, …)` is read as: not a count below k.
            Expr::Compare(Comparison::Less, sides) => match &**sides {
                [Expr::Fold(Op::CountUpTo(_), inputs), Expr::Const(least)]
                    if are_events(inputs) =>
                {
                    u32::try_from(*least).map_or(Gate::Formula, Gate::AtLeast)
                }
                _ => Gate::Formula,
            },
            _ => Gate::Formula,
        },
        _ => Gate::Formula,
    }
}
