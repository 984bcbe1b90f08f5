//! The session for people: commands at a prompt.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;

use ds_network::{
    Belief, Diagnostic, Error, Inference, Network, Query, Snapshot, near_miss, printable,
};
use ds_report::text::{Columns, count};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::complete::Completion;
use super::interrupt::Interrupt;
use super::movement;
use super::save::Saver;
use super::vocabulary::COMMANDS;
use crate::args::Setup;
use crate::commands::{best, explain};
use crate::failure::{Failure, Outcome, explained, tell, warn};
use crate::hint::Hint;
use crate::output::table::{self, Style};
use crate::{progress, setup, shortfall};

/// In a model up to this size every variable is watched, until the user picks some.
const WATCH_ALL: usize = 500;
const UNDO_STEPS: usize = 100;

struct Session<'a> {
    network: &'a mut Network,
    saver: Saver<'a>,
    interrupt: &'a Interrupt,
    hint: Hint,
    style: Style,
    marginals: Vec<String>,
    formulas: Vec<String>,
    /// The watched answers when they last could be computed.
    shown: Option<Arc<Inference>>,
    /// Whether a query is likely to be sampled, going by the last one.
    expects_sampling: bool,
    history: Vec<(String, Snapshot)>,
}

pub(super) fn converse(
    network: &mut Network,
    setup: &Setup,
    interrupt: &Interrupt,
    out: &mut impl Write,
) -> Outcome {
    let broken =
        |error: ReadlineError| Diagnostic::new(format!("cannot read the terminal: {error}"));
    let config =
        Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::<Completion, DefaultHistory>::with_config(config).map_err(broken)?;
    editor.set_helper(Some(Completion::new(network.model())));

    let model = network.model();
    let size = format!(
        "{}, {}",
        count(model.variables().len(), "variable"),
        count(model.beliefs().count(), "belief")
    );
    writeln!(out, "{}: {size}. Type `help` for the commands.", printable(&setup.title(model)))?;
    let style = Style::new(false, setup.meaning_of_k());
    let mut session = Session {
        hint: Hint::new(setup, network.options()),
        expects_sampling: network.options().estimate.is_some(),
        network,
        saver: Saver::new(setup),
        interrupt,
        style,
        marginals: Vec::new(),
        formulas: Vec::new(),
        shown: None,
        history: Vec::new(),
    };
    let is_typed = std::io::stdin().is_terminal();
    loop {
        out.flush()?;
        let line = match editor.readline("ds> ") {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(other) => return Err(broken(other).into()),
        };
        let line = line.trim_start_matches('\u{feff}').trim();
        let is_last = ["quit", "exit"].contains(&line);
        let outcome = interrupt.during(|| {
            if !is_typed && !line.is_empty() {
                // A script's output then reads like a session.
                writeln!(out, "ds> {}", printable(line))?;
                out.flush()?;
            }
            if is_last { Ok(()) } else { session.perform(line, out) }
        });
        if is_last {
            return outcome;
        }
        out.flush()?;
        warn(&session.network.take_warnings());
        match outcome {
            Err(Failure::Network(Error::Cancelled)) => tell("Stopped. Every edit is kept."),
            Err(Failure::Network(conflict @ Error::Conflict(_))) => {
                tell(&format!("error: {conflict}\nhelp: `undo` takes back the last change"));
            }
            Err(Failure::Network(error)) => tell(&explained(&error)),
            other => other?,
        }
        if is_typed && let Some(completion) = editor.helper_mut() {
            completion.list_beliefs(session.network.model());
        }
    }
}

