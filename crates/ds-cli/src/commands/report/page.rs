//! The report's sections, in the order that a reader needs them.

use ds_network::{Answer, Explanation, Inference, Marginal, Network, Outcome, Structure};

use super::diagram;
use super::html::{note, row, table, text};
use crate::commands::explain::{dissenters, drivers};
use crate::output::table::{HIGH_CONFLICT, MeaningOfK, plausibility, survival};
use crate::output::text::{count, degree};
use crate::output::{heading, label, largest, main_focal_sets};

const MOST_VARIABLES: usize = 5000;
const MOST_STATES: usize = 24;
const MOST_PIECES: usize = 8;
/// With more variables than this, the page gets a search box.
const FEW_VARIABLES: usize = 12;

const LEGEND: &str = r#"<p class="legend"><span><b></b> <strong>Belief (Bel)</strong>: how far the evidence proves it.</span>
<span><i></i> <strong>Plausibility (Pl)</strong>: how far the evidence allows it. The gap between the two is what is unknown.</span>
<span><u></u> <strong>BetP</strong>: the probability to bet on, if you must.</span></p>"#;

pub(super) struct Page<'a> {
    pub(super) title: String,
    pub(super) network: &'a Network,
    pub(super) inference: &'a Inference,
    /// One for each answer.
    pub(super) explanations: &'a [Explanation],
    pub(super) structure: Option<Structure>,
    pub(super) k: MeaningOfK,
    pub(super) doubt: Option<f64>,
}

