//! Named hypotheses, and the worked examples of the papers behind the newer tools.

use ds_core::{Budget, Error, Hypotheses, MassFunction, NamedMass, Rule};

fn abc() -> Hypotheses {
    Hypotheses::new(["a", "b", "c"]).unwrap()
}

fn plain(mass: &NamedMass) -> &MassFunction {
    mass.masses().normalized().unwrap()
}

#[track_caller]
fn assert_masses(got: &MassFunction, expected: &[(&str, f64)], tolerance: f64) {
    assert_eq!(got.focal_count(), expected.len(), "{got}");
    for &(set, mass) in expected {
        assert!((got.mass(&abc().set(set).unwrap()).unwrap() - mass).abs() <= tolerance, "{got}");
    }
}

#[test]
fn a_set_is_a_list_of_names_or_one_text() {
    let odd = Hypotheses::new(["a", "b", "a|b", "*"]).unwrap();
    let sets = odd.sets(["a|b", "b | a", "*", ""]).unwrap();
    assert_eq!(
        sets.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["{2}", "{0, 1}", "{3}", "{}"]
    );
    assert_eq!(odd.set(["a", "b"]).unwrap(), sets[1]);
    assert!(abc().set("*").unwrap().is_full());
    assert_eq!(
        abc().set("a|d").unwrap_err().to_string(),
        "there is no hypothesis `d`; they are a, b, c"
    );
    assert_eq!(Hypotheses::new(["a", "a"]).unwrap_err(), Error::RepeatedHypothesis("a".into()));
    assert!(Hypotheses::new(Vec::<String>::new()).is_err());
}

#[test]
fn conflict_stays_on_the_empty_set_from_one_combination_to_the_next() {
    let [a, b] = ["a", "b"].map(|name| abc().mass([(name, 0.5)]).unwrap());
    let by = |rule, one: &NamedMass, other| {
        one.combine_by(rule, [other], &mut Budget::default()).unwrap()
    };
    let open = by(Rule::Conjunctive, &by(Rule::Conjunctive, &a, &b), &b);
    assert_eq!(format!("{open:.3}"), "{a}: 0.125, {b}: 0.375, {a, b, c}: 0.125, {}: 0.375");
    assert_eq!((open.decision(), a.combine(&b).unwrap().decision()), (vec!["b"], vec!["a", "b"]));
    assert!((open.discount(0.8).unwrap().masses().empty_mass() - 0.3).abs() < 1e-15);

    let reordered = Hypotheses::new(["b", "a", "c"]).unwrap().mass([("a", 0.5)]).unwrap();
    assert!(matches!(a.combine(&reordered), Err(Error::OtherHypotheses(..))));
}

#[test]
fn a_source_that_stands_apart_counts_less_under_dengs_rule() {
    // The distances are 0 between the first two, and 1 to the third, which so has no weight.
    let [a, b] = ["a", "b"].map(|name| abc().mass([(name, 1.0)]).unwrap());
    let by = |rule| a.combine_by(rule, [&a, &b], &mut Budget::default()).unwrap();
    assert_masses(plain(&by(Rule::Deng)), &[("a", 1.0)], 0.0);
    assert_masses(plain(&by(Rule::Murphy)), &[("a", 8.0 / 9.0), ("b", 1.0 / 9.0)], 1e-15);
}

#[test]
fn contextual_discounting_adds_each_context_with_its_doubt() {
    let source = abc().mass([("a", 0.5), ("c", 0.5)]).unwrap();
    let discounted = |contexts: &[(&str, f64)]| {
        let contexts = contexts.iter().map(|&(set, trust)| (abc().set(set).unwrap(), trust));
        plain(&source).discount_contextually(&contexts.collect::<Vec<_>>())
    };
    assert_masses(
        &discounted(&[("a", 0.6), ("b", 1.0)]).unwrap(),
        &[("a", 0.5), ("c", 0.3), ("a|c", 0.2)],
        1e-15,
    );
    let both = [("a", 0.45), ("a|b", 0.05), ("c", 0.27), ("a|c", 0.18), ("b|c", 0.03), ("*", 0.02)];
    assert_masses(&discounted(&[("a", 0.6), ("b", 0.9)]).unwrap(), &both, 1e-15);
    assert_masses(
        &discounted(&[("*", 0.8)]).unwrap(),
        &[("a", 0.4), ("c", 0.4), ("*", 0.2)],
        1e-15,
    );
    assert_eq!(discounted(&[("a", 1.5)]), Err(Error::NotAFraction(1.5)));
    assert_eq!(discounted(&[("a", 0.5); 25]), Err(Error::PowerSetTooLarge(25)));
}

#[test]
fn pessimism_decides_between_a_sure_act_and_a_gamble() {
    // Ellsberg's urn: a bet on a is worth 1/3, and one on b from 0 to 2/3.
    let urn = abc().mass([("a", 1.0 / 3.0), ("b|c", 2.0 / 3.0)]).unwrap();
    let acts = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1e15, 0.0, 0.0]];
    assert_eq!(plain(&urn).maximin(&acts).unwrap(), [0]);
    for (pessimism, best) in [(0.51, &[0][..]), (0.5, &[0, 1]), (0.49, &[1])] {
        assert_eq!(plain(&urn).hurwicz(&acts, pessimism).unwrap(), best);
    }
    assert!(plain(&urn).hurwicz(&acts, f64::NAN).is_err());
}
