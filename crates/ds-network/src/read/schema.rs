//! The top level of model and evidence files, and the variables.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::belief::BeliefReader;
use super::cursor::{Cursor, Part, all, optional};
use super::{Naming, Value, json};
use crate::names::quoted;
use crate::source::{Hidden, Source};
use crate::variables::{States, Variables};
use crate::{Diagnostic, Model};

/// The newest format that this version reads.
const FORMAT: i64 = 1;
/// Beliefs that are parsed at a time.
const BLOCK: usize = 256;

struct Top<'a> {
    name: Option<&'a str>,
    variables: Option<Cursor<'a>>,
    beliefs: Option<Cursor<'a>>,
    /// Whether every key was known.
    clean: bool,
}

fn top<'a>(root: &'a Cursor<'a>) -> Option<Top<'a>> {
    // First and alone: a newer file's unknown keys are not mistakes.
    for (_, format) in root.entries("a model", "")?.filter(|&(key, _)| key == "format") {
        match format.integer()? {
            FORMAT => {}
            newer if newer > FORMAT => {
                let message = format!(
                    "this file has format {newer}, and this version reads up to format {FORMAT}"
                );
                return format.fail(message, "upgrade to a newer version");
            }
            other => {
                return format.fail(
                    format!("there is no format {other}"),
                    format!("write format = {FORMAT}"),
                );
            }
        }
    }
    let ([_, name, variables, beliefs, _], clean) =
        root.fields("the model", ["format", "name", "variables", "belief", "$schema"])?;
    Some(Top {
        name: name.and_then(|name| name.text("the model's name")),
        variables,
        beliefs,
        clean,
    })
}

pub(super) fn model(root: Cursor<'_>, memory: usize) -> Option<Model> {
    let Top { name, variables: declared, beliefs: listed, clean } = top(&root)?;
    let Some(declared) = declared else {
        let help =
            "declare them under [variables]; a file of beliefs alone is evidence for another model";
        return if clean { root.fail("the model has no variables", help) } else { None };
    };
    let (variables, broken) = variables(&declared)?;
    let mut hidden = Hidden::after(&variables);
    let mut reader = BeliefReader::new(&variables, &mut hidden, memory).ignoring(broken);
    let sources =
        beliefs(listed, &mut reader, Naming::Model)?.into_iter().map(|(source, _)| source);
    Some(Model::new(name.map(str::to_owned), variables, sources, hidden))
}

pub(super) fn evidence(
    root: Cursor<'_>,
    reader: &mut BeliefReader<'_>,
    naming: Naming<'_>,
) -> Option<Vec<(Source, bool)>> {
    let top = top(&root)?;
    if let Some(variables) = top.variables {
        let misplaced = Diagnostic::new("an evidence file cannot declare variables");
        variables.note::<()>(
            Part::Key,
            misplaced.with_help("remove them; it uses the model's"),
            None,
        );
    }
    beliefs(top.beliefs, reader, naming)
}

fn beliefs(
    listed: Option<Cursor<'_>>,
    reader: &mut BeliefReader<'_>,
    naming: Naming<'_>,
) -> Option<Vec<(Source, bool)>> {
    let Some(listed) = listed else { return Some(Vec::new()) };
    let items = listed
        .items("a list of beliefs", "in TOML, start each with [[belief]], in double brackets")?;
    reader.reserve(items.len());
    let items: Vec<Cursor<'_>> = items.collect();
    let values: Vec<&Value<'_>> = items.iter().map(|item| item.value).collect();
    let mut blocks = values.chunks(BLOCK);
    let mut parsed = parse_block(blocks.next());

    let (mut sources, mut number) = (Some(Vec::with_capacity(items.len())), 0);
    for items in items.chunks(BLOCK).take_while(|_| !listed.is_swamped()) {
        let mut current = std::mem::take(&mut parsed).into_iter();
        let read = |item: Cursor<'_>| {
            number += 1;
            let fallback = || match naming {
                Naming::Model => format!("belief-{number}"),
                Naming::Evidence(file) => format!("{file}:{number}"),
            };
            let keep_text = matches!(naming, Naming::Evidence(_));
            match current.next().flatten() {
                Some(value) => {
                    reader.belief(item.holding(&item.check(value)?), fallback, keep_text)
                }
                None => reader.belief(item, fallback, keep_text),
            }
        };
        // Another thread parses the next block while this one is read.
        let block = match blocks.next() {
            None => all(items.iter().copied(), read),
            next => rayon::in_place_scope(|scope| {
                scope.spawn(|_| parsed = parse_block(next));
                all(items.iter().copied(), read)
            }),
        };
        sources = sources.zip(block).map(|(mut sources, block)| {
            sources.extend(block);
            sources
        });
    }
    sources
}

