//! One file or folder for each command.

mod batch;
mod best;
mod check;
mod combine;
mod convert;
mod disagreement;
mod explain;
mod fuse;
mod infer;
mod manual;
mod report;
mod session;
mod sweep;
mod tree;
mod verdict;

use std::io::Write;

use crate::args::Command;
use crate::failure::{Failure, Outcome};

pub(crate) fn run(command: Command, out: &mut impl Write) -> Outcome {
    let can_estimate = matches!(
        command,
        Command::Infer(_) | Command::Session(_) | Command::Batch(_) | Command::Report(_)
    );
    let outcome = match command {
        Command::Infer(args) => infer::run(&args, out),
        Command::Check(args) => check::run(&args, out),
        Command::Tree(args) => tree::run(&args, out),
        Command::Session(args) => session::run(&args, out),
        Command::Batch(args) => batch::run(&args, out),
        Command::Explain(args) => explain::run(&args, out),
        Command::Sweep(args) => sweep::run(&args, out),
        Command::Best(args) => best::run(&args, out),
        Command::Combine(args) => combine::run(&args, out),
        Command::Fuse(args) => fuse::run(&args, out),
        Command::Report(args) => report::run(&args, out),
        Command::Convert(args) => convert::run(&args, out),
        Command::Schema => Ok(out.write_all(ds_network::JSON_SCHEMA.as_bytes())?),
        Command::Completions { shell } => manual::completions(shell, out),
        Command::Man { folder } => manual::pages(&folder, out),
    };
    if can_estimate { outcome } else { outcome.map_err(Failure::without_estimate) }
}
