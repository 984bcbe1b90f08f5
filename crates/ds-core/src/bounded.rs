//! Approximation with a guarantee: at most so many focal sets, and bounds that hold the exact answer.
//!
//! Focal sets that do not fit are merged into *brackets*: an inner and an outer set between which
//! each of them lies. Intersection and projection are monotone, so doing them to both ends keeps the
//! true set inside.
//!
//! A bracket is stored as one set, on the frame with one more two-state variable that is never
//! marginalized: its first state holds the inner set and its second the outer. The kernel then
//! needs to know nothing about brackets, and an exact set is simply the cylinder over both.

use hypertree::{Frame, Scope, VarId};
use localcomp::{Budget, Valuation};
use roaring::{MultiOps, RoaringBitmap};
use widefloat::Wide;

use crate::kernel::Collector;
use crate::members::{Form, Sets, sorted_bitmap};
use crate::{ConfigSet, Error, MassFunction, Members, Support};

/// The highest variable varies fastest, so inner members are even and outer ones odd.
const END: VarId = VarId(u32::MAX);
const INNER_BITS: u64 = 0x5555_5555_5555_5555;
/// A combination forms about this many pairs for each set that it may keep.
const PAIRS_PER_SET: usize = 128;
/// Widens a bound by more than the rounding of any propagation.
const ROUNDING: f64 = 1e-11;

/// Intervals `[low, high]` that hold the exact belief and plausibility of an event.
#[derive(Clone, Copy, Debug, PartialEq)]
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
#[derive(Clone, Debug)]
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
        Self::reduced(mass, keep.max(1), true)
    }

    fn reduced(brackets: MassFunction, keep: usize, exact: bool) -> Result<Self, Error> {
        let scope = brackets.frame.scope().filter(|v| v != END);
        let brackets = reduce(brackets, keep)?;
        let exact = exact && !has_brackets(&brackets);
        // On no variables only K is in doubt, and a common factor cancels from every Bel and Pl.
        let brackets = if scope.is_empty() { brackets.marginalize(&scope) } else { brackets };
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
        Self::reduced(self.brackets.extend(frame)?, self.keep, self.exact)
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
        for (set, &mass) in self.brackets.sets.iter().zip(self.brackets.weights.wide().iter()) {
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

fn has_brackets(mass: &MassFunction) -> bool {
    mass.frame.scope().contains(END)
}

/// The indices of the focal sets, heaviest first.
fn by_weight(weights: &[Wide]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order
        .sort_by(|&a, &b| weights[b].partial_cmp(&weights[a]).unwrap_or(std::cmp::Ordering::Equal));
    order
}

/// Keeps the heaviest sets as they are, and merges the rest in groups of like sets.
fn reduce(mass: MassFunction, keep: usize) -> Result<MassFunction, Error> {
    if mass.focal_count() <= keep {
        return Ok(mass);
    }
    let mass = mass.extend(&Frame::new([(END, 2)])?)?;
    let (sets, weights) = (&mass.sets, mass.weights.wide());
    let groups = keep.div_ceil(4);
    let mut order = by_weight(&weights);
    let (kept, merged) = order.split_at_mut(keep - groups);

    let mut collector = Collector::new(&mass.frame)?;
    kept.iter().for_each(|&index| collector.add(sets.get(index), weights[index]));
    // Sorting by members puts like sets next to each other.
    merged.sort_by(|&a, &b| match (sets.get(a).0, sets.get(b).0) {
        (Form::Dense(a), Form::Dense(b)) => a.cmp(b),
        _ => sets.get(a).iter().cmp(sets.get(b).iter()),
    });
    for group in merged.chunks(merged.len().div_ceil(groups)) {
        let weight = group.iter().map(|&index| weights[index]).sum();
        collector.add(bracket(sets, group).get(0), weight);
    }
    Ok(MassFunction { log_k: mass.log_k, ..collector.finish()? })
}

/// The intersection of a group's inner sets with the union of its outer ones.
fn bracket(sets: &Sets, group: &[usize]) -> Sets {
    match sets {
        Sets::Dense { width, words } => {
            let mut all = words[group[0] * width..][..*width].to_vec();
            for set in group.iter().map(|index| &words[index * width..][..*width]) {
                for (all, word) in all.iter_mut().zip(set) {
                    *all = (*all & word) | ((*all | word) & !INNER_BITS);
                }
            }
            Sets::Dense { width: *width, words: all }
        }
        Sets::Sparse(bitmaps) => {
            let members = || group.iter().map(|&index| &bitmaps[index]);
            let (common, any): (RoaringBitmap, RoaringBitmap) =
                (members().intersection(), members().union());
            Sets::Sparse(vec![sorted_bitmap(
                any.iter().filter(|&c| is_outer(c) || common.contains(c)),
            )])
        }
    }
}

/// `(a ⊕ b)↓onto` in about `pairs` pairs: the lighter a set of `a`, the coarser the `b` it meets.
fn combine_coarsely(
    [a, b]: [&MassFunction; 2],
    onto: &Scope,
    [keep, pairs]: [usize; 2],
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    let target = a.frame.union(&b.frame)?.union(&Frame::new([(END, 2)])?)?.project(onto);
    let weights = a.weights.wide();
    let order = by_weight(&weights);
    let per_block = pairs / (order.len().ilog2() as usize + 1);
    let mut parts: Vec<(ConfigSet, Wide)> = Vec::new();
    let (mut start, mut length) = (0, (per_block / b.focal_count()).max(1));
    while start < order.len() {
        let block = &order[start..order.len().min(start + length)];
        let copy = |members: Members<'_>| ConfigSet::copy_of(&a.frame, members);
        let rows = block.iter().map(|&index| (copy(a.sets.get(index)), weights[index]));
        let rows = MassFunction::from_weights(&a.frame, rows)?;
        let columns = reduce(b.clone(), (per_block / block.len()).max(1))?;
        match rows.combine_marginalize(&columns, onto, budget) {
            Ok(part) => {
                let scale = Wide::exp(part.log_k - b.log_k);
                let part = reduce(part, 2 * keep)?.extend(&target)?;
                parts.extend(part.focal_sets().map(|(set, mass)| (set, mass * scale)));
            }
            Err(Error::TotalConflict) => {}
            Err(other) => return Err(other),
        }
        (start, length) = (start + length, 2 * length);
    }
    let mut whole = MassFunction::from_weights(&target, parts)?;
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
        Self::reduced(self.brackets.marginalize(&onto.union(&END.into())), self.keep, self.exact)
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let (a, b) = (&self.brackets, &other.brackets);
        let (keep, onto) = (self.keep.min(other.keep), onto.union(&END.into()));
        let pairs = keep.saturating_mul(PAIRS_PER_SET).max(1 << 16);
        // The limit on terms is about what is stored, which `keep` bounds, not about this step.
        let mut limits = budget.left();
        limits.terms = usize::MAX;
        let mut step = budget.part(limits);
        let result = if a.focal_count().saturating_mul(b.focal_count()) <= pairs {
            a.combine_marginalize(b, &onto, &mut step)
        } else {
            combine_coarsely([a, b], &onto, [keep, pairs], &mut step)
        };
        budget.spend(step.counts().work, step.counts().pairs)?;
        Self::reduced(result?, keep, self.exact && other.exact)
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
