//! The cautious rule and canonical weights against closed forms, down to tiny masses.

use std::collections::BTreeMap;

use ds_core::{Budget, ConfigSet, Frame, MassFunction, Rule, Wide};
use fastrand::Rng;

const TINY: [f64; 3] = [1e-13, 1e-20, 1e-100];
const A: u32 = 1;
const B: u32 = 2;
const C: u32 = 4;
const D: u32 = 8;
const ALL: u32 = 31;

/// Masses by set, written as bits. The empty set is 0.
type Masses = BTreeMap<u32, f64>;

fn five() -> Frame {
    Frame::single(5).unwrap()
}

fn set(bits: u32) -> ConfigSet {
    ConfigSet::new(&five(), (0..5).filter(|i| bits >> i & 1 == 1)).unwrap()
}

fn mass(focal: &[(u32, f64)]) -> MassFunction {
    MassFunction::from_sets(&five(), focal.iter().map(|&(bits, mass)| (set(bits), mass))).unwrap()
}

fn masses(mass: &MassFunction) -> Masses {
    let k = mass.log_k().exp();
    let focal = mass.focal().map(|(set, mass)| (set.iter().map(|i| 1 << i).sum(), mass * k));
    focal.chain([(0, mass.conflict())]).filter(|&(_, mass)| mass > 0.0).collect()
}

fn cautious(sources: &[MassFunction]) -> Masses {
    masses(Rule::Cautious.combine(sources, &mut Budget::default()).unwrap().normalized().unwrap())
}

/// The conjunctive rule by its definition, on simple functions with these masses.
fn conjunctive(simple: impl IntoIterator<Item = (u32, f64)>) -> Masses {
    simple.into_iter().fold(Masses::from([(ALL, 1.0)]), |all, (set, mass)| {
        let mut next = Masses::new();
        for (other, rest) in all {
            *next.entry(other).or_default() += rest * (1.0 - mass);
            *next.entry(other & set).or_default() += rest * mass;
        }
        next
    })
}

#[track_caller]
fn assert_same(got: &Masses, expected: &Masses, tolerance: f64) {
    let close = |(set, mass): (&u32, &f64)| (mass / expected[set] - 1.0).abs() < tolerance;
    assert!(got.keys().eq(expected.keys()) && got.iter().all(close), "{got:?} is not {expected:?}");
}

#[test]
fn a_source_comes_back_unchanged_alone_and_with_itself() {
    for t in TINY {
        for focal in [
            &[(A, t), (A | B, 0.5)][..],
            &[(A, 0.5), (A | B, t)],
            &[(A, t), (B, t), (C, 0.7)],
            &[(A | B, t), (B | C, t), (A | C, 0.1)],
            &[(A | B, 0.3), (A | C, 0.6), (A, t), (B | C | D, 0.01)],
        ] {
            let (source, mut expected) = (mass(focal), Masses::from_iter(focal.iter().copied()));
            expected.insert(ALL, 1.0 - expected.values().sum::<f64>());
            // Scaled and normalized again, the masses differ in their last bits.
            let scaled = source.focal_sets().map(|(set, mass)| (set, mass * Wide::new(0.37)));
            let again = MassFunction::from_weights(&five(), scaled).unwrap();
            let sources = [source.clone(), source, again];
            for count in 1..=3 {
                assert_same(&cautious(&sources[..count]), &expected, 1e-13);
            }
        }
    }
}

#[test]
fn separable_sources_give_each_set_its_strongest_support() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        // Every set holds A, so that no source has a conflict to normalize away.
        let mut strongest = Masses::new();
        let mut source = || {
            let simple: Masses = (0..rng.usize(1..4))
                .map(|_| (rng.u32(..ALL - 1) | A, [0.2, 0.7, 1e-13, 1e-20, 1e-30][rng.usize(..5)]))
                .collect();
            for (&set, &mass) in &simple {
                strongest.entry(set).and_modify(|most| *most = most.max(mass)).or_insert(mass);
            }
            let focal = conjunctive(simple).into_iter().map(|(a, m)| (set(a), Wide::new(m)));
            MassFunction::from_weights(&five(), focal).unwrap()
        };
        let sources = [source(), source(), source()];
        assert_same(&cautious(&sources), &conjunctive(strongest), 1e-11);
    }
}

#[test]
fn tiny_supports_from_different_sources_multiply() {
    for t in TINY {
        for sets in [[A, A | B, A | B | C], [A, B, C], [A | B | D, B | C | D, A | C | D]] {
            let sources = sets.map(|set| mass(&[(set, t)]));
            assert_same(&cautious(&sources), &conjunctive(sets.map(|set| (set, t))), 1e-13);
        }
    }
}

#[test]
fn a_tiny_mass_survives_under_a_weight_above_one() {
    // The weights differ only on {a}, where more mass is less weight.
    for t in TINY {
        let with = |on_a| {
            let focal = [(A | B, 0.3), (A | C, 0.3), (ALL, 0.4), (A, on_a)];
            MassFunction::from_weights(&five(), focal.map(|(a, m)| (set(a), Wide::new(m)))).unwrap()
        };
        for sources in [[with(0.0), with(t)], [with(t), with(t / 3.0)]] {
            assert_same(&cautious(&sources), &masses(&with(t)), 1e-13);
        }
    }
}

#[test]
fn a_weight_above_one_gives_way_to_the_vacuous_source() {
    // What is left are the weights q(Ω) / q(A) of the two focal sets.
    for t in TINY {
        let sources = [mass(&[(A | B, t), (B | C, 0.5)]), mass(&[])];
        assert_same(&cautious(&sources), &conjunctive([(A | B, 2.0 * t), (B | C, 0.5)]), 1e-11);
    }
}

#[test]
fn canonical_weights_keep_a_small_mass_to_the_digits_that_they_have() {
    for focal in [
        &[(A, 1e-13), (A | B, 0.5)][..],
        &[(A, 1e-13), (B, 0.5)],
        &[(A | B, 1e-13), (B | C, 0.5)],
        &[(A, 1e-13), (A | B, 0.3), (A | C, 0.3)],
    ] {
        let weights = mass(focal).canonical_weights().unwrap();
        let back = MassFunction::from_canonical_weights(&five(), &weights).unwrap();
        assert_same(&masses(&back), &masses(&mass(focal)), 1e-2);
    }
}

#[test]
fn canonical_weights_convert_back_with_no_new_focal_set() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..500 {
        let count = rng.u32(1..20);
        let mut focal = |_| (rng.u32(1..ALL), (0.001 + 0.99 * rng.f64()) / f64::from(count));
        let source = mass(&(0..count).map(&mut focal).collect::<Vec<_>>());
        let weights = source.canonical_weights().unwrap();
        let back = MassFunction::from_canonical_weights(&five(), &weights).unwrap();
        assert_same(&masses(&back), &masses(&source), 1e-9);
    }
}
