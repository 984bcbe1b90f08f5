//! The inputs that are worth knowing better.

use ds_network::{Explanation, Input, Outcome};

use crate::text::{bounds, degree, has_moved};

/// An input that bears on an answer, in words.
#[derive(Debug)]
pub struct Ranked<'a> {
    /// That of its belief.
    pub name: &'a str,
    /// How much of the answer's width goes if it is made precise.
    pub share: String,
    /// The answer if it is made precise, if it is true and if it is false.
    pub answers: [String; 3],
}

/// The headings of the share and the answers.
pub const COLUMNS: [&str; 4] = ["of the width", "if precise", "if true", "if false"];

/// What the ranking is by.
pub fn title(explanation: &Explanation) -> String {
    match width(&explanation.outcome) {
        Some(width) => format!("The inputs that cause the most of the width of {}", degree(width)),
        None => "The events that the answer depends on most".into(),
    }
}

/// Those that cause some of the width, the most first. If there is no width, the events that make
/// a difference, the largest first.
pub fn ranked(explanation: &Explanation) -> Vec<Ranked<'_>> {
    let all = &explanation.outcome;
    let mut scored: Vec<(f64, &Input)> = Vec::new();
    for input in explanation.inputs.iter().filter(|_| all.bel.is_some()) {
        let score = match width(all) {
            Some(width) => narrowing(all, &input.narrowed).map(|less| less / width),
            None => swing(input),
        };
        scored.extend(score.map(|score| (score, input)));
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let ranked = scored.into_iter().map(|(score, input)| Ranked {
        name: &input.name,
        share: width(all).map_or("-".into(), |_| percent(score)),
        answers: [Some(input.narrowed), input.if_true, input.if_false].map(interval),
    });
    ranked.collect()
}

fn width(outcome: &Outcome) -> Option<f64> {
    outcome.width().filter(|_| outcome.bel.zip(outcome.pl).is_some_and(|(a, b)| has_moved(a, b)))
}

/// How much narrower an answer has become, if by more than rounding.
fn narrowing(before: &Outcome, after: &Outcome) -> Option<f64> {
    let (less, pl) = (before.width()? - after.width()?, before.pl?);
    (less > 0.0 && has_moved(pl, pl - less)).then_some(less)
}

fn swing(input: &Input) -> Option<f64> {
    let (yes, no) = (input.if_true?, input.if_false?);
    yes.distance(&no).filter(|_| yes.pl.zip(no.pl).is_some_and(|(a, b)| has_moved(a, b)))
}

fn percent(share: f64) -> String {
    if share < 0.0005 { "<0.1%".into() } else { format!("{:.1}%", 100.0 * share) }
}

/// From Bel to Pl; under approximation, from the least Bel to the most Pl.
fn interval(outcome: Option<Outcome>) -> String {
    match outcome {
        None => "-".into(),
        Some(Outcome { bounds: Some(limits), exact: false, .. }) => {
            format!("within {}", bounds([limits.bel[0], limits.pl[1]]))
        }
        Some(Outcome { bel: Some(bel), pl: Some(pl), .. }) if has_moved(bel, pl) => {
            format!("{} to {}", degree(bel), degree(pl))
        }
        Some(Outcome { pl: Some(pl), .. }) => degree(pl),
        Some(_) => "total conflict".into(),
    }
}
