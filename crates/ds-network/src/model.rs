//! A model: variables, and the beliefs about them.

use std::path::Path;
use std::sync::Arc;

use ds_core::VarId;
use ds_formats::names::normalized;
use ds_formats::{
    Description, Diagnostic, Error, FaultTree, FaultTreeOptions, Format, Table, Value, Variable,
    Variables, Warning, read_fault_tree, read_model, read_observation, read_text_with_warning,
};
use ds_solve::{Limits, Piece};

use crate::compile::{Compiled, Sources};
use crate::ledger::Ledger;
use crate::role::{Gate, Role};
use crate::settle::reformed;
use crate::source::Source;

/// Variables and beliefs, checked and compiled. Put it in a [`Network`](crate::Network) to use it.
#[derive(Clone, Debug)]
pub struct Model {
    name: Option<String>,
    description: Option<Arc<str>>,
    /// The gates of a fault tree that no other gate uses.
    tops: Arc<[VarId]>,
    pub(crate) variables: Arc<Variables>,
    pub(crate) ledger: Ledger,
    /// The number of tables with which K is a probability, if there is one.
    pub(crate) normalized_with: Option<usize>,
    pub(crate) origin: Arc<Origin>,
    warnings: Arc<[Warning]>,
}

/// What a model was written as, from which it can be written again.
pub(crate) enum Origin {
    Text(String, Format),
    Built(Value<'static>),
    /// A Bayesian network file, with its [doubt](Model::with_doubt) if it has been given one.
    Bayesian {
        text: Arc<String>,
        format: Format,
        doubt: Option<f64>,
    },
    /// A file whose tables need not be conditional probabilities.
    Tables,
    FaultTree(FaultTree),
    Forgotten,
}

impl std::fmt::Debug for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Origin").finish_non_exhaustive()
    }
}

impl Model {
    /// The beliefs may take `memory` bytes.
    pub(crate) fn new(
        description: Description,
        beliefs: Vec<Compiled>,
        origin: Origin,
        memory: usize,
    ) -> Self {
        let table = |Table { name, frame, values, family, .. }| {
            Source::new(Some(name), frame.scope().clone(), Piece::table(frame, values))
                .with_role(family.map(|family| Role::conditional(family.child)))
        };
        let beliefs = beliefs.into_iter().map(|belief| belief.source);
        let sources = beliefs.chain(description.tables.into_iter().map(table));
        let mut ledger = Ledger::new(&description.variables, sources);
        if let Ok(sources) = reformed(&ledger, &description.variables, memory, None) {
            sources.into_iter().for_each(|source| _ = ledger.put(source));
            ledger.mark_settled();
        }
        Self {
            name: description.name,
            description: description.description,
            tops: match &origin {
                Origin::FaultTree(tree) => tree.tops().into(),
                _ => Arc::default(),
            },
            variables: Arc::new(description.variables),
            normalized_with: (!description.unnormalized).then_some(ledger.evidence().tables()),
            ledger,
            origin: Arc::new(origin),
            warnings: description.warnings.into(),
        }
    }

    fn read(file: &str, text: String, format: Format, limits: &Limits) -> Result<Self, Error> {
        let is_ours = matches!(format, Format::Toml | Format::Json);
        let kept = if is_ours { text.len() } else { 0 };
        let memory = limits.memory.saturating_sub(kept);
        let mut sources = Sources::of_model(memory);
        let mut description = read_model(file, &text, format, &mut sources)?;
        let tables = &description.tables;
        let origin = if is_ours {
            Origin::Text(text, format)
        } else if let Some(tree) = description.fault_tree.take() {
            Origin::FaultTree(tree)
        } else if !tables.is_empty() && tables.iter().all(|table| table.family.is_some()) {
            Origin::Bayesian { text: Arc::new(text), format, doubt: None }
        } else {
            Origin::Tables
        };
        Ok(Self::new(description, sources.finish(), origin, memory))
    }

