//! One belief of a model or evidence file.

use std::sync::Arc;

use ds_core::{ConfigSet, Frame, MAX_FRAME, Scope, VarId};
use hashbrown::HashSet;
use localcomp::Exceeded;

use super::Value;
use super::cursor::{Cursor, Part, all, optional};
use crate::formula::{self, Expr, Op};
use crate::names::{normalized, quoted};
use crate::source::{Hidden, Kind, Source};
use crate::statement::{Compiled, Event, Fault, Statement};
use crate::variables::Variables;
use crate::{Diagnostic, Resource};

pub(super) struct BeliefReader<'a> {
    variables: &'a Variables,
    hidden: &'a mut Hidden,
    memory: usize,
    names: HashSet<Arc<str>>,
    /// Quoted names of variables whose declarations are wrong.
    broken: HashSet<String>,
}

/// The variables of `on` or `parents` in the order written, and their frame.
#[derive(Default)]
struct Columns {
    order: Vec<(VarId, u64)>,
    frame: Frame,
}

/// What all the rows of a belief share. A `None` was wrong, and is noted already.
struct Shared<'a> {
    on: Option<&'a Columns>,
    event: Option<Option<&'a Expr>>,
    reliability: Option<f64>,
}

impl<'r> BeliefReader<'r> {
    pub(super) fn new(variables: &'r Variables, hidden: &'r mut Hidden, memory: usize) -> Self {
        Self { variables, hidden, memory, names: HashSet::new(), broken: HashSet::new() }
    }

    pub(super) fn ignoring(self, broken: HashSet<String>) -> Self {
        Self { broken, ..self }
    }

    /// The belief, and whether it was given its name.
    pub(super) fn belief(
        &mut self,
        at: Cursor<'_>,
        fallback: impl FnOnce() -> String,
        keep_text: bool,
    ) -> Option<(Source, bool)> {
        let keys = [
            "name",
            "on",
            "focal",
            "given",
            "reliability",
            "probability",
            "event",
            "parents",
            "table",
        ];
        let ([named, on, focal, given, reliability, probability, event, parents, table], clean) =
            at.fields("a belief", keys)?;
        let name = self.name(at, named, fallback);
        let on = optional(on, |on| self.columns(on)).map(Option::unwrap_or_default);
        let given = optional(given, |given| self.formula(given));
        let formula = optional(event, |event| self.formula(event));
        let shared = Shared {
            on: on.as_ref(),
            event: formula.as_ref().map(Option::as_ref),
            reliability: optional(reliability, |r| fraction_of_one(r, "a reliability"))
                .map(|r| r.unwrap_or(1.0)),
        };
        let rows = match (focal.or(probability), parents, table) {
            (Some(_), None, None) => {
                self.row(at, [focal, probability], given, &shared).map(|row| vec![row])
            }
            (None, Some(parents), Some(table)) => self.table(parents, table, given, &shared),
            _ if !clean => None,
            (None, None, None) => at.fail(
                "a belief needs `focal`, `probability` or `table`",
                "`focal = []` says nothing",
            ),
            (None, ..) => {
                at.fail("`parents` and `table` go together", "add the one that is missing")
            }
            _ => at.fail(
                "a belief with `parents` gives its masses in the rows of `table`",
                "move them there",
            ),
        }?;

        let text = keep_text.then(|| Box::new(at.value.to_static()));
        let scope = rows.iter().fold(on?.frame.scope().clone(), |all, (scope, _)| all.union(scope));
        let has_selector = rows.iter().any(|(_, row)| row.has_selector);
        let parts = rows.into_iter().flat_map(|(_, row)| row.parts);
        let source = Source {
            has_selector,
            ..Source::new(Kind::Belief { name: name?, text }, scope, parts)
        };
        self.memory = self.memory.saturating_sub(source.bytes());
        Some((source, named.is_some()))
    }

    fn name(
        &mut self,
        at: Cursor<'_>,
        named: Option<Cursor<'_>>,
        fallback: impl FnOnce() -> String,
    ) -> Option<Arc<str>> {
        let name: Arc<str> = match optional(named, |name| name.text("a name"))? {
            Some(name) => normalized(name).into(),
            None => fallback().into(),
        };
        if name.is_empty() {
            return named
                .unwrap_or(at)
                .fail("a belief's name cannot be empty", "leave `name` out for a numbered one");
        }
        if !self.names.insert(name.clone()) {
            return named
                .unwrap_or(at)
                .fail(format!("two beliefs are named {}", quoted(&name)), "rename one");
        }
        Some(name)
    }

    fn note<T>(&self, at: Cursor<'_>, part: Part, mistake: Diagnostic) -> Option<T> {
        let follows = mistake
            .message
            .strip_prefix("there is no variable ")
            .is_some_and(|name| self.broken.contains(name));
        if follows { None } else { at.note(part, mistake, None) }
    }

    fn formula(&self, at: Cursor<'_>) -> Option<Expr> {
        let text = at.text("a formula")?;
        match formula::parse(text, self.variables) {
            Ok(formula) => Some(formula),
            Err(fault) => {
                self.note(at, Part::Within(text.to_owned(), fault.span), fault.diagnostic)
            }
        }
    }

    fn columns(&self, at: Cursor<'_>) -> Option<Columns> {
        let mut seen = HashSet::new();
        let ids =
            all(at.items("a list of variables", "write [\"Name\"], even for one")?, |item| {
                let name = item.text("a variable's name")?;
                match self.variables.id(name) {
                    Ok(id) if seen.insert(id) => Some(id),
                    Ok(_) => item.fail(format!("{} is listed twice", quoted(name)), "remove one"),
                    Err(unknown) => self.note(item, Part::Value, unknown),
                }
            })?;
        let frame = self.variables.frame(ids.iter().copied());
        let fits = frame.size() <= MAX_FRAME;
        Some(Columns {
            order: ids
                .into_iter()
                .map(|id| (id, if fits { frame.stride(id) } else { 0 }))
                .collect(),
            frame,
        })
    }

