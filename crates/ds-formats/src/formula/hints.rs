//! A better fix for a mistake in a formula, from the names that the model has.

use std::ops::Range;

use super::lexer::{is_word, spelled};
use crate::diagnostic::{Diagnostic, Located};
use crate::names::quoted;
use crate::variables::{States, Variable, Variables};

/// The same mistake, with another fix if it is in a name that cannot stand as it does.
pub(super) fn with_best_help(mistake: Located, text: &str, variables: &Variables) -> Located {
    let help = bare_variable(&mistake, text, variables);
    if help.is_none()
        && let Some(better) = bare_state(text, variables)
    {
        return better;
    }
    let help = help.or_else(|| lone_state(&mistake, text, variables));
    match help {
        Some(help) => mistake.diagnostic.with_help(help).over(mistake.span),
        None => mistake,
    }
}

/// Whether the mistake is where `name` stands, with no quote before it.
fn is_at(name: &str, mistake: &Located, text: &str) -> bool {
    text.match_indices(name).any(|(start, _)| {
        let is_inside = (start..start + name.len()).contains(&mistake.span.start);
        is_inside && !text[..start].ends_with(['`', '\'', '"'])
    })
}

fn bare_variable(mistake: &Located, text: &str, variables: &Variables) -> Option<String> {
    let names = variables.all().iter().map(Variable::name);
    let at_fault = names.filter(|name| spelled(name) != *name && is_at(name, mistake, text));
    Some(format!(
        "write the name with its backticks, {}; in a shell, put the formula in 'quotes'",
        quoted(at_fault.max_by_key(|name| name.len())?)
    ))
}

/// The variables with named states that the formula seems to mention.
fn mentioned<'a>(text: &'a str, variables: &'a Variables) -> impl Iterator<Item = &'a Variable> {
    let has_names = |variable: &Variable| matches!(*variable.states, States::Listed { .. });
    variables
        .all()
        .iter()
        .filter(move |variable| has_names(variable) && text.contains(variable.name()))
}

/// A state that needs quotes and has none. It is read in pieces, so the first mistake may show anywhere.
fn bare_state(text: &str, variables: &Variables) -> Option<Located> {
    let span = |state: &str| {
        let stands_alone = |start: usize| {
            text[..start].trim_end().ends_with(['=', '{', ','])
                && !text[start + state.len()..].starts_with(is_word)
        };
        let start =
            text.match_indices(state).map(|(start, _)| start).find(|&start| stands_alone(start))?;
        Some(start..start + state.len())
    };
    let states = mentioned(text, variables).flat_map(Variable::states);
    let with_signs =
        states.filter(|state| !state.chars().all(is_word) && state.parse::<i64>().is_err());
    let longest = with_signs.filter_map(|state| span(&state)).max_by_key(Range::len)?;
    let state = &text[longest.clone()];
    let quote = if state.contains('\'') { '"' } else { '\'' };
    let mistake = Diagnostic::new(format!("the state {} is more than one word", quoted(state)));
    Some(mistake.with_help(format!("put it in quotes: {quote}{state}{quote}")).over(longest))
}

/// As `bomber` is in `Type == fighter or bomber`.
fn lone_state(mistake: &Located, text: &str, variables: &Variables) -> Option<String> {
    let word = text.get(mistake.span.clone())?;
    if mistake.diagnostic.message != format!("there is no variable {}", quoted(word)) {
        return None;
    }
    let has_it = |variable: &&Variable| variable.find(word).is_some();
    let owner =
        mentioned(text, variables).find(has_it).or_else(|| variables.all().iter().find(has_it))?;
    let name = spelled(owner.name());
    let before = &text[..mistake.span.start];
    let (sign, not) =
        if before.rfind("!=") > before.rfind("==") { ("!=", "not ") } else { ("==", "") };
    Some(format!(
        "it is a state of {}; write {name} {sign} {word}, or for several, {not}{name} in {{.., {word}}}",
        quoted(owner.name())
    ))
}
