//! The prompt's `save` loses nothing.

mod common;

use common::{Ran, Scratch};

const HUNCH: &str =
    "# mine\n[[belief]]\nname = \"hunch\"\nfocal = [{ where = \"Leak\", mass = 0.5 }]\n";

fn session(scratch: &Scratch, lines: &str) -> Ran {
    scratch.feed("session fixtures/diagnosis.toml", lines)
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn only_force_replaces_what_is_not_evidence() {
    let scratch = Scratch::new();
    let model = scratch.read("fixtures/captain.toml");
    for content in [
        model.clone().into_bytes(),
        utf16(&model),
        b"[package]\nname = \"mine\"\n".to_vec(),
        b"name = \"mine\"\n".to_vec(),
        b"# notes\n".to_vec(),
        b"not = = toml \xff".to_vec(),
    ] {
        let ran = session(scratch.write("other.toml", &content), "Flow=low\nsave other.toml\n");
        assert!(ran.err.contains("`save --force other.toml`"), "{}", ran.err);
        assert_eq!(std::fs::read(scratch.path("other.toml")).unwrap(), content);
        session(&scratch, "Flow=low\nsave --force other.toml\n").succeeds();
        assert!(scratch.read("other.toml").contains("observe:Flow"));
    }
}

#[test]
fn not_even_force_replaces_the_model() {
    let ran = session(&Scratch::new(), "save fixtures/diagnosis.toml --force\n");
    assert!(ran.err.contains("is an input"), "{}", ran.err);
}

#[test]
fn evidence_that_the_session_has_not_seen_is_kept_in_a_copy() {
    let scratch = Scratch::new();
    let earlier = [HUNCH.into(), utf16(HUNCH), b"remove = [\"inspection\"]\r\n".to_vec()];
    for content in &earlier {
        let ran = session(scratch.write("e.toml", content), "Flow=low\nsave e.toml\n").succeeds();
        assert!(ran.out.contains("is kept as `e.toml."), "{}", ran.out);
        assert!(scratch.read("e.toml").contains("observe:Flow"));
    }
    for (number, content) in (1..).zip(earlier) {
        assert_eq!(std::fs::read(scratch.path(&format!("e.toml.{number}.bak"))).unwrap(), content);
    }
}

#[test]
fn a_title_or_an_overridden_belief_is_kept_in_a_copy() {
    let plain = HUNCH.replace("# mine\n", "");
    for (content, then) in [(format!("name = \"Visit\"\n{plain}"), ""), (plain, "load b.toml\n")] {
        let scratch = Scratch::new();
        scratch.write("a.toml", &content).write("b.toml", HUNCH.replace("0.5", "0.6"));
        session(&scratch, &format!("load a.toml\n{then}save a.toml\n")).succeeds();
        assert_eq!(scratch.read("a.toml.1.bak"), content);
    }
}

#[test]
fn a_file_that_failed_to_load_has_not_been_seen() {
    let (scratch, foreign) = (Scratch::new(), HUNCH.replace("Leak", "Rain"));
    session(scratch.write("e.toml", &foreign), "load e.toml\nsave e.toml\n");
    assert_eq!(scratch.read("e.toml.1.bak"), foreign);
}

#[test]
fn a_file_that_changed_after_it_was_loaded_has_not_been_seen() {
    use std::io::{BufRead, BufReader, Write};

    let scratch = Scratch::new();
    let line = "session fixtures/diagnosis.toml --evidence e.toml";
    let mut child = scratch.write("e.toml", "format = 1").command(line).spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    out.read_line(&mut String::new()).unwrap();
    let edited = HUNCH.replace("0.5", "0.6");
    scratch.write("e.toml", &edited);
    child.stdin.take().unwrap().write_all(b"save e.toml\n").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(scratch.read("e.toml.1.bak"), edited);
}

#[test]
fn a_file_that_was_loaded_or_saved_or_would_not_change_needs_no_copy() {
    let scratch = Scratch::new();
    let plain = HUNCH.replace("# mine\n", "");
    scratch.write("given.toml", &plain).write("loaded.toml", &plain);
    let lines = "save new.toml\nFlow=low\nsave new.toml\nsave given.toml\nload ./loaded.toml\nsave loaded.toml\n";
    scratch.feed("session fixtures/diagnosis.toml --evidence given.toml", lines).succeeds();
    session(&scratch, "Flow=low\nsave script.toml\n").succeeds();
    session(&scratch, "Flow=low\nsave script.toml\n").succeeds();
    for name in ["given.toml", "loaded.toml", "new.toml", "script.toml"] {
        assert!(scratch.read(name).contains("observe:Flow"), "{name}");
        assert!(!scratch.path(&format!("{name}.1.bak")).exists(), "{name}");
    }
}

#[test]
fn a_loaded_file_is_kept_if_it_has_comments_or_its_load_was_undone() {
    let plain = HUNCH.replace("# mine\n", "");
    for (content, lines) in [(HUNCH, "load e.toml\n"), (&plain, "load e.toml\nundo\n")] {
        let scratch = Scratch::new();
        session(scratch.write("e.toml", content), &format!("{lines}save e.toml\n")).succeeds();
        assert_eq!(scratch.read("e.toml.1.bak"), content);
    }
}
