//! The most plausible configuration.
//!
//! A configuration's plausibility is the product of the beliefs' contour functions, however many
//! focal sets they have. So this is max-product on tables, done as min-plus on their logarithms.
//!
//! That holds for the parts of a belief too, if each hidden variable is a function of others. One
//! that is a free choice is a *selector*. Its best state depends on the focal set, so the parts that
//! have one are first joined as mass functions.

use std::collections::BTreeMap;
use std::sync::Arc;

use ds_core::{Members, Scope, VarId};
use localcomp::{Budget, Engine, Valuation};
use potentials::{MinPlus, Table};

use crate::evidence::Evidence;
use crate::factor::{Factor, from_table_error};
use crate::meter::Meter;
use crate::options::Options;
use crate::orders::{binary_tree, cheapest_order, check_tables, hypergraph};
use crate::piece::Piece;
use crate::stop::Stop;

/// Costs that differ by less than this share of their size are tied, as rounding could part them.
const TIE: f64 = 1e-12;

/// A configuration with the highest plausibility.
#[derive(Debug)]
pub struct Best {
    /// A state for each declared variable.
    pub states: Vec<u32>,
    /// The natural logarithm of its plausibility.
    pub log_pl: f64,
    /// The variables that have another state in some configuration that is as plausible. `None` if the
    /// limits left no room to find out.
    pub tied: Option<Vec<VarId>>,
}

/// Finds one.
///
/// # Errors
/// Total conflict, a limit or cancellation.
pub fn best(evidence: &Evidence, options: &Options, meter: &mut Meter) -> Result<Best, Stop> {
    meter.poll()?;
    if evidence.is_impossible() {
        return Err(Stop::Conflict);
    }
    let observed: BTreeMap<VarId, u32> =
        evidence.iter().filter_map(|(_, piece)| piece.sure_state()).collect();
    let (mut tables, mut held) = (Vec::new(), 0);
    let mut sizes = vec![1; evidence.end_of_variables().index()];
    let first_hidden = evidence.sizes().len() as u32;
    for (_, piece) in evidence.iter() {
        let room = meter.left().memory.saturating_sub(held);
        let factors =
            meter.capped(room, u64::MAX, |meter| without_selectors(piece, first_hidden, meter))?;
        for factor in factors {
            let room = meter.left().memory.saturating_sub(held);
            let table = meter.capped(room, u64::MAX, |meter| {
                meter.operate(factor.scope(), |budget| costs(&factor, &observed, budget))
            })?;
            table.frame().variables().for_each(|(id, size)| sizes[id.index()] = size);
            held += table.bytes();
            tables.push(table);
        }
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
    let declared = || (0..first_hidden).map(VarId);
    let (in_tables, free): (Vec<VarId>, Vec<VarId>) = declared()
        .filter(|id| !observed.contains_key(id) && evidence.sizes()[id.index()] > 1)
        .partition(|id| sizes[id.index()] > 1);
    let tied = match meter.propagate(&mut engine, held, |engine| tied(engine, &in_tables)) {
        Ok(tied) => Some([tied, free].concat()),
        Err(Stop::Refused(_)) => None,
        Err(other) => return Err(other),
    };
    Ok(Best { states: declared().map(state).collect(), log_pl: 0.0 - cost, tied })
}

/// Those of `variables` whose least cost is reached by two states.
fn tied(
    engine: &mut Engine<Table<MinPlus>>,
    variables: &[VarId],
) -> Result<Vec<VarId>, localcomp::Error<potentials::Error>> {
    let target = |&id: &VarId| {
        let scope = Scope::from(id);
        (engine.tree().covering(&scope).expect("it is in a table"), scope)
    };
    let targets: Vec<_> = variables.iter().map(target).collect();
    let is_tied = |costs: &Table<MinPlus>| {
        let least = costs.values().iter().copied().fold(f64::INFINITY, f64::min);
        costs.values().iter().filter(|&&cost| cost - least <= TIE * least.abs().max(1.0)).count()
            > 1
    };
    let marginals = variables.iter().zip(engine.marginals_at(&targets)?);
    Ok(marginals
        .filter(|(_, costs)| costs.as_deref().is_none_or(is_tied))
        .map(|(&id, _)| id)
        .collect())
}

/// The parts of a piece, with those that share selectors joined and the selectors gone.
fn without_selectors(
    piece: &Piece,
    first_hidden: u32,
    meter: &mut Meter,
) -> Result<Vec<Arc<Factor>>, Stop> {
    let mut defined = Vec::new();
    for part in &piece.parts {
        meter.poll()?;
        let last = part.scope().last().filter(|last| last.0 >= first_hidden);
        defined.extend(last.filter(|_| defines_its_last_variable(part)));
    }
    let selectors = piece.variables_from(first_hidden).difference(&defined.into_iter().collect());
    let selectors_in = |part: &Factor| part.scope().filter(|id| selectors.contains(id));
    let mut last_part = BTreeMap::new();
    for (place, part) in piece.parts.iter().enumerate() {
        last_part.extend(selectors_in(part).iter().map(|&selector| (selector, place)));
    }

    let (mut factors, mut unfinished) = (Vec::new(), None::<Factor>);
    for (place, part) in piece.parts.iter().enumerate() {
        if selectors_in(part).is_empty() {
            factors.push(part.clone());
            continue;
        }
        let scope = unfinished.iter().fold(part.scope().clone(), |all, one| all.union(one.scope()));
        let onto: Scope = scope.filter(|id| last_part.get(&id).is_none_or(|&last| last > place));
        let joined = meter.operate(&scope, |budget| match unfinished.take() {
            Some(so_far) => so_far.combine_marginalize(part, &onto, budget),
            None => part.marginalize_within(&onto, budget),
        })?;
        if selectors_in(&joined).is_empty() {
            factors.push(Arc::new(joined));
        } else {
            unfinished = Some(joined);
        }
    }
    Ok(factors)
}

/// Whether a part is certain, and leaves its last variable at most one state whatever the others'.
fn defines_its_last_variable(part: &Factor) -> bool {
    let Factor::Mass(mass, _) = part else { return false };
    let Some((_, states)) = mass.frame().variables().next_back() else { return false };
    // The last variable varies fastest, so members that differ only in it are neighbours.
    let is_function = |(set, _): (Members<'_>, f64)| {
        set.iter().map(|member| member / states).is_sorted_by(|a, b| a < b)
    };
    mass.focal_count() == 1 && mass.focal().all(is_function)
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
