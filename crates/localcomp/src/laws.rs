//! A test kit: does a type keep the promises of [`Valuation`]?
//!
//! The [`tutorial`](crate::tutorial) shows it in use.

use std::fmt::Debug;

use hypertree::{Heuristic, Hypergraph, MarkovTree, Scope};

use crate::{Budget, Engine, Valuation};

/// A promise of [`Valuation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// A combination is on the union of the scopes, and a marginal on the scope asked for.
    Labelling,
    /// `a ⊕ b = b ⊕ a`.
    Commutativity,
    /// `(a ⊕ b) ⊕ c = a ⊕ (b ⊕ c)`.
    Associativity,
    /// `(a↓s)↓t = a↓t` when `t ⊆ s`.
    Transitivity,
    /// `(a ⊕ b)↓s = a ⊕ b↓(s ∩ scope(b))` when `scope(a) ⊆ s`.
    Distributivity,
    /// The fused operation equals its two steps.
    Fusion,
    /// The engine's marginals equal those of all the priors combined at once.
    Propagation,
}

/// A law that does not hold, with the operands that show it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{law:?} fails for {operands}:\n  one side is  {left}\n  the other is {right}")]
#[non_exhaustive]
pub struct Counterexample {
    /// The law.
    pub law: Law,
    /// The samples and scopes that it was applied to.
    pub operands: String,
    /// One side of the equation.
    pub left: String,
    /// The other side.
    pub right: String,
}

/// Checks every [`Law`] on all pairs and triples of `samples`, and on all of them as a network.
///
/// Give five to ten small valuations on overlapping scopes of a few low-numbered variables.
/// `same` says whether two valuations on one scope are equal, allowing for rounding. Two failed
/// operations count as equal.
///
/// # Errors
/// The first counterexample.
pub fn check<V>(samples: &[V], same: impl Fn(&V, &V) -> bool) -> Result<(), Counterexample>
where
    V: Valuation + Clone + Debug,
{
    let judge = Judge(&same);
    for a in samples {
        judge.one(a)?;
        samples.iter().try_for_each(|b| judge.two(a, b))?;
    }
    for (a, b) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
        for c in samples {
            let left = combine(combine(Some(a.clone()), b), c);
            let right = combine(Some(b.clone()), c).and_then(|bc| a.combine(&bc).ok());
            judge.equal(Law::Associativity, &(a, b, c), left, right)?;
        }
    }
    judge.network(samples)
}

fn combine<V: Valuation>(a: Option<V>, b: &V) -> Option<V> {
    a?.combine(b).ok()
}

fn marginalize<V: Valuation>(a: Option<V>, onto: &Scope) -> Option<V> {
    a?.marginalize(onto).ok()
}

/// The subsets of a scope's first six variables.
fn subsets(scope: &Scope) -> impl Iterator<Item = Scope> {
    let chosen = |bits: u32| scope.iter().take(6).zip(0..).filter(move |(_, i)| bits >> i & 1 == 1);
    (0..1 << scope.len().min(6)).map(move |bits| chosen(bits).map(|(&v, _)| v).collect())
}

fn refute(law: Law, operands: &dyn Debug, left: &dyn Debug, right: &dyn Debug) -> Counterexample {
    let [operands, left, right] = [operands, left, right].map(|part| format!("{part:?}"));
    Counterexample { law, operands, left, right }
}

fn labelled<V: Valuation>(
    operands: &dyn Debug,
    result: Option<&V>,
    scope: &Scope,
) -> Result<(), Counterexample> {
    match result.map(V::scope).filter(|&actual| actual != scope) {
        Some(actual) => Err(refute(Law::Labelling, operands, actual, scope)),
        None => Ok(()),
    }
}

struct Judge<'a, V>(&'a dyn Fn(&V, &V) -> bool);

impl<V: Valuation + Clone + Debug> Judge<'_, V> {
    fn equal(
        &self,
        law: Law,
        operands: &dyn Debug,
        left: Option<V>,
        right: Option<V>,
    ) -> Result<(), Counterexample> {
        match (&left, &right) {
            (None, None) => Ok(()),
            (Some(a), Some(b)) if a.scope() == b.scope() && (self.0)(a, b) => Ok(()),
            _ => Err(refute(law, operands, &left, &right)),
        }
    }

    fn one(&self, a: &V) -> Result<(), Counterexample> {
        for s in subsets(a.scope()) {
            let on_s = a.marginalize(&s).ok();
            labelled(&(a, &s), on_s.as_ref(), &s)?;
            for t in subsets(&s) {
                let in_steps = marginalize(on_s.clone(), &t);
                self.equal(Law::Transitivity, &(a, &s, &t), in_steps, a.marginalize(&t).ok())?;
            }
        }
        Ok(())
    }

    fn two(&self, a: &V, b: &V) -> Result<(), Counterexample> {
        let (joint, union) = (a.combine(b).ok(), a.scope().union(b.scope()));
        labelled(&(a, b), joint.as_ref(), &union)?;
        self.equal(Law::Commutativity, &(a, b), joint.clone(), b.combine(a).ok())?;
        for s in subsets(&union) {
            let fused = a.combine_marginalize(b, &s, &mut Budget::default()).ok();
            self.equal(Law::Fusion, &(a, b, &s), fused, marginalize(joint.clone(), &s))?;
        }
        for extra in subsets(&union.difference(a.scope())) {
            let s = a.scope().union(&extra);
            let early = combine(b.marginalize(&s.intersection(b.scope())).ok(), a);
            self.equal(Law::Distributivity, &(a, b, &s), marginalize(joint.clone(), &s), early)?;
        }
        Ok(())
    }

    fn network(&self, samples: &[V]) -> Result<(), Counterexample> {
        let Some((first, rest)) = samples.split_first() else { return Ok(()) };
        let global = rest.iter().fold(Some(first.clone()), combine);
        let variables = samples.iter().filter_map(|a| a.scope().last()).map(|v| v.index() + 1);
        let mut graph = Hypergraph::new(vec![2; variables.max().unwrap_or(0)]);
        for sample in samples {
            graph.add_edge(sample.scope().clone()).expect("the graph has every variable");
        }
        let mut engine = Engine::<V>::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
        for sample in samples {
            assert!(engine.add_prior(sample.clone()).is_ok(), "every hyperedge has a node");
        }
        for scope in graph.edges() {
            let expected = marginalize(global.clone(), scope);
            let (got, expected) = match engine.marginal(scope) {
                Ok(None) if expected.as_ref().is_some_and(V::is_neutral) => continue,
                Ok(Some(got)) => (Some(V::clone(&got)), marginalize(expected, got.scope())),
                Ok(None) | Err(_) => (None, expected),
            };
            self.equal(Law::Propagation, &(samples, scope), got, expected)?;
        }
        Ok(())
    }
}
