//! Whether the evidence is a circuit that is too wide for mass functions on a tree.

use std::sync::{Arc, OnceLock};

use ds_core::Scope;
use hypertree::Hypergraph;
use localcomp::Valuation;

use crate::factor::Factor;
use crate::meter::Meter;
use crate::orders::{Order, hypergraph};
use crate::piece::Piece;
use crate::stop::Stop;

/// Mass functions on a node with more configurations are all but hopeless.
const WIDE: f64 = 1024.0;
/// No circuit with fewer gates is that wide.
const FEW_GATES: usize = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Width {
    /// The parts on several variables, and those of them that are certain.
    links: usize,
    gates: usize,
    is_wide: OnceLock<bool>,
}

fn links(piece: Option<&Arc<Piece>>) -> impl Iterator<Item = (&Scope, bool)> {
    let parts = piece.into_iter().flat_map(|piece| &piece.parts);
    parts.filter(|part| part.scope().len() > 1).map(|part| (part.scope(), part.may_be_gate()))
}

fn graph_of<'a>(parts: impl Iterator<Item = &'a Factor> + Clone) -> Hypergraph {
    let links = parts.filter(|part| part.scope().len() > 1);
    let mut sizes = Vec::new();
    for part in links.clone() {
        for (variable, size) in part.frame().variables() {
            sizes.resize(sizes.len().max(variable.index() + 1), 1);
            sizes[variable.index()] = size;
        }
    }
    hypergraph(&sizes, links.map(Factor::scope))
}

impl Width {
    pub(crate) fn replace(&mut self, old: Option<&Arc<Piece>>, new: Option<&Arc<Piece>>) {
        if links(old).eq(links(new)) {
            return;
        }
        for (_, is_gate) in links(old) {
            (self.links, self.gates) = (self.links - 1, self.gates - usize::from(is_gate));
        }
        for (_, is_gate) in links(new) {
            (self.links, self.gates) = (self.links + 1, self.gates + usize::from(is_gate));
        }
        self.is_wide.take();
    }

    pub(crate) fn has_gates(&self) -> bool {
        self.gates > 0
    }

    /// `parts` are read only if the answer is not known.
    pub(crate) fn is_of_wide_circuit<'a>(
        &self,
        parts: impl Iterator<Item = &'a Factor> + Clone,
        meter: &Meter,
    ) -> bool {
        if self.gates < FEW_GATES || 2 * self.gates <= self.links {
            return false;
        }
        if self.is_wide.get().is_none() {
            match Order::PLAIN[0].eliminate(&graph_of(parts), WIDE, meter) {
                Err(Stop::Cancelled) => return false,
                outcome => _ = self.is_wide.set(outcome.is_err()),
            }
        }
        self.is_wide.get() == Some(&true)
    }
}
