//! `ds batch`: rows stream in, are shared out among workers, and come out in order.

mod cells;
mod crew;
mod header;
mod layout;
mod troubles;
mod worker;

use std::io::{self, IsTerminal, Write};

use ds_network::{Diagnostic, printable};

use crate::args::Batch;
use crate::failure::{Outcome, tell};
use crate::hint::Hint;
use crate::input::records::{Record, Records};
use crate::input::table::Table;
use crate::progress;
use crew::Crew;
use header::Header;
use layout::Layout;
use troubles::Troubles;

/// Bytes of input and output that a worker takes on at a time.
const BYTES_PER_TURN: usize = 4 << 20;

pub(super) fn run(args: &Batch, out: &mut impl Write) -> Outcome {
    let mut network = args.estimation.network(&args.propagation, |options| {
        // Under `--estimate` there may be fewer workers than threads, and each case has work for all.
        (options.sequential, options.progress) = (options.estimate.is_none(), None)
    })?;
    let (header, Table { name, mut records, .. }) = Header::find(&args.cases, network.model())?;
    header.warnings.iter().for_each(|warning| tell(&format!("warning: {}", printable(warning))));
    let layout = Layout::new(args, &header, &network)?;
    let query = args.questions.query(network.model());
    let hint = Hint::new(&args.propagation.setup, network.options());
    hint.during(|| {
        progress::watch("preparing", progress::counter(), || {
            crew::prepare(&mut network, &query, &header)
        })
    })?;
    let mut crew = Crew::new(&network, &query, &header, &layout, &hint);
    layout.write_header(out)?;

    // Rows on the same terminal are their own progress.
    let counter = progress::counter().filter(|_| !io::stdout().is_terminal());
    let (mut done, mut troubles) = (0, Troubles::default());
    progress::watch("cases", counter.clone(), || -> Outcome {
        loop {
            let (cases, end) = next_turn(&mut records, &crew, layout.row_bytes());
            for rows in hint.during(|| crew.run(&cases))? {
                out.write_all(rows.text)?;
                troubles.add(rows);
            }
            out.flush()?;
            done += cases.len();
            counter.iter().for_each(|counter| counter.set(done, 0));
            if end? {
                return Ok(());
            }
        }
    })?;
    troubles.report(done, &name, network.options())
}

/// The next cases, and whether the input has ended or failed. It stops early if the input has
/// paused, so that a stage in a pipeline answers what it has.
fn next_turn(
    records: &mut Records,
    crew: &Crew<'_>,
    row_bytes: usize,
) -> (Vec<Record>, Result<bool, Diagnostic>) {
    let (mut cases, mut bytes) = (Vec::new(), 0);
    let workers = crew.size();
    while cases.len() < workers || bytes < workers * BYTES_PER_TURN {
        match records.next_case() {
            Ok(Some(case)) => {
                bytes += 2 * case.bytes() + row_bytes;
                cases.push(case);
            }
            Ok(None) => return (cases, Ok(true)),
            Err(mistake) => return (cases, Err(mistake)),
        }
        if records.has_paused() || cases.len() == crew.most_cases() {
            break;
        }
    }
    (cases, Ok(false))
}
