//! `--estimate`, in every command that takes it. No test pins a sampled digit.

mod common;

use common::{Scratch, assert_near};
use serde_json::{Value, json};

/// Two sources that disagree about `A`, and a rule that passes it on to `B`.
const MODEL: &str = r#"
    variables = { A = "bool", B = "bool", C = "bool" }
    belief = [
        { name = "for", focal = [{ where = "A", mass = 0.6 }] },
        { name = "against", focal = [{ where = "not A", mass = 0.5 }] },
        { name = "rule", focal = [{ where = "A -> B", mass = 0.8 }] },
    ]"#;
const K: f64 = 1.0 - 0.6 * 0.5;
const BEL_A: f64 = 0.6 * 0.5 / K;
const PL_A: f64 = 1.0 - 0.4 * 0.5 / K;
const SAMPLED: &str = "m.toml --estimate=always";
/// No budget here reaches this precision, though it passes the checks.
const SHORT: &str = "m.toml --estimate=always --precision 1e-6 --max-work 3e8";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.toml", MODEL).write("cases.csv", "id,B\n1,\n2,false\n3,\n");
    scratch
}

fn ends(interval: &Value) -> [f64; 2] {
    [0, 1].map(|end| interval[end].as_f64().unwrap())
}

/// One interval in twenty misses, so this allows it its own width again.
#[track_caller]
fn assert_about([low, high]: [f64; 2], expected: f64) {
    let width = high - low;
    assert!(width > 0.0 && width < 0.1, "{low} to {high}");
    assert!(low - width < expected && expected < high + width, "{low} to {high}: {expected}");
}

#[test]
fn flags_that_make_no_sense_are_told_with_their_fix_before_the_model_is_read() {
    let scratch = scratch();
    for command in ["infer no.toml", "session no.toml", "batch no.toml -", "report no.toml -o -"] {
        let run = |flags: &str| scratch.run(&format!("{command} {flags}"));
        run("--estimate --approximate 9").fails(2, "--estimate does not go with --approximate");
        run("--precision 0.1").fails(2, "add --estimate");
        run("--seed 1").fails(2, "add --estimate");
        run("--estimate --seed -1").fails(2, "write a whole number");
        run("--estimate=never").fails(2, "always");
        for precision in ["0", "-0.1", "nan", "inf", "1%", "0.6"] {
            run(&format!("--estimate --precision {precision}")).fails(2, "for 1%, write 0.01");
        }
    }
    for command in ["check", "tree", "best", "explain --ask A", "combine --rule yager"] {
        scratch.run(&format!("{command} m.toml --estimate")).fails(2, "unexpected argument");
    }
}

#[test]
fn a_cheap_answer_is_exact_and_says_so() {
    let scratch = scratch();
    let result = scratch.run("infer --estimate m.toml --ask A --format json").succeeds().json();
    assert_eq!((&result["exact"], &result["estimates"]), (&json!(true), &json!([])));
    assert_near(&result["answers"][0]["bel"], BEL_A);
    assert!(!result.to_string().contains("interval") && result.get("converged").is_none());
    assert_eq!(scratch.run("infer m.toml --estimate").out, scratch.run("infer m.toml").out);

    let csv = scratch.run("infer m.toml --estimate --ask A --format csv").succeeds().out;
    let rows: Vec<Vec<&str>> = csv.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!(rows[0][5..], ["bel_low", "bel_high", "pl_low", "pl_high", "conflict"]);
    assert_eq!(rows[1][5..9], [rows[1][2], rows[1][2], rows[1][3], rows[1][3]]);
    assert_near(&rows[1][2].parse().unwrap(), BEL_A);
}

