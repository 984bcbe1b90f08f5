//! How the evidence differs from what something was computed for.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::evidence::{Evidence, Slot};
use crate::piece::Piece;
use crate::problem::Owner;

/// One piece in the place of another.
#[derive(Clone, Copy)]
pub(crate) struct Edit<'a> {
    pub(crate) owner: Owner,
    pub(crate) old: Option<&'a Piece>,
    pub(crate) new: Option<&'a Piece>,
}

impl<'a> Edit<'a> {
    /// The edit from `old` to `new`, unless they are the same.
    pub(crate) fn between(
        owner: Owner,
        old: Option<&'a Arc<Piece>>,
        new: Option<&'a Arc<Piece>>,
    ) -> Option<Self> {
        if old.map(Arc::as_ptr) == new.map(Arc::as_ptr) {
            return None;
        }
        Some(Self { owner, old: old.map(|old| &**old), new: new.map(|new| &**new) })
    }
}

/// For each slot that has been edited, what it held at first. Edits that undo each other vanish.
#[derive(Clone, Debug, Default)]
pub(crate) struct Changes(BTreeMap<Slot, Option<Arc<Piece>>>);

impl Changes {
    pub(crate) fn record(&mut self, slot: Slot, old: Option<&Arc<Piece>>) {
        self.0.entry(slot).or_insert_with(|| old.cloned());
    }

    pub(crate) fn edits<'a>(&'a self, now: &'a Evidence) -> impl Iterator<Item = Edit<'a>> {
        self.0.iter().filter_map(|(&slot, old)| {
            Edit::between(Owner::Slot(slot), old.as_ref(), now.get(slot))
        })
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}
