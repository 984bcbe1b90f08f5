//! Decimal numbers, which must not turn into zero unnoticed.

/// A decimal number, unless it is so small that it would silently become zero.
pub(crate) fn decimal(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok()?;
    if value == 0.0 && has_nonzero_digit(text) { None } else { Some(value) }
}

fn has_nonzero_digit(text: &str) -> bool {
    let digits = text.split(['e', 'E']).next().unwrap_or(text);
    digits.contains(|c| ('1'..='9').contains(&c))
}
