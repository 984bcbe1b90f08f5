//! Why an answer is what it is: what each piece of evidence changes, and which inputs count most.

use ds_network::{Explanation, Network, Outcome};

use super::html::{note, number, prose, text, unbroken};
use crate::digits::Digits;
use crate::inputs;
use crate::pieces::{Piece, dissenters, drivers};
use crate::text::{change, count, has_moved};

const MOST_PIECES: usize = 8;

pub(super) struct Reasons<'a> {
    pub(super) network: &'a Network,
    pub(super) why: &'a Explanation,
    /// Whether the conflict means that sources disagree.
    pub(super) may_disagree: bool,
}

impl Reasons<'_> {
    pub(super) fn evidence(&self) -> String {
        let drivers = drivers(self.why);
        let mut html = if drivers.is_empty() {
            note(
                "Leaving out any one piece of evidence, other than a certain rule, does not change this answer.",
            )
        } else {
            self.changes("The evidence that matters most", &drivers)
        };
        let dissenters = dissenters(self.why, MOST_PIECES);
        if self.may_disagree && !dissenters.is_empty() {
            html += &self.changes("The evidence that causes the conflict", &dissenters);
        }
        html
    }

    pub(super) fn inputs(&self) -> String {
        let ranked = inputs::ranked(self.why);
        let Some(first) = ranked.first() else {
            return String::new();
        };
        // An answer without width has nothing to say in the columns about its width.
        let (skipped, key) = if first.share == "-" {
            (2, "The answer if the event were known to be true, or false.")
        } else {
            (
                0,
                "The width is the gap between Bel and Pl. Each row has the share of it that would go if the input were one precise probability, and the answer then, or if the input were known to be true, or false.",
            )
        };
        let head: String =
            inputs::COLUMNS[skipped..].iter().map(|name| format!("<th>{name}</th>")).collect();
        let row = |input: &inputs::Ranked<'_>| {
            let cells = [&input.share].into_iter().chain(&input.answers).skip(skipped);
            format!(
                "<tr>{}{}</tr>",
                self.heading(input.name),
                cells.map(|cell| number(cell)).collect::<String>()
            )
        };
        let table = format!(
            r#"<h4>{}</h4>{}<table class="inputs"><thead><tr><th>Input</th>{head}</tr></thead><tbody>{}</tbody></table>"#,
            unbroken(&inputs::title(self.why)),
            note(key),
            ranked.iter().take(MOST_PIECES).map(row).collect::<String>()
        );
        table + &rest(ranked.len(), "more input")
    }

    fn changes(&self, title: &str, pieces: &[&Piece]) -> String {
        let all = &self.why.outcome;
        let shown = pieces.iter().take(MOST_PIECES);
        let shown: Vec<_> = shown
            .filter_map(|(name, without)| Some((name, without, shifts(all, without)?)))
            .collect();
        let sizes = shown.iter().flat_map(|(_, _, shifts)| shifts.map(Shift::sure_part));
        let largest = sizes.map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
        let has_conflict = self.may_disagree
            && shown.iter().any(|(_, without, _)| {
                all.conflict.zip(without.conflict).is_some_and(|(a, b)| has_moved(a, b))
            });

        let is_probability = shown.iter().all(|(_, _, [bel, pl])| bel.is_like(*pl));

        let mut rows = String::new();
        for (name, without, [bel, pl]) in shown {
            let bar = |tag: &str, shift: Shift| {
                let length = 50.0 * shift.sure_part() / largest;
                format!(
                    r#"<{tag} style="left:{:.1}%;width:{:.1}%"></{tag}>"#,
                    50.0 + length.min(0.0),
                    length.abs()
                )
            };
            let (mut bars, mut cells) = (bar("b", bel), number(&bel.text()));
            if !is_probability {
                bars += &bar("i", pl);
                cells += &number(&pl.text());
            }
            rows += &format!(
                r#"<tr>{}<td class="plot"><div aria-hidden="true">{bars}</div></td>{cells}{}</tr>"#,
                self.heading(name),
                if has_conflict { number(&conflict(all, without)) } else { String::new() },
            );
        }
        let (degrees, columns) = if is_probability {
            ("the probability", "<th>Change</th>")
        } else {
            (
                "the belief (Bel) and the plausibility (Pl)",
                "<th>Change in Bel</th><th>Change in Pl</th>",
            )
        };
        let table = format!(
            r#"<h4>{title}</h4>{}<table class="changes"><thead><tr><th>Evidence</th><th class="plot"><p><span>lowers</span><span>raises</span></p></th>{columns}{}</tr></thead><tbody>{rows}</tbody></table>"#,
            note(&format!("How each piece changes {degrees}, when it is added to all the others.")),
            if has_conflict { "<th>Change in conflict</th>" } else { "" },
        );
        table + &rest(pieces.len(), "more piece")
    }

    /// A piece by its name, with its description. An observation is put in words.
    fn heading(&self, piece: &str) -> String {
        let variable = piece.strip_prefix("observe:");
        let name = match self.network.observations().find(|(name, _)| Some(*name) == variable) {
            Some((name, states)) => format!("{name} observed to be {}", states.join(" or ")),
            None => piece.into(),
        };
        let about = self.network.model().description_of(piece);
        let about = about.map(|words| format!("<small>{}</small>", prose(words)));
        format!(r#"<th scope="row">{}{}</th>"#, text(&name), about.unwrap_or_default())
    }
}

