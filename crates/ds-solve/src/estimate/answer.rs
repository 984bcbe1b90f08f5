//! From a problem to its estimates.

use ds_core::Scope;
use ds_sample::{Finding, Interval, Island, Sampled, Settings, Target, least_cost, sample};
use localcomp::Valuation;

use super::exact::Cheap;
use super::group::{Group, Groups};
use super::plan::{Planner, source_of};
use crate::meter::Meter;
use crate::method::Shape;
use crate::options::{Estimate, Options};
use crate::posterior::Posterior;
use crate::problem::{Part, Problem};
use crate::shortcut::Shortcut;
use crate::stop::{Cause, Limit, Stop};

/// What is known about one target.
#[derive(Clone, Debug)]
pub enum Found {
    /// Its island was cheap enough.
    Exact(Posterior),
    /// It was sampled.
    Sampled(Finding),
}

/// The estimates of one query.
#[derive(Debug)]
#[non_exhaustive]
pub struct Estimates {
    /// One for each target.
    pub found: Vec<Found>,
    /// The natural logarithm of K.
    pub log_k: Interval,
    /// How the sampling went. Its findings have moved to `found`.
    pub sampled: Sampled,
    /// The widest tree that was used.
    pub shape: Shape,
}

/// Estimates `targets`, for a problem that is too large for exact work as a whole.
///
/// # Errors
/// Total conflict, which is then certain. A limit that leaves no room for the least sample.
/// Cancellation, if there is no estimate yet.
pub fn estimate(
    problem: Problem<'_>,
    targets: &[Target],
    estimate: Estimate,
    options: &Options,
    meter: &mut Meter,
) -> Result<Estimates, Stop> {
    if problem.evidence.is_impossible() {
        return Err(Stop::Conflict);
    }
    let scopes: Vec<&Scope> = targets.iter().map(|target| target.frame().scope()).collect();
    let Groups { sizes, mut groups, constants } = Groups::of(problem, &scopes, meter)?;
    let mut known_log_k = log_k_of(&constants, meter)?;
    let (mut found, mut shape) = (vec![None; targets.len()], Shape::default());
    if !estimate.always {
        let cheap = Cheap::new(options, problem.evidence);
        for (places, solution) in cheap.solve_some(&mut groups, &scopes, &sizes, meter)? {
            meter.note(Shortcut::ExactIsland);
            known_log_k += solution.log_k;
            shape = shape.max(solution.shape);
            for (place, posterior) in places.into_iter().zip(solution.posteriors) {
                found[place] = Some(Found::Exact(posterior));
            }
        }
    }

    let first_defined = problem.evidence.end_of_variables();
    let closes_loop = |scope: &Scope| scope.len() > 1 || scope.iter().any(|&v| v >= first_defined);
    let (mut islands, mut places) = (Vec::new(), Vec::new());
    let (mut memory, mut widest) = (meter.left().memory, (0.0, Scope::default()));
    for group in &groups {
        let planner = Planner::new(group, &scopes, &sizes);
        let planned = planner.plan(targets, closes_loop, &mut memory, meter)?;
        if planned.widest.0 > widest.0 {
            widest = planned.widest;
        }
        shape = shape.max(shape_of(&planned.island));
        islands.push(planned.island);
        places.extend(planned.places);
    }

    let settings = Settings {
        precision: estimate.precision,
        seed: estimate.seed,
        parallel: !options.sequential,
        progress: options.progress.clone(),
    };
    let mut sampled = sample_within(&islands, &settings, memory, &widest.1, meter)?;
    for (place, finding) in places.into_iter().zip(sampled.findings.drain(..).flatten()) {
        found[place] = Some(Found::Sampled(finding));
    }
    let Interval { value, range } = sampled.log_k;
    Ok(Estimates {
        found: found.into_iter().map(|each| each.expect("every target is in a group")).collect(),
        log_k: Interval { value: value + known_log_k, range: range.map(|end| end + known_log_k) },
        sampled,
        shape,
    })
}

/// The configurations that reading `target` off sampled worlds would go through.
///
/// # Errors
/// As [`estimate`].
pub fn sampling_operations(
    problem: Problem<'_>,
    target: &Scope,
    meter: &mut Meter,
) -> Result<f64, Stop> {
    let Groups { sizes, groups, .. } = Groups::of(problem, &[target], meter)?;
    let operations = |group: &Group| {
        Ok(Planner::new(group, &[target], &sizes).outline(&[target], meter)?.elimination.cost())
    };
    groups.iter().filter(|group| !group.targets.is_empty()).map(operations).sum()
}

fn log_k_of(constants: &[Part], meter: &Meter) -> Result<f64, Stop> {
    let mut log_k = 0.0;
    for Part { factor, .. } in constants {
        let source = source_of(factor, &meter.unlimited());
        log_k += source.map_err(|cause| cause.at(factor.scope()))?.contour().log_total();
    }
    if log_k == f64::NEG_INFINITY { Err(Stop::Conflict) } else { Ok(log_k) }
}

fn shape_of(island: &Island) -> Shape {
    let layouts = island.readers.iter().map(|reader| &reader.layout).chain([&island.core]);
    let trees = layouts.map(|layout| layout.tree());
    trees
        .map(|tree| Shape { width: tree.width(), nodes: tree.node_count() })
        .max()
        .unwrap_or_default()
}

/// Samples within `memory`. A refusal names the `widest` node.
fn sample_within(
    islands: &[Island],
    settings: &Settings,
    memory: usize,
    widest: &Scope,
    meter: &mut Meter,
) -> Result<Sampled, Stop> {
    let (bytes, _) = least_cost(islands);
    if bytes > memory as f64 {
        return Err(Stop::refused(Limit::Tables(bytes), widest).on_tables());
    }
    let sampled = sample(islands, settings, &meter.part(memory, u64::MAX).budget());
    settings.progress.iter().for_each(|progress| progress.set_half_width(None));
    let sampled = sampled.map_err(|cause| cause.at(widest).on_tables())?;
    meter.record(sampled.counts);
    Ok(sampled)
}
