//! `--given`, the ranking of inputs and `ds sweep`, against closed forms.

mod common;

use common::{Scratch, assert_near};
use serde_json::json;

/// An alarm that goes off if either of two things happens.
const ALARM: &str = "
[variables]
Fire = 'bool'
Smoke = 'bool'
Alarm = 'bool'

[[belief]]
name = 'fire'
on = ['Fire']
probability = [0.01, 0.03]

[[belief]]
name = 'smoke'
on = ['Smoke']
probability = [0.02, 0.1]

[[belief]]
name = 'wiring'
focal = [{ where = 'Alarm <-> Fire or Smoke', mass = 1 }]
";

fn alarm(fire: f64, smoke: f64) -> f64 {
    fire + (1.0 - fire) * smoke
}

/// The lowest and the highest P(Fire | Alarm), by Bayes' rule.
fn fire_given_alarm() -> [f64; 2] {
    [0.01 / alarm(0.01, 0.1), 0.03 / alarm(0.03, 0.02)]
}

fn with_alarm() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("alarm.toml", ALARM);
    scratch
}

#[test]
fn a_condition_gives_the_range_of_bayes_rule_in_every_command() {
    let (scratch, [low, high]) = (with_alarm(), fire_given_alarm());
    let inferred =
        scratch.run("infer alarm.toml --given Alarm --query Fire --ask Fire --format json").json();
    let session = scratch
        .feed("session --json alarm.toml", r#"{"op":"query","ask":["Fire"],"given":"Alarm"}"#);
    let session = &session.json_lines()[0];
    for degrees in
        [&inferred["marginals"][0]["states"][0], &inferred["answers"][0], &session["answers"][0]]
    {
        assert_near(&degrees["bel"], low);
        assert_near(&degrees["pl"], high);
        assert!(degrees["betp"].is_null());
    }
    assert_eq!(
        (&inferred["marginals"][0]["focal"], &inferred["conflict"]),
        (&json!([]), &json!(0.0))
    );

    scratch.write("cases.csv", "case,Smoke\na,\nb,false\n");
    let rows = scratch
        .run("batch alarm.toml cases.csv --given Alarm --ask Fire --format jsonl")
        .json_lines();
    assert_near(&rows[0]["pl(Fire)"], high);
    assert_near(&rows[1]["bel(Fire)"], 1.0);

    let page = scratch.run("report alarm.toml --given 'Alarm or 1 < 0' --output -").succeeds().out;
    assert!(page.contains(&format!("{low:.4}")) && page.contains("Alarm or 1 &lt; 0"));
}

#[test]
fn estimates_under_a_condition_hold_its_range() {
    let line = "infer alarm.toml --given Alarm --ask Fire --estimate=always --precision 0.02 --format json";
    let result = with_alarm().run(line).json();
    assert_eq!(result["converged"], true);
    for (key, exact) in ["bel_interval", "pl_interval"].into_iter().zip(fire_given_alarm()) {
        let [low, high] = [0, 1].map(|end| result["answers"][0][key][end].as_f64().unwrap());
        assert!(low < exact && exact < high && high - low <= 0.04, "{result}");
    }
}

#[test]
fn an_impossible_condition_is_total_conflict() {
    let scratch = with_alarm();
    scratch
        .run("infer alarm.toml --given Fire --given 'not Alarm'")
        .fails(3, "rules out the condition");
    scratch.run("infer alarm.toml --given Alarn").fails(2, "Alarm");
}

#[test]
fn an_observed_effect_of_ranges_points_to_given_and_is_no_disagreement() {
    let scratch = with_alarm();
    let effect = scratch.run("infer alarm.toml --observe Alarm=true").succeeds().out;
    assert!(effect.contains("--given") && !effect.contains("disagree"), "{effect}");
    assert!(!scratch.run("infer alarm.toml --observe Smoke=false").out.contains("--given"));

    let denial = "[[belief]]\non = ['Fire']\nprobability = 0.99";
    scratch.write("clash.toml", format!("{ALARM}\n{denial}"));
    assert!(scratch.run("infer clash.toml --observe Alarm=true").out.contains("disagree"));
}

#[test]
fn explain_ranks_inputs_by_the_width_that_they_cause() {
    let scratch = with_alarm();
    let result = scratch.run("explain alarm.toml --ask Alarm --format json").json();
    let piece = |name: &str| {
        result["without"].as_array().unwrap().iter().find(|one| one["name"] == name).unwrap()
    };
    assert_near(&piece("smoke")["narrowed"]["bel"], alarm(0.01, 0.06));
    assert_near(&piece("smoke")["narrowed"]["pl"], alarm(0.03, 0.06));
    assert_near(&piece("smoke")["if_true"]["bel"], 1.0);
    assert_near(&piece("smoke")["if_false"]["pl"], 0.03);
    assert!(piece("wiring")["narrowed"].is_null());

    let table = scratch.run("explain alarm.toml --ask Alarm").succeeds().out;
    let ranking = table.split_once("of the width").unwrap().1;
    assert!(ranking.find("smoke").unwrap() < ranking.find("fire").unwrap());
    assert!(!table.contains("wiring"));
    assert!(scratch.run("explain alarm.toml --ask Alarm --full").out.contains("wiring"));
}

#[test]
fn a_sweep_agrees_with_models_that_have_each_reliability() {
    let scratch = Scratch::new();
    let table = "parents = ['Smoke']\non = ['Seen']\ntable = [
        { when = [true], probability = [0.7, 0.9] }, { when = [false], probability = [0.05, 0.1] }]";
    let model = format!("{ALARM}\n[[belief]]\nname = 'eye'\n{table}").replacen(
        "Fire =",
        "Seen = 'bool'\nFire =",
        1,
    );
    let question = "--observe Alarm=true --observe Seen=false --ask Fire --format json";
    scratch.write("whole.toml", &model);
    for name in ["smoke", "wiring", "eye"] {
        let sweep =
            scratch.run(&format!("sweep whole.toml {question} --belief {name} --steps 5")).json();
        assert_eq!(sweep["points"].as_array().unwrap().len(), 5);
        for (step, point) in (0..).zip(sweep["points"].as_array().unwrap()) {
            let (factor, named) = (f64::from(step) / 4.0, format!("name = '{name}'"));
            scratch.write(
                "one.toml",
                model.replace(&named, &format!("{named}\nreliability = {factor}")),
            );
            let one = scratch.run(&format!("infer one.toml {question}")).json();
            assert_near(&point["factor"], factor);
            assert_near(&point["conflict"], one["conflict"].as_f64().unwrap());
            for key in ["bel", "pl"] {
                assert_near(&point[key], one["answers"][0][key].as_f64().unwrap());
            }
        }
    }
}

#[test]
fn a_sweep_has_nulls_under_total_conflict_and_names_a_wrong_belief() {
    let scratch = with_alarm();
    let line = "sweep alarm.toml --observe Fire=true --observe Alarm=false --ask Smoke --steps 2";
    let sweep = scratch.run(&format!("{line} --belief wiring --format json")).json();
    assert_near(&sweep["points"][0]["pl"], 0.1);
    assert!(sweep["points"][1]["pl"].is_null());
    scratch.run(&format!("{line} --belief wirng")).fails(2, "wiring");
}
