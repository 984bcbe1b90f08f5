//! Telling a user why a propagation stopped.

use std::sync::Arc;

use ds_core::{ConfigSet, MAX_FRAME, MassFunction, Scope};
use hypertree::NodeId;
use localcomp::{Engine, Exceeded, PriorId};

use super::Network;
use crate::evidence::Slot;
use crate::factor::Factor;
use crate::plan::{Plan, Stop};
use crate::source::Kind;
use crate::{Conflict, Error, Refusal, Resource, Schedule};
use ds_formats::limits::bytes;
use ds_formats::names::list;

/// Steps that may go on narrowing down a conflict: about a second.
const DIAGNOSIS_WORK: u64 = 1 << 30;

impl Network {
    pub(super) fn describe(&self, stop: Stop) -> Error {
        let limits = self.options.limits;
        let memory = bytes(limits.memory as f64);
        let (resource, message) = match &stop {
            Stop::Conflict => return Error::Conflict(self.diagnose()),
            Stop::Tables(scope, needed) if *needed > limits.memory as f64 => (
                Resource::Memory,
                format!(
                    "the tables would need {}, and the memory limit is {memory}; the largest is at {}",
                    bytes(*needed),
                    self.node(scope)
                ),
            ),
            Stop::Refused(scope, ds_core::Error::Limit(Exceeded::Memory(_))) => (
                Resource::Memory,
                format!("the memory limit of {memory} was reached at {}", self.node(scope)),
            ),
            Stop::Refused(scope, ds_core::Error::Limit(Exceeded::Terms(_))) => (
                Resource::Focal,
                format!(
                    "the limit of {} focal sets was passed at {}",
                    limits.focal,
                    self.node(scope)
                ),
            ),
            Stop::Refused(scope, ds_core::Error::Limit(_)) => (
                Resource::Work,
                format!(
                    "the limit of {:e} steps of work would be passed at {}",
                    limits.work as f64,
                    self.node(scope)
                ),
            ),
            Stop::Tables(scope, needed) if *needed > self.limits().memory as f64 => (
                Resource::Memory,
                format!(
                    "the model and its tables pass the memory limit of {memory}; the largest is at {}",
                    self.node(scope)
                ),
            ),
            Stop::Refused(scope, _) | Stop::Tables(scope, _) => (
                Resource::Size,
                format!(
                    "the network is too densely connected: {} is past the limit of {MAX_FRAME} configurations",
                    self.node(scope)
                ),
            ),
        };
        let is_baseline = self.options.schedule == Schedule::Straightforward;
        let on_tables = matches!(stop, Stop::Tables(..)) || self.model.evidence.tables > 0;
        let mut refusal = Refusal::new(resource, message);
        refusal.approximation_may_help = resource != Resource::Size && !on_tables && !is_baseline;
        refusal.into()
    }

    fn node(&self, scope: &Scope) -> String {
        let variables = &self.model.variables;
        let own = scope.filter(|v| v.index() < variables.count());
        let hidden = match scope.len() - own.len() {
            0 => String::new(),
            count => format!(" with {count} hidden variable{}", if count == 1 { "" } else { "s" }),
        };
        format!("the node {{{}}}{hidden}", list(own.iter().map(|&id| variables[id].name()), 24))
    }

    fn diagnose(&self) -> Conflict {
        let (variables, evidence) = (&self.model.variables, &self.model.evidence);
        let is_impossible =
            |kind: &Kind| matches!(kind, Kind::Observation { states, .. } if states.is_empty());
        let mut slots: Vec<Slot> = evidence
            .iter()
            .filter(|(_, source)| is_impossible(&source.kind))
            .map(|(slot, _)| slot)
            .take(1)
            .collect();
        if let Some(plan) = self.plan.as_ref().filter(|_| slots.is_empty()) {
            slots = self.culprits(plan);
        }
        let sources = || slots.iter().filter_map(|&slot| evidence.get(slot));
        let about: Scope = sources().flat_map(|source| source.scope.iter().copied()).collect();
        Conflict::new(
            sources().map(|source| source.name(variables).into_owned()).collect(),
            about.iter().map(|&id| variables[id].name().to_owned()).collect(),
        )
    }

