//! The most plausible configuration.

use ds_formats::names::quoted;
use ds_formats::{Error, Refusal, Resource};
use serde::Serialize;

use super::state::Network;
use crate::failure::without_approximation;
use crate::model::Model;
use crate::serial;

/// A configuration of all the variables that has the highest plausibility.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Best {
    /// Each variable's name and state, in the model's order.
    #[serde(serialize_with = "serial::object")]
    pub configuration: Vec<(String, String)>,
    /// The natural logarithm of its plausibility before normalization. For a Bayesian network this
    /// is the most probable explanation, and ln P(configuration).
    pub log_pl: f64,
    /// The variables that have another state in some configuration that is just as plausible, in the
    /// model's order. `None` if the limits left no room to find out.
    pub tied: Option<Vec<String>>,
}

impl Network {
    /// The most plausible configuration. Ties are resolved into one that is consistent.
    ///
    /// # Errors
    /// Total conflict, a limit or cancellation.
    pub fn best(&mut self) -> Result<Best, Error> {
        let Model { variables, ledger, .. } = &self.model;
        if let Some((slot, ..)) = ledger.iter().find(|(_, label, _)| label.has_selector) {
            let message = format!(
                "{} has too many formulas on different variables for its contour function to fit in a table",
                quoted(&ledger.name(slot, variables))
            );
            return Err(Refusal::new(Resource::Size, message).into());
        }
        self.workspace.make_room(self.options.limits.memory);
        let found = self.metered(|network, meter| {
            // Which of several equal ones is found depends on the order of the evidence.
            let evidence = network.model.ledger.canonical().evidence;
            Ok(ds_solve::best(&evidence, &network.options, meter)?)
        });
        let ds_solve::Best { states, log_pl, mut tied } = found.map_err(without_approximation)?;
        let variables = &self.model.variables;
        let named =
            |(id, state)| (variables[id].to_string(), variables.state_name(id, state).into());
        tied.iter_mut().for_each(|ids| ids.sort_unstable());
        let tied = tied.map(|ids| ids.into_iter().map(|id| variables[id].to_string()).collect());
        Ok(Best { configuration: variables.ids().zip(states).map(named).collect(), log_pl, tied })
    }
}
