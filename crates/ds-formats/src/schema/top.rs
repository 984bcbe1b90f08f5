//! The top level of model and evidence files.

use std::sync::Arc;

use ds_core::VarId;

use super::belief::{BeliefReader, Vocabulary};
use super::cursor::{Cursor, Part, all, optional};
use super::{declarations, json};
use crate::description::{Compiler, Description, Edits};
use crate::diagnostic::Diagnostic;
use crate::names::{normalized, quoted};
use crate::value::Value;
use crate::variables::Variables;
use crate::warning::WarningKind;

/// The newest format that this version reads.
const FORMAT: i64 = 1;
/// Beliefs that are parsed at a time.
const BLOCK: usize = 256;

/// Checks the name of a belief that is to be removed.
pub(crate) type Known<'a> = &'a dyn Fn(&str) -> Result<(), Diagnostic>;

/// How beliefs without a name get one.
#[derive(Clone, Copy)]
enum Naming<'a> {
    /// `belief-N`.
    Model,
    /// `FILE:N`.
    Evidence(&'a str),
}

/// First and alone: a newer file's unknown keys are not mistakes.
fn check_format(root: &Cursor<'_>) -> Option<()> {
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
    Some(())
}

pub(super) fn model(root: Cursor<'_>, compiler: &mut dyn Compiler) -> Option<Description> {
    const NOT_A_MODEL: &str =
        "declare them under [variables]; a file of beliefs alone is evidence for another model";
    check_format(&root)?;
    if root.value.get("variables").is_none() && root.value.get("remove").is_some() {
        return root.fail("the model has no variables", NOT_A_MODEL);
    }
    let ([_, name, about, declared, listed, _], clean) = root
        .fields("the model", ["format", "name", "description", "variables", "belief", "$schema"])?;
    let name = name.and_then(|name| name.text("the model's name"));
    let description = about.and_then(|about| about.text("a description")).map(Arc::from);
    let Some(declared) = declared else {
        return if clean { root.fail("the model has no variables", NOT_A_MODEL) } else { None };
    };
    let (variables, broken) = declarations::variables(&declared)?;
    let vocabulary = Vocabulary::new(&variables).ignoring(broken);
    beliefs(listed, &mut BeliefReader::new(vocabulary, compiler), Naming::Model)?;
    Some(Description {
        name: name.map(str::to_owned),
        description,
        variables,
        ..Description::default()
    })
}

pub(super) fn evidence(
    root: Cursor<'_>,
    file: &str,
    variables: &Variables,
    known: Known<'_>,
    compiler: &mut dyn Compiler,
) -> Option<Edits> {
    check_format(&root)?;
    let keys =
        ["format", "name", "description", "variables", "belief", "remove", "observe", "$schema"];
    let ([_, name, about, declared, listed, remove, observe, _], _) =
        root.fields("the model", keys)?;
    if let Some(name) = name {
        name.text("the model's name");
    }
    if let Some(about) = about {
        about.text("a description");
    }
    if let Some(declared) = declared {
        let misplaced = Diagnostic::new("an evidence file cannot declare variables");
        declared.note::<()>(
            Part::Key,
            misplaced.with_help("remove them; it uses the model's"),
            None,
        );
    }
    let is_empty = |field: Cursor<'_>| match field.value {
        Value::List(items) => items.is_empty(),
        Value::Table(entries) => entries.is_empty(),
        _ => false,
    };
    if [listed, remove, observe].into_iter().flatten().all(is_empty) {
        let nothing = Diagnostic::new(format!("{} holds no evidence", quoted(file)));
        let nothing = nothing.with_help("start each belief with [[belief]]");
        root.warn(WarningKind::NoEvidence, Part::Value, nothing);
    }
    let remove = optional(remove, |names| removals(names, known));
    let observe = optional(observe, |table| observations(table, variables));
    let mut reader = BeliefReader::new(Vocabulary::new(variables), compiler);
    beliefs(listed, &mut reader, Naming::Evidence(file))?;
    Some(Edits { remove: remove?.unwrap_or_default(), observe: observe?, warnings: Vec::new() })
}

fn removals(names: Cursor<'_>, known: Known<'_>) -> Option<Vec<String>> {
    all(names.items("a list of beliefs' names", "write [\"name\"], even for one")?, |item| {
        let name = normalized(item.text("a belief's name")?);
        item.check(known(&name))?;
        Some(name.into_owned())
    })
}

fn observations(table: Cursor<'_>, variables: &Variables) -> Option<Vec<(VarId, Vec<u32>)>> {
    let observation = |(name, states): (&str, Cursor<'_>)| {
        let id = match variables.id(name) {
            Ok(id) => id,
            Err(unknown) => return states.note(Part::Key, unknown, None),
        };
        let listed = states.items("a list of states", "write [\"a\"], even for one")?;
        Some((id, all(listed, |item| item.check(variables.state(id, &item.state()?)))?))
    };
    let entries = table.entries("a table of observations", "write Name = [\"state\"] for each")?;
    // All are read before any failure counts, so that every mistake is noted.
    let read: Vec<_> = entries.map(observation).collect();
    read.into_iter().collect()
}

fn beliefs(
    listed: Option<Cursor<'_>>,
    reader: &mut BeliefReader<'_>,
    naming: Naming<'_>,
) -> Option<()> {
    let Some(listed) = listed else { return Some(()) };
    let items = listed
        .items("a list of beliefs", "in TOML, start each with [[belief]], in double brackets")?;
    reader.reserve(items.len());
    let items: Vec<Cursor<'_>> = items.collect();
    let values: Vec<&Value<'_>> = items.iter().map(|item| item.value).collect();
    let mut blocks = values.chunks(BLOCK);
    let mut parsed = parse_block(blocks.next());

    let (mut complete, mut number) = (true, 0);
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
        complete &= block.is_some();
    }
    complete.then_some(())
}

/// The beliefs of a JSON file that were left unparsed.
fn parse_block<'a>(block: Option<&[&Value<'a>]>) -> Vec<Option<Result<Value<'a>, Diagnostic>>> {
    let parse = |value: &&Value<'a>| match value {
        Value::Unparsed(raw) => Some(json::parse_part(raw)),
        _ => None,
    };
    block.unwrap_or_default().iter().map(parse).collect()
}
