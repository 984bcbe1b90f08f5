//! The report's sections, in the order that a reader needs them.

use ds_network::{Answer, Explanation, Inference, Marginal, Model, Network, Outcome, Structure};

use super::diagram;
use super::html::{note, plain_table, prose, row, table, text};
use crate::estimated::{Estimated, TOO_WIDE};
use crate::figures::Figures;
use crate::k::MeaningOfK;
use crate::labels::{heading, label, largest, likelihoods, main_focal_sets};
use crate::observations::Observations;
use crate::pieces::{dissenters, drivers};
use crate::shortfall::Shortfall;
use crate::text::count;
use crate::{inputs, k};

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
    /// One for each answer, or the reason why it has none.
    pub(super) explanations: &'a [Result<Explanation, String>],
    pub(super) structure: Option<Structure>,
    pub(super) k: MeaningOfK,
    pub(super) observations: Observations,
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
{descriptions}{pictures}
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
            descriptions = self.descriptions(),
            pictures = self.pictures(),
            script = include_str!("report.js"),
        )
    }

    fn summary(&self) -> String {
        let (model, inference) = (self.network.model(), self.inference);
        let about = model.description().map(|words| format!("<p>{}</p>", prose(words)));
        let mut html = about.unwrap_or_default();
        html += &format!(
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
        if let Some(given) = &inference.given {
            html += &format!(
                "</p><p>Bel and Pl are the lowest and the highest probability <strong>given <code>{}</code></strong>.",
                text(given)
            );
        }
        html += &match inference.conflict {
            None => format!(
                "</p><p>The logarithm of the total weight, ln K, is {}.</p>",
                k::logarithm(inference)
            ),
            Some(_) if self.k == MeaningOfK::Plausibility => {
                let k = k::plausibility(inference);
                format!("</p><p>The plausibility of the evidence is {k}.</p>")
            }
            Some(_) if self.k == MeaningOfK::Probability => {
                format!("</p><p>The probability of the evidence is {}.</p>", k::text(inference))
            }
            Some(_) if let Some(log_k_without) = self.observations.log_k_without => format!(
                "</p><p><strong>Conflict: {}</strong>. The observations are unlikely: their plausibility is {}.</p>",
                k::conflict(inference),
                k::of_observations(inference, log_k_without)
            ),
            Some(_) if k::is_conflict_high(inference) => format!(
                r#"</p><p class="warning"><strong>The conflict is high: {}.</strong> The sources largely contradict each other, and these results rest on the {} of the mass on which they agree.</p>"#,
                k::conflict(inference),
                k::text(inference)
            ),
            Some(_) => format!(
                "</p><p><strong>Conflict: {}</strong>, on a scale from 0 (the sources never contradict each other) to 1.</p>",
                k::conflict(inference)
            ),
        };
        html + &self.caveat()
    }

    /// What a reader must know about numbers that are not exact.
    fn caveat(&self) -> String {
        let (inference, options) = (self.inference, self.network.options());
        let words = match inference.sampling {
            None if inference.exact => return String::new(),
            None => "<strong>Approximate.</strong> The exact Bel and Pl lie within the bounds shown. BetP, the masses and the conflict are estimates.".into(),
            Some(sampling) if sampling.worlds == 0 && sampling.is_trusted => "<strong>Estimated</strong> without sampling. Each range holds the exact value, and a number after ~, &lt; or &gt; is an estimate.".into(),
            Some(sampling) => format!(
                "<strong>Estimated</strong> from {} sampled worlds, with seed {}. Each range is a 95% confidence interval, and a number after ~, &lt; or &gt; is an estimate.{}",
                sampling.worlds,
                options.estimate.unwrap_or_default().seed,
                Shortfall::of(inference).map_or(String::new(), |shortfall| {
                    format!(" <strong>Not converged:</strong> {}.", shortfall.reached(options))
                })
            ),
        };
        format!(r#"<p class="warning">{words}</p>"#)
    }

    fn question(&self, answer: &Answer, why: &Result<Explanation, String>) -> String {
        let figures = Figures::from(answer);
        let answered = row("all the evidence", figures, figures.betp());
        let mut html = format!(
            r#"<section class="card"><h3><code>{}</code></h3>{}"#,
            text(&answer.formula),
            table("With", "BetP", [answered].into_iter())
        );
        let why = match why {
            Ok(why) => why,
            Err(reason) => {
                let reason = format!("The evidence that matters most is left out: {reason}.");
                return html + &note(&text(&reason)) + "</section>";
            }
        };
        let mut section = |title: &str, pieces: Vec<&(String, Outcome)>| {
            let piece = |(name, without): &&(String, Outcome)| {
                let (bel, pl, bounds) = (without.bel?, without.pl?, without.bounds);
                let figures = Figures { bel, pl, betp: None, bounds, intervals: None };
                let conflict = without.conflict.map(|conflict| Estimated::new(conflict, None));
                Some(row(name, figures, conflict))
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
        let may_disagree =
            self.k == MeaningOfK::Agreement && self.observations.log_k_without.is_none();
        section("The evidence that matters most", drivers(why));
        section(
            "The evidence that causes the conflict",
            if may_disagree { dissenters(why, MOST_PIECES) } else { Vec::new() },
        );
        if drivers(why).is_empty() {
            html += &note(
                "Leaving out any one piece of evidence, other than a certain rule, does not change this answer.",
            );
        }
        html + &ranked_inputs(why) + "</section>"
    }

    fn variables(&self) -> String {
        let marginals = &self.inference.marginals;
        let mut html = String::new();
        if marginals.len() > FEW_VARIABLES {
            html += r#"<p id="search" hidden><input type="search" placeholder="Find a variable" aria-label="Find a variable"> <output></output></p>"#;
        }
        html += &format!(
            r#"<div class="cards">{}</div>"#,
            marginals
                .iter()
                .take(MOST_VARIABLES)
                .map(|marginal| variable(marginal, self.network.model()))
                .collect::<String>()
        );
        if marginals.len() > MOST_VARIABLES {
            html += &note(&format!(
                "{} are not shown.",
                count(marginals.len() - MOST_VARIABLES, "more variable")
            ));
        }
        html
    }

    /// What the beliefs say about themselves, if any does.
    fn descriptions(&self) -> String {
        let model = self.network.model();
        let described =
            model.beliefs().filter_map(|(name, _)| Some((name, model.description_of(name)?)));
        let entry = |(name, words)| format!("<dt>{}</dt><dd>{}</dd>", text(name), prose(words));
        let entries: Vec<String> = described.map(entry).collect();
        if entries.is_empty() {
            return String::new();
        }
        let shown = &entries[..entries.len().min(MOST_VARIABLES)];
        let mut html = format!("<h2>Beliefs</h2><dl>{}</dl>", shown.concat());
        if let rest @ 1.. = entries.len() - shown.len() {
            html += &note(&format!("And {}.", count(rest, "more belief")));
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

fn ranked_inputs(why: &Explanation) -> String {
    let ranked = inputs::ranked(why);
    if ranked.is_empty() {
        return String::new();
    }
    let rows = ranked.iter().take(MOST_PIECES).map(|input| {
        (input.name, [&input.share].into_iter().chain(&input.answers).map(String::as_str).collect())
    });
    format!("<h4>{}</h4>{}", inputs::title(why), plain_table("Input", &inputs::COLUMNS, rows))
}

fn variable(marginal: &Marginal, model: &Model) -> String {
    // In a fault tree, each variable is defined by the belief of its name.
    let name = heading(marginal);
    let about = model.description_of(&name).map(|words| note(&prose(words)));
    let shown = largest(likelihoods(marginal), MOST_STATES);
    let states =
        marginal.states().enumerate().filter(|(place, _)| shown.binary_search(place).is_ok());
    let rows = states.map(|(place, state)| {
        let figures = Figures::from(state);
        row(&label(marginal, place), figures, figures.betp())
    });
    let mut html = format!(
        r#"<section class="card"><h3>{}</h3>{}{}"#,
        text(&name),
        about.unwrap_or_default(),
        table("State", "BetP", rows)
    );
    if let rest @ 1.. = marginal.states().len() - shown.len() {
        html += &note(&format!("And {}.", count(rest, "less likely state")));
    }
    html + &focal_sets(marginal) + "</section>\n"
}

fn focal_sets(marginal: &Marginal) -> String {
    // A sampled mass has no interval, but is about as sure as the Bel and Pl that are sums of them.
    let degrees = marginal.states().flat_map(|state| Figures::from(state).bel_and_pl());
    let margin = degrees.map(Estimated::width).fold(0.0, f64::max) / 2.0;
    let estimated = |mass: f64| {
        let range = [(mass - margin).max(0.0), (mass + margin).min(1.0)];
        Estimated::new(mass, Some(range).filter(|_| margin > 0.0))
    };
    let (sets, rest) = main_focal_sets(marginal, 4);
    if sets.is_empty() || 2.0 * margin > TOO_WIDE {
        return String::new();
    }
    let sets: Vec<String> = sets
        .iter()
        .map(|(set, mass)| text(&format!("{} on {set}", estimated(*mass).brief())))
        .collect();
    let others = if rest > 0 { format!("; and {rest} more") } else { String::new() };
    note(&format!("Main focal sets: {}{others}.", sets.join("; ")))
}
