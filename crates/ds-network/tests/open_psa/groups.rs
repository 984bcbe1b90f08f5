//! Common-cause groups.

use ds_network::{Format, Model, Variable, WarningKind};

use crate::common::*;

/// A group `G` whose members each fail with a total of 0.1.
fn group(model: &str, members: &[&str], factors: &str) -> String {
    let members = over("members", members).replace("<event", "<basic-event");
    let parts = format!("{members}{}<factors>{factors}</factors>", applied("distribution", &[0.1]));
    format!("<define-CCF-group name='G' model='{model}'>{parts}</define-CCF-group>")
}

fn factors(values: &[f64]) -> String {
    values.iter().map(|&value| applied("factor", &[value])).collect()
}

fn at_level(level: usize, value: f64) -> String {
    format!("<factor level='{level}'>{}</factor>", floats(&[value]))
}

fn names(model: &Model) -> Vec<&str> {
    model.variables().iter().map(Variable::name).collect()
}

#[test]
fn each_model_gives_the_events_of_each_size_their_probability() {
    let cases = [
        ("beta-factor", factors(&[0.2]), [0.08, 0.0, 0.02]),
        ("MGL", at_level(3, 0.25) + &at_level(2, 0.2), [0.08, 0.0075, 0.005]),
        ("MGL", factors(&[0.2]), [0.08, 0.01, 0.0]),
        ("alpha-factor", factors(&[0.8, 0.15, 0.05]), [0.064, 0.012, 0.012]),
        ("phi-factor", factors(&[0.7, 0.2, 0.1]), [0.07, 0.02, 0.01]),
    ];
    for (kind, factors, [one, two, three]) in cases {
        let model = read(
            &(group(kind, &["A", "B", "C"], &factors)
                + &gate("All", &over("and", &["A", "B", "C"]))),
        );
        assert_eq!(model.warnings(), []);
        // That so many given members all work, and from there by inclusion and exclusion.
        let work =
            |ones, twos| (1.0_f64 - one).powi(ones) * (1.0_f64 - two).powi(twos) * (1.0 - three);
        for model in [converted(&model, Format::Toml), model] {
            assert_probability(&model, "G[B]", one);
            assert_probability(&model, "C", 1.0 - work(1, 2));
            assert_probability(
                &model,
                "All",
                1.0 - 3.0 * work(1, 2) + 3.0 * work(2, 3) - work(3, 3),
            );
        }
    }
}

#[test]
fn the_events_are_named_after_the_group_and_their_members() {
    let model = read(&group("MGL", &["A", "B", "C"], &factors(&[0.1, 0.1])));
    assert_eq!(
        names(&model),
        ["A", "B", "C", "G[A]", "G[B]", "G[C]", "G[A,B]", "G[A,C]", "G[B,C]", "G[A,B,C]"]
    );
    assert_eq!(model.top_gates().len(), 0);
    let pair = group("beta-factor", &["A", "B"], &factors(&[0.1]));
    let model =
        read(&format!("<define-component name='C' role='private'>{pair}</define-component>"));
    assert_eq!(names(&model), ["FT.C.A", "FT.C.B", "FT.C.G[A]", "FT.C.G[B]", "FT.C.G[A,B]"]);
}

#[test]
fn a_group_overrides_a_members_own_probability_with_a_warning() {
    let model = read(&(basic("A", 0.9) + &group("beta-factor", &["A", "B"], &factors(&[1.0]))));
    assert_probability(&model, "A", 0.1);
    assert_eq!(model.warnings()[0].kind, WarningKind::Redefined);
}

#[test]
fn each_mistake_in_a_group_has_its_cause_and_its_fix() {
    let (three, one) = (["A", "B", "C"], factors(&[0.1]));
    let many: Vec<String> = (0..60).map(|number| format!("M{number}")).collect();
    let many: Vec<&str> = many.iter().map(String::as_str).collect();
    let cases = [
        (group("mgl", &three, &one), "did you mean `MGL`?"),
        (group("MGL", &["A"], &one), "two or more members"),
        (group("MGL", &["A", "A"], &one), "in a common-cause group already"),
        (group("MGL", &three, &one) + &gate("A", "<constant value='true'/>"), "`A` is a gate"),
        (group("MGL", &three, ""), "no factor"),
        (group("MGL", &three, &at_level(3, 0.1)), "expected the factor of level 2"),
        (group("MGL", &three, &factors(&[0.1; 3])), "there is no level 4"),
        (group("MGL", &three, &factors(&[5.0])), "the factor is 5.0"),
        (group("MGL", &three, &one) + &basic("G[A]", 0.1), "needs the name `G[A]`"),
        (group("MGL", &many, &factors(&[0.1; 59])), "past the limit"),
        (group("beta-factor", &three, &factors(&[0.1; 2])), "has one factor"),
        (group("alpha-factor", &three, &factors(&[0.0; 3])), "no factor above 0"),
        ("<define-CCF-group name='G' model='MGL'/>".into(), "has no <members>"),
    ];
    cases.iter().for_each(|(contents, words)| assert_refused(contents, words));
    assert_eq!(read(&group("phi-factor", &three, &one)).warnings()[0].kind, WarningKind::Doubtful);
}
