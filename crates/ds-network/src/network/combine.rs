//! Combining all the evidence at once, by any rule.

use ds_core::{Fusion, Rule, Scope};
use ds_formats::formula::Expr;
use ds_formats::limits::MAX_STATES;
use ds_formats::names::quoted;
use ds_formats::{Diagnostic, Error, Refusal, Resource};
use ds_solve::{Meter, Unfused, fuse, fused_marginal};
use serde::Serialize;

use super::query::resolve;
use super::state::Network;
use crate::compile::models;
use crate::failure::{Failure, without_approximation};
use crate::inference::{Answer, Query};
use crate::marginal::{Degrees, Marginal};
use crate::model::Model;
use crate::question;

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
    /// The marginals that were [asked for](Network::query_combined), in the query's order. The empty
    /// set has the same mass in each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub marginals: Vec<Marginal>,
    /// The formulas that were asked, in the query's order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub answers: Vec<Answer>,
}

impl Network {
    /// Combines every belief and observation, each as one source. This does not use the tree, so
    /// it suits a few variables only.
    ///
    /// # Errors
    /// If there is no evidence or the rule refuses a source; total conflict under Dempster's rule;
    /// a limit or cancellation.
    pub fn combine(&mut self, rule: Rule) -> Result<Combination, Error> {
        self.query_combined(rule, &Query::new())
    }

    /// As [`combine`](Self::combine), with the marginals and formulas of `query` read from the result.
    /// Nothing is known of a variable that no evidence names.
    ///
    /// # Errors
    /// As `combine`; mistakes in the query, which cannot have a [condition](Query::given).
    pub fn query_combined(&mut self, rule: Rule, query: &Query) -> Result<Combination, Error> {
        if !query.conditions.is_empty() {
            let given = Diagnostic::new("a query about a combination cannot have a condition");
            return Err(given.with_help("leave it out, or observe it").into());
        }
        self.workspace.make_room(self.options.limits.memory);
        self.metered(|network, meter| combination(&network.model, rule, query, meter))
            .map_err(without_approximation)
    }
}

fn combination(
    model: &Model,
    rule: Rule,
    query: &Query,
    meter: &mut Meter,
) -> Result<Combination, Failure> {
    let variables = &model.variables;
    let orders = resolve(query, variables)?;
    let formulas = question::parse_all(&query.formulas, variables)?;
    let fusion = fuse_all(model, rule, meter)?;

    let (mut marginals, mut answers) = (Vec::new(), Vec::new());
    for order in &orders {
        let part = fused_marginal(&fusion, &variables.frame(order.iter().copied()), meter)?;
        marginals.push(Marginal::fused(&part, variables, order, meter)?);
    }
    for (text, formula) in formulas {
        answers.push(answer(&fusion, text, &formula, meter)?);
    }
    let marginal = Marginal::fused(&fusion, variables, fusion.frame().scope(), meter)?;
    Ok(Combination { marginal, empty_mass: fusion.empty_mass(), marginals, answers })
}

/// BetP is that on the formula's own variables, as in inference.
fn answer(
    fusion: &Fusion,
    text: &str,
    formula: &Expr,
    meter: &mut Meter,
) -> Result<Answer, Failure> {
    let (frame, refused) = (formula.frame(), |cause| question::failure(text, cause));
    let event = models(formula, &frame, &meter.budget()).map_err(refused)?;
    let support = fused_marginal(fusion, &frame, meter)?.support(&event).map_err(refused)?;
    Ok(Answer::new(text, Degrees::new(support, None), false))
}

fn fuse_all(model: &Model, rule: Rule, meter: &mut Meter) -> Result<Fusion, Failure> {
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
        Ok(fusion) => Ok(fusion),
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