#[test]
fn json_has_an_interval_for_each_estimate_in_infer_and_in_a_session() {
    let scratch = scratch();
    let result = scratch.run(&format!("infer {SAMPLED} --query A --ask A --format json"));
    let result = result.succeeds().json();
    assert_eq!((&result["exact"], &result["converged"]), (&json!(false), &json!(true)));
    assert_eq!(result["estimates"], json!(["conflict", "log_k", "focal", "betp"]));
    assert!(result["worlds"].as_u64().unwrap() > 1000);
    assert_about(ends(&result["log_k_interval"]), K.ln());
    for event in [&result["answers"][0], &result["marginals"][0]["states"][0]] {
        assert_about(ends(&event["bel_interval"]), BEL_A);
        assert_about(ends(&event["pl_interval"]), PL_A);
        assert_about(ends(&event["betp_interval"]), BEL_A.midpoint(PL_A));
    }

    let request = r#"{"op":"query","query":["A"],"ask":["A"]}"#;
    let reply = scratch.feed(&format!("session {SAMPLED} --json"), request).succeeds().json();
    for (key, value) in result.as_object().unwrap().iter().filter(|(key, _)| *key != "stats") {
        assert_eq!(&reply[key], value, "{key}");
    }
}

#[test]
fn the_seed_decides_the_digits_and_csv_rounds_them_outward() {
    let scratch = scratch();
    let run = |flags: &str| scratch.run(&format!("infer {SAMPLED} --ask A {flags}")).succeeds();
    let csv = run("--format csv").out;
    assert_eq!(csv, run("--format csv --seed 0 --threads 3").out);
    let answer = |flags: &str| run(flags).json()["answers"][0].clone();
    assert_ne!(answer("--format json"), answer("--format json --seed 1"));

    let cells: Vec<&str> = csv.lines().nth(1).unwrap().split(',').skip(2).collect();
    assert!(cells.iter().all(|cell| cell.len() <= "0.12345".len()), "{csv}");
    let [low, high] = ends(&answer("--format json")["bel_interval"]);
    let [down, up] = [3, 4].map(|place| cells[place].parse::<f64>().unwrap());
    assert!(down <= low && high <= up && up - down < 1.4 * (high - low), "{csv}");
}

#[test]
fn a_json_line_has_the_columns_and_the_intervals() {
    let scratch = scratch();
    scratch.write("cases.csv", "exact,B\nyes,\nno,maybe\n");
    let run = |model: &str| scratch.run(&format!("batch {model} cases.csv --ask A --format jsonl"));
    let rows = run(SAMPLED).json_lines();
    assert_eq!((&rows[0]["exact"], &rows[0]["exact_2"]), (&json!(false), &json!("yes")));
    assert_eq!(rows[0]["bel_interval(A)"], json!([rows[0]["bel_low(A)"], rows[0]["bel_high(A)"]]));
    assert_about(ends(&rows[0]["pl_interval(A)"]), PL_A);
    assert_eq!((&rows[0]["converged"], rows[1].get("exact")), (&json!(true), Some(&Value::Null)));

    let rows = run("m.toml --estimate").json_lines();
    assert_eq!((&rows[0]["exact"], &rows[0]["pl_low(A)"]), (&json!(true), &rows[0]["pl(A)"]));
}

#[test]
fn a_limit_that_comes_first_is_a_warning_and_no_failure() {
    let scratch = scratch();
    let ran = scratch.run(&format!("infer {SHORT} --ask A --format json"));
    ran.fails(0, "short of 0.000001\nhelp: raise --max-work");
    assert_eq!(ran.json()["converged"], false);
    scratch.feed(&format!("session {SHORT} --json"), r#"{"op":"query"}"#).fails(0, "short of");

    let ran = scratch.run(&format!("batch {SHORT} cases.csv --ask A"));
    ran.fails(0, "warning: 3 of 3 cases did not converge");
    assert_eq!(ran.err.matches("warning").count(), 1);

    let ran = scratch.run(&format!("infer {SAMPLED} --max-work 1e6 --ask A --format json"));
    ran.fails(0, "cannot be vouched for are 0 to 1");
    assert_eq!(ends(&ran.json()["answers"][0]["bel_interval"]), [0.0, 1.0]);
}
