//! A test kit: does a type keep the promises of [`Valuation`]?
//!
//! The [`tutorial`](crate::tutorial) shows it in use.

use std::fmt::{self, Debug};

use hypertree::{Heuristic, Hypergraph, MarkovTree, Scope};

use crate::{Budget, Engine, Valuation};

/// A promise of [`Valuation`]. It displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// Some combination of the samples succeeds, and so does some marginalization that removes a
    /// variable. Otherwise the other laws would hold only because both of their sides fail.
    Definedness,
    /// `(a ⊕ e)↓scope(a) = a` when [`e.is_neutral()`](Valuation::is_neutral), and some sample is
    /// not neutral.
    Neutrality,
    /// [`marginalize_within`](Valuation::marginalize_within) an unlimited budget equals
    /// [`marginalize`](Valuation::marginalize).
    Budgeting,
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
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
/// operations count as equal, but not all may fail: see [`Law::Definedness`].
///
/// # Errors
/// The first counterexample.
pub fn check<V>(samples: &[V], same: impl Fn(&V, &V) -> bool) -> Result<(), Counterexample>
where
    V: Valuation + Clone + Debug,
{
    if samples.is_empty() {
        return Ok(());
    }
    definedness(samples)?;
    let judge = Judge { same: &same };
    for a in samples {
        judge.one(a)?;
        samples.iter().try_for_each(|b| judge.two(a, b))?;
    }
    for (a, b) in pairs(samples) {
        samples.iter().try_for_each(|c| judge.three(a, b, c))?;
    }
    judge.neutrality(samples)?;
    judge.network(samples)
}

fn combine<V: Valuation>(a: Option<V>, b: &V) -> Option<V> {
    a?.combine(b).ok()
}

fn marginalize<V: Valuation>(a: Option<V>, onto: &Scope) -> Option<V> {
    a?.marginalize(onto).ok()
}

fn pairs<V>(samples: &[V]) -> impl Iterator<Item = (&V, &V)> {
    samples.iter().flat_map(move |a| samples.iter().map(move |b| (a, b)))
}

/// The subsets of a scope's first six variables.
fn subsets(scope: &Scope) -> Vec<Scope> {
    let mut subsets = vec![Scope::default()];
    for &variable in scope.iter().take(6) {
        let with_it: Vec<_> = subsets.iter().map(|s| s.union(&variable.into())).collect();
        subsets.extend(with_it);
    }
    subsets
}

/// The marginals of `a` that lack a variable, as far as they can be computed.
fn proper_marginals<V: Valuation>(a: &V) -> impl Iterator<Item = V> {
    let proper = subsets(a.scope()).into_iter().filter(|s| s != a.scope());
    proper.filter_map(|s| a.marginalize(&s).ok())
}

fn refute(law: Law, operands: &dyn Debug, left: &dyn Debug, right: &dyn Debug) -> Counterexample {
    let [operands, left, right] = [operands, left, right].map(|part| format!("{part:?}"));
    Counterexample { law, operands, left, right }
}

/// A counterexample that is about all the samples, and not about one equation.
fn refute_all(law: Law, samples: &dyn Debug, found: &str, expected: &str) -> Counterexample {
    refute(law, samples, &format_args!("{found}"), &format_args!("{expected}"))
}

fn definedness<V: Valuation + Debug>(samples: &[V]) -> Result<(), Counterexample> {
    let has_variables = samples.iter().any(|a| !a.scope().is_empty());
    let found = if pairs(samples).all(|(a, b)| a.combine(b).is_err()) {
        "a failure of every combination"
    } else if has_variables && samples.iter().all(|a| proper_marginals(a).next().is_none()) {
        "a failure of every marginalization"
    } else {
        return Ok(());
    };
    Err(refute_all(Law::Definedness, &samples, found, "at least one result"))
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

struct Judge<'a, V> {
    same: &'a dyn Fn(&V, &V) -> bool,
}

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
            (Some(a), Some(b)) if a.scope() == b.scope() && (self.same)(a, b) => Ok(()),
            _ => Err(refute(law, operands, &left, &right)),
        }
    }

    fn one(&self, a: &V) -> Result<(), Counterexample> {
        for s in subsets(a.scope()) {
            let on_s = a.marginalize(&s).ok();
            labelled(&(a, &s), on_s.as_ref(), &s)?;
            let within = a.marginalize_within(&s, &mut Budget::default()).ok();
            self.equal(Law::Budgeting, &(a, &s), within, on_s.clone())?;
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

    fn three(&self, a: &V, b: &V, c: &V) -> Result<(), Counterexample> {
        let left = combine(a.combine(b).ok(), c);
        let right = b.combine(c).ok().and_then(|bc| a.combine(&bc).ok());
        self.equal(Law::Associativity, &(a, b, c), left, right)
    }

    /// The engine asks its results too whether they are neutral, so those are tried as well.
    fn neutrality(&self, samples: &[V]) -> Result<(), Counterexample> {
        let joints = pairs(samples).filter_map(|(a, b)| a.combine(b).ok());
        for whole in samples.iter().cloned().chain(joints) {
            for e in proper_marginals(&whole).chain([whole.clone()]).filter(V::is_neutral) {
                for a in samples {
                    let with_e = marginalize(a.combine(&e).ok(), a.scope());
                    // Not `a` itself, in case the algebra refuses a sample that is a contradiction.
                    let without = a.marginalize(a.scope()).ok();
                    self.equal(Law::Neutrality, &(a, &e), with_e, without)?;
                }
            }
        }
        // Where `a ⊕ a = a`, as for constraints, the equation alone can miss this.
        if samples.iter().all(V::is_neutral) {
            let expected = "at least one that is not";
            return Err(refute_all(Law::Neutrality, &samples, "only neutral samples", expected));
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
