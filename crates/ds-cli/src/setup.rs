//! From arguments to a network and a query.

use std::mem::ManuallyDrop;
use std::path::Path;

use ds_network::{
    Diagnostic, Error, Estimate, FaultTreeOptions, Format, Limits, Model, Network, Options, Query,
    WarningKind,
};
use ds_report::k::MeaningOfK;

use crate::args::{
    Condition, Estimation, FaultTree, Propagation, Questions, Resources, Setup, When,
};
use crate::believe::believe;
use crate::failure::{Outcome, warn};
use crate::{memory, progress, threads};

/// A name may hold so many. That of a common cause has one for each member of its group.
const MOST_COMMAS: usize = 256;

/// Freeing a large network piece by piece would only delay the exit.
pub(crate) type Loaded = ManuallyDrop<Network>;

impl Resources {
    /// Starts the threads, and gives the limits.
    pub(crate) fn start(&self) -> Result<Limits, Diagnostic> {
        // First, so that the memory limit allows for their stacks.
        threads::start(self.threads)?;

        let mut limits = Limits::default();
        limits.memory = memory::settle(self.max_memory, limits.memory);
        limits.focal = self.max_focal.map_or(limits.focal, usize::from);
        limits.work = self.max_work.unwrap_or(limits.work);
        Ok(limits)
    }
}

impl Setup {
    /// Loads the model and adds the evidence. `adjust` sets what the command knows best.
    pub(crate) fn network(&self, adjust: impl FnOnce(&mut Options)) -> Outcome<Loaded> {
        self.network_warning_of(|_| true, adjust)
    }

    /// The same, with only some kinds of warnings.
    pub(crate) fn network_warning_of(
        &self,
        matters: fn(WarningKind) -> bool,
        adjust: impl FnOnce(&mut Options),
    ) -> Outcome<Loaded> {
        let limits = self.resources.start()?;
        let mut options = Options::default();
        options.limits = limits;
        options.progress = progress::counter();
        adjust(&mut options);

        let model = progress::watch("reading", progress::counter(), || {
            let model = self.fault_tree.load(&self.model, &options.limits)?;
            match self.doubt {
                Some(doubt) => model.with_doubt(doubt, &options.limits).map(Model::without_text),
                None => Ok(model.without_text()),
            }
        })?;
        let mut network = ManuallyDrop::new(Network::with_options(model, options));
        self.evidence.iter().try_for_each(|file| network.add_evidence(file))?;
        self.believe.iter().try_for_each(|text| believe(&mut network, text))?;
        let mut warnings = network.take_warnings();
        warnings.retain(|warning| matters(warning.kind));
        warn(&warnings);
        for text in &self.observe {
            let (variable, states) = network.model().parse_observation(text)?;
            network.observe_also(&variable, states)?;
        }
        Ok(network)
    }

    pub(crate) fn meaning_of_k(&self) -> MeaningOfK {
        MeaningOfK::of(Format::of_file(&self.model).ok(), self.doubt)
    }

    /// The flags that made the model what it is, each followed by a space.
    pub(crate) fn model_flags(&self) -> String {
        let FaultTree { include, mission_time, widen } = &self.fault_tree;
        let files = include.iter().map(|file| format!("--include {} ", file.display()));
        let numbers =
            [("--doubt", self.doubt), ("--mission-time", *mission_time), ("--widen", *widen)];
        let numbers =
            numbers.into_iter().filter_map(|(flag, value)| Some(format!("{flag} {:?} ", value?)));
        files.chain(numbers).collect()
    }

    /// The model's own title, or else its file's name.
    pub(crate) fn title(&self, model: &Model) -> String {
        let file = || self.model.file_name().unwrap_or_default().to_string_lossy().into_owned();
        model
            .name()
            .filter(|&name| !name.is_empty() && name != "unknown")
            .map_or_else(file, str::to_owned)
    }
}

impl FaultTree {
    /// One of these flags that was given, if any was.
    pub(crate) fn given_flag(&self) -> Option<&'static str> {
        match self {
            Self { widen: Some(_), .. } => Some("--widen"),
            Self { mission_time: Some(_), .. } => Some("--mission-time"),
            Self { include, .. } if !include.is_empty() => Some("--include"),
            _ => None,
        }
    }

    /// Loads a model of any format that goes with these flags.
    pub(crate) fn load(&self, path: &Path, limits: &Limits) -> Result<Model, Error> {
        let Some(flag) = self.given_flag() else { return Model::load_within(path, limits) };
        if Format::of_file(path)? != Format::OpenPsa {
            let cause =
                format!("{flag} is for Open-PSA fault trees, and `{}` is not one", path.display());
            let help = match flag {
                "--widen" => {
                    "in a model file, write probability = [low, high]; for a Bayesian network, use --doubt"
                }
                "--include" => "to add beliefs from a file, use --evidence",
                _ => "leave it out",
            };
            return Err(Diagnostic::new(cause).with_help(help).into());
        }
        let mut options = FaultTreeOptions::default();
        options.include.clone_from(&self.include);
        options.mission_time = self.mission_time.unwrap_or(options.mission_time);
        options.widen = self.widen.unwrap_or(options.widen);
        Model::load_fault_tree(path, &options, limits)
    }
}

