//! The elements of all a model's files as one tree, with each include replaced by what it brings.

use std::borrow::Cow;

use roxmltree::{Document, Node};

use super::files::{File, INCLUDE, ROOT};
use crate::decimal::decimal;
use crate::diagnostic::Diagnostic;
use crate::limits::MAX_ELEMENT_DEPTH;
use crate::names::{near_miss, normalized, quoted};
use crate::xml;

pub(super) struct Parsed<'a> {
    pub(super) file: &'a File,
    pub(super) document: Document<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: Node<'a, 'a>,
    files: &'a [Parsed<'a>],
    file: usize,
    /// Limiting this bounds every recursion over elements.
    depth: usize,
}

/// A mistake whose line has not been looked up, as that takes a pass over the file.
#[derive(Clone)]
pub(super) struct Fault<'a>(Box<(Element<'a>, Diagnostic)>);

pub(super) type Read<'a, T> = Result<T, Fault<'a>>;

impl Fault<'_> {
    pub(super) fn position(&self) -> (usize, usize) {
        self.0.0.position()
    }

    pub(super) fn placed(self) -> Diagnostic {
        let (at, diagnostic) = *self.0;
        let File { name, text, .. } = at.files[at.file].file;
        diagnostic.at(name, text, xml::opening_tag(at.node))
    }
}

