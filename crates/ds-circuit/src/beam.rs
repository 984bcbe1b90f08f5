//! Bounds on the chance that a function is possible, where its unfolding would be too large.
//!
//! At an open variable that both helps and harms, the function goes on as `high or low`. Here that
//! stays a *choice* among nodes of the plain diagram. A choice is at least as likely to be possible
//! as its likeliest node, and at most as likely as all of them added up. Only the choices for which
//! those two differ most are followed further, and the rest are settled at those bounds.

use localcomp::{Budget, Exceeded};
use smallvec::SmallVec;
use widefloat::Wide;

use crate::bracket::{Bracket, ROUNDING, Span};
use crate::odds::{Chance, excess};
use crate::unfolding::{Unfolding, chance_at_end};

const STEPS_PER_NODE: u64 = 400;
const STEPS_PER_MEMBER: u64 = 200;
const BYTES_PER_NODE: usize = size_of::<(Span, [u32; 3], Weight)>();
/// A choice among more nodes is settled.
const LARGEST_CHOICE: usize = 64;

/// In ascending order.
type Nodes = SmallVec<[u32; 4]>;

/// The chance to get somewhere, with the inner and with the outer odds.
type Weight = [Wide; 2];

struct Beam<'a> {
    unfolding: &'a Unfolding,
    /// By node: bounds for which no choice is followed at all.
    rough: Vec<Span>,
    /// By node: its branches.
    branches: Vec<[u32; 3]>,
    weights: Vec<Weight>,
    /// By level: the choices whose first node is there.
    choices: Vec<Vec<(Nodes, Weight)>>,
    waiting_bytes: usize,
    settled: Span,
}

/// For the `unfolding` of one function in which no variable has an open branch of its own. So many
/// choices are followed at each level.
pub(crate) fn span(
    unfolding: &Unfolding,
    odds: &[Bracket],
    keep: usize,
    budget: &mut Budget,
) -> Result<Span, Exceeded> {
    let mut beam = Beam::new(unfolding, odds, budget)?;
    for (level, &odds) in odds.iter().enumerate() {
        let followed = beam.widest(level, keep, budget)?;
        let is_mixed = unfolding.is_mixed(level);
        for (nodes, weight) in followed {
            beam.follow(&nodes, weight, (level, odds, is_mixed));
        }
        budget.spend(STEPS_PER_NODE * unfolding.layers[level].len() as u64, 0)?;
        for node in &unfolding.layers[level] {
            beam.follow(&[node.id], beam.weights[node.id as usize], (level, odds, is_mixed));
        }
        budget.allow(beam.bytes(), 0)?;
    }
    for &(end, _) in &unfolding.ends {
        beam.settle(&[end], beam.weights[end as usize]);
    }
    Ok(beam.settled)
}

impl<'a> Beam<'a> {
    fn new(
        unfolding: &'a Unfolding,
        odds: &[Bracket],
        budget: &mut Budget,
    ) -> Result<Self, Exceeded> {
        let (count, nothing) =
            (unfolding.levels.len(), Span { least: Chance::ZERO, most: Chance::ZERO });
        budget.allow(count * BYTES_PER_NODE, 0)?;
        let mut beam = Self {
            unfolding,
            rough: vec![nothing; count],
            branches: vec![[0; 3]; count],
            weights: vec![[Wide::ZERO; 2]; count],
            choices: vec![Vec::new(); odds.len()],
            waiting_bytes: 0,
            settled: nothing,
        };
        beam.weights[0] = [Wide::ONE; 2];
        for &(end, bits) in &unfolding.ends {
            let chance = chance_at_end(bits);
            beam.rough[end as usize] = Span { least: chance, most: chance };
        }
        for (level, layer) in unfolding.layers.iter().enumerate().rev() {
            budget.spend(STEPS_PER_NODE * layer.len() as u64, 0)?;
            let ((inner, empty), outer) = (odds[level].inner(), odds[level].outer());
            let is_mixed = unfolding.is_mixed(level);
            for node in layer {
                let mut below = node.branches.map(|branch| beam.rough[branch as usize]);
                if is_mixed {
                    below[2] = beam.rough_of(&node.branches[..2]);
                }
                beam.branches[node.id as usize] = node.branches;
                beam.rough[node.id as usize] = Span {
                    least: inner.mix(below.map(|span| span.least)) + Chance::NEVER * empty,
                    most: outer.mix(below.map(|span| span.most)),
                };
            }
        }
        Ok(beam)
    }

    fn bytes(&self) -> usize {
        self.rough.len() * BYTES_PER_NODE + self.waiting_bytes
    }

