//! All the pieces of evidence, each in a slot that keeps its number through edits.

use std::sync::Arc;

use ds_core::{Scope, VarId};

use crate::hidden::Hidden;
use crate::meter::Meter;
use crate::piece::Piece;
use crate::vast::Vast;
use crate::width::Width;

/// The place of a piece of evidence.
pub type Slot = usize;

/// Variables, and what is known about them.
#[derive(Clone, Debug)]
pub struct Evidence {
    /// The number of states of each declared variable.
    sizes: Arc<[u32]>,
    slots: Vec<Option<Arc<Piece>>>,
    hidden: Hidden,
    bytes: usize,
    tables: usize,
    vast: Vast,
    width: Width,
    /// Observations that leave no state.
    impossible: usize,
}

impl Evidence {
    /// No evidence, about variables with so many states each. Later numbers are hidden variables.
    pub fn new(sizes: impl IntoIterator<Item = u32>) -> Self {
        Self::about(sizes.into_iter().collect())
    }

    fn about(sizes: Arc<[u32]>) -> Self {
        let hidden = Hidden::after(sizes.len() as u32);
        Self {
            sizes,
            slots: Vec::new(),
            hidden,
            bytes: 0,
            tables: 0,
            vast: Vast::default(),
            width: Width::default(),
            impossible: 0,
        }
    }

    /// What a slot holds.
    pub fn get(&self, slot: Slot) -> Option<&Arc<Piece>> {
        self.slots.get(slot)?.as_ref()
    }

    /// The pieces, by ascending slot.
    pub fn iter(&self) -> impl Iterator<Item = (Slot, &Arc<Piece>)> + Clone {
        self.slots.iter().enumerate().filter_map(|(slot, piece)| Some((slot, piece.as_ref()?)))
    }

    /// Changes what a slot holds, and gives back what it held.
    pub fn put(&mut self, slot: Slot, piece: Option<Arc<Piece>>) -> Option<Arc<Piece>> {
        if self.slots.len() <= slot {
            self.slots.resize(slot + 1, None);
        }
        let old = self.slots[slot].take();
        self.width.replace(old.as_ref(), piece.as_ref());
        if let Some(old) = &old {
            self.bytes -= old.bytes();
            self.vast.remove(old);
            self.tables -= usize::from(old.is_table());
            self.impossible -= usize::from(old.is_impossible());
            self.hidden.release(&self.hidden_in(old));
        }
        if let Some(new) = &piece {
            self.bytes += new.bytes();
            self.vast.add(new);
            self.tables += usize::from(new.is_table());
            self.impossible += usize::from(new.is_impossible());
            self.hidden.take(&self.hidden_in(new));
        }
        self.slots[slot] = piece;
        old
    }

    /// Adds a piece, in a slot after all the others.
    pub fn push(&mut self, piece: Arc<Piece>) {
        self.put(self.slots.len(), Some(piece));
    }

    /// The pieces of `order` in slots 0, 1, .., with their hidden variables numbered in that order
    /// too. Nothing in it tells which edits led to it.
    #[must_use]
    pub fn rearranged(&self, order: &[Slot]) -> Self {
        let mut rearranged = Self::about(self.sizes.clone());
        for (slot, piece) in order.iter().filter_map(|&slot| self.get(slot)).enumerate() {
            let (hidden, first) = (self.hidden_in(piece), rearranged.hidden.end());
            let is_in_place = hidden.iter().zip(first..).all(|(old, new)| old.0 == new);
            let piece = if is_in_place {
                piece.clone()
            } else {
                Arc::new(piece.renumbered(&hidden, first))
            };
            rearranged.put(slot, Some(piece));
        }
        rearranged
    }

    /// Numbers for the hidden variables of new pieces, ascending and without end. Those of a piece
    /// that is being replaced come back, so that one of the same shape gets the same nodes.
    pub fn unused_variables(&self, replacing: Option<Slot>) -> impl Iterator<Item = VarId> {
        let old = replacing.and_then(|slot| self.get(slot));
        self.hidden.unused(old.map(|old| self.hidden_in(old)).unwrap_or_default())
    }

    /// The number after that of every variable, hidden or not.
    pub fn end_of_variables(&self) -> VarId {
        VarId(self.hidden.end())
    }

    /// About how much memory the pieces take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// How many of the pieces are Bayesian tables.
    pub fn tables(&self) -> usize {
        self.tables
    }

    /// Whether a conditional table with one of these variables would have millions of focal sets as
    /// one mass function, as even a small joint marginal on them then may.
    pub fn has_vast_table_on(&self, scope: &Scope) -> bool {
        scope.iter().any(|&variable| self.vast.any_on(variable))
    }

    /// Whether it is mostly gates, and too wide for mass functions on a tree. One variable is then
    /// far cheaper to ask about than two together.
    pub fn is_wide_circuit(&self, meter: &Meter) -> bool {
        let parts = self.iter().flat_map(|(_, piece)| &piece.parts).map(|part| &**part);
        self.width.is_of_wide_circuit(parts, meter)
    }

    pub(crate) fn has_gates(&self) -> bool {
        self.width.has_gates()
    }

    pub(crate) fn has_vast_table(&self) -> bool {
        self.vast.any()
    }

    pub(crate) fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn is_impossible(&self) -> bool {
        self.impossible > 0
    }

    fn hidden_in(&self, piece: &Piece) -> Scope {
        piece.variables_from(self.sizes.len() as u32)
    }
}
