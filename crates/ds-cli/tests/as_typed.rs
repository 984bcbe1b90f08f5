//! Models, formulas and cases as people type them: short forms, warnings, and hints that fit.

mod common;

use common::{Ran, Scratch, assert_near};

const VARIABLES: &str = r#"
[variables]
Type = ["fighter", "bomber", "airliner"]
Port = ["F-16", "very low"]
A = "bool"
B = "bool"
Top = "bool"
"#;

fn run(beliefs: &str, line: &str) -> Ran {
    let (command, flags) = line.split_once(' ').unwrap_or((line, ""));
    let scratch = Scratch::new();
    scratch
        .write("m.toml", format!("{VARIABLES}{beliefs}"))
        .run(&format!("{command} m.toml {flags}"))
}

fn answer(beliefs: &str, flags: &str) -> serde_json::Value {
    run(beliefs, &format!("infer --format json {flags}")).json()["answers"][0].clone()
}

#[test]
fn short_forms_mean_what_the_long_ones_do() {
    for masses in [
        "distribution = [0.5, '1/4', 0.25]",
        "distribution = { airliner = 1, fighter = 2, bomber = 1 }\nnormalize = true",
        "focal = [{ set = ['fighter'], mass = 0.2 }, { set = ['bomber'], mass = 0.2 }]\nnormalize = true",
    ] {
        let beliefs = format!(
            "[[belief]]\non = ['Type']\n{masses}\n[[belief]]\nwhere = 'A <-> Type == fighter'"
        );
        let answer = answer(&beliefs, "--ask A");
        assert_near(&answer["bel"], 0.5);
        assert_near(&answer["pl"], 0.5);
    }
    let partial = answer("[[belief]]\non = ['A']\ndistribution = { true = 0.2 }", "--ask A");
    assert_near(&partial["pl"], 1.0);
    run("[[belief]]\non = ['Type']\ndistribution = [0.5, 0.5]", "check").fails(2, "has 3 states");
    run("[[belief]]\non = ['A']\ndistribution = [3, 1]", "check").fails(2, "normalize = true");
    run("[[belief]]\nwhere = 'A and not A'", "check").fails(2, "never true");
    run("[[belief]]\nwhere = 'A'\nfocal = []", "check").fails(2, "not both");
}

#[test]
fn a_star_is_separate_rows_and_the_narrower_row_wins() {
    let table =
        |rows: &str| format!("[[belief]]\non = ['Top']\nparents = ['A', 'B']\ntable = [{rows}]");
    let row = |when: &str, probability: f64| {
        format!("{{ when = [{when}], probability = {probability} }},")
    };
    let (all, a, b) = (row("'*', '*'", 0.5), row("true, '*'", 0.2), row("'*', true", 0.3));
    // Four independent rows must all say so.
    assert_near(&answer(&table(&all), "--ask Top")["bel"], 0.0625);
    let nested = table(&format!("{}{all}{a}{b}", row("true, true", 0.9)));
    for (a, b, expected) in
        [(true, true, 0.9), (true, false, 0.2), (false, true, 0.3), (false, false, 0.5)]
    {
        let flags = format!("--ask Top --observe A={a} --observe B={b}");
        assert_near(&answer(&nested, &flags)["bel"], expected);
    }
    run(&table(&format!("{a}{b}")), "check").fails(2, "overlaps another");
    run(&table(&format!("{a}{a}")), "check").fails(2, "has a row already");
    let narrow = row("true, true", 0.9) + &row("true, false", 0.9);
    run(&table(&format!("{narrow}{a}{a}")), "check").fails(2, "has a row already");

    let named = "[variables]\nP = ['*', 'x']\nC = 'bool'\n[[belief]]\non = ['C']\nparents = ['P']\n\
                 table = [{ when = ['*'], probability = 1 }]";
    let ran = Scratch::new()
        .write("m.toml", named)
        .run("infer m.toml --observe P=x --ask C --format json");
    assert_near(&ran.json()["answers"][0]["bel"], 0.0);
}

