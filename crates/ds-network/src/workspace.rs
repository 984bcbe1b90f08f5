//! Answering resolved queries, with all that is kept between them. None of it is evidence.

use std::sync::Arc;

use ds_core::{ConfigSet, Scope, VarId};
use ds_formats::Variables;
use ds_solve::{
    Estimates, Evidence, Meter, Options, Piece, Problem, Shape, Slot, Solution, Solver, Stop,
};
use hashbrown::HashMap;

use crate::conjunctions::{Conditioned, Conjunctions};
use crate::failure::Failure;
use crate::inference::Answer;
use crate::marginal::{Degrees, Marginal, Order};
use crate::question::{Form, Overlay, Question, TRIAL_MEMORY, parse_all, trial_steps};
use crate::sampling::Sampling;

/// So many formulas on trial keep their plans, and share one trial's memory for that.
const KEPT_TRIALS: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Workspace {
    solver: Solver,
    /// The distinct formulas of the latest query.
    asked: Vec<Asked>,
    overlay: Option<Overlay>,
    /// Those of the latest query that had a condition.
    conjunctions: Option<Arc<Conjunctions>>,
}

#[derive(Clone, Debug)]
struct Asked {
    question: Question,
    /// A formula is tried by itself, so that nothing asked beside it decides the trial.
    trial: Option<Box<Solver>>,
    /// If the trial has failed since the last edit, the steps that it took.
    failed_after: Option<u64>,
}

/// What a query is about.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) variables: &'a Arc<Variables>,
    pub(crate) evidence: &'a Evidence,
    pub(crate) options: &'a Options,
}

pub(crate) struct Results {
    pub(crate) marginals: Vec<Marginal>,
    pub(crate) answers: Vec<Answer>,
    pub(crate) totals: Totals,
}

/// What all the solutions of one query come to.
pub(crate) struct Totals {
    /// `None` until there is a solution.
    pub(crate) log_k: Option<f64>,
    pub(crate) exact: bool,
    pub(crate) shape: Shape,
    pub(crate) sampling: Option<Sampling>,
}

impl Totals {
    pub(crate) fn of(solution: &Solution) -> Self {
        let &Solution { log_k, exact, shape, .. } = solution;
        Self { log_k: Some(log_k), exact, shape, sampling: None }
    }

    pub(crate) fn sampled(estimates: &Estimates, sampling: Sampling) -> Self {
        let (log_k, shape) = (Some(estimates.log_k.value), estimates.shape);
        Self { log_k, exact: false, shape, sampling: Some(sampling) }
    }

    /// Gives it the K of `other`, with all that is in doubt about that.
    pub(crate) fn take_k_from(&mut self, other: &Self) {
        self.log_k = other.log_k;
        self.exact &= other.exact;
        self.sampling = self.sampling.or(other.sampling);
        if let Some((sampling, log_k)) = self.sampling.as_mut().zip(other.log_k) {
            sampling.log_k_interval = other.sampling.map_or([log_k; 2], |its| its.log_k_interval);
        }
    }

    fn add(&mut self, solution: &Solution) {
        // An approximate solution has only an upper bound on K.
        self.log_k = match self.log_k {
            Some(known) if !solution.exact => Some(known.min(solution.log_k)),
            _ => Some(solution.log_k),
        };
        self.exact &= solution.exact;
        self.shape = self.shape.max(solution.shape);
    }
}

impl Workspace {
    pub(crate) fn edited(&mut self, slot: Slot, old: Option<&Arc<Piece>>) {
        self.solvers().for_each(|solver| solver.edited(slot, old));
        self.forget_failures();
    }

    pub(crate) fn forget_failures(&mut self) {
        self.asked.iter_mut().for_each(|asked| asked.failed_after = None);
    }

    pub(crate) fn anticipate(&mut self, variable: VarId) {
        self.solver.anticipate(variable);
    }

    pub(crate) fn anchor(&mut self) {
        self.solvers().for_each(Solver::anchor);
    }

    /// Frees what is kept if that is a real share of `memory`, before work that cannot use it.
    pub(crate) fn make_room(&mut self, memory: usize) {
        self.solver.shrink_to(memory / 8);
    }

