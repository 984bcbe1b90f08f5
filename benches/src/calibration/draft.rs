//! The parts that random models are made of.

use ds_network::{Belief, Error, Model, Query};
use fastrand::Rng;

/// A model in the making. Variables are called `V0`, `V1` and so on, and their states 0, 1 and so on.
pub(super) struct Draft {
    pub(super) rng: Rng,
    pub(super) sizes: Vec<usize>,
    pub(super) beliefs: Vec<Belief>,
}

/// What the rows of a table are like.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// The mass on the whole frame.
    pub(super) doubt: f64,
    /// Random weights are raised to this power, so a high one makes rows nearly certain.
    pub(super) sharpness: f64,
    /// Whether a pair of states has mass too.
    pub(super) has_pair: bool,
}

pub(super) fn name(variable: usize) -> String {
    format!("V{variable}")
}

impl Draft {
    pub(super) fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), sizes: Vec::new(), beliefs: Vec::new() }
    }

    /// The model, with a query for every marginal. The first two variables are also asked about
    /// jointly, and in a formula.
    pub(super) fn finish(self) -> Result<(Model, Query), Error> {
        let mut builder = Model::builder();
        for (variable, &size) in self.sizes.iter().enumerate() {
            builder = builder.integer(&name(variable), 0..=size as i64 - 1);
        }
        let model = self.beliefs.into_iter().fold(builder, |all, one| all.belief(one)).build()?;
        let query = match self.sizes[..] {
            [a, b, ..] if a * b <= 12 => Query::all().marginal(["V0", "V1"]).ask("V0 == V1"),
            _ => Query::all().ask("V0 < 2"),
        };
        Ok((model, query))
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub(super) fn variable(&mut self, size: usize) -> usize {
        self.sizes.push(size);
        self.sizes.len() - 1
    }

    pub(super) fn style(&mut self) -> Style {
        Style {
            doubt: self.pick(&[0.0, 0.01, 0.05, 0.2, 0.5]),
            sharpness: self.pick(&[1.0, 3.0, 8.0]),
            has_pair: self.rng.bool(),
        }
    }

    fn row(&mut self, mut row: Belief, size: usize, style: Style) -> Belief {
        let mut sets: Vec<Vec<usize>> = (0..size).map(|state| vec![state]).collect();
        if style.has_pair && size > 2 {
            let first = self.rng.usize(..size);
            sets.push(vec![first, (first + self.rng.usize(1..size)) % size]);
        }
        let weight = |_| (0.05 + self.rng.f64()).powf(style.sharpness);
        let weights: Vec<f64> = sets.iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        for (set, weight) in sets.into_iter().zip(weights) {
            row = row.set(set, (1.0 - style.doubt) * weight / total);
        }
        row
    }

    /// A table, or a prior if there are no parents. `style_of` a row's number may leave it out.
    pub(super) fn table(
        &mut self,
        child: usize,
        parents: &[usize],
        style_of: impl Fn(usize) -> Option<Style>,
    ) {
        let mut table = Belief::on([name(child)]);
        if parents.is_empty() {
            let prior = style_of(0).map(|style| self.row(table, self.sizes[child], style));
            return self.beliefs.extend(prior);
        }
        table = table.parents(parents.iter().copied().map(name));
        let sizes: Vec<usize> = parents.iter().map(|&parent| self.sizes[parent]).collect();
        for (number, when) in configurations(&sizes).into_iter().enumerate() {
            if let Some(style) = style_of(number) {
                table = table.row(when, self.row(Belief::new(), self.sizes[child], style));
            }
        }
        self.beliefs.push(table);
    }

    pub(super) fn observe(&mut self, variable: usize) {
        let state = self.rng.usize(..self.sizes[variable]);
        self.beliefs.push(Belief::on([name(variable)]).set([state], 1.0));
    }

    /// A child that has been observed.
    pub(super) fn reading(&mut self, parent: usize, style_of: impl Fn(usize) -> Option<Style>) {
        let size = self.rng.usize(2..=4);
        let child = self.variable(size);
        self.table(child, &[parent], style_of);
        self.observe(child);
    }

    /// A belief with so many random sets, each of which has a configuration with this `density`.
    pub(super) fn random_belief(&mut self, on: &[usize], sets: usize, total: f64, density: f64) {
        let sizes: Vec<usize> = on.iter().map(|&variable| self.sizes[variable]).collect();
        let weights: Vec<f64> = (0..sets).map(|_| 0.1 + self.rng.f64()).collect();
        let mut belief = Belief::on(on.iter().copied().map(name));
        for weight in &weights {
            let mut set = configurations(&sizes);
            let kept = set.swap_remove(self.rng.usize(..set.len()));
            set.retain(|_| self.rng.f64() < density);
            set.push(kept);
            belief = belief.tuples(set, total * weight / weights.iter().sum::<f64>());
        }
        self.beliefs.push(belief);
    }

    /// Hidden variables after `start`, each with a reading.
    pub(super) fn chain(&mut self, start: usize, steps: usize) {
        let (moving, seeing, mut previous) = (self.style(), self.style(), start);
        for _ in 0..steps {
            let hidden = self.variable(self.sizes[start]);
            self.table(hidden, &[previous], |_| Some(moving));
            self.reading(hidden, |_| Some(seeing));
            previous = hidden;
        }
    }
}

fn configurations(sizes: &[usize]) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new()];
    for &size in sizes {
        let longer =
            |start: Vec<usize>| (0..size).map(move |state| [&start[..], &[state]].concat());
        all = all.into_iter().flat_map(longer).collect();
    }
    all
}
