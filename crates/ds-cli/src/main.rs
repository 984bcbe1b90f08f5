//! The `ds` command: arguments in, tables and pictures out. All mathematics is in `ds-network`.
//!
//! ```text
//! ds infer fixtures/captain.toml --observe Maintenance=true --query Arrival
//! ```

mod allocator;
mod args;
mod believe;
mod commands;
mod destination;
mod failed_cases;
mod failure;
mod hint;
mod input;
mod memory;
mod os;
mod output;
mod progress;
mod setup;
mod shortfall;
mod terminal;
mod threads;

use std::io::{BufWriter, Write};
use std::process::ExitCode;

use failure::Failure;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> ExitCode {
    os::survive_file_size_limit();
    ds_report::screen::measure_with(|| terminal::width_of(std::io::stdout()));
    let command = args::Cli::read().command;
    let outcome = threads::on_a_safe_stack(|| {
        let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout());
        let outcome = commands::run(command, &mut out);
        let flushed = out.flush().map_err(Failure::from);
        outcome.and(flushed)
    });
    ExitCode::from(outcome.map_or_else(Failure::report, |()| 0))
}
