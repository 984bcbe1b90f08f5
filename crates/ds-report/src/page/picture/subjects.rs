//! The graphs of a network, a fault tree and a Markov tree.

use std::collections::HashMap;

use ds_network::{Model, Network, Structure, Variable};

use super::graph::{Edge, Graph, Node, Symbol};
use crate::labels::node_name;

/// Whether most of the beliefs that join variables are gates, and some gate has several inputs.
pub(in crate::page) fn is_fault_tree(model: &Model) -> bool {
    let (mut gates, mut others, mut branches) = (0, 0, false);
    for (name, variables) in model.beliefs().filter(|(_, variables)| variables.len() > 1) {
        if model.gate_of(name).is_some() {
            gates += 1;
            branches |= variables.len() > 2;
        } else {
            others += 1;
        }
    }
    branches && gates > others
}

/// Causes stand above their effects.
pub(super) fn network(network: &Network) -> Graph {
    let model = network.model();
    let mut drawing = Drawing::of_variables(network, "variable");
    for (name, variables) in model.beliefs() {
        let child = match variables[..] {
            [only] => Some(only),
            _ => model.child_of(name),
        };
        let is_namesake =
            variables.iter().any(|one| one.name().to_lowercase() == name.to_lowercase());
        match child {
            Some(child) if is_namesake => {
                for from in drawing.places_without(&variables, child) {
                    drawing.join(from, drawing.places[child.name()], true);
                }
            }
            _ => drawing.add_belief(name, &variables, child),
        }
    }
    drawing.graph
}

/// Events stand above their causes.
pub(super) fn fault_tree(network: &Network) -> Graph {
    let model = network.model();
    let mut drawing = Drawing::of_variables(network, "event");
    drawing.graph.is_square = true;
    for (node, variable) in drawing.graph.nodes.iter_mut().zip(model.variables()) {
        node.symbol = Some(Symbol::BasicEvent);
        if let Some(words) = model.description_of(variable.name()) {
            node.add_paragraph("about", words, 18);
            node.title += &format!(": {}", words.split_whitespace().collect::<Vec<_>>().join(" "));
        }
    }
    for (name, variables) in model.beliefs().filter(|(_, variables)| variables.len() > 1) {
        let child = model.child_of(name);
        // An event has room for one gate. A second is drawn as any other belief.
        let has_room = |event: &&Variable| {
            matches!(
                drawing.graph.nodes[drawing.places[event.name()]].symbol,
                Some(Symbol::BasicEvent)
            )
        };
        let Some(event) = child.filter(has_room) else {
            drawing.add_belief(name, &variables, None);
            continue;
        };
        let place = drawing.places[event.name()];
        drawing.graph.nodes[place].symbol =
            Some(model.gate_of(name).map_or(Symbol::Rule, Symbol::Gate));
        for input in drawing.places_without(&variables, event) {
            drawing.join(place, input, false);
        }
    }
    drawing.graph
}

pub(super) fn markov_tree(structure: &Structure) -> Graph {
    let mut graph = Graph::default();
    for (to, group) in structure.nodes.iter().enumerate() {
        let class = if group.beliefs.is_empty() { "group" } else { "group belief" };
        let mut node = Node { title: node_name(group), class, ..Node::default() };
        node.add_paragraph("name", &node_name(group), 20);
        graph.nodes.push(node);
        graph.edges.extend(group.parent.map(|from| Edge { from, to, has_arrow: false }));
    }
    graph
}

/// A graph whose first nodes are a model's variables.
struct Drawing<'a> {
    graph: Graph,
    places: HashMap<&'a str, usize>,
}

impl<'a> Drawing<'a> {
    fn of_variables(network: &'a Network, class: &'static str) -> Self {
        let names = || network.model().variables().iter().map(Variable::name);
        let places: HashMap<_, _> = names().zip(0..).collect();
        let mut nodes: Vec<Node> = names().map(|name| Node::named(name, class)).collect();
        for (name, states) in network.observations() {
            nodes[places[name]].add_line("observed", &format!("observed: {}", states.join(" or ")));
        }
        Self { graph: Graph { nodes, ..Graph::default() }, places }
    }

    fn places_without(&self, variables: &[&Variable], child: &Variable) -> Vec<usize> {
        let others = variables.iter().filter(|variable| variable.name() != child.name());
        others.map(|variable| self.places[variable.name()]).collect()
    }

    fn join(&mut self, from: usize, to: usize, has_arrow: bool) {
        self.graph.edges.push(Edge { from, to, has_arrow });
    }

    /// Without a child it has no direction, and its lines get no arrows.
    fn add_belief(&mut self, name: &str, variables: &[&Variable], child: Option<&Variable>) {
        let belief = self.graph.nodes.len();
        self.graph.nodes.push(Node::named(name, "belief"));
        for variable in variables {
            let place = self.places[variable.name()];
            match child {
                Some(child) if child.name() != variable.name() => self.join(place, belief, true),
                _ => self.join(belief, place, child.is_some()),
            }
        }
    }
}
