//! Writing a model in Rust. A builder makes the same data as a file, which is checked the same way.

use std::ops::RangeInclusive;

use ds_formats::{Document, Error, Value};
use ds_solve::Limits;

use crate::belief::{Belief, Entries, texts};
use crate::compile::Sources;
use crate::model::{Model, Origin};

/// A model being written in Rust; see [`Model::builder`].
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct ModelBuilder {
    name: Option<Value<'static>>,
    description: Option<Value<'static>>,
    variables: Entries,
    beliefs: Vec<Value<'static>>,
}

impl Model {
    /// Starts a model in Rust. It means the same as a file with the same entries.
    pub fn builder() -> ModelBuilder {
        ModelBuilder::default()
    }
}

impl ModelBuilder {
    /// Gives the model a title.
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(Value::text(name)), ..self }
    }

    /// Gives the model a text for people.
    pub fn described(self, description: &str) -> Self {
        Self { description: Some(Value::text(description)), ..self }
    }

    /// Adds a variable with these states.
    pub fn variable(self, name: &str, states: impl IntoIterator<Item = impl ToString>) -> Self {
        self.declare(name, texts(states))
    }

    /// Adds a variable with the states `true` and `false`.
    pub fn boolean(self, name: &str) -> Self {
        self.declare(name, Value::text("bool"))
    }

    /// Adds a variable whose states are a range of integers.
    pub fn integer(self, name: &str, range: RangeInclusive<i64>) -> Self {
        let ends = [("from", *range.start()), ("to", *range.end())];
        self.declare(
            name,
            Value::Table(ends.map(|(key, end)| (key.into(), Value::Integer(end))).into()),
        )
    }

    /// Adds a belief.
    pub fn belief(mut self, belief: Belief) -> Self {
        self.beliefs.push(belief.into_value());
        self
    }

    /// Checks and compiles the model.
    ///
    /// # Errors
    /// Every mistake that was found, or a limit.
    pub fn build(self) -> Result<Model, Error> {
        let mut entries: Entries = vec![
            ("variables".into(), Value::Table(self.variables)),
            ("belief".into(), Value::List(self.beliefs)),
        ];
        entries.extend(self.name.map(|name| ("name".into(), name)));
        entries.extend(self.description.map(|text| ("description".into(), text)));
        let document = Document::built(Value::Table(entries));
        let memory = Limits::default().memory;
        let mut sources = Sources::of_model(memory);
        let description = document.model(&mut sources)?;
        Ok(Model::new(description, sources.finish(), Origin::Built(document.into_value()), memory))
    }

    fn declare(mut self, name: &str, states: Value<'static>) -> Self {
        self.variables.push((name.to_owned().into(), states));
        self
    }
}
