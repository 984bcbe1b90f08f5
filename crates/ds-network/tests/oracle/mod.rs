//! Random models, and their global belief function by brute force.
//!
//! Nothing here uses the library's sets, kernel or formula evaluator. A set is a `Vec<bool>` over all
//! configurations of all the variables, and a formula is made together with its own evaluation.
#![allow(dead_code, reason = "each test file uses a part")]

mod tables;

use std::collections::BTreeMap;

use ds_network::{Belief, Model};
use fastrand::Rng;

pub(crate) type Set = Vec<bool>;
pub(crate) type Masses = Vec<(Set, f64)>;

/// Variable `i` is `Vi`, with the states 0, 1, ...
pub(crate) struct World {
    pub(crate) sizes: Vec<usize>,
    pub(crate) configurations: Vec<Vec<usize>>,
}

pub(crate) fn name(variable: usize) -> String {
    format!("V{variable}")
}

fn tuples(sizes: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    sizes.into_iter().fold(vec![Vec::new()], |heads, size| {
        heads
            .iter()
            .flat_map(|head| (0..size).map(move |state| [&head[..], &[state]].concat()))
            .collect()
    })
}

impl World {
    pub(crate) fn new(sizes: &[usize]) -> Self {
        Self { sizes: sizes.to_vec(), configurations: tuples(sizes.iter().copied()) }
    }

    pub(crate) fn model(&self, beliefs: impl IntoIterator<Item = Belief>) -> Model {
        let variables = self.sizes.iter().enumerate();
        let builder = variables.fold(Model::builder(), |builder, (v, &size)| {
            builder.integer(&name(v), 0..=size as i64 - 1)
        });
        beliefs.into_iter().fold(builder, |builder, belief| builder.belief(belief)).build().unwrap()
    }

    pub(crate) fn set(&self, test: impl Fn(&[usize]) -> bool) -> Set {
        self.configurations.iter().map(|configuration| test(configuration)).collect()
    }

    pub(crate) fn some_variables(&self, rng: &mut Rng, most: usize) -> Vec<usize> {
        let mut all: Vec<usize> = (0..self.sizes.len()).collect();
        rng.shuffle(&mut all);
        all.truncate(rng.usize(1..=most));
        all
    }

    /// An integer expression, and its value in each configuration.
    fn number(&self, rng: &mut Rng, depth: u32) -> (String, Vec<i64>) {
        if depth == 0 {
            let (v, constant) = (rng.usize(..self.sizes.len()), rng.i64(-2..5));
            return match rng.u8(..5) {
                0 => (constant.to_string(), vec![constant; self.configurations.len()]),
                _ => (name(v), self.configurations.iter().map(|c| c[v] as i64).collect()),
            };
        }
        let ((a, x), (b, y)) = (self.number(rng, depth - 1), self.number(rng, depth - 1));
        let both = |f: fn(i64, i64) -> i64| x.iter().zip(&y).map(|(&x, &y)| f(x, y)).collect();
        match rng.u8(..7) {
            0 | 1 => (format!("({a} + {b})"), both(|x, y| x + y)),
            2 => (format!("({a} - {b})"), both(|x, y| x - y)),
            3 => (format!("{a} * {b}"), both(|x, y| x * y)),
            4 => (format!("min({a}, abs({b}))"), both(|x, y| x.min(y.abs()))),
            5 => (format!("max(-{a}, {b})"), both(|x, y| (-x).max(y))),
            _ => (format!("({a} < {b})"), both(|x, y| (x < y).into())),
        }
    }

