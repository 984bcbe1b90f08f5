//! One belief of a model or evidence file.

mod masses;

use std::sync::Arc;

use ds_core::{Frame, MAX_FRAME, Scope, VarId};
use hashbrown::HashSet;
use localcomp::Exceeded;

use super::cursor::{Cursor, Part, all, optional};
use super::number::fraction_of_one;
use crate::formula::{self, Expr, Op};
use crate::names::{normalized, quoted};
use crate::source::{Hidden, Kind, Source};
use crate::statement::{Compiled, Fault, Statement};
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

    /// Makes room for so many more beliefs.
    pub(super) fn reserve(&mut self, beliefs: usize) {
        self.names.reserve(beliefs);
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
        let mut seen = Scope::default();
        let ids =
            all(at.items("a list of variables", "write [\"Name\"], even for one")?, |item| {
                let name = item.text("a variable's name")?;
                match self.variables.id(name) {
                    Ok(id) if !seen.contains(id) => {
                        seen = seen.union(&id.into());
                        Some(id)
                    }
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
}

fn frame_too_large() -> String {
    format!(
        "this belief needs a frame past the limit of {MAX_FRAME} configurations; use fewer variables or states"
    )
}
