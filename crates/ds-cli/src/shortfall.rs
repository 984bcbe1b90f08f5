//! Warning that sampling stopped short of its precision.

use ds_network::{Inference, Options};
use ds_report::shortfall::Shortfall;

use crate::failure::tell;
use crate::memory;

/// The flags that would get it further.
pub(crate) fn help(shortfall: Shortfall, options: &Options) -> String {
    let asked = options.estimate.unwrap_or_default().precision;
    // Four times the work halves an interval. Half as much again allows for bad luck.
    let needed = 1.5 * options.limits.work as f64 * (shortfall.half_width / asked).powi(2);
    match shortfall {
        Shortfall { was_cancelled: true, .. } => {
            "let it run for longer, or start with a larger --precision".into()
        }
        // Nothing has been learned, so there is no rate to go by.
        Shortfall { is_trusted: true, half_width: 0.5.., .. } => {
            "raise --max-work; but for a very rare --given, leave out --estimate".into()
        }
        Shortfall { is_trusted: true, .. } if needed < u64::MAX as f64 => {
            format!("raise --max-work to about {needed:.0e}, or ask for a larger --precision")
        }
        Shortfall { is_trusted: true, .. } => "ask for a larger --precision".into(),
        // The checks are the same at any precision.
        _ => format!(
            "try another --seed, or raise --max-work; if that is not enough, {}",
            memory::remedy()
        ),
    }
}

/// Warns if `inference` fell short.
pub(crate) fn warn(inference: &Inference, options: &Options) {
    if let Some(shortfall) = Shortfall::of(inference) {
        tell(&format!(
            "warning: {}\nhelp: {}",
            shortfall.reached(options),
            help(shortfall, options)
        ));
    }
}
