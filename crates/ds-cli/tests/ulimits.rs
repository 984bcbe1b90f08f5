//! Under a ulimit, the command answers or refuses. It never aborts.
#![cfg(target_os = "linux")]

mod common;

use common::Scratch;

/// A Markov network of 26 variables with a table on every pair, which needs over 500 MiB.
fn with_a_large_model() -> Scratch {
    const N: usize = 26;
    let scopes: Vec<_> = (0..N).flat_map(|a| (0..a).map(move |b| format!("2 {b} {a}\n"))).collect();
    let tables = "4 1 2 3 4\n".repeat(scopes.len());
    let model =
        format!("MARKOV\n{N}\n{}\n{}\n{}{tables}", "2 ".repeat(N), scopes.len(), scopes.concat());
    let scratch = Scratch::new();
    scratch.write("large.uai", model);
    scratch
}

#[test]
fn a_refusal_names_the_ulimit_that_set_the_limit() {
    let scratch = with_a_large_model();
    for ulimit in ["ulimit -v 60000", "ulimit -v 200000", "ulimit -d 30000", "ulimit -d 200000"] {
        for flags in ["--threads 1", "--threads 16", "--max-memory 8G"] {
            let ran = scratch.shell(&format!("{ulimit}; \"$DS\" infer large.uai {flags}"));
            ran.fails(4, &format!("`{ulimit}`"));
            ran.fails(4, "the memory limit");
        }
    }
}

#[test]
fn a_flag_below_the_ulimit_is_what_a_refusal_names() {
    let script = "ulimit -v 500000; \"$DS\" infer large.uai --max-memory 10M";
    with_a_large_model().shell(script).fails(4, "help: raise --max-memory");
}

#[test]
fn a_small_model_is_answered_under_any_ulimit() {
    let (scratch, line) = (Scratch::new(), "infer fixtures/captain.toml --threads 16");
    let answer = scratch.run(line).out;
    // Just above a gigabyte, one reservation by mimalloc would leave no room for threads.
    for kib in [40_000, 140_000, 500_000, 1_080_000, 9_000_000] {
        for kind in ["-v", "-d"] {
            let script = format!("ulimit {kind} {kib}; \"$DS\" {line} --max-memory 8G");
            assert_eq!(scratch.shell(&script).succeeds().out, answer);
        }
    }
}

#[test]
fn an_allocation_that_fails_ends_in_status_4() {
    // The file is within the limit, but TOML's parser takes many times its size.
    let scratch = Scratch::new();
    scratch.write("m.toml", format!("[variables]\nX = [{}]", "1,".repeat(2_000_000)));
    for ulimit in ["ulimit -v 60000", "ulimit -d 60000"] {
        let ran = scratch.shell(&format!("{ulimit}; \"$DS\" check m.toml"));
        ran.fails(4, &format!("no more memory for this process\nhelp: raise `{ulimit}`"));
    }
}
