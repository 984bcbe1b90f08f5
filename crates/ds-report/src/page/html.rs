//! Small pieces of HTML. Every name passes through [`text`].

use ds_network::printable;

/// A user's text, safe between tags and inside a quoted attribute.
pub(super) fn text(raw: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities
        .iter()
        .fold(printable(raw).into_owned(), |text, (sign, entity)| text.replace(*sign, entity))
}

/// As [`text`], for words that may run over several lines.
pub(super) fn prose(raw: &str) -> String {
    text(&raw.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// As [`text`], for words with numbers. A browser would break `1.2e-5` at its hyphen.
pub(super) fn unbroken(raw: &str) -> String {
    let whole = |word: &str| {
        let is_number =
            word.contains('-') && !word.contains(|c: char| c.is_alphabetic() && c != 'e');
        if is_number { format!(r#"<span class="whole">{}</span>"#, text(word)) } else { text(word) }
    };
    raw.split(' ').map(whole).collect::<Vec<_>>().join(" ")
}

/// A cell with a number or a range.
pub(super) fn number(cell: &str) -> String {
    format!("<td>{}</td>", unbroken(cell))
}

pub(super) fn note(words: &str) -> String {
    format!(r#"<p class="note">{words}</p>"#)
}
