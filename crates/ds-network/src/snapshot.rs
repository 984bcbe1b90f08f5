//! The evidence at some time, as an earlier copy and the edits since.
//!
//! A prompt takes a snapshot before every edit, and copying all the evidence each time would make a
//! run of edits quadratic.

use std::sync::Arc;

use ds_solve::Slot;

use crate::model::Model;
use crate::source::Source;

/// With n slots a copy serves for 4√n edits, or for this many.
const FEW_EDITS: usize = 16;

/// The evidence of a [`Network`](crate::Network) at some time, to go back to.
#[derive(Clone, Debug)]
pub struct Snapshot {
    base: Arc<Model>,
    /// Shared with the snapshots before and after this one.
    edits: Vec<Arc<Edit>>,
}

#[derive(Debug)]
pub(crate) enum Edit {
    Put(Source),
    Take(Slot),
}

impl Snapshot {
    pub(crate) fn of(model: &Model) -> Self {
        Self { base: Arc::new(model.clone()), edits: Vec::new() }
    }

    /// The snapshot after one more edit, unless it is time for a new copy.
    pub(crate) fn after(mut self, edit: Edit) -> Option<Self> {
        self.edits.push(Arc::new(edit));
        let most = FEW_EDITS.max(4 * self.base.ledger.slot_count().isqrt());
        (self.edits.len() <= most).then_some(self)
    }

    pub(crate) fn to_model(&self) -> Model {
        let mut model = Model::clone(&self.base);
        for edit in &self.edits {
            match &**edit {
                Edit::Put(source) => _ = model.ledger.put(source.clone()),
                Edit::Take(slot) => _ = model.ledger.take(*slot),
            }
        }
        model
    }
}
