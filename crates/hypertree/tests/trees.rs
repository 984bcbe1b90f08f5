//! Trees against the paper's examples and the definition of the Markov property.

use std::cell::Cell;

use hypertree::{
    Elimination, Error, Frame, Heuristic, Hypergraph, MarkovTree, NodeId, Scope, VarId,
};

const HEURISTICS: [Heuristic; 3] =
    [Heuristic::MinFill, Heuristic::WeightedMinFill, Heuristic::MinSize];

fn binary_graph(variables: usize, edges: impl IntoIterator<Item = [u32; 2]>) -> Hypergraph {
    let mut graph = Hypergraph::new(vec![2; variables]);
    for edge in edges {
        graph.add_edge(Scope::of(edge)).unwrap();
    }
    graph
}

fn widths_of_new_nodes(graph: &Hypergraph, heuristic: Heuristic) -> Vec<usize> {
    let tree = MarkovTree::new(graph, heuristic);
    let scopes = tree.nodes().map(|node| tree.scope(node));
    scopes.filter(|s| s.len() != 1 && !graph.edges().contains(s)).map(|s| s.len()).collect()
}

/// The paper's definition: a node between two others holds all that those two share.
fn is_markov_by_definition(tree: &MarkovTree) -> bool {
    tree.nodes().all(|root| {
        let rooted = tree.rooted_at(root);
        tree.nodes().all(|end| {
            let shared = tree.scope(root).intersection(tree.scope(end));
            std::iter::successors(Some(end), |&node| rooted.parent(node))
                .all(|between| shared.is_subset(tree.scope(between)))
        })
    })
}

#[test]
fn example_1_needs_no_new_node_and_example_2_needs_two_of_three_variables() {
    let [p, q, r, s, t] = [0, 1, 2, 3, 4];
    for heuristic in HEURISTICS {
        assert_eq!(widths_of_new_nodes(&binary_graph(3, [[0, 1], [1, 2]]), heuristic), [0; 0]);
        let second = binary_graph(5, [[s, p], [p, t], [t, q], [s, q], [p, r]]);
        assert_eq!(widths_of_new_nodes(&second, heuristic), [3, 3]);
    }
}

#[test]
fn random_hypergraphs_with_islands_and_repeats_give_markov_trees() {
    let mut rng = fastrand::Rng::with_seed(7);
    for round in 0..300 {
        let variables = rng.u32(1..14);
        let mut graph = Hypergraph::new((0..variables).map(|_| rng.u32(1..5)));
        for _ in 0..rng.usize(0..30) {
            let width = rng.usize(1..4);
            graph.add_edge(Scope::of((0..width).map(|_| rng.u32(0..variables)))).unwrap();
        }
        let mut order: Vec<VarId> = graph.variables().collect();
        rng.shuffle(&mut order);
        let elimination = match HEURISTICS.get(round % 4) {
            Some(&heuristic) => Elimination::search(&graph, heuristic, round as u64, f64::INFINITY),
            None => Elimination::in_order(&graph, order, f64::INFINITY),
        };
        let whole = MarkovTree::from_elimination(&graph, &elimination.unwrap());
        let binary = whole.clone().into_binary(&graph);
        assert!(binary.nodes().all(|node| binary.neighbours(node).len() <= 3));
        for tree in [whole, binary] {
            assert!(tree.is_markov() && is_markov_by_definition(&tree));
            let ends: usize = tree.nodes().map(|node| tree.neighbours(node).len()).sum();
            assert_eq!(ends, 2 * (tree.node_count() - 1));
            let rooted = tree.rooted().with_split_hubs();
            assert_eq!(rooted.preorder().count(), rooted.node_count());
            for (edge, &node) in graph.edges().iter().zip(tree.edge_nodes()) {
                assert_eq!(tree.scope(node), edge);
            }
            let wanted = Scope::of((0..3).map(|_| rng.u32(0..variables)));
            let exists = rooted.nodes().any(|node| wanted.is_subset(rooted.scope(node)));
            let found = rooted.covering(&wanted).map(|node| wanted.is_subset(rooted.scope(node)));
            assert_eq!(found, exists.then_some(true));
        }
    }
}

#[test]
fn a_split_hub_has_logarithmic_depth() {
    let star = binary_graph(4097, (1..=4096).map(|leaf| [0, leaf]));
    let tree = MarkovTree::new(&star, Heuristic::MinFill);
    for rooted in [tree.rooted().with_split_hubs(), tree.into_binary(&star).rooted()] {
        let depth = |node| std::iter::successors(Some(node), |&n| rooted.parent(n)).count();
        assert!(rooted.nodes().map(depth).max().unwrap() <= 2 * 12 + 4);
    }
}

