//! Combining all the evidence at once, by any rule.

use ds_core::{MassFunction, Rule, Scope};
use localcomp::{Budget, Valuation};

use super::Network;
use crate::plan::Stop;
use crate::source::Source;
use crate::{Diagnostic, Error, Marginal, Query, Resource};
use ds_formats::limits::MAX_STATES;
use ds_formats::names::quoted;

/// All the evidence combined by one [`Rule`], on the union of its variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Combination {
    /// The non-empty focal sets. Bel and Pl leave out the empty set's mass, and BetP is normalized
    /// without it.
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
    /// or a limit.
    pub fn combine(&mut self, rule: Rule) -> Result<Combination, Error> {
        self.forget_questions(&[]);
        let (variables, evidence) = (&self.model.variables, &self.model.evidence);
        let scope: Scope =
            evidence.iter().flat_map(|(_, source)| source.scope.iter().copied()).collect();
        if scope.is_empty() {
            return Err(Diagnostic::new("the model has no beliefs to combine")
                .with_help("add a [[belief]] about some variable")
                .into());
        }
        if variables.frame(scope.iter().copied()).size() > MAX_STATES.into() {
            let message = format!(
                "the beliefs' {} variables have more than the limit of {MAX_STATES} configurations together; only Dempster's rule works on a whole network, by inference",
                scope.len()
            );
            return Err(Error::Limit(crate::Refusal::new(Resource::Size, message)));
        }
        let mut budget = Budget::new(self.limits());
        let sources = evidence
            .iter()
            .map(|(_, source)| self.whole(source, &mut budget))
            .collect::<Result<Vec<_>, _>>();
        let error = match sources.and_then(|sources| rule.combine(&sources, &mut budget)) {
            Ok(fusion) => {
                return Ok(Combination {
                    marginal: Marginal::fused(&fusion, variables),
                    empty_mass: fusion.empty_mass(),
                });
            }
            Err(ds_core::Error::Dogmatic(index)) => {
                let name = evidence
                    .iter()
                    .nth(index)
                    .map(|(_, source)| quoted(&source.name(variables)))
                    .unwrap_or_default();
                let dogmatic = Diagnostic::new(format!(
                    "the cautious rule needs mass on the whole frame, and {name} has none"
                ));
                dogmatic.with_help("give it a reliability below 1").into()
            }
            Err(ds_core::Error::TotalConflict) => {
                self.query(&Query::new()).err().unwrap_or_else(|| self.describe(Stop::Conflict))
            }
            Err(cause) => self.describe(Stop::at(&scope, cause)),
        };
        Err(super::failure::without_approximation(error))
    }

    /// A source as one mass function on its own variables.
    fn whole(&self, source: &Source, budget: &mut Budget) -> Result<MassFunction, ds_core::Error> {
        if source.parts.is_empty() && source.belief_name().is_none() {
            return Err(ds_core::Error::TotalConflict);
        }
        let mut whole =
            MassFunction::vacuous(&self.model.variables.frame(source.scope.iter().copied()))?;
        for (index, part) in source.parts.iter().enumerate().rev() {
            let needed = source.parts[..index]
                .iter()
                .fold(source.scope.clone(), |all, earlier| all.union(earlier.scope()));
            let part = part.to_mass(budget)?;
            let onto = whole.scope().union(part.scope()).intersection(&needed);
            whole = whole.combine_marginalize(&part, &onto, budget)?;
        }
        Ok(whole)
    }
}
