//! Warning that sampling stopped short of its precision.

use ds_network::{Inference, Options};

use crate::failure::tell;
use crate::output::digits::Digits;

/// How far one or more queries got.
#[derive(Clone, Copy)]
pub(crate) struct Shortfall {
    half_width: f64,
    is_trusted: bool,
    was_cancelled: bool,
}

impl Shortfall {
    pub(crate) fn of(inference: &Inference) -> Option<Self> {
        let sampling = inference.sampling.filter(|sampling| !sampling.converged)?;
        Some(Self {
            half_width: sampling.half_width,
            is_trusted: sampling.is_trusted,
            was_cancelled: sampling.was_cancelled,
        })
    }

    pub(crate) fn worse(self, other: Self) -> Self {
        Self {
            half_width: self.half_width.max(other.half_width),
            is_trusted: self.is_trusted && other.is_trusted,
            was_cancelled: self.was_cancelled || other.was_cancelled,
        }
    }

    /// What was reached, and then what helps.
    pub(crate) fn words(self, options: &Options) -> [String; 2] {
        let asked = options.estimate.unwrap_or_default().precision;
        let stopped = if self.was_cancelled { "was stopped" } else { "reached a limit" };
        let reached = if self.is_trusted {
            format!(
                "sampling {stopped} at a precision of {}, short of {asked}",
                precision(self.half_width)
            )
        } else {
            format!(
                "sampling {stopped} before it passed its checks, so the intervals that cannot be vouched for are 0 to 1"
            )
        };
        let help = match (self.was_cancelled, self.is_trusted) {
            (true, _) => "let it run for longer, or start with a larger --precision",
            (false, true) => "raise --max-work or --max-memory, or ask for a larger --precision",
            // The checks are the same at any precision.
            (false, false) => "raise --max-work or --max-memory",
        };
        [reached, help.to_owned()]
    }
}

/// A half-width, rounded up.
pub(crate) fn precision(half_width: f64) -> String {
    let digits = Digits::deserved_by([0.0, half_width]);
    format!("±{}", digits.up(half_width))
}

/// Warns if `inference` fell short.
pub(crate) fn warn(inference: &Inference, options: &Options) {
    if let Some(shortfall) = Shortfall::of(inference) {
        let [reached, help] = shortfall.words(options);
        tell(&format!("warning: {reached}\nhelp: {help}"));
    }
}
