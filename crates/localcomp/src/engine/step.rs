//! The work at one node v: section 4 of the paper.
//!
//! A step only reads the cache and lists what it computed, so steps can run side by side.
//!
//! Sums of floats depend on their order. So every choice here, of an order or of fusing, looks at
//! the tree and the values alone: never at what is stored, what else is wanted, or the budget.

use hypertree::{NodeId, Scope};

use super::agenda::{Goal, Item};
use super::cache::{Cache, Field, Held, Write};
use super::factors;
use crate::operator::{Operator, Outcome, poll};
use crate::{Budget, Marginal, Valuation};

pub(super) struct Step<'a, V> {
    cache: &'a Cache<V>,
    node: NodeId,
    /// Left to right. A child's *place* is its index here.
    children: &'a [NodeId],
    operator: Operator<'a, V>,
    writes: &'a mut Vec<Write<V>>,
}

impl<'a, V: Valuation> Step<'a, V> {
    /// Computes `items`, which all belong to one node, into `writes`, which must be empty. What is
    /// there after an error is still sound.
    pub(super) fn run(
        cache: &'a Cache<V>,
        items: &[Item<'_>],
        budget: &'a mut Budget,
        writes: &'a mut Vec<Write<V>>,
    ) -> Outcome<(), V> {
        let node = items[0].node;
        let slot = &cache[node];
        poll(budget, slot.node)?;
        let operator = Operator::new(slot.node, budget);
        let mut step = Self { cache, node, children: &slot.children, operator, writes };
        step.send_down(|child| items.iter().any(|item| item.goal == Goal::Down(child)))?;
        for item in items {
            match item.goal {
                Goal::Up => step.send_up()?,
                Goal::Down(_) => {}
                Goal::Marginal(onto) => step.read_marginal(onto)?,
            }
        }
        step.operator.refund_dropped();
        Ok(())
    }

    /// Equation 4.1: `Cur(v)` is v's prior with the messages of all its children.
    fn cur(&mut self) -> Outcome<Marginal<V>, V> {
        if let Some(cur) = self.cache.cur(self.node).or_else(|| self.stored(self.node, &Field::Cur))
        {
            return Ok(cur.clone());
        }
        let cur = self.intm_with_message(self.children.len() - 1, None)?;
        self.store(self.node, Field::Cur, cur.clone());
        Ok(cur)
    }

    /// Equation 4.2: `Intm(c)` is v's prior with the messages of c's left siblings.
    fn intm(&mut self, place: usize) -> Outcome<Marginal<V>, V> {
        let child = self.children[place];
        let cached = self.cache.intm(self.node, place);
        if let Some(intm) = cached.or_else(|| self.stored(child, &Field::Intm)) {
            return Ok(intm.clone());
        }
        let intm = self.intm_with_message(place - 1, None)?;
        self.store(child, Field::Intm, intm.clone());
        Ok(intm)
    }

    /// `M(v→parent) = Cur(v)↓separator`.
    fn send_up(&mut self) -> Outcome<(), V> {
        let message = self.cur_onto(&self.cache[self.node].separator)?;
        let factor_terms = factors::terms_in_all(self.cache, self.node);
        self.store(self.node, Field::Up { factor_terms }, message);
        Ok(())
    }

    /// Equation 4.3: `M(v→c) = (Intm(c) ⊕ R)↓separator`, where `R` is the message from above with
    /// those of c's right siblings.
    fn send_down(&mut self, is_wanted: impl Fn(NodeId) -> bool) -> Outcome<(), V> {
        let Some(leftmost) = self.children.iter().position(|&child| is_wanted(child)) else {
            return Ok(());
        };
        let mut r = self.cache[self.node].down.value.clone();
        for place in (leftmost..self.children.len()).rev() {
            let child = self.children[place];
            let separator = &self.cache[child].separator;
            if let Some(&right_sibling) = self.children.get(place + 1) {
                let onto = self.can_fuse_r(place).then_some(separator);
                r = self.absorb(&r, right_sibling, onto)?;
            }
            if is_wanted(child) {
                let message = if r.is_some() {
                    let intm = self.intm(place)?;
                    self.operator.combine(&intm, &r, Some(separator))?
                } else {
                    self.intm_onto(place, separator)?
                };
                self.store(child, Field::Down, message);
            }
        }
        Ok(())
    }

    /// Equation 3.2, as section 4 has it: the marginal at v is `Cur(v) ⊕ M(parent→v)`.
    fn read_marginal(&mut self, onto: &Scope) -> Outcome<(), V> {
        let from_parent = &self.cache[self.node].down.value;
        let marginal = if from_parent.is_some() {
            let cur = self.cur()?;
            self.operator.combine(&cur, from_parent, Some(onto))?
        } else {
            self.cur_onto(onto)?
        };
        self.store(self.node, Field::Marginal(onto.clone()), marginal);
        Ok(())
    }

    /// `Cur(v)↓onto`, without building `Cur(v)` if the algebra can do without it.
    fn cur_onto(&mut self, onto: &Scope) -> Outcome<Marginal<V>, V> {
        if let Some(last) = self.message_to_fuse(self.children.len(), onto) {
            return self.intm_with_message(last, Some(onto));
        }
        let cur = self.cur()?;
        self.operator.marginalize(&cur, onto)
    }

    /// `Intm(c)↓onto`, likewise.
    fn intm_onto(&mut self, place: usize, onto: &Scope) -> Outcome<Marginal<V>, V> {
        if let Some(last) = self.message_to_fuse(place, onto) {
            return self.intm_with_message(last, Some(onto));
        }
        let intm = self.intm(place)?;
        self.operator.marginalize(&intm, onto)
    }

    /// `(Intm(c) ⊕ M(c→v))↓onto`: the next sibling's `Intm` or, at the last child, `Cur(v)`.
    fn intm_with_message(&mut self, place: usize, onto: Option<&Scope>) -> Outcome<Marginal<V>, V> {
        let intm = self.intm(place)?;
        self.absorb(&intm, self.children[place], onto)
    }

    /// `(value ⊕ M(child→v))↓onto`.
    fn absorb(
        &mut self,
        value: &Marginal<V>,
        child: NodeId,
        onto: Option<&Scope>,
    ) -> Outcome<Marginal<V>, V> {
        factors::absorb(self.cache, &mut self.operator, value, child, onto)
    }

    /// Where the prior with the first `count` messages loses a variable on the way to `onto`, the
    /// place of the last message that is not nil.
    fn message_to_fuse(&self, count: usize, onto: &Scope) -> Option<usize> {
        let mut inputs = self.cache.inputs(self.node).take(1 + count).flatten();
        if !V::FUSED || inputs.all(|input| input.scope().is_subset(onto)) {
            return None;
        }
        self.children[..count].iter().rposition(|&child| self.cache[child].up.value.is_some())
    }

    /// Whether the `R` of a child can only ever be marginalized: its `Intm` is nil, and no sibling
    /// to its left could need that `R` whole, in this query or in another.
    fn can_fuse_r(&self, place: usize) -> bool {
        V::FUSED
            && self.children[..place].iter().all(|&sibling| self.cache.is_extra(sibling))
            && self.cache.inputs(self.node).take(1 + place).all(Option::is_none)
    }

    fn store(&mut self, slot: NodeId, field: Field, value: Marginal<V>) {
        let bytes = self.operator.keep(&value);
        self.writes.push(Write { slot, field, held: Held { value, bytes } });
    }

    /// What this step has stored, which the cache has yet to see.
    fn stored(&self, slot: NodeId, field: &Field) -> Option<&Marginal<V>> {
        let write = self.writes.iter().find(|write| write.slot == slot && write.field == *field)?;
        Some(&write.held.value)
    }
}