    /// A formula, and where it is true.
    pub(crate) fn formula(&self, rng: &mut Rng, depth: u32) -> (String, Set) {
        if depth == 0 {
            let left_depth = rng.u32(..3);
            let ((a, x), (b, y)) = (self.number(rng, left_depth), self.number(rng, 0));
            let both = |f: fn(i64, i64) -> bool| x.iter().zip(&y).map(|(&x, &y)| f(x, y)).collect();
            return match rng.u8(..6) {
                0 => (format!("{a} == {b}"), both(|x, y| x == y)),
                1 => (format!("{a} != {b}"), both(|x, y| x != y)),
                2 => (format!("{a} <= {b}"), both(|x, y| x <= y)),
                3 => (format!("{a} > {b}"), both(|x, y| x > y)),
                4 => (format!("{a} >= {b}"), both(|x, y| x >= y)),
                _ => {
                    (format!("{a} + 0 not in {{-1, 1, 2}}"), both(|x, _| ![-1, 1, 2].contains(&x)))
                }
            };
        }
        let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| self.formula(rng, depth - 1));
        let all =
            |f: fn(bool, bool, bool) -> bool| (0..x.len()).map(|i| f(x[i], y[i], z[i])).collect();
        match rng.u8(..8) {
            0 => (format!("({a} or {b} and {c})"), all(|x, y, z| x || (y && z))),
            1 => (format!("({a} -> {b} -> {c})"), all(|x, y, z| !x || !y || z)),
            2 => (format!("({a} <-> {b} <-> {c})"), all(|x, y, z| (x == y) == z)),
            3 => (format!("({a} xor {b} or not {c})"), all(|x, y, z| (x ^ y) || !z)),
            4 => (format!("({a} and {b} xor {c})"), all(|x, y, z| (x && y) ^ z)),
            5 => (format!("({a} <-> {b} -> {c})"), all(|x, y, z| x == (!y || z))),
            6 => (
                format!("atleast(2, {a}, {b}, {c})"),
                all(|x, y, z| [x, y, z].iter().filter(|&&t| t).count() >= 2),
            ),
            _ => (
                format!("exactly(1, {a}, {b}, {c})"),
                all(|x, y, z| [x, y, z].iter().filter(|&&t| t).count() == 1),
            ),
        }
    }

    /// A belief of any kind that a file can hold; with `bayesian`, one on single configurations.
    pub(crate) fn belief(&self, rng: &mut Rng, on: &[usize], bayesian: bool) -> (Belief, Masses) {
        let mut rows = tuples(on.iter().map(|&v| self.sizes[v]));
        let cylinder = |rows: &[Vec<usize>]| {
            self.set(|c| {
                rows.iter().any(|row| on.iter().zip(row).all(|(&v, &state)| c[v] == state))
            })
        };
        let (mut belief, mut masses) = (Belief::on(on.iter().map(|&v| name(v))), Masses::new());
        let count = if bayesian { rows.len().min(6) } else { rng.usize(1..4) };
        let weights: Vec<f64> = (0..count).map(|_| rng.f64() + 0.01).collect();
        let total =
            weights.iter().sum::<f64>() * if bayesian || rng.u8(..3) == 0 { 1.0 } else { 1.3 };
        for (index, mass) in weights.iter().map(|weight| weight / total).enumerate() {
            let depth = rng.u32(..2);
            let (text, set) = self.formula(rng, depth);
            if !bayesian && rng.u8(..3) == 0 && set.contains(&true) {
                belief = belief.formula(&text, mass);
                masses.push((set, mass));
                continue;
            }
            if !bayesian || index == 0 {
                rng.shuffle(&mut rows);
            }
            let chosen =
                if bayesian { &rows[index..=index] } else { &rows[..rng.usize(1..=rows.len())] };
            belief = belief.tuples(chosen, mass);
            masses.push((cylinder(chosen), mass));
        }
        if !bayesian && rng.u8(..4) == 0 {
            let (text, given) = self.formula(rng, 0);
            belief = belief.given(&text);
            masses.iter_mut().for_each(|(set, _)| {
                set.iter_mut().zip(&given).for_each(|(member, given)| *member |= !given)
            });
        }
        if !bayesian && rng.u8(..4) == 0 {
            belief = belief.reliability(0.75);
            masses.iter_mut().for_each(|(_, mass)| *mass *= 0.75);
        }
        let rest = 1.0 - masses.iter().map(|(_, mass)| mass).sum::<f64>();
        masses.extend((rest > 1e-9).then(|| (self.set(|_| true), rest)));
        (belief, masses)
    }

    /// A random Bayesian network as BIF, with each table as unnormalized masses.
    pub(crate) fn bif(&self, rng: &mut Rng) -> (String, BTreeMap<String, Masses>) {
        let (mut text, mut tables) = (String::new(), BTreeMap::new());
        for (v, &size) in self.sizes.iter().enumerate() {
            let states: Vec<String> = (0..size).map(|state| state.to_string()).collect();
            text += &format!(
                "variable V{v} {{ type discrete [{size}] {{ {} }}; }}\n",
                states.join(", ")
            );
            let parent = (v > 0).then(|| rng.usize(..v));
            text += &format!("probability (V{v} {}) {{\n", parent.map(name).unwrap_or_default());
            let mut masses = Masses::new();
            for row in 0..parent.map_or(1, |parent| self.sizes[parent]) {
                // Only the first few states are possible, which keeps brute force small.
                let weight = |state| if state < 4 { rng.u8(u8::from(state == 0)..4) } else { 0 };
                let weights: Vec<f64> = (0..size).map(weight).map(f64::from).collect();
                let entries: Vec<f64> =
                    weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
                text += &parent.map_or("table ".into(), |_| format!("({row}) "));
                text +=
                    &(entries.iter().map(f64::to_string).collect::<Vec<_>>().join(", ") + ";\n");
                let single = |state| {
                    self.set(|c| c[v] == state && parent.is_none_or(|parent| c[parent] == row))
                };
                masses.extend((0..size).map(single).zip(entries).filter(|(_, entry)| *entry > 0.0));
            }
            text += "}\n";
            tables.insert(name(v), masses);
        }
        (text, tables)
    }

    /// The unnormalized combination of all the sources, without the empty set.
    pub(crate) fn global<'a>(&self, sources: impl IntoIterator<Item = &'a Masses>) -> Global {
        let mut all = BTreeMap::from([(self.set(|_| true), 1.0)]);
        for source in sources {
            let mut next = BTreeMap::new();
            for ((a, p), (b, q)) in all.iter().flat_map(|a| source.iter().map(move |b| (a, b))) {
                *next.entry(a.iter().zip(b).map(|(a, b)| a & b).collect::<Set>()).or_insert(0.0) +=
                    p * q;
            }
            next.retain(|set, _| set.contains(&true));
            all = next;
        }
        Global(all.into_iter().collect())
    }
}

