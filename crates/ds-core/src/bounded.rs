//! Approximation with a guarantee: at most so many focal sets, and bounds that hold the exact answer.
//!
//! Focal sets that do not fit are merged into *brackets*: an inner and an outer set between which
//! each of them lies. Intersection and projection are monotone, so doing them to both ends keeps the
//! true set inside.
//!
//! A bracket is stored as one set, on the frame with one more two-state variable that is never
//! marginalized: its first state holds the inner set and its second the outer. The kernel then
//! needs to know nothing about brackets, and an exact set is simply the cylinder over both.

use std::borrow::Cow;
use std::cmp::Ordering;

use hypertree::{Frame, Scope, VarId};
use localcomp::{Budget, Exceeded, Valuation};
use roaring::{MultiOps, RoaringBitmap};
use serde::Serialize;
use widefloat::Wide;

use crate::kernel::{self, Collector};
use crate::members::{Sets, sorted_bitmap};
use crate::polled::{self, BLOCK};
use crate::{ConfigSet, Error, MassFunction, Members, Support};

/// The highest variable varies fastest, so inner members are even and outer ones odd.
pub(crate) const END: VarId = VarId(u32::MAX);
const INNER_BITS: u64 = 0x5555_5555_5555_5555;
/// A combination forms about this many pairs for each set that it may keep.
const PAIRS_PER_SET: usize = 128;
/// Sparse sets are united this many at a time, between polls.
const UNITED_AT_ONCE: usize = 64;
/// Widens a bound by more than the rounding of any propagation.
const ROUNDING: f64 = 1e-11;

/// Intervals `[low, high]` that hold the exact belief and plausibility of an event.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Holds the belief.
    pub bel: [f64; 2],
    /// Holds the plausibility.
    pub pl: [f64; 2],
}

/// The bounds on values that are known exactly.
impl From<Support> for Bounds {
    fn from(exact: Support) -> Self {
        Self { bel: [exact.bel; 2], pl: [exact.pl; 2] }
    }
}

/// A mass function kept to a number of focal sets, which knows how wrong it may be.
///
/// It can be propagated like a [`MassFunction`]. The order of operations changes how wide the
/// [`Bounds`] are, but never whether they hold. Variable `u32::MAX` is reserved.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounded {
    brackets: MassFunction,
    scope: Scope,
    keep: usize,
    exact: bool,
}

impl Bounded {
    /// Keeps at most `keep` focal sets, at least one, here and in all that is computed from this.
    ///
    /// # Errors
    /// If sets must be merged on a frame of more than half the largest size, or the frame has the
    /// reserved variable.
    pub fn new(mass: MassFunction, keep: usize) -> Result<Self, Error> {
        if has_brackets(&mass) {
            return Err(Error::FrameMismatch);
        }
        Self::reduced(mass, keep.max(1), true, &Budget::default())
    }

    /// From the inner set, the outer set and the weight of each bracket. It counts as not exact.
    ///
    /// # Errors
    /// As [`MassFunction::from_weights`], or if the frame is too large or has the reserved variable.
    pub fn from_brackets(
        frame: &Frame,
        brackets: impl IntoIterator<Item = (ConfigSet, ConfigSet, Wide)>,
    ) -> Result<Self, Error> {
        if frame.scope().contains(END) {
            return Err(Error::FrameMismatch);
        }
        let (doubled, mut sets) = (frame.union(&Frame::new([(END, 2)])?)?, Vec::new());
        for (inner, outer, weight) in brackets {
            if inner.frame() != frame {
                return Err(Error::FrameMismatch);
            }
            let inner = inner.intersection(&outer)?;
            let ends = inner.members().iter().map(|member| 2 * member);
            let ends = ends.chain(outer.members().iter().map(|member| 2 * member + 1));
            sets.push((ConfigSet::new(&doubled, ends)?, weight));
        }
        let (keep, scope) = (sets.len().max(1), frame.scope().clone());
        Ok(Self {
            brackets: MassFunction::from_weights(&doubled, sets)?,
            scope,
            keep,
            exact: false,
        })
    }

