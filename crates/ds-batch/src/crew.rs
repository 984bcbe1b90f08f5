//! Sharing cases out so that no result depends on which worker had it, or on how many there are.

use ds_network::{Error, Network, Query};
use rayon::prelude::*;

use crate::case::Case;
use crate::columns::Columns;
use crate::worker::{Form, Worker};

/// How a case is sampled depends on its memory, so that is the same for any number of threads.
const MEMORY_TO_ESTIMATE: usize = 1 << 30;
/// A sampled case takes seconds, so a turn has only so many for each worker, and rows keep coming.
const ESTIMATES_PER_TURN: usize = 4;

/// A worker for each thread of the current rayon pool.
#[derive(Debug)]
pub struct Crew<'a, F: Form> {
    /// Prepared, and with all of the memory.
    network: &'a Network,
    workers: Vec<Worker<'a, F>>,
}

/// Finds the mistakes in `query`, and builds the tree that the cases share. The network is then
/// of use only to a [`Crew`].
///
/// # Errors
/// A mistake in the query, or cancellation.
pub fn prepare(network: &mut Network, query: &Query, columns: &Columns) -> Result<(), Error> {
    let mut options = network.options().clone();
    // Under an estimate there may be fewer workers than threads, and each case has work for all.
    options.sequential = options.estimate.is_none();
    network.set_options(options);
    for source in &columns.sources {
        network.set(source.stand_in())?;
    }
    let trial = if network.options().estimate.is_some() {
        // Each estimate starts afresh, so this need get no further than reading the query.
        let (mut idle, mut options) = (network.clone(), network.options().clone());
        options.limits.work = 1;
        idle.set_options(options);
        idle.query(query)
    } else {
        network.anticipate(columns.observed().map(|(_, variable)| variable.name()))?;
        network.anticipate(columns.sources.iter().map(|source| source.variable.name()))?;
        let trial = network.query(query);
        network.anchor();
        trial
    };
    match trial {
        Err(error @ (Error::Input(_) | Error::Cancelled)) => Err(error),
        // Conflict or a limit may be the fate of only some rows, and each will say so.
        _ => Ok(()),
    }
}

impl<'a, F: Form> Crew<'a, F> {
    /// Gives each worker a copy of a prepared `network`, and a share of the memory.
    pub fn new(network: &'a Network, query: &'a Query, columns: &'a Columns, form: &'a F) -> Self {
        let (memory, threads) = (network.options().limits.memory, rayon::current_num_threads());
        let (share, size) = match network.options().estimate {
            Some(_) => {
                (memory.min(MEMORY_TO_ESTIMATE), (memory / MEMORY_TO_ESTIMATE).clamp(1, threads))
            }
            None => (memory / threads, threads),
        };
        let worker = |_| Worker::new(network, share, query, columns, form);
        Self { workers: (0..size).map(worker).collect(), network }
    }

    /// The most cases that it should take on at a time.
    pub fn most_cases(&self) -> usize {
        match self.network.options().estimate {
            Some(_) => ESTIMATES_PER_TURN * self.size(),
            None => usize::MAX,
        }
    }

    /// The number of workers.
    pub fn size(&self) -> usize {
        self.workers.len()
    }

    /// Computes `cases`. Then each worker does `gather` on its share of them, and these come in order.
    ///
    /// # Errors
    /// Cancellation.
    pub fn run<C: Case, T: Send>(
        &mut self,
        cases: &[C],
        gather: impl Fn(&mut Worker<'a, F>, &[C]) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let share = cases.len().div_ceil(self.size()).max(1);
        let working = self.workers.par_iter_mut().zip(cases.par_chunks(share));
        let crowded: Vec<Vec<&C>> =
            working.map(|(worker, cases)| worker.compute_new(cases)).collect::<Result<_, _>>()?;

        // A case that did not fit in a share gets all the memory, while the others hold none.
        if crowded.iter().any(|cases| !cases.is_empty()) {
            self.workers.iter_mut().for_each(|worker| worker.start_over(self.network));
            for (worker, cases) in self.workers.iter_mut().zip(crowded) {
                worker.compute_alone(self.network, &cases)?;
            }
        }
        let gathering = self.workers.par_iter_mut().zip(cases.par_chunks(share));
        Ok(gathering.map(|(worker, cases)| gather(worker, cases)).collect())
    }
}
