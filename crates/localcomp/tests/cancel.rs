//! Queries stop at once, even on an algebra that never asks its budget.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use localcomp::{
    Budget, Cancel, Engine, Error, Exceeded, MarkovTree, NodeId, RootedTree, Scope,
    Straightforward, Valuation,
};

const NODES: u32 = 12;

/// Counts operations, and cancels during the one with a given number.
#[derive(Debug, Default)]
struct Trigger {
    done: AtomicU32,
    at: u32,
    cancel: Cancel,
}

/// Counts its priors.
#[derive(Debug)]
struct Tally(Scope, u32, Arc<Trigger>);

impl Tally {
    fn result(&self, scope: Scope, count: u32) -> Result<Self, Infallible> {
        if self.2.done.fetch_add(1, Relaxed) + 1 == self.2.at {
            self.2.cancel.cancel();
        }
        Ok(Self(scope, count, self.2.clone()))
    }
}

impl Valuation for Tally {
    type Error = Infallible;

    fn scope(&self) -> &Scope {
        &self.0
    }

    fn combine(&self, other: &Self) -> Result<Self, Infallible> {
        self.result(self.0.union(&other.0), self.1 + other.1)
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Infallible> {
        self.result(onto.clone(), self.1)
    }

    // The engine stores no neutral result, so it has no other reason to ask the budget after one.
    fn is_neutral(&self) -> bool {
        self.1 == 0
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        _: &mut Budget,
    ) -> Result<Self, Infallible> {
        self.result(onto.clone(), self.1 + other.1)
    }
}

fn tree() -> RootedTree {
    let scopes = (0..NODES).map(|node| Scope::of([node, NODES])).collect();
    let edges = (1..NODES).map(|child| (NodeId(child), NodeId((child - 1) / 3)));
    MarkovTree::from_edges(scopes, edges).unwrap().rooted_at(NodeId(0))
}

fn everywhere(tree: &RootedTree) -> Vec<(NodeId, Scope)> {
    tree.nodes().map(|node| (node, Scope::of([node.0]))).collect()
}

fn is_cancelled<T>(outcome: Result<T, Error<Infallible>>) -> bool {
    matches!(outcome, Err(Error::Limit { cause: Exceeded::Cancelled, .. }))
}

#[test]
fn the_engine_starts_no_operation_once_cancelled_and_the_next_query_is_whole() {
    let tree = tree();
    for (at, thrifty) in (1..40).flat_map(|at| [(at, false), (at, true)]) {
        let trigger = Arc::new(Trigger { at, ..Trigger::default() });
        let mut engine = Engine::new(tree.clone());
        engine.set_thrifty(thrifty);
        engine.set_cancel(Some(trigger.cancel.clone()));
        for node in tree.nodes() {
            engine.add_prior_at(node, Tally(tree.scope(node).clone(), 1, trigger.clone())).unwrap();
        }
        assert!(is_cancelled(engine.marginals_at(&everywhere(&tree))));
        assert_eq!(trigger.done.load(Relaxed), at);
        assert!(thrifty || at == 1 || engine.stored_bytes() > 0);

        trigger.cancel.reset();
        let marginals = engine.marginals_at(&everywhere(&tree)).unwrap();
        assert!(marginals.iter().all(|marginal| marginal.as_ref().unwrap().1 == NODES));
        // It makes no difference that the answer is known.
        trigger.cancel.cancel();
        assert!(is_cancelled(engine.marginals_at(&everywhere(&tree))));
    }
}

#[test]
fn the_baseline_starts_no_operation_once_cancelled() {
    let tree = tree();
    for (at, count) in (1..10).flat_map(|at| [(at, 0), (at, 1)]) {
        let trigger = Arc::new(Trigger { at, ..Trigger::default() });
        let mut baseline = Straightforward::new(&tree);
        for node in tree.nodes().flat_map(|node| [node; 4]) {
            let prior = Tally(tree.scope(node).clone(), count, trigger.clone());
            baseline.add_prior_at(node, prior).unwrap();
        }
        let mut budget = Budget::default().with_cancel(Some(trigger.cancel.clone()));
        assert!(is_cancelled(baseline.marginals_at(&everywhere(&tree), &mut budget)));
        assert_eq!(trigger.done.load(Relaxed), at);
    }
}

#[test]
fn a_query_with_nothing_to_combine_is_cancelled_too() {
    let (tree, cancel) = (tree(), Cancel::default());
    cancel.cancel();
    let mut budget = Budget::default().with_cancel(Some(cancel.clone()));
    let baseline = Straightforward::<Tally>::new(&tree);
    assert!(is_cancelled(baseline.marginals_at(&everywhere(&tree), &mut budget)));
    let mut engine = Engine::<Tally>::new(tree);
    engine.set_cancel(Some(cancel));
    assert!(is_cancelled(engine.collect()));
}
