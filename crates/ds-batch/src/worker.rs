//! One thread's share of the cases, on a network of its own.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;

use ds_network::{Diagnostic, Error, Inference, Network, Query, Resource, Variable};

use crate::case::Case;
use crate::cells;
use crate::columns::Columns;
use crate::source::{self, Source};

/// Real files repeat their cases, so this many bytes of results are remembered.
const REMEMBERED_BYTES: usize = 4 << 20;

/// The form in which results are wanted. Each is made once for cases that are alike.
pub trait Form: Sync {
    /// A result in that form.
    type Kept: Send + Debug;

    /// What to keep of a case's `outcome`, and about how many bytes that holds.
    fn keep(&self, outcome: Result<Inference, Error>) -> (Self::Kept, usize);
}

/// What became of a case.
#[derive(Clone, Debug)]
pub struct Answer<Kept> {
    /// Its result.
    pub kept: Kept,
    /// Whether some of its masses added up to a little more than 1.
    pub was_rescaled: bool,
}

/// A column that observes a variable.
#[derive(Debug)]
struct Column<'a> {
    place: usize,
    variable: &'a Variable,
    /// What the network observes already, which a cell narrows down.
    fixed: Option<Vec<String>>,
    /// The cell of the current case, and the states in it.
    cell: String,
    states: Result<Vec<String>, Diagnostic>,
    /// Whether the network has been told of them.
    applied: bool,
}

/// It holds the answers to one share of the cases.
#[derive(Debug)]
pub struct Worker<'a, F: Form> {
    network: Network,
    /// Its share of the memory, and whether that is all there is.
    memory: usize,
    has_all_memory: bool,
    query: &'a Query,
    form: &'a F,
    width: usize,
    columns: Vec<Column<'a>>,
    /// Each with the masses that the network has been told of.
    sources: Vec<(&'a Source, Vec<f64>)>,
    /// The places of the columns that are evidence, and whether each column holds a mass.
    evidence: Vec<usize>,
    is_mass: Vec<bool>,
    /// The answers to cases, by their evidence.
    remembered: HashMap<Vec<u8>, Answer<F::Kept>>,
    remembered_bytes: usize,
    key: Vec<u8>,
}

impl<'a, F: Form> Worker<'a, F> {
    pub(crate) fn new(
        network: &Network,
        memory: usize,
        query: &'a Query,
        columns: &'a Columns,
        form: &'a F,
    ) -> Self {
        let mut observed: HashMap<&str, Vec<String>> = network.observations().collect();
        let column = |(place, variable): (usize, &'a Variable)| Column {
            place,
            variable,
            fixed: observed.remove(variable.name()),
            cell: String::new(),
            states: Ok(Vec::new()),
            applied: true,
        };
        let mut is_mass = vec![false; columns.names.len()];
        for column in columns.sources.iter().flat_map(|source| &source.columns) {
            is_mass[column.place] = true;
        }
        let mut own = network.clone();
        own.set_memory_limit(memory);
        Self {
            network: own,
            memory,
            has_all_memory: memory == network.options().limits.memory,
            query,
            form,
            width: columns.names.len(),
            columns: columns.observed().map(column).collect(),
            sources: columns.sources.iter().map(|source| (source, Vec::new())).collect(),
            evidence: columns.evidence().collect(),
            is_mass,
            remembered: HashMap::new(),
            remembered_bytes: 0,
            key: Vec::new(),
        }
    }

    /// The answer to a case.
    ///
    /// # Panics
    /// If the case is not of its share.
    pub fn answer(&mut self, case: &impl Case) -> &Answer<F::Kept> {
        self.set_key(case);
        &self.remembered[&self.key]
    }

