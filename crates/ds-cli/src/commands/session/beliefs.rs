//! Beliefs as text at the prompt: reading one, showing one, and changing its reliability alone.

use std::io::Write;
use std::time::SystemTime;

use ds_network::{Belief, Diagnostic, Error, Model, Network, normalized};
use ds_report::text::{Columns, count};

use crate::args::Setup;
use crate::failure::Outcome;
use crate::progress;

const MOST_LINES: usize = 100;

/// A network drops the text of its model, which can be large. This reads it again when it is needed.
pub(super) struct Texts<'a> {
    setup: &'a Setup,
    stamps: Option<Vec<(u64, SystemTime)>>,
    as_written: Option<Model>,
}

impl<'a> Texts<'a> {
    pub(super) fn new(setup: &'a Setup) -> Self {
        Self { setup, stamps: stamps(setup), as_written: None }
    }

    pub(super) fn show(&mut self, network: &Network, name: &str, out: &mut impl Write) -> Outcome {
        let (text, mut table) = (self.text(network, name)?, Columns::default());
        text.lines().take(MOST_LINES).for_each(|line| table.line(format!("  {line}")));
        if let rest @ 1.. = text.lines().skip(MOST_LINES).count() {
            table.line(format!("  … and {}", count(rest, "more line")));
        }
        Ok(table.write(out)?)
    }

    /// The belief that `reliability NAME NUMBER` calls for.
    pub(super) fn with_reliability(&mut self, network: &Network, words: &str) -> Outcome<Belief> {
        let split = words.rsplit_once(|c: char| c.is_whitespace() || c == '=');
        let Some((name, number)) = split else {
            return Err(Diagnostic::new("write `reliability NAME NUMBER`").into());
        };
        let Some(reliability) = number.parse().ok().filter(|one| (0.0..=1.0).contains(one)) else {
            let cause = format!("a reliability is a number from 0 to 1, and not `{number}`");
            return Err(Diagnostic::new(cause).with_help("for 80%, write 0.8").into());
        };
        let name = name.trim_end().trim_end_matches('=').trim_end();
        Ok(self.text(network, name)?.parse::<Belief>()?.reliability(reliability))
    }

    fn text(&mut self, network: &Network, name: &str) -> Result<String, Error> {
        let (model, name) = (network.model(), normalized(name));
        match model.belief_text(&name) {
            // It exists and has no text of its own, so it came with the model.
            Err(_) if model.beliefs().any(|(known, _)| known == name) => {
                self.as_written(network)?.belief_text(&name)
            }
            other => other,
        }
    }

    fn as_written(&mut self, network: &Network) -> Result<&Model, Error> {
        let model = match self.as_written.take() {
            Some(model) => model,
            None => progress::watch("reading", progress::counter(), || self.read(network))?,
        };
        Ok(self.as_written.insert(model))
    }

    fn read(&self, network: &Network) -> Result<Model, Error> {
        let (setup, limits) = (self.setup, &network.options().limits);
        if self.stamps.is_none() || self.stamps != stamps(setup) {
            let file = setup.model.display();
            let cause = format!("`{file}` may no longer hold what this session read from it");
            let help = "`save` your changes and start again, or `set` the whole belief";
            return Err(Diagnostic::new(cause).with_help(help).into());
        }
        let model = setup.fault_tree.load(&setup.model, limits)?;
        match setup.doubt {
            Some(doubt) => model.with_doubt(doubt, limits),
            None => Ok(model),
        }
    }
}

/// The size and the time of each of the model's files, unless one cannot be read twice.
fn stamps(setup: &Setup) -> Option<Vec<(u64, SystemTime)>> {
    let files = std::iter::once(&setup.model).chain(&setup.fault_tree.include);
    files
        .map(|file| {
            let about = file.metadata().ok().filter(|about| about.is_file())?;
            Some((about.len(), about.modified().ok()?))
        })
        .collect()
}

/// The belief of a `set`.
pub(super) fn parse(text: &str) -> Result<Belief, Error> {
    let example = r#"write set { name = "hunch", focal = [{ where = "Pump == ok", mass = 0.6 }] }"#;
    let mistake =
        |cause: &str| Diagnostic::new(format!("this is not a belief: {cause}")).with_help(example);
    if !text.starts_with('{') {
        return Err(mistake("a belief must be an object").into());
    }
    text.parse().map_err(|error| match error {
        Error::Input(mistakes) => {
            mistake(mistakes[0].message.trim_start_matches("this is not valid TOML: ")).into()
        }
        other => other,
    })
}
