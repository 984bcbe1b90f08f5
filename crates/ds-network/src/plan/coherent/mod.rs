//! Coherent systems, such as fault trees, as two Bayesian networks.
//!
//! Let all evidence be on the inputs of a monotone circuit. Whichever focal set each input takes,
//! a variable is lowest when every input is at the lowest state of its set, and highest at the
//! highest. For a variable with two states those two cases say everything. So its mass function
//! follows from two propagations of tables, at a cost that the number of focal sets has no part in.

mod circuit;

use std::sync::Arc;

use ds_core::{ConfigSet, Frame, MassFunction, Scope, VarId, Wide};
use hashbrown::HashMap;
use hypertree::{Hypergraph, MarkovTree, NodeId, RootedTree};
use localcomp::{Budget, Counts, Engine, Limits, Marginal, PriorId, Valuation};
use potentials::{Potential, SumProduct, Table};

use super::outline::{LIGHT_NODE, Part, gather};
use super::{Request, prune, search};
use crate::evidence::{Evidence, Slot};
use crate::factor::{Factor, LARGEST_CONTOUR};
use crate::source::Source;

/// The two cases agree to within this share of their size only by rounding.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Debug)]
struct Input {
    frame: Frame,
    slots: Vec<Slot>,
    /// In each engine, once it is there.
    priors: Option<[PriorId; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Coherent {
    /// With every input low, and with every input high.
    engines: [Engine<Potential>; 2],
    /// By variable: whether its last state is its lowest.
    reversed: Vec<bool>,
    /// By variable: whether it has two states and was kept.
    readable: Vec<bool>,
    inputs: HashMap<VarId, Input>,
    stale: Vec<VarId>,
}

/// A mass function on one variable, or a categorical one on a few.
fn fits(factor: &Factor) -> bool {
    matches!(factor, Factor::Mass(mass, _) if mass.frame().size() <= LARGEST_CONTOUR && (mass.scope().len() <= 1 || mass.focal_count() == 1))
}

impl Coherent {
    /// The two networks, if the evidence that bears on `targets` is a coherent system that is too
    /// wide for mass functions to be cheap.
    pub(crate) fn new(request: &Request<'_>, targets: &[Scope], limits: Limits) -> Option<Self> {
        let evidence = &request.model.evidence;
        if targets.iter().any(|target| target.len() > 1)
            || !evidence.iter().flat_map(|(_, source)| &source.parts).all(|part| fits(part))
        {
            return None;
        }
        let (mut parts, sizes) = gather(request.model);
        let mut dropped = vec![false; sizes.len()];
        prune::barren(&mut parts, request.wanted, targets, &mut dropped);
        let readable: Vec<bool> =
            sizes.iter().zip(&dropped).map(|(&size, &dropped)| size == 2 && !dropped).collect();
        targets.iter().flatten().all(|v| readable[v.index()]).then_some(())?;

        let (gates, givens): (Vec<Part>, Vec<Part>) =
            parts.into_iter().partition(|part| part.factor.scope().len() > 1);
        let mut graph = Hypergraph::new(sizes.iter().copied());
        gates
            .iter()
            .try_for_each(|gate| graph.add_edge(gate.factor.scope().clone()).map(drop))
            .ok()?;
        let mut slots = vec![Vec::new(); sizes.len()];
        for Part { slot, factor } in givens.iter().filter(|part| !part.factor.is_neutral()) {
            slots[factor.scope().first()?.index()].push(*slot);
        }
        let budget = Budget::new(limits);
        let masses = gates
            .iter()
            .map(|gate| gate.factor.to_mass(&budget).ok())
            .collect::<Option<Vec<_>>>()?;
        let has_evidence: Vec<bool> = slots.iter().map(|slots| !slots.is_empty()).collect();
        let (reversed, is_output) =
            circuit::orient(&masses.iter().map(|mass| &**mass).collect::<Vec<_>>(), &has_evidence)?;

        let elimination = search::cheapest_order(&graph, true).ok()?;
        elimination
            .cliques()
            .iter()
            .any(|clique| graph.frame_size(clique) > LIGHT_NODE)
            .then_some(())?;
        let tree = MarkovTree::from_elimination(&graph, &elimination).into_binary(&graph);
        let mut engine = Engine::new(tree.rooted());
        engine.set_parallel(!request.options.sequential);
        search::check_tables(&graph, engine.tree(), 2.0, limits).ok()?;
        for (gate, &node) in gates.iter().zip(tree.edge_nodes()) {
            engine.add_prior_at(node, gate.factor.to_table(&budget).ok()?.into_owned()).ok()?;
        }
        let is_input = |v: &VarId| !is_output[v.index()] && !dropped[v.index()];
        let stale: Vec<VarId> = graph.variables().filter(is_input).collect();
        let input = |&v: &VarId| {
            Some((
                v,
                Input {
                    frame: Frame::new([(v, sizes[v.index()])]).ok()?,
                    slots: std::mem::take(&mut slots[v.index()]),
                    priors: None,
                },
            ))
        };
        let inputs = stale.iter().map(input).collect::<Option<_>>()?;
        Some(Self { engines: [engine.clone(), engine], reversed, readable, inputs, stale })
    }

    pub(crate) fn tree(&self) -> &RootedTree {
        self.engines[0].tree()
    }

    /// Follows an edit of an input's evidence. Any other edit gives `None`, and spoils this.
    pub(crate) fn update(
        &mut self,
        slot: Slot,
        old: Option<&Source>,
        new: Option<&Source>,
    ) -> Option<()> {
        for (source, is_new) in [(old, false), (new, true)] {
            for factor in source.iter().flat_map(|source| &source.parts) {
                let (&[variable], true) = (&**factor.scope(), fits(factor)) else { return None };
                let input = self
                    .inputs
                    .get_mut(&variable)
                    .filter(|input| input.frame == *factor.frame())?;
                input.slots.retain(|&other| other != slot);
                input.slots.extend(is_new.then_some(slot));
                self.stale.push(variable);
            }
        }
        if self.stale.len() > 2 * self.inputs.len() {
            self.stale.sort_unstable();
            self.stale.dedup();
        }
        Some(())
    }

    pub(crate) fn can_read(&self, targets: &[Scope]) -> bool {
        targets.iter().all(|target| {
            target.len() <= 1 && target.iter().all(|v| self.readable.get(v.index()) == Some(&true))
        })
    }

    /// The marginals on `targets`. On `None` the general method has the last word, be it an error.
    pub(crate) fn marginals(
        &mut self,
        evidence: &Evidence,
        targets: &[Scope],
        mut limits: Limits,
        counts: &mut Counts,
    ) -> Option<Vec<Marginal<Factor>>> {
        while let Some(variable) = self.stale.pop() {
            self.refresh(variable, evidence, &mut Budget::new(limits))?;
        }
        limits.memory /= 2;
        let at: Vec<(NodeId, Scope)> = targets
            .iter()
            .map(|target| Some((self.tree().covering(target)?, target.clone())))
            .collect::<Option<_>>()?;
        let [low, high] = self.engines.each_mut().map(|engine| {
            engine.set_limits(limits);
            let tables = engine.marginals_at(&at).ok();
            *counts += engine.take_counts();
            tables
        });
        let mass = |(low, high): (Marginal<Potential>, Marginal<Potential>)| {
            let (low, high) = (low?, high?);
            let is_reversed = low.scope().first().is_some_and(|v| self.reversed[v.index()]);
            let mass = if is_reversed { between(&high, &low) } else { between(&low, &high) };
            Some(Some(Arc::new(mass?.into())))
        };
        low?.into_iter().zip(high?).map(mass).collect()
    }

    /// Gives each engine an input's evidence, with every focal set moved to one of its ends.
    fn refresh(&mut self, variable: VarId, evidence: &Evidence, budget: &mut Budget) -> Option<()> {
        let input = self.inputs.get_mut(&variable)?;
        input.slots.sort_unstable();
        input.slots.dedup();
        let parts = input
            .slots
            .iter()
            .filter_map(|&slot| evidence.get(slot))
            .flat_map(|source| &source.parts);
        let mut all = MassFunction::vacuous(&input.frame).ok()?;
        for part in parts.filter(|part| part.scope() == input.frame.scope()) {
            let part = part.to_mass(budget).ok()?;
            all = all.combine_marginalize(&part, input.frame.scope(), budget).ok()?;
        }
        let mut ends = [(); 2].map(|()| vec![Wide::ZERO; input.frame.size() as usize]);
        for (set, mass) in all.focal_sets() {
            let weight = mass * Wide::exp(all.log_k());
            ends[0][set.members().iter().next()? as usize] += weight;
            ends[1][set.members().iter().last()? as usize] += weight;
        }
        if self.reversed[variable.index()] {
            ends.reverse();
        }
        let mut ids = Vec::new();
        for (case, (engine, values)) in self.engines.iter_mut().zip(ends).enumerate() {
            input.priors.map_or(Ok(()), |priors| engine.remove_prior(priors[case])).ok()?;
            ids.push(
                engine
                    .add_prior(Potential::from(
                        Table::<SumProduct>::new(input.frame.clone(), values).ok()?,
                    ))
                    .ok()?,
            );
        }
        input.priors = ids.try_into().ok();
        Some(())
    }
}

/// The mass function of a variable, from its tables when it is as near its first state as it can
/// be and as near its second.
fn between(first: &Potential, second: &Potential) -> Option<MassFunction> {
    let (frame, k) = (first.frame(), Wide::exp(first.log_total()));
    let values = |table: &Potential| table.values().collect::<Vec<_>>();
    let (&[possibly_0, surely_1], &[surely_0, possibly_1]) =
        (&values(first)[..], &values(second)[..])
    else {
        return MassFunction::from_weights(frame, [(ConfigSet::full(frame).ok()?, k)]).ok();
    };
    // The difference is taken on the rarer side, where it is more precise.
    let (surely, possibly) =
        if possibly_0 < possibly_1 { (surely_0, possibly_0) } else { (surely_1, possibly_1) };
    let open = if possibly.is_zero() { 0.0 } else { 1.0 - (surely / possibly).to_f64() };
    let either = possibly * Wide::new(if open > ROUNDING { open } else { 0.0 });
    let sets = [&[0][..], &[1], &[0, 1]]
        .map(|members| ConfigSet::new(frame, members.iter().copied()).ok());
    MassFunction::from_weights(frame, sets.into_iter().flatten().zip([surely_0, surely_1, either]))
        .ok()
}
