//! Every operation on numbers, by its tag. Truth values are 1 and 0, and all but 0 is true.

use super::domain::{Computed, Number};
use super::{deviates, laws, periodic};

pub(super) struct Operation {
    pub(super) tag: &'static str,
    /// The numbers of arguments that it takes. With none listed, it takes one or more.
    pub(super) counts: &'static [usize],
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    Plain(fn(&[f64]) -> Computed),
    /// It knows its own complement, and its rates and times must count time alike.
    Law(fn(&[f64]) -> Computed<Number>),
}

impl Operation {
    pub(super) fn apply(&self, arguments: &[Number]) -> Computed<Number> {
        let values: Vec<f64> = arguments.iter().map(|argument| argument.value).collect();
        match (&self.kind, arguments) {
            (_, [one, other]) if self.tag == "sub" && one.value == 1.0 && one.complement == 0.0 => {
                Ok(Number { value: other.complement, complement: other.value })
            }
            (Kind::Plain(apply), _) => apply(&values).map(Number::from),
            (Kind::Law(apply), _) => apply(&values),
        }
    }
}

const MANY: &[usize] = &[];

const fn operation(
    tag: &'static str,
    counts: &'static [usize],
    apply: fn(&[f64]) -> Computed,
) -> Operation {
    Operation { tag, counts, kind: Kind::Plain(apply) }
}

const fn law(
    tag: &'static str,
    counts: &'static [usize],
    apply: fn(&[f64]) -> Computed<Number>,
) -> Operation {
    Operation { tag, counts, kind: Kind::Law(apply) }
}

/// Its bins are not plain arguments, so it is not found by its tag.
pub(super) static HISTOGRAM: Operation = operation("histogram", MANY, deviates::histogram);

pub(super) static ALL: &[Operation] = &[
    law("exponential", &[2], |x| laws::exponential(x[0], x[1])),
    law("GLM", &[4], |x| laws::glm(x[0], x[1], x[2], x[3])),
    law("Weibull", &[4], |x| laws::weibull(x[0], x[1], x[2], x[3])),
    law("periodic-test", &[4, 5, 11], periodic::periodic_test),
    operation("add", MANY, |x| fold(x, |a, b| a + b)),
    operation("sub", MANY, |x| fold(x, |a, b| a - b)),
    operation("mul", MANY, |x| fold(x, |a, b| a * b)),
    operation("div", MANY, |x| fold(x, |a, b| a / b)),
    operation("min", MANY, |x| fold(x, f64::min)),
    operation("max", MANY, |x| fold(x, f64::max)),
    operation("mean", MANY, |x| Ok(x.iter().sum::<f64>() / x.len() as f64)),
    operation("pi", &[0], |_| Ok(std::f64::consts::PI)),
    operation("neg", &[1], |x| Ok(-x[0])),
    operation("abs", &[1], |x| Ok(x[0].abs())),
    operation("acos", &[1], |x| Ok(x[0].acos())),
    operation("asin", &[1], |x| Ok(x[0].asin())),
    operation("atan", &[1], |x| Ok(x[0].atan())),
    operation("cos", &[1], |x| Ok(x[0].cos())),
    operation("cosh", &[1], |x| Ok(x[0].cosh())),
    operation("sin", &[1], |x| Ok(x[0].sin())),
    operation("sinh", &[1], |x| Ok(x[0].sinh())),
    operation("tan", &[1], |x| Ok(x[0].tan())),
    operation("tanh", &[1], |x| Ok(x[0].tanh())),
    law("exp", &[1], |x| Ok(Number { value: x[0].exp(), complement: -x[0].exp_m1() })),
    operation("log", &[1], |x| Ok(x[0].ln())),
    operation("log10", &[1], |x| Ok(x[0].log10())),
    operation("sqrt", &[1], |x| Ok(x[0].sqrt())),
    operation("ceil", &[1], |x| Ok(x[0].ceil())),
    operation("floor", &[1], |x| Ok(x[0].floor())),
    operation("mod", &[2], |x| Ok(x[0] % x[1])),
    operation("pow", &[2], |x| Ok(x[0].powf(x[1]))),
    operation("not", &[1], |x| truth(x[0] == 0.0)),
    operation("and", MANY, |x| truth(!x.contains(&0.0))),
    operation("or", MANY, |x| truth(x.iter().any(|&value| value != 0.0))),
    operation("eq", &[2], |x| truth(x[0] == x[1])),
    operation("df", &[2], |x| truth(x[0] != x[1])),
    operation("lt", &[2], |x| truth(x[0] < x[1])),
    operation("gt", &[2], |x| truth(x[0] > x[1])),
    operation("leq", &[2], |x| truth(x[0] <= x[1])),
    operation("geq", &[2], |x| truth(x[0] >= x[1])),
    operation("uniform-deviate", &[2], |x| deviates::uniform(x[0], x[1])),
    operation("normal-deviate", &[2], |x| deviates::normal(x[0], x[1])),
    operation("lognormal-deviate", &[2, 3], deviates::lognormal),
    operation("gamma-deviate", &[2], |x| deviates::gamma(x[0], x[1])),
    operation("beta-deviate", &[2], |x| deviates::beta(x[0], x[1])),
];

fn fold(arguments: &[f64], step: fn(f64, f64) -> f64) -> Computed {
    Ok(arguments[1..].iter().copied().fold(arguments[0], step))
}

fn truth(holds: bool) -> Computed {
    Ok(holds.into())
}
