//! Sets and numbers as people and spreadsheets write them.

use ds_batch::cells::bare;
use ds_network::{Diagnostic, normalized};

const WHOLE: [&str; 3] = ["*", "Θ", "Ω"];
const EMPTY: &str = "∅";

fn within(text: &str, open: char, close: char) -> Option<&str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

/// A user's text for a message, cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(60);
    format!("`{}{}`", &text[..end], if end < text.len() { "…" } else { "" })
}

/// The name of a column of masses.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Set {
    Whole,
    Of(Vec<String>),
}

pub(super) fn has_braces(name: &str) -> bool {
    name.contains(['{', '}'])
}

pub(super) fn is_symbol(name: &str) -> bool {
    name == EMPTY || WHOLE.contains(&name)
}

/// Reads `a`, `a|b`, `{a, b}`, `{a ∪ b}` and the symbols.
pub(super) fn set(name: &str) -> Result<Set, Diagnostic> {
    let members: Vec<&str> = match within(name, '{', '}').map(str::trim) {
        Some("") => Vec::new(),
        Some(inside) => inside.split([',', ';', '|', '∪']).map(member).collect(),
        None => name.split(['|', '∪']).map(member).collect(),
    };
    // `m(a|b)` would otherwise be the states `m(a` and `b)`.
    let is_torn =
        |state: &str| state.matches(['(', '[']).count() != state.matches([')', ']']).count();
    if members.iter().any(|state| state.is_empty() || has_braces(state) || is_torn(state)) {
        return Err(Diagnostic::new(format!("cannot read {} as a set", quoted(name)))
            .with_help("write a, a|b or {a, b}; if it is a label, name it with --label"));
    }
    if members.iter().any(|state| WHOLE.contains(state)) {
        return Ok(Set::Whole);
    }
    Ok(Set::Of(members.into_iter().filter(|&state| state != EMPTY).map(String::from).collect()))
}

/// Python writes a set as `{'a', 'b'}`.
fn member(text: &str) -> &str {
    let text = bare(text);
    within(text, '\'', '\'').unwrap_or(text)
}

/// The names in a header. Where a delimiter has cut an unquoted `{a, b}`, it is one name again.
pub(super) fn names(cells: &[String], delimiter: u8) -> Vec<String> {
    let (mut names, mut is_open) = (Vec::<String>::new(), false);
    for cell in cells {
        match names.last_mut().filter(|_| is_open && !bare(cell).starts_with('{')) {
            Some(name) => {
                name.extend([char::from(delimiter), ' ']);
                name.push_str(cell);
                is_open = !cell.contains('}');
            }
            None => {
                names.push(cell.clone());
                is_open = cell.contains('{') && !cell.contains('}');
            }
        }
    }
    let mut names: Vec<String> = names.iter().map(|name| normalized(bare(name)).into()).collect();
    names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
    names
}

/// Whether `sign` may set off thousands in `text`, as the comma may in `1,500`.
pub(super) fn may_be_thousands(text: &str, sign: char) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once(sign).is_some_and(|(thousands, rest)| {
        let is_count = (1..=3).contains(&thousands.len()) && !thousands.starts_with('0');
        is_count && rest.len() == 3 && is_digits(thousands) && is_digits(rest)
    })
}
