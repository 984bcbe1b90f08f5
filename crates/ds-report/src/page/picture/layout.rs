//! Coordinates. Edges turn only in the gaps between layers, so none runs through a box.

use std::collections::HashMap;

use super::graph::{Graph, Node};
use super::layers::Layers;
use super::order::untangle;

const MARGIN: f64 = 8.0;
const BESIDE: f64 = 16.0;
/// Between the horizontal bars of a square drawing.
const TRACK: f64 = 10.0;
/// Between upright lines that must not look like one.
const CLEAR: f64 = 5.0;
const PASSES: usize = 40;
/// Ordering takes time by the square of a layer's places.
const MOST_PLACES: usize = 1000;

/// By edge and step, the x at which it meets a place.
type Ports = HashMap<(usize, usize), f64>;

pub(super) struct Layout {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) crossings: usize,
    /// For each node.
    pub(super) spots: Vec<Spot>,
    /// For each edge.
    pub(super) routes: Vec<Route>,
}

/// Where a box is, without its symbol.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub(super) middle: f64,
    pub(super) top: f64,
    pub(super) height: f64,
}

/// From the top down.
pub(super) struct Route {
    /// Whether the edge itself runs up.
    pub(super) is_reversed: bool,
    pub(super) start: f64,
    pub(super) turns: Vec<Turn>,
    pub(super) end: f64,
}

/// A move sideways, within the gap under a layer.
pub(super) struct Turn {
    pub(super) x: [f64; 2],
    pub(super) y: [f64; 2],
    /// The height of its horizontal bar, in a square drawing.
    pub(super) bar: f64,
}

impl Layout {
    /// None if its edges pass too many layers.
    pub(super) fn of(graph: &Graph) -> Option<Self> {
        let mut layers = Layers::of(graph);
        let places = layers.above.len();
        if places > MOST_PLACES {
            return None;
        }
        let crossings = untangle(&mut layers);
        let widths: Vec<f64> =
            (0..places).map(|place| graph.nodes.get(place).map_or(0.0, Node::width)).collect();
        let xs = middles(&layers, &widths);

        let mut spots = vec![Spot::default(); places];
        // For each place, the gap under its layer and the height of its bar there.
        let (mut gaps, mut bars) = (vec![[0.0; 2]; places], vec![0.0; places]);
        let (mut top, mut bottom) = (MARGIN, MARGIN);
        for row in &layers.rows {
            let nodes = || row.iter().filter_map(|&place| graph.nodes.get(place));
            let tallest = nodes().map(Node::box_height).fold(0.0, f64::max);
            bottom = top + tallest + nodes().map(Node::symbol_height).fold(0.0, f64::max);
            let tracks = tracks(row, &layers, &xs);
            let gap = if graph.is_square {
                TRACK * (tracks.iter().max().unwrap_or(&0) + 3) as f64
            } else {
                // A long way sideways needs room, or its edges lie flat on each other.
                let reaches = row.iter().map(|&place| reach(place, &layers, &xs));
                (reaches.map(|[left, right]| right - left).fold(0.0, f64::max) / 6.0)
                    .clamp(44.0, 110.0)
            };
            for (&place, track) in row.iter().zip(tracks) {
                let own = graph.nodes.get(place).map_or(0.0, Node::box_height);
                let height = if graph.is_square { tallest } else { own };
                spots[place] =
                    Spot { middle: xs[place], top: top + (tallest - height) / 2.0, height };
                (gaps[place], bars[place]) =
                    ([bottom, bottom + gap], bottom + TRACK * (track + 1) as f64);
            }
            top = bottom + gap;
        }

        let (mut exits, mut entries) =
            (ports(&layers, &xs, &widths, 0), ports(&layers, &xs, &widths, 1));
        if graph.is_square {
            exits.iter_mut().for_each(|(&(edge, step), x)| *x = xs[layers.chains[edge][step]]);
            avoid_stems(&layers, &mut exits, &mut entries);
        }
        let route = |(edge, chain): (usize, &Vec<usize>)| {
            let turn = |step: usize| Turn {
                x: [exits[&(edge, step)], entries[&(edge, step)]],
                y: gaps[chain[step]],
                bar: bars[chain[step]],
            };
            let first = spots[chain[0]];
            Route {
                is_reversed: chain[0] != graph.edges[edge].from,
                start: first.top + first.height,
                turns: (0..chain.len() - 1).map(turn).collect(),
                end: spots[chain[chain.len() - 1]].top,
            }
        };
        let routes = layers.chains.iter().enumerate().map(route).collect();
        let right = xs.iter().zip(&widths).map(|(x, width)| x + width / 2.0).fold(0.0, f64::max);
        spots.truncate(graph.nodes.len());
        Some(Self { width: right + MARGIN, height: bottom + MARGIN, crossings, spots, routes })
    }
}

