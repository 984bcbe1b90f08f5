//! The words and signs of a BIF file.

use std::ops::Range;

use crate::names::quoted;
use crate::tables::Fault;

const SIGNS: [char; 9] = ['{', '}', '(', ')', '[', ']', ',', ';', '|'];
/// How far ahead on a line the end of a string or of stray text is looked for.
const LOOK_AHEAD: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// Anything between signs and spaces, such as `>=7.5`, or anything in quotes.
    Word(&'a str),
    Sign(char),
    End,
}

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    pub(super) text: &'a str,
    /// The last token read.
    pub(super) span: Range<usize>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, span: 0..0 }
    }

    pub(super) fn fault(&self, message: impl Into<String>, help: impl Into<String>) -> Fault {
        Fault::new(self.span.clone(), message, help)
    }

    pub(super) fn unexpected(&self, found: Token<'_>, what: &str) -> Fault {
        match found {
            Token::Word(word) => self.fault(format!("expected {what}, found {}", quoted(word)), ""),
            Token::Sign(sign) => self.fault(format!("expected {what}, found `{sign}`"), ""),
            Token::End => self.fault(format!("the file ends before {what}"), "it is cut short"),
        }
    }

    /// All that follows the last token.
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.span.end..]
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Fault> {
        let mut rest = self.rest().trim_start();
        while let length @ 1.. = comment_length(rest) {
            rest = rest[length..].trim_start();
        }
        let start = self.text.len() - rest.len();
        let (token, length) = match rest.chars().next() {
            None => return Ok(Token::End),
            Some(sign) if SIGNS.contains(&sign) => (Token::Sign(sign), 1),
            Some('"') => match closing_quote(rest) {
                Some(close) => (Token::Word(&rest[1..close]), close + 1),
                None => return Err(Fault::new(start..start + 1, "this quote is never closed", "")),
            },
            Some(_) => {
                let length = word_length(rest);
                (Token::Word(&rest[..length]), length)
            }
        };
        self.span = start..start + length;
        Ok(token)
    }

    pub(super) fn require(&mut self, sign: char) -> Result<(), Fault> {
        match self.next()? {
            Token::Sign(found) if found == sign => Ok(()),
            other => Err(self.unexpected(other, &format!("`{sign}`"))),
        }
    }

    pub(super) fn word(&mut self, what: &str) -> Result<&'a str, Fault> {
        match self.next()? {
            Token::Word(word) => Ok(word),
            other => Err(self.unexpected(other, what)),
        }
    }

    /// Passes over the line of the last token, unless it has a brace, which may be a block's.
    pub(super) fn skip_prose(&mut self) {
        let is_comment = self.text[self.span.clone()].starts_with(['#', '%']);
        let line = line_ahead(self.rest());
        // A comment that opens here may hide blocks below.
        let line = line.split_once("/*").map_or(line, |(before, _)| before);
        if is_comment || !line.contains(['{', '}']) {
            self.span.end += line.len();
        }
    }

    /// Reads the free text of a property. Some tools end it with the line instead of a `;`.
    pub(super) fn property(&mut self) -> Result<&'a str, Fault> {
        let rest = self.rest();
        let (mut length, mut depth) = (0, 0);
        while let Some(&byte) = rest.as_bytes().get(length) {
            match byte {
                b'"' if is_inch_mark(rest, length) => {}
                b'"' => {
                    let string = &rest[length..];
                    let close = closing_quote(string).unwrap_or(string.len() - 1);
                    if string[..string.floor_char_boundary(close)].lines().skip(1).any(is_row) {
                        let cause = "a quote in this property runs on over a row of the table";
                        return Err(self.fault(cause, "close it, or remove the property"));
                    }
                    length += close;
                }
                b'/' if may_open_comment(rest, length) => {
                    length += comment_length(&rest[length..]).saturating_sub(1);
                }
                b';' => break,
                b'{' => depth += 1,
                b'}' if depth == 0 => break,
                b'}' => depth -= 1,
                b'\n' if starts_statement(&rest[length + 1..]) => break,
                _ => {}
            }
            length += 1;
        }
        self.span.end += length;
        Ok(&rest[..length])
    }

    /// The first token of a block's next statement that is not a property; `None` at its end.
    pub(super) fn statement(&mut self) -> Result<Option<Token<'a>>, Fault> {
        loop {
            match self.next()? {
                Token::Word("property") => _ = self.property()?,
                Token::Sign(';') => {}
                Token::Sign('}') => return Ok(None),
                Token::End => return Err(self.unexpected(Token::End, "`}`")),
                token => return Ok(Some(token)),
            }
        }
    }
}

