//! One thread's share of the cases, on a network of its own.

use std::collections::{BTreeMap, HashMap};
use std::io;

use ds_network::{Diagnostic, Error, Inference, Network, Query, Resource, Variable};
use ds_report::shortfall::Shortfall;

use super::cells;
use super::header::Header;
use super::layout::Layout;
use crate::failure::{one_line, status};
use crate::hint::Hint;
use crate::input::records::Record;

/// Real files repeat their cases, so this many bytes of results are remembered.
const REMEMBERED_BYTES: usize = 4 << 20;

/// An exit status and a message.
pub(super) type CaseFailure = (u8, String);

/// The rows of output for a run of cases, and what went wrong in them.
pub(super) struct Rows<'a> {
    pub(super) text: &'a [u8],
    pub(super) failures: Vec<CaseFailure>,
    pub(super) shortfalls: Vec<Shortfall>,
}

/// The results of a case, as they are written.
struct Results {
    text: Vec<u8>,
    shortfall: Option<Shortfall>,
}

/// A column that observes a variable.
struct Column<'a> {
    place: usize,
    variable: &'a Variable,
    /// What the command line observes, which a cell narrows down.
    fixed: Option<Vec<String>>,
    /// The cell of the current case, and the states in it.
    cell: String,
    states: Result<Vec<String>, Diagnostic>,
    /// Whether the network has been told of them.
    applied: bool,
}

