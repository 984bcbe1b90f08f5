//! Numbering the cases in the order in which they first appear.

use std::collections::BTreeSet;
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
    rows: Vec<usize>,
}

impl Keys {
    /// Counts a row, and gives the number of its case.
    pub(super) fn add(&mut self, key: &str) -> usize {
        let Self { text, ends, numbers, hasher, rows } = self;
        let key_of = |case: usize| key_at(text, ends, case);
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

    /// The numbers of rows that cases have.
    pub(super) fn sizes(&self) -> BTreeSet<usize> {
        // Collecting would sort a copy of them all.
        let mut sizes = BTreeSet::new();
        sizes.extend(&self.rows);
        sizes
    }

    /// The first two keys that are probably meant as one, such as `Dawn` and `dawn`, or `7` and `7.0`.
    pub(super) fn look_alikes(self) -> Option<[String; 2]> {
        let Self { text, ends, mut numbers, hasher, .. } = self;
        let key_of = |case: usize| key_at(&text, &ends, case);
        let folded = |case: usize| {
            let key: String = key_of(case).chars().map(narrow).collect();
            key.strip_suffix(".0").unwrap_or(&key).trim_end_matches('.').to_lowercase()
        };
        numbers.clear();
        for case in 0..ends.len() {
            let own = folded(case);
            let hash = hasher.hash_one(&own);
            if let Some(&other) = numbers.find(hash, |&other| folded(other) == own) {
                return Some([other, case].map(|case| key_of(case).to_owned()));
            }
            numbers.insert_unique(hash, case, |&case| hasher.hash_one(folded(case)));
        }
        None
    }
}

/// East Asian keyboards have a wide twin of each ASCII sign.
fn narrow(c: char) -> char {
    match c {
        '！'..='～' => char::from((c as u32 - '！' as u32) as u8 + b'!'),
        _ => c,
    }
}

fn key_at<'a>(text: &'a str, ends: &[usize], case: usize) -> &'a str {
    &text[case.checked_sub(1).map_or(0, |before| ends[before])..ends[case]]
}
