//! Looking for good elimination orders, for only as long as that is likely to pay.

use ds_core::Scope;
use hypertree::{Elimination, Error, Heuristic, Hypergraph, MarkovTree, NodeId, RootedTree};

use crate::meter::Meter;
use crate::stop::{Limit, Stop};

/// No node may have more configurations. Sparse sets reach past 2³² only inside a fused step.
const WIDEST: f64 = (1_u64 << 48) as f64;
const HEURISTICS: [Heuristic; 3] =
    [Heuristic::WeightedMinFill, Heuristic::MinFill, Heuristic::MinSize];
/// Propagating one entry of a clique's table takes about this many nanoseconds.
const ENTRY_TIME: f64 = 4.0;
/// The share of the predicted time of propagation that may go on searching.
const SEARCH_SHARE: f64 = 0.15;
/// Nanoseconds that a search may take at the most.
const LONGEST_SEARCH: f64 = 5e8;

/// A way to order the variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Greedy(Heuristic),
    /// As the model declares them.
    Declared,
    Reversed,
    /// Greedy, with the scores disturbed by this seed.
    Perturbed(Heuristic, u64),
}

impl Order {
    pub(crate) const PLAIN: [Self; 5] = [
        Self::Greedy(HEURISTICS[0]),
        Self::Greedy(HEURISTICS[1]),
        Self::Greedy(HEURISTICS[2]),
        Self::Declared,
        Self::Reversed,
    ];

    /// The plain orders, then perturbed ones without end.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let perturbed = |seed| Self::Perturbed(HEURISTICS[seed % HEURISTICS.len()], seed as u64);
        Self::PLAIN.into_iter().chain((Self::PLAIN.len()..).map(perturbed))
    }

    pub(crate) fn is_the_models_own(self) -> bool {
        matches!(self, Self::Declared | Self::Reversed)
    }

    /// The elimination, unless it needs a clique of more than `limit` configurations.
    pub(crate) fn eliminate(
        self,
        graph: &Hypergraph,
        limit: f64,
        meter: &Meter,
    ) -> Result<Elimination, Stop> {
        let stop = &|| meter.is_cancelled();
        let found = match self {
            Self::Greedy(heuristic) => Elimination::search_until(graph, heuristic, 0, limit, stop),
            Self::Declared => Elimination::in_order_until(graph, graph.variables(), limit, stop),
            Self::Reversed => {
                Elimination::in_order_until(graph, graph.variables().rev(), limit, stop)
            }
            Self::Perturbed(heuristic, seed) => {
                Elimination::search_until(graph, heuristic, seed, limit, stop)
            }
        };
        found.map_err(|error| match error {
            Error::TooWide(clique) => Stop::refused(Limit::Frame, &clique),
            _ => Stop::Cancelled,
        })
    }
}

/// The hypergraph of these scopes, all of whose variables are among `sizes`.
pub(crate) fn hypergraph<'a>(
    sizes: &[u32],
    scopes: impl IntoIterator<Item = &'a Scope>,
) -> Hypergraph {
    let mut graph = Hypergraph::new(sizes.iter().copied());
    for scope in scopes {
        graph.add_edge(scope.clone()).expect("every variable has a size");
    }
    graph
}

/// Roughly the nanoseconds that finding an order like this takes. It is counted and not timed, so
/// that every run finds the same tree.
pub(crate) fn effort(elimination: &Elimination) -> f64 {
    elimination
        .cliques()
        .iter()
        .map(|clique| 300.0 + 25.0 * (clique.len() * clique.len()) as f64)
        .sum()
}

/// The first plain order that is not too wide. For mass functions, scopes are only a guide to cost.
pub(crate) fn first_order(graph: &Hypergraph, meter: &Meter) -> Result<Elimination, Stop> {
    let [first, others @ ..] = Order::PLAIN;
    first.eliminate(graph, WIDEST, meter).or_else(|too_wide| {
        let other = others.into_iter().find_map(|order| order.eliminate(graph, WIDEST, meter).ok());
        meter.poll()?;
        other.ok_or(too_wide)
    })
}

/// The order whose cliques are smallest in all, which is the true cost of tables.
pub(crate) fn cheapest_order(graph: &Hypergraph, meter: &Meter) -> Result<Elimination, Stop> {
    cheapest_order_for(graph, 1.0, meter)
}

/// The same for so many `passes` over the tables, which repay a longer search.
pub(crate) fn cheapest_order_for(
    graph: &Hypergraph,
    passes: f64,
    meter: &Meter,
) -> Result<Elimination, Stop> {
    let mut best = first_order(graph, meter).map_err(Stop::on_tables)?;
    let least: f64 = graph.edges().iter().map(|edge| graph.frame_size(edge)).sum();
    let mut spent = 0.0;
    for order in Order::all().skip(1) {
        spent += effort(&best);
        if spent >= LONGEST_SEARCH.min(SEARCH_SHARE * passes * ENTRY_TIME * (best.cost() - least)) {
            break;
        }
        match order.eliminate(graph, best.cost(), meter) {
            Ok(other) if other.cost() < best.cost() => best = other,
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            _ => {}
        }
    }
    Ok(best)
}

/// The tree of an elimination with its hubs split, and the node of each hyperedge.
pub(crate) fn binary_tree(
    graph: &Hypergraph,
    elimination: &Elimination,
    meter: &Meter,
) -> Result<(RootedTree, Vec<NodeId>), Stop> {
    let binary = split_hubs(whole_tree(graph, elimination, meter)?, graph, meter)?;
    Ok((rooted(&binary, meter)?, binary.edge_nodes().to_vec()))
}

/// The tree of an elimination with its hubs whole.
pub(crate) fn whole_tree(
    graph: &Hypergraph,
    elimination: &Elimination,
    meter: &Meter,
) -> Result<MarkovTree, Stop> {
    MarkovTree::from_elimination_until(graph, elimination, &|| meter.is_cancelled())
        .or(Err(Stop::Cancelled))
}

pub(crate) fn split_hubs(
    tree: MarkovTree,
    graph: &Hypergraph,
    meter: &Meter,
) -> Result<MarkovTree, Stop> {
    tree.into_binary_until(graph, &|| meter.is_cancelled()).or(Err(Stop::Cancelled))
}

pub(crate) fn rooted(tree: &MarkovTree, meter: &Meter) -> Result<RootedTree, Stop> {
    tree.rooted_until(&|| meter.is_cancelled()).or(Err(Stop::Cancelled))
}

/// Refuses tables that cannot fit, before any is computed. Each edge holds so many `messages`.
pub(crate) fn check_tables(
    graph: &Hypergraph,
    tree: &RootedTree,
    messages: f64,
    memory: usize,
) -> Result<(), Stop> {
    let size = |node: &NodeId| graph.frame_size(tree.scope(*node));
    let largest = tree.nodes().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(tree.root());
    let entries: f64 = tree.nodes().map(|node| graph.frame_size(&tree.separator(node))).sum();
    let bytes = messages * 8.0 * entries;
    // No amount of memory helps a table that is too large, so that comes first.
    let limit = if size(&largest) > potentials::MAX_ENTRIES as f64 {
        Limit::Frame
    } else if bytes > memory as f64 {
        Limit::Tables(bytes)
    } else {
        return Ok(());
    };
    Err(Stop::refused(limit, tree.scope(largest)).on_tables())
}
