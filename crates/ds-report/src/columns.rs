//! Lines whose cells line up, within the width of the terminal if there is one.

use std::io::{self, Write};

use ds_network::printable;
use unicode_width::UnicodeWidthStr;

use crate::screen::{self, wrapped};

/// A longer cell is not aligned with, or it would push every row off the screen.
const WIDEST_COLUMN: usize = 48;
const GAP: usize = 2;
const SHORTEST_BAR: usize = 8;
/// Words in the last column are wrapped to no less than this.
const NARROWEST_TEXT: usize = 30;

type Row = Vec<String>;

/// Lines whose cells line up. A line of one cell stands outside the columns.
#[derive(Debug, Default)]
pub struct Columns(Vec<Row>);

impl Columns {
    /// Adds a line of cells.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.0.push(cells.into_iter().map(|cell| printable(cell.as_ref()).into_owned()).collect());
    }

    /// Adds a line that stands outside the columns.
    pub fn line(&mut self, text: impl AsRef<str>) {
        self.row([text]);
    }

    /// Writes all the lines, and fails if `out` does.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        match screen::width() {
            Some(width) => write_within(out, self.0.clone(), width),
            None => write_freely(out, &self.0),
        }
    }
}

fn write_freely(out: &mut impl Write, rows: &[Row]) -> io::Result<()> {
    let widths = widths(rows, WIDEST_COLUMN);
    rows.iter().try_for_each(|row| writeln!(out, "{}", aligned(row, &widths)))
}

/// Bars give way first, then long names get lines of their own, and then the last columns move to a
/// further line of each row. No name and no number is ever cut.
fn write_within(out: &mut impl Write, mut rows: Vec<Row>, screen: usize) -> io::Result<()> {
    fit_bars(&mut rows, screen);
    let mut widths = widths(&rows, WIDEST_COLUMN);
    if let [_, .., last] = &mut widths[..] {
        // Its words can be wrapped, so it needs no more than this.
        let cells = rows.iter().filter(|row| row.len() > 1).filter_map(|row| row.last());
        let is_wordy = cells.map(|cell| cell.width()).any(|width| width > NARROWEST_TEXT);
        *last = if is_wordy { NARROWEST_TEXT } else { *last };
        let room = screen.saturating_sub(span(&widths[1..])).min(WIDEST_COLUMN);
        widths[0] = self::widths(&rows, room)[0].max(GAP);
    }
    let places = places(&widths, screen);
    rows.iter().try_for_each(|row| writeln!(out, "{}", placed(row, &places, screen)))
}

/// For each column, the line of its row that it is on and how far to the right.
fn places(widths: &[usize], screen: usize) -> Vec<(usize, usize)> {
    let (mut places, mut line, mut start) = (Vec::new(), 0, 0);
    for (column, width) in widths.iter().enumerate() {
        if column > 1 && start + width > screen {
            (line, start) = (line + 1, span(&widths[..1]));
        }
        places.push((line, start));
        start += width + GAP;
    }
    places
}

fn placed(row: &[String], places: &[(usize, usize)], screen: usize) -> String {
    let (mut text, mut line, mut used) = (String::new(), 0, 0);
    for (cell, &(own_line, start)) in row.iter().zip(places).filter(|(cell, _)| !cell.is_empty()) {
        if used > 0 && (own_line > line || used + GAP > start) {
            text.push('\n');
            used = 0;
        }
        let indent = if start == 0 && cell.starts_with(' ') { 2 * GAP } else { 0 };
        let words = wrapped(cell, screen.saturating_sub(start), indent);
        text += &" ".repeat(start - used);
        text += &words.replace('\n', &format!("\n{}", " ".repeat(start)));
        (line, used) = (own_line, start + cell.width());
    }
    text.trim_end().to_owned()
}

/// Shortens a last column of bars to the room that is left, or drops it.
fn fit_bars(rows: &mut [Row], screen: usize) {
    let widths = widths(rows, WIDEST_COLUMN);
    let Some((&length, others @ [_, ..])) = widths.split_last() else { return };
    let (column, room) = (others.len(), screen.saturating_sub(span(others)));
    let is_bar = |cell: &String| cell.chars().all(|c| "█▒·".contains(c));
    let cells = || rows.iter().filter_map(|row| row.get(column)).filter(|cell| !cell.is_empty());
    if length <= room || !cells().any(is_bar) {
        return;
    }
    // A scale above the bars would be wrong for shorter ones.
    let can_shorten = room >= SHORTEST_BAR && cells().all(is_bar);
    for row in rows.iter_mut().filter(|row| row.len() > column) {
        let Some(bar) = row.pop().filter(|_| can_shorten) else { continue };
        let bar: Vec<char> = bar.chars().collect();
        let middle_of = |cell: usize| bar.get((2 * cell + 1) * bar.len() / (2 * room));
        row.push((0..room).filter_map(middle_of).collect());
    }
}

/// For each column, the width of its widest cell up to `most`.
fn widths(rows: &[Row], most: usize) -> Vec<usize> {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows.iter().filter(|row| row.len() > 1) {
        for (widest, width) in widths.iter_mut().zip(row.iter().map(|cell| cell.width())) {
            *widest = if width > most { *widest } else { width.max(*widest) };
        }
    }
    widths
}

/// The room that some columns take, with the gap after each.
fn span(widths: &[usize]) -> usize {
    widths.iter().map(|width| width + GAP).sum()
}

/// What leads from the end of a cell to the next column, on a new line if the cell is too wide.
fn padding(cell: &str, width: usize) -> String {
    match width.checked_sub(cell.width()) {
        Some(rest) => " ".repeat(rest + GAP),
        None => format!("\n{}", " ".repeat(width + GAP)),
    }
}

fn aligned(row: &[String], widths: &[usize]) -> String {
    let cells = row.iter().zip(widths).map(|(cell, &width)| cell.clone() + &padding(cell, width));
    cells.collect::<String>().trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn within(screen: usize, rows: &[&[&str]]) -> String {
        let (mut table, mut text) = (Columns::default(), Vec::new());
        rows.iter().for_each(|row| table.row(*row));
        write_within(&mut text, table.0, screen).unwrap();
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn bars_give_way_before_names_and_numbers_never_do() {
        let rows: [&[&str]; 2] = [&["Pump", "bel"], &["  worn out", "0.5000", "████████▒▒▒▒····"]];
        assert_eq!(within(36, &rows), "Pump        bel\n  worn out  0.5000  ████████▒▒▒▒····\n");
        assert_eq!(within(28, &rows), "Pump        bel\n  worn out  0.5000  ████▒▒··\n");
        assert_eq!(within(27, &rows), "Pump        bel\n  worn out  0.5000\n");
        assert_eq!(within(14, &rows), "Pump  bel\n  worn out\n      0.5000\n");
        assert!((0..14).all(|screen| within(screen, &rows).contains("0.5000")));
    }

    #[test]
    fn words_in_the_last_column_wrap_within_it() {
        let text = within(40, &[&["  undo", "take back the last change that was made"]]);
        assert_eq!(text, "  undo  take back the last change that\n        was made\n");
    }

    #[test]
    fn columns_that_do_not_fit_move_down_whole_in_every_row() {
        let rows: [&[&str]; 2] =
            [&["", "if true", "if false"], &["  valve", "0.1 to 0.2", "0 to 1"]];
        assert_eq!(
            within(20, &rows),
            "    if true\n    if false\n  valve\n    0.1 to 0.2\n    0 to 1\n"
        );
    }
}
