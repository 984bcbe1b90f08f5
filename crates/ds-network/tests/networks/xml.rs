use ds_network::Format::{Xdsl, XmlBif};
use ds_network::Model;

use crate::common::{
    C0, XDSL, XMLBIF, assert_belief, assert_mistake, assert_warning, edited, read,
};

#[test]
fn xmlbif_mistakes_are_named_and_placed() {
    let mistake = |from, to, words| assert_mistake(&edited(XMLBIF, from, to), XmlBif, words);
    mistake("TYPE=\"nature\"", "TYPE=\"decision\"", "`decision` variable `A`");
    mistake("TYPE=\"nature\"", "TYPE=\"utility\"", "`utility` variable `A`");
    mistake("DEFINITION", "PROBABILITY", "before version 0.3");
    mistake("<GIVEN>B", "<GIVEN>Z", "no variable `Z`");
    mistake("<FOR>A</FOR>", "<FOR>A</FOR><FOR>B</FOR>", "second <FOR>");
    mistake(">0.3 0.7<", ">0.3 0,7<", "model:8:36");
    mistake("0.4 1 0", "0.4 1 1", "row for (a1, b2) sums to 2");
    mistake("</BIF>", "", "cut short");
    assert_mistake("<opsa-mef/>", XmlBif, "not <BIF>");
}

#[test]
fn what_xmlbif_has_beside_the_network_gets_a_warning() {
    for (to, words) in [("<PROPERTY>observed c1</PROPERTY>", "C=c1"), ("<OBS>c1</OBS>", "<OBS>")] {
        let model = read(&edited(XMLBIF, "<PROPERTY>x</PROPERTY>", to), XmlBif);
        assert_warning(&model, words);
        assert_belief(model, "C == c0", C0);
    }
}

#[test]
fn other_nodes_of_genie_are_refused_by_name() {
    for kind in ["decision", "utility", "mau", "equation", "noisymax", "noisyadder"] {
        let text = edited(XDSL, "</nodes>", &format!("<{kind} id='D'/></nodes>"));
        assert_mistake(&text, Xdsl, &format!("{kind} node `D`"));
    }
    assert_mistake(&edited(XDSL, "id=\"C\"", "id='C' dynamic='plate'"), Xdsl, "dynamic node `C`");
    assert_mistake(&edited(XDSL, "</nodes>", "</nodes><dynamic/>"), Xdsl, "dynamic network");
}

#[test]
fn a_deterministic_node_has_a_state_for_each_row() {
    let with = |results: &str| {
        let node = format!(
            "<deterministic id='D'><state id='y'/><state id='n'/><parents>A B</parents>
            <resultingstates>{results}</resultingstates></deterministic></nodes>"
        );
        edited(XDSL, "</nodes>", &node)
    };
    assert_belief(read(&with("n y n n n y"), Xdsl), "D == y", 0.3 * 0.3 + 0.7 * 0.5);
    assert_mistake(&with("n y"), Xdsl, "expected 6 states");
    assert_mistake(&with("n y n n n x"), Xdsl, "no state `x`");
}

#[test]
fn xdsl_from_agrum_gets_a_warning_and_is_read_in_the_order_of_genie() {
    for (from, to) in [("GeNIe", "aGrUM 3.3.1"), ("<smile", "<!-- created by pyAgrum -->\n<smile")]
    {
        let model = read(&edited(XDSL, from, to), Xdsl);
        assert_warning(&model, "save the network as .bif");
        assert_belief(model, "C == c0", C0);
    }
}

#[test]
fn entities_and_nesting_are_limited() {
    let entity = format!("<!ENTITY e '{}'> ]>", "x".repeat(10_000));
    let text = edited(XMLBIF, "]>", &entity).replace(">x<", &format!(">{}<", "&e;".repeat(2000)));
    assert_mistake(&text, XmlBif, "entities may expand");
    assert!(Model::parse(&format!("<BIF>{}", "<a>".repeat(100_000)), XmlBif).is_err());
}
