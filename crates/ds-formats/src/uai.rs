//! The UAI format, and its `.evid` files.

use std::ops::Range;
use std::sync::Arc;

use ds_core::VarId;

use crate::description::Description;
use crate::diagnostic::{Diagnostic, Located};
use crate::error::Error;
use crate::names::quoted;
use crate::tables::{self, Fault, ROW_TOLERANCE};
use crate::variables::{States, Variables};
use crate::warning::{Warning, WarningKind};

#[derive(Clone)]
struct Words<'a> {
    text: &'a str,
    /// The last word read.
    span: Range<usize>,
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let mut rest = self.text[self.span.end..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
        }
        let word = rest.split(char::is_whitespace).next().filter(|word| !word.is_empty())?;
        let start = self.text.len() - rest.len();
        self.span = start..start + word.len();
        Some(word)
    }
}

impl<'a> Words<'a> {
    fn fault(&self, message: impl Into<String>, help: impl Into<String>) -> Fault {
        Fault::new(self.span.clone(), message, help)
    }

    fn word(&mut self, what: &str) -> Result<&'a str, Fault> {
        self.next().ok_or_else(|| {
            self.fault(
                format!("the file ends before {what}"),
                "it is cut short, or a count is too high",
            )
        })
    }

    fn number(&mut self, what: &str) -> Result<usize, Fault> {
        let word = self.word(what)?;
        word.parse().map_err(|_| {
            self.fault(
                format!("expected {what}, found {}", quoted(word)),
                "check the counts before it",
            )
        })
    }

    /// A count of things that follow, which the rest of the file must have room for.
    fn length(&mut self, what: &str) -> Result<usize, Fault> {
        let count = self.number(what)?;
        if count > (self.text.len() - self.span.end) / 2 {
            return Err(self.fault(
                format!("{what} is {count}, but the file ends too soon for that"),
                "it is cut short, or this is too high",
            ));
        }
        Ok(count)
    }

    fn index(&mut self, what: &str, count: usize) -> Result<u32, Fault> {
        match self.number(&format!("the number of a {what}"))? {
            index if index < count => Ok(index as u32),
            index => Err(self.fault(
                format!("there is no {what} {index}"),
                format!("they are numbered from 0 to {}", count - 1),
            )),
        }
    }

    /// The place of a comment after the last word, if it is set as aGrUM sets those on scopes.
    fn comment_of_agrum(&self) -> Option<Range<usize>> {
        let after = &self.text[self.span.end..];
        let gap = after.len() - after.trim_start_matches(' ').len();
        let start = self.span.end + gap;
        if gap == 3 && after[gap..].starts_with("# ") { Some(start..start + 1) } else { None }
    }

    fn end(&mut self) -> Result<(), Fault> {
        self.next().map_or(Ok(()), |_| {
            Err(self
                .fault("the file goes on after its last entry", "a count before this is too low"))
        })
    }
}

pub(crate) fn model(file: &str, text: &str, mut memory: usize) -> Result<Description, Fault> {
    let mut words = Words { text, span: 0..0 };
    let kind = words.word("MARKOV or BAYES")?.to_uppercase();
    if kind != "MARKOV" && kind != "BAYES" {
        return Err(words.fault("a UAI file starts with MARKOV or BAYES", ""));
    }
    let mut variables = Variables::default();
    for index in 0..words.length("the number of variables")? {
        let count = i64::try_from(words.number("a number of states")?).unwrap_or(i64::MAX);
        if count == 0 {
            return Err(words.fault("a variable needs at least one state", ""));
        }
        let added = States::range(0, count - 1)
            .and_then(|states| variables.add(&format!("X{index}"), Arc::new(states)));
        added.map_err(|mistake| mistake.over(words.span.clone()))?;
    }
    if variables.count() == 0 {
        return Err(words.fault("the model has no variables", ""));
    }

    let (mut scopes, mut last_table) = (Vec::new(), vec![None; variables.count()]);
    let mut comments = Vec::new();
    for table in 0..words.length("the number of tables")? {
        let mut scope = Vec::new();
        for _ in 0..words.length("the size of a scope")? {
            let id = VarId(words.index("variable", variables.count())?);
            if last_table[id.index()].replace(table) == Some(table) {
                return Err(
                    words.fault(format!("variable {} is in this scope twice", id.0), "remove one")
                );
            }
            scope.push(id);
        }
        scopes.push(scope);
        comments.extend(words.comment_of_agrum());
    }
    // aGrUM's rows do sum to one, so only its comment on each scope gives it away.
    let mut other_order = comments.first().filter(|_| comments.len() == scopes.len()).map(|comment| {
        let cause = "these comments are aGrUM's, which writes tables in another order than the standard, so the answers may be wrong";
        let help = "here the last variable of a scope varies fastest; from pyAgrum, save a Bayesian network as .bif, .bifxml or .net";
        Diagnostic::new(cause).with_help(help).over(comment.clone())
    });

    let mut tables = Vec::new();
    for (number, scope) in (1..).zip(&scopes) {
        let count = words.length("a table's number of entries")?;
        let needed: f64 = scope.iter().map(|&id| f64::from(variables[id].size())).product();
        if count as f64 != needed {
            return Err(words.fault(
                format!("table {number} has {count} entries, but its scope needs {needed}"),
                "correct the count or the scope",
            ));
        }
        let at = words.span.clone();
        tables::reserve(&variables, scope, &mut memory, at.clone())?;
        let entry = |_| tables::entry(words.word("the end of a table")?, words.span.clone());
        let values = (0..count).map(entry).collect::<Result<Vec<_>, _>>()?;
        if kind == "BAYES"
            && other_order.is_none()
            && let Some(&child) = scope.last()
        {
            other_order = row_off_one(number, &values, variables[child].size() as usize, at);
        }
        tables.push(tables::table(&format!("belief-{number}"), &variables, scope, &values));
    }
    words.end()?;
    for id in variables.ids().filter(|id| last_table[id.index()].is_none()) {
        let ones = vec![1.0; tables::reserve(&variables, &[id], &mut memory, 0..0)?];
        tables.push(tables::table(
            &format!("belief-{}", tables.len() + 1),
            &variables,
            &[id],
            &ones,
        ));
    }
    let warning = |doubt: Located| Warning {
        kind: WarningKind::Doubtful,
        diagnostic: doubt.within(file, text),
    };
    let warnings = other_order.into_iter().map(warning).collect();
    Ok(Description { variables, tables, unnormalized: true, warnings, ..Description::default() })
}

