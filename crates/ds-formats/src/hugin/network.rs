//! The nodes and potentials of a Hugin file.

use std::ops::Range;

use super::scanner::{Scanner, Token};
use crate::bayesian::{Name, Network};
use crate::description::Description;
use crate::names::quoted;
use crate::tables::{self, Fault};
use crate::warning::WarningKind;

const BLOCK: &str = "`net`, `node` or `potential`";
const OTHER_NODES: [&str; 6] =
    ["continuous", "decision", "utility", "function", "instance", "temporal"];

pub(crate) fn model(file: &str, text: &str, memory: usize) -> Result<Description, Fault> {
    let (mut scanner, mut network) = (Scanner::new(text), Network::new(file, text, memory));
    let (mut potentials, mut in_class, mut has_class) = (Vec::new(), false, false);
    loop {
        match scanner.next()? {
            Token::Word("net") => {
                scanner.require('{')?;
                while let Some((key, _)) = scanner.key()? {
                    if let ("name", [(name, _)]) = (key, &scanner.items()?[..]) {
                        network.name = Some(name.to_string());
                    }
                }
            }
            // One class with no instances in it is an ordinary network.
            Token::Word("class") if has_class => {
                let help = "save the network to be used as a flat .net file";
                return Err(scanner.fault("a second `class` cannot be read", help));
            }
            Token::Word("class") => {
                network.name = Some(name(&mut scanner)?.0.into_owned());
                scanner.require('{')?;
                (in_class, has_class) = (true, true);
            }
            Token::Word("discrete" | "chance") | Token::Sign(';') => {}
            Token::Word("node") => node(&mut scanner, &mut network)?,
            Token::Word(kind) if OTHER_NODES.contains(&kind) => return Err(refusal(scanner, kind)),
            // A potential may come before its nodes, so it is read later.
            Token::Word("potential") => {
                potentials.push(scanner.clone());
                header(&mut scanner)?;
                while scanner.key()?.is_some() {
                    scanner.each_item(|_| Ok(()))?;
                }
            }
            Token::Word(_) if in_class => {
                scanner.require('=')?;
                scanner.each_item(|_| Ok(()))?;
            }
            Token::Sign('}') if in_class => in_class = false,
            Token::End if !in_class => break,
            other => return Err(scanner.unexpected(other, if in_class { "`}`" } else { BLOCK })),
        }
    }
    potentials.iter_mut().try_for_each(|scanner| potential(scanner, &mut network))?;
    network.finish("a `potential`")
}

fn name<'a>(scanner: &mut Scanner<'a>) -> Result<Name<'a>, Fault> {
    let token = scanner.next()?;
    scanner.name(token).ok_or_else(|| scanner.unexpected(token, "a name"))
}

/// The fault of a node of another `kind`, which is the word that was just read.
fn refusal(mut scanner: Scanner<'_>, kind: &str) -> Fault {
    let at = scanner.span.clone();
    let mut words = std::iter::from_fn(|| name(&mut scanner).ok()).map(|(word, _)| word);
    let name = words.find(|word| word != "node" && !OTHER_NODES.contains(&&**word));
    let name = quoted(name.unwrap_or_default().trim_end_matches(':'));
    let help = "only discrete chance nodes are; remove it, or make it one";
    Fault::new(at, format!("the {kind} node {name} cannot be read"), help)
}

fn node(scanner: &mut Scanner<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    let name = name(scanner)?;
    scanner.require('{')?;
    let (mut states, mut values, mut is_boolean) = (None, Vec::new(), false);
    while let Some((key, at)) = scanner.key()? {
        let items = scanner.items()?;
        match key {
            "states" if states.is_some() => {
                return Err(Fault::new(at, "this node has `states` twice", "remove one"));
            }
            "states" => states = Some(items),
            "state_values" => values = items,
            "subtype" => is_boolean = items.iter().any(|(subtype, _)| subtype == "boolean"),
            _ => {}
        }
    }
    let Some(mut states) = states else {
        let cause = format!("{} has no `states`", quoted(&name.0));
        return Err(Fault::new(name.1, cause, "write `states = (\"a\" \"b\");`"));
    };
    // Hugin leaves the labels empty where the subtype tells what the states are.
    let count = states.len();
    for (place, (label, _)) in states.iter_mut().enumerate() {
        if !label.is_empty() {
            continue;
        }
        if values.len() == count {
            label.clone_from(&values[place].0);
        } else if values.len() == count + 1 {
            *label = format!("{} - {}", values[place].0, values[place + 1].0).into();
        } else if is_boolean && count == 2 {
            *label = ["false", "true"][place].into();
        }
    }
    network.declare(&name, states)
}

/// The child and then its parents, up to the brace that follows them.
fn header<'a>(scanner: &mut Scanner<'a>) -> Result<Vec<Name<'a>>, Fault> {
    scanner.require('(')?;
    let mut names = vec![name(scanner)?];
    let mut after_bar = false;
    loop {
        let token = scanner.next()?;
        match (token, scanner.name(token)) {
            (_, Some(parent)) if after_bar => names.push(parent),
            (_, Some(_)) => {
                let cause = "a potential of several nodes together cannot be read";
                return Err(scanner.fault(cause, "write one node, then `|` and its parents"));
            }
            (Token::Sign('|'), _) if !after_bar => after_bar = true,
            (Token::Sign(')'), _) => return scanner.require('{').map(|()| names),
            _ => return Err(scanner.unexpected(token, "`)`")),
        }
    }
}

fn potential(scanner: &mut Scanner<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    let at = scanner.span.clone();
    let names = header(scanner)?;
    let child = quoted(&names[0].0);
    let (mut data, mut expression): (_, Option<Range<usize>>) = (None, None);
    while let Some((key, span)) = scanner.key()? {
        match key {
            "data" if data.is_some() => {
                return Err(Fault::new(span, "this potential has `data` twice", "remove one"));
            }
            "data" => {
                let values = data.insert(Vec::new());
                scanner.each_item(|(entry, span)| {
                    tables::entry(&entry, span).map(|value| values.push(value))
                })?;
            }
            "model_data" => {
                if !scanner.items()?.is_empty() {
                    expression = Some(span);
                }
            }
            _ => scanner.each_item(|_| Ok(()))?,
        }
    }
    let help = "have Hugin generate the table from them, and save the network again";
    match (data, expression) {
        (Some(values), None) => network.add_listed(&names, values, &at),
        (Some(values), Some(span)) => {
            let cause =
                format!("the expressions of {child} are passed over, and its `data` is used");
            network.warn(WarningKind::Ignored, span, &cause, &format!("if that is stale, {help}"));
            network.add_listed(&names, values, &at)
        }
        (None, Some(span)) => {
            Err(Fault::new(span, format!("the expressions of {child} cannot be read"), help))
        }
        (None, None) => {
            let cause = format!("the potential of {child} has no `data`");
            Err(Fault::new(at, cause, "write its probabilities, as in `data = (0.3 0.7);`"))
        }
    }
}
