//! Narrowing a total conflict down to pieces that it needs.
//!
//! Total conflict depends only on what each part allows at all: its *core*, the union of its focal
//! sets. Cores are single sets, so they are cheap to propagate again and again.

use std::sync::Arc;

use ds_core::{ConfigSet, Error, MassFunction, Scope, VarId};
use hashbrown::HashMap;
use hypertree::NodeId;
use localcomp::{Budget, Counts, Engine, PriorId, Valuation};

use crate::evidence::{Evidence, Slot};
use crate::factor::Factor;
use crate::meter::Meter;
use crate::orders::{binary_tree, first_order, hypergraph};
use crate::problem::{Owner, Part, Problem};
use crate::prune::prune;
use crate::stop::{Cause, Stop};

/// Steps that may go on narrowing down a conflict: about a second.
const STEPS: u64 = 1 << 30;
/// What a propagation costs at each node beside its combinations.
const STEPS_PER_NODE: u64 = 10;

/// Pieces of `evidence`, which is in total conflict, that are so by themselves, by ascending slot.
/// Unless that takes too long to find out, every one of them is needed.
///
/// # Errors
/// [`Stop::Cancelled`].
pub fn culprits(evidence: &Evidence, meter: &mut Meter) -> Result<Vec<Slot>, Stop> {
    if let Some((slot, _)) = evidence.iter().find(|(_, piece)| piece.is_impossible()) {
        return Ok(vec![slot]);
    }
    let (parts, sizes) = Problem::of(evidence).gather();
    let mut cores = Vec::new();
    for Part { owner, factor } in parts {
        meter.poll()?;
        match core(&factor) {
            Ok(Some(core)) => cores.push(Part { owner, factor: Arc::new(core.into()) }),
            Ok(None) => {}
            Err(_) => return Ok(slots(&[Part { owner, factor }])),
        }
    }
    prune(&mut cores, &vec![false; sizes.len()], meter)?;

    meter.capped(usize::MAX, STEPS, |meter| {
        // With the observed states cut out, the tree is as narrow as the query's was. What is left
        // after that is small enough to try without each observation.
        let observed: HashMap<VarId, (Slot, &Arc<Factor>)> = evidence
            .iter()
            .filter_map(|(slot, piece)| Some((piece.sure_state()?.0, (slot, &piece.parts[0]))))
            .collect();
        if !observed.is_empty() {
            let mut needed = needed_once_cut(&cores, &observed, &sizes, meter)?;
            let is_needed = |part: &&Part| needed.binary_search(&slot(part)).is_ok();
            let variables = cores.iter().filter(is_needed).flat_map(|part| part.factor.scope());
            let observations: Vec<Slot> =
                variables.filter_map(|variable| Some(observed.get(variable)?.0)).collect();
            needed.extend(observations);
            needed.sort_unstable();
            cores.retain(|part| needed.binary_search(&slot(part)).is_ok());
        }
        needed(&cores, &sizes, meter)
    })
}

fn slot(part: &Part) -> Slot {
    match part.owner {
        Owner::Slot(slot) => slot,
        Owner::Question => unreachable!("no question is laid over the evidence here"),
    }
}

/// The owners of `parts`, which are in order.
fn slots(parts: &[Part]) -> Vec<Slot> {
    let mut slots: Vec<Slot> = parts.iter().map(slot).collect();
    slots.dedup();
    slots
}

/// Certainty of what a factor allows, unless that is everything. An error means that it is nothing.
fn core(factor: &Factor) -> Result<Option<MassFunction>, Error> {
    let set = match factor {
        Factor::Table(_) | Factor::Conditional(_) => {
            let table = factor.to_table(&Budget::default())?;
            let possible = (0..).zip(table.values()).filter(|(_, value)| !value.is_zero());
            ConfigSet::new(table.frame(), possible.map(|(configuration, _)| configuration))?
        }
        other => {
            let mass = other.to_mass(&Budget::default())?;
            if !mass.is_dogmatic() {
                return Ok(None);
            }
            let empty = ConfigSet::empty(mass.frame())?;
            mass.focal_sets().try_fold(empty, |all, (set, _)| all.union(&set))?
        }
    };
    if set.is_full() { Ok(None) } else { MassFunction::categorical(&set).map(Some) }
}

