//! What is decided before there is a tree: the priors, the hypergraph and an order.

use std::sync::Arc;

use ds_core::Scope;
use hypertree::{Elimination, Hypergraph};
use localcomp::Valuation;

use super::treatment::{Selection, Treatment};
use super::widen::Extent;
use crate::meter::Meter;
use crate::orders::{cheapest_order, first_order, hypergraph};
use crate::problem::{Part, Problem};
use crate::stop::{Cause, Stop};

/// Treated parts.
pub(super) struct Priors {
    pub(super) parts: Vec<Part>,
    pub(super) treatment: Treatment,
    /// The memory of those that are not the evidence's own.
    pub(super) copied_bytes: usize,
    /// The place of each part that takes part by its rows.
    pub(super) tables: Vec<(usize, Extent)>,
}

/// A hypergraph of some priors and joint queries, in that order, and its cheapest known order.
pub(super) struct Outline {
    pub(super) joints: Vec<Scope>,
    pub(super) graph: Hypergraph,
    pub(super) elimination: Elimination,
}

impl Priors {
    pub(super) fn new(
        problem: Problem<'_>,
        Selection { mut parts, treatment, .. }: Selection,
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let table = |(place, part): (usize, &Part)| Some((place, treatment.extent(&part.factor)?));
        let tables = parts.iter().enumerate().filter_map(table).collect();
        let (budget, mut copied_bytes) = (meter.budget(), 0);
        for Part { owner, factor } in &mut parts {
            let piece = problem.piece(*owner).expect("the part came from it");
            let treated = treatment.treat(piece, factor, &budget);
            let treated = treated.map_err(|cause| cause.at(factor.scope()))?;
            if !Arc::ptr_eq(factor, &treated) {
                copied_bytes += treated.bytes();
            }
            budget.allow(copied_bytes, 1).map_err(|cause| cause.at(factor.scope()))?;
            *factor = treated;
        }
        Ok(Self { parts, treatment, copied_bytes, tables })
    }

    /// Whether propagation will be on tables, whose cost the scopes predict.
    pub(super) fn are_tables(&self) -> bool {
        let factors = || self.parts.iter().map(|part| &part.factor);
        factors().any(|factor| factor.is_table())
            && factors().all(|factor| factor.is_table() || factor.scope().len() <= 1)
    }
}

impl Outline {
    pub(super) fn new(priors: &Priors, joints: &[Scope], meter: &Meter) -> Result<Self, Stop> {
        let scopes = priors.parts.iter().map(|part| part.factor.scope()).chain(joints);
        let graph = hypergraph(&priors.treatment.sizes, scopes);
        let elimination = if priors.are_tables() {
            cheapest_order(&graph, meter)?
        } else {
            first_order(&graph, meter)?
        };
        Ok(Self { joints: joints.to_vec(), graph, elimination })
    }

    /// The configurations of the largest node.
    pub(super) fn largest_node(&self) -> f64 {
        let sizes = self.elimination.cliques().iter().map(|clique| self.graph.frame_size(clique));
        sizes.fold(1.0, f64::max)
    }

    /// Whether the predicted cost is at most so many times the other's, or hardly more.
    pub(super) fn costs_at_most(&self, times: f64, other: &Self) -> bool {
        self.elimination.cost() <= times * other.elimination.cost() + 256.0
    }
}
