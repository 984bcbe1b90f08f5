//! A Bayesian network as it is read, with the checks that are the same in every format.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use ds_core::VarId;

use crate::description::{Description, Family, Table};
use crate::diagnostic::Diagnostic;
use crate::limits::MAX_WARNINGS_OF_A_KIND;
use crate::names::{list, quoted};
use crate::tables::{self, Fault, ROW_TOLERANCE};
use crate::variables::{States, Variables};
use crate::warning::{Warning, WarningKind};

/// A name, and where it is written.
pub(crate) type Name<'a> = (Cow<'a, str>, Range<usize>);

pub(crate) struct Network<'a> {
    pub(crate) name: Option<String>,
    file: &'a str,
    text: &'a str,
    /// The bytes that further tables may take.
    memory: usize,
    variables: Variables,
    nodes: Vec<Node>,
    tables: Vec<Table>,
    warnings: Vec<Warning>,
}

struct Node {
    declaration: Range<usize>,
    /// Where its table is, once that has been read.
    table: Option<Range<usize>>,
    parents: Vec<VarId>,
}

impl<'a> Network<'a> {
    pub(crate) fn new(file: &'a str, text: &'a str, memory: usize) -> Self {
        Self {
            name: None,
            file,
            text,
            memory,
            variables: Variables::default(),
            nodes: Vec::new(),
            tables: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn variables(&self) -> &Variables {
        &self.variables
    }

    pub(crate) fn warn(&mut self, kind: WarningKind, at: Range<usize>, cause: &str, help: &str) {
        let earlier = self.warnings.iter().filter(|warning| warning.kind == kind).count();
        let diagnostic = if earlier < MAX_WARNINGS_OF_A_KIND {
            Diagnostic::new(cause).with_help(help).at(self.file, self.text, at)
        } else if earlier == MAX_WARNINGS_OF_A_KIND {
            Diagnostic::new(format!("`{}` has more warnings of this kind", self.file))
        } else {
            return;
        };
        self.warnings.push(Warning { kind, diagnostic });
    }

    /// JavaBayes saves an observation as a property of its variable, which must be declared by now.
    pub(crate) fn check_property(&mut self, variable: &str, property: &str, at: Range<usize>) {
        let property = property.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == ';');
        if let Some(("observed", state)) = property.split_once([' ', '\t', '=']) {
            let state = state.trim_start_matches([' ', '\t', '=', '"']);
            let own = self.variables.find(variable);
            if own.is_none_or(|id| self.variables[id].find(state).is_none()) {
                return;
            }
            let cause = format!(
                "{} is marked as observed to be {}, which is not applied",
                quoted(variable),
                quoted(state)
            );
            let help = format!("to apply it, observe {}", quoted(&format!("{variable}={state}")));
            self.warn(WarningKind::Ignored, at, &cause, &help);
        }
    }

    pub(crate) fn declare(
        &mut self,
        (name, at): &Name<'_>,
        states: Vec<Name<'_>>,
    ) -> Result<(), Fault> {
        let (names, spans): (Vec<_>, Vec<_>) = states.into_iter().unzip();
        let states = States::listed(&names).map_err(|(mistake, place)| {
            mistake.over(place.map_or(at, |place| &spans[place]).clone())
        })?;
        self.variables.add(name, Arc::new(states)).map_err(|mistake| mistake.over(at.clone()))?;
        self.nodes.push(Node { declaration: at.clone(), table: None, parents: Vec::new() });
        Ok(())
    }

    /// The family of a table whose `names` are the child and then its parents, and the number of
    /// its entries, for which there is then room.
    pub(crate) fn family(
        &mut self,
        names: &[Name<'_>],
        at: &Range<usize>,
    ) -> Result<(Family, usize), Fault> {
        let mut scope = Vec::new();
        for (name, span) in names {
            let id = self.variables.id(name).map_err(|unknown| unknown.over(span.clone()))?;
            if scope.contains(&id) {
                let cause = format!("{} is in this table twice", quoted(name));
                return Err(Fault::new(span.clone(), cause, "that would be a cycle; remove one"));
            }
            scope.push(id);
        }
        let Some((&child, parents)) = scope.split_first() else {
            return Err(Fault::new(at.clone(), "this table names no variable", ""));
        };
        let entries = tables::reserve(&self.variables, &scope, &mut self.memory, at.clone())?;
        Ok((Family { child, parents: parents.to_vec() }, entries))
    }

    /// Adds a table that is written as one list: row after row, with the last parent fastest.
    pub(crate) fn add_listed(
        &mut self,
        names: &[Name<'_>],
        mut values: Vec<f64>,
        at: &Range<usize>,
    ) -> Result<(), Fault> {
        let (family, entries) = self.family(names, at)?;
        let child = &self.variables[family.child];
        let name = quoted(child.name());
        if values.len() != entries {
            let cause =
                format!("the table of {name} needs {entries} entries, and has {}", values.len());
            let help =
                "give one for each of its states, for each combination of its parents' states";
            return Err(Fault::new(at.clone(), cause, help));
        }
        for (number, row) in values.chunks_mut(child.size() as usize).enumerate() {
            rescale(row).map_err(|sum| {
                let label = row_label(&self.variables, &family.parents, number);
                let cause = format!("in the table of {name}, the row{label} sums to {sum}");
                let help = "a row must be within 0.01 of 1; the child varies fastest, and then the last parent";
                Fault::new(at.clone(), cause, help)
            })?;
        }
        self.add(family, &values, at)
    }

    /// Adds a table whose rows sum to one.
    pub(crate) fn add(
        &mut self,
        family: Family,
        values: &[f64],
        at: &Range<usize>,
    ) -> Result<(), Fault> {
        let node = &mut self.nodes[family.child.index()];
        if node.table.replace(at.clone()).is_some() {
            let name = quoted(self.variables[family.child].name());
            return Err(Fault::new(
                at.clone(),
                format!("{name} has a table already"),
                "remove one",
            ));
        }
        node.parents.clone_from(&family.parents);
        self.tables.push(tables::conditional(&self.variables, family, values));
        Ok(())
    }

    /// `table` is the format's word for what a variable may be lacking.
    pub(crate) fn finish(self, table: &str) -> Result<Description, Fault> {
        if self.nodes.is_empty() {
            return Err(Fault::new(0..0, "the network has no variables", "it may be cut short"));
        }
        for (variable, node) in self.variables.all().iter().zip(&self.nodes) {
            if node.table.is_none() {
                let cause = format!("{} has no table", quoted(variable.name()));
                let help = format!("add {table} for it; the file may be cut short");
                return Err(Fault::new(node.declaration.clone(), cause, help));
            }
        }
        self.check_acyclic()?;
        let Self { name, variables, tables, warnings, .. } = self;
        Ok(Description { name, variables, tables, warnings, ..Description::default() })
    }

    fn check_acyclic(&self) -> Result<(), Fault> {
        let mut cleared = vec![false; self.nodes.len()];
        let mut on_path = vec![false; self.nodes.len()];
        let step = |id: VarId| (id, self.nodes[id.index()].parents.iter());
        for start in self.variables.ids() {
            let mut path = vec![step(start)];
            while let Some((here, parents)) = path.last_mut() {
                on_path[here.index()] = true;
                match parents.find(|parent| !cleared[parent.index()]) {
                    Some(&parent) if on_path[parent.index()] => {
                        let cycle: Vec<_> = path
                            .iter()
                            .skip_while(|(id, _)| *id != parent)
                            .map(|(id, _)| self.variables[*id].name())
                            .collect();
                        return Err(Fault::new(
                            self.nodes[parent.index()].table.clone().unwrap_or_default(),
                            format!("the network has a cycle through {}", list(cycle.iter(), 10)),
                            "no variable may be its own ancestor",
                        ));
                    }
                    Some(&parent) => path.push(step(parent)),
                    None => {
                        cleared[here.index()] = true;
                        path.pop();
                    }
                }
            }
        }
        Ok(())
    }
}

/// Divides a row by its sum, or gives that sum if it is too far from one.
pub(crate) fn rescale(row: &mut [f64]) -> Result<(), f32> {
    let sum: f64 = row.iter().sum();
    if (sum - 1.0).abs() > ROW_TOLERANCE {
        return Err(sum as f32);
    }
    row.iter_mut().for_each(|value| *value /= sum);
    Ok(())
}

/// ` for (a, b)`, or nothing for the one row of a root.
pub(crate) fn row_label(variables: &Variables, parents: &[VarId], mut row: usize) -> String {
    let mut states = Vec::new();
    for parent in parents.iter().rev().map(|&id| &variables[id]) {
        states.push(parent.state_name((row % parent.size() as usize) as u32));
        row /= parent.size() as usize;
    }
    if states.is_empty() {
        String::new()
    } else {
        format!(" for ({})", list(states.iter().rev(), 20))
    }
}
