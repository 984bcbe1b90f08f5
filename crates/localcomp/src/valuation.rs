//! The one trait that an algebra implements.

use std::sync::Arc;

use hypertree::Scope;

use crate::Budget;

/// The answer to a query. `None` is the paper's nil: nothing is known.
///
/// Nothing is extended before it has to be, so the valuation's scope leaves out any queried
/// variable that no prior says anything about.
pub type Marginal<V> = Option<Arc<V>>;

/// A piece of knowledge about some variables.
///
/// Writing `⊕` for [`combine`](Self::combine) and `↓` for [`marginalize`](Self::marginalize), an
/// implementer promises the Shenoy-Shafer axioms, which [`laws::check`](crate::laws::check) tests:
///
/// 1. `⊕` is commutative and associative.
/// 2. `(a↓s)↓t = a↓t` when `t ⊆ s`.
/// 3. `(a ⊕ b)↓s = a ⊕ b↓(s ∩ scope(b))` when `scope(a) ⊆ s`.
///
/// The provided items are hints for speed and for limits. They never change an answer. An operation
/// may fail when its budget refuses; if it takes another way instead, its rounding depends on the
/// limits and on what the engine has stored.
pub trait Valuation: Sized + Send + Sync {
    /// Why an operation can fail; [`Infallible`](std::convert::Infallible) if none can.
    type Error: Send;

    /// Whether [`combine_marginalize`](Self::combine_marginalize) avoids building the combination.
    /// If so, the engine does not store a combination that it would only marginalize.
    const FUSED: bool = false;

    /// The variables that this is about.
    fn scope(&self) -> &Scope;

    /// The knowledge of both, on the union of their scopes.
    ///
    /// # Errors
    /// As the algebra sees fit, such as when the two contradict each other.
    fn combine(&self, other: &Self) -> Result<Self, Self::Error>;

    /// What this says about `onto`, which is a subset of its scope and may be empty.
    ///
    /// # Errors
    /// As the algebra sees fit.
    fn marginalize(&self, onto: &Scope) -> Result<Self, Self::Error>;

    /// `(self ⊕ other)↓onto`, where `onto` is a subset of the two scopes' union, or all of it.
    ///
    /// The engine does every combination through this method. Override it to fuse the two steps,
    /// or to ask `budget` before costly work.
    ///
    /// # Errors
    /// As [`combine`](Self::combine), and as the algebra sees fit when the budget refuses.
    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Self::Error> {
        let _ = budget;
        let joint = self.combine(other)?;
        if joint.scope() == onto { Ok(joint) } else { joint.marginalize(onto) }
    }

    /// As [`marginalize`](Self::marginalize). The engine does every marginalization that is not
    /// fused through this method. Override it to ask `budget` during costly work.
    ///
    /// # Errors
    /// As `marginalize`, and as the algebra sees fit when the budget refuses.
    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Self::Error> {
        let _ = budget;
        self.marginalize(onto)
    }

    /// Whether combining with this adds variables and nothing else, so that it can be skipped.
    fn is_neutral(&self) -> bool {
        false
    }

    /// The number of terms, in an algebra where a combination costs the product of the two counts.
    /// The engine then prefers many small operands to one large one.
    fn terms(&self) -> usize {
        1
    }

    /// The memory that this takes, heap included.
    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}
