//! Conditional tables against their ballooned rows, combined as plain mass functions.

mod common;

use std::collections::HashMap;

use common::{frame, random_mass};
use ds_core::{
    Budget, Cancel, Conditional, ConfigSet, Error, Exceeded, Factored, Frame, Limits, MassFunction,
    Scope, Valuation, VarId, Wide,
};
use fastrand::Rng;

type Rows = Vec<(Vec<u32>, MassFunction)>;

/// One belief in both forms.
struct Both {
    factored: Factored,
    plain: Vec<MassFunction>,
}

fn table(parents: &Frame, child: &Frame, rows: Rows) -> Both {
    let balloon = |(when, mass): &(Vec<u32>, MassFunction)| {
        mass.balloon(&ConfigSet::new(parents, when.clone()).unwrap()).unwrap()
    };
    let whole = MassFunction::vacuous(&parents.union(child).unwrap()).unwrap();
    let plain = rows.iter().map(balloon).chain([whole]).collect();
    Both { factored: Conditional::new(parents, child, rows).unwrap().into(), plain }
}

fn mass(mass: MassFunction) -> Both {
    Both { factored: mass.clone().into(), plain: vec![mass] }
}

/// Vague, certain, observed or Bayesian.
fn any_mass(rng: &mut Rng, on: &Frame) -> MassFunction {
    let size = on.size() as u32;
    match rng.u8(..8) {
        0 => MassFunction::new(on, [([rng.u32(..size)], 1.0)]).unwrap(),
        1 => {
            let set = (0..size).filter(|_| rng.bool()).chain([size - 1]).collect::<Vec<_>>();
            MassFunction::new(on, [(set, 1.0)]).unwrap()
        }
        2 => {
            let p = rng.f64();
            MassFunction::new(on, [([rng.u32(..size)], p), ([rng.u32(..size)], 1.0 - p)]).unwrap()
        }
        _ => {
            let count = rng.u32(1..3);
            random_mass(rng, on, count)
        }
    }
}

/// With missing rows, and sometimes rows that hold in several configurations.
fn random_table(rng: &mut Rng, parents: &Frame, child: &Frame) -> Both {
    let mut configurations: Vec<u32> = (0..parents.size() as u32).collect();
    rng.shuffle(&mut configurations);
    let each = if rng.u8(..4) == 0 { 2 } else { 1 };
    let conditions = configurations.chunks(each).take(rng.usize(1..6));
    table(parents, child, conditions.map(|when| (when.to_vec(), any_mass(rng, child))).collect())
}

fn random_beliefs(rng: &mut Rng, all: &Frame, count: usize) -> Vec<Both> {
    let mut variables = all.scope().to_vec();
    let belief = |_| {
        // Often the same variables again, so that tables can merge.
        if rng.u8(..3) > 0 {
            rng.shuffle(&mut variables);
        }
        let of = |some: &[VarId]| all.project(&some.iter().copied().collect());
        let (first, second) = (rng.usize(1..3), 1 + usize::from(rng.u8(..5) == 0));
        if rng.bool() {
            return mass(any_mass(rng, &of(&variables[..first])));
        }
        random_table(rng, &of(&variables[..first]), &of(&variables[4 - second..4]))
    };
    (0..count).map(belief).collect()
}

fn random_case(rng: &mut Rng) -> (Vec<Both>, Scope) {
    let all = frame(&[0, 1, 2, 3].map(|v| (v, [1, 2, 2, 2, 3, 3][rng.usize(..6)])));
    let count = rng.usize(2..6);
    let beliefs = random_beliefs(rng, &all, count);
    let used: Scope = beliefs.iter().flat_map(|one| one.factored.scope().to_vec()).collect();
    (beliefs, used.filter(|_| rng.u8(..5) < 2))
}

/// `None` if there would be too many focal sets.
fn by_ballooning(beliefs: &[Both], onto: &Scope) -> Option<Result<MassFunction, Error>> {
    let mut all = MassFunction::vacuous(&Frame::default()).unwrap();
    for next in beliefs.iter().flat_map(|one| &one.plain) {
        match all.combine(next) {
            Ok(more) if more.focal_count() > 20_000 => return None,
            Ok(more) => all = more,
            Err(error) => return Some(Err(error)),
        }
    }
    Some(Ok(all.marginalize(onto)))
}

