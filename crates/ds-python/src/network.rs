//! A network, with a switch that stops its work.

use std::borrow::Cow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use ds_network::{Belief, Cancel, Detail, Error, Format, Inference, Query, Rule};
use ds_report::Report;
use ds_report::k::MeaningOfK;
use ds_report::shortfall::Shortfall;
use pyo3::prelude::*;

use crate::errors::{of_core, of_network};
use crate::interrupt;
use crate::pools::Threads;
use crate::results::{self, Degrees, Marginal, Parts, json};
use crate::settings::Settings;
use crate::source::{Loaded, Source, from_json};

/// After work that took longer, the next is handed to another thread at once.
const QUICK: Duration = Duration::from_millis(2);

#[pyclass(module = "ds_network._native")]
pub(crate) struct Network {
    pub(crate) network: ds_network::Network,
    loaded: Loaded,
    pub(crate) cancel: Cancel,
    pub(crate) threads: Threads,
    was_quick: bool,
}

/// The fields of Python's `Best`.
type Best = (Vec<(String, String)>, f64, Option<Vec<String>>);

#[pyclass(frozen, module = "ds_network._native")]
pub(crate) struct Snapshot(ds_network::Snapshot);

/// Joint marginals by their variables, or `None` for every variable; formulas; and conditions.
#[derive(FromPyObject)]
pub(crate) struct Question(
    pub(crate) Option<Vec<Vec<String>>>,
    pub(crate) Vec<String>,
    pub(crate) Vec<String>,
);

impl Question {
    pub(crate) fn query(&self) -> Query {
        let Self(marginals, formulas, conditions) = self;
        let start = if marginals.is_some() { Query::new() } else { Query::all() };
        let query = marginals.iter().flatten().fold(start, |query, names| query.marginal(names));
        let query = formulas.iter().fold(query, |query, formula| query.ask(formula));
        conditions.iter().fold(query, |query, formula| query.given(formula))
    }
}

impl Network {
    /// Does `work`. If it is begun on this thread and lasts, it is cancelled and done again.
    fn run<T: Send>(
        &mut self,
        py: Python<'_>,
        mut work: impl FnMut(&mut ds_network::Network) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let Self { network, cancel, threads, was_quick, .. } = self;
        let timed = || {
            let start = Instant::now();
            (work(network), start.elapsed())
        };
        let (outcome, time) = if std::mem::take(was_quick) {
            interrupt::quick(py, *threads, cancel, timed)?
        } else {
            interrupt::long(py, *threads, cancel, timed)?
        };
        *was_quick = time < QUICK;
        outcome.map_err(of_network)
    }

    /// The same for an edit, which may have been made by the time that it is cancelled.
    fn edit<T: Clone + Send>(
        &mut self,
        py: Python<'_>,
        work: impl Fn(&mut ds_network::Network) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        let mut made = None;
        self.run(py, |network| match made.clone() {
            Some(result) => Ok(result),
            None => Ok(made.insert(work(network)?).clone()),
        })
    }

    /// The answer, and a warning if sampling fell short.
    fn infer(&mut self, py: Python<'_>, query: &Query) -> PyResult<(Inference, Option<String>)> {
        let inference = self.run(py, |network| network.query(query))?;
        let warning = Shortfall::of(&inference).map(|short| short.reached(self.network.options()));
        Ok((inference, warning))
    }
}

#[pymethods]
impl Network {
    #[new]
    fn new(py: Python<'_>, source: Source, settings: Settings) -> PyResult<Self> {
        let cancel = Cancel::default();
        let options = settings.options(&cancel)?;
        let limits = options.limits;
        let loaded =
            interrupt::abandonable(py, move || source.load(&limits))?.map_err(of_network)?;
        let network = ds_network::Network::with_options(loaded.model.clone(), options);
        Ok(Self { network, loaded, cancel, threads: settings.threads, was_quick: false })
    }

    pub(crate) fn copy(&self) -> Self {
        let (cancel, mut network) = (Cancel::default(), self.network.clone());
        let mut options = network.options().clone();
        options.cancel = Some(cancel.clone());
        network.set_options(options);
        Self { network, loaded: self.loaded.clone(), cancel, ..*self }
    }

    fn configure(&mut self, settings: Settings) -> PyResult<()> {
        self.network.set_options(settings.options(&self.cancel)?);
        (self.threads, self.was_quick) = (settings.threads, false);
        Ok(())
    }

    fn original_text(&self, py: Python<'_>) -> PyResult<(String, String, Option<f64>)> {
        py.detach(|| self.loaded.as_text()).map_err(of_network)
    }

    fn to_text(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        py.detach(|| self.network.model().to_text(format.parse()?)).map_err(of_network)
    }

    fn evidence_file(&self) -> String {
        self.network.evidence_file()
    }

    fn name(&self) -> Option<&str> {
        self.network.model().name()
    }

    fn description(&self, belief: Option<&str>) -> Option<&str> {
        let model = self.network.model();
        belief.map_or(model.description(), |belief| model.description_of(belief))
    }

    fn variables(&self) -> Vec<&str> {
        self.network.model().variables().iter().map(|variable| variable.name()).collect()
    }

