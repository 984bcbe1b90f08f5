//! Which parts count, the form that each takes, and whether that still holds after an edit.

use std::sync::Arc;

use ds_core::{Bounded, Error, VarId};
use hashbrown::HashMap;
use localcomp::{Budget, Valuation};
use smallvec::SmallVec;

use super::pins::Pins;
use crate::changes::Edit;
use crate::factor::{Factor, LARGEST_CONTOUR, from_table_error};
use crate::meter::Meter;
use crate::method::{Followed, Request};
use crate::piece::Piece;
use crate::problem::{Owner, Part};
use crate::prune::{Pruned, prune};
use crate::shortcut::Shortcut;
use crate::stop::Stop;

/// How parts are turned into priors. An edit is treated the same way, if it can be.
#[derive(Clone, Debug)]
pub(super) struct Treatment {
    pub(super) sizes: Vec<u32>,
    pruned: Pruned,
    pins: Pins,
    /// Observed variables whose tables are cut down to the observed state.
    cut: HashMap<VarId, u32>,
    /// The most focal sets, if approximation was asked for.
    keep: Option<usize>,
}

/// The parts that count, not yet treated.
#[derive(Clone)]
pub(super) struct Selection {
    pub(super) parts: Vec<Part>,
    pub(super) treatment: Treatment,
    pub(super) is_everything: bool,
}

impl Selection {
    /// All the parts, whole, so that any query and most edits can use them.
    pub(super) fn everything(request: &Request<'_>, meter: &Meter) -> Self {
        let (parts, sizes) = request.problem.gather();
        let treatment = Treatment::new(request, &parts, Pruned::nothing(sizes.len()), sizes, meter);
        Self { parts, treatment, is_everything: true }
    }

    /// Without what cannot affect the wanted variables, and with observed states cut out of tables.
    pub(super) fn needed(request: &Request<'_>, meter: &mut Meter) -> Result<Self, Stop> {
        let (mut parts, sizes) = request.problem.gather();
        meter.poll()?;
        let all = parts.len();
        let pruned = prune(&mut parts, &request.wanted(sizes.len()), meter)?;
        let mut treatment = Treatment::new(request, &parts, pruned, sizes, meter);
        treatment.cut_observed(request, &parts);
        let is_everything = parts.len() == all && treatment.cut.is_empty();
        Ok(Self { parts, treatment, is_everything })
    }

    /// Whether this has no more than `needed`, all of which it has.
    pub(super) fn is_no_more_than(&self, needed: &Self) -> bool {
        self.parts.len() == needed.parts.len()
            && self.treatment.cut.len() == needed.treatment.cut.len()
    }
}

impl Treatment {
    fn new(
        request: &Request<'_>,
        parts: &[Part],
        pruned: Pruned,
        sizes: Vec<u32>,
        meter: &Meter,
    ) -> Self {
        let pins = Pins::find(request, parts, sizes.len(), meter);
        let keep = request.options.approximate.map(usize::from);
        Self { sizes, pruned, pins, cut: HashMap::new(), keep }
    }

    pub(super) fn keeps(&self, variable: VarId) -> bool {
        self.pruned.dropped.get(variable.index()) == Some(&false)
    }

    pub(super) fn note_shortcuts(&self, meter: &mut Meter) {
        for (is_taken, shortcut) in [
            (self.pins.any(), Shortcut::Pinned),
            (self.pins.any_by_function(), Shortcut::PinnedByFunction),
            (!self.cut.is_empty(), Shortcut::CutObservation),
        ] {
            if is_taken {
                meter.note(shortcut);
            }
        }
    }

    fn becomes_table(&self, factor: &Factor) -> bool {
        let fits = factor.is_table() || factor.frame().size() <= LARGEST_CONTOUR;
        self.pins.any() && fits && factor.scope().iter().all(|&v| self.pins.contains(v))
    }

    /// A variable can be cut if every part on it is a table, and its observation is likely to stay.
    fn cut_observed(&mut self, request: &Request<'_>, parts: &[Part]) {
        if !self.pins.any() {
            return;
        }
        let will_change = |v| request.foresight.is_some_and(|foresight| foresight.anticipates(v));
        let sure = request.problem.evidence.iter().filter_map(|(_, piece)| piece.sure_state());
        let mut cut: HashMap<VarId, u32> =
            sure.filter(|&(v, _)| self.pins.contains(v) && !will_change(v)).collect();
        for part in parts.iter().filter(|part| !self.becomes_table(&part.factor)) {
            for variable in part.factor.scope() {
                cut.remove(variable);
            }
        }
        self.cut = cut;
    }

    /// The prior for one of the parts of `piece`.
    pub(super) fn treat(
        &self,
        piece: &Piece,
        factor: &Arc<Factor>,
        budget: &Budget,
    ) -> Result<Arc<Factor>, Error> {
        let pinned = factor.scope().filter(|v| self.pins.contains(v));
        // A cut variable's observation stays whole: alone at its node, it is the variable's marginal.
        let fixed: SmallVec<[(VarId, u32); 4]> = match piece.sure_state() {
            Some(_) => SmallVec::new(),
            None => pinned.iter().filter_map(|v| Some((*v, *self.cut.get(v)?))).collect(),
        };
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

    /// Whether taking a piece out might outdate this.
    pub(super) fn rests_on(&self, owner: Owner, piece: &Piece) -> bool {
        self.is_cut_by(piece) || self.backs_pruning(piece) || self.pins.rest_on(owner, piece)
    }

    /// Follows an edit, unless a decision loses its reason.
    pub(super) fn follow(&mut self, edit: Edit<'_>) -> Followed {
        if edit.old.is_some_and(|old| self.is_cut_by(old) || self.backs_pruning(old)) {
            return Followed::Outdated;
        }
        for factor in edit.new.into_iter().flat_map(|new| &new.parts) {
            if !self.has_variables_of(factor)
                || (self.needs_table(factor) && !self.becomes_table(factor))
            {
                return Followed::Outdated;
            }
        }
        self.pins.follow(edit)
    }

    /// Whether `piece` is an observation that other tables were cut down by.
    fn is_cut_by(&self, piece: &Piece) -> bool {
        piece.observed().is_some_and(|(variable, _)| self.cut.contains_key(&variable))
    }

    /// Whether `piece` may be why a table could be left out.
    fn backs_pruning(&self, piece: &Piece) -> bool {
        self.pruned.leans_on_tables && piece.is_table()
    }

    /// Whether all its variables were kept, and the hidden ones still have the same size.
    fn has_variables_of(&self, factor: &Factor) -> bool {
        factor
            .frame()
            .variables()
            .all(|(id, size)| self.keeps(id) && self.sizes[id.index()] == size)
    }

    /// Whether a factor could only join the others as a table.
    fn needs_table(&self, factor: &Factor) -> bool {
        let is_on_cut_variable = factor.scope().iter().any(|v| self.cut.contains_key(v));
        match self.keep {
            // Approximation makes tables of all or of none.
            Some(_) => self.pins.any(),
            None => factor.is_table() || is_on_cut_variable,
        }
    }
}
