//! Names and states as people and spreadsheets write them.

use ds_network::{Diagnostic, Variable, normalized};

/// The text without quotes that padding has kept the CSV parser from seeing, and without the
/// apostrophe that guards a cell from a spreadsheet.
pub(super) fn bare(text: &str) -> &str {
    let unquoted =
        text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text).trim();
    unquoted
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
        .unwrap_or(unquoted)
}

pub(super) fn folded(text: &str) -> String {
    normalized(text).to_lowercase()
}

/// The states that a cell observes, as the model spells them. A text that is not a state in any
/// spelling is passed on as it is, for the network to refuse with a suggestion.
pub(super) fn states(variable: &Variable, cell: &str) -> Result<Vec<String>, Diagnostic> {
    if cell.trim().is_empty() {
        return Ok(Vec::new());
    }
    if let Some(whole) = state(variable, cell)? {
        return Ok(vec![whole]);
    }
    let part = |part: &str| Ok(state(variable, part)?.unwrap_or_else(|| part.trim().to_owned()));
    bare(cell.trim()).split('|').map(part).collect()
}

fn state(variable: &Variable, raw: &str) -> Result<Option<String>, Diagnostic> {
    let text = bare(raw.trim());
    if let Some(exact) =
        [raw, raw.trim(), text].into_iter().find(|text| variable.position(text).is_some())
    {
        return Ok(Some(normalized(exact).into_owned()));
    }
    // `2.0` or `2,00` is 2, but `2.000` may be two thousand.
    if let Some((whole, zeros)) = text
        .split_once(['.', ','])
        .filter(|(_, zeros)| !zeros.is_empty() && zeros.bytes().all(|digit| digit == b'0'))
    {
        let is_state =
            |text: &str| text.parse::<i64>().is_ok() && variable.position(text).is_some();
        if zeros.len() == 3 && is_state(&format!("{whole}000")) {
            let message =
                format!("`{text}` in `{}` may mean {whole} or {whole}000", variable.name());
            return Err(Diagnostic::new(message).with_help("write it without a point or a comma"));
        }
        if is_state(whole) {
            return Ok(Some(whole.to_owned()));
        }
    }
    if !text.contains(char::is_alphabetic) {
        return Ok(None);
    }
    let wanted = folded(text);
    let mut alike = variable.states().take(1 << 16).filter(|state| state.to_lowercase() == wanted);
    match (alike.next(), alike.next()) {
        (Some(first), Some(second)) => {
            let message =
                format!("`{text}` in `{}` may mean `{first}` or `{second}`", variable.name());
            Err(Diagnostic::new(message).with_help("match the letter case"))
        }
        (only, _) => Ok(only.map(String::from)),
    }
}
