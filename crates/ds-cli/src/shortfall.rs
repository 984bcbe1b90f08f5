//! Warning that sampling stopped short of its precision.

use ds_network::{Inference, Options};

use crate::failure::tell;
use crate::memory;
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

    /// What stopped it, and where.
    pub(crate) fn reached(self, options: &Options) -> String {
        let asked = options.estimate.unwrap_or_default().precision;
        let work = format!("the limit of {:e} steps of work", options.limits.work as f64);
        let stopped = match self {
            Self { was_cancelled: true, .. } => "was stopped".into(),
            // Once it has passed the checks, more samples take no more memory.
            Self { is_trusted: true, .. } => format!("reached {work}"),
            _ => format!("reached {work}, or that of memory,"),
        };
        if self.is_trusted {
            let asked = if asked < 1e-6 { format!("{asked:e}") } else { asked.to_string() };
            format!("sampling {stopped} at {}, short of ±{asked}", precision(self.half_width))
        } else {
            format!(
                "sampling {stopped} before it passed its checks, so the intervals that cannot be vouched for are 0 to 1"
            )
        }
    }

    pub(crate) fn help(self, options: &Options) -> String {
        let asked = options.estimate.unwrap_or_default().precision;
        // Four times the work halves an interval. Half as much again allows for bad luck.
        let needed = 1.5 * options.limits.work as f64 * (self.half_width / asked).powi(2);
        match self {
            Self { was_cancelled: true, .. } => {
                "let it run for longer, or start with a larger --precision".into()
            }
            // Nothing has been learned, so there is no rate to go by.
            Self { is_trusted: true, half_width: 0.5.., .. } => {
                "raise --max-work; but for a very rare --given, leave out --estimate".into()
            }
            Self { is_trusted: true, .. } if needed < u64::MAX as f64 => {
                format!("raise --max-work to about {needed:.0e}, or ask for a larger --precision")
            }
            Self { is_trusted: true, .. } => "ask for a larger --precision".into(),
            // The checks are the same at any precision.
            _ => format!(
                "try another --seed, or raise --max-work; if that is not enough, {}",
                memory::remedy()
            ),
        }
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
        tell(&format!(
            "warning: {}\nhelp: {}",
            shortfall.reached(options),
            shortfall.help(options)
        ));
    }
}