    pub(crate) fn answer(
        &mut self,
        subject: Subject<'_>,
        orders: &[Order],
        formulas: &[String],
        meter: &mut Meter,
    ) -> Result<Results, Failure> {
        let places = self.prepare(formulas, subject, meter)?;
        let mut totals =
            Totals { log_k: None, exact: true, shape: Shape::default(), sampling: None };
        let mut answers = self.hold_trials(subject, &mut totals, meter)?;
        let open = self.open_events(&answers, subject.evidence, meter)?;

        let marginal_scopes = orders.iter().map(|order| order.iter().copied().collect());
        let event_scopes = open.iter().map(|(_, event)| event.frame().scope().clone());
        let mut targets: Vec<Scope> = marginal_scopes.chain(event_scopes).collect();
        if targets.is_empty() && totals.log_k.is_none() {
            targets.push(Scope::default());
        }
        let mut posteriors = Vec::new();
        if !targets.is_empty() {
            let definitions = self.overlay.as_ref().map(|overlay| overlay.definitions.clone());
            let solution = self.solve(subject, definitions.as_ref(), &targets, meter)?;
            totals.add(&solution);
            posteriors = solution.posteriors;
        }

        let mut posteriors = posteriors.into_iter();
        let mut marginals = Vec::with_capacity(orders.len());
        for (order, posterior) in orders.iter().zip(&mut posteriors) {
            marginals.push(Marginal::read(&posterior, subject.variables, order, meter)?);
        }
        for ((place, event), posterior) in open.into_iter().zip(posteriors) {
            let question = &self.asked[place].question;
            let is_split = !matches!(question.form, Form::Narrow(_));
            let degrees = Degrees::read(&posterior, &event, meter)?;
            answers[place] = Some(Answer::new(&question.text, degrees, is_split));
        }
        let answers = places.into_iter().filter_map(|place| answers[place].clone()).collect();
        Ok(Results { marginals, answers, totals })
    }

    /// The marginals on `targets`, with `definitions` laid over the evidence.
    pub(crate) fn solve(
        &mut self,
        subject: Subject<'_>,
        definitions: Option<&Arc<Piece>>,
        targets: &[Scope],
        meter: &mut Meter,
    ) -> Result<Solution, Stop> {
        let problem = Problem::of(subject.evidence).defining(definitions);
        self.solver.solve(problem, targets, subject.options, meter)
    }

    /// The same ones for as long as the query is the same, so that the plan outlasts it.
    pub(crate) fn conjunctions(
        &mut self,
        subject: Subject<'_>,
        query: &Conditioned,
        meter: &Meter,
    ) -> Result<Arc<Conjunctions>, Failure> {
        let first = subject.evidence.end_of_variables();
        let known = match self.conjunctions.take().filter(|known| known.is_of(query, first)) {
            Some(known) => known,
            None => Arc::new(Conjunctions::new(query, subject.variables, first, meter)?),
        };
        Ok(self.conjunctions.insert(known).clone())
    }

    fn solvers(&mut self) -> impl Iterator<Item = &mut Solver> {
        let trials = self.asked.iter_mut().filter_map(|asked| asked.trial.as_deref_mut());
        trials.chain([&mut self.solver])
    }

    /// Makes `asked` the distinct `formulas`, and gives the place of each among them.
    fn prepare(
        &mut self,
        formulas: &[String],
        Subject { variables, evidence, .. }: Subject<'_>,
        meter: &Meter,
    ) -> Result<Vec<usize>, Failure> {
        self.asked.retain(|asked| asked.question.suits(evidence, meter));
        if self.asked.iter().map(|asked| &asked.question.text).eq(formulas) {
            return Ok((0..formulas.len()).collect());
        }
        let (mut distinct, mut place_of) = (Vec::new(), HashMap::new());
        let mut place = |text| {
            *place_of.entry(text).or_insert_with(|| {
                distinct.push(text);
                distinct.len() - 1
            })
        };
        let places: Vec<usize> = formulas.iter().map(&mut place).collect();

        let parsed = parse_all(distinct, variables)?;
        let mut known: HashMap<String, Asked> =
            self.asked.drain(..).map(|asked| (asked.question.text.clone(), asked)).collect();
        for (text, formula) in parsed {
            self.asked.push(match known.remove(text) {
                Some(asked) => asked,
                None => {
                    let question = Question::new(text, formula, evidence, meter)?;
                    Asked { question, trial: None, failed_after: None }
                }
            });
        }
        Ok(places)
    }

