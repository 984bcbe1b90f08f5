//! Computing the watched answers, and showing them or how they moved.

use std::io::Write;
use std::sync::Arc;

use ds_network::{Diagnostic, Error, Inference, Model, Network, Options, Query, printable};
use ds_report::screen::write_paragraph;

use super::interrupt::Interrupt;
use super::movement::{self, NOTHING_WATCHED};
use super::watchlist::Watchlist;
use crate::args::Setup;
use crate::failure::Outcome;
use crate::hint::Hint;
use crate::output::table::{self, Style};
use crate::{progress, setup, shortfall};

/// The work that answers may take when nobody has asked for them: a fraction of a second.
const UNASKED_STEPS: u64 = 300_000_000;
const MOST_LISTED: usize = 10;
const SLOW: &str = "This model is slow, so only what you `show` or `ask` is computed.";

pub(super) struct Watch<'a> {
    interrupt: &'a Interrupt,
    hint: Hint,
    style: Style,
    list: Watchlist,
    /// The watched answers when they last could be computed.
    shown: Option<Arc<Inference>>,
    /// Whether a query is likely to be sampled, going by the last one.
    expects_sampling: bool,
    /// Whether the user is still to be told why less is watched.
    has_turned_slow: bool,
}

impl<'a> Watch<'a> {
    pub(super) fn new(
        setup: &Setup,
        options: &Options,
        interrupt: &'a Interrupt,
        style: Style,
    ) -> Self {
        Self {
            interrupt,
            hint: Hint::new(setup, options),
            style,
            list: Watchlist::default(),
            shown: None,
            expects_sampling: options.estimate.is_some(),
            has_turned_slow: false,
        }
    }

    /// Shows some answers, or with none every variable, and watches them from now on.
    pub(super) fn show(
        &mut self,
        network: &mut Network,
        marginals: Vec<String>,
        formulas: Vec<String>,
        full: bool,
        out: &mut impl Write,
    ) -> Outcome {
        let query = setup::query(network.model(), &marginals, &formulas);
        let inference = self.answer(network, &query)?;
        let style = Style { full, ..self.prepare_to_show(network, &inference) };
        self.list.add(marginals, formulas);
        // Otherwise the next edit finds out what is watched now.
        self.shown = Some(inference.clone())
            .filter(|_| self.expects_sampling && query == self.list.query(network.model()));
        self.interrupt.write(out, inference, move |text, all| table::inference(text, all, style))
    }

    /// Carries out `unwatch TEXT`.
    pub(super) fn stop(&mut self, model: &Model, text: &str, out: &mut impl Write) -> Outcome {
        if text.is_empty() {
            self.list.clear();
        } else if !self.list.remove(model, text) && !self.list.remove_each(model, text) {
            let help = format!("the session watches {}", self.listed(model));
            return Err(Diagnostic::new(format!("`{text}` is not watched")).with_help(help).into());
        }
        self.shown = None;
        Ok(write_paragraph(out, &format!("Watching {}.", printable(&self.listed(model))))?)
    }

    /// Makes sure that there is something to compare the answers with after an edit. That is not
    /// worth sampling for: it would double the wait, and leave a Ctrl-C nothing to show.
    pub(super) fn note_answers(&mut self, network: &mut Network) {
        if self.shown.is_none() && !self.expects_sampling {
            self.shown = self.answer_watched(network).ok().flatten();
        }
    }

    pub(super) fn report_movement(
        &mut self,
        network: &mut Network,
        out: &mut impl Write,
    ) -> Outcome {
        let now = self.answer_watched(network)?;
        if std::mem::take(&mut self.has_turned_slow) {
            write_paragraph(out, SLOW)?;
        }
        let Some(now) = now else { return Ok(write_paragraph(out, NOTHING_WATCHED)?) };
        let style = self.prepare_to_show(network, &now);
        // Intervals that fell short could hide any movement.
        let is_sharp = |inference: &Inference| inference.sampling.is_none_or(|how| how.converged);
        let before = self.shown.replace(now.clone()).filter(|old| is_sharp(old) && is_sharp(&now));
        self.interrupt.write(out, now, move |text, now| match before {
            Some(before) => movement::write(text, &before, now, style.k),
            None => table::inference(text, now, style),
        })
    }

    /// None if nothing is watched, since even the conflict alone can take long.
    fn answer_watched(&mut self, network: &mut Network) -> Result<Option<Arc<Inference>>, Error> {
        if self.list.has_unasked() {
            if let Some(inference) = self.answer_if_quick(network)? {
                return Ok(Some(inference));
            }
            self.list.drop_unasked();
            (self.shown, self.has_turned_slow) = (None, true);
        }
        if self.list.is_empty() {
            return Ok(None);
        }
        self.answer(network, &self.list.query(network.model())).map(Some)
    }

    fn answer_if_quick(&mut self, network: &mut Network) -> Result<Option<Arc<Inference>>, Error> {
        let (options, mut brief) = (network.options().clone(), network.options().clone());
        brief.limits.work = brief.limits.work.min(UNASKED_STEPS);
        network.set_options(brief);
        let answer = self.answer(network, &self.list.query(network.model()));
        network.set_options(options);
        let fell_short = |inference: &Inference| {
            inference.sampling.is_some_and(|how| !how.converged && !how.was_cancelled)
        };
        match answer {
            Err(Error::Limit(_)) => Ok(None),
            Ok(inference) if fell_short(&inference) => Ok(None),
            other => other.map(Some),
        }
    }

    fn answer(&mut self, network: &mut Network, query: &Query) -> Result<Arc<Inference>, Error> {
        let progress = network.options().progress.clone();
        let inference =
            self.hint.during(|| progress::watch("working", progress, || network.query(query)))?;
        self.expects_sampling = inference.sampling.is_some();
        Ok(Arc::new(inference))
    }

    /// Gives the warnings about an answer, and the style to show it in.
    fn prepare_to_show(&self, network: &Network, inference: &Inference) -> Style {
        // A Ctrl-C that ended its sampling has done its job.
        if inference.sampling.is_some_and(|sampling| sampling.was_cancelled) {
            self.interrupt.take();
        }
        shortfall::warn(inference, network.options());
        let mut style = self.style.about(network, inference.conflict);
        // The prompt has no --given to point to.
        style.observations.may_mean_given = false;
        style
    }

    fn listed(&self, model: &Model) -> String {
        let names = self.list.names(model);
        let first: Vec<_> =
            names.iter().take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
        match names.len() - first.len() {
            _ if names.is_empty() => "nothing".into(),
            0 => first.join(", "),
            rest => format!("{} and {rest} more", first.join(", ")),
        }
    }
}
