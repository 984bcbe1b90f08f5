//! Giving a formula's names their meaning, and checking its types.

use std::sync::Arc;

use ds_core::VarId;

use super::doubts::doubts;
use super::expr::{Comparison, Expr, Lookup, Op};
use super::hints::with_best_help;
use super::lexer::Token;
use super::parser::{self, Form, Syntax};
use crate::diagnostic::{Diagnostic, Located};
use crate::names::{choices, quoted};
use crate::variables::{States, Variables};
use crate::warning::{Warning, WarningKind};

const FUNCTIONS: [&str; 5] = ["min", "max", "abs", "atleast", "exactly"];

/// Reads a formula over `variables`.
///
/// # Errors
/// Its first mistake, placed within it.
pub fn parse(text: &str, variables: &Variables) -> Result<Expr, Diagnostic> {
    let (formula, _) =
        parse_located(text, variables).map_err(|mistake| mistake.within("formula", text))?;
    Ok(formula)
}

/// The warnings that a formula calls for.
///
/// # Errors
/// As [`parse`].
pub fn warnings(text: &str, variables: &Variables) -> Result<Vec<Warning>, Diagnostic> {
    let placed = |located: Located| located.within("formula", text);
    let warning = |doubt| Warning { kind: WarningKind::Formula, diagnostic: placed(doubt) };
    Ok(parse_located(text, variables).map_err(placed)?.1.into_iter().map(warning).collect())
}

/// As [`parse`], with what is doubtful in it. Spans are in bytes of `text`.
pub(crate) fn parse_located(
    text: &str,
    variables: &Variables,
) -> Result<(Expr, Vec<Located>), Located> {
    let checker = Checker { variables };
    let checked = parser::parse(text)
        .and_then(|syntax| Ok((checker.formula(&syntax)?, doubts(&syntax, variables))));
    checked.or_else(|mistake| match checker.as_one_name(text) {
        Some(formula) => Ok((formula, Vec::new())),
        None => Err(with_best_help(mistake, text, variables)),
    })
}

struct Checker<'a> {
    variables: &'a Variables,
}

type Checked = Result<Expr, Located>;

fn fault(at: &Syntax<'_>, message: impl Into<String>, help: impl Into<String>) -> Located {
    Diagnostic::new(message).with_help(help).over(at.span.clone())
}

fn overflow(at: &Syntax<'_>) -> Located {
    fault(
        at,
        "integer overflow: this can pass the range of 64 bits",
        "use smaller numbers or ranges",
    )
}