    fn states(&self, variable: &str) -> PyResult<Vec<Cow<'_, str>>> {
        Ok(self.network.model().variable(variable).map_err(of_network)?.states().collect())
    }

    fn top_gates(&self) -> Vec<&str> {
        self.network.model().top_gates().map(|gate| gate.name()).collect()
    }

    fn beliefs(&self) -> Vec<(&str, Vec<&str>)> {
        let all = self.network.model().beliefs();
        all.map(|(name, on)| (name, on.into_iter().map(|variable| variable.name()).collect()))
            .collect()
    }

    fn observations(&self) -> Vec<(&str, Vec<String>)> {
        self.network.observations().collect()
    }

    fn observes_an_effect_of_ranges(&self) -> bool {
        self.network.observes_an_effect_of_ranges()
    }

    /// Mistakes are left for the query to tell.
    fn formula_warnings(&self, formula: &str) -> Vec<String> {
        let warnings = self.network.model().check_formula(formula).unwrap_or_default();
        warnings.iter().map(ToString::to_string).collect()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.network.take_warnings().iter().map(ToString::to_string).collect()
    }

    fn observe(&mut self, variable: &str, states: Vec<String>, also: bool) -> PyResult<()> {
        let outcome = if also {
            self.network.observe_also(variable, states)
        } else {
            self.network.observe(variable, states)
        };
        outcome.map_err(of_network)
    }

    fn retract(&mut self, variable: &str) -> PyResult<bool> {
        self.network.retract(variable).map_err(of_network)
    }

    fn set(&mut self, py: Python<'_>, belief: &str) -> PyResult<String> {
        let belief: Belief = from_json(belief).map_err(of_network)?;
        self.edit(py, |network| network.set(belief.clone()))
    }

    fn remove(&mut self, name: &str) -> PyResult<()> {
        self.network.remove(name).map_err(of_network)
    }

    fn add_evidence(&mut self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.edit(py, |network| network.add_evidence(&path))
    }

    fn add_evidence_text(&mut self, py: Python<'_>, text: &str, format: &str) -> PyResult<()> {
        let format: Format = format.parse().map_err(of_network)?;
        self.edit(py, |network| network.add_evidence_text(text, format))
    }

    fn snapshot(&mut self) -> Snapshot {
        Snapshot(self.network.snapshot())
    }

    fn restore(&mut self, snapshot: &Snapshot) {
        self.network.restore(snapshot.0.clone());
    }

    fn ask(
        &mut self,
        py: Python<'_>,
        formula: &str,
        given: Vec<String>,
    ) -> PyResult<(Degrees, Option<String>)> {
        let query = given.iter().fold(Query::new().ask(formula), |query, one| query.given(one));
        let (inference, warning) = self.infer(py, &query)?;
        Ok((results::of_answer(&inference.answers[0]), warning))
    }

    fn marginal(
        &mut self,
        py: Python<'_>,
        variables: Vec<String>,
        given: Vec<String>,
    ) -> PyResult<(Marginal, Option<String>)> {
        let query = Question(Some(vec![variables]), Vec::new(), given).query();
        let (mut inference, warning) = self.infer(py, &query)?;
        Ok((Marginal(inference.marginals.swap_remove(0)), warning))
    }

    fn query(&mut self, py: Python<'_>, question: Question) -> PyResult<(Parts, Option<String>)> {
        let (inference, warning) = self.infer(py, &question.query())?;
        Ok((results::of_inference(inference)?, warning))
    }

    fn explain(
        &mut self,
        py: Python<'_>,
        formula: &str,
        gates: bool,
        inputs: bool,
    ) -> PyResult<String> {
        let mut detail = Detail::default();
        (detail.gates, detail.inputs) = (gates, inputs);
        json(&self.run(py, |network| network.explain_with(formula, detail))?)
    }

    fn sweep(
        &mut self,
        py: Python<'_>,
        formula: &str,
        belief: &str,
        steps: usize,
    ) -> PyResult<String> {
        json(&self.run(py, |network| network.sweep(formula, belief, steps))?)
    }

    fn best(&mut self, py: Python<'_>) -> PyResult<Best> {
        self.run(py, |network| network.best())
            .map(|best| (best.configuration, best.log_pl, best.tied))
    }

    fn combine(&mut self, py: Python<'_>, rule: &str) -> PyResult<Marginal> {
        let rule: Rule = rule.parse().map_err(of_core)?;
        Ok(Marginal(self.run(py, |network| network.combine(rule))?.marginal))
    }

    fn query_combined(
        &mut self,
        py: Python<'_>,
        rule: &str,
        question: Question,
    ) -> PyResult<(Vec<Marginal>, Vec<Degrees>, f64)> {
        let (rule, query): (Rule, _) = (rule.parse().map_err(of_core)?, question.query());
        let combination = self.run(py, |network| network.query_combined(rule, &query))?;
        let answers = combination.answers.iter().map(results::of_answer).collect();
        let marginals = combination.marginals.into_iter().map(Marginal).collect();
        Ok((marginals, answers, combination.empty_mass))
    }

    fn structure(&mut self, py: Python<'_>) -> PyResult<String> {
        json(&self.run(py, |network| network.structure())?)
    }

    fn report(
        &mut self,
        py: Python<'_>,
        title: String,
        question: Question,
    ) -> PyResult<(String, Option<String>)> {
        let (inference, warning) = self.infer(py, &question.query())?;
        let Loaded { model, tables, doubt, mission_time, widen } = &self.loaded;
        let k = MeaningOfK::of(tables.as_ref().map(|&(_, format)| format), *doubt);
        let mut report = Report::new(title, k, *doubt);
        if model.top_gates().len() > 0 {
            report.note_fault_tree(*mission_time, *widen);
        }
        Ok((self.run(py, |network| report.render(network, &inference))?, warning))
    }
}
