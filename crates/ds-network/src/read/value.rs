//! The data of a TOML or JSON file, or of a builder, so that one schema serves all three.

use std::borrow::Cow;

use serde_json::value::RawValue;

#[derive(Clone, Debug)]
pub(crate) enum Value<'a> {
    /// Something that the schema never takes, by its description.
    Other(&'static str),
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(Cow<'a, str>),
    List(Vec<Value<'a>>),
    Table(Vec<(Cow<'a, str>, Value<'a>)>),
    /// A belief in a JSON file. Parsing one at a time keeps a large file's memory near its size.
    Unparsed(&'a RawValue),
}

impl Value<'_> {
    pub(crate) fn text(text: impl ToString) -> Value<'static> {
        Value::Text(text.to_string().into())
    }

    pub(super) fn description(&self) -> &'static str {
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
    pub(crate) fn to_static(&self) -> Value<'static> {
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
            Self::Unparsed(raw) => super::json::parse_part(raw)
                .map_or(Value::Other("invalid JSON"), |value| value.to_static()),
        }
    }
}