impl Questions {
    pub(crate) fn query(&self, model: &Model) -> Query {
        self.condition.on(model, query(model, &self.query, &self.ask))
    }
}

impl Condition {
    /// It warns of doubtful formulas.
    pub(crate) fn on(&self, model: &Model, query: Query) -> Query {
        warn_of_formulas(model, &self.given);
        self.given.iter().fold(query, |query, formula| query.given(formula))
    }
}

impl Propagation {
    pub(crate) fn network(&self, adjust: impl FnOnce(&mut Options)) -> Outcome<Loaded> {
        self.setup.network(|options| {
            options.approximate = self.approximate;
            adjust(options);
        })
    }
}

impl Estimation {
    /// The network of `propagation`, once the flags are known to go together.
    pub(crate) fn network(
        &self,
        propagation: &Propagation,
        adjust: impl FnOnce(&mut Options),
    ) -> Outcome<Loaded> {
        let estimate = self.checked(propagation)?;
        propagation.network(|options| {
            options.estimate = estimate;
            adjust(options);
        })
    }

    fn checked(&self, propagation: &Propagation) -> Result<Option<Estimate>, Diagnostic> {
        let Some(when) = self.estimate else {
            let flag = match (self.precision, self.seed) {
                (Some(_), _) => "--precision",
                (None, Some(_)) => "--seed",
                (None, None) => return Ok(None),
            };
            return Err(Diagnostic::new(format!("{flag} is only for sampling"))
                .with_help(format!("add --estimate, or leave out {flag}")));
        };
        if propagation.approximate.is_some() {
            return Err(Diagnostic::new("--estimate does not go with --approximate").with_help(
                "keep --estimate for 95% intervals, or --approximate for guaranteed bounds",
            ));
        }
        let mut estimate = Estimate::default();
        estimate.always = when == When::Always;
        estimate.precision = self.precision.unwrap_or(estimate.precision);
        estimate.seed = self.seed.unwrap_or(estimate.seed);
        Ok(Some(estimate))
    }
}

/// The variables of `A,B`. A variable's name may itself hold commas.
pub(crate) fn variables_of<'a>(model: &Model, mut text: &'a str) -> Vec<&'a str> {
    let known =
        |name: &'a str| [name, name.trim()].into_iter().find(|name| model.has_variable(name));
    let mut names = Vec::new();
    loop {
        let ends = || text.match_indices(',').map(|(at, _)| at).chain([text.len()]);
        let longest =
            ends().take(MOST_COMMAS).filter_map(|end| Some((known(&text[..end])?, end))).last();
        let first = ends().next().unwrap_or(text.len());
        let (name, end) = longest.unwrap_or((text[..first].trim(), first));
        names.push(name);
        match text.get(end + 1..) {
            Some(rest) => text = rest,
            None => return names,
        }
    }
}

/// What is reported if nothing is asked for: a fault tree's top gates, or else every variable.
pub(crate) fn default_query(model: &Model) -> Query {
    match model.top_gates().len() {
        0 => Query::all(),
        _ => model.top_gates().fold(Query::new(), |query, gate| query.marginal([gate])),
    }
}

/// Mistakes are left for the query to tell.
pub(crate) fn warn_of_formulas(model: &Model, formulas: &[String]) {
    formulas.iter().for_each(|formula| warn(&model.check_formula(formula).unwrap_or_default()));
}

/// With no marginals and no formulas, the [default](default_query). It warns of doubtful formulas.
pub(crate) fn query(model: &Model, marginals: &[String], formulas: &[String]) -> Query {
    warn_of_formulas(model, formulas);
    let start = if marginals.is_empty() && formulas.is_empty() {
        default_query(model)
    } else {
        Query::new()
    };
    let query =
        marginals.iter().fold(start, |query, text| query.marginal(variables_of(model, text)));
    formulas.iter().fold(query, |query, formula| query.ask(formula))
}
