//! `ds sweep`.

use std::io::{self, Write};

use ds_network::{Sweep, SweepPoint};
use ds_report::text::{Columns, bar_of, degree};

use crate::args::{self, Format};
use crate::failure::Outcome;
use crate::output::json;
use crate::progress;

const PLOT: usize = 30;

pub(super) fn run(args: &args::Sweep, out: &mut impl Write) -> Outcome {
    let mut network = args.setup.network(|_| {})?;
    crate::setup::warn_of_formulas(network.model(), std::slice::from_ref(&args.ask));
    let sweep = progress::watch("sweeping", network.options().progress.clone(), || {
        network.sweep(&args.ask, &args.belief, args.steps)
    })?;
    Ok(match args.format {
        Format::Table => table(out, &sweep),
        Format::Json => as_json(out, &sweep),
    }?)
}

fn table(out: &mut impl Write, sweep: &Sweep) -> io::Result<()> {
    // The plot has its own scale, or it would show nothing of a rare event.
    let top = sweep.points.iter().filter_map(|point| point.pl).fold(0.0, f64::max);
    let top = if top > 0.0 { top } else { 1.0 };
    let end = degree(top);
    let mut table = Columns::default();
    table.line(format!("{}, as the reliability of {} is multiplied:", sweep.formula, sweep.belief));
    table.row(["  by", "bel", "pl", "conflict", &format!("0{end:>width$}", width = PLOT - 1)]);
    for &SweepPoint { factor, bel, pl, conflict, .. } in &sweep.points {
        let [bel_text, pl_text, conflict] =
            [bel, pl, conflict].map(|one| one.map_or("-".into(), degree));
        let plot = bel
            .zip(pl)
            .map_or("total conflict".into(), |(bel, pl)| bar_of(PLOT, bel / top, pl / top));
        table.row([
            format!("  {}", (factor * 1e5).round() / 1e5),
            bel_text,
            pl_text,
            conflict,
            plot,
        ]);
    }
    table.write(out)
}

fn as_json<W: Write>(out: &mut W, sweep: &Sweep) -> io::Result<()> {
    out.write_all(b"{\"formula\":")?;
    json::string(out, &sweep.formula)?;
    out.write_all(b",\"belief\":")?;
    json::string(out, &sweep.belief)?;
    out.write_all(b",\"points\":")?;
    json::list(out, &sweep.points, |out, point| {
        json::field(out, "{\"factor\":", point.factor)?;
        json::interval(out, [point.bel, point.pl], None)?;
        json::field(out, ",\"conflict\":", point.conflict)?;
        out.write_all(b"}")
    })?;
    out.write_all(b"}\n")
}
