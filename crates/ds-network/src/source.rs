//! A piece of evidence, compiled.

use std::borrow::Cow;
use std::sync::Arc;

use ds_core::{Scope, VarId};
use localcomp::Valuation;
use smallvec::SmallVec;

use crate::factor::Factor;
use ds_formats::Value;
use ds_formats::Variables;

#[derive(Debug)]
pub(crate) enum Kind {
    /// A belief. One that did not come with the model keeps its text, to be saved.
    Belief { name: Arc<str>, text: Option<Box<Value<'static>>> },
    /// A table of a BIF or UAI file.
    Table { name: Arc<str> },
    /// The states are ascending, and may be none.
    Observation { variable: VarId, states: SmallVec<[u32; 2]> },
    /// The hidden variables of a wide formula that is being asked about.
    Question,
}

#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) kind: Kind,
    /// The model's variables that it is about.
    pub(crate) scope: Scope,
    pub(crate) parts: SmallVec<[Arc<Factor>; 1]>,
    /// Whether some hidden variable is a free choice, and not a function of the others.
    pub(crate) has_selector: bool,
}

impl Source {
    pub(crate) fn new(
        kind: Kind,
        scope: Scope,
        parts: impl IntoIterator<Item = impl Into<Factor>>,
    ) -> Self {
        let parts = parts.into_iter().map(|part| Arc::new(part.into())).collect();
        Self { kind, scope, parts, has_selector: false }
    }

    pub(crate) fn belief_name(&self) -> Option<&Arc<str>> {
        match &self.kind {
            Kind::Belief { name, .. } | Kind::Table { name } => Some(name),
            Kind::Observation { .. } | Kind::Question => None,
        }
    }

    pub(crate) fn name(&self, variables: &Variables) -> Cow<'_, str> {
        match &self.kind {
            Kind::Belief { name, .. } | Kind::Table { name } => (**name).into(),
            Kind::Observation { variable, .. } => {
                format!("observe:{}", variables[*variable].name()).into()
            }
            Kind::Question => "question".into(),
        }
    }

    /// The variable and its state, if this observes exactly one.
    pub(crate) fn sure_state(&self) -> Option<(VarId, u32)> {
        match &self.kind {
            Kind::Observation { variable, states } if states.len() == 1 => {
                Some((*variable, states[0]))
            }
            _ => None,
        }
    }

    pub(crate) fn hidden(&self, variables: &Variables) -> Scope {
        let all = self.parts.iter().flat_map(|part| part.scope().iter().copied());
        all.filter(|id| id.index() >= variables.count()).collect()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.parts.iter().map(|part| part.bytes()).sum::<usize>()
    }
}

/// Numbers for hidden variables, after the model's own. Freed ones are used again, so that a long
/// run of edits does not grow.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hidden {
    pub(crate) end: u32,
    free: Vec<VarId>,
}

impl Hidden {
    pub(crate) fn fresh(&mut self) -> VarId {
        self.free.pop().unwrap_or_else(|| {
            self.end += 1;
            VarId(self.end - 1)
        })
    }

    /// They come back lowest first, so a belief of the same shape gets the same nodes.
    pub(crate) fn release(&mut self, hidden: &Scope) {
        self.free.extend(hidden.iter().rev());
    }
}
