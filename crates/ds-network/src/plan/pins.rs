//! Finding the variables that every focal set of the global belief function pins to one state.
//!
//! A Bayesian belief pins its variables. So does a belief, or a group of conditional ones, that
//! leaves a variable at most one state for each configuration of variables that are pinned already.
//! Observations are not counted, so that changing one never changes the algebra.

use ds_core::{MassFunction, VarId};
use hashbrown::{HashMap, HashSet};
use localcomp::Valuation;

use super::outline::Part;
use crate::evidence::{Evidence, Slot};
use crate::factor::{Factor, LARGEST_CONTOUR};
use crate::source::{Kind, Source};

#[derive(Clone, Debug, Default)]
pub(super) struct Pins {
    /// By variable: how many reasons there are that it is pinned. Empty if nothing is.
    reasons: Vec<u32>,
    /// The slots that pin a variable as a function of others.
    functions: HashSet<Slot>,
    only_tables: bool,
}

impl Pins {
    /// With `all_or_none`, finds none unless every variable in use is pinned.
    pub(super) fn find(
        parts: &[Part],
        evidence: &Evidence,
        variables: usize,
        only_tables: bool,
        all_or_none: bool,
    ) -> Self {
        let mut pins = Self { reasons: vec![0; variables], only_tables, ..Self::default() };
        let is_belief =
            |part: &&Part| evidence.get(part.slot).is_some_and(|source| !is_observation(source));
        let beliefs = || parts.iter().filter(is_belief);
        let bayesian: Vec<&Part> =
            beliefs().filter(|part| pins.is_bayesian(&part.factor)).collect();
        if bayesian.iter().all(|part| part.factor.scope().is_empty()) {
            return Self::default();
        }
        bayesian
            .iter()
            .flat_map(|part| part.factor.scope())
            .for_each(|v| pins.reasons[v.index()] += 1);
        if !only_tables {
            pins.follow_functions(beliefs().collect());
        }

        let mut used = vec![false; variables];
        parts.iter().flat_map(|part| part.factor.scope()).for_each(|v| used[v.index()] = true);
        let used = used.into_iter().filter(|&used| used).count();
        let pinned = pins.reasons.iter().filter(|&&reasons| reasons > 0).count();
        // A few tables among many mass functions would only be converted back and forth.
        let pays =
            if all_or_none { pinned == used } else { 2 * pinned >= used || evidence.tables > 0 };
        if pays { pins } else { Self::default() }
    }

    pub(super) fn any(&self) -> bool {
        !self.reasons.is_empty()
    }

    pub(super) fn contains(&self, variable: VarId) -> bool {
        self.reasons.get(variable.index()).is_some_and(|&reasons| reasons > 0)
    }

    fn is_bayesian(&self, factor: &Factor) -> bool {
        match factor {
            Factor::Mass(mass, _) => !self.only_tables && mass.is_bayesian(),
            other => matches!(other, Factor::Table(_)),
        }
    }

    /// The pinned variables of a source's Bayesian parts, once for each part.
    fn covered_by(&self, source: Option<&Source>) -> Vec<VarId> {
        let parts = source
            .filter(|source| self.any() && !is_observation(source))
            .into_iter()
            .flat_map(|source| &source.parts);
        let variables =
            parts.filter(|factor| self.is_bayesian(factor)).flat_map(|factor| factor.scope());
        variables.copied().filter(|&variable| self.contains(variable)).collect()
    }

    pub(super) fn depend_on(&self, slot: Slot, source: &Source) -> bool {
        self.functions.contains(&slot) || !self.covered_by(Some(source)).is_empty()
    }

    /// Follows an edit, unless that may leave a pinned variable free.
    pub(super) fn edit(
        &mut self,
        slot: Slot,
        old: Option<&Source>,
        new: Option<&Source>,
    ) -> Option<()> {
        let (gained, lost) = (self.covered_by(new), self.covered_by(old));
        gained.iter().for_each(|variable| self.reasons[variable.index()] += 1);
        for variable in lost {
            self.reasons[variable.index()] -= 1;
            self.contains(variable).then_some(())?;
        }
        (!self.functions.contains(&slot)).then_some(())
    }

    fn follow_functions(&mut self, beliefs: Vec<&Part>) {
        let candidate = |part: &&'_ Part| match &*part.factor {
            Factor::Mass(mass, _) => mass.frame().size() <= LARGEST_CONTOUR && mass.is_dogmatic(),
            _ => false,
        };
        let mut pending: Vec<&Part> = beliefs.into_iter().filter(candidate).collect();
        let mut waiting: HashMap<VarId, Vec<&Part>> = HashMap::new();
        for &part in &pending {
            part.factor
                .scope()
                .iter()
                .for_each(|&variable| waiting.entry(variable).or_default().push(part));
        }
        // For a variable and a scope: the configurations of the rest that leave it open, and who
        // has closed the others.
        let mut groups = HashMap::new();
        while let Some(part) = pending.pop() {
            let scope = part.factor.scope();
            let (&[free], Factor::Mass(mass, _)) =
                (&*scope.filter(|v| !self.contains(v)), &*part.factor)
            else {
                continue;
            };
            let own = open_configurations(mass, free);
            let (open, slots) =
                groups.entry((free, scope)).or_insert_with(|| (own.clone(), Vec::new()));
            open.iter_mut().zip(own).for_each(|(open, own)| *open &= own);
            slots.push(part.slot);
            if !open.contains(&true) {
                self.reasons[free.index()] += 1;
                self.functions.extend(slots.drain(..));
                pending.extend(waiting.remove(&free).unwrap_or_default());
            }
        }
    }
}

fn is_observation(source: &Source) -> bool {
    matches!(source.kind, Kind::Observation { .. })
}

/// For each configuration of the other variables, whether some focal set gives `free` two states.
fn open_configurations(mass: &MassFunction, free: VarId) -> Vec<bool> {
    let (stride, states) =
        (mass.frame().stride(free) as usize, mass.frame().states(free).unwrap_or(1) as usize);
    let mut open = vec![false; mass.frame().size() as usize / states];
    let mut last_set = vec![usize::MAX; open.len()];
    for (index, (set, _)) in mass.focal().enumerate() {
        for member in set.iter().map(|member| member as usize) {
            let rest = member / (stride * states) * stride + member % stride;
            open[rest] |= std::mem::replace(&mut last_set[rest], index) == index;
        }
    }
    open
}
