//! Fusing a run of cases, in memory that is taken once.

use std::ops::Range;

use localcomp::{Budget, Exceeded};

use super::binary::Binary;
use super::cautious::{Bench, Cautious};
use super::deng::Deng;
use super::lanes::{LANES, Lanes};
use super::masses::Masses;
use super::pcr6::Choice;
use super::plan::{Method, Plan};
use super::product::Product;
use super::reader::Reader;
use super::report::FusionReport;
use super::transpose::scatter;
use crate::kernel::Cpu;
use crate::{Error, Mistake};

pub(super) struct Worker<'a, M> {
    cpu: Cpu,
    plan: &'a Plan,
    input: Input<'a, M>,
    budget: &'a Budget,
    conjunction: Product<'a>,
    /// That of the method, if it has one of its own.
    other: Option<Product<'a>>,
    mean: Vec<Lanes>,
    result: Vec<Lanes>,
    /// One source of one case.
    row: Vec<f64>,
    /// For the methods that take one case at a time: all its sources, and room to work in.
    rows: Vec<f64>,
    weights: Vec<f64>,
    path: Vec<Choice>,
    bench: Option<Bench<'a>>,
    /// By lane.
    mistakes: [Option<Mistake>; LANES],
    has_mistakes: bool,
    pub(super) report: FusionReport,
}

/// The masses, and how to read them.
pub(super) struct Input<'a, M> {
    pub(super) masses: &'a M,
    pub(super) reader: Reader,
    pub(super) sources: usize,
    /// For a block of rows.
    pub(super) spare: Vec<f64>,
}

impl<M: Masses> Input<'_, M> {
    fn row(&mut self, source: usize, case: usize, into: &mut [f64]) -> Result<(), Error> {
        self.reader.row(self.masses, source, case, &mut self.spare, into)
    }

    /// A row that is wrong has been noted already, and counts as nothing.
    fn row_or_zeros(&mut self, source: usize, case: usize, into: &mut [f64]) {
        if self.row(source, case, into).is_err() {
            into.fill(0.0);
        }
    }

    fn all_rows(&mut self, case: usize, rows: &mut Vec<f64>) {
        let width = self.reader.width();
        rows.resize(self.sources * width, 0.0);
        (0..).zip(rows.chunks_mut(width)).for_each(|(at, row)| self.row_or_zeros(at, case, row));
    }
}

impl<'a, M: Masses> Worker<'a, M> {
    pub(super) fn new(plan: &'a Plan, input: Input<'a, M>, budget: &'a Budget) -> Self {
        let (width, has_mean) = (input.reader.width(), plan.method.has_mean());
        Self {
            cpu: Cpu::detect(),
            conjunction: Product::new(&plan.conjunction),
            other: plan.other_program().map(Product::new),
            mean: vec![Lanes::ZERO; if has_mean { width } else { 0 }],
            result: vec![Lanes::ZERO; plan.sets.len()],
            row: vec![0.0; width],
            rows: Vec::new(),
            weights: Vec::new(),
            path: Vec::new(),
            bench: None,
            mistakes: [const { None }; LANES],
            has_mistakes: false,
            report: FusionReport::default(),
            plan,
            input,
            budget,
        }
    }

    /// Fuses the cases from `first` on that there is room for. Unless it `goes_on`, it stops after the
    /// first block with a mistake.
    pub(super) fn run(
        &mut self,
        first: usize,
        (masses, conflict): (&mut [f64], &mut [f64]),
        goes_on: bool,
    ) -> Result<(), Error> {
        let blocks = masses.chunks_mut(LANES * self.result.len()).zip(conflict.chunks_mut(LANES));
        self.cpu.run_wide(
            #[inline(always)]
            || {
                for (start, (masses, conflict)) in (first..).step_by(LANES).zip(blocks) {
                    let cases = start..start + conflict.len();
                    if self.plan.is_binary && !self.input.reader.normalizes {
                        self.binary_block(cases, masses, conflict)?;
                    } else {
                        self.block(cases, masses, conflict)?;
                    }
                    if !goes_on && !self.report.mistakes.is_empty() {
                        break;
                    }
                }
                Ok(())
            },
        )
    }

