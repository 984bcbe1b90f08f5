//! Why work stopped without an answer.

use ds_core::Scope;
use hypertree::RootedTree;
use localcomp::Exceeded;

/// Why work stopped without an answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The evidence rules out every configuration.
    #[error("the evidence is in total conflict")]
    Conflict,
    /// The work would pass a limit.
    #[error("the work would pass a limit: {0:?}")]
    Refused(Refused),
    /// The work was cancelled.
    #[error("the work was cancelled")]
    Cancelled,
}

/// Which limit binds, and where.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Refused {
    /// The limit.
    pub limit: Limit,
    /// The variables of the node where it was met.
    pub node: Scope,
    /// Whether the work was on dense tables, which approximation makes no smaller.
    pub on_tables: bool,
    /// Whether the work was on a decision diagram. `node` is then the first target.
    pub on_diagram: bool,
}

/// A limit that work can meet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// The memory ran out.
    Memory,
    /// Tables would take so many bytes, which are not there.
    Tables(f64),
    /// A valuation has too many focal sets.
    Focal,
    /// The next operation takes so many steps, which are not left.
    Work(u64),
    /// A frame has more configurations than any setting allows.
    Frame,
}

impl Refused {
    /// Whether this is of more use to hear of than a `later` method's refusal: a limit that can be
    /// raised is, beside one that cannot. So is a diagram's, if tables are past the memory anyway.
    pub(crate) fn says_more_than(&self, later: &Self) -> bool {
        later.limit == Limit::Frame || (self.on_diagram && matches!(later.limit, Limit::Tables(_)))
    }
}

/// An algebra's error, as the reason that work at a node stopped.
pub(crate) trait Cause {
    fn at(self, node: &Scope) -> Stop;
}

impl Stop {
    pub(crate) fn refused(limit: Limit, node: &Scope) -> Self {
        Self::Refused(Refused { limit, node: node.clone(), on_tables: false, on_diagram: false })
    }

    pub(crate) fn on_tables(self) -> Self {
        match self {
            Self::Refused(refused) => Self::Refused(Refused { on_tables: true, ..refused }),
            other => other,
        }
    }

    pub(crate) fn on_diagram(self) -> Self {
        match self {
            Self::Refused(refused) => Self::Refused(Refused { on_diagram: true, ..refused }),
            other => other,
        }
    }

    pub(crate) fn from_engine(error: localcomp::Error<impl Cause>, tree: &RootedTree) -> Self {
        match error {
            localcomp::Error::Valuation { node, cause } => cause.at(tree.scope(node)),
            localcomp::Error::Limit { node, cause } => cause.at(tree.scope(node)),
            _ => unreachable!("a plan uses only its own nodes and priors"),
        }
    }
}

impl Cause for Exceeded {
    fn at(self, node: &Scope) -> Stop {
        match self {
            Self::Cancelled => Stop::Cancelled,
            Self::Terms(_) => Stop::refused(Limit::Focal, node),
            Self::Work(steps) => Stop::refused(Limit::Work(steps), node),
            _ => Stop::refused(Limit::Memory, node),
        }
    }
}

impl Cause for ds_core::Error {
    fn at(self, node: &Scope) -> Stop {
        match self {
            Self::TotalConflict => Stop::Conflict,
            Self::Limit(exceeded) => exceeded.at(node),
            // The operands were checked when they were made, so only their size can be wrong.
            _ => Stop::refused(Limit::Frame, node),
        }
    }
}

impl Cause for potentials::Error {
    fn at(self, node: &Scope) -> Stop {
        crate::factor::from_table_error(self).at(node).on_tables()
    }
}
