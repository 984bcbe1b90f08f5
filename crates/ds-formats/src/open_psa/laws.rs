//! The laws of failure in time. None subtracts from 1, so a rare event keeps all its digits.

use super::domain::{Computed, Number, fraction, not_negative, positive};

/// 1 − e^−x: that something happens which is expected `x` times.
pub(super) fn at_least_once(x: f64) -> f64 {
    -(-x).exp_m1()
}

pub(super) fn failure(expected: f64) -> Number {
    Number { value: at_least_once(expected), complement: (-expected).exp() }
}

pub(super) fn exponential(rate: f64, time: f64) -> Computed<Number> {
    Ok(failure(not_negative("the failure rate", rate)? * not_negative("the time", time)?))
}

/// A repairable component, which may also have failed on demand at the start.
pub(super) fn glm(on_demand: f64, rate: f64, repair: f64, time: f64) -> Computed<Number> {
    let on_demand = fraction("the probability of failure on demand", on_demand)?;
    let both = not_negative("the failure rate", rate)? + not_negative("the repair rate", repair)?;
    let changed = failure(both * not_negative("the time", time)?);
    let in_state = |rate_into: f64, at_first: f64| {
        let in_the_long_run = if both > 0.0 { rate_into / both } else { 0.0 };
        (in_the_long_run * changed.value + at_first * changed.complement).min(1.0)
    };
    Ok(Number { value: in_state(rate, on_demand), complement: in_state(repair, 1.0 - on_demand) })
}

pub(super) fn weibull(scale: f64, shape: f64, shift: f64, time: f64) -> Computed<Number> {
    let age = (not_negative("the time", time)? - shift).max(0.0);
    Ok(failure((age / positive("the scale", scale)?).powf(positive("the shape", shape)?)))
}
