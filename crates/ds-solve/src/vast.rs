//! Keeping count of the conditional tables that could never be multiplied out.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use ds_core::{Scope, VarId};
use hashbrown::HashMap;

use crate::factor::Factor;
use crate::piece::Piece;

/// The tables on one child are vast if they can have more than two to this power of focal sets.
const BITS: u64 = 20;
/// Logarithms are counted in whole fractions of a bit, so that taking one back leaves no trace.
const PER_BIT: u64 = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Vast {
    /// By child: the logarithm of the focal sets of its tables.
    by_child: HashMap<Scope, u64>,
    count: usize,
    /// By variable and child: the tables that have both.
    uses: BTreeMap<(VarId, Scope), u64>,
}

impl Vast {
    pub(crate) fn any(&self) -> bool {
        self.count > 0
    }

    pub(crate) fn any_on(&self, variable: VarId) -> bool {
        let from_here = self.uses.range((variable, Scope::default())..);
        let mut own = from_here.take_while(|((other, _), _)| *other == variable);
        own.any(|((_, child), &tables)| tables > 0 && self.by_child[child] > BITS * PER_BIT)
    }

    pub(crate) fn add(&mut self, piece: &Piece) {
        self.update(piece, |sum, own| sum + own);
    }

    pub(crate) fn remove(&mut self, piece: &Piece) {
        self.update(piece, |sum, own| sum - own);
    }

    fn update(&mut self, piece: &Piece, change: fn(u64, u64) -> u64) {
        for part in &piece.parts {
            let Factor::Conditional(table) = &**part else { continue };
            // A small frame has few subsets, and precise rows may become a dense table.
            if table.frame().size() <= BITS || table.is_precise() {
                continue;
            }
            for &variable in table.frame().scope() {
                let tables =
                    self.uses.entry((variable, table.child().scope().clone())).or_default();
                *tables = change(*tables, 1);
            }
            let sum = self.by_child.entry(table.child().scope().clone()).or_default();
            self.count -= usize::from(*sum > BITS * PER_BIT);
            *sum = change(*sum, (table.log_focal_count() / LN_2 * PER_BIT as f64) as u64);
            self.count += usize::from(*sum > BITS * PER_BIT);
        }
    }
}
