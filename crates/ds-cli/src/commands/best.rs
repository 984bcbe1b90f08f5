//! `ds best`.

use std::io::{self, Write};

use ds_report::k::survival;
use ds_report::text::Columns;

use crate::args::{Best, Format};
use crate::failure::Outcome;
use crate::output::json;
use crate::output::table::more;
use crate::progress;

pub(super) fn run(args: &Best, out: &mut impl Write) -> Outcome {
    let mut network = args.setup.network(|options| options.one_shot = true)?;
    let best = progress::watch("searching", network.options().progress.clone(), || network.best())?;
    match args.display.format {
        Format::Table => table(out, &best, if args.display.full { usize::MAX } else { 100 })?,
        Format::Json => {
            out.write_all(b"{\"configuration\":{")?;
            for (index, (variable, state)) in best.configuration.iter().enumerate() {
                out.write_all(if index == 0 { b"" } else { b"," })?;
                json::string(out, variable)?;
                out.write_all(b":")?;
                json::string(out, state)?;
            }
            json::field(out, "},\"log_pl\":", best.log_pl)?;
            out.write_all(b"}\n")?;
        }
    }
    Ok(())
}

pub(super) fn table(out: &mut impl Write, best: &ds_network::Best, most: usize) -> io::Result<()> {
    let mut table = Columns::default();
    table.line("The most plausible configuration");
    best.configuration
        .iter()
        .take(most)
        .for_each(|(variable, state)| table.row([&format!("  {variable}"), state]));
    if best.configuration.len() > most {
        table.line(format!("  {}", more(best.configuration.len() - most, "variable")));
    }
    table.line("");
    table.line(match best.log_pl {
        log if log > 0.0 => format!("Logarithm of its weight: {log:.6}"),
        log => format!("Plausibility before normalization: {} (ln {log:.6})", survival(log)),
    });
    table.write(out)
}
