//! The report's sections, in the order that a reader needs them.

use ds_network::{Answer, Explanation, Inference, Network, Structure};

use super::html::{note, prose, text, unbroken};
use super::intervals::Plots;
use super::picture;
use super::reasons::Reasons;
use super::variable::{self, Remarks};
use crate::figures::Figures;
use crate::k::{self, MeaningOfK};
use crate::observations::Observations;
use crate::shortfall::Shortfall;
use crate::text::count;

const MOST_VARIABLES: usize = 5000;
/// With more variables than this, the page gets a search box.
const FEW_VARIABLES: usize = 12;

pub(super) struct Page<'a> {
    pub(super) title: String,
    pub(super) network: &'a Network,
    pub(super) inference: &'a Inference,
    /// One for each answer, or the reason why it has none.
    pub(super) explanations: &'a [Result<Explanation, String>],
    pub(super) structure: Option<Structure>,
    pub(super) is_fault_tree: bool,
    pub(super) k: MeaningOfK,
    pub(super) observations: Observations,
    pub(super) notes: &'a [String],
}

impl Page<'_> {
    pub(super) fn render(&self) -> String {
        let (plots, remarks) = (self.plots(), Remarks::of(self.network));
        let questions: String = self
            .inference
            .answers
            .iter()
            .zip(self.explanations)
            .map(|(answer, why)| self.question(answer, why, &remarks, plots))
            .collect();
        let (variables, picture) = (self.variables(&remarks, plots), self.picture());
        // Results come first, unless they are so many that they would bury the picture.
        let (first, second) =
            if questions.is_empty() && self.inference.marginals.len() <= FEW_VARIABLES {
                (variables, picture)
            } else {
                (picture, variables)
            };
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
<header><h1>{title}</h1>{summary}<nav><a href="#network">{subject}</a> <a href="#variables">Variables</a></nav></header>
<main>
{legend}
{questions_heading}{questions}
{first}
{second}
{descriptions}{markov_tree}
</main>
<script>{script}</script>
</body>
</html>
"##,
            title = text(&self.title),
            style = include_str!("report.css"),
            summary = self.summary(),
            questions_heading = if questions.is_empty() { "" } else { "<h2>Questions</h2>" },
            subject = self.subject(),
            legend = plots.legend(),
            descriptions = self.descriptions(),
            markov_tree = self.markov_tree(),
            script = include_str!("report.js"),
        )
    }

    fn subject(&self) -> &'static str {
        if self.is_fault_tree { "Fault tree" } else { "Network" }
    }

    fn plots(&self) -> Plots {
        let Inference { marginals, answers, .. } = self.inference;
        let cards =
            marginals.iter().take(MOST_VARIABLES).map(|marginal| variable::shown(marginal).1);
        let tables: Vec<_> =
            cards.chain(answers.iter().map(|answer| vec![answer.into()])).collect();
        let is_bayesian = match &self.structure {
            Some(structure) => structure.bayesian,
            None => self.k == MeaningOfK::Probability,
        };
        Plots::of(&tables, is_bayesian, self.is_fault_tree)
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
        for sentence in self.notes {
            html += &format!(" {}", text(sentence));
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
            // There is no evidence to speak of.
            Some(_) if self.k != MeaningOfK::Agreement && inference.log_k == 0.0 => "</p>".into(),
            Some(_) if self.k == MeaningOfK::Plausibility => {
                let k = unbroken(&k::plausibility(inference));
                format!("</p><p>The plausibility of the evidence is {k}.</p>")
            }
            Some(_) if self.k == MeaningOfK::Probability => {
                format!(
                    "</p><p>The probability of the evidence is {}.</p>",
                    unbroken(&k::text(inference))
                )
            }
            Some(_) if let Some(log_k_without) = self.observations.log_k_without => format!(
                "</p><p><strong>Conflict: {}</strong>. The observations are unlikely: their plausibility is {}.</p>",
                unbroken(&k::conflict(inference)),
                unbroken(&k::of_observations(inference, log_k_without))
            ),
            Some(_) if k::is_conflict_high(inference) => format!(
                r#"</p><p class="warning"><strong>The conflict is high: {}.</strong> The sources largely contradict each other, and these results rest on the {} of the mass on which they agree.</p>"#,
                unbroken(&k::conflict(inference)),
                unbroken(&k::text(inference))
            ),
            Some(_) => format!(
                "</p><p><strong>Conflict: {}</strong>, on a scale from 0 (the sources never contradict each other) to 1.</p>",
                unbroken(&k::conflict(inference))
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

    fn question(
        &self,
        answer: &Answer,
        why: &Result<Explanation, String>,
        remarks: &Remarks<'_>,
        plots: Plots,
    ) -> String {
        let reasons = match why {
            Ok(why) => {
                let may_disagree =
                    self.k == MeaningOfK::Agreement && self.observations.log_k_without.is_none();
                let reasons = Reasons { network: self.network, why, may_disagree };
                let (evidence, inputs) = (reasons.evidence(), reasons.inputs());
                // What a basic event does to the answer says more than what its data does.
                if self.is_fault_tree && !inputs.is_empty() {
                    format!(
                        "{inputs}<details><summary>What the data on each event changes</summary>{evidence}</details>"
                    )
                } else {
                    evidence + &inputs
                }
            }
            Err(reason) => {
                note(&text(&format!("The evidence that matters most is left out: {reason}.")))
            }
        };
        format!(
            r#"<section class="card"><h3><code>{}</code></h3>{}{}{reasons}</section>"#,
            text(&answer.formula),
            remarks.about(answer.formula.trim()),
            plots.table("With", &["all the evidence".into()], &[Figures::from(answer)])
        )
    }

    fn variables(&self, remarks: &Remarks<'_>, plots: Plots) -> String {
        let marginals = &self.inference.marginals;
        let mut html = String::from(r#"<h2 id="variables">Variables</h2>"#);
        if marginals.len() > FEW_VARIABLES {
            html += r#"<p id="search" hidden><input type="search" placeholder="Find a variable" aria-label="Find a variable"> <output></output></p>"#;
        }
        html += &format!(
            r#"<div class="cards">{}</div>"#,
            marginals
                .iter()
                .take(MOST_VARIABLES)
                .map(|marginal| variable::card(marginal, remarks, plots))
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

    fn picture(&self) -> String {
        let draw = if self.is_fault_tree { picture::fault_tree } else { picture::network };
        format!(r#"<h2 id="network">{}</h2>{}"#, self.subject(), draw(self.network))
    }

    fn markov_tree(&self) -> String {
        let tree = self.structure.as_ref().map_or_else(
            || note("The whole network is too densely connected for one tree."),
            picture::markov_tree,
        );
        format!(
            r#"<details id="tree"><summary>How it was computed: the Markov tree</summary>{tree}</details>"#
        )
    }
}
