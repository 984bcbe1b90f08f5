//! Choosing the tree.
//!
//! The cost of mass functions is their number of focal sets, which no formula of the scopes
//! predicts: two trees of one width can differ a thousandfold. So unless the first tree is cheap,
//! several take turns at the real work, with growing allowances, and the first to finish is kept
//! with all that it has computed. Allowances are counted in steps, so the winner never varies.

use ds_core::Scope;
use hypertree::Elimination;
use localcomp::Counts;
use rayon::prelude::*;

use super::outline::{Outline, Priors};
use super::plan::TreePlan;
use crate::meter::Meter;
use crate::method::Request;
use crate::options::{Options, Schedule};
use crate::orders::{Order, check_tables, effort};
use crate::shortcut::Shortcut;
use crate::stop::{Limit, Refused, Stop};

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
/// From this allowance on, a turn can take gigabytes. So the best-paced goes first, and if it
/// finishes, the others do not start.
const IN_TURN: u64 = 1 << 30;

/// The plan for an outline.
pub(super) fn choose(
    request: &Request<'_>,
    priors: &Priors,
    outline: &Outline,
    meter: &mut Meter,
) -> Result<TreePlan, Stop> {
    let schedule = request.options.schedule;
    if priors.are_tables() {
        let plan = TreePlan::new(priors, outline, &outline.elimination, schedule, meter)?;
        let goes_both_ways = 2 * request.targets.len() >= outline.graph.sizes().len();
        let messages = if goes_both_ways { 2.0 } else { 1.0 };
        check_tables(&outline.graph, plan.binary_tree(), messages, meter.left().memory)?;
        return Ok(plan);
    }
    if all_orders_are_alike(outline) || (priors.treatment.is_by_rows() && has_no_loop(outline)) {
        return TreePlan::new(priors, outline, &outline.elimination, schedule, meter);
    }

    let probe = if let [only] = request.targets { only.clone() } else { Scope::default() };
    let options = Options { sequential: true, one_shot: false, ..request.options.clone() };
    let race = Race { priors, outline, probe, options };
    if schedule == Schedule::Xu {
        return Ok(race.run(meter)?.plan);
    }
    // The baseline gets the same tree, and its counts stay its own.
    let winner = meter.capped(usize::MAX, u64::MAX, |meter| {
        let winner = race.run(meter);
        meter.forget_operations();
        winner
    })?;
    TreePlan::new(priors, outline, &winner.elimination, schedule, meter)
}

/// Where every clique is as small as some part's own scope, all orders give much the same tree.
fn all_orders_are_alike(outline: &Outline) -> bool {
    let edges = outline.graph.edges();
    let widest_edge = edges.iter().map(|edge| edge.len()).max().unwrap_or(0);
    let is_small = |clique: &Scope| clique.len() <= widest_edge.min(3);
    edges.len() < 4 || outline.elimination.cliques().iter().all(is_small)
}

/// Whether every clique lies within some part's own scope. Widened, all such trees are alike.
fn has_no_loop(outline: &Outline) -> bool {
    let mut edges_on: Vec<Vec<&Scope>> = vec![Vec::new(); outline.graph.sizes().len()];
    for edge in outline.graph.edges() {
        edge.iter().for_each(|variable| edges_on[variable.index()].push(edge));
    }
    outline.elimination.cliques().iter().filter(|clique| clique.len() > 1).all(|clique| {
        let fewest = clique.iter().map(|v| &edges_on[v.index()]).min_by_key(|edges| edges.len());
        fewest.is_some_and(|edges| edges.iter().any(|edge| clique.is_subset(edge)))
    })
}

struct Race<'a> {
    priors: &'a Priors,
    outline: &'a Outline,
    /// The marginal that is raced to.
    probe: Scope,
    options: Options,
}

struct Runner {
    elimination: Elimination,
    plan: TreePlan,
    /// Steps and combinations so far.
    counts: Counts,
    standing: Standing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// With the steps of the combination that it last could not afford.
    Running(u64),
    Finished,
    /// It met a limit that more turns would not lift.
    Out,
}

impl Runner {
    /// Steps for each combination, the next one included.
    fn pace(&self) -> u64 {
        let next = if let Standing::Running(steps) = self.standing { steps } else { 0 };
        self.counts.work.saturating_add(next) / self.counts.combinations.max(1)
    }

    /// The steps that it has left of an allowance.
    fn left_of(&self, allowance: u64) -> u64 {
        allowance.saturating_sub(self.counts.work)
    }
}

