//! Many cases at once, against the definitions of the rules and against closed forms.

mod oracle;

use std::ops::Range;

use ds_core::{
    Budget, Cancel, ConfigSet, Error, Exceeded, Frame, Fuser, Fusion, Hypotheses, Limits, Masses,
    Members, Rule, Support,
};
use fastrand::Rng;
use oracle::Dense;

fn set(states: u32, mask: usize) -> ConfigSet {
    let members = (0..states).filter(|member| mask >> member & 1 == 1);
    ConfigSet::new(&Frame::single(states).unwrap(), members).unwrap()
}

fn mask(set: Members<'_>) -> usize {
    set.iter().map(|member| 1 << member).sum()
}

fn on_two(rule: Rule, sources: usize) -> Fuser {
    Fuser::new(rule, &[set(2, 1), set(2, 2)], sources).unwrap()
}

#[track_caller]
fn assert_near(got: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance;
    assert!(
        got.len() == expected.len() && got.iter().zip(expected).all(is_near),
        "{got:?}, not {expected:?}"
    );
}

/// In 64ths, so that a row can add up to exactly 1.
fn random_row(rng: &mut Rng, width: usize, must_leave_some: bool) -> Vec<f64> {
    let (mut row, used) =
        (vec![0.0; width], [rng.usize(..width), rng.usize(..width), rng.usize(..width)]);
    let (used, is_full) = (&used[..rng.usize(1..=3)], !must_leave_some && rng.bool());
    (0..if is_full { 64 } else { rng.usize(..64) })
        .for_each(|_| row[used[rng.usize(..used.len())]] += 1.0 / 64.0);
    row
}

#[test]
fn every_rule_agrees_with_its_definition_in_bulk_and_one_by_one() {
    let (mut conflicts, mut with_empty_set) = (0, 0);
    for (seed, &rule) in (0..600).zip(Rule::ALL.iter().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let (states, sources, cases) = (rng.u32(1..=4), rng.usize(1..=4), rng.usize(1..70));
        let mut masks: Vec<usize> = (0..1 << states).collect();
        rng.shuffle(&mut masks);
        masks.truncate(rng.usize(1..=1 << states));
        with_empty_set += usize::from(masks.contains(&0));
        let sets: Vec<ConfigSet> = masks.iter().map(|&mask| set(states, mask)).collect();
        let rows =
            (0..sources * cases).map(|_| random_row(rng, sets.len(), rule == Rule::Cautious));
        let rows: Vec<Vec<f64>> = rows.collect();
        let fuser = Fuser::new(rule, &sets, sources).unwrap();
        let fused = fuser.fuse(&rows.concat()).unwrap();
        assert_eq!(fuser.sets()[..sets.len()], sets);

        let tolerance = if rule == Rule::Cautious { 1e-8 } else { 1e-12 };
        let dense = |focal: &mut dyn Iterator<Item = (usize, f64)>| -> Dense {
            let mut dense = vec![0.0; 1 << states];
            focal.for_each(|(mask, mass)| dense[mask] += mass);
            dense[(1 << states) - 1] += (1.0 - dense.iter().sum::<f64>()).max(0.0);
            dense
        };
        for case in 0..cases {
            let own = || rows[case..].iter().step_by(cases);
            let all: Vec<Dense> =
                own().map(|row| dense(&mut masks.iter().copied().zip(row.clone()))).collect();
            let conflict = oracle::combined(Rule::Conjunctive, &all).unwrap()[0];
            assert_near(&[fused.conflict[case]], &[conflict], 1e-12);

            let alone = |row: &Vec<f64>| {
                Fusion::from_sets(sets[0].frame(), sets.iter().cloned().zip(row.clone()))
            };
            let alone: Vec<Fusion> = own().map(|row| alone(row).unwrap()).collect();
            let alone = rule.fuse(&alone, &mut Budget::default());
            let Some(expected) = oracle::combined(rule, &all) else {
                assert_eq!((fused.case(case), alone), (None, Err(Error::TotalConflict)), "{seed}");
                conflicts += 1;
                continue;
            };
            let (masses, alone) = (fused.case(case).unwrap(), alone.unwrap());
            assert_near(&[masses.iter().sum()], &[1.0], 1e-12);
            let masks = fuser.sets().iter().map(|set| mask(set.members()));
            assert_near(&dense(&mut masks.zip(masses.iter().copied())), &expected, tolerance);
            let focal = alone.focal().map(|(set, mass)| (mask(set), mass));
            assert_near(&dense(&mut focal.chain([(0, alone.empty_mass())])), &expected, tolerance);

            let numbers = |all: &[Support]| -> Vec<f64> {
                all.iter().flat_map(|s| [s.bel, s.pl, s.betp]).collect()
            };
            let (mut singletons, event) = (vec![Support::default(); states as usize], &sets[0]);
            fuser.singletons(masses, &mut singletons);
            assert_near(&numbers(&singletons), &numbers(&alone.singletons()), tolerance);
            let supports = [fuser.support(masses, event), alone.support(event).unwrap()];
            assert_near(&numbers(&supports[..1]), &numbers(&supports[1..]), tolerance);
        }
        let without_result = (0..cases).filter(|&case| fused.case(case).is_none()).count();
        assert_eq!(fused.report.in_total_conflict, without_result);
    }
    assert!(conflicts > 20 && with_empty_set > 100);
}

