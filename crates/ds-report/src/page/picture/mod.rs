//! Layered drawings as SVG, from the top down, in the manner of Sugiyama, Tagawa and Toda.

mod crown;
mod graph;
mod layers;
mod layout;
mod order;
mod subjects;
mod svg;

use ds_network::{Gate, Network, Structure};

use super::html::note;
use crate::text::count;
use graph::{Graph, Symbol};
use layout::Layout;
pub(super) use subjects::is_fault_tree;

/// Past any of these, a picture shows nothing that a reader can follow.
const MOST_BOXES: usize = 150;
const MOST_EDGES: usize = 250;
const MOST_CROSSINGS: usize = 300;
const WIDEST: f64 = 3600.0;

const NETWORK_KEY: &str =
    "Rounded boxes are variables. An arrow leads to a variable from what it depends on.";
const BELIEF_KEY: &str = "A shaded box is a belief, joined to the variables that it is about; one that is named after a variable may show as arrows alone.";
const FAULT_TREE_KEY: &str = "Each event happens as the gate under it says: AND if all the events below it happen, OR if any does, and ≥2 if at least two do. A circle marks a basic event. An event that feeds several gates is drawn once. Lines join only at dots.";
const OTHER_GATES_KEY: &str = "NAND and NOR are the opposites of AND and OR, and XOR takes an odd number. A gate marked “formula” has a longer condition, and one marked “rule” is not certain.";
const JOINT_KEY: &str = "A shaded box is a further belief about the events that it is joined to.";
const TREE_KEY: &str = "The groups of variables that the computation passes its messages between. Shaded groups hold evidence.";

pub(super) fn network(network: &Network) -> String {
    let variables = network.model().variables().len();
    let graph = (variables <= MOST_BOXES).then(|| subjects::network(network));
    let picture = graph.and_then(|graph| {
        let mut key = NETWORK_KEY.to_owned();
        if graph.nodes.len() > variables {
            key += &format!(" {BELIEF_KEY}");
        }
        draw(&graph, "The network", &key)
    });
    let beliefs = count(network.model().beliefs().count(), "belief");
    picture.unwrap_or_else(|| left_out(&format!("{} and {beliefs}", count(variables, "variable"))))
}

/// All of it, or else its top.
pub(super) fn fault_tree(network: &Network) -> String {
    let (tree, title) = (subjects::fault_tree(network), "The fault tree");
    let symbols = fault_tree_key(&tree);
    if let Some(picture) = draw(&tree, title, &symbols) {
        return picture;
    }
    let events = count(network.model().variables().len(), "event");
    let key = format!(
        "With {events}, the whole tree would be too large to follow, so <strong>only its top is drawn</strong>. A triangle marks where it goes on. {symbols}"
    );
    let crown = Some(crown::of(tree)).filter(|crown| !crown.edges.is_empty());
    crown.and_then(|crown| draw(&crown, title, &key)).unwrap_or_else(|| left_out(&events))
}

fn fault_tree_key(tree: &Graph) -> String {
    let is_usual = |symbol| {
        matches!(
            symbol,
            Symbol::BasicEvent | Symbol::Gate(Gate::And | Gate::Or | Gate::AtLeast(_) | Gate::Not)
        )
    };
    let mut sentences = vec![FAULT_TREE_KEY];
    if !tree.nodes.iter().filter_map(|node| node.symbol).all(is_usual) {
        sentences.push(OTHER_GATES_KEY);
    }
    if tree.nodes.iter().any(|node| node.symbol.is_none()) {
        sentences.push(JOINT_KEY);
    }
    sentences.join(" ")
}

pub(super) fn markov_tree(structure: &Structure) -> String {
    let groups = structure.nodes.len();
    let graph = (groups <= MOST_BOXES).then(|| subjects::markov_tree(structure));
    let picture = graph.and_then(|graph| draw(&graph, "The Markov tree", TREE_KEY));
    picture.unwrap_or_else(|| left_out(&count(groups, "group")))
}

/// The picture under its key, if a reader could follow it.
fn draw(graph: &Graph, title: &str, key: &str) -> Option<String> {
    if graph.nodes.is_empty() {
        return Some(note("There is nothing to draw."));
    }
    if graph.nodes.len() > MOST_BOXES || graph.edges.len() > MOST_EDGES {
        return None;
    }
    let layout = Layout::of(graph)?;
    // Lines that cross at right angles are harder to tell apart than curves.
    let most_crossings = if graph.is_square { MOST_CROSSINGS / 4 } else { MOST_CROSSINGS };
    let is_clear = layout.crossings <= most_crossings && layout.width <= WIDEST;
    is_clear.then(|| note(key) + &svg::picture(graph, &layout, title))
}

fn left_out(size: &str) -> String {
    note(&format!("The picture is left out: with {size}, it would be too large to follow."))
}
