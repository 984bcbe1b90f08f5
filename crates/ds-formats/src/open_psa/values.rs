//! The values of parameters and expressions.

use super::definitions::{Definition, Namespace};
use super::domain::{Number, fraction};
use super::element::{Element, Read};
use super::names::Container;
use super::notes::Notes;
use super::operations::{Kind, Operation};
use super::order::dependency_order;
use super::terms::{Form, Term, TermReader};
use super::units::Unit;
use crate::names::{list, quoted};
use crate::warning::WarningKind;

pub(super) struct Values<'r, 'a> {
    parameters: &'r Namespace<'a>,
    mission_time: f64,
    /// A parameter that cannot be computed is only a mistake once a probability needs it.
    known: Vec<Read<'a, Number>>,
}

impl<'r, 'a> Values<'r, 'a> {
    /// Computes every parameter, unless one is badly written or in a cycle, which is noted.
    pub(super) fn new(
        parameters: &'r Namespace<'a>,
        mission_time: f64,
        notes: &mut Notes<'a>,
    ) -> Option<Self> {
        let mut values =
            Self { parameters, mission_time, known: vec![Ok(0.0.into()); parameters.all.len()] };
        let mut terms = Vec::new();
        for parameter in &parameters.all {
            terms.extend(notes.keep(values.definition(parameter)));
            if notes.is_full() {
                return None;
            }
        }
        if terms.len() < parameters.all.len() {
            return None;
        }
        let mut uses = vec![Vec::new(); terms.len()];
        terms.iter().zip(&mut uses).for_each(|(term, used)| term.mentions(used));
        for number in notes.keep(dependency_order(&parameters.all, &uses))? {
            values.known[number] = values.evaluate(&terms[number], notes);
        }
        Some(values)
    }

    /// The value of the expression `at`, which is `what` and must be from 0 to 1.
    pub(super) fn fraction(
        &self,
        what: &str,
        at: Element<'a>,
        container: &Container,
        notes: &mut Notes<'a>,
    ) -> Read<'a, Number> {
        let number = self.evaluate(&self.term(at, container)?, notes)?;
        let help = "a rate goes inside a law such as <exponential>; for 5%, write 0.05";
        let value = fraction(what, number.value).map_err(|cause| at.fault(cause, help))?;
        Ok(Number { value, complement: number.complement.max(0.0) })
    }

    fn definition(&self, parameter: &Definition<'a>) -> Read<'a, Term<'a>> {
        Unit::of(parameter.at)?;
        let Some(expression) = parameter.content()? else {
            let cause = format!("the parameter {} has no value", quoted(&parameter.name));
            return Err(parameter.at.fault(cause, "add one, as in <float value=\"1e-3\"/>"));
        };
        self.term(expression, &parameter.container)
    }

    fn term(&self, at: Element<'a>, container: &Container) -> Read<'a, Term<'a>> {
        TermReader { parameters: self.parameters, container, mission_time: self.mission_time }
            .term(at)
    }

    fn evaluate(&self, term: &Term<'a>, notes: &mut Notes<'a>) -> Read<'a, Number> {
        match term.form {
            Form::Number(number) => Ok(number.into()),
            Form::Parameter(number, 1.0) => self.known[number].clone(),
            Form::Parameter(number, factor) => {
                Ok((self.known[number].clone()?.value * factor).into())
            }
            Form::Operation(operation) => self.apply(operation, term, notes),
            Form::Cases => {
                // A case that is not taken may be one that cannot be computed.
                let (cases, otherwise) = term.operands.as_chunks();
                for [condition, value] in cases {
                    if self.evaluate(condition, notes)?.value != 0.0 {
                        return self.evaluate(value, notes);
                    }
                }
                self.evaluate(&otherwise[0], notes)
            }
            Form::Unsupported => {
                let cause = format!(
                    "<{}> is not supported, and a probability depends on it",
                    term.at.tag()
                );
                Err(term.at.fault(cause, "write its value in its place"))
            }
        }
    }

    fn apply(
        &self,
        operation: &Operation,
        term: &Term<'a>,
        notes: &mut Notes<'a>,
    ) -> Read<'a, Number> {
        let arguments = term.operands.iter().map(|operand| self.evaluate(operand, notes));
        let arguments: Vec<Number> = arguments.collect::<Read<_>>()?;
        if let Kind::Law(_) = operation.kind {
            check_units(term, notes);
        }
        let cause = match operation.apply(&arguments) {
            Ok(number) if number.value.is_finite() => return Ok(number),
            Ok(_) => "the result is not a finite number".into(),
            Err(cause) => cause,
        };
        let arguments = list(arguments.iter().map(|argument| format!("{:?}", argument.value)), 11);
        let help = format!("check its arguments and their order: {arguments}");
        Err(term.at.fault(format!("in <{}>, {cause}", operation.tag), help))
    }
}

/// Numbers are used as they stand, so a yearly rate over a time in hours is very likely a slip.
fn check_units<'a>(law: &Term<'a>, notes: &mut Notes<'a>) {
    let units = || law.operands.iter().filter_map(|operand| operand.unit);
    let clash =
        units().find_map(|one| Some((one, units().find(|&other| one.clashes_with(other))?)));
    if let Some((one, other)) = clash {
        notes.warn(WarningKind::Doubtful, || {
            let cause =
                format!("this law mixes {one} and {other}, and uses the numbers as they stand");
            law.at.fault(
                cause,
                "to convert one, write unit=\"hours-1\" or unit=\"hours\" where it is used",
            )
        });
    }
}
