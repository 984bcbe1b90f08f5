//! The algebra's operations with nil, lazy scopes, counting and limits: all that schedules share.

use std::sync::Arc;

use hypertree::{NodeId, RootedTree, Scope};
use smallvec::SmallVec;

use crate::{Budget, Error, Marginal, Valuation};

pub(crate) type Outcome<T, V> = Result<T, Error<<V as Valuation>::Error>>;

pub(crate) fn check_covers<E>(
    tree: &RootedTree,
    node: NodeId,
    scope: &Scope,
) -> Result<(), Error<E>> {
    let covers = node.index() < tree.node_count() && scope.is_subset(tree.scope(node));
    if covers { Ok(()) } else { Err(Error::NotCovered(scope.clone())) }
}

/// Asks whether to go on at `node`, since an algebra need not ever ask.
pub(crate) fn poll<E>(budget: &Budget, node: NodeId) -> Result<(), Error<E>> {
    budget.poll().map_err(|cause| Error::Limit { node, cause })
}

/// Does operations at one node, which its errors name.
///
/// Each result is charged to the budget, and refunded once the caller has dropped it. So a
/// schedule handles plain values and never counts bytes.
pub(crate) struct Operator<'a, V> {
    node: NodeId,
    budget: &'a mut Budget,
    /// The results that may yet be refunded, with their bytes.
    charged: SmallVec<[(Arc<V>, usize); 4]>,
}

impl<'a, V: Valuation> Operator<'a, V> {
    pub(crate) fn new(node: NodeId, budget: &'a mut Budget) -> Self {
        Self { node, budget, charged: SmallVec::new() }
    }

    /// `(a ⊕ b)↓onto`, where no `onto` means no marginalization.
    pub(crate) fn combine(
        &mut self,
        a: &Marginal<V>,
        b: &Marginal<V>,
        onto: Option<&Scope>,
    ) -> Outcome<Marginal<V>, V> {
        let (Some(left), Some(right)) = (a, b) else {
            let only = if a.is_some() { a } else { b };
            return match onto {
                Some(onto) => self.marginalize(only, onto),
                None => Ok(only.clone()),
            };
        };
        poll(self.budget, self.node)?;
        self.refund_dropped();
        let mut scope = left.scope().union(right.scope());
        if let Some(onto) = onto.filter(|onto| !scope.is_subset(onto)) {
            scope = scope.intersection(onto);
            self.budget.counts.marginalizations += 1;
        }
        self.budget.counts.combinations += 1;
        let result = left.combine_marginalize(right, &scope, self.budget);
        self.charge(result)
    }

    /// `value↓onto`.
    pub(crate) fn marginalize(
        &mut self,
        value: &Marginal<V>,
        onto: &Scope,
    ) -> Outcome<Marginal<V>, V> {
        let Some(wider) = value.as_ref().filter(|value| !value.scope().is_subset(onto)) else {
            return Ok(value.clone());
        };
        poll(self.budget, self.node)?;
        self.refund_dropped();
        self.budget.counts.marginalizations += 1;
        let result = wider.marginalize_within(&wider.scope().intersection(onto), self.budget);
        self.charge(result)
    }

    /// Makes the charge for `value` final, and returns it. That is zero for a value that was made
    /// elsewhere or has been kept before, so what is shared counts once.
    pub(crate) fn keep(&mut self, value: &Marginal<V>) -> usize {
        let Some(value) = value else { return 0 };
        match self.charged.iter().position(|(result, _)| Arc::ptr_eq(result, value)) {
            Some(place) => self.charged.swap_remove(place).1,
            None => 0,
        }
    }

    /// Frees the results that nobody else holds, and gives their memory back.
    pub(crate) fn refund_dropped(&mut self) {
        let is_dropped = |(result, _): &(Arc<V>, usize)| Arc::strong_count(result) == 1;
        while let Some(place) = self.charged.iter().position(is_dropped) {
            self.budget.left.memory += self.charged.swap_remove(place).1;
        }
    }

    fn charge(&mut self, result: Result<V, V::Error>) -> Outcome<Marginal<V>, V> {
        let node = self.node;
        let value = result.map_err(|cause| Error::Valuation { node, cause })?;
        if value.is_neutral() {
            return Ok(None);
        }
        let bytes = value.bytes();
        self.budget.allow(bytes, value.terms()).map_err(|cause| Error::Limit { node, cause })?;
        self.budget.left.memory -= bytes;
        let value = Arc::new(value);
        self.charged.push((value.clone(), bytes));
        Ok(Some(value))
    }
}
