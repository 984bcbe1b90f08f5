//! Pictures of graphs as SVG: breadth-first layers from left to right.

use std::collections::HashMap;

use ds_network::{Network, Structure};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::html::{note, text};
use crate::labels::node_name;

/// More boxes than this show nothing that a reader can follow.
const MOST_BOXES: usize = 250;
const LONGEST_LABEL: usize = 34;
const CHARACTER: f64 = 7.3;
const ROW: f64 = 32.0;
const GAP: f64 = 26.0;

struct Vertex {
    label: String,
    class: &'static str,
    neighbours: Vec<usize>,
}

fn join(graph: &mut [Vertex], a: usize, b: usize) {
    graph[a].neighbours.push(b);
    graph[b].neighbours.push(a);
}

pub(super) fn network(network: &Network) -> String {
    let model = network.model();
    let index: HashMap<&str, usize> =
        model.variables().iter().map(|variable| variable.name()).zip(0..).collect();
    let vertex =
        |label: &str, class| Vertex { label: label.to_owned(), class, neighbours: Vec::new() };
    let mut graph: Vec<Vertex> =
        model.variables().iter().map(|variable| vertex(variable.name(), "variable")).collect();
    network.observations().for_each(|(name, _)| graph[index[name]].class = "variable observed");
    for (name, variables) in model.beliefs() {
        let belief = graph.len();
        graph.push(vertex(name, "belief"));
        variables.iter().for_each(|variable| join(&mut graph, belief, index[variable.name()]));
    }
    draw(&graph, "The network")
}

pub(super) fn tree(structure: &Structure) -> String {
    let vertex = |node: &ds_network::TreeNode| {
        let class = if node.beliefs.is_empty() { "group" } else { "group belief" };
        Vertex { label: node_name(node), class, neighbours: Vec::new() }
    };
    let mut graph: Vec<Vertex> = structure.nodes.iter().map(vertex).collect();
    for (index, node) in structure.nodes.iter().enumerate() {
        node.parent.into_iter().for_each(|parent| join(&mut graph, parent, index));
    }
    draw(&graph, "The Markov tree")
}

#[derive(Default)]
struct Placed {
    vertex: usize,
    layer: usize,
    row: f64,
    /// In the spanning tree, by their places.
    children: Vec<usize>,
}

/// Places the first vertices that a breadth-first search reaches. Each leaf of its spanning tree
/// has a row of its own, and each other vertex is level with the middle of its children.
fn place(graph: &[Vertex]) -> (Vec<Placed>, HashMap<usize, usize>) {
    fn assign_rows(placed: &mut [Placed], here: usize, next_row: &mut f64) {
        let first = *next_row;
        placed[here]
            .children
            .clone()
            .into_iter()
            .for_each(|child| assign_rows(placed, child, next_row));
        *next_row = next_row.max(first + 1.0);
        placed[here].row = first.midpoint(*next_row - 1.0);
    }
    let (mut placed, mut places, mut next_row) = (Vec::<Placed>::new(), HashMap::new(), 0.0);
    for start in 0..graph.len() {
        let root = placed.len();
        if root == MOST_BOXES || *places.entry(start).or_insert(root) != root {
            continue;
        }
        placed.push(Placed { vertex: start, ..Placed::default() });
        let mut here = root;
        while here < placed.len() {
            for &vertex in &graph[placed[here].vertex].neighbours {
                let new = placed.len();
                if new < MOST_BOXES && *places.entry(vertex).or_insert(new) == new {
                    placed.push(Placed {
                        vertex,
                        layer: placed[here].layer + 1,
                        ..Placed::default()
                    });
                    placed[here].children.push(new);
                }
            }
            here += 1;
        }
        assign_rows(&mut placed, root, &mut next_row);
    }
    (placed, places)
}

fn shortened(label: &str) -> String {
    let mut width = 0;
    let fits = |c: &char| {
        width += c.width().unwrap_or(1);
        width < LONGEST_LABEL
    };
    if label.width() <= LONGEST_LABEL {
        label.to_owned()
    } else {
        label.chars().take_while(fits).chain(['…']).collect()
    }
}

fn draw(graph: &[Vertex], title: &str) -> String {
    let (placed, places) = place(graph);
    let width = |at: &Placed| {
        16.0 + CHARACTER * ds_network::printable(&shortened(&graph[at.vertex].label)).width() as f64
    };
    let mut lefts = vec![4.0];
    for layer in 0..=placed.iter().map(|at| at.layer).max().unwrap_or(0) {
        lefts.push(
            lefts[layer]
                + GAP
                + placed.iter().filter(|at| at.layer == layer).map(width).fold(0.0, f64::max),
        );
    }
    let middle = |at: &Placed| ROW * (at.row + 0.5);

    let (mut lines, mut boxes) = (String::new(), String::new());
    for at in &placed {
        let (Vertex { label, class, neighbours }, x, y) =
            (&graph[at.vertex], lefts[at.layer], middle(at));
        for next in neighbours
            .iter()
            .filter_map(|vertex| Some(&placed[*places.get(vertex)?]))
            .filter(|next| next.layer > at.layer)
        {
            let (end, bend) = (lefts[next.layer], lefts[next.layer] - GAP / 2.0);
            lines += &format!(
                "M{:.0} {y}H{:.0}C{bend:.0} {y} {bend:.0} {to} {end:.0} {to}",
                x + width(at),
                end - GAP,
                to = middle(next)
            );
        }
        boxes += &format!(
            r#"<g class="{class}"><title>{}</title><rect x="{x:.0}" y="{}" width="{:.0}" height="24" rx="{}"/><text x="{:.0}" y="{}">{}</text></g>"#,
            text(label),
            y - 12.0,
            width(at),
            if class.starts_with("variable") { 12 } else { 3 },
            x + width(at) / 2.0,
            y + 4.0,
            text(&shortened(label)),
        );
    }
    let (right, bottom) = (
        lefts[lefts.len() - 1] - GAP + 4.0,
        placed.iter().map(middle).fold(0.0, f64::max) + ROW / 2.0,
    );
    let cut = (placed.len() < graph.len())
        .then(|| note(&format!("The picture shows {} of {} boxes.", placed.len(), graph.len())));
    format!(
        r#"<div class="picture" tabindex="0"><svg role="img" aria-label="{title}" width="{right:.0}" height="{bottom}" viewBox="0 0 {right:.0} {bottom}" style="--least:{:.0}px"><path d="{lines}"/>{boxes}</svg></div>{}"#,
        0.75 * right,
        cut.unwrap_or_default()
    )
}