#[test]
fn a_mass_that_passes_below_the_range_of_floats_comes_back() {
    // 400 sources for the first state and then 401 for the second leave odds of 1 to 100.
    let (for_first, for_second) = ([0.99, 0.0, 0.3, 0.2], [0.0, 0.99, 0.2, 0.3]);
    let masses = [for_first.repeat(400), for_second.repeat(401)].concat();
    let fused = on_two(Rule::Dempster, 801).fuse(&masses).unwrap();
    assert_near(fused.case(0).unwrap(), &[1.0 / 101.0, 100.0 / 101.0, 0.0], 1e-12);
    // The commonalities of the two states end at odds of 0.7 to 0.8.
    assert_near(fused.case(1).unwrap(), &[7.0 / 15.0, 8.0 / 15.0, 0.0], 1e-12);
    assert_eq!(fused.conflict.iter().map(|k| (k * 1e12).round()).collect::<Vec<_>>(), [1e12; 2]);

    let tiny = on_two(Rule::Dempster, 3).fuse(&[1.0, 1e-200, 1.0, 1e-200, 0.0, 1.0]).unwrap();
    assert_eq!(tiny.case(0).unwrap(), [0.0, 1.0, 0.0]);
    let power = on_two(Rule::Murphy, 3000).fuse(&[0.5, 0.5].repeat(3000)).unwrap();
    assert_near(power.case(0).unwrap(), &[0.5, 0.5, 0.0], 1e-12);
}

#[test]
fn a_small_conflict_keeps_its_digits_and_none_is_exactly_zero() {
    let fused =
        on_two(Rule::Dempster, 2).fuse(&[1e-20, 0.0, 0.3, 0.0, 0.0, 1e-20, 0.6, 0.0]).unwrap();
    assert_near(&[fused.conflict[0] / 1e-40], &[1.0], 1e-12);
    assert_eq!(fused.conflict[1], 0.0);
}

#[test]
fn the_first_wrong_row_is_named_or_else_all_are_passed_over() {
    for (wrong, cause) in
        [(-0.1, "not negative"), (f64::NAN, "NaN"), (f64::INFINITY, "inf"), (0.9, "1.15")]
    {
        let mut masses = vec![0.25; 2 * 100_000 * 2];
        [2 * 170_001, 2 * 90_000].into_iter().for_each(|at| masses[at] = wrong);
        let message = on_two(Rule::Dempster, 2).fuse(&masses).unwrap_err().to_string();
        assert!(
            message.starts_with("case 70001, source 1: ") && message.contains(cause),
            "{message}"
        );

        for &rule in Rule::ALL {
            let mut masses = vec![0.25; 2 * 40 * 2];
            masses[2 * 75] = wrong;
            let fused = on_two(rule, 2).passing_over_mistakes().fuse(&masses).unwrap();
            let [mistake] = &fused.report.mistakes[..] else { panic!("{:?}", fused.report) };
            assert_eq!(
                (mistake.case, mistake.source, fused.report.in_total_conflict),
                (35, Some(1), 0)
            );
            assert!(fused.case(35).is_none() && fused.conflict[35].is_nan());
            assert_eq!(fused.case(34), fused.case(0));
        }
    }
    let dogmatic = on_two(Rule::Cautious, 2).fuse(&[0.5, 0.0, 0.5, 0.5]).unwrap_err();
    assert!(matches!(dogmatic, Error::Case(mistake) if mistake.cause == Error::Dogmatic(1)));
}

