//! What each event stands for.

use super::definitions::{Definition, Definitions, Kind, Namespace};
use super::domain::Number;
use super::element::Read;
use super::gates::GateReader;
use super::groups::{self, Role};
use super::notes::Notes;
use super::options::FaultTreeOptions;
use super::values::Values;
use crate::fault_tree::{Formula, Meaning};
use crate::names::quoted;
use crate::warning::WarningKind;

/// Closer to 1 than this, a probability has lost four digits of its complement.
const NEARLY_CERTAIN: f64 = 1e-4;

/// One for each event, including those that this adds. They mean nothing if a mistake is noted.
pub(super) fn meanings<'a>(
    definitions: &mut Definitions<'a>,
    options: &FaultTreeOptions,
    notes: &mut Notes<'a>,
) -> Vec<Meaning> {
    let Definitions { events, parameters, groups, .. } = definitions;
    let Some(values) = Values::new(parameters, options.mission_time, notes) else {
        return Vec::new();
    };
    let mut roles = groups::expand(&groups.all, events, &values, notes);
    let widened = |Number { value, complement }| match options.widened(value) {
        [low, _] if low == value && 0.0 < complement && complement < NEARLY_CERTAIN => {
            Meaning::AllBut(complement)
        }
        range => Meaning::Probability(range),
    };

    let mut meanings = Vec::with_capacity(events.all.len());
    for number in 0..events.all.len() {
        let event = &events.all[number];
        let meaning = match (roles.remove(&number), event.kind) {
            _ if notes.is_full() => break,
            (Some(Role::Cause(probability)), _) => Ok(widened(probability.into())),
            (Some(Role::Member(causes)), _) => Ok(Meaning::Gate(Formula::chain(
                "or",
                causes.into_iter().map(Formula::Event).collect(),
            ))),
            (None, Kind::Gate) => gate(number, events, notes),
            (None, Kind::HouseEvent) => house_event(event),
            (None, _) => probability(event, &values, notes)
                .map(|known| known.map_or(Meaning::Unknown, widened)),
        };
        meanings.push(notes.keep(meaning).unwrap_or(Meaning::Unknown));
    }
    // The gates have added the basic events that nothing defines.
    meanings.resize_with(events.all.len(), || Meaning::Unknown);
    meanings
}

fn probability<'a>(
    event: &Definition<'a>,
    values: &Values<'_, 'a>,
    notes: &mut Notes<'a>,
) -> Read<'a, Option<Number>> {
    let Some(expression) = event.content()? else {
        notes.warn(WarningKind::NoProbability, || {
            let cause = format!(
                "{} has no probability, so that is anything from 0 to 1",
                quoted(&event.name)
            );
            event.at.fault(cause, "add one, as in <float value=\"1e-3\"/>")
        });
        return Ok(None);
    };
    values.fraction("the probability", expression, &event.container, notes).map(Some)
}

fn gate<'a>(number: usize, events: &mut Namespace<'a>, notes: &mut Notes<'a>) -> Read<'a, Meaning> {
    let gate = &events.all[number];
    let Some(formula) = gate.content()? else {
        let cause = format!("the gate {} has no formula", quoted(&gate.name));
        return Err(gate.at.fault(cause, "give it one, or define it as a basic event"));
    };
    let container = gate.container.clone();
    Ok(Meaning::Gate(GateReader { events, notes, container }.formula(formula)))
}

fn house_event<'a>(event: &Definition<'a>) -> Read<'a, Meaning> {
    let happens = match event.content()? {
        None => false,
        Some(value) if matches!(value.tag(), "constant" | "bool") => value.truth()?,
        Some(other) => return Err(other.unexpected("true or false", &["constant"])),
    };
    Ok(Meaning::Probability([f64::from(happens); 2]))
}
