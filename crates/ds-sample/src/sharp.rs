//! Focal sets that are far smaller than their fellows, which the filter draws too seldom.
//!
//! Its weights make up for that only once it has drawn them. Until then all replicates agree on an
//! answer without them, so the intervals must leave room.

use crate::source::Source;

/// By how many times too seldom they are drawn, the worst first: that, and the mass so far.
pub(crate) struct SharpSets(Vec<[f64; 2]>);

impl SharpSets {
    pub(crate) fn of<'a>(sources: impl Iterator<Item = &'a Source>) -> Self {
        let mut sets: Vec<[f64; 2]> = sources.flat_map(Source::sharp_sets).collect();
        sets.sort_by(|[a, _], [b, _]| b.total_cmp(a));
        let mut so_far = 0.0;
        for [_, mass] in &mut sets {
            so_far += *mass;
            *mass = so_far;
        }
        Self(sets)
    }

    /// The share of the worlds that may hide in them, if this share of ordinary ones may be `unseen`.
    pub(crate) fn hidden(&self, unseen: f64) -> f64 {
        // Conflict may have removed the worlds that lack them, so their odds are what counts.
        let odds = |mass: f64| if mass < 0.5 { mass / (1.0 - mass) } else { 1.0 };
        self.0.iter().map(|&[seldom, mass]| odds(mass).min(unseen * seldom)).fold(0.0, f64::max)
    }
}
