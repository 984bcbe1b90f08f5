//! Running a program over all the sources of a block, or of one case, without underflow.

use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use super::lanes::{LANES, Lanes};
use super::program::Program;
use crate::weights::SMALLEST_PLAIN;

/// The conjunctive combination of the sources so far, in every lane.
pub(super) struct Product<'a> {
    program: &'a Program,
    /// By state. The true masses are these times `scale`, and the empty set's is `absorbed`.
    pub(super) kept: Vec<Lanes>,
    pub(super) scale: Lanes,
    pub(super) absorbed: Lanes,
    /// The next source goes here.
    pub(super) source: Vec<Lanes>,
    next: Vec<Lanes>,
    /// Nothing positive in `kept` is smaller.
    floor: Lanes,
    /// The lanes in which a mass may have been lost.
    underflowed: Vec<usize>,
    wide: Option<WideProduct>,
}

/// The same for one case, in numbers that cannot underflow.
struct WideProduct {
    kept: Vec<Wide>,
    source: Vec<Wide>,
    next: Vec<Wide>,
}

impl<'a> Product<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let states = program.states.sets.len();
        Self {
            program,
            kept: vec![Lanes::ZERO; states],
            scale: Lanes::ONE,
            absorbed: Lanes::ZERO,
            source: vec![Lanes::ZERO; program.registers],
            next: vec![Lanes::ZERO; states],
            floor: Lanes::ONE,
            underflowed: Vec::with_capacity(LANES),
            wide: None,
        }
    }

    pub(super) fn bytes(program: &Program) -> usize {
        (2 * program.states.sets.len() + program.registers) * size_of::<(Lanes, Wide)>()
    }

    /// Takes in the source of this `number`. It has `width` masses, and none is between 0 and `least`.
    #[inline(always)]
    pub(super) fn add(&mut self, number: usize, width: usize, least: Lanes) {
        if number == 0 {
            self.kept[..width].copy_from_slice(&self.source[..width]);
            self.kept[width..].fill(Lanes::ZERO);
            self.next[width..].fill(Lanes::ZERO);
            (self.scale, self.absorbed, self.floor) = (Lanes::ONE, Lanes::ZERO, least);
            self.underflowed.clear();
        } else {
            if (self.floor * least).any(|floor| floor < SMALLEST_PLAIN) {
                self.rescale(least);
            }
            self.floor = self.floor * least;
            self.program.run(number, &self.kept, &mut self.source, &mut self.next);
            std::mem::swap(&mut self.kept, &mut self.next);
        }
        let bottom = &mut self.kept[self.program.bottom];
        self.absorbed = self.absorbed + self.scale * *bottom;
        *bottom = Lanes::ZERO;
    }

    /// Makes room for a product with `least` where that is needed. Other lanes keep their bits, so no
    /// case depends on its neighbours.
    #[inline(always)]
    fn rescale(&mut self, least: Lanes) {
        let is_low = |floor: Lanes, lane: usize| floor.0[lane] * least.0[lane] < SMALLEST_PLAIN;
        let (floor, sums) = (self.floor, Lanes::sum(&self.kept));
        let divisors = Lanes::from_fn(|lane| {
            if is_low(floor, lane) && sums.0[lane] > 0.0 { sums.0[lane] } else { 1.0 }
        });
        for masses in &mut self.kept {
            *masses = masses.zip(divisors, |mass, divisor| mass / divisor);
        }
        self.scale = self.scale * divisors;
        let lowest = Lanes::least(&self.kept);
        for lane in (0..LANES).filter(|&lane| is_low(floor, lane)) {
            self.floor.0[lane] = lowest.0[lane];
            if is_low(lowest, lane) && !self.underflowed.contains(&lane) {
                self.underflowed.push(lane);
            }
        }
    }

    /// Does the lanes again that have underflowed. `read` writes the masses that a source has in a lane
    /// into `row`.
    pub(super) fn mend(
        &mut self,
        sources: usize,
        row: &mut [f64],
        mut read: impl FnMut(usize, usize, &mut [f64]),
        budget: &Budget,
    ) -> Result<(), Exceeded> {
        let program = self.program;
        for &lane in &self.underflowed {
            let WideProduct { kept, source, next } = self.wide.get_or_insert_with(|| {
                let zeros = |length| vec![Wide::ZERO; length];
                let states = program.states.sets.len();
                WideProduct {
                    kept: zeros(states),
                    source: zeros(program.registers),
                    next: zeros(states),
                }
            });
            let mut absorbed = Wide::ZERO;
            for number in 0..sources {
                budget.poll()?;
                read(number, lane, row);
                next.fill(Wide::ZERO);
                let target = if number == 0 { &mut *next } else { &mut *source };
                target.iter_mut().zip(&*row).for_each(|(wide, &mass)| *wide = Wide::new(mass));
                if number > 0 {
                    program.run(number, kept, source, next);
                }
                std::mem::swap(kept, next);
                absorbed += std::mem::replace(&mut kept[program.bottom], Wide::ZERO);
            }
            let sum: Wide = kept.iter().copied().sum();
            for (masses, &mass) in self.kept.iter_mut().zip(&*kept) {
                masses.0[lane] = if mass.is_zero() { 0.0 } else { (mass / sum).to_f64() };
            }
            (self.scale.0[lane], self.absorbed.0[lane]) = (sum.to_f64(), absorbed.to_f64());
        }
        Ok(())
    }
}
