//! What a query lacks. Finding it visits only the nodes that have work to do, and their neighbours.

use std::cmp::Reverse;

use hypertree::{NodeId, Scope};

use super::cache::Cache;

/// One value to compute at a node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Goal<'a> {
    /// The message to the parent.
    Up,
    /// The message to this child.
    Down(NodeId),
    Marginal(&'a Scope),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item<'a> {
    pub(super) depth: u32,
    pub(super) node: NodeId,
    pub(super) goal: Goal<'a>,
}

/// Items at one depth are independent, and a node's items are next to each other.
pub(super) struct Agenda<'a> {
    /// Deepest first.
    pub(super) upward: Vec<Item<'a>>,
    /// Root first.
    pub(super) downward: Vec<Item<'a>>,
}

impl<'a> Agenda<'a> {
    pub(super) fn new<V>(cache: &mut Cache<V>, targets: &'a [(NodeId, Scope)]) -> Self {
        let item = |cache: &Cache<V>, node, goal| Item { depth: cache[node].depth, node, goal };

        let mut downward = Vec::new();
        for (target, onto) in targets {
            if cache.marginal(*target, onto).is_some() {
                continue;
            }
            downward.push(item(cache, *target, Goal::Marginal(onto)));
            let mut node = *target;
            while !cache[node].listed
                && !cache.down_is_fresh(node)
                && let Some(parent) = cache[node].parent
            {
                cache[node].listed = true;
                downward.push(item(cache, parent, Goal::Down(node)));
                node = parent;
            }
        }
        for item in &downward {
            if let Goal::Down(child) = item.goal {
                cache[child].listed = false;
            }
        }
        downward.sort_unstable();
        downward.dedup();

        let mut upward = Vec::new();
        let list_stale_children = |cache: &mut Cache<V>, upward: &mut Vec<_>, of: Item<'a>| {
            for place in 0..cache[of.node].children.len() {
                let child = cache[of.node].children[place];
                let needed = of.goal != Goal::Down(child) && !cache[child].up_is_fresh;
                if needed && !std::mem::replace(&mut cache[child].listed, true) {
                    upward.push(item(cache, child, Goal::Up));
                }
            }
        };
        for &of in &downward {
            list_stale_children(cache, &mut upward, of);
        }
        let mut next = 0;
        while let Some(&of) = upward.get(next) {
            list_stale_children(cache, &mut upward, of);
            next += 1;
        }
        upward.iter().for_each(|item| cache[item.node].listed = false);
        upward.sort_unstable_by_key(|item| (Reverse(item.depth), item.node));
        Self { upward, downward }
    }
}
