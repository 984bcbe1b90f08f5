//! The expected values come from Python's `random`. Each is drawn late, so it depends on the rest.

use ds_benches::{classifier, crowd, family, markov};
use ds_network::{Format, Model};
use serde_json::{Value, json};

/// The model loads, and its focal set at `place` under `belief` is this one.
fn check(text: &str, place: &str, set: &[&str], mass: f64) {
    Model::parse(text, Format::Json).unwrap();
    let model: Value = serde_json::from_str(text).unwrap();
    let focal = model["belief"].pointer(place).unwrap();
    assert_eq!(focal["set"], json!(set));
    assert!((focal["mass"].as_f64().unwrap() - mass).abs() < 1e-15, "{focal}");
}

#[test]
fn a_family_is_drawn_as_in_python() {
    check(&family(2, 3), "/3/table/2/focal/3", &["s0", "s2"], 0.000587007084392142);
}

#[test]
fn a_chain_is_drawn_as_in_python_by_both_its_ways_of_sampling() {
    check(&markov(2, 21), "/3/table/20/focal/21", &["s6", "s2"], 0.0007666511956302376);
    check(&markov(2, 22), "/3/table/21/focal/22", &["s2", "s8"], 0.11882406311993625);
}

#[test]
fn a_classifier_is_drawn_as_in_python() {
    check(&classifier(3, 2), "/2/table/2/focal/4", &["a", "d"], 0.3925685377897905);
}

#[test]
fn a_crowd_is_drawn_as_in_python() {
    check(&crowd(3, 5), "/2/focal/2", &["e1", "e3", "e4"], 0.2907069001152802);
}
