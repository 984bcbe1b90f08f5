//! The algebra: what each of many worlds allows, as one Boolean table with a lane for each.

use ds_core::{Error, Frame, Scope};
use localcomp::{Budget, Valuation};
use multiversion::multiversion;

use crate::lanes::{BLOCK_LANES, Block, Lanes};

/// The configurations whose offsets are listed once, and then used for each of the others.
const LISTED: u64 = 256;

/// A row for each configuration of a frame, with the lanes of the worlds that allow it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Worlds {
    pub(crate) frame: Frame,
    pub(crate) allowed: Lanes,
}

impl Worlds {
    /// Worlds that allow everything.
    pub(crate) fn vacuous(frame: Frame, lanes: usize) -> Self {
        Self { allowed: Lanes::ones(frame.size() as usize, lanes), frame }
    }

    pub(crate) fn neutral(lanes: usize) -> Self {
        Self::vacuous(Frame::default(), lanes)
    }

    /// A marginal on all of `frame`, though the engine leaves out what nothing is known about.
    pub(crate) fn extended(
        marginal: localcomp::Marginal<Self>,
        frame: &Frame,
        lanes: usize,
        budget: &mut Budget,
    ) -> Result<std::sync::Arc<Self>, Error> {
        let vacuous = || Self::vacuous(frame.clone(), lanes);
        Ok(match marginal {
            Some(known) if known.frame == *frame => known,
            Some(known) => known.combine_marginalize(&vacuous(), frame.scope(), budget)?.into(),
            None => vacuous().into(),
        })
    }
}

impl Valuation for Worlds {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        self.frame.scope()
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        self.combine_marginalize(other, &self.scope().union(other.scope()), &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        self.marginalize_within(onto, &mut Budget::default())
    }

    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        self.combine_marginalize(&Self::neutral(self.allowed.lanes()), onto, budget)
    }

    /// Memory and work follow from the frames, so they are checked before sampling starts.
    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let union = self.frame.union(&other.frame)?;
        let frame = union.project(onto);
        budget.spend(0, union.size())?;
        let width = self.allowed.lanes() / BLOCK_LANES;
        let frames = [&self.frame, &other.frame, &frame];

        let mut listed = Vec::with_capacity(union.size().min(LISTED) as usize);
        listed.push([0; 3]);
        let mut rest = union.scope().len();
        for (variable, states) in union.variables().rev() {
            if listed.len() > 1 && listed.len() as u64 * u64::from(states) > LISTED {
                break;
            }
            let stride = |table: usize| frames[table].stride(variable) as usize * width;
            let (a, b, c) = (stride(0), stride(1), stride(2));
            for place in 0..listed.len() * (states as usize - 1) {
                let [i, j, k] = listed[place];
                listed.push([i + a, j + b, k + c]);
            }
            rest -= 1;
        }

        let mut allowed = Lanes::zeros(frame.size() as usize, self.allowed.lanes());
        let mut add_from = |a: usize, b: usize, c: usize| {
            let operands = [&self.allowed.blocks()[a..], &other.allowed.blocks()[b..]];
            add_products(operands, &mut allowed.blocks_mut()[c..], &listed, width);
        };
        if rest == 0 {
            add_from(0, 0, 0);
        } else {
            let slow = union.filter(|variable| union.scope()[..rest].contains(&variable));
            let [a, b, c] = frames.map(|frame| slow.offsets(|v| frame.stride(v) as usize * width));
            for ((a, b), c) in a.zip(b).zip(c) {
                budget.poll()?;
                add_from(a, b, c);
            }
        }
        Ok(Self { frame, allowed })
    }

    fn is_neutral(&self) -> bool {
        self.scope().is_empty() && self.allowed.row(0).iter().all(|&word| word == u64::MAX)
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(self.allowed.blocks())
    }
}

/// At each triple of offsets, `sums |= a & b` over `width` blocks.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn add_products([a, b]: [&[Block]; 2], sums: &mut [Block], offsets: &[[usize; 3]], width: usize) {
    let add = |sum: &mut Block, a: &Block, b: &Block| {
        *sum = std::array::from_fn(|word| sum[word] | a[word] & b[word]);
    };
    if width == 1 {
        // Large tables have one block a row, and a loop over it would cost as much as the work.
        offsets.iter().for_each(|&[i, j, k]| add(&mut sums[k], &a[i], &b[j]));
        return;
    }
    for &[i, j, k] in offsets {
        let operands = a[i..][..width].iter().zip(&b[j..][..width]);
        sums[k..][..width].iter_mut().zip(operands).for_each(|(sum, (a, b))| add(sum, a, b));
    }
}

#[cfg(test)]
mod tests {
    use ds_core::VarId;
    use potentials::{Boolean, Table};

    use super::*;

    const SIZES: [u32; 5] = [3, 300, 1, 2, 5];

    fn sparse(variables: &[u32], lanes: usize, rng: &mut fastrand::Rng) -> Worlds {
        let frame = Frame::new(variables.iter().map(|&v| (VarId(v), SIZES[v as usize]))).unwrap();
        let mut allowed = Lanes::zeros(frame.size() as usize, lanes);
        for lane in 0..lanes {
            (0..3).for_each(|_| allowed.set(rng.usize(..allowed.rows()), lane));
        }
        Worlds { frame, allowed }
    }

    fn one_lane(worlds: &Worlds, lane: usize) -> Table<Boolean> {
        let column = (0..worlds.allowed.rows()).map(|row| worlds.allowed.get(row, lane));
        Table::new(worlds.frame.clone(), column.collect()).unwrap()
    }

    #[test]
    fn worlds_keep_the_axioms() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let scopes: [&[u32]; 5] = [&[0], &[0, 3], &[2, 3, 4], &[0, 4], &[]];
        let samples = scopes.map(|scope| sparse(scope, 512, rng));
        localcomp::laws::check(&samples, PartialEq::eq).unwrap();
    }

    #[test]
    fn each_lane_is_a_boolean_table() {
        let rng = &mut fastrand::Rng::with_seed(2);
        for lanes in [256, 768] {
            let (a, b) = (sparse(&[0, 1, 3], lanes, rng), sparse(&[0, 2, 3, 4], lanes, rng));
            for onto in [Scope::of([1, 4]), Scope::of([]), Scope::of(0..5)] {
                let budget = &mut Budget::default();
                let all = a.combine_marginalize(&b, &onto, budget).unwrap();
                for lane in (0..lanes).step_by(37) {
                    let (a, b) = (one_lane(&a, lane), one_lane(&b, lane));
                    let expected = a.combine_marginalize(&b, &onto, budget).unwrap();
                    assert_eq!(one_lane(&all, lane), expected);
                }
            }
        }
    }
}
