//! A Markov tree with a root and ordered children.

use smallvec::SmallVec;

use crate::stop::poll;
use crate::{Error, NodeId, Scope, VarId};

/// A Markov tree with a root and ordered children, made by [`MarkovTree::rooted`].
///
/// Methods that take a node panic if the tree has no such node.
///
/// [`MarkovTree::rooted`]: crate::MarkovTree::rooted
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RootedTree {
    scopes: Vec<Scope>,
    links: Vec<Links>,
    root: NodeId,
    /// For each variable in ascending order, the node nearest the root that holds it.
    tops: Vec<(VarId, NodeId)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Links {
    parent: Option<NodeId>,
    children: SmallVec<[NodeId; 4]>,
}

impl RootedTree {
    /// `outward` lists the nodes with their parents, parents first.
    pub(crate) fn new(
        scopes: Vec<Scope>,
        outward: &[(NodeId, Option<NodeId>)],
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let mut links = vec![Links::default(); scopes.len()];
        let mut subtree = vec![1_u32; scopes.len()];
        let mut tops = Vec::new();
        for &(node, parent) in outward.iter().rev() {
            poll(stop)?;
            let scope = &scopes[node.index()];
            links[node.index()].parent = parent;
            links[node.index()].children.sort_by_key(|child| {
                let shared = scopes[child.index()].iter().filter(|&&v| scope.contains(v));
                (shared.count(), subtree[child.index()], *child)
            });
            let inherited = |v| parent.is_some_and(|parent| scopes[parent.index()].contains(v));
            tops.extend(scope.iter().filter(|&&v| !inherited(v)).map(|&v| (v, node)));
            if let Some(parent) = parent {
                links[parent.index()].children.push(node);
                subtree[parent.index()] += subtree[node.index()];
            }
        }
        tops.sort_unstable();
        Ok(Self { scopes, links, root: outward[0].0, tops })
    }

    /// The number of nodes, which is at least one.
    pub fn node_count(&self) -> usize {
        self.scopes.len()
    }

    /// All the nodes, by number.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.scopes.len() as u32).map(NodeId)
    }

    /// The root.
    pub fn root(&self) -> NodeId {
        self.root
    }

    /// The variables of a node.
    #[inline]
    pub fn scope(&self, node: NodeId) -> &Scope {
        &self.scopes[node.index()]
    }

    /// The next node toward the root.
    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.links[node.index()].parent
    }

    /// The children, left to right.
    #[inline]
    pub fn children(&self, node: NodeId) -> &[NodeId] {
        &self.links[node.index()].children
    }

    /// The variables that a node shares with its parent; none for the root.
    pub fn separator(&self, node: NodeId) -> Scope {
        let shared = |parent| self.scope(node).intersection(self.scope(parent));
        self.parent(node).map(shared).unwrap_or_default()
    }

    /// The number of variables in the largest node.
    pub fn width(&self) -> usize {
        self.scopes.iter().map(|scope| scope.len()).max().unwrap_or(0)
    }

    /// All the nodes, each followed at once by the rest of its subtree.
    pub fn preorder(&self) -> impl Iterator<Item = NodeId> {
        let mut stack = vec![self.root];
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(self.children(node).iter().rev());
            Some(node)
        })
    }

    /// A node that holds all of `scope`, if there is one. A variable's own node is preferred.
    pub fn covering(&self, scope: &Scope) -> Option<NodeId> {
        match **scope {
            [] => return Some(self.root),
            [v] if self.scopes.get(v.index()) == Some(scope) => return Some(NodeId(v.0)),
            _ => {}
        }
        // If the variables' subtrees all meet, the lowest of their tops lies in every one.
        let top = |v: &VarId| self.tops.binary_search_by_key(v, |&(v, _)| v).ok();
        let mut tops = scope.iter().filter_map(top).map(|place| self.tops[place].1);
        tops.find(|&node| scope.is_subset(self.scope(node)))
    }

    /// Adds nodes until none has more than three children, keeping numbers and the order of
    /// children. A hub with `d` children becomes a subtree of depth O(log `d`).
    #[must_use]
    pub fn with_split_hubs(mut self) -> Self {
        for hub in self.nodes() {
            while self.children(hub).len() > 3 {
                let children = std::mem::take(&mut self.links[hub.index()].children);
                for group in children.chunks(2) {
                    let child = match *group {
                        [left, right] => self.group(hub, left, right),
                        _ => group[0],
                    };
                    self.links[hub.index()].children.push(child);
                }
            }
        }
        self
    }

    fn group(&mut self, hub: NodeId, left: NodeId, right: NodeId) -> NodeId {
        let node = NodeId(self.scopes.len() as u32);
        self.scopes.push(self.separator(left).union(&self.separator(right)));
        self.links
            .push(Links { parent: Some(hub), children: SmallVec::from_slice(&[left, right]) });
        self.links[left.index()].parent = Some(node);
        self.links[right.index()].parent = Some(node);
        node
    }
}