#[test]
fn the_empty_set_is_conflict_or_a_set() {
    let source = |empty: f64, reliability: f64| {
        format!(
            "[[belief]]\nname = 'open'\non = ['A']\nreliability = {reliability}\n\
             focal = [{{ set = [], mass = {empty} }}, {{ set = [true], mass = {} }}]\n\
             [[belief]]\non = ['A']\nfocal = [{{ set = [false], mass = 0.5 }}]\n",
            (1.0 - empty) / 2.0
        )
    };
    // The first gives 0.2 to nothing and 0.4 to true, which the second halves.
    let open = source(0.2, 1.0);
    for flags in ["", "--approximate 100", "--schedule straightforward"] {
        let ran = run(&open, &format!("infer --ask A --format json {flags}"));
        ran.fails(0, "is empty");
        assert_near(&ran.json()["conflict"], 0.4);
        assert_near(&ran.json()["answers"][0]["bel"], 0.2 / 0.6);
    }
    assert_near(&run(&source(0.2, 0.5), "infer --format json").json()["conflict"], 0.2);
    assert_near(&run(&open, "best --format json").json()["log_pl"], f64::ln(0.4));
    run(&source(1.0, 1.0), "infer").fails(3, "open");
    assert_eq!(run(&source(1.0, 1.0), "explain --ask A").status, 0);

    let combined = |beliefs: &str, rule: &str| {
        let ran = run(beliefs, &format!("combine --rule {rule} --ask A --format json")).succeeds();
        ran.json()["answers"][0].clone()
    };
    assert_near(&combined(&open, "conjunctive")["bel"], 0.2);
    assert_near(&combined(&open, "average")["pl"], (0.8 + 0.5) / 2.0);
    // Its union with {false} is {false}.
    assert_near(&combined(&open, "disjunctive")["pl"], 0.9);
    assert_near(&combined(&source(1.0, 1.0), "disjunctive")["pl"], 0.5);
    let row = "[[belief]]\non = ['A']\nparents = ['B']\ntable = [{ when = [true], focal = [{ set = [], mass = 0.1 }] }]";
    run(row, "check").fails(2, "is empty");
}

#[test]
fn believe_adds_a_belief_each_time() {
    assert_near(&answer("", "--ask A --believe A@0.5 --believe A@1/2")["bel"], 0.75);
    assert_near(&answer("", "--ask B --believe A --believe 'A -> B @ 80%'")["bel"], 0.8);
    run("", "infer --believe A --believe A").fails(0, "both beliefs count");
    run("", "infer --believe A@8").fails(2, "`A@8` in --believe does not end in a mass");
    run("", "infer --believe Tpo@0.5").fails(2, "did you mean `Top`");
}

#[test]
fn a_formula_that_surely_means_something_else_keeps_its_meaning_and_is_told() {
    let gate = "[[belief]]\nwhere = 'Top == (A or B) and B'";
    run(gate, "check").fails(0, "`<->`");
    assert_near(&answer(gate, "--ask B")["bel"], 1.0);
    run("", "infer --ask 'Top == (Type == fighter) or B'").fails(0, "`<->`");
    run("", "infer --ask 'Top == A and not A == B'").succeeds();
    run("", "infer --ask 'A or B == Top'").fails(0, "`<->`");
    for meant in
        ["(Top == A) and B", "Top == true and B", "Top == A and A == B", "Top == (A and B)"]
    {
        run("", &format!("infer --ask '{meant}'")).succeeds();
    }
    let scratch = Scratch::new();
    scratch.write("n.toml", "[variables]\n0 = [0, 1]\n1 = [0, 1]").write("e.toml", "# nothing yet");
    scratch.run("infer n.toml --ask '`0` == 1'").fails(0, "write '1' for the state");
    scratch.run("infer n.toml --ask '`0` == `1`'").succeeds();
    scratch.run("infer n.toml --evidence e.toml").fails(0, "`e.toml` holds no evidence");
    scratch.write("e.evid", "0").run("infer n.toml --evidence e.evid").fails(0, "no evidence");
    let request = r#"{"op": "query", "ask": ["`0` == 1"]}"#;
    scratch.feed("session n.toml --json", request).fails(0, "write '1' for the state");
    scratch.run("report n.toml -o r.html --given '`0` == 1'").fails(0, "write '1' for the state");
}

