//! Answering a query: from names to scopes, and from marginals back to names.

use std::time::Instant;

use ds_core::{Scope, VarId};
use localcomp::Budget;
use smallvec::SmallVec;

use super::Network;
use crate::factor::Factor;
use crate::marginal::degrees;
use crate::plan::Stop;
use crate::{Answer, Diagnostic, Error, Inference, Marginal, Query, Resource, Stats};
use ds_formats::limits::MAX_STATES;
use ds_formats::names::{list, quoted};

/// What the joint frame of a formula that could be split may take.
const TRIAL_MEMORY: usize = 256 << 20;
const TRIAL_WORK: u64 = 1 << 30;

type Order = SmallVec<[VarId; 2]>;

/// A failed query, before the work of explaining a conflict is spent on it.
pub(super) enum Failure {
    Stopped(Stop),
    Other(Error),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl Network {
    /// Answers a query.
    ///
    /// # Errors
    /// Mistakes in the query, total conflict, or a limit.
    pub fn query(&mut self, query: &Query) -> Result<Inference, Error> {
        self.try_query(query).map_err(|failure| match failure {
            Failure::Stopped(stop) => self.describe(stop),
            Failure::Other(error) => error,
        })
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
            self.wanted[self.model.variables.id(name.as_ref())?.index()] = true;
        }
        Ok(())
    }

    pub(super) fn try_query(&mut self, query: &Query) -> Result<Inference, Failure> {
        let start = Instant::now();
        let outcome = self.infer(query);
        let counts = std::mem::take(&mut self.counts);
        let (nodes, width) = match (&self.plan, &self.coherent) {
            (Some(plan), _) => (plan.tree().node_count(), plan.width),
            (_, Some(coherent)) => (coherent.tree().node_count(), coherent.tree().width()),
            (None, None) => (0, 0),
        };
        let stats = Stats {
            nodes,
            width,
            combinations: counts.combinations,
            marginalizations: counts.marginalizations,
            pairs: counts.pairs,
            seconds: start.elapsed().as_secs_f64(),
        };
        // After the next edit another plan may do better, and this one's memory is of no use.
        if matches!(outcome, Err(Failure::Stopped(Stop::Refused(..)))) {
            self.plan = None;
        }
        outcome.map(|inference| Inference { stats, ..inference })
    }

    fn infer(&mut self, query: &Query) -> Result<Inference, Failure> {
        let all = self.model.variables.ids().take_while(|_| query.all);
        let named = query.marginals.iter().map(|names| self.resolve_marginal(names));
        let orders = all
            .map(|id| Ok(Order::from_slice(&[id])))
            .chain(named)
            .collect::<Result<Vec<_>, Error>>()?;
        orders.iter().flatten().for_each(|variable| self.wanted[variable.index()] = true);
        self.prepare_questions(&query.formulas)?;

        if self.has_tentative_questions() {
            let mut trial = self.limits();
            (trial.memory, trial.work) =
                (trial.memory.min(TRIAL_MEMORY), trial.work.min(TRIAL_WORK));
            match self.infer_within(query, &orders, trial) {
                Err(Stop::Refused(..) | Stop::Tables(..)) => self.split_tentative_questions()?,
                other => return Ok(other?),
            }
        }
        Ok(self.infer_within(query, &orders, self.limits())?)
    }

    fn resolve_marginal(&self, names: &[String]) -> Result<Order, Error> {
        let mut order = Order::new();
        for name in names {
            let id = self.model.variables.id(name)?;
            if order.contains(&id) {
                return Err(Diagnostic::new(format!(
                    "{} is in one joint query twice",
                    quoted(name)
                ))
                .into());
            }
            order.push(id);
        }
        if order.is_empty() {
            return Err(Diagnostic::new("a marginal needs at least one variable").into());
        }
        if self.model.variables.frame(order.iter().copied()).size() > MAX_STATES.into() {
            let names = list(names.iter(), 10);
            let message = format!(
                "the joint marginal of {names} has more than the limit of {MAX_STATES} configurations; ask a formula instead"
            );
            return Err(Error::Limit(crate::Refusal::new(Resource::Size, message)));
        }
        Ok(order)
    }

    fn infer_within(
        &mut self,
        query: &Query,
        orders: &[Order],
        limits: localcomp::Limits,
    ) -> Result<Inference, Stop> {
        let question = |text: &String| self.questions.iter().find(|known| known.text == *text);
        let questions: Vec<_> = query
            .formulas
            .iter()
            .filter_map(question)
            .map(|q| (q.event.clone(), q.slot.is_some()))
            .collect();
        let marginal_scopes = orders.iter().map(|order| order.iter().copied().collect());
        let mut scopes: Vec<Scope> = marginal_scopes
            .chain(questions.iter().map(|(event, _)| event.frame().scope().clone()))
            .collect();
        if scopes.is_empty() {
            scopes.push(Scope::default());
        }
        let results = self.propagate(&scopes, limits)?;

        // Every marginal carries K. An approximate one has only a bound on it, so take the best.
        let exact = results
            .iter()
            .flatten()
            .all(|factor| !matches!(&**factor, Factor::Bounded(b) if !b.is_exact()));
        let log_ks = results
            .iter()
            .take(if exact { 1 } else { 64 })
            .map(|result| result.as_ref().map_or(0.0, |factor| factor.log_k()));
        let log_k = log_ks.fold(f64::INFINITY, f64::min);
        if log_k == f64::NEG_INFINITY {
            return Err(Stop::Conflict);
        }
        let conflict = self.conflict(log_k);

        let (budget, approximate) = (Budget::new(limits), self.options.approximate.is_some());
        let mut results = results.into_iter().zip(&scopes);
        let marginal = |(order, (result, scope)): (&Order, _)| {
            Marginal::read(result, &self.model.variables, order, approximate, &budget)
                .map_err(|cause| Stop::at(scope, cause))
        };
        let marginals = orders.iter().zip(&mut results).map(marginal).collect::<Result<_, _>>()?;
        let mut answers = Vec::new();
        for ((formula, (event, is_split)), (result, scope)) in
            query.formulas.iter().zip(questions).zip(results)
        {
            let crate::Degrees { bel, pl, betp, bounds } =
                degrees(result, &event, approximate, &budget)
                    .map_err(|cause| Stop::at(scope, cause))?;
            answers.push(Answer {
                formula: formula.clone(),
                bel,
                pl,
                betp: (!is_split || bel == pl).then_some(betp),
                bounds,
            });
        }
        // Rounding must not make a probability pass one.
        let log_k = if conflict == Some(0.0) { 0.0 } else { log_k };
        Ok(Inference { log_k, conflict, exact, marginals, answers, stats: Stats::default() })
    }
}
