//! The most plausible configuration.
//!
//! A configuration's plausibility is the product of the beliefs' contour functions, however many
//! focal sets they have. So this is max-product on tables, done as min-plus on their logarithms.

use std::collections::BTreeMap;

use ds_core::{Scope, VarId};
use hypertree::{Hypergraph, MarkovTree};
use localcomp::{Budget, Engine, Valuation};
use potentials::{MinPlus, Table};

use super::Network;
use crate::factor::{Factor, from_table_error};
use crate::plan::{Stop, cheapest_order};
use crate::{Error, Query, Resource};
use ds_formats::names::quoted;

/// A configuration of all the variables that has the highest plausibility.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Best {
    /// Each variable's name and state, in the model's order.
    pub configuration: Vec<(String, String)>,
    /// The natural logarithm of its plausibility before normalization. For a Bayesian network this
    /// is the most probable explanation, and ln P(configuration).
    pub log_pl: f64,
}

impl Network {
    /// The most plausible configuration. Ties are resolved into one that is consistent.
    ///
    /// # Errors
    /// Total conflict, or a limit.
    pub fn best(&mut self) -> Result<Best, Error> {
        self.forget_questions(&[]);
        let variables = self.model.variables.clone();
        if let Some((_, source)) =
            self.model.evidence.iter().find(|(_, source)| source.has_selector)
        {
            let name = quoted(&source.name(&variables));
            let message = format!(
                "{name} has too many formulas on different variables for its contour function to fit in a table"
            );
            return Err(Error::Limit(crate::Refusal::new(Resource::Size, message)));
        }
        match self.cheapest_configuration() {
            Ok((states, cost)) => {
                let state = |id: VarId| {
                    variables.state_name(id, states.get(&id).copied().unwrap_or(0)).into_owned()
                };
                let configuration = variables
                    .ids()
                    .map(|id| (variables[id].name().to_owned(), state(id)))
                    .collect();
                Ok(Best { configuration, log_pl: 0.0 - cost })
            }
            // Naming the evidence at fault needs a plan, which a query makes.
            Err(Stop::Conflict) => Err(match self.query(&Query::new()) {
                Err(conflict @ Error::Conflict(_)) => conflict,
                _ => self.describe(Stop::Conflict),
            }),
            Err(stop) => Err(super::failure::without_approximation(self.describe(stop))),
        }
    }

    fn cheapest_configuration(&self) -> Result<(BTreeMap<VarId, u32>, f64), Stop> {
        let evidence = &self.model.evidence;
        if evidence.impossible > 0 {
            return Err(Stop::Conflict);
        }
        let observed: BTreeMap<VarId, u32> =
            evidence.iter().filter_map(|(_, source)| source.sure_state()).collect();
        let (mut limits, mut tables) = (self.limits(), Vec::new());
        let mut sizes = vec![1; evidence.hidden.end as usize];
        for factor in evidence.iter().flat_map(|(_, source)| &source.parts) {
            let table = costs(factor, &observed, &Budget::new(limits))
                .map_err(|cause| Stop::at(factor.scope(), cause))?;
            table.frame().variables().for_each(|(id, size)| sizes[id.index()] = size);
            limits.memory = limits.memory.saturating_sub(table.bytes());
            tables.push(table);
        }
        let mut graph = Hypergraph::new(sizes);
        for table in &tables {
            graph
                .add_edge(table.scope().clone())
                .map_err(|cause| Stop::at(table.scope(), cause))?;
        }
        let tree = MarkovTree::from_elimination(&graph, &cheapest_order(&graph, true)?)
            .into_binary(&graph);
        let mut engine = Engine::<Table<MinPlus>>::new(tree.rooted());
        crate::plan::check_tables(&graph, engine.tree(), 1.0, limits)?;
        engine.set_limits(limits);
        self.options.progress.iter().for_each(|progress| engine.set_progress(progress.clone()));

        let added = tables
            .into_iter()
            .zip(tree.edge_nodes())
            .try_for_each(|(table, &node)| engine.add_prior_at(node, table).map(drop));
        match added.and_then(|()| potentials::best_configuration(&mut engine)) {
            Ok((_, cost)) if cost == f64::INFINITY => Err(Stop::Conflict),
            Ok((states, cost)) => Ok((states.into_iter().chain(observed).collect(), cost)),
            Err(localcomp::Error::Valuation { node, cause }) => {
                Err(Stop::at(engine.tree().scope(node), from_table_error(cause)))
            }
            Err(localcomp::Error::Limit { node, cause }) => {
                Err(Stop::at(engine.tree().scope(node), cause))
            }
            Err(_) => Err(Stop::at(&Scope::default(), ds_core::Error::FrameMismatch)),
        }
    }
}

/// The negative logarithm of a contour function, cut down to the observed states.
fn costs(
    factor: &Factor,
    observed: &BTreeMap<VarId, u32>,
    budget: &Budget,
) -> Result<Table<MinPlus>, ds_core::Error> {
    let fixed: Vec<_> =
        factor.scope().iter().filter_map(|v| Some((*v, *observed.get(v)?))).collect();
    let contour = factor.to_table(budget)?.restrict(&fixed).map_err(from_table_error)?;
    Table::new(contour.frame().clone(), contour.values().map(|pl| -pl.ln()).collect())
        .map_err(from_table_error)
}
