//! The ways to say a statement as several small ones, through hidden variables.

use ds_core::{ConfigSet, Error, Frame, MassFunction, VarId};
use ds_formats::formula::{Expr, Lookup, Op};
use ds_formats::{Event, Statement};
use localcomp::Budget;

use super::buckets::neighbourly_order;
use super::contradiction::first_impossible;
use super::split::Splitter;

pub(crate) enum Fault {
    /// The focal set at this place has mass and no members.
    Empty(usize),
    Other(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Way {
    pub(super) formulas: Formulas,
    pub(super) focal_sets: FocalSets,
}

/// What becomes of a statement's formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Formulas {
    Kept,
    /// Split, with the operands in the order that they are written.
    SplitInOrder,
    /// Split, with operands that share variables put together.
    SplitRegrouped,
}

/// What becomes of its focal sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FocalSets {
    /// They stay in one part.
    Together,
    /// Each gets a part, and a *selector* between each two says whether a later one is meant.
    Chain,
}

pub(super) struct Layout {
    /// Their combination, without the hidden variables, is the statement.
    pub(super) parts: Vec<Statement>,
    /// The size of the frame that the selectors join, or 0 if there are none.
    pub(super) selected: u64,
}

pub(super) fn lay_out(
    statement: &Statement,
    way: Way,
    fresh: &mut dyn FnMut() -> VarId,
    budget: &Budget,
) -> Result<Layout, Fault> {
    let mut splitter = Splitter::new(fresh, budget);
    splitter.regroups = way.formulas == Formulas::SplitRegrouped;
    if let Some(clauses) = certain_clauses(statement) {
        // Each clause is certain by itself, and a chain through them would only add width.
        let mut parts = Vec::new();
        for clause in clauses {
            parts.push(certain(splitter.narrow(clause.clone(), 3)?));
        }
        parts.extend(definitions(splitter));
        return Ok(Layout { parts, selected: 0 });
    }

    let mut top = without_unneeded_on(statement)?;
    if way.formulas != Formulas::Kept {
        let room = if top.formulas().count() == 1 { 3 } else { 1 };
        top.given = top.given.map(|given| splitter.narrow(given, room)).transpose()?;
        for (event, _) in &mut top.focal {
            if let Event::Formula(formula) = event {
                *formula = splitter.narrow(std::mem::replace(formula, Expr::Const(0)), room)?;
            }
        }
    }
    // Splitting can show that a formula is never true, and only here is its place still known.
    if way.formulas != Formulas::Kept
        && let Some(place) = first_impossible(&top, budget)
    {
        return Err(Fault::Empty(place));
    }
    let (selected, mut parts) = match way.focal_sets {
        FocalSets::Together => (0, vec![top]),
        FocalSets::Chain => {
            let frames: Vec<Frame> =
                statement.focal.iter().map(|(event, _)| frame_of(event)).collect();
            let order = neighbourly_order(&frames, budget)?;
            top.focal = order.into_iter().map(|place| top.focal[place].clone()).collect();
            (top.frame().size(), chain(top, &mut splitter)?)
        }
    };
    parts.extend(definitions(splitter));
    Ok(Layout { parts, selected })
}

/// The latest first. Parts are joined from the last to the first, and then each hidden variable
/// comes in as a function of those that are there, which leaves the number of members as it is.
fn definitions(splitter: Splitter<'_>) -> impl Iterator<Item = Statement> + use<> {
    splitter.definitions.into_iter().rev().map(certain)
}

fn certain(formula: Expr) -> Statement {
    Statement::certain(Frame::default(), None, Event::Formula(formula))
}

/// The clauses, if the statement only says that all of them are true.
fn certain_clauses(statement: &Statement) -> Option<&[Expr]> {
    let is_unconditional = statement.given.is_none() && statement.reliability == 1.0;
    match &statement.focal[..] {
        [(Event::Formula(Expr::Fold(Op::And, clauses)), 1.0)] if is_unconditional => Some(clauses),
        _ => None,
    }
}

pub(super) fn copy(statement: &Statement) -> Statement {
    let mut copy = Statement::certain(
        statement.on.clone(),
        statement.given.clone(),
        Event::Formula(Expr::Const(1)),
    );
    (copy.focal, copy.reliability) = (statement.focal.clone(), statement.reliability);
    copy
}

/// A copy. Where no set needs `on`, its variables need not meet in one frame.
fn without_unneeded_on(statement: &Statement) -> Result<Statement, Error> {
    let mut copy = copy(statement);
    let needs_on = |(event, _): &(Event, f64)| matches!(event, Event::Set(set) if !set.is_full());
    if statement.focal.iter().any(needs_on) {
        return Ok(copy);
    }
    copy.on = Frame::default();
    for (event, _) in &mut copy.focal {
        if let Event::Set(set) = event {
            *set = ConfigSet::full(&copy.on)?;
        }
    }
    Ok(copy)
}

fn frame_of(event: &Event) -> Frame {
    match event {
        Event::Set(set) if set.is_full() => Frame::default(),
        Event::Set(set) => set.frame().clone(),
        Event::Formula(formula) => formula.frame(),
    }
}

/// A link for each focal set. If it is reached, either its set holds or the next link is reached,
/// at odds of the set's mass to all the mass after it. So the chance that a link is the first not to
/// pass on is its set's mass. The links after that one need not be reached, and bind nothing.
fn chain(statement: Statement, splitter: &mut Splitter<'_>) -> Result<Vec<Statement>, Error> {
    let mut after = ignorance(&statement)?;
    let (mut links, mut next_is_reached) = (Vec::new(), Expr::Const(1));
    let focal = statement.focal.into_iter().filter(|(_, mass)| *mass > 0.0);
    let mut from_the_last = focal.rev().peekable();
    while let Some((event, mass)) = from_the_last.next() {
        let mut link = certain(Expr::Const(1));
        if let Event::Set(set) = &event {
            link.on = set.frame().clone();
        }
        let (holds, passes_on) = (mass / (mass + after), after / (mass + after));
        link.focal = vec![(event, holds), (Event::Formula(next_is_reached.clone()), passes_on)];
        after += mass;
        if from_the_last.peek().is_some() {
            next_is_reached = Expr::Variable(splitter.fresh(), 2, Lookup::Offset(0));
            link.given = Some(next_is_reached.clone());
        } else {
            (link.given, link.reliability) = (statement.given.clone(), statement.reliability);
        }
        links.push(link);
    }
    links.reverse();
    Ok(links)
}

/// The mass that the focal sets leave over, with the rounding and the checks of a mass function.
fn ignorance(statement: &Statement) -> Result<f64, Error> {
    let masses = statement.focal.iter().map(|(_, mass)| ([0], *mass));
    let listed_or_not = MassFunction::new(&Frame::single(2)?, masses)?;
    let rest = listed_or_not.focal_sets().find(|(set, _)| set.is_full());
    Ok(rest.map_or(0.0, |(_, mass)| mass.to_f64()))
}
