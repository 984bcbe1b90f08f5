//! Mass functions against closed forms, and as a valuation algebra.

mod common;

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use common::{frame, random_mass};
use ds_core::{ConfigSet, Error, Frame, MassFunction, Scope, Wide};
use fastrand::Rng;
use localcomp::laws;

fn same(a: &MassFunction, b: &MassFunction) -> bool {
    let agree =
        |(set, mass): (ConfigSet, Wide)| (b.mass(&set).unwrap() - mass.to_f64()).abs() < 1e-12;
    a.focal_count() == b.focal_count()
        && a.focal_sets().all(agree)
        && (a.log_k() - b.log_k()).abs() < 1e-12
}

#[test]
fn mass_functions_keep_the_axioms() {
    let mut rng = Rng::with_seed(1);
    let frames = [&[(0, 2), (1, 3)][..], &[(1, 3), (2, 5)], &[(2, 5), (0, 2), (3, 7)], &[(1, 3)]];
    laws::check(&frames.map(|sizes| random_mass(&mut rng, &frame(sizes), 2)), same).unwrap();
}

#[test]
fn masses_are_checked_and_the_rest_is_ignorance() {
    let three = Frame::single(3).unwrap();
    let with = |mass| MassFunction::new(&three, [([0], 0.5), ([1], mass)]);
    assert!(with(0.5 - 1e-13).unwrap().is_bayesian() && with(0.5 + 1e-6).unwrap().is_bayesian());
    let ignorance = with(0.5 - 1e-7).unwrap().pl(&ConfigSet::new(&three, [2]).unwrap()).unwrap();
    assert!((ignorance / 1e-7 - 1.0).abs() < 1e-8);
    assert!(matches!(with(0.51), Err(Error::MassSum(_))));
    assert!(matches!(with(f64::NAN), Err(Error::InvalidMass(_))));
    assert_eq!(with(-0.1).err(), Some(Error::InvalidMass(-0.1)));
    assert_eq!(MassFunction::new(&three, [([], 0.1)]).err(), Some(Error::EmptyFocalSet));
    assert_eq!(MassFunction::new(&three, [([3], 0.1)]).err(), Some(Error::OutOfFrame(3)));
}

#[test]
fn a_standoff_far_below_f64_is_one_half_each() {
    let three = Frame::single(3).unwrap();
    let mut all = MassFunction::vacuous(&three).unwrap();
    for state in [0, 1] {
        let source = MassFunction::new(&three, [([state], 0.9)]).unwrap();
        all = (0..2000).fold(all, |all, _| all.combine(&source).unwrap());
    }
    assert!((all.singletons()[0].bel - 0.5).abs() < 1e-10);
    assert!((all.log_k() - (2_f64.ln() - 2000.0 * 10_f64.ln())).abs() < 1e-8);

    let stored: MassFunction = serde_json::from_str(&serde_json::to_string(&all).unwrap()).unwrap();
    let only_c = ConfigSet::new(&three, [2]).unwrap();
    let log_k = |mass: &MassFunction| mass.condition(&only_c).unwrap().log_k();
    assert!((log_k(&stored) - 4000.0 * 0.1_f64.ln()).abs() < 1e-7 && same(&stored, &all));
}

#[test]
fn a_tiny_conflict_keeps_its_precision() {
    let two = Frame::single(2).unwrap();
    let [a, b] = [0, 1].map(|state| MassFunction::new(&two, [([state], 1e-10)]).unwrap());
    assert!((a.combine(&b).unwrap().conflict() / 1e-20 - 1.0).abs() < 1e-12);
}