/// The doubt about a table under `BAYES`, if one of its rows is no probability distribution.
fn row_off_one(table: usize, values: &[f64], width: usize, at: Range<usize>) -> Option<Located> {
    let mut sums = values.chunks(width).map(|row| row.iter().sum::<f64>());
    let sum = sums.find(|sum| (sum - 1.0).abs() > ROW_TOLERANCE)? as f32;
    let cause = format!(
        "a row of table {table} sums to {sum} under BAYES; unless evidence is built into the tables, they are in another order than the standard, and the answers are wrong"
    );
    let help = "here the last variable of a scope varies fastest; from pgmpy, save the network as BIF or XMLBIF";
    Some(Diagnostic::new(cause).with_help(help).over(at))
}

/// The number of samples, if the `words` of an `.evid` file are a count above 1 and that many.
fn several_samples(words: &Words<'_>) -> Option<usize> {
    let total = words.clone().count();
    let mut words = words.clone();
    let samples = words.next()?.parse().ok().filter(|&samples: &usize| samples > 1)?;
    let mut has_a_line_each = true;
    for _ in 0..samples {
        let before = words.span.end;
        let observations: usize = words.next()?.parse().ok()?;
        let start = words.span.start;
        for _ in 0..observations.checked_mul(2)? {
            words.next()?;
        }
        has_a_line_each &= words.text[before..start].contains('\n')
            && !words.text[start..words.span.end].contains('\n');
    }
    // The same numbers can also be a count and its pairs. Then only the lines tell.
    let could_be_one = total == 1 + 2 * samples;
    if words.next().is_none() && (has_a_line_each || !could_be_one) { Some(samples) } else { None }
}

/// The variables and states of an `.evid` file, which numbers both.
pub(crate) fn observations(
    file: &str,
    text: &str,
    variables: &Variables,
) -> Result<Vec<(VarId, u32)>, Error> {
    let read = |mut words: Words<'_>| {
        let total = words.clone().count();
        if total == 0 {
            return Ok(Vec::new());
        }
        if let Some(samples) = several_samples(&words) {
            words.next();
            let cause =
                format!("the file has {samples} samples of evidence, and only one can be used");
            return Err(
                words.fault(cause, "put each sample in a file of its own, without this count")
            );
        }
        // A count and its pairs are an odd number of words, so an even number has a sample count.
        if total.is_multiple_of(2) && words.number("the number of samples")? != 1 {
            let help = "write the number of observations, then a variable and a state for each; only one sample is read";
            return Err(words.fault("this count does not fit the numbers after it", help));
        }
        let mut seen = Vec::new();
        for _ in 0..words.length("the number of observations")? {
            let id = VarId(words.index("variable", variables.count())?);
            seen.push((id, words.index("state", variables[id].size() as usize)?));
        }
        words.end().map(|()| seen)
    };
    read(Words { text, span: 0..0 }).map_err(|fault| fault.within(file, text))
}
