//! Columns and keys that are probably not what they are taken for.

use std::collections::{HashMap, HashSet};

use ds_batch::cells::{bare, number};
use ds_network::{Diagnostic, near_miss};

use super::header::{Column, Header, Role, in_column};
use super::spelling::{self, Set, quoted};
use crate::input::records::Record;

/// Names, in lower case, that are more often those of a label than of a state.
const LABELS: [&str; 14] = [
    "id",
    "index",
    "unnamed: 0",
    "row",
    "case",
    "sample",
    "time",
    "step",
    "label",
    "class",
    "truth",
    "sensor",
    "expert",
    "weight",
];
const SUMS: [&str; 2] = ["sum", "total"];
const WHOLE_FRAME_SIGNS: [&str; 4] = ["θ", "ω", "theta", "omega"];
/// What R and Windows-1252 make of the symbols.
const LOST_SYMBOLS: [&str; 2] = ["x.", "?"];
const WHOLE_FRAME_WORDS: [&str; 4] = ["all", "frame", "ignorance", "uncertainty"];
const EMPTY_SET: [&str; 3] = ["ø", "emptyset", "conflict"];

/// What has been seen in the columns whose role is presumed.
pub(super) struct Survey<'a> {
    header: &'a Header,
    seen: Vec<Seen>,
    /// The columns of which more may be learned. After a few rows there are mostly none.
    open: Vec<usize>,
    rows: usize,
    /// The first line that has nothing in the column of `--by`.
    keyless: Option<usize>,
    /// Two cells of that column that differ only in their spelling.
    pub(super) alike_keys: Option<[String; 2]>,
}

#[derive(Clone, Default)]
struct Seen {
    /// The first cell that is not empty, and its line.
    first: Option<(String, usize)>,
    has_number: bool,
    /// Whether it has done anything but count the rows, from 0 or from 1.
    is_irregular: bool,
}

impl<'a> Survey<'a> {
    pub(super) fn new(header: &'a Header) -> Self {
        let columns = &header.columns;
        let is_open = |column: &Column| column.is_presumed && !header.has_braces;
        let open = (0..columns.len()).filter(|&place| is_open(&columns[place])).collect();
        Self {
            header,
            seen: vec![Seen::default(); columns.len()],
            open,
            rows: 0,
            keyless: None,
            alike_keys: None,
        }
    }

    pub(super) fn add(&mut self, row: &Record) {
        if self.header.key.is_some_and(|key| row.cell(key).is_empty()) {
            self.keyless.get_or_insert(row.line);
        }
        // The cells of such a row may be in the wrong columns, and its case fails for that.
        if row.cells().skip(self.seen.len()).any(|extra| !extra.is_empty()) {
            self.rows += 1;
            return;
        }
        self.open.retain(|&place| {
            let (cell, seen) = (bare(row.cell(place)), &mut self.seen[place]);
            if !cell.is_empty() {
                seen.first.get_or_insert_with(|| (cell.to_owned(), row.line));
                seen.has_number |= number(cell).is_some();
            }
            let start = seen.first.as_ref().map_or(0, |(first, _)| usize::from(first == "1"));
            seen.is_irregular |= cell.parse() != Ok(start + self.rows);
            !(seen.has_number && seen.is_irregular)
        });
        self.rows += 1;
    }

    /// The warnings, or the mistake that leaves no case with a right answer.
    pub(super) fn verdict(&self, file: &str) -> Result<Vec<Diagnostic>, Diagnostic> {
        let mut warnings = Vec::new();
        let (mut sets, mut folded) = (HashSet::new(), HashMap::new());
        for (place, (column, seen)) in self.header.columns.iter().zip(&self.seen).enumerate() {
            let at = |doubt| in_column(file, place, doubt);
            let doubt = match column.role {
                Role::Label if column.is_presumed => self.about_label(place, seen).map_err(at)?,
                Role::Mass(_) if column.is_presumed => {
                    self.about_state(&column.name, seen).map_err(at)?
                }
                _ => None,
            };
            warnings.extend(doubt.map(at));
            if matches!(column.role, Role::Mass(_)) && !sets.insert(&column.name) {
                let twice =
                    format!("{} comes twice, and its masses are added up", quoted(&column.name));
                warnings.push(at(Diagnostic::new(twice)));
            }
        }
        // `a` and `A` may well be two states, but hardly `oak` and `Oak`.
        for state in self.header.states.names().iter().filter(|state| state.chars().count() > 1) {
            if let Some(other) = folded.insert(state.to_lowercase(), state) {
                let both =
                    format!("{file}: {} and {} are two states", quoted(other), quoted(state));
                warnings
                    .push(Diagnostic::new(both).with_help("match the letter case if they are one"));
            }
        }
        warnings.extend(self.about_numbers(file));
        warnings.extend(self.keyless.map(|line| {
            let cause = "the cell for --by is empty, and all such rows are one case";
            Diagnostic::new(format!("{file}, line {line}: {cause}"))
                .with_help("fill it in every row")
        }));
        warnings.extend(self.alike_keys.iter().map(|[first, second]| {
            let both = format!("{file}: {} and {} are two cases", quoted(first), quoted(second));
            Diagnostic::new(both).with_help("spell them alike if they are one")
        }));
        if self.rows == 0 {
            warnings.push(Diagnostic::new(format!("{file} has a header, but no rows")));
        }
        Ok(warnings)
    }

