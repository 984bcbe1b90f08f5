//! What a model defines, gathered from its containers before any reference is followed.

use std::sync::Arc;

use super::element::{Element, Read};
use super::files::ROOT;
use super::names::{Container, Names};
use super::notes::Notes;
use crate::names::quoted;
use crate::warning::WarningKind;

const CONTENTS: [&str; 8] = [
    "define-fault-tree",
    "define-component",
    "model-data",
    "define-gate",
    "define-basic-event",
    "define-house-event",
    "define-parameter",
    "define-CCF-group",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Gate,
    BasicEvent,
    HouseEvent,
    Parameter,
    Group,
}

impl Kind {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Gate => "gate",
            Self::BasicEvent => "basic event",
            Self::HouseEvent => "house event",
            Self::Parameter => "parameter",
            Self::Group => "common-cause group",
        }
    }
}

pub(super) struct Definition<'a> {
    pub(super) kind: Kind,
    /// With its path, if it is private.
    pub(super) name: String,
    pub(super) at: Element<'a>,
    pub(super) container: Container,
    pub(super) label: Option<Arc<str>>,
    /// Its children, but for its label and attributes.
    pub(super) body: Vec<Element<'a>>,
}

impl<'a> Definition<'a> {
    /// A definition of `name` with nothing in it.
    pub(super) fn bare(kind: Kind, name: &str, at: Element<'a>, container: Container) -> Self {
        Self { kind, name: container.full_name(name), at, container, label: None, body: Vec::new() }
    }

    /// The one formula or expression in it, if there is any.
    pub(super) fn content(&self) -> Read<'a, Option<Element<'a>>> {
        let Some(second) = self.body.get(1) else { return Ok(self.body.first().copied()) };
        let cause = format!("the {} {} has a value already", self.kind.noun(), quoted(&self.name));
        Err(second.fault(cause, "remove one, or put both inside an operation such as <or>"))
    }
}

/// Definitions that share one space of names.
#[derive(Default)]
pub(super) struct Namespace<'a> {
    pub(super) all: Vec<Definition<'a>>,
    pub(super) names: Names,
}

impl<'a> Namespace<'a> {
    /// Adds a definition of `name`, which [clashes](Names::clash) with none, and gives its number.
    pub(super) fn push(&mut self, name: &str, definition: Definition<'a>) -> usize {
        self.names.add(&definition.container, name, self.all.len());
        self.all.push(definition);
        self.all.len() - 1
    }

    /// The fix for a reference that means nothing.
    pub(super) fn help(&self, name: &str) -> String {
        self.names.help(name, self.all.iter().map(|definition| &*definition.name))
    }

    fn define(
        &mut self,
        kind: Kind,
        at: Element<'a>,
        container: &Container,
        notes: &mut Notes<'a>,
    ) -> Read<'a, ()> {
        let name = at.name()?;
        let mut new = Definition::bare(kind, &name, at, container.with_role_of(at)?);
        (new.label, new.body) = labelled(at)?;
        let Some(number) = self.names.clash(&new.container, &name) else {
            self.push(&name, new);
            return Ok(());
        };
        let old = &self.all[number];
        let cause = format!("the {} {} is defined already", old.kind.noun(), quoted(&old.name));
        if old.kind != kind || old.name != new.name {
            return Err(at.fault(cause, "rename one of the two"));
        }
        // The specification has the last definition win.
        let help = "this later definition is used; remove one, or give them role=\"private\"";
        notes.warn(WarningKind::Redefined, || at.fault(cause, help));
        self.names.add(&new.container, &name, number);
        self.all[number] = new;
        Ok(())
    }
}

/// The name and the label of a model or a fault tree.
#[derive(Clone, Default)]
pub(super) struct Title {
    pub(super) name: Option<String>,
    pub(super) label: Option<Arc<str>>,
}

#[derive(Default)]
pub(super) struct Definitions<'a> {
    pub(super) events: Namespace<'a>,
    pub(super) parameters: Namespace<'a>,
    pub(super) groups: Namespace<'a>,
    model: Option<Title>,
    trees: Vec<Title>,
}

