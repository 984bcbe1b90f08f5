//! Fitting text to a terminal. Text that goes anywhere else is left as it is.

use std::io::{self, Write};
use std::sync::OnceLock;

use unicode_width::UnicodeWidthStr;

static MEASURE: OnceLock<fn() -> Option<usize>> = OnceLock::new();

/// Says how to find the width of the output, if it has one. That is asked anew for each table,
/// since a window can be resized. Only the first call counts.
pub fn measure_with(measure: fn() -> Option<usize>) {
    _ = MEASURE.set(measure);
}

pub(crate) fn width() -> Option<usize> {
    MEASURE.get().and_then(|measure| measure())
}

/// Writes some sentences, and fails if `out` does. A terminal gets line breaks of its own.
pub fn write_paragraph(out: &mut impl Write, text: &str) -> io::Result<()> {
    match width() {
        Some(width) => writeln!(out, "{}", wrapped(&text.replace('\n', " "), width, 0)),
        None => writeln!(out, "{text}"),
    }
}

/// One line as several of at most `width` cells, all but the first indented by `indent`. A word is
/// never split, so that a name or a path can still be copied.
pub fn wrapped(line: &str, width: usize, indent: usize) -> String {
    let (mut text, mut used, mut has_word) = (String::new(), 0, false);
    for piece in line.split_inclusive(' ') {
        let word = piece.trim_end_matches(' ');
        if has_word && !word.is_empty() && used + word.width() > width {
            text.truncate(text.trim_end_matches(' ').len());
            text += &format!("\n{}", " ".repeat(indent));
            used = indent;
        }
        text += piece;
        used += piece.width();
        has_word |= !word.is_empty();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_and_count_wide_letters_twice() {
        assert_eq!(wrapped("  one  two three", 10, 4), "  one  two\n    three");
        assert_eq!(
            wrapped("泵泵 泵泵 a-very-long-word b", 8, 0),
            "泵泵\n泵泵\na-very-long-word\nb"
        );
    }
}
