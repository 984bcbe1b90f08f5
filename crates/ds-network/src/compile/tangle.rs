//! Which beliefs that are better split by themselves are better whole among the others.
//!
//! Other beliefs can tie a formula's variables together in another order than its own. Its hidden
//! variables then meet in wide nodes, where they cost far more than the formula's own frame would.

use ds_core::{Error, Frame, Scope, VarId};
use hashbrown::HashMap;
use localcomp::Budget;

use super::buckets::buckets;

/// A belief stays split if its nodes are so many times smaller than its whole frame,
const GAIN: f64 = 16.0;
/// or at most so many times larger than they are without the other beliefs.
const SLACK: f64 = 4.0;
/// Keeping beliefs whole may lead to nodes of this size, even if splitting leads to smaller ones.
const WORKABLE: f64 = (1_u64 << 24) as f64;

/// The frames of one belief.
pub(crate) enum Shape {
    Fixed(Vec<Frame>),
    Either { split: Vec<Frame>, whole: Frame },
}

/// For each belief, whether it has the choice and should be whole. The variables from number
/// `declared` on are hidden, and each belief has its own, whatever their numbers.
pub(crate) fn tangled(
    mut beliefs: Vec<Shape>,
    declared: u32,
    budget: &Budget,
) -> Result<Vec<bool>, Error> {
    let mut is_whole = vec![false; beliefs.len()];
    if beliefs.iter().all(|belief| matches!(belief, Shape::Fixed(_))) {
        return Ok(is_whole);
    }
    let mut next = declared;
    // Those that are split so far: the place, the hidden variables, and the largest node allowed.
    let mut split_so_far = Vec::new();
    for (place, belief) in beliefs.iter_mut().enumerate() {
        let (Shape::Fixed(frames) | Shape::Either { split: frames, .. }) = belief;
        let hidden = renumber(frames, declared, &mut next)?;
        if let Shape::Either { split, whole } = belief {
            let alone = Nodes::of(split, budget)?.largest();
            let limit = f64::max(SLACK * alone, whole.size() as f64 / GAIN);
            split_so_far.push((place, hidden, limit));
        }
    }

    let mut nodes = Nodes::of(&frames(&beliefs, &is_whole), budget)?;
    let allowed = WORKABLE.max(nodes.largest());
    // A belief that becomes whole ties its variables together, which can tangle others.
    loop {
        let before = split_so_far.len();
        split_so_far.retain(|(place, hidden, limit)| {
            is_whole[*place] = hidden.iter().any(|&id| nodes.largest_with(id) > *limit);
            !is_whole[*place]
        });
        if split_so_far.len() == before {
            return Ok(is_whole);
        }
        nodes = Nodes::of(&frames(&beliefs, &is_whole), budget)?;
        if nodes.largest() > allowed {
            return Ok(vec![false; beliefs.len()]);
        }
    }
}

/// Numbers the hidden variables from `next` on, in their order, and gives the new numbers.
fn renumber(frames: &mut [Frame], declared: u32, next: &mut u32) -> Result<Vec<VarId>, Error> {
    let all = frames.iter().flat_map(|frame| frame.scope().iter().copied());
    let hidden: Scope = all.filter(|id| id.0 >= declared).collect();
    let first = *next;
    *next += hidden.len() as u32;
    for frame in frames {
        *frame = Frame::new(frame.variables().map(|(id, size)| match hidden.position(id) {
            Some(rank) => (VarId(first + rank as u32), size),
            None => (id, size),
        }))?;
    }
    Ok((first..*next).map(VarId).collect())
}

fn frames(beliefs: &[Shape], is_whole: &[bool]) -> Vec<Frame> {
    let mut frames = Vec::new();
    for (belief, &is_whole) in beliefs.iter().zip(is_whole) {
        match belief {
            Shape::Either { whole, .. } if is_whole => frames.push(whole.clone()),
            Shape::Either { split: parts, .. } | Shape::Fixed(parts) => {
                frames.extend_from_slice(parts);
            }
        }
    }
    frames
}

/// For each variable, the size of the largest node that has it. `None` if no tree was found.
struct Nodes(Option<HashMap<VarId, f64>>);

impl Nodes {
    fn of(frames: &[Frame], budget: &Budget) -> Result<Self, Error> {
        let Some(buckets) = buckets(frames, budget)? else { return Ok(Self(None)) };
        let mut sizes = HashMap::new();
        for bucket in buckets {
            for &id in bucket.node.scope() {
                let size = sizes.entry(id).or_insert(1.0_f64);
                *size = size.max(bucket.node.size() as f64);
            }
        }
        Ok(Self(Some(sizes)))
    }

    fn largest(&self) -> f64 {
        self.0.as_ref().map_or(f64::INFINITY, |sizes| sizes.values().copied().fold(1.0, f64::max))
    }

    fn largest_with(&self, id: VarId) -> f64 {
        self.0.as_ref().map_or(f64::INFINITY, |sizes| sizes[&id])
    }
}
