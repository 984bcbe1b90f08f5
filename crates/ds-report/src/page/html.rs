//! Small pieces of HTML. Every name passes through [`text`].

use ds_network::printable;

use crate::estimated::Estimated;
use crate::figures::Figures;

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

/// A row of an interval table. `last` is BetP, which is drawn too, or whatever else the table shows.
pub(super) fn row(name: &str, figures: Figures, last: Option<Estimated>) -> String {
    let [bel_text, pl_text] = figures.texts();
    let [low, high] = figures.extent().map(|end| 100.0 * end);
    let mark = figures
        .betp()
        .and_then(Estimated::point)
        .map(|betp| format!(r#"<u style="left:{:.1}%"></u>"#, 100.0 * betp))
        .unwrap_or_default();
    format!(
        r#"<tr><th scope="row">{}</th><td class="plot"><div role="img" aria-label="from {bel_text} to {pl_text}"><i style="width:{high:.1}%"></i><b style="width:{low:.1}%"></b>{mark}</div></td><td>{bel_text}</td><td>{pl_text}</td><td>{}</td></tr>"#,
        text(name),
        last.map_or("–".into(), |last| text(&last.brief())),
    )
}

pub(super) fn table(first: &str, last: &str, rows: impl Iterator<Item = String>) -> String {
    let rows: String = rows.collect();
    format!(
        r#"<table><thead><tr><th>{first}</th><th class="plot"><span>0</span><span>1</span></th><th>Bel</th><th>Pl</th><th>{last}</th></tr></thead><tbody>{rows}</tbody></table>"#
    )
}

/// A table of texts, with a heading for each row.
pub(super) fn plain_table<'a>(
    first: &str,
    columns: &[&str],
    rows: impl Iterator<Item = (&'a str, Vec<&'a str>)>,
) -> String {
    let cells = |tag: &str, cells: &[&str]| -> String {
        cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", text(cell))).collect()
    };
    let row = |(name, rest): (&str, Vec<&str>)| {
        format!(r#"<tr><th scope="row">{}</th>{}</tr>"#, text(name), cells("td", &rest))
    };
    let (head, rows) = (cells("th", columns), rows.map(row).collect::<String>());
    format!("<table><thead><tr><th>{first}</th>{head}</tr></thead><tbody>{rows}</tbody></table>")
}

pub(super) fn note(words: &str) -> String {
    format!(r#"<p class="note">{words}</p>"#)
}
