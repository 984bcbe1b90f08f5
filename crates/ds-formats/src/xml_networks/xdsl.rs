//! GeNIe's XDSL.

use std::ops::Range;

use super::element::{Element, read_root};
use crate::bayesian::{Name, Network};
use crate::description::Description;
use crate::names::quoted;
use crate::tables::Fault;
use crate::warning::WarningKind;

const UNROLL: &str = "unroll the network in GeNIe, and save that";

pub(crate) fn model(file: &str, text: &str, memory: usize) -> Result<Description, Fault> {
    read_root(file, text, memory, "smile", |root, mut network| {
        if let Some(dynamic) = root.all("dynamic").next() {
            return Err(dynamic.fault("a dynamic network cannot be read", UNROLL));
        }
        if let Some(mark) = mark_of_agrum(root) {
            let cause = "aGrUM wrote this file, and it orders tables of several parents otherwise than GeNIe, so the answers may be wrong";
            let help = "here the last parent varies fastest; from pyAgrum, save the network as .bif, .bifxml or .net";
            network.warn(WarningKind::Doubtful, mark, cause, help);
        }
        let known = ["nodes", "properties", "extensions", "cases", "observationcosts"];
        root.warn_of_others(&known, &mut network);
        network.name = root.attribute("id").map(str::to_owned);
        let nodes = root.one("nodes")?;
        nodes.children().try_for_each(|node| declare(node, &mut network))?;
        nodes.children().try_for_each(|node| table(node, &mut network))?;
        network.finish("<probabilities>")
    })
}

/// aGrUM signs a file in a comment at its top, and as the `app`.
fn mark_of_agrum(root: Element<'_>) -> Option<Range<usize>> {
    let is_agrum = |text: &str| text.to_ascii_lowercase().contains("agrum");
    let mut comments = root.0.prev_siblings().filter(|node| node.is_comment());
    let mut apps = root.all("extensions").flat_map(|extensions| extensions.all("genie"));
    let comment = comments.find(|comment| comment.text().is_some_and(is_agrum));
    let app = apps.find(|genie| genie.attribute("app").is_some_and(is_agrum));
    app.map(Element::span).or(comment.map(|comment| comment.range()))
}

fn id(element: Element<'_>) -> Result<Name<'_>, Fault> {
    match element.attribute("id") {
        Some(id) => Ok((id.into(), element.span())),
        None => Err(element.fault(format!("<{}> needs an `id`", element.tag()), "add id=\"..\"")),
    }
}

fn declare(node: Element<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    let name = id(node)?;
    let refuse = |kind: &str, help: &str| {
        Err(node.fault(format!("the {kind} node {} cannot be read", quoted(&name.0)), help))
    };
    let values = match &*node.tag().to_ascii_lowercase() {
        _ if node.attribute("dynamic").is_some() => return refuse("dynamic", UNROLL),
        "cpt" => "probabilities",
        "deterministic" => "resultingstates",
        kind @ ("noisymax" | "noisyadder") => {
            return refuse(kind, "in GeNIe, change its type to a general chance node");
        }
        kind => return refuse(kind, "only discrete chance nodes are; remove it, or make it one"),
    };
    node.warn_of_others(&["state", "parents", values, "property"], network);
    network.declare(&name, node.all("state").map(id).collect::<Result<_, _>>()?)
}

fn table(node: Element<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    let mut names = vec![id(node)?];
    names.extend(node.optional("parents")?.into_iter().flat_map(Element::words));
    if node.is("cpt") {
        let table = node.one("probabilities")?;
        return network.add_listed(&names, table.numbers()?, &table.span());
    }

    // A deterministic node is a chance node with a 1 in each row.
    let results = node.one("resultingstates")?;
    let (family, entries) = network.family(&names, &results.span())?;
    let child = &network.variables()[family.child];
    let (width, count) = (child.size() as usize, results.words().count());
    if count != entries / width {
        let cause = format!("expected {} states, found {count}", entries / width);
        return Err(results.fault(cause, "give one for each combination of the parents' states"));
    }
    let mut values = vec![0.0; entries];
    for (row, (state, span)) in values.chunks_mut(width).zip(results.words()) {
        row[child.state(&state).map_err(|unknown| unknown.over(span))? as usize] = 1.0;
    }
    network.add(family, &values, &results.span())
}
