//! `ds fuse`: rows are gathered by their cases, fused a bucket of cases at a time, and come out in order.

mod alone;
mod case;
mod doubts;
mod header;
mod keys;
mod layout;
mod planned;
mod search;
mod spelling;
mod store;
mod troubles;
mod work;

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};

use ds_batch::cells::bare;
use ds_network::{Error, Refusal, Resource, Rule, normalized};

use crate::args::Fuse;
use crate::failure::{Outcome, tell};
use crate::input::records::check_width;
use crate::input::table::Table;
use crate::progress;
use case::CaseReader;
use doubts::Survey;
use header::Header;
use keys::Keys;
use layout::Layout;
use planned::Plans;
use store::Store;
use troubles::Troubles;
use work::Work;

/// Rows beyond so many bytes wait in a temporary file.
const MOST_HELD: usize = 32 << 20;
/// A bucket has at most so many cases, and fewer if they would have more than so many cells.
const CASES_IN_A_BUCKET: usize = 256;
const CELLS_IN_A_BUCKET: usize = 1 << 13;
/// A turn has a bucket for each thread, and further ones up to so many buckets and bytes.
const BUCKETS_PER_TURN: usize = 32;
const BYTES_PER_TURN: usize = 2 << 20;
/// Rows that are being fused take about so many times the memory of those that wait.
const SWELLING: usize = 6;
/// More warnings about one header would hide each other.
const MOST_WARNINGS: usize = 10;

pub(super) fn run(args: &Fuse, out: &mut impl Write) -> Outcome {
    let (rule, limits) = (Rule::from(args.rule), args.resources.start()?);
    let mut table = search::open(args)?;
    let header = Header::new(&table.name, &table.header, args, limits.memory)?;
    let mut survey = Survey::new(&header);
    let (mut store, sources) = progress::watch("reading", progress::counter(), || {
        gather(&mut table, &header, &mut survey, limits.memory)
    })?;
    for doubt in survey.verdict(&table.name)?.iter().take(MOST_WARNINGS) {
        tell(&format!("warning: {doubt}"));
    }

    let layout = Layout::new(args, &header);
    let delimiter = table.records.delimiter();
    let reader = CaseReader { header: &header, normalizes: args.normalize, delimiter };
    let plans = Plans::new(rule, &header.sets, &sources, limits);
    let work = Work::new(rule, limits, reader, plans, &layout);
    layout.write_start(out)?;
    // Rows on the same terminal are their own progress.
    let counter = progress::counter().filter(|_| !io::stdout().is_terminal());
    let (mut cases, mut troubles) = (0, Troubles::default());
    progress::watch("cases", counter.clone(), || -> Outcome {
        for turn in turns(&store.sizes(), work.threads(), limits.memory) {
            let buckets: io::Result<Vec<_>> =
                turn.into_iter().map(|bucket| store.take(bucket)).collect();
            for done in work.run(&buckets.map_err(no_room)?)? {
                out.write_all(&done.text)?;
                troubles.append(done.troubles);
                cases += done.cases;
            }
            counter.iter().for_each(|counter| counter.set(cases, 0));
        }
        Ok(())
    })?;
    layout.write_end(out, cases)?;
    out.flush()?;
    troubles.report(cases, &table.name)
}

/// Reads all the rows. It gives them with the numbers of sources that their cases have.
fn gather(
    table: &mut Table,
    header: &Header,
    survey: &mut Survey<'_>,
    memory: usize,
) -> Result<(Store, BTreeSet<usize>), Error> {
    let cells = header.columns.len() + 3 * header.states.names().len();
    let cases_in_a_bucket = (CELLS_IN_A_BUCKET / cells).clamp(1, CASES_IN_A_BUCKET);
    let mut store = Store::new(cases_in_a_bucket, MOST_HELD.min(memory / 4));
    let mut keys = Keys::default();
    while let Some(row) = table.records.next_case()? {
        survey.add(&row);
        if header.key.is_some_and(|key| key > 0) {
            let delimiter = table.records.delimiter();
            check_width(row.cells(), header.columns.len(), delimiter).map_err(|mut misfit| {
                let (name, line, cause) = (&table.name, row.line, &misfit.message);
                misfit.message = format!("{name}, line {line}: {cause}, so its case is not known");
                misfit
            })?;
        }
        let key = header.key.map_or("", |key| bare(row.cell(key)));
        let bucket_bytes = store.add(keys.add(&normalized(key)), &row).map_err(no_room)?;
        if keys.bytes().max(SWELLING * bucket_bytes) > memory {
            let cause = format!(
                "{}, line {}: the cases up to here pass the memory limit",
                table.name, row.line
            );
            return Err(Refusal::new(Resource::Memory, cause).into());
        }
    }
    let sources = keys.sizes();
    survey.alike_keys = keys.look_alikes();
    Ok((store, sources))
}

/// The buckets that are fused together, given their `sizes`.
fn turns(sizes: &[usize], threads: usize, memory: usize) -> Vec<Vec<usize>> {
    let (mut turns, mut bytes) = (Vec::<Vec<usize>>::new(), 0);
    for (bucket, &size) in sizes.iter().enumerate() {
        let has_room = |turn: &[usize]| {
            let is_light = turn.len() < BUCKETS_PER_TURN && bytes < BYTES_PER_TURN;
            (turn.len() < threads || is_light) && SWELLING * (bytes + size) <= memory
        };
        match turns.last_mut() {
            Some(turn) if has_room(turn) => {
                turn.push(bucket);
                bytes += size;
            }
            _ => {
                turns.push(vec![bucket]);
                bytes = size;
            }
        }
    }
    turns
}

fn no_room(error: io::Error) -> Error {
    let cause = format!(
        "cannot keep the rows in a temporary file in `{}`: {error}; set TMPDIR to a folder with room for the table",
        std::env::temp_dir().display()
    );
    Refusal::new(Resource::Size, cause).into()
}
