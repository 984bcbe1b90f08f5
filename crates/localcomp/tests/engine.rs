//! The engine's values and its work, seen through a valuation that records what it is made of.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex};

use localcomp::{
    Budget, Engine, Error, Exceeded, Heuristic, Hypergraph, Limits, MarkovTree, NodeId, PriorId,
    RootedTree, Scope, Straightforward, Valuation,
};

type Log = Arc<Mutex<Vec<String>>>;

/// The sorted labels of the priors inside, so a right marginal holds each live prior once.
/// Two `!` cannot be combined.
#[derive(Clone, Debug)]
struct Recording<const FUSED: bool = false> {
    scope: Scope,
    labels: Vec<char>,
    log: Log,
}

impl<const FUSED: bool> Recording<FUSED> {
    fn new(scope: &Scope, label: char, log: &Log) -> Self {
        Self { scope: scope.clone(), labels: vec![label], log: log.clone() }
    }

    fn text(&self) -> String {
        self.labels.iter().collect()
    }
}

impl<const FUSED: bool> Valuation for Recording<FUSED> {
    type Error = &'static str;
    const FUSED: bool = FUSED;

    fn scope(&self) -> &Scope {
        &self.scope
    }

    fn combine(&self, other: &Self) -> Result<Self, &'static str> {
        if self.labels.contains(&'!') && other.labels.contains(&'!') {
            return Err("clash");
        }
        if self.labels.len() + other.labels.len() < 10 {
            let mut operands = [self.text(), other.text()];
            operands.sort();
            self.log.lock().unwrap().push(operands.join("+"));
        }
        let mut labels = [&self.labels[..], &other.labels].concat();
        labels.sort_unstable();
        Ok(Self { scope: self.scope.union(&other.scope), labels, log: self.log.clone() })
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, &'static str> {
        assert!(onto.is_subset(&self.scope));
        Ok(Self { scope: onto.clone(), ..self.clone() })
    }
}

/// A drawn tree over one variable, rooted at node 0, with a prior labelled by a letter at each node.
struct Drawn {
    engine: Engine<Recording>,
    priors: Vec<PriorId>,
    log: Log,
}

fn one_variable() -> Scope {
    Scope::of([0])
}

fn tree_of(parents: &[u32]) -> RootedTree {
    let edges = (1..).zip(parents).map(|(child, &parent)| (NodeId(child), NodeId(parent)));
    let scopes = vec![one_variable(); parents.len() + 1];
    MarkovTree::from_edges(scopes, edges).unwrap().rooted_at(NodeId(0))
}

impl Drawn {
    fn new(labels: impl IntoIterator<Item = char>, parents: &[u32]) -> Self {
        let (mut engine, log) = (Engine::new(tree_of(parents)), Log::default());
        let add = |(node, label)| {
            engine.add_prior_at(NodeId(node), Recording::new(&one_variable(), label, &log)).unwrap()
        };
        let priors = (0..).zip(labels).map(add).collect();
        Self { engine, priors, log }
    }

    fn edit(&mut self, node: usize, label: char) {
        let prior = Recording::new(&one_variable(), label, &self.log);
        self.engine.replace_prior(self.priors[node], prior).unwrap();
    }

    /// The combinations that the marginals of these nodes take.
    fn ask(&mut self, nodes: impl IntoIterator<Item = u32>) -> Vec<String> {
        let targets: Vec<_> =
            nodes.into_iter().map(|node| (NodeId(node), one_variable())).collect();
        self.engine.marginals_at(&targets).unwrap();
        std::mem::take(&mut self.log.lock().unwrap())
    }

    fn cost(&mut self, nodes: impl IntoIterator<Item = u32>) -> u64 {
        let before = self.engine.counts().combinations;
        self.ask(nodes);
        self.engine.counts().combinations - before
    }
}

/// Figure 4.1: h is the root, and g has the children d, e and f.
fn figure_4_1() -> Drawn {
    Drawn::new("hgdef".chars(), &[0, 1, 1, 1])
}