    /// Reads a file in the [`Format`] that its extension names, or for XML its root element,
    /// within the default [`Limits`].
    ///
    /// # Errors
    /// Every mistake that was found in the file, or a limit.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_within(path, &Limits::default())
    }

    /// As [`load`](Self::load), within `limits`.
    ///
    /// # Errors
    /// As `load`.
    pub fn load_within(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let path = path.as_ref();
        let format = Format::of_file(path)?;
        if format == Format::OpenPsa {
            return Self::load_fault_tree(path, &FaultTreeOptions::default(), limits);
        }
        let (text, doubt) = read_text_with_warning(path, limits.memory)?;
        let mut model = Self::read(&path.display().to_string(), text, format, limits)?;
        model.warnings = doubt.into_iter().chain(model.warnings.iter().cloned()).collect();
        Ok(model)
    }

    /// Reads an Open-PSA file with further files, another mission time or widened probabilities.
    ///
    /// ```
    /// use ds_network::{FaultTreeOptions, Limits, Model, Network};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("leak.xml");
    /// # std::fs::write(&path, r#"<opsa-mef><model-data><define-basic-event name="Leak">
    /// #     <float value="0.25"/></define-basic-event></model-data></opsa-mef>"#).unwrap();
    /// let mut options = FaultTreeOptions::default();
    /// options.widen = 2.0;
    /// let model = Model::load_fault_tree(path, &options, &Limits::default())?;
    /// let leak = Network::new(model).ask("Leak")?; // 0.25 in the file
    /// assert_eq!((leak.bel, leak.pl), (0.125, 0.5));
    /// # Ok::<(), ds_network::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file is of another format or an option is out of its range, or as [`load`](Self::load).
    pub fn load_fault_tree(
        path: impl AsRef<Path>,
        options: &FaultTreeOptions,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        if Format::of_file(path)? != Format::OpenPsa {
            let unfit = Diagnostic::new(format!("`{}` is not an Open-PSA file", path.display()));
            return Err(unfit
                .with_help("a fault tree's name ends in .xml or .opsa, and its root is <opsa-mef>")
                .into());
        }
        let mut sources = Sources::of_model(limits.memory);
        let mut description = read_fault_tree(path, options, &mut sources)?;
        let origin = description.fault_tree.take().map_or(Origin::Forgotten, Origin::FaultTree);
        Ok(Self::new(description, sources.finish(), origin, limits.memory))
    }

    /// Reads a model from text. Errors call it `model`. A fault tree read so can include no file.
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub fn parse(text: &str, format: Format) -> Result<Self, Error> {
        Self::read("model", text.trim_start_matches('\u{feff}').into(), format, &Limits::default())
    }

    /// The same model without the text that [`to_text`](Self::to_text) and
    /// [`with_doubt`](Self::with_doubt) need, which saves about the size of its file.
    #[must_use]
    pub fn without_text(self) -> Self {
        Self { origin: Arc::new(Origin::Forgotten), ..self }
    }

    /// What deserved a look when it was read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The title that the model gives itself.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// What the model says about itself, for people.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// What the belief of this name says about itself, if there is one and it says anything.
    pub fn description_of(&self, belief: &str) -> Option<&str> {
        self.ledger.label(self.ledger.named(&normalized(belief))?)?.description.as_deref()
    }

    /// The variable that the belief of this name describes in terms of its others: the child of a
    /// conditional table, the one variable outside a `given`, or `X` in `X <-> …` and `X == …`.
    /// This is how the belief was written, and has no bearing on any answer.
    pub fn child_of(&self, belief: &str) -> Option<&Variable> {
        Some(&self.variables[self.role_of(belief)?.child])
    }

    /// The kind of gate that the belief of this name is, if it is certain and defines a `"bool"`
    /// [child](Self::child_of).
    pub fn gate_of(&self, belief: &str) -> Option<Gate> {
        self.role_of(belief)?.gate
    }

    fn role_of(&self, belief: &str) -> Option<Role> {
        self.ledger.label(self.ledger.named(&normalized(belief))?)?.role
    }

    /// The gates that no other gate uses, if the model was read from an Open-PSA file.
    pub fn top_gates(&self) -> impl ExactSizeIterator<Item = &Variable> {
        self.tops.iter().map(|&id| &self.variables[id])
    }

    /// The variables, in the order they were declared.
    pub fn variables(&self) -> &[Variable] {
        self.variables.all()
    }

    /// The variable of this name.
    ///
    /// # Errors
    /// If there is none; the error suggests a near miss.
    pub fn variable(&self, name: &str) -> Result<&Variable, Error> {
        Ok(&self.variables[self.variables.id(name)?])
    }

    /// Whether there is a variable of this name.
    pub fn has_variable(&self, name: &str) -> bool {
        self.variables.find(name).is_some()
    }

    /// Each belief's name, with the variables that it is about.
    pub fn beliefs(&self) -> impl Iterator<Item = (&str, Vec<&Variable>)> {
        self.ledger.iter().filter_map(|(_, label, _)| {
            let name = label.name.as_deref()?;
            Some((name, label.scope.iter().map(|&id| &self.variables[id]).collect()))
        })
    }

    /// Checks a formula, and gives the warnings that it calls for if it probably means something
    /// other than it seems to. A query does not look for those.
    ///
    /// # Errors
    /// Its first mistake.
    pub fn check_formula(&self, formula: &str) -> Result<Vec<Warning>, Error> {
        Ok(ds_formats::formula::warnings(formula, &self.variables)?)
    }

    /// The variables that a formula mentions.
    ///
    /// # Errors
    /// Its first mistake.
    pub fn variables_in(&self, formula: &str) -> Result<Vec<&Variable>, Error> {
        let frame = ds_formats::formula::parse(formula, &self.variables)?.frame();
        Ok(frame.variables().map(|(id, _)| &self.variables[id]).collect())
    }

    /// Reads `VAR=STATE` or `VAR=STATE|STATE`, split at the first `=` that has a variable's name on
    /// its left. A state's whole name is that state, even if it holds `|`.
    ///
    /// # Errors
    /// If there is no such variable or state.
    pub fn parse_observation(&self, text: &str) -> Result<(String, Vec<String>), Error> {
        Ok(read_observation(text, &self.variables)?)
    }

    /// Each observed variable's name, with the states that it may be in.
    pub(crate) fn observations(&self) -> impl Iterator<Item = (&str, Vec<String>)> {
        self.ledger.iter().filter_map(|(_, _, piece)| {
            let (id, states) = piece.observed()?;
            let name = |&state: &u32| self.variables.state_name(id, state).into_owned();
            Some((self.variables[id].name(), states.iter().map(name).collect()))
        })
    }

    /// 1 − K, where K is a probability.
    pub(crate) fn conflict(&self, log_k: f64) -> Option<f64> {
        let is_probability = self.normalized_with == Some(self.ledger.evidence().tables());
        is_probability.then(|| if log_k < 0.0 { -log_k.exp_m1() } else { 0.0 })
    }
}
