//! The toolbox against values worked from the definitions.

use ds_core::{Budget, ConfigSet, Error, Frame, MassFunction, Refining, Rule, SetFunction};

fn three() -> Frame {
    Frame::single(3).unwrap()
}

fn set(bits: usize) -> ConfigSet {
    ConfigSet::new(&three(), (0..3).filter(|i| bits >> i & 1 == 1)).unwrap()
}

/// Sets are written as bits: 0b011 is {a, b}.
fn mass(focal: &[(usize, f64)]) -> MassFunction {
    MassFunction::from_sets(&three(), focal.iter().map(|&(bits, mass)| (set(bits), mass))).unwrap()
}

fn assert_close(got: &[f64], expected: &[f64]) {
    let close =
        got.len() == expected.len() && got.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(close, "{got:?} is not {expected:?}");
}

fn masses(mass: &MassFunction) -> Vec<f64> {
    mass.to_set_function(SetFunction::Mass).unwrap()
}

fn fused(rule: Rule, sources: &[MassFunction]) -> [f64; 8] {
    let fusion = rule.combine(sources, &mut Budget::default()).unwrap();
    let mut masses = [0.0; 8];
    masses[0] = fusion.empty_mass();
    fusion.focal().for_each(|(set, mass)| masses[set.iter().map(|i| 1 << i).sum::<usize>()] = mass);
    masses
}

#[test]
fn each_rule_handles_one_conflict_as_defined() {
    // The products are: conflict 0.3, {a} 0.3, {b} 0.2, and the whole frame 0.2.
    let sources = [mass(&[(1, 0.6)]), mass(&[(2, 0.5)])];
    let check = |rule, [none, a, b, ab, all]: [f64; 5]| {
        assert_close(&fused(rule, &sources), &[none, a, b, ab, 0., 0., 0., all])
    };
    check(Rule::Conjunctive, [0.3, 0.3, 0.2, 0.0, 0.2]);
    check(Rule::Cautious, [0.3, 0.3, 0.2, 0.0, 0.2]);
    check(Rule::Dempster, [0.0, 3. / 7., 2. / 7., 0.0, 2. / 7.]);
    check(Rule::Disjunctive, [0.0, 0.0, 0.0, 0.3, 0.7]);
    check(Rule::Yager, [0.0, 0.3, 0.2, 0.0, 0.5]);
    check(Rule::DuboisPrade, [0.0, 0.3, 0.2, 0.3, 0.2]);
    check(Rule::Pcr6, [0.0, 0.3 + 0.3 * 6. / 11., 0.2 + 0.3 * 5. / 11., 0.0, 0.2]);
    check(Rule::Average, [0.0, 0.3, 0.25, 0.0, 0.45]);
    check(Rule::Murphy, [0.0, 0.36, 0.2875, 0.0, 0.2025].map(|m| m / 0.85));
}

#[test]
fn total_conflict_stops_only_dempster_and_the_cautious_rule_is_idempotent() {
    let opposed = [mass(&[(1, 1.0)]), mass(&[(2, 1.0)])];
    let refusal = |rule: Rule| rule.combine(&opposed, &mut Budget::default()).err();
    assert_eq!(refusal(Rule::Dempster), Some(Error::TotalConflict));
    assert_eq!(refusal(Rule::Cautious), Some(Error::Dogmatic(0)));
    assert_eq!(
        (fused(Rule::Conjunctive, &opposed)[0], fused(Rule::Yager, &opposed)[7]),
        (1.0, 1.0)
    );

    let m = mass(&[(3, 0.3), (6, 0.5)]);
    assert_close(&fused(Rule::Cautious, &[m.clone(), m.clone()]), &masses(&m));
}

