//! Which problems a diagram takes.

use std::sync::Arc;

use ds_circuit::Target;
use ds_core::Scope;
use localcomp::Valuation;

use super::layout::{Layout, is_small};
use super::plan::{Diagrams, Leeway};
use super::rival::{Against, Rival, is_worth_another_try};
use super::wiring::Wiring;
use crate::factor::Factor;
use crate::meter::Meter;
use crate::method::{Offer, Plan, Request};
use crate::options::Schedule;
use crate::orders::hypergraph;
use crate::piece::Piece;
use crate::problem::{Part, Problem};
use crate::prune::prune;
use crate::shortcut::Shortcut;
use crate::stop::{Limit, Refused, Stop};

/// Of so many declared variables that are in use, one may have more than two states.
const VARIABLES_PER_MANY_VALUED: usize = 4;

/// Tries a diagram for about as long as tables on a tree would take.
pub(in crate::methods) fn against_tables(
    request: &Request<'_>,
    meter: &mut Meter,
) -> Result<Offer<Box<dyn Plan>>, Stop> {
    plan(request, Against::Tables, meter)
}

/// Tries it for longer, once it is known that tables cannot serve.
pub(in crate::methods) fn against_masses(
    request: &Request<'_>,
    meter: &mut Meter,
) -> Result<Offer<Box<dyn Plan>>, Stop> {
    let was_cut_short =
        |earlier: &Refused| earlier.on_diagram && matches!(earlier.limit, Limit::Work(_));
    if !request.refusal.is_some_and(was_cut_short) || !is_worth_another_try(meter) {
        return Ok(Offer::NotMine);
    }
    plan(request, Against::Masses, meter)
}

/// What can be seen without any planning.
fn may_be_circuit(request: &Request<'_>) -> bool {
    let asks_of_gates = |piece: &Arc<Piece>| piece.parts.iter().any(|factor| factor.may_be_gate());
    let Problem { evidence, definitions } = request.problem;
    request.options.schedule == Schedule::Xu
        && (evidence.has_gates() || definitions.is_some_and(asks_of_gates))
}

fn is_mostly_boolean(parts: &[Part], declared: &[u32]) -> bool {
    let mut is_used = vec![false; declared.len()];
    for variable in parts.iter().flat_map(|part| part.factor.scope()) {
        is_used.get_mut(variable.index()).into_iter().for_each(|is_used| *is_used = true);
    }
    let used = || declared.iter().zip(&is_used).filter(|(_, is_used)| **is_used);
    used().filter(|(states, _)| **states > 2).count() * VARIABLES_PER_MANY_VALUED <= used().count()
}

fn is_certain_of_a_state(part: &Part) -> bool {
    let Factor::Mass(mass, _) = &*part.factor else { return false };
    mass.scope().len() == 1 && mass.focal_count() == 1 && mass.is_bayesian()
}

/// By variable: whether it is hidden, and only hands true or false from one part to another.
fn steps(parts: &[Part], sizes: &[u32], declared: usize, wanted: &[bool]) -> Vec<bool> {
    let mut uses = vec![0; sizes.len()];
    parts.iter().flat_map(|part| part.factor.scope()).for_each(|one| uses[one.index()] += 1);
    let is_step = |at: usize| at >= declared && sizes[at] == 2 && uses[at] == 2 && !wanted[at];
    (0..sizes.len()).map(is_step).collect()
}

fn plan(
    request: &Request<'_>,
    against: Against,
    meter: &mut Meter,
) -> Result<Offer<Box<dyn Plan>>, Stop> {
    if !may_be_circuit(request) {
        return Ok(Offer::NotMine);
    }
    let (mut parts, sizes) = request.problem.gather();
    let size = |target: &Scope| {
        target
            .iter()
            .map(|variable| u64::from(sizes[variable.index()]))
            .fold(1, u64::saturating_mul)
    };
    let wanted = request.wanted(sizes.len());
    let foresees_nothing = request.foresight.is_some()
        && wanted == Request { foresight: None, ..*request }.wanted(sizes.len())
        && !parts.iter().any(is_certain_of_a_state);
    if foresees_nothing || request.targets.iter().any(|target| size(target) > Target::LARGEST) {
        return Ok(Offer::NotMine);
    }

    let pruned = prune(&mut parts, &wanted, meter)?;
    let are_small = parts.iter().all(|part| is_small(&part.factor));
    if !are_small || !is_mostly_boolean(&parts, request.problem.evidence.sizes()) {
        return Ok(Offer::NotMine);
    }
    let Some(layout) = Layout::of(&parts, sizes.len(), meter) else {
        return meter.poll().map(|()| Offer::NotMine);
    };

    let scopes = parts.iter().map(|part| part.factor.scope()).chain(request.targets);
    let rival = Rival::new(hypergraph(&sizes, scopes.filter(|scope| scope.len() > 1)), against);
    let is_precise = layout.is_precise(&parts);
    if (is_precise && against == Against::Masses) || rival.is_light(is_precise, meter)? {
        return Ok(Offer::NotMine);
    }
    // A table weighs each configuration by itself, so it is a gate only if its inputs are precise.
    let needs_precision = layout.definitions.iter().any(|one| parts[one.place].factor.is_table());
    if needs_precision && !is_precise {
        return Ok(Offer::NotMine);
    }

    let folds = request.foresight.is_none() && !request.expects_removals;
    let wire =
        |budget: &mut _| Wiring::new(&parts, &layout, (&sizes, &pruned.dropped), folds, budget);
    let wiring = match meter.operate(&request.targets[0], wire) {
        Err(Stop::Refused(refused)) if refused.limit == Limit::Focal => return Ok(Offer::NotMine),
        other => other?,
    };
    meter.note(Shortcut::Diagram);
    if wiring.has_folded {
        meter.note(Shortcut::FoldedInputs);
    }
    let leeway = Leeway::new(request.problem, &pruned, needs_precision);
    let is_step = steps(&parts, &sizes, request.problem.evidence.sizes().len(), &wanted);
    Ok(Offer::Taken(Box::new(Diagrams::new(wiring, &is_step, leeway, rival))))
}
