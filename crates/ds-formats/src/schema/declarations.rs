//! The `[variables]` of a model file.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::cursor::{Cursor, Part, all, optional};
use crate::names::quoted;
use crate::value::Value;
use crate::variables::{States, Variables};

/// Also gives the names whose declarations are wrong, so that their uses raise no more errors.
pub(super) fn variables(declared: &Cursor<'_>) -> Option<(Variables, HashSet<String>)> {
    let (mut variables, mut broken) = (Variables::default(), HashSet::new());
    let mut shared = HashMap::new();
    let mut entries = declared
        .entries("a table of variables", "write Name = [\"a\", \"b\"] for each")?
        .peekable();
    if entries.peek().is_none() {
        return declared
            .fail("the model has no variables", "declare one, as in Pump = [\"ok\", \"failed\"]");
    }
    for (name, declaration) in entries {
        match states(declaration, &mut shared).map(|states| variables.add(name, states)) {
            Some(Ok(_)) => {}
            Some(Err(mistake)) => _ = declaration.note::<()>(Part::Key, mistake, None),
            None => _ = broken.insert(quoted(name)),
        }
    }
    Some((variables, broken))
}

/// Variables with the same list of states share it through `shared`.
fn states(
    declaration: Cursor<'_>,
    shared: &mut HashMap<Vec<u8>, Arc<States>>,
) -> Option<Arc<States>> {
    const FORMS: &str = "write [\"a\", \"b\"], \"bool\" or { from = 0, to = 9 }";
    let names: Vec<Cow<'_, str>> = match declaration.value {
        Value::Text(text) if text == "bool" => vec!["true".into(), "false".into()],
        Value::Text(text) => {
            let slip = text.to_lowercase().starts_with("bo");
            return declaration.fail(
                format!("{} is not a kind of variable", quoted(text)),
                if slip { "did you mean \"bool\"?" } else { FORMS },
            );
        }
        Value::Table(_) => {
            let ([from, to], clean) = declaration.fields("a range", ["from", "to"])?;
            let [from, to] = [from, to].map(|end| optional(end, |end| end.integer()));
            return match from?.zip(to?) {
                Some((from, to)) => declaration.check(States::range(from, to)).map(Arc::new),
                None if clean => declaration.fail("a range needs both `from` and `to`", FORMS),
                None => None,
            };
        }
        _ => all(declaration.items("a variable's states", FORMS)?, |item| item.state())?,
    };
    // No text holds the byte 0xff, so it can end each name.
    let key: Vec<u8> = names.iter().flat_map(|name| name.bytes().chain([0xff])).collect();
    if let Some(known) = shared.get(&key) {
        return Some(known.clone());
    }
    match States::listed(&names) {
        Ok(states) => Some(shared.entry(key).or_insert(Arc::new(states)).clone()),
        Err((mistake, place)) => {
            let item = place.and_then(|place| declaration.items("", "")?.nth(place));
            item.unwrap_or(declaration).check(Err(mistake))
        }
    }
}
