//! The pieces of evidence in an explanation that are worth showing.

use std::collections::HashSet;

use ds_network::{Explanation, Outcome};

use crate::text::has_moved;

/// A name, and the answer without it.
pub type Piece = (String, Outcome);

/// Whether the answer is exact with all the evidence, and without each piece.
pub fn are_exact(explanation: &Explanation) -> bool {
    explanation.outcome.exact && explanation.without.iter().all(|(_, without)| without.exact)
}

/// The pieces whose removal changes the answer, largest change first.
pub fn drivers(explanation: &Explanation) -> Vec<&Piece> {
    let all = &explanation.outcome;
    let moved = |before: Option<f64>, after: Option<f64>| {
        before.zip(after).map_or(after.is_some(), |(a, b)| has_moved(a, b))
    };
    explanation
        .without
        .iter()
        .filter(|(_, without)| moved(all.bel, without.bel) || moved(all.pl, without.pl))
        .collect()
}

/// The pieces whose removal lowers the conflict, lowest conflict first. None are given if the
/// first `shown` drivers include the worst of them already.
pub fn dissenters(explanation: &Explanation, shown: usize) -> Vec<&Piece> {
    let lowers = |(_, without): &&Piece| {
        explanation
            .outcome
            .conflict
            .zip(without.conflict)
            .is_some_and(|(all, rest)| all - rest > 1e-12 * all + 1e-15)
    };
    let mut pieces: Vec<&Piece> = explanation.without.iter().filter(lowers).collect();
    pieces.sort_by(|a, b| a.1.conflict.unwrap_or(1.0).total_cmp(&b.1.conflict.unwrap_or(1.0)));
    let listed: HashSet<&str> =
        drivers(explanation).into_iter().take(shown).map(|(name, _)| &**name).collect();
    if pieces.iter().take(shown).all(|(name, _)| listed.contains(&**name)) {
        Vec::new()
    } else {
        pieces
    }
}
