//! Putting nodes in layers, so that each step of an edge goes down by one.

use super::graph::Graph;

/// The places in a drawing: first the graph's nodes, then the points where an edge passes a layer.
pub(super) struct Layers {
    /// The places of each layer, from left to right.
    pub(super) rows: Vec<Vec<usize>>,
    /// For each place, those that it is joined to in the layer above.
    pub(super) above: Vec<Vec<usize>>,
    pub(super) below: Vec<Vec<usize>>,
    /// For each edge, its places from the top down.
    pub(super) chains: Vec<Vec<usize>>,
}

impl Layers {
    pub(super) fn of(graph: &Graph) -> Self {
        let sorted = sorted(graph);
        let mut rank = vec![0; sorted.len()];
        sorted.iter().enumerate().for_each(|(place, &node)| rank[node] = place);
        // An edge that closes a cycle is laid out the other way round.
        let ends = graph.edges.iter().map(|edge| {
            if rank[edge.from] < rank[edge.to] {
                (edge.from, edge.to)
            } else {
                (edge.to, edge.from)
            }
        });
        let ends: Vec<(usize, usize)> = ends.collect();
        let mut depths = depths(&sorted, &ends);

        let mut chains = Vec::new();
        for (top, bottom) in ends {
            let first = depths.len();
            depths.extend(depths[top] + 1..depths[bottom]);
            chains.push(
                [top].into_iter().chain(first..depths.len()).chain([bottom]).collect::<Vec<_>>(),
            );
        }
        let (mut above, mut below) =
            (vec![Vec::new(); depths.len()], vec![Vec::new(); depths.len()]);
        for step in chains.iter().flat_map(|chain| chain.windows(2)) {
            below[step[0]].push(step[1]);
            above[step[1]].push(step[0]);
        }
        let mut rows = vec![Vec::new(); depths.iter().max().map_or(0, |depth| depth + 1)];
        depths.iter().enumerate().for_each(|(place, &depth)| rows[depth].push(place));
        rows.retain(|row| !row.is_empty());
        Self { rows, above, below, chains }
    }
}

/// The nodes in an order that every edge follows, except some of those on cycles.
fn sorted(graph: &Graph) -> Vec<usize> {
    fn visit(graph: &Graph, node: usize, seen: &mut [bool], sorted: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[node], true) {
            for edge in graph.edges.iter().filter(|edge| edge.to == node) {
                visit(graph, edge.from, seen, sorted);
            }
            sorted.push(node);
        }
    }
    let (mut seen, mut sorted) = (vec![false; graph.nodes.len()], Vec::new());
    (0..graph.nodes.len()).for_each(|node| visit(graph, node, &mut seen, &mut sorted));
    sorted
}

/// Each node as high as it can be, and then lower if that makes its edges no longer in all.
fn depths(sorted: &[usize], ends: &[(usize, usize)]) -> Vec<usize> {
    let tops = |node| ends.iter().filter(move |end| end.1 == node).map(|end| end.0);
    let bottoms = |node| ends.iter().filter(move |end| end.0 == node).map(|end| end.1);
    let mut depths = vec![0; sorted.len()];
    for &node in sorted {
        depths[node] = tops(node).map(|top| depths[top] + 1).max().unwrap_or(0);
    }
    for &node in sorted.iter().rev() {
        if let Some(nearest) = bottoms(node).map(|bottom| depths[bottom]).min()
            && bottoms(node).count() >= tops(node).count()
        {
            depths[node] = nearest - 1;
        }
    }
    depths
}
