//! Markov trees, as in section 3 of Xu (1991).

use smallvec::SmallVec;

use crate::stop::{poll, to_the_end};
use crate::{Elimination, Error, Heuristic, Hypergraph, NodeId, RootedTree, Scope};

/// A tree of scopes in which the nodes that hold any one variable are connected.
///
/// In a tree built from a hypergraph, node `i` is variable `i` alone, and each hyperedge has a
/// node of exactly its scope. Islands are joined by empty separators.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MarkovTree {
    pub(crate) scopes: Vec<Scope>,
    pub(crate) neighbours: Vec<SmallVec<[NodeId; 4]>>,
    /// The nodes below this number were asked for; the rest only connect them.
    pub(crate) required: usize,
    edge_nodes: Vec<NodeId>,
}

impl MarkovTree {
    /// The tree of a heuristic's elimination order.
    pub fn new(graph: &Hypergraph, heuristic: Heuristic) -> Self {
        Self::from_elimination(graph, &Elimination::greedy(graph, heuristic))
    }

    /// The tree of an elimination.
    ///
    /// # Panics
    /// May panic if `elimination` was made for another hypergraph.
    pub fn from_elimination(graph: &Hypergraph, elimination: &Elimination) -> Self {
        to_the_end(|stop| Self::from_elimination_until(graph, elimination, stop))
    }

    /// As [`from_elimination`](Self::from_elimination), asking `stop` at every step whether to
    /// give up.
    ///
    /// # Errors
    /// [`Error::Stopped`].
    pub fn from_elimination_until(
        graph: &Hypergraph,
        elimination: &Elimination,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let mut step_of = vec![0; graph.sizes().len()];
        for (step, v) in elimination.order().iter().enumerate() {
            step_of[v.index()] = step;
        }
        let first_step = |scope: &Scope| scope.iter().map(|v| step_of[v.index()]).min();

        let mut tree = Self::unconnected(graph.variables().map(Scope::from).collect());
        poll(stop)?;
        let buckets = tree.add_hyperedges(graph, first_step, stop)?;
        let mut buckets = buckets.as_slice();

        // For each step: the nodes of earlier steps that hand their separator on to it.
        let mut waiting: Vec<SmallVec<[(NodeId, bool); 2]>> = vec![SmallVec::new(); step_of.len()];
        let mut islands = Vec::new();
        let steps = elimination.order().iter().zip(elimination.cliques());
        for (step, (&v, clique)) in steps.enumerate() {
            poll(stop)?;
            let length = buckets.iter().take_while(|&&(of, _)| of == step).count();
            let (bucket, later) = buckets.split_at(length);
            buckets = later;
            let single = NodeId(v.0);
            let edges = || bucket.iter().map(|&(_, node)| node);
            let earlier = std::mem::take(&mut waiting[step]);

            let exact = edges().chain([single]).find(|&node| tree.scope(node) == clique);
            let covering = earlier.iter().find(|&&(_, covers)| covers).map(|&(node, _)| node);
            let host = exact.or(covering).unwrap_or_else(|| tree.add_node(clique.clone()));
            for node in edges().chain(earlier.iter().map(|&(node, _)| node)) {
                tree.link(node, host);
            }
            if host != single {
                let smallest = edges().min_by_key(|&node| tree.scope(node).len());
                tree.link(single, smallest.unwrap_or(host));
            }

            let separator = clique.filter(|other| other != v);
            match first_step(&separator) {
                Some(next) => waiting[next].push((host, separator == elimination.cliques()[next])),
                None => islands.push(single),
            }
        }
        for &island in islands.iter().skip(1) {
            tree.link(islands[0], island);
        }
        if tree.scopes.is_empty() {
            tree.add_node(Scope::default());
        }
        Ok(tree)
    }

    /// A tree drawn by the caller: `edges` join nodes by their places in `scopes`.
    ///
    /// # Errors
    /// [`Error::NotATree`] or [`Error::NotMarkov`].
    pub fn from_edges(
        scopes: Vec<Scope>,
        edges: impl IntoIterator<Item = (NodeId, NodeId)>,
    ) -> Result<Self, Error> {
        let mut tree = Self::unconnected(scopes);
        let mut edge_count = 0;
        for (a, b) in edges {
            if a.max(b).index() >= tree.node_count() {
                return Err(Error::NotATree);
            }
            tree.link(a, b);
            edge_count += 1;
        }
        if edge_count + 1 != tree.node_count() || tree.outward(NodeId(0)).len() <= edge_count {
            return Err(Error::NotATree);
        }
        if tree.is_markov() { Ok(tree) } else { Err(Error::NotMarkov) }
    }

    /// The number of nodes, which is at least one.
    pub fn node_count(&self) -> usize {
        self.scopes.len()
    }

