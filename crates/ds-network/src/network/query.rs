//! Answering a query: from names to variables, and from results back to names.

use std::time::Instant;

use ds_formats::limits::MAX_STATES;
use ds_formats::names::{list, quoted};
use ds_formats::{Diagnostic, Error, Refusal, Resource, Variables};
use ds_solve::Meter;

use super::state::Network;
use crate::conjunctions::Conditioned;
use crate::failure::Failure;
use crate::inference::{Answer, Inference, Query, Stats};
use crate::marginal::{Marginal, Order};
use crate::workspace::{Results, Subject, Workspace};
use crate::{estimate, given};

impl Network {
    /// Answers a query.
    ///
    /// # Errors
    /// Mistakes in the query, total conflict, a limit or cancellation.
    pub fn query(&mut self, query: &Query) -> Result<Inference, Error> {
        self.metered(|network, meter| network.infer(query, meter))
    }

    /// The degrees of belief in one formula.
    ///
    /// # Errors
    /// As [`query`](Self::query).
    pub fn ask(&mut self, formula: &str) -> Result<Answer, Error> {
        Ok(self.query(&Query::new().ask(formula))?.answers.swap_remove(0))
    }

    /// The marginal of one variable.
    ///
    /// # Errors
    /// As [`query`](Self::query).
    pub fn marginal(&mut self, variable: &str) -> Result<Marginal, Error> {
        Ok(self.query(&Query::new().marginal([variable]))?.marginals.swap_remove(0))
    }

    /// Says that these variables will be observed or asked about, so that a tree which leaves out
    /// what does not matter keeps them. This only saves rebuilding it.
    ///
    /// # Errors
    /// If there is no such variable.
    pub fn anticipate(
        &mut self,
        variables: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), Error> {
        for name in variables {
            self.workspace.anticipate(self.model.variables.id(name.as_ref())?);
        }
        Ok(())
    }

    /// Makes later queries start from the tree of the last one, in this network and its clones.
    /// While only observations change, that query then gives the same bits for the same
    /// observations, whatever came in between. One that the tree cannot serve starts afresh.
    ///
    /// If the memory limit is then lowered, a query is refused rather than answered in another way.
    pub fn anchor(&mut self) {
        self.anchored_with = Some(self.options.limits.memory);
        self.workspace.anchor();
    }

    fn infer(&mut self, query: &Query, meter: &mut Meter) -> Result<Inference, Failure> {
        let start = Instant::now();
        let query = Conditioned {
            orders: resolve(query, &self.model.variables)?,
            formulas: query.formulas.clone(),
            conditions: query.conditions.clone(),
        };
        let Results { marginals, answers, totals } = self.results(&query, meter)?;

        let log_k = totals.log_k.expect("a query has a solution");
        let (conflict, counts) = (self.model.conflict(log_k), meter.counts());
        let mut sampling = totals.sampling;
        if let Some(sampling) = sampling.as_mut().filter(|_| conflict.is_some()) {
            // An estimate above one is moved whole, or its interval could lose all its width.
            let excess = log_k.max(0.0);
            sampling.log_k_interval = sampling.log_k_interval.map(|end| (end - excess).min(0.0));
        }
        Ok(Inference {
            // Rounding must not make a probability pass one.
            log_k: if conflict == Some(0.0) { 0.0 } else { log_k },
            conflict,
            exact: totals.exact,
            sampling,
            given: (!query.conditions.is_empty()).then(|| query.condition_text()),
            marginals,
            answers,
            stats: Stats {
                nodes: totals.shape.nodes,
                width: totals.shape.width,
                combinations: counts.combinations,
                marginalizations: counts.marginalizations,
                pairs: counts.pairs,
                seconds: start.elapsed().as_secs_f64(),
            },
        })
    }

    fn results(&mut self, query: &Conditioned, meter: &mut Meter) -> Result<Results, Failure> {
        let (variables, ledger) = (&self.model.variables, &self.model.ledger);
        if self.options.estimate.is_none() && self.options.approximate.is_none() {
            let subject =
                Subject { variables, evidence: ledger.evidence(), options: &self.options };
            return answer(subject, query, &mut self.workspace, meter);
        }
        // Bounds and estimates depend on the tree and on the order of the evidence, so history must not.
        let mut options = self.options.clone();
        options.one_shot |= options.approximate.is_some();
        let subject =
            Subject { variables, evidence: &ledger.canonical().evidence, options: &options };
        answer(subject, query, &mut Workspace::default(), meter)
    }
}

fn answer(
    subject: Subject<'_>,
    query: &Conditioned,
    workspace: &mut Workspace,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    if query.conditions.is_empty() {
        return estimate::answer(subject, &query.orders, &query.formulas, workspace, meter);
    }
    given::answer(subject, query, workspace, meter)
}

/// The variables of each marginal.
pub(super) fn resolve(query: &Query, variables: &Variables) -> Result<Vec<Order>, Error> {
    let mut orders = Vec::new();
    if query.all {
        orders.extend(variables.ids().map(|id| Order::from_slice(&[id])));
    }
    for names in &query.marginals {
        orders.push(resolve_marginal(names, variables)?);
    }
    Ok(orders)
}

fn resolve_marginal(names: &[String], variables: &Variables) -> Result<Order, Error> {
    let mut order = Order::new();
    for name in names {
        let id = variables.id(name)?;
        if order.contains(&id) {
            let twice = format!("{} is in one joint query twice", quoted(name));
            return Err(Diagnostic::new(twice).into());
        }
        order.push(id);
    }
    if order.is_empty() {
        return Err(Diagnostic::new("a marginal needs at least one variable").into());
    }
    if variables.frame(order.iter().copied()).size() > MAX_STATES.into() {
        let names = list(names.iter(), 10);
        let message = format!(
            "the joint marginal of {names} has more than the limit of {MAX_STATES} configurations; ask a formula instead"
        );
        return Err(Refusal::new(Resource::Size, message).into());
    }
    Ok(order)
}
