//! The work at one node: equations 4.1 to 4.3 of the paper.
//!
//! A step only reads the cache and lists what it computed, so steps can run side by side.

use hypertree::{NodeId, Scope};
use smallvec::SmallVec;

use super::agenda::{Goal, Item};
use super::cache::{Cache, Field, Write};
use crate::operator::{Held, Operator, Outcome};
use crate::{Budget, Marginal, Valuation};

/// Combinations of fewer pairs of terms than this are not worth rearranging.
const FEW_PAIRS: usize = 1 << 16;
/// A rearrangement is dropped unless it is this many times cheaper.
const GAIN: usize = 4;

pub(super) struct Step<'a, V> {
    cache: &'a Cache<V>,
    node: NodeId,
    children: &'a [NodeId],
    operator: Operator<'a>,
    /// The prior, then the prior with each further child's message, as far as they are known.
    prefixes: SmallVec<[&'a Marginal<V>; 5]>,
    new_prefixes: SmallVec<[Marginal<V>; 4]>,
    writes: &'a mut Vec<Write<V>>,
}

impl<'a, V: Valuation> Step<'a, V> {
    /// Computes `items`, which all belong to one node. After an error, `writes` is still sound.
    pub(super) fn run(
        cache: &'a Cache<V>,
        items: &[Item<'_>],
        budget: &'a mut Budget,
        writes: &'a mut Vec<Write<V>>,
    ) -> Outcome<(), V> {
        let node = items[0].node;
        let slot = &cache[node];
        let fresh = slot.children.iter().take(slot.fresh_prefixes.into());
        let prefixes = std::iter::once(&slot.prior).chain(fresh.map(|&c| &cache[c].prefix.value));
        let mut step = Self {
            cache,
            node,
            children: &slot.children,
            operator: Operator { node: slot.node, budget },
            prefixes: prefixes.collect(),
            new_prefixes: SmallVec::new(),
            writes,
        };
        step.send_down(|child| items.iter().any(|item| item.goal == Goal::Down(child)))?;
        items.iter().try_for_each(|item| match item.goal {
            Goal::Up => step.send_up(),
            Goal::Down(_) => Ok(()),
            Goal::Marginal(onto) => step.read_marginal(onto),
        })
    }

    /// M(v→parent) = Cur(v)↓separator.
    fn send_up(&mut self) -> Outcome<(), V> {
        let (cache, separator) = (self.cache, &self.cache[self.node].separator);
        let message = self.prefix_onto(self.children.len(), separator)?;
        let plain = cache.inputs(self.node).flatten().all(|v| v.scope().is_subset(separator));
        let below = self.children.iter().map(|&child| self.factor_terms(child));
        let all = below.fold(terms(&cache[self.node].prior), usize::saturating_add);
        let factor_terms = if plain { u32::try_from(all).unwrap_or(0) } else { 0 };
        self.writes.push((self.node, Field::Up { factor_terms }, message));
        Ok(())
    }

    /// M(v→c) = (Intm(c) ⊕ R)↓separator, with R gathered from the right.
    fn send_down(&mut self, wanted: impl Fn(NodeId) -> bool) -> Outcome<(), V> {
        let Some(leftmost) = self.children.iter().position(|&child| wanted(child)) else {
            return Ok(());
        };
        let mut r = Held::shared(&self.cache[self.node].down.value);
        for (place, &child) in self.children.iter().enumerate().skip(leftmost).rev() {
            let separator = &self.cache[child].separator;
            if wanted(child) {
                let mut message = self.with_prefix(place, &r.value, separator)?;
                if place == leftmost {
                    self.operator.replace(&mut r, message);
                    message = std::mem::replace(&mut r, Held::NIL);
                }
                self.writes.push((child, Field::Down, message));
            }
            if place > leftmost {
                // Where nothing else joins R, it is only going to be marginalized.
                let last_factor = V::FUSED && place == leftmost + 1 && self.is_nil_before(leftmost);
                let onto = last_factor.then(|| &self.cache[self.children[leftmost]].separator);
                let next = self.absorb(&r.value, child, onto)?;
                self.operator.replace(&mut r, next);
            }
        }
        Ok(())
    }

    /// The marginal at v = Cur(v) ⊕ M(parent→v).
    fn read_marginal(&mut self, onto: &Scope) -> Outcome<(), V> {
        let down = &self.cache[self.node].down.value;
        let marginal = self.with_prefix(self.children.len(), down, onto)?;
        self.writes.push((self.node, Field::Marginal(onto.clone()), marginal));
        Ok(())
    }

    /// The prior with the first `count` messages: a child's `Intm`, or `Cur` if that is all of them.
    fn prefix(&mut self, count: usize) -> Outcome<Marginal<V>, V> {
        let known = |step: &Self, count: usize| match step.prefixes.get(count) {
            Some(&stored) => stored.clone(),
            None => step.new_prefixes[count - step.prefixes.len()].clone(),
        };
        for next in self.prefixes.len() + self.new_prefixes.len()..=count {
            let child = self.children[next - 1];
            let prefix = self.absorb(&known(self, next - 1), child, None)?;
            self.new_prefixes.push(prefix.value.clone());
            self.writes.push((child, Field::Prefix, prefix));
        }
        Ok(known(self, count))
    }

    /// `prefix(count)↓onto`, without storing that prefix if the algebra can do without it.
    fn prefix_onto(&mut self, count: usize, onto: &Scope) -> Outcome<Held<V>, V> {
        let inputs = || self.cache.inputs(self.node).take(count + 1).flatten();
        let messages = &self.children[..count];
        if V::FUSED
            && !inputs().all(|input| input.scope().is_subset(onto))
            && let Some(last) = messages.iter().rposition(|&c| self.cache[c].up.value.is_some())
        {
            let before = self.prefix(last)?;
            return self.absorb(&before, self.children[last], Some(onto));
        }
        let whole = self.prefix(count)?;
        self.operator.marginalize(&whole, onto)
    }

    /// `(prefix(count) ⊕ rest)↓onto`.
    fn with_prefix(
        &mut self,
        count: usize,
        rest: &Marginal<V>,
        onto: &Scope,
    ) -> Outcome<Held<V>, V> {
        if rest.is_none() {
            return self.prefix_onto(count, onto);
        }
        let prefix = self.prefix(count)?;
        self.operator.combine(&prefix, rest, Some(onto))
    }

    fn is_nil_before(&self, count: usize) -> bool {
        self.cache.inputs(self.node).take(count + 1).all(Option::is_none)
    }

    /// `(value ⊕ M(child→v))↓onto`.
    fn absorb(
        &mut self,
        value: &Marginal<V>,
        child: NodeId,
        onto: Option<&Scope>,
    ) -> Outcome<Held<V>, V> {
        let message = &self.cache[child].up.value;
        let pairs = terms(value).saturating_mul(terms(message));
        if pairs > FEW_PAIRS && terms(message) / GAIN > self.factor_terms(child) {
            let memory = self.operator.budget.left.memory;
            match self.absorb_factors(value, child, onto, pairs / GAIN) {
                Some(result) => return Ok(result),
                None => self.operator.budget.left.memory = memory,
            }
        }
        self.operator.combine(value, message, onto)
    }

    /// Takes in a message's factors one by one, unless that fails or costs more than `pairs`.
    ///
    /// Balancing a hub makes large meet large, where large meeting small, many times, can be far
    /// cheaper.
    fn absorb_factors(
        &mut self,
        value: &Marginal<V>,
        child: NodeId,
        onto: Option<&Scope>,
        mut pairs: usize,
    ) -> Option<Held<V>> {
        let (mut factors, mut pending) = (Vec::new(), vec![child]);
        while let Some(slot) = pending.pop().map(|node| &self.cache[node]) {
            if slot.factor_terms == 0 {
                factors.push(&slot.up.value);
            } else {
                factors.push(&slot.prior);
                pending.extend(&slot.children);
            }
        }
        factors.retain(|factor| factor.is_some());
        let mut product = Held::shared(value);
        while let Some(factor) = factors.pop() {
            pairs = pairs.checked_sub(terms(&product.value).saturating_mul(terms(factor)))?;
            let onto = onto.filter(|_| factors.is_empty());
            let next = self.operator.combine(&product.value, factor, onto).ok()?;
            self.operator.replace(&mut product, next);
        }
        Some(product)
    }

    fn factor_terms(&self, child: NodeId) -> usize {
        match self.cache[child].factor_terms {
            0 => terms(&self.cache[child].up.value),
            sum => sum as usize,
        }
    }
}

fn terms<V: Valuation>(value: &Marginal<V>) -> usize {
    value.as_ref().map_or(0, |value| value.terms())
}
