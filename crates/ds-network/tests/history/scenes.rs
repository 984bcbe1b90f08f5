//! Kinds of model, each with the edits and queries that reach its shortcuts.

use std::collections::BTreeMap;

use ds_network::{Belief, Format, Model};
use fastrand::Rng;

use crate::oracle::{Masses, Set, World, name};

/// The variables of some marginals, and some formulas with where each is true.
type Question = (Vec<Vec<usize>>, Vec<(String, Set)>);

pub(crate) struct Scene {
    pub(crate) world: World,
    pub(crate) model: Model,
    /// The model's beliefs, but for any that the world has built in.
    pub(crate) masses: BTreeMap<String, Masses>,
    /// The names that are set and removed.
    pub(crate) names: Vec<String>,
    /// The usual limit on work.
    pub(crate) work: u64,
    pub(crate) observable: Box<dyn Fn(&mut Rng) -> usize>,
    pub(crate) belief: fn(&World, &mut Rng) -> (Belief, Masses),
    pub(crate) question: fn(&World, &mut Rng) -> Question,
}

impl Scene {
    fn new(world: World, model: Model, masses: BTreeMap<String, Masses>) -> Self {
        let variables = world.sizes.len();
        Self {
            names: masses.keys().cloned().chain(["x".into(), "y".into(), "z".into()]).collect(),
            observable: Box::new(move |rng| rng.usize(..variables)),
            work: 1 << 26,
            belief: any_belief,
            question: any_question,
            world,
            model,
            masses,
        }
    }
}

fn numbered(masses: Vec<Masses>) -> BTreeMap<String, Masses> {
    (1..).map(|n| format!("belief-{n}")).zip(masses).collect()
}

fn any_belief(world: &World, rng: &mut Rng) -> (Belief, Masses) {
    let (on, bayesian) = (world.some_variables(rng, 2), rng.u8(..4) == 0);
    world.belief(rng, &on, bayesian)
}

fn any_question(world: &World, rng: &mut Rng) -> Question {
    let scopes = (0..rng.usize(..3)).map(|_| world.some_variables(rng, 2)).collect();
    (scopes, (0..rng.usize(..2)).map(|_| world.formula(rng, 0)).collect())
}

/// A variable with many states makes nodes too large to keep without a reason.
pub(crate) fn mixed(rng: &mut Rng) -> Scene {
    let world = World::new([&[2, 3, 2, 2, 3][..], &[2, 2, 2, 70], &[2; 7]][rng.usize(..3)]);
    let pinned = if rng.bool() { 3 } else { 0 };
    let mut beliefs: Vec<_> = (0..pinned).map(|v| world.belief(rng, &[v], true)).collect();
    beliefs.extend((0..rng.usize(1..4)).map(|_| any_belief(&world, rng)));
    let (beliefs, masses): (Vec<_>, Vec<_>) = beliefs.into_iter().unzip();
    let model = world.model(beliefs);
    Scene::new(world, model, numbered(masses))
}

pub(crate) fn bayesian(rng: &mut Rng) -> Scene {
    let world = World::new([&[2, 3, 2, 2, 3][..], &[2, 2, 2, 130]][rng.usize(..2)]);
    let (text, masses) = world.bif(rng);
    let one_variable =
        |world: &World, rng: &mut Rng| (vec![world.some_variables(rng, 1)], Vec::new());
    let scene = Scene::new(world, Model::parse(&text, Format::Bif).unwrap(), masses);
    if rng.bool() { scene } else { Scene { question: one_variable, ..scene } }
}

/// A table for `child` given an earlier variable. Most rows are precise, and so pin it.
fn table(world: &World, child: usize, rng: &mut Rng) -> (Belief, Masses) {
    if child == 0 {
        return world.belief(rng, &[0], true);
    }
    let parent = rng.usize(..child);
    let (mut table, mut rows) = (Belief::on([name(child)]).parents([name(parent)]), Vec::new());
    for when in 0..world.sizes[parent] {
        let p = if rng.u8(..3) == 0 { 1.0 } else { 0.1 + 0.8 * rng.f64() };
        let rest = if rng.u8(..12) == 0 { vec![0, 1] } else { vec![1] };
        let ballooned =
            |states: &[usize]| world.set(|c| c[parent] != when || states.contains(&c[child]));
        let mut row = vec![(ballooned(&[0]), p), (ballooned(&rest), 1.0 - p)];
        row.retain(|(_, mass)| *mass > 0.0);
        rows.push(row);
        table = table.row([when], Belief::new().set([0], p).set(&rest, 1.0 - p));
    }
    (table, world.global(&rows).0)
}

