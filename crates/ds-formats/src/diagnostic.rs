//! One mistake in the input: its cause, its place and its fix.

use std::fmt;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::names::printable;

/// Characters of a long line that are shown on each side of the mistake.
const CONTEXT: usize = 60;

/// A mistake in a file, a formula or a name. It displays with the offending line underlined.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// How to fix it, if that is not plain from the message.
    pub help: Option<String>,
    /// Where it is, if it is in a text.
    pub place: Option<Box<Place>>,
}

/// A place in a file or a formula.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name as it was given, or a word for a text that is not a file.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The line before, at and after the mistake, ready to print.
    excerpt: [String; 3],
}

impl Diagnostic {
    /// A mistake without a place.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, place: None }
    }

    /// Adds the fix.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()).filter(|help| !help.is_empty()), ..self }
    }

    /// Places the mistake at the bytes `span` of `text`.
    pub(crate) fn at(self, file: &str, text: &str, span: Range<usize>) -> Self {
        let (before, rest) = text.split_at(text.floor_char_boundary(span.start));
        let head = &before[before.rfind('\n').map_or(0, |newline| newline + 1)..];
        let rest = &rest[..rest.find('\n').unwrap_or(rest.len())];
        let (marked, tail) = rest.split_at(rest.floor_char_boundary(span.len().min(CONTEXT)));

        let column = head.chars().count() + 1;
        let skipped = head.char_indices().rev().nth(CONTEXT).map_or(0, |(offset, _)| offset);
        let shown = tail.floor_char_boundary(CONTEXT);
        let dots = |cut: bool| if cut { "…" } else { "" };
        let excerpt = [
            format!("{}{}", dots(skipped > 0), &head[skipped..]),
            marked.to_owned(),
            format!("{}{}", &tail[..shown], dots(shown < tail.len())),
        ];
        let excerpt = excerpt.map(|part| printable(&part.replace('\t', " ")).into_owned());
        let line = before.bytes().filter(|&byte| byte == b'\n').count() + 1;
        Self {
            place: Some(Box::new(Place { file: file.to_owned(), line, column, excerpt })),
            ..self
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.message))?;
        let help = printable(self.help.as_deref().unwrap_or_default());
        let Some(Place { file, line, column, excerpt }) = self.place.as_deref() else {
            return if help.is_empty() { Ok(()) } else { write!(f, "; {help}") };
        };
        let [head, marked, tail] = excerpt;
        let margin = " ".repeat(line.to_string().len());
        let pointer =
            format!("{}{} {help}", " ".repeat(head.width()), "^".repeat(marked.width().max(1)));
        writeln!(f, "\n{margin}--> {}:{line}:{column}\n{margin} |", printable(file))?;
        write!(f, "{line} | {head}{marked}{tail}\n{margin} | {}", pointer.trim_end())
    }
}

impl std::error::Error for Diagnostic {}

/// A mistake at some bytes of a text that is not at hand.
#[derive(Debug)]
pub(crate) struct Located {
    pub(crate) diagnostic: Diagnostic,
    pub(crate) span: Range<usize>,
}

impl Diagnostic {
    pub(crate) fn over(self, span: Range<usize>) -> Located {
        Located { diagnostic: self, span }
    }
}

impl Located {
    pub(crate) fn within(self, file: &str, text: &str) -> Diagnostic {
        self.diagnostic.at(file, text, self.span)
    }
}
