//! Masses and probabilities as they are written.

use super::cursor::Cursor;
use crate::decimal::decimal;
use crate::names::quoted;
use crate::value::Value;

/// A number or a fraction, finite and not negative.
pub(super) fn number(at: Cursor<'_>, what: &str) -> Option<f64> {
    const FORMS: &str = "write a number such as 0.25, or a fraction such as \"1/3\"";
    let value = match at.value {
        Value::Integer(value) => *value as f64,
        Value::Float(0.0) => {
            at.note_zero();
            0.0
        }
        Value::Float(value) => *value,
        Value::Text(text) => {
            let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
            match [top, bottom].map(|part| decimal(part.trim()).filter(|part| part.is_finite())) {
                [Some(_), Some(0.0)] => return at.fail("this fraction divides by zero", FORMS),
                [Some(top), Some(bottom)] if top != 0.0 && top / bottom == 0.0 => {
                    return at.fail(
                        "this fraction is too small for 64 bits",
                        "write 0, or at least 1e-323",
                    );
                }
                [Some(top), Some(bottom)] => top / bottom,
                _ => return at.fail(format!("cannot read {} as {what}", quoted(text)), FORMS),
            }
        }
        _ => return at.expected(what, FORMS),
    };
    if value.is_finite() && value >= 0.0 {
        Some(value.abs())
    } else {
        at.fail(format!("{what} must be finite and not negative"), FORMS)
    }
}

pub(super) fn fraction_of_one(at: Cursor<'_>, what: &str) -> Option<f64> {
    let value = number(at, what)?;
    if value <= 1.0 {
        Some(value)
    } else {
        at.fail(format!("{what} cannot be above 1"), "write 0.9 for 90%")
    }
}