/// Draws each place towards its neighbours, again and again, keeping the order of its layer.
fn middles(layers: &Layers, widths: &[f64]) -> Vec<f64> {
    let mut xs = vec![0.0; widths.len()];
    for pass in 0..=PASSES {
        let mut rows: Vec<_> = layers.rows.iter().collect();
        if pass % 2 == 0 {
            rows.reverse();
        }
        for row in rows {
            let wish = |&place: &usize| {
                let (above, below) = (&layers.above[place], &layers.below[place]);
                // The last pass goes up and centres each place over what hangs from it.
                let above = if pass == PASSES && !below.is_empty() { &[][..] } else { above };
                match above.len() + below.len() {
                    0 => xs[place],
                    count => above.iter().chain(below).map(|&p| xs[p]).sum::<f64>() / count as f64,
                }
            };
            let wishes: Vec<f64> = row.iter().map(wish).collect();
            let sizes: Vec<f64> = row.iter().map(|&place| widths[place] + BESIDE).collect();
            row.iter().zip(spread(&wishes, &sizes)).for_each(|(&place, x)| xs[place] = x);
        }
    }
    let left = xs.iter().zip(widths).map(|(x, width)| x - width / 2.0).fold(f64::MAX, f64::min);
    xs.into_iter().map(|x| (x - left + MARGIN).round()).collect()
}

/// The middles nearest to `wishes`, by least squares, at which things of these sizes stay in order
/// and apart. Neighbours that would overlap are pooled and move as one.
fn spread(wishes: &[f64], sizes: &[f64]) -> Vec<f64> {
    let (mut packed, mut right) = (Vec::new(), 0.0);
    // Each pool's mean shift from the packed row, and its number of members.
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for (wish, size) in wishes.iter().zip(sizes) {
        let middle = right + size / 2.0;
        packed.push(middle);
        right += size;
        let (mut shift, mut count) = (wish - middle, 1);
        while let Some((other, more)) = pools.pop_if(|pool| pool.0 > shift) {
            shift = (shift * count as f64 + other * more as f64) / (count + more) as f64;
            count += more;
        }
        pools.push((shift, count));
    }
    let shifts = pools.into_iter().flat_map(|(shift, count)| std::iter::repeat_n(shift, count));
    shifts.zip(packed).map(|(shift, middle)| middle + shift).collect()
}

/// How far left and right the edges under a place go.
fn reach(place: usize, layers: &Layers, xs: &[f64]) -> [f64; 2] {
    let ends = layers.below[place].iter().map(|&other| xs[other]);
    ends.fold([xs[place]; 2], |[left, right], x| [left.min(x), right.max(x)])
}

/// For each place of a row, the level of its bar. Bars that would touch get different levels.
fn tracks(row: &[usize], layers: &Layers, xs: &[f64]) -> Vec<usize> {
    let mut tracks: Vec<usize> = Vec::new();
    for &place in row {
        let [left, right] = reach(place, layers, xs);
        let touches = |other: usize| {
            let [from, to] = reach(other, layers, xs);
            let both_branch = !layers.below[place].is_empty() && !layers.below[other].is_empty();
            both_branch && from < right + BESIDE && left < to + BESIDE
        };
        let taken: Vec<usize> = row
            .iter()
            .zip(&tracks)
            .filter(|(other, _)| touches(**other))
            .map(|(_, &t)| t)
            .collect();
        tracks.push((0..taken.len()).find(|track| !taken.contains(track)).unwrap_or(taken.len()));
    }
    tracks
}

/// By edge and step, where it meets its upper place (`end` 0) or its lower one (`end` 1). The
/// edges of a box are spread along its side, so that they do not merge.
fn ports(layers: &Layers, xs: &[f64], widths: &[f64], end: usize) -> Ports {
    let mut meetings = vec![Vec::new(); xs.len()];
    for (edge, chain) in layers.chains.iter().enumerate() {
        for (step, pair) in chain.windows(2).enumerate() {
            meetings[pair[end]].push((xs[pair[1 - end]], (edge, step)));
        }
    }
    let mut ports = HashMap::new();
    for (place, mut meeting) in meetings.into_iter().enumerate() {
        meeting.sort_by(|a, b| a.0.total_cmp(&b.0));
        let count = meeting.len() as f64;
        let apart = ((widths[place] - 16.0).max(0.0) / count).min(20.0);
        for (rank, (_, key)) in meeting.into_iter().enumerate() {
            ports.insert(key, xs[place] + apart * (rank as f64 - (count - 1.0) / 2.0));
        }
    }
    ports
}

