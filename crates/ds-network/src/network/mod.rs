//! A model in use: one file for each thing that can be done with it.

mod best;
mod combine;
mod edit;
mod explain;
mod failure;
mod propagate;
mod query;
mod question;
mod save;
mod structure;

use std::sync::Arc;

use localcomp::{Budget, Counts};

use crate::evidence::Slot;
use crate::plan::{Coherent, Plan, Request};
use crate::source::Source;
use crate::{Model, Options};
pub use best::Best;
pub use combine::Combination;
pub use edit::Snapshot;
pub use explain::{Explanation, Outcome};
use question::Question;
pub use structure::{Structure, TreeNode};

/// A model with its evidence as it stands, ready for edits and queries in any order.
///
/// Edits are lazy and a refused one changes nothing. A query builds a tree if it needs one, and
/// computes only what the edits have made stale. After any error the network is still usable. A
/// clone shares the tree and the messages so far, and goes on independently.
#[derive(Clone, Debug)]
pub struct Network {
    model: Model,
    options: Options,
    plan: Option<Plan>,
    /// Takes the place of the plan while the evidence is a wide coherent system.
    coherent: Option<Coherent>,
    /// By variable: whether any query has been about it.
    wanted: Vec<bool>,
    /// The formulas of the latest query, compiled.
    questions: Vec<Question>,
    /// The work since the previous query.
    counts: Counts,
    avoid_tables: bool,
}

impl Network {
    /// A network with the default [`Options`].
    pub fn new(model: Model) -> Self {
        Self::with_options(model, Options::default())
    }

    /// A network with these options.
    pub fn with_options(model: Model, options: Options) -> Self {
        let wanted = vec![false; model.variables.count()];
        Self {
            model,
            options,
            plan: None,
            coherent: None,
            wanted,
            questions: Vec::new(),
            counts: Counts::default(),
            avoid_tables: false,
        }
    }

    /// The model, with the beliefs as they stand after all edits.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The options.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Sets how much memory later queries may use, and keeps all that is computed.
    pub fn set_memory_limit(&mut self, bytes: usize) {
        self.options.limits.memory = bytes;
    }

    fn limits(&self) -> localcomp::Limits {
        self.options.limits.less(self.model.evidence.bytes)
    }

    fn request(&self) -> Request<'_> {
        Request {
            model: &self.model,
            options: &self.options,
            wanted: &self.wanted,
            avoid_tables: self.avoid_tables,
        }
    }

    /// The one way that evidence changes.
    fn put(&mut self, slot: Slot, source: Option<Arc<Source>>) -> Option<Arc<Source>> {
        let old = self.model.evidence.put(slot, source.clone());
        self.follow(slot, old.as_deref(), source.as_deref());
        old
    }

    /// Passes an edit on to what has been computed, or drops that if it cannot follow.
    fn follow(&mut self, slot: Slot, old: Option<&Source>, new: Option<&Source>) {
        let budget = Budget::new(self.limits());
        self.plan.take_if(|plan| plan.update(slot, old, new, &budget).is_none());
        self.coherent.take_if(|coherent| coherent.update(slot, old, new).is_none());
    }

    /// Takes a belief or a question out for good.
    fn discard(&mut self, slot: Slot) {
        if let Some(old) = self.put(slot, None) {
            let Model { evidence, variables, .. } = &mut self.model;
            evidence.hidden.release(&old.hidden(variables));
            evidence.release(slot, &old);
        }
    }

    /// 1 − K, where K is a probability.
    fn conflict(&self, log_k: f64) -> Option<f64> {
        let is_probability = self.model.normalized_with == Some(self.model.evidence.tables);
        is_probability.then(|| if log_k < 0.0 { -log_k.exp_m1() } else { 0.0 })
    }
}
