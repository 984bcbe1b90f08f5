//! The elements of a network file, and the names and numbers in them.

use std::ops::Range;

use roxmltree::Node;

use crate::bayesian::{Name, Network};
use crate::description::Description;
use crate::diagnostic::Diagnostic;
use crate::error::Resource;
use crate::limits::PARSED_XML_SIZE;
use crate::names::quoted;
use crate::tables::{self, Fault};
use crate::warning::WarningKind;
use crate::xml;

#[derive(Clone, Copy)]
pub(super) struct Element<'a>(pub(super) Node<'a, 'a>);

/// Parses `text` within `memory`, and has `read` make a network of its root, which must be `tag`.
pub(super) fn read_root(
    file: &str,
    text: &str,
    memory: usize,
    tag: &str,
    read: impl FnOnce(Element<'_>, Network<'_>) -> Result<Description, Fault>,
) -> Result<Description, Fault> {
    let Some(memory) = memory.checked_sub(text.len().saturating_mul(PARSED_XML_SIZE)) else {
        let refusal = Diagnostic::new("reading this file would pass the memory limit");
        return Err(Fault::refusal(Resource::Memory, refusal.over(0..0)));
    };
    let document = xml::parse(text)?;
    let (root, mut network) = (Element(document.root_element()), Network::new(file, text, memory));
    if !root.is(tag) {
        let help =
            "XMLBIF has <BIF>, GeNIe has <smile>, and a fault tree in an .xml file has <opsa-mef>";
        return Err(root.fault(format!("the root is <{}>, and not <{tag}>", root.tag()), help));
    }
    if let Some(encoding) = xml::foreign_encoding(text) {
        let cause = format!(
            "the encoding {} is not read, so letters in names may be wrong",
            quoted(encoding)
        );
        network.warn(WarningKind::Ignored, 0..5, &cause, "save the file as UTF-8");
    }
    read(root, network)
}

impl<'a> Element<'a> {
    pub(super) fn tag(self) -> &'a str {
        self.0.tag_name().name()
    }

    /// Tools differ in the case of their tags.
    pub(super) fn is(self, tag: &str) -> bool {
        self.tag().eq_ignore_ascii_case(tag)
    }

    pub(super) fn span(self) -> Range<usize> {
        xml::opening_tag(self.0)
    }

    pub(super) fn fault(self, cause: impl Into<String>, help: impl Into<String>) -> Fault {
        Fault::new(self.span(), cause, help)
    }

    pub(super) fn attribute(self, key: &str) -> Option<&'a str> {
        let found =
            self.0.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(key));
        found.map(|attribute| attribute.value().trim())
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub(super) fn all(self, tag: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(tag))
    }

    pub(super) fn optional(self, tag: &'static str) -> Result<Option<Self>, Fault> {
        match self.all(tag).nth(1) {
            Some(second) => {
                Err(second.fault(format!("<{}> has a second <{tag}>", self.tag()), "keep one"))
            }
            None => Ok(self.all(tag).next()),
        }
    }

    pub(super) fn one(self, tag: &'static str) -> Result<Self, Fault> {
        self.optional(tag)?
            .ok_or_else(|| self.fault(format!("<{}> has no <{tag}>", self.tag()), "add one"))
    }

    /// Warns of each child that has none of the `known` tags.
    pub(super) fn warn_of_others(self, known: &[&str], network: &mut Network<'_>) {
        for other in self.children().filter(|child| !known.iter().any(|tag| child.is(tag))) {
            let cause = format!("<{}> in <{}> is passed over", other.tag(), self.tag());
            let help = format!("what belongs here is <{}>", known.join(">, <"));
            network.warn(WarningKind::Ignored, other.span(), &cause, &help);
        }
    }

    /// Its own text, which comments may interrupt.
    pub(super) fn text(self) -> String {
        let parts = self.0.children().filter(Node::is_text).filter_map(|node| node.text());
        parts.collect::<String>().trim().to_owned()
    }

    pub(super) fn as_name(self) -> Name<'a> {
        (self.text().into(), self.0.range())
    }

    /// The words of its text. A comment ends a word, since tools put one after each row.
    pub(super) fn words(self) -> impl Iterator<Item = Name<'a>> {
        self.0.children().filter(Node::is_text).flat_map(|node| {
            let (text, whole) = (node.text().unwrap_or_default(), node.range());
            // With entities or other line endings, a word's place in the file is not known.
            let is_verbatim = node.document().input_text().get(whole.clone()) == Some(text);
            let mut start = whole.start;
            text.split_inclusive(char::is_whitespace).filter_map(move |part| {
                let word = part.trim_end();
                let span = if is_verbatim { start..start + word.len() } else { whole.clone() };
                start += part.len();
                if word.is_empty() { None } else { Some((word.into(), span)) }
            })
        })
    }

    pub(super) fn numbers(self) -> Result<Vec<f64>, Fault> {
        self.words().map(|(word, span)| tables::entry(word.trim_end_matches(','), span)).collect()
    }
}
