//! One `probability` block of a BIF file.

use std::ops::Range;

use ds_core::VarId;

use super::scanner::{Scanner, Token};
use crate::description::{Family, Table};
use crate::names::{list, quoted};
use crate::tables::{self, Fault};
use crate::variables::Variables;

/// How far a row may be from summing to one, as printed decimals leave it.
const ROW_TOLERANCE: f64 = 0.01 + 1e-12;

/// A conditional table being filled: a row for each configuration of the parents.
struct Rows<'a> {
    variables: &'a Variables,
    parents: &'a [VarId],
    width: usize,
    values: Vec<f64>,
    given: Vec<bool>,
}

/// The child, its parents and its table.
pub(super) fn read(
    scanner: &mut Scanner<'_>,
    variables: &Variables,
    memory: &mut usize,
) -> Result<(VarId, Vec<VarId>, Table), Fault> {
    let span = scanner.span.clone();
    let mut scope = header(scanner, variables)?;
    scope.rotate_left(1);
    let (child, parents) = (scope[scope.len() - 1], &scope[..scope.len() - 1]);
    let (entries, width) = (
        tables::reserve(variables, &scope, memory, span.clone())?,
        variables[child].size() as usize,
    );
    let mut rows = Rows {
        variables,
        parents,
        width,
        values: vec![0.0; entries],
        given: vec![false; entries / width],
    };

    let mut default = None;
    scanner.require('{')?;
    while let Some(token) = scanner.statement()? {
        let at = scanner.span.clone();
        match token {
            Token::Sign('(') => {
                let row = rows.labelled(scanner)?;
                rows.set(row, numbers(scanner, width, &at)?, &at)?;
            }
            Token::Word("table") => {
                let (table, height) = (numbers(scanner, entries, &at)?, rows.given.len());
                (0..height).try_for_each(|row| {
                    rows.set(row, table[row..].iter().step_by(height).copied().collect(), &at)
                })?;
            }
            Token::Word("default") if default.is_none() => {
                default = Some(rescaled(numbers(scanner, width, &at)?, &at, String::new)?)
            }
            other => {
                return Err(
                    scanner.unexpected(other, "a row, `table`, one `default` or `property`")
                );
            }
        }
    }
    for row in (0..rows.given.len()).filter(|&row| !rows.given[row]) {
        let Some(default) = &default else {
            let message = format!(
                "the table of {} has no row{}",
                quoted(variables[child].name()),
                rows.label(row)
            );
            return Err(Fault::new(span, message, "add it, or a `default` row"));
        };
        rows.values[row * width..][..width].copy_from_slice(default);
    }
    let family = Family { child, parents: parents.to_vec() };
    Ok((child, parents.to_vec(), tables::conditional(variables, family, &rows.values)))
}

/// The child, then its parents.
fn header(scanner: &mut Scanner<'_>, variables: &Variables) -> Result<Vec<VarId>, Fault> {
    scanner.require('(')?;
    // Names have spaces in them only if all the phrases between separators are variables.
    let mut phrases = 0;
    scanner.clone().each_until(')', |_, _, separated| {
        phrases += usize::from(separated);
        Ok(())
    })?;
    let spaced = scanner
        .clone()
        .names(')', Some(phrases))?
        .iter()
        .all(|(name, _)| variables.find(name).is_some());
    let mut scope = Vec::new();
    for (name, span) in scanner.names(')', spaced.then_some(phrases))? {
        let id = variables.id(&name).map_err(|unknown| unknown.over(span.clone()))?;
        if scope.contains(&id) {
            return Err(Fault::new(
                span,
                format!("{} is in this table twice", quoted(&name)),
                "that would be a cycle; remove one",
            ));
        }
        scope.push(id);
    }
    if scope.is_empty() {
        Err(scanner.fault("this table names no variable", ""))
    } else {
        Ok(scope)
    }
}

fn numbers(scanner: &mut Scanner<'_>, count: usize, at: &Range<usize>) -> Result<Vec<f64>, Fault> {
    let mut values = Vec::new();
    scanner.each_until(';', |word, span, _| {
        tables::entry(word, span).map(|value| values.push(value))
    })?;
    if values.len() != count {
        return Err(Fault::new(
            at.clone(),
            format!("expected {count} entries, found {}", values.len()),
            "each row has one for each state of the child",
        ));
    }
    Ok(values)
}

fn rescaled(
    mut row: Vec<f64>,
    at: &Range<usize>,
    label: impl Fn() -> String,
) -> Result<Vec<f64>, Fault> {
    let sum: f64 = row.iter().sum();
    if (sum - 1.0).abs() > ROW_TOLERANCE {
        let help = "a row must be within 0.01 of 1; in a `table`, the child varies slowest";
        return Err(Fault::new(
            at.clone(),
            format!("the row{} sums to {}", label(), sum as f32),
            help,
        ));
    }
    row.iter_mut().for_each(|value| *value /= sum);
    Ok(row)
}

impl Rows<'_> {
    fn labelled(&self, scanner: &mut Scanner<'_>) -> Result<usize, Fault> {
        let labels = scanner.names(')', Some(self.parents.len()))?;
        if labels.len() != self.parents.len() {
            return Err(scanner.fault(
                format!("expected {} states, found {}", self.parents.len(), labels.len()),
                "give one for each parent",
            ));
        }
        self.parents.iter().zip(labels).try_fold(0, |row, (&id, (label, span))| {
            let parent = &self.variables[id];
            Ok(row * parent.size() as usize
                + parent.state(&label).map_err(|unknown| unknown.over(span))? as usize)
        })
    }

    fn label(&self, mut row: usize) -> String {
        let mut states = Vec::new();
        for parent in self.parents.iter().rev().map(|&id| &self.variables[id]) {
            states.push(parent.state_name((row % parent.size() as usize) as u32));
            row /= parent.size() as usize;
        }
        if states.is_empty() {
            String::new()
        } else {
            format!(" for ({})", list(states.iter().rev(), 20))
        }
    }

    fn set(&mut self, row: usize, values: Vec<f64>, at: &Range<usize>) -> Result<(), Fault> {
        if std::mem::replace(&mut self.given[row], true) {
            return Err(Fault::new(
                at.clone(),
                format!("the row{} is given twice", self.label(row)),
                "remove one",
            ));
        }
        let values = rescaled(values, at, || self.label(row))?;
        self.values[row * self.width..][..self.width].copy_from_slice(&values);
        Ok(())
    }
}
