//! `ds batch`: masses in columns, cells as people type them, and the columns of `--add`.

mod common;

use common::{Scratch, assert_near};
use serde_json::Value;

const MODEL: &str = r#"
[variables]
Class = ["oak", "ash", "None"]
Sick = "bool"
Dose = ["0.5", "1.5", "1500", "9007199254740992"]
"#;

fn batch(flags: &str, cases: &str) -> common::Ran {
    Scratch::new().write("m.toml", MODEL).feed(&format!("batch m.toml - {flags}"), cases)
}

fn column(flags: &str, cases: &str, name: &str) -> Vec<Value> {
    let rows = batch(&format!("--format jsonl {flags}"), cases).json_lines();
    rows.iter().map(|row| row[name].clone()).collect()
}

#[test]
fn each_prefix_is_a_source_of_its_own() {
    let cases = "m(Class=oak);m(Class=oak|ash);m_radar(Class=ash);Class\n\
                 0,6;1/5;0.5;\n0,6;NA;;\n0.5;0;0.5;oak|None\n0.5;;0.5;\n";
    let ran = batch("--query Class --add decision,log_k --format jsonl", cases).succeeds();
    let rows = ran.json_lines();
    for (row, (bel, k)) in rows.iter().zip([(0.3 / 0.7, 0.7), (0.6, 1.0), (0.5, 0.5)]) {
        assert_near(&row["bel(Class=oak)"], bel);
        assert_near(&row["log_k"], f64::ln(k));
    }
    assert_eq!(rows[0]["m(Class=oak)"], "0.6");
    assert_eq!([&rows[1]["decision(Class)"], &rows[3]["decision(Class)"]], ["oak", "oak|ash"]);
    let csv = batch("--query Sick --add decision --add log_k", "Sick\n1\n").out;
    assert!(csv.contains(",log_k,decision(Sick),conflict,error\n"), "{csv}");
}

#[test]
fn rounded_masses_are_rescaled_and_wrong_ones_fail_their_row() {
    let cases = "m(Sick=true),m(Sick=false)\n0.505,0.505\n0.6,0.6\n-0.1,0\n1/0,0\nmuch,0\n10%,0\n";
    let ran = batch("--query Sick --format jsonl", cases);
    let rows = ran.json_lines();
    assert_near(&rows[0]["bel(Sick=true)"], 0.5);
    assert_near(&rows[5]["bel(Sick=true)"], 0.1);
    assert!(
        rows[1]["error"]
            .as_str()
            .unwrap()
            .contains("line 3: the masses of `m(Sick)` add up to 1.2")
    );
    assert!(rows[2..5].iter().all(|row| row["error"].as_str().unwrap().contains("is not a mass")));
    assert!(ran.status == 2 && ran.err.contains("in 1 of 6 cases, masses add up"), "{}", ran.err);
}

#[test]
fn a_header_that_only_looks_like_masses_is_told() {
    for (name, words) in [("m(Clas=oak)", "did you mean `Class`"), ("mass(Class=oak)", "a mass is")]
    {
        let ran = batch("--query Class --format jsonl", &format!("Sick,{name}\n1,0.5\n"));
        assert!(ran.err.contains("is only copied") && ran.err.contains(words), "{}", ran.err);
        assert_near(&ran.json_lines()[0]["bel(Class=oak)"], 0.0);
    }
    batch("", "Sick,m(Class=oek)\n").fails(2, "column 2: in `m(Class=oek)`, `Class` has no state");
    batch("", "m(Class=oak|ash),m(Class=ash|oak)\n").fails(2, "a second column");
}

#[test]
fn a_source_does_not_replace_a_belief_of_the_same_name() {
    let model =
        format!("{MODEL}[[belief]]\nname = 'm(Sick)'\non = ['Sick']\nprobability = [0.5, 1]");
    let scratch = Scratch::new();
    let ran =
        scratch.write("m.toml", model).feed("batch m.toml - --format jsonl", "m(Sick=1)\n0.5\n");
    assert_near(&ran.json_lines()[0]["bel(Sick=true)"], 0.75);
}

#[test]
fn masses_give_the_same_bits_in_any_order_and_on_any_threads() {
    let mut random = fastrand::Rng::with_seed(1);
    for (model, header, query) in [
        ("captain.toml", "m(Weather=foul),m(Weather=fair),m2(Sail=0|1),m(Sail=2)", "Arrival"),
        ("diagnosis.toml", "m(Pump=ok),m(Pump=worn),m(Noise=true),m2(Flow=low)", "Pump"),
    ] {
        let mut row = || {
            let (first, last) = (random.u8(..=4), random.choice(["", "1", "0.3"]).unwrap());
            format!("{first}/4,{}/4,{},{last}", random.u8(..=4 - first), random.f64().powi(9))
        };
        let rows: Vec<String> = (0..60).map(|_| row()).collect();
        let run = |rows: &[String], threads: u32| {
            let line = format!("batch fixtures/{model} - --query {query} --threads {threads}");
            let out = Scratch::new().feed(&line, format!("{header}\n{}\n", rows.join("\n"))).out;
            out.lines().skip(1).map(|line| line.split("line ").next().unwrap().to_owned()).collect()
        };
        let all: Vec<String> = run(&rows, 1);
        assert!(all.len() == 60 && all == run(&rows, 7));
        for place in [0, 17, 59] {
            assert_eq!(run(&rows[place..=place], 1), all[place..=place]);
        }
    }
}

#[test]
fn cells_are_read_as_people_type_them() {
    let cases = "Sick\n1\n0\nYes\nno\n1.0\nNA\nn/a\nnan\nNone\nNULL\n?\n";
    let expected = ["true", "false", "true", "false", "true", "", "", "", "", "", ""];
    assert_eq!(column("", cases, "Sick"), expected);
    assert_eq!(column("", "Class\nnone\nNA\n", "bel(Class=None)"), [1.0, 0.0]);
    let cases = "Dose\n.50\n\"1,5\"\n15e2\n1500.0\n";
    assert_eq!(column("", cases, "Dose"), ["0.5", "1.5", "1500", "1500"]);
    batch("", "Dose\n1.500\n").fails(2, "may mean `1.5` or `1500`");
    batch("", "Dose\n9007199254740993\n").fails(2, "has no state");
    batch("", "Class\nyes\n").fails(2, "has no state `yes`");
    batch("", "Sick\n2\n").fails(2, "has no state `2`");
}

#[test]
fn empty_rows_can_be_kept_and_copied_cells_keep_their_spaces() {
    let cases = "id,Sick\r\n,\r\n a ,1\r\n\r\nb,0\r\n,\r\n\r\n";
    assert_eq!(column("", cases, "id"), [" a ", "b"]);
    assert_eq!(column("--keep-empty", cases, "id"), ["", " a ", "", "b", ""]);
    assert_eq!(column("--keep-empty", cases, "error"), [const { Value::Null }; 5]);
    assert_eq!(column("--keep-empty", "Sick\n\n1\n\n", "Sick"), ["", "true", ""]);
}
