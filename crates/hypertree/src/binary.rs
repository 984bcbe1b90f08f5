//! Turning a Markov tree into one whose nodes have at most three neighbours.

use crate::stop::{poll, to_the_end};
use crate::{Error, Hypergraph, MarkovTree, NodeId, Scope};

/// Choosing the best pair is cubic in the number of branches, so it is kept for the last few.
const GREEDY_BRANCHES: usize = 16;

/// A neighbour of a hub, with the separator between them.
type Branch = (NodeId, Scope);

impl MarkovTree {
    /// Adds nodes until none has more than three neighbours. Existing nodes keep their numbers.
    ///
    /// Branches with small separators meet first, and a variable that no other branch needs is
    /// projected away where they meet, so a node that only connects others may lose variables.
    /// A hub with `d` neighbours becomes a subtree of depth O(log `d`).
    #[must_use]
    pub fn into_binary(self, graph: &Hypergraph) -> Self {
        to_the_end(|stop| self.into_binary_until(graph, stop))
    }

    /// As [`into_binary`](Self::into_binary), asking `stop` at every new node whether to give up.
    ///
    /// # Errors
    /// [`Error::Stopped`].
    pub fn into_binary_until(
        mut self,
        graph: &Hypergraph,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let mut hubs: Vec<NodeId> =
            self.nodes().filter(|&n| self.neighbours(n).len() > 3).collect();
        // Largest first: splitting a hub searches its neighbours' lists, which should be short.
        hubs.sort_by_key(|&hub| std::cmp::Reverse(self.neighbours(hub).len()));
        for hub in hubs {
            self.split(hub, graph, stop)?;
        }
        Ok(self)
    }

    fn split(
        &mut self,
        hub: NodeId,
        graph: &Hypergraph,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Error> {
        let branch = |&node: &NodeId| (node, self.scope(node).intersection(self.scope(hub)));
        let mut branches: Vec<Branch> = self.neighbours(hub).iter().map(branch).collect();
        let own =
            if hub.index() < self.required { self.scope(hub).clone() } else { Scope::default() };

        branches.sort_by(|a, b| a.1.cmp(&b.1));
        while branches.len() > GREEDY_BRANCHES {
            let any_alike = branches.windows(2).any(|pair| pair[0].1 == pair[1].1);
            let mut rest = std::mem::take(&mut branches).into_iter().peekable();
            while let Some(first) = rest.next() {
                poll(stop)?;
                branches.push(match rest.next_if(|second| !any_alike || second.1 == first.1) {
                    Some(second) => self.join(hub, &first, &second),
                    None => first,
                });
            }
        }
        while branches.len() > 3 {
            poll(stop)?;
            let pairs = (0..branches.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
            let cost =
                |&(i, j): &(usize, usize)| graph.frame_size(&branches[i].1.union(&branches[j].1));
            // Of equal pairs this takes the first, and earlier branches are shallower.
            let cheapest = pairs.map(|pair| (cost(&pair), pair)).min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, (i, j))) = cheapest else { break };
            let (second, first) = (branches.remove(j), branches.remove(i));
            let (node, scope) = self.join(hub, &first, &second);
            let needed = |v| own.contains(v) || branches.iter().any(|(_, other)| other.contains(v));
            branches.push((node, scope.filter(needed)));
        }
        self.neighbours[hub.index()] = branches.iter().map(|&(node, _)| node).collect();
        self.scopes[hub.index()] = branches.iter().fold(own, |all, (_, scope)| all.union(scope));
        Ok(())
    }

    /// Moves two branches of `hub` under a new node, and returns that as a branch of `hub`.
    fn join(&mut self, hub: NodeId, first: &Branch, second: &Branch) -> Branch {
        let scope = first.1.union(&second.1);
        let node = self.add_node(scope.clone());
        self.neighbours[node.index()].extend([hub, first.0, second.0]);
        for branch in [first.0, second.0] {
            if let Some(link) = self.neighbours[branch.index()].iter_mut().find(|n| **n == hub) {
                *link = node;
            }
        }
        (node, scope)
    }
}
