//! Random circuits with negation and shared events, held to a listing of all worlds.

use std::collections::BTreeMap;

use ds_circuit::{Bounds, Circuit, Effort, Focal, Inquiry, Odds, Signal, Target};
use fastrand::Rng;
use localcomp::{Budget, Cancel, Exceeded, Limits};
use widefloat::Wide;

/// A signal with its truth table, which has a bit for each assignment of up to seven inputs.
#[derive(Clone, Copy)]
struct Wire {
    signal: Signal,
    table: u128,
}

impl std::ops::Not for Wire {
    type Output = Self;

    fn not(self) -> Self {
        Self { signal: !self.signal, table: !self.table }
    }
}

const TRUE: Wire = Wire { signal: Signal::TRUE, table: u128::MAX };

fn table_of_input(input: usize) -> u128 {
    (0..128).filter(|assignment| assignment >> input & 1 == 1).map(|one| 1 << one).sum()
}

fn and(circuit: &mut Circuit, wires: &[Wire]) -> Wire {
    let table = wires.iter().fold(u128::MAX, |all, wire| all & wire.table);
    Wire { signal: circuit.and(wires.iter().map(|wire| wire.signal)), table }
}

/// The inputs first, and then the gates.
fn random_circuit(inputs: usize, rng: &mut Rng) -> (Circuit, Vec<Wire>) {
    let mut circuit = Circuit::default();
    let mut wires: Vec<Wire> = (0..inputs)
        .map(|one| Wire { signal: circuit.input(), table: table_of_input(one) })
        .collect();
    let negation = [0.0, 0.1, 0.5][rng.usize(..3)];
    let mut unused: Vec<Wire> = Vec::new();
    for _ in 0..rng.usize(1..14) {
        let is_or = rng.bool();
        let operand = |_| {
            let fresh = if rng.bool() { unused.pop() } else { None };
            let among = if rng.bool() { inputs } else { wires.len() };
            let wire = fresh.unwrap_or(wires[rng.usize(..among)]);
            if is_or != (rng.f64() < negation) { !wire } else { wire }
        };
        let operands: Vec<Wire> = (0..2 + wires.len() % 2).map(operand).collect();
        let gate = and(&mut circuit, &operands);
        wires.push(if is_or { !gate } else { gate });
        unused.extend(wires.last());
    }
    (circuit, wires)
}

fn random_odds(rng: &mut Rng) -> [f64; 3] {
    let rare = if rng.u8(..4) == 0 { 1e-9 } else { 1.0 };
    let mut masses = [rng.f64() * rare, rng.f64(), rng.f64() * rare];
    for _ in 0..[0, 0, 1, 1, 2][rng.usize(..5)] {
        masses[[0, 1, 2, 2][rng.usize(..4)]] = 0.0;
    }
    masses.map(|mass| mass / masses.iter().sum::<f64>())
}

fn to_odds(masses: &[[f64; 3]]) -> Vec<Odds> {
    let wide = masses.iter().map(|masses| masses.map(Wide::new));
    wide.map(|[holds, fails, open]| Odds { holds, fails, open }).collect()
}

/// The mass of each set of `cases`.
fn brute_force(odds: &[[f64; 3]], cases: &[u128]) -> BTreeMap<u64, f64> {
    let mut worlds = vec![(u128::MAX, 1.0)];
    for (input, masses) in odds.iter().enumerate() {
        let table = table_of_input(input);
        let options = [table, !table, u128::MAX].into_iter().zip(masses);
        let extend = |(set, weight): (u128, f64)| {
            options.clone().map(move |(allowed, mass)| (set & allowed, weight * mass))
        };
        worlds = worlds.into_iter().flat_map(extend).filter(|world| world.1 > 0.0).collect();
    }
    let mut masses = BTreeMap::new();
    for (set, weight) in worlds {
        let possible = (0..).zip(cases).filter(|(_, case)| *case & set != 0);
        *masses.entry(possible.map(|(place, _)| 1 << place).sum()).or_default() += weight;
    }
    masses.remove(&0);
    masses
}

/// Compares the belief and the plausibility of every set of so many cases, to nine digits each.
fn assert_agrees(found: &Focal, expected: &BTreeMap<u64, f64>, cases: usize, seed: u64) {
    let found: BTreeMap<u64, f64> = found.iter().map(|(set, mass)| (*set, mass.to_f64())).collect();
    for event in 1..1_u64 << cases {
        let tests: [&dyn Fn(u64) -> bool; 2] = [&|set| set & !event == 0, &|set| set & event != 0];
        for counts in tests {
            let sum = |masses: &BTreeMap<u64, f64>| -> f64 {
                masses.iter().filter(|(set, _)| counts(**set)).map(|(_, mass)| mass).sum()
            };
            let (a, b) = (sum(&found), sum(expected));
            assert!((a - b).abs() <= 1e-9 * b, "seed {seed}: {found:?} is not {expected:?}");
        }
    }
}

