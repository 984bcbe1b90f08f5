//! The diagrams of a circuit, kept up with edits of its events.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ds_circuit::{Effort, Inquiry, Odds, Signal, Target, without_steps};
use ds_core::{Scope, VarId};
use hashbrown::HashSet;
use localcomp::{Budget, Exceeded, Valuation};

use super::answer::Answer;
use super::layout::is_bayesian;
use super::rival::{Against, Rival, is_worth_another_try};
use super::wiring::{Event, Wiring, combined, odds_from};
use crate::changes::Edit;
use crate::evidence::Slot;
use crate::factor::Factor;
use crate::meter::Meter;
use crate::method::{Bearing, Followed, Plan, Request, Shape};
use crate::piece::Piece;
use crate::posterior::Posterior;
use crate::problem::{Owner, Problem};
use crate::prune::Pruned;
use crate::stop::{Cause, Limit, Refused, Stop};

#[derive(Clone, Debug)]
pub(super) struct Diagrams {
    inquiry: Inquiry,
    /// By input of the circuit.
    odds: Vec<Odds>,
    /// By variable: a signal for each state, or none if it was left out.
    states: Vec<Vec<Signal>>,
    events: BTreeMap<VarId, Event>,
    /// The events whose odds are not up to date.
    stale: BTreeSet<VarId>,
    /// ln K of the parts that are not on events, each by itself.
    fixed_log_k: f64,
    /// The logarithm of the constraints' plausibility as of the last marginals, if there are any.
    log_plausibility: Option<f64>,
    leeway: Leeway,
    rival: Rival,
}

/// What an edit must keep to, beside being about events.
#[derive(Clone, Debug)]
pub(super) struct Leeway {
    /// Beliefs on one variable that were pruned. Another can take the place of each.
    barren: HashSet<(Owner, VarId)>,
    leans_on_tables: bool,
    needs_precision: bool,
}

/// The variable of a piece that is one belief on one variable, and has no conflict of its own.
fn lone_variable(piece: &Piece) -> Option<VarId> {
    let [part] = &piece.parts[..] else { return None };
    match (&**part, &part.scope()[..]) {
        (Factor::Mass(mass, _), &[variable]) if mass.log_k() == 0.0 => Some(variable),
        _ => None,
    }
}

impl Leeway {
    pub(super) fn new(problem: Problem<'_>, pruned: &Pruned, needs_precision: bool) -> Self {
        let lone =
            problem.pieces().filter_map(|(owner, piece)| Some((owner, lone_variable(piece)?)));
        let mut barren: Vec<(Owner, VarId)> =
            lone.filter(|one| pruned.dropped[one.1.index()]).collect();
        // Of two on one variable, one may have gone only because it said nothing.
        barren.sort_unstable_by_key(|&(_, variable)| variable);
        let alone = barren.chunk_by(|a, b| a.1 == b.1).filter(|same| same.len() == 1);
        let barren = alone.flatten().copied().collect();
        Self { barren, leans_on_tables: pruned.leans_on_tables, needs_precision }
    }

    fn is_barren(&self, owner: Owner, piece: &Piece) -> bool {
        lone_variable(piece).is_some_and(|variable| self.barren.contains(&(owner, variable)))
    }
}

impl Diagrams {
    /// A variable that `is_step` cannot be asked about.
    pub(super) fn new(wiring: Wiring, is_step: &[bool], leeway: Leeway, rival: Rival) -> Self {
        let Wiring { mut wires, ladders, events, constraints, log_k, .. } = wiring;
        let (mut named, mut states) = (vec![wires.circuit.and(constraints)], Vec::new());
        for (ladder, is_step) in ladders.iter().zip(is_step) {
            let ladder = ladder.as_ref().filter(|_| !is_step);
            let own =
                ladder.into_iter().flat_map(|one| (0..one.states()).map(move |state| (one, state)));
            states.push(own.map(|(ladder, state)| wires.is_in(ladder, state)).collect::<Vec<_>>());
        }
        named.extend(states.iter().flatten());
        named
            .extend(ladders.iter().flatten().filter(|one| one.states() > 2).flat_map(|one| &one.0));
        let (circuit, named) = without_steps(wires.circuit, named);
        let evidence = named[0];
        states.iter_mut().flatten().zip(&named[1..]).for_each(|(old, new)| *old = *new);
        Self {
            inquiry: Inquiry::new(circuit, evidence),
            odds: wires.odds,
            states,
            events,
            stale: BTreeSet::new(),
            fixed_log_k: log_k,
            log_plausibility: (evidence != Signal::TRUE).then_some(0.0),
            leeway,
            rival,
        }
    }

    fn target(&self, scope: &Scope) -> Option<Target> {
        let states =
            |variable: &VarId| self.states.get(variable.index()).filter(|all| !all.is_empty());
        Target::new(scope.iter().map(|variable| states(variable).cloned()).collect::<Option<_>>()?)
    }

    /// The variable of a factor that is a belief on an event.
    fn event_of(&self, factor: &Factor) -> Option<VarId> {
        let &[variable] = &factor.scope()[..] else { return None };
        let is_plain = !factor.is_conditional() && factor.frame().size() == 2;
        (is_plain && self.events.contains_key(&variable)).then_some(variable)
    }

    fn refresh(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        while let Some(&variable) = self.stale.last() {
            let event = self.events.get_mut(&variable).expect("only events are stale");
            let beliefs = event.beliefs.iter().map(|(_, factor)| &**factor);
            let mass =
                meter.operate(&variable.into(), |budget| combined(variable, 2, beliefs, budget))?;
            (self.odds[event.input], event.log_k) = (odds_from(&mass), mass.log_k());
            self.stale.pop_last();
        }
        Ok(())
    }

