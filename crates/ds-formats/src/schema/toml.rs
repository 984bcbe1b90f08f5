//! TOML to [`Value`], and back from a path to a place in the text.

use std::ops::Range;

use toml::de::{DeTable, DeValue};

use super::slips;
use crate::decimal::decimal;
use crate::diagnostic::Diagnostic;
use crate::value::Value;

/// Later syntax errors tend to follow from earlier ones.
const SYNTAX_ERRORS: usize = 10;

pub(super) fn parse<'a>(file: &str, text: &'a str) -> Result<Value<'a>, Vec<Diagnostic>> {
    let (table, mut errors) = DeTable::parse_recoverable(text);
    if errors.is_empty() {
        return Ok(convert(DeValue::Table(table.into_inner())));
    }
    errors.sort_by_key(|error| error.span().map_or(usize::MAX, |span| span.start));
    let diagnostic = |error: &toml::de::Error| {
        let (offset, mut is_unquoted) = (error.span().map_or(0, |span| span.start), false);
        let word = slips::word_at(text, offset);
        let is_value =
            text[..text.floor_char_boundary(offset)].trim_end().ends_with(['=', '[', ',']);
        let help = slips::help(text, offset).unwrap_or_else(|| match error.message() {
            "duplicate key" => {
                "remove or rename one; each belief starts with its own [[belief]]".into()
            }
            message if message.contains("unquoted key") => {
                "put a name with spaces or other letters in \"quotes\"".into()
            }
            _ if matches!(word, "True" | "False" | "TRUE" | "FALSE") => {
                "write it in lower case".into()
            }
            message
                if is_value
                    && word.starts_with(char::is_alphabetic)
                    && !message.contains("key") =>
            {
                is_unquoted = true;
                "put each name in double quotes, as in [\"a\", \"b\"]".into()
            }
            _ => String::new(),
        });
        // The parser takes a word for a misspelled `false`, `inf` or `nan` by its first letter.
        let message = if is_unquoted { "a string needs quotes" } else { error.message() };
        let diagnostic = Diagnostic::new(format!("this is not valid TOML: {message}"));
        diagnostic.with_help(help).at(file, text, error.span().unwrap_or(0..0))
    };
    let mut diagnostics: Vec<_> = errors.iter().take(10 * SYNTAX_ERRORS).map(diagnostic).collect();
    diagnostics.dedup_by_key(|diagnostic| diagnostic.place.as_ref().map(|place| place.line));
    diagnostics.truncate(SYNTAX_ERRORS);
    Err(diagnostics)
}

/// One value by itself, such as an inline table.
pub(super) fn parse_value<'a>(file: &str, text: &'a str) -> Result<Value<'a>, Diagnostic> {
    DeValue::parse(text).map(|value| convert(value.into_inner())).map_err(|error| {
        let diagnostic = Diagnostic::new(format!("this is not valid TOML: {}", error.message()));
        diagnostic.at(file, text, error.span().unwrap_or(0..0))
    })
}

fn convert(value: DeValue<'_>) -> Value<'_> {
    match value {
        DeValue::String(text) => Value::Text(text),
        DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
            .map_or(Value::Other("an integer past 64 bits"), Value::Integer),
        DeValue::Float(float) => match decimal(float.as_str()) {
            Some(value) => Value::Float(value),
            None => Value::Other("a number too small for 64 bits"),
        },
        DeValue::Boolean(value) => Value::Bool(value),
        DeValue::Datetime(_) => Value::Other("a date"),
        DeValue::Array(items) => {
            Value::List(items.into_iter().map(|item| convert(item.into_inner())).collect())
        }
        DeValue::Table(table) => Value::Table(
            table
                .into_iter()
                .map(|(key, value)| (key.into_inner(), convert(value.into_inner())))
                .collect(),
        ),
    }
}

/// Finds the spans of the key and the value at a path.
pub(super) fn locator(text: &str) -> impl FnMut(&[usize]) -> [Range<usize>; 2] {
    let root = DeValue::Table(DeTable::parse_recoverable(text).0.into_inner());
    move |path| {
        let (mut here, mut spans) = (&root, [0..0, 0..0]);
        for &step in path {
            let child = match here {
                DeValue::Array(items) => items.get(step).map(|item| (item.span(), item)),
                DeValue::Table(table) => {
                    table.iter().nth(step).map(|(key, value)| (key.span(), value))
                }
                _ => None,
            };
            let Some((key, value)) = child else { break };
            (here, spans) = (value.get_ref(), [key, value.span()]);
        }
        spans
    }
}