#[test]
fn drawn_trees_and_given_orders_are_checked() {
    let scopes = || vec![Scope::of([0, 1]), Scope::of([1]), Scope::of([0])];
    let draw = |edges: &[(u32, u32)]| {
        MarkovTree::from_edges(scopes(), edges.iter().map(|&(a, b)| (NodeId(a), NodeId(b)))).err()
    };
    assert_eq!(draw(&[(0, 1), (0, 2)]), None);
    assert_eq!(draw(&[(0, 1), (1, 2)]), Some(Error::NotMarkov));
    assert_eq!(draw(&[(0, 1), (1, 0)]), Some(Error::NotATree));
    assert_eq!(draw(&[(0, 1), (0, 3)]), Some(Error::NotATree));

    let graph = binary_graph(2, [[0, 1]]);
    let refusal = |order: &[u32], limit| {
        Elimination::in_order(&graph, order.iter().copied().map(VarId), limit).unwrap_err()
    };
    assert_eq!(refusal(&[0], 9.0), Error::NotAnOrder);
    assert_eq!(refusal(&[0, 0], 9.0), Error::NotAnOrder);
    assert_eq!(refusal(&[0, 1], 3.0), Error::TooWide(Scope::of([0, 1])));
}

#[test]
fn configurations_are_numbered_with_the_last_variable_fastest() {
    let frame = Frame::new([(VarId(7), 3), (VarId(2), 2)]).unwrap();
    assert_eq!(frame.configuration(&[1, 2]), Some(5));
    assert_eq!(frame.configuration(&[1, 3]), None);
    assert_eq!(frame.state(4, VarId(7)), Some(1));
    let last = frame.project(&Scope::of([7]));
    let projected: Vec<usize> = frame.offsets(|v| last.stride(v) as usize).collect();
    assert_eq!(projected, [0, 1, 2, 0, 1, 2]);
    assert!(frame.union(&Frame::new([(VarId(7), 4)]).unwrap()).is_err());
}

#[test]
fn an_elimination_stops_when_it_is_told_to() {
    let graph = binary_graph(4, [[0, 1], [1, 2], [2, 3]]);
    for stop in [false, true] {
        let greedy = Elimination::search_until(&graph, Heuristic::MinFill, 0, 8.0, &|| stop);
        let given = Elimination::in_order_until(&graph, graph.variables(), 8.0, &|| stop);
        assert_eq!(greedy.err(), stop.then_some(Error::Stopped));
        assert_eq!(given.err(), stop.then_some(Error::Stopped));
    }
}

#[test]
fn each_phase_of_building_a_tree_can_be_stopped_at_any_node() {
    let star = binary_graph(300, (1..300).map(|leaf| [0, leaf]));
    let order = Elimination::greedy(&star, Heuristic::MinFill);
    let whole = MarkovTree::from_elimination(&star, &order);
    for patience in [0, 100, 280] {
        let after = |asked: Cell<u32>| move || asked.replace(asked.get() + 1) == patience;
        let built = MarkovTree::from_elimination_until(&star, &order, &after(Cell::new(0)));
        assert_eq!(built, Err(Error::Stopped));
        let split = whole.clone().into_binary_until(&star, &after(Cell::new(0)));
        assert_eq!(split, Err(Error::Stopped));
        assert_eq!(whole.rooted_until(&after(Cell::new(0))), Err(Error::Stopped));
    }
}

#[test]
fn a_huge_hyperedge_and_a_huge_clique_can_be_stopped_halfway() {
    let mut wide = Hypergraph::new([2; 200]);
    wide.add_edge(Scope::of(0..200)).unwrap();
    let star = binary_graph(200, (1..200).map(|leaf| [0, leaf]));
    for graph in [wide, star] {
        // An order of one step, which if it is not stopped is refused as incomplete.
        let outcome = |patience: u32| {
            let asked = Cell::new(0);
            let stop = || asked.replace(asked.get() + 1) == patience;
            Elimination::in_order_until(&graph, [VarId(0)], f64::INFINITY, &stop).unwrap_err()
        };
        // Either has over a million triangles to look at.
        assert_eq!((outcome(50), outcome(5000)), (Error::Stopped, Error::NotAnOrder));
    }
}

#[test]
fn ids_scopes_and_heuristics_are_read_as_they_are_written() {
    assert_eq!(format!("{} {} {}", VarId(3), NodeId(4), Scope::of([7, 2])), "3 4 {2, 7}");
    assert_eq!(("3".parse(), "4".parse()), (Ok(VarId(3)), Ok(NodeId(4))));
    assert_eq!("{7,2 , 7}".parse(), Ok(Scope::of([2, 7])));
    assert_eq!(Scope::default().to_string().parse(), Ok(Scope::default()));
    for text in ["", "1, 2", "{1, 2", "{1,}", "{-1}", "{4294967296}"] {
        assert!(text.parse::<Scope>().is_err(), "{text}");
    }
    for heuristic in HEURISTICS {
        assert_eq!(heuristic.to_string().parse(), Ok(heuristic));
    }
    assert_eq!(
        "best".parse::<Heuristic>().unwrap_err().to_string(),
        "expected min-fill, weighted-min-fill or min-size, found `best`"
    );
}
