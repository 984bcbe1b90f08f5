//! What a tree would cost instead, which is how long a diagram is tried.
//!
//! The size of a diagram cannot be told beforehand. That of a tree can, so no more than a like
//! amount is lost where the diagram fails.

use hypertree::Hypergraph;

use crate::meter::Meter;
use crate::orders::{Order, first_order};
use crate::stop::Stop;

/// A diagram always gets so many steps, and as many more for each part, up to as many again. This
/// is some tenths of a second, and on a wide circuit it takes about as long to find a tree.
const FIRST_STEPS: u64 = 1 << 29;
const FIRST_STEPS_PER_PART: u64 = 100_000;
/// A tree whose nodes are no larger is quick, and follows an edit faster than a diagram does.
const LIGHT_FOR_MASSES: f64 = 32.0;
const LIGHT_FOR_TABLES: f64 = 1024.0;
/// For each entry of the tables of a tree.
const STEPS_PER_ENTRY: f64 = 32.0;
const BYTES_PER_ENTRY: f64 = 2.0;
/// The share of the work that is always left for the methods that come later.
const SPARED: u64 = 4;

/// What the next method would propagate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Against {
    Tables,
    /// Mass functions, which can have as many focal sets as a table has entries, and far more.
    Masses,
}

#[derive(Clone, Debug)]
pub(super) struct Rival {
    graph: Hypergraph,
    pub(super) against: Against,
}

impl Rival {
    pub(super) fn new(graph: Hypergraph, against: Against) -> Self {
        Self { graph, against }
    }

    /// Whether a tree is plainly the better way. If inputs are `precise`, it would have tables.
    pub(super) fn is_light(&self, is_precise: bool, meter: &Meter) -> Result<bool, Stop> {
        let limit = if is_precise { LIGHT_FOR_TABLES } else { LIGHT_FOR_MASSES };
        let is_light = Order::PLAIN[0].eliminate(&self.graph, limit, meter).is_ok();
        meter.poll()?;
        Ok(is_light)
    }

    /// The steps that a diagram gets before a tree is even looked for. Under a tight limit, it leaves
    /// most of them if bounds `may_follow`.
    pub(super) fn first_steps(&self, may_follow: bool, meter: &Meter) -> u64 {
        let for_parts = FIRST_STEPS_PER_PART * self.graph.edges().len() as u64;
        let steps = FIRST_STEPS + for_parts.min(FIRST_STEPS);
        steps.min(most_steps(meter) / if may_follow { SPARED } else { 1 })
    }

    /// The steps that it gets if those were too few.
    pub(super) fn steps(&self, meter: &Meter) -> Result<u64, Stop> {
        let elimination = match first_order(&self.graph, meter) {
            Ok(elimination) => elimination,
            Err(Stop::Refused(_)) => return Ok(most_steps(meter)),
            Err(other) => return Err(other),
        };
        let sizes = elimination.cliques().iter().map(|clique| self.graph.frame_size(clique));
        let entries: f64 = match self.against {
            _ if elimination.cost() * BYTES_PER_ENTRY > meter.left().memory as f64 => f64::INFINITY,
            Against::Tables => elimination.cost(),
            Against::Masses => sizes.map(pairs_of_masses).sum(),
        };
        Ok(((STEPS_PER_ENTRY * entries) as u64).min(most_steps(meter)))
    }
}

/// About as many pairs of focal sets as meet at a node of this size. In circuits they outgrow the
/// square of the size once a node has more than six or seven variables.
fn pairs_of_masses(size: f64) -> f64 {
    (size * (size / 64.0).max(1.0)).powi(2)
}

/// Whether a diagram that has been given up could now get further.
pub(super) fn is_worth_another_try(meter: &Meter) -> bool {
    most_steps(meter) > meter.limit() - meter.left().work
}

fn most_steps(meter: &Meter) -> u64 {
    meter.left().work.saturating_sub(meter.limit() / SPARED)
}
