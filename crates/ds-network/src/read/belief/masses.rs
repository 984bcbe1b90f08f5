//! A belief's masses: `focal` with its sets, or `probability`.

use ds_core::{ConfigSet, VarId};

use super::{BeliefReader, Columns, Shared, frame_too_large};
use crate::formula::Expr;
use crate::read::Value;
use crate::read::cursor::{Cursor, Part, all};
use crate::read::number::{fraction_of_one, number};
use crate::statement::Event;
use crate::{Diagnostic, Resource};

impl BeliefReader<'_> {
    pub(super) fn focal(&self, at: Cursor<'_>, on: Option<&Columns>) -> Option<Vec<(Event, f64)>> {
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
                        return entry.fail(
                            "this focal set is empty, but it has mass",
                            "list its states, or remove it",
                        );
                    }
                    bytes += set.bytes();
                    if bytes > self.memory {
                        return entry.note(
                            Part::Value,
                            Diagnostic::new("the beliefs up to this one pass the memory limit"),
                            Some(Resource::Memory),
                        );
                    }
                }
                Some((event?, mass))
            },
        );
        if sum > 1.0 + 1.000_001e-6 {
            let sum: f64 = format!("{sum:.9e}").parse().unwrap_or(sum);
            return at.fail(
                format!("the masses add up to {sum}, which is more than 1"),
                "lower them; what is left below 1 is ignorance",
            );
        }
        events
    }

    fn set(&self, at: Cursor<'_>, on: &Columns) -> Option<ConfigSet> {
        if on.order.is_empty() {
            return at
                .fail("`set` needs `on`", "list the belief's variables, as in on = [\"Name\"]");
        }
        let Ok(mut set) = ConfigSet::empty(&on.frame) else {
            return at.note(Part::Value, Diagnostic::new(frame_too_large()), Some(Resource::Size));
        };
        all(at.items("a list of states", "write [\"a\"], even for one")?, |member| {
            let mut configuration = 0;
            self.tuple(member, on, |_, state, stride| configuration += u64::from(state) * stride)?;
            set.insert(configuration as u32).ok()
        })?;
        Some(set)
    }

    /// Reads a state for each of `columns`, and hands over its variable, itself and its stride.
    pub(super) fn tuple(
        &self,
        at: Cursor<'_>,
        columns: &Columns,
        mut take: impl FnMut(VarId, u32, u64),
    ) -> Option<()> {
        let mut order = columns.order.iter();
        let mut state = |item: Cursor<'_>| {
            let &(id, stride) = order.next()?;
            take(id, item.check(self.variables[id].state(&item.state()?))?, stride);
            Some(())
        };
        match (at.value, columns.order.len()) {
            (Value::List(items), count) if items.len() == count => {
                all(at.items("", "")?, state).map(drop)
            }
            (Value::List(_), 1) => at.fail(
                "expected one state, found a list",
                "for one variable, write set = [\"a\", \"b\"]",
            ),
            (_, 1) => state(at),
            (_, count) => {
                let names = crate::names::list(
                    columns.order.iter().map(|&(id, _)| self.variables[id].name()),
                    10,
                );
                at.fail(
                    format!("expected a list of {count} states"),
                    format!("give one each for {names}, in that order"),
                )
            }
        }
    }

    /// The lower end goes to the event, what is above the upper end to its opposite, and the width
    /// to the whole frame. Taking the width directly keeps its precision.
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
        let focal = [(event.clone(), low), (event.not(), 1.0 - high), (Expr::Const(1), high - low)];
        Some(focal.into_iter().map(|(formula, mass)| (Event::Formula(formula), mass)).collect())
    }
}