    /// Which way a case goes depends on it alone, and so do its bits.
    #[inline(always)]
    fn binary_block(
        &mut self,
        cases: Range<usize>,
        masses: &mut [f64],
        conflict: &mut [f64],
    ) -> Result<(), Error> {
        self.budget.poll()?;
        let (cpu, Input { masses: input, reader, sources, .. }) = (self.cpu, &self.input);
        let product = match reader.given {
            2 => Binary::of::<2>(cpu, *input, *sources, cases.clone()),
            _ => Binary::of::<3>(cpu, *input, *sources, cases.clone()),
        };
        cpu.prefetch(masses, 4);
        cpu.prefetch(conflict, 4);
        let whole_block =
            masses.as_chunks_mut().0.first_chunk_mut().zip(conflict.first_chunk_mut());
        if whole_block.is_some_and(
            #[inline(always)]
            |(masses, conflict)| !product.write(masses, conflict),
        ) {
            return Ok(());
        }
        let (mut own_masses, mut own_conflict) = ([[0.0; 3]; LANES], [0.0; LANES]);
        if product.write(&mut own_masses, &mut own_conflict) {
            cpu.run_wide(
                #[inline(always)]
                || self.block(cases, masses, conflict),
            )?;
        }
        let results = masses.as_chunks_mut().0.iter_mut().zip(conflict);
        for (lane, (masses, conflict)) in results.enumerate() {
            if !own_conflict[lane].is_nan() {
                (*masses, *conflict) = (own_masses[lane], own_conflict[lane]);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn block(
        &mut self,
        cases: Range<usize>,
        masses: &mut [f64],
        conflict: &mut [f64],
    ) -> Result<(), Error> {
        self.take_in_sources(&cases)?;
        let sums = Lanes::sum(&self.conjunction.kept);
        let lost = self
            .conjunction
            .absorbed
            .zip(sums, |lost, sum| if sum > 0.0 && lost < 1.0 { lost } else { 1.0 });
        conflict.copy_from_slice(&lost.0[..cases.len()]);

        let plan = self.plan;
        match &plan.method {
            Method::Conjunction => self.finish(sums, masses),
            Method::Mean => scatter(self.cpu, &self.mean, masses),
            Method::Disguised(_) => self.finish(Lanes::ONE, masses),
            Method::PowerOfMean(deng) => {
                if let Some(deng) = deng {
                    self.weigh_mean(deng, &cases)?;
                }
                let sums = self.raise_mean()?;
                self.finish(sums, masses);
            }
            Method::Pcr6(pcr6) => self.one_by_one(&cases, masses, |worker, result| {
                Ok(pcr6.combine(&worker.rows, &mut worker.path, result, worker.budget)?)
            })?,
            Method::Cautious(cautious) => {
                self.one_by_one(&cases, masses, |worker, result| {
                    worker.cautious(cautious, result)
                })?;
            }
        }
        if self.has_mistakes {
            self.report_mistakes(masses, conflict);
        }
        Ok(())
    }

    /// Reads each source once, for all that needs it.
    #[inline(always)]
    fn take_in_sources(&mut self, cases: &Range<usize>) -> Result<(), Exceeded> {
        let (reader, sources, budget) = (self.input.reader, self.input.sources, self.budget);
        let (width, is_disguised) =
            (reader.width(), matches!(self.plan.method, Method::Disguised(_)));
        self.mean.fill(Lanes::ZERO);
        for source in 0..sources {
            budget.poll()?;
            let (Input { masses, spare, .. }, sets) =
                (&mut self.input, &mut self.conjunction.source);
            let reading = reader.block(self.cpu, *masses, source, cases.clone(), spare, sets);
            if let Some(sums) = reading.odd_sums {
                self.look_into(sums, source, cases);
            }
            let sets = &self.conjunction.source[..width];
            for (sum, &set) in self.mean.iter_mut().zip(sets) {
                *sum = *sum + set;
            }
            if is_disguised && let Some(other) = &mut self.other {
                other.source[..width].copy_from_slice(sets);
                // It is not normalized, so what underflows is not missed.
                other.add(source, width, Lanes::ONE);
            }
            self.conjunction.add(source, width, reading.least);
        }
        for sum in &mut self.mean {
            *sum = sum.map(|sum| sum / sources as f64);
        }
        let read = |source, lane, row: &mut [f64]| match cases.clone().nth(lane) {
            Some(case) => self.input.row_or_zeros(source, case, row),
            None => row.fill(0.0),
        };
        self.conjunction.mend(sources, &mut self.row, read, budget)
    }

    /// Notes the rows of a source that were rescaled, and those that are wrong.
    fn look_into(&mut self, sums: Lanes, source: usize, cases: &Range<usize>) {
        for (lane, case) in cases.clone().enumerate() {
            if self.input.reader.rescales(sums.0[lane]) {
                self.report.note_rescaled(case, source);
            } else if sums.0[lane].is_nan()
                && let Err(cause) = self.input.row(source, case, &mut self.row)
            {
                self.note(lane, Mistake { case, source: Some(source), cause });
            }
        }
    }

    fn note(&mut self, lane: usize, mistake: Mistake) {
        self.mistakes[lane].get_or_insert(mistake);
        self.has_mistakes = true;
    }

    fn report_mistakes(&mut self, masses: &mut [f64], conflict: &mut [f64]) {
        let results = masses.chunks_mut(self.result.len()).zip(conflict);
        for (mistake, (masses, conflict)) in self.mistakes.iter_mut().zip(results) {
            if let Some(mistake) = mistake.take() {
                masses.fill(f64::NAN);
                *conflict = f64::NAN;
                self.report.mistakes.push(mistake);
            }
        }
        self.has_mistakes = false;
    }

    /// Writes the result of the last product. If it is normalized, its masses have these `sums`.
    #[inline(always)]
    fn finish(&mut self, sums: Lanes, masses: &mut [f64]) {
        let product = self.other.as_ref().unwrap_or(&self.conjunction);
        let program = self.plan.other_program().unwrap_or(&self.plan.conjunction);
        self.result.fill(Lanes::ZERO);
        let factor = match self.plan.columns[program.bottom] {
            Some(column) => {
                self.result[column] =
                    product.absorbed.map(|mass| if mass > 1.0 { 1.0 } else { mass });
                product.scale
            }
            None => sums.map(|sum| 1.0 / sum),
        };
        for (column, &kept) in self.plan.columns.iter().zip(&product.kept) {
            if let Some(column) = *column {
                self.result[column] = self.result[column] + kept * factor;
            }
        }
        scatter(self.cpu, &self.result, masses);
        if sums.any(|sum| sum < f64::MIN_POSITIVE) && self.plan.columns[program.bottom].is_none() {
            for (lane, row) in masses.chunks_mut(self.result.len()).enumerate() {
                let sum = sums.0[lane];
                if sum == 0.0 && self.mistakes[lane].is_none() {
                    row.fill(f64::NAN);
                    self.report.in_total_conflict += 1;
                } else if sum < f64::MIN_POSITIVE {
                    // Its inverse is too large for a float.
                    row.fill(0.0);
                    for (column, kept) in self.plan.columns.iter().zip(&product.kept) {
                        column.iter().for_each(|&column| row[column] += kept.0[lane] / sum);
                    }
                }
            }
        }
    }

    fn weigh_mean(&mut self, deng: &Deng, cases: &Range<usize>) -> Result<(), Exceeded> {
        self.weights.resize(self.input.sources, 0.0);
        for (lane, case) in cases.clone().enumerate() {
            self.input.all_rows(case, &mut self.rows);
            deng.mean(&self.rows, &mut self.weights, &mut self.row, self.budget)?;
            self.mean.iter_mut().zip(&self.row).for_each(|(mean, &mass)| mean.0[lane] = mass);
        }
        Ok(())
    }

    /// Combines as many copies of the mean as there are sources, and gives the sums of what is kept.
    #[inline(always)]
    fn raise_mean(&mut self) -> Result<Lanes, Exceeded> {
        let power = self.other.as_mut().expect("this method has a product");
        let (mean, sources) = (&self.mean, self.input.sources);
        let least = Lanes::least(mean);
        power.source[..mean.len()].copy_from_slice(mean);
        for number in 0..sources {
            self.budget.poll()?;
            power.add(number, mean.len(), least);
        }
        let read = |_, lane: usize, row: &mut [f64]| {
            let is_sound = self.mistakes[lane].is_none();
            let each = row.iter_mut().zip(mean);
            each.for_each(|(mass, mean)| *mass = if is_sound { mean.0[lane] } else { 0.0 });
        };
        power.mend(sources, &mut self.row, read, self.budget)?;
        Ok(Lanes::sum(&power.kept))
    }

    /// Has `combine` make each result from the `rows` of its case.
    fn one_by_one(
        &mut self,
        cases: &Range<usize>,
        masses: &mut [f64],
        combine: impl Fn(&mut Self, &mut [f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let results = cases.clone().zip(masses.chunks_mut(self.result.len()));
        for (lane, (case, result)) in results.enumerate() {
            if self.mistakes[lane].is_some() {
                continue;
            }
            self.input.all_rows(case, &mut self.rows);
            match combine(self, result) {
                Ok(()) => {}
                Err(cancelled @ Error::Limit(Exceeded::Cancelled)) => return Err(cancelled),
                Err(cause @ Error::Dogmatic(source)) => {
                    self.note(lane, Mistake { case, source: Some(source), cause });
                }
                Err(cause) => self.note(lane, Mistake { case, source: None, cause }),
            }
        }
        Ok(())
    }

    fn cautious(&mut self, cautious: &'a Cautious, result: &mut [f64]) -> Result<(), Error> {
        let bench = match &mut self.bench {
            Some(bench) => bench,
            none => none.insert(cautious.bench(self.budget)?),
        };
        cautious.combine(&self.rows, bench, result, self.budget)
    }
}
