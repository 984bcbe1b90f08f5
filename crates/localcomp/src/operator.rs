//! The algebra's operations with nil, lazy scopes, counting and limits: all that schedules share.

use std::sync::Arc;

use hypertree::{NodeId, RootedTree, Scope};

use crate::{Budget, Error, Marginal, Valuation};

/// A valuation or nil, with the memory that it was charged.
#[derive(Clone)]
pub(crate) struct Held<V> {
    pub(crate) value: Marginal<V>,
    /// Zero for a copy, so that what is shared counts once.
    pub(crate) bytes: usize,
}

impl<V> Held<V> {
    pub(crate) const NIL: Self = Self { value: None, bytes: 0 };

    /// Leaves nil here, and gives the memory that is no longer charged.
    pub(crate) fn take_bytes(&mut self) -> usize {
        std::mem::replace(self, Self::NIL).bytes
    }

    pub(crate) fn shared(value: &Marginal<V>) -> Self {
        Self { value: value.clone(), bytes: 0 }
    }
}

pub(crate) type Outcome<T, V> = Result<T, Error<<V as Valuation>::Error>>;

pub(crate) fn check_covers<E>(
    tree: &RootedTree,
    node: NodeId,
    scope: &Scope,
) -> Result<(), Error<E>> {
    let covers = node.index() < tree.node_count() && scope.is_subset(tree.scope(node));
    if covers { Ok(()) } else { Err(Error::NotCovered(scope.clone())) }
}

/// Does operations at one node, which its errors name.
pub(crate) struct Operator<'a> {
    pub(crate) node: NodeId,
    pub(crate) budget: &'a mut Budget,
}

impl Operator<'_> {
    /// `(a ⊕ b)↓onto`, where no `onto` means no marginalization.
    pub(crate) fn combine<V: Valuation>(
        &mut self,
        a: &Marginal<V>,
        b: &Marginal<V>,
        onto: Option<&Scope>,
    ) -> Outcome<Held<V>, V> {
        let (Some(left), Some(right)) = (a, b) else {
            let only = if a.is_some() { a } else { b };
            return onto
                .map_or_else(|| Ok(Held::shared(only)), |onto| self.marginalize(only, onto));
        };
        let mut scope = left.scope().union(right.scope());
        if let Some(onto) = onto.filter(|onto| !scope.is_subset(onto)) {
            scope = scope.intersection(onto);
            self.budget.counts.marginalizations += 1;
        }
        self.budget.counts.combinations += 1;
        let result = left.combine_marginalize(right, &scope, self.budget);
        self.hold(result)
    }

    pub(crate) fn marginalize<V: Valuation>(
        &mut self,
        value: &Marginal<V>,
        onto: &Scope,
    ) -> Outcome<Held<V>, V> {
        match value {
            Some(value) if !value.scope().is_subset(onto) => {
                self.budget.counts.marginalizations += 1;
                self.hold(value.marginalize_within(&value.scope().intersection(onto), self.budget))
            }
            _ => Ok(Held::shared(value)),
        }
    }

    /// Gives back the memory of a temporary.
    pub(crate) fn release<V>(&mut self, temporary: Held<V>) {
        self.budget.left.memory += temporary.bytes;
    }

    /// Puts `next` in the place of a temporary. If `next` is a copy of it, the charge moves over.
    pub(crate) fn replace<V>(&mut self, temporary: &mut Held<V>, mut next: Held<V>) {
        if temporary.value.as_ref().zip(next.value.as_ref()).is_some_and(|(a, b)| Arc::ptr_eq(a, b))
        {
            next.bytes += std::mem::take(&mut temporary.bytes);
        }
        self.release(std::mem::replace(temporary, next));
    }

    fn hold<V: Valuation>(&mut self, result: Result<V, V::Error>) -> Outcome<Held<V>, V> {
        let node = self.node;
        let value = result.map_err(|cause| Error::Valuation { node, cause })?;
        if value.is_neutral() {
            return Ok(Held::NIL);
        }
        let bytes = value.bytes();
        self.budget.allow(bytes, value.terms()).map_err(|cause| Error::Limit { node, cause })?;
        self.budget.left.memory -= bytes;
        Ok(Held { value: Some(Arc::new(value)), bytes })
    }
}
