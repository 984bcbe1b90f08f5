//! Answering a query that has a condition, exactly, with bounds or by sampling.

use std::sync::Arc;

use ds_core::{Bounds, MassFunction, Scope, Support, VarId};
use ds_formats::formula::{Expr, Op};
use ds_formats::{Conflict, Error};
use ds_solve::{
    Estimate, Estimates, Extent, Found, Meter, Options, Piece, Problem, Stop, Target, are_pinned,
};
use hashbrown::HashMap;

use crate::compile::{Splitter, is_better_regrouped, models};
use crate::conjunctions::{Conditioned, Conjunctions};
use crate::estimate::{self, sampling_of};
use crate::failure::Failure;
use crate::inference::Answer;
use crate::marginal::{Degrees, Marginal};
use crate::question::{failure, parse_all};
use crate::ratio::{conditioned, is_impossible};
use crate::sampling::Intervals;
use crate::workspace::{Results, Subject, Totals, Workspace};

/// Each further round of sampling aims at this share of the precision, and is at most the next
/// number of times as precise as the one before.
const AIM: f64 = 0.8;
const LARGEST_STEP: f64 = 8.0;

/// As [`estimate::answer`], for a query that has a condition.
pub(crate) fn answer(
    subject: Subject<'_>,
    query: &Conditioned,
    workspace: &mut Workspace,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    let condition = query.condition(subject.variables)?;
    if are_pinned(subject.evidence, condition.frame().scope(), subject.options, meter) {
        return by_observing(subject, query, condition, workspace, meter);
    }
    let Some(estimate) = subject.options.estimate else {
        return solved(subject, query, workspace, meter);
    };
    let exactly = |options: &Options, meter: &mut Meter| {
        solved(Subject { options, ..subject }, query, &mut Workspace::default(), meter)
    };
    let sample = |meter: &mut Meter| sampled(subject, estimate, query, meter);
    estimate::cheapest(subject, estimate, exactly, sample, meter)
}

/// If the evidence leaves no doubt in any world whether the condition holds, this conditioning is
/// Dempster's. The condition can then be observed, and one propagation gives all the marginals.
fn by_observing(
    subject: Subject<'_>,
    query: &Conditioned,
    condition: Expr,
    workspace: &mut Workspace,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    parse_all(&query.formulas, subject.variables)?;
    let before = estimate::answer(subject, &[], &[], workspace, meter)?.totals;
    let mut evidence = subject.evidence.clone();
    match certain(condition, evidence.end_of_variables(), meter) {
        Ok(certain) => evidence.push(Arc::new(certain)),
        Err(ds_core::Error::EmptyFocalSet) => return Err(impossible(subject, query)),
        Err(other) => return Err(failure(&query.condition_text(), other)),
    }
    let mut options = subject.options.clone();
    options.one_shot = true;
    let observed = Subject { evidence: &evidence, options: &options, ..subject };
    let Conditioned { orders, formulas, .. } = query;
    let Results { marginals, answers, mut totals } =
        match estimate::answer(observed, orders, formulas, &mut Workspace::default(), meter) {
            Err(Failure::Stopped(Stop::Conflict)) => return Err(impossible(subject, query)),
            other => other?,
        };
    let states = marginals.iter().flat_map(Marginal::states);
    let mut degrees: Vec<Degrees> = states.chain(answers.iter().map(Answer::degrees)).collect();
    if totals.sampling.is_none() && before.sampling.is_some() {
        degrees = degrees.into_iter().map(Degrees::with_intervals).collect();
    }
    totals.take_k_from(&before);
    Ok(results(subject, query, degrees, totals))
}

/// The piece that is certain of a formula, with hidden variables from `first` on.
fn certain(formula: Expr, first: VarId, meter: &Meter) -> Result<Piece, ds_core::Error> {
    let (mut numbers, budget) = ((first.0..).map(VarId), meter.budget());
    let mut fresh = || numbers.next().expect("the numbers have no end");
    let mut splitter = Splitter::new(&mut fresh, &budget);
    splitter.regroups = is_better_regrouped(&formula, &budget);
    let mut parts = Vec::new();
    let clauses = match formula {
        Expr::Fold(Op::And, clauses) => clauses,
        other => vec![other],
    };
    for clause in clauses {
        let top = splitter.narrow(clause, 2)?;
        parts.push(MassFunction::categorical(&models(&top, &top.frame(), &budget)?)?);
    }
    parts.extend(splitter.take_definitions()?);
    Ok(Piece::belief(parts))
}

/// Exact degrees, or bounds if the options ask for them.
fn solved(
    subject: Subject<'_>,
    query: &Conditioned,
    workspace: &mut Workspace,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    let conjunctions = workspace.conjunctions(subject, query, meter)?;
    let (mut targets, mut places) = (Vec::<Scope>::new(), HashMap::new());
    for scope in conjunctions.events.iter().map(|event| event.frame().scope()) {
        places.entry(scope).or_insert_with(|| {
            targets.push(scope.clone());
            targets.len() - 1
        });
    }
    let solution = workspace.solve(subject, Some(&conjunctions.definitions), &targets, meter)?;
    let mut extents = Vec::with_capacity(conjunctions.events.len());
    for event in &conjunctions.events {
        extents.push(solution.posteriors[places[event.frame().scope()]].extent(event, meter)?);
    }

    let mut degrees = Vec::with_capacity(conjunctions.pairs.len());
    for [with, without] in conjunctions.pairs.iter().map(|pair| pair.map(|place| extents[place])) {
        if is_impossible(with, without) {
            return Err(impossible(subject, query));
        }
        let [bel, pl] = conditioned(with, without);
        let mut bounds = Bounds::from(Support::default());
        (bounds.bel, bounds.pl) = (bel, pl);
        let bounds = subject.options.approximate.map(|_| bounds);
        let [bel, pl] = [bel, pl].map(|[low, high]| low.midpoint(high));
        degrees.push(Degrees { bel: bel.min(pl), pl, betp: f64::NAN, bounds, intervals: None });
    }
    Ok(results(subject, query, degrees, Totals::of(&solution)))
}

