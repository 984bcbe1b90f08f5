//! Writing a model in Rust. A builder makes the same data as a file, which is checked the same way.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::{Deserialize, Deserializer};

use crate::compile::Sources;
use crate::{Error, Limits, Model};
use ds_formats::{Document, Value};

type Entries = Vec<(Cow<'static, str>, Value<'static>)>;

fn texts(items: impl IntoIterator<Item = impl ToString>) -> Value<'static> {
    Value::List(items.into_iter().map(Value::text).collect())
}

/// One piece of evidence, by names. Mistakes show when it is added to a model or a network.
///
/// States may be strings, integers or booleans. It also deserializes from a belief of a model file.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Belief(Entries);

impl Belief {
    /// A belief whose formulas will name its variables. Until it has masses, it says nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A belief about these variables.
    pub fn on(variables: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::new().with("on", texts(variables))
    }

    /// Gives it a name, by which it can be replaced or removed.
    pub fn named(self, name: &str) -> Self {
        self.with("name", Value::text(name))
    }

    /// Adds mass on some states of its one variable.
    pub fn set(self, states: impl IntoIterator<Item = impl ToString>, mass: f64) -> Self {
        self.focal("set", texts(states), mass)
    }

    /// Adds mass on some configurations, each with a state for every variable in order.
    pub fn tuples<T: IntoIterator<Item: ToString>>(
        self,
        tuples: impl IntoIterator<Item = T>,
        mass: f64,
    ) -> Self {
        self.focal("set", Value::List(tuples.into_iter().map(texts).collect()), mass)
    }

    /// Adds mass on the configurations where a formula is true.
    pub fn formula(self, formula: &str, mass: f64) -> Self {
        self.focal("where", Value::text(formula), mass)
    }

    /// In place of masses: the probability of its one boolean variable, or of its
    /// [`event`](Self::event), lies from `low` to `high`.
    pub fn probability(self, low: f64, high: f64) -> Self {
        self.with("probability", Value::List(vec![Value::Float(low), Value::Float(high)]))
    }

    /// The formula that [`probability`](Self::probability) is about.
    pub fn event(self, formula: &str) -> Self {
        self.with("event", Value::text(formula))
    }

    /// Makes it hold only where a formula is true, by ballooning.
    pub fn given(self, formula: &str) -> Self {
        self.with("given", Value::text(formula))
    }

    /// Discounts it: the source is trusted with this probability.
    pub fn reliability(self, reliability: f64) -> Self {
        self.with("reliability", Value::Float(reliability))
    }

    /// Makes it a conditional table on these variables.
    pub fn parents(self, variables: impl IntoIterator<Item = impl ToString>) -> Self {
        self.with("parents", texts(variables))
    }

    /// Adds the row for one state of each parent. `masses` has only masses or a probability.
    pub fn row(self, when: impl IntoIterator<Item = impl ToString>, masses: Self) -> Self {
        self.push("table", masses.with("when", texts(when)).into_value())
    }

    fn focal(self, key: &'static str, event: Value<'static>, mass: f64) -> Self {
        self.push(
            "focal",
            Value::Table(vec![(key.into(), event), ("mass".into(), Value::Float(mass))]),
        )
    }

    fn with(mut self, key: &'static str, value: Value<'static>) -> Self {
        self.0.retain(|(other, _)| other != key);
        self.0.push((key.into(), value));
        self
    }

    fn push(mut self, key: &'static str, item: Value<'static>) -> Self {
        if let Some((_, Value::List(items))) = self.0.iter_mut().find(|(other, _)| other == key) {
            items.push(item);
            return self;
        }
        self.with(key, Value::List(vec![item]))
    }

    pub(crate) fn name(&self) -> Option<&str> {
        self.0.iter().find_map(|(key, value)| match value {
            Value::Text(name) if key == "name" => Some(&**name),
            _ => None,
        })
    }

    pub(crate) fn into_value(self) -> Value<'static> {
        let has_masses =
            self.0.iter().any(|(key, _)| ["focal", "probability", "table"].contains(&&**key));
        Value::Table(if has_masses {
            self.0
        } else {
            self.with("focal", Value::List(Vec::new())).0
        })
    }
}

impl<'de> Deserialize<'de> for Belief {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Value::Table(entries) = Value::deserialize(deserializer)?.to_static() else {
            return Err(serde::de::Error::custom("a belief must be an object"));
        };
        // As in a file, leaving the masses out is a slip and not a way to say nothing.
        if entries.iter().all(|(key, _)| ["name", "on", "given", "reliability"].contains(&&**key)) {
            return Err(serde::de::Error::custom(
                "a belief needs `focal`, `probability` or `table`",
            ));
        }
        Ok(Self(entries))
    }
}

/// A model being written in Rust; see [`Model::builder`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ModelBuilder {
    name: Option<Value<'static>>,
    variables: Entries,
    beliefs: Vec<Value<'static>>,
}

impl ModelBuilder {
    /// Gives the model a title.
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(Value::text(name)), ..self }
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
        let mut sources = Sources::new(Default::default(), Limits::default().memory);
        let description = Document::built(Value::Table(entries)).model(&mut sources)?;
        Ok(Model::new(description, sources))
    }

    fn declare(mut self, name: &str, states: Value<'static>) -> Self {
        self.variables.push((name.to_owned().into(), states));
        self
    }
}