    /// All the nodes.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.scopes.len() as u32).map(NodeId)
    }

    /// The variables of a node.
    pub fn scope(&self, node: NodeId) -> &Scope {
        &self.scopes[node.index()]
    }

    /// The nodes next to `node`.
    pub fn neighbours(&self, node: NodeId) -> &[NodeId] {
        &self.neighbours[node.index()]
    }

    /// The node of each hyperedge, in the hypergraph's order. An empty hyperedge has node 0.
    pub fn edge_nodes(&self) -> &[NodeId] {
        &self.edge_nodes
    }

    /// Checks the Markov property.
    pub fn is_markov(&self) -> bool {
        // A variable's nodes are connected when only one of them lacks it in its parent.
        let mut seen = hashbrown::HashSet::new();
        self.outward(NodeId(0)).into_iter().all(|(node, parent)| {
            let inherited = |v| parent.is_some_and(|parent| self.scope(parent).contains(v));
            self.scope(node).iter().all(|&v| inherited(v) || seen.insert(v))
        })
    }

    /// Roots the tree near its centre, which keeps the paths that an edit travels short.
    pub fn rooted(&self) -> RootedTree {
        to_the_end(|stop| self.rooted_until(stop))
    }

    /// As [`rooted`](Self::rooted), asking `stop` at every node whether to give up.
    ///
    /// # Errors
    /// [`Error::Stopped`].
    pub fn rooted_until(&self, stop: &dyn Fn() -> bool) -> Result<RootedTree, Error> {
        let from_first = self.outward_until(NodeId(0), stop)?;
        let farthest = from_first.last().map_or(NodeId(0), |&(node, _)| node);
        let from_one_end = self.outward_until(farthest, stop)?;
        let mut diameter = Vec::new();
        let mut wanted = from_one_end.last().map(|&(node, _)| node);
        for &(node, parent) in from_one_end.iter().rev() {
            if wanted == Some(node) {
                diameter.push(node);
                wanted = parent;
            }
        }
        let centre = diameter[diameter.len() / 2];

        // A root with three children stores the product of two messages, so step off a fork.
        let forks = |node: NodeId| self.neighbours(node).len() == 3;
        let mut outward = self.outward_until(centre, stop)?;
        let root = outward.iter().map(|&(node, _)| node).find(|&node| !forks(node));
        if let Some(root) = root.filter(|&root| root != centre) {
            outward = self.outward_until(root, stop)?;
        }
        RootedTree::new(self.scopes.clone(), &outward, stop)
    }

    /// Roots the tree at `root`. Children with smaller separators, then subtrees, come first.
    pub fn rooted_at(&self, root: NodeId) -> RootedTree {
        to_the_end(|stop| RootedTree::new(self.scopes.clone(), &self.outward(root), stop))
    }

    /// Every node that `start` reaches, nearest first, with the node it was reached from.
    fn outward(&self, start: NodeId) -> Vec<(NodeId, Option<NodeId>)> {
        to_the_end(|stop| self.outward_until(start, stop))
    }

    fn outward_until(
        &self,
        start: NodeId,
        stop: &dyn Fn() -> bool,
    ) -> Result<Vec<(NodeId, Option<NodeId>)>, Error> {
        let mut seen = vec![false; self.node_count()];
        seen[start.index()] = true;
        let mut order = Vec::with_capacity(self.node_count());
        order.push((start, None));
        let mut next = 0;
        while let Some(&(node, _)) = order.get(next) {
            poll(stop)?;
            for &neighbour in self.neighbours(node) {
                if !std::mem::replace(&mut seen[neighbour.index()], true) {
                    order.push((neighbour, Some(node)));
                }
            }
            next += 1;
        }
        Ok(order)
    }

    fn unconnected(scopes: Vec<Scope>) -> Self {
        let neighbours = vec![SmallVec::new(); scopes.len()];
        Self { required: scopes.len(), scopes, neighbours, edge_nodes: Vec::new() }
    }

    /// Gives each distinct hyperedge a node, and returns the new nodes by elimination step.
    fn add_hyperedges(
        &mut self,
        graph: &Hypergraph,
        first_step: impl Fn(&Scope) -> Option<usize>,
        stop: &dyn Fn() -> bool,
    ) -> Result<Vec<(usize, NodeId)>, Error> {
        let edges = graph.edges();
        self.edge_nodes = edges.iter().map(|e| NodeId(e.first().map_or(0, |v| v.0))).collect();
        let joint = edges.iter().enumerate().filter(|(_, edge)| edge.len() > 1);
        let mut joint: Vec<_> =
            joint.filter_map(|(index, edge)| Some((first_step(edge)?, edge, index))).collect();
        poll(stop)?;
        joint.sort_unstable();

        let mut buckets = Vec::new();
        for same in joint.chunk_by(|a, b| a.1 == b.1) {
            poll(stop)?;
            let node = self.add_node(same[0].1.clone());
            buckets.push((same[0].0, node));
            same.iter().for_each(|&(.., index)| self.edge_nodes[index] = node);
        }
        self.required = self.node_count();
        Ok(buckets)
    }

    pub(crate) fn add_node(&mut self, scope: Scope) -> NodeId {
        self.scopes.push(scope);
        self.neighbours.push(SmallVec::new());
        NodeId(self.scopes.len() as u32 - 1)
    }

    fn link(&mut self, a: NodeId, b: NodeId) {
        if a != b {
            self.neighbours[a.index()].push(b);
            self.neighbours[b.index()].push(a);
        }
    }
}
