//! Finding the variables that every focal set of the global belief function pins to one state.
//!
//! A Bayesian belief pins its variables. So does a belief, or a group of conditional ones, that
//! leaves a variable at most one state for each configuration of variables that are pinned already.
//! Observations are not counted, so that changing one never changes the algebra.

use ds_core::{Conditional, MassFunction, Scope, VarId};
use hashbrown::{HashMap, HashSet};
use localcomp::Valuation;

use crate::changes::Edit;
use crate::evidence::Evidence;
use crate::factor::{Factor, LARGEST_CONTOUR, split_configuration};
use crate::meter::Meter;
use crate::method::{Followed, Request};
use crate::options::Options;
use crate::piece::Piece;
use crate::problem::{Owner, Part, Problem};

/// A message toward a parent with more states than this is much smaller if that is pinned.
const FEW_STATES: u32 = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct Pins {
    /// By variable: how many reasons there are that it is pinned. Empty if nothing is.
    reasons: Vec<u32>,
    /// The pieces that pin a variable as a function of others.
    functions: HashSet<Owner>,
    /// Whether only the tables of a Bayesian network count as reasons.
    only_tables: bool,
}

/// Beliefs on one scope that may come to pin its one free variable together.
struct Group {
    /// By configuration of the other variables: whether all of them leave it two states.
    is_open: Vec<bool>,
    owners: Vec<Owner>,
}

/// Whether every focal set of the combined evidence gives each variable of `scope` one state. It may
/// say no where that is hard to tell.
pub fn are_pinned(evidence: &Evidence, scope: &Scope, options: &Options, meter: &Meter) -> bool {
    let request = Request::new(Problem::of(evidence), &[], options);
    let (parts, sizes) = request.problem.gather();
    let pins = Pins::find(&request, &parts, sizes.len(), meter);
    scope.iter().all(|&variable| pins.contains(variable))
}

impl Pins {
    /// The pins among so many variables, or none if tables would not pay.
    pub(super) fn find(
        request: &Request<'_>,
        parts: &[Part],
        variables: usize,
        meter: &Meter,
    ) -> Self {
        let only_tables = request.expects_removals;
        let mut pins = Self { reasons: vec![0; variables], functions: HashSet::new(), only_tables };
        let is_belief = |part: &&Part| {
            request.problem.piece(part.owner).is_some_and(|piece| piece.observed().is_none())
        };
        let beliefs = || parts.iter().filter(is_belief);
        let mut any = false;
        for part in beliefs() {
            if pins.is_bayesian(&part.factor) {
                part.factor.scope().iter().for_each(|v| pins.reasons[v.index()] += 1);
                any |= !part.factor.scope().is_empty();
            }
        }
        if !any {
            return Self::default();
        }
        if !only_tables {
            pins.find_functions(beliefs(), meter);
        }

        let mut is_used = vec![false; variables];
        parts.iter().flat_map(|part| part.factor.scope()).for_each(|v| is_used[v.index()] = true);
        let used = is_used.into_iter().filter(|&is_used| is_used).count();
        let pinned = pins.reasons.iter().filter(|&&reasons| reasons > 0).count();
        let pays = if request.options.approximate.is_some() {
            // Tables and brackets do not mix.
            pinned == used
        } else {
            // A few tables among many mass functions would only be converted back and forth.
            2 * pinned >= used
                || request.problem.evidence.tables() > 0
                || (request.problem.evidence.has_vast_table()
                    && parts.iter().any(|part| pins.hold_a_large_parent_of(&part.factor)))
        };
        if pays { pins } else { Self::default() }
    }

    pub(super) fn any(&self) -> bool {
        !self.reasons.is_empty()
    }

    pub(super) fn any_by_function(&self) -> bool {
        !self.functions.is_empty()
    }

    pub(super) fn contains(&self, variable: VarId) -> bool {
        self.reasons.get(variable.index()).is_some_and(|&reasons| reasons > 0)
    }

    /// Whether a factor is on pinned variables alone, and small enough for a table.
    pub(super) fn make_table_of(&self, factor: &Factor) -> bool {
        self.any()
            && factor.scope().iter().all(|&v| self.contains(v))
            && (factor.is_table() || factor.frame().size() <= LARGEST_CONTOUR)
    }

    fn hold_a_large_parent_of(&self, factor: &Factor) -> bool {
        let Factor::Conditional(table) = factor else { return false };
        table.parents().variables().any(|(v, states)| states > FEW_STATES && self.contains(v))
    }

