//! JSON to [`Value`], and back from a path to a place in the text.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::Value;
use crate::Diagnostic;
use crate::diagnostic::Located;

/// Reads any value. Lists at `lazy_depth` keep their items unparsed.
#[derive(Clone, Copy)]
struct Seed {
    lazy_depth: Option<u8>,
}

impl Seed {
    const EAGER: Self = Self { lazy_depth: None };

    fn inner(self) -> Self {
        Self { lazy_depth: self.lazy_depth.and_then(|depth| depth.checked_sub(1)) }
    }
}

impl<'de> DeserializeSeed<'de> for Seed {
    type Value = Value<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value<'de>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Deserialize<'de> for Value<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Seed::EAGER.deserialize(deserializer)
    }
}

impl<'de> Visitor<'de> for Seed {
    type Value = Value<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Value<'de>, E> {
        Ok(Value::Other("null"))
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value<'de>, E> {
        Ok(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value<'de>, E> {
        Ok(Value::Integer(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value<'de>, E> {
        Ok(value.try_into().map_or(Value::Other("an integer past 64 bits"), Value::Integer))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value<'de>, E> {
        Ok(Value::Float(value))
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Value<'de>, E> {
        Ok(Value::Text(Cow::Borrowed(text)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value<'de>, E> {
        Ok(Value::text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value<'de>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = match self.lazy_depth {
            Some(0) => list.next_element()?.map(Value::Unparsed),
            _ => list.next_element_seed(self.inner())?,
        } {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Value<'de>, A::Error> {
        let mut entries = Vec::new();
        while let Some((key, value)) = table.next_entry_seed(Self::EAGER, self.inner())? {
            let Value::Text(key) = key else {
                return Err(A::Error::custom("a key must be a string"));
            };
            entries.push((key, value));
        }
        Ok(Value::Table(entries))
    }
}

pub(super) fn parse(text: &str) -> Result<Value<'_>, Located> {
    let mut deserializer = serde_json::Deserializer::from_str(text);
    let value = Seed { lazy_depth: Some(1) }.deserialize(&mut deserializer);
    value.and_then(|value| deserializer.end().map(|()| value)).map_err(|error| {
        let line: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = line + error.column().saturating_sub(1);
        let help = if error.is_eof() {
            "the file is empty or cut short"
        } else {
            "JSON has no comments, no trailing commas and only double quotes"
        };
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
