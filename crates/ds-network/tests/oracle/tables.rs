//! Random conditional beliefs, with their rows ballooned one by one.

use ds_network::Belief;
use fastrand::Rng;

use super::{Masses, World, name, tuples};

fn is_at(configuration: &[usize], variables: &[usize], states: &[usize]) -> bool {
    variables.iter().zip(states).all(|(&v, &state)| configuration[v] == state)
}

impl World {
    /// Adds to `belief` the focal sets of a row that holds in `when`: certain, precise or vague.
    fn row(
        &self,
        rng: &mut Rng,
        mut belief: Belief,
        [parents, child]: [&[usize]; 2],
        when: &[Vec<usize>],
        reliability: f64,
    ) -> (Belief, Masses) {
        let p = 0.1 + 0.4 * rng.f64();
        let (weights, is_precise) = match rng.u8(..6) {
            0 => (vec![1.0], rng.bool()),
            1 => (vec![p, 1.0 - p], true),
            2 | 3 => (vec![p], false),
            _ => (vec![p, 0.3], rng.bool()),
        };
        let mut states = tuples(child.iter().map(|&v| self.sizes[v]));
        let mut masses = Masses::new();
        for weight in weights {
            rng.shuffle(&mut states);
            let chosen = &states[..if is_precise { 1 } else { rng.usize(1..=states.len()) }];
            belief = belief.tuples(chosen, weight);
            let ballooned = self.set(|c| {
                !when.iter().any(|row| is_at(c, parents, row))
                    || chosen.iter().any(|states| is_at(c, child, states))
            });
            masses.push((ballooned, reliability * weight));
        }
        let rest = 1.0 - masses.iter().map(|(_, mass)| mass).sum::<f64>();
        masses.extend((rest > 1e-9).then(|| (self.set(|_| true), rest)));
        (belief, masses)
    }

    /// At most so many configurations of `parents`, in no order.
    fn some_rows(&self, rng: &mut Rng, parents: &[usize], most: usize) -> Vec<Vec<usize>> {
        let mut rows = tuples(parents.iter().map(|&v| self.sizes[v]));
        rng.shuffle(&mut rows);
        rows.truncate(most);
        rows
    }

    /// A `table` of at most so many rows, which is not always reliable.
    pub(crate) fn table(
        &self,
        rng: &mut Rng,
        parents: &[usize],
        child: &[usize],
        rows: usize,
    ) -> (Belief, Masses) {
        let names = |variables: &[usize]| variables.iter().map(|&v| name(v)).collect::<Vec<_>>();
        let reliability = if rng.u8(..4) == 0 { 0.8 } else { 1.0 };
        let mut table = Belief::on(names(child)).parents(names(parents)).reliability(reliability);
        let mut all = Vec::new();
        for when in self.some_rows(rng, parents, rows) {
            let own = std::slice::from_ref(&when);
            let (row, masses) = self.row(rng, Belief::new(), [parents, child], own, reliability);
            table = table.row(when, row);
            all.push(masses);
        }
        (table, self.global(&all).0)
    }

    /// At most so many `given` beliefs with disjoint conditions, each of one or two configurations.
    pub(crate) fn givens(
        &self,
        rng: &mut Rng,
        parents: &[usize],
        child: &[usize],
        rows: usize,
    ) -> Vec<(Belief, Masses)> {
        let each = rng.usize(1..3);
        let configurations = self.some_rows(rng, parents, each * rows);
        let given = |when: &[Vec<usize>]| {
            let test = |(&v, state): (&usize, &usize)| format!("{} == {state}", name(v));
            let one = |row: &Vec<usize>| {
                parents.iter().zip(row).map(test).collect::<Vec<_>>().join(" and ")
            };
            let condition = when.iter().map(one).collect::<Vec<_>>().join(" or ");
            let belief = Belief::on(child.iter().map(|&v| name(v))).given(&condition);
            self.row(rng, belief, [parents, child], when, 1.0)
        };
        configurations.chunks(each).map(given).collect()
    }
}