fn by_rows(beliefs: &[Both], onto: &Scope, keep: Option<usize>) -> Result<Factored, Error> {
    let own = |one: &Both| match keep {
        Some(keep) => one.factored.clone().bounded(keep),
        None => Ok(one.factored.clone()),
    };
    let mut all = own(&beliefs[0])?;
    for next in &beliefs[1..] {
        all = all.combine(&own(next)?)?;
    }
    all.marginalize(onto)
}

fn exact(beliefs: &[Both], onto: &Scope) -> Result<MassFunction, Error> {
    by_rows(beliefs, onto, None)?.to_mass(&mut Budget::default())
}

/// The same focal sets, each with the same mass to twelve digits however small it is.
fn same(a: &MassFunction, b: &MassFunction) -> bool {
    let masses: HashMap<ConfigSet, Wide> = a.focal_sets().collect();
    let is_close = |(set, mass): (ConfigSet, Wide)| {
        masses.get(&set).is_some_and(|&other| ((mass / other).to_f64() - 1.0).abs() < 1e-12)
    };
    a.frame() == b.frame()
        && (a.log_k() - b.log_k()).abs() <= 1e-12 * a.log_k().abs()
        && a.focal_count() == b.focal_count()
        && b.focal_sets().all(is_close)
}

fn assert_agrees(beliefs: &[Both], onto: &Scope) {
    let expected = by_ballooning(beliefs, onto).unwrap().unwrap();
    let found = exact(beliefs, onto).unwrap();
    assert!(same(&found, &expected), "{found:?}\n{expected:?}");
}

#[test]
fn any_marginal_is_that_of_the_ballooned_rows() {
    let (mut compared, mut conflicts) = (0, 0);
    for seed in 0..2500 {
        let (beliefs, onto) = random_case(&mut Rng::with_seed(seed));
        let Some(expected) = by_ballooning(&beliefs, &onto) else { continue };
        match (exact(&beliefs, &onto), expected) {
            (Ok(found), Ok(expected)) => {
                assert!(same(&found, &expected), "seed {seed}\n{found:?}\n{expected:?}");
                compared += 1;
            }
            (found, expected) => {
                assert_eq!(found.err(), expected.err(), "seed {seed}");
                conflicts += 1;
            }
        }
    }
    assert!(compared > 2000 && conflicts > 20, "{compared} and {conflicts}");
}

#[test]
fn the_contour_is_that_of_the_ballooned_rows() {
    for seed in 0..300 {
        let (beliefs, onto) = random_case(&mut Rng::with_seed(seed));
        let Some(Ok(expected)) = by_ballooning(&beliefs, &onto) else { continue };
        let factored = by_rows(&beliefs, &onto, None).unwrap();
        let contour = factored.unnormalized_contour(&Budget::default()).unwrap();
        assert_eq!(contour.len(), expected.contour().len());
        for (found, pl) in contour.into_iter().zip(expected.contour()) {
            let expected = pl.to_f64() * expected.log_k().exp();
            assert!((found.to_f64() - expected).abs() < 1e-12, "seed {seed}");
        }
    }
}

#[test]
fn bounds_hold_the_exact_answer_and_are_exact_when_they_say_so() {
    let (mut exact_ones, mut others) = (0, 0);
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let (beliefs, onto) = random_case(&mut rng);
        let Some(Ok(expected)) = by_ballooning(&beliefs, &onto) else { continue };
        let keep = rng.usize(1..8);
        let factored = by_rows(&beliefs, &onto, Some(keep)).unwrap();
        let bounded = factored.to_bounded(&mut Budget::default()).unwrap();
        assert!(bounded.terms() <= keep);
        if bounded.is_exact() {
            assert!(same(&bounded.outer(), &expected), "seed {seed}");
            exact_ones += 1;
            continue;
        }
        others += 1;
        let members = (0..expected.frame().size() as u32).filter(|_| rng.bool());
        let event = ConfigSet::new(expected.frame(), members).unwrap();
        let (bounds, truth) = (bounded.bounds(&event).unwrap(), expected.support(&event).unwrap());
        for ([low, high], value) in [(bounds.bel, truth.bel), (bounds.pl, truth.pl)] {
            assert!(low - 1e-12 <= value && value <= high + 1e-12, "seed {seed}");
        }
    }
    assert!(exact_ones > 200 && others > 200, "{exact_ones} and {others}");
}

