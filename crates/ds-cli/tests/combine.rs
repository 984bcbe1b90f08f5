//! Questions about the result of `ds combine`.

mod common;

use common::{Scratch, assert_near};
use serde_json::{Value, json};

/// `C` is in no belief.
const MODEL: &str = r#"
variables = { A = ["x", "y"], B = ["p", "q", "r"], C = "bool" }
belief = [
  { on = ["A", "B"], focal = [{ set = [["x", "p"], ["x", "q"], ["y", "r"]], mass = 0.5 }, { set = [["y", "p"]], mass = 0.3 }] },
  { on = ["A"], focal = [{ set = ["x"], mass = 0.6 }] },
]"#;

fn combine(flags: &str) -> common::Ran {
    Scratch::new().write("m.toml", MODEL).run(&format!("combine m.toml {flags}"))
}

/// Bel, Pl and BetP of one state of the variable at `place`, from the focal sets of the whole result.
fn by_projection(result: &Value, place: usize, state: &str) -> [f64; 3] {
    let (mut sums, mut kept) = ([0.0; 3], 0.0);
    for focal in result["focal"].as_array().unwrap() {
        let tuples = focal["set"].as_array().unwrap().iter();
        let set: std::collections::HashSet<_> = tuples.map(|each| each[place].as_str()).collect();
        let mass = focal["mass"].as_f64().unwrap();
        kept += if set.is_empty() { 0.0 } else { mass };
        if set.contains(&Some(state)) {
            sums[0] += if set.len() == 1 { mass } else { 0.0 };
            sums[1] += mass;
            sums[2] += mass / set.len() as f64;
        }
    }
    [sums[0], sums[1], sums[2] / kept]
}

#[track_caller]
fn assert_degrees(got: &Value, expected: [f64; 3]) {
    ["bel", "pl", "betp"].iter().zip(expected).for_each(|(key, each)| assert_near(&got[key], each));
}

#[test]
fn marginals_and_answers_are_projections_of_the_result_of_every_rule() {
    for rule in ds_network::Rule::ALL {
        let whole = combine(&format!("--rule {rule} --format json")).json();
        let mut asked =
            combine(&format!("--rule {rule} --format json --query B --ask A==x")).json();
        for (place, state) in ["p", "q", "r"].into_iter().enumerate() {
            assert_degrees(
                &asked["marginals"][0]["states"][place],
                by_projection(&whole, 1, state),
            );
        }
        assert_degrees(&asked["answers"][0], by_projection(&whole, 0, "x"));
        assert!(whole["marginals"].as_array().unwrap().contains(&asked["marginals"][0]));
        for key in ["marginals", "answers"] {
            asked[key] = whole[key].clone();
        }
        assert_eq!(asked, whole);
    }
}

#[test]
fn the_empty_set_keeps_its_mass_and_an_unnamed_variable_is_vacuous() {
    let result = combine("--rule conjunctive --format json --query C,A --ask C --ask true").json();
    let joint = &result["marginals"][0];
    assert_eq!((&joint["focal"][0]["set"], &joint["variables"]), (&json!([]), &json!(["C", "A"])));
    assert_near(&joint["focal"][0]["mass"], 0.18);
    // {y} has 0.12 and {x, y} has 0.28.
    assert_eq!(joint["states"][1]["state"], json!(["true", "y"]));
    assert_degrees(&joint["states"][1], [0.0, 0.4, (0.06 + 0.07) / 0.82]);
    assert_degrees(&result["answers"][0], [0.0, 0.82, 0.5]);
    assert_degrees(&result["answers"][1], [0.82, 0.82, 1.0]);
    assert!(combine("--rule conjunctive --ask C").out.contains("leaves 0.1800 on the empty set"));
}

#[test]
fn with_all_mass_on_the_empty_set_nothing_is_plausible() {
    let flags = "--observe A=x --evidence e.toml --query A --ask C";
    let scratch = Scratch::new();
    scratch.write("m.toml", MODEL);
    scratch.write("e.toml", "belief = [{ focal = [{ where = 'A == y', mass = 1 }] }]");
    let result =
        scratch.run(&format!("combine m.toml --rule conjunctive --format json {flags}")).json();
    assert_eq!(result["marginals"][0]["focal"], json!([{ "set": [], "mass": 1.0 }]));
    assert_degrees(&result["answers"][0], [0.0; 3]);
}

#[test]
fn a_wrong_question_is_named() {
    combine("--rule yager --query D").fails(2, "`D`");
    combine("--rule yager --ask A==z").fails(2, "`z`");
}
