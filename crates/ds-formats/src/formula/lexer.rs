//! A formula's words and signs.

use std::borrow::Cow;
use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use crate::diagnostic::{Diagnostic, Located};

/// Longer signs come before their prefixes.
const SIGNS: [&str; 16] =
    ["<->", "->", "==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "(", ")", "{", "}", ","];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    /// In quotes.
    State(&'a str),
    /// In backticks.
    Variable(&'a str),
    Sign(&'static str),
    End,
}

pub(super) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c) || matches!(c, '_' | '\u{200c}' | '\u{200d}')
}

/// A variable's name as a formula must have it: bare if it can be, and else in backticks.
pub(crate) fn spelled(name: &str) -> Cow<'_, str> {
    let is_operator = matches!(name, "and" | "or" | "xor" | "not" | "in");
    if name.chars().all(is_word) && !is_operator { name.into() } else { format!("`{name}`").into() }
}

/// The tokens with their spans, ending in [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, Located> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = if is_word(first) {
            let length = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
            (Token::Word(&rest[..length]), length)
        } else if matches!(first, '\'' | '"' | '`') {
            let Some((name, _)) = rest[1..].split_once(first) else {
                let unclosed = Diagnostic::new(format!("this {first} is never closed"));
                return Err(unclosed
                    .with_help(format!("end the name with {first}"))
                    .over(start..start + 1));
            };
            (if first == '`' { Token::Variable(name) } else { Token::State(name) }, name.len() + 2)
        } else if let Some(sign) = SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
            (Token::Sign(sign), sign.len())
        } else {
            let stray = Diagnostic::new(format!("a formula cannot have `{first}` here"))
                .with_help(hint(rest, first));
            return Err(stray.over(start..start + first.len_utf8()));
        };
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn hint(rest: &str, first: char) -> &'static str {
    match first {
        '=' if rest.starts_with("=>") => "write `->` for implication",
        '=' => "write `==` to compare",
        '&' | '∧' => "write `and`",
        '|' if !rest.starts_with("||") => {
            "write `or`; for A given B, use `ds infer --ask A --given B`, or a belief's key `given`"
        }
        '|' | '∨' => "write `or`",
        '!' | '~' | '¬' => "write `not`",
        '^' => "write `xor`",
        '[' | ']' => "write a set of states as {a, b}",
        '‘' | '’' | '“' | '”' => "use plain 'quotes'",
        _ => {
            "numbers are integers; put a state with such a sign in 'quotes', and a variable in `backticks`"
        }
    }
}
