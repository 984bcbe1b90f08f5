//! The formulas of gates.

use super::definitions::{Definition, Kind, Namespace};
use super::element::{Element, Read};
use super::names::Container;
use super::notes::Notes;
use crate::fault_tree::Formula;
use crate::names::quoted;
use crate::warning::WarningKind;

const TAGS: [&str; 15] = [
    "and",
    "or",
    "not",
    "xor",
    "iff",
    "nand",
    "nor",
    "atleast",
    "cardinality",
    "imply",
    "constant",
    "gate",
    "basic-event",
    "house-event",
    "event",
];

pub(super) struct GateReader<'r, 'a> {
    /// A basic event needs no definition, so reading a formula may add to these.
    pub(super) events: &'r mut Namespace<'a>,
    pub(super) notes: &'r mut Notes<'a>,
    pub(super) container: Container,
}

impl<'a> GateReader<'_, 'a> {
    /// A mistake is noted and read as `false`, so that those beside it are found too.
    pub(super) fn formula(&mut self, at: Element<'a>) -> Formula {
        if self.notes.is_full() {
            return Formula::Constant(false);
        }
        let formula = self.checked(at);
        self.notes.keep(formula).unwrap_or(Formula::Constant(false))
    }

    fn checked(&mut self, at: Element<'a>) -> Read<'a, Formula> {
        Ok(match at.tag() {
            "event" => self.reference(at, at.attribute("type"))?,
            tag @ ("gate" | "basic-event" | "house-event") => self.reference(at, Some(tag))?,
            "constant" => Formula::Constant(at.truth()?),
            "and" => Formula::chain("and", self.operands(at)?),
            "or" => Formula::chain("or", self.operands(at)?),
            "xor" => Formula::chain("xor", self.operands(at)?),
            "iff" => Formula::chain("<->", self.operands(at)?),
            "nand" => Formula::chain("and", self.operands(at)?).negation(),
            "nor" => Formula::chain("or", self.operands(at)?).negation(),
            "not" => match <[Formula; 1]>::try_from(self.operands(at)?) {
                Ok([operand]) => operand.negation(),
                Err(_) => {
                    return Err(
                        at.fault("<not> takes one formula", "for several, use <nor> or <nand>")
                    );
                }
            },
            "imply" => match self.operands(at)? {
                pair if pair.len() == 2 => Formula::Chain("->", pair),
                _ => {
                    return Err(
                        at.fault("<imply> takes two formulas", "give a premise and a conclusion")
                    );
                }
            },
            "atleast" => counting(at, at.count("min")?, usize::MAX, self.operands(at)?)?,
            "cardinality" => counting(at, at.count("min")?, at.count("max")?, self.operands(at)?)?,
            _ => return Err(at.unexpected("a formula", &TAGS)),
        })
    }

    fn operands(&mut self, at: Element<'a>) -> Read<'a, Vec<Formula>> {
        let children = at.children()?;
        if children.is_empty() {
            return Err(at.fault(format!("<{}> is empty", at.tag()), "put its events inside it"));
        }
        Ok(children.into_iter().map(|child| self.formula(child)).collect())
    }

    fn reference(&mut self, at: Element<'a>, kind: Option<&str>) -> Read<'a, Formula> {
        let kind = match kind {
            None => None,
            Some("gate") => Some(Kind::Gate),
            Some("basic-event") => Some(Kind::BasicEvent),
            Some("house-event") => Some(Kind::HouseEvent),
            Some(other) => {
                let cause = format!("there is no type of event {}", quoted(other));
                return Err(at.fault(cause, "write gate, basic-event or house-event"));
            }
        };
        at.check_empty()?;
        let name = at.name()?;
        let Some(number) = self.events.names.find(&self.container, &name) else {
            return self.undefined(at, &name, kind).map(Formula::Event);
        };
        let found = self.events.all[number].kind;
        if let Some(kind) = kind.filter(|&kind| kind != found) {
            let cause =
                format!("{} is a {}, and not a {}", quoted(&name), found.noun(), kind.noun());
            return Err(at.fault(cause, "correct the name, or write <event>, which fits any"));
        }
        Ok(Formula::Event(number))
    }

    /// The specification lets a basic event go undefined. Nothing is known of it then.
    fn undefined(&mut self, at: Element<'a>, name: &str, kind: Option<Kind>) -> Read<'a, usize> {
        let events = &mut *self.events;
        let means_a_definition = name.contains('.') || events.names.private_path(name).is_some();
        if means_a_definition || matches!(kind, Some(Kind::Gate | Kind::HouseEvent)) {
            let cause =
                format!("there is no {} {}", kind.map_or("event", Kind::noun), quoted(name));
            return Err(at.fault(cause, events.help(name)));
        }
        self.notes.warn(WarningKind::NoProbability, || {
            let cause = format!(
                "{} is not defined, so its probability is anything from 0 to 1",
                quoted(name)
            );
            at.fault(cause, events.help(name))
        });
        Ok(events.push(name, Definition::bare(Kind::BasicEvent, name, at, Container::default())))
    }
}

/// That from `least` to `most` of the operands hold, in the plainest form that says so.
fn counting(
    at: Element<'_>,
    least: usize,
    most: usize,
    operands: Vec<Formula>,
) -> Read<'_, Formula> {
    let count = operands.len();
    if least > count {
        let cause = format!("`min` is {least}, which is more than the {count} inside");
        return Err(at.fault(cause, "lower it, or add the events that are missing"));
    }
    if least > most {
        return Err(at.fault("`min` is above `max`", "swap them"));
    }
    Ok(if most >= count {
        Formula::AtLeast(least, operands)
    } else if least == 0 {
        Formula::AtLeast(most + 1, operands).negation()
    } else {
        Formula::Between(least, most, operands)
    })
}