impl<'a> Definitions<'a> {
    /// Adds what one file defines.
    pub(super) fn gather(&mut self, root: Element<'a>, notes: &mut Notes<'a>) -> Read<'a, ()> {
        if root.tag() != ROOT {
            let help = match root.tag() {
                "BIF" => "this is XMLBIF, which is read alone from a file named .xmlbif",
                "smile" => "this is XDSL, which is read alone from a file named .xdsl",
                _ => "an XML model must be in the Open-PSA Model Exchange Format, XMLBIF or XDSL",
            };
            return Err(root.fault(format!("the root is <{}>, and not <{ROOT}>", root.tag()), help));
        }
        let title = self.contents(root, &Container::default(), notes)?;
        self.model.get_or_insert(title);
        Ok(())
    }

    /// The first file's title, filled in from the fault tree's if there is only one.
    pub(super) fn title(&self) -> Title {
        let Title { name, label } = self.model.clone().unwrap_or_default();
        match &self.trees[..] {
            [only] => {
                Title { name: name.or(only.name.clone()), label: label.or(only.label.clone()) }
            }
            _ => Title { name, label },
        }
    }

    fn contents(
        &mut self,
        at: Element<'a>,
        container: &Container,
        notes: &mut Notes<'a>,
    ) -> Read<'a, Title> {
        let (label, children) = labelled(at)?;
        for child in children {
            let outcome = self.item(child, container, notes);
            notes.keep(outcome);
        }
        Ok(Title { name: at.attribute("name").map(str::to_owned), label })
    }

    fn item(
        &mut self,
        at: Element<'a>,
        container: &Container,
        notes: &mut Notes<'a>,
    ) -> Read<'a, ()> {
        match at.tag() {
            "define-gate" => self.events.define(Kind::Gate, at, container, notes)?,
            "define-basic-event" => self.events.define(Kind::BasicEvent, at, container, notes)?,
            "define-house-event" => self.events.define(Kind::HouseEvent, at, container, notes)?,
            "define-parameter" => self.parameters.define(Kind::Parameter, at, container, notes)?,
            "define-CCF-group" => self.groups.define(Kind::Group, at, container, notes)?,
            "define-fault-tree" => {
                let title = self.contents(at, &container.enter(at)?, notes)?;
                self.trees.push(title);
            }
            "define-component" => _ = self.contents(at, &container.enter(at)?, notes)?,
            "model-data" => _ = self.contents(at, container, notes)?,
            _ => unsupported(at, notes)?,
        }
        Ok(())
    }
}

/// Refuses what would change a gate's probability, and warns of what would not.
fn unsupported<'a>(at: Element<'a>, notes: &mut Notes<'a>) -> Read<'a, ()> {
    let refuse = |what: &str, help: &str| {
        let cause =
            format!("{what} is not supported, and it would change the probabilities of gates");
        Err(at.fault(cause, help))
    };
    let what = match at.tag() {
        "define-substitution" => {
            return refuse("a substitution", "write its rule into the gates, or remove it");
        }
        "define-alignment" | "define-mission" => {
            return refuse(
                "an alignment of mission phases",
                "remove it, and set each phase's house events in an evidence file",
            );
        }
        "define-event-tree" => "event tree",
        "define-initiating-event" | "define-initiating-event-group" => "initiating event",
        "define-consequence" | "define-consequence-group" => "consequence",
        "define-rule" => "rule for event trees",
        "define-extern-library" | "define-extern-function" => "external code",
        _ => return Err(at.unexpected("a definition", &CONTENTS)),
    };
    let help = "only fault trees are read, and their gates do not depend on it";
    notes.warn(WarningKind::Ignored, || at.fault(format!("this {what} is ignored"), help));
    Ok(())
}

/// An element's label, and its children that are neither that nor attributes.
fn labelled(at: Element<'_>) -> Read<'_, (Option<Arc<str>>, Vec<Element<'_>>)> {
    let mut children = at.children()?;
    let label = children.iter().find(|child| child.tag() == "label").map(|label| label.words());
    children.retain(|child| !matches!(child.tag(), "label" | "attributes"));
    Ok((label.filter(|label| !label.is_empty()).map(Arc::from), children))
}
