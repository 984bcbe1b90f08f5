//! The way in: a plan for some sets, and sharing the cases out among threads.

use localcomp::Budget;
use rayon::prelude::*;

use super::lanes::{LANES, Lanes};
use super::masses::{BySource, Masses};
use super::plan::Plan;
use super::product::Product;
use super::program::Numbered;
use super::reader::Reader;
use super::report::FusionReport;
use super::worker::{Input, Worker};
use crate::{ConfigSet, Error, Members, Rule, Support};

/// A thread takes on about so many instructions at a time, which is some tenths of a millisecond.
const SHARE: usize = 1 << 21;

/// Fuses case after case by one rule, where all sources have the same focal sets.
///
/// ```
/// use ds_core::{Fuser, Hypotheses, Rule};
///
/// let cell = Hypotheses::new(["free", "occupied"])?;
/// let fuser = Fuser::new(Rule::Dempster, &cell.sets(["free", "occupied"])?, 2)?;
/// let radar = [0.5, 0.0, /* the next cell */ 1.0, 0.0];
/// let lidar = [0.5, 0.0, /* the next cell */ 0.0, 1.0];
/// let fused = fuser.fuse(&[radar, lidar].concat())?;
/// assert_eq!(fused.case(0), Some(&[0.75, 0.0, 0.25][..])); // the last is ignorance
/// assert_eq!(fused.case(1), None); // total conflict
/// # Ok::<(), ds_core::Error>(())
/// ```
///
/// What a row leaves below 1 goes to the whole frame, and a sum of up to 1.01 is rescaled. Nothing is
/// allocated for a case, no mass that could matter is lost to underflow, and a result has the same
/// bits whatever the other cases and the number of threads. It runs on the current rayon pool.
#[derive(Debug)]
pub struct Fuser {
    plan: Plan,
    reader: Reader,
    sources: usize,
    passes_over_mistakes: bool,
}

/// The results of [`Fuser::fuse`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fused {
    /// For each case, a mass for each of the [sets](Fuser::sets). Under total conflict they are NaN.
    pub masses: Vec<f64>,
    /// For each case, what the conjunctive rule gives the empty set.
    pub conflict: Vec<f64>,
    /// What happened on the way.
    pub report: FusionReport,
}

impl Fused {
    /// The masses of one case, if there is such a case and it has a result.
    pub fn case(&self, number: usize) -> Option<&[f64]> {
        let width = self.masses.len().checked_div(self.conflict.len())?;
        self.masses.chunks(width.max(1)).nth(number).filter(|masses| !masses[0].is_nan())
    }
}

impl Fuser {
    /// For so many `sources`, whose rows have a mass for each of `sets`. One of those may be empty.
    ///
    /// # Errors
    /// If there is no source or no set, a set comes twice, the sets are on different frames, or they
    /// combine into [too many](Error::TooManySets).
    pub fn new(rule: Rule, sets: &[ConfigSet], sources: usize) -> Result<Self, Error> {
        Self::new_within(rule, sets, sources, &mut Budget::default())
    }

    /// As [`new`](Self::new), within a budget.
    ///
    /// # Errors
    /// As `new`, and [`Error::Limit`].
    pub fn new_within(
        rule: Rule,
        sets: &[ConfigSet],
        sources: usize,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let (Some(first), 1..) = (sets.first(), sources) else { return Err(Error::NothingToFuse) };
        let mut own = Numbered::default();
        for (place, set) in sets.iter().enumerate() {
            if set.frame() != first.frame() {
                return Err(Error::FrameMismatch);
            }
            let earlier = own.number(set);
            if earlier < place {
                return Err(Error::RepeatedSet(earlier, place));
            }
        }
        let whole = own.number(&ConfigSet::full(first.frame())?);
        let reader = Reader { given: sets.len(), whole, normalizes: false };
        let plan = Plan::new(rule, own, sources, budget)?;
        Ok(Self { plan, reader, sources, passes_over_mistakes: false })
    }

    /// Divides each row by its sum, so that counts and scores can be used. A row of zeros says nothing.
    #[must_use]
    pub fn normalizing(mut self) -> Self {
        self.reader.normalizes = true;
        self
    }

    /// Lists the cases that are wrong in the [report](FusionReport::mistakes), and goes on.
    #[must_use]
    pub fn passing_over_mistakes(mut self) -> Self {
        self.passes_over_mistakes = true;
        self
    }

    /// The sets of a result: those of the input in their order, the whole frame if it is not among
    /// them, and then any others that the rule can give mass.
    pub fn sets(&self) -> &[ConfigSet] {
        &self.plan.sets
    }