pub(crate) fn conditional(rng: &mut Rng) -> Scene {
    let world = World::new(&[3, 2, 2, 2]);
    let (beliefs, masses): (Vec<_>, Vec<_>) = (0..4).map(|child| table(&world, child, rng)).unzip();
    let model = world.model(beliefs);
    let belief = |world: &World, rng: &mut Rng| match rng.usize(..6) {
        child @ 0..4 => table(world, child, rng),
        _ => any_belief(world, rng),
    };
    Scene { belief, ..Scene::new(world, model, numbered(masses)) }
}

/// A table or some `given` beliefs, with at most so many rows.
fn rows(world: &World, rng: &mut Rng, count: usize) -> Vec<(Belief, Masses)> {
    let families: [(&[usize], usize); 5] =
        [(&[0, 1, 2], 3), (&[0, 1], 3), (&[0], 1), (&[1, 3], 4), (&[0], 2)];
    let (parents, child) = families[rng.usize(..5)];
    if rng.bool() {
        world.givens(rng, parents, &[child], count)
    } else {
        vec![world.table(rng, parents, &[child], count)]
    }
}

/// One table is often too large to be multiplied out.
pub(crate) fn evidential(rng: &mut Rng) -> Scene {
    let (world, is_bayesian) = (World::new(&[6, 2, 2, 2, 2]), rng.bool());
    let mut beliefs = vec![world.belief(rng, &[0], is_bayesian)];
    [7, 1].into_iter().for_each(|count| beliefs.extend(rows(&world, rng, count)));
    let (beliefs, masses): (Vec<_>, Vec<_>) = beliefs.into_iter().unzip();
    let model = world.model(beliefs);
    let belief = |world: &World, rng: &mut Rng| {
        if rng.u8(..3) == 0 { any_belief(world, rng) } else { rows(world, rng, 2).swap_remove(0) }
    };
    Scene { belief, ..Scene::new(world, model, numbered(masses)) }
}

const INPUTS: usize = 9;
const GATES: usize = 24;

fn input_belief(world: &World, v: usize, rng: &mut Rng) -> (Belief, Masses) {
    // Few ranges keep brute force small.
    let low = 0.1 + 0.3 * rng.f64();
    let width = if v < 3 { 0.2 } else { 0.0 };
    let focal = [(&[1][..], low), (&[0], 1.0 - low - width), (&[0, 1], width)];
    let (mut belief, mut masses) = (Belief::on([name(v)]), Masses::new());
    for (states, mass) in focal.into_iter().filter(|(_, mass)| *mass > 0.0) {
        belief = belief.set(states, mass);
        masses.push((world.set(|c| states.contains(&c[v])), mass));
    }
    (belief, masses)
}

