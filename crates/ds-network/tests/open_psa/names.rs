//! Components, private names, and names that formulas cannot spell bare.

use ds_network::{Format, Variable, WarningKind};

use crate::common::*;

fn private(name: &str, contents: &str) -> String {
    format!("<define-component name='{name}' role='private'>{contents}</define-component>")
}

#[test]
fn a_private_name_is_its_path_and_hides_a_public_one_in_its_own_component() {
    let uses = |name: &str, event: &str| gate(name, &format!("<event name='{event}'/>"));
    let inner = format!(
        "<define-component name='D'>{}{}</define-component>",
        basic("X", 0.3),
        uses("Up", "Own")
    );
    let shown = "<define-gate name='Shown' role='public'><event name='X'/></define-gate>";
    let model = read(
        &[
            basic("X", 0.1),
            private("C", &[basic("X", 0.2), uses("Own", "X"), shown.into(), inner].concat()),
            uses("Public", "X"),
            uses("Local", "C.D.X"),
            uses("Full", "FT.C.X"),
            uses("PathToPublic", "FT.C.Shown"),
        ]
        .concat(),
    );
    let expected = [
        ("FT.C.Own", 0.2),
        ("Shown", 0.2),
        ("FT.C.D.Up", 0.2),
        ("Public", 0.1),
        ("Local", 0.3),
        ("Full", 0.2),
        ("PathToPublic", 0.2),
    ];
    for model in [converted(&model, Format::Toml), model] {
        expected.iter().for_each(|&(event, p)| assert_probability(&model, event, p));
    }
}

#[test]
fn a_private_name_from_outside_gets_its_path_as_the_fix() {
    assert_refused(&(private("C", &basic("X", 0.2)) + &gate("T", "<event name='X'/>")), "`FT.C.X`");
}

#[test]
fn the_later_of_two_definitions_is_used_with_a_warning() {
    let model = read(&(basic("A", 0.1) + &basic("A", 0.2)));
    assert_probability(&model, "A", 0.2);
    assert_eq!(model.warnings()[0].kind, WarningKind::Redefined);
    assert_refused(&(basic("A", 0.1) + &gate("A", "<constant value='true'/>")), "defined already");
}

#[test]
fn names_that_look_like_anything_else_survive_conversion() {
    let names = ["pump-a", "2", "true", "not", "a b", "Ventil_ü"];
    let inputs: String = names.iter().map(|name| format!("<event name='{name}'/>")).collect();
    let top = gate(
        "or",
        &format!("<and><constant value='true'/><atleast min='2'>{inputs}</atleast></and>"),
    );
    let model =
        converted(&read(&(names.map(|name| basic(name, 0.5)).concat() + &top)), Format::Toml);
    assert_eq!(model.variables().iter().map(Variable::name).take(6).collect::<Vec<_>>(), names);
    assert_probability(&model, "or", 1.0 - 7.0 / 64.0);
}

#[test]
fn a_path_has_a_limit() {
    assert_refused(&private(&"C".repeat(1000), &basic("X", 0.2)), "limit of 1000 bytes");
}
