//! A belief's keys, and the rows of a conditional table.

use std::sync::Arc;

use ds_core::Scope;
use hashbrown::HashSet;

use super::masses::{Masses, Shared, reject};
use super::rows::configurations;
use super::vocabulary::{Columns, Vocabulary};
use crate::description::{Compiler, Event, Heading, Statement};
use crate::formula::{Expr, Op};
use crate::names::{normalized, quoted};
use crate::schema::cursor::{Cursor, optional};
use crate::schema::number::fraction_of_one;
use crate::value::Value;

pub(in crate::schema) struct BeliefReader<'a> {
    vocabulary: Vocabulary<'a>,
    compiler: &'a mut dyn Compiler,
    names: HashSet<Arc<str>>,
}

/// A row of a table, whose masses are still to be read.
struct Row<'a> {
    at: Cursor<'a>,
    when: Cursor<'a>,
    pattern: Vec<Option<u32>>,
    masses: Masses<'a>,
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
            "distribution",
            "where",
            "normalize",
        ];
        let (fields, clean) = at.fields("a belief", keys)?;
        let [named, on, focal, given, reliability, probability, event, rest @ ..] = fields;
        let [parents, table, about, distribution, certain, normalize] = rest;
        let normalizes = optional(normalize, |flag| match flag.value {
            Value::Bool(normalizes) => Some(*normalizes),
            _ => flag.expected("true or false", "write normalize = true"),
        });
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
            normalizes: normalizes?.unwrap_or(false),
            is_table: table.is_some(),
        };
        let masses = Masses::among([focal, probability, distribution, certain])?;
        let scopes = match (masses, parents, table) {
            (Some(masses), None, None) => {
                let events = self.vocabulary.events(masses, &shared, self.compiler.room());
                self.statement(at, masses, events?, given?, &shared, 1).map(|scope| vec![scope])
            }
            (None, Some(parents), Some(table)) => self.table(parents, table, given, &shared),
            _ if !clean => None,
            (None, None, None) => at.fail(
                "a belief needs `focal`, `probability`, `distribution`, `where` or `table`",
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
        let mut read = Vec::new();
        let rows: Vec<Cursor<'_>> =
            table.items("a list of rows", "write [{ when = [..], focal = [..] }, ..]")?.collect();
        for row in rows.iter().take_while(|row| !row.is_swamped()) {
            read.extend(self.row(row, &columns));
        }
        let whens: Vec<_> = read.iter().map(|row| (row.when, &row.pattern[..])).collect();
        let sizes: Vec<u32> =
            columns.order.iter().map(|&(id, _)| self.vocabulary.variables[id].size()).collect();
        let configurations = configurations(&whens, &sizes);
        let count = configurations.iter().flatten().map(Vec::len).sum();

        let mut scopes = Vec::new();
        let mut is_complete = read.len() == rows.len() && configurations.is_some();
        for (place, row) in read.iter().enumerate().take_while(|_| !table.is_swamped()) {
            let own = configurations.as_ref().map_or(&[][..], |all| &all[place]);
            let mut state_all = || {
                let events = self.vocabulary.events(row.masses, shared, self.compiler.room())?;
                for (states, events) in own.iter().zip(std::iter::repeat_n(events, own.len())) {
                    let each = columns.order.iter().zip(&sizes).zip(states);
                    let tests =
                        each.map(|((&(id, _), &size), &state)| Expr::among(id, size, vec![state]));
                    let condition = Expr::Fold(Op::And, tests.chain(given.clone()?).collect());
                    let scope =
                        self.statement(row.at, row.masses, events, Some(condition), shared, count)?;
                    if scopes.last() != Some(&scope) {
                        scopes.push(scope);
                    }
                }
                Some(())
            };
            is_complete &= state_all().is_some();
        }
        is_complete.then_some(scopes)
    }

    fn row<'a>(&self, at: &'a Cursor<'a>, parents: &Columns) -> Option<Row<'a>> {
        let ([when, focal, probability, distribution], clean) =
            at.fields("a row", ["when", "focal", "probability", "distribution"])?;
        match when.zip(Masses::among([focal, probability, distribution, None])?) {
            Some((when, masses)) => Some(Row {
                at: *at,
                when,
                pattern: self.vocabulary.pattern(when, parents)?,
                masses,
            }),
            None if clean => {
                at.fail("a row needs `when`, and `focal`, `probability` or `distribution`", "")
            }
            None => None,
        }
    }

    /// Hands a statement to the compiler, and gives the variables that it is about.
    fn statement(
        &mut self,
        at: Cursor<'_>,
        masses: Masses<'_>,
        focal: Vec<(Event, f64)>,
        given: Option<Expr>,
        shared: &Shared<'_>,
        rows: usize,
    ) -> Option<Scope> {
        let (on, reliability) = (shared.on?.frame.clone(), shared.reliability?);
        let statement = Statement { on, given, focal, reliability, rows };
        let scope = statement.frame().scope().clone();
        match self.compiler.statement(statement, self.vocabulary.variables) {
            Ok(()) => Some(scope),
            Err(rejection) => reject(at, Some(masses), rejection),
        }
    }
}
