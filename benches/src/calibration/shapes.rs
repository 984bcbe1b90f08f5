//! Random models that exact work can still answer, in shapes that are hard on a sampler.

use ds_network::{Belief, Error, Model, Query};
use fastrand::Rng;

/// Fills a draft.
pub(super) type Shape = fn(&mut Draft);

pub(super) const SHAPES: [(&str, Shape); 10] = [
    ("network", network),
    ("classifier", classifier),
    ("markov", markov),
    ("star of chains", star_of_chains),
    ("grid", grid),
    ("tree", tree),
    ("crowd", crowd),
    ("standoff", standoff),
    ("fault tree", fault_tree),
    ("ignorant rows", ignorant_rows),
];

/// A model in the making. Variables are called `V0`, `V1` and so on, and their states 0, 1 and so on.
pub(super) struct Draft {
    rng: Rng,
    sizes: Vec<usize>,
    beliefs: Vec<Belief>,
}

/// What the rows of a table are like.
#[derive(Clone, Copy)]
struct Style {
    /// The mass on the whole frame.
    doubt: f64,
    /// Random weights are raised to this power, so a high one makes rows nearly certain.
    sharpness: f64,
    /// Whether a pair of states has mass too.
    has_pair: bool,
}

fn name(variable: usize) -> String {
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

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn variable(&mut self, size: usize) -> usize {
        self.sizes.push(size);
        self.sizes.len() - 1
    }

    fn style(&mut self) -> Style {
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
    fn table(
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

    fn observe(&mut self, variable: usize) {
        let state = self.rng.usize(..self.sizes[variable]);
        self.beliefs.push(Belief::on([name(variable)]).set([state], 1.0));
    }

    /// A child that has been observed.
    fn reading(&mut self, parent: usize, style_of: impl Fn(usize) -> Option<Style>) {
        let size = self.rng.usize(2..=4);
        let child = self.variable(size);
        self.table(child, &[parent], style_of);
        self.observe(child);
    }

    /// A belief with so many random sets, each of which has a configuration with this `density`.
    fn random_belief(&mut self, on: &[usize], sets: usize, total: f64, density: f64) {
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
    fn chain(&mut self, start: usize, steps: usize) {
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

/// Tables with loops, some missing rows, and observations anywhere.
fn network(draft: &mut Draft) {
    for _ in 0..draft.rng.usize(4..=9) {
        let size = draft.pick(&[2, 2, 2, 3]);
        draft.variable(size);
    }
    for child in 0..draft.sizes.len() {
        let mut parents: Vec<usize> = (child.saturating_sub(3)..child).collect();
        draft.rng.shuffle(&mut parents);
        parents.truncate(draft.rng.usize(1..=2));
        let (style, missing) = (draft.style(), draft.rng.usize(..12));
        draft.table(child, &parents, |row| (row != missing).then_some(style));
        match draft.rng.u8(..4) {
            0 => draft.observe(child),
            1 => (0..draft.rng.usize(1..20)).for_each(|_| draft.reading(child, |_| Some(style))),
            _ => {}
        }
    }
}

/// A class without a prior, which many observations pin.
fn classifier(draft: &mut Draft) {
    let (classes, style) = (draft.rng.usize(2..=12), draft.style());
    let class = draft.variable(classes);
    (0..draft.pick(&[3, 10, 30, 100])).for_each(|_| draft.reading(class, |_| Some(style)));
}

fn markov(draft: &mut Draft) {
    let (states, steps) = (draft.rng.usize(2..=6), draft.pick(&[5, 20, 60, 150]));
    let start = draft.variable(states);
    draft.chain(start, steps);
}

fn star_of_chains(draft: &mut Draft) {
    let (states, steps) = (draft.rng.usize(2..=4), draft.pick(&[2, 8, 20]));
    let hub = draft.variable(states);
    (0..draft.rng.usize(3..=8)).for_each(|_| draft.chain(hub, steps));
}

/// Uncertain rules between neighbours, which may be strong and opposed.
fn grid(draft: &mut Draft) {
    let (rows, columns) = (draft.rng.usize(2..=4), draft.rng.usize(3..=12));
    let (doubt, rule) = (draft.pick(&[0.5, 0.1, 0.01]), draft.pick(&["<=", "=="]));
    for cell in 0..rows * columns {
        draft.variable(2);
        let total = draft.pick(&[0.2, 0.5, 0.99]);
        draft.random_belief(&[cell], 2, total, 0.0);
        let above = cell.checked_sub(1).filter(|_| cell % rows > 0);
        for other in above.into_iter().chain(cell.checked_sub(rows)) {
            let mass = 1.0 - doubt * (0.5 + draft.rng.f64());
            draft.beliefs.push(Belief::new().formula(&format!("V{other} {rule} V{cell}"), mass));
        }
    }
}

/// Random sets on the variables and the edges of a tree, from a chain to a star.
fn tree(draft: &mut Draft) {
    let (fanout, total) = (draft.pick(&[1, 2, 5, 100]), draft.pick(&[0.5, 0.9, 0.999]));
    for variable in 0..draft.pick(&[5, 20, 80]) {
        draft.variable(3);
        draft.random_belief(&[variable], 2, total, 0.3);
        if variable > 0 {
            draft.random_belief(&[(variable - 1) / fanout, variable], 4, total, 0.3);
        }
    }
}

/// Many vague sources on one frame.
fn crowd(draft: &mut Draft) {
    let (states, total) = (draft.rng.usize(3..=12), draft.pick(&[0.3, 0.8, 0.999]));
    let (variable, density) = (draft.variable(states), draft.pick(&[0.2, 0.5, 0.8]));
    for _ in 0..draft.pick(&[3, 20, 200]) {
        draft.random_belief(&[variable], 3, total, density);
    }
}

/// Two camps of sources at the ends of a chain of copies. One names a state, and the other all the
/// rest, so the contour favours it.
fn standoff(draft: &mut Draft) {
    let (states, length) = (draft.rng.usize(2..=8), draft.pick(&[1, 2, 10]));
    let (sources, mass) = (draft.pick(&[1, 5, 100]), draft.pick(&[0.5, 0.9, 0.999_999]));
    let link = draft.pick(&[1.0, 0.999]);
    for variable in 0..length {
        draft.variable(states);
        if variable > 0 {
            let copy = format!("V{} == V{variable}", variable - 1);
            draft.beliefs.push(Belief::new().formula(&copy, link));
        }
    }
    for _ in 0..sources {
        draft.beliefs.push(Belief::on(["V0"]).set([0], mass));
        draft.beliefs.push(Belief::on([name(length - 1)]).set(1..states, mass));
    }
}

/// Certain gates over rare events, whose top event may be known to have happened.
fn fault_tree(draft: &mut Draft) {
    let (events, rarity) = (draft.rng.usize(4..=24), draft.pick(&[0.2, 1e-2, 1e-5]));
    for event in 0..events {
        draft.variable(2);
        let chance = rarity * (0.2 + draft.rng.f64());
        draft.beliefs.push(Belief::on([name(event)]).set([1], chance).set([0], 1.0 - 3.0 * chance));
    }
    // Gate i takes the next two that no gate has yet, so the last is the top.
    for first in (0..2 * events - 2).step_by(2) {
        let (gate, kind) = (draft.variable(2), draft.pick(&["and", "or"]));
        let definition = format!("V{gate} == 1 <-> V{first} == 1 {kind} V{} == 1", first + 1);
        draft.beliefs.push(Belief::new().formula(&definition, 1.0));
    }
    if draft.rng.bool() {
        draft.beliefs.push(Belief::on([name(2 * events - 2)]).set([1], 1.0));
    }
}

/// One state of a switch leaves many variables free, and the others pin them. The contour counts
/// each free configuration, and so overrates that state by far.
fn ignorant_rows(draft: &mut Draft) {
    let (states, style) = (draft.rng.usize(2..=3), draft.style());
    let switch = draft.variable(states);
    let prior = draft.style();
    draft.table(switch, &[], |_| Some(prior));
    let are_read = draft.rng.bool();
    for _ in 0..draft.pick(&[3, 10, 40]) {
        let child = draft.variable(3);
        draft.table(child, &[switch], |row| (row > 0).then_some(style));
        if are_read {
            draft.random_belief(&[child], 1, 0.1, 0.5);
        }
    }
}