/// The beliefs of a JSON file that were left unparsed.
fn parse_block<'a>(block: Option<&[&Value<'a>]>) -> Vec<Option<Result<Value<'a>, Diagnostic>>> {
    let parse = |value: &&Value<'a>| match value {
        Value::Unparsed(raw) => Some(json::parse_part(raw)),
        _ => None,
    };
    block.unwrap_or_default().iter().map(parse).collect()
}

/// Also gives the names whose declarations are wrong, so that their uses raise no more errors.
fn variables(declared: &Cursor<'_>) -> Option<(Variables, HashSet<String>)> {
    let (mut variables, mut broken) = (Variables::default(), HashSet::new());
    let mut shared = HashMap::new();
    let mut entries = declared
        .entries("a table of variables", "write Name = [\"a\", \"b\"] for each")?
        .peekable();
    if entries.peek().is_none() {
        return declared
            .fail("the model has no variables", "declare one, as in Pump = [\"ok\", \"failed\"]");
    }
    for (name, declaration) in entries {
        match states(declaration, &mut shared).map(|states| variables.add(name, states)) {
            Some(Ok(_)) => {}
            Some(Err(mistake)) => _ = declaration.note::<()>(Part::Key, mistake, None),
            None => _ = broken.insert(quoted(name)),
        }
    }
    Some((variables, broken))
}

/// Variables with the same list of states share it through `shared`.
fn states(
    declaration: Cursor<'_>,
    shared: &mut HashMap<Vec<u8>, Arc<States>>,
) -> Option<Arc<States>> {
    const FORMS: &str = "write [\"a\", \"b\"], \"bool\" or { from = 0, to = 9 }";
    let names: Vec<Cow<'_, str>> = match declaration.value {
        Value::Text(text) if text == "bool" => vec!["true".into(), "false".into()],
        Value::Text(text) => {
            let slip = text.to_lowercase().starts_with("bo");
            return declaration.fail(
                format!("{} is not a kind of variable", quoted(text)),
                if slip { "did you mean \"bool\"?" } else { FORMS },
            );
        }
        Value::Table(_) => {
            let ([from, to], clean) = declaration.fields("a range", ["from", "to"])?;
            let [from, to] = [from, to].map(|end| optional(end, |end| end.integer()));
            return match from?.zip(to?) {
                Some((from, to)) => declaration.check(States::range(from, to)).map(Arc::new),
                None if clean => declaration.fail("a range needs both `from` and `to`", FORMS),
                None => None,
            };
        }
        _ => all(declaration.items("a variable's states", FORMS)?, |item| item.state())?,
    };
    // No text holds the byte 0xff, so it can end each name.
    let key: Vec<u8> = names.iter().flat_map(|name| name.bytes().chain([0xff])).collect();
    if let Some(known) = shared.get(&key) {
        return Some(known.clone());
    }
    match States::listed(&names) {
        Ok(states) => Some(shared.entry(key).or_insert(Arc::new(states)).clone()),
        Err((mistake, place)) => {
            let item = place.and_then(|place| declaration.items("", "")?.nth(place));
            item.unwrap_or(declaration).check(Err(mistake))
        }
    }
}
