//! The trees on which a group is sampled.

use std::sync::Arc;

use ds_core::{ConfigSet, Error, Frame, Scope, VarId};
use ds_sample::{Island, Layout, Reader, Source, Target};
use hypertree::{Elimination, Hypergraph, NodeId};
use localcomp::{Budget, Valuation};

use super::group::{Group, bearing_on};
use crate::factor::Factor;
use crate::meter::Meter;
use crate::orders::{binary_tree, cheapest_order_for, hypergraph};
use crate::problem::Part;
use crate::stop::{Cause, Limit, Stop};

/// Sampling goes through each table about as often as so many propagations of probabilities do.
const PASSES: f64 = 100.0;

/// A group on variables of its own, which are numbered from zero in the same order.
pub(super) struct Planner<'a> {
    group: &'a Group,
    /// The problem's number of each variable.
    variables: Scope,
    sizes: Vec<u32>,
    /// Of each part, by the group's numbers.
    scopes: Vec<Scope>,
}

/// Some parts and targets, and an order for them.
pub(super) struct Outline {
    members: Vec<usize>,
    graph: Hypergraph,
    pub(super) elimination: Elimination,
}

/// A group that is ready to be sampled.
pub(super) struct Planned {
    pub(super) island: Island,
    /// The places among all the targets of those of its readers, in order.
    pub(super) places: Vec<usize>,
    /// The configurations and the variables of its largest node.
    pub(super) widest: (f64, Scope),
}

pub(super) fn source_of(factor: &Factor, budget: &Budget) -> Result<Source, Error> {
    match factor {
        Factor::Table(table) => Source::of_table(table, budget),
        Factor::Conditional(table) => Source::of_conditional(table, budget),
        other => Source::of_mass(&*other.to_mass(budget)?, budget),
    }
}

impl<'a> Planner<'a> {
    pub(super) fn new(group: &'a Group, targets: &[&Scope], sizes: &[u32]) -> Self {
        let of_parts = || group.parts.iter().map(|part| part.factor.scope());
        let of_targets = group.targets.iter().map(|&place| targets[place]);
        let variables: Scope = of_parts().chain(of_targets).flatten().copied().collect();
        let sizes = variables.iter().map(|variable| sizes[variable.index()]).collect();
        let mut planner = Self { group, variables, sizes, scopes: Vec::new() };
        planner.scopes = of_parts().map(|scope| planner.own_scope(scope)).collect();
        planner
    }

    /// The outline of what bears on some of the group's `targets`.
    pub(super) fn outline(&self, targets: &[&Scope], meter: &Meter) -> Result<Outline, Stop> {
        let Group { parts, core, targets: all } = self.group;
        let members = if targets.is_empty() {
            core.clone()
        } else if targets.len() == all.len() {
            (0..parts.len()).collect()
        } else {
            let variables = self.variables.last().map_or(0, |last| last.index() + 1);
            bearing_on(targets, parts, variables, meter)?
        };
        let targets: Vec<Scope> = targets.iter().map(|scope| self.own_scope(scope)).collect();
        let scopes = members.iter().map(|&member| &self.scopes[member]).chain(&targets);
        let graph = hypergraph(&self.sizes, scopes);
        let elimination = cheapest_order_for(&graph, PASSES, meter).map_err(|stop| match stop {
            Stop::Refused(refused) => self.too_wide(&refused.node),
            other => other,
        })?;
        Ok(Outline { members, graph, elimination })
    }

