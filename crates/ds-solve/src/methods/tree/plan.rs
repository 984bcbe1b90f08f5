//! An engine on one tree, and where each part of the evidence is in it.

use std::sync::Arc;

use ds_core::Scope;
use hypertree::{Elimination, MarkovTree, NodeId, RootedTree};
use localcomp::{Engine, PriorId, Straightforward, Valuation};
use smallvec::SmallVec;

use super::outline::{Outline, Priors};
use super::treatment::Treatment;
use super::widen::widened;
use crate::changes::Edit;
use crate::evidence::Slot;
use crate::factor::Factor;
use crate::meter::Meter;
use crate::method::{Bearing, Followed, Plan, Request, Shape};
use crate::options::{Options, Schedule};
use crate::orders::{rooted, split_hubs, whole_tree};
use crate::posterior::Posterior;
use crate::problem::{Owner, Problem};
use crate::stop::Stop;

/// The engine's and the tree's own memory for a node.
const NODE_BYTES: usize = 400;

/// Where one part of a piece is, or last was.
#[derive(Clone, Debug)]
struct Placed {
    node: NodeId,
    prior: Option<(PriorId, Arc<Factor>)>,
}

type Places = SmallVec<[Placed; 1]>;

#[derive(Clone, Debug)]
pub(super) struct TreePlan {
    engine: Engine<Factor>,
    /// The tree with its hubs whole, under the straightforward schedule.
    baseline: Option<RootedTree>,
    treatment: Treatment,
    by_slot: Vec<Places>,
    of_question: Places,
    /// The joint queries that have nodes of their own, in order.
    joints: Vec<(Scope, NodeId)>,
    copied_bytes: usize,
    on_tables: bool,
    width: usize,
}

impl TreePlan {
    pub(super) fn new(
        priors: &Priors,
        outline: &Outline,
        elimination: &Elimination,
        schedule: Schedule,
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let finish = |tree: &MarkovTree| {
            if !priors.treatment.is_by_rows() {
                return rooted(tree, meter);
            }
            let tables =
                priors.tables.iter().map(|(place, extent)| (tree.edge_nodes()[*place], extent));
            let in_tables = |variable| priors.treatment.form.is_in_large(variable);
            rooted(&widened(tree, &outline.graph, tables, in_tables, meter)?, meter)
        };
        let whole = whole_tree(&outline.graph, elimination, meter)?;
        let mut baseline = None;
        if schedule == Schedule::Straightforward {
            baseline = Some(finish(&whole)?);
        }
        let binary = split_hubs(whole, &outline.graph, meter)?;
        let (tree, nodes) = (finish(&binary)?, binary.edge_nodes().to_vec());
        drop(binary);
        let (part_nodes, joint_nodes) = nodes.split_at(priors.parts.len());
        let mut joints: Vec<_> =
            outline.joints.iter().cloned().zip(joint_nodes.iter().copied()).collect();
        joints.sort_unstable();
        let engine = Engine::new(tree);
        let mut plan = Self {
            width: baseline.as_ref().unwrap_or(engine.tree()).width(),
            engine,
            baseline,
            treatment: priors.treatment.clone(),
            by_slot: Vec::new(),
            of_question: Places::new(),
            joints,
            copied_bytes: priors.copied_bytes,
            on_tables: priors.are_tables(),
        };
        for (part, &node) in priors.parts.iter().zip(part_nodes) {
            meter.poll()?;
            plan.place(part.owner, node, part.factor.clone());
        }
        Ok(plan)
    }

    pub(super) fn tree(&self) -> &RootedTree {
        self.baseline.as_ref().unwrap_or(self.engine.tree())
    }

    /// The tree with its hubs split, under either schedule.
    pub(super) fn binary_tree(&self) -> &RootedTree {
        self.engine.tree()
    }

