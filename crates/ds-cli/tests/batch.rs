//! `ds batch`: order, bad rows, and files as people save them.

mod common;

use std::io::{BufRead, BufReader, Write};

use common::{Scratch, assert_near};

const BATCH: &str = "batch fixtures/captain.toml - --query Arrival";
const CLEAN: &str = "id,Maintenance,Sail,Weather\ncafé,true,2,\nb,,1|2,foul\n";

#[test]
fn every_spelling_of_a_file_gives_the_same_output() {
    let scratch = Scratch::new();
    let expected = scratch.feed(BATCH, CLEAN).out;
    assert_eq!(expected.lines().count(), 3);
    let texts = [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        format!("sep=;\r\n{}", CLEAN.replace(',', ";").replace(";2;", ";2,0;")),
        format!("Voyages, 2nd quarter\n\n{CLEAN}"),
        format!("Weather,,,\n,,,\n{CLEAN},,,\n\n"),
        CLEAN.replace(',', " , ").replace("é ", "é").replace("b ", "b"),
        CLEAN.replace('\n', ",,\n"),
        CLEAN
            .replace("true", "TRUE")
            .replace(",2,", ",2.0,")
            .replace("foul", "\"Foul\"")
            .replace("Sail", "SAIL"),
        CLEAN.trim_end().to_owned(),
    ];
    let utf16 = format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let windows = CLEAN.chars().map(|c| c as u8).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, windows]) {
        let ran = scratch.feed(BATCH, &bytes);
        assert!(
            ran.status == 0 && ran.out == expected,
            "{:?}: {}{}",
            String::from_utf8_lossy(&bytes),
            ran.out,
            ran.err
        );
    }
}

#[test]
fn a_bad_row_gets_its_error_and_the_first_sets_the_status() {
    let ran = Scratch::new().feed(
        &format!("{BATCH} --format jsonl"),
        "Arrival,Sail,note\n6,0,=1+1\n9,0,x\n1\n1,0,-3.5\n",
    );
    let rows = ran.json_lines();
    assert_eq!((ran.status, rows.len(), &rows[0]["note"]), (3, 4, &"=1+1".into()));
    for (row, words) in rows.iter().zip([
        "line 2: total conflict",
        "line 3: `Arrival` has no state `9`",
        "line 4: this row has 1 cell ",
    ]) {
        assert!(
            row["error"].as_str().unwrap().starts_with(words) && row["conflict"].is_null(),
            "{row}"
        );
    }
    assert_near(&rows[3]["bel(Arrival=1)"], 1.0);
}

#[test]
fn an_empty_line_is_a_case_only_between_cases_of_one_column() {
    for ending in ["\n", "\r\n"] {
        let rows = Scratch::new()
            .feed(&format!("{BATCH} --format jsonl"), "Sail\n\n1\n\n\n2\n\n".replace('\n', ending))
            .json_lines();
        assert_eq!(
            rows.iter().map(|row| row["Sail"].as_str().unwrap()).collect::<Vec<_>>(),
            ["1", "", "", "2"]
        );
    }
}

#[test]
fn doubtful_files_are_warned_of_or_refused() {
    let scratch = Scratch::new();
    for (text, status, words) in [
        ("Sail,Wether\n1,foul\n", 0, "did you mean the variable `Weather`"),
        ("id,Wether\n1,foul\n", 2, "no column that names a variable"),
        ("Sail,Sail\n1,2\n", 2, "a second column"),
        ("Sail,note\n1,a\n2,\"open\n3,b\n", 2, "line 3: a quote"),
        ("", 2, "empty"),
    ] {
        let ran = scratch.feed(BATCH, text);
        assert!(ran.status == status && ran.err.contains(words), "{text}: {}", ran.err);
    }
    assert!(
        scratch.feed(BATCH, b"Sail,note\n1,\xcc\xee\xf0\xe5\n").err.contains("another encoding")
    );
    assert!(scratch.feed(BATCH, "Sail,@n\n1,+cmd\n").out.contains("\n1,'+cmd,"));
}

#[test]
fn rows_keep_their_order_and_equal_single_runs_on_any_number_of_threads() {
    let scratch = Scratch::new();
    let rows: String = (0..30_000)
        .map(|id| {
            format!("{id},{},{}\n", ["", "0", "1|2"][id % 3], ["true", "", "false"][id / 7 % 3])
        })
        .collect();
    let on = |threads| {
        scratch.feed(
            &format!("{BATCH} --format jsonl --observe Sail=0|1 --threads {threads}"),
            format!("id,Sail,Loading\n{rows}"),
        )
    };
    let (one, three) = (on(1), on(3));
    assert!(one.out == three.out);
    let rows = three.json_lines();
    assert!(
        rows.len() == 30_000
            && (0..)
                .zip(&rows)
                .all(|(id, row): (usize, _)| row["id"].as_str() == Some(&id.to_string()))
    );
    let single = scratch.run("infer fixtures/captain.toml --observe Sail=1 --observe Loading=true --query Arrival --format json").json();
    assert_near(
        &rows[2]["pl(Arrival=3)"],
        single["marginals"][0]["states"][3]["pl"].as_f64().unwrap(),
    );
}

#[test]
fn a_row_is_answered_before_the_input_ends() {
    let scratch = Scratch::new();
    let mut child = scratch.command(BATCH).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"id,Sail\nfirst,1\n").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.nth(1).unwrap().unwrap().starts_with("first,1,0.0,"));
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_case_has_the_same_bits_on_any_number_of_threads_and_beside_any_others() {
    let scratch = Scratch::new();
    let model = r#"
        variables = { A = { from = 0, to = 5 }, B = { from = 0, to = 5 }, C = { from = 0, to = 5 }, Top = "bool" }
        belief = [
            { focal = [{ where = "Top <-> A + B + C >= 7", mass = 1 }] },
            { on = ["A"], focal = [{ set = [0, 1], mass = 0.3 }, { set = [4], mass = 0.45 }] },
            { on = ["B"], focal = [{ set = [1, 2], mass = 0.7 }, { set = [3], mass = 0.1 }] },
        ]"#;
    scratch.write("m.toml", model);
    let cases = ["1,true", "1,true", "2,", "2,", ",false", "5,true", ",", "0|3,false"];
    for flags in
        ["", "--approximate 2", "--ask 'A + B + C + Top > 6'", "--max-focal 4", "--max-memory 12K"]
    {
        let rows = |cases: &[&str], threads: usize| -> Vec<String> {
            let command = format!("batch m.toml - --query A {flags} --threads {threads}");
            let out = scratch.feed(&command, format!("C,Top\n{}\n", cases.join("\n"))).out;
            // A message starts with the case's line, which is all that may differ.
            let without_line = |row: &str| row.split("line ").next().unwrap().to_owned();
            out.lines().skip(1).map(without_line).collect()
        };
        let alone: Vec<String> = cases.iter().flat_map(|case| rows(&[case], 1)).collect();
        assert!(
            alone.len() >= 7 && alone.iter().any(|row| row.ends_with(',') && row.contains("0."))
        );
        for threads in [1, 2, 4] {
            assert_eq!(rows(&cases, threads), alone, "{flags}");
        }
    }
}
