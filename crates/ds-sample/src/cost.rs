//! What a replicate will take, and how large it should be.
//!
//! Costs are predicted from sizes and never timed, so that every run does the same work.

use crate::island::{Effort, Island};
use crate::lanes::BLOCK_LANES;
use crate::layout::Size;
use crate::reading::FocalSets;
use crate::source::Source;

/// Steps for one configuration of an operation on 256 lanes, and for a node whatever its size.
const OPERATION: f64 = 6.0;
const NODE: f64 = 1500.0;
/// Steps in one lane of the filter: for a variable or a source, and more for each state.
const LANE: f64 = 40.0;
const LANE_STATE: f64 = 6.0;
/// A reading and a sweep take about as long as so many propagations toward the root.
const READING: f64 = 3.0;
const SWEEP: f64 = 4.0;

/// Lanes are added for as long as an engine's messages stay within this many bytes.
const COMFORTABLE: f64 = 4e6;
const MOST_SWEEPS: f64 = 16.0;
/// The sweeps that part close relatives. There is always one, which checks the filter.
const SWEEPS_FOR_FAMILIES: usize = 2;

/// The sizes of an island that its costs follow from.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    core: Size,
    readers: Vec<Size>,
    /// The filter's steps in each lane.
    lane_steps: f64,
    /// The steps of drawing 64 lanes of the core's sources, and of the others.
    core_draws: f64,
    barren_draws: f64,
    /// The steps of looking for sharp worlds that the filter has missed.
    check: f64,
    /// Configurations of the sources' tables, and the focal sets of the source with the most.
    tables: f64,
    sets: f64,
    /// Configurations of the targets.
    targets: f64,
    events: f64,
    focal_bytes: f64,
    variables: f64,
}

impl Cost {
    pub(crate) fn of(island: &Island) -> Self {
        let all = || island.sources.iter();
        let mut states = vec![0; island.variables];
        for (variable, size) in island.core_sources().flat_map(|source| source.frame().variables())
        {
            states[variable.index()] = size;
        }
        let drawn = states.iter().filter(|&&size| size > 0);
        let uncertain = island.core_sources().filter(|source| !source.is_certain()).count();
        let core_draws = island.core_sources().map(Source::steps).sum::<usize>() as f64;
        Self {
            core: island.core.size,
            readers: island.readers.iter().map(|reader| reader.layout.size).collect(),
            lane_steps: drawn.map(|&size| LANE + LANE_STATE * f64::from(size)).sum::<f64>()
                + LANE * uncertain as f64,
            core_draws,
            barren_draws: all().map(Source::steps).sum::<usize>() as f64 - core_draws,
            check: island.core_sources().map(Source::checking_steps).sum::<usize>() as f64,
            tables: all().map(|source| source.frame().size() as f64).sum(),
            sets: all().map(Source::set_count).max().unwrap_or(0) as f64,
            targets: island.targets().map(|target| target.frame().size() as f64).sum(),
            events: island.events() as f64,
            focal_bytes: island.targets().map(FocalSets::most_bytes).sum::<usize>() as f64,
            variables: island.variables as f64,
        }
    }

    /// The effort that suits a filter of so many particles, which leaves so many families.
    ///
    /// The chains get as much work as the filter. Whichever of the two turns out to be of no use,
    /// no more than half is then wasted.
    pub(crate) fn effort(&self, particles: usize, families: f64) -> Effort {
        let lanes = self.comfortable(particles);
        let effort = Effort { rejects: false, particles, lanes, sweeps: 0 };
        if self.readers.is_empty() {
            return Effort { sweeps: usize::from(self.check > 0.0), ..effort };
        }
        let even = self.filter(particles) / (self.sweep(lanes) + self.reading(lanes));
        let least = if families < lanes as f64 / 4.0 { SWEEPS_FOR_FAMILIES } else { 1 };
        Effort { sweeps: least.max(even.min(MOST_SWEEPS) as usize), ..effort }
    }

