//! The card of one variable, or of several together.

use std::collections::HashMap;

use ds_network::{Marginal, Network};

use super::html::{note, prose, text, unbroken};
use super::intervals::Plots;
use crate::estimated::{Estimated, TOO_WIDE};
use crate::figures::Figures;
use crate::labels::{heading, label, largest, likelihoods, main_focal_sets};
use crate::text::count;

const MOST_STATES: usize = 24;

/// What the cards say in words, by the name of the variable.
pub(super) struct Remarks<'a>(HashMap<&'a str, String>);

impl<'a> Remarks<'a> {
    pub(super) fn of(network: &'a Network) -> Self {
        let (model, mut remarks) = (network.model(), HashMap::<_, String>::new());
        for (name, variables) in model.beliefs() {
            // In a fault tree, each variable is defined by the belief of its name.
            let (variable, lead) = match variables[..] {
                _ if model.has_variable(name) => (name, String::new()),
                [only] => (only.name(), format!("{}: ", text(name))),
                _ => continue,
            };
            if let Some(words) = model.description_of(name) {
                *remarks.entry(variable).or_default() += &note(&(lead + &prose(words)));
            }
        }
        for (name, states) in network.observations() {
            *remarks.entry(name).or_default() += &format!(
                r#"<p class="observed">Observed to be <strong>{}</strong>.</p>"#,
                text(&states.join(" or "))
            );
        }
        Self(remarks)
    }

    pub(super) fn about(&self, variable: &str) -> &str {
        self.0.get(variable).map_or("", String::as_str)
    }
}

/// The states that a card shows, by their places.
pub(super) fn shown(marginal: &Marginal) -> (Vec<usize>, Vec<Figures>) {
    let places = largest(likelihoods(marginal), MOST_STATES);
    let states =
        marginal.states().enumerate().filter(|(place, _)| places.binary_search(place).is_ok());
    let rows = states.map(|(_, state)| Figures::from(state)).collect();
    (places, rows)
}

pub(super) fn card(marginal: &Marginal, remarks: &Remarks<'_>, plots: Plots) -> String {
    let (name, (places, rows)) = (heading(marginal), shown(marginal));
    let labels: Vec<String> = places.iter().map(|&place| label(marginal, place)).collect();
    let mut html = format!(
        r#"<section class="card"><h3>{}</h3>{}{}"#,
        text(&name),
        remarks.about(&name),
        plots.table("State", &labels, &rows)
    );
    let rest = marginal.states().len() - places.len();
    if rest > 0 {
        html += &note(&format!("And {}.", count(rest, "less likely state")));
    }
    // The focal sets of a probability would only repeat the table.
    if !plots.are_probabilities(&rows) {
        html += &focal_sets(marginal);
    }
    html + "</section>\n"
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
        .map(|(set, mass)| format!("{} on {}", unbroken(&estimated(*mass).brief()), text(set)))
        .collect();
    let others = if rest > 0 { format!("; and {rest} more") } else { String::new() };
    note(&format!("Main focal sets: {}{others}.", sets.join("; ")))
}
