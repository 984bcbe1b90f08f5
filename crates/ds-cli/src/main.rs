//! The `ds` command: arguments in, tables and pictures out. All mathematics is in `ds-network`.
//!
//! ```text
//! ds infer fixtures/captain.toml --observe Maintenance=true --query Arrival
//! ```

mod args;
mod commands;
mod destination;
mod failure;
mod os;
mod output;
mod progress;
mod setup;

use std::io::{BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

use failure::Failure;

// Propagation makes and frees millions of small valuations, on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    os::survive_file_size_limit();
    let command = args::Cli::parse().command;
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout());
    let outcome = commands::run(command, &mut out);
    let flushed = out.flush().map_err(Failure::from);
    ExitCode::from(outcome.and(flushed).map_or_else(Failure::report, |()| 0))
}