/// Moves aside a line that would drop along the stem of another gate, and so seem to join it.
fn avoid_stems(layers: &Layers, exits: &mut Ports, entries: &mut Ports) {
    for row in &layers.rows {
        let mut steps = Vec::new();
        for (edge, chain) in layers.chains.iter().enumerate() {
            let step = chain[..chain.len() - 1].iter().position(|place| row.contains(place));
            steps.extend(step.map(|step| (chain[step], (edge, step))));
        }
        for &(source, (edge, step)) in &steps {
            let x = entries[&(edge, step)];
            let others = steps.iter().filter(|(other, _)| *other != source);
            let mut stems = others.map(|(_, key)| exits[key]);
            if let Some(stem) = stems.find(|stem| (stem - x).abs() < CLEAR) {
                let aside = stem + CLEAR.copysign(x - stem);
                entries.insert((edge, step), aside);
                // An edge that passes the next layer goes on from there.
                exits.entry((edge, step + 1)).and_modify(|exit| *exit = aside);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::graph::Edge;
    use super::*;

    /// With cycles and repeated edges.
    fn tangle(seed: usize) -> Graph {
        let size = 2 + seed % 17;
        let node = |i: usize| Node::named(&"x".repeat(1 + i * seed % 20), "variable");
        let edge =
            |i: usize| Edge { from: i * i * 7 % size, to: (i * 5 + seed) % size, has_arrow: true };
        let edges = (0..seed % 29).map(edge).filter(|edge| edge.from != edge.to).collect();
        Graph { nodes: (0..size).map(node).collect(), edges, is_square: seed.is_multiple_of(2) }
    }

    #[test]
    fn no_box_meets_another_box_or_an_edge_that_is_not_its_own() {
        for graph in (0..200).map(tangle) {
            let layout = Layout::of(&graph).unwrap();
            let boxes = graph.nodes.iter().zip(&layout.spots).map(|(node, at)| {
                let half = node.width() / 2.0;
                [at.middle - half, at.middle + half, at.top, at.top + at.height]
            });
            let boxes: Vec<[f64; 4]> = boxes.collect();
            let meets = |a: [f64; 4]| {
                boxes
                    .iter()
                    .filter(|b| a[0] < b[1] && b[0] < a[1] && a[2] < b[3] && b[2] < a[3])
                    .count()
            };
            assert!(boxes.iter().all(|&one| meets(one) == 1));
            assert!(
                boxes.iter().all(|b| b[0] >= 0.0 && b[1] <= layout.width && b[3] <= layout.height)
            );
            for route in &layout.routes {
                let mut y = route.start;
                for Turn { x, y: gap, .. } in &route.turns {
                    assert_eq!(meets([x[0], x[0], y, gap[0]]), 0);
                    assert_eq!(meets([x[0].min(x[1]), x[0].max(x[1]), gap[0], gap[1]]), 0);
                    y = gap[1];
                }
            }
        }
    }

    #[test]
    fn no_line_drops_along_the_stem_of_another_gate() {
        for graph in (0..200).map(tangle).filter(|graph| graph.is_square) {
            let layout = Layout::of(&graph).unwrap();
            let turns = || layout.routes.iter().flat_map(|route| &route.turns);
            for one in turns() {
                let mut others = turns().filter(|other| other.y == one.y && other.x[0] != one.x[0]);
                assert!(others.all(|other| (other.x[0] - one.x[1]).abs() > 3.0));
            }
        }
    }

    #[test]
    fn a_tree_has_no_crossings_and_every_edge_runs_down() {
        let place = |i: usize| i * 12 % 31;
        let edges =
            (1..31).map(|i| Edge { from: place((i - 1) / 3), to: place(i), has_arrow: true });
        let nodes = (0..31).map(|_| Node::named("x", "variable")).collect();
        let layout =
            Layout::of(&Graph { nodes, edges: edges.collect(), is_square: false }).unwrap();
        assert_eq!(layout.crossings, 0);
        assert!(layout.routes.iter().all(|route| !route.is_reversed && route.start < route.end));
    }
}