/// As [`needed`], with every sure observation taken for granted.
fn needed_once_cut(
    cores: &[Part],
    observed: &HashMap<VarId, (Slot, &Arc<Factor>)>,
    sizes: &[u32],
    meter: &mut Meter,
) -> Result<Vec<Slot>, Stop> {
    let mut cut = Vec::new();
    for part in cores {
        let mut factor = part.factor.clone();
        for variable in part.factor.scope() {
            let Some((_, observation)) = observed.get(variable) else { continue };
            let rest = factor.scope().filter(|other| other != *variable);
            match factor.combine_marginalize(observation, &rest, &mut meter.unlimited()) {
                Ok(smaller) => factor = Arc::new(smaller),
                Err(Error::TotalConflict) => return Ok(vec![slot(part)]),
                Err(other) => return Err(other.at(&rest)),
            }
        }
        if !factor.is_neutral() {
            cut.push(Part { owner: part.owner, factor });
        }
    }
    needed(&cut, sizes, meter)
}

/// Drops pieces, in ever smaller batches, for as long as the conflict stays.
fn needed(cores: &[Part], sizes: &[u32], meter: &mut Meter) -> Result<Vec<Slot>, Stop> {
    let graph = hypergraph(sizes, cores.iter().map(|part| part.factor.scope()));
    let elimination = match first_order(&graph, meter) {
        Ok(elimination) => elimination,
        Err(Stop::Refused(_)) => return Ok(slots(cores)),
        Err(other) => return Err(other),
    };
    let (tree, nodes) = binary_tree(&graph, &elimination, meter)?;
    let mut engine = Engine::<Factor>::new(tree);
    engine.set_parallel(false);

    let placed: Vec<(&Part, NodeId)> = cores.iter().zip(nodes).collect();
    let by_piece = placed.chunk_by(|a, b| a.0.owner == b.0.owner);
    let mut suspects: Vec<Suspect<'_>> =
        by_piece.map(|cores| Suspect { cores, priors: Vec::new() }).collect();
    for suspect in &mut suspects {
        meter.poll()?;
        suspect.enter(&mut engine);
    }

    let mut batch = suspects.len();
    while batch > 1 && meter.left().work > 0 {
        batch = batch.div_ceil(2);
        for group in suspects.chunks_mut(batch) {
            group.iter_mut().for_each(|suspect| suspect.leave(&mut engine));
            if !is_in_conflict(&mut engine, meter)? {
                group.iter_mut().for_each(|suspect| suspect.enter(&mut engine));
            }
        }
        suspects.retain(|suspect| !suspect.priors.is_empty());
    }
    Ok(suspects.iter().map(|suspect| slot(suspect.cores[0].0)).collect())
}

struct Suspect<'a> {
    cores: &'a [(&'a Part, NodeId)],
    /// Empty while it is left out.
    priors: Vec<PriorId>,
}

impl Suspect<'_> {
    fn enter(&mut self, engine: &mut Engine<Factor>) {
        for (core, node) in self.cores {
            let prior = engine.add_prior_at(*node, core.factor.clone());
            self.priors.push(prior.expect("the node was made for the core"));
        }
    }

    fn leave(&mut self, engine: &mut Engine<Factor>) {
        for prior in self.priors.drain(..) {
            engine.remove_prior(prior).expect("the prior is in the engine");
        }
    }
}

/// False if that is too costly to tell.
fn is_in_conflict(engine: &mut Engine<Factor>, meter: &mut Meter) -> Result<bool, Stop> {
    if meter.left().work == 0 {
        return Ok(false);
    }
    let outcome = meter.propagate(engine, 0, |engine| engine.marginal(&Scope::default()));
    let mut overhead = Counts::default();
    overhead.work = STEPS_PER_NODE * engine.tree().node_count() as u64;
    meter.record(overhead);
    match outcome {
        Err(Stop::Conflict) => Ok(true),
        Ok(_) | Err(Stop::Refused(_)) => Ok(false),
        Err(other) => Err(other),
    }
}
