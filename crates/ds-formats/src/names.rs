//! Users' names: comparing them, suggesting one, and showing them safely.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Suggestions look no further than this, so that errors stay quick in a huge model.
const CANDIDATES: usize = 200_000;

/// The composed Unicode form of a name, in which all names are compared and reported.
pub fn normalized(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) {
        name.into()
    } else {
        name.nfc().collect::<String>().into()
    }
}

/// The text with control characters and direction overrides written as escapes, so that it cannot
/// move a terminal's cursor or disguise its neighbours.
pub fn printable(text: &str) -> Cow<'_, str> {
    let active =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(active) {
        return text.into();
    }
    let mut safe = String::new();
    for c in text.chars() {
        if active(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    safe.into()
}

/// The candidate that `name` is most likely a slip for, if any is close.
pub fn near_miss<T: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = T>) -> Option<T> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    let allowed = if length > 200 { 0 } else { ((length + 1) / 3).min(3) };
    let scored = candidates.into_iter().take(CANDIDATES).filter_map(|candidate| {
        let other = candidate.as_ref();
        let near = other.chars().count().abs_diff(length) <= allowed && length <= 200;
        let distance = near.then(|| strsim::osa_distance(&name, &other.to_lowercase()))?;
        (distance <= allowed).then_some((distance, candidate))
    });
    scored.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}

/// A name in backticks, cut short if it is very long.
pub fn quoted(name: &str) -> String {
    format!("`{}`", shortened(name))
}

fn shortened(name: &str) -> String {
    let end = name.floor_char_boundary(100);
    format!("{}{}", &name[..end], if end < name.len() { "…" } else { "" })
}

/// The first `most` names, and how many more there are.
pub fn list<T: AsRef<str>>(names: impl ExactSizeIterator<Item = T>, most: usize) -> String {
    let more = names.len().saturating_sub(most);
    let shown =
        names.take(most).map(|name| shortened(name.as_ref())).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

/// What a character is called, if it looks like a plain space or like nothing.
pub(crate) fn invisible(c: char) -> Option<&'static str> {
    match c {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some("a no-break space"),
        '\u{2000}'..='\u{200a}' | '\u{3000}' => Some("a space of another width"),
        '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}' => Some("an invisible character"),
        _ => None,
    }
}

/// Help for an unknown name: a suggestion if there is one, and what the `kind` are.
pub fn choices<T: AsRef<str>>(
    name: &str,
    kind: &str,
    known: impl ExactSizeIterator<Item = T> + Clone,
) -> String {
    let all = match known.len() {
        0 => format!("there are no {kind}"),
        _ => format!("the {kind} are {}", list(known.clone(), 10)),
    };
    match near_miss(name, known) {
        Some(near) if let Some(odd) = name.chars().find_map(invisible) => {
            format!("it has {odd}; did you mean {}?", quoted(near.as_ref()))
        }
        Some(near) if let Some(odd) = near.as_ref().chars().find_map(invisible) => {
            format!("did you mean {}, which has {odd}?", quoted(near.as_ref()))
        }
        Some(near) => format!("did you mean {}? T{}", quoted(near.as_ref()), &all[1..]),
        None => all,
    }
}
