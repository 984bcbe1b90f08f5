//! The project's chores.
//!
//! ```text
//! cargo xtask bench --peers
//! cargo xtask dist
//! ```
#![expect(clippy::print_stdout, reason = "a chore says what it made")]

mod bench;
mod dist;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Parser;

#[derive(Parser)]
enum Chore {
    /// Run the criterion benches, measure the speed targets, and print a summary
    Bench(bench::Bench),
    /// Pack the binary, manual pages, shell completions and example models into target/dist
    Dist,
}

fn main() -> Result<()> {
    let chore = Chore::parse();
    match chore {
        Chore::Bench(bench) => bench.run(),
        Chore::Dist => dist::run(),
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."))
}

fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

fn release_binary(name: &str) -> PathBuf {
    target().join("release").join(format!("{name}{}", std::env::consts::EXE_SUFFIX))
}

fn cargo(arguments: &[&str]) -> Result<()> {
    run(Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .args(arguments)
        .current_dir(root()))
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}
