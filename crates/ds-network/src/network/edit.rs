//! Changing the evidence.

use std::path::Path;
use std::sync::Arc;

use ds_core::{ConfigSet, MassFunction, VarId};
use smallvec::SmallVec;

use super::Network;
use crate::compile::Sources;
use crate::factor::Factor;
use crate::source::{Kind, Source};
use crate::{Belief, Diagnostic, Error, Model};
use ds_formats::names::{choices, normalized, quoted};
use ds_formats::{Document, read_evidence, read_evidence_file};

type States = SmallVec<[u32; 2]>;

/// The evidence of a [`Network`] at some time, to go back to.
#[derive(Clone, Debug)]
pub struct Snapshot(Model);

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
        let observed = self.model.evidence.observation(self.model.variables.id(variable)?);
        Ok(observed.map(|(slot, _)| slot).and_then(|slot| self.put(slot, None)).is_some())
    }

    /// Each observed variable's name, with the states that it may be in.
    pub fn observations(&self) -> impl Iterator<Item = (&str, Vec<String>)> {
        self.model.evidence.iter().filter_map(|(_, source)| {
            let Kind::Observation { variable, states } = &source.kind else { return None };
            let variables = &self.model.variables;
            Some((
                variables[*variable].name(),
                states
                    .iter()
                    .map(|&state| variables.state_name(*variable, state).into_owned())
                    .collect(),
            ))
        })
    }

    /// Adds a belief, or replaces the one of the same name. Gives its name, which is `belief-N` if
    /// it had none.
    ///
    /// # Errors
    /// Every mistake that was found in it, or a limit.
    pub fn set(&mut self, belief: Belief) -> Result<String, Error> {
        let Model { variables, evidence, .. } = &self.model;
        let name = belief.name().map(|name| normalized(name).into_owned()).unwrap_or_else(|| {
            let numbered = (self.model.beliefs().count().max(evidence.original) + 1..)
                .map(|number| format!("belief-{number}"));
            numbered.into_iter().find(|name| evidence.named(name).is_none()).unwrap_or_default()
        });
        let (slot, mut hidden) = (evidence.named(&name), evidence.hidden.clone());
        if let Some(old) = slot.and_then(|slot| evidence.get(slot)) {
            hidden.release(&old.hidden(variables));
        }
        let mut sources = Sources::new(hidden, self.limits().memory);
        Document::built(belief.into_value()).belief(variables, &name, &mut sources)?;
        self.model.evidence.hidden = sources.hidden;
        let (source, _) = sources.done.swap_remove(0);
        let slot = slot.unwrap_or_else(|| self.model.evidence.new_slot());
        self.put(slot, Some(Arc::new(source)));
        Ok(name)
    }

    /// Removes a belief.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn remove(&mut self, name: &str) -> Result<(), Error> {
        let evidence = &self.model.evidence;
        let Some(slot) =
            evidence.named(&normalized(name)).filter(|&slot| evidence.get(slot).is_some())
        else {
            let names: Vec<_> =
                evidence.iter().filter_map(|(_, source)| source.belief_name()).collect();
            let help = match name.strip_prefix("observe:") {
                Some(variable) => {
                    format!("to take back an observation, retract {}", quoted(variable))
                }
                None => choices(name, "beliefs", names.into_iter()),
            };
            return Err(Diagnostic::new(format!("there is no belief {}", quoted(name)))
                .with_help(help)
                .into());
        };
        self.discard(slot);
        Ok(())
    }

    /// Adds a TOML or JSON evidence file, or the observations of a UAI `.evid` file.
    ///
    /// A belief whose explicit name exists already replaces that one. A certain belief named
    /// `observe:VAR`, as [`evidence_file`](Self::evidence_file) writes, becomes an observation.
    ///
    /// # Errors
    /// Every mistake that was found in the file, or a limit.
    pub fn add_evidence(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let file = path.display().to_string();
        let (text, format) = read_evidence_file(path, self.options.limits.memory)?;
        let mut sources = Sources::new(self.model.evidence.hidden.clone(), self.limits().memory);
        let known = |name: &str| match self.model.evidence.named(name) {
            Some(_) => Ok(()),
            None => Err(Diagnostic::new(format!("there is no belief {}", quoted(name)))),
        };
        let edits =
            read_evidence(&file, &text, format, &self.model.variables, &known, &mut sources)?;
        self.model.evidence.hidden = sources.hidden;
        for name in edits.remove {
            self.model.evidence.named(&name).into_iter().for_each(|slot| self.discard(slot));
        }
        for (id, mut states) in edits.observe.into_iter().flatten() {
            states.sort_unstable();
            states.dedup();
            self.narrow(id, states.into());
        }
        for (source, is_named) in sources.done {
            self.add_source(source, is_named);
        }
        Ok(())
    }

    fn add_source(&mut self, mut source: Source, is_named: bool) {
        if let Some((id, states)) = self.as_observation(&source) {
            return self.narrow(id, states);
        }
        let Model { evidence, variables, .. } = &mut self.model;
        if let (Kind::Belief { name, .. }, false) = (&mut source.kind, is_named) {
            // The same file may be added twice, and its unnamed beliefs replace nothing.
            while evidence.named(name).is_some() {
                *name = format!("{name}'").into();
            }
        }
        let slot = source
            .belief_name()
            .and_then(|name| evidence.named(name))
            .unwrap_or_else(|| evidence.new_slot());
        let freed = evidence.get(slot).map(|old| old.hidden(variables)).unwrap_or_default();
        evidence.hidden.release(&freed);
        self.put(slot, Some(Arc::new(source)));
    }

    fn as_observation(&self, source: &Source) -> Option<(VarId, States)> {
        let id = self.model.variables.find(source.belief_name()?.strip_prefix("observe:")?)?;
        let [part] = &source.parts[..] else { return None };
        let Factor::Mass(mass, _) = &**part else { return None };
        let (set, _) =
            mass.focal().next().filter(|_| mass.focal_count() == 1 && *source.scope == [id])?;
        Some((id, set.iter().collect()))
    }

    /// The evidence as it stands. This takes time in proportion to the number of beliefs.
    pub fn snapshot(&mut self) -> Snapshot {
        self.forget_questions(&[]);
        Snapshot(self.model.clone())
    }

    /// Goes back to a snapshot. Only what differs from it is computed again.
    pub fn restore(&mut self, Snapshot(model): Snapshot) {
        self.forget_questions(&[]);
        if !Arc::ptr_eq(&model.variables, &self.model.variables) {
            *self = Self::with_options(model, self.options.clone());
            return;
        }
        let now = std::mem::replace(&mut self.model, model).evidence;
        for slot in 0..now.slot_count().max(self.model.evidence.slot_count()) {
            let (old, new) = (now.get(slot), self.model.evidence.get(slot).cloned());
            if old.map(Arc::as_ptr) != new.as_ref().map(Arc::as_ptr) {
                self.follow(slot, old.map(|old| &**old), new.as_deref());
            }
        }
    }

    fn resolve_states(
        &self,
        name: &str,
        states: impl IntoIterator<Item = impl ToString>,
    ) -> Result<(VarId, States), Error> {
        let id = self.model.variables.id(name)?;
        let state = |state: String| self.model.variables.state(id, &state);
        let mut states = states
            .into_iter()
            .map(|text| state(text.to_string()))
            .collect::<Result<States, _>>()?;
        if states.is_empty() {
            let empty =
                Diagnostic::new(format!("the observation of {} has no state", quoted(name)));
            return Err(empty.with_help("give one or more, or retract it").into());
        }
        states.sort_unstable();
        states.dedup();
        Ok((id, states))
    }

    fn narrow(&mut self, variable: VarId, mut states: States) {
        if let Some((_, earlier)) = self.model.evidence.observation(variable) {
            states.retain(|state| earlier.binary_search(state).is_ok());
        }
        self.put_observation(variable, states);
    }

    fn put_observation(&mut self, variable: VarId, states: States) {
        if self.model.evidence.observation(variable).is_some_and(|(_, earlier)| *earlier == *states)
        {
            return;
        }
        let set = ConfigSet::new(&self.model.variables.frame([variable]), states.iter().copied());
        // With no states there is no mass function, and the evidence counts it as impossible.
        let mass = set.and_then(|set| MassFunction::categorical(&set)).ok();
        let slot = self.model.evidence.observation_slot(variable);
        self.put(
            slot,
            Some(Arc::new(Source::new(
                Kind::Observation { variable, states },
                variable.into(),
                mass,
            ))),
        );
    }
}