    /// The answers, unless a tree would have had them sooner. With `keep` they may be bounds.
    fn answer(
        &mut self,
        scopes: &[Scope],
        keep: Option<usize>,
        meter: &mut Meter,
    ) -> Result<Vec<Answer>, Stop> {
        let targets: Option<Vec<Target>> = scopes.iter().map(|scope| self.target(scope)).collect();
        let targets = targets.expect("they are covered");
        let signals: Option<Vec<Signal>> = targets.iter().map(Target::as_signal).collect();
        let bounded = signals.as_deref().zip(keep.map(|keep| Effort { keep, tries_exact: true }));

        let Self { inquiry, odds, rival, .. } = self;
        let mut within = |steps: u64, bounded: Option<(&[Signal], Effort)>, meter: &mut Meter| {
            let work = |budget: &mut Budget| match bounded {
                Some((signals, effort)) => signals
                    .iter()
                    .map(|&signal| inquiry.bounds(signal, odds, effort, budget).map(Answer::from))
                    .collect::<Result<_, Exceeded>>(),
                None => Ok(inquiry
                    .answer(&targets, odds, budget)?
                    .into_iter()
                    .map(Answer::Exact)
                    .collect()),
            };
            meter.capped(usize::MAX, steps, |meter| meter.operate(&scopes[0], work))
        };
        if rival.against == Against::Masses {
            return within(rival.steps(meter)?, bounded, meter);
        }
        let first_steps = rival.first_steps(bounded.is_some(), meter);
        let outcome = within(first_steps, None, meter);
        let Err(Stop::Refused(Refused { limit, .. })) = outcome else { return outcome };
        if !is_worth_another_try(meter) {
            return outcome;
        }
        if bounded.is_some() {
            return within(
                rival.steps(meter)?.max(rival.first_steps(false, meter)),
                bounded,
                meter,
            );
        }
        match (limit, rival.steps(meter)?) {
            (Limit::Work(_), steps) if steps > first_steps => within(steps, None, meter),
            _ => outcome,
        }
    }
}

impl Plan for Diagrams {
    fn covers(&self, targets: &[Scope]) -> bool {
        targets.iter().all(|scope| self.target(scope).is_some())
    }

    /// Only the beliefs on events can change.
    fn follow(&mut self, edit: Edit<'_>, _: &Meter) -> Followed {
        if self.leeway.leans_on_tables && edit.old.is_some_and(Piece::is_table) {
            return Followed::Outdated;
        }
        let mut touched = Vec::new();
        for (piece, is_new) in [(edit.old, false), (edit.new, true)] {
            let piece = piece.filter(|piece| !self.leeway.is_barren(edit.owner, piece));
            for factor in piece.into_iter().flat_map(|piece| &piece.parts) {
                let Some(variable) = self.event_of(factor) else { return Followed::Outdated };
                let beliefs = &mut self.events.get_mut(&variable).expect("it is an event").beliefs;
                if is_new {
                    let place = beliefs.partition_point(|(owner, _)| *owner <= edit.owner);
                    beliefs.insert(place, (edit.owner, factor.clone()));
                } else {
                    beliefs.retain(|(owner, _)| *owner != edit.owner);
                }
                touched.push(variable);
            }
        }
        let is_precise =
            |one| self.events[one].beliefs.iter().any(|(_, factor)| is_bayesian(factor));
        if self.leeway.needs_precision && !touched.iter().all(is_precise) {
            return Followed::Outdated;
        }
        self.stale.extend(touched);
        Followed::Yes
    }

    fn marginals(
        &mut self,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Vec<Posterior>, Stop> {
        self.refresh(meter)?;
        let keep = request.options.approximate.map(usize::from);
        let answers = self.answer(request.targets, keep, meter).map_err(Stop::on_diagram)?;
        if let Some(log_plausibility) = &mut self.log_plausibility {
            let bounds = answers.iter().map(|answer| answer.plausibility().ln());
            *log_plausibility = bounds.fold(0.0, f64::min);
        }
        let posterior = |(scope, answer): (&Scope, &Answer)| {
            let sizes = scope.iter().map(|&one| (one, self.states[one.index()].len() as u32));
            answer.factor(sizes).map_err(|cause| cause.at(scope))
        };
        let factors = request.targets.iter().zip(&answers).map(posterior);
        factors.map(|factor| Ok(Posterior(Some(Arc::new(factor?))))).collect()
    }

    fn log_k(&self) -> Option<f64> {
        let own = self.fixed_log_k + self.log_plausibility.unwrap_or(0.0);
        Some(self.events.values().fold(own, |sum, event| sum + event.log_k))
    }

    fn shape(&self) -> Shape {
        let size = self.inquiry.size();
        Shape { width: size.width, nodes: size.modules }
    }

    fn bytes(&self) -> usize {
        self.inquiry.bytes() + size_of_val(&self.odds[..]) + 64 * self.states.len()
    }

    /// Events come first, because the circuit must be wired anew after anything else is taken out.
    fn bearings(&self, problem: Problem<'_>, slots: &[Slot]) -> Vec<Bearing> {
        let bearing = |&slot: &Slot| match problem.evidence.get(slot) {
            Some(piece) if !self.leeway.is_barren(Owner::Slot(slot), piece) => {
                let is_on_events = piece.parts.iter().all(|part| self.event_of(part).is_some());
                Bearing::At { place: usize::from(!is_on_events), is_structural: false }
            }
            _ => Bearing::None,
        };
        slots.iter().map(bearing).collect()
    }

    fn boxed_clone(&self) -> Box<dyn Plan> {
        Box::new(self.clone())
    }
}
