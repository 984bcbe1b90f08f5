//! Formulas that are legal, and surely meant otherwise.

use super::lexer::Token;
use super::parser::{Form, Syntax};
use crate::diagnostic::{Diagnostic, Located};
use crate::limits::MAX_WARNINGS_OF_A_KIND;
use crate::names::quoted;
use crate::variables::{Variable, Variables};

pub(super) fn doubts(syntax: &Syntax<'_>, variables: &Variables) -> Vec<Located> {
    let (mut found, mut pending) = (Vec::new(), vec![syntax]);
    while let Some(next) = pending.pop().filter(|_| found.len() < MAX_WARNINGS_OF_A_KIND) {
        match (next.form, &next.operands[..]) {
            (Form::Chain("and" | "or" | "xor"), _) => found.extend(tight_equality(next, variables)),
            (Form::Chain("==" | "!=" | "<" | "<=" | ">" | ">="), [left, right]) => {
                let number = ambiguous_number(right, left, variables);
                found.extend(number.or_else(|| ambiguous_number(left, right, variables)));
            }
            _ => {}
        }
        pending.extend(next.operands.iter().rev().filter(|operand| !operand.operands.is_empty()));
    }
    found
}

fn variable<'a>(syntax: &Syntax<'_>, variables: &'a Variables) -> Option<&'a Variable> {
    let Form::Name(Token::Word(name) | Token::Variable(name)) = syntax.form else { return None };
    Some(&variables[variables.find(name)?])
}

/// `Top == (A or B) and C`, where `==` takes only the parenthesis.
fn tight_equality(chain: &Syntax<'_>, variables: &Variables) -> Option<Located> {
    let is_bool = |side| variable(side, variables).is_some_and(|one| one.true_state().is_some());
    let is_formula = |side: &Syntax<'_>| match side.form {
        Form::Chain(operator) => !matches!(operator, "+" | "*"),
        form => matches!(form, Form::Not | Form::In | Form::Call("atleast" | "exactly")),
    };
    let operands = chain.operands.iter();
    let plain = operands.map(|one| if one.form == Form::Not { &one.operands[0] } else { one });
    let mut equalities = plain.filter(|operand| match &operand.operands[..] {
        [a, b] if operand.form == Form::Chain("==") => {
            (is_bool(a) || is_bool(b))
                && [a, b].into_iter().all(|side| is_bool(side) || is_formula(side))
        }
        _ => false,
    });
    // Several such comparisons are meant as they stand, and so is one in parentheses.
    let (only, None) = (equalities.next()?, equalities.next()) else { return None };
    let is_at_an_end = only.span.start == chain.span.start || only.span.end == chain.span.end;
    let Form::Chain(operator) = chain.form else { return None };
    is_at_an_end.then(|| {
        Diagnostic::new(format!(
            "`==` binds tighter than `{operator}`, so it compares only this part"
        ))
        .with_help("to define a gate, write `<->`; if this is meant, put it in parentheses")
        .over(only.span.clone())
    })
}

/// A bare number that names a variable, beside a variable that has such a state.
fn ambiguous_number(
    number: &Syntax<'_>,
    other: &Syntax<'_>,
    variables: &Variables,
) -> Option<Located> {
    let Form::Name(Token::Word(digits)) = number.form else { return None };
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) || variables.find(digits).is_none() {
        return None;
    }
    let other = variable(other, variables).filter(|other| other.find(digits).is_some())?;
    let message = format!(
        "{digits} is read as the variable, and not as the state of {}",
        quoted(other.name())
    );
    let help =
        format!("write '{digits}' for the state, or `{digits}` in backticks for the variable");
    Some(Diagnostic::new(message).with_help(help).over(number.span.clone()))
}
