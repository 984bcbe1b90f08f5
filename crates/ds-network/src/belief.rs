//! Writing one belief in Rust. It is the same data as in a file, and is checked the same way.

use std::borrow::Cow;
use std::str::FromStr;

use ds_formats::{Diagnostic, Document, Error, Value, Warning};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) type Entries = Vec<(Cow<'static, str>, Value<'static>)>;

pub(crate) fn texts(items: impl IntoIterator<Item = impl ToString>) -> Value<'static> {
    Value::List(items.into_iter().map(Value::text).collect())
}

/// One piece of evidence, by names. Mistakes show when it is added to a model or a network.
///
/// States may be strings, integers or booleans. With serde it is a belief of a model file, and it
/// parses from the text of one: a JSON object, or a TOML table with or without its braces.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Belief {
    entries: Entries,
    warnings: Vec<Warning>,
}

impl Belief {
    /// A belief whose formulas will name its variables. Until it has masses, it says nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A belief about these variables.
    pub fn on(variables: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::new().with("on", texts(variables))
    }

    /// The belief that a formula is certain.
    pub fn certain(formula: &str) -> Self {
        Self::new().with("where", Value::text(formula))
    }

    /// Gives it a name, by which it can be replaced or removed.
    pub fn named(self, name: &str) -> Self {
        self.with("name", Value::text(name))
    }

    /// Gives it a text for people.
    pub fn described(self, description: &str) -> Self {
        self.with("description", Value::text(description))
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

    /// Gives the mass of each state of its one variable, in the variable's order.
    pub fn distribution(self, masses: impl IntoIterator<Item = f64>) -> Self {
        self.with("distribution", Value::List(masses.into_iter().map(Value::Float).collect()))
    }

    /// Divides its masses, or those of each row, by their sum, so that counts can be used.
    pub fn normalized(self) -> Self {
        self.with("normalize", Value::Bool(true))
    }

    fn focal(self, key: &'static str, event: Value<'static>, mass: f64) -> Self {
        self.push(
            "focal",
            Value::Table(vec![(key.into(), event), ("mass".into(), Value::Float(mass))]),
        )
    }

    fn with(mut self, key: &'static str, value: Value<'static>) -> Self {
        self.entries.retain(|(other, _)| other != key);
        self.entries.push((key.into(), value));
        self
    }

    fn push(mut self, key: &'static str, item: Value<'static>) -> Self {
        if let Some((_, Value::List(items))) =
            self.entries.iter_mut().find(|(other, _)| other == key)
        {
            items.push(item);
            return self;
        }
        self.with(key, Value::List(vec![item]))
    }

    pub(crate) fn name(&self) -> Option<&str> {
        self.entries.iter().find_map(|(key, value)| match value {
            Value::Text(name) if key == "name" => Some(&**name),
            _ => None,
        })
    }

    /// What deserved a look in the text that it was parsed from.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn into_value(mut self) -> Value<'static> {
        let gives_masses = |(key, _): &(Cow<'_, str>, _)| {
            ["focal", "probability", "distribution", "where", "table"].contains(&&**key)
        };
        if !self.entries.iter().any(gives_masses) {
            self = self.with("focal", Value::List(Vec::new()));
        }
        Value::Table(self.entries)
    }

    fn from_value(value: &Value<'_>) -> Result<Self, &'static str> {
        let Value::Table(entries) = value.to_static() else {
            return Err("a belief must be an object");
        };
        // As in a file, leaving the masses out is a slip and not a way to say nothing.
        if entries.iter().all(|(key, _)| {
            ["name", "description", "on", "given", "reliability", "normalize"].contains(&&**key)
        }) {
            return Err(
                "a belief needs `focal`, `probability`, `distribution`, `where` or `table`",
            );
        }
        Ok(Self { entries, warnings: Vec::new() })
    }
}

impl FromStr for Belief {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let document = Document::parse_belief(text)?;
        let belief = Self::from_value(document.value()).map_err(Diagnostic::new)?;
        Ok(Self { warnings: document.warnings(), ..belief })
    }
}

impl<'de> Deserialize<'de> for Belief {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_value(&Value::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

impl Serialize for Belief {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.clone().into_value().serialize(serializer)
    }
}
