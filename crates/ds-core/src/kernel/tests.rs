//! Every method of the kernel against the definition, on sets of tuples.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use hypertree::VarId;

use super::*;

type Plain = BTreeMap<BTreeSet<u32>, f64>;

fn random_mass(rng: &mut Rng, frame: &Frame, count: usize) -> MassFunction {
    let size = frame.size() as u32;
    let mut set = || {
        let density = rng.f64().powi(2);
        let first = rng.u32(..size);
        let members: Vec<u32> = (0..size).filter(|_| rng.f64() < density).chain([first]).collect();
        (members, (0.1 + 0.9 * rng.f64()) / count as f64)
    };
    MassFunction::new(frame, (0..count).map(|_| set())).unwrap()
}

/// The unnormalized result by the definition, with the empty set's mass left out.
fn by_definition(a: &MassFunction, b: &MassFunction, union: &Frame, target: &Frame) -> Plain {
    let onto = |frame: &Frame| -> Vec<u32> {
        let states = |c| frame.scope().iter().map(move |&v| union.state(c, v).unwrap()).collect();
        let states = (0..union.size()).map(states);
        states.map(|states: Vec<u32>| frame.configuration(&states).unwrap() as u32).collect()
    };
    let (in_a, in_b, in_target) = (onto(a.frame()), onto(b.frame()), onto(target));
    let mut result = Plain::new();
    for ((x, p), (y, q)) in a.focal().flat_map(|x| b.focal().map(move |y| (x, y))) {
        let both = (0..in_a.len()).filter(|&c| x.contains(in_a[c]) && y.contains(in_b[c]));
        *result.entry(both.map(|c| in_target[c]).collect()).or_default() += p * q;
    }
    result.remove(&BTreeSet::new());
    result
}

fn assert_equal(got: Result<MassFunction, Error>, expected: &Plain) {
    let Ok(got) = got else { return assert!(expected.is_empty()) };
    assert_eq!(got.focal_count(), expected.len());
    for (set, mass) in got.focal() {
        let ratio = mass * got.log_k().exp() / expected[&set.iter().collect()];
        assert!((ratio - 1.0).abs() < 1e-11, "{ratio}");
    }
}

#[test]
fn every_method_agrees_with_the_definition_on_any_scopes() {
    let mut rng = Rng::with_seed(1);
    let shapes: [&[u32]; 10] = [
        &[2; 9],
        &[63, 2],
        &[2, 64],
        &[65, 3],
        &[3, 128],
        &[129, 2, 1],
        &[3, 5, 7, 4],
        &[4, 4, 2, 8],
        &[2, 3],
        &[33, 2, 2, 3],
    ];
    for round in 0..600 {
        let all = Frame::new((0..).map(VarId).zip(shapes[round % 10].iter().copied())).unwrap();
        let (left, right) = (all.filter(|_| rng.u8(..4) > 0), all.filter(|_| rng.bool()));
        let (a, b) = (random_mass(&mut rng, &left, 4), random_mass(&mut rng, &right, 3));
        let union = left.union(&right).unwrap();
        let target = union.filter(|_| round % 7 == 0 || rng.u8(..3) > 0);
        let expected = by_definition(&a, &b, &union, &target);
        let cpus = [Cpu::detect(), Cpu::detect().without_pext(), Cpu::PORTABLE];
        for method in cpus.map(Method::Dense).into_iter().chain([Method::Sparse]) {
            assert_equal(
                by_pairs(&a, &b, &union, &target, Some(method), &mut Budget::default()),
                &expected,
            );
        }
        assert_equal(combine(&a, &b, target.scope(), &mut Budget::default()), &expected);
    }
}

