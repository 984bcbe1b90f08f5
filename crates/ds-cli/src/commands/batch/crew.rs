//! Sharing cases out so that no result depends on which worker had it, or on how many there are.

use std::io;

use ds_network::{Error, Network, Query};
use rayon::prelude::*;

use super::header::Header;
use super::layout::Layout;
use super::records::Record;
use super::worker::{Rows, Worker};

pub(super) struct Crew<'a> {
    /// With its tree built, and all of the memory.
    network: &'a Network,
    workers: Vec<Worker<'a>>,
}

impl<'a> Crew<'a> {
    /// Builds the tree once, and gives each thread a copy and a share of the memory.
    pub(super) fn new(
        network: &'a mut Network,
        query: &'a Query,
        header: &'a Header,
        layout: &'a Layout,
    ) -> Result<Self, Error> {
        network.anticipate(header.observed().map(|(_, variable)| variable.name()))?;
        // Conflict or a limit may be the fate of only some rows, and each will say so.
        if let Err(mistake @ Error::Input(_)) = network.query(query) {
            return Err(mistake);
        }
        network.anchor();

        let (memory, size) = (network.options().limits.memory, rayon::current_num_threads());
        let worker = |_| Worker::new(network, memory / size, query, header, layout);
        Ok(Self { workers: (0..size).map(worker).collect(), network })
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