#[test]
fn example_4_1_reuses_cur_intm_and_r() {
    let up = ["d+g", "dg+e", "deg+f"]; // Intm(e), Intm(f), Cur(g)
    let down = ["deg+h", "f+h", "dg+fh", "e+fh", "efh+g"]; // to f, R(e), to e, R(d), to d
    let marginals = ["d+efgh", "dfgh+e", "degh+f"];
    let mut tree = figure_4_1();
    assert_eq!(tree.ask([0]), [&up[..], &["defg+h"]].concat());
    assert_eq!(tree.ask([2, 3, 4]), [&down[..], &marginals].concat());
}

#[test]
fn changing_the_last_of_three_children_costs_its_parent_one_combination() {
    let mut tree = figure_4_1();
    tree.ask(0..5);
    tree.edit(4, 'x');
    assert_eq!(tree.ask([0]), ["deg+x", "degx+h"]);
}

#[test]
fn a_changed_prior_spoils_every_intermediate_even_when_a_child_changed_too() {
    let mut tree = figure_4_1();
    tree.ask(0..5);
    tree.edit(4, 'x');
    tree.edit(1, 'y');
    assert_eq!(tree.ask([0]), ["d+y", "dy+e", "dey+x", "dexy+h"]);
}

#[test]
fn repeating_a_query_costs_nothing() {
    let mut tree = figure_4_1();
    tree.ask(0..5);
    assert_eq!(tree.cost(0..5) + tree.cost([3]), 0);
}

#[test]
fn half_of_the_messages_survive_an_edit() {
    // On a chain each of the two messages of an edge costs one combination, except from an end.
    let parents: Vec<u32> = (0..20).collect();
    let mut chain = Drawn::new(['a'; 21], &parents);
    let messages = 2 * 20;
    assert_eq!(chain.cost(0..21), messages - 2 + 21);
    chain.edit(7, 'x');
    // Toward the edit, a message is the Cur that its sender's marginal needs anyway.
    assert_eq!(chain.cost(0..21), messages / 2 + 21);
}

#[test]
fn edits_with_a_query_next_door_cost_the_same_on_any_chain() {
    let cost = |length: u32| {
        let mut chain =
            Drawn::new(vec!['a'; length as usize], &(0..length - 1).collect::<Vec<_>>());
        chain.ask([length / 2 + 1]);
        chain.edit(length as usize / 2, 'x');
        chain.cost([length / 2 + 1])
    };
    assert_eq!((cost(100), cost(3000)), (2, 2));
}

#[test]
fn on_a_star_the_baseline_is_quadratic_and_xu_is_linear() {
    for leaves in [50, 200] {
        let parents = vec![0; leaves as usize];
        let mut star = Drawn::new(vec!['a'; leaves as usize + 1], &parents);
        assert!(star.cost(0..=leaves) <= 4 * u64::from(leaves + 1));

        let tree = tree_of(&parents);
        let mut baseline = Straightforward::<Recording>::new(&tree);
        for node in tree.nodes() {
            baseline.add_prior_at(node, Recording::new(&one_variable(), 'a', &star.log)).unwrap();
        }
        let targets: Vec<_> = tree.nodes().map(|node| (node, one_variable())).collect();
        let mut budget = Budget::default();
        baseline.marginals_at(&targets, &mut budget).unwrap();
        assert_eq!(budget.counts().combinations, u64::from(leaves * (leaves + 1)));
    }
}

#[test]
fn an_edit_among_many_neighbours_or_many_priors_costs_their_logarithm() {
    let mut star = Drawn::new(['a'; 1025], &[0; 1024]);
    let mut heap = Drawn::new([], &[]);
    for _ in 0..1025 {
        let prior = Recording::new(&one_variable(), 'a', &heap.log);
        heap.priors.push(heap.engine.add_prior(prior).unwrap());
    }
    assert_eq!((star.cost([0]), heap.cost([0])), (1024, 1024));
    for edited in [0, 1, 500, 1024] {
        star.edit(edited, 'x');
        heap.edit(edited, 'x');
        assert!(star.cost([77]) <= 3 * 10 && heap.cost([0]) <= 2 * 10 + 1);
    }
}

