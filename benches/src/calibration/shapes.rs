//! Random models that exact work can still answer, in shapes that are hard on a sampler.

use ds_network::Belief;

use super::draft::{Draft, Style, name};

/// Fills a draft.
pub(super) type Shape = fn(&mut Draft);

pub(super) const SHAPES: [(&str, Shape); 15] = [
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
    ("lifetime", lifetime),
    ("switches", switches),
    ("vague classes", vague_classes),
    ("sharp set", sharp_set),
    ("equal pair", equal_pair),
];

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

/// A machine that wears out for good, and says less the more worn it is. At every step the contour
/// would have it wear out at once.
fn lifetime(draft: &mut Draft) {
    let (states, steps) = (draft.rng.usize(2..=4), draft.pick(&[10, 30, 60]));
    let (wear, worn_doubt) = (draft.pick(&[1e-2, 1e-4, 1e-9]), draft.pick(&[0.5, 1.0]));
    let style = draft.style();
    let mut previous = draft.variable(states);
    draft.beliefs.push(Belief::on(["V0"]).set([0], 0.99).set([states - 1], 0.01));
    for _ in 0..steps {
        let machine = draft.variable(states);
        let mut table = Belief::on([name(machine)]).parents([name(previous)]);
        for state in 0..states {
            let next = (state + 1).min(states - 1);
            table = table.row([state], Belief::new().set([state], 1.0 - wear).set([next], wear));
        }
        draft.beliefs.push(table);

        let (sensor, share) = (draft.variable(6), |row| row as f64 / (states - 1) as f64);
        draft.table(sensor, &[machine], |row| {
            Some(Style { doubt: worn_doubt * share(row), ..style })
        });
        draft.random_belief(&[sensor], 1, 0.3, 0.5);
        draft.reading(machine, |_| Some(Style { doubt: 0.0, sharpness: 1.0, ..style }));
        previous = machine;
    }
}

/// Several switches as in `ignorant_rows`, which tend to agree. Their children may form a chain.
fn switches(draft: &mut Draft) {
    let (count, link) = (draft.rng.usize(2..=4), draft.pick(&[0.9, 0.999_999, 1.0]));
    for switch in 0..count {
        draft.variable(2);
        draft.random_belief(&[switch], 3, 0.999, 0.0);
        for other in 0..switch {
            draft.beliefs.push(Belief::new().formula(&format!("V{other} == V{switch}"), link));
        }
    }
    let (children, are_tied) = (draft.pick(&[8, 20]), draft.rng.bool());
    for switch in 0..count {
        let style = draft.style();
        for place in 0..children {
            let child = draft.variable(if are_tied { 2 } else { 3 });
            draft.table(child, &[switch], |row| (row > 0).then_some(style));
            draft.random_belief(&[child], 1, 0.05, 0.5);
            if are_tied && place > 0 {
                draft
                    .beliefs
                    .push(Belief::new().formula(&format!("V{} <= V{child}", child - 1), 0.1));
            }
        }
    }
}

/// Each class leaves its features open to another degree, so the contour ranks them all wrongly.
fn vague_classes(draft: &mut Draft) {
    let (classes, style) = (draft.rng.usize(3..=10), draft.style());
    let class = draft.variable(classes);
    draft.table(class, &[], |_| Some(style));
    (0..5).for_each(|_| draft.reading(class, |_| Some(Style { sharpness: 1.0, ..style })));
    for _ in 0..draft.pick(&[20, 100]) {
        let (feature, doubt) = (draft.variable(4), |row| row as f64 / classes as f64);
        draft.table(feature, &[class], |row| Some(Style { doubt: doubt(row), ..style }));
        draft.random_belief(&[feature], 1, 0.1, 0.5);
    }
}

/// Enough conflict about the first variable that rejection is of no use.
fn add_conflict(draft: &mut Draft) {
    let other = draft.variable(2);
    draft.beliefs.extend([0, 1].map(|state| Belief::on([name(other)]).set([state], 0.9995)));
    draft.beliefs.push(Belief::new().formula(&format!("V{other} <= V0"), 0.1));
}

/// One configuration of a large frame has mass, and the contour gives it next to none.
fn sharp_set(draft: &mut Draft) {
    let (count, states) = draft.pick(&[(7, 2), (12, 2), (4, 8), (7, 3)]);
    for variable in 0..count {
        draft.variable(states);
        draft.random_belief(&[variable], 1, 0.1, 0.5);
    }
    let (pattern, mass) = (vec![draft.rng.usize(..states); count], draft.pick(&[0.005, 0.05, 0.5]));
    draft.beliefs.push(Belief::on((0..count).map(name)).tuples([pattern], mass));
    add_conflict(draft);
}

/// Many variables are pinned if two others are equal, and free if not.
fn equal_pair(draft: &mut Draft) {
    let (states, mass) = (draft.pick(&[3, 10, 18]), draft.pick(&[0.9, 1.0]));
    for variable in 0..2 {
        draft.variable(states);
        draft.table(variable, &[], |_| Some(Style { doubt: 0.0, sharpness: 3.0, has_pair: false }));
    }
    for _ in 0..draft.pick(&[3, 8, 20]) {
        let follower = draft.variable(3);
        draft.beliefs.push(Belief::new().formula(&format!("V0 == V1 -> V{follower} == 0"), mass));
        draft.beliefs.push(Belief::on([name(follower)]).set([0, 1], 0.1));
    }
    add_conflict(draft);
}