#[test]
fn another_code_page_is_told_from_windows_1252() {
    let check = |state: &[u8]| {
        let model = [b"[variables]\nX = ['a', '", state, b"']"].concat();
        Scratch::new().write("m.toml", model).run("infer m.toml")
    };
    // Russian in Windows-1251, Polish and Czech in Windows-1250, and French in Mac Roman.
    let others: [&[u8]; 7] = [
        b"\xed\xe5\xf2",
        b"\xe4\xe0",
        b"ma\xb3y",
        b"m\xb3ody",
        b"m\xecsto",
        b"t\xf8\xedda",
        b"r\x8eel",
    ];
    for state in others {
        check(state).fails(0, "looks like another encoding");
    }
    check(b"l\x92\xe9t\xe9 \xe0 20\xb0, 3 m\xb3, kg/m\xb3s, o\xf9 cos\xec, s\xf8ster, \xfe\xfa")
        .succeeds();
}

#[test]
fn hints_fit_the_mistake() {
    for (flags, words) in [
        ("--ask 'A | B'", "--given B"),
        ("--ask 'Port == F-16'", "in quotes: 'F-16'"),
        ("--ask 'Port == very low'", "in quotes: 'very low'"),
        ("--ask 'Type == fighter or bomber'", "Type in {.., bomber}"),
        ("--observe 'Port=very\u{a0}low'", "a no-break space"),
        ("--observe 'Type!=airliner'", "'Type=fighter|bomber'"),
        ("--observe 'Type<>airliner'", "'Type=fighter|bomber'"),
        ("--observe 'Type!=airlner'", "did you mean `airliner`"),
        ("--ask 'Type != fighter and bomber'", "not Type in {.., bomber}"),
        ("--believe 'A and not A@0.5'", "is never true"),
        ("--believe 'A and `x@y`'", "no variable `x@y`"),
        ("--observe 'Type==bomber'", "write one `=`"),
    ] {
        run("", &format!("infer {flags}")).fails(2, words);
    }
    run("", "infer --observe Type=fighter --observe Type=bomber").fails(3, "'Type=a|b'");
    for (masses, words) in [
        ("focal = [{ set = [fighter], mass = 1 }]", "a string needs quotes"),
        ("focal = [{ set = [bomber], mass = 1 }]", "a string needs quotes"),
        ("focal = [{ set = '*', mass = 1 }]", "goes to the whole frame"),
        ("focal = [{ set = ['*'], mass = 1 }]", "goes to the whole frame"),
        ("probability = [0.1, 0.2, 0.3, 0.4]", "`distribution`"),
        ("set = ['fighter']\nmass = 0.5", "write focal = [{ set"),
        ("focal\u{a0}= []", "a no-break space"),
    ] {
        run(&format!("[[belief]]\non = ['Type']\n{masses}"), "check").fails(2, words);
    }
    let model = r#"{"variables": {"A": "bool"}, "belief": [{"on": ["A"], "probability": 0.5}]}"#;
    for (text, words) in
        [(model.replace("0.5", "NaN"), "no NaN"), (format!("```json\n{model}\n```"), "Markdown")]
    {
        Scratch::new().write("m.json", text).run("check m.json").fails(2, words);
    }
}

#[test]
fn the_prompt_takes_the_flag_that_its_tables_point_to() {
    let show = |line: &str| {
        let scratch = Scratch::new();
        scratch
            .write("m.toml", "[variables]\nX = { from = 1, to = 30 }")
            .feed("session m.toml", line)
            .out
    };
    assert!(show("show X").contains("10 more states (--full shows all)"));
    let full = show("show X --full");
    assert!(!full.contains("more states") && full.contains("\n  30 "), "{full}");
}

#[test]
fn the_prompt_unwatches_several_names_and_keeps_to_the_words_of_a_bayesian_network() {
    let lines = "unwatch Rain Sprinkler\nLawn=wet\n";
    let out = Scratch::new().feed("session fixtures/sprinkler.bif", lines).succeeds().out;
    assert!(
        out.contains("Watching `Lawn`.") && out.contains("Probability of the evidence: 0."),
        "{out}"
    );
}

#[test]
fn best_marks_ties() {
    let beliefs = "[[belief]]\nwhere = 'A xor B'\n[[belief]]\nwhere = 'Top'\n\
                   [[belief]]\non = ['Type']\ndistribution = [0.5, 0.3, 0.2]";
    assert_eq!(
        run(beliefs, "best --format json").json()["tied"],
        serde_json::json!(["Port", "A", "B"])
    );
    assert_eq!(run(beliefs, "best").out.matches("(tied)").count(), 3);
}

