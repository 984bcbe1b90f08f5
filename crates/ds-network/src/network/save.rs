//! The edits so far, as an evidence file.

use super::Network;
use crate::source::Kind;
use crate::{Belief, Format};
use ds_formats::Value;

impl Network {
    /// A TOML evidence file that takes the model as it was loaded to the evidence as it stands.
    /// A belief that was removed appears as one that says nothing.
    pub fn evidence_file(&self) -> String {
        let evidence = &self.model.evidence;
        let removed =
            evidence.removed().into_iter().map(|name| Belief::new().named(name).into_value());
        let set = evidence.iter().filter_map(|(_, source)| {
            let Kind::Belief { name, text: Some(text) } = &source.kind else { return None };
            let Value::Table(entries) = &**text else { return None };
            let rest = entries.iter().filter(|(key, _)| key != "name").cloned();
            Some(Value::Table(
                std::iter::once(("name".into(), Value::text(name))).chain(rest).collect(),
            ))
        });
        let observed = self.observations().flat_map(|(variable, states)| {
            let belief = |states: &[String]| Belief::on([variable]).set(states, 1.0);
            let name = format!("observe:{variable}");
            // No one belief says that a variable has no state, but two that disagree do.
            let mut all = self
                .model
                .variable(variable)
                .into_iter()
                .flat_map(|known| known.states())
                .map(|state| [state.into_owned()]);
            match (states.is_empty(), all.next(), all.next()) {
                (true, Some(first), Some(second)) => {
                    vec![belief(&first).named(&name), belief(&second)]
                }
                _ => vec![belief(&states).named(&name)],
            }
        });
        let beliefs = removed.chain(set).chain(observed.map(Belief::into_value)).collect();
        let entries =
            vec![("format".into(), Value::Integer(1)), ("belief".into(), Value::List(beliefs))];
        ds_formats::write(&Value::Table(entries), Format::Toml).expect("each belief was checked")
    }
}
