//! What is decided before there is a tree: the parts that count, and the form that each takes.

use std::sync::Arc;

use ds_core::{Bounded, Scope, VarId};
use hashbrown::HashMap;
use hypertree::{Elimination, Hypergraph};
use localcomp::{Budget, Valuation};
use smallvec::SmallVec;

use super::pins::Pins;
use super::{Stop, prune, search};
use crate::evidence::{Evidence, Slot};
use crate::factor::{Factor, LARGEST_CONTOUR, from_table_error};
use crate::source::{Kind, Source};
use crate::{Model, Options};

/// Mass functions on nodes up to this size are cheap enough to keep whether they matter or not.
pub(super) const LIGHT_NODE: f64 = 256.0;

pub(crate) struct Request<'a> {
    pub(crate) model: &'a Model,
    pub(crate) options: &'a Options,
    /// By variable: whether it has been asked about.
    pub(crate) wanted: &'a [bool],
    /// Whether only BIF and UAI tables may make the plan use tables.
    pub(crate) avoid_tables: bool,
}

#[derive(Clone)]
pub(crate) struct Part {
    pub(crate) slot: Slot,
    pub(crate) factor: Arc<Factor>,
}

/// How parts are turned into priors. An edit is treated the same way, if it can be.
#[derive(Clone, Debug)]
pub(super) struct Treatment {
    sizes: Vec<u32>,
    /// By variable: whether it went with the parts that were pruned.
    dropped: Vec<bool>,
    pins: Pins,
    /// Observed variables whose tables are cut down to the observed state.
    cut: HashMap<VarId, u32>,
    /// The most focal sets, if approximation was asked for.
    keep: Option<usize>,
}

pub(crate) struct Outline {
    pub(crate) parts: Vec<Part>,
    pub(super) joints: Vec<Scope>,
    /// Its edges are the parts' scopes, then the joints.
    pub(crate) graph: Hypergraph,
    /// The cheapest by predicted cost.
    pub(crate) elimination: Elimination,
    pub(super) treatment: Treatment,
    pub(super) copied_bytes: usize,
}

impl Outline {
    /// An outline that any edit and query can use, unless that is costly or only one is expected.
    pub(crate) fn new(request: &Request<'_>, joints: &[Scope]) -> Result<Self, Stop> {
        let memory = request.options.limits.memory as f64;
        let is_light = |outline: &Self| match outline.is_bayesian() {
            true => 32.0 * outline.elimination.cost() <= memory,
            false => outline.largest_node().1 <= LIGHT_NODE,
        };
        let general = (!request.options.one_shot).then(|| Self::build(request, joints, false));
        general
            .and_then(Result::ok)
            .filter(is_light)
            .map_or_else(|| Self::build(request, joints, true), Ok)
    }

    /// If `tailored`, leaves out what cannot affect the wanted variables, and cuts observed tables.
    pub(crate) fn build(
        request: &Request<'_>,
        joints: &[Scope],
        tailored: bool,
    ) -> Result<Self, Stop> {
        let evidence = &request.model.evidence;
        let budget = Budget::new(request.options.limits.less(evidence.bytes));
        let (mut parts, sizes) = gather(request.model);
        let mut dropped = vec![false; sizes.len()];
        if tailored {
            prune::barren(&mut parts, request.wanted, joints, &mut dropped);
        }
        let keep = request.options.approximate.map(usize::from);
        let pins = Pins::find(&parts, evidence, sizes.len(), request.avoid_tables, keep.is_some());
        let mut treatment = Treatment { sizes, dropped, pins, cut: HashMap::new(), keep };
        if tailored {
            treatment.cut_observed(&parts, evidence);
        }

        let (mut graph, mut copied_bytes) = (Hypergraph::new(treatment.sizes.iter().copied()), 0);
        for Part { slot, factor } in &mut parts {
            let whole = evidence.get(*slot).is_some_and(|source| source.sure_state().is_some());
            let treated = treatment
                .treat(factor, whole, &budget)
                .map_err(|cause| Stop::at(factor.scope(), cause))?;
            copied_bytes += if Arc::ptr_eq(factor, &treated) { 0 } else { treated.bytes() };
            budget.allow(copied_bytes, 1).map_err(|cause| Stop::at(factor.scope(), cause))?;
            *factor = treated;
        }
        for scope in parts.iter().map(|part| part.factor.scope()).chain(joints) {
            graph.add_edge(scope.clone()).map_err(|cause| Stop::at(scope, cause))?;
        }
        let elimination = search::cheapest_order(&graph, all_tables(&parts))?;
        Ok(Self { parts, joints: joints.to_vec(), graph, elimination, treatment, copied_bytes })
    }

    pub(crate) fn is_bayesian(&self) -> bool {
        all_tables(&self.parts)
    }

    pub(crate) fn largest_node(&self) -> (Scope, f64) {
        let sized =
            self.elimination.cliques().iter().map(|clique| (clique, self.graph.frame_size(clique)));
        sized
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or((Scope::default(), 1.0), |(scope, size)| (scope.clone(), size))
    }
}

