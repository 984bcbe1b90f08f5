//! Whether anything outside a subtree has been edited since some time.
//!
//! One edit spoils nearly every downward message. Marking them would scan the tree, so each
//! carries the time it was made and is checked against this record instead.

use std::ops::Range;

/// Places are preorder ranks, so a subtree is a range of them.
#[derive(Clone, Default)]
pub(super) struct History {
    now: u64,
    /// The `(time, place)` of each edit that lies left of all later ones.
    leftmost: Vec<(u64, u32)>,
    /// The same for the right.
    rightmost: Vec<(u64, u32)>,
}

impl History {
    pub(super) fn now(&self) -> u64 {
        self.now
    }

    pub(super) fn record(&mut self, place: u32) {
        self.now += 1;
        while self.leftmost.pop_if(|&mut (_, earlier)| earlier >= place).is_some() {}
        while self.rightmost.pop_if(|&mut (_, earlier)| earlier <= place).is_some() {}
        self.leftmost.push((self.now, place));
        self.rightmost.push((self.now, place));
    }

    /// Whether every edit after `time` lies in `subtree`.
    pub(super) fn confined_since(&self, time: u64, subtree: &Range<u32>) -> bool {
        [&self.leftmost, &self.rightmost].into_iter().all(|edits| {
            let extreme = edits.get(edits.partition_point(|&(at, _)| at <= time));
            extreme.is_none_or(|(_, place)| subtree.contains(place))
        })
    }
}
