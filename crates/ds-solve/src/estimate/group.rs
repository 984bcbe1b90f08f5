//! Taking a problem apart into groups of parts and targets that share no variable.

use std::sync::Arc;

use ds_core::{Scope, VarId};
use hashbrown::HashMap;
use localcomp::{Limits, Valuation};

use crate::meter::Meter;
use crate::problem::{Part, Problem};
use crate::prune::{prune, unpruned};
use crate::stop::{Cause, Stop};

/// An island, before it is planned.
#[derive(Clone, Debug, Default)]
pub(super) struct Group {
    pub(super) parts: Vec<Part>,
    /// The places of those that can conflict.
    pub(super) core: Vec<usize>,
    /// Places among all the targets.
    pub(super) targets: Vec<usize>,
}

pub(super) struct Groups {
    /// The number of states of every variable.
    pub(super) sizes: Vec<u32>,
    pub(super) groups: Vec<Group>,
    /// The parts that have no variable left, and so bear on K alone.
    pub(super) constants: Vec<Part>,
}

impl Groups {
    /// Leaves out what is barren, and cuts out observed states, which may part what they joined.
    pub(super) fn of(
        problem: Problem<'_>,
        targets: &[&Scope],
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (mut parts, sizes) = problem.gather();
        let mut wanted = vec![false; sizes.len()];
        targets.iter().copied().flatten().for_each(|variable| wanted[variable.index()] = true);
        prune(&mut parts, &wanted, meter)?;
        cut_observed(problem, &mut parts, meter)?;

        let mut islands = Islands::new(sizes.len());
        let scopes = parts.iter().map(|part| part.factor.scope()).chain(targets.iter().copied());
        scopes.for_each(|scope| islands.join(scope));
        let (mut groups, mut constants) = (Vec::<Group>::new(), Vec::new());
        let mut numbers = HashMap::new();
        let mut group_of = |scope: &Scope, groups: &mut Vec<Group>| {
            *numbers.entry(scope.first().map(|&first| islands.leader(first))).or_insert_with(|| {
                groups.push(Group::default());
                groups.len() - 1
            })
        };
        let core = bearing_on(&[], &parts, sizes.len(), meter)?;
        for (place, part) in parts.into_iter().enumerate() {
            if part.factor.scope().is_empty() {
                constants.push(part);
                continue;
            }
            let number = group_of(part.factor.scope(), &mut groups);
            let group = &mut groups[number];
            if core.binary_search(&place).is_ok() {
                group.core.push(group.parts.len());
            }
            group.parts.push(part);
        }
        for (place, target) in targets.iter().enumerate() {
            let group = group_of(target, &mut groups);
            groups[group].targets.push(place);
        }
        Ok(Self { sizes, groups, constants })
    }
}

/// The places of the parts that bear on K or on `targets`, among so many `variables`.
pub(super) fn bearing_on(
    targets: &[&Scope],
    parts: &[Part],
    variables: usize,
    meter: &Meter,
) -> Result<Vec<usize>, Stop> {
    // A barren Bayesian table cannot be drawn without regard to its parents, so all of them stay.
    let tables = parts.iter().map(|part| &part.factor).filter(|factor| factor.is_table());
    let mut wanted = vec![false; variables];
    for variable in tables.map(|table| table.scope()).chain(targets.iter().copied()).flatten() {
        wanted[variable.index()] = true;
    }
    unpruned(parts, &wanted, meter)
}

/// A cut variable's observation stays whole: it is that variable's marginal.
fn cut_observed(problem: Problem<'_>, parts: &mut [Part], meter: &Meter) -> Result<(), Stop> {
    let pieces = problem.evidence.iter();
    let known: HashMap<VarId, u32> = pieces.filter_map(|(_, piece)| piece.sure_state()).collect();
    let mut limits = Limits::default();
    limits.memory = meter.left().memory;
    let budget = &mut meter.budget().part(limits);
    for Part { owner, factor } in parts {
        if problem.piece(*owner).is_some_and(|piece| piece.sure_state().is_some()) {
            continue;
        }
        let scope = factor.scope().clone();
        for (variable, state) in scope.iter().filter_map(|v| Some((*v, *known.get(v)?))) {
            let cut = factor.restrict(variable, state, budget);
            *factor = Arc::new(cut.map_err(|cause| cause.at(&scope))?);
        }
    }
    Ok(())
}

/// Which variables are connected, as a forest in which each points toward its island's leader.
struct Islands(Vec<VarId>);

impl Islands {
    fn new(variables: usize) -> Self {
        Self((0..variables as u32).map(VarId).collect())
    }

    fn leader(&mut self, mut variable: VarId) -> VarId {
        while self.0[variable.index()] != variable {
            let grandparent = self.0[self.0[variable.index()].index()];
            self.0[variable.index()] = grandparent;
            variable = grandparent;
        }
        variable
    }

    fn join(&mut self, scope: &Scope) {
        for pair in scope.windows(2) {
            let (kept, joined) = (self.leader(pair[0]), self.leader(pair[1]));
            self.0[joined.index()] = kept;
        }
    }
}
