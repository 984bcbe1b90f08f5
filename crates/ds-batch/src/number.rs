//! Numbers by their exact value, however they are written.

/// `digits` times ten to the `exponent`, with no zero at either end of the digits.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Number {
    is_negative: bool,
    digits: String,
    exponent: i64,
}

impl Number {
    /// Reads `2`, `-2.50`, `2,5` or `25e-1`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let all = format!("{whole}{fraction}");
        if all.is_empty() || !all.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let exponent = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
        let zeros_at_end = all.len() - all.trim_end_matches('0').len();
        Some(match all.trim_matches('0') {
            "" => Self::default(),
            digits => Self {
                is_negative: text.starts_with('-'),
                digits: digits.to_owned(),
                exponent: exponent + zeros_at_end as i64,
            },
        })
    }

    /// The other way to read `2.000` or `1,500`.
    pub(crate) fn parse_thousands(text: &str) -> Option<Self> {
        let (thousands, rest) = text.split_once(['.', ','])?;
        let is_grouped = rest.len() == 3 && rest.bytes().all(|digit| digit.is_ascii_digit());
        let is_count = thousands.parse::<i64>().is_ok_and(|count| count != 0);
        (is_grouped && is_count).then(|| Self::parse(&format!("{thousands}{rest}")))?
    }

    pub(crate) fn as_integer(&self) -> Option<i64> {
        let zeros = "0".repeat(usize::try_from(self.exponent).ok().filter(|&zeros| zeros < 19)?);
        let sign = if self.is_negative { "-" } else { "" };
        format!("{sign}0{}{zeros}", self.digits).parse().ok()
    }
}
