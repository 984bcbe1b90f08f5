//! History, limits and threads change what a query costs, and never the expression it computes.

use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use localcomp::{
    Budget, Engine, Error, Exceeded, Limits, Marginal, MarkovTree, NodeId, PriorId, RootedTree,
    Scope, Valuation,
};

/// Every valuation takes this much, which is enough to send steps to other threads.
const BYTES: usize = 1 << 17;
const MOST_TERMS: usize = 1000;

/// A digest of the whole expression that made it: operands in order, and each fused step as one.
/// A combination costs its pairs of terms in work, and twice its result in working memory.
#[derive(Clone, Debug, PartialEq)]
struct Expression<const FUSED: bool = true> {
    scope: Scope,
    digest: u64,
    terms: usize,
}

fn digest(parts: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    parts.hash(&mut hasher);
    hasher.finish()
}

impl<const FUSED: bool> Valuation for Expression<FUSED> {
    type Error = Exceeded;
    const FUSED: bool = FUSED;

    fn scope(&self) -> &Scope {
        &self.scope
    }

    fn combine(&self, other: &Self) -> Result<Self, Exceeded> {
        self.combine_marginalize(other, &self.scope.union(&other.scope), &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Exceeded> {
        Ok(Self { scope: onto.clone(), digest: digest((self.digest, onto)), terms: self.terms })
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Exceeded> {
        let pairs = self.terms * other.terms;
        budget.allow(2 * BYTES, 1)?;
        budget.spend(pairs as u64, pairs as u64)?;
        let digest = digest((self.digest, other.digest, onto));
        Ok(Self { scope: onto.clone(), digest, terms: pairs.min(MOST_TERMS) })
    }

    fn terms(&self) -> usize {
        self.terms
    }

    fn bytes(&self) -> usize {
        BYTES
    }
}

fn tree_of(scopes: Vec<Scope>, parents: &[u32]) -> RootedTree {
    let edges = (1..).zip(parents).map(|(child, &parent)| (NodeId(child), NodeId(parent)));
    MarkovTree::from_edges(scopes, edges).unwrap().rooted_at(NodeId(0))
}

/// A bushy tree, in which a node has most of its parent's variables and perhaps one of its own.
fn random_tree(rng: &mut Rng) -> RootedTree {
    let (mut scopes, mut parents) = (vec![Scope::of([0, 100, 101])], Vec::new());
    for node in 1..rng.u32(2..16) {
        let parent = rng.u32(..node.div_ceil(3));
        let inherited = scopes[parent as usize].filter(|_| rng.u8(..5) > 0);
        scopes.push(inherited.union(&Scope::of(rng.bool().then_some(node))));
        parents.push(parent);
    }
    tree_of(scopes, &parents)
}

/// For each node, its row of slots.
type Slots<V> = Vec<Vec<Option<(PriorId, V)>>>;

/// An engine with these priors in these slots, which has no slot that it can do without.
fn fresh<V: Valuation + Clone>(tree: &RootedTree, slots: &Slots<V>) -> Engine<V> {
    let mut engine = Engine::new(tree.clone());
    engine.set_parallel(false);
    for (node, row) in tree.nodes().zip(slots) {
        let Some(last) = row.iter().rposition(Option::is_some) else { continue };
        let mut fillers = Vec::new();
        for slot in &row[..=last] {
            let (_, prior) = slot.as_ref().or(row[last].as_ref()).unwrap();
            let id = engine.add_prior_at(node, prior.clone()).ok().unwrap();
            if slot.is_none() {
                fillers.push(id);
            }
        }
        fillers.into_iter().for_each(|id| engine.remove_prior(id).ok().unwrap());
    }
    engine
}

/// How often the random histories came to each case that matters.
#[derive(Debug, Default)]
struct Reached {
    refused: u32,
    answered_within_limits: u32,
    beside_a_vacant_slot: u32,
    rearranged: u32,
}

fn random_history<const FUSED: bool>(seed: u64, reached: &mut Reached) {
    let mut rng = Rng::with_seed(seed);
    let tree = random_tree(&mut rng);
    let mut engine = Engine::<Expression<FUSED>>::new(tree.clone());
    let mut slots: Slots<Expression<FUSED>> = vec![Vec::new(); tree.node_count()];
    let random_node = |rng: &mut Rng| NodeId(rng.u32(..tree.node_count() as u32));
    // Sparse histories have nil messages, and dense ones have large messages.
    let additions = rng.u8(1..8);

    for _ in 0..80 {
        let node = random_node(&mut rng);
        let row = &mut slots[node.index()];
        let scope = tree.scope(node).filter(|_| rng.u8(..4) > 0);
        let prior = Expression { scope, digest: rng.u64(..), terms: rng.usize(1..60) };
        let place = rng.usize(..row.len().max(1));
        match (rng.u8(..14), row.get(place).cloned().flatten()) {
            (choice, _) if choice < additions => {
                let added = Some((engine.add_prior_at(node, prior.clone()).unwrap(), prior));
                match row.iter().position(Option::is_none) {
                    Some(vacant) => row[vacant] = added,
                    None => row.push(added),
                }
            }
            (..10, Some((id, _))) => {
                engine.remove_prior(id).unwrap();
                row[place] = None;
            }
            (10, Some((id, _))) => {
                engine.replace_prior(id, prior.clone()).unwrap();
                row[place] = Some((id, prior));
            }
            _ => {
                let mut targets = Vec::new();
                for _ in 0..rng.usize(1..8) {
                    let node = random_node(&mut rng);
                    targets.push((node, tree.scope(node).filter(|_| rng.u8(..4) > 0)));
                }
                compare_with_fresh(&mut engine, &tree, &slots, &targets, &mut rng, reached);
            }
        }
    }
}

fn compare_with_fresh<const FUSED: bool>(
    engine: &mut Engine<Expression<FUSED>>,
    tree: &RootedTree,
    slots: &Slots<Expression<FUSED>>,
    targets: &[(NodeId, Scope)],
    rng: &mut Rng,
    reached: &mut Reached,
) {
    let mut limits = Limits::default();
    match rng.u8(..6) {
        0 | 1 => limits.memory = rng.usize(..40 * BYTES),
        2 => limits.work = rng.u64(..3_000_000),
        _ => {}
    }
    engine.set_limits(limits);
    engine.set_thrifty(rng.u8(..6) == 0);
    engine.set_parallel(rng.bool());
    engine.take_counts();
    let outcome = engine.marginals_at(targets);
    assert!(engine.counts().work <= limits.work);
    let Ok(marginals) = outcome else {
        assert_ne!(limits, Limits::default());
        reached.refused += 1;
        return;
    };
    let alone = |slots: &Slots<Expression<FUSED>>, target: &(NodeId, Scope)| {
        fresh(tree, slots).marginals_at(std::slice::from_ref(target)).unwrap().remove(0)
    };
    for (marginal, target) in marginals.iter().zip(targets) {
        assert_eq!(*marginal, alone(slots, target));
    }

    reached.answered_within_limits += u32::from(limits != Limits::default());
    let ends_vacant = |row: &Vec<Option<_>>| row.len() > 1 && row[row.len() - 1].is_none();
    reached.beside_a_vacant_slot += u32::from(slots.iter().any(ends_vacant));
    let mut small = slots.clone();
    small.iter_mut().flatten().flatten().for_each(|(_, prior)| prior.terms = 1);
    let digest_of = |marginal: &Marginal<Expression<FUSED>>| marginal.as_ref().map(|m| m.digest);
    reached.rearranged +=
        u32::from(digest_of(&marginals[0]) != digest_of(&alone(&small, &targets[0])));
}

fn on_three_threads(work: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(work);
}

#[test]
fn after_any_history_a_marginal_is_the_expression_that_a_fresh_engine_gives_for_it_alone() {
    on_three_threads(|| {
        let mut reached = Reached::default();
        (0..120).for_each(|seed| random_history::<true>(seed, &mut reached));
        (120..150).for_each(|seed| random_history::<false>(seed, &mut reached));
        let Reached { refused, answered_within_limits, beside_a_vacant_slot, rearranged } = reached;
        let rarest = refused.min(answered_within_limits).min(beside_a_vacant_slot).min(rearranged);
        assert!(rarest >= 50, "{reached:?}");
    });
}

/// A tree on one variable, with a prior of so many terms at each node, or none for zero.
fn drawn(parents: &[u32], terms: &[usize]) -> Engine<Expression> {
    let mut engine = Engine::new(tree_of(vec![Scope::of([0]); terms.len()], parents));
    for (node, &terms) in (0..).zip(terms).filter(|&(_, &terms)| terms > 0) {
        let prior = Expression { scope: Scope::of([0]), digest: node.into(), terms };
        engine.add_prior_at(NodeId(node), prior).unwrap();
    }
    engine
}

fn ask(engine: &mut Engine<Expression>, node: u32, limits: Limits) -> Result<u64, Exceeded> {
    engine.set_limits(limits);
    match engine.marginals_at(&[(NodeId(node), Scope::of([0]))]) {
        Ok(marginals) => Ok(marginals[0].as_ref().unwrap().digest),
        Err(Error::Valuation { cause, .. } | Error::Limit { cause, .. }) => Err(cause),
        Err(other) => panic!("{other}"),
    }
}

/// Room for so many valuations, and for so much work.
fn room(valuations: usize, work: u64) -> Limits {
    let mut limits = Limits::default();
    (limits.memory, limits.work) = (valuations * BYTES, work);
    limits
}

#[test]
fn a_large_valuation_takes_in_the_factors_of_a_large_message_one_by_one() {
    let pairs = |terms: [usize; 3]| {
        let mut chain = drawn(&[0, 1], &terms);
        ask(&mut chain, 0, Limits::default()).unwrap();
        chain.counts().pairs
    };
    assert_eq!(pairs([1000, 30, 31]), 30 * 31 + 1000 * 30 + 1000 * 31);
    // Too few pairs to bother with, and then too little to gain.
    assert_eq!(pairs([70, 30, 31]), 30 * 31 + 70 * 930);
    assert_eq!(pairs([1000, 4, 200]), 4 * 200 + 1000 * 800);
    // The product grows on the way, so the attempt is dropped after one factor.
    assert_eq!(pairs([100, 30, 30]), 30 * 30 + 100 * 30 + 100 * 900);
}

#[test]
fn the_pairs_that_factors_may_take_are_for_all_of_them_together() {
    let mut chain = drawn(&[0, 1, 2], &[100, 20, 20, 20]);
    ask(&mut chain, 0, Limits::default()).unwrap();
    // A quarter of the direct way's 100,000 pairs lasts for two of the three factors.
    let (message, two_factors) = (20 * 20 + 20 * 400, 100 * 20 + 1000 * 20);
    assert_eq!(chain.counts().pairs, message + two_factors + 100_000);
}

#[test]
fn no_variable_goes_before_the_last_factor_is_in() {
    let priors = [(0, 1000), (1, 30), (2, 31)].map(|(id, terms)| Expression { terms, ..leaf(id) });
    let mut engine = Engine::<Expression>::new(tree_of(vec![Scope::of([0, 1]); 3], &[0, 1]));
    for (node, prior) in (0..).zip(&priors) {
        engine.add_prior_at(NodeId(node), prior.clone()).unwrap();
    }
    let onto = Scope::of([0]);
    let but_last = priors[0].combine(&priors[2]).unwrap();
    let expected = but_last.combine_marginalize(&priors[1], &onto, &mut Budget::default());
    assert_eq!(engine.marginal(&onto).unwrap().as_deref(), Some(&expected.unwrap()));
}

#[test]
fn a_limit_that_is_met_among_the_factors_refuses_the_query() {
    // With room for three, the message and one direct combination would fit.
    let within = |limits| ask(&mut drawn(&[0, 1], &[1000, 30, 31]), 0, limits);
    assert_eq!(within(room(3, u64::MAX)), Err(Exceeded::Memory(2 * BYTES)));
    assert_eq!(within(room(4, u64::MAX)), Ok(within(Limits::default()).unwrap()));
}

/// A chain of ten, on which each combination is one step of work. The marginal at the root stores
/// nine valuations. Then the one at the far end stores nine more.
fn chain() -> Engine<Expression> {
    drawn(&[0, 1, 2, 3, 4, 5, 6, 7, 8], &[1; 10])
}

#[test]
fn what_an_earlier_query_stored_is_freed_when_it_is_in_the_way() {
    let expected = ask(&mut chain(), 9, room(10, 9)).unwrap();
    for earlier in [Limits::default(), room(10, 5), room(6, 100)] {
        let mut engine = chain();
        let _ = ask(&mut engine, 0, earlier);
        assert_eq!(ask(&mut engine, 9, room(10, 100)), Ok(expected));
        assert_eq!(engine.stored_bytes(), 9 * BYTES);
    }
}

#[test]
fn leftovers_are_still_freed_after_the_query_has_been_refused_for_work() {
    let mut engine = chain();
    ask(&mut engine, 0, Limits::default()).unwrap();
    assert_eq!(ask(&mut engine, 9, room(13, 1)), Err(Exceeded::Work(1)));
    assert_eq!(ask(&mut engine, 9, room(13, 100)), ask(&mut chain(), 9, Limits::default()));
}

#[test]
fn a_query_that_starts_again_has_one_limit_on_work_for_both_attempts() {
    // The first attempt fills the memory after three combinations, and the second takes nine.
    for (work, is_answered) in [(11, false), (12, true)] {
        let mut engine = chain();
        ask(&mut engine, 0, Limits::default()).unwrap();
        engine.take_counts();
        assert_eq!(ask(&mut engine, 9, room(13, work)).is_ok(), is_answered);
        assert_eq!(engine.counts().work, work);
    }
}

#[test]
fn nothing_is_freed_when_that_could_not_help() {
    let mut engine = chain();
    ask(&mut engine, 0, Limits::default()).unwrap();
    assert_eq!(ask(&mut engine, 9, room(13, 2)), Err(Exceeded::Work(1)));
    assert_eq!(engine.stored_bytes(), 11 * BYTES);

    // Room for two valuations is lacking, and only one could be freed.
    let mut engine = drawn(&[0, 1], &[1; 3]);
    assert_eq!(ask(&mut engine, 0, room(9, 1)), Err(Exceeded::Work(1)));
    assert_eq!(ask(&mut engine, 1, room(1, 9)), Err(Exceeded::Memory(2 * BYTES)));
    assert_eq!(engine.stored_bytes(), BYTES);
}

#[test]
fn a_refused_query_goes_on_from_where_it_stopped() {
    let mut engine = chain();
    for valuations in 2..10 {
        assert_eq!(ask(&mut engine, 0, room(valuations, 100)), Err(Exceeded::Memory(2 * BYTES)));
    }
    ask(&mut engine, 0, room(10, 100)).unwrap();
    assert_eq!(engine.counts().work, 9);
}

#[test]
fn an_edit_makes_leftovers_of_what_a_refused_query_stored() {
    let mut engine = drawn(&[0, 1, 2], &[1, 1, 1, 0]);
    let prior = Expression { scope: Scope::of([0]), digest: 3, terms: 1 };
    let id = engine.add_prior_at(NodeId(3), prior).unwrap();
    assert!(ask(&mut engine, 0, room(3, 100)).is_err());
    engine.remove_prior(id).unwrap();
    let expected = ask(&mut drawn(&[0, 1, 2], &[1, 1, 1, 0]), 0, room(3, 100)).unwrap();
    assert_eq!(ask(&mut engine, 0, room(3, 100)), Ok(expected));
}

/// Says whether every combination in it had room for its preferred method.
struct Choosy(Scope, bool);

impl Valuation for Choosy {
    type Error = Exceeded;

    fn scope(&self) -> &Scope {
        &self.0
    }

    fn combine(&self, other: &Self) -> Result<Self, Exceeded> {
        self.combine_marginalize(other, &self.0, &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Exceeded> {
        Ok(Self(onto.clone(), self.1))
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Exceeded> {
        let has_room = budget.part(budget.left()).allow(80 * BYTES, 1).is_ok();
        Ok(Self(onto.clone(), self.1 && other.1 && has_room))
    }

    fn bytes(&self) -> usize {
        BYTES
    }
}

#[test]
fn a_thread_with_a_share_of_the_memory_does_not_make_an_algebra_take_another_way() {
    on_three_threads(|| {
        let tree = tree_of(vec![Scope::of([0]); 5], &[0, 0, 1, 2]);
        let mut engine = Engine::new(tree.clone());
        for node in tree.nodes() {
            engine.add_prior_at(node, Choosy(Scope::of([0]), true)).unwrap();
        }
        engine.set_limits(room(100, u64::MAX));
        assert!(engine.marginal(&Scope::default()).unwrap().unwrap().1);
        assert_eq!(engine.counts().combinations, 4);
    });
}

fn leaf<const FUSED: bool>(digest: u64) -> Expression<FUSED> {
    Expression { scope: Scope::of([0, 1]), digest, terms: 1 }
}

/// The marginal on variable 0 at `target`, where the root has a child on that variable alone and
/// two on both. Node `i` has the prior `leaf(i)`, on its own scope, if it is in `priors`.
fn at_a_fork<const FUSED: bool>(priors: &[u32], target: u32) -> Expression<FUSED> {
    let both = Scope::of([0, 1]);
    let scopes = vec![both.clone(), Scope::of([0]), both.clone(), both];
    let mut engine = Engine::<Expression<FUSED>>::new(tree_of(scopes, &[0, 0, 0]));
    for &node in priors {
        let scope = engine.tree().scope(NodeId(node)).clone();
        engine.add_prior_at(NodeId(node), Expression { scope, ..leaf(node.into()) }).unwrap();
    }
    let targets = [(NodeId(target), Scope::of([0]))];
    let marginals = engine.marginals_at(&targets).unwrap();
    // A vacant extra slot at the root makes no difference.
    for id in [0, 0].map(|_| engine.add_prior_at(NodeId(0), leaf(9)).unwrap()) {
        engine.remove_prior(id).unwrap();
    }
    assert_eq!(engine.marginals_at(&targets).unwrap(), marginals);
    Expression::clone(marginals[0].as_ref().unwrap())
}

#[test]
fn the_last_combination_is_fused_with_its_marginalization_if_the_algebra_gains_by_that() {
    let (onto, budget) = (Scope::of([0]), &mut Budget::default());
    let mut fused = |a: Expression, b| a.combine_marginalize(&b, &onto, budget).unwrap();
    let in_turn = |a, b| leaf::<false>(a).combine(&leaf(b)).unwrap().marginalize(&onto).unwrap();
    // Cur at the root, and then R for its first child.
    assert_eq!(at_a_fork(&[0, 2], 0), fused(leaf(0), leaf(2)));
    assert_eq!(at_a_fork(&[0, 2], 0), in_turn(0, 2));
    assert_eq!(at_a_fork(&[2, 3], 1), fused(leaf(3), leaf(2)));
    assert_eq!(at_a_fork(&[2, 3], 1), in_turn(3, 2));
    // Only the last message has a variable to lose.
    assert_eq!(at_a_fork(&[1, 3], 0), fused(leaf(1), leaf(3)));
    // An R that has yet to meet an Intm must stay whole.
    assert_eq!(at_a_fork(&[0, 2, 3], 1), fused(leaf(0), leaf(3).combine(&leaf(2)).unwrap()));
}

fn everywhere(engine: &Engine<Expression>) -> Vec<(NodeId, Scope)> {
    engine.tree().nodes().map(|node| (node, Scope::of([0]))).collect()
}

#[test]
fn what_is_computed_again_takes_the_place_of_what_was_stale() {
    let mut engine = drawn(&[0, 1, 1, 1], &[1; 5]);
    let targets = everywhere(&engine);
    for node in 0..5 {
        let prior = Expression { scope: Scope::of([0]), digest: 9, terms: 1 };
        let id = engine.add_prior_at(NodeId(node), prior).unwrap();
        engine.remove_prior(id).unwrap();
        engine.marginals_at(&targets).unwrap();
        // Example 4.1: two Intm, two Cur, three messages down, and four more marginals.
        assert_eq!(engine.stored_bytes(), 11 * BYTES);
    }
    engine.clear();
    assert_eq!(engine.stored_bytes(), 0);
}

#[test]
fn a_thrifty_query_fits_where_another_does_not_and_keeps_only_its_marginals() {
    for thrifty in [false, true] {
        let mut engine = chain();
        engine.set_thrifty(thrifty);
        engine.set_limits(room(14, u64::MAX));
        assert_eq!(engine.marginals_at(&everywhere(&engine)).is_ok(), thrifty);
        assert!(!thrifty || engine.stored_bytes() <= 10 * BYTES);
    }
}

#[test]
fn messages_that_are_values_of_their_own_are_counted_and_freed_too() {
    let scopes: Vec<_> = (0..4).map(|v| Scope::of([v, v + 1])).collect();
    let mut engine = Engine::<Expression>::new(tree_of(scopes.clone(), &[0, 1, 2]));
    let prior = |node: usize| Expression { scope: scopes[node].clone(), digest: 0, terms: 1 };
    let ids = [0, 1, 2, 3].map(|node| engine.add_prior(prior(node)).unwrap());
    let root = [(NodeId(0), Scope::default())];
    for _ in 0..2 {
        engine.marginals_at(&root).unwrap();
        assert_eq!(engine.stored_bytes(), (3 + 1) * BYTES);
        engine.replace_prior(ids[3], prior(3)).unwrap();
    }
    engine.set_thrifty(true);
    engine.marginals_at(&root).unwrap();
    assert_eq!(engine.stored_bytes(), BYTES);
    engine.marginals_at(&[(NodeId(2), Scope::default())]).unwrap();
    assert_eq!(engine.stored_bytes(), 2 * BYTES);
}

#[test]
fn an_edit_of_an_extra_prior_keeps_the_messages_toward_it() {
    let mut engine = chain();
    ask(&mut engine, 9, Limits::default()).unwrap();
    engine.take_counts();
    let prior = Expression { scope: Scope::of([0]), digest: 10, terms: 1 };
    engine.add_prior_at(NodeId(9), prior).unwrap();
    ask(&mut engine, 9, Limits::default()).unwrap();
    assert_eq!(engine.counts().combinations, 2);
}
