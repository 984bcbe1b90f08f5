//! Combining all the evidence at once, by any rule.

use ds_core::{Rule, Scope};
use ds_formats::limits::MAX_STATES;
use ds_formats::names::quoted;
use ds_formats::{Diagnostic, Error, Refusal, Resource};
use ds_solve::{Meter, Unfused, fuse};
use serde::Serialize;

use super::state::Network;
use crate::failure::{Failure, without_approximation};
use crate::marginal::Marginal;
use crate::model::Model;

/// All the evidence combined by one [`Rule`], on the union of its variables.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Combination {
    /// The non-empty focal sets. Bel and Pl leave out the empty set's mass, and BetP is normalized
    /// without it.
    #[serde(flatten)]
    pub marginal: Marginal,
    /// The mass that the rule left on the empty set.
    pub empty_mass: f64,
}

impl Network {
    /// Combines every belief and observation, each as one source. This does not use the tree, so
    /// it suits a few variables only.
    ///
    /// # Errors
    /// If there is no evidence or the rule refuses a source; total conflict under Dempster's rule;
    /// a limit or cancellation.
    pub fn combine(&mut self, rule: Rule) -> Result<Combination, Error> {
        self.workspace.make_room(self.options.limits.memory);
        self.metered(|network, meter| combine(&network.model, rule, meter))
            .map_err(without_approximation)
    }
}

fn combine(model: &Model, rule: Rule, meter: &mut Meter) -> Result<Combination, Failure> {
    let Model { variables, ledger, .. } = model;
    let scope: Scope =
        ledger.iter().flat_map(|(_, label, _)| label.scope.iter().copied()).collect();
    if scope.is_empty() {
        let empty = Diagnostic::new("the model has no beliefs to combine");
        return Err(empty.with_help("add a [[belief]] about some variable").into());
    }
    if variables.frame(scope.iter().copied()).size() > MAX_STATES.into() {
        let message = format!(
            "the beliefs' {} variables have more than the limit of {MAX_STATES} configurations together; only Dempster's rule works on a whole network, by inference",
            scope.len()
        );
        return Err(Error::from(Refusal::new(Resource::Size, message)).into());
    }
    let (slots, sources): (Vec<_>, Vec<_>) = (ledger.iter())
        .map(|(slot, label, piece)| (slot, (piece, variables.frame(label.scope.iter().copied()))))
        .unzip();
    match fuse(rule, &sources, meter) {
        Ok(fusion) => Ok(Combination {
            marginal: Marginal::fused(&fusion, variables, meter)?,
            empty_mass: fusion.empty_mass(),
        }),
        Err(Unfused::Dogmatic(place)) => {
            let dogmatic = Diagnostic::new(format!(
                "the cautious rule needs mass on the whole frame, and {} has none",
                quoted(&ledger.name(slots[place], variables))
            ));
            Err(dogmatic.with_help("give it a reliability below 1").into())
        }
        Err(Unfused::Stopped(stop)) => Err(stop.into()),
    }
}
