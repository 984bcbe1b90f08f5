//! All the pieces of evidence of a network, each in a slot that keeps its number through edits.

use std::sync::Arc;

use ds_core::VarId;
use hashbrown::HashMap;

use crate::source::{Hidden, Kind, Source};

pub(crate) type Slot = usize;

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    slots: Vec<Option<Arc<Source>>>,
    /// A belief of the model keeps its name here even while it is removed.
    names: HashMap<Arc<str>, Slot>,
    observed: HashMap<VarId, Slot>,
    vacant: Vec<Slot>,
    /// The slots below this are the model's own.
    pub(crate) original: usize,
    pub(crate) hidden: Hidden,
    pub(crate) bytes: usize,
    pub(crate) tables: usize,
    /// Observations whose states have been narrowed down to none.
    pub(crate) impossible: usize,
}

impl Evidence {
    pub(crate) fn new(sources: impl IntoIterator<Item = Source>, hidden: Hidden) -> Self {
        let sources = sources.into_iter();
        let names = HashMap::with_capacity(sources.size_hint().0);
        let mut evidence = Self { names, hidden, ..Self::default() };
        for source in sources {
            let slot = evidence.new_slot();
            evidence.put(slot, Some(Arc::new(source)));
        }
        Self { original: evidence.slots.len(), ..evidence }
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn get(&self, slot: Slot) -> Option<&Arc<Source>> {
        self.slots.get(slot)?.as_ref()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Slot, &Arc<Source>)> + Clone {
        self.slots.iter().enumerate().filter_map(|(slot, source)| Some((slot, source.as_ref()?)))
    }

    /// The slot that a belief of this name has, or had in the model.
    pub(crate) fn named(&self, name: &str) -> Option<Slot> {
        self.names.get(name).copied()
    }

    /// The names of the model's beliefs that are now removed, in the model's order.
    pub(crate) fn removed(&self) -> Vec<&str> {
        let removed = self.names.iter().filter(|&(_, &slot)| self.get(slot).is_none());
        let mut removed: Vec<_> = removed.map(|(name, &slot)| (slot, &**name)).collect();
        removed.sort_unstable();
        removed.into_iter().map(|(_, name)| name).collect()
    }

    pub(crate) fn observation(&self, variable: VarId) -> Option<(Slot, &[u32])> {
        let slot = *self.observed.get(&variable)?;
        match &self.get(slot)?.kind {
            Kind::Observation { states, .. } => Some((slot, states)),
            _ => None,
        }
    }

    pub(crate) fn observation_slot(&mut self, variable: VarId) -> Slot {
        let slot = self.observed.get(&variable).copied().unwrap_or_else(|| self.new_slot());
        *self.observed.entry(variable).or_insert(slot)
    }

    pub(crate) fn new_slot(&mut self) -> Slot {
        self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        })
    }

    /// Changes what a slot holds, and gives back what it held.
    pub(crate) fn put(&mut self, slot: Slot, source: Option<Arc<Source>>) -> Option<Arc<Source>> {
        let tally = |source: &Option<Arc<Source>>| match source.as_deref() {
            None => [0; 3],
            Some(source) => [
                source.bytes(),
                matches!(source.kind, Kind::Table { .. }).into(),
                matches!(&source.kind, Kind::Observation { states, .. } if states.is_empty())
                    .into(),
            ],
        };
        let (added, taken) = (tally(&source), tally(&self.slots[slot]));
        for (i, count) in
            [&mut self.bytes, &mut self.tables, &mut self.impossible].into_iter().enumerate()
        {
            *count = *count + added[i] - taken[i];
        }
        if let Some(name) = source.as_ref().and_then(|source| source.belief_name()) {
            self.names.entry(name.clone()).or_insert(slot);
        }
        std::mem::replace(&mut self.slots[slot], source)
    }

    /// Makes an emptied slot free for anything else, unless it is the model's.
    pub(crate) fn release(&mut self, slot: Slot, held: &Source) {
        if slot >= self.original {
            held.belief_name().and_then(|name| self.names.remove(name));
            self.vacant.push(slot);
        }
    }
}