impl<'a> Element<'a> {
    pub(super) fn root(files: &'a [Parsed<'a>], file: usize) -> Self {
        Self { node: files[file].document.root_element(), files, file, depth: 0 }
    }

    pub(super) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    fn position(self) -> (usize, usize) {
        (self.file, self.node.range().start)
    }

    pub(super) fn fault(self, cause: impl Into<String>, help: impl Into<String>) -> Fault<'a> {
        Fault(Box::new((self, Diagnostic::new(cause).with_help(help))))
    }

    /// The fault of an element that is not `expected`, which is one of the `known` tags.
    pub(super) fn unexpected(self, expected: &str, known: &[&str]) -> Fault<'a> {
        let help = match near_miss(self.tag(), known) {
            Some(near) => format!("did you mean <{near}>?"),
            None => format!("write one of <{}>", known[..known.len().min(16)].join(">, <")),
        };
        self.fault(format!("expected {expected}, and not <{}>", self.tag()), help)
    }

    pub(super) fn attribute(self, key: &str) -> Option<&'a str> {
        self.node.attribute(key).map(str::trim)
    }

    /// The names of its attributes, but for those of other vocabularies.
    pub(super) fn keys(self) -> impl Iterator<Item = &'a str> {
        let own = self.node.attributes().filter(|attribute| attribute.namespace().is_none());
        own.map(|attribute| attribute.name())
    }

    /// It and all the elements inside it, with no include followed.
    pub(super) fn in_same_file(self) -> impl Iterator<Item = Self> {
        self.node.descendants().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub(super) fn required(self, key: &str) -> Read<'a, &'a str> {
        self.attribute(key).filter(|value| !value.is_empty()).ok_or_else(|| {
            self.fault(format!("<{}> needs a `{key}`", self.tag()), format!("add {key}=\"..\""))
        })
    }

    pub(super) fn name(self) -> Read<'a, Cow<'a, str>> {
        let name = self.required("name")?;
        if name.contains('`') {
            return Err(self.fault("a name cannot hold a backtick", "formulas put names in those"));
        }
        Ok(normalized(name))
    }

    pub(super) fn count(self, key: &str) -> Read<'a, usize> {
        let text = self.required(key)?;
        let cause = || format!("`{key}` cannot be {}", quoted(text));
        text.parse().map_err(|_| self.fault(cause(), "write a whole number from 0 up"))
    }

    /// Its `value`, as true or false.
    pub(super) fn truth(self) -> Read<'a, bool> {
        match self.required("value")? {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            other => Err(self
                .fault(format!("{} is not a truth value", quoted(other)), "write true or false")),
        }
    }

    /// Its `value`, as a finite number.
    pub(super) fn number(self) -> Read<'a, f64> {
        let text = self.required("value")?;
        let (cause, help) = match decimal(text) {
            Some(number) if number.is_finite() => return Ok(number),
            None if text.parse::<f64>().is_ok() => {
                ("is so small that it would read as 0", "write 0, or at least 1e-323")
            }
            _ => ("is not a finite number", "write it as 0.001 or 1e-3"),
        };
        Err(self.fault(format!("{} {cause}", quoted(text)), help))
    }

    /// All the text in it, with single spaces between the words.
    pub(super) fn words(self) -> String {
        let texts = self.node.descendants().filter(Node::is_text).filter_map(|node| node.text());
        texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }

    /// Checks that it holds nothing, as when a tag was closed too late and took in its neighbours.
    pub(super) fn check_empty(self) -> Read<'a, ()> {
        if self.node.has_children() && !self.children()?.is_empty() {
            let cause = format!("<{}> cannot hold other elements", self.tag());
            return Err(self.fault(cause, "end its tag with `/>`"));
        }
        Ok(())
    }

    pub(super) fn children(self) -> Read<'a, Vec<Self>> {
        if self.depth >= MAX_ELEMENT_DEPTH {
            let cause = format!("elements are nested deeper than the limit of {MAX_ELEMENT_DEPTH}");
            return Err(self.fault(cause, "give the inner part a gate or a parameter of its own"));
        }
        let mut children = Vec::new();
        Self { depth: self.depth + 1, ..self }.splice_children(&mut children)?;
        Ok(children)
    }

    fn splice_children(self, list: &mut Vec<Self>) -> Read<'a, ()> {
        for node in self.node.children() {
            if node.is_element() {
                Self { node, ..self }.splice(list)?;
            } else if node.is_text()
                && let Some(text) = node.text().map(str::trim).filter(|text| !text.is_empty())
            {
                let cause = format!("<{}> cannot hold the text {}", self.tag(), quoted(text));
                let help = "a number goes in <float value=\"..\"/>, and words in <label>";
                return Err(self.fault(cause, help));
            }
        }
        Ok(())
    }

    /// Adds this element to `list`, or what it stands for if it is an include.
    fn splice(self, list: &mut Vec<Self>) -> Read<'a, ()> {
        if self.tag() != INCLUDE {
            list.push(self);
            return Ok(());
        }
        let Some(&file) = self.files[self.file].file.includes.get(&self.node.id()) else {
            return Ok(());
        };
        let root = Self { depth: self.depth, ..Self::root(self.files, file) };
        for node in self.pointed_at(root.node)? {
            let element = Self { node, ..root };
            match element.tag() {
                ROOT => element.splice_children(list)?,
                _ => element.splice(list)?,
            }
        }
        Ok(())
    }

    /// The elements from `root` down that this include's `xpointer` picks.
    fn pointed_at(self, root: Node<'a, 'a>) -> Read<'a, Vec<Node<'a, 'a>>> {
        let Some(pointer) = self.attribute("xpointer") else { return Ok(vec![root]) };
        let is_step = |step: &str| {
            step == "*" || !step.is_empty() && step.chars().all(|c| c.is_alphanumeric() || c == '-')
        };
        let path = pointer.strip_prefix("xpointer(/").and_then(|rest| rest.strip_suffix(')'));
        let Some(path) = path.filter(|path| path.split('/').all(is_step)) else {
            let help = "write a path of tags and `*`, as in xpointer(/opsa-mef/*)";
            return Err(
                self.fault(format!("the xpointer {} is not supported", quoted(pointer)), help)
            );
        };
        let mut nodes = vec![root.document().root()];
        for step in path.split('/') {
            let fits = |node: &Node<'_, '_>| step == "*" || node.tag_name().name() == step;
            nodes = nodes
                .iter()
                .flat_map(Node::children)
                .filter(Node::is_element)
                .filter(fits)
                .collect();
        }
        if nodes.is_empty() {
            let help = format!("the root of that file is <{}>", root.tag_name().name());
            return Err(self.fault("the xpointer picks nothing", help));
        }
        Ok(nodes)
    }
}
