//! Which parts count, the form that each takes, and whether that still holds after an edit.

use std::sync::Arc;

use ds_core::{Bounded, ConfigSet, Error, Factored, Frame, MassFunction, VarId, Wide};
use hashbrown::HashMap;
use localcomp::{Budget, Limits, Valuation};
use smallvec::SmallVec;

use super::form::Form;
use super::pins::Pins;
use super::widen::Extent;
use crate::changes::Edit;
use crate::factor::{Factor, from_table_error};
use crate::meter::Meter;
use crate::method::{Followed, Request};
use crate::piece::Piece;
use crate::problem::{Owner, Part};
use crate::prune::{Pruned, prune};
use crate::shortcut::Shortcut;
use crate::stop::Stop;

/// A table is not told of a pinned parent with more states, as their sets take too much memory.
const MOST_PINNED: u32 = 1 << 10;

/// How parts are turned into priors. An edit is treated the same way, if it can be.
#[derive(Clone, Debug)]
pub(super) struct Treatment {
    pub(super) sizes: Vec<u32>,
    pruned: Pruned,
    pins: Pins,
    pub(super) form: Form,
    /// Observed variables whose parts are cut down to the observed state.
    cut: HashMap<VarId, u32>,
    /// Whether some of those parts are not tables.
    pub(super) cuts_masses: bool,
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

    /// Without what cannot affect the wanted variables, and with observed states cut out.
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

    /// The same, with observed states cut out of tables alone.
    pub(super) fn with_masses_whole(mut self) -> Self {
        self.treatment.leave_masses_whole(&self.parts);
        self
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
        let factors = parts.iter().map(|part| &*part.factor);
        let form = Form::of(factors.filter(|factor| !pins.make_table_of(factor)));
        Self { sizes, pruned, pins, form, cut: HashMap::new(), cuts_masses: false, keep }
    }

    pub(super) fn is_by_rows(&self) -> bool {
        self.form.is_by_rows()
    }

    /// What bears on the messages from a factor, if it takes part by its rows.
    pub(super) fn extent(&self, factor: &Factor) -> Option<Extent> {
        let Factor::Conditional(table) = factor else { return None };
        let is_free = |v| !self.cut.contains_key(&v) && !self.pins.contains(v);
        self.form.keeps_rows_of(factor).then(|| Extent {
            frame: table.frame().filter(is_free),
            bits: self.form.bits_of(table),
        })
    }

    pub(super) fn keeps(&self, variable: VarId) -> bool {
        self.pruned.dropped.get(variable.index()) == Some(&false)
    }

    pub(super) fn note_shortcuts(&self, meter: &mut Meter) {
        for (is_taken, shortcut) in [
            (self.pins.any(), Shortcut::Pinned),
            (self.pins.any_by_function(), Shortcut::PinnedByFunction),
            (!self.cut.is_empty(), Shortcut::CutObservation),
            (self.cuts_masses, Shortcut::CutMasses),
            (self.is_by_rows(), Shortcut::ByRows),
        ] {
            if is_taken {
                meter.note(shortcut);
            }
        }
    }

    /// A variable is cut if its observation is likely to stay.
    fn cut_observed(&mut self, request: &Request<'_>, parts: &[Part]) {
        let will_change = |v| request.foresight.is_some_and(|foresight| foresight.anticipates(v));
        let sure = request.problem.evidence.iter().filter_map(|(_, piece)| piece.sure_state());
        self.cut = sure.filter(|&(v, _)| self.keeps(v) && !will_change(v)).collect();
        if request.expects_removals {
            self.leave_masses_whole(parts);
        } else if !self.cut.is_empty() {
            let mut masses = parts.iter().filter(|part| !self.pins.make_table_of(&part.factor));
            self.cuts_masses =
                masses.any(|part| part.factor.scope().iter().any(|v| self.cut.contains_key(v)));
        }
    }

    fn leave_masses_whole(&mut self, parts: &[Part]) {
        for part in parts.iter().filter(|part| !self.pins.make_table_of(&part.factor)) {
            for variable in part.factor.scope() {
                self.cut.remove(variable);
            }
        }
        self.cuts_masses = false;
    }

