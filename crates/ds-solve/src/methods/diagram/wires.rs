//! Variables with any number of states, sets of their configurations, and chance, as signals.

use ds_circuit::{Circuit, Odds, Signal};
use ds_core::{Members, Wide};
use smallvec::SmallVec;

/// A variable, as a signal for each state but its first: that it is in this state or a later one.
/// What is monotone in the state is then monotone in the signals.
#[derive(Clone, Debug)]
pub(super) struct Ladder(pub(super) SmallVec<[Signal; 1]>);

impl Ladder {
    /// The variable of two states that is in the first if `signal` is true.
    pub(super) fn of_signal(signal: Signal) -> Self {
        Self(SmallVec::from_buf([!signal]))
    }

    pub(super) fn states(&self) -> usize {
        self.0.len() + 1
    }

    fn at_least(&self, state: usize) -> Signal {
        match state.checked_sub(1) {
            None => Signal::TRUE,
            Some(rung) => self.0.get(rung).copied().unwrap_or(Signal::FALSE),
        }
    }
}

/// A circuit that is being made, with the odds of its inputs.
#[derive(Default)]
pub(super) struct Wires {
    pub(super) circuit: Circuit,
    pub(super) odds: Vec<Odds>,
}

/// The odds of the first of two states, from focal sets whose masses add up to one.
pub(super) fn odds_of<'a>(focal: impl IntoIterator<Item = (Members<'a>, Wide)>) -> Odds {
    let mut odds = Odds { holds: Wide::ZERO, fails: Wide::ZERO, open: Wide::ZERO };
    for (set, mass) in focal {
        match (set.contains(0), set.contains(1)) {
            (true, true) => odds.open += mass,
            (true, false) => odds.holds += mass,
            (false, _) => odds.fails += mass,
        }
    }
    odds
}

impl Wires {
    pub(super) fn input(&mut self, odds: Odds) -> Signal {
        self.odds.push(odds);
        self.circuit.input()
    }

    /// That a variable is in `state`.
    pub(super) fn is_in(&mut self, variable: &Ladder, state: usize) -> Signal {
        self.circuit.and([variable.at_least(state), !variable.at_least(state + 1)])
    }

    /// That `variables` are in a configuration for which `table` is true. The last changes fastest.
    pub(super) fn is_among(&mut self, variables: &[&Ladder], table: &[bool]) -> Signal {
        if table.iter().all(|&entry| entry == table[0]) {
            return if table[0] { Signal::TRUE } else { Signal::FALSE };
        }
        // Each call at least halves the table, so this does not go deep.
        let skipped = variables.iter().take_while(|variable| variable.states() == 1).count();
        let (first, others) = (variables[skipped], &variables[skipped + 1..]);
        let blocks: SmallVec<[&[bool]; 4]> = table.chunks(table.len() / first.states()).collect();
        let implies = |a: &[bool], b: &[bool]| a.iter().zip(b).all(|(a, b)| a <= b);
        let rises = blocks.windows(2).all(|pair| implies(pair[0], pair[1]));
        let falls = blocks.windows(2).all(|pair| implies(pair[1], pair[0]));

        let (mut ways, mut start) = (SmallVec::<[Signal; 4]>::new(), 0);
        for run in blocks.chunk_by(|a, b| a == b) {
            let end = start + run.len();
            // Where the table only rises, what is enough in one state is enough in all later ones.
            let from = if falls { Signal::TRUE } else { first.at_least(start) };
            let up_to = if rises { Signal::TRUE } else { !first.at_least(end) };
            let rest = self.is_among(others, run[0]);
            ways.push(self.circuit.and([from, up_to, rest]));
            start = end;
        }
        self.circuit.or(ways)
    }

    /// Signals of which just one is true, each with a chance in proportion to its mass.
    pub(super) fn choice(&mut self, masses: &[Wide]) -> Vec<Signal> {
        let (mut chosen, mut none_yet) = (Vec::with_capacity(masses.len()), Signal::TRUE);
        for (place, &mass) in masses.iter().enumerate() {
            let later: Wide = masses[place + 1..].iter().copied().sum();
            let stops = if later.is_zero() {
                Signal::TRUE
            } else {
                let all = mass + later;
                self.input(Odds { holds: mass / all, fails: later / all, open: Wide::ZERO })
            };
            chosen.push(self.circuit.and([none_yet, stops]));
            none_yet = self.circuit.and([none_yet, !stops]);
        }
        chosen
    }

    /// A new variable of so many states, which can be in any of a set that is drawn from `focal`.
    pub(super) fn draw(&mut self, states: usize, focal: &[(Members<'_>, Wide)]) -> Ladder {
        if states == 2 {
            return Ladder::of_signal(self.input(odds_of(focal.iter().copied())));
        }
        let masses: Vec<Wide> = focal.iter().map(|(_, mass)| *mass).collect();
        // It is in the last state of the set whose switch is on, or else in the first.
        let mut switches: Vec<Option<Signal>> = vec![None; states];
        let mut cases = Vec::with_capacity(focal.len());
        for ((set, _), chosen) in focal.iter().zip(self.choice(&masses)) {
            let first = set.iter().next().unwrap_or(0);
            let (mut rungs, mut at_least) = (SmallVec::new(), Signal::FALSE);
            for state in (1..states as u32).rev() {
                if state == first {
                    at_least = Signal::TRUE;
                } else if set.contains(state) {
                    let switch =
                        switches[state as usize].get_or_insert_with(|| self.input(Odds::OPEN));
                    at_least = self.circuit.or([at_least, *switch]);
                }
                rungs.push(at_least);
            }
            rungs.reverse();
            cases.push((chosen, Ladder(rungs)));
        }
        self.select(states, &cases)
    }

    /// The variable that equals the one whose signal is true. Just one of them always is.
    pub(super) fn select(&mut self, states: usize, cases: &[(Signal, Ladder)]) -> Ladder {
        let rung = |state| {
            let way = |(when, variable): &(Signal, Ladder)| [*when, variable.at_least(state)];
            let ways: Vec<Signal> = cases.iter().map(|case| self.circuit.and(way(case))).collect();
            self.circuit.or(ways)
        };
        Ladder((1..states).map(rung).collect())
    }
}
