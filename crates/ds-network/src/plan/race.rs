//! Choosing the tree.
//!
//! The cost of mass functions is their number of focal sets, which no formula of the scopes
//! predicts: two trees of one width can differ a thousandfold. So unless the first tree is cheap,
//! several take turns at the real work, with growing allowances, and the first to finish is kept
//! with all that it has computed. Allowances are counted in steps, so the winner never varies.

use ds_core::Scope;
use hypertree::Elimination;
use localcomp::{Counts, Exceeded, Limits};
use rayon::prelude::*;

use super::{Outline, Plan, Stop, search};
use crate::{Options, Schedule};

/// Steps that the first tree may take unchallenged, and as many more for each node.
const FREE_WORK: u64 = 300_000;
const FREE_WORK_PER_NODE: u64 = 5000;
/// Orders that are looked at, if that takes less than so many nanoseconds.
const ORDERS: usize = 48;
const LONGEST_SEARCH: f64 = 1e8;
const RUNNERS: usize = 6;
/// From this allowance on, each round drops the slowest, down to two. Past the next, one is left.
const FIRST_CULL: u64 = 1 << 26;
const LAST_ROUND: u64 = 1 << 34;

struct Runner {
    elimination: Elimination,
    plan: Plan,
    /// Steps and combinations so far.
    counts: Counts,
    /// The steps of the combination that it last could not afford.
    blocked_by: u64,
}

impl Runner {
    /// Steps for each combination, the next one included.
    fn pace(&self) -> u64 {
        self.counts.work.saturating_add(self.blocked_by) / self.counts.combinations.max(1)
    }

    /// Works toward `probe` until `allowance` steps are spent in all. `Ok(true)` means finished.
    fn run(
        &mut self,
        probe: &Scope,
        mut limits: Limits,
        allowance: u64,
        counts: &mut Counts,
    ) -> Result<bool, Stop> {
        let node = self.plan.node_for(probe).unwrap_or(self.plan.tree().root());
        let onto = probe.intersection(self.plan.tree().scope(node));
        limits.work = limits.work.min(allowance.saturating_sub(self.counts.work));
        let mut spent = Counts::default();
        let outcome = self.plan.marginals(&[(node, onto)], limits, &mut spent);
        self.counts += spent;
        *counts += spent;
        match outcome {
            Ok(_) | Err(Stop::Conflict) => Ok(true),
            Err(Stop::Refused(_, ds_core::Error::Limit(Exceeded::Work(steps)))) => {
                self.blocked_by = steps;
                Ok(false)
            }
            Err(other) => Err(other),
        }
    }
}

/// The plan for an outline. `targets` are the scopes that will be asked for first.
pub(crate) fn choose(
    outline: &Outline,
    targets: &[Scope],
    options: &Options,
    limits: Limits,
    counts: &mut Counts,
) -> Result<Plan, Stop> {
    if outline.is_bayesian() {
        let plan = Plan::new(outline, &outline.elimination, options);
        let directions = if 2 * targets.len() >= outline.graph.sizes().len() { 2.0 } else { 1.0 };
        search::check_tables(&outline.graph, plan.engine.tree(), directions, limits)?;
        return Ok(plan);
    }
    // Where every clique is some part's own scope, all orders give much the same tree.
    let widest_edge = outline.graph.edges().iter().map(|edge| edge.len()).max().unwrap_or(0);
    if outline.elimination.cliques().iter().all(|clique| clique.len() <= widest_edge.min(3))
        || outline.graph.edges().len() < 4
    {
        return Ok(Plan::new(outline, &outline.elimination, options));
    }

    let trial =
        Options { schedule: Schedule::Xu, sequential: true, one_shot: false, ..options.clone() };
    let probe = if let [only] = targets { only.clone() } else { Scope::default() };
    let mut raced = Counts::default();
    let Runner { elimination, mut plan, .. } = race(outline, &probe, &trial, limits, &mut raced);
    if options.schedule != Schedule::Xu {
        return Ok(Plan::new(outline, &elimination, options));
    }
    *counts += raced;
    plan.engine.set_parallel(!options.sequential);
    plan.engine.set_thrifty(options.one_shot);
    Ok(plan)
}

fn race(
    outline: &Outline,
    probe: &Scope,
    options: &Options,
    limits: Limits,
    counts: &mut Counts,
) -> Runner {
    let runner = |elimination: Elimination| Runner {
        plan: Plan::new(outline, &elimination, options),
        elimination,
        counts: Counts::default(),
        blocked_by: 0,
    };
    let mut first = runner(outline.elimination.clone());
    let mut allowance = FREE_WORK + FREE_WORK_PER_NODE * first.plan.tree().node_count() as u64;
    if matches!(first.run(probe, limits, allowance, counts), Ok(true)) {
        return first;
    }
    let mut runners: Vec<Runner> =
        std::iter::once(first).chain(rivals(outline).into_iter().map(runner)).collect();
    while runners.len() > 1 && allowance <= LAST_ROUND.min(limits.work) {
        let mut share = limits;
        share.memory /= runners.len();
        let turn = |runner: &mut Runner| {
            let mut spent = Counts::default();
            (runner.run(probe, share, allowance, &mut spent).ok(), spent)
        };
        let turns: Vec<_> = runners.par_iter_mut().map(turn).collect();
        turns.iter().for_each(|&(_, spent)| *counts += spent);
        // If all have failed, the first stays, to try again with all the memory.
        let all_failed = turns.iter().all(|(finished, _)| finished.is_none());
        if let Some(winner) =
            turns.iter().position(|&(finished, _)| finished == Some(true) || all_failed)
        {
            return runners.swap_remove(winner);
        }
        let mut turns = turns.into_iter();
        runners.retain(|_| turns.next().is_some_and(|(finished, _)| finished.is_some()));
        runners.sort_by_key(Runner::pace);
        if allowance >= FIRST_CULL {
            runners.truncate((runners.len() - 1).max(2));
        }
        allowance *= 2;
    }
    runners.swap_remove(0)
}

/// The cheapest other orders by predicted cost, and the model's own if they are not far behind:
/// people write causes before effects, and evidence that flows one way has few focal sets.
fn rivals(outline: &Outline) -> Vec<Elimination> {
    let known = &outline.elimination;
    let orders = ORDERS.min((LONGEST_SEARCH / search::effort(known)) as usize).max(5);
    let limit = 16.0 * outline.largest_node().1;
    let mut found: Vec<_> = (1..orders)
        .filter_map(|number| Some((number, search::attempt(&outline.graph, number, limit).ok()?)))
        .collect();
    let least = found.iter().map(|(_, other)| other.cost()).fold(known.cost(), f64::min);
    found.retain(|(_, other)| other.cost() != known.cost() && other.cost() <= 8.0 * least);
    let is_greedy = |number: usize| !(3..5).contains(&number);
    found.sort_by(|a, b| {
        is_greedy(a.0).cmp(&is_greedy(b.0)).then(a.1.cost().total_cmp(&b.1.cost()))
    });
    found.dedup_by(|a, b| is_greedy(a.0) && a.1.cost() == b.1.cost());
    found.into_iter().map(|(_, elimination)| elimination).take(RUNNERS - 1).collect()
}
