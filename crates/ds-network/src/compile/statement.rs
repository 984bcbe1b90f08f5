//! From what a belief says to mass functions: one if it is narrow, and several small ones if not.

use ds_core::{ConfigSet, Error, Frame, MassFunction, VarId};
use ds_formats::formula::{Expr, Op};
use ds_formats::{Event, Statement};
use localcomp::Budget;

use super::contradiction::is_contradiction;
use super::models::models;
use super::split::{Splitter, certain};

/// A frame this large is never built for a formula that can be split.
const WIDE_FRAME: u64 = 1 << 20;
/// A formula that mentions each variable once loses nothing by splitting, so it splits sooner.
const WIDE_GATE: usize = 5;

pub(super) enum Fault {
    /// The focal set at this place has mass and no members.
    Empty(usize),
    Other(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

pub(super) struct Parts {
    /// Their combination, without the hidden variables, is the statement.
    pub(super) parts: Vec<MassFunction>,
    /// Whether some hidden variable is a free choice, and not a function of the others.
    pub(super) has_selector: bool,
}

impl Parts {
    fn without_selector(parts: Vec<MassFunction>) -> Self {
        Self { parts, has_selector: false }
    }
}

/// `fresh` gives hidden variables, and `budget` has the memory that the focal sets may take.
pub(super) fn compile(
    mut statement: Statement,
    fresh: &mut dyn FnMut() -> VarId,
    budget: &Budget,
) -> Result<Parts, Fault> {
    let frame = statement.frame();
    if !is_wide(&statement, &frame) {
        return Ok(Parts::without_selector(vec![whole(statement, &frame, budget)?]));
    }
    for (place, (event, mass)) in statement.focal.iter().enumerate() {
        if matches!(event, Event::Formula(formula) if *mass > 0.0 && is_contradiction(formula, budget))
        {
            return Err(Fault::Empty(place));
        }
    }
    drop_unneeded_on(&mut statement)?;
    let mut splitter = Splitter::new(fresh, budget);
    let mut compiled = split(statement, &mut splitter, budget)?;
    compiled.parts.append(&mut splitter.definitions);
    Ok(compiled)
}

fn is_wide(statement: &Statement, frame: &Frame) -> bool {
    let variables = frame.scope().len();
    let mentions = || statement.formulas().map(|formula| formula.mentions().len()).sum::<usize>();
    let is_gate = variables >= WIDE_GATE && statement.focal.len() == 1 && mentions() == variables;
    is_gate || (variables > 3 && frame.size() > WIDE_FRAME)
}

/// Where no set needs `on`, its variables need not meet in one frame.
fn drop_unneeded_on(statement: &mut Statement) -> Result<(), Error> {
    let needs_on = |(event, _): &(Event, f64)| matches!(event, Event::Set(set) if !set.is_full());
    if statement.focal.iter().any(needs_on) {
        return Ok(());
    }
    statement.on = Frame::default();
    for (event, _) in &mut statement.focal {
        if let Event::Set(set) = event {
            *set = ConfigSet::full(&statement.on)?;
        }
    }
    Ok(())
}

fn split(
    mut statement: Statement,
    splitter: &mut Splitter<'_>,
    budget: &Budget,
) -> Result<Parts, Fault> {
    let is_unconditional = statement.given.is_none() && statement.reliability == 1.0;
    if is_unconditional
        && let [(Event::Formula(Expr::Fold(Op::And, clauses)), 1.0)] = &mut statement.focal[..]
    {
        // Each clause is certain by itself, and a chain through them would only add width.
        let clause = |clause| certain(&splitter.narrow(clause, 3)?, budget);
        let parts = clauses.drain(..).map(clause).collect::<Result<_, _>>()?;
        return Ok(Parts::without_selector(parts));
    }
    let room = if statement.formulas().count() == 1 { 3 } else { 1 };
    statement.given = statement.given.map(|given| splitter.narrow(given, room)).transpose()?;
    for (event, _) in &mut statement.focal {
        if let Event::Formula(formula) = event {
            *formula = splitter.narrow(std::mem::replace(formula, Expr::Const(0)), room)?;
        }
    }
    let frame = statement.frame();
    if frame.size() <= WIDE_FRAME || statement.focal.len() < 3 {
        return Ok(Parts::without_selector(vec![whole(statement, &frame, budget)?]));
    }
    let parts = through_selector(statement, splitter.fresh(), budget)?;
    Ok(Parts { parts, has_selector: true })
}

/// For many focal sets about different variables: a hidden variable says which one is meant.
fn through_selector(
    statement: Statement,
    selector: VarId,
    budget: &Budget,
) -> Result<Vec<MassFunction>, Fault> {
    // The extra state binds nothing, so the selector's whole frame is ignorance.
    let states = statement.focal.len() as u32 + 1;
    let choices = Frame::new([(selector, states)]).map_err(Error::from)?;
    let masses = (0..).zip(&statement.focal).map(|(choice, (_, mass))| ([choice], *mass));
    let mut parts = vec![MassFunction::new(&choices, masses)?.discount(statement.reliability)?];
    for (place, (event, mass)) in statement.focal.into_iter().enumerate() {
        if mass == 0.0 {
            continue;
        }
        let on = match event {
            Event::Set(_) => statement.on.clone(),
            Event::Formula(_) => Frame::default(),
        };
        let one = Statement::certain(on, statement.given.clone(), event);
        let frame = one.frame();
        let mass = whole(one, &frame, budget).map_err(|fault| match fault {
            Fault::Empty(_) => Fault::Empty(place),
            other => other,
        })?;
        parts.push(mass.balloon_within(&ConfigSet::new(&choices, [place as u32])?, budget)?);
    }
    Ok(parts)
}

/// The statement as one mass function on its own `frame`.
pub(super) fn whole(
    statement: Statement,
    frame: &Frame,
    budget: &Budget,
) -> Result<MassFunction, Fault> {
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
