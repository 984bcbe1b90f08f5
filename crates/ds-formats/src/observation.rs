//! An observation as it is typed.

use crate::diagnostic::Diagnostic;
use crate::names::quoted;
use crate::variables::{Variable, Variables};

/// Reads `VAR=STATE` or `VAR=STATE|STATE`, and gives the names as the model spells them.
///
/// # Errors
/// If there is no such variable or state.
pub fn read_observation(
    text: &str,
    variables: &Variables,
) -> Result<(String, Vec<String>), Diagnostic> {
    if let Some(help) = as_comparison(text, variables) {
        return Err(
            Diagnostic::new(format!("{} is not an observation", quoted(text))).with_help(help)
        );
    }
    let Some((name, states)) = split(text, variables) else {
        let unclear = Diagnostic::new(format!("{} is not an observation", quoted(text)));
        return Err(unclear.with_help("write VAR=STATE, or VAR=STATE|STATE for one of several"));
    };
    let variable = &variables[variables.id(name)?];
    // A state's whole name is that state, even if it holds `|`.
    let states = match state(variable, states) {
        Ok(whole) => vec![whole],
        Err(_) => states.split('|').map(|one| state(variable, one)).collect::<Result<_, _>>()?,
    };
    Ok((variable.name().to_owned(), states))
}

/// The fix for a comparison such as `Type!=airliner`, which is a formula.
fn as_comparison(text: &str, variables: &Variables) -> Option<String> {
    let is_observation = |(name, states): (&str, &str)| {
        let is_doubled = |id| states.starts_with('=') && variables[id].find(states).is_none();
        variables.find(name).is_some_and(|id| !is_doubled(id))
    };
    if split(text, variables).is_some_and(is_observation) {
        return None;
    }
    let (name, rest) = text.split_at(text.find(['!', '<', '>', '='])?);
    let variable = &variables[variables.find(name.trim())?];
    let name = variable.name();
    let excluded = rest.strip_prefix("!=").or(rest.strip_prefix("<>")).map(str::trim);
    Some(match (rest.strip_prefix("=="), excluded) {
        (Some(state), _) => format!("write one `=`: {name}={}", state.trim()),
        (_, Some(state))
            if (2..=8).contains(&variable.size()) && variable.find(state).is_some() =>
        {
            let others: Vec<_> = variable.states().filter(|other| other != state).collect();
            format!("list the other states, as in '{name}={}', or use --believe", others.join("|"))
        }
        (_, Some(state)) => match variable.state(state) {
            Ok(_) => format!("list the other states, or use --believe '{name} != {state}'"),
            Err(unknown) => format!("list the states that it may be in; also, {unknown}"),
        },
        _ => format!("list the states as in '{name}=a|b', or use --believe '{text}'"),
    })
}

/// Splits at the first `=` that has a variable's name on its left, or failing that at the first.
fn split<'a>(text: &'a str, variables: &Variables) -> Option<(&'a str, &'a str)> {
    let splits = || text.match_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
    let trimmed = || splits().map(|(name, states)| (name.trim(), states));
    let is_known = |(name, _): &(&str, &str)| variables.find(name).is_some();
    splits().find(is_known).or_else(|| trimmed().find(is_known)).or_else(|| trimmed().next())
}

fn state(variable: &Variable, text: &str) -> Result<String, Diagnostic> {
    let state = match variable.find(text) {
        Some(state) => state,
        None => variable.state(text.trim())?,
    };
    Ok(variable.state_name(state).into_owned())
}
