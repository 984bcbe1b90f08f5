//! One table as people and programs write it.

use crate::common::assert_near;
use crate::fuse;

const PLAIN: &str = "a,b,a|b|c,a|b\n0.5,0.25,0,0.25\n0.125,0.5,0.375,\n";

#[test]
fn every_form_gives_the_same_results() {
    let expected = fuse(PLAIN, "").succeeds();
    // The conflict is 0.5 × 0.5 + 0.25 × 0.125, and `a` keeps 0.5 × 0.5 + 0.25 × 0.125.
    assert_near(&expected.json()["bel(a)"], 0.28125 / 0.71875);
    let rows = PLAIN.split_once('\n').unwrap().1;
    let semicolons = PLAIN.replace(',', ";").replace('.', ",");
    let forms = [
        format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', " , "),
        PLAIN.replace('\n', ",,\n\n,,,\n"),
        format!("sep=:\n{}", PLAIN.replace(',', ":")),
        format!("sep=;\n{semicolons}"),
        semicolons,
        format!("{{a}},{{b}},{{a, b, c}},{{a,b}}\n{rows}"),
        format!("{{a}},{{b}}, \"{{a, b, c}}\",\"{{'a', 'b'}}\"\n{rows}"),
        format!("{{a}};{{b}};{{a, b, c}};{{a ∪ b}}\n{}", rows.replace(',', ";").replace('.', ",")),
        format!("a|b|\"a|b|c\"|\"a|b\"\n{}", rows.replace(',', "|")),
        format!("{{a}}|{{b}}|{{a|b|c}}|{{a, b}}\n{}", rows.replace(',', "|")),
        "a,b,a|b|c,a|b\n1/2,25%,-0,\"0,25\"\n1.25e-1,\"1 / 2\",\"37,5 %\",".into(),
    ];
    for form in forms {
        assert_eq!(fuse(&form, "").succeeds().out, expected.out, "{form}");
    }
    let utf16 = "\u{feff}".encode_utf16().chain(PLAIN.encode_utf16()).flat_map(u16::to_le_bytes);
    assert_eq!(fuse(utf16.collect::<Vec<u8>>(), "").succeeds().out, expected.out);
    for title in ["Masses", "Masses,,,", "Masses,of,the,day", "Made;2024\nby|us"] {
        let ran = fuse(format!("{title}\n\n{PLAIN}"), "");
        ran.fails(0, "skipped what is above the header");
        assert_eq!(ran.out, expected.out, "{title}");
    }
}

#[test]
fn the_rows_tell_whether_a_bar_parts_columns_or_states() {
    assert_near(&fuse("a|b\n0.5|0.25\n", "").succeeds().json()["bel(b)"], 0.25);
    assert_near(&fuse("a|b\n0.5\n", "--states c").succeeds().json()["pl(c)"], 0.5);
}

#[test]
fn numbers_name_states_but_masses_are_no_header() {
    assert_near(&fuse("0,1,0|1\n0.5,0.25,0\n", "").succeeds().json()["bel(1)"], 0.25);
    assert_near(&fuse("{2},{1}\n0.5,0.25\n", "").succeeds().json()["bel(1)"], 0.25);
    fuse("0.5,0.25\n0.5,0.5\n", "").fails(2, "t.csv has no header");
    fuse("1,0\n0.5,0.5\n", "").fails(0, "are read as states");
    // The header lacks a name for the rows' numbers.
    fuse("a,b\n1,2,3\n2,3,4\n", "--normalize")
        .fails(2, "3 cells and the header has 2; name every column");
    fuse("a,b\nfirst,0.5,0.25\n", "").fails(2, "3 cells and the header has 2");
    fuse("Digits\n0,1\n0.5,0.25\n", "").fails(0, "starting with `Digits`");
    fuse("\"a,b\n0.5,0.25\n", "").fails(2, "line 1: a quote in this row is never closed");
    fuse("", "").fails(2, "t.csv is empty");
}

#[test]
fn a_title_with_commas_does_not_pass_for_the_header() {
    let bel = |table: &str, flags: &str, state: &str| {
        fuse(table, flags).json()[format!("bel({state})")].clone()
    };
    let classes = "Scores, May\n0,1\n0.9,0.1\n0.8,0.2\n";
    fuse(classes, "").fails(0, "line 2: this is read as masses");
    assert_near(&bel(classes, "--states 0,1", "0"), 0.72 / 0.74);
    assert_near(&bel("Results, run 3\n0,1\n6,2\n", "--states 0,1 --normalize", "0"), 0.75);
    assert_near(&bel("{0},{1}\n0,1\n0.6,0.3\n", "--states 0,1", "1"), 1.0);
    assert_near(&bel("source,a,b\n1;2,0.5,0.3\n", "", "a"), 0.5);
    fuse("A,B\n0,1\n0.8,0.2\n", "--states A,B").succeeds();
    fuse("A,B\n0,1\n0.8,0.2\n0,1\n", "").succeeds();
    assert_near(&bel("Results, run 3\n0,1,2\n0.5,0.2,0.1\n", "", "1"), 0.2);
    assert_near(&bel("Scores, May 3, 2024\na;b\n0,5;0,25\n", "", "b"), 0.25);
}