    /// Visits each cell of a case. Evidence comes as the model spells it, and masses with a decimal
    /// point, so that every spelling of a table gives one output.
    ///
    /// # Errors
    /// The first of `visit`.
    pub fn spell<E>(
        &mut self,
        case: &impl Case,
        mut visit: impl FnMut(usize, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        self.read(case);
        let mut observed = self.columns.iter().peekable();
        for place in 0..self.width {
            let (cell, column) = (case.cell(place), observed.next_if(|next| next.place == place));
            match column.map(|column| column.states.as_deref()) {
                Some(Ok([state])) => visit(place, state)?,
                Some(Ok(states)) => visit(place, &states.join("|"))?,
                Some(Err(_)) => visit(place, cell.trim())?,
                None if self.is_mass[place] && source::mass(cell).is_some() => {
                    visit(place, &cell.trim().replace(',', "."))?
                }
                None => visit(place, cell)?,
            }
        }
        Ok(())
    }

    /// Frees all that it has computed since it was copied from `network`.
    pub(crate) fn start_over(&mut self, network: &Network) {
        self.network = network.clone();
        self.network.set_memory_limit(self.memory);
        self.columns.iter_mut().for_each(|column| column.applied = false);
        self.sources.iter_mut().for_each(|(_, applied)| applied.clear());
    }

    /// Computes the cases that are not remembered, in sorted order, so that each differs little
    /// from the one before. Gives back those that need more than its share of the memory.
    pub(crate) fn compute_new<'c, C: Case>(&mut self, cases: &'c [C]) -> Result<Vec<&'c C>, Error> {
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
            let answer = self.compute(case)?;
            if may_need_memory(&answer.kept) && !self.has_all_memory {
                crowded.push(case);
            } else {
                self.remember(key, answer);
            }
        }
        Ok(crowded)
    }

    /// Computes `cases` with all the memory of `network`.
    pub(crate) fn compute_alone(
        &mut self,
        network: &Network,
        cases: &[&impl Case],
    ) -> Result<(), Error> {
        self.network.set_memory_limit(network.options().limits.memory);
        for &case in cases {
            self.set_key(case);
            let answer = self.compute(case)?;
            self.remember(self.key.clone(), answer);
        }
        self.start_over(network);
        Ok(())
    }

    /// It fails only if it is cancelled. Any other error is that case's answer.
    fn compute(&mut self, case: &impl Case) -> Result<Answer<Result<Inference, Error>>, Error> {
        self.read(case);
        let applied = self.apply_observations().and_then(|()| self.apply_masses(case));
        let was_rescaled = matches!(applied, Ok(true));
        let kept = applied.and_then(|_| self.network.query(self.query));
        match &self.network.options().cancel {
            Some(cancel) if cancel.is_cancelled() => Err(Error::Cancelled),
            _ => Ok(Answer { kept, was_rescaled }),
        }
    }

    fn remember(&mut self, key: Vec<u8>, answer: Answer<Result<Inference, Error>>) {
        let (kept, bytes) = self.form.keep(answer.kept);
        self.remembered_bytes += 100 + key.len() + bytes;
        self.remembered.insert(key, Answer { kept, was_rescaled: answer.was_rescaled });
    }

    fn set_key(&mut self, case: &impl Case) {
        self.key.clear();
        for &place in &self.evidence {
            self.key.extend_from_slice(case.cell(place).as_bytes());
            // No text holds this byte.
            self.key.push(0xff);
        }
    }

    fn read(&mut self, case: &impl Case) {
        for column in &mut self.columns {
            let cell = case.cell(column.place);
            if column.cell != cell {
                cell.clone_into(&mut column.cell);
                (column.states, column.applied) = (cells::states(column.variable, cell), false);
            }
        }
    }

    /// Tells the network of the cells that differ from the last case that it computed.
    fn apply_observations(&mut self) -> Result<(), Error> {
        for column in self.columns.iter_mut().filter(|column| !column.applied) {
            let (name, states) =
                (column.variable.name(), column.states.as_deref().map_err(Clone::clone)?);
            match (&column.fixed, states) {
                // The network contradicts itself, and no cell can mend that.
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

    /// The same for the masses. It says whether any were rescaled.
    fn apply_masses(&mut self, case: &impl Case) -> Result<bool, Error> {
        let mut was_rescaled = false;
        for (source, applied) in &mut self.sources {
            let masses = source.masses(case)?;
            was_rescaled |= masses.was_rescaled;
            if *applied != masses.values {
                // A silent source stays, as a vacuous belief, so that the order of sums is fixed.
                self.network.set(source.belief(&masses.values))?;
                self.network.take_warnings();
                *applied = masses.values;
            }
        }
        Ok(was_rescaled)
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
