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
use crate::failure::tell;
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
    /// Whether it surely numbers the classes, though a title would take it for a row.
    is_classes: bool,
    rows: usize,
    has_known_name: bool,
    /// A title that is padded with delimiters has fewer names than the header under it.
    width: usize,
    /// A title can have as many rows as the header under it. This is 0 for what looks like a row.
    lateness: usize,
    preference: Option<usize>,
}

pub(super) fn open(args: &Fuse) -> Result<Table, Diagnostic> {
    let mut opening = Opening::new(&args.table)?;
    while opening.read_line()? {}
    let vocabulary = Vocabulary(args);
    let each = opening
        .delimiters
        .iter()
        .flat_map(|&delimiter| candidates(&opening, delimiter, &vocabulary));
    // Of equals the last wins, and that should be the first line.
    let Some(best) = each.rev().max_by_key(|candidate| candidate.rank) else {
        return Err(no_header(opening));
    };
    warn_of_classes_below(&opening, &best);
    let Candidate { place, delimiter, names, .. } = best;
    let mut above = opening.lines[..place].iter().flat_map(|line| line.cells(delimiter));
    let title = above.find(|cell| !cell.is_empty());
    Table::starting_at(opening, place, delimiter, names, title)
}

/// A title can have as many cells as there are classes, and then nothing tells it from a header.
fn warn_of_classes_below(opening: &Opening, header: &Candidate) {
    let lines = &opening.lines[header.place + 1..];
    let below: Vec<_> = lines.iter().map(|line| line.cells(header.delimiter)).collect();
    if let [first, rest @ ..] = &below[..]
        && !header.rank.has_known_name
        && numbers_the_classes(first, rest)
    {
        let cause = format!(
            "{}, line {}: this is read as masses, and the line above as the states",
            opening.name, lines[0].number
        );
        let doubt = Diagnostic::new(cause).with_help("list the true states in --states");
        tell(&format!("warning: {doubt}"));
    }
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

/// What the flags and the usual words say about a column's name.
struct Vocabulary<'a>(&'a Fuse);

impl Vocabulary<'_> {
    fn is_key(&self, name: &str) -> bool {
        self.0.by.as_ref().is_some_and(|by| by.trim().eq_ignore_ascii_case(name))
    }

    fn is_state(&self, name: &str) -> bool {
        self.0.states.iter().any(|state| state.trim() == name)
    }

    fn is_named_label(&self, name: &str) -> bool {
        let is_listed = self.0.label.iter().any(|label| label.trim() == name);
        is_listed || self.is_key(name) || name.eq_ignore_ascii_case("source")
    }

    fn knows_any(&self, names: &[String]) -> bool {
        let is_union = |name: &str| {
            name.contains('|')
                && name.split('|').all(|part| names.iter().any(|own| own == part.trim()))
        };
        names.iter().any(|name| {
            let is_set =
                has_braces(name) || is_symbol(name) || is_union(name) || self.is_state(name);
            is_set || self.is_named_label(name) || name.eq_ignore_ascii_case("reliability")
        })
    }

    /// Whether `cells` has numbers wherever `header` would want masses.
    fn are_masses_under(&self, header: &[String], cells: &[String]) -> bool {
        let has_any_braces = header.iter().any(|name| has_braces(name));
        let is_label = |name: &str| {
            let is_set = has_braces(name) || is_symbol(name);
            self.is_named_label(name) || name.is_empty() || (has_any_braces && !is_set)
        };
        let own = header.iter().zip(cells).filter(|(name, _)| !is_label(name));
        cells.len() >= header.len() && are_numbers(own.map(|(_, cell)| cell), 1)
    }
}

