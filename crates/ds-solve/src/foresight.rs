//! What later queries are likely to want. A plan that serves them too saves making another.

use ds_core::{Scope, VarId};
use hashbrown::HashSet;

/// Earlier joint queries that may keep their nodes in a new tree.
const JOINTS: usize = 8;

/// A guess from history, which decides only what is tried first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Foresight {
    /// By declared variable: whether it has been asked about.
    asked: Vec<bool>,
    /// The latest last.
    joints: Vec<Scope>,
    /// Variables that the caller says will be observed or asked about.
    anticipated: HashSet<VarId>,
    /// Whether a plan that kept more than was needed has met a limit.
    has_failed: bool,
}

impl Foresight {
    pub(crate) fn record(&mut self, targets: &[Scope], declared: usize) {
        self.asked.resize(declared, false);
        for target in targets.iter().filter(|target| target.iter().all(|v| v.index() < declared)) {
            target.iter().for_each(|variable| self.asked[variable.index()] = true);
            if target.len() > 1 && !self.joints.contains(target) {
                self.joints.push(target.clone());
                self.joints.drain(..self.joints.len().saturating_sub(JOINTS));
            }
        }
    }

    /// Whether it knows of no query at all.
    pub(crate) fn is_blank(&self) -> bool {
        self.asked.is_empty() && self.anticipated.is_empty() && !self.has_failed
    }

    pub(crate) fn anticipate(&mut self, variable: VarId) {
        self.anticipated.insert(variable);
    }

    /// Forgets what made a plan too costly.
    pub(crate) fn give_up(&mut self) {
        *self = Self { has_failed: true, ..Self::default() };
    }

    /// Whether a plan that prunes nothing is worth a try.
    pub(crate) fn may_keep_all(&self) -> bool {
        !self.has_failed
    }

    pub(crate) fn anticipates(&self, variable: VarId) -> bool {
        self.anticipated.contains(&variable)
    }

    pub(crate) fn anticipates_any(&self) -> bool {
        !self.anticipated.is_empty()
    }

    /// The variables that should not be pruned, in no order.
    pub(crate) fn variables(&self) -> impl Iterator<Item = VarId> {
        let asked = (0..).zip(&self.asked).filter(|(_, asked)| **asked).map(|(id, _)| VarId(id));
        asked.chain(self.anticipated.iter().copied())
    }

    pub(crate) fn joints(&self) -> &[Scope] {
        &self.joints
    }
}
