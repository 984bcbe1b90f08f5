//! One network in every format. Its parents differ in size, so no other order of entries fits.

use ds_network::{Format, Model, Network};

pub(crate) const BIF: &str = "network n {
}
variable A {
  type discrete [ 2 ] { a0, a1 };
}
variable B {
  type discrete [ 3 ] { b0, b1, b2 };
}
variable C {
  type discrete [ 2 ] { c0, c1 };
}
probability ( A ) { table 0.3, 0.7; }
probability ( B ) { table 0.2, 0.3, 0.5; }
probability ( C | A, B ) {
  (a0, b0) 0.1, 0.9; (a0, b1) 0.2, 0.8; (a0, b2) 0.3, 0.7;
  (a1, b0) 0.4, 0.6; (a1, b1) 0.6, 0.4; (a1, b2) 1, 0;
}
";

pub(crate) const XMLBIF: &str = r#"<?xml version="1.0"?>
<!-- It's not <smile> -->
<!DOCTYPE BIF [ <!ELEMENT BIF ( NETWORK )*> <!ATTLIST VARIABLE TYPE (nature|decision) "nature"> ]>
<BIF VERSION="0.3"><NETWORK><NAME>n</NAME>
<VARIABLE TYPE="nature"><NAME>A</NAME><OUTCOME>a0</OUTCOME><OUTCOME>a1</OUTCOME></VARIABLE>
<VARIABLE><NAME> B </NAME><OUTCOME>b0</OUTCOME><OUTCOME>b1</OUTCOME><OUTCOME>b2</OUTCOME></VARIABLE>
<VARIABLE><NAME>C</NAME><OUTCOME>c0</OUTCOME><OUTCOME>c1</OUTCOME><PROPERTY>x</PROPERTY></VARIABLE>
<DEFINITION><FOR>A</FOR><TABLE>0.3 0.7</TABLE></DEFINITION>
<DEFINITION><FOR>B</FOR><TABLE>0.2 0.3 0.5</TABLE></DEFINITION>
<DEFINITION><FOR>C</FOR><GIVEN>A</GIVEN><GIVEN>B</GIVEN>
<TABLE>0.1 0.9 0.2 0.8 0.3 0.7<!-- a1 -->0.4 0.6 0.6 0.4 1 0</TABLE></DEFINITION>
</NETWORK></BIF>
"#;

pub(crate) const HUGIN: &str = r#"net { name = n; node_size = (50 50); HR_Desc = "a \"b\"; }"; }
discrete node A { states = ("a0" "a1"); position = (1 2); }
node B { states = (b0 b1 b2 ); }
node C{ label = "50%"; states = ("c0" "c1"); }
potential (A |){ data = (0.3 0.7); }
potential ( B ) { data = ( 0.2 0.3 0.5 ); experience = 10; }
potential (C | A B) {
  data = (((0.1 0.9) % A=a0 (B=b0
    (0.2 0.8) (0.3 0.7)) ((0.4 0.6) (0.6 0.4) (1 0)));
}
"#;

pub(crate) const XDSL: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<smile version="1.0" id="n"><nodes>
<cpt id="A"><state id="a0"/><state id="a1"/><probabilities>0.3 0.7</probabilities></cpt>
<cpt id="B"><state id="b0"/><state id="b1"/><state id="b2"/>
<probabilities>0.2 0.3 0.5</probabilities></cpt>
<cpt id="C"><state id="c0"/><state id="c1"/><parents>A B</parents>
<probabilities>0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.6 0.4 1 0</probabilities></cpt>
</nodes><extensions><genie app="GeNIe"/></extensions></smile>
"#;

pub(crate) const UAI: &str = "BAYES\n3\n2 3 2\n3\n1 0\n1 1\n3 0 1 2\n
2 0.3 0.7\n3 0.2 0.3 0.5\n12 0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.6 0.4 1 0\n";

/// The probability of `c0`.
pub(crate) const C0: f64 =
    0.3 * (0.2 * 0.1 + 0.3 * 0.2 + 0.5 * 0.3) + 0.7 * (0.2 * 0.4 + 0.3 * 0.6 + 0.5 * 1.0);

#[track_caller]
pub(crate) fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from}");
    text.replace(from, to)
}

#[track_caller]
pub(crate) fn read(text: &str, format: Format) -> Model {
    Model::parse(text, format).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub(crate) fn assert_belief(model: Model, formula: &str, expected: f64) {
    let found = Network::new(model).ask(formula).unwrap().bel;
    assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
}

#[track_caller]
pub(crate) fn assert_mistake(text: &str, format: Format, words: &str) {
    let error = Model::parse(text, format).unwrap_err().to_string();
    assert!(error.contains(words) && error.contains("--> model:"), "{error}");
}

#[track_caller]
pub(crate) fn assert_warning(model: &Model, words: &str) {
    let all: Vec<_> = model.warnings().iter().map(ToString::to_string).collect();
    assert!(all.len() == 1 && all[0].contains(words), "{all:?}");
}

pub(crate) fn states(model: &Model, variable: usize) -> Vec<String> {
    model.variables()[variable].states().map(String::from).collect()
}
