//! From the parts of a problem to a circuit.

use std::collections::BTreeMap;
use std::sync::Arc;

use ds_circuit::{Odds, Signal};
use ds_core::{Conditional, ConfigSet, Error, Frame, MassFunction, Members, Scope, VarId, Wide};
use localcomp::{Budget, Exceeded, Valuation};
use smallvec::SmallVec;

use super::layout::{Definition, Layout, MOST_FOCAL, MOST_STATES};
use super::wires::{Ladder, Wires, odds_of};
use crate::factor::Factor;
use crate::problem::{Owner, Part};

/// The steps to wire one entry of a part's table.
const STEPS_PER_ENTRY: u64 = 50;

/// An input of two states, whose odds can change without a new circuit.
#[derive(Clone, Debug)]
pub(super) struct Event {
    /// Its number among the circuit's inputs.
    pub(super) input: usize,
    pub(super) beliefs: SmallVec<[(Owner, Arc<Factor>); 1]>,
    /// ln K of its beliefs.
    pub(super) log_k: f64,
}

pub(super) struct Wiring {
    pub(super) wires: Wires,
    /// By variable, unless it was left out.
    pub(super) ladders: Vec<Option<Ladder>>,
    pub(super) events: BTreeMap<VarId, Event>,
    /// The signals that are known to be true.
    pub(super) constraints: Vec<Signal>,
    /// ln K of the parts that are not on events, each by itself.
    pub(super) log_k: f64,
    /// Whether an input was certain, and became a constant.
    pub(super) has_folded: bool,
}

/// The combination of beliefs on one variable.
pub(super) fn combined<'a>(
    variable: VarId,
    states: u32,
    beliefs: impl IntoIterator<Item = &'a Factor>,
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    let mut beliefs = beliefs.into_iter();
    let mut all = match beliefs.next() {
        Some(first) => first.to_mass(budget)?.into_owned(),
        None => MassFunction::vacuous(&Frame::new([(variable, states)])?)?,
    };
    for belief in beliefs {
        all = all.combine_marginalize(&*belief.to_mass(budget)?, belief.scope(), budget)?;
    }
    Ok(all)
}

/// The odds of the first state, from a mass function on two.
pub(super) fn odds_from(mass: &MassFunction) -> Odds {
    odds_of(members(&focal_sets(mass)))
}

fn focal_sets(mass: &MassFunction) -> Vec<(ConfigSet, Wide)> {
    mass.focal_sets().collect()
}

fn members(focal: &[(ConfigSet, Wide)]) -> impl Iterator<Item = (Members<'_>, Wide)> {
    focal.iter().map(|(set, mass)| (set.members(), *mass))
}

/// Beliefs that combine to more focal sets than can be wired are refused.
fn check_focal(mass: &MassFunction) -> Result<(), Exceeded> {
    if mass.focal_count() > MOST_FOCAL { Err(Exceeded::Terms(mass.focal_count())) } else { Ok(()) }
}

impl Wiring {
    /// Wires every variable that is not `dropped`. If it `folds`, certain inputs become constants.
    pub(super) fn new(
        parts: &[Part],
        layout: &Layout,
        (sizes, dropped): (&[u32], &[bool]),
        folds: bool,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let mut wiring = Self {
            wires: Wires::default(),
            ladders: vec![None; sizes.len()],
            events: BTreeMap::new(),
            constraints: Vec::new(),
            log_k: 0.0,
            has_folded: false,
        };
        let mut is_defined = vec![false; sizes.len()];
        layout.definitions.iter().for_each(|one| is_defined[one.output.index()] = true);
        for (index, &states) in sizes.iter().enumerate() {
            if !is_defined[index] && !dropped[index] && states <= MOST_STATES {
                let beliefs: Vec<&Part> =
                    layout.beliefs[index].iter().map(|&at| &parts[at]).collect();
                wiring.add_input(VarId(index as u32), states, &beliefs, folds, budget)?;
            }
        }
        for definition in &layout.definitions {
            wiring.define(definition, &parts[definition.place].factor, budget)?;
        }
        let on_gates =
            layout.definitions.iter().flat_map(|one| &layout.beliefs[one.output.index()]);
        for &place in layout.constraints.iter().chain(on_gates) {
            let mass = parts[place].factor.to_mass(budget)?;
            wiring.constrain(&mass, budget)?;
        }
        Ok(wiring)
    }

