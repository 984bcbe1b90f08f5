//! Completing commands, variables, states, beliefs and files at the prompt.

use ds_network::{Model, Variable, printable};
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::{Context, Helper, Highlighter, Hinter, Validator};

use super::vocabulary::COMMANDS;

const MOST: usize = 500;

#[derive(Helper, Highlighter, Hinter, Validator)]
pub(super) struct Completion {
    variables: Vec<Variable>,
    beliefs: Vec<String>,
}

impl Completion {
    pub(super) fn new(model: &Model) -> Self {
        let mut completion = Self { variables: model.variables().to_vec(), beliefs: Vec::new() };
        completion.list_beliefs(model);
        completion
    }

    pub(super) fn list_beliefs(&mut self, model: &Model) {
        self.beliefs = model.beliefs().map(|(name, _)| name.to_owned()).collect();
    }

    /// Where the word being typed starts, and what it may become.
    fn candidates(&self, line: &str) -> (usize, Vec<String>) {
        let names = |suffix: &'static str| {
            self.variables.iter().map(move |variable| format!("{}{suffix}", variable.name()))
        };
        let (command, rest) = line
            .split_once(' ')
            .filter(|(command, _)| COMMANDS.iter().any(|[name, ..]| name == command))
            .unwrap_or(("", line));
        let last =
            |separators: &[char]| rest.rsplit(separators).next().unwrap_or(rest).trim_start();
        let states_of =
            |name: &str| self.variables.iter().find(|variable| variable.name() == name.trim());

        let (word, all): (&str, Vec<String>) = match (command, rest.split_once('=')) {
            ("" | "observe", Some((name, _))) => (
                last(&['=', '|']),
                states_of(name).into_iter().flat_map(Variable::states).map(String::from).collect(),
            ),
            ("", None) => (
                rest,
                COMMANDS.iter().map(|[name, ..]| format!("{name} ")).chain(names("=")).collect(),
            ),
            ("observe", None) => (rest, names("=").collect()),
            ("remove", _) => (rest, self.beliefs.clone()),
            ("retract", _) => (rest, names("").collect()),
            _ => {
                let word = last(&[' ', ',', '(', '{', '=', '"']);
                let head = rest[..rest.len() - word.len()].trim_end();
                let compared = head
                    .strip_suffix("==")
                    .or(head.strip_suffix("!="))
                    .and_then(|left| left.trim_end().rsplit([' ', '(', '"']).next());
                match compared.and_then(states_of) {
                    Some(variable) => (word, variable.states().map(String::from).collect()),
                    None => (word, names("").collect()),
                }
            }
        };
        let matching = all
            .into_iter()
            .filter(|candidate| candidate.starts_with(word) && printable(candidate) == *candidate);
        (line.len() - word.len(), matching.take(MOST).collect())
    }
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        if line.starts_with("load ") || line.starts_with("save ") {
            let (start, paths) = FilenameCompleter::new().complete_path(line, cursor)?;
            return Ok((start, paths.into_iter().map(|path| path.replacement).collect()));
        }
        Ok(self.candidates(&line[..cursor]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_place_in_a_line_completes_to_what_belongs_there() {
        let model =
            Model::builder().variable("Pump", ["ok", "worn"]).boolean("Power").build().unwrap();
        let complete = |line: &str| {
            let (start, words) = Completion::new(&model).candidates(line);
            words.iter().map(|word| format!("{}{word}", &line[..start])).collect::<Vec<_>>()
        };
        assert_eq!(complete("obs"), ["observe "]);
        assert_eq!(complete("observe P"), ["observe Pump=", "observe Power="]);
        assert_eq!(complete("Pump=ok|w"), ["Pump=ok|worn"]);
        assert_eq!(complete("show Pump,Po"), ["show Pump,Power"]);
        assert_eq!(complete("ask Power and Pump == o"), ["ask Power and Pump == ok"]);
    }
}
