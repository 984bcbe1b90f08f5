//! The directions and gates that beliefs were written with.

use ds_network::{Belief, Format, Gate, Limits, Model, Variable};

fn role(belief: Belief) -> (Option<String>, Option<Gate>) {
    let model = Model::builder().boolean("A").boolean("B").boolean("C").boolean("Top");
    let model = model.variable("N", 0..3).variable("M", 0..3).belief(belief.named("it"));
    let model = model.build().unwrap();
    (model.child_of("it").map(|child| child.name().to_owned()), model.gate_of("it"))
}

#[test]
fn a_gate_is_named_only_if_it_is_just_that_gate() {
    for (body, gate) in [
        ("A and B", Gate::And),
        ("A or B or C", Gate::Or),
        ("A xor B", Gate::Xor),
        ("atleast(2, A, B, C)", Gate::AtLeast(2)),
        ("not (A and B)", Gate::Nand),
        ("not (A or B)", Gate::Nor),
        ("not A", Gate::Not),
        ("A and not B", Gate::Formula),
        ("A or B and C", Gate::Formula),
        ("A == false or B", Gate::Formula),
    ] {
        let found = role(Belief::new().formula(&format!("Top <-> {body}"), 1.0));
        assert_eq!(found, (Some("Top".into()), Some(gate)), "{body}");
    }
    assert_eq!(role(Belief::new().formula("Top <-> A or B", 0.9)), (Some("Top".into()), None));
}

#[test]
fn only_definitions_and_conditionals_have_a_child() {
    let child = |formula| role(Belief::new().formula(formula, 1.0)).0;
    assert_eq!(child("N == A + B").as_deref(), Some("N"));
    assert_eq!([child("N == M"), child("A or B"), child("A <-> A and B")], [None, None, None]);
    assert_eq!(role(Belief::on(["A"]).set([true], 0.5).given("B")).0.as_deref(), Some("A"));
    assert_eq!(role(Belief::new().formula("A or C", 0.5).given("B")).0, None);
}

#[test]
fn a_table_keeps_its_child_under_doubt() {
    let bif = "variable Wet { type discrete [2] { y, n }; } variable Rain { type discrete [2] { y, n }; }
        probability (Rain) { table 0.5, 0.5; } probability (Wet | Rain) { (y) 0.9, 0.1; (n) 0.2, 0.8; }";
    let model = Model::parse(bif, Format::Bif).unwrap();
    for model in [model.clone(), model.with_doubt(0.1, &Limits::default()).unwrap()] {
        assert_eq!(model.child_of("Wet").map(Variable::name), Some("Wet"));
    }
}
