//! Putting conditional tables with the same parents into one node.
//!
//! Apart, they meet in a message on all their parents, with a focal set for each subset of that
//! frame. Together, there is only a choice for each subset of their children's frames.

use std::collections::BTreeMap;

use ds_core::{Frame, Scope};

/// A message on parents with up to so many configurations is cheap.
const SMALL_PARENTS: u64 = 12;
/// The children's joint frame must stay within this.
const SMALL_CHILDREN: u64 = 1 << 10;

/// The scopes of such nodes, from the parents and the child of each table.
pub(super) fn nodes(tables: impl IntoIterator<Item = (Frame, Frame)>) -> Vec<Scope> {
    let mut families: BTreeMap<Scope, (u64, BTreeMap<Scope, u64>)> = BTreeMap::new();
    for (parents, child) in tables {
        if parents.size() > SMALL_PARENTS && child.size() > 1 {
            let family = families.entry(parents.scope().clone());
            let (_, children) = family.or_insert((parents.size(), BTreeMap::new()));
            children.insert(child.scope().clone(), child.size());
        }
    }
    families.retain(|_, (configurations, children)| {
        let joint = children.values().copied().fold(1, u64::saturating_mul);
        children.len() > 1
            && joint <= SMALL_CHILDREN
            && children.values().sum::<u64>() <= *configurations
    });
    let node = |(parents, (_, children)): (Scope, (u64, BTreeMap<Scope, u64>))| {
        children.keys().fold(parents, |all, child| all.union(child))
    };
    families.into_iter().map(node).collect()
}
