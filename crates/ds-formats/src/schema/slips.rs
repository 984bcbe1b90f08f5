//! What is behind a mistake of syntax, where the parser cannot tell.

use crate::names::invisible;

/// The fix for a mistake at the byte `offset` of `text`, if its line shows a usual cause.
pub(super) fn help(text: &str, offset: usize) -> Option<String> {
    let (before, rest) = text.split_at(text.floor_char_boundary(offset));
    let start = before.rfind('\n').map_or(0, |newline| newline + 1);
    let line = &text[start..before.len() + rest.find('\n').unwrap_or(rest.len())];
    // All of a file may be on one line, so only what is near counts.
    let near = &text[text.floor_char_boundary(offset.saturating_sub(20)).max(start)
        ..text.floor_char_boundary(offset + 20).min(start + line.len())];
    if line.trim_start().starts_with("```") {
        return Some("remove the lines with ```, which belong to Markdown".into());
    }
    if let Some(name) = near.chars().find_map(invisible) {
        return Some(format!(
            "there is {name} here, as text from a web page or a document has; retype it"
        ));
    }
    near.contains(['“', '”', '‘', '’']).then(|| "use plain \"quotes\"".into())
}

/// The fix for a key of a focal set that stands beside `focal`, among the `known` keys.
pub(super) fn misplaced_key(key: &str, known: &[&str]) -> Option<&'static str> {
    let help =
        "write focal = [{ set = [..], mass = 0.8 }], or focal = [{ where = \"..\", mass = 0.8 }]";
    (known.contains(&"focal") && ["set", "mass"].contains(&key)).then_some(help)
}

/// The word around the byte `offset` of `text`.
pub(super) fn word_at(text: &str, offset: usize) -> &str {
    let is_edge = |c: char| !(c.is_alphanumeric() || "_-.".contains(c));
    let (before, rest) = text.split_at(text.floor_char_boundary(offset));
    let start = before.trim_end_matches(|c| !is_edge(c)).len();
    &text[start..before.len() + rest.find(is_edge).unwrap_or(rest.len())]
}
