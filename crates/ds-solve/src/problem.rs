//! The evidence, with a question laid over it.

use std::sync::Arc;

use localcomp::Valuation;

use crate::evidence::{Evidence, Slot};
use crate::factor::Factor;
use crate::piece::Piece;

/// What a query is answered from.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    pub(crate) evidence: &'a Evidence,
    pub(crate) definitions: Option<&'a Arc<Piece>>,
}

/// Whose a factor is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Owner {
    Slot(Slot),
    Question,
}

/// One factor of a piece.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) owner: Owner,
    pub(crate) factor: Arc<Factor>,
}

impl<'a> Problem<'a> {
    /// The evidence alone.
    pub fn of(evidence: &'a Evidence) -> Self {
        Self { evidence, definitions: None }
    }

    /// The same, with further hidden variables to ask about. They come after all of the evidence's,
    /// and each is a total function of others, so they change neither K nor any marginal.
    #[must_use]
    pub fn defining(self, definitions: Option<&'a Arc<Piece>>) -> Self {
        Self { definitions, ..self }
    }

    pub(crate) fn piece(self, owner: Owner) -> Option<&'a Arc<Piece>> {
        match owner {
            Owner::Slot(slot) => self.evidence.get(slot),
            Owner::Question => self.definitions,
        }
    }

    pub(crate) fn pieces(self) -> impl Iterator<Item = (Owner, &'a Arc<Piece>)> {
        let evidence = self.evidence.iter().map(|(slot, piece)| (Owner::Slot(slot), piece));
        evidence.chain(self.definitions.map(|piece| (Owner::Question, piece)))
    }

    /// Every part, and the number of states of every variable, hidden or not.
    pub(crate) fn gather(self) -> (Vec<Part>, Vec<u32>) {
        let mut sizes = self.evidence.sizes().to_vec();
        let declared = sizes.len();
        let mut parts = Vec::with_capacity(self.evidence.slot_count());
        for (owner, piece) in self.pieces() {
            for factor in &piece.parts {
                if let Some(last) = factor.scope().last().filter(|last| last.index() >= declared) {
                    sizes.resize(sizes.len().max(last.index() + 1), 1);
                    factor.frame().variables().for_each(|(id, size)| sizes[id.index()] = size);
                }
                parts.push(Part { owner, factor: factor.clone() });
            }
        }
        (parts, sizes)
    }
}
