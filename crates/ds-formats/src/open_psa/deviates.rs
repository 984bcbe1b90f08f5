//! The means of random deviates.

use super::domain::{Computed, not_negative, positive};

pub(super) fn uniform(low: f64, high: f64) -> Computed {
    if low > high {
        return Err("the lower bound is above the upper one".into());
    }
    Ok(low.midpoint(high))
}

pub(super) fn normal(mean: f64, deviation: f64) -> Computed {
    not_negative("the standard deviation", deviation)?;
    Ok(mean)
}

/// From the mean, an error factor and its level of confidence; or, as SCRAM also has it, from the
/// mean and the standard deviation of the logarithm.
pub(super) fn lognormal(arguments: &[f64]) -> Computed {
    match *arguments {
        [mu, sigma] => {
            Ok((mu + not_negative("the standard deviation", sigma)?.powi(2) / 2.0).exp())
        }
        [mean, factor, 0.0..=1.0] if factor >= 1.0 => positive("the mean", mean),
        _ => Err("the error factor must be at least 1, and its level from 0 to 1".into()),
    }
}

pub(super) fn gamma(shape: f64, scale: f64) -> Computed {
    Ok(positive("the shape", shape)? * positive("the scale", scale)?)
}

pub(super) fn beta(alpha: f64, beta: f64) -> Computed {
    Ok(positive("the first shape", alpha)? / (alpha + positive("the second shape", beta)?))
}

/// From a lower bound, and each bin's upper bound and value. A bin is as likely as it is wide.
pub(super) fn histogram(arguments: &[f64]) -> Computed {
    let (mut bound, mut area) = (arguments[0], 0.0);
    for &[upper, value] in arguments[1..].as_chunks().0 {
        area += positive("the width of a bin", upper - bound)? * value;
        bound = upper;
    }
    Ok(area / (bound - arguments[0]))
}