/// Every part of the evidence, and the number of states of every variable, hidden or not.
pub(super) fn gather(Model { variables, evidence, .. }: &Model) -> (Vec<Part>, Vec<u32>) {
    let mut sizes: Vec<u32> = variables.ids().map(|id| variables.size(id)).collect();
    sizes.resize(evidence.hidden.end as usize, 1);
    let mut parts = Vec::with_capacity(evidence.slot_count());
    for (slot, source) in evidence.iter() {
        for factor in &source.parts {
            if factor.scope().last().is_some_and(|last| last.index() >= variables.count()) {
                factor.frame().variables().for_each(|(id, size)| sizes[id.index()] = size);
            }
            parts.push(Part { slot, factor: factor.clone() });
        }
    }
    (parts, sizes)
}

fn all_tables(parts: &[Part]) -> bool {
    let is_table = |part: &Part| matches!(*part.factor, Factor::Table(_));
    parts.iter().any(is_table)
        && parts.iter().all(|part| is_table(part) || part.factor.scope().len() <= 1)
}

impl Treatment {
    pub(super) fn keeps(&self, variable: VarId) -> bool {
        self.dropped.get(variable.index()) == Some(&false)
    }

    fn becomes_table(&self, factor: &Factor) -> bool {
        let fits = matches!(factor, Factor::Table(_)) || factor.frame().size() <= LARGEST_CONTOUR;
        self.pins.any() && fits && factor.scope().iter().all(|&v| self.pins.contains(v))
    }

    fn cut_observed(&mut self, parts: &[Part], evidence: &Evidence) {
        let sure = evidence.iter().filter_map(|(_, source)| source.sure_state());
        let mut cut: HashMap<_, _> =
            sure.filter(|&(variable, _)| self.pins.contains(variable)).collect();
        for part in parts
            .iter()
            .take_while(|_| self.pins.any())
            .filter(|part| !self.becomes_table(&part.factor))
        {
            part.factor.scope().iter().for_each(|variable| _ = cut.remove(variable));
        }
        self.cut = cut;
    }

    /// A cut variable's observation stays `whole`: alone at its node, it is the variable's marginal.
    fn treat(
        &self,
        factor: &Arc<Factor>,
        whole: bool,
        budget: &Budget,
    ) -> Result<Arc<Factor>, ds_core::Error> {
        let pinned = factor.scope().filter(|v| self.pins.contains(v));
        let fixed: SmallVec<[_; 4]> = pinned
            .iter()
            .filter(|_| !whole)
            .filter_map(|v| Some((*v, *self.cut.get(v)?)))
            .collect();
        let treated = match (&**factor, self.keep) {
            (_, Some(keep)) if !self.pins.any() => {
                Arc::new(Bounded::new(factor.to_mass(budget)?.into_owned(), keep)?.into())
            }
            _ if !fixed.is_empty() => Arc::new(
                factor.to_table(budget)?.restrict(&fixed).map_err(from_table_error)?.into(),
            ),
            (Factor::Mass(..), _) if self.becomes_table(factor) => {
                Arc::new(factor.to_table(budget)?.into_owned().into())
            }
            (Factor::Mass(mass, _), _) if !pinned.is_empty() => {
                Arc::new(Factor::Mass(mass.clone(), pinned))
            }
            _ => factor.clone(),
        };
        treated.check_focal(budget)?;
        Ok(treated)
    }

    fn cuts(&self, source: &Source) -> bool {
        matches!(&source.kind, Kind::Observation { variable, .. } if self.cut.contains_key(variable))
    }

    pub(super) fn depends_on(&self, slot: Slot, source: &Source) -> bool {
        self.cuts(source) || self.pins.depend_on(slot, source)
    }

    /// The priors of `new`, if it can take the place of `old` under this treatment. `whole` says
    /// that none of `old` was pruned.
    pub(super) fn edit(
        &mut self,
        slot: Slot,
        old: Option<&Source>,
        whole: bool,
        new: Option<&Source>,
        budget: &Budget,
    ) -> Option<SmallVec<[Arc<Factor>; 1]>> {
        let parts = new.map_or(&[][..], |new| &new.parts);
        let fits = |factor: &Arc<Factor>| {
            let known = |(id, size): (VarId, u32)| self.keeps(id) && self.sizes[id.index()] == size;
            let needs_table = matches!(**factor, Factor::Table(_)) && self.keep.is_none()
                || self.keep.is_some() && self.pins.any()
                || factor.scope().iter().any(|v| self.cut.contains_key(v));
            factor.frame().variables().all(known) && (!needs_table || self.becomes_table(factor))
        };
        if !parts.iter().all(fits)
            || old.is_some_and(|old| self.cuts(old) || (!whole && self.pins.depend_on(slot, old)))
        {
            return None;
        }
        self.pins.edit(slot, old, new)?;
        parts.iter().map(|factor| self.treat(factor, false, budget).ok()).collect()
    }
}