#[test]
fn rounded_rows_are_rescaled_and_counted_and_counts_can_be_normalized() {
    let fused =
        on_two(Rule::Dempster, 1).fuse(&[0.5, 0.500_000_1, 0.505, 0.505, 0.2501, 0.75]).unwrap();
    assert_eq!((fused.report.rescaled, fused.report.first_rescaled), (2, Some((1, 0))));
    assert_near(fused.case(1).unwrap(), &[0.5, 0.5, 0.0], 1e-15);

    let counts =
        on_two(Rule::Dempster, 1).normalizing().fuse(&[30.0, 10.0, 0.1, 0.1, 0.0, 0.0]).unwrap();
    assert_near(&counts.masses, &[0.75, 0.25, 0.0, 0.5, 0.5, 0.0, 0.0, 0.0, 1.0], 1e-15);
    assert_eq!(counts.report.rescaled, 0);
    assert!(on_two(Rule::Dempster, 1).normalizing().fuse(&[1e308, 1e308]).is_err());
}

/// Two sources that are sure of different states. The second is trusted as far as its case says.
struct Opposed;

impl Masses for Opposed {
    fn rows<'a>(&'a self, source: usize, _: Range<usize>, spare: &'a mut [f64]) -> &'a [f64] {
        (0..).zip(&mut *spare).for_each(|(at, mass)| *mass = f64::from(at % 2 == source % 2));
        spare
    }

    fn reliabilities(&self, source: usize, cases: Range<usize>, into: &mut [f64]) -> bool {
        for (reliability, case) in into.iter_mut().zip(cases) {
            *reliability = if source == 0 { 0.5 } else { case as f64 / 100.0 };
        }
        true
    }
}

#[test]
fn each_row_can_have_a_reliability() {
    let fuse = |cases: usize| {
        let (mut masses, mut conflict) = (vec![0.0; 3 * cases], vec![0.0; cases]);
        let fuser = on_two(Rule::Dempster, 2);
        fuser.fuse_into(&Opposed, &mut masses, &mut conflict, &Budget::default()).map(|_| masses)
    };
    for (case, masses) in fuse(101).unwrap().chunks(3).enumerate() {
        let trust = case as f64 / 100.0;
        assert_near(
            masses,
            &[1.0 - trust, trust, 1.0 - trust].map(|mass| mass / (2.0 - trust)),
            1e-15,
        );
    }
    assert_eq!(
        fuse(102).unwrap_err().to_string(),
        "case 101, source 1: 1.01 is not between 0 and 1"
    );
}

#[test]
fn a_result_has_the_same_bits_whatever_its_neighbours_and_the_threads() {
    let (rng, sources, cases) = (&mut Rng::with_seed(1), 60, 3000);
    let mass = |_| 0.5 * rng.f64() * if rng.u8(..8) == 0 { 1e-30 } else { 1.0 };
    let masses: Vec<f64> = (0..sources * cases * 2).map(mass).collect();
    let fuser = on_two(Rule::Dempster, sources);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fuser.fuse(&masses).unwrap())
    });
    assert_eq!(one, three);
    for case in (0..cases).step_by(97) {
        let alone: Vec<f64> =
            masses.chunks(2).skip(case).step_by(cases).flatten().copied().collect();
        assert_eq!(fuser.fuse(&alone).unwrap().case(0), one.case(case));
    }
}

#[test]
fn nothing_is_allocated_for_a_case() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for &rule in Rule::ALL {
        let fuser = on_two(rule, 3);
        let [few, many] = [64, 1000].map(|cases| {
            let masses: Vec<f64> =
                [0.3, 1e-200, 0.1, 0.6].into_iter().cycle().take(6 * cases).collect();
            pool.install(|| {
                allocation_counter::measure(|| _ = fuser.fuse(&masses).unwrap()).count_total
            })
        });
        assert!(few > 0 && many == few, "{rule}: {few} and {many}");
    }
}