pub(super) struct Worker<'a> {
    network: Network,
    /// Its share of the memory, and whether that is all there is.
    memory: usize,
    has_all_memory: bool,
    query: &'a Query,
    layout: &'a Layout,
    hint: &'a Hint,
    width: usize,
    columns: Vec<Column<'a>>,
    /// The written results of cases, by their observations.
    remembered: HashMap<Vec<u8>, Result<Results, CaseFailure>>,
    remembered_bytes: usize,
    key: Vec<u8>,
    text: Vec<u8>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        network: &Network,
        memory: usize,
        query: &'a Query,
        header: &'a Header,
        layout: &'a Layout,
        hint: &'a Hint,
    ) -> Self {
        let mut observed: HashMap<&str, Vec<String>> = network.observations().collect();
        let column = |(place, variable): (usize, &'a Variable)| {
            let fixed = observed.remove(variable.name());
            Column {
                place,
                variable,
                fixed,
                cell: String::new(),
                states: Ok(Vec::new()),
                applied: true,
            }
        };
        let (columns, width) = (header.observed().map(column).collect(), header.columns.len());
        let mut own = network.clone();
        own.set_memory_limit(memory);
        Self {
            network: own,
            memory,
            has_all_memory: memory == network.options().limits.memory,
            query,
            layout,
            hint,
            width,
            columns,
            remembered: HashMap::new(),
            remembered_bytes: 0,
            key: Vec::new(),
            text: Vec::new(),
        }
    }

    /// Frees all that it has computed since it was copied from `network`.
    pub(super) fn start_over(&mut self, network: &Network) {
        self.network = network.clone();
        self.network.set_memory_limit(self.memory);
        self.columns.iter_mut().for_each(|column| column.applied = false);
    }

    /// The rows of output for `cases`, which have been computed.
    pub(super) fn write(&mut self, cases: &[Record]) -> io::Result<Rows<'_>> {
        self.text.clear();
        let (mut failures, mut shortfalls) = (Vec::new(), Vec::new());
        for case in cases {
            self.read(case);
            self.copy_cells(case)?;
            match self.answer(case) {
                Ok(shortfall) => shortfalls.extend(shortfall),
                Err((status, message)) => {
                    let message = format!("line {}: {message}", case.line);
                    self.layout.write_results(&mut self.text, Err(&message))?;
                    failures.push((status, message));
                }
            }
        }
        Ok(Rows { text: &self.text, failures, shortfalls })
    }

    /// Computes the cases that are not remembered, in sorted order, so that each differs little
    /// from the one before. Gives back those that need more than its share of the memory.
    pub(super) fn compute_new<'c>(&mut self, cases: &'c [Record]) -> io::Result<Vec<&'c Record>> {
        if self.remembered_bytes > REMEMBERED_BYTES {
            self.remembered.clear();
            self.remembered_bytes = 0;
        }
        let mut new = BTreeMap::new();
        for case in cases {
            self.set_key(case);
            if !self.remembered.contains_key(&self.key) {
                new.insert(self.key.clone(), case);
            }
        }
        let mut crowded = Vec::new();
        for (key, case) in new {
            let outcome = self.compute(case);
            if may_need_memory(&outcome) && !self.has_all_memory {
                crowded.push(case);
            } else {
                self.remember(key, outcome)?;
            }
        }
        Ok(crowded)
    }

    /// Computes `cases` with all the memory of `network`.
    pub(super) fn compute_alone(&mut self, network: &Network, cases: &[&Record]) -> io::Result<()> {
        self.network.set_memory_limit(network.options().limits.memory);
        for case in cases {
            self.set_key(case);
            let outcome = self.compute(case);
            self.remember(self.key.clone(), outcome)?;
        }
        self.start_over(network);
        Ok(())
    }

    fn compute(&mut self, case: &Record) -> Result<Inference, Error> {
        self.read(case);
        self.apply()?;
        let outcome = self.network.query(self.query);
        self.hint.note_answer();
        outcome
    }

    fn remember(&mut self, key: Vec<u8>, outcome: Result<Inference, Error>) -> io::Result<()> {
        let result = match outcome {
            Ok(inference) => {
                let mut text = Vec::with_capacity(self.layout.row_bytes());
                self.layout.write_results(&mut text, Ok(&inference))?;
                Ok(Results { text, shortfall: Shortfall::of(&inference) })
            }
            Err(error) => Err((status(&error), one_line(&error))),
        };
        let bytes = result
            .as_ref()
            .map_or_else(|(_, message)| message.len(), |results| results.text.capacity());
        self.remembered_bytes += 100 + key.len() + bytes;
        self.remembered.insert(key, result);
        Ok(())
    }

    fn set_key(&mut self, case: &Record) {
        self.key.clear();
        // No text holds the byte 0xff, so it can end each cell.
        self.key.extend(
            self.columns
                .iter()
                .flat_map(|column| case.raw_cell(column.place).bytes().chain([0xff])),
        );
    }

    fn read(&mut self, case: &Record) {
        for column in &mut self.columns {
            let cell = case.raw_cell(column.place);
            if column.cell != cell {
                cell.clone_into(&mut column.cell);
                (column.states, column.applied) = (cells::states(column.variable, cell), false);
            }
        }
    }

    /// Observations come out as the model spells them, so every spelling of a file gives one output.
    fn copy_cells(&mut self, case: &Record) -> io::Result<()> {
        let mut observed = self.columns.iter().peekable();
        for place in 0..self.width {
            match observed
                .next_if(|column| column.place == place)
                .map(|column| column.states.as_deref())
            {
                Some(Ok([state])) => self.layout.write_text(&mut self.text, place, state)?,
                Some(Ok(states)) => {
                    self.layout.write_text(&mut self.text, place, &states.join("|"))?
                }
                _ => self.layout.write_text(&mut self.text, place, case.cell(place))?,
            }
        }
        Ok(())
    }

    fn answer(&mut self, case: &Record) -> Result<Option<Shortfall>, CaseFailure> {
        let (cells, width) = (case.cells().len(), self.width);
        if cells < width || case.cells().skip(width).any(|extra| !extra.is_empty()) {
            let help = "quote a cell that holds the separator";
            return Err((
                2,
                format!("this row has {cells} cells and the header has {width}; {help}"),
            ));
        }
        self.set_key(case);
        let results = self.remembered[&self.key].as_ref().map_err(Clone::clone)?;
        self.text.extend_from_slice(&results.text);
        Ok(results.shortfall)
    }

    /// Tells the network of the cells that differ from the last case that it computed.
    fn apply(&mut self) -> Result<(), Error> {
        for column in self.columns.iter_mut().filter(|column| !column.applied) {
            let (name, states) =
                (column.variable.name(), column.states.as_deref().map_err(Clone::clone)?);
            match (&column.fixed, states) {
                // The command line contradicts itself, and no cell can mend that.
                (Some(fixed), _) if fixed.is_empty() => {}
                (None, []) => _ = self.network.retract(name)?,
                (None, states) => self.network.observe(name, states)?,
                (Some(fixed), []) => self.network.observe(name, fixed)?,
                (Some(fixed), states) => self
                    .network
                    .observe(name, fixed)
                    .and_then(|()| self.network.observe_also(name, states))?,
            }
            column.applied = true;
        }
        Ok(())
    }
}

/// Sampling that is short of memory is not refused, but fails its checks.
fn may_need_memory(outcome: &Result<Inference, Error>) -> bool {
    match outcome {
        Ok(inference) => inference.sampling.is_some_and(|sampling| !sampling.is_trusted),
        Err(Error::Limit(refusal)) => refusal.resource == Resource::Memory,
        Err(_) => false,
    }
}