    /// `closes_loop` tells the targets that tie variables together which the evidence may not.
    /// The sources take from `memory`.
    pub(super) fn plan(
        &self,
        targets: &[Target],
        closes_loop: impl Fn(&Scope) -> bool,
        memory: &mut usize,
        meter: &Meter,
    ) -> Result<Planned, Stop> {
        let scope = |&place: &usize| targets[place].frame().scope();
        let outline_of =
            |places: &[usize]| self.outline(&places.iter().map(scope).collect::<Vec<_>>(), meter);
        let mut widest = (0.0, Scope::default());
        let (mut readers, mut places) = (Vec::new(), Vec::new());
        for (own, outline) in
            apart(&self.group.targets, |place| closes_loop(scope(place)), outline_of)?
        {
            let (layout, nodes) = self.lay_out(&outline, &mut widest, meter)?;
            let at_node = |(node, place): (NodeId, &usize)| {
                Ok((
                    node,
                    self.own_target(&targets[*place]).map_err(|cause| cause.at(scope(place)))?,
                ))
            };
            let targets = nodes.into_iter().zip(&own).map(at_node).collect::<Result<_, Stop>>()?;
            readers.push(Reader { layout, targets });
            places.extend(own);
        }
        let (core, _) = self.lay_out(&self.outline(&[], meter)?, &mut widest, meter)?;

        let mut sources = Vec::with_capacity(self.scopes.len());
        for Part { factor, .. } in &self.group.parts {
            let source = source_of(factor, &meter.part(*memory, u64::MAX).budget());
            let source = source.and_then(|source| source.renumbered(|variable| self.own(variable)));
            let source = source.map_err(|cause| cause.at(factor.scope()).on_tables())?;
            *memory = memory.saturating_sub(source.bytes());
            sources.push(source);
        }
        let island = Island { variables: self.sizes.len(), sources, core, readers };
        Ok(Planned { island, places, widest })
    }

    /// The layout, and the node of each target.
    fn lay_out(
        &self,
        Outline { members, graph, elimination }: &Outline,
        widest: &mut (f64, Scope),
        meter: &Meter,
    ) -> Result<(Layout, Vec<NodeId>), Stop> {
        for clique in elimination.cliques() {
            let size = graph.frame_size(clique);
            if size > potentials::MAX_ENTRIES as f64 {
                return Err(self.too_wide(clique));
            }
            if size > widest.0 {
                *widest = (size, self.problems_scope(clique));
            }
        }
        let (tree, mut nodes) = binary_tree(graph, elimination, meter)?;
        let of_targets = nodes.split_off(members.len());
        Ok((Layout::new(graph, tree, members.iter().copied().zip(nodes).collect()), of_targets))
    }

    fn too_wide(&self, node: &Scope) -> Stop {
        Stop::refused(Limit::Frame, &self.problems_scope(node)).on_tables()
    }

    fn own(&self, variable: VarId) -> VarId {
        VarId(self.variables.partition_point(|&other| other < variable) as u32)
    }

    fn own_scope(&self, scope: &Scope) -> Scope {
        scope.iter().map(|&variable| self.own(variable)).collect()
    }

    fn problems_scope(&self, own: &Scope) -> Scope {
        own.iter().map(|variable| self.variables[variable.index()]).collect()
    }

    fn own_target(&self, target: &Target) -> Result<Target, Error> {
        let variables = target.frame().variables().map(|(id, states)| (self.own(id), states));
        let frame = Frame::new(variables)?;
        Ok(match target {
            Target::Marginal(_) => Target::Marginal(frame),
            Target::Event(event) => {
                Target::Event(Arc::new(ConfigSet::new(&frame, event.members().iter())?))
            }
        })
    }
}

/// The targets of each reader, with its outline. Those that close a loop go one at a time where that
/// is cheaper than together.
fn apart(
    places: &[usize],
    closes_loop: impl Fn(&usize) -> bool,
    outline_of: impl Fn(&[usize]) -> Result<Outline, Stop>,
) -> Result<Vec<(Vec<usize>, Outline)>, Stop> {
    if places.is_empty() {
        return Ok(Vec::new());
    }
    let (loops, singles): (Vec<usize>, Vec<usize>) = places.iter().copied().partition(closes_loop);
    let together = outline_of(places);
    if loops.len() < 2 {
        return Ok(vec![(places.to_vec(), together?)]);
    }
    let with_first = [&singles[..], &loops[..1]].concat();
    let first = outline_of(&with_first)?;
    if let Ok(together) = together
        && together.elimination.cost() <= loops.len() as f64 * first.elimination.cost()
    {
        return Ok(vec![(places.to_vec(), together)]);
    }
    let others = loops[1..].iter().map(|&place| Ok((vec![place], outline_of(&[place])?)));
    [Ok((with_first, first))].into_iter().chain(others).collect()
}
