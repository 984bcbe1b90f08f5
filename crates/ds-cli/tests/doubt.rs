//! `--doubt`, in every command that takes it.

mod common;

use std::io::Write;

use common::{Scratch, assert_near};
use flate2::write::GzEncoder;

const DOUBTED: &str = "fixtures/sprinkler.bif --doubt 0.1";
/// The masses of `Rain` at yes, at no and on both.
const RAIN: [f64; 3] = [0.27, 0.63, 0.1];
/// `Sprinkler` must be off in each row that `Rain` leaves possible.
const BEL_OFF: f64 = RAIN[0] * 0.81 + RAIN[1] * 0.45 + RAIN[2] * 0.81 * 0.45;
const OFF: &str = "--ask 'Sprinkler == off' --format json";

#[test]
fn a_network_its_gzipped_file_and_its_conversions_give_the_closed_form() {
    let scratch = Scratch::new();
    let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(scratch.read("fixtures/sprinkler.bif").as_bytes()).unwrap();
    scratch.write("net.bif.gz", packed.finish().unwrap());
    scratch.run("convert net.bif.gz --doubt 0.1 net.json").succeeds();
    scratch.write("net.toml", scratch.run(&format!("convert {DOUBTED}")).succeeds().out);

    for model in [DOUBTED, "net.bif.gz --doubt 0.1", "net.json", "net.toml"] {
        let answer = scratch.run(&format!("infer {model} {OFF}")).json();
        assert_near(&answer["answers"][0]["bel"], BEL_OFF);
        assert_eq!(answer["conflict"], 0.0);
        let seen = scratch.run(&format!("infer {model} --observe Sprinkler=on {OFF}")).json();
        assert_near(&seen["conflict"], BEL_OFF);
    }
}

#[test]
fn without_doubt_the_rows_are_precise() {
    let scratch = Scratch::new();
    scratch.run("convert fixtures/sprinkler.bif net.toml").succeeds();
    for model in ["net.toml", "fixtures/sprinkler.bif --doubt 0"] {
        let answer = scratch.run(&format!("infer {model} {OFF}")).json();
        assert_near(&answer["answers"][0]["bel"], 0.3 * 0.9 + 0.7 * 0.5);
        assert_near(&answer["answers"][0]["pl"], 0.3 * 0.9 + 0.7 * 0.5);
    }
}

#[test]
fn a_wrong_doubt_or_a_wrong_file_is_told_with_its_fix() {
    let scratch = Scratch::new();
    scratch.write("net.uai", "BAYES 1 2 1 1 0 2 0.5 0.5");
    for command in ["infer", "convert"] {
        let run = |rest: &str| scratch.run(&format!("{command} {rest}"));
        for doubt in ["5%", "-0.1", "2", "nan", "-inf", "0,05"] {
            run(&format!("fixtures/sprinkler.bif --doubt {doubt}")).fails(2, "from 0 to 1");
        }
        run("fixtures/sprinkler.bif --doubt 1e-400").fails(2, "would read as 0");
        run("net.uai --doubt 0.1").fails(2, "reliability");
        run("fixtures/zadeh.toml --doubt 0").fails(2, "reliability");
    }
    scratch.run("convert net.uai").fails(2, "use the file as it is");
    scratch.run(&format!("convert {DOUBTED} net.bif")).fails(2, "write TOML or JSON");
}

#[test]
fn a_small_k_is_a_plausibility_and_gets_no_warning() {
    let scratch = Scratch::new();
    let seen = format!("{DOUBTED} --observe Rain=yes");
    let table = scratch.run(&format!("infer {seen}")).succeeds().out;
    assert!(table.ends_with("\nPlausibility of the evidence: 0.3700\n"), "{table}");
    let page = scratch.run(&format!("report {seen} --ask 'Lawn == wet' -o -")).succeeds().out;
    assert!(page.contains("a doubt of 0.1.") && !page.contains("conflict is high"));
    assert!(page.contains("The plausibility of the evidence is 0.3700."));
}

#[test]
fn a_table_is_one_belief_that_can_be_removed_replaced_and_saved() {
    let scratch = Scratch::new();
    let certain = "[[belief]]\nname = 'Rain'\nfocal = [{ where = 'Rain == yes', mass = 1 }]";
    scratch.write("wet.toml", certain);
    let replaced = scratch.run(&format!("infer {DOUBTED} --evidence wet.toml {OFF}")).json();
    assert_near(&replaced["answers"][0]["bel"], 0.81);

    let said = scratch.feed(&format!("session {DOUBTED}"), "remove Rain\nsave e.toml\n").out;
    assert!(said.contains("`--doubt 0.1 --evidence e.toml`"), "{said}");
    let removed = scratch.run(&format!("infer {DOUBTED} --evidence e.toml {OFF}")).json();
    assert_near(&removed["answers"][0]["bel"], 0.81 * 0.45);
    assert_eq!(removed["conflict"], 0.0);

    let explained = scratch.run(&format!("explain {DOUBTED} {OFF}")).json();
    let without = explained["without"].as_array().unwrap();
    let names: Vec<_> = without.iter().map(|piece| &piece["name"]).collect();
    assert_eq!(names, ["Sprinkler", "Rain", "Lawn"]);
    assert_near(&without[1]["bel"], 0.81 * 0.45);
}

#[test]
fn the_other_commands_take_a_doubt() {
    let scratch = Scratch::new();
    let best = scratch.run(&format!("best {DOUBTED} --format json")).json();
    // No rain, no sprinkler and a dry lawn.
    assert_near(&best["log_pl"], ((0.63_f64 + 0.1) * (0.45 + 0.1)).ln());

    let batch = format!("batch {DOUBTED} - --query Rain --format jsonl");
    let cases = scratch.feed(&batch, "Sprinkler\non\n").succeeds().json_lines();
    assert_near(&cases[0]["conflict"], BEL_OFF);

    scratch.run(&format!("convert {DOUBTED} net.toml")).succeeds();
    for command in ["check", "tree", "combine --rule dempster"] {
        let out = |model: &str| scratch.run(&format!("{command} {model}")).succeeds().out;
        assert_eq!(out(DOUBTED), out("net.toml"));
    }
}

#[test]
fn xml_that_holds_a_bayesian_network_is_not_taken_for_a_fault_tree() {
    let scratch = Scratch::new();
    scratch.write(
        "net.xml",
        "<BIF><NETWORK><VARIABLE><NAME>A</NAME><OUTCOME>a</OUTCOME><OUTCOME>b</OUTCOME></VARIABLE>
        <DEFINITION><FOR>A</FOR><TABLE>0.25 0.75</TABLE></DEFINITION></NETWORK></BIF>",
    );
    for (flags, k) in [
        ("", "Probability of the evidence: 0.25"),
        (" --doubt 0.2", "Plausibility of the evidence: 0.4"),
    ] {
        let out = scratch.run(&format!("infer net.xml --observe A=a{flags}")).out;
        assert!(out.contains(k), "{out}");
    }
    scratch.run("infer net.xml --widen 2").fails(2, "use --doubt");
}