    pub(crate) fn reduced(
        mut brackets: MassFunction,
        keep: usize,
        exact: bool,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let scope = brackets.frame.scope().filter(|v| v != END);
        if let Some(fewer) = reduce(&brackets, keep, budget)? {
            brackets = fewer;
        }
        let exact = exact && !has_brackets(&brackets);
        // On no variables only K is in doubt, and a common factor cancels from every Bel and Pl.
        if scope.is_empty() {
            brackets = kernel::marginalize(&brackets, &scope, budget)?;
        }
        Ok(Self { brackets, scope, keep, exact })
    }

    /// Whether no sets were merged on the way here, so that [`outer`](Self::outer) is exact.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The mass function of the outer sets. Its K is at least the true one.
    pub fn outer(&self) -> MassFunction {
        self.brackets.marginalize(&self.scope)
    }

    /// The vacuous extension to the variables of both this and `frame`.
    ///
    /// # Errors
    /// As [`MassFunction::extend`].
    pub fn extend(&self, frame: &Frame) -> Result<Self, Error> {
        Self::reduced(self.brackets.extend(frame)?, self.keep, self.exact, &Budget::default())
    }

    /// Bounds on the belief and plausibility of `event`, unless the exact result is total conflict.
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn bounds(&self, event: &ConfigSet) -> Result<Bounds, Error> {
        if !has_brackets(&self.brackets) {
            return Ok(self.brackets.support(event)?.into());
        }
        if self.brackets.frame.project(&self.scope) != *event.frame() {
            return Err(Error::FrameMismatch);
        }
        // Bel and Pl are each yes / (yes + no): the mass of the non-empty true sets that count for
        // the event, over that of all the non-empty ones. With yes ≤ Y and no ≥ N,
        //
        //     yes / (yes + no) ≤ Y / (Y + N),
        //
        // and the reverse with yes ≥ Y and no ≤ N. So a high bound takes from each bracket a set
        // that says yes if there is one, and a low bound a set that says no. Failing that it takes
        // the empty set, which says nothing, unless the inner set has a member.
        let [mut bel_low, mut bel_high, mut pl_low, mut pl_high] = [Odds::NONE; 4];
        for (set, mass) in self.brackets.focal_wide() {
            let (inner, outer) = Overlap::of_ends(set, event.members());
            let never_empty = inner.inside || inner.outside;

            let may_leave_event = outer.outside;
            if may_leave_event {
                bel_low.no += mass;
            } else if never_empty {
                bel_low.yes += mass;
            }

            let may_lie_within_event = outer.inside && !inner.outside;
            if may_lie_within_event {
                bel_high.yes += mass;
            } else if never_empty {
                bel_high.no += mass;
            }

            let may_miss_event = outer.outside && !inner.inside;
            if may_miss_event {
                pl_low.no += mass;
            } else if never_empty {
                pl_low.yes += mass;
            }

            let may_meet_event = outer.inside;
            if may_meet_event {
                pl_high.yes += mass;
            } else if never_empty {
                pl_high.no += mass;
            }
        }
        Ok(Bounds { bel: [bel_low.low(), bel_high.high()], pl: [pl_low.low(), pl_high.high()] })
    }
}

/// Whether a set has a member inside an event, and one outside it.
#[derive(Clone, Copy, Default)]
struct Overlap {
    inside: bool,
    outside: bool,
}

impl Overlap {
    /// Of a bracket's inner set, and of its outer one.
    fn of_ends(bracket: Members<'_>, event: Members<'_>) -> (Self, Self) {
        let (mut inner, mut outer) = (Self::default(), Self::default());
        for member in bracket.iter() {
            let end = if is_outer(member) { &mut outer } else { &mut inner };
            if event.contains(member / 2) {
                end.inside = true;
            } else {
                end.outside = true;
            }
        }
        (inner, outer)
    }
}

/// The mass that counts for an event, and the mass that counts against it.
#[derive(Clone, Copy)]
struct Odds {
    yes: Wide,
    no: Wide,
}

impl Odds {
    const NONE: Self = Self { yes: Wide::ZERO, no: Wide::ZERO };

