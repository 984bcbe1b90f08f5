//! What a fault tree's own file leaves open.

use std::path::PathBuf;

use crate::diagnostic::Diagnostic;

/// How an Open-PSA file is read. The default reads it alone and as it stands.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaultTreeOptions {
    /// Further files of the same model.
    pub include: Vec<PathBuf>,
    /// The value of `<system-mission-time>`, in hours: 8760 by default.
    pub mission_time: f64,
    /// A factor F of at least 1. Each basic event's probability p becomes the range from p / F to
    /// the lesser of 1 and p × F.
    pub widen: f64,
}

impl Default for FaultTreeOptions {
    fn default() -> Self {
        Self { include: Vec::new(), mission_time: 8760.0, widen: 1.0 }
    }
}

impl FaultTreeOptions {
    pub(super) fn check(&self) -> Result<(), Diagnostic> {
        let Self { mission_time, widen, .. } = self;
        if !(0.0..f64::INFINITY).contains(mission_time) {
            let wrong = Diagnostic::new(format!("the mission time cannot be {mission_time}"));
            return Err(wrong.with_help("give a number of hours from 0 up; a year is 8760"));
        }
        if !(1.0..f64::INFINITY).contains(widen) {
            let wrong = Diagnostic::new(format!("probabilities cannot be widened by {widen}"));
            return Err(wrong.with_help("give a factor from 1 up; 2 goes from half to double"));
        }
        Ok(())
    }

    pub(super) fn widened(&self, probability: f64) -> [f64; 2] {
        [probability / self.widen, (probability * self.widen).min(1.0)]
    }
}
