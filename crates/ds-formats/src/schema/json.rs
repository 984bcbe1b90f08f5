//! JSON to [`Value`], and back from a path to a place in the text.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::slips;
use crate::decimal::decimal;
use crate::diagnostic::{Diagnostic, Located};
use crate::value::{Seed, Value};

pub(super) fn parse(text: &str) -> Result<Value<'_>, Located> {
    let mut deserializer = serde_json::Deserializer::from_str(text);
    let value = Seed::File.deserialize(&mut deserializer);
    value.and_then(|value| deserializer.end().map(|()| value)).map_err(|error| {
        let line: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = line + error.column().saturating_sub(1);
        let help = match slips::word_at(text, offset) {
            _ if error.is_eof() => "the file is empty or cut short",
            "NaN" | "nan" | "Infinity" | "-Infinity" | "inf" => {
                "JSON has no NaN or infinity; the program that wrote this had no number here"
            }
            "True" | "False" | "None" => "write true, false or null; in Python, use json.dump",
            _ => "JSON has no comments, no trailing commas and only double quotes",
        };
        let help = slips::help(text, offset).unwrap_or(help.into());
        syntax_error(&error).with_help(help).over(offset..offset + 1)
    })
}

pub(super) fn parse_part(raw: &RawValue) -> Result<Value<'_>, Diagnostic> {
    serde_json::from_str(raw.get()).map_err(|error| syntax_error(&error))
}

fn syntax_error(error: &serde_json::Error) -> Diagnostic {
    let text = error.to_string();
    Diagnostic::new(format!(
        "this is not valid JSON: {}",
        text.split(" at line ").next().unwrap_or(&text)
    ))
}

/// The places of the numbers in valid JSON that are not zero, and that the parser reads as zero.
pub(super) fn underflows(text: &str) -> impl Iterator<Item = Range<usize>> {
    numbers(text).filter(|span| decimal(&text[span.clone()]).is_none())
}

fn numbers(text: &str) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut next, mut in_string) = (text.as_bytes(), 0, false);
    std::iter::from_fn(move || {
        loop {
            match *bytes.get(next)? {
                b'"' => in_string = !in_string,
                b'\\' => next += 1,
                b'-' | b'0'..=b'9' if !in_string => break,
                _ => {}
            }
            next += 1;
        }
        let start = next;
        next += bytes[start..].iter().take_while(|byte| b"0123456789+-.eE".contains(byte)).count();
        Some(start..next)
    })
}

/// The text of each child of a list or a table: its key, or else itself, and then itself.
struct Children<'a>(Vec<[&'a str; 2]>);

impl<'de> Visitor<'de> for Children<'de> {
    type Value = Vec<[&'de str; 2]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list or a table")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self::Value, A::Error> {
        while let Some(item) = list.next_element::<&RawValue>()? {
            self.0.push([item.get(); 2]);
        }
        Ok(self.0)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut table: A) -> Result<Self::Value, A::Error> {
        while let Some((key, value)) = table.next_entry::<&RawValue, &RawValue>()? {
            self.0.push([key.get(), value.get()]);
        }
        Ok(self.0)
    }
}

/// Finds the spans of the key and the value at a path. Only a file with mistakes pays for this.
pub(super) fn locator(text: &str) -> impl FnMut(&[usize]) -> [Range<usize>; 2] {
    let mut known: HashMap<usize, Vec<[&str; 2]>> = HashMap::new();
    let start = move |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
    move |path| {
        let mut here = [text.trim(); 2];
        for &step in path {
            let children = known.entry(start(here[1])).or_insert_with(|| {
                serde_json::Deserializer::from_str(here[1])
                    .deserialize_any(Children(Vec::new()))
                    .unwrap_or_default()
            });
            here = children.get(step).copied().unwrap_or(here);
        }
        here.map(|part| start(part)..start(part) + part.len())
    }
}
