//! The words, signs and attributes of a Hugin file.

use std::borrow::Cow;
use std::ops::Range;

use crate::bayesian::Name;
use crate::names::quoted;
use crate::tables::Fault;

const SIGNS: &[char] = &['{', '}', '(', ')', '=', ';', '|'];
/// aGrUM leaves states unquoted, such as `[0;1.5[` and `>=7`.
const SIGNS_IN_LIST: &[char] = &['{', '}', '(', ')'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    /// What stands between quotes, with its escapes.
    Text(&'a str),
    Sign(char),
    End,
}

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    text: &'a str,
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
        if found == Token::End {
            return self.fault(format!("the file ends before {what}"), "it is cut short");
        }
        self.fault(format!("expected {what}, found {}", quoted(&self.text[self.span.clone()])), "")
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Fault> {
        self.token(SIGNS)
    }

    fn token(&mut self, signs: &[char]) -> Result<Token<'a>, Fault> {
        let is_gap = |c: char| c.is_whitespace() || c == ',';
        let mut rest = self.text[self.span.end..].trim_start_matches(is_gap);
        while rest.starts_with('%') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start_matches(is_gap);
        }
        let start = self.text.len() - rest.len();
        let (token, length) = match rest.chars().next() {
            None => return Ok(Token::End),
            Some(sign) if signs.contains(&sign) => (Token::Sign(sign), 1),
            Some('"') => match closing_quote(rest) {
                Some(close) => (Token::Text(&rest[1..close]), close + 1),
                None => return Err(Fault::new(start..start + 1, "this quote is never closed", "")),
            },
            Some(_) => {
                let ends =
                    |c: char| c.is_whitespace() || c == '"' || c == '%' || signs.contains(&c);
                let word = rest[..rest.find(ends).unwrap_or(rest.len())].trim_end_matches(',');
                (Token::Word(word), word.len())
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

    /// The `token` that was just read as a name, if it is no sign.
    pub(super) fn name(&self, token: Token<'a>) -> Option<Name<'a>> {
        match token {
            Token::Word(word) => Some((word.into(), self.span.clone())),
            Token::Text(text) => Some((unescaped(text), self.span.clone())),
            Token::Sign(_) | Token::End => None,
        }
    }

    /// The key of a block's next attribute, up to its `=`; `None` at the block's end.
    pub(super) fn key(&mut self) -> Result<Option<(&'a str, Range<usize>)>, Fault> {
        loop {
            match self.next()? {
                Token::Sign(';') => {}
                Token::Sign('}') => return Ok(None),
                Token::Word(key) => {
                    let span = self.span.clone();
                    return self.require('=').map(|()| Some((key, span)));
                }
                other => return Err(self.unexpected(other, "an attribute or `}`")),
            }
        }
    }

    /// Hands over the items of an attribute's value, however they nest, up to its `;`.
    pub(super) fn each_item(
        &mut self,
        mut take: impl FnMut(Name<'a>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut depth = 0_usize;
        loop {
            let token = self.token(if depth == 0 { SIGNS } else { SIGNS_IN_LIST })?;
            match (token, self.name(token)) {
                (_, Some(item)) => take(item)?,
                (Token::Sign('('), _) => depth += 1,
                (Token::Sign(')'), _) if depth > 0 => depth -= 1,
                (Token::Sign(';'), _) => return Ok(()),
                _ => return Err(self.unexpected(token, if depth == 0 { "`;`" } else { "`)`" })),
            }
        }
    }

    pub(super) fn items(&mut self) -> Result<Vec<Name<'a>>, Fault> {
        let mut items = Vec::new();
        self.each_item(|item| {
            items.push(item);
            Ok(())
        })?;
        Ok(items)
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    loop {
        match bytes.next()? {
            (_, b'\\') => _ = bytes.next(),
            (offset, b'"') => return Some(offset),
            _ => {}
        }
    }
}

fn unescaped(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let parts: Vec<_> = text.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect();
    parts.join("\\").into()
}
