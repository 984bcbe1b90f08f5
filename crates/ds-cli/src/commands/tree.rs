//! `ds tree`.

use std::io::{self, Write};

use ds_network::{TreeNode, printable};
use ds_report::labels::node_name;
use serde_json::json;

use crate::args::{Tree, TreeFormat};
use crate::failure::Outcome;

/// Deeper nodes show their depth as a number, or a long chain would be all indentation.
const DEEPEST_INDENT: usize = 30;

pub(super) fn run(args: &Tree, out: &mut impl Write) -> Outcome {
    let nodes = args.setup.network(|_| {})?.structure()?.nodes;
    Ok(match args.format {
        TreeFormat::Text => text(out, &nodes),
        TreeFormat::Json => as_json(out, &nodes),
        TreeFormat::Dot => dot(out, &nodes),
    }?)
}

/// The number of variables in the largest node.
pub(super) fn width(nodes: &[TreeNode]) -> usize {
    nodes.iter().map(|node| node.variables.len() + node.hidden).max().unwrap_or(0)
}

/// A node's first few beliefs, and words for the rest if there are more.
fn beliefs(node: &TreeNode) -> (&[String], Option<String>) {
    let (shown, rest) = node.beliefs.split_at(node.beliefs.len().min(8));
    (shown, (!rest.is_empty()).then(|| format!("and {} more", rest.len())))
}

fn text(out: &mut impl Write, nodes: &[TreeNode]) -> io::Result<()> {
    let mut last_child = vec![0; nodes.len()];
    nodes.iter().enumerate().for_each(|(index, node)| {
        node.parent.into_iter().for_each(|parent| last_child[parent] = index)
    });
    // For each ancestor below the root, whether siblings of it are still to come.
    let mut open: Vec<bool> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        let mut line = String::new();
        if let Some(parent) = node.parent {
            open.truncate(node.depth - 1);
            line.extend(
                open.iter().take(DEEPEST_INDENT).map(|&open| if open { "│  " } else { "   " }),
            );
            open.push(last_child[parent] != index);
            line += if last_child[parent] == index { "└─ " } else { "├─ " };
        }
        if node.depth > DEEPEST_INDENT + 1 {
            line += &format!("(depth {}) ", node.depth);
        }
        line += &node_name(node);
        if !node.beliefs.is_empty() {
            let (shown, more) = beliefs(node);
            line += &format!("  ← {}", shown.join(", "));
            line.extend(more.map(|more| format!(" {more}")));
        }
        writeln!(out, "{}", printable(&line))?;
    }
    Ok(())
}

fn as_json<W: Write>(out: &mut W, nodes: &[TreeNode]) -> io::Result<()> {
    let width = width(nodes);
    write!(out, r#"{{"root":0,"width":{width},"nodes":"#)?;
    crate::output::json::list(out, nodes.iter().enumerate(), |out, (id, node)| {
        let TreeNode { variables, hidden, configurations, beliefs, parent, .. } = node;
        let node = json!({
            "id": id, "parent": parent, "variables": variables, "hidden": hidden,
            "configurations": *configurations as u64, "beliefs": beliefs,
        });
        Ok(serde_json::to_writer(out, &node)?)
    })?;
    writeln!(out, "}}")
}

fn dot(out: &mut impl Write, nodes: &[TreeNode]) -> io::Result<()> {
    let escaped = |text: &str| {
        printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    writeln!(out, "graph markov_tree {{\n  node [shape=box, style=rounded];")?;
    for (index, node) in nodes.iter().enumerate() {
        let (shown, more) = beliefs(node);
        let beliefs = shown.iter().cloned().chain(more);
        let lines: Vec<String> =
            std::iter::once(node_name(node)).chain(beliefs).map(|line| escaped(&line)).collect();
        writeln!(out, "  n{index} [label=\"{}\"];", lines.join("\\n"))?;
        node.parent.map_or(Ok(()), |parent| writeln!(out, "  n{parent} -- n{index};"))?;
    }
    writeln!(out, "}}")
}
