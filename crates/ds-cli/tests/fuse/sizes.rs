//! Tables that do not stay in memory.

use crate::common::{Scratch, assert_near};

const CASES: usize = 20_000;

fn mass(case: usize) -> f64 {
    (case % 997) as f64 / 1000.0
}

/// The second source of each case is far from its first.
fn scratch() -> Scratch {
    let mut seconds: Vec<String> = (0..CASES).map(|case| format!("c{case},,0.5\n")).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut seconds);
    let firsts: String = (0..CASES).map(|case| format!("c{case},{},\n", mass(case))).collect();
    let scratch = Scratch::new();
    scratch.write("t.csv", format!("n,a,b\n{firsts}{}", seconds.concat()));
    scratch
}

#[test]
fn rows_that_waited_in_a_file_give_the_same_bits_on_any_number_of_threads() {
    let (scratch, line) = (scratch(), "fuse t.csv --by n --format jsonl");
    let held = scratch.run(&format!("{line} --threads 1")).succeeds();
    let lines = held.json_lines();
    assert_eq!(lines.len(), CASES);
    for (case, line) in lines.iter().enumerate() {
        assert_eq!(line["n"], format!("c{case}"));
        assert_near(&line["bel(a)"], mass(case) / (2.0 - mass(case)));
    }
    assert!(scratch.run(&format!("{line} --threads 6 --max-memory 1M")).succeeds().out == held.out);
}

#[cfg(unix)]
#[test]
fn a_temporary_file_is_needed_only_past_the_memory_and_its_failure_is_named() {
    let (scratch, line) = (scratch(), "TMPDIR=nowhere $DS fuse t.csv --by n");
    scratch.shell(line).succeeds();
    scratch.shell(&format!("{line} --max-memory 1M")).fails(4, "temporary file in `nowhere`");
}
