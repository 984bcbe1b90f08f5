//! A list of names in a BIF file. Commas are optional and tools leave names unquoted, so only the
//! number that is expected tells where one name ends and the next begins.

use std::ops::Range;

use super::scanner::{Scanner, Token};
use crate::bayesian::Name;
use crate::tables::Fault;

/// The ways to read one list.
pub(super) struct Readings<'a> {
    /// Commas and spaces separate, as in `a b, c`.
    pub(super) words: Vec<Name<'a>>,
    /// Only commas do, as in `Yes (confirmed), No`.
    pub(super) phrases: Vec<Name<'a>>,
    /// Only commas outside brackets do, as in `(0, 1], (1, 2]`.
    pub(super) intervals: Vec<Name<'a>>,
}

impl<'a> Readings<'a> {
    /// Reads the list up to `close`.
    pub(super) fn read(scanner: &mut Scanner<'a>, close: char) -> Result<Self, Fault> {
        let end = if close == ')' { last_parenthesis(scanner.clone())? } else { 0 };
        let text = scanner.text;
        let mut spans = [Vec::new(), Vec::new(), Vec::new()];
        let (mut after_comma, mut in_brackets, mut bare_end) = (true, false, None);
        let mut after_word = false;
        loop {
            let token = scanner.next()?;
            let span = scanner.span.clone();
            match token {
                Token::Sign(sign) if sign == close && span.start >= end => break,
                Token::Sign(',' | '|') => after_comma = true,
                Token::Word(_) | Token::Sign('(' | ')' | '[' | ']') => {
                    let is_bare = !text[span.clone()].starts_with('"');
                    let touches = is_bare && bare_end == Some(span.start);
                    let [words, phrases, intervals] = &mut spans;
                    extend(words, &span, touches);
                    extend(phrases, &span, !after_comma);
                    extend(intervals, &span, !after_comma || in_brackets);
                    // In some countries an open end is written outwards, as in `]0, 1[`.
                    in_brackets = match token {
                        Token::Sign('(') => true,
                        Token::Sign(')') => false,
                        Token::Sign('[') => !(in_brackets && after_word),
                        Token::Sign(']') => !in_brackets && after_comma,
                        _ => in_brackets,
                    };
                    after_word = matches!(token, Token::Word(_));
                    (after_comma, bare_end) = (false, is_bare.then_some(span.end));
                }
                other => return Err(scanner.unexpected(other, &format!("`{close}`"))),
            }
        }
        let [words, phrases, intervals] =
            spans.map(|spans| spans.into_iter().map(|piece| piece.name(text)).collect());
        Ok(Self { words, phrases, intervals })
    }

    /// The reading with `count` names, or else the one that a mistake is best told by.
    pub(super) fn expecting(self, count: usize) -> Vec<Name<'a>> {
        if self.words.len() == count {
            self.words
        } else if self.intervals.len() == count && self.phrases.len() != count {
            self.intervals
        } else if self.phrases.len() > 1 || count == 1 {
            self.phrases
        } else {
            self.words
        }
    }
}

/// The tokens of one name.
struct Piece {
    span: Range<usize>,
    is_one_token: bool,
}

impl Piece {
    fn name(self, text: &str) -> Name<'_> {
        let written = &text[self.span.clone()];
        let name = match written.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(inner) if self.is_one_token => inner.replace("\\\"", "\"").into(),
            _ => written.into(),
        };
        (name, self.span)
    }
}

fn extend(pieces: &mut Vec<Piece>, span: &Range<usize>, goes_on: bool) {
    match pieces.last_mut() {
        Some(last) if goes_on => (last.span.end, last.is_one_token) = (span.end, false),
        _ => pieces.push(Piece { span: span.clone(), is_one_token: true }),
    }
}

/// Where a list in parentheses ends. Those in names need not be balanced, but what follows the list
/// in its statement has none.
fn last_parenthesis(mut scanner: Scanner<'_>) -> Result<usize, Fault> {
    let (mut last, mut line_is_closed) = (0, false);
    loop {
        let before = scanner.span.end;
        let token = scanner.next()?;
        match token {
            Token::Sign(';' | '{' | '}') | Token::End => return Ok(last),
            Token::Sign(')') => (last, line_is_closed) = (scanner.span.start, true),
            // This is the next row, after a `;` that was forgotten.
            Token::Sign('(')
                if line_is_closed && scanner.text[before..scanner.span.start].contains('\n') =>
            {
                return Ok(last);
            }
            _ => {}
        }
    }
}