/// The ratios are less precise than what is sampled, by about the chance of the condition. So
/// sampling starts over, more precisely each time, until they are precise enough or a limit is met.
fn sampled(
    subject: Subject<'_>,
    estimate: Estimate,
    query: &Conditioned,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    let first = subject.evidence.end_of_variables();
    let conjunctions = Conjunctions::new(query, subject.variables, first, meter)?;
    let (mut own, mut best) = (estimate, None::<Round>);
    loop {
        let mut round = match (Round::new(subject, query, &conjunctions, own, meter), &mut best) {
            (Err(Failure::Stopped(stop)), Some(best)) if stop != Stop::Conflict => {
                best.was_cancelled = stop == Stop::Cancelled;
                break;
            }
            (outcome, _) => outcome?,
        };
        let was_cancelled = round.estimates.sampled.was_cancelled;
        let is_last = round.half_width <= estimate.precision
            || !sampling_of(&round.estimates, own.precision).converged
            || was_cancelled;
        own.precision *= (AIM * estimate.precision / round.half_width).max(1.0 / LARGEST_STEP);
        round = best.take().filter(|best| best.half_width < round.half_width).unwrap_or(round);
        best = Some(Round { was_cancelled, ..round });
        if is_last {
            break;
        }
    }
    let Round { degrees, half_width, estimates, was_cancelled } = best.expect("a round has ended");
    let mut sampling = sampling_of(&estimates, estimate.precision);
    sampling.converged = sampling.is_trusted && half_width <= estimate.precision;
    (sampling.half_width, sampling.was_cancelled) = (half_width, was_cancelled);
    Ok(results(subject, query, degrees, Totals::sampled(&estimates, sampling)))
}

struct Round {
    degrees: Vec<Degrees>,
    /// Of the widest interval of a ratio.
    half_width: f64,
    estimates: Estimates,
    was_cancelled: bool,
}

impl Round {
    fn new(
        subject: Subject<'_>,
        query: &Conditioned,
        Conjunctions { definitions, events, pairs, .. }: &Conjunctions,
        estimate: Estimate,
        meter: &mut Meter,
    ) -> Result<Self, Failure> {
        let targets: Vec<Target> = events.iter().cloned().map(Target::Event).collect();
        let problem = Problem::of(subject.evidence).defining(Some(definitions));
        let estimates = ds_solve::estimate(problem, &targets, estimate, subject.options, meter)?;

        let meter = &estimate::to_the_end(subject);
        let mut extents = Vec::with_capacity(events.len());
        for (found, event) in estimates.found.iter().zip(events) {
            extents.push(match found {
                Found::Exact(exact) => exact.extent(event, meter).map(|extent| (extent, extent))?,
                Found::Sampled(finding) => {
                    Extent::sampled(finding.events[0][0], finding.events[0][1])
                }
            });
        }
        let (mut degrees, mut half_width) = (Vec::with_capacity(pairs.len()), 0.0_f64);
        for [with, without] in pairs.iter().map(|pair| pair.map(|place| extents[place])) {
            if is_impossible(with.0, without.0) {
                return Err(impossible(subject, query));
            }
            let (ranges, points) = (conditioned(with.0, without.0), conditioned(with.1, without.1));
            let [bel, pl] = [0, 1].map(|at| points[at][0].min(ranges[at][1]).max(ranges[at][0]));
            let intervals = Some(Intervals { bel: ranges[0], pl: ranges[1], betp: None });
            // If the condition has never come up, the two are 1 and 0 by convention.
            let (bel, pl) = if bel <= pl { (bel, pl) } else { (ranges[0][0], ranges[1][1]) };
            degrees.push(Degrees { bel, pl, betp: f64::NAN, bounds: None, intervals });
            half_width =
                ranges.iter().map(|[low, high]| (high - low) / 2.0).fold(half_width, f64::max);
        }
        Ok(Self { degrees, half_width, estimates, was_cancelled: false })
    }
}

/// From the degrees of each configuration of each marginal, and then of each formula.
fn results(
    subject: Subject<'_>,
    query: &Conditioned,
    degrees: Vec<Degrees>,
    totals: Totals,
) -> Results {
    let mut degrees = degrees.into_iter().map(Degrees::without_betp);
    let marginal = |order| Marginal::of_degrees(&mut degrees, subject.variables, order);
    let marginals = query.orders.iter().map(|order| &order[..]).map(marginal).collect();
    let answer = |(text, degrees): (&String, Degrees)| Answer::new(text, degrees, false);
    Results { marginals, answers: query.formulas.iter().zip(degrees).map(answer).collect(), totals }
}

fn impossible(subject: Subject<'_>, query: &Conditioned) -> Failure {
    let scope = query.condition(subject.variables).map(|formula| formula.mentions());
    let names = scope.into_iter().flatten().map(|(id, _)| subject.variables[id].name().to_owned());
    Error::Conflict(Conflict::with_condition(query.condition_text(), names.collect())).into()
}
