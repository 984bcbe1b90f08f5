//! Expressions as they are written, with their parameters found and nothing computed.

use super::definitions::Namespace;
use super::element::{Element, Read};
use super::names::Container;
use super::operations::{self, Operation};
use super::units::Unit;
use crate::names::quoted;

/// The tags that are not [operations](operations::ALL).
const OTHER_TAGS: [&str; 8] =
    ["float", "int", "bool", "parameter", "system-mission-time", "ite", "switch", "histogram"];

pub(super) struct Term<'a> {
    pub(super) at: Element<'a>,
    pub(super) form: Form,
    pub(super) operands: Vec<Term<'a>>,
    /// Known only for the mission time, and for a parameter that has one.
    pub(super) unit: Option<Unit>,
}

pub(super) enum Form {
    Number(f64),
    /// By its number, with the factor that takes it to the unit that is asked for.
    Parameter(usize, f64),
    Operation(&'static Operation),
    /// Conditions, each followed by its value, and then the value if none holds.
    Cases,
    /// Only a mistake if a probability needs its value.
    Unsupported,
}

impl Term<'_> {
    /// Adds each parameter that it mentions.
    pub(super) fn mentions(&self, parameters: &mut Vec<usize>) {
        if let Form::Parameter(number, _) = self.form {
            parameters.push(number);
        }
        self.operands.iter().for_each(|operand| operand.mentions(parameters));
    }
}

pub(super) struct TermReader<'r, 'a> {
    pub(super) parameters: &'r Namespace<'a>,
    pub(super) container: &'r Container,
    /// In hours.
    pub(super) mission_time: f64,
}

impl<'a> TermReader<'_, 'a> {
    pub(super) fn term(&self, at: Element<'a>) -> Read<'a, Term<'a>> {
        let leaf =
            |form, unit| at.check_empty().map(|()| Term { at, form, operands: Vec::new(), unit });
        let (form, operands) = match at.tag() {
            "float" | "int" => return leaf(Form::Number(at.number()?), None),
            "bool" | "constant" => return leaf(Form::Number(at.truth()?.into()), None),
            "system-mission-time" => {
                let (factor, unit) = conversion(at, Some(Unit::HOURS))?;
                return leaf(Form::Number(self.mission_time * factor), unit);
            }
            "parameter" => {
                let number = self.parameter(at)?;
                let (factor, unit) = conversion(at, Unit::of(self.parameters.all[number].at)?)?;
                return leaf(Form::Parameter(number, factor), unit);
            }
            "extern-function" | "test-initiating-event" | "test-functional-event" => {
                (Form::Unsupported, Vec::new())
            }
            "ite" => (Form::Cases, counted(at, &[3])?),
            "switch" => (Form::Cases, switch(at)?),
            "histogram" => (Form::Operation(&operations::HISTOGRAM), histogram(at)?),
            tag => {
                let Some(operation) = operations::ALL.iter().find(|operation| operation.tag == tag)
                else {
                    let tags = OTHER_TAGS
                        .into_iter()
                        .chain(operations::ALL.iter().map(|operation| operation.tag));
                    return Err(at.unexpected("an expression", &tags.collect::<Vec<_>>()));
                };
                (Form::Operation(operation), counted(at, operation.counts)?)
            }
        };
        let operands =
            operands.into_iter().map(|operand| self.term(operand)).collect::<Read<_>>()?;
        Ok(Term { at, form, operands, unit: None })
    }

    fn parameter(&self, at: Element<'a>) -> Read<'a, usize> {
        let name = at.name()?;
        self.parameters.names.find(self.container, &name).ok_or_else(|| {
            at.fault(
                format!("there is no parameter {}", quoted(&name)),
                self.parameters.help(&name),
            )
        })
    }
}

/// The factor from the unit that something has to the one that the reference `at` asks for, and
/// the unit that it then has.
fn conversion(at: Element<'_>, own: Option<Unit>) -> Read<'_, (f64, Option<Unit>)> {
    match (own, Unit::of(at)?) {
        (Some(own), Some(asked)) => match own.factor_to(asked) {
            Some(factor) => Ok((factor, Some(asked))),
            None => Err(at.fault(
                format!("this is in {own}, and cannot be taken in {asked}"),
                "correct `unit`, or leave it out",
            )),
        },
        (own, asked) => Ok((1.0, own.or(asked))),
    }
}

/// The children, which must be one of `counts` in number, or if none are listed, at least one.
pub(super) fn counted<'a>(at: Element<'a>, counts: &[usize]) -> Read<'a, Vec<Element<'a>>> {
    let children = at.children()?;
    let wanted = match counts {
        [] if !children.is_empty() => return Ok(children),
        _ if counts.contains(&children.len()) => return Ok(children),
        [] => "at least 1 expression".into(),
        [1] => "1 expression".into(),
        _ => counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ") + " expressions",
    };
    let cause = format!("<{}> takes {wanted}, and has {}", at.tag(), children.len());
    Err(at
        .fault(cause, "each is an element such as <float> or <parameter>, and their order counts"))
}

fn switch(at: Element<'_>) -> Read<'_, Vec<Element<'_>>> {
    let mut cases = at.children()?;
    let Some(otherwise) = cases.pop_if(|last| last.tag() != "case") else {
        return Err(
            at.fault("<switch> has no value for when no case holds", "add one after the cases")
        );
    };
    Ok([pairs(&cases, "case")?, vec![otherwise]].concat())
}

fn histogram(at: Element<'_>) -> Read<'_, Vec<Element<'_>>> {
    match &at.children()?[..] {
        [start, bins @ ..] if start.tag() != "bin" && !bins.is_empty() => {
            Ok([vec![*start], pairs(bins, "bin")?].concat())
        }
        _ => Err(at.fault(
            "<histogram> needs a lower bound and then its bins",
            "give an expression, and a <bin> for each interval",
        )),
    }
}

/// The two expressions in each of `elements`, which must all have this tag.
fn pairs<'a>(elements: &[Element<'a>], tag: &str) -> Read<'a, Vec<Element<'a>>> {
    let mut expressions = Vec::new();
    for &element in elements {
        if element.tag() != tag {
            return Err(element.unexpected(&format!("<{tag}>"), &[tag]));
        }
        expressions.extend(counted(element, &[2])?);
    }
    Ok(expressions)
}
