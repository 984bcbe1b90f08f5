//! What a picture shows, and how much room each part of it takes.

use ds_network::{Gate, printable};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// No character of the pictures' fonts is wider, for each column that it takes.
const CHARACTER: f64 = 7.3;
const LONGEST_LINE: usize = 34;
pub(super) const LINE: f64 = 15.0;
pub(super) const PADDING: f64 = 7.0;
/// The height of a symbol under a box, with its stem.
pub(super) const SYMBOL: f64 = 42.0;

#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// Whether edges turn at right angles, and those from one node share a bar.
    pub(super) is_square: bool,
}

#[derive(Default)]
pub(super) struct Node {
    /// In full, for a tooltip.
    pub(super) title: String,
    pub(super) class: &'static str,
    /// Each with its class.
    pub(super) lines: Vec<(&'static str, String)>,
    pub(super) symbol: Option<Symbol>,
}

/// What hangs under an event of a fault tree.
#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Gate(Gate),
    /// A belief about the event, given those below, that is not certain.
    Rule,
    BasicEvent,
    /// The tree goes on below, and is not drawn.
    Transfer,
}

/// `from` stands above `to`, unless that would close a cycle.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) has_arrow: bool,
}

impl Node {
    pub(super) fn named(name: &str, class: &'static str) -> Self {
        let mut node = Self { title: name.into(), class, ..Self::default() };
        node.add_line("name", name);
        node
    }

    pub(super) fn add_line(&mut self, class: &'static str, words: &str) {
        self.lines.push((class, shortened(&printable(words))));
    }

    /// Adds words in up to four lines of about `columns`, broken only at spaces.
    pub(super) fn add_paragraph(&mut self, class: &'static str, words: &str, columns: usize) {
        let mut lines: Vec<String> = Vec::new();
        for word in words.split_whitespace() {
            match lines.last_mut() {
                Some(line) if line.width() + word.width() < columns => *line += &format!(" {word}"),
                _ => lines.push(word.into()),
            }
        }
        if lines.len() > 4 {
            lines.truncate(4);
            lines[3] += " …";
        }
        lines.iter().for_each(|line| self.add_line(class, line));
    }

    pub(super) fn width(&self) -> f64 {
        let columns = self.lines.iter().map(|(_, line)| line.width()).max().unwrap_or(0);
        (CHARACTER * columns as f64 + 3.0 * PADDING).max(48.0).ceil()
    }

    pub(super) fn box_height(&self) -> f64 {
        LINE * self.lines.len() as f64 + 2.0 * PADDING
    }

    pub(super) fn symbol_height(&self) -> f64 {
        if self.symbol.is_some() { SYMBOL } else { 0.0 }
    }
}

/// Long names often differ only at their ends, so the middle goes.
fn shortened(line: &str) -> String {
    fn half(characters: impl Iterator<Item = char>) -> Vec<char> {
        let mut width = 0;
        let fits = |c: &char| {
            width += c.width().unwrap_or(1);
            width < LONGEST_LINE / 2
        };
        characters.take_while(fits).collect()
    }
    if line.width() <= LONGEST_LINE {
        return line.into();
    }
    let end = half(line.chars().rev()).into_iter().rev();
    half(line.chars()).into_iter().chain(['…']).chain(end).collect()
}