#[test]
fn it_keeps_the_axioms() {
    let all = frame(&[(0, 2), (1, 2), (2, 2), (3, 2)]);
    for seed in 0..6 {
        let beliefs = random_beliefs(&mut Rng::with_seed(seed), &all, 5);
        let samples: Vec<Factored> = beliefs.into_iter().map(|one| one.factored).collect();
        let whole = |one: &Factored| one.to_mass(&mut Budget::default());
        let same = |a: &Factored, b: &Factored| match (whole(a), whole(b)) {
            (Ok(a), Ok(b)) => same(&a, &b),
            (a, b) => a.err() == b.err(),
        };
        localcomp::laws::check(&samples, same).unwrap();
    }
}

/// A child with each of `parents` yes-no parents, and one more belief on every variable.
fn family(rng: &mut Rng, parents: u32) -> Vec<Both> {
    let all = frame(&(0..=parents).map(|v| (v, 2)).collect::<Vec<_>>());
    let child = all.project(&Scope::of([parents]));
    let mut interval = |on: &Frame| {
        MassFunction::new(on, [([0], rng.f64() / 2.0), ([1], rng.f64() / 2.0)]).unwrap()
    };
    let rows: Rows = (0..1 << parents).map(|at| (vec![at], interval(&child))).collect();
    let conditional = Conditional::new(&all.filter(|v| v.0 < parents), &child, rows).unwrap();
    let priors = (0..=parents).map(|v| mass(interval(&all.project(&Scope::of([v])))));
    priors.chain([Both { factored: conditional.into(), plain: Vec::new() }]).collect()
}

fn collected(beliefs: &[Both]) -> Factored {
    let all = beliefs.iter().flat_map(|one| one.factored.scope().to_vec()).collect();
    by_rows(beliefs, &all, None).unwrap()
}

#[test]
fn a_table_of_64_rows_takes_thousands_of_pairs_and_not_3_to_the_64() {
    let all = collected(&family(&mut Rng::with_seed(1), 6));
    for variable in 0..=6 {
        let mut budget = Budget::default();
        all.marginalize_within(&Scope::of([variable]), &mut budget).unwrap();
        assert!((100..100_000).contains(&budget.counts().pairs), "{:?}", budget.counts());
    }
}

#[test]
fn many_readings_of_one_variable_are_multiplied_row_by_row() {
    // The generalized Bayesian theorem: Pl of a class is in proportion to its likelihood.
    let class = frame(&[(0, 10)]);
    let mut all = Factored::from(MassFunction::vacuous(&class).unwrap());
    let mut budget = Budget::default();
    for feature in 1..=2000 {
        let child = frame(&[(feature, 2)]);
        let row =
            |c: u32| ([c], MassFunction::new(&child, [([0], 0.5 + f64::from(c) / 1e4)]).unwrap());
        let table = Factored::from(Conditional::new(&class, &child, (0..10).map(row)).unwrap());
        let seen = MassFunction::new(&child, [([1], 1.0)]).unwrap().into();
        let message = table.combine_marginalize(&seen, class.scope(), &mut budget).unwrap();
        all = all.combine_marginalize(&message, class.scope(), &mut budget).unwrap();
    }
    let result = all.to_mass(&mut budget).unwrap();
    assert!(budget.counts().pairs < 2000 * 100);
    assert_eq!(result.focal_count(), 1023);
    for (c, pl) in (0..).zip(result.contour()) {
        let expected = 2000.0 * (0.5 - f64::from(c) / 1e4).ln();
        assert!((pl.ln() + result.log_k() - expected).abs() < 1e-9);
    }
}

#[test]
fn masses_far_below_the_range_of_f64_keep_their_digits() {
    let (parent, child) = (frame(&[(0, 3)]), frame(&[(1, 3)]));
    let rare =
        |on: &Frame, set: Vec<u32>| MassFunction::new(on, [(set, 1e-200), (vec![2], 1.0)]).unwrap();
    let rows = (0..3).map(|at| (vec![at], rare(&child, vec![at % 2]))).collect();
    let beliefs = [
        table(&parent, &child, rows),
        mass(rare(&parent, vec![0, 1])),
        mass(rare(&child, vec![0, 1])),
    ];
    for onto in [parent.scope(), child.scope()] {
        assert_agrees(&beliefs, onto);
        assert!(exact(&beliefs, onto).unwrap().focal_sets().any(|(_, mass)| mass.ln() < -900.0));
    }
}

