//! Fault trees on the command line.

mod common;

use common::{Scratch, assert_near};
use serde_json::json;

const COOLING: &str = "fixtures/cooling.xml";

/// The probability of `LossOfCooling`, with each basic event's multiplied by `factor`.
fn loss_of_cooling(hours: f64, factor: f64) -> f64 {
    let pump = 1.0 - (-5e-6 * hours).exp();
    let [tank, power, valve, sensor, alone, together] =
        [5e-4, 2e-3, 0.01, 0.02, 0.9 * pump, 0.1 * pump].map(|p| p * factor);
    let train = 1.0 - (1.0 - alone) * (1.0 - valve);
    let trip = 3.0 * sensor.powi(2) - 2.0 * sensor.powi(3);
    1.0 - [tank, power, together, train * train, trip].map(|p| 1.0 - p).iter().product::<f64>()
}

#[track_caller]
fn assert_top(scratch: &Scratch, arguments: &str, [bel, pl]: [f64; 2]) {
    let result = scratch.run(&format!("infer {arguments} --format json")).succeeds().json();
    let [top] = &result["marginals"].as_array().unwrap()[..] else { panic!("{result}") };
    assert_eq!(top["variables"], json!(["LossOfCooling"]));
    assert_near(&top["states"][0]["bel"], bel);
    assert_near(&top["states"][0]["pl"], pl);
}

#[test]
fn the_top_gate_is_reported_at_the_mission_time_and_widened() {
    let scratch = Scratch::new();
    assert_top(&scratch, COOLING, [loss_of_cooling(8760.0, 1.0); 2]);
    let range = [0.5, 2.0].map(|factor| loss_of_cooling(100.0, factor));
    assert_top(&scratch, &format!("{COOLING} --mission-time 100 --widen 2"), range);

    scratch.run(&format!("convert {COOLING} --mission-time 100 --widen 2 wide.toml")).succeeds();
    assert_top(&scratch, "wide.toml --query LossOfCooling", range);
    let replies = scratch.feed(&format!("session --json {COOLING}"), "{\"op\":\"query\"}\n");
    assert_eq!(replies.json_lines()[0]["marginals"].as_array().unwrap().len(), 1);
}

#[test]
fn a_tree_reads_the_same_however_it_was_saved() {
    let scratch = Scratch::new();
    let clean = scratch.read(COOLING).replace("The tank", "The café's tank");
    let declared = |encoding: &str| clean.replace("UTF-8", encoding);
    let utf16 = format!("\u{feff}{}", declared("UTF-16"));
    let files: [(&str, Vec<u8>); 4] = [
        ("marked.opsa", format!("\u{feff}{clean}").into()),
        ("windows.XML", clean.replace('\n', "\r\n").into()),
        ("wide.xml", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("latin.xml", declared("ISO-8859-1").chars().map(|c| c as u8).collect()),
    ];
    let expected = scratch.write("clean.xml", &clean).run("convert clean.xml").succeeds().out;
    for (name, bytes) in files {
        assert_eq!(
            scratch.write(name, bytes).run(&format!("convert {name}")).succeeds().out,
            expected
        );
    }
    assert_eq!(
        scratch.shell("gzip clean.xml && $DS convert clean.xml.gz").succeeds().out,
        expected
    );
    scratch.write("other.xml", declared("KOI8-R")).run("check other.xml").fails(0, "`KOI8-R`");
}

#[test]
fn an_evidence_file_replaces_an_events_probability() {
    let scratch = Scratch::new();
    scratch.write(
        "new.toml",
        "[[belief]]\nname = 'TankLeak'\non = ['TankLeak']\nprobability = [0, 1]",
    );
    let without_leak = 1.0 - (1.0 - loss_of_cooling(8760.0, 1.0)) / (1.0 - 5e-4);
    assert_top(&scratch, &format!("{COOLING} --evidence new.toml"), [without_leak, 1.0]);
}

#[test]
fn a_name_with_signs_can_be_queried_observed_and_asked() {
    let scratch = Scratch::new();
    let run = |flags: &str| scratch.run(&format!("infer {COOLING} --format json {flags}"));
    let result = run("--observe Pumps[PumpA,PumpB]=true --query Pumps[PumpA,PumpB],PumpA --ask Pumps[PumpA,PumpB] --ask 'PumpB and `Pumps[PumpA,PumpB]`'").json();
    assert_eq!(result["marginals"][0]["variables"], json!(["Pumps[PumpA,PumpB]", "PumpA"]));
    assert_near(&result["answers"][0]["bel"], 1.0);
    assert_near(&result["answers"][1]["bel"], 1.0);
    run("--ask 'not Pumps[PumpA]'").fails(2, "with its backticks, `Pumps[PumpA]`");
}

#[test]
fn the_flags_of_fault_trees_are_refused_where_they_do_not_fit() {
    let scratch = Scratch::new();
    for flag in ["--widen 1", "--mission-time 10", "--include more.xml"] {
        for command in ["infer fixtures/zadeh.toml", "convert fixtures/sprinkler.bif"] {
            scratch.run(&format!("{command} {flag}")).fails(2, "is for Open-PSA fault trees");
        }
    }
    let cases = [
        ("--widen 0.5", "from 1 up"),
        ("--widen nan", "from 1 up"),
        ("--mission-time -1", "number of hours"),
        ("--include more.xml", "cannot read `more.xml`"),
        ("--doubt 0.1", "--widen"),
    ];
    cases
        .iter()
        .for_each(|(flag, words)| scratch.run(&format!("check {COOLING} {flag}")).fails(2, words));
}

#[test]
fn the_report_shows_descriptions_as_text() {
    let scratch = Scratch::new();
    scratch.write("marked.xml", scratch.read(COOLING).replace("The tank", "The &lt;b>tank"));
    scratch.run("convert marked.xml marked.json").succeeds();
    for model in ["marked.xml", "marked.json"] {
        let page = scratch.run(&format!("report {model} --output -")).succeeds().out;
        assert!(page.contains("<p>Two pump trains that share"));
        assert!(page.contains(r#"LossOfCooling</h3><p class="note">No water reaches"#));
        assert!(page.contains("<dt>TankLeak</dt><dd>The &lt;b&gt;tank leaks empty</dd>"));
    }
}
