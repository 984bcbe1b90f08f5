//! From what a belief says to mass functions: one if that is cheap, and several small ones if not.

use ds_core::{ConfigSet, Error, Frame, MassFunction, VarId};
use ds_formats::{Event, Statement};
use localcomp::Budget;

use super::alternative::Alternative;
use super::choice::{WIDE_FRAME, can_be_whole, choose};
use super::contradiction::first_impossible;
use super::layout::lay_out;
use super::models::models;
use crate::source::Form;

pub(super) use super::layout::Fault;

pub(super) struct Parts {
    /// Their combination, without the hidden variables, is the statement.
    pub(super) parts: Vec<MassFunction>,
    /// Whether a selector joins more variables than the table of a contour function can have.
    pub(super) has_selector: bool,
    pub(super) form: Form,
}

/// `fresh` gives hidden variables, and `budget` has the memory that the focal sets may take.
pub(super) fn compile(
    statement: Statement,
    fresh: &mut dyn FnMut() -> VarId,
    budget: &Budget,
) -> Result<Parts, Fault> {
    let Some(way) = choose(&statement, budget)? else {
        let parts = vec![whole(statement, budget)?];
        return Ok(Parts { parts, has_selector: false, form: Form::Whole });
    };
    if let Some(place) = first_impossible(&statement, budget) {
        return Err(Fault::Empty(place));
    }
    let layout = lay_out(&statement, way, fresh, budget)?;
    let parts = layout.parts.into_iter().map(|part| whole(part, budget));
    let parts: Vec<MassFunction> = parts.collect::<Result<_, _>>()?;
    let frames = parts.iter().map(|part| part.frame().clone());
    let form = if can_be_whole(&statement) {
        Form::either(statement, Alternative::Split(way, frames.collect()))
    } else {
        Form::Split(frames.collect())
    };
    Ok(Parts { parts, has_selector: layout.selected > WIDE_FRAME, form })
}

/// Whether it lists the empty set with some mass.
pub(super) fn has_empty_set(statement: &Statement) -> bool {
    statement.focal.iter().any(|(event, mass)| *mass > 0.0 && is_empty(event))
}

fn is_empty(event: &Event) -> bool {
    matches!(event, Event::Set(set) if set.members().is_empty())
}

/// The empty set becomes a state of a `hidden` variable that another part rules out. So every solver
/// finds its mass as it finds any conflict.
pub(super) fn with_empty_set(
    mut statement: Statement,
    hidden: VarId,
    budget: &Budget,
) -> Result<Parts, Fault> {
    let own = Frame::new([(hidden, 2)]).map_err(Error::from)?;
    let (possible, ruled_out) = (ConfigSet::new(&own, [0])?, ConfigSet::new(&own, [1])?);
    for (event, _) in statement.focal.iter_mut().filter(|(event, _)| is_empty(event)) {
        *event = Event::Set(ruled_out.clone());
    }
    statement.on = statement.on.union(&own).map_err(Error::from)?;
    let parts = vec![MassFunction::categorical(&possible)?, whole(statement, budget)?];
    let form = Form::Split(parts.iter().map(|part| part.frame().clone()).collect());
    Ok(Parts { parts, has_selector: false, form })
}

/// The statement as one mass function on its own frame.
pub(super) fn whole(statement: Statement, budget: &Budget) -> Result<MassFunction, Fault> {
    let frame = &statement.frame();
    let (mut focal, mut bytes) = (Vec::with_capacity(statement.focal.len()), 0);
    for (place, (event, mass)) in statement.focal.into_iter().enumerate() {
        let set = match event {
            Event::Set(set) if set.frame() == frame => set,
            Event::Set(set) => set.extend_within(frame, budget)?,
            Event::Formula(formula) => models(&formula, frame, budget)?,
        };
        if mass > 0.0 && set.members().is_empty() {
            return Err(Fault::Empty(place));
        }
        // Each is copied on its way into the mass function.
        bytes += 3 * set.bytes();
        budget.allow(bytes, 1).map_err(Error::from)?;
        focal.push((set, mass));
    }
    let mut mass = MassFunction::from_sets_within(frame, focal, budget)?;
    if let Some(given) = &statement.given {
        mass = mass.balloon_within(&models(given, frame, budget)?, budget)?;
    }
    if statement.reliability < 1.0 {
        mass = mass.discount_within(statement.reliability, budget)?;
    }
    Ok(mass)
}
