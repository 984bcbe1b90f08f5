//! One `probability` block of a BIF file.

use std::ops::Range;

use ds_core::VarId;

use super::names::Readings;
use super::scanner::{Scanner, Token};
use crate::bayesian::{Name, Network, rescale, row_label};
use crate::names::quoted;
use crate::tables::{self, Fault};
use crate::variables::Variables;

/// A conditional table being filled: a row for each configuration of the parents.
struct Rows<'a> {
    variables: &'a Variables,
    parents: &'a [VarId],
    width: usize,
    values: Vec<f64>,
    given: Vec<bool>,
}

pub(super) fn read(scanner: &mut Scanner<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    let span = scanner.span.clone();
    let names = header(scanner, network.variables())?;
    let (family, entries) = network.family(&names, &span)?;
    let variables = network.variables();
    let width = variables[family.child].size() as usize;
    let height = entries / width;
    let mut rows = Rows {
        variables,
        parents: &family.parents,
        width,
        values: vec![0.0; entries],
        given: vec![false; height],
    };

    let (mut table, mut default) = (None, None);
    scanner.require('{')?;
    while let Some(token) = scanner.statement()? {
        let at = scanner.span.clone();
        match token {
            Token::Sign('(') => {
                let row = rows.labelled(scanner)?;
                rows.set(row, numbers(scanner, width, &at)?, &at)?;
            }
            Token::Word("table") if table.is_none() => {
                // A later row is an exception to the table. An earlier one would be lost.
                if let Some(row) = rows.given.iter().position(|&given| given) {
                    return Err(rows.twice(row, &at));
                }
                table = Some((numbers(scanner, entries, &at)?, at));
            }
            Token::Word("default") if default.is_none() => {
                default = Some(rescaled(numbers(scanner, width, &at)?, &at, String::new)?)
            }
            other => {
                let expected = "a row, one `table`, one `default` or `property`";
                return Err(scanner.unexpected(other, expected));
            }
        }
    }
    for row in 0..height {
        if rows.given[row] {
            continue;
        }
        if let Some((table, at)) = &table {
            rows.set(row, table[row..].iter().step_by(height).copied().collect(), at)?;
        } else if let Some(default) = &default {
            rows.values[row * width..][..width].copy_from_slice(default);
        } else {
            let child = quoted(variables[family.child].name());
            let message = format!("the table of {child} has no row{}", rows.label(row));
            return Err(Fault::new(span, message, "add it, or a `default` row"));
        }
    }
    let values = rows.values;
    drop(table);
    network.add(family, &values, &span)
}

/// The child, then its parents.
fn header<'a>(scanner: &mut Scanner<'a>, variables: &Variables) -> Result<Vec<Name<'a>>, Fault> {
    scanner.require('(')?;
    let Readings { words, phrases, intervals } = Readings::read(scanner, ')')?;
    // Names have spaces or commas in them only if all of them are then variables.
    let are_known =
        |names: &Vec<Name<'_>>| names.iter().all(|(name, _)| variables.find(name).is_some());
    Ok([phrases, intervals].into_iter().find(are_known).unwrap_or(words))
}

fn numbers(scanner: &mut Scanner<'_>, count: usize, at: &Range<usize>) -> Result<Vec<f64>, Fault> {
    let mut values = Vec::new();
    loop {
        match scanner.next()? {
            Token::Word(word) => values.push(tables::entry(word, scanner.span.clone())?),
            Token::Sign(',' | '|') => {}
            Token::Sign(';') => break,
            other => return Err(scanner.unexpected(other, "`;`")),
        }
    }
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
    rescale(&mut row).map_err(|sum| {
        let help = "a row must be within 0.01 of 1; in a `table`, the child varies slowest";
        Fault::new(at.clone(), format!("the row{} sums to {sum}", label()), help)
    })?;
    Ok(row)
}

impl Rows<'_> {
    fn labelled(&self, scanner: &mut Scanner<'_>) -> Result<usize, Fault> {
        let labels = Readings::read(scanner, ')')?.expecting(self.parents.len());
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

    fn label(&self, row: usize) -> String {
        row_label(self.variables, self.parents, row)
    }

    fn twice(&self, row: usize, at: &Range<usize>) -> Fault {
        Fault::new(at.clone(), format!("the row{} is given twice", self.label(row)), "remove one")
    }

    fn set(&mut self, row: usize, values: Vec<f64>, at: &Range<usize>) -> Result<(), Fault> {
        if std::mem::replace(&mut self.given[row], true) {
            return Err(self.twice(row, at));
        }
        let values = rescaled(values, at, || self.label(row))?;
        self.values[row * self.width..][..self.width].copy_from_slice(&values);
        Ok(())
    }
}