    /// yes / (yes + no), rounded down. If nothing can say no, whatever survives says yes.
    fn low(self) -> f64 {
        if self.no.is_zero() { 1.0 } else { self.share() * (1.0 - ROUNDING) }
    }

    /// yes / (yes + no), rounded up. If nothing can say yes, whatever survives says no.
    fn high(self) -> f64 {
        if self.yes.is_zero() { 0.0 } else { (self.share() * (1.0 + ROUNDING)).min(1.0) }
    }

    fn share(self) -> f64 {
        (self.yes / (self.yes + self.no)).to_f64()
    }
}

fn is_outer(member: u32) -> bool {
    member % 2 == 1
}

pub(crate) fn has_brackets(mass: &MassFunction) -> bool {
    mass.frame.scope().contains(END)
}

/// The indices of the focal sets, heaviest first. Equal ones keep their order.
fn by_weight(weights: &[Wide], budget: &Budget) -> Result<Vec<usize>, Exceeded> {
    let mut indices = 0..;
    let mut order = polled::map(weights, budget, |_| indices.next().unwrap_or_default())?;
    let heavier = |&a: &usize, &b: &usize| {
        weights[b].partial_cmp(&weights[a]).unwrap_or(Ordering::Equal).then(a.cmp(&b))
    };
    polled::sort(&mut order, BLOCK / 4, budget, &heavier)?;
    Ok(order)
}

/// Keeps the heaviest sets as they are, and merges the rest in groups of like sets. `None` if
/// there are few enough already.
pub(crate) fn reduce(
    mass: &MassFunction,
    keep: usize,
    budget: &Budget,
) -> Result<Option<MassFunction>, Error> {
    if mass.focal_count() <= keep {
        return Ok(None);
    }
    let mass = kernel::extend(Cow::Borrowed(mass), &Frame::new([(END, 2)])?, budget)?;
    let (sets, weights) = (&mass.sets, mass.weights.all_wide(budget)?);
    let groups = keep.div_ceil(4);
    let mut order = by_weight(&weights, budget)?;
    let (kept, merged) = order.split_at_mut(keep - groups);

    let mut collector = Collector::new(&mass.frame, budget)?;
    for &index in &*kept {
        collector.add(sets.get(index), weights[index])?;
    }
    // A comparison may read all of two sets.
    let block = BLOCK.div_ceil(sets.bytes(budget)?.div_ceil(sets.count()));
    polled::sort(merged, block, budget, &|&a, &b| sets.compare(a, b))?;
    for group in merged.chunks(merged.len().div_ceil(groups)) {
        let mut weight = Wide::ZERO;
        polled::for_blocks(group, budget, |block| {
            block.iter().for_each(|&i| weight += weights[i])
        })?;
        collector.add(bracket(sets, group, budget)?.get(0), weight)?;
    }
    Ok(Some(MassFunction { log_k: mass.log_k, ..collector.finish()? }))
}

/// The intersection of a group's inner sets with the union of its outer ones.
fn bracket(sets: &Sets, group: &[usize], budget: &Budget) -> Result<Sets, Exceeded> {
    match sets {
        Sets::Dense { width, words } => {
            let set = |index: usize| &words[index * width..][..*width];
            let mut all = set(group[0]).to_vec();
            for &index in group {
                budget.poll()?;
                for (all, word) in all.iter_mut().zip(set(index)) {
                    let (common, any) = (*all & word, *all | word);
                    *all = (common & INNER_BITS) | (any & !INNER_BITS);
                }
            }
            Ok(Sets::Dense { width: *width, words: all })
        }
        Sets::Sparse(bitmaps) => {
            let (mut common, mut any) = (bitmaps[group[0]].clone(), RoaringBitmap::new());
            for block in group.chunks(UNITED_AT_ONCE) {
                budget.poll()?;
                block.iter().for_each(|&index| common &= &bitmaps[index]);
                any |= block.iter().map(|&index| &bitmaps[index]).union();
            }
            let members = any.iter().filter(|&c| is_outer(c) || common.contains(c));
            Ok(Sets::Sparse(vec![sorted_bitmap(members, budget)?]))
        }
    }
}

