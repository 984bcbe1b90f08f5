//! Numbering the cases in the order in which they first appear.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// The keys lie end to end, which takes a third of the memory of a map of strings.
#[derive(Default)]
pub(super) struct Keys {
    text: String,
    ends: Vec<usize>,
    numbers: HashTable<usize>,
    hasher: RandomState,
    /// By case, its rows so far.
    pub(super) rows: Vec<usize>,
}

impl Keys {
    /// Counts a row, and gives the number of its case.
    pub(super) fn add(&mut self, key: &str) -> usize {
        let Self { text, ends, numbers, hasher, rows } = self;
        let key_of =
            |case: usize| &text[case.checked_sub(1).map_or(0, |last| ends[last])..ends[case]];
        let entry = numbers.entry(
            hasher.hash_one(key),
            |&case| key_of(case) == key,
            |&case| hasher.hash_one(key_of(case)),
        );
        let case = match entry {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                new.insert(ends.len());
                text.push_str(key);
                ends.push(text.len());
                rows.push(0);
                ends.len() - 1
            }
        };
        rows[case] += 1;
        case
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len() + 2 * size_of_val(&self.ends[..]) + self.numbers.allocation_size()
    }
}
