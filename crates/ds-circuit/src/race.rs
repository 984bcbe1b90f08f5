//! Building a module's diagram in several orders by turns, until one is done.

use std::cmp::Reverse;

use localcomp::{Budget, Exceeded};

use crate::bdd::{Bdd, Edge};
use crate::circuit::Signal;
use crate::orders::Order;
use crate::rooted::Rooted;
use crate::share::within;

/// The steps of the first turn, which is enough for most modules.
const FIRST_TURN: u64 = 1 << 24;
/// The order that has come furthest gets a turn that is so many times as long as the others'.
const HEAD_START: u64 = 4;

pub(crate) struct Built {
    /// The inputs, by level.
    pub(crate) order: Vec<usize>,
    pub(crate) bdd: Bdd,
    pub(crate) roots: Vec<Edge>,
}

struct Runner {
    order: Order,
    /// None before its first turn.
    building: Option<Building>,
}

struct Building {
    /// By input.
    levels: Vec<u32>,
    bdd: Bdd,
    /// Of the nodes that are done.
    edges: Vec<Edge>,
    /// The operands of the next gate that are still to be joined, the deepest last.
    operands: Vec<Edge>,
}

/// Every node of `rooted` must be in use.
pub(crate) fn build(rooted: &Rooted, budget: &mut Budget) -> Result<Built, Exceeded> {
    let orders = Order::suited_to(rooted);
    let mut runners: Vec<Runner> =
        orders.iter().map(|&order| Runner { order, building: None }).collect();
    let (mut place, mut turn) = (0, FIRST_TURN);
    loop {
        let steps = if place == 0 { turn } else { turn / HEAD_START };
        let is_last_turn = steps >= budget.left().work;
        let held = runners.iter().map(Runner::bytes).sum::<usize>() - runners[place].bytes();
        match within(budget, held, steps, |budget| runners[place].run(rooted, budget)) {
            Ok(built) => return Ok(built),
            Err(Exceeded::Work(_)) if !is_last_turn => place += 1,
            Err(Exceeded::Memory(_)) if runners.len() > 1 => {
                // The one that has come least far makes room.
                let last = (0..runners.len()).rev().min_by_key(|&one| runners[one].progress());
                let last = last.unwrap_or(place);
                runners.remove(last);
                place -= usize::from(last < place);
            }
            Err(other) => return Err(other),
        }
        if place == runners.len() {
            (place, turn) = (0, turn.saturating_add(turn / 2));
            runners.sort_by_key(|runner| Reverse(runner.progress()));
        }
    }
}

impl Runner {
    fn bytes(&self) -> usize {
        self.building.as_ref().map_or(0, |building| building.bdd.bytes())
    }

    fn progress(&self) -> usize {
        self.building.as_ref().map_or(0, |building| building.edges.len())
    }

    fn run(&mut self, rooted: &Rooted, budget: &mut Budget) -> Result<Built, Exceeded> {
        let building = match &mut self.building {
            Some(building) => building,
            none => none.insert(Building::new(&self.order.of(rooted, budget)?)),
        };
        building.go_on(rooted, budget)?;
        let roots: Vec<Edge> = rooted.roots.iter().map(|&root| building.edge(root)).collect();
        let (bdd, roots) = building.bdd.extract(&roots);
        let mut order: Vec<usize> = (0..building.levels.len()).collect();
        order.sort_unstable_by_key(|&input| building.levels[input]);
        Ok(Built { order, bdd, roots })
    }
}

impl Building {
    fn new(order: &[usize]) -> Self {
        let mut levels = vec![0; order.len()];
        (0..).zip(order).for_each(|(level, &input)| levels[input] = level);
        Self { levels, bdd: Bdd::new(), edges: vec![Edge::TRUE], operands: Vec::new() }
    }

    fn edge(&self, signal: Signal) -> Edge {
        self.edges[signal.node()].negated_if(signal.is_negated())
    }

    fn go_on(&mut self, rooted: &Rooted, budget: &mut Budget) -> Result<(), Exceeded> {
        let circuit = &rooted.circuit;
        for node in self.edges.len()..circuit.len() {
            if let Some(input) = circuit.as_input(node) {
                self.edges.push(self.bdd.variable(self.levels[input], budget)?);
                continue;
            }
            if self.operands.is_empty() {
                self.operands = circuit.operands(node).iter().map(|&one| self.edge(one)).collect();
                // Joining a function to one that lies below it takes only its own size.
                self.operands.sort_by_key(|&operand| self.bdd.level(operand));
            }
            while let [.., f, g] = self.operands[..] {
                let both = self.bdd.and(f, g, budget)?;
                self.operands.truncate(self.operands.len() - 2);
                self.operands.push(both);
            }
            self.edges.extend(self.operands.pop());
        }
        Ok(())
    }
}
