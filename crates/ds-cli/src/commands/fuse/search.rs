//! Finding the header and the delimiter of a table of masses.
//!
//! Any word can be a state, and `|` can be a delimiter or a part of a set, so no line tells by
//! itself. The header is the line, and the way to cut it, that the most lines below are rows of.

use std::collections::HashSet;

use ds_batch::cells::{bare, number};
use ds_network::Diagnostic;

use super::spelling::{self, has_braces, is_symbol};
use crate::args::Fuse;
use crate::input::opening::Opening;
use crate::input::table::Table;

/// Among equals the later wins, because the earlier are the more likely to stand within a cell.
const BY_PREFERENCE: [u8; 4] = [b'|', b',', b';', b'\t'];

/// A line that may be the header.
struct Candidate {
    place: usize,
    delimiter: u8,
    names: Vec<String>,
    rank: Rank,
}

/// What speaks for a candidate, with the weightiest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    has_key: bool,
    rows: usize,
    has_known_name: bool,
    /// A title can have as many rows as the header under it. With no rows, a wide line is likelier.
    place_or_width: usize,
    preference: Option<usize>,
}

/// The table, and its delimiter.
pub(super) fn open(args: &Fuse) -> Result<(Table, u8), Diagnostic> {
    let mut opening = Opening::new(&args.table)?;
    while opening.read_line()? {}
    let each =
        opening.delimiters.iter().flat_map(|&delimiter| candidates(&opening, delimiter, args));
    // Of equals the last wins, and that should be the first line.
    let Some(best) = each.rev().max_by_key(|candidate| candidate.rank) else {
        return Err(no_header(opening));
    };
    let Candidate { place, delimiter, names, .. } = best;
    let mut above = opening.lines[..place].iter().flat_map(|line| line.cells(delimiter));
    let title = above.find(|cell| !cell.is_empty());
    Ok((Table::starting_at(opening, place, delimiter, names, title)?, delimiter))
}

fn no_header(opening: Opening) -> Diagnostic {
    let cause = if opening.lines.is_empty() { "is empty" } else { "has no header" };
    let missing = Diagnostic::new(format!("{} {cause}", opening.name)).with_help(
   "start with a line that names the sets, such as a,b,a|b; put states that are numbers in braces, as in {2},{1}",
 );
    if opening.lines.is_empty() {
        return missing;
    }
    // A quote that is never closed is the better reason.
    opening.records_from(0, b',').next_record().err().unwrap_or(missing)
}

fn candidates(opening: &Opening, delimiter: u8, args: &Fuse) -> Vec<Candidate> {
    let lines: Vec<Vec<String>> = opening.lines.iter().map(|line| line.cells(delimiter)).collect();
    // With no other delimiter in sight, `0,5` is two cells.
    let least_width = if delimiter == b',' || opening.delimiters.len() == 1 { 1 } else { 2 };
    let named: HashSet<&str> =
        args.label.iter().chain(&args.states).map(|name| name.trim()).collect();
    let is_key =
        |name: &str| args.by.as_ref().is_some_and(|by| by.trim().eq_ignore_ascii_case(name));
    let is_known = |name: &str| {
        let is_word = ["source", "reliability"].iter().any(|word| word.eq_ignore_ascii_case(name));
        is_word || is_key(name) || has_braces(name) || is_symbol(name) || named.contains(name)
    };

    let mut found = Vec::<Candidate>::new();
    for (place, cells) in lines.iter().enumerate() {
        let names = spelling::names(cells, delimiter);
        let has_known_name = names.iter().any(|name| is_known(name));
        // Under a line of several names, even ascending integers are counts.
        let may_have_classes = found.iter().all(|above| above.names.len() == 1);
        if names.len() < least_width || (!has_known_name && has_masses(&names, may_have_classes)) {
            continue;
        }
        let rows = lines[place + 1..].iter().filter(|line| is_row(line, &names)).count();
        let rank = Rank {
            has_key: names.iter().any(|name| is_key(name)),
            rows,
            has_known_name,
            place_or_width: match (rows, delimiter) {
                (1.., _) => place,
                (0, b'|') => 0,
                (0, _) => names.len(),
            },
            preference: BY_PREFERENCE.iter().position(|&other| other == delimiter),
        };
        found.push(Candidate { place, delimiter, names, rank });
    }
    found
}

/// Whether a line has numbers other than those of classes, which are integers in ascending order.
fn has_masses(names: &[String], may_have_classes: bool) -> bool {
    let is_number = |name: &&String| number(name).is_some_and(f64::is_finite);
    let classes: Option<Vec<i64>> =
        names.iter().filter(is_number).map(|name| name.parse().ok()).collect();
    match classes {
        Some(classes) if may_have_classes => !classes.is_sorted_by(|a, b| a < b),
        Some(classes) => !classes.is_empty(),
        None => true,
    }
}

fn is_row(cells: &[String], names: &[String]) -> bool {
    let Some((own, extra)) = cells.split_at_checked(names.len()) else { return false };
    extra.iter().all(String::is_empty) && own.iter().any(|cell| number(bare(cell)).is_some())
}
