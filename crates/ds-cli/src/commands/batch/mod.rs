//! `ds batch`: rows stream in, are shared out among workers, and come out in order.

mod header;
mod layout;
mod rows;
mod troubles;

use std::io::{self, IsTerminal, Write};

use ds_batch::{Columns, Crew, Names};
use ds_network::{Diagnostic, printable};

use crate::args::Batch;
use crate::failure::{Outcome, tell};
use crate::hint::Hint;
use crate::input::records::{Empty, Record, Records};
use crate::input::table::Table;
use crate::progress;
use layout::Layout;
use rows::Writer;
use troubles::Troubles;

/// Bytes of input and output that a worker takes on at a time.
const BYTES_PER_TURN: usize = 4 << 20;

pub(super) fn run(args: &Batch, out: &mut impl Write) -> Outcome {
    let mut network =
        args.estimation.network(&args.propagation, |options| options.progress = None)?;
    let names = Names::new(network.model());
    let Table { name, header, mut records, .. } = Table::open(&args.cases, &names)?;
    records.empty = match (args.keep_empty, header.len()) {
        (true, 1) => Empty::Kept,
        (true, _) => Empty::KeptButLastLines,
        (false, 1) => Empty::KeptBetweenCases,
        (false, _) => Empty::Skipped,
    };
    let columns = Columns::new(&name, &header, &names)?;
    columns.warnings.iter().for_each(|warning| tell(&format!("warning: {}", printable(warning))));
    let layout = Layout::new(args, &columns, &network)?;
    let query = args.questions.query(network.model());
    let hint = Hint::new(&args.propagation.setup, network.options());
    hint.during(|| {
        progress::watch("preparing", progress::counter(), || {
            ds_batch::prepare(&mut network, &query, &columns)
        })
    })?;
    let marginals = args.questions.query.iter().map(|name| name.trim());
    let queried = columns.queried(network.model(), marginals, &args.questions.ask);
    let delimiter = records.delimiter();
    let writer = Writer { layout: &layout, hint: &hint, columns: &columns, delimiter, queried };
    let mut crew = Crew::new(&network, &query, &columns, &writer);
    layout.rows.header(out)?;

    // Rows on the same terminal are their own progress.
    let counter = progress::counter().filter(|_| !io::stdout().is_terminal());
    let (mut done, mut troubles) = (0, Troubles::default());
    progress::watch("cases", counter.clone(), || -> Outcome {
        loop {
            let (cases, end) = next_turn(&mut records, &crew, layout.row_bytes());
            for rows in
                hint.during(|| crew.run(&cases, |worker, cases| writer.rows(worker, cases)))?
            {
                let (text, later) = rows?;
                out.write_all(&text)?;
                troubles.append(later);
            }
            out.flush()?;
            done += cases.len();
            counter.iter().for_each(|counter| counter.set(done, 0));
            if end? {
                return Ok(());
            }
        }
    })?;
    records.warn_of_skipped();
    for place in
        writer.queried.iter().filter(|place| done > 0 && !troubles.left_open.contains(place))
    {
        tell(&format!("warning: {}", printable(&columns.only_repeated(*place))));
    }
    troubles.report(done, &name, network.options())
}

/// The next cases, and whether the input has ended or failed. It stops early if the input has
/// paused, so that a stage in a pipeline answers what it has.
fn next_turn(
    records: &mut Records,
    crew: &Crew<'_, Writer<'_>>,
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
