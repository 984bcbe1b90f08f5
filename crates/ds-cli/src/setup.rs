//! From arguments to a network and a query.

use std::mem::ManuallyDrop;

use ds_network::{Diagnostic, Estimate, Format, Model, Network, Options, Query};

use crate::args::{Estimation, Propagation, Setup, When};
use crate::failure::{Outcome, warn};
use crate::output::table::MeaningOfK;
use crate::{memory, progress, threads};

/// Freeing a large network piece by piece would only delay the exit.
pub(crate) type Loaded = ManuallyDrop<Network>;

impl Setup {
    /// Loads the model and adds the evidence. `adjust` sets what the command knows best.
    pub(crate) fn network(&self, adjust: impl FnOnce(&mut Options)) -> Outcome<Loaded> {
        // First, so that the memory limit allows for their stacks.
        threads::start(self.threads)?;

        let mut options = Options::default();
        let limits = &mut options.limits;
        limits.memory = memory::settle(self.max_memory, limits.memory);
        limits.focal = self.max_focal.map_or(limits.focal, usize::from);
        limits.work = self.max_work.unwrap_or(limits.work);
        options.progress = progress::counter();
        adjust(&mut options);

        let model = progress::watch("reading", progress::counter(), || {
            let model = Model::load_within(&self.model, &options.limits)?;
            match self.doubt {
                Some(doubt) => model.with_doubt(doubt, &options.limits).map(Model::without_text),
                None => Ok(model.without_text()),
            }
        })?;
        let mut network = ManuallyDrop::new(Network::with_options(model, options));
        self.evidence.iter().try_for_each(|file| network.add_evidence(file))?;
        warn(&network.take_warnings());
        for text in &self.observe {
            let (variable, states) = network.model().parse_observation(text)?;
            network.observe_also(&variable, states)?;
        }
        Ok(network)
    }

    pub(crate) fn meaning_of_k(&self) -> MeaningOfK {
        match Format::of(&self.model) {
            _ if self.doubt.is_some() => MeaningOfK::Plausibility,
            Ok(Format::Bif | Format::Uai) => MeaningOfK::Probability,
            _ => MeaningOfK::Agreement,
        }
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
        let longest = ends().take(16).filter_map(|end| Some((known(&text[..end])?, end))).last();
        let first = ends().next().unwrap_or(text.len());
        let (name, end) = longest.unwrap_or((text[..first].trim(), first));
        names.push(name);
        match text.get(end + 1..) {
            Some(rest) => text = rest,
            None => return names,
        }
    }
}

/// With no marginals and no formulas, every variable.
pub(crate) fn query(model: &Model, marginals: &[String], formulas: &[String]) -> Query {
    let start =
        if marginals.is_empty() && formulas.is_empty() { Query::all() } else { Query::new() };
    let query =
        marginals.iter().fold(start, |query, text| query.marginal(variables_of(model, text)));
    formulas.iter().fold(query, |query, formula| query.ask(formula))
}
