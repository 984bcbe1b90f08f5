//! What is worth telling about a fusion of many cases.

use crate::Mistake;

/// What happened on the way.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FusionReport {
    /// The number of cases in total conflict. Their masses are NaN.
    pub in_total_conflict: usize,
    /// The number of rows that added up to more than 1 + 1e-6, and were rescaled.
    pub rescaled: usize,
    /// The case and the source of the first of them.
    pub first_rescaled: Option<(usize, usize)>,
    /// The cases that were [passed over](crate::Fuser::passing_over_mistakes), in order. Their masses
    /// and their conflict are NaN.
    pub mistakes: Vec<Mistake>,
}

impl FusionReport {
    pub(super) fn note_rescaled(&mut self, case: usize, source: usize) {
        self.rescaled += 1;
        self.first_rescaled = self.first_rescaled.into_iter().chain([(case, source)]).min();
    }

    /// Adds the report on later cases.
    pub(super) fn append(&mut self, mut later: Self) {
        self.in_total_conflict += later.in_total_conflict;
        self.rescaled += later.rescaled;
        self.first_rescaled = self.first_rescaled.or(later.first_rescaled);
        self.mistakes.append(&mut later.mistakes);
    }
}
