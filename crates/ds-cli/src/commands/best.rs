//! `ds best`.

use std::collections::HashSet;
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
            writeln!(out, ",\"tied\":{}}}", serde_json::json!(best.tied))?;
        }
    }
    Ok(())
}

pub(super) fn table(out: &mut impl Write, best: &ds_network::Best, most: usize) -> io::Result<()> {
    let mut table = Columns::default();
    table.line("The most plausible configuration");
    let tied: HashSet<&String> = best.tied.iter().flatten().collect();
    for (variable, state) in best.configuration.iter().take(most) {
        let mark = if tied.contains(variable) { "  (tied)" } else { "" };
        table.row([&format!("  {variable}"), &format!("{state}{mark}")]);
    }
    if best.configuration.len() > most {
        table.line(format!("  {}", more(best.configuration.len() - most, "variable")));
    }
    table.line("");
    match best.tied.as_deref() {
        Some([]) => {}
        Some(_) => {
            table.line("A tied variable has another state in a configuration that is as plausible.")
        }
        None => table.line("The limits left no room to look for ties."),
    }
    table.line(match best.log_pl {
        log if log > 0.0 => format!("Logarithm of its weight: {log:.6}"),
        log => format!("Plausibility before normalization: {} (ln {log:.6})", survival(log)),
    });
    table.write(out)
}