    /// The effort of finding up to so many `lanes` by rejection, where this `share` of worlds stays.
    pub(crate) fn effort_by_rejection(&self, lanes: usize, share: f64) -> Effort {
        let lanes = self.comfortable(lanes);
        // A share of nearly one takes no further block.
        let blocks = (lanes as f64 / share / BLOCK_LANES as f64 - 0.1).ceil();
        let particles = (blocks as usize).saturating_mul(BLOCK_LANES).max(lanes);
        Effort { rejects: true, particles, lanes, sweeps: 0 }
    }

    /// The steps of making the guide.
    pub(crate) fn preparation(&self) -> f64 {
        100.0 * (self.core.operations + self.tables) + 4.0 * NODE * self.core.nodes
    }

    /// The steps of a replicate.
    pub(crate) fn steps(&self, Effort { rejects, particles, lanes, sweeps }: Effort) -> f64 {
        let finding = if rejects { self.rejection(particles) } else { self.filter(particles) };
        let (check, sweeps) = (if sweeps > 0 { self.check } else { 0.0 }, sweeps as f64);
        finding + check + sweeps * self.sweep(lanes) + (1.0 + sweeps) * self.reading(lanes)
    }

    /// The bytes that are held for as long as sampling goes on.
    pub(crate) fn lasting_bytes(&self) -> f64 {
        16.0 * (self.core.operations + self.tables) + 200.0 * self.events + self.focal_bytes
    }

    /// The most bytes that the making of the guide takes beside those.
    pub(crate) fn preparation_bytes(&self) -> f64 {
        // A guide stays until the next is ready.
        let next = 16.0 * self.core.operations;
        next + 48.0 * self.core.largest + 8.0 * self.core.messages + 16.0 * self.tables
    }

    /// The bytes that a replicate leaves.
    pub(crate) fn result_bytes(&self) -> f64 {
        48.0 * self.events + self.focal_bytes
    }

    /// The most bytes that a replicate takes.
    pub(crate) fn bytes(&self, Effort { rejects, particles, lanes, sweeps }: Effort) -> f64 {
        // Tables as they are drawn, with room to grow, and as they wait to be combined.
        let messages = if rejects { self.core.messages } else { 0.0 };
        let filtered = 3.0 * self.tables + self.sets + 3.0 * self.core.largest + messages;
        // Each variable may bring a witness, a source's configuration or an era.
        let filter = particles as f64 * (filtered / 8.0 + 8.0 * self.variables + 64.0);
        let of_reader =
            |size: &Size| size.cached + size.largest + size.nodes * 4096.0 / lanes as f64;
        let reader = self.readers.iter().map(of_reader).fold(0.0, f64::max);
        let chains = if sweeps > 0 { of_reader(&self.core) } else { 0.0 };
        let read = 3.0 * self.tables + self.sets + 2.0 * self.targets + reader + chains;
        filter.max(lanes as f64 * read / 8.0) + 2.0 * self.result_bytes()
    }

    /// So many lanes, or fewer if the readers' messages would leave the processor's cache.
    fn comfortable(&self, mut lanes: usize) -> usize {
        let cached = self.readers.iter().map(|size| size.cached).fold(0.0, f64::max);
        while lanes > BLOCK_LANES && cached * lanes as f64 / 8.0 > COMFORTABLE {
            lanes /= 2;
        }
        lanes
    }

    fn rejection(&self, particles: usize) -> f64 {
        particles as f64 * (LANE + self.core_draws / 64.0) + propagation(&self.core, particles)
    }

    fn filter(&self, particles: usize) -> f64 {
        self.rejection(particles) + particles as f64 * self.lane_steps
    }

    fn sweep(&self, lanes: usize) -> f64 {
        SWEEP * propagation(&self.core, lanes) + lanes as f64 * self.core_draws / 64.0
    }

    fn reading(&self, lanes: usize) -> f64 {
        let propagations: f64 = self.readers.iter().map(|size| propagation(size, lanes)).sum();
        READING * propagations + lanes as f64 * (self.barren_draws / 64.0 + self.targets)
    }
}

fn propagation(size: &Size, lanes: usize) -> f64 {
    NODE * size.nodes + OPERATION * size.operations * (lanes / BLOCK_LANES) as f64
}
