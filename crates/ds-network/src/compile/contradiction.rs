//! Telling whether a formula that is too wide to list can be true at all.

use ds_core::{Error, Frame, MassFunction, Scope, VarId};
use ds_formats::formula::Expr;
use ds_formats::{Event, Statement};
use hypertree::{Elimination, Heuristic, Hypergraph, MarkovTree};
use localcomp::{Budget, Engine, Limits};

use super::split::{Splitter, certain};

const GUESSES: u64 = 16;

/// The place of the first focal set that has mass and is known to have no members.
pub(super) fn first_impossible(statement: &Statement, budget: &Budget) -> Option<usize> {
    let is_empty = |event: &Event| match event {
        Event::Set(set) => set.members().is_empty(),
        Event::Formula(formula) => is_contradiction(formula, budget),
    };
    statement.focal.iter().position(|(event, mass)| *mass > 0.0 && is_empty(event))
}

/// Whether a wide formula is never true. One that is too hard to decide counts as possible, and
/// then shows as conflict. `budget` is only asked whether to go on.
fn is_contradiction(formula: &Expr, budget: &Budget) -> bool {
    let guess = |seed: u64| {
        formula.holds(|id, size| fastrand::Rng::with_seed(seed << 32 | u64::from(id.0)).u32(..size))
    };
    if (0..GUESSES).any(guess) {
        return false;
    }
    matches!(combine_pieces(formula, budget), Err(Error::TotalConflict | Error::EmptyFocalSet))
}

/// Splits the formula, and combines the certainty of all the pieces.
fn combine_pieces(formula: &Expr, budget: &Budget) -> Result<(), Error> {
    let mut count = formula.frame().scope().last().map_or(0, |last| last.0 + 1);
    let mut fresh = || {
        count += 1;
        VarId(count - 1)
    };
    let mut splitter = Splitter::new(&mut fresh, budget);
    let top = certain(&splitter.narrow(formula.clone(), 3)?, budget)?;
    let mut pieces = splitter.take_definitions()?;
    pieces.push(top);

    // The variables are renumbered in order, or each unused number would get a node.
    let used: Scope =
        pieces.iter().flat_map(|piece| piece.frame().scope().iter().copied()).collect();
    let renumber = |piece: &MassFunction| {
        let number = |(id, size)| Some((VarId(used.position(id)? as u32), size));
        piece.renumbered(&Frame::new(piece.frame().variables().filter_map(number))?)
    };
    let pieces = pieces.iter().map(renumber).collect::<Result<Vec<_>, _>>()?;
    let mut graph = Hypergraph::new(vec![2; used.len()]);
    for piece in &pieces {
        graph.add_edge(piece.frame().scope().clone())?;
    }
    let order =
        Elimination::search_until(&graph, Heuristic::MinFill, 0, 1e7, &|| budget.poll().is_err())?;
    let tree = MarkovTree::from_elimination(&graph, &order).into_binary(&graph);
    let mut engine = Engine::<MassFunction>::new(tree.rooted());
    let mut limits = Limits::default();
    (limits.memory, limits.work) = (256 << 20, 1 << 30);
    engine.set_limits(limits);
    engine.set_cancel(budget.cancel_switch().cloned());
    let added = pieces.into_iter().try_for_each(|piece| engine.add_prior(piece).map(drop));
    match added.and_then(|()| engine.marginal(&Scope::default())) {
        Err(localcomp::Error::Valuation { cause, .. }) => Err(cause),
        _ => Ok(()),
    }
}
