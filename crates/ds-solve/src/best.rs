//! The most plausible configuration.
//!
//! A configuration's plausibility is the product of the beliefs' contour functions, however many
//! focal sets they have. So this is max-product on tables, done as min-plus on their logarithms.

use std::collections::BTreeMap;

use ds_core::VarId;
use localcomp::{Budget, Engine, Valuation};
use potentials::{MinPlus, Table};

use crate::evidence::Evidence;
use crate::factor::{Factor, from_table_error};
use crate::meter::Meter;
use crate::options::Options;
use crate::orders::{binary_tree, cheapest_order, check_tables, hypergraph};
use crate::stop::Stop;

/// A state for each declared variable that together have the highest plausibility, and its natural
/// logarithm. Every hidden variable must be a function of others.
///
/// # Errors
/// Total conflict, a limit or cancellation.
pub fn best(
    evidence: &Evidence,
    options: &Options,
    meter: &mut Meter,
) -> Result<(Vec<u32>, f64), Stop> {
    meter.poll()?;
    if evidence.is_impossible() {
        return Err(Stop::Conflict);
    }
    let observed: BTreeMap<VarId, u32> =
        evidence.iter().filter_map(|(_, piece)| piece.sure_state()).collect();
    let (mut tables, mut held) = (Vec::new(), 0);
    let mut sizes = vec![1; evidence.end_of_variables().index()];
    for factor in evidence.iter().flat_map(|(_, piece)| &piece.parts) {
        let room = meter.left().memory.saturating_sub(held);
        let table = meter.capped(room, u64::MAX, |meter| {
            meter.operate(factor.scope(), |budget| costs(factor, &observed, budget))
        })?;
        table.frame().variables().for_each(|(id, size)| sizes[id.index()] = size);
        held += table.bytes();
        tables.push(table);
    }
    let graph = hypergraph(&sizes, tables.iter().map(Valuation::scope));
    let (tree, nodes) = binary_tree(&graph, &cheapest_order(&graph, meter)?, meter)?;
    let mut engine = Engine::<Table<MinPlus>>::new(tree);
    check_tables(&graph, engine.tree(), 1.0, meter.left().memory.saturating_sub(held))?;
    options.configure(&mut engine);

    let (states, cost) = meter.propagate(&mut engine, held, |engine| {
        for (table, node) in tables.into_iter().zip(nodes) {
            engine.add_prior_at(node, table)?;
        }
        potentials::best_configuration(engine)
    })?;
    if cost == f64::INFINITY {
        return Err(Stop::Conflict);
    }
    let state = |id| observed.get(&id).or(states.get(&id)).copied().unwrap_or(0);
    Ok(((0..evidence.sizes().len() as u32).map(VarId).map(state).collect(), 0.0 - cost))
}

/// The negative logarithm of a contour function, cut down to the observed states.
fn costs(
    factor: &Factor,
    observed: &BTreeMap<VarId, u32>,
    budget: &Budget,
) -> Result<Table<MinPlus>, ds_core::Error> {
    budget.poll()?;
    let fixed: Vec<_> =
        factor.scope().iter().filter_map(|v| Some((*v, *observed.get(v)?))).collect();
    let contour = factor.to_table(budget)?.restrict(&fixed).map_err(from_table_error)?;
    Table::new(contour.frame().clone(), contour.values().map(|pl| -pl.ln()).collect())
        .map_err(from_table_error)
}
