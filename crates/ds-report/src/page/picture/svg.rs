//! Writing a graph that has been laid out.

use ds_network::Gate;

use super::graph::{Edge, Graph, LINE, Node, PADDING, Symbol};
use super::layout::{Layout, Route, Spot, Turn};
use crate::page::html::text;

const ARROW: f64 = 8.0;
/// The usual outlines, which hang from the middle of a box's lower side.
const AND: &str = "M-19 42V27A19 19 0 0 1 19 27V42Z";
const OR: &str = "M-20 42C-20 24 -12 13 0 7C12 13 20 24 20 42Q0 32 -20 42Z";
const OTHER: &str = "M-27 25L-21 10H21L27 25L21 40H-21Z";
const TRIANGLE: &str = "M0 8L14 32H-14Z";
const CIRCLE: &str = "M0 8A11 11 0 0 1 0 30A11 11 0 0 1 0 8Z";

pub(super) fn picture(graph: &Graph, layout: &Layout, title: &str) -> String {
    let edges = graph.edges.iter().zip(&layout.routes);
    let edges: String = edges.map(|(one, route)| edge(one, route, graph.is_square)).collect();
    let nodes = graph.nodes.iter().zip(&layout.spots).enumerate();
    let nodes: String = nodes.map(|(number, (one, spot))| node(number, one, spot)).collect();
    let (width, height) = (layout.width.ceil(), layout.height.ceil());
    format!(
        r#"<div class="picture" tabindex="0"><svg role="img" aria-label="{title}" width="{width}" height="{height}" viewBox="0 0 {width} {height}" style="--least:{:.0}px">{edges}{nodes}</svg></div>"#,
        0.72 * width,
    )
}

fn edge(edge: &Edge, route: &Route, is_square: bool) -> String {
    let (first, last) = (route.turns[0].x[0], route.turns[route.turns.len() - 1].x[1]);
    let mut path = format!("M{first:.1} {:.1}", route.start);
    for &Turn { x: [from, to], y: [top, bottom], bar } in &route.turns {
        path += &if is_square {
            format!("V{bar:.1}H{to:.1}")
        } else {
            // It is upright before the gap ends, where its arrowhead may be.
            let bottom = bottom - ARROW;
            let half = top.midpoint(bottom);
            format!("V{top:.1}C{from:.1} {half:.1} {to:.1} {half:.1} {to:.1} {bottom:.1}")
        };
    }
    let head = |x: f64, y: f64, back: f64| {
        format!(r#"<path class="head" d="M{x:.1} {y:.1}l-3.5 {back}h7Z"/>"#)
    };
    let mark = match (edge.has_arrow, route.is_reversed) {
        // A dot tells a line that leaves a gate's bar from one that crosses it.
        (false, _) if is_square => {
            let Turn { x, bar, .. } = route.turns[0];
            x.map(|x| format!(r#"<circle cx="{x:.1}" cy="{bar:.1}" r="2.2"/>"#)).concat()
        }
        (false, _) => String::new(),
        (true, false) => head(last, route.end, -ARROW),
        (true, true) => head(first, route.start, ARROW),
    };
    format!(
        r#"<g class="edge" data-from="{}" data-to="{}"><path d="{path}V{:.1}"/>{mark}</g>"#,
        edge.from, edge.to, route.end
    )
}

fn node(number: usize, node: &Node, &Spot { middle, top, height }: &Spot) -> String {
    let first = top + (height - node.box_height()) / 2.0 + PADDING + 11.0;
    let line = |(row, (class, words)): (usize, &(&str, String))| {
        let y = first + LINE * row as f64;
        format!(r#"<text class="{class}" x="{middle}" y="{y:.1}">{}</text>"#, text(words))
    };
    format!(
        r#"<g class="node {}" data-node="{number}"><title>{}</title><rect x="{:.1}" y="{top:.1}" width="{}" height="{height}" rx="{}"/>{}{}</g>"#,
        node.class,
        text(&node.title),
        middle - node.width() / 2.0,
        node.width(),
        if node.class == "variable" { 12 } else { 2 },
        node.lines.iter().enumerate().map(line).collect::<String>(),
        node.symbol.map(|kind| symbol(kind, middle, top + height)).unwrap_or_default(),
    )
}

fn symbol(symbol: Symbol, x: f64, y: f64) -> String {
    let (outline, word) = match symbol {
        Symbol::BasicEvent => (CIRCLE, String::new()),
        Symbol::Rule => (OTHER, "rule".into()),
        Symbol::Transfer => (TRIANGLE, String::new()),
        Symbol::Gate(Gate::And) => (AND, "AND".into()),
        Symbol::Gate(Gate::Nand) => (AND, "NAND".into()),
        Symbol::Gate(Gate::Or) => (OR, "OR".into()),
        Symbol::Gate(Gate::Nor) => (OR, "NOR".into()),
        Symbol::Gate(Gate::Xor) => (OR, "XOR".into()),
        Symbol::Gate(Gate::AtLeast(least)) => (OR, format!("≥{least}")),
        Symbol::Gate(Gate::Not) => (OTHER, "NOT".into()),
        Symbol::Gate(_) => (OTHER, "formula".into()),
    };
    format!(
        r#"<g class="symbol" transform="translate({x} {y:.1})"><path d="M0 0V10"/><path d="{outline}"/><text y="31">{word}</text></g>"#
    )
}
