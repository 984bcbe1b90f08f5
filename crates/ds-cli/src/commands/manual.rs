//! `ds completions` and `ds man`.

use std::io::Write;
use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;
use ds_network::Diagnostic;

use crate::args::Cli;
use crate::destination::Destination;
use crate::failure::Outcome;

pub(super) fn completions(shell: clap_complete::Shell, out: &mut impl Write) -> Outcome {
    // The generator panics if a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ds", &mut script);
    Ok(out.write_all(&script)?)
}

pub(super) fn pages(folder: &Path, out: &mut impl Write) -> Outcome {
    std::fs::create_dir_all(folder).map_err(|error| {
        Diagnostic::new(format!("cannot write into `{}`: {error}", folder.display()))
            .with_help("choose another folder")
    })?;
    let mut ds = Cli::command().disable_help_subcommand(true);
    ds.build();

    // All are checked before any is written, so a refusal leaves no mixture of versions.
    let mut pages = Vec::new();
    for command in ds.get_subcommands().chain([&ds]) {
        let page = Man::new(command.clone());
        let output = Destination::check(&folder.join(page.get_filename()), [])?;
        pages.push((page, output));
    }
    for (page, output) in pages {
        let mut text = Vec::new();
        page.render(&mut text)?;
        output.write(&text, out)?;
    }
    Ok(())
}
