//! Tables against the definition, the axioms and closed forms.

use fastrand::Rng;
use localcomp::{Budget, Engine, Heuristic, Hypergraph, MarkovTree, laws};
use potentials::{
    Boolean, Error, Frame, MaxProduct, MinPlus, Possibility, Potential, Scope, Semiring,
    SumProduct, Table, Valuation, VarId, Wide, best_configuration,
};

fn frame(sizes: &[u32]) -> Frame {
    Frame::new((0..).map(VarId).zip(sizes.iter().copied())).unwrap()
}

/// Small whole numbers, so that every order of operations gives the same bits.
fn random<S: Semiring>(rng: &mut Rng, frame: Frame, value: impl Fn(f64) -> S::Value) -> Table<S> {
    let values = (0..frame.size()).map(|_| value(rng.u8(..5).into())).collect();
    Table::new(frame, values).unwrap()
}

fn place(within: &Frame, all: &Frame, configuration: u64) -> usize {
    let states: Vec<u32> =
        within.scope().iter().map(|&v| all.state(configuration, v).unwrap()).collect();
    within.configuration(&states).unwrap() as usize
}

#[test]
fn the_kernel_agrees_with_the_definition_on_any_scopes() {
    let mut rng = Rng::with_seed(1);
    let shapes: [&[u32]; 5] =
        [&[2; 11], &[3, 5, 2, 7, 4], &[2, 700, 3], &[40, 1, 40], &[9, 4, 300, 30]];
    for round in 0..203 {
        let all = frame(shapes[if round < 200 { round % 4 } else { 4 }]);
        let (left, right) =
            (all.filter(|_| round >= 200 || rng.u8(..4) > 0), all.filter(|_| rng.bool()));
        let [a, b] = [left, right].map(|frame| random::<SumProduct>(&mut rng, frame, Wide::new));
        let union = a.frame().union(b.frame()).unwrap();
        let target = union.filter(|_| rng.u8(..3) > 0);
        let mut expected = vec![Wide::ZERO; target.size() as usize];
        for c in 0..union.size() {
            expected[place(&target, &union, c)] +=
                a.values()[place(a.frame(), &union, c)] * b.values()[place(b.frame(), &union, c)];
        }
        let got = a.combine_marginalize(&b, target.scope(), &mut Budget::default()).unwrap();
        assert!(got.values() == expected, "round {round}");
    }
}

fn samples<S: Semiring>(value: impl Fn(f64) -> S::Value) -> Vec<Table<S>> {
    let (mut rng, all) = (Rng::with_seed(2), frame(&[2, 3, 2, 4]));
    let scopes = [&[0, 1][..], &[1, 2], &[0, 2, 3], &[3], &[]];
    scopes
        .map(|scope| random(&mut rng, all.project(&Scope::of(scope.iter().copied())), &value))
        .into()
}

#[test]
fn every_semiring_keeps_the_axioms() {
    fn check<S: Semiring>(value: impl Fn(f64) -> S::Value) {
        laws::check(&samples::<S>(value), |a, b| a.values() == b.values()).unwrap();
    }
    check::<SumProduct>(Wide::new);
    check::<MaxProduct>(Wide::new);
    check::<MinPlus>(|x| x);
    check::<Boolean>(|x| x > 0.0);
    check::<Possibility>(|x| x / 4.0);

    let spread_out = samples::<SumProduct>(|x| Wide::exp(-200.0 * x));
    let same = |a: &Potential, b: &Potential| {
        a.values().zip(b.values()).all(|(x, y)| (x / y).ln().abs() < 1e-12)
    };
    laws::check(&spread_out.into_iter().map(Potential::from).collect::<Vec<_>>(), same).unwrap();
}

#[test]
fn neither_overflow_nor_underflow_changes_an_answer() {
    let table = |a, b| Potential::new(frame(&[2]), vec![a, b]).unwrap();
    let huge = table(1e303, 3e303).combine(&table(1e303, 1e303)).unwrap();
    assert!((huge.log_total() - (4_f64.ln() + 606.0 * 10_f64.ln())).abs() < 1e-10);

    let witnesses = [(0.9, 0.1), (0.1, 0.9)].into_iter().flat_map(|(a, b)| vec![table(a, b); 3000]);
    let all = witnesses.fold(table(0.25, 0.75), |all, next| all.combine(&next).unwrap());
    assert!((all.probabilities().unwrap()[0] - 0.25).abs() < 1e-11);
    assert!((all.log_total() - 3000.0 * 0.09_f64.ln()).abs() < 1e-8);

    let extreme = table(1e-320, 1e300).combine(&table(1.0, 0.0)).unwrap();
    assert_eq!(extreme.probabilities().unwrap(), [1.0, 0.0]);
    assert_eq!(extreme.combine(&table(0.0, 1.0)).err(), Some(Error::Impossible));
}