    /// For each question, its answer if it was on trial and passed.
    fn hold_trials(
        &mut self,
        subject: Subject<'_>,
        totals: &mut Totals,
        meter: &mut Meter,
    ) -> Result<Vec<Option<Answer>>, Stop> {
        let mut answers = vec![None; self.asked.len()];
        let mut on_trial = Vec::new();
        for (place, asked) in self.asked.iter_mut().enumerate() {
            if let Form::OnTrial(frame, _) = &asked.question.form {
                on_trial.push((place, frame.clone(), asked));
            }
        }
        if on_trial.is_empty() {
            return Ok(answers);
        }
        let memory = meter.left().memory;
        self.solver.shrink_to(memory.saturating_sub(TRIAL_MEMORY).max(memory / 8));

        // All trials together leave a quarter of the limit. If that binds, narrow ones come first.
        let (reserve, whole) = (subject.options.limits.work / 4, trial_steps(subject.options));
        on_trial.sort_by_key(|(_, frame, _)| frame.size());
        for (rank, (place, frame, asked)) in on_trial.into_iter().enumerate() {
            let left = meter.left().work;
            let steps = whole.min(left.saturating_sub(reserve));
            if let Some(spent) = asked.failed_after.filter(|_| steps == whole) {
                // The rest of the query gets no more than it did the first time.
                meter.forfeit(spent);
                continue;
            }
            let solver = asked.trial.get_or_insert_with(|| Box::new(Solver::wary()));
            let outcome = meter.trial(TRIAL_MEMORY, steps, |meter| {
                let target = [frame.scope().clone()];
                let solution =
                    solver.solve(Problem::of(subject.evidence), &target, subject.options, meter)?;
                let Some(event) = asked.question.event_on_trial(meter)? else { return Ok(None) };
                Ok(Some((Degrees::read(&solution.posteriors[0], &event, meter)?, solution)))
            });
            solver.shrink_to(TRIAL_MEMORY.min(memory) / KEPT_TRIALS);
            if rank >= KEPT_TRIALS {
                asked.trial = None;
            }
            match outcome {
                Ok(None) => asked.trial = None,
                Ok(Some((degrees, solution))) => {
                    totals.add(&solution);
                    answers[place] = Some(Answer::new(&asked.question.text, degrees, false));
                }
                Err(Stop::Refused(_)) => {
                    let had_its_chance = steps == whole && meter.shortage().is_none();
                    asked.failed_after = had_its_chance.then(|| left - meter.left().work);
                }
                Err(other) => return Err(other),
            }
        }
        Ok(answers)
    }

    /// The place and the event of each question that has no answer yet. All but the narrow ones are
    /// split, in the overlay.
    fn open_events(
        &mut self,
        answers: &[Option<Answer>],
        evidence: &Evidence,
        meter: &Meter,
    ) -> Result<Vec<(usize, Arc<ConfigSet>)>, Failure> {
        let (mut events, mut split_places, mut split) = (Vec::new(), Vec::new(), Vec::new());
        for (place, Asked { question, .. }) in self.asked.iter().enumerate() {
            if let Form::Narrow(event) = &question.form {
                events.push((place, event.clone()));
            } else if answers[place].is_none() {
                split_places.push(place);
                split.push(question);
            }
        }
        let first = evidence.end_of_variables();
        self.overlay = match self.overlay.take() {
            _ if split.is_empty() => None,
            Some(known) if known.is_of(&split, first) => Some(known),
            _ => Some(Overlay::new(&split, first, meter)?),
        };
        let split_events = self.overlay.iter().flat_map(|overlay| overlay.events.iter().cloned());
        events.extend(split_places.into_iter().zip(split_events));
        Ok(events)
    }
}