    /// The marginals on `targets`, each of which it covers.
    pub(super) fn propagate(
        &mut self,
        targets: &[Scope],
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Vec<Posterior>, Stop> {
        let at = |scope: &Scope| (self.node_for(scope).expect("the plan covers it"), scope.clone());
        let targets: Vec<(NodeId, Scope)> = targets.iter().map(at).collect();
        let held = self.own_bytes();
        let marginals = match &self.baseline {
            Some(tree) => {
                let room = meter.left().memory.saturating_sub(held);
                meter.capped(room, u64::MAX, |meter| self.by_baseline(tree, &targets, meter))
            }
            None => {
                options.configure(&mut self.engine);
                self.engine.set_thrifty(options.one_shot);
                meter.propagate(&mut self.engine, held, |engine| engine.marginals_at(&targets))
            }
        };
        let marginals =
            marginals.map_err(|stop| if self.on_tables { stop.on_tables() } else { stop })?;
        let mut held = self.bytes();
        marginals.into_iter().map(|marginal| Posterior::new(marginal, &mut held, meter)).collect()
    }

    fn by_baseline(
        &self,
        tree: &RootedTree,
        targets: &[(NodeId, Scope)],
        meter: &mut Meter,
    ) -> Result<Vec<localcomp::Marginal<Factor>>, Stop> {
        let mut baseline = Straightforward::new(tree);
        for (node, factor) in self.by_slot.iter().chain([&self.of_question]).flat_map(priors) {
            baseline.add_prior_at(node, factor.clone()).expect("the node covers the factor");
        }
        let mut budget = meter.budget();
        let marginals = baseline.marginals_at(targets, &mut budget);
        meter.record(budget.counts());
        marginals.map_err(|error| Stop::from_engine(error, tree))
    }

    /// The node that a marginal is read at, if this plan can give it.
    fn node_for(&self, scope: &Scope) -> Option<NodeId> {
        if !scope.iter().all(|&v| self.treatment.keeps(v)) {
            return None;
        }
        match self.joints.binary_search_by(|(joint, _)| joint.cmp(scope)) {
            Ok(place) => Some(self.joints[place].1),
            Err(_) => self.tree().covering(scope),
        }
    }

    fn places(&mut self, owner: Owner) -> &mut Places {
        let Owner::Slot(slot) = owner else { return &mut self.of_question };
        if self.by_slot.len() <= slot {
            self.by_slot.resize_with(slot + 1, Places::new);
        }
        &mut self.by_slot[slot]
    }

    fn place(&mut self, owner: Owner, node: NodeId, factor: Arc<Factor>) {
        let id =
            self.engine.add_prior_at(node, factor.clone()).expect("the node covers the factor");
        self.places(owner).push(Placed { node, prior: Some((id, factor)) });
    }

    /// The memory beside the engine's messages.
    fn own_bytes(&self) -> usize {
        self.copied_bytes + NODE_BYTES * self.tree().node_count()
    }
}

fn priors(places: &Places) -> impl Iterator<Item = (NodeId, &Arc<Factor>)> {
    places.iter().filter_map(|placed| Some((placed.node, &placed.prior.as_ref()?.1)))
}

impl Plan for TreePlan {
    fn covers(&self, targets: &[Scope]) -> bool {
        targets.iter().all(|target| self.node_for(target).is_some())
    }

    fn follow(&mut self, edit: Edit<'_>, meter: &Meter) -> Followed {
        let mut homes = std::mem::take(self.places(edit.owner));
        if self.treatment.follow(edit) == Followed::Outdated {
            return Followed::Outdated;
        }
        for (id, _) in homes.iter_mut().filter_map(|placed| placed.prior.take()) {
            self.engine.remove_prior(id).expect("the prior is in the engine");
        }
        let Some(new) = edit.new else {
            // The piece may come back, and is best off where it was.
            *self.places(edit.owner) = homes;
            return Followed::Yes;
        };
        for (index, factor) in new.parts.iter().enumerate() {
            let Ok(prior) = self.treatment.treat(new, factor, &meter.budget()) else {
                return Followed::Outdated;
            };
            let home = homes.get(index).map(|placed| placed.node);
            let home = home.filter(|&node| self.tree().scope(node) == prior.scope());
            let Some(node) = home.or_else(|| self.tree().covering(prior.scope())) else {
                return Followed::Outdated;
            };
            self.place(edit.owner, node, prior);
        }
        Followed::Yes
    }

    fn marginals(
        &mut self,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Vec<Posterior>, Stop> {
        self.propagate(request.targets, request.options, meter)
    }

    fn shape(&self) -> Shape {
        Shape { width: self.width, nodes: self.tree().node_count() }
    }

    fn bytes(&self) -> usize {
        self.own_bytes() + self.engine.stored_bytes()
    }

    fn bearings(&self, problem: Problem<'_>, slots: &[Slot]) -> Vec<Bearing> {
        let mut ranks = vec![0; self.tree().node_count()];
        self.tree().preorder().enumerate().for_each(|(rank, node)| ranks[node.index()] = rank);
        let bearing = |&slot: &Slot| {
            let Some(piece) = problem.evidence.get(slot) else { return Bearing::None };
            let is_structural = self.treatment.rests_on(Owner::Slot(slot), piece);
            match self.by_slot.get(slot).and_then(|places| priors(places).next()) {
                Some((node, _)) => Bearing::At { place: ranks[node.index()], is_structural },
                None if piece.is_impossible() => Bearing::At { place: 0, is_structural },
                None => Bearing::None,
            }
        };
        slots.iter().map(bearing).collect()
    }

    fn boxed_clone(&self) -> Box<dyn Plan> {
        Box::new(self.clone())
    }
}