impl Race<'_> {
    fn run(&self, meter: &mut Meter) -> Result<Runner, Stop> {
        let mut runners = vec![self.runner(self.outline.elimination.clone(), meter)?];
        let nodes = runners[0].plan.tree().node_count() as u64;
        let mut allowance = FREE_WORK + FREE_WORK_PER_NODE * nodes;
        self.round(&mut runners, allowance, meter)?;
        if runners[0].standing == Standing::Finished {
            return Ok(runners.swap_remove(0));
        }
        meter.note(Shortcut::Race);
        for elimination in self.rivals(meter)? {
            runners.push(self.runner(elimination, meter)?);
        }

        // The race is paid from the query's budget, and must leave the winner most of it.
        let reserve = meter.left().work / 2;
        while runners.len() > 1 && allowance <= LAST_ROUND {
            let cost: u64 = runners.iter().map(|runner| runner.left_of(allowance)).sum();
            if cost > meter.left().work.saturating_sub(reserve) {
                break;
            }
            self.round(&mut runners, allowance, meter)?;
            if let Some(winner) = runners.iter().position(|one| one.standing == Standing::Finished)
            {
                return Ok(runners.swap_remove(winner));
            }
            if runners.iter().all(|runner| runner.standing == Standing::Out) {
                // The first tries again with all the memory.
                break;
            }
            runners.retain(|runner| runner.standing != Standing::Out);
            runners.sort_by_key(Runner::pace);
            if allowance >= FIRST_CULL {
                runners.truncate((runners.len() - 1).max(2));
            }
            allowance *= 2;
        }
        Ok(runners.swap_remove(0))
    }

    fn runner(&self, elimination: Elimination, meter: &Meter) -> Result<Runner, Stop> {
        let plan = TreePlan::new(self.priors, self.outline, &elimination, Schedule::Xu, meter)?;
        Ok(Runner { elimination, plan, counts: Counts::default(), standing: Standing::Running(0) })
    }

    /// Lets each work until it has spent `allowance` steps in all, with a share of the memory.
    fn round(&self, runners: &mut [Runner], allowance: u64, meter: &mut Meter) -> Result<(), Stop> {
        let memory = meter.left().memory / runners.len();
        let turn = |runner: &mut Runner| {
            let mut meter = meter.part(memory, runner.left_of(allowance));
            let probe = std::slice::from_ref(&self.probe);
            runner.standing = match runner.plan.propagate(probe, &self.options, &mut meter) {
                Ok(_) | Err(Stop::Conflict) => Standing::Finished,
                Err(Stop::Refused(Refused { limit: Limit::Work(next), .. })) => {
                    Standing::Running(next)
                }
                Err(_) => Standing::Out,
            };
            runner.counts += meter.counts();
            meter
        };
        let mut turns: Vec<Meter> = Vec::new();
        if allowance < IN_TURN {
            turns = runners.par_iter_mut().map(turn).collect();
        } else {
            for runner in runners {
                turns.push(turn(runner));
                if runner.standing == Standing::Finished {
                    break;
                }
            }
        }
        turns.iter().for_each(|turn| meter.absorb(turn));
        meter.poll()
    }

    /// The cheapest other orders by predicted cost, after the model's own if they are not far
    /// behind: people write causes before effects, and evidence that flows one way has few focal
    /// sets.
    fn rivals(&self, meter: &Meter) -> Result<Vec<Elimination>, Stop> {
        let known = &self.outline.elimination;
        let orders = ORDERS.min((LONGEST_SEARCH / effort(known)) as usize).max(Order::PLAIN.len());
        let limit = 16.0 * self.outline.largest_node();
        let (mut own, mut greedy) = (Vec::new(), Vec::new());
        for order in Order::all().take(orders).skip(1) {
            match order.eliminate(&self.outline.graph, limit, meter) {
                Ok(found) if order.is_the_models_own() => own.push(found),
                Ok(found) => greedy.push(found),
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                Err(_) => {}
            }
        }
        let least = own.iter().chain(&greedy).map(Elimination::cost).fold(known.cost(), f64::min);
        for found in [&mut own, &mut greedy] {
            found.retain(|other| other.cost() != known.cost() && other.cost() <= 8.0 * least);
            found.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        }
        // Greedy orders of one cost are much the same tree.
        greedy.dedup_by(|a, b| a.cost() == b.cost());
        if let (Some(last), Some(first)) = (own.last(), greedy.first())
            && last.cost() == first.cost()
        {
            greedy.remove(0);
        }
        Ok(own.into_iter().chain(greedy).take(RUNNERS - 1).collect())
    }
}
