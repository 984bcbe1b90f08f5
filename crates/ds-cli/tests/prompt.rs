//! The prompt's commands, given as a script, and what the commands beside it show.

mod common;

use std::io::{BufRead, BufReader, Write};

use common::{Scratch, assert_near, endless_grid};

const PUMP: &str = "fixtures/diagnosis.toml";

/// The reply to each line, without the line itself.
#[track_caller]
fn replies(scratch: &Scratch, model: &str, lines: &str) -> Vec<String> {
    let out = scratch.feed(&format!("session {model}"), lines).succeeds().out;
    out.split("ds> ").skip(1).map(|turn| turn.split_once('\n').unwrap().1.to_owned()).collect()
}

#[test]
fn a_reliability_replaces_the_last_one_and_is_saved() {
    let scratch = Scratch::new();
    let lines = "reliability inspection 0.1\nreliability inspection = 0.5\nbelief inspection\nsave e.toml\n";
    let shown = &replies(&scratch, PUMP, lines)[2];
    assert!(shown.contains("reliability = 0.5") && shown.contains("mass = 0.6"), "{shown}");
    let line = format!("infer {PUMP} --evidence e.toml --ask 'Pump == ok' --format json");
    assert_near(&scratch.run(&line).json()["answers"][0]["bel"], 0.3);
}

#[test]
fn full_trust_in_a_certain_source_moves_nothing_in_any_format() {
    let scratch = Scratch::new();
    for (model, name) in [
        ("fixtures/sprinkler.bif --observe Lawn=wet", "Lawn"),
        ("fixtures/sprinkler.bif --doubt 0.1", "Sprinkler"),
        ("fixtures/cooling.xml --widen 2", "TankLeak"),
    ] {
        let said = replies(&scratch, model, &format!("belief {name}\nreliability {name} 1\n"));
        assert!(said[0].contains(&format!("name = \"{name}\"")), "{said:?}");
        assert_eq!(said[1], "No watched answer moved.\n", "{model}");
    }
}

#[test]
fn mistakes_in_commands_name_their_fix() {
    let scratch = Scratch::new();
    for (line, words) in [
        ("belief inspecton", "did you mean `inspection`"),
        ("remove causes\nreliability causes 1", "there is no belief `causes`"),
        ("reliability inspection", "write `reliability NAME NUMBER`"),
        ("reliability inspection 80%", "write 0.8"),
        ("reliability inspection NaN", "from 0 to 1"),
        ("show Pump\nunwatch Leak", "watches `Pump`"),
        ("reset Flow", "`retract`"),
    ] {
        scratch.feed(&format!("session {PUMP}"), line).fails(0, words);
    }
}

#[test]
fn a_belief_is_not_taken_from_a_file_that_has_changed() {
    let scratch = Scratch::new();
    let mut session = scratch.command(&format!("session {PUMP}")).spawn().unwrap();
    let mut input = session.stdin.take().unwrap();
    let mut output = BufReader::new(session.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    scratch.write(PUMP, scratch.read(PUMP).replace("0.6", "0.65"));
    writeln!(input, "reliability inspection 0.5").unwrap();
    drop(input);
    let told = String::from_utf8(session.wait_with_output().unwrap().stderr).unwrap();
    assert!(told.contains("may no longer hold"), "{told}");
}

#[test]
fn a_variable_may_have_the_name_of_a_command() {
    let scratch = Scratch::new();
    scratch.write("m.toml", "[variables]\nreset = 'bool'\nreliability = ['low', 'high']\n");
    let said = replies(&scratch, "m.toml", "reset = true\nreliability = high\nevidence\n");
    assert!(said[2].contains("reset=true") && said[2].contains("reliability=high"));
}

#[test]
fn what_is_no_longer_watched_is_not_reported() {
    let lines =
        "unwatch Pump\nFlow=low\nask Pump == ok\nunwatch Pump==ok\nLeak=false\nunwatch\nundo\n";
    let said = replies(&Scratch::new(), PUMP, lines);
    assert!(
        [1, 4].iter().all(|&turn| said[turn].contains("Leak=") && !said[turn].contains("Pump"))
    );
    assert_eq!(said[5], "Watching nothing.\n");
    assert!(said[6].contains("Done.") && !said[6].contains("Conflict"));
}

#[test]
fn reset_goes_back_further_than_undo_and_can_be_undone() {
    let edits = "Leak=true\nLeak=false\n".repeat(60);
    let lines =
        format!("evidence\nremove causes\n{edits}evidence\nreset\nevidence\nundo\nevidence\n");
    let said = replies(&Scratch::new(), &format!("{PUMP} --observe Flow=low"), &lines);
    let [first, .., edited, _, reset, _, undone] = &said[..] else { panic!("{said:?}") };
    assert!(first == reset && edited == undone && first != edited);
}

#[test]
fn a_slow_model_takes_edits_without_being_computed() {
    let scratch = Scratch::new();
    scratch.write("grid.toml", endless_grid());
    let said = replies(&scratch, "grid.toml", "A=true\nP0=true\nundo\nevidence\n");
    assert!(said[0].contains("This model is slow") && said[1].starts_with("Done."));
    assert!(said[3].contains("A=true") && !said[3].contains("P0=true"));
}

#[test]
fn explain_finds_who_disagrees_without_a_formula() {
    let scratch = Scratch::new();
    let line = format!("explain {PUMP} --observe Flow=low --observe Noise=true --format json");
    let (alone, asked) =
        (scratch.run(&line).json(), scratch.run(&format!("{line} --ask Leak")).json());
    let pieces = alone["without"].as_array().unwrap();
    assert!(pieces.is_sorted_by_key(|piece| piece["conflict"].as_f64()));
    for piece in asked["without"].as_array().unwrap() {
        let same = pieces.iter().find(|one| one["name"] == piece["name"]).unwrap();
        assert_near(&same["conflict"], piece["conflict"].as_f64().unwrap());
    }

    let total = scratch.run("explain fixtures/captain.toml --observe Arrival=6 --observe Sail=0");
    assert!(total.succeeds().out.contains("It ends without"));
    assert!(replies(&scratch, PUMP, "explain\n")[0].starts_with("There is no conflict."));
}

#[test]
fn infer_shows_focal_sets_in_full_where_there_are_any() {
    let scratch = Scratch::new();
    let table =
        |flags: &str| scratch.run(&format!("infer {PUMP} --query Pump {flags}")).succeeds().out;
    assert!(table("--full").contains("0.1800    on {ok, worn}"));
    assert!(!table("").contains("Focal") && !table("--full --given Leak").contains("Focal"));
}