#[test]
fn large_frames_agree_with_the_definition_in_either_form() {
    let mut rng = Rng::with_seed(2);
    let all = Frame::new([(VarId(0), 300), (VarId(1), 230), (VarId(2), 2)]).unwrap();
    let (left, right) = (all.filter(|v| v.0 < 2), all.filter(|v| v.0 > 0));
    let few = |rng: &mut Rng| (vec![rng.u32(..69_000), rng.u32(..69_000), 5], 0.25);
    let sparse = MassFunction::new(&left, [few(&mut rng), few(&mut rng)]).unwrap();
    let dense = random_mass(&mut rng, &left, 2);
    assert!(matches!((&sparse.sets, &dense.sets), (Sets::Sparse(_), Sets::Dense { .. })));
    let b = random_mass(&mut rng, &right, 2);
    for (a, target) in [(&sparse, &all), (&dense, &left), (&sparse, &right)] {
        let expected = by_definition(a, &b, &all, target);
        for method in [Method::Dense(Cpu::detect()), Method::Sparse] {
            assert_equal(
                by_pairs(a, &b, &all, target, Some(method), &mut Budget::default()),
                &expected,
            );
        }
    }
    // Each of its own sets comes back from the other form, and must merge with itself.
    let twice = sparse.combine(&dense).unwrap().combine(&sparse).unwrap();
    let distinct: BTreeSet<Vec<u32>> = twice.focal().map(|(set, _)| set.iter().collect()).collect();
    assert_eq!(distinct.len(), twice.focal_count());
}

#[test]
fn the_moebius_transform_neither_invents_nor_loses_a_focal_set() {
    let mut rng = Rng::with_seed(3);
    let frame = Frame::single(10).unwrap();
    let (a, b) = (random_mass(&mut rng, &frame, 900), random_mass(&mut rng, &frame, 900));
    let fast = moebius::combine(&a, &b, &frame, &mut Budget::default()).unwrap();
    assert_equal(Ok(fast.expect("the method applies")), &by_definition(&a, &b, &frame, &frame));

    let faint = a.discount(1e-9).unwrap();
    assert!(moebius::combine(&faint, &b, &frame, &mut Budget::default()).unwrap().is_none());
}

#[test]
fn dense_operands_with_tiny_masses_take_three_to_the_n_steps() {
    let mut rng = Rng::with_seed(6);
    for (size, sets, reliability) in
        [(6, 200, 1e-9), (9, 600, 1e-9), (8, 400, 1e-145), (9, 20, 1e-9)]
    {
        let frame = Frame::single(size).unwrap();
        let [a, b] =
            [(); 2].map(|()| random_mass(&mut rng, &frame, sets).discount(reliability).unwrap());
        let budget = &mut Budget::default();
        assert_equal(
            combine(&a, &b, frame.scope(), budget),
            &by_definition(&a, &b, &frame, &frame),
        );
        // A few sets are quicker by pairs.
        assert_eq!(budget.counts().work == 2 * 3_u64.pow(size), sets > 20);
    }
}

#[test]
fn a_split_product_is_right_and_has_the_same_bits_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(4);
    for (size, kept) in [(20, 1), (70, 1), (12, 0)] {
        let frame = Frame::new([(VarId(0), 3), (VarId(1), size)]).unwrap();
        let target = frame.filter(|v| v.0 == kept);
        let (a, b) = (random_mass(&mut rng, &frame, 520), random_mass(&mut rng, &frame, 520));
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| combine(&a, &b, target.scope(), &mut Budget::default()).unwrap())
        };
        let bits = |m: MassFunction| (m.log_k().to_bits(), m.focal_sets().collect::<Vec<_>>());
        assert!(bits(on(1)) == bits(on(3)));
        assert_equal(Ok(on(2)), &by_definition(&a, &b, &frame, &target));
    }
}

#[test]
fn runs_project_as_their_members_do() {
    let mut rng = Rng::with_seed(5);
    let frame = Frame::new((0..).map(VarId).zip([3, 1, 4, 5, 2])).unwrap();
    let nothing = MassFunction::vacuous(&Frame::default()).unwrap();
    for _ in 0..300 {
        let mut run = || (rng.u32(..120), 1 << rng.u32(..7));
        let runs = [run(), run()].map(|(start, length)| start..(start + length).min(120));
        let mass = MassFunction::new(&frame, [(runs.into_iter().flatten(), 0.5)]).unwrap();
        let bitmaps = mass.sets.to_bitmaps(&Budget::default()).unwrap();
        let target = frame.filter(|_| rng.bool());
        assert_equal(
            runs::marginalize(&mass, &bitmaps, &target, &Budget::default()),
            &by_definition(&mass, &nothing, &frame, &target),
        );
    }
}
