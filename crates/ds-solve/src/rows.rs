//! Telling that several mass functions say nothing together, without multiplying them out.
//!
//! They say nothing about some variables if, whichever focal set each takes, every configuration of
//! those variables is left some state of the others. That can be checked one configuration at a
//! time, and there all but one row of a conditional table allow everything.

use ds_core::{Error, Factored, Frame, MassFunction, Scope};
use hashbrown::HashSet;
use localcomp::{Budget, Limits, Valuation};
use smallvec::{SmallVec, smallvec};

use crate::factor::Factor;
use crate::meter::Meter;

/// Lookups of a member for one test: a fraction of a second.
const MAX_LOOKUPS: f64 = (1_u64 << 28) as f64;
const MAX_INTERSECTIONS: usize = 1 << 12;
/// Conditional tables that say nothing show it row by row, in a few steps for each of their bytes.
const LEAST_STEPS: u64 = 1 << 16;
const STEPS_PER_BYTE: u64 = 64;

/// A set of configurations of the variables that go.
type Slice = SmallVec<[u64; 1]>;

/// A mass function, and where it keeps each configuration of the two kinds of variable.
struct Row<'a> {
    mass: &'a MassFunction,
    shared: Vec<usize>,
    private: Vec<usize>,
}

/// Whether `factors`, once combined, say nothing about `shared`. False if that is too hard to tell.
pub(crate) fn say_nothing(factors: &[&Factor], shared: &Scope, meter: &Meter) -> bool {
    let (mut masses, mut union) = (Vec::new(), Frame::default());
    for factor in factors {
        let Factor::Mass(mass, _) = factor else { return false };
        let Ok(wider) = union.union(mass.frame()) else { return false };
        masses.push(mass);
        union = wider;
    }
    let sets: usize = masses.iter().map(|mass| mass.focal_count()).sum();
    if union.size() as f64 * sets as f64 > MAX_LOOKUPS
        || masses.iter().any(|mass| mass.log_k() != 0.0)
    {
        return false;
    }
    let (stay, go) = (union.project(shared), union.filter(|variable| !shared.contains(variable)));
    let row = |mass| {
        let offsets = |frame: &Frame| {
            frame.offsets(|variable| MassFunction::frame(mass).stride(variable) as usize).collect()
        };
        Row { mass, shared: offsets(&stay), private: offsets(&go) }
    };
    let rows: Vec<Row<'_>> = masses.into_iter().map(row).collect();
    (0..stay.size() as usize).all(|configuration| is_always_possible(&rows, configuration, meter))
}

/// As [`say_nothing`], where some of the factors are conditional tables.
pub(crate) fn conditionals_say_nothing(factors: &[&Factor], shared: &Scope, meter: &Meter) -> bool {
    if factors.iter().any(|factor| factor.is_table()) {
        return false;
    }
    let bytes: usize = factors.iter().map(|factor| factor.bytes()).sum();
    let mut limits = Limits::default();
    limits.work = LEAST_STEPS + STEPS_PER_BYTE * bytes as u64;
    let budget = &mut meter.unlimited().part(limits);
    let marginal = combined(factors, budget).and_then(|all| all.marginalize_within(shared, budget));
    marginal.is_ok_and(|marginal| marginal.is_neutral())
}

/// By halves, so that no row is copied more than a few times.
fn combined(factors: &[&Factor], budget: &mut Budget) -> Result<Factored, Error> {
    if let [only] = factors {
        return Ok(only.to_factored(budget)?.into_owned());
    }
    let (left, right) = factors.split_at(factors.len() / 2);
    let (left, right) = (combined(left, budget)?, combined(right, budget)?);
    left.combine_marginalize(&right, &left.scope().union(right.scope()), budget)
}

/// Whether every choice of one focal set from each row leaves something in `configuration`.
fn is_always_possible(rows: &[Row<'_>], configuration: usize, meter: &Meter) -> bool {
    let mut intersections: Option<HashSet<Slice>> = None;
    for row in rows {
        let slices = row.slices(configuration);
        if slices.is_empty() {
            continue;
        }
        let next: HashSet<Slice> = match &intersections {
            None => slices,
            Some(earlier) if earlier.len() * slices.len() > MAX_INTERSECTIONS => return false,
            Some(earlier) => {
                let meet = |a: &Slice, b: &Slice| a.iter().zip(b).map(|(a, b)| a & b).collect();
                earlier.iter().flat_map(|a| slices.iter().map(|b| meet(a, b))).collect()
            }
        };
        if meter.is_cancelled() || next.iter().any(|slice| slice.iter().all(|&word| word == 0)) {
            return false;
        }
        intersections = Some(next);
    }
    true
}

impl Row<'_> {
    /// What its focal sets allow in `configuration`. One that allows everything can empty no
    /// intersection that the others would not, so it is left out.
    fn slices(&self, configuration: usize) -> HashSet<Slice> {
        let mut slices = HashSet::new();
        for (set, _) in self.mass.focal() {
            let (mut slice, mut members): (Slice, _) =
                (smallvec![0; self.private.len().div_ceil(64)], 0);
            for (place, offset) in self.private.iter().enumerate() {
                if set.contains((self.shared[configuration] + offset) as u32) {
                    slice[place / 64] |= 1 << (place % 64);
                    members += 1;
                }
            }
            if members < self.private.len() {
                slices.insert(slice);
            }
        }
        slices
    }
}