    /// Drops evidence, in ever smaller batches, for as long as the conflict stays.
    fn culprits(&self, plan: &Plan) -> Vec<Slot> {
        let evidence = &self.model.evidence;
        let beliefs = evidence.iter().filter(|(_, source)| !matches!(source.kind, Kind::Question));
        let suspect = |slot| Suspect {
            slot,
            cores: plan
                .priors(slot)
                .filter_map(|(node, factor)| Some((node, core(factor)?)))
                .collect(),
            ids: Vec::new(),
        };
        let mut suspects: Vec<Suspect> = beliefs
            .map(|(slot, _)| suspect(slot))
            .filter(|suspect| !suspect.cores.is_empty())
            .collect();

        let mut engine = Engine::<Factor>::new(plan.tree().clone());
        engine.set_parallel(false);
        suspects.iter_mut().for_each(|suspect| suspect.enter(&mut engine));
        let (mut limits, mut batch) = (self.limits(), suspects.len());
        (limits.terms, limits.work) = (usize::MAX, DIAGNOSIS_WORK);
        while batch > 1 && limits.work > 0 {
            batch = batch.div_ceil(2);
            let mut cleared = Vec::new();
            for group in suspects.chunks_mut(batch) {
                group.iter_mut().for_each(|suspect| suspect.leave(&mut engine));
                engine.set_limits(limits);
                let stays = limits.work > 0 && is_in_conflict(&mut engine);
                limits.work = limits.work.saturating_sub(
                    engine.take_counts().work + 10 * plan.tree().node_count() as u64,
                );
                if !stays {
                    group.iter_mut().for_each(|suspect| suspect.enter(&mut engine));
                }
                cleared.extend(group.iter().map(|_| stays));
            }
            let mut cleared = cleared.into_iter();
            suspects.retain(|_| cleared.next() == Some(false));
        }

        // An observation that was cut into a table is at work wherever that table is.
        let sources = suspects.iter().filter_map(|suspect| evidence.get(suspect.slot));
        let observations = sources
            .flat_map(|source| &source.scope)
            .filter_map(|&variable| evidence.observation(variable));
        let cut = observations
            .map(|(slot, _)| slot)
            .filter(|&slot| evidence.get(slot).is_some_and(|source| plan.depends_on(slot, source)));
        let mut slots: Vec<Slot> = cut.chain(suspects.iter().map(|suspect| suspect.slot)).collect();
        // Observations first: they are what a user can most easily take back.
        slots.sort_by_key(|&slot| {
            (evidence.get(slot).is_some_and(|source| source.belief_name().is_some()), slot)
        });
        slots.dedup();
        slots
    }
}

struct Suspect {
    slot: Slot,
    cores: Vec<(NodeId, Arc<Factor>)>,
    ids: Vec<PriorId>,
}

impl Suspect {
    fn enter(&mut self, engine: &mut Engine<Factor>) {
        self.ids = self
            .cores
            .iter()
            .filter_map(|(node, core)| engine.add_prior_at(*node, core.clone()).ok())
            .collect();
    }

    fn leave(&mut self, engine: &mut Engine<Factor>) {
        self.ids.drain(..).for_each(|id| _ = engine.remove_prior(id));
    }
}

fn is_in_conflict(engine: &mut Engine<Factor>) -> bool {
    match engine.marginal(&Scope::default()) {
        Ok(total) => total.is_some_and(|total| total.log_k() == f64::NEG_INFINITY),
        Err(error) => matches!(Stop::of(error, engine.tree()), Stop::Conflict),
    }
}

/// What a prior allows at all, unless that is everything. Total conflict depends on nothing else.
fn core(factor: &Arc<Factor>) -> Option<Arc<Factor>> {
    let pinned = match &**factor {
        Factor::Table(table) => {
            return table.values().any(|value| value.is_zero()).then(|| factor.clone());
        }
        Factor::Mass(_, pinned) => pinned.clone(),
        Factor::Bounded(_) => Scope::default(),
    };
    let mass = factor.to_mass(&Default::default()).ok().filter(|mass| mass.is_dogmatic())?;
    let core = mass
        .focal_sets()
        .try_fold(ConfigSet::empty(mass.frame()).ok()?, |all, (set, _)| all.union(&set))
        .ok()?;
    (!core.is_full())
        .then(|| MassFunction::categorical(&core).ok())
        .flatten()
        .map(|core| Arc::new(Factor::Mass(core, pinned)))
}

/// The same error, from an operation that has no approximate form to suggest.
pub(super) fn without_approximation(mut error: Error) -> Error {
    if let Error::Limit(refusal) = &mut error {
        refusal.approximation_may_help = false;
    }
    error
}
