//! A formula's structure, before its names mean anything.

use std::ops::Range;

use super::lexer::{Token, tokens};
use crate::diagnostic::{Diagnostic, Located};
use crate::limits::MAX_FORMULA_DEPTH;

pub(super) struct Syntax<'a> {
    pub(super) form: Form<'a>,
    pub(super) operands: Vec<Syntax<'a>>,
    pub(super) span: Range<usize>,
    depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form<'a> {
    Name(Token<'a>),
    Not,
    Minus,
    /// An operator between two or more operands. A subtracted one is a `Minus` under `+`.
    Chain(&'a str),
    /// The first operand is among the others.
    In,
    Call(&'a str),
}

const NOT: u8 = 6;
const COMPARISON: u8 = 7;
const MINUS: u8 = 10;

/// An infix operator's text, and how tightly it binds.
fn infix(token: Token<'_>) -> Option<(&str, u8)> {
    let (Token::Word(text) | Token::Sign(text)) = token else { return None };
    let level = match text {
        "<->" => 1,
        "->" => 2,
        "or" => 3,
        "xor" => 4,
        "and" => 5,
        "==" | "!=" | "<" | "<=" | ">" | ">=" | "in" | "not" => COMPARISON,
        "+" | "-" => 8,
        "*" => 9,
        _ => return None,
    };
    Some((text, level))
}

pub(super) fn parse(text: &str) -> Result<Syntax<'_>, Located> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0, nesting: 0 };
    let syntax = parser.expression(0)?;
    match parser.peek() {
        Token::End => Ok(syntax),
        Token::Sign(_) => Err(parser.expected("an operator or the end of the formula", "")),
        _ => Err(parser.expected(
            "an operator such as `and`, `or` or `==`",
            "operators are in lower case; a state with spaces needs 'quotes', and a variable `backticks`",
        )),
    }
}

fn too_deep(span: Range<usize>) -> Located {
    Diagnostic::new(format!("the formula is nested deeper than the limit of {MAX_FORMULA_DEPTH}"))
        .with_help("a chain such as `a or b or c` needs no parentheses, and may be of any length")
        .over(span)
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    nesting: usize,
}

type Parsed<'a> = Result<Syntax<'a>, Located>;

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn eat(&mut self, token: Token<'_>) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn require(&mut self, sign: &'static str) -> Result<(), Located> {
        if self.eat(Token::Sign(sign)) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{sign}`"), ""))
        }
    }

    fn expected(&self, what: &str, help: &str) -> Located {
        let place = if self.peek() == Token::End { "at the end of the formula" } else { "here" };
        Diagnostic::new(format!("expected {what} {place}")).with_help(help).over(self.span())
    }

    /// The node from byte `start` to the last token read.
    fn node(&self, start: usize, form: Form<'a>, operands: Vec<Syntax<'a>>) -> Parsed<'a> {
        let span = start..self.tokens[self.next - 1].1.end;
        let depth = 1 + operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        if depth > MAX_FORMULA_DEPTH {
            Err(too_deep(span))
        } else {
            Ok(Syntax { form, operands, span, depth })
        }
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn expression(&mut self, floor: u8) -> Parsed<'a> {
        self.nesting += 1;
        if self.nesting > MAX_FORMULA_DEPTH {
            return Err(too_deep(self.span()));
        }
        let start = self.span().start;
        let mut left = self.operand()?;
        while let Some((operator, level)) = infix(self.peek()).filter(|&(_, level)| level > floor) {
            left = match operator {
                "in" | "not" => self.membership(start, left)?,
                _ => self.chain(start, left, operator, level)?,
            };
            if level == COMPARISON && infix(self.peek()).is_some_and(|(_, next)| next == level) {
                let chained = Diagnostic::new("comparisons cannot be chained");
                return Err(chained.with_help("write `a < b and b < c`").over(self.span()));
            }
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn chain(
        &mut self,
        start: usize,
        first: Syntax<'a>,
        operator: &'a str,
        level: u8,
    ) -> Parsed<'a> {
        let mut operands = vec![first];
        while let Some((text, _)) = infix(self.peek()).filter(|&(_, next)| next == level) {
            let at = self.span().start;
            self.next += 1;
            let next = self.expression(level)?;
            operands.push(if text == "-" { self.node(at, Form::Minus, vec![next])? } else { next });
            if level == COMPARISON {
                break;
            }
        }
        self.node(start, Form::Chain(if operator == "-" { "+" } else { operator }), operands)
    }

    fn membership(&mut self, start: usize, subject: Syntax<'a>) -> Parsed<'a> {
        let negated = self.eat(Token::Word("not"));
        if !self.eat(Token::Word("in")) {
            return Err(self.expected("`in`", "after a value, `not` starts `not in {a, b}`"));
        }
        self.require("{")?;
        let mut operands = vec![subject];
        operands.extend(self.list("}", |parser| {
            let at = parser.span().start;
            let negative = parser.eat(Token::Sign("-"));
            let state = parser.name("a state")?;
            if negative { parser.node(at, Form::Minus, vec![state]) } else { Ok(state) }
        })?);
        let test = self.node(start, Form::In, operands)?;
        if negated { self.node(start, Form::Not, vec![test]) } else { Ok(test) }
    }

    fn list(
        &mut self,
        close: &'static str,
        item: fn(&mut Self) -> Parsed<'a>,
    ) -> Result<Vec<Syntax<'a>>, Located> {
        let mut items = Vec::new();
        while self.peek() != Token::Sign(close) {
            items.push(item(self)?);
            if !self.eat(Token::Sign(",")) {
                break;
            }
        }
        self.require(close)?;
        Ok(items)
    }

    fn operand(&mut self) -> Parsed<'a> {
        let start = self.span().start;
        for (token, form, level) in
            [(Token::Word("not"), Form::Not, NOT), (Token::Sign("-"), Form::Minus, MINUS)]
        {
            if self.eat(token) {
                let operand = self.expression(level)?;
                return self.node(start, form, vec![operand]);
            }
        }
        if self.eat(Token::Sign("(")) {
            let inner = self.expression(0)?;
            self.require(")")?;
            return Ok(inner);
        }
        let name = self.name("a variable, a state or a number")?;
        match name.form {
            Form::Name(Token::Word(function)) if self.eat(Token::Sign("(")) => {
                let arguments = self.list(")", |parser| parser.expression(0))?;
                self.node(start, Form::Call(function), arguments)
            }
            _ => Ok(name),
        }
    }

    fn name(&mut self, what: &str) -> Parsed<'a> {
        let (token, start) = (self.peek(), self.span().start);
        if matches!(token, Token::Sign(_) | Token::End) {
            return Err(self.expected(what, ""));
        }
        self.next += 1;
        self.node(start, Form::Name(token), Vec::new())
    }
}
