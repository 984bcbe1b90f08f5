//! The numbers that laws and deviates give, and checks on their arguments.

/// A number, or what is wrong with the arguments.
pub(super) type Computed<T = f64> = Result<T, String>;

/// A number beside 1 less it, which keeps its digits where the number is nearly 1.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub(super) value: f64,
    pub(super) complement: f64,
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self { value, complement: 1.0 - value }
    }
}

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