pub(crate) struct Global(pub(crate) Masses);

impl Global {
    pub(crate) fn k(&self) -> f64 {
        self.0.iter().map(|(_, mass)| mass).sum()
    }

    pub(crate) fn bel_and_pl(&self, event: &Set) -> [f64; 2] {
        let share = |test: &dyn Fn(&Set) -> bool| {
            self.0.iter().filter(|(set, _)| test(set)).map(|(_, mass)| mass).sum::<f64>() / self.k()
        };
        [
            share(&|set| set.iter().zip(event).all(|(a, b)| !a | b)),
            share(&|set| set.iter().zip(event).any(|(a, b)| a & b)),
        ]
    }

    /// The lowest and the highest P(event | condition), after Fagin and Halpern.
    pub(crate) fn given(&self, event: &Set, condition: &Set) -> [f64; 2] {
        let [[bel, pl], [bel_of_not, pl_of_not]] = [true, false].map(|truth| {
            self.bel_and_pl(&event.iter().zip(condition).map(|(&a, &b)| a == truth && b).collect())
        });
        let share = |yes: f64, no: f64, of_nothing| {
            if yes + no == 0.0 { of_nothing } else { yes / (yes + no) }
        };
        [share(bel, pl_of_not, 1.0), share(pl, bel_of_not, 0.0)]
    }

    /// The normalized masses on `variables`, whose configurations count with the last one fastest.
    pub(crate) fn marginal(&self, world: &World, variables: &[usize]) -> BTreeMap<Vec<usize>, f64> {
        let (mut masses, k) = (BTreeMap::new(), self.k());
        for (set, mass) in &self.0 {
            let members = world.configurations.iter().zip(set).filter(|(_, member)| **member);
            let mut numbers: Vec<usize> = members
                .map(|(c, _)| variables.iter().fold(0, |n, &v| n * world.sizes[v] + c[v]))
                .collect();
            numbers.sort_unstable();
            numbers.dedup();
            *masses.entry(numbers).or_insert(0.0) += mass / k;
        }
        masses
    }
}

#[track_caller]
pub(crate) fn assert_near(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-10, "{got} is not {expected}");
}