    /// The prior for one of the parts of `piece`.
    pub(super) fn treat(
        &self,
        piece: &Piece,
        factor: &Arc<Factor>,
        budget: &Budget,
    ) -> Result<Arc<Factor>, Error> {
        // Each step takes about as long as reading the part did, so none counts as work.
        let mut limits = Limits::default();
        limits.memory = budget.left().memory;
        let steps = &mut budget.part(limits);

        let mut fixed: SmallVec<[(VarId, u32); 4]> =
            factor.scope().iter().filter_map(|v| Some((*v, *self.cut.get(v)?))).collect();
        // A cut variable's observation stays whole: alone at its node, it is the variable's marginal.
        if !fixed.is_empty() && piece.sure_state().is_some() {
            fixed.clear();
        }
        let mut treated = factor.clone();
        if !fixed.is_empty() && self.pins.make_table_of(factor) {
            let table = factor.to_table(steps)?.restrict(&fixed).map_err(from_table_error)?;
            treated = Arc::new(table.into());
        } else {
            for (variable, state) in fixed {
                treated = Arc::new(treated.restrict(variable, state, steps)?);
            }
        }
        if let Some(other_form) = self.in_form(&treated, factor, steps)? {
            treated = Arc::new(other_form);
        }
        treated.check_focal(budget)?;
        Ok(treated)
    }

    /// A factor in the form that it is propagated in, unless it has that already. It is what
    /// is left of the part `uncut`.
    fn in_form(
        &self,
        factor: &Factor,
        uncut: &Factor,
        budget: &mut Budget,
    ) -> Result<Option<Factor>, Error> {
        if self.pins.make_table_of(factor) {
            if factor.is_table() {
                return Ok(None);
            }
            return Ok(Some(factor.to_table(budget)?.into_owned().into()));
        }
        let pinned = factor.scope().filter(|v| self.pins.contains(v));
        // Tables and brackets do not mix.
        let keep = self.keep.filter(|_| !self.pins.any());
        if self.is_by_rows() {
            let mut factored = match factor {
                Factor::Conditional(table) if self.form.keeps_rows_of(uncut) => {
                    let sets = self.form.sets_led_by(uncut);
                    let is_worth_it = |states| {
                        states <= MOST_PINNED && sets.is_some_and(|sets| sets > states as f64)
                    };
                    let parents = table.parents().project(&pinned);
                    let parents = parents.filter(|v| parents.states(v).is_some_and(is_worth_it));
                    with_pinned(table.clone().into(), &parents, budget)?
                }
                other => other.to_mass(budget)?.into_owned().into(),
            };
            if let Some(keep) = keep {
                factored = factored.bounded(keep)?;
            }
            return Ok(Some(Factor::Factored(Box::new(factored), pinned)));
        }
        Ok(match (factor, keep) {
            (_, Some(keep)) => {
                Some(Bounded::new(factor.to_mass(budget)?.into_owned(), keep)?.into())
            }
            (Factor::Mass(..), None) if pinned.is_empty() => None,
            (_, None) => Some(Factor::Mass(factor.to_mass(budget)?.into_owned(), pinned)),
        })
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
        let [old, new] = [edit.old, edit.new].map(|piece| {
            let parts = piece.into_iter().flat_map(|piece| &piece.parts).map(|part| &**part);
            parts.filter(|factor| !self.pins.make_table_of(factor))
        });
        let mut all_new = edit.new.into_iter().flat_map(|new| &new.parts);
        if !all_new.all(|factor| self.has_variables_of(factor))
            || new.clone().any(|factor| self.needs_table(factor))
            || self.form.follow(old, new) == Followed::Outdated
        {
            return Followed::Outdated;
        }
        self.pins.follow(edit)
    }

    /// Whether `piece` is an observation that other parts were cut down by.
    fn is_cut_by(&self, piece: &Piece) -> bool {
        piece.sure_state().is_some_and(|(variable, _)| self.cut.contains_key(&variable))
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
        match self.keep {
            // Approximation makes tables of all or of none.
            Some(_) => self.pins.any(),
            None => factor.is_table(),
        }
    }
}

/// Tells a table which of its parents are pinned, by a weight of one on each of their states. A
/// message toward such a parent then has a focal set for each state, and not for each subset.
fn with_pinned(
    mut table: Factored,
    parents: &Frame,
    budget: &mut Budget,
) -> Result<Factored, Error> {
    for &parent in parents.scope() {
        let frame = parents.filter(|v| v == parent);
        let state = |state| Ok((ConfigSet::new(&frame, [state])?, Wide::ONE));
        let states: Vec<_> = (0..frame.size() as u32).map(state).collect::<Result<_, Error>>()?;
        let ones = MassFunction::from_weights(&frame, states)?;
        table = table.combine_marginalize(&ones.into(), table.scope(), budget)?;
    }
    Ok(table)
}
