//! Sharing cases out so that no result depends on which worker had it, or on how many there are.

use std::io;

use ds_network::{Error, Network, Query};
use rayon::prelude::*;

use super::header::Header;
use super::layout::Layout;
use super::worker::{Rows, Worker};
use crate::hint::Hint;
use crate::input::records::Record;

/// How a case is sampled depends on its memory, so that is the same for any number of threads.
const MEMORY_TO_ESTIMATE: usize = 1 << 30;
/// A sampled case takes seconds, so a turn has only so many for each worker, and rows keep coming.
const ESTIMATES_PER_TURN: usize = 4;

pub(super) struct Crew<'a> {
    /// Prepared, and with all of the memory.
    network: &'a Network,
    workers: Vec<Worker<'a>>,
}

/// Finds the mistakes in `query`, and builds the tree that the cases share.
pub(super) fn prepare(network: &mut Network, query: &Query, header: &Header) -> Result<(), Error> {
    let trial = if network.options().estimate.is_some() {
        // Each estimate starts afresh, so this need get no further than reading the query.
        let (mut idle, mut options) = (network.clone(), network.options().clone());
        options.limits.work = 1;
        idle.set_options(options);
        idle.query(query)
    } else {
        network.anticipate(header.observed().map(|(_, variable)| variable.name()))?;
        let trial = network.query(query);
        network.anchor();
        trial
    };
    match trial {
        Err(mistake @ Error::Input(_)) => Err(mistake),
        // Conflict or a limit may be the fate of only some rows, and each will say so.
        _ => Ok(()),
    }
}

impl<'a> Crew<'a> {
    /// Gives each worker a copy of a prepared `network`, and a share of the memory.
    pub(super) fn new(
        network: &'a Network,
        query: &'a Query,
        header: &'a Header,
        layout: &'a Layout,
        hint: &'a Hint,
    ) -> Self {
        let (memory, threads) = (network.options().limits.memory, rayon::current_num_threads());
        let (share, size) = match network.options().estimate {
            Some(_) => {
                (memory.min(MEMORY_TO_ESTIMATE), (memory / MEMORY_TO_ESTIMATE).clamp(1, threads))
            }
            None => (memory / threads, threads),
        };
        let worker = |_| Worker::new(network, share, query, header, layout, hint);
        Self { workers: (0..size).map(worker).collect(), network }
    }

    /// The most cases that it should take on at a time.
    pub(super) fn most_cases(&self) -> usize {
        match self.network.options().estimate {
            Some(_) => ESTIMATES_PER_TURN * self.size(),
            None => usize::MAX,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.workers.len()
    }

    /// The rows of output for `cases`, in runs.
    pub(super) fn run(&mut self, cases: &[Record]) -> io::Result<Vec<Rows<'_>>> {
        let share = cases.len().div_ceil(self.size()).max(1);
        let working = self.workers.par_iter_mut().zip(cases.par_chunks(share));
        let crowded: Vec<Vec<&Record>> =
            working.map(|(worker, cases)| worker.compute_new(cases)).collect::<io::Result<_>>()?;

        // A case that did not fit in a share gets all the memory, while the others hold none.
        if crowded.iter().any(|cases| !cases.is_empty()) {
            self.workers.iter_mut().for_each(|worker| worker.start_over(self.network));
            for (worker, cases) in self.workers.iter_mut().zip(crowded) {
                worker.compute_alone(self.network, &cases)?;
            }
        }
        let writing = self.workers.par_iter_mut().zip(cases.par_chunks(share));
        writing.map(|(worker, cases)| worker.write(cases)).collect()
    }
}
