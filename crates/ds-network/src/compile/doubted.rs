//! The doubted rows of a Bayesian table as one piece. They are regular, so no formula is needed.

use ds_core::{Conditional, MAX_CHILD, MassFunction};
use ds_formats::limits::bytes;
use ds_formats::names::quoted;
use ds_formats::{Diagnostic, Error, Refusal, Resource};
use ds_solve::Piece;

use super::conditional::LARGEST_TABLE;
use crate::rows::Rows;

/// What a row takes beside its focal sets, while the table is built too.
const BYTES_PER_ROW: f64 = 256.0;
/// What a focal set takes beside a bit for each state.
const BYTES_PER_SET: f64 = 24.0;

/// The piece may take `room` bytes.
pub(crate) fn doubted(rows: &Rows, room: usize) -> Result<Piece, Error> {
    check_size(rows, room)?;
    piece(rows).map_err(|error| {
        Diagnostic::new(format!("the table of {} is wrong: {error}", quoted(&rows.name))).into()
    })
}

fn check_size(rows: &Rows, room: usize) -> Result<(), Refusal> {
    let (name, entries, states) = (quoted(&rows.name), rows.frame.size(), rows.child.size());
    if !rows.parents.scope().is_empty() && (entries > LARGEST_TABLE || states > MAX_CHILD) {
        let message = format!(
            "the table of {name} has {entries} entries and {states} states, and as rows of beliefs \
             it may have {LARGEST_TABLE} and {MAX_CHILD}; use fewer parents or states"
        );
        return Err(Refusal::new(Resource::Size, message));
    }
    let needed = BYTES_PER_ROW * rows.parents.size() as f64
        + (BYTES_PER_SET + states as f64 / 8.0) * rows.focal_count() as f64;
    if needed > room as f64 {
        let message = format!(
            "the rows of {name} need {}, which with the other tables is past the memory limit",
            bytes(needed)
        );
        return Err(Refusal::new(Resource::Memory, message));
    }
    Ok(())
}

fn piece(rows: &Rows) -> Result<Piece, ds_core::Error> {
    let mut failure = None;
    // One at a time, since a mass function is several times the size of the row that it becomes.
    let masses = rows.iter().map_while(|focal| {
        MassFunction::new(&rows.child, focal).map_err(|error| failure = Some(error)).ok()
    });
    let piece = if rows.parents.scope().is_empty() {
        Piece::belief(masses)
    } else {
        let numbered = (0..).zip(masses).map(|(when, mass)| ([when], mass));
        Piece::belief([]).with_tables([Conditional::new(&rows.parents, &rows.child, numbered)?])
    };
    failure.map_or(Ok(piece), Err)
}
