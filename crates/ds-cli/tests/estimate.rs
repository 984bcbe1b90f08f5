//! `--estimate`, in every command that takes it. No test pins a sampled digit.

mod common;

use common::{Scratch, assert_near};
use serde_json::{Value, json};

/// Two sources that disagree about `A`, and a rule that passes it on to `B`.
const MODEL: &str = r#"
    variables = { A = "bool", B = "bool", C = "bool" }
    belief = [
        { name = "for", focal = [{ where = "A", mass = 0.6 }] },
        { name = "against", focal = [{ where = "not A", mass = 0.5 }] },
        { name = "rule", focal = [{ where = "A -> B", mass = 0.8 }] },
    ]"#;
const K: f64 = 1.0 - 0.6 * 0.5;
const BEL_A: f64 = 0.6 * 0.5 / K;
const PL_A: f64 = 1.0 - 0.4 * 0.5 / K;
const SAMPLED: &str = "m.toml --estimate=always";
/// No budget here reaches this precision, though it passes the checks.
const SHORT: &str = "m.toml --estimate=always --precision 1e-6 --max-work 3e8";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("m.toml", MODEL).write("cases.csv", "id,B\n1,\n2,false\n3,\n");
    scratch
}

fn ends(interval: &Value) -> [f64; 2] {
    [0, 1].map(|end| interval[end].as_f64().unwrap())
}

/// One interval in twenty misses, so this allows it its own width again.
#[track_caller]
fn assert_about([low, high]: [f64; 2], expected: f64) {
    let width = high - low;
    assert!(width > 0.0 && width < 0.1, "{low} to {high}");
    assert!(low - width < expected && expected < high + width, "{low} to {high}: {expected}");
}

#[test]
fn flags_that_make_no_sense_are_told_with_their_fix_before_the_model_is_read() {
    let scratch = scratch();
    for command in ["infer no.toml", "session no.toml", "batch no.toml -", "report no.toml -o -"] {
        let run = |flags: &str| scratch.run(&format!("{command} {flags}"));
        run("--estimate --approximate 9").fails(2, "--estimate does not go with --approximate");
        run("--precision 0.1").fails(2, "add --estimate");
        run("--seed 1").fails(2, "add --estimate");
        run("--estimate --seed -1").fails(2, "write a whole number");
        run("--estimate always").fails(2, "write --estimate=always");
        run("--estimate=never").fails(2, "always");
        for precision in ["0", "-0.1", "nan", "inf", "1%", "0.6"] {
            run(&format!("--estimate --precision {precision}")).fails(2, "for 1%, write 0.01");
        }
    }
    for command in ["check", "tree", "best", "explain --ask A", "combine --rule yager"] {
        scratch.run(&format!("{command} m.toml --estimate")).fails(2, "unexpected argument");
    }
}

#[test]
fn a_cheap_answer_is_exact_and_says_so() {
    let scratch = scratch();
    let result = scratch.run("infer --estimate m.toml --ask A --format json").succeeds().json();
    assert_eq!((&result["exact"], &result["estimates"]), (&json!(true), &json!([])));
    assert_near(&result["answers"][0]["bel"], BEL_A);
    assert!(!result.to_string().contains("interval") && result.get("converged").is_none());
    assert_eq!(scratch.run("infer m.toml --estimate").out, scratch.run("infer m.toml").out);

    let csv = scratch.run("infer m.toml --estimate --ask A --format csv").succeeds().out;
    let rows: Vec<Vec<&str>> = csv.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!(rows[0][5..], ["bel_low", "bel_high", "pl_low", "pl_high", "conflict"]);
    assert_eq!(rows[1][5..9], [rows[1][2], rows[1][2], rows[1][3], rows[1][3]]);
    assert_near(&rows[1][2].parse().unwrap(), BEL_A);
}

#[test]
fn json_has_an_interval_for_each_estimate_in_infer_and_in_a_session() {
    let scratch = scratch();
    let result = scratch.run(&format!("infer {SAMPLED} --query A --ask A --format json"));
    let result = result.succeeds().json();
    assert_eq!((&result["exact"], &result["converged"]), (&json!(false), &json!(true)));
    assert_eq!(result["estimates"], json!(["conflict", "log_k", "focal", "betp"]));
    assert!(result["worlds"].as_u64().unwrap() > 1000);
    assert_about(ends(&result["log_k_interval"]), K.ln());
    for event in [&result["answers"][0], &result["marginals"][0]["states"][0]] {
        assert_about(ends(&event["bel_interval"]), BEL_A);
        assert_about(ends(&event["pl_interval"]), PL_A);
        assert_about(ends(&event["betp_interval"]), BEL_A.midpoint(PL_A));
    }

    let request = r#"{"op":"query","query":["A"],"ask":["A"]}"#;
    let reply = scratch.feed(&format!("session {SAMPLED} --json"), request).succeeds().json();
    for (key, value) in result.as_object().unwrap().iter().filter(|(key, _)| *key != "stats") {
        assert_eq!(&reply[key], value, "{key}");
    }
}

