//! Conditioning, and inference from likelihoods.

use hypertree::Frame;
use widefloat::Wide;

use super::values::check_values;
use crate::{ConfigSet, Error, MAX_POWER_SET, MassFunction};

impl MassFunction {
    /// Dempster's conditioning on the truth lying in `event` (Shafer, 1976). The event
    /// may be on another frame; the result is on their union.
    ///
    /// # Errors
    /// [`Error::TotalConflict`] if the event has no plausibility; else as [`combine`](Self::combine).
    pub fn condition(&self, event: &ConfigSet) -> Result<Self, Error> {
        if event.members().is_empty() {
            return Err(Error::TotalConflict);
        }
        self.combine(&Self::categorical(event)?)
    }

    /// The generalized Bayesian theorem (Smets, 1993): what an observation says about the
    /// hypotheses in `frame`, given its plausibility under each of them and no prior.
    ///
    /// A set's mass is the product of the likelihoods inside it and of their complements outside.
    ///
    /// # Errors
    /// If there is not one likelihood from 0 to 1 for each configuration, if all are zero, or if
    /// more than [`MAX_POWER_SET`] lie strictly between, since each of those doubles the result.
    pub fn generalized_bayes(frame: &Frame, likelihoods: &[f64]) -> Result<Self, Error> {
        check_values(likelihoods, frame.size())?;
        if let Some(&wrong) = likelihoods.iter().find(|pl| !(0.0..=1.0).contains(*pl)) {
            return Err(Error::NotAFraction(wrong));
        }
        let possible = || (0..).zip(likelihoods.iter().copied()).filter(|&(_, pl)| pl > 0.0);
        let mut open = possible().filter(|&(_, pl)| pl < 1.0);
        let count = open.clone().count() as u64;
        if count > MAX_POWER_SET {
            return Err(Error::PowerSetTooLarge(count));
        }
        let start =
            Self::vacuous(frame)?.condition(&ConfigSet::new(frame, possible().map(|(h, _)| h))?)?;
        open.try_fold(start, |all, (hypothesis, pl)| {
            let against = (ConfigSet::new(frame, [hypothesis])?.complement(), Wide::new(1.0 - pl));
            if against.0.members().is_empty() {
                return Ok(Self { log_k: pl.ln(), ..all });
            }
            all.combine(&Self::from_weights(
                frame,
                [against, (ConfigSet::full(frame)?, Wide::new(pl))],
            )?)
        })
    }
}
