//! The order in which to leave pieces out, one at a time.

use crate::evidence::{Evidence, Slot};
use crate::method::{Bearing, Plan};
use crate::problem::Problem;

/// Past this many new plans, a narrow model does better with one that leans on no belief.
const FEW_REBUILDS: usize = 300;
const NARROW: usize = 3;

/// Pieces that are to be left out one at a time.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Removals {
    /// Those that cannot affect the last answer.
    pub idle: Vec<Slot>,
    /// The others, with neighbours next to each other so that they share work.
    pub active: Vec<Slot>,
    /// Whether so many would outdate the plan that it pays to
    /// [expect them](crate::Solver::expect_removals) and ask again.
    pub needs_other_plan: bool,
}

impl Removals {
    pub(crate) fn new(plan: Option<&dyn Plan>, evidence: &Evidence, slots: &[Slot]) -> Self {
        let Some(plan) = plan else { return Self { active: slots.to_vec(), ..Self::default() } };
        let (mut idle, mut placed, mut rebuilds) = (Vec::new(), Vec::new(), 0);
        for (&slot, bearing) in slots.iter().zip(plan.bearings(Problem::of(evidence), slots)) {
            match bearing {
                Bearing::None => idle.push(slot),
                Bearing::At { place, is_structural } => {
                    placed.push((place, slot));
                    rebuilds += usize::from(is_structural);
                }
            }
        }
        placed.sort_unstable();
        Self {
            idle,
            active: placed.into_iter().map(|(_, slot)| slot).collect(),
            needs_other_plan: plan.shape().width <= NARROW && rebuilds > FEW_REBUILDS,
        }
    }
}