#[test]
fn the_seed_decides_the_digits_and_csv_rounds_them_outward() {
    let scratch = scratch();
    let run = |flags: &str| scratch.run(&format!("infer {SAMPLED} --ask A {flags}")).succeeds();
    let csv = run("--format csv").out;
    assert_eq!(csv, run("--format csv --seed 0 --threads 3").out);
    let answer = |flags: &str| run(flags).json()["answers"][0].clone();
    assert_ne!(answer("--format json"), answer("--format json --seed 1"));

    let cells: Vec<&str> = csv.lines().nth(1).unwrap().split(',').skip(2).collect();
    assert!(cells.iter().all(|cell| cell.len() <= "0.12345".len()), "{csv}");
    let [low, high] = ends(&answer("--format json")["bel_interval"]);
    let [down, up] = [3, 4].map(|place| cells[place].parse::<f64>().unwrap());
    assert!(down <= low && high <= up && up - down < 1.4 * (high - low), "{csv}");
}

#[test]
fn a_json_line_has_the_columns_and_the_intervals() {
    let scratch = scratch();
    scratch.write("cases.csv", "exact,B\nyes,\nno,maybe\n");
    let run = |model: &str| scratch.run(&format!("batch {model} cases.csv --ask A --format jsonl"));
    let rows = run(SAMPLED).json_lines();
    assert_eq!((&rows[0]["exact"], &rows[0]["exact_2"]), (&json!(false), &json!("yes")));
    assert_eq!(rows[0]["bel_interval(A)"], json!([rows[0]["bel_low(A)"], rows[0]["bel_high(A)"]]));
    assert_about(ends(&rows[0]["pl_interval(A)"]), PL_A);
    assert_eq!((&rows[0]["converged"], rows[1].get("exact")), (&json!(true), Some(&Value::Null)));

    let rows = run("m.toml --estimate").json_lines();
    assert_eq!((&rows[0]["exact"], &rows[0]["pl_low(A)"]), (&json!(true), &rows[0]["pl(A)"]));
}

