use ds_network::{Format::Uai, Network};

use crate::common::{C0, UAI, assert_belief, assert_warning, edited, read};

#[test]
fn tables_in_the_order_of_pgmpy_get_a_warning_and_stand() {
    let text = "BAYES 2 2 2 2 1 0 2 0 1 2 0.9 0.1 4 0.2 0.7 0.8 0.3";
    let model = read(text, Uai);
    assert_warning(&model, "a row of table 2 sums to 0.9");
    assert_belief(model, "X1 == 0", (0.9 * 0.2 + 0.1 * 0.8) / (0.9 * 0.9 + 0.1 * 1.1));
    assert_eq!(read(&text.replace("BAYES", "MARKOV"), Uai).warnings(), []);
}

#[test]
fn only_the_comments_of_agrum_get_a_warning() {
    let with = |scopes| read(&edited(UAI, "1 0\n1 1\n3 0 1 2", scopes), Uai);
    let model = with("1 0   # A\n1 1   # B\n3 0 1 2   # C");
    assert_warning(&model, "aGrUM");
    assert_belief(model, "X2 == 0", C0);
    assert_eq!(with("# scopes\n1 0 # a root\n1 1\n3 0 1 2").warnings(), []);
}

#[test]
fn evidence_of_several_samples_is_called_that() {
    let add = |text| Network::new(read(UAI, Uai)).add_evidence_text(text, Uai);
    for text in ["2\n1 0 1\n1 0 0\n", "2 1 0 1 2 0 0 1 1", "2\n0\n1 0 1\n", "3\n0\n0\n1 2 1"] {
        let error = add(text).unwrap_err().to_string();
        assert!(error.contains(&format!("has {} samples", &text[..1])), "{error}");
    }
    for text in ["2 0 1 2 1", "2\n0 1\n1 0\n", "2\n1 0 0 0", "1\n2 0 1 1 0", "0"] {
        add(text).unwrap();
    }
}