/// The note under a table that could have had so many `rows`.
fn rest(rows: usize, thing: &str) -> String {
    match rows.saturating_sub(MOST_PIECES) {
        0 => String::new(),
        rest => note(&format!("And {} further down the ranking.", count(rest, thing))),
    }
}

/// A degree without a piece and with it, each as bounds that hold its exact value.
#[derive(Clone, Copy)]
struct Shift {
    before: [f64; 2],
    after: [f64; 2],
}

impl Shift {
    fn range(self) -> [f64; 2] {
        [self.after[0] - self.before[1], self.after[1] - self.before[0]]
    }

    fn is_like(self, other: Self) -> bool {
        let ends = |shift: Self| [shift.before, shift.after].concat();
        ends(self).into_iter().zip(ends(other)).all(|(own, other)| !has_moved(own, other))
    }

    /// The least change that the bounds allow.
    fn sure_part(self) -> f64 {
        let [low, high] = self.range();
        low.max(0.0) + high.min(0.0)
    }

    fn text(self) -> String {
        if [self.before, self.after].iter().all(|[low, high]| !has_moved(*low, *high)) {
            return exact(self.before[0], self.after[0]);
        }
        let (digits, [low, high]) = (Digits::deserved_by(self.range()), self.range());
        format!("{:+.2$} to {:+.2$}", digits.down(low), digits.up(high), digits.0)
    }
}

/// Those of Bel and Pl, unless the conflict is total.
fn shifts(all: &Outcome, without: &Outcome) -> Option<[Shift; 2]> {
    let ranges = |outcome: &Outcome| match outcome.bounds {
        Some(bounds) => Some([bounds.bel, bounds.pl]),
        None => Some([[outcome.bel?; 2], [outcome.pl?; 2]]),
    };
    let (before, after) = (ranges(without)?, ranges(all)?);
    Some([0, 1].map(|degree| Shift { before: before[degree], after: after[degree] }))
}

fn conflict(all: &Outcome, without: &Outcome) -> String {
    match without.conflict.zip(all.conflict) {
        Some((before, after)) if all.exact && without.exact => exact(before, after),
        Some((before, after)) => format!("~{:+.2}", after - before),
        None => "–".into(),
    }
}

fn exact(before: f64, after: f64) -> String {
    if has_moved(before, after) { change(before, after) } else { "0".into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_between_bounds_is_a_range_that_holds_every_case() {
        let loose = Shift { before: [0.2, 0.3], after: [0.251, 0.449] };
        assert_eq!((&*loose.text(), loose.sure_part()), ("-0.05 to +0.25", 0.0));
        assert_eq!(Shift { before: [0.5; 2], after: [0.25; 2] }.text(), "-0.2500");
    }
}