    /// Fuses `masses`: all the rows of the first source, then those of the second, and so on.
    ///
    /// # Errors
    /// [`Error::Case`] names the first case with a mass that is negative or not finite, with too large
    /// a sum, or that the rule refuses. [`Error::ExpectedValues`] if the last case is not whole.
    pub fn fuse(&self, masses: &[f64]) -> Result<Fused, Error> {
        let (width, of_a_case) =
            (self.reader.given, self.reader.given.saturating_mul(self.sources));
        let cases = masses.len().div_ceil(of_a_case);
        if cases * of_a_case != masses.len() {
            return Err(Error::ExpectedValues(cases * of_a_case));
        }
        let input = BySource { values: masses, cases, width };
        let (mut masses, mut conflict) = (vec![0.0; cases * self.sets().len()], vec![0.0; cases]);
        let report = self.fuse_into(&input, &mut masses, &mut conflict, &Budget::default())?;
        Ok(Fused { masses, conflict, report })
    }

    /// As [`fuse`](Self::fuse), from any layout and into the caller's memory. There are as many cases
    /// as `conflict` has room for. The limit on work holds for each case.
    ///
    /// # Errors
    /// As `fuse`; [`Error::ExpectedValues`] if `masses` has not just the room that it needs; and
    /// [`Error::Limit`].
    pub fn fuse_into(
        &self,
        input: &impl Masses,
        masses: &mut [f64],
        conflict: &mut [f64],
        budget: &Budget,
    ) -> Result<FusionReport, Error> {
        let width = self.sets().len();
        if masses.len() != conflict.len() * width {
            return Err(Error::ExpectedValues(conflict.len() * width));
        }
        let programs = || [&self.plan.conjunction].into_iter().chain(self.plan.other_program());
        let of_a_source: usize = programs().map(|program| program.length() + 4 * width).sum();
        let of_a_case = of_a_source.saturating_mul(self.sources);
        budget.clone().spend(of_a_case as u64, 0)?;
        let share = (SHARE / of_a_case).max(1).next_multiple_of(LANES);
        let threads = if conflict.len() > share { rayon::current_num_threads() } else { 1 };
        let bytes = programs().map(Product::bytes).sum::<usize>() + 2 * width * size_of::<Lanes>();
        budget.allow(threads * bytes, 1)?;

        let run = |(number, output): (usize, (&mut [f64], &mut [f64]))| {
            let spare = vec![0.0; LANES * self.reader.given];
            let input = Input { masses: input, reader: self.reader, sources: self.sources, spare };
            let mut worker = Worker::new(&self.plan, input, budget);
            worker.run(number * share, output, self.passes_over_mistakes)?;
            match worker.report.mistakes.first() {
                Some(first) if !self.passes_over_mistakes => Err(Error::Case(first.clone().into())),
                _ => Ok(worker.report),
            }
        };
        if threads == 1 {
            return run((0, (masses, conflict)));
        }
        let shares = masses.par_chunks_mut(share * width).zip(conflict.par_chunks_mut(share));
        let reports: Vec<Result<FusionReport, Error>> = shares.enumerate().map(run).collect();
        reports.into_iter().try_fold(FusionReport::default(), |mut all, report| {
            all.append(report?);
            Ok(all)
        })
    }

    /// Writes Bel, Pl and BetP of each configuration, from the `masses` of one result. They mean what
    /// they do in [`Fusion::singletons`](crate::Fusion::singletons), and are NaN if the masses are.
    ///
    /// # Panics
    /// If `singletons` has no room for each configuration of the frame.
    pub fn singletons(&self, masses: &[f64], singletons: &mut [Support]) {
        singletons.fill(Support::default());
        let (kept, all) =
            self.each_focal(masses, |set, mass| Support::add_focal(singletons, set, mass));
        singletons.iter_mut().for_each(|each| *each = share_of(*each, kept, all));
    }

    /// The same for any `event` on the frame.
    pub fn support(&self, masses: &[f64], event: &ConfigSet) -> Support {
        let mut sums = Support::default();
        let (kept, all) = self.each_focal(masses, |set, mass| {
            let (inside, size) = (set.common(event.members()), set.len());
            sums.bel += mass * f64::from(inside == size);
            sums.pl += mass * f64::from(inside > 0);
            sums.betp += mass * (inside as f64 / size as f64);
        });
        share_of(sums, kept, all)
    }

    /// Visits the focal sets that are not empty, and gives their mass and that of all.
    fn each_focal(&self, masses: &[f64], mut visit: impl FnMut(Members<'_>, f64)) -> (f64, f64) {
        let (mut kept, mut all) = (0.0, 0.0);
        for (set, &mass) in self.sets().iter().zip(masses).filter(|(_, mass)| **mass != 0.0) {
            all += mass;
            if !set.members().is_empty() {
                kept += mass;
                visit(set.members(), mass);
            }
        }
        (kept, all)
    }
}

/// From `sums` over the sets that are not empty, which have `kept` of `all` the mass.
fn share_of(sums: Support, kept: f64, all: f64) -> Support {
    match kept {
        _ if all.is_nan() => Support::precise(f64::NAN),
        0.0 => Support::default(),
        _ => sums.normalized(kept).leaving(kept / all),
    }
}