/// The pairs that a combination may form, if it is to keep so many sets.
pub(crate) fn pairs_for(keep: usize) -> usize {
    keep.saturating_mul(PAIRS_PER_SET).max(1 << 16)
}

/// Brackets around `(a ⊕ b)↓onto`, which have yet to be reduced to `keep`.
pub(crate) fn combine(
    a: &MassFunction,
    b: &MassFunction,
    onto: &Scope,
    keep: usize,
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    let (pairs, onto) = (pairs_for(keep), onto.union(&END.into()));
    // The limit on terms is about what is stored, which `keep` bounds, not about this step.
    let mut limits = budget.left();
    limits.terms = usize::MAX;
    let mut step = budget.part(limits);
    let result = if a.focal_count().saturating_mul(b.focal_count()) <= pairs {
        a.combine_marginalize(b, &onto, &mut step)
    } else {
        combine_coarsely(a, b, &onto, keep, pairs, &mut step)
    };
    budget.spend(step.counts().work, step.counts().pairs)?;
    result
}

/// `(a ⊕ b)↓onto` in about `pairs` pairs: the lighter a set of `a`, the coarser the `b` it meets.
///
/// The sets of `a` go in blocks that double in length, and each block gets as many pairs.
fn combine_coarsely(
    a: &MassFunction,
    b: &MassFunction,
    onto: &Scope,
    keep: usize,
    pairs: usize,
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    let target = a.frame.union(&b.frame)?.union(&Frame::new([(END, 2)])?)?.project(onto);
    let weights = a.weights.all_wide(budget)?;
    let order = by_weight(&weights, budget)?;
    let per_block = pairs / (order.len().ilog2() as usize + 1);
    let mut parts: Vec<(MassFunction, Wide)> = Vec::new();
    let (mut start, mut length) = (0, (per_block / b.focal_count()).max(1));
    while start < order.len() {
        let block = &order[start..order.len().min(start + length)];
        (start, length) = (start + length, 2 * length);

        let rows = block.iter().map(|&index| (a.sets.get(index), weights[index]));
        let rows = MassFunction::from_members(&a.frame, rows, budget)?;
        let coarser = reduce(b, (per_block / block.len()).max(1), budget)?;
        let part = match kernel::combine(&rows, coarser.as_ref().unwrap_or(b), onto, budget) {
            Err(Error::TotalConflict) => continue,
            other => other?,
        };
        // The block's share of `a`, times the share of its pairs that survived.
        let scale = Wide::exp(part.log_k - b.log_k);
        let part = reduce(&part, 2 * keep, budget)?.unwrap_or(part);
        parts.push((kernel::extend(Cow::Owned(part), &target, budget)?.into_owned(), scale));
    }
    let focal = parts
        .iter()
        .flat_map(|(part, scale)| part.focal_wide().map(|(set, mass)| (set, mass * *scale)));
    let mut whole = MassFunction::from_members(&target, focal, budget)?;
    whole.log_k = whole.log_k.min(0.0) + a.log_k + b.log_k;
    Ok(whole)
}

impl Valuation for Bounded {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        &self.scope
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        self.combine_marginalize(other, &self.scope.union(&other.scope), &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        self.marginalize_within(onto, &mut Budget::default())
    }

    /// Stops when cancelled and keeps to the limit on memory, but spends no work.
    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        let brackets = kernel::marginalize(&self.brackets, &onto.union(&END.into()), budget)?;
        Self::reduced(brackets, self.keep, self.exact, budget)
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let keep = self.keep.min(other.keep);
        let brackets = combine(&self.brackets, &other.brackets, onto, keep, budget)?;
        Self::reduced(brackets, keep, self.exact && other.exact, budget)
    }

    fn is_neutral(&self) -> bool {
        self.is_exact() && self.brackets.is_neutral()
    }

    fn terms(&self) -> usize {
        self.brackets.focal_count()
    }

    fn bytes(&self) -> usize {
        self.brackets.bytes() + size_of::<Scope>()
    }
}
