//! Discounting a source whose reliability depends on the truth.

use localcomp::{Budget, Valuation};
use widefloat::Wide;

use crate::{ConfigSet, Error, MAX_POWER_SET, MassFunction};

impl MassFunction {
    /// The contextual discounting of Mercier, Quost and Denœux (2008). Each context comes with the
    /// source's reliability if the truth lies in it. With the rest of that mass, the context is added
    /// to each focal set. One context of the whole frame gives Shafer's [`discount`](Self::discount).
    ///
    /// # Errors
    /// [`Error::NotAFraction`] and [`Error::FrameMismatch`]. Each context can double the focal sets, so
    /// [`Error::PowerSetTooLarge`] if over [`MAX_POWER_SET`] have a reliability between 0 and 1.
    pub fn discount_contextually(&self, contexts: &[(ConfigSet, f64)]) -> Result<Self, Error> {
        self.discount_contextually_within(contexts, &mut Budget::default())
    }

    /// As [`discount_contextually`](Self::discount_contextually), within a budget.
    ///
    /// # Errors
    /// As `discount_contextually`, and [`Error::Limit`].
    pub fn discount_contextually_within(
        &self,
        contexts: &[(ConfigSet, f64)],
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        for (context, reliability) in contexts {
            self.check_frame(context.frame())?;
            if !(0.0..=1.0).contains(reliability) {
                return Err(Error::NotAFraction(*reliability));
            }
        }
        let open = contexts.iter().filter(|(_, share)| 0.0 < *share && *share < 1.0).count() as u64;
        if open > MAX_POWER_SET {
            return Err(Error::PowerSetTooLarge(open));
        }
        let mut all = self.clone();
        for (context, reliability) in contexts {
            budget.spend(300 * all.focal_count() as u64, 0)?;
            budget.allow(8 * all.bytes(), 2 * all.focal_count())?;
            let widened = all.map_sets(&self.frame, budget, |set| set.union(context))?;
            let parts = [(&all, *reliability), (&widened, 1.0 - reliability)];
            let focal = parts.into_iter().flat_map(|(part, share)| {
                part.focal_wide().map(move |(set, mass)| (set, mass * Wide::new(share)))
            });
            all = Self::from_members(&self.frame, focal, budget)?;
        }
        Ok(Self { log_k: self.log_k, ..all })
    }
}