#[test]
fn deserializing_validates() {
    let read = |focal: &str| {
        serde_json::from_str::<MassFunction>(&format!(
            r#"{{"variables":[[0,2]],"focal":[{focal}]}}"#
        ))
    };
    assert_eq!(read(r#"{"set":[1],"mass":0.25}"#).unwrap().pignistic(), [0.375, 0.625]);
    for bad in [
        r#"{"set":[2],"mass":1}"#,
        r#"{"set":[],"mass":1}"#,
        r#"{"set":[0],"mass":2}"#,
        r#"{"set":[0],"mass":-1}"#,
    ] {
        assert!(read(bad).is_err(), "{bad}");
    }
}

#[test]
fn sets_project_extend_and_balloon_on_small_and_large_frames() {
    for states in [3, 64, 70_000] {
        let (x, y) = (frame(&[(0, 2)]), frame(&[(1, states)]));
        let cylinder = ConfigSet::new(&y, [1]).unwrap().extend(&x).unwrap();
        assert_eq!(cylinder.members().iter().collect::<Vec<_>>(), [1, states + 1]);
        assert!(cylinder.project(&Scope::of([0])).is_full());
        assert_eq!(cylinder.complement().members().len(), u64::from(2 * states - 2));

        let rule = MassFunction::new(&y, [([1], 0.8)]).unwrap().discount(0.5).unwrap();
        let rule = rule.balloon(&ConfigSet::new(&x, [0]).unwrap()).unwrap();
        let given = |state| {
            rule.condition(&ConfigSet::new(&x, [state]).unwrap()).unwrap().marginalize(y.scope())
        };
        assert!((given(0).singletons()[1].bel - 0.4).abs() < 1e-15 && given(1).is_vacuous());
    }
}

#[test]
fn renumbering_keeps_the_sets_and_needs_the_same_shape() {
    let mass = MassFunction::new(&frame(&[(0, 2), (5, 3)]), [([1, 4], 0.25)]).unwrap();
    let other = frame(&[(2, 2), (3, 3)]);
    let event = ConfigSet::new(&other, [1, 4]).unwrap();
    assert_eq!(mass.renumbered(&other).unwrap().mass(&event), Ok(0.25));
    assert_eq!(mass.renumbered(&frame(&[(2, 3), (3, 2)])).err(), Some(Error::FrameMismatch));
}

#[test]
fn a_weight_that_is_negative_or_not_finite_is_refused() {
    let two = Frame::single(2).unwrap();
    let set = |member| ConfigSet::new(&two, [member]).unwrap();
    for bad in [f64::NAN, -0.5, f64::INFINITY] {
        let weights = [(set(0), Wide::ONE), (set(1), Wide::new(bad))];
        assert!(matches!(MassFunction::from_weights(&two, weights), Err(Error::InvalidMass(_))));
    }
}

fn hash(set: &ConfigSet) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(set)
}

#[test]
fn sparse_sets_that_differ_in_one_member_hash_apart() {
    let large = Frame::single(1 << 20).unwrap();
    let with = |member| ConfigSet::new(&large, (0..100).map(|i| i * 10_000).chain([member]));
    let hashes: HashSet<u64> = (2..1002).map(|member| hash(&with(member).unwrap())).collect();
    assert_eq!(hashes.len(), 1000);
}

#[test]
fn equal_sparse_sets_hash_alike_however_they_were_built() {
    let large = Frame::single(1 << 20).unwrap();
    // Member by member, the first is stored as arrays and the second as bits. Both cross 65,536.
    for run in [65_000..66_000, 50_000..140_000] {
        let listed = ConfigSet::new(&large, run.clone()).unwrap();
        let mut pieces = ConfigSet::empty(&large).unwrap();
        pieces.insert_range(65_100..run.end).unwrap();
        pieces.insert_range(run.start..65_100).unwrap();
        for same in [pieces, listed.complement().complement()] {
            assert!(same == listed && hash(&same) == hash(&listed));
        }
    }
    // Short runs and long ones in turn.
    let runs = || (0..3000).map(|i| i * 300..i * 300 + [2, 40, 1, 250][i as usize % 4]);
    let (listed, mut ranges) =
        (ConfigSet::new(&large, runs().flatten()).unwrap(), ConfigSet::empty(&large).unwrap());
    runs().for_each(|run| ranges.insert_range(run).unwrap());
    for same in [ranges, listed.complement().complement()] {
        assert!(same == listed && hash(&same) == hash(&listed));
    }
    let huge = Frame::single(u32::MAX).unwrap();
    let all_but = |member| hash(&ConfigSet::new(&huge, [member]).unwrap().complement());
    assert_ne!(all_but(5), all_but(6));
}

#[test]
fn reading_a_mass_function_can_be_cancelled() {
    let (cancel, frame) = (ds_core::Cancel::default(), frame(&[(0, 100)]));
    let budget = ds_core::Budget::default().with_cancel(Some(cancel.clone()));
    let (mass, event) = (MassFunction::vacuous(&frame).unwrap(), ConfigSet::full(&frame).unwrap());
    for is_cancelled in [false, true] {
        assert_eq!(mass.support_within(&event, &budget).is_err(), is_cancelled);
        assert_eq!(mass.singletons_within(&budget).is_err(), is_cancelled);
        assert_eq!(mass.contour_within(&budget).is_err(), is_cancelled);
        cancel.cancel();
    }
}