    /// A table of counts that lacks its header would lose its first row.
    fn about_numbers(&self, file: &str) -> Option<Diagnostic> {
        let as_class = |column: &Column| column.name.parse().ok().filter(|_| column.is_presumed);
        let mut classes: Vec<i64> =
            self.header.columns.iter().map(as_class).collect::<Option<_>>()?;
        let is_ascending = classes.is_sorted();
        classes.sort_unstable();
        let has_gaps = classes.windows(2).any(|pair| pair[0].abs_diff(pair[1]) > 1);
        (has_gaps || !is_ascending).then(|| {
            Diagnostic::new(format!("{file}: the numbers of the first line are read as states"))
                .with_help("if they are, list them in --states; if not, add a header")
        })
    }

    fn about_label(&self, place: usize, seen: &Seen) -> Result<Option<Diagnostic>, Diagnostic> {
        let name = &self.header.columns[place].name;
        if name.is_empty() && seen.first.is_some() {
            // Data frames write their index first, with no name.
            if place > 0 {
                return Err(Diagnostic::new("this column has no name")
                    .with_help("name it by its set, or name it and give that to --label"));
            }
            let cause = "this column has no name, so it is a label and not a set";
            return Ok(Some(Diagnostic::new(cause).with_help("if that is right, add --label ''")));
        }
        if self.is_made_of_states(name) {
            let cause = format!("{} is a label, and its masses are not used", quoted(name));
            let help =
                "if one set has braces, all need them; if it is a label, name it with --label";
            return Ok(Some(Diagnostic::new(cause).with_help(help)));
        }
        let help = match &*name.to_lowercase() {
            sign if WHOLE_FRAME_SIGNS.contains(&sign) => "for the whole frame, write *",
            _ if near_miss(name, ["reliability"]).is_some() => "did you mean `reliability`?",
            _ => return Ok(None),
        };
        Ok(Some(Diagnostic::new(format!("{} is a label", quoted(name))).with_help(help)))
    }

    fn about_state(&self, name: &str, seen: &Seen) -> Result<Option<Diagnostic>, Diagnostic> {
        let (shown, lower) = (quoted(name), name.to_lowercase());
        let as_label = format!("if it is a label, name {shown} with --label or --by");
        if let Some((text, line)) = seen.first.as_ref().filter(|_| !seen.has_number) {
            let cause =
                format!("{shown} has no masses, but text such as {} in line {line}", quoted(text));
            return Err(Diagnostic::new(cause).with_help(as_label));
        }
        let counts_rows = self.rows > 2 && !seen.is_irregular;
        let is_list =
            |sign: &str| name.contains(sign) && self.is_made_of_states(&name.replace(sign, "|"));
        let help = match &*lower {
            _ if counts_rows || LABELS.contains(&&*lower) || SUMS.contains(&&*lower) => as_label,
            word if WHOLE_FRAME_SIGNS.contains(&word) || WHOLE_FRAME_WORDS.contains(&word) => {
                "for the whole frame, write *".into()
            }
            word if LOST_SYMBOLS.contains(&word) => {
                "if a symbol was lost in saving, write * or {}".into()
            }
            word if EMPTY_SET.contains(&word) => "for the empty set, write ∅".into(),
            word if word.starts_with("m(") => "name a column by its set alone, such as a".into(),
            _ if near_miss(name, ["reliability"]).is_some() => "did you mean `reliability`?".into(),
            _ if [",", "+", "/", ".", " ", " or ", " u ", " U "].into_iter().any(is_list) => {
                "for a set of several states, write a|b".into()
            }
            _ => return Ok(None),
        };
        let help = format!("{help}; if it is a state, list it in --states");
        Ok(Some(Diagnostic::new(format!("{shown} is read as a state")).with_help(help)))
    }

    fn is_made_of_states(&self, name: &str) -> bool {
        let is_state = |state: &String| self.header.states.position(state).is_some();
        matches!(spelling::set(name), Ok(Set::Of(states)) if states.iter().all(is_state))
    }
}
