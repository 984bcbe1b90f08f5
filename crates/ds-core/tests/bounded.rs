//! Approximation: the bounds hold, and are as tight as the brackets allow.

mod common;

use common::{frame, random_mass};
use ds_core::{Bounded, Budget, ConfigSet, Error, Exceeded, Frame, Limits, MassFunction};
use ds_core::{Scope, Valuation, Wide};
use fastrand::Rng;

fn bounded(frame: &Frame, focal: &[(&[u32], f64)], keep: usize) -> Bounded {
    let focal = focal.iter().map(|&(set, mass)| (set.iter().copied(), mass));
    Bounded::new(MassFunction::new(frame, focal).unwrap(), keep).unwrap()
}

/// Bel low, Bel high, Pl low and Pl high.
fn four(bounded: &Bounded, frame: &Frame, event: &[u32]) -> [f64; 4] {
    let bounds = bounded.bounds(&ConfigSet::new(frame, event.iter().copied()).unwrap()).unwrap();
    [bounds.bel[0], bounds.bel[1], bounds.pl[0], bounds.pl[1]]
}

/// Certainty and impossibility are exact, and any other bound is a little wider than its value.
#[track_caller]
fn assert_just_outside(got: [f64; 4], expected: [f64; 4]) {
    for ((got, expected), outward) in got.into_iter().zip(expected).zip([-1.0, 1.0, -1.0, 1.0]) {
        if expected == 0.0 || expected == 1.0 {
            assert_eq!(got, expected);
        } else {
            assert!((1e-13..1e-10).contains(&((got - expected) * outward)), "{got} {expected}");
        }
    }
}

#[test]
fn bounds_hold_the_exact_values_and_close_on_them() {
    let mut rng = Rng::with_seed(2);
    for round in 0..60 {
        // The large counts make the product too big to form in full.
        let (sources, count) = if round < 57 { (5, 4) } else { (2, 700) };
        let frames = [frame(&[(0, 3), (1, 4)]), frame(&[(1, 4), (2, 3)])];
        let sources: Vec<_> =
            (0..sources).map(|i| random_mass(&mut rng, &frames[i % 2], count)).collect();
        let onto = Scope::of([0, 1]);
        let exact = sources[1..].iter().fold(sources[0].clone(), |all, m| all.combine(m).unwrap());
        let exact = exact.marginalize(&onto);
        for keep in [1, 2, 5, 400, 1_000_000] {
            let bounded = sources.iter().map(|source| Bounded::new(source.clone(), keep).unwrap());
            let all = bounded.reduce(|all, next| all.combine(&next).unwrap()).unwrap();
            assert!(all.terms() <= keep && (all.is_exact() || keep < 1_000_000));
            let all = all.marginalize(&onto).unwrap();
            for _ in 0..10 {
                let event = ConfigSet::new(exact.frame(), (0..12).filter(|_| rng.bool())).unwrap();
                let (bounds, truth) = (all.bounds(&event).unwrap(), exact.support(&event).unwrap());
                for ([low, high], value) in [(bounds.bel, truth.bel), (bounds.pl, truth.pl)] {
                    assert!(low - 1e-13 <= value && value <= high + 1e-13, "{low} {value} {high}");
                }
            }
        }
    }
}

#[test]
fn each_bound_takes_the_set_of_a_bracket_that_suits_it() {
    for states in [5, 100_000] {
        let frame = Frame::single(states).unwrap();
        // {3} is kept, and the rest lies between {1} and {0, 1, 2}.
        let sure = bounded(&frame, &[(&[0, 1], 0.125), (&[3], 0.75), (&[1, 2], 0.125)], 2);
        assert_just_outside(four(&sure, &frame, &[0]), [0.0, 0.0, 0.0, 0.25]);
        assert_just_outside(four(&sure, &frame, &[1]), [0.0, 0.25, 0.25, 0.25]);
        assert_just_outside(four(&sure, &frame, &[0, 1, 2]), [0.25; 4]);
        assert_just_outside(four(&sure, &frame, &[3]), [0.75; 4]);
        assert_just_outside(four(&sure, &frame, &[1, 3]), [0.75, 1.0, 1.0, 1.0]);
        assert_just_outside(four(&sure, &frame, &[4]), [0.0; 4]);

        // Here it lies between the empty set and {0, 2}, so it may also count for nothing.
        let unsure = bounded(&frame, &[(&[0], 0.125), (&[3], 0.75), (&[2], 0.125)], 2);
        assert_just_outside(four(&unsure, &frame, &[0, 2]), [0.0, 0.25, 0.0, 0.25]);
        assert_just_outside(four(&unsure, &frame, &[3]), [0.75, 1.0, 0.75, 1.0]);
    }
}

