//! The prompt's input, one command at a time, whether it is typed, pasted or a script.

use std::collections::VecDeque;
use std::io::IsTerminal;
use std::path::PathBuf;

use ds_network::{Diagnostic, Model, printable};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::complete::Completion;
use super::keepsakes;
use crate::failure::tell;

const REMEMBERED_LINES: usize = 1000;

pub(super) struct Line {
    pub(super) text: String,
    /// Whether it does not stand just above where its output will.
    pub(super) needs_echo: bool,
}

pub(super) struct Keyboard {
    editor: Editor<Completion, DefaultHistory>,
    is_typed: bool,
    history: Option<PathBuf>,
    /// A terminal hands over pasted lines as one.
    waiting: VecDeque<Line>,
}

impl Keyboard {
    pub(super) fn new(model: &Model) -> Result<Self, Diagnostic> {
        let config = Config::builder().max_history_size(REMEMBERED_LINES).map_err(broken)?;
        let config = config.completion_type(CompletionType::List).build();
        let mut editor = Editor::with_config(config).map_err(broken)?;
        editor.set_helper(Some(Completion::new(model)));
        let is_typed = std::io::stdin().is_terminal();
        let mut keyboard = Self { editor, is_typed, history: None, waiting: VecDeque::new() };
        if is_typed {
            keyboard.history = keepsakes::history().inspect_err(tell_of_no_history).ok();
        }
        if let Some(file) = &keyboard.history {
            // There is none the first time, and any other trouble shows when a line is added.
            _ = keyboard.editor.load_history(file);
        }
        Ok(keyboard)
    }

    pub(super) fn is_typed(&self) -> bool {
        self.is_typed
    }

    /// The next command, or none at the end of the input.
    pub(super) fn next(&mut self, model: &Model) -> Result<Option<Line>, Diagnostic> {
        while self.waiting.is_empty() {
            if self.is_typed
                && let Some(completion) = self.editor.helper_mut()
            {
                completion.list_beliefs(model);
            }
            let commands = match self.editor.readline("ds> ") {
                Ok(text) => commands(&text),
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(None),
                Err(other) => return Err(broken(other)),
            };
            if self.is_typed {
                self.remember(&commands);
            }
            let needs_echo = !self.is_typed || commands.len() > 1;
            self.waiting.extend(commands.into_iter().map(|text| Line { text, needs_echo }));
        }
        Ok(self.waiting.pop_front())
    }

    /// Forgets the pasted lines that have not run, and says how many they are.
    pub(super) fn drop_waiting(&mut self) -> usize {
        self.waiting.drain(..).count()
    }

    /// Lines are written at once, so that they outlast a closed window too.
    fn remember(&mut self, commands: &[String]) {
        commands.iter().for_each(|command| _ = self.editor.add_history_entry(command));
        if let Some(file) = &self.history
            && let Err(error) = self.editor.append_history(file)
        {
            tell_of_no_history(&format!("`{}`: {error}", file.display()));
            self.history = None;
        }
    }
}

fn tell_of_no_history(cause: &impl ToString) {
    let cause = cause.to_string();
    tell(&format!(
        "note: the history is not kept: {}; XDG_STATE_HOME can name another folder for it",
        printable(&cause)
    ));
}

fn broken(error: ReadlineError) -> Diagnostic {
    Diagnostic::new(format!("cannot read the terminal: {error}"))
}

/// The lines that are not empty. A `set` goes on until its braces close, if they ever do.
fn commands(text: &str) -> Vec<String> {
    let (mut commands, mut rest) = (Vec::new(), text.trim_start_matches('\u{feff}').trim());
    while !rest.is_empty() {
        let closed = if rest.starts_with("set ") { end_of_braces(rest) } else { None };
        let from = closed.unwrap_or(0);
        let end = rest[from..].find('\n').map_or(rest.len(), |at| from + at);
        commands.push(rest[..end].trim_end().to_owned());
        rest = rest[end..].trim_start();
    }
    commands
}

/// Where the braces that open on the first line close. Those in strings and comments do not count.
fn end_of_braces(text: &str) -> Option<usize> {
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            _ if is_escaped => is_escaped = false,
            (_, '\n') if depth == 0 => return None,
            (Some('#'), '\n') => quote = None,
            (Some('#'), _) => {}
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) if c == open => quote = None,
            (None, '"' | '\'' | '#') => quote = Some(c),
            (None, '{') => depth += 1,
            (None, '}') if depth <= 1 => return Some(at),
            (None, '}') => depth -= 1,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pasted_belief_may_span_lines_and_an_unclosed_one_swallows_none() {
        let belief = "set { # it's a guess }\n name = \"}\\\"\",\n focal = [{}] }";
        assert_eq!(commands(&format!("A=a\n\n{belief}\n show\n")), ["A=a", belief, "show"]);
        assert_eq!(commands("set { a\nset {}\nshow"), ["set { a", "set {}", "show"]);
    }
}
