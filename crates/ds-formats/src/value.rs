//! The data of a TOML or JSON file, or of a builder, so that one schema serves all three.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde::ser::{self, Serialize, Serializer};
use serde_json::value::RawValue;

/// A piece of a model or evidence file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Something that the schema never takes, by its description.
    Other(&'static str),
    /// `true` or `false`.
    Bool(bool),
    /// An integer.
    Integer(i64),
    /// A decimal number.
    Float(f64),
    /// A string.
    Text(Cow<'a, str>),
    /// A list.
    List(Vec<Value<'a>>),
    /// Keys and values, in the order written.
    Table(Vec<(Cow<'a, str>, Value<'a>)>),
    /// A belief in a JSON file. Parsing one at a time keeps a large file's memory near its size.
    Unparsed(&'a RawValue),
}

impl<'a> Value<'a> {
    /// A string.
    pub fn text(text: impl ToString) -> Value<'static> {
        Value::Text(text.to_string().into())
    }

    /// The value of `key`, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Table(entries) = self else { return None };
        entries.iter().find(|(other, _)| other == key).map(|(_, value)| value)
    }

    pub(crate) fn description(&self) -> &'static str {
        match self {
            Self::Other(description) => description,
            Self::Bool(_) => "a boolean",
            Self::Integer(_) => "an integer",
            Self::Float(_) => "a decimal number",
            Self::Text(_) => "a string",
            Self::List(_) => "a list",
            Self::Table(_) | Self::Unparsed(_) => "a table",
        }
    }

    /// A copy that borrows nothing and has nothing left to parse.
    pub fn to_static(&self) -> Value<'static> {
        match self {
            Self::Other(description) => Value::Other(description),
            Self::Bool(value) => Value::Bool(*value),
            Self::Integer(value) => Value::Integer(*value),
            Self::Float(value) => Value::Float(*value),
            Self::Text(text) => Value::text(text),
            Self::List(items) => Value::List(items.iter().map(Self::to_static).collect()),
            Self::Table(entries) => Value::Table(
                entries
                    .iter()
                    .map(|(key, value)| (key.to_string().into(), value.to_static()))
                    .collect(),
            ),
            Self::Unparsed(raw) => serde_json::from_str::<Value<'_>>(raw.get())
                .map_or(Value::Other("invalid JSON"), |value| value.to_static()),
        }
    }
}

/// Values are equal if they are written alike.
impl PartialEq for Value<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Other(a), Self::Other(b)) => a == b,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Integer(a), Self::Integer(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::List(a), Self::List(b)) => a == b,
            (Self::Table(a), Self::Table(b)) => a == b,
            (Self::Unparsed(a), Self::Unparsed(b)) => a.get() == b.get(),
            _ => false,
        }
    }
}

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Other(description) => {
                Err(ser::Error::custom(format!("a model cannot hold {description}")))
            }
            Self::Bool(value) => value.serialize(serializer),
            Self::Integer(value) => value.serialize(serializer),
            Self::Float(value) => value.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Table(entries) => {
                serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
            }
            Self::Unparsed(_) => self.to_static().serialize(serializer),
        }
    }
}

/// Reads any value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Seed {
    Eager,
    /// A file's top level, whose beliefs are left unparsed.
    File,
    Beliefs,
}

impl<'de> DeserializeSeed<'de> for Seed {
    type Value = Value<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value<'de>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Deserialize<'de> for Value<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Seed::Eager.deserialize(deserializer)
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
        while let Some(item) = match self {
            Self::Beliefs => list.next_element()?.map(Value::Unparsed),
            _ => list.next_element_seed(Self::Eager)?,
        } {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Value<'de>, A::Error> {
        let mut entries = Vec::new();
        while let Some(key) = table.next_key_seed(Self::Eager)? {
            let Value::Text(key) = key else {
                return Err(A::Error::custom("a key must be a string"));
            };
            let seed =
                if self == Self::File && key == "belief" { Self::Beliefs } else { Self::Eager };
            entries.push((key, table.next_value_seed(seed)?));
        }
        Ok(Value::Table(entries))
    }
}