#[test]
fn marginals_agree_with_brute_force_as_the_odds_change() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let inputs = rng.usize(1..=7);
        let (mut circuit, wires) = random_circuit(inputs, rng);
        let pick = |rng: &mut Rng| {
            let wire = wires[rng.usize(..wires.len())];
            if rng.bool() { wire } else { !wire }
        };
        let observed: Vec<Wire> = (0..seed % 3).map(|_| pick(rng)).collect();
        let evidence = if observed.is_empty() { TRUE } else { and(&mut circuit, &observed) };

        let top = wires[wires.len() - 1];
        let mut singles = wires.clone();
        for &input in &wires[..inputs] {
            singles.extend([and(&mut circuit, &[input, top]), !and(&mut circuit, &[!input, top])]);
        }
        let mut variables: Vec<Vec<Wire>> = singles.into_iter().map(|one| vec![one]).collect();
        variables.extend([vec![], vec![pick(rng), pick(rng)], vec![top, pick(rng), pick(rng)]]);
        let target = |wires: &Vec<Wire>| {
            Target::new(wires.iter().map(|wire| vec![wire.signal, !wire.signal]).collect()).unwrap()
        };
        let targets: Vec<Target> = variables.iter().map(target).collect();

        let mut inquiry = Inquiry::new(circuit, evidence.signal);
        for _ in 0..2 {
            let odds: Vec<[f64; 3]> = (0..inputs).map(|_| random_odds(rng)).collect();
            let answers =
                inquiry.answer(&targets, &to_odds(&odds), &mut Budget::default()).unwrap();
            for (wires, found) in variables.iter().zip(&answers) {
                let mut cases = vec![evidence.table];
                for wire in wires {
                    cases = cases.iter().flat_map(|c| [c & wire.table, c & !wire.table]).collect();
                }
                assert_agrees(found, &brute_force(&odds, &cases), cases.len(), seed);
            }
        }
    }
}

/// Whether two neighbours on a square grid both hold, which no order makes easy.
fn grid(side: usize) -> (Circuit, Vec<Signal>, Signal) {
    let mut circuit = Circuit::default();
    let cells: Vec<Signal> = (0..side * side).map(|_| circuit.input()).collect();
    let across = (0..cells.len()).filter(|at| at % side > 0).map(|at| [at - 1, at]);
    let down = (side..cells.len()).map(|at| [at - side, at]);
    let pairs: Vec<Signal> =
        across.chain(down).map(|at| circuit.and(at.map(|i| cells[i]))).collect();
    let top = circuit.or(pairs);
    (circuit, cells, top)
}

fn steps(inquiry: &mut Inquiry, targets: &[Target], odds: &[[f64; 3]]) -> u64 {
    let mut budget = Budget::default();
    inquiry.answer(targets, &to_odds(odds), &mut budget).unwrap();
    budget.counts().pairs
}

#[test]
fn new_odds_build_nothing_in_a_monotone_circuit() {
    let (circuit, _, top) = grid(6);
    let (mut inquiry, targets) = (Inquiry::new(circuit, Signal::TRUE), [Target::of_signal(top)]);
    assert!(steps(&mut inquiry, &targets, &[[0.1, 0.8, 0.1]; 36]) > 0);
    assert_eq!(steps(&mut inquiry, &targets, &[[0.3, 0.7, 0.0]; 36]), 0);
    assert_eq!(steps(&mut inquiry, &targets, &[[0.0, 0.0, 1.0]; 36]), 0);
}

#[test]
fn all_causes_of_an_observed_event_take_one_diagram_unless_digits_would_be_lost() {
    let (circuit, cells, top) = grid(6);
    let causes: Vec<Target> = cells.iter().copied().map(Target::of_signal).collect();
    let cost =
        |targets: &[Target], odds| steps(&mut Inquiry::new(circuit.clone(), top), targets, odds);
    let one = cost(&causes[..1], &[[0.1, 0.8, 0.1]; 36]);
    assert_eq!(cost(&causes, &[[0.1, 0.8, 0.1]; 36]), one);
    assert!(cost(&causes[..1], &[[0.0, 0.1, 0.9]; 36]) > one);
}

