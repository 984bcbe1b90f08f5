//! A belief's keys, and the rows of a conditional table.

use std::sync::Arc;

use ds_core::Scope;
use hashbrown::HashSet;

use super::masses::{Shared, reject};
use super::vocabulary::Vocabulary;
use crate::description::{Compiler, Heading, Statement};
use crate::formula::{Expr, Op};
use crate::names::{normalized, quoted};
use crate::schema::cursor::{Cursor, all, optional};
use crate::schema::number::fraction_of_one;

pub(in crate::schema) struct BeliefReader<'a> {
    vocabulary: Vocabulary<'a>,
    compiler: &'a mut dyn Compiler,
    names: HashSet<Arc<str>>,
}

impl<'r> BeliefReader<'r> {
    pub(in crate::schema) fn new(
        vocabulary: Vocabulary<'r>,
        compiler: &'r mut dyn Compiler,
    ) -> Self {
        Self { vocabulary, compiler, names: HashSet::new() }
    }

    /// Makes room for so many more beliefs.
    pub(in crate::schema) fn reserve(&mut self, beliefs: usize) {
        self.names.reserve(beliefs);
    }

    /// Hands a belief to the compiler.
    pub(in crate::schema) fn belief(
        &mut self,
        at: Cursor<'_>,
        fallback: impl FnOnce() -> String,
        keep_text: bool,
    ) -> Option<()> {
        self.compiler.start();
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
            "description",
        ];
        let (
            [named, on, focal, given, reliability, probability, event, parents, table, about],
            clean,
        ) = at.fields("a belief", keys)?;
        let name = self.name(at, named, fallback);
        let description = optional(about, |about| about.text("a description").map(Arc::from));
        let on = optional(on, |on| self.vocabulary.columns(on)).map(Option::unwrap_or_default);
        let given = optional(given, |given| self.vocabulary.formula(given));
        let formula = optional(event, |event| self.vocabulary.formula(event));
        let shared = Shared {
            on: on.as_ref(),
            event: formula.as_ref().map(Option::as_ref),
            reliability: optional(reliability, |r| fraction_of_one(r, "a reliability"))
                .map(|r| r.unwrap_or(1.0)),
        };
        let scopes = match (focal.or(probability), parents, table) {
            (Some(_), None, None) => {
                self.row(at, [focal, probability], given, &shared, 1).map(|row| vec![row])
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

        let scope = scopes.iter().fold(on?.frame.scope().clone(), |all, row| all.union(row));
        let text = keep_text.then(|| at.value.to_static());
        let (name, is_named, description) = (name?, named.is_some(), description?);
        self.compiler.belief(Heading { name, is_named, description, scope, text });
        Some(())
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

    fn table(
        &mut self,
        parents: Cursor<'_>,
        table: Cursor<'_>,
        given: Option<Option<Expr>>,
        shared: &Shared<'_>,
    ) -> Option<Vec<Scope>> {
        let columns = self.vocabulary.columns(parents)?;
        let overlaps = shared
            .on
            .is_some_and(|on| !on.frame.scope().intersection(columns.frame.scope()).is_empty());
        if columns.order.is_empty() || overlaps {
            return parents.fail("`parents` needs one or more variables that are not in `on`", "");
        }
        let mut seen = HashSet::new();
        let rows = table.items("a list of rows", "write [{ when = [..], focal = [..] }, ..]")?;
        let count = rows.len();
        all(rows, |row| {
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
            self.vocabulary.tuple(when, &columns, |id, state, _| {
                states.push(state);
                tests.push(Expr::among(id, self.vocabulary.variables[id].size(), vec![state]));
            })?;
            if !seen.insert(states) {
                return when
                    .fail("this configuration of the parents has a row already", "remove one");
            }
            let condition = given
                .clone()
                .map(|given| Some(Expr::Fold(Op::And, tests.into_iter().chain(given).collect())));
            self.row(row, [focal, probability], condition, shared, count)
        })
    }

    /// Hands a statement to the compiler, and gives the variables that it is about.
    fn row(
        &mut self,
        at: Cursor<'_>,
        [focal, probability]: [Option<Cursor<'_>>; 2],
        given: Option<Option<Expr>>,
        shared: &Shared<'_>,
        rows: usize,
    ) -> Option<Scope> {
        let events = match (focal, probability) {
            (Some(_), Some(probability)) => {
                probability.fail("give `focal` or `probability`, not both", "")
            }
            (Some(focal), None) if matches!(shared.event, Some(Some(_))) => {
                focal.fail("`event` goes with `probability`", "in `focal`, write `where`")
            }
            (Some(focal), None) => self.vocabulary.focal(focal, shared.on, self.compiler.room()),
            (None, probability) => self.vocabulary.probability(probability?, shared),
        };
        let statement = Statement {
            on: shared.on?.frame.clone(),
            given: given?,
            focal: events?,
            reliability: shared.reliability?,
            rows,
        };
        let scope = statement.frame().scope().clone();
        match self.compiler.statement(statement, self.vocabulary.variables) {
            Ok(()) => Some(scope),
            Err(rejection) => reject(at, [focal, probability], rejection),
        }
    }
}