#[test]
fn a_limit_that_comes_first_is_a_warning_and_no_failure() {
    let scratch = scratch();
    let ran = scratch.run(&format!("infer {SHORT} --ask A --format json"));
    ran.fails(0, "short of ±0.000001\nhelp: raise --max-work to about");
    ran.fails(0, "warning: sampling reached the limit of 3e8 steps of work at ±0.0");
    assert_eq!(ran.json()["converged"], false);
    scratch.feed(&format!("session {SHORT} --json"), r#"{"op":"query"}"#).fails(0, "short of");

    let ran = scratch.run(&format!("batch {SHORT} cases.csv --ask A"));
    ran.fails(0, "warning: 3 of 3 cases did not converge");
    assert_eq!(ran.err.matches("warning").count(), 1);

    let ran = scratch.run(&format!("infer {SAMPLED} --max-work 1e6 --ask A --format json"));
    ran.fails(0, "cannot be vouched for are 0 to 1");
    assert_eq!(ends(&ran.json()["answers"][0]["bel_interval"]), [0.0, 1.0]);
}

/// The ends of each `LOW to HIGH` in a line.
fn spans(line: &str) -> Vec<[f64; 2]> {
    let words: Vec<&str> = line.split([' ', '<', '>']).collect();
    let span = |three: &[&str]| Some([three[0].parse().ok()?, three[2].parse().ok()?]);
    words.windows(3).filter(|three| three[1] == "to").filter_map(span).collect()
}

#[test]
fn a_table_shows_intervals_and_only_what_is_known_as_a_bare_number() {
    let run = format!("infer {SAMPLED} --observe C=true --ask A --ask B --ask C");
    let table = scratch().run(&run).succeeds().out;
    let line = |start: &str| table.lines().find(|line| line.starts_with(start)).unwrap();
    assert_about(spans(line("  A"))[0], BEL_A);
    assert_about(spans(line("  A"))[1], PL_A);
    assert!(line("  A").contains(" ~0.5"), "{table}");
    // No world rules `B` out, but a sample cannot show that.
    assert!(line("  B").contains(" to 1 "), "{table}");
    assert_eq!(line("  C").split_whitespace().collect::<Vec<_>>()[1..4], ["1", "1", "1"]);
    assert_about(spans(line("Conflict: "))[0], 1.0 - K);
    assert!(line("Estimated").contains("95%") && !table.contains("Approximate"), "{table}");
}

#[test]
fn an_interval_that_cannot_be_vouched_for_has_no_point() {
    let scratch = scratch();
    let run = |command: &str| scratch.run(&format!("{command} {SAMPLED} --max-work 1e6 --query A"));
    let table = run("infer").out;
    assert!(table.contains("0 to 1  0 to 1  ?     ▒▒▒▒▒▒▒▒▒▒▒▒▒▒▒▒▒▒▒▒"), "{table}");
    let csv = run("infer --format csv").out;
    assert!(csv.contains("\nA,true,,,,0.0,1.0,0.0,1.0,"), "{csv}");
    let page = run("report -o -").out;
    assert!(page.contains("<td>0 to 1</td><td>0 to 1</td><td>?</td>"));
    assert!(page.contains("Not converged") && !page.contains("<u style"));
    assert!(!page.contains("Main focal sets"));
}

#[test]
fn a_sampled_report_says_so_and_leaves_out_what_takes_exact_work() {
    let scratch = scratch();
    let run = |model: &str| scratch.run(&format!("report {model} --ask A -o -")).succeeds().out;
    let page = run(SAMPLED);
    assert!(page.contains("<strong>Estimated</strong>") && !page.contains("Approximate"));
    assert!(page.contains("matters most is left out") && !page.contains("<h4>"));
    assert!(page.contains("Main focal sets: ~0."));
    let after = |start: &str| spans(page.split_once(start).unwrap().1)[0];
    assert_about(after("Conflict: "), 1.0 - K);
    assert_about(after("</div></td>"), BEL_A);
    assert_eq!(run("m.toml --estimate"), run("m.toml"));
}

#[test]
fn the_prompt_shows_what_moved_and_not_the_noise_of_sampling() {
    let same_again = r#"set { name = "for", focal = [{ where = "A", mass = 0.601 }] }"#;
    let script = format!("show\n{same_again}\nobserve B=false\n");
    let out = scratch().feed(&format!("session {SAMPLED}"), script).succeeds().out;
    let replies: Vec<&str> = out.split("ds> ").skip(1).collect();
    assert!(replies[1].ends_with("\nNo watched answer moved by more than sampling can tell.\n"));
    let moved = replies[2].lines().find(|line| line.starts_with("  A=true")).unwrap();
    assert!(moved.contains(" ~0.1") && moved.contains(" -0."), "{out}");
    assert!(replies[2].contains("\nConflict: ~0.") && !replies[2].contains("C="), "{out}");
}

#[test]
fn an_edit_with_nothing_to_compare_with_shows_the_intervals() {
    let out = scratch().feed(&format!("session {SAMPLED}"), "observe B=false\n").succeeds().out;
    assert!(out.contains("95% confidence") && !out.contains("Moved"), "{out}");
}

#[test]
fn a_batch_has_the_same_bits_on_any_number_of_threads_and_those_of_infer() {
    let scratch = scratch();
    scratch.write("cases.csv", format!("B,C\n{}", ",true\nfalse,\ntrue,true\n,false\n".repeat(5)));
    // A tight limit would change the size of the samples if the threads shared it out.
    for memory in ["400K", "8G"] {
        let flags = format!("{SAMPLED} --ask A --max-memory {memory}");
        let run = |threads: u8| {
            scratch.run(&format!("batch {flags} cases.csv --format jsonl --threads {threads}"))
        };
        let one = run(1).succeeds();
        assert!([2, 7].iter().all(|&threads| run(threads).out == one.out), "{memory}");
        let alone = scratch.run(&format!("infer {flags} --observe B=false --format json")).json();
        assert_eq!(one.json_lines()[5]["bel(A)"], alone["answers"][0]["bel"]);
    }
}

#[test]
fn a_batch_finds_a_mistake_in_its_query_before_any_row() {
    let scratch = scratch();
    scratch.write("cases.csv", "B,Rain\ntrue,yes\n");
    for model in [SAMPLED, "m.toml --estimate", "fixtures/sprinkler.bif --estimate"] {
        let ran = scratch.run(&format!("batch {model} cases.csv --ask true --ask Nothing"));
        ran.fails(2, "Nothing");
        assert_eq!(ran.out, "");
    }
}

#[test]
fn a_refusal_names_estimate_first_where_it_can_be_used() {
    let (scratch, help) = (scratch(), "use --estimate for an answer by sampling");
    let run = |command: &str| scratch.feed(&format!("{command} --max-work 1"), "show\n");
    for command in ["infer m.toml", "report m.toml -o -", "session m.toml"] {
        assert!(run(command).err.contains(&format!("help: {help}")), "{command}");
    }
    run("batch m.toml cases.csv").fails(4, help);
    let reply = scratch.feed("session m.toml --json --max-work 1", r#"{"op":"query"}"#);
    assert!(reply.out.contains(help));

    for command in ["explain --ask A", "best", "combine --rule yager", "tree", "check"] {
        assert!(!run(&format!("{command} m.toml")).err.contains("--estimate"), "{command}");
    }
    for command in ["infer m.toml --estimate", "infer fixtures/sprinkler.bif"] {
        run(command).fails(4, "help: raise --max-work");
    }
}
