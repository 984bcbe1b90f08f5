//! The traceback: from messages to one optimal configuration.

use std::collections::BTreeMap;

use hypertree::VarId;
use localcomp::{Budget, Engine, Valuation};

use crate::pace::{in_stretches, position};
use crate::{Error, Selective, Table};

type States = BTreeMap<VarId, u32>;

/// A best configuration of all the variables in the engine's tree, with its value.
///
/// Each node chooses after its parent, so ties are resolved into one consistent configuration. A
/// variable that no prior mentions gets state 0. The value is the semiring's zero if nothing is
/// possible.
///
/// ```
/// use localcomp::{Engine, Heuristic, Hypergraph, MarkovTree};
/// use potentials::{Frame, MinPlus, Table, VarId, best_configuration};
///
/// let frame = Frame::new([(VarId(0), 2), (VarId(1), 2)])?;
/// let mut graph = Hypergraph::new([2, 2]);
/// graph.add_edge(frame.scope().clone())?;
/// let mut engine = Engine::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
/// engine.add_prior(Table::<MinPlus>::new(frame, vec![5.0, 1.0, 1.0, 5.0])?)?;
///
/// let (states, cost) = best_configuration(&mut engine)?;
/// assert_eq!(cost, 1.0);
/// assert_ne!(states[&VarId(0)], states[&VarId(1)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the propagation fails, or the engine's [switch](Engine::set_cancel) stops the traceback.
pub fn best_configuration<S: Selective>(
    engine: &mut Engine<Table<S>>,
) -> Result<(States, S::Value), localcomp::Error<Error>> {
    // The limits are on the propagation. The traceback stores nothing, and only needs to stop.
    let mut budget = Budget::default().with_cancel(engine.cancel_switch().cloned());
    let (mut states, mut optimum) = (BTreeMap::new(), None);
    for (node, factors) in engine.collect()? {
        let value = choose(&factors, &mut states, &mut budget).map_err(|error| match error {
            Error::Limit(cause) => localcomp::Error::Limit { node, cause },
            cause => localcomp::Error::Valuation { node, cause },
        })?;
        optimum.get_or_insert(value);
    }
    for node in engine.tree().nodes() {
        budget.poll().map_err(|cause| localcomp::Error::Limit { node, cause })?;
        for &variable in engine.tree().scope(node) {
            states.entry(variable).or_insert(0);
        }
    }
    Ok((states, optimum.unwrap_or(S::ONE)))
}

/// Sets the factors' open variables as well as the states so far allow.
fn choose<S: Selective>(
    factors: &[&Table<S>],
    states: &mut States,
    budget: &mut Budget,
) -> Result<S::Value, Error> {
    let mut product = Table::<S>::one();
    for factor in factors {
        let fixed: Vec<_> =
            factor.scope().iter().filter_map(|v| Some((*v, *states.get(v)?))).collect();
        let open = factor.restrict_within(&fixed, budget)?;
        product =
            product.combine_marginalize(&open, &product.scope().union(open.scope()), budget)?;
    }
    let (values, mut best) = (product.values(), S::ZERO);
    in_stretches(values.len(), budget, |part| {
        best = values[part].iter().copied().fold(best, S::add);
    })?;
    let place = position(values, budget, |value| value == best)?.unwrap_or(0) as u64;
    states.extend(
        product.scope().iter().filter_map(|&v| Some((v, product.frame().state(place, v)?))),
    );
    Ok(best)
}