    /// Whether `piece` is among the reasons that some variable is pinned.
    pub(super) fn rest_on(&self, owner: Owner, piece: &Piece) -> bool {
        self.functions.contains(&owner) || !self.covered_by(Some(piece)).is_empty()
    }

    /// Follows an edit, unless that may leave a pinned variable free. A part that was pruned is
    /// counted out though it was never counted in, which errs on the safe side.
    pub(super) fn follow(&mut self, edit: Edit<'_>) -> Followed {
        if self.functions.contains(&edit.owner) {
            return Followed::Outdated;
        }
        let (gained, lost) = (self.covered_by(edit.new), self.covered_by(edit.old));
        gained.iter().for_each(|variable| self.reasons[variable.index()] += 1);
        for variable in lost {
            self.reasons[variable.index()] -= 1;
            if !self.contains(variable) {
                return Followed::Outdated;
            }
        }
        Followed::Yes
    }

    fn is_bayesian(&self, factor: &Factor) -> bool {
        match factor {
            Factor::Mass(mass, _) => !self.only_tables && mass.is_bayesian(),
            other => other.is_table(),
        }
    }

    /// The pinned variables of a belief's Bayesian parts, once for each part.
    fn covered_by(&self, piece: Option<&Piece>) -> Vec<VarId> {
        let Some(piece) = piece.filter(|piece| self.any() && piece.observed().is_none()) else {
            return Vec::new();
        };
        let bayesian = piece.parts.iter().filter(|factor| self.is_bayesian(factor));
        let variables = bayesian.flat_map(|factor| factor.scope()).copied();
        variables.filter(|&variable| self.contains(variable)).collect()
    }

    /// Pins what is a function of pinned variables, and so on. Stopping early only finds fewer.
    fn find_functions<'a>(&mut self, beliefs: impl Iterator<Item = &'a Part>, meter: &Meter) {
        let is_candidate = |part: &&Part| match &*part.factor {
            Factor::Mass(mass, _) => mass.frame().size() <= LARGEST_CONTOUR && mass.is_dogmatic(),
            Factor::Conditional(table) => table.precise_configurations().next().is_some(),
            _ => false,
        };
        let mut pending: Vec<&Part> = beliefs.filter(is_candidate).collect();
        let mut waiting: HashMap<VarId, Vec<&Part>> = HashMap::new();
        for &part in &pending {
            for &variable in part.factor.scope() {
                waiting.entry(variable).or_default().push(part);
            }
        }
        let mut groups: HashMap<(VarId, &Scope), Group> = HashMap::new();
        while let Some(Part { owner, factor }) = pending.pop().filter(|_| !meter.is_cancelled()) {
            let [free] = *factor.scope().filter(|v| !self.contains(v)) else { continue };
            let own = match &**factor {
                Factor::Mass(mass, _) => open_configurations(mass, free),
                Factor::Conditional(table) if table.child().scope().contains(free) => {
                    open_rows(table, free)
                }
                _ => continue,
            };
            let start = || Group { is_open: vec![true; own.len()], owners: Vec::new() };
            let group = groups.entry((free, factor.scope())).or_insert_with(start);
            group.is_open.iter_mut().zip(own).for_each(|(is_open, own)| *is_open &= own);
            group.owners.push(*owner);
            if !group.is_open.contains(&true) {
                self.reasons[free.index()] += 1;
                self.functions.extend(group.owners.drain(..));
                pending.extend(waiting.remove(&free).unwrap_or_default());
            }
        }
    }
}

/// For each configuration of the other variables, whether some focal set gives `free` two states.
fn open_configurations(mass: &MassFunction, free: VarId) -> Vec<bool> {
    let split = split_configuration(mass.frame(), free);
    let mut is_open = vec![false; mass.frame().filter(|v| v != free).size() as usize];
    let mut last_set = vec![None; is_open.len()];
    for (index, (set, _)) in mass.focal().enumerate() {
        for (others, _) in set.iter().map(&split) {
            is_open[others] |= last_set[others] == Some(index);
            last_set[others] = Some(index);
        }
    }
    is_open
}

/// Likewise for a variable of a table's child.
fn open_rows(table: &Conditional, free: VarId) -> Vec<bool> {
    let mut is_open = vec![true; table.parents().size() as usize];
    table.precise_configurations().for_each(|row| is_open[row as usize] = false);
    let others = table.frame().filter(|v| v != free);
    others.offsets(|v| table.parents().stride(v) as usize).map(|row| is_open[row]).collect()
}
