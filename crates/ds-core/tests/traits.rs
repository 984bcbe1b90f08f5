//! Printing, parsing, comparing and serializing.

use ds_core::{Bounds, ConfigSet, Error, Frame, MassFunction, Rule, Support};
use serde_json::json;

#[test]
fn rules_have_the_spellings_of_the_command() {
    for (rule, name) in [
        (Rule::Dempster, "dempster"),
        (Rule::Conjunctive, "conjunctive"),
        (Rule::Disjunctive, "disjunctive"),
        (Rule::Yager, "yager"),
        (Rule::DuboisPrade, "dubois-prade"),
        (Rule::Pcr6, "pcr6"),
        (Rule::Cautious, "cautious"),
        (Rule::Average, "average"),
        (Rule::Murphy, "murphy"),
    ] {
        assert_eq!(rule.to_string(), name);
        assert_eq!(name.parse(), Ok(rule));
        assert_eq!(json!(rule), json!(name));
    }
    assert_eq!("pcr5".parse::<Rule>(), Err(Error::UnknownRule("pcr5".into())));
}

#[test]
fn a_mass_function_prints_its_sets_by_runs() {
    for (states, last) in [(12, "11"), (100_000_000, "99999999")] {
        let frame = Frame::single(states).unwrap();
        let mass = MassFunction::new(&frame, [([0, 1, 2, 5, 6, 7, 8, 10], 0.25)]).unwrap();
        assert_eq!(mass.to_string(), format!("{{0, 1, 2, 5..=8, 10}}: 0.25, {{0..={last}}}: 0.75"));
        assert!(format!("{mass:.3}").ends_with("}: 0.750"));
        assert_eq!(ConfigSet::empty(&frame).unwrap().to_string(), "{}");
    }
}

#[test]
fn equality_of_mass_functions_ignores_order_and_nothing_else() {
    let mass = |states, focal: [(u32, f64); 2]| {
        MassFunction::new(&Frame::single(states).unwrap(), focal.map(|(c, m)| ([c], m))).unwrap()
    };
    let one = mass(3, [(0, 0.25), (1, 0.75)]);
    assert_eq!(one, mass(3, [(1, 0.75), (0, 0.25)]));
    assert_ne!(one, mass(3, [(1, 0.25), (0, 0.75)]));
    assert_ne!(one, mass(3, [(0, 0.25), (2, 0.75)]));
    assert_ne!(one, mass(4, [(0, 0.25), (1, 0.75)]));

    let first = ConfigSet::new(one.frame(), [0]).unwrap();
    assert_ne!(one.condition(&first), MassFunction::categorical(&first), "only K differs");
}

#[test]
fn results_serialize_by_the_names_of_their_fields() {
    let support = Support::precise(0.5);
    assert_eq!(json!(support), json!({"bel": 0.5, "pl": 0.5, "betp": 0.5}));
    assert_eq!(json!(Bounds::from(support)), json!({"bel": [0.5, 0.5], "pl": [0.5, 0.5]}));
}
