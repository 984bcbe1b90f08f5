//! Rows of named cells, as CSV or as a JSON object a line.

use std::collections::HashSet;
use std::io::{self, Write};

use super::{csv, json};

pub(crate) struct RowWriter {
    is_json: bool,
    names: Vec<String>,
    /// What comes before each cell of a row.
    leads: Vec<String>,
}

impl RowWriter {
    pub(crate) fn csv(copied: Vec<String>, added: Vec<String>) -> Self {
        let names = [copied, added].concat();
        let leads = (0..names.len()).map(|place| if place == 0 { "" } else { "," }.into());
        Self { is_json: false, leads: leads.collect(), names }
    }

    /// An object cannot hold a key twice, so a `copied` column gives way to those that are `added`,
    /// and to the `other_keys` that the caller writes itself.
    pub(crate) fn json(copied: Vec<String>, added: Vec<String>, other_keys: &[String]) -> Self {
        let mut taken: HashSet<String> = added.iter().chain(other_keys).cloned().collect();
        let unique = |name: String| {
            let numbered = (2..).map(|number| format!("{name}_{number}"));
            let mut spellings = std::iter::once(name.clone()).chain(numbered);
            spellings.find(|name| taken.insert(name.clone())).unwrap_or_default()
        };
        let names: Vec<String> = copied.into_iter().map(unique).chain(added).collect();
        let lead = |(place, name): (usize, &String)| {
            format!("{}{}:", if place == 0 { '{' } else { ',' }, serde_json::Value::from(&**name))
        };
        Self { is_json: true, leads: names.iter().enumerate().map(lead).collect(), names }
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    /// About the length of a row of numbers.
    pub(crate) fn row_bytes(&self) -> usize {
        self.leads.iter().map(|lead| lead.len() + 20).sum()
    }

    pub(crate) fn header(&self, out: &mut impl Write) -> io::Result<()> {
        if self.is_json {
            return Ok(());
        }
        for (place, name) in self.names.iter().enumerate() {
            self.text(out, place, Some(name))?;
        }
        self.end(out)
    }

    pub(crate) fn text(
        &self,
        out: &mut impl Write,
        place: usize,
        text: Option<&str>,
    ) -> io::Result<()> {
        let Some(text) = text else { return self.number(out, place, None) };
        out.write_all(self.leads[place].as_bytes())?;
        if self.is_json { json::string(out, text) } else { csv::cell(out, text) }
    }

    pub(crate) fn number(
        &self,
        out: &mut impl Write,
        place: usize,
        value: Option<f64>,
    ) -> io::Result<()> {
        out.write_all(self.leads[place].as_bytes())?;
        if self.is_json || value.is_some() { json::number(out, value) } else { Ok(()) }
    }

    pub(crate) fn end(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(if self.is_json { b"}\n" } else { b"\n" })
    }
}
