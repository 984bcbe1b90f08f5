//! The UAI format, and its `.evid` files.

use std::ops::Range;
use std::sync::Arc;

use ds_core::VarId;

use crate::description::Description;
use crate::error::Error;
use crate::names::quoted;
use crate::tables::{self, Fault};
use crate::variables::{States, Variables};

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

    fn end(&mut self) -> Result<(), Fault> {
        self.next().map_or(Ok(()), |_| {
            Err(self
                .fault("the file goes on after its last entry", "a count before this is too low"))
        })
    }
}

pub(crate) fn model(text: &str, mut memory: usize) -> Result<Description, Fault> {
    let mut words = Words { text, span: 0..0 };
    if !["MARKOV", "BAYES"].contains(&&*words.word("MARKOV or BAYES")?.to_uppercase()) {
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
    }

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
        tables::reserve(&variables, scope, &mut memory, words.span.clone())?;
        let entry = |_| tables::entry(words.word("the end of a table")?, words.span.clone());
        let values = (0..count).map(entry).collect::<Result<Vec<_>, _>>()?;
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
    Ok(Description { variables, tables, unnormalized: true, ..Description::default() })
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
