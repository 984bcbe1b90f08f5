//! Budgets: what they stop, and what they may not change.

use ds_core::{Bounded, Budget, Error, Frame, Limits, MassFunction, Rule, Scope, VarId};
use ds_core::{Cancel, ConfigSet, Exceeded, Valuation};

const CANCELLED: Option<Error> = Some(Error::Limit(Exceeded::Cancelled));

fn cancelled() -> Budget {
    let cancel = Cancel::default();
    cancel.cancel();
    Budget::default().with_cancel(Some(cancel))
}

fn budget(set: impl FnOnce(&mut Limits)) -> Budget {
    let mut limits = Limits::default();
    set(&mut limits);
    Budget::new(limits)
}

/// A hundred sets on two variables, which stay distinct on the second.
fn hundred(states: u32) -> MassFunction {
    let frame = Frame::new([(VarId(0), 2), (VarId(1), states)]).unwrap();
    MassFunction::new(&frame, (0..100).map(|i| ([i], 0.005))).unwrap()
}

#[test]
fn a_cancelled_budget_stops_marginals_and_combinations_in_either_form() {
    for mass in [hundred(100), hundred(100_000)] {
        let bounded = Bounded::new(mass.clone(), 10).unwrap();
        for onto in [Scope::of([1]), Scope::of([0, 1])] {
            assert_eq!(mass.marginalize_within(&onto, &mut cancelled()).err(), CANCELLED);
            assert_eq!(bounded.marginalize_within(&onto, &mut cancelled()).err(), CANCELLED);
            assert_eq!(mass.combine_marginalize(&mass, &onto, &mut cancelled()).err(), CANCELLED);
            let both = bounded.combine_marginalize(&bounded, &onto, &mut cancelled());
            assert_eq!(both.err(), CANCELLED);
        }
        assert_eq!(Rule::Average.combine(&[mass], &mut cancelled()).err(), CANCELLED);
    }
}

#[test]
fn a_marginal_keeps_to_the_limit_on_memory_and_needs_no_work() {
    for mass in [hundred(100), hundred(100_000)] {
        let onto = Scope::of([1]);
        let refusal = mass.marginalize_within(&onto, &mut budget(|limits| limits.memory = 1000));
        assert!(matches!(refusal, Err(Error::Limit(Exceeded::Memory(_)))));
        let marginal = mass.marginalize_within(&onto, &mut budget(|limits| limits.work = 0));
        assert_eq!(marginal.unwrap().focal_count(), 101);
    }
}

#[test]
fn a_short_memory_changes_no_bit_of_a_product_of_commonalities() {
    // A table for all 13 elements takes 128 kB or more, but only ten of them are in use.
    let (frame, mut rng) = (Frame::single(13).unwrap(), fastrand::Rng::with_seed(1));
    let [a, b] = [(); 2].map(|()| {
        let set = |bits: u32| (0..10).filter(move |i| bits >> i & 1 == 1);
        let focal = (1..1024).map(|bits| (set(bits), (1.0 + rng.f64()) / 2048.0));
        MassFunction::new(&frame, focal).unwrap()
    });
    let [(ample, ample_pairs), (short, short_pairs)] = [usize::MAX, 100_000].map(|memory| {
        let mut budget = budget(|limits| limits.memory = memory);
        let both = a.combine_marginalize(&b, frame.scope(), &mut budget).unwrap();
        ((both.log_k(), both.focal_sets().collect::<Vec<_>>()), budget.counts().pairs)
    });
    assert_eq!((ample_pairs, short_pairs), (0, 1024 * 1024));
    assert!(ample == short);
}

#[test]
fn making_a_belief_on_a_huge_frame_obeys_the_budget() {
    let even =
        ConfigSet::new(&Frame::new([(VarId(2), 1000)]).unwrap(), (0..1000).step_by(2)).unwrap();
    let given =
        ConfigSet::new(&Frame::new([(VarId(0), 1000), (VarId(1), 1000)]).unwrap(), [0]).unwrap();
    let (mass, short) =
        (MassFunction::categorical(&even).unwrap(), budget(|limits| limits.memory = 1 << 20));
    let is_refused = |error| matches!(error, Some(Error::Limit(Exceeded::Memory(_))));
    assert!(is_refused(even.extend_within(given.frame(), &short).err()));
    assert!(is_refused(mass.balloon_within(&given, &short).err()));
    assert_eq!(mass.balloon_within(&given, &cancelled()).err(), CANCELLED);
    assert_eq!(mass.discount_within(0.5, &cancelled()).err(), CANCELLED);
    let built = MassFunction::from_sets_within(even.frame(), [(even.clone(), 0.5)], &cancelled());
    assert_eq!(built.err(), CANCELLED);
}
