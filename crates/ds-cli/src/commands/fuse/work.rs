//! From buckets of rows to their text in the output.

use std::io;

use ds_network::ds_core::{Error, Exceeded};
use ds_network::{Limits, Rule};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::alone;
use super::case::{Case, CaseReader, Source};
use super::layout::Layout;
use super::planned::Plans;
use super::store::Rows;
use super::troubles::Troubles;

/// Light cases wait for the one thread that reads and writes them, and each further thread holds
/// about 10 MiB.
const THREADS_FOR_LIGHT_CASES: usize = 4;

pub(super) struct Work<'a> {
    /// Some of the threads, if all would be too many.
    few: Option<ThreadPool>,
    rule: Rule,
    limits: Limits,
    reader: CaseReader<'a>,
    plans: Plans,
    layout: &'a Layout<'a>,
}

/// What has become of a bucket.
#[derive(Default)]
pub(super) struct Done {
    pub(super) text: Vec<u8>,
    pub(super) cases: usize,
    pub(super) troubles: Troubles,
    lacked_memory: bool,
}

impl<'a> Work<'a> {
    pub(super) fn new(
        rule: Rule,
        limits: Limits,
        reader: CaseReader<'a>,
        plans: Plans,
        layout: &'a Layout<'a>,
    ) -> Self {
        let has_too_many =
            plans.are_light && rayon::current_num_threads() > THREADS_FOR_LIGHT_CASES;
        let start = || ThreadPoolBuilder::new().num_threads(THREADS_FOR_LIGHT_CASES).build().ok();
        Self { few: has_too_many.then(start).flatten(), rule, limits, reader, plans, layout }
    }

    pub(super) fn threads(&self) -> usize {
        self.few.as_ref().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
    }

    pub(super) fn run(&self, buckets: &[Rows]) -> io::Result<Vec<Done>> {
        match &self.few {
            Some(pool) => pool.install(|| self.share_out(buckets)),
            None => self.share_out(buckets),
        }
    }

    /// Each thread has a share of the memory, and a bucket that needs more is done again with all.
    fn share_out(&self, buckets: &[Rows]) -> io::Result<Vec<Done>> {
        let (sharers, mut share) = (buckets.len().min(rayon::current_num_threads()), self.limits);
        share.memory /= sharers.max(1);
        let mut all: Vec<Done> =
            buckets.par_iter().map(|rows| self.bucket(rows, share)).collect::<io::Result<_>>()?;
        for (done, rows) in all.iter_mut().zip(buckets) {
            if done.lacked_memory && sharers > 1 {
                *done = self.bucket(rows, self.limits)?;
            }
        }
        Ok(all)
    }

    fn bucket(&self, rows: &Rows, limits: Limits) -> io::Result<Done> {
        let rows = rows.sorted();
        let cases: Vec<Case<'_>> =
            rows.chunk_by(|a, b| a.case == b.case).map(|rows| self.reader.case(rows)).collect();
        let sound: Vec<&[Source]> =
            cases.iter().filter_map(|case| case.sources.as_deref().ok()).collect();
        // A plan holds little. With a share, the number of threads would decide which cases it serves.
        let mut planned = self.plans.fuse(&sound, self.limits).into_iter();

        let mut done = Done { cases: cases.len(), ..Done::default() };
        for (number, Case { labels, sources }) in (rows[0].case..).zip(cases) {
            let result = sources.and_then(|sources| {
                sources.iter().for_each(|source| done.troubles.note_source(source));
                let alone = || alone::fuse(self.rule, &self.reader.header.sets, &sources, limits);
                planned.next().flatten().map_or_else(alone, Ok).map_err(|cause| {
                    done.lacked_memory |= matches!(cause, Error::Limit(Exceeded::Memory(_)));
                    alone::failure(&cause, &sources, limits)
                })
            });
            if let Err(failure) = &result {
                done.troubles.failed.note(failure);
            }
            let result = result.as_ref().map_err(|failure| &*failure.message);
            self.layout.write_case(&mut done.text, number, &labels, result)?;
        }
        Ok(done)
    }
}
