//! Completing commands, variables, states, beliefs and files at the prompt.

use ds_network::{Model, Variable, printable};
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::{Context, Helper, Highlighter, Hinter, Validator};

use super::vocabulary::COMMANDS;

const MOST: usize = 500;
/// A double quote is left out, since in `set` it stands around a whole formula.
const QUOTES: [char; 2] = ['\'', '`'];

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
            ("remove" | "belief" | "reliability", _) => (rest, self.beliefs.clone()),
            ("retract", _) => (rest, names("").collect()),
            ("show" | "unwatch", _) => {
                // A name may hold spaces, which also part one name from the next.
                let long = last(&[',']);
                let is_name = names("").any(|name| name.starts_with(long));
                (if is_name { long } else { last(&[',', ' ']) }, names("").collect())
            }
            _ => {
                let (word, fitting) = self.in_formula(rest);
                return (line.len() - word.len(), shown(fitting.into_iter()));
            }
        };
        (line.len() - word.len(), shown(all.into_iter().filter(|one| one.starts_with(word))))
    }

    /// The last word of a formula, and what it may become, quoted as a formula must have it.
    fn in_formula<'a>(&self, text: &'a str) -> (&'a str, Vec<String>) {
        let word = last_word(text);
        let head = &text[..text.len() - word.len()];
        let quote = word.chars().next().filter(|first| QUOTES.contains(first));
        let typed = word.strip_prefix(QUOTES).unwrap_or(word);
        let compared =
            compared(head).and_then(|name| self.variables.iter().find(|one| one.name() == name));
        let fitting = match compared.filter(|_| quote != Some('`')) {
            Some(variable) => {
                let states = variable.states().filter(|state| state.starts_with(typed));
                let spelled = states.take(MOST).map(|state| {
                    let is_variable = self.variables.iter().any(|one| one.name() == state);
                    let is_bare = is_word(&state) || state.parse::<i64>().is_ok();
                    match state.contains('\'') {
                        true => format!("\"{state}\""),
                        false if is_bare && !is_variable && quote.is_none() => state.into_owned(),
                        false => format!("'{state}'"),
                    }
                });
                spelled.collect()
            }
            None => {
                let names = self.variables.iter().map(Variable::name);
                // In `set`, a list of variables is no formula.
                let is_listed = head.trim_end_matches('"').trim_end().ends_with('[');
                let spelled = |name: &str| match quote {
                    Some(quote) => format!("{quote}{name}{quote}"),
                    None if is_listed || is_word(name) => name.to_owned(),
                    None => format!("`{name}`"),
                };
                names.filter(|name| name.starts_with(typed)).map(spelled).collect()
            }
        };
        (word, fitting)
    }
}

fn shown(candidates: impl Iterator<Item = String>) -> Vec<String> {
    candidates.filter(|candidate| printable(candidate) == *candidate).take(MOST).collect()
}

/// Whether a formula reads this as one name without quotes.
fn is_word(name: &str) -> bool {
    name.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !["and", "or", "xor", "not", "in"].contains(&name)
}

/// The word at the end, with its opening quote if it has one.
fn last_word(text: &str) -> &str {
    let (mut start, mut open) = (0, None);
    for (at, c) in text.char_indices() {
        match open {
            Some(quote) if c == quote => open = None,
            Some(_) => {}
            None if QUOTES.contains(&c) => (start, open) = (at, Some(c)),
            None if [' ', ',', '(', '{', '[', '=', '"'].contains(&c) => start = at + 1,
            None => {}
        }
    }
    &text[start..]
}

/// The variable whose state comes after `head`, as after `Pump ==` or `Pump in {ok,`.
fn compared(head: &str) -> Option<&str> {
    let head = head.trim_end();
    let left = match head.strip_suffix("==").or(head.strip_suffix("!=")) {
        Some(left) => left,
        None => {
            let (left, _) = head.rsplit_once('{').filter(|(_, set)| !set.contains('}'))?;
            let left = left.trim_end().strip_suffix(" in")?;
            left.strip_suffix(" not").unwrap_or(left)
        }
    };
    Some(last_word(left.trim_end()).trim_matches('`'))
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

    #[test]
    fn a_formula_gets_quotes_where_it_needs_them() {
        let states = ["light aircraft", "light drone", "F-16", "jet"];
        let model = Model::builder().variable("Seen type", states).build().unwrap();
        let completion = Completion::new(&model);
        let check = |line: &str, expected: &[&str]| {
            let (start, words) = completion.candidates(line);
            let lines: Vec<_> = words.iter().map(|word| line[..start].to_owned() + word).collect();
            assert_eq!(lines, expected);
        };
        check("ask Se", &["ask `Seen type`"]);
        check("ask `Seen type` == F", &["ask `Seen type` == 'F-16'"]);
        check("ask `Seen type` != 'light d", &["ask `Seen type` != 'light drone'"]);
        check("ask `Seen type` in {'F-16', j", &["ask `Seen type` in {'F-16', jet"]);
        check("Seen type=light a", &["Seen type=light aircraft"]);
        check("show Seen t", &["show Seen type"]);
        check("set { on = [\"Se", &["set { on = [\"Seen type"]);
    }
}
