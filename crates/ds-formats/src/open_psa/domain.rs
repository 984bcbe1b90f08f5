//! Checks on the arguments of laws and deviates.

/// A number, or what is wrong with the arguments.
pub(super) type Computed = Result<f64, String>;

pub(super) fn not_negative(what: &str, value: f64) -> Computed {
    if value >= 0.0 {
        Ok(value)
    } else {
        Err(format!("{what} is {value:?}, and cannot be negative"))
    }
}

pub(super) fn positive(what: &str, value: f64) -> Computed {
    if value > 0.0 { Ok(value) } else { Err(format!("{what} is {value:?}, and must be above 0")) }
}

pub(super) fn fraction(what: &str, value: f64) -> Computed {
    match value {
        // Adding 0 takes the sign off a negative zero.
        0.0..=1.0 => Ok(value + 0.0),
        _ => Err(format!("{what} is {value:?}, and must be from 0 to 1")),
    }
}
