//! Masses that add up to a little more than 1, wherever a belief can be written.

mod common;

use common::{Scratch, assert_near};
use ds_network::{Belief, Model, Network, WarningKind};

const VARIABLES: &str = "[variables]\nA = 'bool'\nB = 'bool'\n";

fn belief(second: f64) -> String {
    format!(
        "[[belief]]\nfocal = [{{ where = 'A', mass = 0.5 }}, {{ where = 'not A', mass = {second} }}]\n"
    )
}

#[test]
fn a_sum_of_up_to_a_hundredth_too_much_is_rescaled_and_a_larger_one_refused() {
    let scratch = Scratch::new();
    scratch.write("bare.toml", VARIABLES);
    for (second, warns) in [(0.500001, false), (0.500002, true), (0.51, true)] {
        scratch.write("m.toml", VARIABLES.to_owned() + &belief(second));
        scratch.write("e.toml", belief(second));
        assert_eq!(scratch.run("convert m.toml m.json").err.contains("rescaled"), warns);
        for (files, place) in [
            ("m.toml", "m.toml:5:9"),
            ("m.json", "m.json:"),
            ("bare.toml --evidence e.toml", "e.toml:2:9"),
        ] {
            let ran = scratch.run(&format!("infer {files} --ask A --format json"));
            assert_near(&ran.json()["answers"][0]["bel"], 0.5 / (0.5 + second));
            assert_near(&ran.json()["answers"][0]["pl"], 0.5 / (0.5 + second));
            assert_eq!(ran.err.contains("rescaled to 1") && ran.err.contains(place), warns);
        }
    }
    scratch.write("m.toml", VARIABLES.to_owned() + &belief(0.5101));
    scratch.run("check m.toml").fails(2, "add up to 1.0101, which is more than 1");
}

#[test]
fn a_row_of_a_table_is_rescaled_by_itself() {
    let table = "[[belief]]\non = ['B']\nparents = ['A']\ntable = [
      { when = [true], focal = [{ set = [true], mass = 0.67 }, { set = [false], mass = 0.34 }] },
      { when = [false], focal = [{ set = [true], mass = 0.2 }] }]";
    let scratch = Scratch::new();
    scratch.write("m.toml", VARIABLES.to_owned() + table);
    for (state, bel) in [(true, 0.67 / 1.01), (false, 0.2)] {
        let ran = scratch.run(&format!("infer m.toml --observe A={state} --ask B --format json"));
        assert_near(&ran.json()["answers"][0]["bel"], bel);
        assert_eq!(ran.err.matches("warning:").count(), 1);
    }
}

#[test]
fn a_session_replies_with_the_warning() {
    let requests = r#"{"op":"set","belief":{"focal":[{"where":"A","mass":0.5},{"where":"B","mass":0.505}]}}
        {"op":"query","ask":["A"]}"#;
    let replies = Scratch::new()
        .write("m.toml", VARIABLES)
        .feed("session m.toml --json", requests)
        .json_lines();
    assert!(replies[0]["warnings"][0].as_str().unwrap().contains("add up to 1.005"));
    assert_near(&replies[1]["answers"][0]["bel"], 0.5 / 1.005);
}

#[test]
fn a_builder_keeps_the_warning() {
    let belief = Belief::on(["A"]).set([true], 0.5).set([false], 0.505);
    let model = Model::builder().boolean("A").belief(belief).build().unwrap();
    assert_eq!(model.warnings()[0].kind, WarningKind::Rescaled);
    assert!((Network::new(model).ask("A").unwrap().pl - 0.5 / 1.005).abs() < 1e-12);
}
