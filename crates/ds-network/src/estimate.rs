//! Answering a resolved query exactly if that is cheap, and by sampling if not.

use std::sync::Arc;

use ds_core::ConfigSet;
use ds_formats::{Diagnostic, Error};
use ds_solve::{
    Cheap, Estimate, Estimates, Found, Meter, Options, Problem, Stop, Target, is_bayesian,
    is_sparse, sampling_operations,
};

use crate::bracketed;
use crate::failure::Failure;
use crate::inference::Answer;
use crate::marginal::{Degrees, Marginal, Order};
use crate::question::{Form, Overlay, Question, parse_all};
use crate::sampling::Sampling;
use crate::workspace::{Results, Subject, Totals, Workspace};

/// A formula on trial is read off its joint frame, and so has a BetP, if that takes at most so many
/// times the operations of splitting it, and the next number more.
const ROOM_FOR_JOINT: f64 = 8.0;
const FEW_OPERATIONS: f64 = 262_144.0;

/// Samples only if the options allow it. The evidence of `subject` must then be canonical, so that
/// history changes no bit.
pub(crate) fn answer(
    subject: Subject<'_>,
    orders: &[Order],
    formulas: &[String],
    workspace: &mut Workspace,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    let Some(estimate) = subject.options.estimate else {
        return workspace.answer(subject, orders, formulas, meter);
    };
    let exactly = |options: &Options, meter: &mut Meter| {
        Workspace::default().answer(Subject { options, ..subject }, orders, formulas, meter)
    };
    let sample = |meter: &mut Meter| sample(subject, estimate, orders, formulas, meter);
    cheapest(subject, estimate, exactly, sample, meter)
}

/// Answers `exactly`, with the options that it gives, if that is cheap, and else by a `sample`.
pub(crate) fn cheapest(
    subject: Subject<'_>,
    estimate: Estimate,
    exactly: impl Fn(&Options, &mut Meter) -> Result<Results, Failure>,
    sample: impl FnOnce(&mut Meter) -> Result<Results, Failure>,
    meter: &mut Meter,
) -> Result<Results, Failure> {
    check(estimate, subject.options)?;
    if estimate.always {
        return sample(meter);
    }
    let mut in_full = subject.options.clone();
    in_full.one_shot = true;
    if is_bayesian(subject.evidence) {
        return exactly(&in_full, meter);
    }
    match Cheap::new(subject.options, subject.evidence).attempt(meter, &exactly) {
        Err(Failure::Stopped(Stop::Refused(_))) => {}
        other => return other,
    }
    match sample(meter) {
        Err(Failure::Stopped(Stop::Refused(_))) if is_sparse(subject.evidence) => {
            exactly(&in_full, meter)
        }
        Err(Failure::Stopped(Stop::Refused(refused)))
            if subject.evidence.is_wide_circuit(meter) =>
        {
            match bracketed::answer(
                Subject { options: &in_full, ..subject },
                estimate,
                exactly,
                meter,
            ) {
                Err(Failure::Stopped(Stop::Refused(_))) => Err(Stop::Refused(refused).into()),
                other => other,
            }
        }
        other => other,
    }
}

fn check(estimate: Estimate, options: &Options) -> Result<(), Error> {
    if options.approximate.is_some() {
        let message = "an estimate does not go with approximation; ask for one of the two";
        return Err(Diagnostic::new(message).into());
    }
    if estimate.precision > 0.0 && estimate.precision <= 0.5 {
        return Ok(());
    }
    let message = format!(
        "the precision is {}; write a half-width above 0 and up to 0.5, such as 0.01",
        estimate.precision
    );
    Err(Diagnostic::new(message).into())
}

