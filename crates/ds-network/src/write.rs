//! Writing a model, or the edits made to it, as a file.

use ds_formats::names::{choices, normalized, quoted};
use ds_formats::{Diagnostic, Document, Error, Format, Value, write};
use hashbrown::HashSet;

use crate::belief::{Belief, Entries};
use crate::ledger::OBSERVE;
use crate::model::{Model, Origin};
use crate::numbering::numbered;

impl Model {
    /// The model as a TOML or JSON file, with its beliefs as they stand after any edits. Formulas,
    /// fractions and every digit are kept; comments are not. An observation becomes a certain
    /// belief named `observe:VAR`.
    ///
    /// # Errors
    /// If the format is another, the model is a UAI file or a Bayesian network that is not
    /// [`with_doubt`](Self::with_doubt), or it is [`without_text`](Self::without_text).
    pub fn to_text(&self, format: Format) -> Result<String, Error> {
        let Value::Table(mut entries) = self.as_written()? else { unreachable!("it was checked") };
        let listed = entries.iter().position(|(key, _)| key == "belief");
        let mut written = match listed.map(|place| entries.remove(place).1) {
            Some(Value::List(written)) => written,
            _ => Vec::new(),
        };

        let mut beliefs = Vec::new();
        for (slot, label, _) in self.ledger.iter() {
            let Some(name) = &label.name else { continue };
            let text = match &label.text {
                Some(text) => (**text).clone(),
                None => std::mem::replace(&mut written[slot], Value::Table(Vec::new())),
            };
            // A name that came from a belief's place must be spelled out once that has changed.
            let keeps_name = text.get("name").is_some() || **name == numbered(beliefs.len() + 1);
            beliefs.push(if keeps_name { text } else { with_name(&text, name) });
        }
        beliefs.extend(self.observations_as_beliefs());
        entries.push(("belief".into(), Value::List(beliefs)));
        Ok(write(&Value::Table(entries), format)?)
    }

    /// One belief as the TOML that it was written in, with its name. It parses as a [`Belief`]. A
    /// table of a Bayesian network is given as its rows.
    ///
    /// ```
    /// use ds_network::{Belief, Model, Network};
    ///
    /// let forecast = Belief::new().formula("Rain", 0.8).named("forecast");
    /// let mut network = Network::new(Model::builder().boolean("Rain").belief(forecast).build()?);
    /// let forecast: Belief = network.model().belief_text("forecast")?.parse()?;
    /// network.set(forecast.reliability(0.5))?;
    /// assert!((network.ask("Rain")?.bel - 0.4).abs() < 1e-12);
    /// # Ok::<(), ds_network::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such belief, it is a table of a UAI file, or it came with a model that is
    /// [`without_text`](Self::without_text).
    pub fn belief_text(&self, name: &str) -> Result<String, Error> {
        let name = normalized(name);
        let found = self.ledger.named(&name).and_then(|at| Some((at, self.ledger.label(at)?)));
        let Some((slot, label)) = found else {
            let names: Vec<&str> = self.beliefs().map(|(name, _)| name).collect();
            let unknown = Diagnostic::new(format!("there is no belief {}", quoted(&name)));
            return Err(unknown.with_help(choices(&name, "beliefs", names.into_iter())).into());
        };
        if let Some(text) = &label.text {
            return Ok(write(&with_name(text, &name), Format::Toml)?);
        }
        let document = match &*self.origin {
            Origin::Bayesian { text, format, doubt: None } => {
                self.doubted_document(text, *format, 0.0)?
            }
            Origin::Tables => {
                let cause = format!("{} is a table of weights, not of masses", quoted(&name));
                return Err(Diagnostic::new(cause).with_help("see it in its own file").into());
            }
            _ => self.as_written()?,
        };
        let Some(Value::List(beliefs)) = document.get("belief") else {
            unreachable!("the belief came from this list")
        };
        Ok(write(&with_name(&beliefs[slot], &name), Format::Toml)?)
    }

