//! Whether to split a statement, and in which way: the one that is likely to cost least.

use ds_core::{Error, Frame, VarId};
use ds_formats::formula::Expr;
use ds_formats::limits::MAX_STATES;
use ds_formats::{Event, Statement};
use hashbrown::HashMap;
use localcomp::Budget;

use super::cost::{joined_size, steps};
use super::layout::{FocalSets, Formulas, Layout, Way, lay_out};

/// Splitting makes parts of so many variables, so it has nothing to offer a formula with no more.
const NARROW: usize = 3;
/// A frame up to this size is cheap whatever is on it.
const LIGHT_FRAME: u64 = 1 << 10;
/// A larger frame than this is never built for a formula that can be split.
pub(super) const WIDE_FRAME: u64 = 1 << 20;
/// A formula that mentions each variable once loses nothing by splitting, so it splits sooner.
const WIDE_GATE: usize = 5;
/// A whole that takes up to so many steps stays whole. Splitting would save milliseconds, and can
/// cost far more where other beliefs on the same variables are split too.
const CHEAP: f64 = 3e7;
/// Hidden variables can have far more focal sets than estimated. So a whole that takes up to so many
/// steps is only given up for a split that is so many times cheaper.
const AFFORDABLE: f64 = 1e9;
const SURE_GAIN: f64 = 32.0;
/// The estimate is closer where each variable is used once, as in a sum.
const GAIN_OF_ONE_PASS: f64 = 4.0;
/// A way to split must be this many times cheaper than one that is listed before it.
const MARGIN: f64 = 2.0;
/// With so few steps for each part, looking for a better way would cost more than it could save.
const LIGHT_PART: f64 = 2000.0;
/// Carrying variables with so few configurations together leaves regrouping nothing to gain.
const LIGHT_LOAD: u64 = 4;
/// Other rules than Dempster's join the parts again, which must not need a larger frame than this.
const JOINABLE: f64 = (1_u64 << 30) as f64;

const PLAINEST: Way = Way { formulas: Formulas::SplitInOrder, focal_sets: FocalSets::Together };
const REGROUPED: Way = Way { formulas: Formulas::SplitRegrouped, ..PLAINEST };

/// The way to split `statement`, or `None` if it is better whole.
pub(super) fn choose(statement: &Statement, budget: &Budget) -> Result<Option<Way>, Error> {
    let frame = statement.frame();
    if is_gate(statement, &frame) {
        return Ok(Some(PLAINEST));
    }
    if frame.scope().len() <= NARROW || frame.size() <= LIGHT_FRAME {
        return Ok(None);
    }
    let chosen = if frame.size() > WIDE_FRAME {
        Some(among_splits(statement, &frame, budget))
    } else if statement.formulas().next().is_none() || statement.rows > 1 {
        // Rows share one frame, and each that was split would add hidden variables to it.
        None
    } else {
        against_whole(statement, &frame, budget)
    };
    // An estimate that was cancelled must not pass for a decision.
    budget.poll()?;
    Ok(chosen)
}

/// Whether a formula that is asked splits much better with its operands regrouped.
pub(crate) fn is_better_regrouped(formula: &Expr, budget: &Budget) -> bool {
    is_scattered(formula)
        && cheapest(&asked(formula), &formula.frame(), &[PLAINEST, REGROUPED], None, budget)
            .is_some_and(|(way, _)| way == REGROUPED)
}

/// Whether a formula that is asked is far cheaper split than on its joint frame.
pub(crate) fn is_far_cheaper_split(formula: &Expr, budget: &Budget) -> bool {
    let (statement, frame) = (asked(formula), formula.frame());
    let split = cheapest(&statement, &frame, &[PLAINEST, REGROUPED], None, budget);
    match (split, steps(&[statement], frame.scope(), budget)) {
        (Some((_, split)), Ok(whole)) => SURE_GAIN * split < whole,
        _ => false,
    }
}

/// A statement that splits as a question does. If it were certain, its clauses would fall apart.
fn asked(formula: &Expr) -> Statement {
    let mut statement = Statement::certain(Frame::default(), None, Event::Formula(formula.clone()));
    statement.reliability = 0.5;
    statement
}

/// Whether a statement that is split could also be whole, if the other beliefs call for that.
pub(super) fn can_be_whole(statement: &Statement) -> bool {
    let frame = statement.frame();
    frame.size() <= WIDE_FRAME && !is_gate(statement, &frame)
}

pub(super) fn is_gate(statement: &Statement, frame: &Frame) -> bool {
    let variables = frame.scope().len();
    let mentions = || statement.formulas().map(|formula| formula.mentions().len()).sum::<usize>();
    variables >= WIDE_GATE && statement.focal.len() == 1 && mentions() == variables
}