fn random_edits_and_queries<const FUSED: bool>(seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let variables = rng.u32(1..12);
    let mut graph = Hypergraph::new(vec![2; variables as usize]);
    for _ in 0..rng.usize(1..16) {
        graph.add_edge(Scope::of((0..rng.usize(1..4)).map(|_| rng.u32(..variables)))).unwrap();
    }
    let tree = MarkovTree::new(&graph, Heuristic::MinFill);
    let tree = if rng.bool() { tree.into_binary(&graph) } else { tree }.rooted();
    let (mut engine, log) = (Engine::<Recording<FUSED>>::new(tree.clone()), Log::default());
    let mut live: Vec<(PriorId, NodeId, char)> = Vec::new();
    let random_node = |rng: &mut fastrand::Rng| NodeId(rng.u32(..tree.node_count() as u32));
    let prior = |node, label| Recording::<FUSED>::new(tree.scope(node), label, &log);

    for _ in 0..150 {
        let label = if rng.u8(..25) == 0 { '!' } else { rng.alphabetic() };
        match rng.u8(..6) {
            0 | 1 => {
                let node = random_node(&mut rng);
                live.push((engine.add_prior_at(node, prior(node, label)).unwrap(), node, label));
            }
            2 if !live.is_empty() => {
                let (id, ..) = live.swap_remove(rng.usize(..live.len()));
                engine.remove_prior(id).unwrap();
                assert_eq!(engine.remove_prior(id), Err(Error::UnknownPrior));
            }
            3 if !live.is_empty() => {
                let place = rng.usize(..live.len());
                live[place].2 = label;
                engine.replace_prior(live[place].0, prior(live[place].1, label)).unwrap();
            }
            _ => {
                let nodes: Vec<_> = (0..rng.usize(1..4)).map(|_| random_node(&mut rng)).collect();
                let part = |node| (node, tree.scope(node).filter(|_| rng.bool()));
                let targets: Vec<_> = nodes.into_iter().map(part).collect();
                engine.set_thrifty(rng.u8(..8) == 0);
                if rng.bool() {
                    // A query that stops halfway must leave nothing wrong behind.
                    let mut tight = Limits::default();
                    tight.memory = engine.stored_bytes() + rng.usize(..300);
                    engine.set_limits(tight);
                    let _ = engine.marginals_at(&targets);
                    engine.set_limits(Limits::default());
                }
                let mut baseline = Straightforward::new(&tree);
                for &(_, node, label) in &live {
                    baseline.add_prior_at(node, prior(node, label)).unwrap();
                }
                let mut all: Vec<char> = live.iter().map(|&(.., label)| label).collect();
                all.sort_unstable();
                let fresh = baseline.marginals_at(&targets, &mut Budget::default());
                for outcome in [engine.marginals_at(&targets), fresh] {
                    assert_eq!(outcome.is_err(), all.starts_with(&['!', '!']));
                    for (marginal, (_, onto)) in outcome.into_iter().flatten().zip(&targets) {
                        assert!(marginal.iter().all(|marginal| marginal.scope.is_subset(onto)));
                        assert_eq!(marginal.map(|m| m.labels.clone()).unwrap_or_default(), all);
                    }
                }
            }
        }
    }
}

#[test]
fn random_edits_and_queries_count_every_prior_once() {
    (0..100).for_each(random_edits_and_queries::<false>);
    (100..200).for_each(random_edits_and_queries::<true>);
}

#[test]
fn a_full_propagation_takes_at_most_four_combinations_a_node_and_one_a_prior() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..100 {
        let nodes = rng.u32(2..60);
        let parents: Vec<u32> = (1..nodes).map(|child| rng.u32(..child)).collect();
        let mut tree = Drawn::new(vec!['a'; nodes as usize], &parents);
        assert!(tree.cost(0..nodes) < 4 * u64::from(nodes));
    }
}

/// Counts its priors.
struct Tally(Scope, u32);

impl Valuation for Tally {
    type Error = ();

    fn scope(&self) -> &Scope {
        &self.0
    }

