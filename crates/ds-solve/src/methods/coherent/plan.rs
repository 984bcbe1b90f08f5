//! The two networks of a coherent system, kept up with edits of its inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ds_core::{Frame, MassFunction, Scope, VarId};
use hashbrown::HashMap;
use hypertree::NodeId;
use localcomp::{Engine, PriorId, Valuation};
use potentials::Potential;

use super::circuit::Circuit;
use super::ends::{between, ends};
use crate::changes::Edit;
use crate::factor::{Factor, LARGEST_CONTOUR, LIGHT_NODE};
use crate::meter::Meter;
use crate::method::{Followed, Offer, Plan, Request, Shape};
use crate::options::Schedule;
use crate::orders::{binary_tree, cheapest_order, check_tables, hypergraph};
use crate::posterior::Posterior;
use crate::problem::{Owner, Part, Problem};
use crate::prune::prune;
use crate::shortcut::Shortcut;
use crate::stop::{Cause, Stop};

#[derive(Clone, Debug)]
struct Coherent {
    /// With every input low, and with every input high.
    engines: [Engine<Potential>; 2],
    /// By variable: whether its last state is its lowest.
    is_reversed: Vec<bool>,
    /// By variable: whether it has two states and was kept.
    is_readable: Vec<bool>,
    inputs: HashMap<VarId, Input>,
    /// The inputs whose evidence the engines do not have yet.
    stale: BTreeSet<VarId>,
    /// ln K of each input whose beliefs conflict. Gates add no conflict.
    log_ks: BTreeMap<VarId, f64>,
    shape: Shape,
}

#[derive(Clone, Debug)]
struct Input {
    frame: Frame,
    owners: BTreeSet<Owner>,
    /// In each engine, once it is there.
    priors: Option<[PriorId; 2]>,
}

/// A mass function on one variable, or a categorical one on a few.
fn as_input_or_gate(factor: &Factor) -> Option<&MassFunction> {
    let Factor::Mass(mass, _) = factor else { return None };
    let is_either = mass.scope().len() <= 1 || mass.focal_count() == 1;
    (is_either && mass.frame().size() <= LARGEST_CONTOUR).then_some(mass)
}

/// What can be seen without any planning. Conditional beliefs may yet be pruned.
fn may_be_coherent(request: &Request<'_>) -> bool {
    let mut factors = request.problem.pieces().flat_map(|(_, piece)| &piece.parts);
    request.options.schedule == Schedule::Xu
        && request.targets.iter().all(|target| target.len() <= 1)
        && factors.all(|factor| as_input_or_gate(factor).is_some() || factor.is_conditional())
}

/// Takes a problem if what bears on its targets is a coherent system that is too wide for mass
/// functions to be cheap.
pub(in crate::methods) fn plan(
    request: &Request<'_>,
    meter: &mut Meter,
) -> Result<Offer<Box<dyn Plan>>, Stop> {
    if !may_be_coherent(request) {
        return Ok(Offer::NotMine);
    }
    let (mut parts, sizes) = request.problem.gather();
    let wanted = request.wanted(sizes.len());
    let foresees_nothing = request.foresight.is_some()
        && wanted == Request { foresight: None, ..*request }.wanted(sizes.len());
    let has_two_states = |variable: &VarId| sizes[variable.index()] == 2;
    let has_gates = parts.iter().any(|part| part.factor.scope().len() > 1);
    if foresees_nothing || !has_gates || !request.targets.iter().flatten().all(has_two_states) {
        return Ok(Offer::NotMine);
    }
    let dropped = prune(&mut parts, &wanted, meter)?.dropped;
    if parts.iter().any(|part| part.factor.is_conditional()) {
        return Ok(Offer::NotMine);
    }

    let (gates, givens): (Vec<Part>, Vec<Part>) =
        parts.into_iter().partition(|part| part.factor.scope().len() > 1);
    let mut owners = vec![BTreeSet::new(); sizes.len()];
    for part in givens.iter().filter(|part| !part.factor.is_neutral()) {
        let [variable] = **part.factor.scope() else { return Ok(Offer::NotMine) };
        owners[variable.index()].insert(part.owner);
    }
    let has_evidence: Vec<bool> = owners.iter().map(|owners| !owners.is_empty()).collect();
    let masses: Vec<&MassFunction> =
        gates.iter().filter_map(|gate| as_input_or_gate(&gate.factor)).collect();
    let Some(circuit) = Circuit::recognize(&masses, &has_evidence, meter) else {
        return meter.poll().map(|()| Offer::NotMine);
    };

    let graph = hypergraph(&sizes, masses.iter().map(|gate| gate.scope()));
    let elimination = cheapest_order(&graph, meter)?;
    if elimination.cliques().iter().all(|clique| graph.frame_size(clique) <= LIGHT_NODE) {
        return Ok(Offer::NotMine);
    }
    let (tree, nodes) = binary_tree(&graph, &elimination, meter)?;
    let mut engine = Engine::new(tree);
    check_tables(&graph, engine.tree(), 2.0, meter.left().memory)?;
    for (Part { factor, .. }, node) in gates.iter().zip(nodes) {
        let table = meter.operate(factor.scope(), |budget| factor.to_table(budget))?;
        engine.add_prior_at(node, table.into_owned()).expect("the node was made for the gate");
    }

    let (mut inputs, mut is_readable) = (HashMap::new(), Vec::new());
    for (variable, owners) in graph.variables().zip(owners) {
        let index = variable.index();
        is_readable.push(has_two_states(&variable) && !dropped[index]);
        if !circuit.is_output[index] && !dropped[index] {
            let frame = Frame::new([(variable, sizes[index])]).expect("it has a state");
            inputs.insert(variable, Input { frame, owners, priors: None });
        }
    }
    meter.note(Shortcut::Coherent);
    Ok(Offer::Taken(Box::new(Coherent {
        shape: Shape { width: engine.tree().width(), nodes: engine.tree().node_count() },
        engines: [engine.clone(), engine],
        is_reversed: circuit.is_reversed,
        is_readable,
        stale: inputs.keys().copied().collect(),
        inputs,
        log_ks: BTreeMap::new(),
    })))
}

