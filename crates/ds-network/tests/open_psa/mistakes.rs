//! What is wrong in a file, and what is not supported.

use ds_network::{Format, Model, WarningKind};

use crate::common::*;

#[test]
fn each_mistake_in_a_gate_has_its_cause_and_its_fix() {
    let cases = [
        ("<gate name='Tp'/>", "there is no gate `Tp`"),
        ("<gate name='Pump'/>", "is a basic event, and not a gate"),
        ("<event name='Pump' type='pump'/>", "no type of event"),
        ("<house-event name='Pumpp'/>", "did you mean `Pump`?"),
        ("<event/>", "needs a `name`"),
        ("<event name='Pump'><event name='Pump'/></event>", "cannot hold other elements"),
        ("<AND><event name='Pump'/></AND>", "did you mean <and>?"),
        ("<or/>", "<or> is empty"),
        ("<or>Pump</or>", "cannot hold the text `Pump`"),
        (&over("not", &["Pump", "Pump"]), "takes one formula"),
        (&over("imply", &["Pump"]), "takes two formulas"),
        (&over("atleast", &["Pump"]), "needs a `min`"),
        ("<atleast min='-1'><event name='Pump'/></atleast>", "`min` cannot be `-1`"),
        ("<atleast min='2'><event name='Pump'/></atleast>", "more than the 1 inside"),
        ("<cardinality min='1' max='0'><event name='Pump'/></cardinality>", "above `max`"),
        ("<constant value='yes'/>", "not a truth value"),
        ("<event name='Pump'/><event name='Pump'/>", "has a value already"),
        ("", "has no formula"),
        ("<gate name='Top'/>", "depends on itself: Top -> Top"),
        ("<or><event name='Pump'></or>", "invalid XML"),
    ];
    for (formula, words) in cases {
        assert_refused(&(basic("Pump", 0.1) + &gate("Top", formula)), words);
    }
}

#[test]
fn all_the_mistakes_are_told_with_their_lines_and_columns() {
    let text = tree(&format!(
        "{}\n{}",
        gate("Tür", "<or><gate name='X'/>\n  <gate name='Y'/></or>"),
        basic("A", 1.5)
    ));
    let found = mistakes(Model::parse(&text, Format::OpenPsa));
    let places = found.into_iter().map(|mistake| mistake.place.unwrap());
    assert_eq!(
        places.map(|at| (at.line, at.column)).collect::<Vec<_>>(),
        [(2, 29), (3, 3), (4, 30)]
    );
}

#[test]
fn what_would_change_a_gate_is_refused_and_what_would_not_is_warned_of() {
    assert_refused(
        &(basic("A", 0.1) + "<define-substitution name='S'/>"),
        "a substitution is not supported",
    );
    assert_refused(&(basic("A", 0.1) + "<define-alignment name='S'/>"), "an alignment");
    let model = read(&(basic("A", 0.1) + &"<define-event-tree name='E'/>".repeat(15)));
    assert!(model.warnings().iter().all(|warning| warning.kind == WarningKind::Ignored));
    assert!(
        model.warnings()[9].to_string().contains("event tree is ignored (and 5 more like this)")
    );
}

#[test]
fn xml_of_another_kind_is_named() {
    assert_mistake(Model::parse("<BIF VERSION='0.3'/>", Format::OpenPsa), "XMLBIF");
    assert_mistake(Model::parse("<opsa-mef/>", Format::OpenPsa), "no events");
    assert_mistake(Model::parse("", Format::OpenPsa), "<opsa-mef>");
}

#[test]
fn entities_are_expanded_within_a_limit_and_never_read_from_elsewhere() {
    let with = |entities: &str, label: &str| {
        let event = format!(
            "<define-basic-event name='A'><label>{label}</label><float value='&p;'/></define-basic-event>"
        );
        let text = format!("<!DOCTYPE opsa-mef [<!ENTITY p '0.25'>{entities}]>{}", tree(&event));
        Model::parse(&text, Format::OpenPsa)
    };
    assert_probability(&with("", "").unwrap(), "A", 0.25);
    let tenfold = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let nested = "<!ENTITY e0 'x'>".to_owned() + &(0..9).map(tenfold).collect::<String>();
    assert_mistake(with(&nested, "&e9;"), "entities may nest");
    let long = format!("<!ENTITY long '{}'>", "x".repeat(100_000));
    assert_mistake(with(&long, &"&long;".repeat(100_000)), "past the limit of 16 MiB");
    assert_mistake(with("<!ENTITY other SYSTEM 'other.xml'>", "&other;"), "write <include");
}

#[test]
fn a_damaged_file_is_read_or_refused_at_a_place() {
    let clean = include_str!("../../../../fixtures/cooling.xml");
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..3000 {
        // Tags, names and numbers are swapped, doubled and dropped.
        let mut pieces: Vec<&str> =
            clean.split_inclusive(if rng.bool() { '\n' } else { '"' }).collect();
        for _ in 0..rng.usize(1..3) {
            let [one, other] = [(); 2].map(|()| rng.usize(..pieces.len()));
            pieces[one] = if rng.bool() { pieces[other] } else { "" };
        }
        let outcome = Model::parse(&pieces.concat(), Format::OpenPsa);
        if outcome.is_err() {
            assert!(mistakes(outcome).iter().all(|mistake| mistake.place.is_some()));
        }
    }
}

#[test]
fn an_attribute_that_means_nothing_gets_a_warning() {
    let time = |attribute: &str| {
        let time = format!("<system-mission-time {attribute}='years'/>");
        read(&event(&format!("<exponential>{}{time}</exponential>", floats(&[0.1]))))
    };
    assert!(time("units").warnings()[0].to_string().contains("did you mean `unit`?"));
    assert_eq!(time("unit").warnings(), []);
    assert_eq!(time("xml:lang").warnings(), []);
    let vote = gate("G", "<atleast min='1' max='1'><event name='A'/><event name='B'/></atleast>");
    let model = read(&(vote + &basic("A", 0.1) + &basic("B", 0.1)));
    assert!(model.warnings()[0].to_string().contains("`max` means nothing on <atleast>"));
}
