//! Grouping things by the variables that they share, whatever order they are written in.

use std::cmp::Reverse;

use ds_core::{Error, Frame, VarId};
use hypertree::{Elimination, Heuristic, Hypergraph};
use localcomp::Budget;

/// No node may have more configurations.
const WIDEST: f64 = (1_u64 << 48) as f64;

/// One step of eliminating the variables of some frames.
pub(super) struct Bucket {
    /// The places of the frames that lose their first variable here.
    pub(super) places: Vec<usize>,
    /// The variable that goes, with all that it has met.
    pub(super) node: Frame,
    /// The later bucket that takes what is left. Only the last has none.
    pub(super) parent: Option<usize>,
}

/// A bucket for each variable, in a greedy order, and a last one that ties the islands together.
/// `None` if the frames are too wide or too entangled for that.
pub(super) fn buckets(frames: &[Frame], budget: &Budget) -> Result<Option<Vec<Bucket>>, Error> {
    if frames.iter().any(|frame| frame.size() as f64 > WIDEST) {
        return Ok(None);
    }
    // The variables are renumbered in order, or each unused number would get a step.
    let all = Frame::new(frames.iter().flat_map(Frame::variables))?;
    let variables: Vec<(VarId, u32)> = all.variables().collect();
    let number = |id: &VarId| all.scope().position(*id).map(|rank| VarId(rank as u32));
    let mut graph = Hypergraph::new(variables.iter().map(|&(_, size)| size));
    for frame in frames {
        graph.add_edge(frame.scope().iter().filter_map(number).collect())?;
    }
    let stop = || budget.poll().is_err();
    let found = Elimination::search_until(&graph, Heuristic::WeightedMinFill, 0, WIDEST, &stop);
    budget.poll()?;
    let Ok(elimination) = found else { return Ok(None) };

    let (mut step_of, last) = (vec![0; variables.len()], variables.len());
    for (step, variable) in elimination.order().iter().enumerate() {
        step_of[variable.index()] = step;
    }
    let mut buckets = Vec::with_capacity(last + 1);
    for (step, clique) in elimination.cliques().iter().enumerate() {
        let later = clique.iter().map(|v| step_of[v.index()]).filter(|&other| other > step);
        let node = Frame::new(clique.iter().map(|v| variables[v.index()]))?;
        buckets.push(Bucket { places: Vec::new(), node, parent: later.min().or(Some(last)) });
    }
    buckets.push(Bucket { places: Vec::new(), node: Frame::default(), parent: None });
    for (place, edge) in graph.edges().iter().enumerate() {
        let first = edge.iter().map(|v| step_of[v.index()]).min().unwrap_or(last);
        buckets[first].places.push(place);
    }
    Ok(Some(buckets))
}

/// The buckets' numbers, each right after those of all the buckets below it. So one branch is
/// finished before the next is begun, and as the largest goes first, few results are ever waiting.
pub(super) fn branch_by_branch(buckets: &[Bucket]) -> Vec<usize> {
    let mut children = vec![Vec::new(); buckets.len()];
    let mut sizes: Vec<usize> = buckets.iter().map(|bucket| bucket.places.len()).collect();
    for (child, bucket) in buckets.iter().enumerate() {
        if let Some(parent) = bucket.parent {
            children[parent].push(child);
            sizes[parent] += sizes[child];
        }
    }
    let (mut order, mut pending) = (Vec::new(), vec![buckets.len() - 1]);
    while let Some(next) = pending.pop() {
        order.push(next);
        children[next].sort_by_key(|&child| Reverse(sizes[child]));
        pending.extend(&children[next]);
    }
    order.reverse();
    order
}

/// The places of `frames`, in an order that keeps those together that share variables.
pub(super) fn neighbourly_order(frames: &[Frame], budget: &Budget) -> Result<Vec<usize>, Error> {
    let Some(buckets) = buckets(frames, budget)? else { return Ok((0..frames.len()).collect()) };
    let order = branch_by_branch(&buckets).into_iter();
    Ok(order.flat_map(|step| &buckets[step].places).copied().collect())
}
