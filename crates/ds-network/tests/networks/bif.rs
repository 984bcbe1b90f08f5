use ds_network::Format::Bif;

use crate::common::{BIF, C0, assert_belief, assert_mistake, assert_warning, edited, read, states};

#[test]
fn states_may_hold_brackets_parentheses_and_addresses() {
    for names in [
        ["[0_1.5]", "_1.5_3]"],
        ["(0_1]", "[1_2)"],
        ["Yes (confirmed)", "No (or not yet)"],
        ["(0, 1.5]", "[1.5,3)"],
        ["[0,1[", "]1, 2]"],
        ["([0,1])", "[[1,2]]"],
        ["a)", "f(x)"],
        ["http://a.org/b", "file:///c"],
    ] {
        for [first, second] in [["a0", "a1"], ["b1", "b2"]] {
            let model = read(&BIF.replace(first, names[0]).replace(second, names[1]), Bif);
            assert!(states(&model, usize::from(first == "b1")).ends_with(&names.map(String::from)));
            assert_belief(model, "C == c0", C0);
        }
    }
    assert_belief(read(&edited(BIF, " A", " Age (years)"), Bif), "C == c0", C0);
}

#[test]
fn a_backslash_escapes_a_quote_unless_it_ends_the_string() {
    for (written, name) in [(r#""5\" disk""#, "5\" disk"), (r#""\"""#, "\""), (r#""C:\""#, "C:\\")]
    {
        let model = read(&edited(BIF, "a0", written).replace("a1", "\"a1\""), Bif);
        assert_eq!(states(&model, 0), [name, "a1"]);
        assert_belief(model, "C == c0", C0);
    }
}

#[test]
fn dialects_say_the_same_without_a_warning() {
    for text in [
        edited(BIF, "a0", "a0/*first*/"),
        edited(BIF, "0.7;", "0.7// the rest\n;"),
        edited(BIF, "n {\n}", "n {\nproperty a = b\n") + "}",
        edited(BIF, "n {\n}", "n { author nobody; }"),
        edited(BIF, "n {\n}", "n { layout { size { 3 4 } }\n}"),
        edited(BIF, "A {", "A { property \"observed in 1990\";"),
        edited(BIF, "variable A {", "variable A { property \"a 5\\\" disk; }\";"),
        edited(BIF, "(a0, b0) 0.1, 0.9;", "table 0.1 0 0 0 0 0.5 0.9 0 0 0 0 0.5;"),
    ] {
        let model = read(&text, Bif);
        assert_eq!(model.warnings(), []);
        assert_belief(model, "C == c0", C0);
    }
}

#[test]
fn text_between_blocks_is_passed_over_with_a_warning() {
    for text in
        ["Each variable is a 5\" one.", "# {b}", "variable names follow", "x /*\nvariable Z {\n*/"]
    {
        let model = read(&edited(BIF, "variable B", &format!("{text}\nvariable B")), Bif);
        assert_warning(&model, "in no block");
        assert_belief(model, "C == c0", C0);
    }
    assert_warning(&read(&format!("{BIF}\nprobability tables by the author"), Bif), "in no block");
}

#[test]
fn a_damaged_block_is_not_taken_for_text() {
    let mistake = |from, to, words| assert_mistake(&edited(BIF, from, to), Bif, words);
    mistake("variable C", "varaible C", "found `varaible`");
    mistake("  (a1, b0)", "default 0.5 0.5; }\n(a1, b0)", "found `(`");
    mistake("n {\n}", "n { varaible D { type discrete [1] { d }; } }", "found `varaible`");
    assert_mistake(&format!("{BIF}\nvariable D"), Bif, "ends before `{`");
    mistake("n {\n}", "n {", "ends before `}`");
    mistake("0.3, 0.7;\n  (a1", "0.3, 0.7\n  (a1", "expected `;`");
    mistake("1, 0;", "1, 0; table 1 1 1 1 1 1 0 0 0 0 0 0;", "twice");
}

#[test]
fn no_property_hides_a_row_or_makes_one_up() {
    let block = |before: &str, after: &str| {
        format!(
            "variable A {{ type discrete [2] {{ a0, a1 }}; }}\nvariable B {{ type discrete [2] {{ b0, b1 }}; }}\n\
             probability (A) {{ table 0.3, 0.7; }}\nprobability (B | A) {{\n default 0.5, 0.5;\n\
             property {before}(a0) 0.9, 0.1;\n property {after}\n}}"
        )
    };
    for before in [
        "size 5\"; // disk\n",
        "size 5\";\n// disk\n",
        "size 5\"\n",
        "x = 1 // a \"quote\n",
        "x = 1\n/* c */ ",
        "files = /*.csv;\n",
        "share = //srv/x; ",
        "\"first;\n (see the paper) second;\n type unknown\";\n",
    ] {
        for after in ["size 6\";", "\"x\";"] {
            assert_belief(read(&block(before, after), Bif), "B == b0", 0.3 * 0.9 + 0.7 * 0.5);
        }
    }
    assert_mistake(&block("\"open;\n", "x\";"), Bif, "runs on over a row");
}

#[test]
fn an_observation_of_javabayes_is_not_applied() {
    for property in ["\"observed a1\" ;", "observed a1;"] {
        let model = read(&edited(BIF, "A {", &format!("A {{ property {property}")), Bif);
        assert_warning(&model, "observe `A=a1`");
        assert_belief(model, "C == c0", C0);
    }
}