#[test]
fn frames_of_many_words_agree_too() {
    let mut rng = Rng::with_seed(3);
    for (parents, child) in [(3, 70), (70, 3), (40, 40), (3, 20), (300, 300)] {
        let (parent, child, other) =
            (frame(&[(0, parents)]), frame(&[(1, child)]), frame(&[(2, 2)]));
        let rows = (0..3).map(|at| (vec![at], random_mass(&mut rng, &child, 3))).collect();
        let beliefs = [
            table(&parent, &child, rows),
            mass(random_mass(&mut rng, &parent, 3)),
            mass(random_mass(&mut rng, &child.union(&other).unwrap(), 2)),
        ];
        for onto in [&[0][..], &[1], &[2], &[0, 1], &[1, 2], &[0, 2], &[]] {
            assert_agrees(&beliefs, &Scope::of(onto.iter().copied()));
        }
    }
}

#[test]
fn work_past_a_limit_is_refused_before_it_is_done() {
    // With only one of its nine variables gone, the table leaves 3 to the 128 focal sets.
    let all = collected(&family(&mut Rng::with_seed(2), 8));
    let mut limits = Limits::default();
    limits.work = 1 << 40;
    let mut budget = Budget::new(limits);
    let refusal = all.marginalize_within(&Scope::of(1..=8), &mut budget).unwrap_err();
    assert!(matches!(refusal, Error::Limit(Exceeded::Work(_))), "{refusal:?}");
    assert!(budget.counts().work < 1 << 20);

    let cancel = Cancel::default();
    cancel.cancel();
    let cancelled = &mut Budget::default().with_cancel(Some(cancel));
    let refusal = all.marginalize_within(&Scope::of([0]), cancelled).unwrap_err();
    assert_eq!(refusal, Error::Limit(Exceeded::Cancelled));
}

#[test]
fn a_table_checks_its_rows() {
    let (parent, child) = (frame(&[(0, 2)]), frame(&[(1, 2)]));
    let row =
        |when: &[u32], on: &Frame| (when.to_vec(), MassFunction::new(on, [([0], 0.5)]).unwrap());
    let error = |parents, child, rows: Rows| Conditional::new(parents, child, rows).unwrap_err();
    assert_eq!(
        error(&parent, &child, vec![row(&[0, 1], &child), row(&[1], &child)]),
        Error::OverlappingRows(1)
    );
    assert_eq!(error(&parent, &child, vec![row(&[2], &child)]), Error::OutOfFrame(2));
    assert_eq!(error(&parent, &child, vec![row(&[0], &parent)]), Error::FrameMismatch);
    assert_eq!(error(&parent, &parent, Vec::new()), Error::OwnParent);
    assert_eq!(error(&parent, &frame(&[(1, 70_000)]), Vec::new()), Error::ChildTooLarge);
}

#[test]
fn an_approximation_gives_up_a_fold_that_costs_too_much_and_its_bounds_hold() {
    let (mut rng, child) = (Rng::with_seed(4), frame(&[(1, 18)]));
    let parent = frame(&[(0, 9)]);
    let mut row = |at| {
        let sets: Vec<_> = (0..18).map(|state| ([state], rng.f64() / 18.0)).collect();
        (vec![at], MassFunction::new(&child, sets).unwrap())
    };
    let rows: Rows = (0..9).map(&mut row).collect();
    let rows = Factored::from(Conditional::new(&parent, &child, rows).unwrap());
    let (event, exact_budget) = (ConfigSet::new(&child, 0..12).unwrap(), &mut Budget::default());
    let exact = rows.marginalize_within(child.scope(), exact_budget).unwrap();
    let truth = exact.to_mass(exact_budget).unwrap().support(&event).unwrap();

    let budget = &mut Budget::default();
    let coarse = rows.bounded(4).unwrap().marginalize_within(child.scope(), budget).unwrap();
    let bounds = coarse.to_bounded(budget).unwrap().bounds(&event).unwrap();
    assert!(budget.counts().work < exact_budget.counts().work);
    assert!(bounds.bel[0] <= truth.bel && truth.bel <= bounds.bel[1]);
}

#[test]
fn rows_that_hold_in_several_configurations_take_part_through_a_selector() {
    let mut rng = Rng::with_seed(5);
    let (parents, child) = (frame(&[(0, 4), (1, 3)]), frame(&[(2, 3)]));
    for _ in 0..10 {
        let rows = (0..5).map(|at| (vec![at, 11 - at], random_mass(&mut rng, &child, 3))).collect();
        let beliefs = [
            table(&parents, &child, rows),
            mass(any_mass(&mut rng, &frame(&[(0, 4)]))),
            mass(random_mass(&mut rng, &child, 2)),
        ];
        for onto in [&[0][..], &[1], &[2], &[0, 1], &[1, 2], &[]] {
            assert_agrees(&beliefs, &Scope::of(onto.iter().copied()));
        }
    }
}