#[test]
fn a_result_is_exact_only_if_nothing_was_merged_on_the_way() {
    let two = Frame::single(2).unwrap();
    let focal: [(&[u32], f64); 2] = [(&[0], 0.5), (&[1], 0.5)];
    let (exact, merged) = (bounded(&two, &focal, 2), bounded(&two, &focal, 1));
    assert!(exact.is_exact() && !merged.is_exact());
    assert_eq!(four(&exact, &two, &[0]), [0.5; 4]);
    assert_eq!((exact.terms(), merged.terms()), (2, 1));

    // On no variables the brackets are gone, and only the memory of them is left.
    let [exact, merged] = [exact, merged].map(|b| b.marginalize(&Scope::default()).unwrap());
    assert!(exact.is_neutral() && !merged.is_neutral() && !bounded(&two, &focal, 2).is_neutral());
    assert!(exact.combine(&exact).unwrap().is_exact());
    assert!(!exact.combine(&merged).unwrap().is_exact());
    assert!(!merged.combine(&exact).unwrap().is_exact());
}

#[test]
fn another_frame_and_the_reserved_variable_are_refused() {
    let merged = bounded(&Frame::single(2).unwrap(), &[(&[0], 0.5)], 1);
    let other = ConfigSet::full(&Frame::single(3).unwrap()).unwrap();
    assert_eq!(merged.bounds(&other), Err(Error::FrameMismatch));
    let reserved = MassFunction::vacuous(&frame(&[(u32::MAX, 2)])).unwrap();
    assert_eq!(Bounded::new(reserved, 1), Err(Error::FrameMismatch));
}

#[test]
fn a_coarse_product_keeps_each_mass_and_the_k_of_both_sides() {
    // All sets of `b` hold 0..10 and all of `a` lie within 0..11. So however `b` is merged, a set of
    // `a` only loses 10, and {10} is all the conflict.
    let (frame, mut rng) = (Frame::single(20).unwrap(), Rng::with_seed(3));
    let members = |bits: u32| (0..20).filter(move |i| bits >> i & 1 == 1);
    let mut weighted = |sets: &mut dyn Iterator<Item = u32>| {
        let mut focal =
            |bits| (ConfigSet::new(&frame, members(bits)).unwrap(), Wide::new(rng.f64() / 5e3));
        MassFunction::from_weights(&frame, sets.map(&mut focal)).unwrap()
    };
    let a = weighted(&mut (1..400).chain([1 << 10]));
    let b = weighted(&mut (0..400).map(|bits| bits << 11 | 1023));
    let exact = a.combine(&b).unwrap();

    let [a, b] = [a, b].map(|mass| Bounded::new(mass, 401).unwrap());
    let mut budget = Budget::default();
    let coarse = a.combine_marginalize(&b, frame.scope(), &mut budget).unwrap();
    assert!((30_000..=1 << 16).contains(&budget.counts().pairs), "{:?}", budget.counts());
    let outer = coarse.outer();
    assert!(!coarse.is_exact() && (outer.log_k() - exact.log_k()).abs() < 1e-12);
    assert_eq!(outer.focal_count(), exact.focal_count());
    for (set, mass) in exact.focal_sets() {
        assert!((outer.mass(&set).unwrap() / mass.to_f64() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn only_what_is_kept_counts_toward_the_limit_on_terms() {
    let mass = random_mass(&mut Rng::with_seed(4), &Frame::single(30).unwrap(), 19);
    let twenty = Bounded::new(mass, 20).unwrap();
    let mut limits = Limits::default();
    limits.terms = 20;
    let square =
        |limits| twenty.combine_marginalize(&twenty, twenty.scope(), &mut Budget::new(limits));
    assert_eq!(square(limits).unwrap().terms(), 20);
    limits.work = 100;
    assert!(matches!(square(limits), Err(Error::Limit(Exceeded::Work(_)))));
}

#[test]
fn the_memory_reported_covers_the_sets_that_are_kept() {
    let mass = random_mass(&mut Rng::with_seed(5), &Frame::single(640).unwrap(), 99);
    let bytes = Bounded::new(mass.clone(), 100).unwrap().bytes();
    assert!((mass.bytes()..mass.bytes() + 100).contains(&bytes));
}

#[test]
fn one_set_meets_more_sets_than_there_may_be_pairs() {
    // Each of these sets holds 17, so it is certain once the other side has ruled out the rest.
    let frame = Frame::single(18).unwrap();
    let members = |bits: u32| (0..17).filter(move |i| bits >> i & 1 == 1).chain([17]);
    let many = MassFunction::new(&frame, (0..70_000).map(|bits| (members(bits), 1e-5))).unwrap();
    let (one, many) = (bounded(&frame, &[(&[17], 1.0)], 1), Bounded::new(many, 100_000).unwrap());
    assert_eq!(four(&one.combine(&many).unwrap(), &frame, &[17]), [1.0; 4]);
}