impl Page<'_> {
    pub(super) fn render(&self) -> String {
        let questions: String = self
            .inference
            .answers
            .iter()
            .zip(self.explanations)
            .map(|(answer, why)| self.question(answer, why))
            .collect();
        format!(
            r##"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<header><h1>{title}</h1>{summary}<nav><a href="#variables">Variables</a> <a href="#network">Network</a> <a href="#tree">Markov tree</a></nav></header>
<main>
{LEGEND}
{questions_heading}{questions}
<h2 id="variables">Variables</h2>
{variables}
{pictures}
</main>
<script>{script}</script>
</body>
</html>
"##,
            title = text(&self.title),
            style = include_str!("report.css"),
            summary = self.summary(),
            questions_heading = if questions.is_empty() { "" } else { "<h2>Questions</h2>" },
            variables = self.variables(),
            pictures = self.pictures(),
            script = include_str!("report.js"),
        )
    }

    fn summary(&self) -> String {
        let (model, Inference { log_k, conflict, exact, .. }) =
            (self.network.model(), self.inference);
        let mut html = format!(
            "<p>{} and {}.",
            count(model.variables().len(), "variable"),
            count(model.beliefs().count(), "belief")
        );
        if let Some(doubt) = self.doubt {
            html += &format!(" Each row of the network's tables has a doubt of {doubt:?}.");
        }
        let observed: Vec<String> = self
            .network
            .observations()
            .map(|(name, states)| text(&format!("{name} = {}", states.join(" or "))))
            .collect();
        if !observed.is_empty() {
            html +=
                &format!(" Observed: <strong>{}</strong>.", observed.join("</strong>, <strong>"));
        }
        html += &match conflict {
            None => format!("</p><p>The logarithm of the total weight, ln K, is {log_k:.6}.</p>"),
            Some(_) if self.k == MeaningOfK::Plausibility => {
                let k = plausibility(self.inference);
                format!("</p><p>The plausibility of the evidence is {k}.</p>")
            }
            Some(_) if self.k == MeaningOfK::Probability => {
                format!("</p><p>The probability of the evidence is {}.</p>", survival(*log_k))
            }
            Some(conflict) if *conflict >= HIGH_CONFLICT => format!(
                r#"</p><p class="warning"><strong>The conflict is high: {}.</strong> The sources largely contradict each other, and these results rest on the {} of the mass on which they agree.</p>"#,
                if *log_k < -20.0 { "nearly 1".into() } else { degree(*conflict) },
                survival(*log_k)
            ),
            Some(conflict) => format!(
                "</p><p><strong>Conflict: {}</strong>, on a scale from 0 (the sources never contradict each other) to 1.</p>",
                degree(*conflict)
            ),
        };
        if !exact {
            html += r#"<p class="warning"><strong>Approximate.</strong> The exact Bel and Pl lie within the bounds shown. BetP, the masses and the conflict are estimates.</p>"#;
        }
        html
    }

    fn question(&self, answer: &Answer, why: &Explanation) -> String {
        let answered = row(
            "all the evidence",
            [answer.bel, answer.pl],
            answer.betp,
            answer.bounds,
            answer.betp,
        );
        let mut html = format!(
            r#"<section class="card"><h3><code>{}</code></h3>{}"#,
            text(&answer.formula),
            table("With", "BetP", [answered].into_iter())
        );
        let mut section = |title: &str, pieces: Vec<&(String, Outcome)>| {
            let piece = |(name, without): &&(String, Outcome)| {
                Some(row(name, [without.bel?, without.pl?], None, without.bounds, without.conflict))
            };
            if !pieces.is_empty() {
                html += &format!(
                    "<h4>{title}</h4>{}",
                    table("Without", "Conflict", pieces.iter().take(MOST_PIECES).filter_map(piece))
                );
            }
            if pieces.len() > MOST_PIECES {
                html += &note(&format!(
                    "And {} with less effect.",
                    count(pieces.len() - MOST_PIECES, "more piece")
                ));
            }
        };
        section("The evidence that matters most", drivers(why));
        section(
            "The evidence that causes the conflict",
            if self.k == MeaningOfK::Agreement { dissenters(why, MOST_PIECES) } else { Vec::new() },
        );
        if drivers(why).is_empty() {
            html += &note("Leaving out any one piece of evidence does not change this answer.");
        }
        html + "</section>"
    }

    fn variables(&self) -> String {
        let marginals = &self.inference.marginals;
        let mut html = String::new();
        if marginals.len() > FEW_VARIABLES {
            html += r#"<p id="search" hidden><input type="search" placeholder="Find a variable" aria-label="Find a variable"> <output></output></p>"#;
        }
        html += &format!(
            r#"<div class="cards">{}</div>"#,
            marginals.iter().take(MOST_VARIABLES).map(variable).collect::<String>()
        );
        if marginals.len() > MOST_VARIABLES {
            html += &note(&format!(
                "{} are not shown.",
                count(marginals.len() - MOST_VARIABLES, "more variable")
            ));
        }
        html
    }

    fn pictures(&self) -> String {
        let tree = self.structure.as_ref().map_or_else(
            || note("The whole network is too densely connected for one tree."),
            diagram::tree,
        );
        format!(
            r#"<h2 id="network">Network</h2>{}{}<h2 id="tree">Markov tree</h2>{}{tree}"#,
            note(
                "Rounded boxes are variables, with a heavy outline if observed. Each square box is a belief, joined to the variables that it is about."
            ),
            diagram::network(self.network),
            note(
                "The groups of variables that the computation passes its messages between. Shaded groups hold evidence."
            ),
        )
    }
}

fn variable(marginal: &Marginal) -> String {
    let shown = largest(marginal.states().map(|state| state.betp), MOST_STATES);
    let states =
        marginal.states().enumerate().filter(|(place, _)| shown.binary_search(place).is_ok());
    let rows = states.map(|(place, state)| {
        row(
            &label(marginal, place),
            [state.bel, state.pl],
            Some(state.betp),
            state.bounds,
            Some(state.betp),
        )
    });
    let mut html = format!(
        r#"<section class="card"><h3>{}</h3>{}"#,
        text(&heading(marginal)),
        table("State", "BetP", rows)
    );
    if let rest @ 1.. = marginal.states().len() - shown.len() {
        html += &note(&format!("And {}.", count(rest, "less likely state")));
    }
    let (sets, rest) = main_focal_sets(marginal, 4);
    let sets: Vec<String> =
        sets.iter().map(|(set, mass)| format!("{} on {}", degree(*mass), text(set))).collect();
    let others = if rest > 0 { format!("; and {rest} more") } else { String::new() };
    html + &note(&format!("Main focal sets: {}{others}.", sets.join("; "))) + "</section>\n"
}