    fn table(
        &mut self,
        parents: Cursor<'_>,
        table: Cursor<'_>,
        given: Option<Option<Expr>>,
        shared: &Shared<'_>,
    ) -> Option<Vec<(Scope, Compiled)>> {
        let columns = self.columns(parents)?;
        let overlaps = shared
            .on
            .is_some_and(|on| !on.frame.scope().intersection(columns.frame.scope()).is_empty());
        if columns.order.is_empty() || overlaps {
            return parents.fail("`parents` needs one or more variables that are not in `on`", "");
        }
        let mut seen = HashSet::new();
        all(table.items("a list of rows", "write [{ when = [..], focal = [..] }, ..]")?, |row| {
            let ([when, focal, probability], clean) =
                row.fields("a row", ["when", "focal", "probability"])?;
            let Some(when) = when.filter(|_| focal.or(probability).is_some()) else {
                return if clean {
                    row.fail("a row needs `when`, and `focal` or `probability`", "")
                } else {
                    None
                };
            };
            let mut tests = Vec::new();
            let mut states = Vec::new();
            self.tuple(when, &columns, |id, state, _| {
                states.push(state);
                tests.push(Expr::among(id, self.variables[id].size(), vec![state]));
            })?;
            if !seen.insert(states) {
                return when
                    .fail("this configuration of the parents has a row already", "remove one");
            }
            let condition = given
                .clone()
                .map(|given| Some(Expr::Fold(Op::And, tests.into_iter().chain(given).collect())));
            self.row(row, [focal, probability], condition, shared)
        })
    }

    fn row(
        &mut self,
        at: Cursor<'_>,
        [focal, probability]: [Option<Cursor<'_>>; 2],
        given: Option<Option<Expr>>,
        shared: &Shared<'_>,
    ) -> Option<(Scope, Compiled)> {
        let events = match (focal, probability) {
            (Some(_), Some(probability)) => {
                probability.fail("give `focal` or `probability`, not both", "")
            }
            (Some(focal), None) if matches!(shared.event, Some(Some(_))) => {
                focal.fail("`event` goes with `probability`", "in `focal`, write `where`")
            }
            (Some(focal), None) => self.focal(focal, shared.on),
            (None, probability) => self.probability(probability?, shared),
        };
        let statement = Statement {
            on: shared.on?.frame.clone(),
            given: given?,
            focal: events?,
            reliability: shared.reliability?,
        };
        let scope = statement.frame().ok()?.scope().clone();
        let (resource, message) = match statement.compile(&mut || self.hidden.fresh(), self.memory)
        {
            Ok(compiled) => return Some((scope, compiled)),
            Err(Fault::Empty(place)) => {
                let Some(focal) = focal else {
                    return probability?.fail("the event is always true or never true, so it cannot have this probability", "");
                };
                let help = "no configuration fits it; correct it or remove it";
                return focal
                    .items("", "")?
                    .nth(place)?
                    .fail("this focal set is empty, but it has mass", help);
            }
            Err(Fault::Other(ds_core::Error::Limit(Exceeded::Memory(_)))) => {
                (Resource::Memory, "the beliefs up to this one pass the memory limit".into())
            }
            Err(Fault::Other(ds_core::Error::Limit(_))) => {
                (Resource::Size, "this formula has too many cases to list; use fewer states".into())
            }
            Err(Fault::Other(ds_core::Error::FrameTooLarge)) => (Resource::Size, frame_too_large()),
            Err(Fault::Other(other)) => return focal.unwrap_or(at).fail(other.to_string(), ""),
        };
        at.note(Part::Value, Diagnostic::new(message), Some(resource))
    }

    fn focal(&self, at: Cursor<'_>, on: Option<&Columns>) -> Option<Vec<(Event, f64)>> {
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
    fn tuple(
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
    fn probability(&self, at: Cursor<'_>, shared: &Shared<'_>) -> Option<Vec<(Event, f64)>> {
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

fn frame_too_large() -> String {
    format!(
        "this belief needs a frame past the limit of {MAX_FRAME} configurations; use fewer variables or states"
    )
}

/// A number or a fraction, finite and not negative.
fn number(at: Cursor<'_>, what: &str) -> Option<f64> {
    const FORMS: &str = "write a number such as 0.25, or a fraction such as \"1/3\"";
    let value = match at.value {
        Value::Integer(value) => *value as f64,
        Value::Float(value) => *value,
        Value::Text(text) => {
            let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
            match [top, bottom]
                .map(|part| super::tables::decimal(part.trim()).filter(|part| part.is_finite()))
            {
                [Some(_), Some(0.0)] => return at.fail("this fraction divides by zero", FORMS),
                [Some(top), Some(bottom)] => top / bottom,
                _ => return at.fail(format!("cannot read {} as {what}", quoted(text)), FORMS),
            }
        }
        _ => return at.expected(what, FORMS),
    };
    if value.is_finite() && value >= 0.0 {
        Some(value.abs())
    } else {
        at.fail(format!("{what} must be finite and not negative"), FORMS)
    }
}

fn fraction_of_one(at: Cursor<'_>, what: &str) -> Option<f64> {
    let value = number(at, what)?;
    if value <= 1.0 {
        Some(value)
    } else {
        at.fail(format!("{what} cannot be above 1"), "write 0.9 for 90%")
    }
}
