//! Giving each belief that can be whole or not the form that suits the other beliefs.
//!
//! The forms follow from the beliefs as they stand. Observations and earlier edits have no say.

use std::sync::Arc;

use ds_core::{Error, Scope};
use ds_formats::{Statement, Variables};
use hashbrown::HashMap;
use localcomp::{Budget, Cancel, Limits};

use crate::compile::{Alternative, Shape, tangled};
use crate::ledger::Ledger;
use crate::source::{Form, Label, Source};

/// Rules on the same variables are whole if they multiply out to no more focal sets than this. As
/// rows they need the joint marginal of all their parents, however few they are.
const FEW_SETS: f64 = (1_u64 << 16) as f64;
/// Less mass than this is not ignorance.
const ROUNDING: f64 = 1e-12;

/// The beliefs that should change their form, in the new one. All evidence may take `memory` bytes.
///
/// # Errors
/// Only cancellation. A belief whose other form is past a limit keeps the one that it has.
pub(crate) fn reformed(
    ledger: &Ledger,
    variables: &Variables,
    memory: usize,
    cancel: Option<&Cancel>,
) -> Result<Vec<Source>, Error> {
    if ledger.is_settled() {
        return Ok(Vec::new());
    }
    let within = |room| {
        let mut limits = Limits::default();
        limits.memory = room;
        Budget::new(limits).with_cancel(cancel.cloned())
    };
    let mut room = memory.saturating_sub(ledger.evidence().bytes());
    let labels = ledger.canonical_slots().into_iter().filter_map(|slot| ledger.label(slot));
    let labels: Vec<&Label> = labels.filter(|label| label.ties_variables()).collect();
    let shapes = labels.iter().map(|label| shape(label, variables)).collect();
    let are_tangled = tangled(shapes, variables.count() as u32, &within(room))?;
    let sets_of_rules = sets_of_rules(&labels);

    let mut unused = ledger.evidence().unused_variables(None);
    let mut fresh = || unused.next().expect("the numbers have no end");
    let mut sources = Vec::new();
    for (label, is_tangled) in labels.into_iter().zip(are_tangled) {
        let Form::Either { choice, is_whole: was_whole } = &label.form else { continue };
        let is_whole = match choice.alternative {
            Alternative::Split(..) => is_tangled,
            Alternative::Row => sets_of_rules[&label.scope] <= FEW_SETS,
        };
        if is_whole == *was_whole {
            continue;
        }
        let budget = within(room);
        let piece =
            if is_whole { choice.whole(&budget) } else { choice.not_whole(&mut fresh, &budget) };
        budget.poll()?;
        let Ok(piece) = piece else { continue };
        room = room.saturating_sub(piece.bytes());
        let form = Form::Either { choice: choice.clone(), is_whole };
        sources.push(Source { label: Label { form, ..label.clone() }, piece: Arc::new(piece) });
    }
    Ok(sources)
}

fn shape(label: &Label, variables: &Variables) -> Shape {
    let whole = variables.frame(label.scope.iter().copied());
    match &label.form {
        Form::Whole => Shape::Fixed(vec![whole]),
        Form::Split(frames) => Shape::Fixed(frames.to_vec()),
        Form::Either { choice, .. } => match &choice.alternative {
            Alternative::Split(_, frames) => Shape::Either { split: frames.clone(), whole },
            Alternative::Row => Shape::Fixed(vec![whole]),
        },
    }
}

/// By their variables, the most focal sets that the rules which can be rows have together.
fn sets_of_rules<'a>(labels: &[&'a Label]) -> HashMap<&'a Scope, f64> {
    let mut sets = HashMap::new();
    for label in labels {
        if let Form::Either { choice, .. } = &label.form
            && matches!(choice.alternative, Alternative::Row)
        {
            *sets.entry(&label.scope).or_insert(1.0) *= focal_sets(&choice.statement) as f64;
        }
    }
    sets
}

/// With that of ignorance, if there is any.
fn focal_sets(statement: &Statement) -> usize {
    let masses = || statement.focal.iter().map(|(_, mass)| *mass).filter(|&mass| mass > 0.0);
    let left_over = 1.0 - statement.reliability * masses().sum::<f64>();
    masses().count() + usize::from(left_over > ROUNDING)
}
