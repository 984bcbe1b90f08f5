//! The session for people: commands at a prompt.

use std::io::Write;

use ds_network::{Error, Network, printable};
use ds_report::screen::write_paragraph;
use ds_report::text::count;

use super::dialogue::Dialogue;
use super::interrupt::Interrupt;
use super::keyboard::{Keyboard, Line};
use super::{keepsakes, paths};
use crate::args::Setup;
use crate::failure::{Failure, Outcome, explained, tell, warn};
use crate::os;

pub(super) fn converse(
    network: &mut Network,
    setup: &Setup,
    interrupt: &Interrupt,
    out: &mut impl Write,
) -> Outcome {
    let model = network.model();
    let mut keyboard = Keyboard::new(model)?;
    if keyboard.is_typed() {
        os::survive_hangup();
    }
    let greeting = format!(
        "{}: {}, {}. Type `help` for the commands.",
        printable(&setup.title(model)),
        count(model.variables().len(), "variable"),
        count(model.beliefs().count(), "belief")
    );
    write_paragraph(out, &greeting)?;
    let mut dialogue = Dialogue::new(network, setup, interrupt);
    let outcome = take_turns(&mut dialogue, &mut keyboard, interrupt, out);
    // A script still holds its edits.
    if keyboard.is_typed()
        && let Some(evidence) = dialogue.unsaved()
    {
        tell_of_unsaved(&evidence, setup);
    }
    outcome
}

fn take_turns(
    dialogue: &mut Dialogue<'_>,
    keyboard: &mut Keyboard,
    interrupt: &Interrupt,
    out: &mut impl Write,
) -> Outcome {
    loop {
        out.flush()?;
        let Some(Line { text, needs_echo }) = keyboard.next(dialogue.model())? else {
            return Ok(());
        };
        let is_last = ["quit", "exit"].contains(&&*text);
        let outcome = interrupt.during(|| {
            if needs_echo {
                // The output of a script, or of pasted lines, then reads like a session.
                writeln!(out, "ds> {}", printable(&text.replace('\n', " ")))?;
                out.flush()?;
            }
            if is_last { Ok(()) } else { dialogue.perform(&text, out) }
        });
        if is_last {
            return outcome;
        }
        out.flush()?;
        warn(&dialogue.take_warnings());
        match outcome {
            Err(Failure::Network(Error::Cancelled)) => tell("Stopped. Every edit is kept."),
            Err(Failure::Network(conflict @ Error::Conflict(_))) => {
                tell(&format!("error: {conflict}\nhelp: `undo` takes back the last change"));
            }
            Err(Failure::Network(error)) => tell(&explained(&error)),
            other => other?,
        }
        if interrupt.was_pressed()
            && let dropped @ 1.. = keyboard.drop_waiting()
        {
            tell(&format!("The rest of the paste, {}, was not run.", count(dropped, "line")));
        }
    }
}

/// Asking whether to leave would hang a program that drives a terminal, so a copy is kept instead.
fn tell_of_unsaved(evidence: &str, setup: &Setup) {
    match keepsakes::keep_unsaved(evidence) {
        Ok(copy) => tell(&format!(
            "note: you left with unsaved edits; a copy is kept until that happens again\n\
             help: `ds session {} {}--evidence {}` brings them back",
            printable(&paths::for_shell(&setup.model)),
            printable(&setup.model_flags()),
            printable(&paths::for_shell(&copy))
        )),
        Err(error) => tell(&format!(
            "warning: you left with unsaved edits, and no copy of them can be kept: {}",
            printable(&error.to_string())
        )),
    }
}