#[test]
fn set_functions_match_their_definitions_and_convert_back() {
    let m = mass(&[(1, 0.1), (3, 0.3), (6, 0.4)]);
    type Direct = fn(&MassFunction, &ConfigSet) -> Result<f64, Error>;
    let functions: [(SetFunction, Direct); 4] = [
        (SetFunction::Mass, MassFunction::mass),
        (SetFunction::Belief, MassFunction::bel),
        (SetFunction::Plausibility, MassFunction::pl),
        (SetFunction::Commonality, MassFunction::commonality),
    ];
    for (function, direct) in functions {
        let values = m.to_set_function(function).unwrap();
        assert_close(
            &values,
            &(0..8).map(|bits| direct(&m, &set(bits)).unwrap()).collect::<Vec<_>>(),
        );
        let back = MassFunction::from_set_function(&three(), function, &values).unwrap();
        assert_close(&masses(&back), &masses(&m));
        assert_eq!(back.focal_count(), 4);
    }
    assert_close(
        &m.to_set_function(SetFunction::Belief).unwrap(),
        &[0., 0.1, 0., 0.4, 0., 0.1, 0.4, 1.],
    );

    // Monotone, but its mass on the whole frame would be −0.5.
    let capacity = [0., 0., 0., 0.5, 0., 0.5, 0.5, 1.];
    let refusal = MassFunction::from_set_function(&three(), SetFunction::Belief, &capacity).err();
    assert_eq!(refusal, Some(Error::NotABeliefFunction));
}

#[test]
fn canonical_weights_may_pass_one_and_convert_back() {
    // q({a,b}) = 0.5, q({b,c}) = 0.7, q({b}) = 1 and q(Ω) = 0.2.
    let m = mass(&[(3, 0.3), (6, 0.5)]);
    let weights = m.canonical_weights().unwrap();
    let of = |bits| weights.iter().find(|(a, _)| *a == set(bits)).unwrap().1;
    assert_close(&[of(3), of(6), of(2), weights.len() as f64], &[0.4, 2. / 7., 1.75, 3.]);
    assert_close(
        &masses(&MassFunction::from_canonical_weights(&three(), &weights).unwrap()),
        &masses(&m),
    );
    let refusal = MassFunction::from_canonical_weights(&three(), &[(set(1), 2.0)]).err();
    assert_eq!(refusal, Some(Error::NotABeliefFunction));
}

#[test]
fn conditioning_and_the_generalized_bayesian_theorem() {
    let m = mass(&[(1, 0.2), (3, 0.3), (6, 0.5)]);
    assert_close(&masses(&m.condition(&set(6)).unwrap()), &[0., 0., 0.375, 0., 0., 0., 0.625, 0.]);
    let posterior = MassFunction::generalized_bayes(&three(), &[0.8, 0.5, 0.0]).unwrap();
    assert_close(&masses(&posterior), &[0., 0.4, 0.1, 0.4, 0., 0., 0., 0.].map(|m| m / 0.9));
}

#[test]
fn refining_then_coarsening_changes_nothing() {
    let refining = Refining::new(&Frame::single(2).unwrap(), &three(), vec![0, 0, 1]).unwrap();
    let coarse = refining.coarsen(&mass(&[(1, 0.2), (2, 0.3), (6, 0.5)])).unwrap();
    assert_close(&masses(&coarse), &[0., 0.5, 0., 0.5]);
    let fine = refining.refine(&coarse).unwrap();
    assert_close(&masses(&fine), &[0., 0., 0., 0.5, 0., 0., 0., 0.5]);
    assert_close(&masses(&refining.coarsen(&fine).unwrap()), &masses(&coarse));
    assert_eq!(
        Refining::new(&three(), &three(), vec![0, 0, 2]).err(),
        Some(Error::NotARefining(1))
    );
}

#[test]
fn decisions_and_measures() {
    let m = mass(&[(1, 0.4), (6, 0.3)]);
    assert_close(&m.pignistic(), &[0.5, 0.25, 0.25]);
    assert_close(&m.plausibility_transform(), &[0.7, 0.6, 0.6].map(|pl| pl / 1.9));
    assert_close(&m.expectation(&[10., 0., 5.]).unwrap(), &[4.0, 8.5]);
    assert_eq!(m.undominated(&[[10., 0., 5.], [3., 3., 3.], [5., 5., 5.]]).unwrap(), [0, 2]);

    assert_close(&[m.nonspecificity()], &[0.3 + 0.3 * 3_f64.log2()]);
    let distance = |a, b| mass(&[(a, 1.0)]).jousselme_distance(&mass(&[(b, 1.0)])).unwrap();
    assert_close(&[distance(1, 1), distance(1, 2), distance(1, 3)], &[0., 1., 0.5_f64.sqrt()]);
    assert_close(&[m.conflict_with(&mass(&[(2, 0.5)])).unwrap()], &[0.2]);
}
