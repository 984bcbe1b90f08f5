//! What each command of the prompt does.

use std::io::Write;

use ds_network::{Diagnostic, Error, Model, Network, Snapshot, Warning, near_miss, printable};
use ds_report::screen::write_paragraph;
use ds_report::text::{Columns, count};

use super::beliefs::{self, Texts};
use super::interrupt::Interrupt;
use super::paths;
use super::save::Saver;
use super::vocabulary::COMMANDS;
use super::watch::Watch;
use crate::args::Setup;
use crate::commands::{best, disagreement, explain};
use crate::failure::Outcome;
use crate::output::table::Style;
use crate::{progress, setup};

const UNDO_STEPS: usize = 100;

pub(super) struct Dialogue<'a> {
    network: &'a mut Network,
    interrupt: &'a Interrupt,
    saver: Saver<'a>,
    texts: Texts<'a>,
    watch: Watch<'a>,
    style: Style,
    /// Each change, with the evidence before it.
    changes: Vec<(String, Snapshot)>,
    /// The evidence before the first change, which `undo` may no longer reach.
    start: Option<Snapshot>,
    /// The evidence files that say what the session began with, and what it last saved.
    first_text: String,
    saved_text: Option<String>,
}

impl<'a> Dialogue<'a> {
    pub(super) fn new(
        network: &'a mut Network,
        setup: &'a Setup,
        interrupt: &'a Interrupt,
    ) -> Self {
        let style = Style::new(false, setup.meaning_of_k());
        Self {
            watch: Watch::new(setup, network.options(), interrupt, style),
            first_text: network.evidence_file(),
            network,
            interrupt,
            saver: Saver::new(setup),
            texts: Texts::new(setup),
            style,
            changes: Vec::new(),
            start: None,
            saved_text: None,
        }
    }

    pub(super) fn model(&self) -> &Model {
        self.network.model()
    }

    pub(super) fn take_warnings(&mut self) -> Vec<Warning> {
        self.network.take_warnings()
    }

    /// The evidence file that `save` would write, if leaving now would lose something.
    pub(super) fn unsaved(&self) -> Option<String> {
        let text = self.network.evidence_file();
        (text != self.first_text && Some(&text) != self.saved_text.as_ref()).then_some(text)
    }