/// A wide fault tree. A third have a gate that is not monotone, and a third an input that both helps
/// and harms. The world has only the configurations that the gates allow.
pub(crate) fn circuit(rng: &mut Rng) -> Scene {
    let flaw = rng.u8(..3);
    let mut world = World::new(&[2; INPUTS]);
    let is_negated: Vec<bool> = (0..INPUTS).map(|v| v > 0 && rng.u8(..4) == 0).collect();
    let mut gates = Vec::new();
    for gate in 0..GATES {
        let mut inputs: Vec<usize> = (0..INPUTS).collect();
        rng.shuffle(&mut inputs[if gate < 2 { 1 } else { 0 }..]);
        let is_xor = gate == 0 && flaw == 1;
        let state = |v: usize| usize::from(is_negated[v] == (gate == 0 && flaw == 2 && v == 0));
        let [a, b, c] = [0, 1, 2].map(|i| format!("{} == {}", name(inputs[i]), state(inputs[i])));
        let connective = if is_xor { "xor" } else { "and" };
        gates.push(format!("{} == 1 <-> ({a} {connective} {b}) and {c}", name(INPUTS + gate)));
        for configuration in &mut world.configurations {
            let [a, b, c] = [0, 1, 2].map(|i| configuration[inputs[i]] == state(inputs[i]));
            configuration.push(usize::from(if is_xor { a ^ b } else { a && b } && c));
        }
    }
    let any: Vec<String> = (0..GATES).map(|gate| format!("{} == 1", name(INPUTS + gate))).collect();
    gates.push(format!("{} == 1 <-> {}", name(INPUTS + GATES), any.join(" or ")));
    for configuration in &mut world.configurations {
        configuration.push(usize::from(configuration[INPUTS..].contains(&1)));
    }
    world.sizes = vec![2; INPUTS + GATES + 1];

    let (beliefs, masses): (Vec<_>, Vec<_>) =
        (0..INPUTS).map(|v| input_belief(&world, v, rng)).unzip();
    let gates = gates.iter().map(|gate| Belief::new().formula(gate, 1.0));
    let model = world.model(beliefs.into_iter().chain(gates));
    let mostly_inputs =
        |rng: &mut Rng| rng.usize(..if rng.clone().u8(..4) == 0 { INPUTS + GATES } else { INPUTS });
    Scene {
        names: ["belief-1", "belief-2", "belief-5", "x"].map(String::from).into(),
        work: 1 << 27,
        observable: Box::new(mostly_inputs),
        belief: |world, rng| input_belief(world, rng.usize(..4), rng),
        question: |_, rng| {
            let mut scopes = vec![vec![rng.usize(..INPUTS + GATES)], vec![INPUTS + GATES]];
            scopes.remove(rng.usize(..4) / 3);
            (scopes, Vec::new())
        },
        ..Scene::new(world, model, numbered(masses))
    }
}

const LEAVES: usize = 5;

/// A gate of any kind on earlier variables, as a formula and as a function.
fn random_gate(operands: [usize; 3], rng: &mut Rng) -> (String, impl Fn(&[usize]) -> bool + use<>) {
    let (states, kind) = (operands.map(|_| usize::from(rng.u8(..4) > 0)), rng.u8(..6));
    let [a, b, c] = [0, 1, 2].map(|i| format!("{} == {}", name(operands[i]), states[i]));
    let text = match kind {
        0 => format!("{a} and {b} and {c}"),
        1 => format!("{a} or {b} or {c}"),
        2 => format!("({a} xor {b}) and {c}"),
        3 => format!("atleast(2, {a}, {b}, {c})"),
        _ => format!("{a} and {b} or {c}"),
    };
    let value = move |configuration: &[usize]| {
        let [a, b, c] = [0, 1, 2].map(|i| configuration[operands[i]] == states[i]);
        match kind {
            0 => a && b && c,
            1 => a || b || c,
            2 => (a ^ b) && c,
            3 => u8::from(a) + u8::from(b) + u8::from(c) >= 2,
            _ => a && b || c,
        }
    };
    (text, value)
}