/// For a statement whose frame can be built.
fn against_whole(statement: &Statement, frame: &Frame, budget: &Budget) -> Option<Way> {
    let whole = steps(std::slice::from_ref(statement), frame.scope(), budget).ok()?;
    if whole <= CHEAP {
        return None;
    }
    // Regrouping comes first, as it takes the variables of all beliefs in much the same order.
    let mut ways = vec![REGROUPED, PLAINEST];
    if statement.focal.len() >= 3 {
        // With the formulas kept, the selectors join no more than `frame`.
        ways.push(Way { formulas: Formulas::Kept, focal_sets: FocalSets::Chain });
    }
    let (way, cost) = cheapest(statement, frame, &ways, Some(JOINABLE), budget)?;
    let gain = if whole > AFFORDABLE {
        1.0
    } else if is_one_pass(statement, frame) {
        GAIN_OF_ONE_PASS
    } else {
        SURE_GAIN
    };
    (gain * cost < whole).then_some(way)
}

/// Whether its formulas, but for constants, all mention every variable once and in the same order.
fn is_one_pass(statement: &Statement, frame: &Frame) -> bool {
    let mut orders = statement.formulas().map(Expr::mentions).filter(|order| !order.is_empty());
    let Some(first) = orders.next() else { return false };
    first.len() == frame.scope().len() && orders.all(|order| order == first)
}

/// For a statement whose frame is too large to build.
fn among_splits(statement: &Statement, frame: &Frame, budget: &Budget) -> Way {
    let mut ways = vec![PLAINEST];
    if statement.formulas().any(is_scattered) {
        ways.push(REGROUPED);
    }
    if statement.focal.len() >= 3
        && statement.formulas().next().is_some()
        && let Some(plain) = sketch(statement, frame, PLAINEST, budget)
    {
        let chain = Way { focal_sets: FocalSets::Chain, ..PLAINEST };
        let together = plain.parts[0].frame().size();
        if together > WIDE_FRAME {
            ways = vec![chain];
        } else if together > LIGHT_FRAME {
            ways.push(chain);
        }
    }
    if ways.len() == 1 {
        return ways[0];
    }
    // What the first way lets other rules join, no later one may keep from them.
    let limit = f64::from(u32::MAX);
    let can_be_joined = frame.size() <= MAX_STATES.into()
        && sketch(statement, frame, ways[0], budget)
            .is_some_and(|first| joined_size(&first.parts, frame) <= limit);
    cheapest(statement, frame, &ways, can_be_joined.then_some(limit), budget)
        .map_or(ways[0], |(way, _)| way)
}

/// Whether splitting it as written would carry many variables from one mention to a later one.
fn is_scattered(formula: &Expr) -> bool {
    let mentions = formula.mentions();
    let last_place: HashMap<VarId, usize> =
        mentions.iter().enumerate().map(|(place, &(id, _))| (id, place)).collect();
    let mut carried: Vec<(VarId, u32)> = Vec::new();
    for (place, &(id, size)) in mentions.iter().enumerate() {
        carried.retain(|&(other, _)| other != id);
        if size > 1 && place < last_place[&id] {
            carried.push((id, size));
        }
        if carried.iter().map(|&(_, size)| u64::from(size)).product::<u64>() > LIGHT_LOAD {
            return true;
        }
    }
    false
}

/// The best of `ways` and its cost, among those that can be made, and joined again within the limit.
fn cheapest(
    statement: &Statement,
    frame: &Frame,
    ways: &[Way],
    joinable: Option<f64>,
    budget: &Budget,
) -> Option<(Way, f64)> {
    let mut best = None;
    for &way in ways {
        let Some(Layout { parts, .. }) = sketch(statement, frame, way, budget) else { continue };
        if joinable.is_some_and(|limit| joined_size(&parts, frame) > limit) {
            continue;
        }
        let Ok(cost) = steps(&parts, frame.scope(), budget) else { continue };
        if best.is_none_or(|(_, least)| MARGIN * cost < least) {
            best = Some((way, cost));
        }
        if cost <= LIGHT_PART * parts.len() as f64 {
            break;
        }
    }
    best
}

/// The layout with numbers of its own for the hidden variables, unless it cannot be made.
fn sketch(statement: &Statement, frame: &Frame, way: Way, budget: &Budget) -> Option<Layout> {
    let mut last = frame.scope().last()?.0;
    let mut fresh = || {
        last += 1;
        VarId(last)
    };
    lay_out(statement, way, &mut fresh, budget).ok()
}