#[test]
fn batch_tells_what_it_has_skipped_merged_or_been_given_away() {
    let batch = |cases: &str| {
        Scratch::new().write("m.toml", VARIABLES).feed("batch m.toml - --query Top", cases)
    };
    batch("id,A\n1,1\n\n,\n2,0\n,\n\n")
        .fails(0, "skipped 3 empty rows of standard input, from line 3");
    batch("id,A\n\n1,1\n2,0\n\n").succeeds();
    batch("A,note\n1,\"5 inch\n0,disk\"\n").fails(0, "line 2: a quoted cell runs on to line 3");
    batch("A,note\n1,\"two\nlines\"\n").succeeds();
    batch("A,note\n1,\"5 inch\n0,disk\"").fails(0, "runs on to line 3");
    batch("A,\"note\n1,x\n0,7\"\n1,y\n").fails(0, "line 1: a quoted cell runs on");
    batch("A\n1\n\"\"\n").fails(0, "skipped 1 empty row");
    batch("A,Top\n1,1\n0,0\n").fails(0, "every case observes `Top`");
    batch("A,Top\n1,1\n0,NA\n").succeeds();
    let ask = |formula: &str| {
        let command = format!("batch m.toml - --ask '{formula}'");
        Scratch::new().write("m.toml", VARIABLES).feed(&command, "Top\n1\n0\n")
    };
    ask("not Top").fails(0, "every case observes `Top`");
    ask("Top and A").succeeds();
}

#[test]
fn no_damaged_model_or_table_ends_in_a_panic() {
    let scratch = Scratch::new();
    let model = format!(
        "{VARIABLES}[[belief]]\non = ['Top']\nparents = ['Type']\nnormalize = true\n\
         table = [{{ when = ['*'], distribution = {{ true = 3, false = 1 }} }}]\n\
         [[belief]]\non = ['A']\nfocal = [{{ set = [], mass = 0.1 }}, {{ where = 'Top == A or B', mass = 0.5 }}]"
    );
    scratch.write("m.toml", &model).run("convert m.toml m.json");
    let files = [
        ("d.toml", model, "infer d.toml"),
        ("d.json", scratch.read("m.json"), "infer d.json"),
        (
            "d.csv",
            "id,A,m(Type=bomber|fighter)\n\"a\",yes,0.5\nb,NA,1/3\n".into(),
            "batch m.toml d.csv",
        ),
        (
            "d.csv",
            "k,reliability,{a},\"{a, b}\"\nx,0.9,0.5,0.1\nx,,1/3,\n".into(),
            "fuse d.csv --by k",
        ),
    ];
    let rng = &mut fastrand::Rng::with_seed(0);
    for (name, text, line) in &files {
        let mut statuses = std::collections::BTreeSet::new();
        for _ in 0..60 {
            let mut bytes = text.clone().into_bytes();
            let at = rng.usize(..bytes.len());
            let pieces = ["", "", "\"", "*", "9", "é", "\n", ",", "[", "\u{a0}", "-", "1e999"];
            bytes.splice(
                at..(at + rng.usize(..3)).min(bytes.len()),
                rng.choice(pieces).unwrap().bytes(),
            );
            let ran = scratch.write(name, &bytes).run(line);
            assert!(
                matches!(ran.status, 0 | 2..=4),
                "{}\n{}",
                String::from_utf8_lossy(&bytes),
                ran.err
            );
            statuses.insert(ran.status);
        }
        assert!(statuses.contains(&0) && statuses.contains(&2), "{line}");
    }
}

#[test]
fn neither_a_comment_nor_a_lone_quote_hides_part_of_a_bif_file() {
    let network = "network n { }\nvariable A { type discrete [2] { a, b }; }\n\
                   variable B /* the\nprobability of B */\n{ type discrete [2] { y, n }; }\n\
                   probability (A) { table 0.3, 0.7; }\nprobability (B | A) {\ndefault 0.5, 0.5;\n\
                   property x = 5\" ;\n(a) 0.9, 0.1;\nproperty y = 6\" ;\n}\n";
    let ran =
        Scratch::new().write("n.bif", network).run("infer n.bif --ask 'B == y' --format json");
    assert_near(&ran.succeeds().json()["answers"][0]["bel"], 0.3 * 0.9 + 0.7 * 0.5);
}