#[test]
fn the_traceback_attains_the_optimum_despite_ties() {
    let mut rng = Rng::with_seed(3);
    let all = frame(&[2, 3, 2, 2, 3, 2, 2]);
    for _ in 0..100 {
        let frames: Vec<_> = (0..8).map(|_| all.filter(|_| rng.u8(..3) == 0)).collect();
        let tables: Vec<_> =
            frames.into_iter().map(|f| random::<MinPlus>(&mut rng, f, |x| x % 2.0)).collect();
        let mut graph = Hypergraph::new(all.variables().map(|(_, states)| states));
        tables.iter().for_each(|table| _ = graph.add_edge(table.scope().clone()).unwrap());
        let mut engine =
            Engine::new(MarkovTree::new(&graph, Heuristic::MinFill).into_binary(&graph).rooted());
        tables.iter().for_each(|table| _ = engine.add_prior(table.clone()).unwrap());

        let cost = |c| tables.iter().map(|t| t.values()[place(t.frame(), &all, c)]).sum::<f64>();
        let (states, optimum) = best_configuration::<MinPlus>(&mut engine).unwrap();
        assert_eq!(optimum, (0..all.size()).map(cost).fold(f64::INFINITY, f64::min));
        assert_eq!(
            cost(all.configuration(&states.into_values().collect::<Vec<_>>()).unwrap()),
            optimum
        );
    }
}

#[test]
fn a_thrifty_engine_finds_the_same_optimum_after_a_marginal() {
    let all = frame(&[2, 2, 2]);
    let mut graph = Hypergraph::new([2; 3]);
    let costs = [([0, 1], [4.0, 3.0, 1.0, 5.0]), ([1, 2], [7.0, 2.0, 6.0, 8.0])];
    costs.iter().for_each(|&(scope, _)| _ = graph.add_edge(Scope::of(scope)).unwrap());
    let mut engine = Engine::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
    engine.set_thrifty(true);
    for (scope, values) in costs {
        let table = Table::<MinPlus>::new(all.project(&Scope::of(scope)), values.into());
        engine.add_prior(table.unwrap()).unwrap();
    }
    for _ in 0..2 {
        let (states, cost) = best_configuration::<MinPlus>(&mut engine).unwrap();
        assert_eq!((states.into_values().collect(), cost), (vec![1, 0, 1], 1.0 + 2.0));
        engine.marginal(&Scope::of([0])).unwrap();
    }
}

#[test]
fn wide_tables_refuse_what_is_not_a_finite_number() {
    for invalid in [Wide::new(f64::INFINITY), Wide::new(f64::NAN), Wide::new(-1.0)] {
        // Zero is a valid entry, however it was made.
        let expected = (!invalid.is_zero()).then_some(Error::InvalidValue(1));
        let values = vec![Wide::ZERO, invalid];
        assert_eq!(Table::<SumProduct>::new(frame(&[2]), values.clone()).err(), expected);
        assert_eq!(Table::<MaxProduct>::new(frame(&[2]), values).err(), expected);
    }
}

#[test]
fn potentials_are_equal_when_their_values_are_whatever_their_scales() {
    let table = |a, b| Potential::new(frame(&[2]), vec![a, b]).unwrap();
    let huge = 2_f64.powi(200);
    assert_eq!(
        table(huge, 2.0 * huge).combine(&table(1.0 / huge, 1.0 / huge)),
        Ok(table(1.0, 2.0))
    );
    assert_ne!(table(1.0, 2.0), table(2.0, 4.0));
    assert_ne!(table(1.0, 2.0), Potential::new(frame(&[1, 2]), vec![1.0, 2.0]).unwrap());
}

#[test]
fn long_tables_and_variables_with_very_many_states_agree_with_the_definition() {
    let mut rng = Rng::with_seed(4);
    let all = frame(&[2, 70_000, 3]);
    for (left, onto) in [(&[0, 1, 2][..], &[1][..]), (&[1], &[0, 2]), (&[0, 1], &[0, 1, 2])] {
        let [left, target] = [left, onto].map(|s| all.project(&Scope::of(s.iter().copied())));
        let a = random::<MinPlus>(&mut rng, left, |x| x);
        let mut values: Vec<f64> = (0..all.size()).map(|x| x as f64).collect();
        rng.shuffle(&mut values);
        let b = Table::<MinPlus>::new(all.clone(), values).unwrap();
        let mut expected = vec![f64::INFINITY; target.size() as usize];
        for c in 0..all.size() {
            let cost = a.values()[place(a.frame(), &all, c)] + b.values()[c as usize];
            let least = &mut expected[place(&target, &all, c)];
            *least = least.min(cost);
        }
        let got = a.combine_marginalize(&b, target.scope(), &mut Budget::default()).unwrap();
        assert!(got.values() == expected);
        assert!(b.restrict(&[(VarId(0), 1)]).unwrap().values() == &b.values()[210_000..]);
    }
}

#[test]
fn the_spread_of_a_long_potential_is_that_of_all_its_entries() {
    for (tiny, huge) in [(0, 199_999), (199_999, 0)] {
        let mut values = vec![1.0; 200_000];
        (values[tiny], values[huge]) = (1e-200, 1e200);
        let table = Potential::new(frame(&[400, 500]), values).unwrap();
        let logs: Vec<f64> = table.combine(&table).unwrap().values().map(Wide::ln).collect();
        assert!((logs[tiny] + 400.0 * 10_f64.ln()).abs() < 1e-9);
        assert!((logs[huge] - 400.0 * 10_f64.ln()).abs() < 1e-9);
    }
}