fn candidates(opening: &Opening, delimiter: u8, vocabulary: &Vocabulary<'_>) -> Vec<Candidate> {
    let lines: Vec<Vec<String>> = opening.lines.iter().map(|line| line.cells(delimiter)).collect();
    // With no other delimiter in sight, `0,5` is two cells.
    let least_width = if delimiter == b',' || opening.delimiters.len() == 1 { 1 } else { 2 };
    let mut found = Vec::<Candidate>::new();
    for (place, cells) in lines.iter().enumerate() {
        let (names, below) = (spelling::names(cells, delimiter), &lines[place + 1..]);
        let mut headers = found.iter().filter(|above| above.rank.width > 1);
        let is_title_above = headers.clone().all(|above| !above.rank.has_known_name);
        let are_listed = names.len() > 1 && names.iter().all(|name| vocabulary.is_state(name));
        let fits_nothing_above = headers.clone().all(|above| above.names.len() != names.len());
        let are_classes = is_title_above
            && (are_listed || (fits_nothing_above && numbers_the_classes(&names, below)));
        if !are_classes && headers.any(|above| vocabulary.are_masses_under(&above.names, cells)) {
            break;
        }
        let has_known_name = vocabulary.knows_any(&names);
        // Under a line of several names, even distinct integers are counts.
        let may_be_classes = are_classes || found.iter().all(|above| above.names.len() == 1);
        if names.len() >= least_width && (has_known_name || !has_masses(&names, may_be_classes)) {
            let rows = below.iter().filter(|line| is_row(line, &names)).count();
            let is_one_set = rows == 0 && delimiter == b'|';
            let rank = Rank {
                has_key: names.iter().any(|name| vocabulary.is_key(name)),
                is_classes: are_classes,
                rows,
                has_known_name,
                width: names.iter().filter(|name| !is_one_set && !name.is_empty()).count(),
                lateness: if rows > 0 && !looks_like_a_row(&names) { place } else { 0 },
                preference: BY_PREFERENCE.iter().position(|&other| other == delimiter),
            };
            found.push(Candidate { place, delimiter, names, rank });
        }
        // This may be a row of masses, which no header lies below.
        if are_numbers(cells.iter(), 2) {
            break;
        }
    }
    found
}

/// Whether a line counts up from 0 or 1, above rows that all have fractions.
fn numbers_the_classes(names: &[String], below: &[Vec<String>]) -> bool {
    let counts_from =
        |start: usize| (start..).zip(names).all(|(own, name)| name.parse() == Ok(own));
    let is_fraction = |cell: &String| number(bare(cell)).is_some_and(|mass| mass.fract() > 0.0);
    let has_fractions = |cells: &Vec<String>| is_row(cells, names) && cells.iter().any(is_fraction);
    let are_rows = !below.is_empty() && below.iter().all(has_fractions);
    names.len() > 1 && (counts_from(0) || counts_from(1)) && are_rows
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

/// Whether a line has a dash, a truth value, a missing one or a comment, or says one thing throughout, as units do.
fn looks_like_a_row(names: &[String]) -> bool {
    let is_value = |name: &String| {
        let is_word =
            ["-", "–", "true", "false"].iter().any(|word| word.eq_ignore_ascii_case(name));
        is_word || is_missing(name) || name.starts_with('#')
    };
    let filled: Vec<&String> = names.iter().filter(|name| !name.is_empty()).collect();
    let is_uniform = filled.len() > 1 && filled.iter().all(|name| *name == filled[0]);
    is_uniform || filled.into_iter().any(is_value)
}

/// Whether all the cells that have text are numbers, and at least so many.
fn are_numbers<'a>(cells: impl Iterator<Item = &'a String>, least: usize) -> bool {
    let filled: Vec<&str> = cells.map(|cell| bare(cell)).filter(|cell| !cell.is_empty()).collect();
    filled.len() >= least && filled.iter().all(|cell| number(cell).is_some_and(f64::is_finite))
}

fn is_row(cells: &[String], names: &[String]) -> bool {
    let Some((own, extra)) = cells.split_at_checked(names.len()) else { return false };
    // Decimal commas cut `0,5;0,25` into three cells.
    let is_torn = |cell: &String| {
        cell.contains([';', '\t']) && cell.split([';', '\t']).all(|part| number(part).is_some())
    };
    extra.iter().all(String::is_empty)
        && !own.windows(3).any(|three| is_torn(&three[1]))
        && own.iter().any(|cell| number(bare(cell)).is_some())
}