fn is_number(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// The text of a name, or of a negative number.
fn spelling(syntax: &Syntax<'_>) -> Option<String> {
    match (syntax.form, &syntax.operands[..]) {
        (Form::Name(Token::Word(text) | Token::State(text)), _) => Some(text.to_owned()),
        (Form::Minus, [Syntax { form: Form::Name(Token::Word(digits)), .. }])
            if is_number(digits) =>
        {
            Some(format!("-{digits}"))
        }
        _ => None,
    }
}

impl Checker<'_> {
    /// A text that is just the name of a "bool" variable needs no backticks, whatever signs it has.
    fn as_one_name(&self, text: &str) -> Option<Expr> {
        let id = self.variables.find(text.trim())?;
        Some(self.among(id, vec![self.variables[id].true_state()?]))
    }

    /// Something true or false, as 1 or 0.
    fn formula(&self, syntax: &Syntax<'_>) -> Checked {
        if let Some(id) = self.variable(syntax)? {
            let variable = &self.variables[id];
            let example = format!(
                "compare it with a state, as in {} == {}",
                variable.name(),
                variable.state_name(0)
            );
            let wrong = || {
                fault(
                    syntax,
                    format!("{} is not a \"bool\" variable", quoted(variable.name())),
                    example,
                )
            };
            return Ok(self.among(id, vec![variable.true_state().ok_or_else(wrong)?]));
        }
        let operands = &syntax.operands;
        match syntax.form {
            Form::Name(Token::Word(word @ ("true" | "false"))) => {
                Ok(Expr::Const((word == "true").into()))
            }
            Form::Not => Ok(self.formula(&operands[0])?.negation()),
            Form::Chain(operator @ ("<->" | "->" | "or" | "xor" | "and")) => {
                Ok(connective(operator, self.each(operands, Self::formula)?))
            }
            Form::Chain(operator @ ("==" | "!=")) => {
                let equal = self.equality(syntax, &operands[0], &operands[1])?;
                Ok(if operator == "==" { equal } else { equal.negation() })
            }
            Form::Chain(operator @ ("<" | "<=" | ">" | ">=")) => {
                let (a, b) = (self.integer(&operands[0])?, self.integer(&operands[1])?);
                let less = if matches!(operator, "<" | ">=") { [a, b] } else { [b, a] };
                let less = Expr::Compare(Comparison::Less, less.into());
                Ok(if operator.ends_with('=') { less.negation() } else { less })
            }
            Form::In => self.membership(&operands[0], &operands[1..]),
            Form::Call(function @ ("atleast" | "exactly")) => self.count(syntax, function),
            _ => {
                self.integer(syntax)?;
                Err(fault(
                    syntax,
                    "this is a number, not something true or false",
                    "compare it, as in `… > 0`",
                ))
            }
        }
    }

    fn integer(&self, syntax: &Syntax<'_>) -> Checked {
        if let Some(id) = self.variable(syntax)? {
            let name = || quoted(self.variables[id].name());
            let help =
                "ordering and arithmetic need integers; test named states with `==` or `in {a, b}`";
            return self.value(id).ok_or_else(|| {
                fault(syntax, format!("the states of {} are not integers", name()), help)
            });
        }
        if let Some(number) = self.literal(syntax).filter(|text| is_number(text)) {
            return number.parse().map(Expr::Const).map_err(|_| overflow(syntax));
        }
        let operands = || self.each(&syntax.operands, Self::integer);
        let value = match (syntax.form, &syntax.operands[..]) {
            (Form::Name(Token::Word("true" | "false")), _) => return self.formula(syntax),
            (Form::Name(Token::Word(name)), _) => return Err(self.unknown(syntax, name)),
            (Form::Name(_), _) => {
                let help = "quotes mark a state; a variable goes in `backticks`";
                return Err(fault(
                    syntax,
                    "a state must be compared with a variable by `==`, `!=` or `in`",
                    help,
                ));
            }
            (Form::Minus, [x]) => Expr::Negate(self.integer(x)?.into()),
            (Form::Call("abs"), [x]) => Expr::Abs(self.integer(x)?.into()),
            (Form::Chain("+"), _) => Expr::Fold(Op::Add, operands()?),
            (Form::Chain("*"), _) => Expr::Fold(Op::Multiply, operands()?),
            (Form::Call("min"), [_, ..]) => Expr::Fold(Op::Min, operands()?),
            (Form::Call("max"), [_, ..]) => Expr::Fold(Op::Max, operands()?),
            (Form::Call("abs"), _) => return Err(fault(syntax, "`abs` takes one argument", "")),
            (Form::Call("min" | "max"), _) => {
                return Err(fault(syntax, "this needs at least one argument", ""));
            }
            (Form::Call(name), _) if !FUNCTIONS.contains(&name) => {
                let help = choices(name, "functions", FUNCTIONS.iter());
                return Err(fault(syntax, format!("there is no function {}", quoted(name)), help));
            }
            _ => return self.formula(syntax),
        };
        value.full_range().map(|_| value).ok_or_else(|| overflow(syntax))
    }

    fn each(
        &self,
        operands: &[Syntax<'_>],
        check: fn(&Self, &Syntax<'_>) -> Checked,
    ) -> Result<Vec<Expr>, Located> {
        operands.iter().map(|operand| check(self, operand)).collect()
    }

    fn unknown(&self, syntax: &Syntax<'_>, name: &str) -> Located {
        let diagnostic =
            self.variables.id(name).err().unwrap_or_else(|| Diagnostic::new("unknown name"));
        diagnostic.over(syntax.span.clone())
    }

    fn variable(&self, syntax: &Syntax<'_>) -> Result<Option<VarId>, Located> {
        match syntax.form {
            Form::Name(Token::Word(name)) => Ok(self.variables.find(name)),
            Form::Name(Token::Variable(name)) => self
                .variables
                .id(name)
                .map(Some)
                .map_err(|unknown| unknown.over(syntax.span.clone())),
            _ => Ok(None),
        }
    }

    /// The text of something that names no variable.
    fn literal(&self, syntax: &Syntax<'_>) -> Option<String> {
        let core = if syntax.form == Form::Minus { &syntax.operands[0] } else { syntax };
        spelling(syntax).filter(|_| matches!(self.variable(core), Ok(None)))
    }

    fn leaf(&self, id: VarId, lookup: Lookup) -> Expr {
        Expr::Variable(id, self.variables[id].size(), lookup)
    }

    fn among(&self, id: VarId, states: Vec<u32>) -> Expr {
        Expr::among(id, self.variables[id].size(), states)
    }

    /// A variable as a number, if it can be one.
    fn value(&self, id: VarId) -> Option<Expr> {
        match &*self.variables[id].states {
            States::Range { from, .. } => Some(self.leaf(id, Lookup::Offset(*from))),
            States::Listed { integers: Some(values), .. } => {
                Some(self.leaf(id, Lookup::table(values.clone())))
            }
            States::Listed { .. } => Some(self.among(id, vec![self.variables[id].true_state()?])),
        }
    }

    fn equality(&self, whole: &Syntax<'_>, left: &Syntax<'_>, right: &Syntax<'_>) -> Checked {
        let (id, other) = match (self.variable(left)?, self.variable(right)?) {
            (Some(a), Some(b)) => return self.same_state(whole, a.min(b), a.max(b)),
            (Some(id), None) => (Some(id), right),
            (None, id) => (id, left),
        };
        if let Some((id, state)) = id.zip(self.literal(other)) {
            let is_word = !matches!(other.form, Form::Name(Token::State(_)));
            let numeric = is_word && (is_number(&state) || state == "true" || state == "false");
            match self.variables[id].state(&state) {
                Ok(state) => return Ok(self.among(id, vec![state])),
                Err(_) if numeric && self.value(id).is_some() => {}
                Err(unknown) => return Err(unknown.over(other.span.clone())),
            }
        }
        Ok(Expr::equal(self.integer(left)?, self.integer(right)?))
    }

    /// The table goes on the slower variable, so that the faster can be found by bisection.
    fn same_state(&self, whole: &Syntax<'_>, slow: VarId, fast: VarId) -> Checked {
        let (a, b) = (&self.variables[slow], &self.variables[fast]);
        let places: Arc<[i64]> =
            a.states().map(|state| b.find(&state).map_or(-1, i64::from)).collect();
        if places.iter().any(|&place| place >= 0) {
            return Ok(Expr::equal(
                self.leaf(slow, Lookup::table(places)),
                self.leaf(fast, Lookup::Offset(0)),
            ));
        }
        match self.value(slow).zip(self.value(fast)) {
            Some((x, y)) if a.true_state().or(b.true_state()).is_some() => Ok(Expr::equal(x, y)),
            _ => {
                let message = format!(
                    "{} and {} have no state in common",
                    quoted(a.name()),
                    quoted(b.name())
                );
                Err(fault(whole, message, "if one of them is meant as a state, put it in 'quotes'"))
            }
        }
    }

    fn membership(&self, subject: &Syntax<'_>, members: &[Syntax<'_>]) -> Checked {
        let text = |member: &Syntax<'_>| {
            spelling(member).ok_or_else(|| {
                fault(member, "only states can stand inside {..}", "write it in 'quotes'")
            })
        };
        if let Some(id) = self.variable(subject)? {
            let state = |member: &Syntax<'_>| {
                self.variables[id]
                    .state(&text(member)?)
                    .map_err(|unknown| unknown.over(member.span.clone()))
            };
            return Ok(self.among(id, members.iter().map(state).collect::<Result<_, _>>()?));
        }
        let subject = self.integer(subject)?;
        let number = |member: &Syntax<'_>| match &*text(member)? {
            word @ ("true" | "false") => Ok((word == "true").into()),
            digits => digits
                .parse()
                .map_err(|_| fault(member, "expected an integer", "the left side is a number")),
        };
        let mut values = members.iter().map(number).collect::<Result<Vec<i64>, _>>()?;
        values.sort_unstable();
        values.dedup();
        Ok(Expr::Among(subject.into(), values.into()))
    }

    fn count(&self, syntax: &Syntax<'_>, function: &str) -> Checked {
        let [k, counted @ ..] = &syntax.operands[..] else {
            return Err(fault(
                syntax,
                "this needs a number and formulas",
                format!("write {function}(2, a, b, c)"),
            ));
        };
        if counted.is_empty() {
            return Err(fault(
                syntax,
                "this has no formulas to count",
                format!("write {function}(2, a, b, c)"),
            ));
        }
        let (k, counted) = (self.integer(k)?, self.each(counted, Self::formula)?);
        Ok(match function {
            "exactly" => {
                Expr::equal(Expr::Fold(Op::CountUpTo(enough(&k).saturating_add(1)), counted), k)
            }
            _ => at_least(k, counted),
        })
    }
}

/// Counting can stop where more makes no difference, which keeps hidden variables small.
fn enough(k: &Expr) -> i64 {
    k.full_range().map_or(i64::MAX, |(_, most)| most.max(0))
}

pub(crate) fn at_least(k: Expr, counted: Vec<Expr>) -> Expr {
    let count = Expr::Fold(Op::CountUpTo(enough(&k)), counted);
    Expr::Compare(Comparison::Less, [count, k].into()).negation()
}

/// A chain of `and`, `or`, `xor`, `<->` or `->`.
pub(crate) fn connective(operator: &str, mut operands: Vec<Expr>) -> Expr {
    match operator {
        "and" => Expr::Fold(Op::And, operands),
        "or" => Expr::Fold(Op::Or, operands),
        "xor" => Expr::Fold(Op::Xor, operands),
        "<->" if operands.len().is_multiple_of(2) => Expr::Fold(Op::Xor, operands).negation(),
        "<->" => Expr::Fold(Op::Xor, operands),
        // a -> (b -> c) is: not a, or not b, or c.
        _ => {
            let conclusion = operands.pop();
            Expr::Fold(Op::Or, operands.into_iter().map(Expr::negation).chain(conclusion).collect())
        }
    }
}
