//! Which configurations of the parents each row of a table stands for.

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};

use crate::error::Resource;
use crate::limits::MAX_STARRED_ROWS;
use crate::schema::cursor::Cursor;

/// A state for each parent, or `None` for each of its states.
type Pattern<'a> = &'a [Option<u32>];

/// Those of each row, given its `when` and the `sizes` of the parents. Where rows overlap, the one wins
/// that lies within all the others.
pub(super) fn configurations(
    rows: &[(Cursor<'_>, Pattern<'_>)],
    sizes: &[u32],
) -> Option<Vec<Vec<Vec<u32>>>> {
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_key(|&row| rows[row].1.iter().filter(|state| state.is_none()).count());
    let (mut own, mut winners) = (vec![Vec::new(); rows.len()], HashMap::new());
    let (mut seen, mut starred, mut is_sound) = (HashSet::new(), 0.0, true);
    for row in order {
        let (when, pattern) = rows[row];
        if pattern.contains(&None) {
            let free = pattern.iter().zip(sizes).filter(|(state, _)| state.is_none());
            starred += free.map(|(_, &size)| f64::from(size)).product::<f64>();
        }
        if starred > MAX_STARRED_ROWS as f64 {
            let message = format!(
                "the stars stand for more than the limit of {MAX_STARRED_ROWS} rows; for one belief in all those cases, use `given`"
            );
            return when.refuse(Resource::Size, message);
        }
        // Narrower rows may hide a starred row's twin.
        let is_twin = pattern.contains(&None) && !seen.insert(pattern);
        let mut rival = is_twin.then_some(pattern);
        for states in expanded(pattern, sizes) {
            match winners.entry(states) {
                Entry::Vacant(entry) => {
                    own[row].push(entry.key().clone());
                    entry.insert(pattern);
                }
                Entry::Occupied(entry) if lies_within(entry.get(), pattern) => {}
                Entry::Occupied(entry) => rival = Some(*entry.get()),
            }
        }
        let outcome = match rival {
            None => Some(()),
            Some(rival) if rival == pattern => {
                when.fail("this configuration of the parents has a row already", "remove one")
            }
            Some(_) => when.fail(
                "this row overlaps another, and neither lies within the other",
                "add a row for the configurations that they share",
            ),
        };
        is_sound &= outcome.is_some();
    }
    is_sound.then_some(own)
}

fn lies_within(narrow: Pattern<'_>, wide: Pattern<'_>) -> bool {
    narrow != wide && narrow.iter().zip(wide).all(|(narrow, wide)| wide.is_none() || narrow == wide)
}

fn expanded(pattern: Pattern<'_>, sizes: &[u32]) -> Vec<Vec<u32>> {
    let mut all = vec![pattern.iter().map(|state| state.unwrap_or(0)).collect::<Vec<u32>>()];
    for place in (0..pattern.len()).filter(|&place| pattern[place].is_none()) {
        let with_each = |states: Vec<u32>| {
            (0..sizes[place]).map(move |state| {
                let mut states = states.clone();
                states[place] = state;
                states
            })
        };
        all = all.into_iter().flat_map(with_each).collect();
    }
    all
}
