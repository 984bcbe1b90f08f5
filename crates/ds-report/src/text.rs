//! Numbers, bars and columns for people.

pub use crate::columns::Columns;

const BAR: usize = 20;

/// A degree from 0 to 1 that keeps what matters at both ends: `2.0e-11`, `0.4592`, `0.99999970`.
pub fn degree(value: f64) -> String {
    match value {
        0.0 => "0".into(),
        _ if value < 1e-3 => format!("{value:.2e}"),
        // Closer to 1 than this, the difference is rounding.
        _ if value > 1.0 - 1e-13 => "1".into(),
        _ if value > 1.0 - 1e-4 => {
            // Two digits of the distance from 1.
            let decimals = (1.0 - (1.0 - value).log10().floor()) as usize;
            format!("{value:.decimals$}")
        }
        _ => format!("{value:.4}"),
    }
}

/// A bound, rounded outward so that it still holds as printed.
pub fn bounds([low, high]: [f64; 2]) -> String {
    let outward = |value: f64, round: fn(f64) -> f64| {
        let unit = if value > 0.0 && value < 1e-3 {
            10_f64.powf(value.log10().floor() - 2.0)
        } else {
            1e-4
        };
        match round(value / unit) * unit {
            rounded if rounded > 0.9998 && rounded < 0.99995 => "0.9999".into(),
            rounded => degree(if rounded.is_finite() { rounded } else { value }),
        }
    };
    format!("{} to {}", outward(low, f64::floor), outward(high, f64::ceil))
}

/// A difference of two degrees, with its sign; empty if it is only rounding.
pub fn change(before: f64, after: f64) -> String {
    match after - before {
        _ if !has_moved(before, after) => String::new(),
        difference if difference.abs() > 1.0 - 1e-4 && degree(difference.abs()) != "1" => {
            format!("{difference:+.4}")
        }
        difference => {
            format!("{}{}", if difference < 0.0 { '-' } else { '+' }, degree(difference.abs()))
        }
    }
}

/// Whether two degrees differ by more than rounding, beside their distance from 0 or from 1.
pub fn has_moved(before: f64, after: f64) -> bool {
    let (low, high) = (before.min(after), before.max(after));
    high - low > (1e-11 * high.min(1.0 - low)).max(1e-13 * high)
}

/// Solid up to Bel, shaded up to Pl.
pub fn bar(bel: f64, pl: f64) -> String {
    bar_of(BAR, bel, pl)
}

/// The same, of so many cells.
pub fn bar_of(cells: usize, bel: f64, pl: f64) -> String {
    let [bel, pl] = [bel, pl].map(|degree| (degree * cells as f64).round() as usize);
    (0..cells)
        .map(|cell| {
            if cell < bel {
                '█'
            } else if cell < pl {
                '▒'
            } else {
                '·'
            }
        })
        .collect()
}

/// `count` things, in the singular or the plural.
pub fn count(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn degrees_stay_readable_at_both_ends_and_bounds_round_outward() {
        assert_eq!(
            [0.0, 2e-11, 0.25, 1.0 - 3e-7, 1.0].map(degree),
            ["0", "2.00e-11", "0.2500", "0.99999970", "1"]
        );
        assert_eq!(bounds([0.12349, 0.12351]), "0.1234 to 0.1236");
        assert_eq!(bounds([1.239e-7, 0.99999]), "1.23e-7 to 1");
    }

    #[test]
    fn a_change_counts_near_one_as_it_does_near_zero() {
        assert!(has_moved(1e-12, 3e-12) && has_moved(1.0 - 1e-12, 1.0 - 3e-12));
        assert!(!has_moved(0.5, 0.5 + 1e-12) && !has_moved(1.0, 1.0 - 1e-15));
        assert_eq!([change(1.0 - 3e-11, 0.0), change(0.0, 1.0)], ["-1.0000", "+1"]);
    }
}