    pub(super) fn perform(&mut self, line: &str, out: &mut impl Write) -> Outcome {
        let (command, rest) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(command, rest)| (command, rest.trim()));
        let shows = ["show", "query", "ask", "explain", "best"].contains(&command);
        let (rest, full) = match rest.strip_suffix("--full").or(rest.strip_prefix("--full")) {
            Some(rest) if shows => (rest.trim(), true),
            _ => (rest, false),
        };
        let style = Style { full, ..self.style };
        let usage = COMMANDS.iter().find(|[name, ..]| *name == command).map(|[_, usage, _]| *usage);
        if let Some(usage) =
            usage.filter(|usage| rest.is_empty() && !usage.is_empty() && !usage.starts_with('['))
        {
            return Err(Diagnostic::new(format!("write `{command} {usage}`")).into());
        }
        let assigned = line.split_once('=').filter(|_| !line.contains("=="));
        match command {
            _ if command.is_empty() || command.starts_with('#') => Ok(()),
            "observe" => self.change(line, out, |network| observe(network, rest)),
            // A variable may have a command's name, as in `reliability = high`.
            _ if assigned.is_some_and(|(name, _)| self.model().has_variable(name.trim())) => {
                self.change(line, out, |network| observe(network, line))
            }
            "retract" => self.change(line, out, |network| match network.retract(rest)? {
                true => Ok(()),
                false => Err(Diagnostic::new(format!("`{rest}` is not observed")).into()),
            }),
            "set" => self.change(line, out, |network| network.set(beliefs::parse(rest)?).map(drop)),
            "reliability" => {
                let belief = self.texts.with_reliability(self.network, rest)?;
                self.change(line, out, |network| network.set(belief).map(drop))
            }
            "remove" => self.change(line, out, |network| network.remove(rest)),
            "load" => {
                let file = paths::typed(rest);
                self.change(line, out, |network| network.add_evidence(&file))?;
                self.saver.loaded(&file);
                Ok(())
            }
            "undo" => self.undo(out),
            "reset" if rest.is_empty() => self.reset(out),
            "reset" => Err(Diagnostic::new("`reset` takes back every change, so write it alone")
                .with_help("to take back one, use `retract`, `remove` or `undo`")
                .into()),
            "show" | "query" => self.show(rest, full, out),
            "ask" => self.watch.show(self.network, Vec::new(), vec![rest.to_owned()], full, out),
            "unwatch" => self.watch.stop(self.network.model(), rest, out),
            "explain" if rest.is_empty() => {
                let why = self.working(|network| disagreement::find(network, full))?;
                Ok(disagreement::table(out, &why, style)?)
            }
            "explain" => {
                setup::warn_of_formulas(self.model(), &[rest.to_owned()]);
                let why =
                    self.working(|network| network.explain_with(rest, explain::detail(full)))?;
                Ok(explain::table(out, &why, style.about(self.network, why.outcome.conflict))?)
            }
            "best" => Ok(best::table(out, &self.working(Network::best)?, style.most(100))?),
            "evidence" => self.list_evidence(out),
            "belief" => self.texts.show(self.network, rest, out),
            "save" => {
                let text = self.network.evidence_file();
                self.saver.save(rest, &text, out)?;
                self.saved_text = Some(text);
                Ok(())
            }
            "quit" | "exit" => Err(Diagnostic::new(format!("write `{command}` alone")).into()),
            "help" | "?" => help(out),
            _ if assigned.is_some() => self.change(line, out, |network| observe(network, line)),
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

    /// Makes an edit that `undo` can take back, and shows what it moved.
    fn change(
        &mut self,
        line: &str,
        out: &mut impl Write,
        edit: impl FnOnce(&mut Network) -> Result<(), Error>,
    ) -> Outcome {
        self.watch.note_answers(self.network);
        // A Ctrl-C so far was meant for the answers, and the edit is still made.
        let was_stopped = self.interrupt.take();
        let before = self.network.snapshot();
        edit(self.network).map_err(|error| match error {
            Error::Cancelled => Diagnostic::new("stopped before this edit was made").into(),
            other => other,
        })?;
        if self.changes.len() == UNDO_STEPS {
            self.changes.remove(0);
        }
        self.start.get_or_insert_with(|| before.clone());
        self.changes.push((line.to_owned(), before));
        if was_stopped {
            return Err(Error::Cancelled.into());
        }
        self.watch.report_movement(self.network, out)
    }

    fn undo(&mut self, out: &mut impl Write) -> Outcome {
        let (undone, snapshot) =
            self.changes.pop().ok_or_else(|| Diagnostic::new("there is nothing to undo"))?;
        write_paragraph(out, &format!("Undid `{}`.", printable(&undone)))?;
        self.watch.note_answers(self.network);
        self.network.restore(snapshot);
        self.saver.forget();
        self.watch.report_movement(self.network, out)
    }

    fn reset(&mut self, out: &mut impl Write) -> Outcome {
        let Some(start) = self.start.clone() else {
            return Ok(writeln!(out, "Nothing has changed.")?);
        };
        write_paragraph(out, "The evidence is as it was at the start; `undo` takes this back.")?;
        self.saver.forget();
        self.change("reset", out, |network| {
            network.restore(start);
            Ok(())
        })
    }

    fn show(&mut self, text: &str, full: bool, out: &mut impl Write) -> Outcome {
        let model = self.network.model();
        let names = if setup::variables_of(model, text).iter().all(|name| model.has_variable(name))
        {
            vec![text.to_owned()]
        } else if model.beliefs().any(|(name, _)| name == text) {
            return self.texts.show(self.network, text, out);
        } else {
            text.split_whitespace().map(str::to_owned).collect()
        };
        self.watch.show(self.network, names, Vec::new(), full, out)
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

fn help(out: &mut impl Write) -> Outcome {
    let mut table = Columns::default();
    for [name, usage, effect] in COMMANDS {
        table.row([&format!("  {name} {usage}"), effect]);
    }
    table.line("With --full, `show`, `explain` and `best` leave nothing out.");
    table.line("Tab completes names, and the arrow keys bring back earlier lines.");
    Ok(table.write(out)?)
}

fn observe(network: &mut Network, text: &str) -> Result<(), Error> {
    let spaced = if text.contains('=') { text.to_owned() } else { text.replacen(' ', "=", 1) };
    let (variable, states) = network.model().parse_observation(&spaced)?;
    network.observe(&variable, states)
}