    /// The TOML evidence file that takes the model as it was loaded to the evidence as it stands.
    pub(crate) fn edits_as_text(&self) -> String {
        let mut entries: Entries = vec![("format".into(), Value::Integer(1))];
        let removed: Vec<_> = self.ledger.removed().into_iter().map(Value::text).collect();
        if !removed.is_empty() {
            entries.push(("remove".into(), Value::List(removed)));
        }
        let set: Vec<(&str, &Value<'static>)> = (self.ledger.iter())
            .filter_map(|(_, label, _)| label.name.as_deref().zip(label.text.as_deref()))
            .collect();
        let mut beliefs: Vec<_> = set.iter().map(|(name, text)| with_name(text, name)).collect();

        // Observations are beliefs with special names, unless that could be read in another way.
        let looks_observed =
            |name: &str| name.strip_prefix(OBSERVE).is_some_and(|rest| self.has_variable(rest));
        let is_ambiguous = set.iter().any(|(name, _)| looks_observed(name))
            || self.observations().any(|(_, states)| states.is_empty());
        if is_ambiguous {
            let entry = |(variable, states): (&str, Vec<String>)| {
                (variable.to_owned().into(), Value::List(states.iter().map(Value::text).collect()))
            };
            entries
                .push(("observe".into(), Value::Table(self.observations().map(entry).collect())));
        } else {
            let belief = |(variable, states): (&str, Vec<String>)| {
                certain(variable, &states, &format!("{OBSERVE}{variable}"))
            };
            beliefs.extend(self.observations().map(belief));
        }
        entries.push(("belief".into(), Value::List(beliefs)));
        write(&Value::Table(entries), Format::Toml).expect("each belief was checked")
    }

    fn as_written(&self) -> Result<Value<'static>, Error> {
        match &*self.origin {
            Origin::Text(text, format) => {
                Ok(Document::parse("model", text, *format)?.value().to_static())
            }
            Origin::Built(value) => Ok(value.clone()),
            Origin::Bayesian { text, format, doubt: Some(doubt) } => {
                self.doubted_document(text, *format, *doubt)
            }
            Origin::Bayesian { doubt: None, .. } => {
                let unfit = Diagnostic::new("a Bayesian network cannot be written as it stands");
                Err(unfit.with_help("make beliefs of its rows first, with a doubt of 0").into())
            }
            Origin::Tables => {
                let unfit = Diagnostic::new("a UAI network cannot be written as a model file");
                Err(unfit.with_help("keep its own file, and save the edits as evidence").into())
            }
            Origin::FaultTree(tree) => {
                let mut entries: Entries = vec![("format".into(), Value::Integer(1))];
                entries.extend(self.name().map(|name| ("name".into(), Value::text(name))));
                entries.extend(
                    self.description().map(|text| ("description".into(), Value::text(text))),
                );
                entries.extend(tree.entries(&self.variables));
                Ok(Value::Table(entries))
            }
            Origin::Forgotten => Err(Diagnostic::new("this model has not kept its text").into()),
        }
    }

    /// Certain beliefs that say what the observations do, under names that no other belief has.
    fn observations_as_beliefs(&self) -> Vec<Value<'static>> {
        let mut names: HashSet<String> = self.beliefs().map(|(name, _)| name.to_owned()).collect();
        let mut beliefs = Vec::new();
        for (variable, states) in self.observations() {
            // No one belief says that a variable has no state, but two that disagree do.
            let sets = match self.variable(variable) {
                Ok(known) if states.is_empty() => {
                    known.states().take(2).map(|state| vec![state.into_owned()]).collect()
                }
                _ => vec![states],
            };
            for states in sets {
                let mut name = format!("{OBSERVE}{variable}");
                while !names.insert(name.clone()) {
                    name.push('\'');
                }
                beliefs.push(certain(variable, &states, &name));
            }
        }
        beliefs
    }
}

fn certain(variable: &str, states: &[String], name: &str) -> Value<'static> {
    Belief::on([variable]).set(states, 1.0).named(name).into_value()
}

fn with_name(belief: &Value<'static>, name: &str) -> Value<'static> {
    let mut entries: Entries = vec![("name".into(), Value::text(name))];
    if let Value::Table(written) = belief {
        entries.extend(written.iter().filter(|(key, _)| key != "name").cloned());
    }
    Value::Table(entries)
}
