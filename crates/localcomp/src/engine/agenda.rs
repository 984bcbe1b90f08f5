//! What a query lacks. Finding it visits only the nodes that have work to do, and their neighbours.

use std::cmp::Reverse;

use hypertree::{NodeId, Scope};

use super::cache::Cache;
use crate::{Budget, Exceeded};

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
    /// The work for the marginals at `targets`. With `collect_at`, the messages of that node's
    /// children are wanted too, even if the marginals are known.
    pub(super) fn new<V>(
        cache: &mut Cache<V>,
        targets: &'a [(NodeId, Scope)],
        collect_at: Option<NodeId>,
        budget: &Budget,
    ) -> Result<Self, Exceeded> {
        budget.poll()?;
        let mut downward = list_downward(cache, targets);
        budget.poll()?;
        downward.sort_unstable();
        downward.dedup();
        budget.poll()?;
        let mut upward = list_upward(cache, &downward, collect_at);
        budget.poll()?;
        upward.sort_unstable_by_key(|item| (Reverse(item.depth), item.node));
        Ok(Self { upward, downward })
    }
}

fn item<'a, V>(cache: &Cache<V>, node: NodeId, goal: Goal<'a>) -> Item<'a> {
    Item { depth: cache[node].depth, node, goal }
}

/// The marginals that are not known, and the stale messages on the way down to them.
fn list_downward<'a, V>(cache: &mut Cache<V>, targets: &'a [(NodeId, Scope)]) -> Vec<Item<'a>> {
    let mut downward = Vec::new();
    for (target, onto) in targets {
        if cache.marginal(*target, onto).is_some() {
            continue;
        }
        downward.push(item(cache, *target, Goal::Marginal(onto)));
        let mut node = *target;
        while let Some(parent) = cache[node].parent
            && !cache[node].listed
            && !cache.down_is_fresh(node)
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
    downward
}

/// The stale messages up that `downward` reads, and those that they read in turn.
fn list_upward<'a, V>(
    cache: &mut Cache<V>,
    downward: &[Item<'a>],
    collect_at: Option<NodeId>,
) -> Vec<Item<'a>> {
    let mut upward = Vec::new();
    if let Some(node) = collect_at {
        list_stale_children(cache, &mut upward, node, None);
    }
    for item in downward {
        // The message to a child does not depend on the message from it.
        let except = if let Goal::Down(child) = item.goal { Some(child) } else { None };
        list_stale_children(cache, &mut upward, item.node, except);
    }
    let mut next = 0;
    while let Some(&Item { node, .. }) = upward.get(next) {
        list_stale_children(cache, &mut upward, node, None);
        next += 1;
    }
    for item in &upward {
        cache[item.node].listed = false;
    }
    upward
}

fn list_stale_children<V>(
    cache: &mut Cache<V>,
    upward: &mut Vec<Item<'_>>,
    node: NodeId,
    except: Option<NodeId>,
) {
    for place in 0..cache[node].children.len() {
        let child = cache[node].children[place];
        if Some(child) != except && !cache[child].up_is_fresh && !cache[child].listed {
            cache[child].listed = true;
            upward.push(item(cache, child, Goal::Up));
        }
    }
}
