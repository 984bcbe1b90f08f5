//! The evidence by names: which slot each belief and observation has.

use std::borrow::Cow;
use std::sync::Arc;

use ds_core::VarId;
use ds_formats::Variables;
use ds_solve::{Evidence, Piece, Slot};
use hashbrown::HashMap;

use crate::numbering::Numbering;
use crate::source::{Label, Source};

/// How an observation's name starts.
pub(crate) const OBSERVE: &str = "observe:";

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    evidence: Evidence,
    labels: Vec<Option<Label>>,
    /// A belief of the model keeps its name here even while it is removed.
    names: HashMap<Arc<str>, Slot>,
    /// A variable keeps its slot here even while it is not observed.
    observed: HashMap<VarId, Slot>,
    vacant: Vec<Slot>,
    /// The slots below this are the model's own, in its order.
    original: usize,
    beliefs: usize,
    numbering: Numbering,
    /// How many beliefs can be whole or not.
    choices: usize,
    /// Whether their forms were chosen after the last edit that could have a say in them.
    is_settled: bool,
}

/// The evidence in an order, and with a numbering, that no edit has left a trace in.
pub(crate) struct Arranged {
    pub(crate) evidence: Evidence,
    /// For each of its slots, that in the ledger.
    pub(crate) slots: Vec<Slot>,
}

impl Ledger {
    pub(crate) fn new(variables: &Variables, sources: impl Iterator<Item = Source>) -> Self {
        let count = sources.size_hint().0;
        let mut ledger = Self {
            evidence: Evidence::new(variables.ids().map(|id| variables.size(id))),
            labels: Vec::with_capacity(count),
            names: HashMap::with_capacity(count),
            observed: HashMap::new(),
            vacant: Vec::new(),
            original: 0,
            beliefs: 0,
            numbering: Numbering::default(),
            choices: 0,
            is_settled: true,
        };
        for source in sources {
            ledger.put(source);
        }
        Self { original: ledger.labels.len(), ..ledger }
    }

    pub(crate) fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.labels.len()
    }

    pub(crate) fn label(&self, slot: Slot) -> Option<&Label> {
        self.labels.get(slot)?.as_ref()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Slot, &Label, &Piece)> + Clone {
        self.evidence.iter().filter_map(|(slot, piece)| Some((slot, self.label(slot)?, &**piece)))
    }

    /// What a slot's belief or observation is called.
    pub(crate) fn name<'a>(&'a self, slot: Slot, variables: &Variables) -> Cow<'a, str> {
        match self.label(slot) {
            Some(Label { name: Some(name), .. }) => (**name).into(),
            Some(observation) => format!("{OBSERVE}{}", variables[observation.scope[0]]).into(),
            None => "".into(),
        }
    }

    /// The slot that a belief of this name has, or had in the model.
    pub(crate) fn named(&self, name: &str) -> Option<Slot> {
        self.names.get(name).copied()
    }

    /// The names of the model's beliefs that are now removed, in the model's order.
    pub(crate) fn removed(&self) -> Vec<&str> {
        let removed = self.names.iter().filter(|&(_, &slot)| self.label(slot).is_none());
        let mut removed: Vec<_> = removed.map(|(name, &slot)| (slot, &**name)).collect();
        removed.sort_unstable();
        removed.into_iter().map(|(_, name)| name).collect()
    }

    /// The slot and the states of a variable's observation.
    pub(crate) fn observation(&self, variable: VarId) -> Option<(Slot, &[u32])> {
        let slot = *self.observed.get(&variable)?;
        Some((slot, self.evidence.get(slot)?.observed()?.1))
    }

    /// The name `belief-N` for a belief that is added without one.
    pub(crate) fn next_name(&mut self) -> String {
        let from = self.beliefs.max(self.original) + 1;
        self.numbering.first_free(from, |name| self.names.contains_key(name))
    }

    /// Puts a source in the place of its namesake, or in a new slot. Gives the slot and what it held.
    pub(crate) fn put(&mut self, Source { label, piece }: Source) -> (Slot, Option<Arc<Piece>>) {
        let (labels, vacant) = (&mut self.labels, &mut self.vacant);
        let new_slot = || {
            vacant.pop().unwrap_or_else(|| {
                labels.push(None);
                labels.len() - 1
            })
        };
        let slot = match &label.name {
            Some(name) => *self.names.entry(name.clone()).or_insert_with(new_slot),
            None => *self.observed.entry(label.scope[0]).or_insert_with(new_slot),
        };
        if label.name.is_some() && self.labels[slot].is_none() {
            self.beliefs += 1;
        }
        self.relabel(slot, Some(label));
        (slot, self.evidence.put(slot, Some(piece)))
    }

    /// Empties a slot, and gives what it held.
    pub(crate) fn take(&mut self, slot: Slot) -> Option<Arc<Piece>> {
        if let Some(name) = self.relabel(slot, None)?.name {
            self.beliefs -= 1;
            if slot >= self.original {
                self.names.remove(&name);
                self.numbering.release(&name);
                self.vacant.push(slot);
            }
        }
        self.evidence.put(slot, None)
    }

    /// Gives the label that the slot had.
    fn relabel(&mut self, slot: Slot, label: Option<Label>) -> Option<Label> {
        let old = std::mem::replace(&mut self.labels[slot], label);
        let new = &self.labels[slot];
        self.choices += usize::from(new.as_ref().is_some_and(Label::has_choice));
        self.choices -= usize::from(old.as_ref().is_some_and(Label::has_choice));
        if old.iter().chain(new).any(Label::ties_variables) {
            self.is_settled = self.choices == 0;
        }
        old
    }

    /// Whether each belief that can be whole or not [has the right form](crate::settle).
    pub(crate) fn is_settled(&self) -> bool {
        self.is_settled
    }

    pub(crate) fn mark_settled(&mut self) {
        self.is_settled = true;
    }

    /// What depends on the order of the evidence is computed from this.
    pub(crate) fn canonical(&self) -> Arranged {
        let slots = self.canonical_slots();
        Arranged { evidence: self.evidence.rearranged(&slots), slots }
    }

    /// The model's beliefs in its order, then the others by name, then observations by variable.
    pub(crate) fn canonical_slots(&self) -> Vec<Slot> {
        let mut slots: Vec<Slot> = self.iter().map(|(slot, ..)| slot).collect();
        let own = slots.partition_point(|&slot| slot < self.original);
        slots[own..].sort_unstable_by_key(|&slot| {
            self.label(slot).map(|label| (label.name.is_none(), &label.name, &label.scope))
        });
        slots
    }

    /// The evidence in the order that it is listed in.
    pub(crate) fn as_listed(&self) -> Arranged {
        let slots: Vec<Slot> = self.iter().map(|(slot, ..)| slot).collect();
        Arranged { evidence: self.evidence.rearranged(&slots), slots }
    }
}
