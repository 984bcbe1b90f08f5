//! The commands' output, errors and exit statuses.

mod common;

use std::io::{BufRead, BufReader, Read, Write};

use common::{Scratch, assert_near};
use serde_json::json;

const HOSTILE: &str = r#"{"variables": {"=a\u001b[2J\"<b>": ["@x", "-3.5", "a,b"]}, "belief": [{"name": "\\\"n", "on": ["=a\u001b[2J\"<b>"], "focal": []}]}"#;

#[test]
fn the_captain_has_the_answers_of_the_r_package_dst() {
    let result = Scratch::new()
        .run("infer fixtures/captain.toml --observe Maintenance=true --query Arrival --format json")
        .json();
    let expected = [
        [0.0, 0.0],
        [0.1512, 0.5096],
        [0.11232, 0.61348],
        [0.06336, 0.5032],
        [0.03744, 0.34156],
        [0.00432, 0.124],
        [0.0, 0.02],
    ];
    for (state, [bel, pl]) in expected.into_iter().enumerate() {
        let row = &result["marginals"][0]["states"][state];
        assert_eq!(row["state"], state.to_string());
        assert_near(&row["bel"], bel);
        assert_near(&row["pl"], pl);
    }
}

#[test]
fn a_joint_marginal_lists_states_in_the_order_asked() {
    let result = Scratch::new()
        .run("infer fixtures/sprinkler.bif --query Sprinkler,Rain --format json")
        .json();
    assert_eq!(result["marginals"][0]["states"][1]["state"], json!(["on", "no"]));
    assert_eq!(result["marginals"][0]["focal"][1]["set"], json!([["on", "no"]]));
    assert_near(&result["marginals"][0]["states"][1]["bel"], 0.35);
}

#[test]
fn each_kind_of_failure_has_its_status_and_leaves_the_output_empty() {
    let scratch = Scratch::new();
    for (line, status, words) in [
        ("infer fixtures/captian.toml", 2, "did you mean `captain.toml`"),
        ("infer fixtures/captain.toml --observe Wether=foul", 2, "did you mean `Weather`"),
        ("infer fixtures/captain.toml --max-memory lots", 2, "512M"),
        ("infer fixtures/captain.toml --observe Sail=1 --observe Sail=2|3", 3, "observe:Sail"),
        (
            "best fixtures/captain.toml --observe Arrival=6 --observe Sail=0",
            3,
            "observe:Arrival, observe:Sail, arrival",
        ),
        ("infer fixtures/captain.toml --max-focal 3", 4, "--approximate"),
        ("combine fixtures/zadeh.toml --rule cautious", 2, "`doctor-1`"),
        ("report fixtures/captain.toml --output fixtures/captain.toml", 2, "overwritten"),
    ] {
        let ran = scratch.run(line);
        assert!(
            ran.status == status && ran.err.contains(words) && ran.out.is_empty(),
            "{line}: {} {}",
            ran.status,
            ran.err
        );
    }
}

#[test]
fn layouts_stay_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("bad.toml", "[variables]\nPump = [\"ok\", \"failed\"]\n[[belief]]\non = [\"Pump\"]\nfocal = [{ set = [\"faild\"], mas = 0.3 }]\n");
    insta::assert_snapshot!("errors", scratch.run("check bad.toml").err);
    insta::assert_snapshot!("dot", scratch.run("tree fixtures/sprinkler.bif --format dot").out);
    scratch.write("long.toml", "[variables]\nN = { from = 1, to = 500 }\n[[belief]]\nfocal = [{ where = \"N > 490\", mass = 2e-11 }]\n");
    insta::assert_snapshot!("long", scratch.run("infer long.toml --query N --ask N>400").out);
}

