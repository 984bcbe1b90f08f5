//! A belief's masses: `focal` with its sets, or `probability`.

use ds_core::{ConfigSet, MAX_PRINTED_SUM, MAX_ROUNDED_SUM, VarId};

use super::vocabulary::{Columns, Vocabulary};
use crate::description::{Event, Rejection, probability_range};
use crate::diagnostic::Diagnostic;
use crate::formula::Expr;
use crate::schema::cursor::{Cursor, all};
use crate::schema::number::{fraction_of_one, number};
use crate::value::Value;

const EMPTY: &str = "this focal set is empty, but it has mass";

/// What all the rows of a belief share. A `None` was wrong, and is noted already.
pub(super) struct Shared<'a> {
    pub(super) on: Option<&'a Columns>,
    pub(super) event: Option<Option<&'a Expr>>,
    pub(super) reliability: Option<f64>,
}

/// Notes a rejection of the statement `at`, whose masses are given by `focal` or `probability`.
pub(super) fn reject<T>(
    at: Cursor<'_>,
    [focal, probability]: [Option<Cursor<'_>>; 2],
    rejection: Rejection,
) -> Option<T> {
    match (rejection, focal) {
        (Rejection::EmptyFocalSet(place), Some(focal)) => {
            let entry = focal.items("", "")?.nth(place)?;
            entry.fail(EMPTY, "no configuration fits it; correct it or remove it")
        }
        (Rejection::EmptyFocalSet(_), None) => probability
            .unwrap_or(at)
            .fail("the event is always true or never true, so it cannot have this probability", ""),
        (Rejection::Mistake(message), _) => focal.unwrap_or(at).fail(message, ""),
        (Rejection::Refusal(resource, message), _) => at.refuse(resource, message),
        (Rejection::Cancelled, _) => at.cancel(),
    }
}

impl Vocabulary<'_> {
    /// The sets may take `room` bytes.
    pub(super) fn focal(
        &self,
        at: Cursor<'_>,
        on: Option<&Columns>,
        room: usize,
    ) -> Option<Vec<(Event, f64)>> {
        let (mut sum, mut bytes) = (0.0, 0);
        let events = all(
            at.items("a list of focal sets", "write [{ set = [..], mass = 0.5 }, ..]")?,
            |entry| {
                let ([set, formula, mass], clean) =
                    entry.fields("a focal set", ["set", "where", "mass"])?;
                let event = match (set, formula) {
                    (Some(set), None) => on.and_then(|on| self.set(set, on)).map(Event::Set),
                    (None, Some(formula)) => self.formula(formula).map(Event::Formula),
                    _ if !clean => None,
                    _ => entry.fail(
                        "a focal set needs either `set` or `where`",
                        "give exactly one of them",
                    ),
                };
                let mass = match mass {
                    Some(mass) => number(mass, "a mass"),
                    None if clean => {
                        entry.fail("a focal set needs a `mass`", "add one, as in mass = 0.5")
                    }
                    None => None,
                }?;
                sum += mass;
                if let Some(Event::Set(set)) = &event {
                    if mass > 0.0 && set.members().is_empty() {
                        return entry.fail(EMPTY, "list its states, or remove it");
                    }
                    bytes += set.bytes();
                    if bytes > room {
                        return reject(entry, [None, None], Rejection::no_room());
                    }
                }
                Some((event?, mass))
            },
        );
        if sum <= MAX_PRINTED_SUM {
            return events;
        }
        let shown: f64 = format!("{sum:.9e}").parse().unwrap_or(sum);
        if sum > MAX_ROUNDED_SUM {
            return at.fail(
                format!("the masses add up to {shown}, which is more than 1"),
                "lower them; what is left below 1 is ignorance",
            );
        }
        at.note_rescaled(
            Diagnostic::new(format!("the masses add up to {shown}, and are rescaled to 1"))
                .with_help("give more digits, or fractions such as \"1/3\""),
        );
        Some(events?.into_iter().map(|(event, mass)| (event, mass / sum)).collect())
    }

    fn set(&self, at: Cursor<'_>, on: &Columns) -> Option<ConfigSet> {
        if on.order.is_empty() {
            return at
                .fail("`set` needs `on`", "list the belief's variables, as in on = [\"Name\"]");
        }
        let Ok(mut set) = ConfigSet::empty(&on.frame) else {
            return reject(at, [None, None], Rejection::frame_too_large());
        };
        all(at.items("a list of states", "write [\"a\"], even for one")?, |member| {
            let mut configuration = 0;
            self.tuple(member, on, |_, state, stride| configuration += u64::from(state) * stride)?;
            set.insert(configuration as u32).ok()
        })?;
        Some(set)
    }

    pub(super) fn probability(
        &self,
        at: Cursor<'_>,
        shared: &Shared<'_>,
    ) -> Option<Vec<(Event, f64)>> {
        let [low, high] = match at.value {
            Value::List(ends) if ends.len() == 2 => {
                all(at.items("", "")?, |end| fraction_of_one(end, "a probability"))?
                    .try_into()
                    .ok()?
            }
            Value::List(_) => return at.fail("an interval has two ends", "write [low, high]"),
            _ => [fraction_of_one(at, "a probability")?; 2],
        };
        if low > high {
            return at.fail("the lower probability is above the upper one", "write [low, high]");
        }
        let boolean = |&(id, _): &(VarId, u64)| {
            Some(Expr::among(id, 2, vec![self.variables[id].true_state()?]))
        };
        let event = match (shared.event?, &shared.on?.order[..]) {
            (Some(event), _) => event.clone(),
            (None, [only]) if let Some(event) = boolean(only) => event,
            _ => {
                return at.fail(
                    "`probability` needs an event",
                    "put one \"bool\" variable in `on`, or add event = \"formula\"",
                );
            }
        };
        Some(probability_range(event, [low, high]))
    }
}