impl Session<'_> {
    fn perform(&mut self, line: &str, out: &mut impl Write) -> Outcome {
        let (command, rest) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(command, rest)| (command, rest.trim()));
        let usage = COMMANDS.iter().find(|[name, ..]| *name == command).map(|[_, usage, _]| *usage);
        if let Some(usage) =
            usage.filter(|usage| rest.is_empty() && !usage.is_empty() && !usage.starts_with('['))
        {
            return Err(Diagnostic::new(format!("write `{command} {usage}`")).into());
        }
        match command {
            _ if command.is_empty() || command.starts_with('#') => Ok(()),
            "observe" => self.change(line, out, |network| observe(network, rest)),
            "retract" => self.change(line, out, |network| match network.retract(rest)? {
                true => Ok(()),
                false => Err(Diagnostic::new(format!("`{rest}` is not observed")).into()),
            }),
            "set" => self.change(line, out, |network| network.set(belief(rest)?).map(drop)),
            "remove" => self.change(line, out, |network| network.remove(rest)),
            "load" => {
                self.change(line, out, |network| network.add_evidence(rest))?;
                self.saver.loaded(Path::new(rest));
                Ok(())
            }
            "undo" => {
                let (undone, snapshot) = self
                    .history
                    .pop()
                    .ok_or_else(|| Diagnostic::new("there is nothing to undo"))?;
                writeln!(out, "Undid `{}`.", printable(&undone))?;
                self.note_answers();
                self.network.restore(snapshot);
                self.saver.forget();
                self.report_movement(out)
            }
            "show" | "query" => {
                let model = self.network.model();
                let whole =
                    setup::variables_of(model, rest).iter().all(|name| model.has_variable(name));
                let names = if whole {
                    vec![rest.to_owned()]
                } else {
                    rest.split_whitespace().map(str::to_owned).collect()
                };
                self.show(names, Vec::new(), out)
            }
            "ask" => self.show(Vec::new(), vec![rest.to_owned()], out),
            "explain" => {
                let why =
                    self.working(|network| network.explain_with(rest, explain::detail(false)))?;
                Ok(explain::table(out, &why, self.style.about(self.network, why.outcome.conflict))?)
            }
            "best" => Ok(best::table(out, &self.working(Network::best)?, 100)?),
            "evidence" => self.list_evidence(out),
            "save" => self.saver.save(rest, &self.network.evidence_file(), out),
            "help" | "?" => {
                let mut table = Columns::default();
                COMMANDS.iter().for_each(|[name, usage, effect]| {
                    table.row([&format!("  {name} {usage}"), *effect])
                });
                table.line("Tab completes names, and the arrow keys bring back earlier lines.");
                Ok(table.write(out)?)
            }
            _ if line.contains('=') && !line.contains("==") => {
                self.change(line, out, |network| observe(network, line))
            }
            _ => {
                let near = near_miss(command, COMMANDS.map(|[name, ..]| name))
                    .map(|near| format!("did you mean `{near}`?"));
                Err(Diagnostic::new(format!("there is no command `{command}`"))
                    .with_help(near.unwrap_or("`help` lists them".into()))
                    .into())
            }
        }
    }

    fn working<T>(&mut self, work: impl FnOnce(&mut Network) -> T) -> T {
        progress::watch("working", self.network.options().progress.clone(), || work(self.network))
    }

    fn answer(&mut self, query: &Query) -> Result<Arc<Inference>, Error> {
        let progress = self.network.options().progress.clone();
        let inference = self
            .hint
            .during(|| progress::watch("working", progress, || self.network.query(query)))?;
        self.expects_sampling = inference.sampling.is_some();
        Ok(Arc::new(inference))
    }

    /// An answer that is about to be shown. A Ctrl-C that ended its sampling has done its job.
    fn answer_to_show(&mut self, query: &Query) -> Result<Arc<Inference>, Error> {
        let inference = self.answer(query)?;
        if inference.sampling.is_some_and(|sampling| sampling.was_cancelled) {
            self.interrupt.take();
        }
        shortfall::warn(&inference, self.network.options());
        Ok(inference)
    }

    fn watched(&self) -> Query {
        let model = self.network.model();
        let is_short = model.variables().len() <= WATCH_ALL
            || (1..=WATCH_ALL).contains(&model.top_gates().len());
        let start = if self.marginals.is_empty() && is_short {
            setup::default_query(model)
        } else {
            Query::new()
        };
        let query = self
            .marginals
            .iter()
            .fold(start, |query, text| query.marginal(setup::variables_of(model, text)));
        self.formulas.iter().fold(query, |query, formula| query.ask(formula))
    }

    /// Makes sure that there is something to compare the answers with after an edit. That is not
    /// worth sampling for: it would double the wait, and leave a Ctrl-C nothing to show.
    fn note_answers(&mut self) {
        if self.shown.is_none() && !self.expects_sampling {
            self.shown = self.answer(&self.watched()).ok();
        }
    }

    /// Makes an edit that `undo` can take back, and shows what it moved.
    fn change(
        &mut self,
        line: &str,
        out: &mut impl Write,
        edit: impl FnOnce(&mut Network) -> Result<(), Error>,
    ) -> Outcome {
        self.note_answers();
        // A Ctrl-C so far was meant for the answers, and the edit is still made.
        let was_stopped = self.interrupt.take();
        let before = self.network.snapshot();
        edit(self.network).map_err(|error| match error {
            Error::Cancelled => Diagnostic::new("stopped before this edit was made").into(),
            other => other,
        })?;
        if self.history.len() == UNDO_STEPS {
            self.history.remove(0);
        }
        self.history.push((line.to_owned(), before));
        if was_stopped { Err(Error::Cancelled.into()) } else { self.report_movement(out) }
    }

    fn report_movement(&mut self, out: &mut impl Write) -> Outcome {
        let now = self.answer_to_show(&self.watched())?;
        let style = self.style_for(&now);
        // Intervals that fell short could hide any movement.
        let is_sharp = |inference: &Inference| inference.sampling.is_none_or(|how| how.converged);
        let before = self.shown.replace(now.clone()).filter(|old| is_sharp(old) && is_sharp(&now));
        self.interrupt.write(out, now, move |text, now| match before {
            Some(before) => movement::write(text, &before, now),
            None => table::inference(text, now, style),
        })
    }

    fn show(
        &mut self,
        marginals: Vec<String>,
        formulas: Vec<String>,
        out: &mut impl Write,
    ) -> Outcome {
        let query = setup::query(self.network.model(), &marginals, &formulas);
        let inference = self.answer_to_show(&query)?;
        if marginals.is_empty() && formulas.is_empty() {
            self.marginals.clear();
        }
        for (watched, new) in [(&mut self.marginals, marginals), (&mut self.formulas, formulas)] {
            watched.retain(|old| !new.contains(old));
            watched.extend(new);
        }
        // Otherwise the next edit finds out what is watched now.
        self.shown =
            Some(inference.clone()).filter(|_| self.expects_sampling && query == self.watched());
        let style = self.style_for(&inference);
        self.interrupt.write(out, inference, move |text, all| table::inference(text, all, style))
    }

    /// The prompt has no flags, so it does not point to one.
    fn style_for(&self, inference: &Inference) -> Style {
        let mut style = self.style.about(self.network, inference.conflict);
        style.observations.may_mean_given = false;
        style
    }

    fn list_evidence(&self, out: &mut impl Write) -> Outcome {
        const MOST: usize = 50;
        let mut table = Columns::default();
        self.network.observations().for_each(|(variable, states)| {
            table.row([format!("  {variable}={}", states.join("|")), "observed".into()])
        });
        for (name, variables) in self.network.model().beliefs().take(MOST) {
            let variables: Vec<&str> = variables.iter().map(|variable| variable.name()).collect();
            table.row([format!("  {name}"), format!("belief about {}", variables.join(", "))]);
        }
        if let rest @ 1.. = self.network.model().beliefs().skip(MOST).count() {
            table.line(format!("  … and {}", count(rest, "more belief")));
        }
        Ok(table.write(out)?)
    }
}

fn observe(network: &mut Network, text: &str) -> Result<(), Error> {
    let spaced = if text.contains('=') { text.to_owned() } else { text.replacen(' ', "=", 1) };
    let (variable, states) = network.model().parse_observation(&spaced)?;
    network.observe(&variable, states)
}

fn belief(text: &str) -> Result<Belief, Error> {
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
