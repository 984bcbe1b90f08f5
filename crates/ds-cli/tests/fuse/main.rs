//! `ds fuse`, through the real binary.

#[path = "../common/mod.rs"]
mod common;
mod failures;
mod forms;
mod oracle;
mod rules;
mod sizes;

use common::{Ran, Scratch};

/// Fuses `table` into JSON lines.
fn fuse(table: impl AsRef<[u8]>, flags: &str) -> Ran {
    Scratch::new().write("t.csv", table).run(&format!("fuse t.csv --format jsonl {flags}"))
}
