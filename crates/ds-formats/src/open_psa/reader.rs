//! The steps from an Open-PSA model's files to its beliefs.

use std::path::Path;
use std::sync::Arc;

use ds_core::VarId;

use super::attributes;
use super::definitions::{Definition, Definitions, Kind};
use super::element::{Element, Fault, Parsed, Read};
use super::files::Files;
use super::meanings::meanings;
use super::notes::Notes;
use super::options::FaultTreeOptions;
use super::order::dependency_order;
use super::statements::Statements;
use crate::description::{Compiler, Description, Heading, Rejection};
use crate::error::{Error, Refusal};
use crate::fault_tree::{Event, FaultTree, Meaning};
use crate::names::quoted;
use crate::variables::{States, Variables};
use crate::warning::WarningKind;
use crate::xml;

/// Reads an Open-PSA file, with the files that it and `options` include.
///
/// # Errors
/// If an option is out of its range; otherwise every mistake that was found, or a limit.
pub fn read_fault_tree(
    path: &Path,
    options: &FaultTreeOptions,
    compiler: &mut dyn Compiler,
) -> Result<Description, Error> {
    options.check()?;
    let mut files = Files::new(compiler.room());
    files.add(path)?;
    options.include.iter().try_for_each(|path| files.add(path))?;
    read(&files, options, compiler)
}

/// Reads a model that includes nothing from `text`, which errors call `file`.
pub(crate) fn read_text_alone(
    file: &str,
    text: &str,
    compiler: &mut dyn Compiler,
) -> Result<Description, Error> {
    let mut files = Files::new(compiler.room());
    files.add_text(file, text)?;
    read(&files, &FaultTreeOptions::default(), compiler)
}

fn read(
    files: &Files,
    options: &FaultTreeOptions,
    compiler: &mut dyn Compiler,
) -> Result<Description, Error> {
    let mut parsed = Vec::new();
    for file in &files.all {
        let document =
            xml::parse(&file.text).map_err(|fault| fault.within(&file.name, &file.text))?;
        parsed.push(Parsed { file, document });
    }
    let (mut definitions, mut notes) = (Definitions::default(), Notes::default());
    for (number, file) in files.all.iter().enumerate() {
        let root = Element::root(&parsed, number);
        attributes::warn_of_unknown(root, &mut notes);
        if let Some(encoding) = xml::foreign_encoding(&file.text) {
            let cause = format!(
                "the encoding {} is not read, so letters in names and labels may be wrong",
                quoted(encoding)
            );
            notes.warn(WarningKind::Ignored, || {
                root.fault(cause, "save the file as UTF-8, and declare that")
            });
        }
    }
    for &root in &files.roots {
        let outcome = definitions.gather(Element::root(&parsed, root), &mut notes);
        notes.keep(outcome);
    }
    // A definition that was not understood would make each of its uses a mistake too.
    notes.check()?;
    if definitions.events.all.is_empty() && definitions.groups.all.is_empty() {
        let root = Element::root(&parsed, files.roots[0]);
        return Err(root
            .fault("the model has no events", "define a fault tree with a gate")
            .placed()
            .into());
    }

    let meanings = meanings(&mut definitions, options, &mut notes);
    notes.check()?;
    let tops = tops(&definitions.events.all, &meanings).map_err(Fault::placed)?;

    let variables = compile(&definitions.events.all, &meanings, compiler)?;
    let title = definitions.title();
    let events = definitions.events.all.into_iter().zip(meanings);
    let events =
        events.map(|(Definition { label, .. }, meaning)| Event { label, meaning }).collect();
    Ok(Description {
        name: title.name,
        description: title.label,
        variables,
        fault_tree: Some(FaultTree { events, tops }),
        warnings: notes.into_warnings(),
        ..Description::default()
    })
}

/// The gates that no other gate uses, or the fault of a cycle.
fn tops<'a>(events: &[Definition<'a>], meanings: &[Meaning]) -> Read<'a, Vec<VarId>> {
    let mut uses = vec![Vec::new(); meanings.len()];
    for (meaning, used) in meanings.iter().zip(&mut uses) {
        if let Meaning::Gate(formula) = meaning {
            formula.mentions(used);
        }
    }
    dependency_order(events, &uses)?;
    let mut is_top: Vec<bool> = events.iter().map(|event| event.kind == Kind::Gate).collect();
    uses.iter().flatten().for_each(|&used| is_top[used] = false);
    Ok((0..).map(VarId).zip(is_top).filter(|&(_, is_top)| is_top).map(|(id, _)| id).collect())
}

/// Makes a variable of each event, and hands the belief that defines it to the compiler.
fn compile(
    events: &[Definition<'_>],
    meanings: &[Meaning],
    compiler: &mut dyn Compiler,
) -> Result<Variables, Error> {
    let (mut variables, states) = (Variables::default(), Arc::new(States::boolean()));
    for event in events {
        let added = variables.add(&event.name, states.clone());
        added.map_err(|clash| event.at.fault(clash.message, "rename one").placed())?;
    }
    let statements = Statements::new(&variables);
    for ((id, event), meaning) in variables.ids().zip(events).zip(meanings) {
        let statement = statements.defining(id, meaning);
        let scope = statement.frame().scope().clone();
        compiler.start();
        compiler.statement(statement, &variables).map_err(|why| rejected(event.at, why))?;
        let (name, description) = (variables[id].shared_name(), event.label.clone());
        compiler.belief(Heading { name, is_named: true, description, scope, text: None });
    }
    Ok(variables)
}

fn rejected(at: Element<'_>, rejection: Rejection) -> Error {
    let placed = |cause: String| at.fault(cause, "").placed();
    match rejection {
        Rejection::EmptyFocalSet(_) => placed("nothing satisfies this definition".into()).into(),
        Rejection::Mistake(cause) => placed(cause).into(),
        Rejection::Refusal(resource, cause) => Refusal::at(resource, placed(cause)).into(),
        Rejection::Cancelled => Error::Cancelled,
    }
}
