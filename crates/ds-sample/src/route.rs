//! The two orders in which the filter meets the variables.
//!
//! Resampling thins out whatever has been drawn, so a variable should be drawn as late as can be.
//! The route therefore runs along a longest path of the tree, and takes in each branch on the way.

use std::cmp::Reverse;

use ds_core::VarId;
use hypertree::{NodeId, RootedTree};

/// Each order has every variable once. Neither leads to a larger table than the tree has.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// As a walk from one end of the path first comes to them.
    pub(crate) drawing: Vec<VarId>,
    /// As that walk leaves them for good.
    pub(crate) freeing: Vec<VarId>,
}

/// A tree's nodes as they hang from one of them.
struct Hanging {
    /// Parents first, and so the farthest last.
    outward: Vec<NodeId>,
    parents: Vec<Option<NodeId>>,
}

impl Hanging {
    fn from(top: NodeId, tree: &RootedTree) -> Self {
        let (mut outward, mut parents) = (vec![top], vec![None; tree.node_count()]);
        let mut next = 0;
        while let Some(&node) = outward.get(next) {
            for neighbour in tree.children(node).iter().copied().chain(tree.parent(node)) {
                if Some(neighbour) != parents[node.index()] {
                    parents[neighbour.index()] = Some(node);
                    outward.push(neighbour);
                }
            }
            next += 1;
        }
        Self { outward, parents }
    }

    /// The children of each node, with the largest subtree first.
    fn children(&self) -> Vec<Vec<NodeId>> {
        let (mut children, mut sizes) = (vec![Vec::new(); self.outward.len()], Vec::new());
        sizes.resize(self.outward.len(), 1);
        for &node in self.outward.iter().rev() {
            children[node.index()].sort_by_key(|child: &NodeId| Reverse(sizes[child.index()]));
            if let Some(parent) = self.parents[node.index()] {
                sizes[parent.index()] += sizes[node.index()];
                children[parent.index()].push(node);
            }
        }
        children
    }
}

impl Route {
    pub(crate) fn new(tree: &RootedTree, variables: usize) -> Self {
        let from_root = Hanging::from(tree.root(), tree);
        let end = from_root.outward[tree.node_count() - 1];
        let hanging = Hanging::from(end, tree);
        let children = hanging.children();

        let mut route = Self { drawing: Vec::new(), freeing: Vec::new() };
        let mut is_drawn = vec![false; variables];
        let mut has_started = false;
        let mut stack = vec![(end, 0)];
        while let Some((node, visited)) = stack.pop() {
            let next = children[node.index()].get(visited);
            // The walk starts at the first leaf.
            has_started |= next.is_none();
            for &variable in tree.scope(node) {
                if has_started && !std::mem::replace(&mut is_drawn[variable.index()], true) {
                    route.drawing.push(variable);
                }
            }
            if let Some(&child) = next {
                stack.extend([(node, visited + 1), (child, 0)]);
                continue;
            }
            let above = hanging.parents[node.index()].map(|parent| tree.scope(parent));
            let is_last = |variable: &&VarId| above.is_none_or(|above| !above.contains(**variable));
            route.freeing.extend(tree.scope(node).iter().filter(is_last));
        }
        route
    }
}

/// For each variable, its place in `order`.
pub(crate) fn places(order: &[VarId]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, variable)| places[variable.index()] = place);
    places
}

#[cfg(test)]
mod tests {
    use ds_core::Scope;
    use hypertree::{Elimination, Heuristic, Hypergraph, MarkovTree};

    use super::*;

    #[test]
    fn neither_order_is_wider_than_the_tree() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut graph = Hypergraph::new([2; 14]);
            for _ in 0..rng.usize(..16) {
                graph.add_edge(Scope::of((0..3).map(|_| rng.u32(..14)))).unwrap();
            }
            let tree = MarkovTree::new(&graph, Heuristic::MinFill).rooted();
            let Route { drawing, freeing } = Route::new(&tree, 14);
            let limit = f64::from(1 << tree.width());
            Elimination::in_order(&graph, freeing, limit).unwrap();
            Elimination::in_order(&graph, drawing.into_iter().rev(), limit).unwrap();
        }
    }

    #[test]
    fn a_chain_is_drawn_one_step_ahead_of_where_it_is_freed() {
        let chain = [4, 0, 6, 2, 7, 1, 5, 3];
        let mut graph = Hypergraph::new([2; 8]);
        for pair in chain.windows(2) {
            graph.add_edge(Scope::of(pair.iter().copied())).unwrap();
        }
        let route = Route::new(&MarkovTree::new(&graph, Heuristic::MinFill).rooted(), 8);
        let drawn_at = places(&route.drawing);
        for (freed_at, variable) in route.freeing.iter().enumerate() {
            assert!(drawn_at[variable.index()].abs_diff(freed_at) <= 1, "{route:?}");
        }
    }
}