fn sample(
    subject: Subject<'_>,
    estimate: Estimate,
    orders: &[Order],
    formulas: &[String],
    meter: &mut Meter,
) -> Result<Results, Failure> {
    let Subject { variables, evidence, options } = subject;
    let (mut questions, mut joint_events) = (Vec::new(), Vec::new());
    for (text, formula) in parse_all(formulas, variables)? {
        let mut question = Question::new(text, formula, evidence, meter)?;
        joint_events.push(joint_event(&mut question, subject, meter)?);
        questions.push(question);
    }
    let with_events = || questions.iter().zip(&joint_events);
    let split: Vec<&Question> =
        with_events().filter(|(_, event)| event.is_none()).map(|(question, _)| question).collect();
    let overlay = Overlay::new(&split, evidence.end_of_variables(), meter)?;
    let mut split_events = overlay.events.iter();
    let events: Vec<&Arc<ConfigSet>> = joint_events
        .iter()
        .filter_map(|joint| joint.as_ref().or_else(|| split_events.next()))
        .collect();

    let frames = orders.iter().map(|order| variables.frame(order.iter().copied()));
    let of_events = events.iter().map(|&event| Target::Event(event.clone()));
    let targets: Vec<Target> = frames.map(Target::Marginal).chain(of_events).collect();
    let problem = Problem::of(evidence).defining(Some(&overlay.definitions));
    let estimates = ds_solve::estimate(problem, &targets, estimate, options, meter)?;
    let totals = Totals::sampled(&estimates, sampling_of(&estimates, estimate.precision));

    let (mut found, meter) = (estimates.found.into_iter(), &to_the_end(subject));
    let mut marginals = Vec::with_capacity(orders.len());
    for (order, found) in orders.iter().zip(&mut found) {
        marginals.push(match found {
            Found::Exact(exact) => {
                Marginal::read(&exact, variables, order, meter)?.with_intervals()
            }
            Found::Sampled(finding) => Marginal::sampled(finding, variables, order),
        });
    }
    let mut answers = Vec::with_capacity(formulas.len());
    for (((question, joint), event), found) in with_events().zip(events).zip(found) {
        let degrees = match found {
            Found::Exact(exact) => Degrees::read(&exact, event, meter)?.with_intervals(),
            Found::Sampled(finding) => Degrees::sampled(finding.events[0]),
        };
        answers.push(Answer::new(&question.text, degrees, joint.is_none()));
    }
    Ok(Results { marginals, answers, totals })
}

/// A meter for reading what has been found, which is given even if the work has been cancelled since.
pub(crate) fn to_the_end(subject: Subject<'_>) -> Meter {
    let mut options = subject.options.clone();
    options.cancel = None;
    Meter::new(&options, subject.evidence)
}

pub(crate) fn sampling_of(
    Estimates { sampled, log_k, .. }: &Estimates,
    precision: f64,
) -> Sampling {
    Sampling {
        converged: sampled.is_trusted && sampled.half_width <= precision,
        log_k_interval: log_k.range,
        half_width: sampled.half_width,
        is_trusted: sampled.is_trusted,
        was_cancelled: sampled.was_cancelled,
        worlds: sampled.worlds,
    }
}

/// The question's set on the joint frame of its variables, unless it is to be split. Nothing that is
/// asked beside it has a say.
fn joint_event(
    question: &mut Question,
    Subject { evidence, .. }: Subject<'_>,
    meter: &mut Meter,
) -> Result<Option<Arc<ConfigSet>>, Failure> {
    let frame = match &question.form {
        Form::Narrow(event) => return Ok(Some(event.clone())),
        Form::OnTrial(frame, _) => frame.clone(),
        Form::Wide => return Ok(None),
    };
    let overlay = Overlay::new(&[question], evidence.end_of_variables(), meter)?;
    let (plain, defined) = (Problem::of(evidence), Some(&overlay.definitions));
    let mut operations = |problem, scope| match sampling_operations(problem, scope, meter) {
        Err(Stop::Refused(_)) => Ok(f64::INFINITY),
        other => other,
    };
    let joint = operations(plain, frame.scope())?;
    let split = operations(plain.defining(defined), overlay.events[0].frame().scope())?;
    if joint > ROOM_FOR_JOINT * split + FEW_OPERATIONS {
        return Ok(None);
    }
    Ok(question.event_on_trial(meter)?)
}
