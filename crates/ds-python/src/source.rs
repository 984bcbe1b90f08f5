//! Where a model came from, and the text from which another process can have the same one.

use std::path::PathBuf;

use ds_network::{Belief, Diagnostic, Error, FaultTreeOptions, Format, Limits, Model};
use pyo3::prelude::*;
use serde::Deserialize;

/// How Python's `Network.load` and `Network.parse` were called.
#[derive(FromPyObject)]
pub(crate) struct Source {
    path: Option<PathBuf>,
    text: Option<String>,
    format: String,
    doubt: Option<f64>,
    include: Vec<PathBuf>,
    mission_time: Option<f64>,
    widen: Option<f64>,
}

/// A model before any edit.
#[derive(Clone)]
pub(crate) struct Loaded {
    pub(crate) model: Model,
    /// A network of tables cannot be written again, so its text is kept.
    pub(crate) tables: Option<(String, Format)>,
    pub(crate) doubt: Option<f64>,
    pub(crate) mission_time: Option<f64>,
    pub(crate) widen: Option<f64>,
}

/// The format of a model that Python has built: JSON, whose mistakes have no line to point to.
const BUILT: &str = "built";

#[derive(Deserialize)]
struct Built {
    name: Option<String>,
    variables: Vec<(String, States)>,
    beliefs: Vec<Belief>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum States {
    Boolean,
    Integers { from: i64, to: i64 },
    Listed(Vec<String>),
}

impl Source {
    pub(crate) fn load(self, limits: &Limits) -> Result<Loaded, Error> {
        let is_fault_tree = self.widen.or(self.mission_time).is_some() || !self.include.is_empty();
        let (model, tables) = match (&self.path, self.text) {
            (Some(path), _) if is_fault_tree => {
                let mut options = FaultTreeOptions::default();
                options.include = self.include;
                options.mission_time = self.mission_time.unwrap_or(options.mission_time);
                options.widen = self.widen.unwrap_or(options.widen);
                (Model::load_fault_tree(path, &options, limits)?, None)
            }
            (Some(path), _) => {
                let (model, format) = (Model::load_within(path, limits)?, Format::of_file(path)?);
                let text = has_tables(format).then(|| ds_formats::read_text(path, limits.memory));
                (model, text.transpose()?.map(|text| (text, format)))
            }
            (None, Some(text)) if self.format == BUILT => (built(&text)?, None),
            (None, text) => {
                let text = text.unwrap_or_default();
                let format = self.format.parse::<Format>()?.for_text(&text);
                (Model::parse(&text, format)?, has_tables(format).then_some((text, format)))
            }
        };
        let model = match self.doubt {
            Some(doubt) => model.with_doubt(doubt, limits)?,
            None => model,
        };
        Ok(Loaded {
            model,
            tables,
            doubt: self.doubt,
            mission_time: self.mission_time,
            widen: self.widen,
        })
    }
}

impl Loaded {
    /// The text, the format and the doubt that give this model.
    pub(crate) fn as_text(&self) -> Result<(String, String, Option<f64>), Error> {
        Ok(match &self.tables {
            Some((text, format)) => (text.clone(), format.to_string(), self.doubt),
            None => (self.model.to_text(Format::Json)?, Format::Json.to_string(), None),
        })
    }
}

fn has_tables(format: Format) -> bool {
    !matches!(format, Format::Toml | Format::Json | Format::OpenPsa)
}

/// JSON that this package has written from Python's values.
pub(crate) fn from_json<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        Diagnostic::new(message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause))
            .into()
    })
}

fn built(text: &str) -> Result<Model, Error> {
    let Built { name, variables, beliefs } = from_json(text)?;
    let mut builder = name.iter().fold(Model::builder(), |builder, name| builder.named(name));
    for (name, states) in variables {
        builder = match states {
            States::Boolean => builder.boolean(&name),
            States::Integers { from, to } => builder.integer(&name, from..=to),
            States::Listed(states) => builder.variable(&name, states),
        };
    }
    beliefs.into_iter().fold(builder, |builder, belief| builder.belief(belief)).build()
}