#[test]
fn a_probability_below_the_range_of_floats_keeps_its_digits() {
    let mut circuit = Circuit::default();
    let events: Vec<Signal> = (0..50_000).map(|_| circuit.input()).collect();
    // Each link uses the one before twice, so the chain is neither a tree nor flat.
    let mut all = Signal::TRUE;
    for pair in events.chunks(2) {
        let ways = [circuit.and([all, pair[0], pair[1]]), circuit.and([all, pair[0], !pair[1]])];
        all = circuit.or(ways);
    }
    let odds = to_odds(&[[0.001, 0.998, 0.001]; 50_000]);
    let mut inquiry = Inquiry::new(circuit, Signal::TRUE);
    let answers = inquiry.answer(&[Target::of_signal(all)], &odds, &mut Budget::default()).unwrap();
    let (set, belief) = answers[0][0];
    assert_eq!(set, 0b01);
    assert!((belief.ln() - 25_000.0 * 0.001_f64.ln()).abs() < 1e-6);
}

#[test]
fn work_stops_at_each_limit_and_when_cancelled() {
    let (circuit, _, top) = grid(40);
    let odds = to_odds(&[[0.1, 0.8, 0.1]; 1600]);
    let stop = |mut budget: Budget| {
        let mut inquiry = Inquiry::new(circuit.clone(), Signal::TRUE);
        inquiry.answer(&[Target::of_signal(top)], &odds, &mut budget).unwrap_err()
    };
    let (mut short, mut small) = (Limits::default(), Limits::default());
    (short.work, small.memory) = (100_000_000, 4 << 20);
    assert!(matches!(stop(Budget::new(short)), Exceeded::Work(_)));
    assert!(matches!(stop(Budget::new(small)), Exceeded::Memory(_)));
    let cancel = Cancel::default();
    cancel.cancel();
    assert_eq!(stop(Budget::default().with_cancel(Some(cancel))), Exceeded::Cancelled);
}

/// The lowest and the highest belief and plausibility that the bounds allow.
fn ranges(bounds: Bounds) -> [[f64; 2]; 2] {
    let sum = |counts: fn(u64, u64) -> bool| -> f64 {
        let masses = bounds.bracket.masses().into_iter();
        masses.filter(|&(inner, outer, _)| counts(inner, outer)).map(|one| one.2.to_f64()).sum()
    };
    [
        [sum(|_, outer| outer == 0b01), sum(|inner, outer| inner & 0b10 == 0 && outer & 0b01 != 0)],
        [sum(|inner, _| inner & 0b01 != 0), sum(|_, outer| outer & 0b01 != 0)],
    ]
}

/// A few conjunctions with random signs, of which any will do; or the opposite of that.
fn knot(circuit: &mut Circuit, wires: &[Wire], rng: &mut Rng) -> Wire {
    let signed = |wire: Wire, rng: &mut Rng| if rng.bool() { wire } else { !wire };
    let mut terms = Vec::new();
    for _ in 0..5 {
        let literals = [(); 3].map(|()| signed(wires[rng.usize(..wires.len())], rng));
        terms.push(!and(circuit, &literals));
    }
    signed(and(circuit, &terms), rng)
}

#[test]
fn bounds_hold_the_exact_odds_and_close_in_on_them() {
    let (mut loose, mut tight) = (0, 0);
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let mut circuit = Circuit::default();
        let input = |one| Wire { signal: circuit.input(), table: table_of_input(one) };
        let mut wires: Vec<Wire> = (0..7).map(input).collect();
        if rng.bool() {
            let module = knot(&mut circuit, &wires.split_off(3), rng);
            wires.push(module);
        }
        let evidence = if seed % 2 == 0 { TRUE } else { knot(&mut circuit, &wires, rng) };
        let top = knot(&mut circuit, &wires, rng);
        let odds: Vec<[f64; 3]> = (0..7).map(|_| random_odds(rng)).collect();
        let masses = brute_force(&odds, &[top.table, !top.table].map(|case| case & evidence.table));
        let (k, mass) = (masses.values().sum::<f64>(), |set| masses.get(&set).unwrap_or(&0.0));
        let expected = [mass(0b01) / k, (mass(0b01) + mass(0b11)) / k];

        let mut inquiry = Inquiry::new(circuit, evidence.signal);
        for keep in [0, 1, 1000].into_iter().filter(|_| k > 0.0) {
            let effort = Effort { keep, tries_exact: false };
            let bounds =
                inquiry.bounds(top.signal, &to_odds(&odds), effort, &mut Budget::default());
            let bounds = bounds.unwrap();
            assert!(bounds.plausibility.to_f64() >= k * (1.0 - 1e-12), "seed {seed}");
            for ([low, high], exact) in ranges(bounds).into_iter().zip(expected) {
                let holds = low * (1.0 - 1e-11) <= exact && exact <= high * (1.0 + 1e-11);
                assert!(holds, "seed {seed}, {keep}: {exact} is not in {low}..{high}");
                assert!(keep < 1000 || high - low < 1e-9, "seed {seed}: {low}..{high}");
                *if high - low > 1e-6 { &mut loose } else { &mut tight } += 1;
            }
        }
    }
    assert!(loose > 1000 && tight > loose, "{loose} and {tight}");
}