/// A wide circuit with negation and shared gates. One input has three states, one gate can fail, and
/// one variable has a table. The world has only the configurations that the other gates allow.
pub(crate) fn tangled(rng: &mut Rng) -> Scene {
    let mut world = World::new(&[3, 2, 2, 2, 2]);
    let (soft, child) = (LEAVES + rng.usize(..8), LEAVES + 8 + rng.usize(..8));
    let (mut gates, mut soft_gate) = (Vec::new(), None);
    for v in LEAVES..LEAVES + GATES {
        // Each gate feeds the next, so that none is barren.
        let (text, value) = random_gate([v - 1, rng.usize(..v), rng.usize(..v)], rng);
        let text = format!("{} == 1 <-> {text}", name(v));
        world.sizes.push(2);
        if v == soft || v == child {
            let both = |c: &Vec<usize>| [0, 1].map(|state| [&c[..], &[state]].concat());
            world.configurations = world.configurations.iter().flat_map(both).collect();
            soft_gate = soft_gate.or(Some((text, value)));
        } else {
            world.configurations.iter_mut().for_each(|c| c.push(value(c).into()));
            gates.push(Belief::new().formula(&text, 1.0));
        }
    }
    let (text, value) = soft_gate.unwrap();
    let works = world.set(|c| value(c) == (c[soft] == 1));
    let mut beliefs: Vec<_> = (0..LEAVES).map(|v| leaf_belief(&world, v, rng)).collect();
    beliefs
        .push((Belief::new().formula(&text, 0.9), vec![(works, 0.9), (world.set(|_| true), 0.1)]));
    beliefs.push(world.table(rng, &[child - 1], &[child], 2));
    let (beliefs, masses): (Vec<_>, Vec<_>) = beliefs.into_iter().unzip();
    let model = world.model(beliefs.into_iter().chain(gates));
    Scene {
        work: 1 << 30,
        belief: |world, rng| {
            let among = if rng.bool() { LEAVES } else { LEAVES + GATES };
            leaf_belief(world, rng.usize(..among), rng)
        },
        question: |world, rng| {
            let (top, other) = (LEAVES + GATES - 1, rng.usize(..LEAVES + GATES - 1));
            let scopes =
                if rng.bool() { vec![vec![top], vec![other]] } else { vec![vec![other, top]] };
            (scopes, (0..rng.usize(..2)).map(|_| world.formula(rng, 0)).collect())
        },
        ..Scene::new(world, model, numbered(masses))
    }
}

/// Masses on single states of one variable, and perhaps on more than one.
fn leaf_belief(world: &World, v: usize, rng: &mut Rng) -> (Belief, Masses) {
    let last = [world.sizes[v] - 1];
    let rest = [&[1][..], &[0, 1], &last][rng.usize(..3)];
    let (low, width) = (0.1 + 0.3 * rng.f64(), 0.3 * rng.f64());
    let focal = [(&[1][..], low), (&[0], 1.0 - low - width), (rest, width)];
    let belief = focal
        .iter()
        .fold(Belief::on([name(v)]), |belief, &(states, mass)| belief.set(states, mass));
    (belief, focal.map(|(states, mass)| (world.set(|c| states.contains(&c[v])), mass)).into())
}

/// A formula with enough variables to be put on trial, or to be split at once.
fn wide_formula(world: &World, rng: &mut Rng) -> (String, Set) {
    let (text, set) = world.formula(rng, 0);
    let count = [4, 8][rng.usize(..2)];
    ((0..count).fold(text, |text, v| format!("{text} and {} >= 0", name(v))), set)
}

/// A chain whose variables have more states than its first beliefs allow, so that formulas are
/// split or put on trial while brute force stays small.
pub(crate) fn wide(rng: &mut Rng) -> Scene {
    let mut world = World::new(&[2; 8]);
    let link = |v: usize| world.belief(rng, &[v, v + 1], false);
    let (links, masses): (Vec<_>, Vec<_>) = (0..7).step_by(2).map(link).unzip();
    let fences = (0..8).map(|v| Belief::on([name(v)]).set([0, 1], 1.0));
    let chain =
        (0..7).map(|v| Belief::new().formula(&format!("{} + {} <= 2", name(v), name(v + 1)), 1.0));
    world.sizes = vec![6; 8];
    let model = world.model(links.into_iter().chain(fences).chain(chain));
    Scene {
        observable: Box::new(|rng| rng.usize(..8)),
        belief: |world, rng| {
            let (text, set) = wide_formula(world, rng);
            let masses = vec![(set.clone(), 0.6), (world.set(|_| true), 0.4)];
            if set.contains(&true) {
                (Belief::new().formula(&text, 0.6), masses)
            } else {
                (Belief::new(), vec![(world.set(|_| true), 1.0)])
            }
        },
        question: |world, rng| {
            let ends = (0..rng.usize(..4)).map(|i| vec![i, 7 - (i + 1) % 3]).collect();
            (ends, (0..rng.usize(..3)).map(|_| wide_formula(world, rng)).collect())
        },
        ..Scene::new(world, model, numbered(masses))
    }
}
