//! What a network holds.

use ds_formats::limits::MAX_DIAGNOSTICS;
use ds_formats::{Error, Warning};
use ds_solve::{Meter, Options, Shortcuts, Slot, Stop};

use crate::failure::Failure;
use crate::model::Model;
use crate::settle::reformed;
use crate::snapshot::{Edit, Snapshot};
use crate::source::Source;
use crate::workspace::Workspace;

/// A model with its evidence as it stands, ready for edits and queries in any order.
///
/// An answer depends on the evidence and the query alone; earlier edits and queries change only its
/// cost and its rounding, so they can bring it within a limit but never past one. Edits are lazy and a refused one changes nothing. After any error the
/// network is still usable. A clone shares the messages so far, and goes on independently.
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) model: Model,
    pub(super) options: Options,
    pub(super) workspace: Workspace,
    /// The evidence as it stands, while snapshots are being taken.
    pub(super) latest: Option<Snapshot>,
    /// The memory limit when it was [anchored](Self::anchor).
    pub(super) anchored_with: Option<usize>,
    warnings: Vec<Warning>,
    shortcuts: Shortcuts,
}

impl Network {
    /// A network with the default [`Options`].
    pub fn new(model: Model) -> Self {
        Self::with_options(model, Options::default())
    }

    /// A network with these options.
    pub fn with_options(model: Model, options: Options) -> Self {
        let warnings = model.warnings().to_vec();
        Self {
            model,
            options,
            workspace: Workspace::default(),
            latest: None,
            anchored_with: None,
            warnings,
            shortcuts: Shortcuts::default(),
        }
    }

    /// The model, with the beliefs as they stand after all edits.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The options.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Sets the options of later queries. The evidence stays, and so does what has been computed if
    /// the new options would compute the same.
    pub fn set_options(&mut self, options: Options) {
        let shaping = |of: &Options| (of.schedule, of.approximate, of.one_shot, of.limits.focal);
        if shaping(&options) != shaping(&self.options) {
            self.workspace = Workspace::default();
        }
        self.workspace.forget_failures();
        self.options = options;
    }

    /// Sets how much memory later queries may use, and keeps all that is computed.
    pub fn set_memory_limit(&mut self, bytes: usize) {
        let mut options = self.options.clone();
        options.limits.memory = bytes;
        self.set_options(options);
    }

    /// The warnings since the last call: at first the model's, and then those of edits. No more
    /// than 500 are kept.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }

    /// The shortcuts that all work so far has taken, for this crate's own tests.
    #[doc(hidden)]
    pub fn shortcuts(&self) -> Shortcuts {
        self.shortcuts
    }

    pub(super) fn warn(&mut self, warnings: Vec<Warning>) {
        self.warnings.extend(warnings);
        self.warnings.truncate(MAX_DIAGNOSTICS);
    }

    /// With [`take`](Self::take), the one way that evidence changes.
    pub(super) fn put(&mut self, source: Source) {
        self.latest = self.latest.take().and_then(|latest| latest.after(Edit::Put(source.clone())));
        let (slot, old) = self.model.ledger.put(source);
        self.workspace.edited(slot, old.as_ref());
    }

    pub(super) fn take(&mut self, slot: Slot) {
        self.latest = self.latest.take().and_then(|latest| latest.after(Edit::Take(slot)));
        if let Some(old) = self.model.ledger.take(slot) {
            self.workspace.edited(slot, Some(&old));
        }
    }

    /// Gives each belief that can be whole or not the form that suits the others.
    pub(super) fn settle(&mut self) -> Result<(), Error> {
        let Model { variables, ledger, .. } = &self.model;
        let Options { limits, cancel, .. } = &self.options;
        let sources = reformed(ledger, variables, limits.memory, cancel.as_ref());
        for source in sources.map_err(|_| Error::Cancelled)? {
            self.put(source);
        }
        self.model.ledger.mark_settled();
        Ok(())
    }

    /// Does one query's `work` on one budget, and puts its failure into names.
    pub(super) fn metered<T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Meter) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        self.settle()?;
        let mut meter = Meter::new(&self.options, self.model.ledger.evidence());
        let outcome = work(self, &mut meter);
        self.note(meter.shortcuts());
        let outcome =
            outcome.map_err(|failure| failure.describe(&self.model, &self.options, &mut meter));
        let has_less_memory =
            self.anchored_with.is_some_and(|then| self.options.limits.memory < then);
        match meter.shortage().cloned() {
            Some(shortage)
                if has_less_memory && outcome.as_ref().err() != Some(&Error::Cancelled) =>
            {
                let refused = Failure::from(Stop::Refused(shortage));
                Err(refused.describe(&self.model, &self.options, &mut meter))
            }
            _ => outcome,
        }
    }

    pub(super) fn note(&mut self, shortcuts: Shortcuts) {
        self.shortcuts = self.shortcuts.union(shortcuts);
    }
}
