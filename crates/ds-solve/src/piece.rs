//! One piece of evidence, as the factors that it is the product of.

use std::sync::Arc;

use ds_core::{Conditional, ConfigSet, Frame, MassFunction, Scope, VarId};
use localcomp::Valuation;
use potentials::Potential;
use smallvec::SmallVec;

use crate::factor::Factor;

/// A belief, a Bayesian table or an observation.
#[derive(Debug)]
pub struct Piece {
    role: Role,
    pub(crate) parts: SmallVec<[Arc<Factor>; 1]>,
}

#[derive(Clone, Debug)]
enum Role {
    Belief,
    /// The conflict among its parts is mass that it gives to the empty set.
    OpenBelief,
    Table,
    /// The states are ascending, and may be none.
    Observation {
        variable: VarId,
        states: SmallVec<[u32; 2]>,
    },
}

impl Piece {
    /// The belief that is the combination of `parts`, without the hidden variables in them. No
    /// other piece may have those.
    pub fn belief(parts: impl IntoIterator<Item = MassFunction>) -> Self {
        let parts = parts.into_iter().map(|part| Arc::new(part.into())).collect();
        Self { role: Role::Belief, parts }
    }

    /// The same belief, combined with conditional tables that have no hidden variable.
    #[must_use]
    pub fn with_tables(mut self, tables: impl IntoIterator<Item = Conditional>) -> Self {
        self.parts.extend(tables.into_iter().map(|table| Arc::new(table.into())));
        self
    }

    /// The same belief, where the conflict among its parts stands for mass on the empty set. Only
    /// [other rules](crate::fuse) than Dempster's can tell the difference.
    #[must_use]
    pub fn with_empty_set(self) -> Self {
        Self { role: Role::OpenBelief, ..self }
    }

    pub(crate) fn has_empty_set(&self) -> bool {
        matches!(self.role, Role::OpenBelief)
    }

    /// The belief whose focal sets are single configurations, with these unnormalized masses.
    ///
    /// # Panics
    /// Unless there is one value for each configuration, finite and not negative.
    pub fn table(frame: Frame, values: Vec<f64>) -> Self {
        let table = Potential::new(frame, values).expect("the caller has checked the entries");
        Self { role: Role::Table, parts: SmallVec::from_buf([Arc::new(table.into())]) }
    }

    /// The observation that `variable`, which has `size` states, is in one of `states`. With none
    /// that it has, the evidence is impossible.
    pub fn observation(variable: VarId, size: u32, states: &[u32]) -> Self {
        let mut states: SmallVec<_> =
            states.iter().copied().filter(|&state| state < size).collect();
        states.sort_unstable();
        states.dedup();
        let certain = || {
            let set = ConfigSet::new(&Frame::new([(variable, size)])?, states.iter().copied())?;
            MassFunction::categorical(&set)
        };
        let parts = certain().into_iter().map(|mass| Arc::new(mass.into())).collect();
        Self { role: Role::Observation { variable, states }, parts }
    }

    /// A piece of one part, whose variables all count as declared.
    pub(crate) fn of_part(factor: Arc<Factor>) -> Self {
        let role = if factor.is_table() { Role::Table } else { Role::Belief };
        Self { role, parts: SmallVec::from_buf([factor]) }
    }

    /// The variable and its ascending states, if this is an observation.
    pub fn observed(&self) -> Option<(VarId, &[u32])> {
        match &self.role {
            Role::Observation { variable, states } => Some((*variable, states)),
            Role::Belief | Role::OpenBelief | Role::Table => None,
        }
    }

    /// Whether this is a Bayesian table.
    pub fn is_table(&self) -> bool {
        matches!(self.role, Role::Table)
    }

    /// The one focal set, if this is a single mass function that has no other.
    pub fn certain_set(&self) -> Option<ConfigSet> {
        let [part] = &self.parts[..] else { return None };
        let Factor::Mass(mass, _) = &**part else { return None };
        if mass.focal_count() > 1 {
            return None;
        }
        mass.focal_sets().next().map(|(set, _)| set)
    }

    /// About how much memory it takes, with its name.
    pub fn bytes(&self) -> usize {
        2 * size_of::<Self>() + self.parts.iter().map(|part| part.bytes()).sum::<usize>()
    }

    /// The variable and its state, if this is certain of exactly one, as an observation or a belief.
    pub(crate) fn sure_state(&self) -> Option<(VarId, u32)> {
        let [part] = &self.parts[..] else { return None };
        let Factor::Mass(mass, _) = &**part else { return None };
        let (&[variable], 1) = (&mass.scope()[..], mass.focal_count()) else { return None };
        let (set, _) = mass.focal().next()?;
        if set.len() == 1 { Some((variable, set.iter().next()?)) } else { None }
    }

    pub(crate) fn is_impossible(&self) -> bool {
        matches!(self.observed(), Some((_, [])))
    }

    /// Its variables from number `first` on.
    pub(crate) fn variables_from(&self, first: u32) -> Scope {
        let all = self.parts.iter().flat_map(|part| part.scope().iter().copied());
        all.filter(|variable| variable.0 >= first).collect()
    }

    /// The same piece, with the variables of `hidden` numbered in order from `first`.
    pub(crate) fn renumbered(&self, hidden: &Scope, first: u32) -> Self {
        let number = |(variable, states)| match hidden.position(variable) {
            Some(place) => (VarId(first + place as u32), states),
            None => (variable, states),
        };
        let part = |part: &Arc<Factor>| match &**part {
            Factor::Mass(mass, _) => {
                let frame = Frame::new(mass.frame().variables().map(number));
                let mass = frame.map_err(Into::into).and_then(|frame| mass.renumbered(&frame));
                Arc::new(mass.expect("the variables keep their order").into())
            }
            _ => part.clone(),
        };
        Self { role: self.role.clone(), parts: self.parts.iter().map(part).collect() }
    }
}
