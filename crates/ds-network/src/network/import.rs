//! Adding a file of evidence.

use std::path::Path;

use ds_core::VarId;
use ds_formats::{Error, Format, read_evidence, read_evidence_file};

use super::edit::no_belief;
use super::state::Network;
use crate::compile::{Compiled, Sources};
use crate::ledger::OBSERVE;
use crate::source::Source;

impl Network {
    /// Adds a TOML or JSON evidence file, or the observations of a UAI `.evid` file.
    ///
    /// The beliefs that it lists under `remove` go first. A belief whose explicit name exists
    /// already replaces that one. Observations intersect with earlier ones; unless the file has
    /// them under `observe`, they are its certain beliefs named `observe:VAR`.
    ///
    /// # Errors
    /// Every mistake that was found in the file, a limit or cancellation.
    pub fn add_evidence(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let (text, format, doubt) = read_evidence_file(path, self.options.limits.memory)?;
        self.import(&path.display().to_string(), &text, format)?;
        self.warn(doubt.into_iter().collect());
        Ok(())
    }

    /// As [`add_evidence`](Self::add_evidence), from the text of such a file. [`Format::Uai`] stands
    /// for a `.evid` file. Errors and unnamed beliefs call it `evidence`.
    ///
    /// # Errors
    /// As `add_evidence`.
    pub fn add_evidence_text(&mut self, text: &str, format: Format) -> Result<(), Error> {
        self.import("evidence", text.trim_start_matches('\u{feff}'), format)
    }

    fn import(&mut self, file: &str, text: &str, format: Format) -> Result<(), Error> {
        let model = &self.model;
        let known = |name: &str| match model.ledger.named(name).is_some() {
            false if self.observed_by(name).is_none() => Err(no_belief(name, model)),
            _ => Ok(()),
        };
        let mut sources = Sources::beside(model.ledger.evidence(), None, &self.options);
        let edits = read_evidence(file, text, format, &model.variables, &known, &mut sources)?;
        let beliefs = sources.finish();

        for name in &edits.remove {
            let ledger = &self.model.ledger;
            let observation = || Some(ledger.observation(self.observed_by(name)?)?.0);
            if let Some(slot) = ledger.named(name).or_else(observation) {
                self.take(slot);
            }
        }
        for belief in beliefs {
            match self.as_observation(&belief.source) {
                Some((id, states)) if edits.observe.is_none() => self.narrow(id, states.into()),
                _ => self.add(belief),
            }
        }
        for (id, states) in edits.observe.into_iter().flatten() {
            self.narrow(id, states.into());
        }
        self.warn(edits.warnings);
        // The file is in, so a cancellation only leaves this to the next query.
        _ = self.settle();
        Ok(())
    }

    fn add(&mut self, Compiled { mut source, is_named }: Compiled) {
        // The same file may be added twice, and its unnamed beliefs replace nothing.
        if !is_named && let Some(name) = &mut source.label.name {
            while self.model.ledger.named(name).is_some() {
                *name = format!("{name}'").into();
            }
        }
        self.put(source);
    }

    /// The variable whose observation would have this name.
    fn observed_by(&self, name: &str) -> Option<VarId> {
        self.model.variables.find(name.strip_prefix(OBSERVE)?)
    }

    fn as_observation(&self, Source { label, piece }: &Source) -> Option<(VarId, Vec<u32>)> {
        let id = self.observed_by(label.name.as_deref()?).filter(|&id| *label.scope == [id])?;
        Some((id, piece.certain_set()?.members().iter().collect()))
    }
}