    fn combine(&self, other: &Self) -> Result<Self, ()> {
        Ok(Self(self.0.union(&other.0), self.1 + other.1))
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, ()> {
        Ok(Self(onto.clone(), self.1))
    }
}

#[test]
fn a_deep_chain_and_a_wide_star_need_little_stack() {
    const VARIABLES: u32 = 100_000;
    let propagate = |fanout: u32| {
        let mut graph = Hypergraph::new(vec![2; VARIABLES as usize]);
        for v in 1..VARIABLES {
            graph.add_edge(Scope::of([(v - 1) / fanout, v])).unwrap();
        }
        let mut engine = Engine::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
        for edge in graph.edges() {
            engine.add_prior(Tally(edge.clone(), 1)).unwrap();
        }
        let targets: Vec<_> = (0..VARIABLES).map(|v| (NodeId(v), Scope::of([v]))).collect();
        let marginals = engine.marginals_at(&targets).unwrap();
        assert!(marginals.iter().all(|marginal| marginal.as_ref().unwrap().1 == VARIABLES - 1));
    };
    for fanout in [1, VARIABLES] {
        let small_stack = std::thread::Builder::new().stack_size(256 << 10);
        small_stack.spawn(move || propagate(fanout)).unwrap().join().unwrap();
    }
}

#[test]
fn collecting_gives_every_factor_whatever_a_thrifty_engine_was_asked_before() {
    let mut tree = figure_4_1();
    tree.engine.set_thrifty(true);
    for _ in 0..2 {
        let texts = |factors: Vec<&Recording>| factors.iter().map(|f| f.text()).collect::<Vec<_>>();
        let factors: Vec<_> = tree.engine.collect().unwrap().map(|(_, all)| texts(all)).collect();
        assert_eq!(factors, [&["h", "defg"][..], &["g", "d", "e", "f"], &["d"], &["e"], &["f"]]);
        tree.ask([3]);
    }
}

#[test]
fn an_engine_knows_its_own_priors_and_those_it_was_cloned_with() {
    let (mut first, mut twin) = (figure_4_1(), figure_4_1());
    let prior = || Recording::new(&one_variable(), 'x', &Log::default());
    assert_eq!(twin.engine.replace_prior(first.priors[0], prior()), Err(Error::UnknownPrior));
    assert_eq!(twin.engine.remove_prior(first.priors[0]), Err(Error::UnknownPrior));

    let mut clone = first.engine.clone();
    let later = [&mut first.engine, &mut clone].map(|engine| engine.add_prior(prior()).unwrap());
    assert_eq!(twin.engine.remove_prior(later[0]), Err(Error::UnknownPrior));
    assert_eq!(clone.remove_prior(later[0]), Err(Error::UnknownPrior));
    assert_eq!(first.engine.remove_prior(later[1]), Err(Error::UnknownPrior));
    assert_eq!(clone.remove_prior(first.priors[0]), Ok(()));
    assert_eq!(first.engine.remove_prior(first.priors[0]), Ok(()));
}

#[test]
fn ids_print_and_hash_alike_however_many_other_engines_there_have_been() {
    let (first, second) = (figure_4_1().priors, figure_4_1().priors);
    assert_eq!(format!("{first:?}"), format!("{second:?}"));
    let state = RandomState::new();
    assert_eq!(state.hash_one(first), state.hash_one(second));
}

#[test]
fn a_limit_is_the_source_of_its_error_whatever_the_algebra_fails_with() {
    let error = Error::<&str>::Limit { node: NodeId(1), cause: Exceeded::Terms(9) };
    let source = std::error::Error::source(&error).and_then(|source| source.downcast_ref());
    assert_eq!(source, Some(&Exceeded::Terms(9)));
    assert_eq!(Error::Valuation { node: NodeId(1), cause: "no" }.to_string(), "at node 1: no");
}

#[test]
fn progress_counts_each_message_and_marginal() {
    let (mut tree, progress) = (figure_4_1(), localcomp::Progress::default());
    tree.engine.set_progress(progress.clone());
    tree.ask(0..5);
    assert_eq!(progress.get(), (2 * 4 + 5, 2 * 4 + 5));
}
