//! Parsing XML within limits, with mistakes of syntax at their places.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use roxmltree::{Document, Error, Node, ParsingOptions, TextPos};

use crate::diagnostic::{Diagnostic, Located};
use crate::limits::{MAX_ENTITIES, MAX_ENTITY_BYTES, bytes};

/// The parser lets one reference to an entity lead to so many in all.
const NESTED_REFERENCES: usize = 256;

/// No entity or document type is ever looked up outside `text`.
pub(crate) fn parse(text: &str) -> Result<Document<'_>, Located> {
    check_entities(text)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| located(&error, text))
}

/// The bytes of an element's opening tag.
pub(crate) fn opening_tag(node: Node<'_, '_>) -> Range<usize> {
    let Range { start, end } = node.range();
    let text = node.document().input_text().get(start..end).unwrap_or_default();
    start..text.find('>').map_or(end, |close| start + close + 1)
}

/// The encoding that `text` declares, if decoding does not know it and may have got letters wrong.
pub(crate) fn foreign_encoding(text: &str) -> Option<&str> {
    let (declaration, _) = text.strip_prefix("<?xml")?.split_once("?>")?;
    let name = first_quoted(declaration.split_once("encoding")?.1)?;
    let encoding = Encoding::for_label(name.as_bytes())?;
    let is_known = [UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252].contains(&encoding);
    if is_known || text.is_ascii() { None } else { Some(name) }
}

/// The parser limits how deep entities nest, but not how often a long one is used.
fn check_entities(text: &str) -> Result<(), Located> {
    const DECLARATION: &str = "<!ENTITY";
    if !text.contains(DECLARATION) {
        return Ok(());
    }
    let (mut longest, mut first) = (0, None);
    for (count, (start, _)) in text.match_indices(DECLARATION).enumerate() {
        let span = start..start + DECLARATION.len();
        if count == MAX_ENTITIES {
            let many = format!("the file declares more entities than the limit of {MAX_ENTITIES}");
            return Err(Diagnostic::new(many)
                .with_help("write their text out, or in a fault tree use parameters")
                .over(span));
        }
        let value = first_quoted(&text[start..]).unwrap_or_default();
        let copies = if references(value) > 0 { NESTED_REFERENCES } else { 1 };
        longest = longest.max(value.len().saturating_mul(copies));
        first.get_or_insert(span);
    }
    match first {
        Some(span) if references(text).saturating_mul(longest) > MAX_ENTITY_BYTES => {
            let limit = bytes(MAX_ENTITY_BYTES as f64);
            let vast = Diagnostic::new(format!("entities may expand past the limit of {limit}"));
            Err(vast
                .with_help("write their text out, or in a fault tree include it from a file")
                .over(span))
        }
        _ => Ok(()),
    }
}

fn first_quoted(text: &str) -> Option<&str> {
    let open = text.find(['"', '\''])?;
    Some(text[open + 1..].split_once(&text[open..=open])?.0)
}

/// How many references there are to other entities than XML's own.
fn references(text: &str) -> usize {
    let is_own = |rest: &str| {
        ["lt;", "gt;", "amp;", "quot;", "apos;"].iter().any(|own| rest.starts_with(own))
    };
    text.split('&').skip(1).filter(|rest| !is_own(rest)).count()
}

fn located(error: &Error, text: &str) -> Located {
    let help = match error {
        Error::UnknownEntityReference(..) => {
            "entities are not read from other files; write the text itself, or in a fault tree write <include file=\"..\"/>"
        }
        Error::MalformedEntityReference(_) => "write `&amp;` for an ampersand",
        Error::InvalidAttributeValue(_) => "close the quotes before this, or write `&lt;`",
        Error::EntityReferenceLoop(_) => {
            "entities may nest 10 deep and use 255 others; write their text out"
        }
        Error::UnexpectedCloseTag(..) => "close each element, or end its tag with `/>`",
        Error::UnexpectedDeclaration(_) => "nothing may stand before `<?xml`, not even a space",
        Error::UnknownNamespace(..) => {
            "declare it on the root, as in xmlns:xi=\"http://www.w3.org/2001/XInclude\""
        }
        Error::NoRootNode => "a fault tree stands in <opsa-mef>, and a network in <BIF> or <smile>",
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => {
            "the file is cut short, or a closing tag is missing"
        }
        _ => "",
    };
    let start = match error {
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => text.trim_end().len(),
        _ => offset(text, error.pos()),
    };
    let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
    Diagnostic::new(format!("invalid XML: {cause}")).with_help(help).over(start..start + 1)
}

fn offset(text: &str, TextPos { row, col }: TextPos) -> usize {
    let lines = text.split_inclusive('\n').take((row as usize).saturating_sub(1));
    let line: usize = lines.map(str::len).sum();
    let before = text[line..].chars().take((col as usize).saturating_sub(1));
    line + before.map(char::len_utf8).sum::<usize>()
}