#[test]
fn the_program_for_a_power_set_is_far_shorter_than_its_pairs() {
    let sets: Vec<ConfigSet> = (1..256).map(|mask| set(8, mask)).collect();
    let fuser = Fuser::new(Rule::Dempster, &sets, 2).unwrap();
    let mut limits = Limits::default();
    // Both sources count, and the pairs would be 2 × 65,025.
    limits.work = 45_000;
    assert!(fuser.fuse_into(&Opposed, &mut [], &mut [], &Budget::new(limits)).is_ok());
    limits.work = 10_000;
    assert!(fuser.fuse_into(&Opposed, &mut [], &mut [], &Budget::new(limits)).is_err());
}

#[test]
fn what_cannot_be_planned_or_finished_is_refused() {
    let names = Hypotheses::new(["a", "b"]).unwrap();
    let plan = |sets: &[&str], sources| {
        Fuser::new(Rule::Dempster, &names.sets(sets.to_vec()).unwrap(), sources)
    };
    assert_eq!(plan(&["a", "b|a", "*"], 2).unwrap_err(), Error::RepeatedSet(1, 2));
    assert_eq!(
        [plan(&[], 2).unwrap_err(), plan(&["a"], 0).unwrap_err()],
        [Error::NothingToFuse, Error::NothingToFuse]
    );
    assert_eq!(plan(&["a", "b"], 2).unwrap().fuse(&[0.0; 5]), Err(Error::ExpectedValues(8)));
    assert_eq!(plan(&["a"], 2).unwrap().fuse(&[]).unwrap().case(0), None);

    let all_but_one: Vec<ConfigSet> =
        (0..40).map(|state| set(40, 1 << state).complement()).collect();
    assert_eq!(Fuser::new(Rule::Dempster, &all_but_one, 2).unwrap().sets().len(), 40 + 1 + 780);
    assert_eq!(Fuser::new(Rule::Dempster, &all_but_one, 40).unwrap_err(), Error::TooManySets);

    let (mut limits, cancel) = (Limits::default(), Cancel::default());
    limits.work = 1 << 30;
    let budget = Budget::new(limits).with_cancel(Some(cancel.clone()));
    let fuse =
        || on_two(Rule::Pcr6, 100).fuse_into(&Opposed, &mut [0.0; 6], &mut [0.0; 2], &budget);
    assert!(
        matches!(fuse(), Err(Error::Case(mistake)) if mistake.case == 1 && mistake.source.is_none())
    );
    cancel.cancel();
    assert_eq!(fuse(), Err(Error::Limit(Exceeded::Cancelled)));
}

#[test]
fn two_states_agree_with_the_program_and_no_case_depends_on_its_neighbours() {
    let rng = &mut Rng::with_seed(0);
    let odd = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.5, 0.505, 0.0], [1.0, 1e-30, 0.0]];
    let mut row = |case: usize| match rng.usize(..if case < 100 { 8 } else { 1000 }) {
        kind @ ..4 => odd[kind],
        _ => [(); 3].map(|()| rng.f64() / 3.0),
    };
    let rows: Vec<[f64; 3]> = (0..3 * 200).map(|number| row(number % 200)).collect();
    let fuser = |masks: [usize; 3]| Fuser::new(Rule::Dempster, &masks.map(|mask| set(2, mask)), 3);
    let (quick, program) = (fuser([1, 2, 3]).unwrap(), fuser([3, 2, 1]).unwrap());
    let fused = quick.fuse(&rows.concat()).unwrap();
    let reversed: Vec<f64> = rows.iter().flat_map(|&[a, b, c]| [c, b, a]).collect();
    let expected = program.fuse(&reversed).unwrap();
    assert!(fused.report == expected.report && fused.report.in_total_conflict > 0);
    assert_near(&fused.conflict, &expected.conflict, 1e-14);
    for case in 0..200 {
        let alone = quick.fuse(&[0, 200, 400].map(|first| rows[first + case]).concat()).unwrap();
        assert_eq!(alone.case(0), fused.case(case));
        let masses: Vec<f64> =
            expected.case(case).iter().flat_map(|m| [m[2], m[1], m[0]]).collect();
        assert_near(fused.case(case).unwrap_or_default(), &masses, 1e-14);
    }
}
