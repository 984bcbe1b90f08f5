//! Changing the evidence.

use std::sync::Arc;

use ds_core::VarId;
use ds_formats::names::{choices, normalized, quoted};
use ds_formats::{Diagnostic, Document, Error};
use ds_solve::Piece;
use smallvec::SmallVec;

use super::state::Network;
use crate::belief::Belief;
use crate::compile::Sources;
use crate::ledger::OBSERVE;
use crate::model::Model;
use crate::snapshot::Snapshot;
use crate::source::Source;
use crate::workspace::Workspace;

type States = SmallVec<[u32; 2]>;

impl Network {
    /// Observes that a variable is in one of `states`, in place of any earlier observation of it.
    ///
    /// # Errors
    /// If there is no such variable or state, or no state is given.
    pub fn observe(
        &mut self,
        variable: &str,
        states: impl IntoIterator<Item = impl ToString>,
    ) -> Result<(), Error> {
        let (id, states) = self.resolve_states(variable, states)?;
        self.put_observation(id, states);
        Ok(())
    }

    /// As [`observe`](Self::observe), but keeps an earlier observation too, so that the two
    /// intersect. If they share no state, the next query reports total conflict.
    ///
    /// # Errors
    /// As `observe`.
    pub fn observe_also(
        &mut self,
        variable: &str,
        states: impl IntoIterator<Item = impl ToString>,
    ) -> Result<(), Error> {
        let (id, states) = self.resolve_states(variable, states)?;
        self.narrow(id, states);
        Ok(())
    }

    /// Takes back a variable's observation, and says whether it had one.
    ///
    /// # Errors
    /// If there is no such variable.
    pub fn retract(&mut self, variable: &str) -> Result<bool, Error> {
        let id = self.model.variables.id(variable)?;
        let Some((slot, _)) = self.model.ledger.observation(id) else { return Ok(false) };
        self.take(slot);
        Ok(true)
    }

    /// Each observed variable's name, with the states that it may be in.
    pub fn observations(&self) -> impl Iterator<Item = (&str, Vec<String>)> {
        self.model.observations()
    }

    /// Whether some belief is a range of probabilities, and some observed variable is tied to others
    /// and has no belief of its own. Dempster's rule can then give a far narrower answer than
    /// [conditioning](crate::Query::given) does, which is often the question that is meant.
    pub fn observes_an_effect_of_ranges(&self) -> bool {
        let ledger = &self.model.ledger;
        let beliefs = || ledger.iter().filter(|(_, label, _)| label.name.is_some());
        let mut is_effect = vec![false; self.model.variables.count()];
        for is_tie in [true, false] {
            let labels = beliefs().filter(|(_, label, _)| label.ties_variables() == is_tie);
            labels
                .flat_map(|(_, label, _)| &label.scope)
                .for_each(|id| is_effect[id.index()] = is_tie);
        }
        let mut observed = ledger.iter().filter_map(|(_, _, piece)| piece.observed());
        observed.any(|(id, _)| is_effect[id.index()])
            && beliefs().any(|(_, _, piece)| piece.has_range())
    }

    /// Adds a belief, or replaces the one of the same name. Gives its name, which is `belief-N` if
    /// it had none.
    ///
    /// # Errors
    /// Every mistake that was found in it, a limit or cancellation.
    pub fn set(&mut self, belief: Belief) -> Result<String, Error> {
        let name = match belief.name() {
            Some(name) => normalized(name).into_owned(),
            None => self.model.ledger.next_name(),
        };
        let Model { variables, ledger, .. } = &self.model;
        let mut sources = Sources::beside(ledger.evidence(), ledger.named(&name), &self.options);
        let mut warnings = belief.warnings().to_vec();
        warnings.extend(Document::built(belief.into_value()).belief(
            variables,
            &name,
            &mut sources,
        )?);
        for compiled in sources.finish() {
            self.put(compiled.source);
        }
        self.warn(warnings);
        Ok(name)
    }

    /// Removes a belief.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn remove(&mut self, name: &str) -> Result<(), Error> {
        let ledger = &self.model.ledger;
        match ledger.named(&normalized(name)) {
            Some(slot) if ledger.label(slot).is_some() => {
                self.take(slot);
                Ok(())
            }
            _ => Err(no_belief(name, &self.model).into()),
        }
    }

    /// A TOML evidence file that takes the model as it was loaded to the evidence as it stands.
    pub fn evidence_file(&self) -> String {
        self.model.edits_as_text()
    }

    /// The evidence as it stands. Snapshots that are a few edits apart share their memory.
    pub fn snapshot(&mut self) -> Snapshot {
        self.latest.get_or_insert_with(|| Snapshot::of(&self.model)).clone()
    }

    /// Goes back to a snapshot. Only what differs from it is computed again.
    pub fn restore(&mut self, snapshot: Snapshot) {
        let left = std::mem::replace(&mut self.model, snapshot.to_model());
        self.latest = Some(snapshot);
        if !Arc::ptr_eq(&left.variables, &self.model.variables) {
            self.workspace = Workspace::default();
            return;
        }
        let (before, now) = (left.ledger.evidence(), self.model.ledger.evidence());
        for slot in 0..left.ledger.slot_count().max(self.model.ledger.slot_count()) {
            if before.get(slot).map(Arc::as_ptr) != now.get(slot).map(Arc::as_ptr) {
                self.workspace.edited(slot, before.get(slot));
            }
        }
    }

    fn resolve_states(
        &self,
        name: &str,
        states: impl IntoIterator<Item = impl ToString>,
    ) -> Result<(VarId, States), Diagnostic> {
        let id = self.model.variables.id(name)?;
        let state = |text: String| self.model.variables.state(id, &text);
        let states: States =
            states.into_iter().map(|text| state(text.to_string())).collect::<Result<_, _>>()?;
        if states.is_empty() {
            let empty =
                Diagnostic::new(format!("the observation of {} has no state", quoted(name)));
            return Err(empty.with_help("give one or more, or retract it"));
        }
        Ok((id, states))
    }

    /// Intersects a variable's observation, if it has one, with `states`.
    pub(super) fn narrow(&mut self, variable: VarId, mut states: States) {
        if let Some((_, earlier)) = self.model.ledger.observation(variable) {
            states.retain(|state| earlier.binary_search(state).is_ok());
        }
        self.put_observation(variable, states);
    }

    fn put_observation(&mut self, variable: VarId, mut states: States) {
        states.sort_unstable();
        states.dedup();
        if self.model.ledger.observation(variable).is_some_and(|(_, earlier)| *earlier == *states) {
            return;
        }
        let piece = Piece::observation(variable, self.model.variables.size(variable), &states);
        self.put(Source::new(None, variable.into(), piece));
    }
}

pub(super) fn no_belief(name: &str, model: &Model) -> Diagnostic {
    let help = match name.strip_prefix(OBSERVE) {
        Some(variable) => format!("to take back an observation, retract {}", quoted(variable)),
        None => {
            let names: Vec<&str> = model.beliefs().map(|(name, _)| name).collect();
            choices(name, "beliefs", names.into_iter())
        }
    };
    Diagnostic::new(format!("there is no belief {}", quoted(name))).with_help(help)
}
