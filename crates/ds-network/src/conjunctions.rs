//! For a condition B and each event A that is asked about, the events `A and B` and `not A and B`.

use std::sync::Arc;

use ds_core::{ConfigSet, VarId};
use ds_formats::formula::{Expr, Lookup, Op};
use ds_formats::names::list;
use ds_formats::{Error, Refusal, Resource, Variables};
use ds_solve::{Meter, Piece};
use localcomp::Budget;

use crate::compile::{Splitter, is_better_regrouped, models};
use crate::failure::Failure;
use crate::marginal::Order;
use crate::question::{failure, parse_all};

/// With more configurations than this, those of a marginal are read off one joint marginal with the
/// condition. With fewer, each event has a hidden variable, which is far cheaper in a circuit.
const FEW_CONFIGURATIONS: u64 = 4;
/// The most configurations of a marginal, each of which takes two sets on that joint frame.
const MOST_CONFIGURATIONS: u64 = 1 << 13;

/// A query with a condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Conditioned {
    pub(crate) orders: Vec<Order>,
    pub(crate) formulas: Vec<String>,
    /// All of these are given.
    pub(crate) conditions: Vec<String>,
}

impl Conditioned {
    /// The conditions as one formula.
    pub(crate) fn condition(&self, variables: &Variables) -> Result<Expr, Error> {
        let parsed = parse_all(&self.conditions, variables)?;
        let mut formulas: Vec<Expr> = parsed.into_iter().map(|(_, formula)| formula).collect();
        Ok(if formulas.len() == 1 { formulas.remove(0) } else { Expr::Fold(Op::And, formulas) })
    }

    /// The same, for people.
    pub(crate) fn condition_text(&self) -> String {
        let is_plain = |text: &str| text.chars().all(|c| c.is_alphanumeric() || c == '_');
        let bracketed = |text: &String| match self.conditions.len() {
            2.. if !is_plain(text) => format!("({text})"),
            _ => text.clone(),
        };
        self.conditions.iter().map(bracketed).collect::<Vec<_>>().join(" and ")
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Conjunctions {
    query: Conditioned,
    /// The number of the first hidden variable.
    first: VarId,
    pub(crate) definitions: Arc<Piece>,
    /// The events of all pairs.
    pub(crate) events: Vec<Arc<ConfigSet>>,
    /// The places of `A and B` and of `not A and B`: for each configuration of each marginal, then
    /// for each formula, and then for `true` if there is nothing else.
    pub(crate) pairs: Vec<[usize; 2]>,
}

struct Maker<'a> {
    splitter: Splitter<'a>,
    budget: &'a Budget,
    /// On one variable at most.
    condition: Expr,
    events: Vec<Arc<ConfigSet>>,
    bytes: usize,
}

impl Conjunctions {
    /// With hidden variables from `first` on.
    pub(crate) fn new(
        query: &Conditioned,
        variables: &Variables,
        first: VarId,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        let (condition, asked) =
            (query.condition(variables)?, parse_all(&query.formulas, variables)?);
        query.orders.iter().try_for_each(|order| check_size(order, variables))?;
        let (mut numbers, budget) = ((first.0..).map(VarId), meter.budget());
        let mut fresh = || numbers.next().expect("the numbers have no end");
        let mut splitter = Splitter::new(&mut fresh, &budget);
        let of_condition = |cause| failure(&query.condition_text(), cause);

        splitter.regroups = is_better_regrouped(&condition, &budget);
        let condition = splitter.narrow(condition, 1).map_err(of_condition)?;
        let mut maker =
            Maker { splitter, budget: &budget, condition, events: Vec::new(), bytes: 0 };
        let mut pairs = Vec::new();
        for order in &query.orders {
            pairs.extend(maker.of_marginal(order, variables).map_err(of_condition)?);
        }
        for (text, formula) in asked {
            pairs.push(maker.of_formula(formula).map_err(|cause| failure(text, cause))?);
        }
        if pairs.is_empty() {
            pairs.push(maker.of_formula(Expr::Const(1)).map_err(of_condition)?);
        }
        let definitions = Piece::belief(maker.splitter.take_definitions().map_err(of_condition)?);
        let (query, definitions) = (query.clone(), Arc::new(definitions));
        Ok(Self { query, first, definitions, events: maker.events, pairs })
    }

    /// Whether [`new`](Self::new) would make this again.
    pub(crate) fn is_of(&self, query: &Conditioned, first: VarId) -> bool {
        self.first == first && self.query == *query
    }
}

fn check_size(order: &Order, variables: &Variables) -> Result<(), Error> {
    if variables.frame(order.iter().copied()).size() <= MOST_CONFIGURATIONS {
        return Ok(());
    }
    let names = list(order.iter().map(|&id| variables[id].name()), 10);
    let message = format!(
        "under a condition, the marginal of {names} has more than the limit of {MOST_CONFIGURATIONS} configurations; ask a formula instead"
    );
    Err(Refusal::new(Resource::Size, message).into())
}

/// That the variables are in a configuration, numbered with the last varying fastest.
fn is_configuration(order: &Order, mut configuration: u64, variables: &Variables) -> Expr {
    let is_in_state = |&id: &VarId| {
        let size = variables.size(id);
        let state = configuration % u64::from(size);
        configuration /= u64::from(size);
        Expr::equal(Expr::Variable(id, size, Lookup::Offset(0)), Expr::Const(state as i64))
    };
    Expr::Fold(Op::And, order.iter().rev().map(is_in_state).collect())
}

impl Maker<'_> {
    fn of_marginal(
        &mut self,
        order: &Order,
        variables: &Variables,
    ) -> Result<Vec<[usize; 2]>, ds_core::Error> {
        let size = variables.frame(order.iter().copied()).size();
        let events =
            (0..size).map(|configuration| is_configuration(order, configuration, variables));
        if size == 2 {
            let [first, second] = self.of_formula(is_configuration(order, 0, variables))?;
            Ok(vec![[first, second], [second, first]])
        } else if size <= FEW_CONFIGURATIONS {
            events.map(|event| self.of_formula(event)).collect()
        } else {
            let joint = |event: Expr| {
                Ok([self.add(&self.both(event.clone()))?, self.add(&self.both(event.negation()))?])
            };
            events.map(joint).collect()
        }
    }

    fn of_formula(&mut self, formula: Expr) -> Result<[usize; 2], ds_core::Error> {
        self.splitter.regroups = is_better_regrouped(&formula, self.budget);
        let event = self.splitter.narrow(formula, 1)?;
        let mut add = |event: Expr| {
            let both = self.splitter.narrow(self.both(event), 1)?;
            self.add(&both)
        };
        Ok([add(event.clone())?, add(event.negation())?])
    }

    fn both(&self, event: Expr) -> Expr {
        Expr::Fold(Op::And, vec![event, self.condition.clone()])
    }

    fn add(&mut self, formula: &Expr) -> Result<usize, ds_core::Error> {
        let event = models(formula, &formula.frame(), self.budget)?;
        self.bytes += event.bytes();
        self.budget.allow(self.bytes, 1)?;
        self.events.push(Arc::new(event));
        Ok(self.events.len() - 1)
    }
}
