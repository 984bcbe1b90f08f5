//! A network that is ready for the cases of a table.

use ds_batch::{Case, Cell, Columns, Crew, Digits, Extras, Form, Names, Results, Worker};
use ds_network::{Cancel, Error, Inference, Query, Variable};
use ds_report::figures::Accuracy;
use ds_report::shortfall::Shortfall;
use numpy::ndarray::ArrayViewMut2;
use numpy::{PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::errors::{explained, input, of_network};
use crate::interrupt;
use crate::network::{Network, Question};
use crate::pools::Threads;

const TABLE: &str = "the table";

#[pyclass(module = "ds_network._native")]
pub(crate) struct Batch {
    network: ds_network::Network,
    cancel: Cancel,
    threads: Threads,
    query: Query,
    columns: Columns,
    results: Results,
    /// The columns that observe a variable which is queried too.
    queried: Vec<usize>,
}

/// The cells of each column. One that is only copied may have none.
type Table = Vec<Vec<PyBackedStr>>;

/// What is not a number: the columns of text with `error` last, the rows whose masses were rescaled,
/// and how many fell short of their precision, with the worst.
type Rest = (Vec<Vec<Option<String>>>, Vec<usize>, Option<(usize, String)>);

struct Row<'a> {
    table: &'a Table,
    number: usize,
}

impl Case for Row<'_> {
    fn cell(&self, place: usize) -> &str {
        self.table.get(place).and_then(|column| column.get(self.number)).map_or("", |cell| cell)
    }
}

/// The results of one case.
#[derive(Clone, Debug, Default)]
struct Outcome {
    numbers: Vec<f64>,
    texts: Vec<Option<String>>,
    error: Option<String>,
    shortfall: Option<Shortfall>,
}

struct Outcomes<'a>(&'a Results);

impl Form for Outcomes<'_> {
    type Kept = Outcome;

    fn keep(&self, outcome: Result<Inference, Error>) -> (Outcome, usize) {
        let inference = match outcome {
            Ok(inference) => inference,
            Err(error) => {
                let error = explained(&error);
                let bytes = error.len();
                return (Outcome { error: Some(error), ..Outcome::default() }, bytes);
            }
        };
        let mut kept = Outcome { shortfall: Shortfall::of(&inference), ..Outcome::default() };
        for (place, cell) in self.0.cells(&inference, Digits::All).enumerate() {
            match cell {
                Cell::Number(number) => kept.numbers.push(number),
                Cell::Text(text) => kept.texts.push(Some(text)),
                Cell::Null if self.0.text_columns().contains(&place) => kept.texts.push(None),
                Cell::Null => kept.numbers.push(f64::NAN),
            }
        }
        let bytes = size_of_val(&kept.numbers[..]) + 64 * kept.texts.len();
        (kept, bytes)
    }
}

#[pymethods]
impl Batch {
    #[new]
    fn new(
        py: Python<'_>,
        network: &Network,
        header: Vec<String>,
        question: Question,
        log_k: bool,
        decision: bool,
    ) -> PyResult<Self> {
        let model = network.network.model();
        let names = Names::new(model);
        let columns = Columns::new(TABLE, &header, &names).map_err(input)?;
        if columns.evidence().next().is_none() {
            return Err(input(names.none_in(TABLE, header.iter().map(String::as_str))));
        }
        let named = |names: &Vec<String>| names.iter().map(|name| model.variable(name)).collect();
        let marginals: Vec<Vec<&Variable>> = match &question.0 {
            Some(all) => all.iter().map(named).collect::<Result<_, _>>().map_err(of_network)?,
            None => model.variables().iter().map(|variable| vec![variable]).collect(),
        };
        let accuracy = Accuracy::of(network.network.options());
        let results = Results::new(&marginals, &question.1, accuracy, Extras { log_k, decision })
            .map_err(input)?;
        let singles = question.0.iter().flatten().filter(|names| names.len() == 1);
        let queried = columns.queried(model, singles.map(|names| &*names[0]), &question.1);

        let Network { mut network, cancel, threads, .. } = network.copy();
        let query = question.query();
        interrupt::long(py, threads, &cancel, || {
            ds_batch::prepare(&mut network, &query, &columns)
        })?
        .map_err(of_network)?;
        Ok(Self { network, cancel, threads, query, columns, results, queried })
    }