    fn add_input(
        &mut self,
        variable: VarId,
        states: u32,
        beliefs: &[&Part],
        folds: bool,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let mass = combined(variable, states, beliefs.iter().map(|part| &*part.factor), budget)?;
        let is_certain = mass.focal_count() == 1 && mass.is_bayesian();
        let ladder = if states != 2 {
            check_focal(&mass)?;
            self.log_k += mass.log_k();
            self.wires.draw(states as usize, &members(&focal_sets(&mass)).collect::<Vec<_>>())
        } else if folds && is_certain {
            (self.log_k, self.has_folded) = (self.log_k + mass.log_k(), true);
            let holds = odds_from(&mass).fails.is_zero();
            Ladder::of_signal(if holds { Signal::TRUE } else { Signal::FALSE })
        } else {
            let beliefs = beliefs.iter().map(|part| (part.owner, part.factor.clone())).collect();
            let event = Event { input: self.wires.odds.len(), beliefs, log_k: mass.log_k() };
            self.events.insert(variable, event);
            Ladder::of_signal(self.wires.input(odds_from(&mass)))
        };
        self.ladders[variable.index()] = Some(ladder);
        Ok(())
    }

    fn define(
        &mut self,
        Definition { output, values, .. }: &Definition,
        factor: &Factor,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        if let Factor::Conditional(table) = factor {
            self.ladders[output.index()] = Some(self.child_of(table, budget)?);
            return Ok(());
        }
        if let Factor::Mass(mass, _) = factor {
            self.log_k += mass.log_k();
        }
        let inputs = factor.scope().filter(|variable| variable != *output);
        let states = factor.frame().states(*output).unwrap_or(1) as usize;
        let mut rungs = SmallVec::new();
        for state in 1..states {
            let table: SmallVec<[bool; 16]> = values.iter().map(|&value| value >= state).collect();
            rungs.push(self.is_among(&inputs, &table, budget)?);
        }
        self.ladders[output.index()] = Some(Ladder(rungs));
        Ok(())
    }

    /// Each row draws a state by itself, and the parents say which one the child takes.
    fn child_of(&mut self, table: &Conditional, budget: &mut Budget) -> Result<Ladder, Error> {
        let (parents, states) = (table.parents(), table.child().size() as usize);
        let (mut cases, mut has_no_row) = (Vec::new(), vec![true; parents.size() as usize]);
        for (when, focal) in table.rows() {
            let mut applies = vec![false; has_no_row.len()];
            for &configuration in when {
                (applies[configuration as usize], has_no_row[configuration as usize]) =
                    (true, false);
            }
            let focal: Vec<(Members<'_>, Wide)> = focal.collect();
            budget.spend(STEPS_PER_ENTRY * (focal.len() * (focal.len() + states)) as u64, 0)?;
            let when = self.is_among(parents.scope(), &applies, budget)?;
            cases.push((when, self.wires.draw(states, &focal)));
        }
        if has_no_row.contains(&true) {
            let otherwise = self.is_among(parents.scope(), &has_no_row, budget)?;
            let all = ConfigSet::full(table.child())?;
            cases.push((otherwise, self.wires.draw(states, &[(all.members(), Wide::ONE)])));
        }
        Ok(self.wires.select(states, &cases))
    }

    /// One focal set is drawn, and the variables must lie in it.
    fn constrain(&mut self, mass: &MassFunction, budget: &mut Budget) -> Result<(), Error> {
        check_focal(mass)?;
        let focal = focal_sets(mass);
        let masses: Vec<Wide> = focal.iter().map(|(_, mass)| *mass).collect();
        let mut ways = Vec::with_capacity(focal.len());
        for ((set, _), chosen) in members(&focal).zip(self.wires.choice(&masses)) {
            let table: Vec<bool> =
                (0..mass.frame().size() as u32).map(|at| set.contains(at)).collect();
            let holds = self.is_among(mass.scope(), &table, budget)?;
            ways.push(self.wires.circuit.and([chosen, holds]));
        }
        self.constraints.push(self.wires.circuit.or(ways));
        self.log_k += mass.log_k();
        Ok(())
    }

    fn is_among(
        &mut self,
        scope: &Scope,
        table: &[bool],
        budget: &mut Budget,
    ) -> Result<Signal, Exceeded> {
        budget.spend(STEPS_PER_ENTRY * table.len() as u64, 0)?;
        budget.allow(self.wires.circuit.bytes(), 0)?;
        let ladder = |variable: &VarId| self.ladders[variable.index()].as_ref();
        let ladders: Option<SmallVec<[&Ladder; 4]>> = scope.iter().map(ladder).collect();
        Ok(self.wires.is_among(&ladders.expect("a variable is wired before it is used"), table))
    }
}