impl Coherent {
    /// The input that a factor is evidence on, now marked as stale.
    fn input_of(&mut self, factor: &Factor) -> Option<&mut Input> {
        let mass = as_input_or_gate(factor)?;
        let [variable] = **mass.scope() else { return None };
        let input = self.inputs.get_mut(&variable).filter(|input| input.frame == *mass.frame())?;
        self.stale.insert(variable);
        Some(input)
    }

    /// Gives each engine an input's evidence, with every focal set moved to one of its ends.
    fn refresh(
        &mut self,
        variable: VarId,
        problem: Problem<'_>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let input = self.inputs.get_mut(&variable).expect("only inputs are stale");
        let scope = input.frame.scope();
        let (mut tables, log_k) = meter.operate(scope, |budget| {
            let pieces = input.owners.iter().filter_map(|&owner| problem.piece(owner));
            let mut all = MassFunction::vacuous(&input.frame)?;
            for part in pieces.flat_map(|piece| &piece.parts).filter(|part| part.scope() == scope) {
                all = all.combine_marginalize(&*part.to_mass(budget)?, scope, budget)?;
            }
            ends(&all).map(|tables| (tables, all.log_k()))
        })?;
        if log_k == 0.0 {
            self.log_ks.remove(&variable);
        } else {
            self.log_ks.insert(variable, log_k);
        }
        if self.is_reversed[variable.index()] {
            tables.reverse();
        }
        let ([low, high], [low_table, high_table]) = (&mut self.engines, tables);
        let outcome = match input.priors {
            Some([low_id, high_id]) => {
                low.replace_prior(low_id, low_table).and(high.replace_prior(high_id, high_table))
            }
            None => low.add_prior(low_table).and_then(|low_id| {
                input.priors = Some([low_id, high.add_prior(high_table)?]);
                Ok(())
            }),
        };
        outcome.map_err(|error| Stop::from_engine(error, low.tree()))
    }
}

impl Plan for Coherent {
    fn covers(&self, targets: &[Scope]) -> bool {
        let is_readable = |variable: &VarId| self.is_readable.get(variable.index()) == Some(&true);
        targets.iter().all(|target| target.len() <= 1 && target.iter().all(is_readable))
    }

    /// Only the evidence on inputs can change.
    fn follow(&mut self, edit: Edit<'_>, _: &Meter) -> Followed {
        for factor in edit.old.into_iter().flat_map(|old| &old.parts) {
            let Some(input) = self.input_of(factor) else { return Followed::Outdated };
            input.owners.remove(&edit.owner);
        }
        for factor in edit.new.into_iter().flat_map(|new| &new.parts) {
            let Some(input) = self.input_of(factor) else { return Followed::Outdated };
            input.owners.insert(edit.owner);
        }
        Followed::Yes
    }

    fn marginals(
        &mut self,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Vec<Posterior>, Stop> {
        while let Some(&variable) = self.stale.last() {
            meter.poll()?;
            self.refresh(variable, request.problem, meter)?;
            self.stale.pop_last();
        }
        let tree = self.engines[0].tree();
        let at = |scope: &Scope| {
            (tree.covering(scope).expect("each variable has a node"), scope.clone())
        };
        let targets: Vec<(NodeId, Scope)> = request.targets.iter().map(at).collect();

        // Each engine leaves half of the memory to the other.
        let held = meter.left().memory / 2;
        let mut propagate = |engine: &mut Engine<Potential>| {
            request.options.configure(engine);
            meter
                .propagate(engine, held, |engine| engine.marginals_at(&targets))
                .map_err(Stop::on_tables)
        };
        let (lows, highs) = (propagate(&mut self.engines[0])?, propagate(&mut self.engines[1])?);

        let mut posteriors = Vec::with_capacity(targets.len());
        for (target, tables) in request.targets.iter().zip(lows.into_iter().zip(highs)) {
            let (Some(low), Some(high)) = tables else { unreachable!("every input has a prior") };
            let is_reversed = target.first().is_some_and(|v| self.is_reversed[v.index()]);
            let mass = if is_reversed { between(&high, &low) } else { between(&low, &high) };
            let mass = mass.map_err(|cause| cause.at(target))?;
            posteriors.push(Posterior(Some(Arc::new(mass.into()))));
        }
        Ok(posteriors)
    }

    fn log_k(&self) -> Option<f64> {
        Some(self.log_ks.values().fold(0.0, |sum, log_k| sum + log_k))
    }

    fn shape(&self) -> Shape {
        self.shape
    }

    fn bytes(&self) -> usize {
        self.engines.iter().map(Engine::stored_bytes).sum()
    }

    fn boxed_clone(&self) -> Box<dyn Plan> {
        Box::new(self.clone())
    }
}