    fn warnings(&self) -> Vec<String> {
        self.columns.warnings.clone()
    }

    /// The places of the columns that it reads.
    fn evidence(&self) -> Vec<usize> {
        self.columns.evidence().collect()
    }

    /// The places of each source's masses.
    fn sources(&self) -> Vec<Vec<usize>> {
        self.columns.sources().collect()
    }

    /// The place of each column whose variable has a state that looks like a missing value, with that state.
    fn states_like_missing(&self) -> Vec<(usize, String)> {
        let like = |(place, variable): (usize, &Variable)| {
            let state =
                variable.states().take(1000).find(|state| ds_batch::cells::is_missing(state))?;
            Some((place, state.into_owned()))
        };
        self.columns.observed().filter_map(like).collect()
    }

    fn queried(&self) -> Vec<usize> {
        self.queried.clone()
    }

    /// A warning, if each of the `cells` of a queried column gives the answer away.
    fn only_repeated(&self, place: usize, cells: Vec<String>) -> Option<String> {
        let repeats = cells.iter().all(|cell| self.columns.settles(place, cell));
        (repeats && !cells.is_empty()).then(|| self.columns.only_repeated(place))
    }

    /// The name of each column of the results, and whether it holds text.
    fn names(&self) -> Vec<(String, bool)> {
        let texts = self.results.text_columns();
        let names = self.results.names().into_iter().enumerate();
        let names = names.map(|(place, name)| (name, texts.contains(&place)));
        names.chain([("error".into(), true)]).collect()
    }

    /// Writes a row of `numbers` for each column of numbers. Those of a failed case are left alone.
    fn run(
        &mut self,
        py: Python<'_>,
        table: Table,
        mut numbers: PyReadwriteArray2<'_, f64>,
    ) -> PyResult<Rest> {
        let rows: Vec<Row<'_>> =
            (0..numbers.shape()[1]).map(|number| Row { table: &table, number }).collect();
        let numbers = numbers.as_array_mut();
        let this = &*self;
        interrupt::long(py, this.threads, &this.cancel, || this.compute(&rows, numbers))?
            .map_err(of_network)
    }
}

impl Batch {
    fn compute(
        &self,
        rows: &[Row<'_>],
        mut numbers: ArrayViewMut2<'_, f64>,
    ) -> Result<Rest, Error> {
        let form = Outcomes(&self.results);
        let gather = |worker: &mut Worker<'_, Outcomes<'_>>, rows: &[Row<'_>]| {
            rows.iter().map(|row| worker.answer(row).clone()).collect::<Vec<_>>()
        };
        let shares =
            Crew::new(&self.network, &self.query, &self.columns, &form).run(rows, gather)?;

        let mut texts = vec![vec![None; rows.len()]; self.results.text_columns().len()];
        let (mut errors, mut rescaled, mut shortfalls) = (Vec::new(), Vec::new(), Vec::new());
        for (row, answer) in shares.into_iter().flatten().enumerate() {
            let outcome = answer.kept;
            let cells = numbers.column_mut(row).into_iter().zip(outcome.numbers);
            cells.for_each(|(cell, number)| *cell = number);
            texts.iter_mut().zip(outcome.texts).for_each(|(column, text)| column[row] = text);
            errors.push(outcome.error);
            rescaled.extend(answer.was_rescaled.then_some(row));
            shortfalls.extend(outcome.shortfall);
        }
        texts.push(errors);
        let worst = shortfalls.iter().copied().reduce(Shortfall::worse);
        let worst = worst.map(|worst| (shortfalls.len(), worst.reached(self.network.options())));
        Ok((texts, rescaled, worst))
    }
}
