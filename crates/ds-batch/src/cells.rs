//! Names, states and numbers as people and spreadsheets write them.

use ds_network::{Diagnostic, Variable, normalized};

use crate::number::Number;

/// What R, pandas, spreadsheets, databases and ARFF files write where there is no value.
const MISSING: [&str; 8] = ["", "NA", "N/A", "#N/A", "NaN", "None", "null", "?"];
/// Only so many states are searched for another spelling.
const MOST_SEARCHED: usize = 1 << 16;

/// Whether this is a usual way to write that there is no value.
pub fn is_missing(cell: &str) -> bool {
    let text = bare(cell);
    MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(text))
}

/// The text without padding, without quotes that padding has kept the CSV parser from seeing, and
/// without the apostrophe that guards a cell from a spreadsheet.
pub fn bare(text: &str) -> &str {
    let text = text.trim();
    let text =
        text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text).trim();
    text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text)
}

/// Reads `0.25`, `0,25`, `25%` and `1/4`. It may be negative or infinite, and it is NaN for a word
/// such as `NA`, or if it is not zero but would read so.
pub fn number(text: &str) -> Option<f64> {
    if let Some(value) = decimal(text) {
        return Some(value);
    }
    if !text.is_empty() && is_missing(text) {
        return Some(f64::NAN);
    }
    let (top, bottom) = text.strip_suffix('%').map(|top| (top, "100")).or(text.split_once('/'))?;
    let (top, bottom) = (decimal(top.trim())?, decimal(bottom.trim())?);
    Some(if top != 0.0 && top / bottom == 0.0 { f64::NAN } else { top / bottom })
}

fn decimal(text: &str) -> Option<f64> {
    let value: f64 = text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok()?;
    let mut digits = text.bytes().take_while(|byte| !matches!(byte, b'e' | b'E'));
    let has_vanished = value == 0.0 && digits.any(|digit| matches!(digit, b'1'..=b'9'));
    Some(if has_vanished { f64::NAN } else { value })
}

pub(crate) fn folded(text: &str) -> String {
    normalized(text).to_lowercase()
}

/// The states that a cell observes, as the model spells them. A text that is not a state in any
/// spelling is passed on as it is, for the network to refuse with a suggestion.
pub(crate) fn states(variable: &Variable, cell: &str) -> Result<Vec<String>, Diagnostic> {
    if cell.trim().is_empty() {
        return Ok(Vec::new());
    }
    if let Some(whole) = state(variable, cell)? {
        return Ok(vec![whole]);
    }
    if is_missing(cell) {
        return Ok(Vec::new());
    }
    let part = |part: &str| Ok(state(variable, part)?.unwrap_or_else(|| part.trim().to_owned()));
    bare(cell).split('|').map(part).collect()
}

fn state(variable: &Variable, raw: &str) -> Result<Option<String>, Diagnostic> {
    let text = bare(raw);
    if let Some(exact) =
        [raw, raw.trim(), text].into_iter().find(|text| variable.position(text).is_some())
    {
        return Ok(Some(normalized(exact).into_owned()));
    }
    let found = match Number::parse(text) {
        Some(number) => by_value(variable, text, &number)?,
        None if text.contains(char::is_alphabetic) => in_any_case(variable, text)?,
        None => None,
    };
    Ok(found.or_else(|| truth_value(variable, text)))
}

fn by_value(
    variable: &Variable,
    text: &str,
    number: &Number,
) -> Result<Option<String>, Diagnostic> {
    let mut found = with_value(variable, number);
    if !found.is_empty() {
        found.extend(Number::parse_thousands(text).iter().flat_map(|n| with_value(variable, n)));
    }
    only(variable, text, found, "write it as the model does")
}

fn with_value(variable: &Variable, number: &Number) -> Vec<String> {
    let integer = number.as_integer().map(|integer| integer.to_string());
    if let Some(state) = integer.filter(|state| variable.position(state).is_some()) {
        return vec![state];
    }
    let states = variable.states().take(MOST_SEARCHED);
    states.filter(|state| Number::parse(state).as_ref() == Some(number)).map(String::from).collect()
}

fn in_any_case(variable: &Variable, text: &str) -> Result<Option<String>, Diagnostic> {
    let wanted = folded(text);
    let alike =
        variable.states().take(MOST_SEARCHED).filter(|state| state.to_lowercase() == wanted);
    only(variable, text, alike.map(String::from).collect(), "match the letter case")
}

/// The state for `yes`, `no`, 1 or 0, if the variable has just `true` and `false`.
fn truth_value(variable: &Variable, text: &str) -> Option<String> {
    let spelled = |name: &str| variable.states().find(|state| state.eq_ignore_ascii_case(name));
    if variable.states().len() != 2 {
        return None;
    }
    let (yes, no) = (spelled("true")?, spelled("false")?);
    let integer = Number::parse(text).and_then(|number| number.as_integer());
    match (integer, &*folded(text)) {
        (Some(1), _) | (_, "yes") => Some(yes.into()),
        (Some(0), _) | (_, "no") => Some(no.into()),
        _ => None,
    }
}

fn only(
    variable: &Variable,
    text: &str,
    mut found: Vec<String>,
    help: &str,
) -> Result<Option<String>, Diagnostic> {
    let [first, second, ..] = &found[..] else { return Ok(found.pop()) };
    let message = format!("`{text}` in `{}` may mean `{first}` or `{second}`", variable.name());
    Err(Diagnostic::new(message).with_help(help))
}
