use ds_network::Format::Hugin;

use crate::common::{
    C0, HUGIN, assert_belief, assert_mistake, assert_warning, edited, read, states,
};

#[test]
fn states_are_named_by_their_labels_or_else_by_their_values() {
    for (written, names) in [
        ("([0;1.5[ >=1.5 );", ["[0;1.5[", ">=1.5"]),
        (r#"("5\" (%)", "C:\\");"#, ["5\" (%)", "C:\\"]),
        (r#"("" ""); subtype = number; state_values = (1 2.5);"#, ["1", "2.5"]),
        (r#"("" ""); subtype = interval; state_values = (0 1 5);"#, ["0 - 1", "1 - 5"]),
        (r#"("" ""); subtype = boolean;"#, ["false", "true"]),
    ] {
        let model = read(&edited(HUGIN, r#"("a0" "a1");"#, written), Hugin);
        assert_eq!(states(&model, 0), names);
        assert_belief(model, "C == c0", C0);
    }
}

#[test]
fn a_lone_class_is_a_network() {
    let (_, nodes) = HUGIN.split_once('\n').unwrap();
    let class = format!("class c {{ inputs = (); outputs = (C); {nodes} }}");
    assert_belief(read(&class, Hugin), "C == c0", C0);
    assert_mistake(&class.repeat(2), Hugin, "second `class`");
}

#[test]
fn other_nodes_are_refused_by_name() {
    for (start, words) in [
        ("continuous node D", "continuous node `D`"),
        ("decision D", "decision node `D`"),
        ("utility D", "utility node `D`"),
        ("discrete function D", "function node `D`"),
        ("instance D: other ()", "instance node `D`"),
    ] {
        assert_mistake(&format!("{HUGIN}{start} {{ }}"), Hugin, words);
    }
}

#[test]
fn a_table_is_never_completed_by_guessing() {
    let mistake = |from, to, words| assert_mistake(&edited(HUGIN, from, to), Hugin, words);
    mistake("data = (0.3 0.7);", "", "`A` has no `data`");
    mistake("data = (0.3 0.7);", "model_data = (Distribution (1, 2));", "expressions of `A`");
    mistake("potential (A |){ data = (0.3 0.7); }", "", "`A` has no table");
    mistake("(1 0)", "", "needs 12 entries, and has 10");
    mistake("(1 0)", "(1 1)", "row for (a1, b2) sums to 2");
    mistake("C | A B", "C A | B", "several nodes");
    mistake("(A |){ data = (0.3 0.7)", "(A | C){ data = (1 0 0 1)", "cycle");
    let both = edited(HUGIN, "experience = 10;", "model_nodes = (); model_data = (A == \"a0\");");
    assert_warning(&read(&both, Hugin), "expressions of `B`");
}
