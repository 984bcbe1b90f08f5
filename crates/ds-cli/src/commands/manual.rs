//! `ds completions` and `ds man`.

use std::io::Write;
use std::path::Path;

use clap::CommandFactory;
use ds_network::Diagnostic;

use crate::args::Cli;
use crate::failure::Outcome;

pub(super) fn completions(shell: clap_complete::Shell, out: &mut impl Write) -> Outcome {
    // The generator panics if a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ds", &mut script);
    Ok(out.write_all(&script)?)
}

pub(super) fn pages(folder: &Path) -> Outcome {
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
    Ok(written.map_err(|error| {
        Diagnostic::new(format!("cannot write into `{}`: {error}", folder.display()))
    })?)
}
