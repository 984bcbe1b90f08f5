//! The places where a belief names variables and states.

use ds_core::{Frame, MAX_FRAME, Scope, VarId};
use hashbrown::HashSet;

use crate::diagnostic::{Diagnostic, Located};
use crate::formula::{self, Expr};
use crate::names::{list, quoted};
use crate::schema::cursor::{Cursor, Part, all};
use crate::value::Value;
use crate::variables::Variables;
use crate::warning::WarningKind;

pub(super) const WHOLE_FRAME: &str = "list all the states; or, unless `normalize` is on, leave it out, as what is left over goes to the whole frame";

pub(in crate::schema) struct Vocabulary<'a> {
    pub(super) variables: &'a Variables,
    /// Quoted names of variables whose declarations are wrong.
    broken: HashSet<String>,
}

/// The variables of `on` or `parents` in the order written, with their strides, and their frame.
#[derive(Default)]
pub(super) struct Columns {
    pub(super) order: Vec<(VarId, u64)>,
    pub(super) frame: Frame,
}

impl<'a> Vocabulary<'a> {
    pub(in crate::schema) fn new(variables: &'a Variables) -> Self {
        Self { variables, broken: HashSet::new() }
    }

    pub(in crate::schema) fn ignoring(self, broken: HashSet<String>) -> Self {
        Self { broken, ..self }
    }

    fn note<T>(&self, at: Cursor<'_>, part: Part, mistake: Diagnostic) -> Option<T> {
        let follows = mistake
            .message
            .strip_prefix("there is no variable ")
            .is_some_and(|name| self.broken.contains(name));
        if follows { None } else { at.note(part, mistake, None) }
    }

    pub(super) fn formula(&self, at: Cursor<'_>) -> Option<Expr> {
        let text = at.text("a formula")?;
        match formula::parse_located(text, self.variables) {
            Ok((formula, doubts)) => {
                for Located { diagnostic, span } in doubts {
                    at.warn(WarningKind::Formula, Part::Within(text.to_owned(), span), diagnostic);
                }
                Some(formula)
            }
            Err(fault) => {
                self.note(at, Part::Within(text.to_owned(), fault.span), fault.diagnostic)
            }
        }
    }

    pub(super) fn columns(&self, at: Cursor<'_>) -> Option<Columns> {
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

    /// Reads a state for each of `columns`, and hands over its variable, itself and its stride.
    pub(super) fn tuple(
        &self,
        at: Cursor<'_>,
        columns: &Columns,
        mut take: impl FnMut(VarId, u32, u64),
    ) -> Option<()> {
        self.each_column(at, columns, |item, id, stride| {
            let name = item.state()?;
            if name == "*" && self.variables[id].find("*").is_none() {
                return item.fail("`*` is not a state", WHOLE_FRAME);
            }
            take(id, item.check(self.variables[id].state(&name))?, stride);
            Some(())
        })
    }

    /// As [`tuple`](Self::tuple), with `None` where a `"*"` stands for each state.
    pub(super) fn pattern(&self, at: Cursor<'_>, columns: &Columns) -> Option<Vec<Option<u32>>> {
        let mut pattern = Vec::with_capacity(columns.order.len());
        self.each_column(at, columns, |item, id, _| {
            let (name, variable) = (item.state()?, &self.variables[id]);
            let is_each = name == "*" && variable.find("*").is_none();
            pattern.push(if is_each { None } else { Some(item.check(variable.state(&name))?) });
            Some(())
        })?;
        Some(pattern)
    }

    fn each_column(
        &self,
        at: Cursor<'_>,
        columns: &Columns,
        mut read: impl FnMut(Cursor<'_>, VarId, u64) -> Option<()>,
    ) -> Option<()> {
        let mut order = columns.order.iter();
        let mut state = |item: Cursor<'_>| {
            let &(id, stride) = order.next()?;
            read(item, id, stride)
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
                let names =
                    list(columns.order.iter().map(|&(id, _)| self.variables[id].name()), 10);
                at.fail(
                    format!("expected a list of {count} states"),
                    format!("give one each for {names}, in that order"),
                )
            }
        }
    }
}
