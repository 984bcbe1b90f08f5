//! Showing that K is exactly 1.
//!
//! On tables K is a sum that only comes close to 1, so a network without any conflict would report
//! a little. If pruning with nothing wanted leaves nothing, there is none.

use std::sync::Arc;

use ds_core::Scope;
use localcomp::Valuation;

use crate::changes::{Changes, Edit};
use crate::evidence::{Evidence, Slot};
use crate::factor::Factor;
use crate::meter::Meter;
use crate::piece::Piece;
use crate::problem::{Owner, Problem};
use crate::prune::{Grouping, Layer, Peeling, say_nothing};
use crate::shortcut::Shortcut;
use crate::stop::Stop;

/// Rounding alone never takes ln K this far from 0.
const ROUNDING: f64 = 1e-9;

/// The last proof that was found, if any.
#[derive(Clone, Debug, Default)]
pub(crate) struct NoConflict(Option<Proof>);

#[derive(Clone, Debug)]
struct Proof {
    /// By slot, for a piece that had a layer to itself. Another can take that turn.
    turns: Arc<[Option<Turn>]>,
    changes: Changes,
}

#[derive(Clone, Debug)]
struct Turn {
    /// All the variables that the piece may have.
    scope: Scope,
    /// Those of them that it must say nothing about.
    shared: Scope,
}

impl NoConflict {
    pub(crate) fn edited(&mut self, slot: Slot, old: Option<&Arc<Piece>>) {
        self.0.iter_mut().for_each(|proof| proof.changes.record(slot, old));
    }

    /// 0 if that is provably what `log_k` stands for, and else `log_k`.
    pub(crate) fn without_rounding(
        &mut self,
        log_k: f64,
        evidence: &Evidence,
        meter: &mut Meter,
    ) -> Result<f64, Stop> {
        if log_k == 0.0 || log_k.abs() > ROUNDING {
            return Ok(log_k);
        }
        if let Some(proof) = &mut self.0
            && proof.changes.edits(evidence).all(|edit| proof.survives(edit, meter))
        {
            proof.changes.clear();
        } else if let Some(proof) = Proof::find(evidence, meter)? {
            self.0 = Some(proof);
        } else {
            return Ok(log_k);
        }
        meter.note(Shortcut::NoConflict);
        Ok(0.0)
    }
}

impl Proof {
    fn find(evidence: &Evidence, meter: &Meter) -> Result<Option<Self>, Stop> {
        let (parts, sizes) = Problem::of(evidence).gather();
        let wanted = vec![false; sizes.len()];
        let mut peeling = Peeling::new(&parts, &wanted, Grouping::Rows);
        let mut turns = vec![None; evidence.slot_count()];
        while let Some(Layer { parts: indices, private, shared }) = peeling.next(meter)? {
            let owner = parts[indices[0]].owner;
            if let Owner::Slot(slot) = owner
                && indices.iter().all(|&index| parts[index].owner == owner)
            {
                turns[slot] = Some(Turn { scope: private.union(&shared), shared });
            }
        }
        Ok(peeling.is_bare().then(|| Self { turns: turns.into(), changes: Changes::default() }))
    }

    fn survives(&self, edit: Edit<'_>, meter: &Meter) -> bool {
        // Tables are barren only beside each other.
        if edit.old.is_some_and(Piece::is_table) || edit.new.is_some_and(Piece::is_table) {
            return false;
        }
        // Less evidence has no more conflict.
        let Some(new) = edit.new else { return true };
        let Owner::Slot(slot) = edit.owner else { return false };
        let Some(Some(turn)) = self.turns.get(slot) else { return false };
        let factors: Vec<&Factor> = new.parts.iter().map(|part| &**part).collect();
        factors.iter().all(|factor| factor.scope().is_subset(&turn.scope))
            && say_nothing(&factors, &turn.shared, meter)
    }
}