#[test]
fn users_text_stays_text() {
    let scratch = Scratch::new();
    scratch.write("m.json", HOSTILE);
    for line in [
        "infer m.json",
        "tree m.json",
        "tree m.json --format dot",
        "best m.json",
        "check m.json",
        "infer m.json --query x",
    ] {
        let ran = scratch.run(line);
        assert!((ran.out + &ran.err).contains("u{1b}[2J"), "{line}");
    }
    assert!(scratch.run("tree m.json --format dot").out.contains(r#"\"<b>}\n\\\"n"];"#));
    let csv = scratch.run("infer m.json --format csv").out;
    assert!(
        csv.contains("\n\"'=a")
            && csv.contains(",'@x,")
            && csv.contains(",-3.5,")
            && csv.contains(",\"a,b\","),
        "{csv}"
    );
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let scratch = Scratch::new();
    let mut child = scratch
        .write("m.toml", "[variables]\nN = { from = 1, to = 200000 }")
        .command("infer m.toml --format csv")
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_session_answers_each_line_at_once_and_goes_on_after_errors() {
    let scratch = Scratch::new();
    let mut child = scratch.command("session fixtures/witnesses.toml --json").spawn().unwrap();
    let (mut input, mut replies) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut send = |line: &[u8]| -> serde_json::Value {
        input.write_all(&[line, b"\n"].concat()).unwrap();
        serde_json::from_str(&replies.next().unwrap().unwrap()).unwrap()
    };
    let john = br#"{"op":"query","ask":["Culprit == John"]}"#;
    assert_near(&send(john)["answers"][0]["bel"], 0.48);
    for bad in [
        &b"\xff{"[..],
        b"[]",
        br#"{"op":"obsreve"}"#,
        br#"{"op":"observe","variable":"Culprit","states":[]}"#,
        br#"{"op":"set","belief":{"name":"janitor","on":["Culprit"],"focal":[{"set":["Jon"],"mass":1}]}}"#,
    ] {
        assert_eq!(send(bad)["error"]["kind"], "input");
    }
    assert_eq!(send(john)["stats"]["combinations"], 0);
    send(br#"{"op":"set","belief":{"name":"janitor","on":["Culprit"],"focal":[{"set":["John"],"mass":1}]}}"#);
    assert_eq!(
        send(br#"{"op":"observe","variable":"Culprit","states":["Mary"],"id":7}"#),
        json!({"ok": true, "id": 7})
    );
    assert_eq!(send(john)["error"]["kind"], "conflict");
    send(br#"{"op":"retract","variable":"Culprit"}"#);
    assert_near(&send(john)["answers"][0]["bel"], 1.0);
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn explain_names_what_ends_a_total_conflict() {
    let line = "explain fixtures/captain.toml --observe Arrival=6 --observe Sail=0 --ask Loading --format json";
    let result = Scratch::new().run(line).json();
    assert!(result["bel"].is_null() && result["without"][3]["bel"].is_null());
    assert_eq!(
        [0, 1, 2].map(|place| result["without"][place]["name"].clone()),
        ["arrival", "observe:Arrival", "observe:Sail"]
    );
}

#[test]
fn approximate_output_says_so_and_has_bounds() {
    let result = Scratch::new().run("infer fixtures/captain.toml --observe Maintenance=true --ask Arrival==1 --approximate 4 --format json").json();
    let bounds = &result["answers"][0]["bel_bounds"];
    assert!(
        result["exact"] == false
            && bounds[0].as_f64() <= Some(0.1512)
            && Some(0.1512) <= bounds[1].as_f64()
    );
}

/// Uncertain rules between the neighbours of a square grid.
fn grid(side: usize) -> String {
    let names: Vec<String> = (0..side * side).map(|cell| format!("P{cell}")).collect();
    let mut beliefs = Vec::new();
    for (cell, name) in names.iter().enumerate() {
        beliefs.push(json!({"on": [name], "probability": [0.2, 0.7]}));
        let right = names.get(cell + 1).filter(|_| (cell + 1) % side != 0);
        for next in right.into_iter().chain(names.get(cell + side)) {
            beliefs.push(json!({"focal": [{"where": format!("{name} -> {next}"), "mass": 0.6}]}));
        }
    }
    let variables: serde_json::Map<_, _> =
        names.into_iter().map(|name| (name, json!("bool"))).collect();
    json!({"variables": variables, "belief": beliefs}).to_string()
}

#[test]
fn check_says_whether_a_model_is_quick() {
    let scratch = Scratch::new();
    scratch.write("2.json", grid(2)).write("5.json", grid(5)).write("12.json", grid(12));
    // The 10,000 intersections of these sets take 25 MB.
    let spans = |sign: &str, from: usize| {
        let span = |end| json!({"where": format!("X {sign} {}", from + end), "mass": 0.01});
        json!({"focal": (0..100).map(span).collect::<Vec<_>>()})
    };
    let beliefs = [spans(">", 0), spans("<", 19_000)];
    let model = json!({"variables": {"X": {"from": 0, "to": 19_999}}, "belief": beliefs});
    scratch.write("spans.json", model.to_string());
    scratch.write("no.toml", "[[belief]]\nfocal = [{ where = \"not P0\", mass = 1 }]");
    for (arguments, words) in [
        ("2.json", "surely quick"),
        ("5.json", "  quick: a short trial"),
        ("12.json", "may be slow"),
        ("5.json --max-focal 4", "past a limit"),
        ("2.json --max-work 1000", "past a limit"),
        ("spans.json --max-memory 16M", "past a limit"),
        ("5.json --evidence no.toml --observe P0=true", "total conflict"),
    ] {
        let checked = scratch.run(&format!("check {arguments}")).succeeds();
        assert!(checked.out.contains(words), "{arguments}: {}", checked.out);
    }
}

#[test]
fn check_tries_a_fault_tree_that_is_too_wide_for_a_markov_tree() {
    // Any two of 40 events.
    let pairs = || (0..40).flat_map(|a| (0..a).map(move |b| (a, b)));
    let mut tree = String::from("<opsa-mef><define-fault-tree name='T'>");
    tree += "<define-gate name='Top'><or>";
    tree.extend(pairs().map(|(a, b)| format!("<gate name='g{a}_{b}'/>")));
    tree += "</or></define-gate>";
    for (a, b) in pairs() {
        let both = format!("<and><event name='e{a}'/><event name='e{b}'/></and>");
        tree += &format!("<define-gate name='g{a}_{b}'>{both}</define-gate>");
    }
    for event in 0..40 {
        let odds = "<float value='0.01'/>";
        tree += &format!("<define-basic-event name='e{event}'>{odds}</define-basic-event>");
    }
    let scratch = Scratch::new();
    scratch.write("pairs.xml", tree + "</define-fault-tree></opsa-mef>");
    let out = scratch.run("check pairs.xml").succeeds().out;
    assert!(out.contains("tree       none") && out.contains("computed the top gate"), "{out}");
    let out = scratch.run("check pairs.xml --max-work 1000").succeeds().out;
    assert!(out.contains("width 4") && out.contains("past a limit"), "{out}");
}

#[test]
fn a_warning_names_a_number_that_reads_as_zero() {
    let scratch = Scratch::new();
    let belief = |number: &str| format!(r#"{{"on":["A"],"probability":{number}}}"#);
    let model = |number| format!(r#"{{"variables":{{"A":"bool"}},"belief":[{}]}}"#, belief(number));
    scratch.write("zero.json", model("0.0e-400")).write("tiny.json", model("1e-400"));
    scratch.write("more.json", format!(r#"{{"belief":[{}]}}"#, belief("1e-400")));
    scratch.run("infer zero.json").succeeds();
    for command in ["infer tiny.json", "convert tiny.json", "infer zero.json --evidence more.json"]
    {
        scratch.run(command).fails(0, "warning: this number is too small");
    }
    let request = format!(r#"{{"op":"set","belief":{}}}"#, belief("1e-400"));
    let reply = scratch.feed("session zero.json --json", request).json();
    assert!(reply["warnings"][0].as_str().unwrap().contains("read as 0"));
    for line in ["load more.json".to_owned(), format!("set {}", belief("1e-400"))] {
        scratch.feed("session zero.json", line).fails(0, "read as 0");
    }
    let toml = r#"set { on = ["A"], probability = 1e-400 }"#;
    scratch.feed("session zero.json", toml).fails(0, "too small");
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_the_work_of_a_session_and_keeps_its_edits() {
    use std::io::{BufRead, BufReader, Write};

    let scratch = Scratch::new();
    let mut session = scratch
        .write("grid.toml", common::endless_grid())
        .command("session grid.toml")
        .spawn()
        .unwrap();
    let mut input = session.stdin.take().unwrap();
    let mut output = BufReader::new(session.stdout.take().unwrap()).lines().map(Result::unwrap);
    writeln!(input, "observe A=true\nshow\nevidence").unwrap();
    // The echo of a line is sent once its command can be stopped, and this one would never end.
    output.find(|line| line == "ds> show").unwrap();
    scratch.shell(&format!("kill -INT {}", session.id())).succeeds();
    drop(input);
    assert!(output.collect::<String>().contains("A=true  "));
    let ended = session.wait_with_output().unwrap();
    assert_eq!(
        (ended.status.code(), &*ended.stderr),
        (Some(0), &b"Stopped. Every edit is kept.\n"[..])
    );
}
