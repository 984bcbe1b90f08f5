//! Finding the header and the delimiter of a table of masses.
//!
//! Any word can be a state, and `|` can be a delimiter or a part of a set, so no line tells by
//! itself. The header is the line, and the way to cut it, that the most lines below are rows of.
//! It never lies below a row of masses, which would then be lost.

use std::collections::HashSet;

use ds_batch::cells::{bare, is_missing, number};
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
    /// A title that is padded with delimiters has fewer names than the header under it.
    width: usize,
    /// A title can have as many rows as the header under it. A line that looks like a row has no place.
    place: usize,
    preference: Option<usize>,
}

pub(super) fn open(args: &Fuse) -> Result<Table, Diagnostic> {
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
    Table::starting_at(opening, place, delimiter, names, title)
}

fn no_header(opening: Opening) -> Diagnostic {
    let cause = if opening.lines.is_empty() { "is empty" } else { "has no header" };
    let missing = Diagnostic::new(format!("{} {cause}", opening.name)).with_help(
        "start with a line that names the sets, such as a,b,a|b; put states such as 0.5 in braces",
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

    let is_label = |name: &str, header: &[String]| {
        let is_set = has_braces(name) || is_symbol(name);
        let is_listed = args.label.iter().any(|label| label.trim() == name);
        let is_named = is_listed || is_key(name) || name.eq_ignore_ascii_case("source");
        is_named || name.is_empty() || (!is_set && header.iter().any(|other| has_braces(other)))
    };
    let has_masses_of = |cells: &[String], header: &[String]| {
        let own = header.iter().zip(cells).filter(|(name, _)| !is_label(name, header));
        cells.len() >= header.len() && are_numbers(own.map(|(_, cell)| cell), 1)
    };

    let mut found = Vec::<Candidate>::new();
    for (place, cells) in lines.iter().enumerate() {
        let names = spelling::names(cells, delimiter);
        let has_known_name = names.iter().any(|name| is_known(name));
        let mut headers = found.iter().filter(|above| above.rank.width > 1);
        if headers.any(|above| has_masses_of(cells, &above.names)) {
            break;
        }
        // Under a line of several names, even distinct integers are counts.
        let may_have_classes = found.iter().all(|above| above.names.len() == 1);
        let is_only_numbers = are_numbers(cells.iter(), 2);
        if names.len() < least_width || (!has_known_name && has_masses(&names, may_have_classes)) {
            if is_only_numbers {
                break;
            }
            continue;
        }
        let width = names.iter().filter(|name| !name.is_empty()).count();
        let rows = lines[place + 1..].iter().filter(|line| is_row(line, &names)).count();
        let rank = Rank {
            has_key: names.iter().any(|name| is_key(name)),
            rows,
            has_known_name,
            width: if rows == 0 && delimiter == b'|' { 0 } else { width },
            place: if rows > 0 && !looks_like_a_row(&names) { place } else { 0 },
            preference: BY_PREFERENCE.iter().position(|&other| other == delimiter),
        };
        found.push(Candidate { place, delimiter, names, rank });
        if is_only_numbers {
            break;
        }
    }
    found
}

/// Whether a line has numbers other than those of classes, which are distinct integers.
fn has_masses(names: &[String], may_have_classes: bool) -> bool {
    let is_number = |name: &&String| number(name).is_some_and(f64::is_finite);
    let classes: Option<Vec<i64>> =
        names.iter().filter(is_number).map(|name| name.parse().ok()).collect();
    match classes {
        Some(classes) if may_have_classes => {
            HashSet::<&i64>::from_iter(&classes).len() < classes.len()
        }
        Some(classes) => !classes.is_empty(),
        None => true,
    }
}

/// Whether a line has a dash, a truth value or a missing one, or says one thing throughout, as units do.
fn looks_like_a_row(names: &[String]) -> bool {
    let is_value = |name: &String| {
        let is_word =
            ["-", "–", "true", "false"].iter().any(|word| word.eq_ignore_ascii_case(name));
        is_word || (!name.is_empty() && is_missing(name))
    };
    names.iter().any(is_value) || (names.len() > 1 && names.iter().all(|name| *name == names[0]))
}

/// Whether all the cells that have text are numbers, and at least so many.
fn are_numbers<'a>(cells: impl Iterator<Item = &'a String>, least: usize) -> bool {
    let filled: Vec<&str> = cells.map(|cell| bare(cell)).filter(|cell| !cell.is_empty()).collect();
    filled.len() >= least && filled.iter().all(|cell| number(cell).is_some_and(f64::is_finite))
}

fn is_row(cells: &[String], names: &[String]) -> bool {
    let Some((own, extra)) = cells.split_at_checked(names.len()) else { return false };
    extra.iter().all(String::is_empty) && own.iter().any(|cell| number(bare(cell)).is_some())
}
