//! Sampling that stopped short of its precision.

use ds_network::{Inference, Options};

use crate::digits::Digits;

/// How far one or more queries got.
#[derive(Clone, Copy, Debug)]
pub struct Shortfall {
    /// That of the widest interval.
    pub half_width: f64,
    /// Whether it passed its checks.
    pub is_trusted: bool,
    /// Whether it was stopped.
    pub was_cancelled: bool,
}

impl Shortfall {
    /// `None` unless it was sampled and has not converged.
    pub fn of(inference: &Inference) -> Option<Self> {
        let sampling = inference.sampling.filter(|sampling| !sampling.converged)?;
        Some(Self {
            half_width: sampling.half_width,
            is_trusted: sampling.is_trusted,
            was_cancelled: sampling.was_cancelled,
        })
    }

    /// The worst of both.
    pub fn worse(self, other: Self) -> Self {
        Self {
            half_width: self.half_width.max(other.half_width),
            is_trusted: self.is_trusted && other.is_trusted,
            was_cancelled: self.was_cancelled || other.was_cancelled,
        }
    }

    /// What stopped it, and where.
    pub fn reached(self, options: &Options) -> String {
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
}

/// A half-width, rounded up.
pub fn precision(half_width: f64) -> String {
    let digits = Digits::deserved_by([0.0, half_width]);
    format!("±{}", digits.up(half_width))
}
