//! One HTML page with no links to anything outside it.

mod html;
mod intervals;
mod picture;
mod reasons;
mod scale;
mod sections;
mod variable;

use ds_network::{Answer, Detail, Error, Explanation, FaultTreeOptions, Inference, Network};

use crate::k::MeaningOfK;
use crate::observations::Observations;
use sections::Page;

/// What the page says about a model that the model itself does not know.
#[derive(Clone, Debug)]
pub struct Report {
    title: String,
    k: MeaningOfK,
    /// Sentences for the summary.
    notes: Vec<String>,
}

impl Report {
    /// For a model that has been given this `doubt`, if any.
    pub fn new(title: String, k: MeaningOfK, doubt: Option<f64>) -> Self {
        let note = |doubt| format!("Each row of the network's tables has a doubt of {doubt:?}.");
        Self { title, k, notes: doubt.map(note).into_iter().collect() }
    }

    /// Adds a sentence on what the results assume.
    pub fn note(&mut self, sentence: String) {
        self.notes.push(sentence);
    }

    /// Says how an Open-PSA file was read.
    pub fn note_fault_tree(&mut self, mission_time: Option<f64>, widen: Option<f64>) {
        let hours = mission_time.unwrap_or(FaultTreeOptions::default().mission_time);
        self.note(format!(
            "Where a probability depends on the mission time, that is {hours} hours."
        ));
        self.notes.extend(widen.map(|factor| {
            format!("Each basic event's probability may be off by a factor of {factor} either way.")
        }));
    }

    /// The page for an `inference` of `network`, with an explanation of each answer.
    ///
    /// # Errors
    /// A limit on explaining, or cancellation.
    pub fn render(&self, network: &mut Network, inference: &Inference) -> Result<String, Error> {
        let explain = |answer: &Answer| explanation(network, inference, &answer.formula);
        let explanations = inference.answers.iter().map(explain).collect::<Result<Vec<_>, _>>()?;
        let conflict = inference.conflict.filter(|_| self.k == MeaningOfK::Agreement);
        let structure = match network.structure() {
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            // A query can succeed on part of a network that has no tree as a whole.
            other => other.ok(),
        };
        let page = Page {
            title: self.title.clone(),
            network,
            inference,
            explanations: &explanations,
            structure,
            is_fault_tree: picture::is_fault_tree(network.model()),
            k: self.k,
            observations: Observations::of(network, conflict),
            notes: &self.notes,
        };
        Ok(page.render())
    }
}

/// It takes exact work. Where estimates are allowed, the page does without it if need be, and gets the reason.
fn explanation(
    network: &mut Network,
    inference: &Inference,
    formula: &str,
) -> Result<Result<Explanation, String>, Error> {
    if inference.given.is_some() {
        return Ok(Err("it is found only for answers that have no condition".into()));
    }
    if inference.sampling.is_some() {
        return Ok(Err("finding it takes exact work, and these answers were sampled".into()));
    }
    let mut detail = Detail::default();
    (detail.gates, detail.inputs) = (false, true);
    match network.explain_with(formula, detail) {
        Err(Error::Limit(refusal)) if network.options().estimate.is_some() => {
            Ok(Err(refusal.to_string()))
        }
        other => other.map(Ok),
    }
}