#[test]
fn a_line_of_text_under_the_header_does_not_replace_it() {
    for table in ["a,b,a|b\nlow,high,either\n.5,.2,.3\n", "a,b\n#DIV/0!,#VALUE!\n.5,.2\n"] {
        fuse(table, "").fails(2, "line 2");
    }
    fuse(",a,b\n,%,%\ns1,50,20\n", "--normalize").fails(2, "`%` in `a` is not a mass");
}

#[test]
fn an_index_without_a_name_is_a_label_even_if_it_looks_like_masses() {
    let table = ",a,b\n0,0.5,0.25\n1,0,0\n";
    let ran = fuse(table, "");
    ran.fails(0, "column 1: this column has no name");
    assert_near(&ran.json()["pl(b)"], 0.5);
    assert_eq!(fuse(table, "--label ''").succeeds().out, ran.out);
    fuse("a,,b\n0.5,0.1,0.25\n", "").fails(2, "column 2: this column has no name");
}

#[test]
fn a_label_that_was_not_named_is_pointed_out() {
    let ran = fuse("n,note,a,b\n1,,0.5,0.25\n2,wet,0.5,0.25\n", "--by n");
    ran.fails(2, "column 2: `note` has no masses, but text such as `wet` in line 3");
    assert!(ran.out.is_empty() && ran.err.contains("--label"));
    fuse("n,a,b\n7,0.5,0.25\n", "").fails(2, "if `n` is a label");
    fuse("n,a,b\n1,5,2\n2,4,4\n3,1,1\n", "--normalize").fails(0, "`n` is read as a state");
    fuse("n,a,b\n1,5,2\n2,4,4\n3,1,1\n", "--normalize --states n").succeeds();
}

#[test]
fn a_column_that_seems_to_be_something_else_gets_a_warning() {
    for (header, words) in [
        ("a,b,Theta", "for the whole frame, write *"),
        ("a,b,reliabilty", "did you mean `reliability`?"),
        ("a,b,\"a, b\"", "write a|b"),
        ("{a},{b},θ", "`θ` is a label; for the whole frame"),
        ("a,b,a", "comes twice"),
        ("oak,ash,Oak|ash", "`oak` and `Oak` are two states"),
        ("{a},b,{a, b}", "`b` is a label, and its masses are not used"),
    ] {
        fuse(format!("{header}\n0.25,0.25,0.5\n"), "").fails(0, words);
    }
    assert_near(&fuse("Source,Reliability,a,b\nx,0.5,1,\n", "").succeeds().json()["bel(a)"], 0.5);
    fuse("n,a,b\nx,1,0\n,0,1\n", "--by n").fails(0, "line 3: the cell for --by is empty");
    fuse("n,a,b\nDawn,1,0\ndawn,0,1\n", "--by n").fails(0, "`Dawn` and `dawn` are two cases");
    fuse("n,a,b\n7,1,0\n70,1,0\n7.0,0,1\n", "--by n").fails(0, "`7` and `7.0` are two cases");
    fuse("n,a,b\nA7,1,0\nＡ７,0,1\n", "--by n").fails(0, "`A7` and `Ａ７` are two cases");
    fuse("n,a,b\n", "--by n").fails(0, "no rows");
}

#[test]
fn a_header_that_cannot_be_used_is_refused_with_its_column() {
    for (header, flags, words) in [
        ("sample,a", "--by sampel", "no column `sampel` for --by; did you mean `sample`?"),
        ("x,x", "--label x", "more than one column `x`"),
        ("a,a||b", "", "column 2: cannot read `a||b` as a set"),
        ("a,m(a|b)", "", "column 2: cannot read"),
        ("{a},{a", "", "column 2: cannot read"),
        ("a,{}", "", "names no state"),
        ("source,reliability", "", "no column of masses"),
        ("a,b", "--states c|d", "not one state"),
    ] {
        fuse(format!("{header}\n0.5,0.25\n"), flags).fails(2, words);
    }
}

#[test]
fn no_row_of_masses_is_taken_for_a_title() {
    for (flags, text, decision) in [
        ("", "1,0\n0,1\n0.2,0.8\n0.3,0.7\n", "0"),
        ("", "2,1,0\n0.9,0.1,\n0.8,0.1,0.1\n0.9,,\n", "2"),
        ("--normalize", "3,1,7\n0,2,5\n4,1,1\n2,2,2\n", "7"),
        ("", "\"(0, 5]\",\"(5, 9]\"\n0.2,0.7\n", "(5, 9]"),
    ] {
        assert_eq!(fuse(text, flags).json_lines()[0]["decision"], decision, "{text}");
    }
    assert!(fuse("3,1,7\n0,2,5\n", "--normalize").err.contains("are read as states"));
    fuse("0.2,0.8\n0,1\n0.3,0.7\n", "").fails(2, "has no header");
    for text in [
        "cat,dog\n-,-\n0.9,\n0.2,0.1\n",
        "a,b\n0.5,0.2\n\nc,d,e\n0.1,0.1,0.1\n0.1,0.1,0.1\n",
        "source,a,b\ns1,0.9,0.1,oops\nsource,a,b\ns2,0.1,0.2\n",
    ] {
        let ran = fuse(text, "");
        assert!(ran.status == 2 && !ran.err.contains("skipped"), "{text}: {}", ran.err);
    }
    fuse("a,b,k\n0.5,0.2,x\n0,1,0.2,x\n", "--by k").fails(2, "line 3: this row has 4 cells");
}