/// Whether the quote at `offset` is a mere sign, as in `5";`, and so must not hide the rows below.
fn is_inch_mark(text: &str, offset: usize) -> bool {
    let (before, rest) = text.split_at(offset);
    before.ends_with(char::is_alphanumeric) && closing_quote(line_ahead(rest)).is_none()
}

/// Whether the slash at `offset` of a property is not that of a path, as in `files = /*.csv;`.
fn may_open_comment(text: &str, offset: usize) -> bool {
    let (before, line) = (&text[..offset], line_ahead(&text[offset..]));
    let word = line.split_whitespace().next().unwrap_or_default();
    before.ends_with(char::is_whitespace) && (word.len() == 2 || !line.contains(';'))
}

/// That of the comment at the start of `text`, without the end of its line, or else 0.
fn comment_length(text: &str) -> usize {
    match text.get(..2) {
        Some("//") => text.find('\n').unwrap_or(text.len()),
        Some("/*") => text[2..].find("*/").map_or(text.len(), |close| close + 4),
        _ => 0,
    }
}

/// Whether a line has probabilities, as `(a) 0.9, 0.1;` does.
fn is_row(line: &str) -> bool {
    let Some((statement, _)) = line.split_once(';') else { return false };
    let last = statement.trim_end().rsplit(is_boundary).next().unwrap_or_default();
    starts_statement(statement) && !statement.contains('"') && last.parse::<f64>().is_ok()
}

fn starts_statement(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t']);
    let line = line[comment_length(line_ahead(line))..].trim_start_matches([' ', '\t']);
    let is_block = |start: &&str| line.starts_with(start) && line_ahead(line).contains('{');
    ["property", "type", "table", "default", "("].iter().any(|start| line.starts_with(start))
        || ["variable ", "probability"].iter().any(is_block)
}

fn line_ahead(text: &str) -> &str {
    let ahead = &text[..text.floor_char_boundary(LOOK_AHEAD)];
    ahead.split_once('\n').map_or(ahead, |(line, _)| line)
}

fn is_boundary(c: char) -> bool {
    c.is_whitespace() || SIGNS.contains(&c)
}

/// A comment ends a word, but the slashes of `://` are part of it.
fn word_length(text: &str) -> usize {
    let mut address_end = 0;
    for (offset, c) in text.char_indices() {
        let rest = &text[offset..];
        if c == ':' && rest.starts_with("://") {
            address_end = text.len() - rest[1..].trim_start_matches('/').len();
        }
        let is_comment = c == '/' && offset >= address_end && rest[1..].starts_with(['/', '*']);
        if is_comment || c == '"' || is_boundary(c) {
            return offset;
        }
    }
    text.len()
}

/// Where the string at the start of `text` closes. Not every tool escapes, so `\"` is a quote in
/// the string only if another on the line can close it. Otherwise it is as in `"C:\"`.
fn closing_quote(text: &str) -> Option<usize> {
    let first = 1 + text[1..].find('"')?;
    if !text[..first].ends_with('\\') {
        return Some(first);
    }
    let mut quotes = line_ahead(&text[first..]).match_indices('"').map(|(at, _)| first + at);
    let plain = quotes.find(|&at| !text[..at].ends_with('\\'));
    let ends_word =
        |at: &usize| text[at + 1..].chars().next().is_none_or(|c| c == '/' || is_boundary(c));
    Some(plain.filter(ends_word).unwrap_or(first))
}
