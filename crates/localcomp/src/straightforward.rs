//! The paper's baseline: equations 3.1 and 3.2, taken literally.

use std::sync::Arc;

use hypertree::{NodeId, RootedTree, Scope};

use crate::operator::{Operator, Outcome, check_covers, poll};
use crate::{Budget, Error, Exceeded, Marginal, Valuation};

/// Roughly the steps that the smallest combination takes.
const STEPS_PER_COMBINATION: u64 = 1000;

/// Propagation that computes each message afresh from all the others that it depends on.
///
/// A node with `d` neighbours costs O(`d`²) combinations. This is here to be compared with; use
/// [`Engine`](crate::Engine) for real work.
#[derive(Debug)]
pub struct Straightforward<'a, V> {
    tree: &'a RootedTree,
    priors: Vec<Vec<Arc<V>>>,
}

/// Indexed by node: its combined priors, and the two messages on the edge to its parent.
struct Messages<V> {
    prior: Vec<Marginal<V>>,
    up: Vec<Marginal<V>>,
    down: Vec<Marginal<V>>,
}

impl<'a, V: Valuation> Straightforward<'a, V> {
    /// A propagation without priors.
    pub fn new(tree: &'a RootedTree) -> Self {
        Self { tree, priors: vec![Vec::new(); tree.node_count()] }
    }

    /// Adds a prior at a node.
    ///
    /// # Errors
    /// [`Error::NotCovered`] if the node lacks one of its variables.
    pub fn add_prior_at(
        &mut self,
        node: NodeId,
        prior: impl Into<Arc<V>>,
    ) -> Result<(), Error<V::Error>> {
        let prior = prior.into();
        check_covers(self.tree, node, prior.scope())?;
        self.priors[node.index()].push(prior);
        Ok(())
    }

    /// For each node and subset of its scope, the marginal on that subset.
    ///
    /// # Errors
    /// If a node lacks a variable, an operation fails, or the budget runs out or is cancelled.
    pub fn marginals_at(
        &self,
        targets: &[(NodeId, Scope)],
        budget: &mut Budget,
    ) -> Result<Vec<Marginal<V>>, Error<V::Error>> {
        let tree = self.tree;
        let order: Vec<NodeId> = tree.preorder().collect();
        let below = self.targets_below(targets, &order)?;
        let sends_down = |node: &NodeId| below[node.index()] > 0;
        for &hub in &order {
            let children = tree.children(hub);
            let combinations = children.len() * children.iter().filter(|c| sends_down(c)).count();
            let steps = (combinations as u64).saturating_mul(STEPS_PER_COMBINATION);
            if steps > budget.left.work {
                return Err(Error::Limit { node: hub, cause: Exceeded::Work(steps) });
            }
        }

        let nils = || vec![None; tree.node_count()];
        let mut messages = Messages { prior: nils(), up: nils(), down: nils() };
        for &node in order.iter().rev() {
            let priors = self.priors[node.index()].iter().cloned().map(Some);
            messages.prior[node.index()] = fold(node, priors, tree.scope(node), budget)?;
            if let Some(parent) = tree.parent(node).filter(|_| below[node.index()] < targets.len())
            {
                let onto = tree.scope(parent);
                messages.up[node.index()] =
                    self.gather(&messages, node, Some(parent), onto, budget)?;
            }
        }
        for &node in order.iter().filter(|node| sends_down(node)) {
            if let Some(parent) = tree.parent(node) {
                let onto = tree.scope(node);
                messages.down[node.index()] =
                    self.gather(&messages, parent, Some(node), onto, budget)?;
            }
        }
        targets
            .iter()
            .map(|(node, onto)| self.gather(&messages, *node, None, onto, budget))
            .collect()
    }

    /// How many targets each subtree holds, which tells the messages that are needed.
    fn targets_below(
        &self,
        targets: &[(NodeId, Scope)],
        order: &[NodeId],
    ) -> Outcome<Vec<usize>, V> {
        let mut below = vec![0; order.len()];
        for (node, onto) in targets {
            check_covers(self.tree, *node, onto)?;
            below[node.index()] += 1;
        }
        for &node in order.iter().rev() {
            if let Some(parent) = self.tree.parent(node) {
                below[parent.index()] += below[node.index()];
            }
        }
        Ok(below)
    }

    /// Equation 3.1 for the message to `except`, or 3.2 if there is no exception.
    fn gather(
        &self,
        messages: &Messages<V>,
        node: NodeId,
        except: Option<NodeId>,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Outcome<Marginal<V>, V> {
        let children = self.tree.children(node).iter().filter(|&&child| Some(child) != except);
        let from_parent = (self.tree.parent(node) != except).then(|| &messages.down[node.index()]);
        let inputs = std::iter::once(&messages.prior[node.index()])
            .chain(children.map(|child| &messages.up[child.index()]))
            .chain(from_parent);
        fold(node, inputs.cloned(), onto, budget)
    }
}

fn fold<V: Valuation>(
    node: NodeId,
    inputs: impl Iterator<Item = Marginal<V>>,
    onto: &Scope,
    budget: &mut Budget,
) -> Outcome<Marginal<V>, V> {
    poll(budget, node)?;
    let mut operator = Operator::new(node, budget);
    let mut inputs = inputs.filter(Option::is_some).peekable();
    let mut product = None;
    while let Some(input) = inputs.next() {
        let is_last = inputs.peek().is_none();
        product = operator.combine(&product, &input, is_last.then_some(onto))?;
    }
    operator.refund_dropped();
    Ok(product)
}
