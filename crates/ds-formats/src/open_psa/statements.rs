//! An event's belief as a statement: the same that its text in a model file would give.

use std::sync::Arc;

use ds_core::{Frame, VarId};

use crate::description::{Event, Statement, probability_range};
use crate::fault_tree::{Formula, Meaning};
use crate::formula::{Expr, Lookup, Op, at_least, connective};
use crate::variables::Variables;

pub(super) struct Statements<'a> {
    variables: &'a Variables,
    /// Shared by every mention of an event.
    is_true: Lookup,
}

impl<'a> Statements<'a> {
    /// For variables whose first state is `true`.
    pub(super) fn new(variables: &'a Variables) -> Self {
        Self { variables, is_true: Lookup::Among(Arc::new([0])) }
    }

    pub(super) fn defining(&self, id: VarId, meaning: &Meaning) -> Statement {
        let focal = match meaning {
            Meaning::Gate(formula) => {
                let rule = connective("<->", vec![self.happens(id), self.expr(formula)]);
                return Statement::certain(Frame::default(), None, Event::Formula(rule));
            }
            Meaning::Probability(range) => probability_range(self.happens(id), *range),
            Meaning::AllBut(rest) => probability_range(self.happens(id).negation(), [*rest; 2]),
            Meaning::Unknown => Vec::new(),
        };
        Statement { on: self.variables.frame([id]), given: None, focal, reliability: 1.0, rows: 1 }
    }

    fn happens(&self, id: VarId) -> Expr {
        Expr::Variable(id, 2, self.is_true.clone())
    }

    fn expr(&self, formula: &Formula) -> Expr {
        let each = |operands: &[Formula]| operands.iter().map(|one| self.expr(one)).collect();
        match formula {
            Formula::Constant(truth) => Expr::Const((*truth).into()),
            Formula::Event(number) => self.happens(VarId(*number as u32)),
            Formula::Not(inner) => self.expr(inner).negation(),
            Formula::Chain(operator, operands) => connective(operator, each(operands)),
            Formula::AtLeast(least, operands) => {
                at_least(Expr::Const(*least as i64), each(operands))
            }
            Formula::Between(least, most, operands) => {
                let counts = (*least as i64..=*most as i64).collect();
                Expr::Among(Expr::Fold(Op::Add, each(operands)).into(), counts)
            }
        }
    }
}