    fn rough_of(&self, nodes: &[u32]) -> Span {
        let either = |a: Span, b: Span| {
            let (likelier, rarer) = (a.most.max(b.most), a.most.min(b.most));
            let added = rarer.possible * Wide::new(1.0 + ROUNDING);
            let impossible = excess(likelier.impossible, added);
            let sum = Chance { possible: likelier.possible + added, impossible };
            let most = if impossible.is_zero() { !Chance::NEVER } else { sum };
            Span { least: a.least.max(b.least), most }
        };
        let spans = nodes.iter().map(|&node| self.rough[node as usize]);
        spans.reduce(either).expect("a choice has a node")
    }

    fn settle(&mut self, nodes: &[u32], [inner, outer]: Weight) {
        let rough = self.rough_of(nodes);
        self.settled.least = self.settled.least + rough.least * inner;
        self.settled.most = self.settled.most + rough.most * outer;
    }

    /// The choices of a level that would add the most to the width. The others are settled.
    fn widest(
        &mut self,
        level: usize,
        keep: usize,
        budget: &mut Budget,
    ) -> Result<Vec<(Nodes, Weight)>, Exceeded> {
        let mut choices = std::mem::take(&mut self.choices[level]);
        let members: usize = choices.iter().map(|(nodes, _)| nodes.len()).sum();
        budget.spend(STEPS_PER_MEMBER * members as u64, choices.len() as u64)?;
        self.waiting_bytes -= choices.iter().map(|(nodes, _)| bytes_of(nodes)).sum::<usize>();
        choices.sort_by(|a, b| a.0.cmp(&b.0));
        choices.dedup_by(|(nodes, weight), (first_nodes, first)| {
            let is_same = nodes == first_nodes;
            if is_same {
                *first = [first[0] + weight[0], first[1] + weight[1]];
            }
            is_same
        });
        if choices.len() <= keep {
            return Ok(choices);
        }
        let with_width = |(nodes, weight): (Nodes, Weight)| {
            let rough = self.rough_of(&nodes);
            ((rough.most.over(rough.least) * weight[1]).ln(), nodes, weight)
        };
        let mut choices: Vec<(f64, Nodes, Weight)> = choices.into_iter().map(with_width).collect();
        choices.select_nth_unstable_by(keep, |a, b| b.0.total_cmp(&a.0));
        choices.drain(keep..).for_each(|(_, nodes, weight)| self.settle(&nodes, weight));
        Ok(choices.into_iter().map(|(_, nodes, weight)| (nodes, weight)).collect())
    }

    /// Takes a choice past one level, where its variable holds, fails and is open.
    fn follow(
        &mut self,
        nodes: &[u32],
        [inner, outer]: Weight,
        (level, odds, is_mixed): (usize, Bracket, bool),
    ) {
        let (inner_odds, empty) = odds.inner();
        self.settled.least = self.settled.least + Chance::NEVER * (inner * empty);
        for (case, outer_mass) in odds.outer().masses().into_iter().enumerate() {
            let weight = [inner * inner_odds.masses()[case], outer * outer_mass];
            if weight == [Wide::ZERO; 2] {
                continue;
            }
            let cases = if case == 2 && is_mixed { 0..2 } else { case..case + 1 };
            let mut next = Nodes::new();
            for &node in nodes {
                if self.unfolding.levels[node as usize] as usize == level {
                    next.extend_from_slice(&self.branches[node as usize][cases.clone()]);
                } else {
                    next.push(node);
                }
            }
            self.reach(next, weight);
        }
    }

    fn reach(&mut self, mut nodes: Nodes, weight: Weight) {
        nodes.sort_unstable();
        nodes.dedup();
        let first = nodes[0];
        nodes.retain(|node| !self.rough[*node as usize].most.possible.is_zero());
        let is_sure = |node: &u32| self.rough[*node as usize].least.impossible.is_zero();
        let level = |node: &u32| self.unfolding.levels[*node as usize] as usize;
        match nodes[..] {
            [] => self.settle(&[first], weight),
            [node] => {
                let own = &mut self.weights[node as usize];
                *own = [own[0] + weight[0], own[1] + weight[1]];
            }
            _ if nodes.len() > LARGEST_CHOICE || nodes.iter().any(is_sure) => {
                self.settle(&nodes, weight);
            }
            _ => {
                let top = nodes.iter().map(level).min().expect("there are several");
                self.waiting_bytes += bytes_of(&nodes);
                self.choices[top].push((nodes, weight));
            }
        }
    }
}

fn bytes_of(nodes: &Nodes) -> usize {
    2 * size_of::<(Nodes, Weight)>() + size_of_val(&nodes[..])
}
