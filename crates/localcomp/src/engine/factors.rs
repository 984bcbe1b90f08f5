//! Taking in a large message one factor at a time.
//!
//! Balancing a hub makes large meet large, where large meeting small, many times, can be far
//! cheaper. The choice rests on numbers of terms alone. A limit that is met on the way fails the
//! query, because to go the other way then would change the order of the sums.

use hypertree::{NodeId, Scope};

use super::cache::Cache;
use crate::operator::{Operator, Outcome};
use crate::{Marginal, Valuation};

/// Combinations of no more pairs of terms than this are not worth rearranging.
const FEW_PAIRS: usize = 1 << 16;
/// A rearrangement is dropped unless it is this many times cheaper.
const GAIN: usize = 4;

/// `(value ⊕ M(child→parent))↓onto`.
pub(super) fn absorb<V: Valuation>(
    cache: &Cache<V>,
    operator: &mut Operator<'_, V>,
    value: &Marginal<V>,
    child: NodeId,
    onto: Option<&Scope>,
) -> Outcome<Marginal<V>, V> {
    let message = &cache[child].up.value;
    let pairs = terms(value).saturating_mul(terms(message));
    if pairs > FEW_PAIRS && terms(message) / GAIN > factor_terms(cache, child) {
        let factors = factors(cache, child);
        if let Some(product) = one_by_one(operator, value, &factors, onto, pairs / GAIN)? {
            return Ok(product);
        }
    }
    operator.combine(value, message, onto)
}

/// If the message up from `node` is a plain combination, the terms of all its factors; else zero.
pub(super) fn terms_in_all<V: Valuation>(cache: &Cache<V>, node: NodeId) -> u32 {
    let slot = &cache[node];
    if !cache.inputs(node).flatten().all(|input| input.scope().is_subset(&slot.separator)) {
        return 0;
    }
    let below = slot.children.iter().map(|&child| factor_terms(cache, child));
    u32::try_from(below.fold(terms(&slot.prior), usize::saturating_add)).unwrap_or(0)
}

/// `(value ⊕ factors)↓onto`, or `None` as soon as that would take more than `pairs_left`.
fn one_by_one<V: Valuation>(
    operator: &mut Operator<'_, V>,
    value: &Marginal<V>,
    factors: &[&Marginal<V>],
    onto: Option<&Scope>,
    mut pairs_left: usize,
) -> Outcome<Option<Marginal<V>>, V> {
    let mut product = value.clone();
    for (place, factor) in factors.iter().enumerate() {
        let pairs = terms(&product).saturating_mul(terms(factor));
        if pairs > pairs_left {
            return Ok(None);
        }
        pairs_left -= pairs;
        let is_last = place + 1 == factors.len();
        product = operator.combine(&product, factor, if is_last { onto } else { None })?;
    }
    Ok(Some(product))
}

/// The priors and messages that the message up from `node` is the combination of, without nils.
fn factors<V>(cache: &Cache<V>, node: NodeId) -> Vec<&Marginal<V>> {
    let (mut factors, mut pending) = (Vec::new(), vec![node]);
    while let Some(node) = pending.pop() {
        let slot = &cache[node];
        if slot.factor_terms == 0 {
            factors.push(&slot.up.value);
        } else {
            factors.push(&slot.prior);
            pending.extend(&slot.children);
        }
    }
    factors.retain(|factor| factor.is_some());
    factors.reverse();
    factors
}

/// A message that is not a plain combination is its own only factor.
fn factor_terms<V: Valuation>(cache: &Cache<V>, node: NodeId) -> usize {
    match cache[node].factor_terms {
        0 => terms(&cache[node].up.value),
        sum => sum as usize,
    }
}

fn terms<V: Valuation>(value: &Marginal<V>) -> usize {
    value.as_ref().map_or(0, |value| value.terms())
}
