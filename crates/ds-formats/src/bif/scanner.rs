//! The words and signs of a BIF file.

use std::borrow::Cow;
use std::ops::Range;

use crate::names::quoted;
use crate::tables::Fault;

const SIGNS: [char; 9] = ['{', '}', '(', ')', '[', ']', ',', ';', '|'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// Anything between signs and spaces, such as `>=7.5`, or anything in quotes.
    Word(&'a str),
    Sign(char),
    End,
}

pub(super) type Name<'a> = (Cow<'a, str>, Range<usize>);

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
        match found {
            Token::Word(word) => self.fault(format!("expected {what}, found {}", quoted(word)), ""),
            Token::Sign(sign) => self.fault(format!("expected {what}, found `{sign}`"), ""),
            Token::End => self.fault(format!("the file ends before {what}"), "it is cut short"),
        }
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Fault> {
        let mut rest = self.text[self.span.end..].trim_start();
        while let Some(close) = [("//", "\n"), ("/*", "*/")]
            .iter()
            .find(|(open, _)| rest.starts_with(open))
            .map(|pair| pair.1)
        {
            rest = rest[2..].split_once(close).map_or("", |(_, after)| after).trim_start();
        }
        let start = self.text.len() - rest.len();
        let (token, length) = match rest.chars().next() {
            None => return Ok(Token::End),
            Some(sign) if SIGNS.contains(&sign) => (Token::Sign(sign), 1),
            Some('"') => match rest[1..].split_once('"') {
                Some((word, _)) => (Token::Word(word), word.len() + 2),
                None => return Err(Fault::new(start..start + 1, "this quote is never closed", "")),
            },
            Some(_) => {
                let length = rest
                    .find(|c: char| c.is_whitespace() || c == '"' || SIGNS.contains(&c))
                    .unwrap_or(rest.len());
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

    /// Hands over the words up to `close`, each with whether a separator came before it.
    pub(super) fn each_until(
        &mut self,
        close: char,
        mut take: impl FnMut(&'a str, Range<usize>, bool) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut separated = true;
        loop {
            match self.next()? {
                Token::Word(word) => take(word, self.span.clone(), std::mem::take(&mut separated))?,
                Token::Sign(',' | '|') => separated = true,
                Token::Sign(sign) if sign == close => return Ok(()),
                other => return Err(self.unexpected(other, &format!("`{close}`"))),
            }
        }
    }

    /// The names up to `close`. Commas are optional, so a name may hold spaces only if that is how
    /// there come to be `expected` names.
    pub(super) fn names(
        &mut self,
        close: char,
        expected: Option<usize>,
    ) -> Result<Vec<Name<'a>>, Fault> {
        let (mut words, mut phrases, text) = (Vec::new(), Vec::<Name<'a>>::new(), self.text);
        self.each_until(close, |word, span, separated| {
            words.push((word.into(), span.clone()));
            match phrases.last_mut().filter(|_| !separated) {
                Some((phrase, whole)) => {
                    (*phrase, whole.end) = (text[whole.start..span.end].into(), span.end)
                }
                None => phrases.push((word.into(), span)),
            }
            Ok(())
        })?;
        Ok(if Some(phrases.len()) == expected { phrases } else { words })
    }

    /// Skips the free text of a property. Some tools end it with the line instead of a `;`.
    pub(super) fn skip_property(&mut self) {
        let rest = &self.text[self.span.end..];
        let (mut in_quotes, mut depth) = (false, 0);
        let end = rest.char_indices().find_map(|(offset, c)| {
            match c {
                '"' => in_quotes = !in_quotes,
                _ if in_quotes => {}
                ';' => return Some(offset + 1),
                '{' => depth += 1,
                '}' if depth == 0 => return Some(offset),
                '}' => depth -= 1,
                '\n' => {
                    let next = rest[offset + 1..].trim_start_matches([' ', '\t']);
                    return ["property", "type", "table", "default", "("]
                        .iter()
                        .any(|start| next.starts_with(start))
                        .then_some(offset);
                }
                _ => {}
            }
            None
        });
        self.span.end += end.unwrap_or(rest.len());
    }

    /// The first token of a block's next statement that is not a property; `None` at its end.
    pub(super) fn statement(&mut self) -> Result<Option<Token<'a>>, Fault> {
        loop {
            match self.next()? {
                Token::Word("property") => self.skip_property(),
                Token::Sign(';') => {}
                Token::Sign('}') => return Ok(None),
                Token::End => return Err(self.unexpected(Token::End, "`}`")),
                token => return Ok(Some(token)),
            }
        }
    }
}
