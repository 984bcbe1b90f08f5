//! A layout of the joint frame in which projection is a few word operations.
//!
//! The variables that go vary slowest, and each block of target configurations is padded to a power
//! of two or to whole words. Projecting is then the OR of the blocks. The cost moves to putting
//! each operand's sets into this layout, which happens once a set instead of once a pair.

use std::cell::Cell;

use hypertree::{Frame, VarId};
use localcomp::{Budget, Exceeded};
use smallvec::SmallVec;

use super::cpu::Cpu;
use crate::members::words_for;
use crate::polled::{self, BLOCK};

pub(super) struct Layout<'a> {
    target: &'a Frame,
    eliminated: Frame,
    /// Bits in a padded block.
    block: usize,
    /// Words in a set of the joint frame.
    pub(super) width: usize,
    /// Words in a set of the target.
    pub(super) target_width: usize,
    /// The bits of a word that may be in use once the words are ORed together.
    span: usize,
}

impl<'a> Layout<'a> {
    pub(super) fn new(union: &Frame, target: &'a Frame) -> Self {
        let eliminated = union.filter(|v| !target.scope().contains(v));
        let size = target.size() as usize;
        let block = if size < 64 { size.next_power_of_two() } else { size.next_multiple_of(64) };
        let bits = block * eliminated.size() as usize;
        let (width, target_width) = (words_for(bits as u64), words_for(size as u64));
        Self {
            target,
            eliminated,
            block,
            width,
            target_width,
            span: bits.min(64).next_power_of_two(),
        }
    }

    #[inline]
    fn stride(&self, variable: VarId) -> usize {
        match self.target.stride(variable) {
            0 => self.block * self.eliminated.stride(variable) as usize,
            stride => stride as usize,
        }
    }

    /// Whether one word holds several blocks.
    pub(super) fn folds(&self) -> bool {
        self.block < self.span
    }

    /// ORs together the blocks within a word.
    #[inline(always)]
    pub(super) fn fold(&self, mut word: u64) -> u64 {
        let mut span = self.span;
        while span > self.block {
            span /= 2;
            word = (word | word >> span) & ((1 << span) - 1);
        }
        word
    }
}

/// Some bits of one source word that keep their order in one destination word.
struct Move {
    source: u32,
    destination: u32,
    from: u64,
    to: u64,
}

/// The cylinder extension from one frame into a [`Layout`], worked out once.
///
/// Each configuration is moved to where the missing variables have their first states, and is then
/// copied along those variables.
pub(super) struct Extension {
    moves: SmallVec<[Move; 4]>,
    /// Multiplying by this copies along the variables that never cross a word.
    copies: u64,
    /// Each step ORs the set with itself, shifted by so many bits.
    shifts: SmallVec<[usize; 8]>,
    /// The words that the moves can reach.
    reach: usize,
}

impl Extension {
    pub(super) fn new(
        frame: &Frame,
        layout: &Layout<'_>,
        budget: &Budget,
    ) -> Result<Self, Exceeded> {
        let (mut copies, mut shifts) = (1_u64, SmallVec::new());
        let all = layout.target.variables().rev().chain(layout.eliminated.variables().rev());
        for (variable, states) in all.filter(|&(v, _)| !frame.scope().contains(v)) {
            let (stride, states) = (layout.stride(variable), states as usize);
            let within_a_word = layout.width == 1 || 64_usize.is_multiple_of(stride * states);
            let mut filled = 1;
            while filled < states {
                let step = filled.min(states - filled);
                if within_a_word {
                    copies |= copies << (step * stride);
                } else {
                    shifts.push(step * stride);
                }
                filled += step;
            }
        }
        let (moves, reach) = moves(frame, layout, budget)?;
        Ok(Self { moves, copies, shifts, reach })
    }

    #[inline(always)]
    pub(super) fn apply(
        &self,
        cpu: Cpu,
        set: &[u64],
        out: &mut [u64],
        budget: &Budget,
    ) -> Result<(), Exceeded> {
        if let ([only], [out]) = (set, &mut *out) {
            let moved = self.moves.iter().fold(0, |all, m| all | cpu.relocate(*only, m.from, m.to));
            *out = moved * self.copies;
            return Ok(());
        }
        if out.len() > BLOCK {
            return self.apply_in_blocks(cpu, set, out, budget);
        }
        out.fill(0);
        self.move_bits(cpu, &self.moves, set, out);
        let mut reach = self.reach;
        for &shift in &self.shifts {
            reach = out.len().min(reach + shift.div_ceil(64));
            or_shifted(&mut out[..reach], shift, shift / 64);
        }
        Ok(())
    }

    /// The same steps, for a set so wide that one alone takes long.
    #[inline(never)]
    fn apply_in_blocks(
        &self,
        cpu: Cpu,
        set: &[u64],
        out: &mut [u64],
        budget: &Budget,
    ) -> Result<(), Exceeded> {
        cpu.run(
            #[inline(always)]
            || {
                polled::update(out, budget, |word| *word = 0)?;
                for moves in self.moves.chunks(BLOCK) {
                    budget.poll()?;
                    self.move_bits(cpu, moves, set, out);
                }
                let mut reach = self.reach;
                for &shift in &self.shifts {
                    reach = out.len().min(reach + shift.div_ceil(64));
                    for start in (shift / 64..reach).step_by(BLOCK).rev() {
                        budget.poll()?;
                        or_shifted(&mut out[..reach.min(start + BLOCK)], shift, start);
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn move_bits(&self, cpu: Cpu, moves: &[Move], set: &[u64], out: &mut [u64]) {
        for m in moves {
            let moved = cpu.relocate(set[m.source as usize], m.from, m.to);
            out[m.destination as usize] |= moved * self.copies;
        }
    }
}

/// ORs the words from `start` on with the bits that lie `shift` places lower. It works from the top
/// down, so that it reads no word that it has changed.
#[inline(always)]
fn or_shifted(set: &mut [u64], shift: usize, start: usize) {
    let (words, bits) = (shift / 64, shift % 64);
    let first = start.max(words + 1);
    if first < set.len() {
        // Cells let the words that are read overlap those written, with no bounds checks.
        let cells = Cell::from_mut(&mut *set).as_slice_of_cells();
        let (outs, sources) = (&cells[first..], &cells[first - words - 1..cells.len() - words]);
        let all = outs.iter().zip(&sources[1..]).zip(&sources[..outs.len()]).rev();
        if bits == 0 {
            all.for_each(|((out, high), _)| out.set(out.get() | high.get()));
        } else {
            all.for_each(|((out, high), low)| {
                out.set(out.get() | high.get() << bits | low.get() >> (64 - bits));
            });
        }
    }
    if start == words {
        set[words] |= set[0] << bits;
    }
}

/// The moves of a set on `frame`, and the number of words that they reach.
fn moves(
    frame: &Frame,
    layout: &Layout<'_>,
    budget: &Budget,
) -> Result<(SmallVec<[Move; 4]>, usize), Exceeded> {
    /// A bit joins one of this many latest moves, or starts a new one.
    const LOOK_BACK: usize = 8;
    let mut moves: SmallVec<[Move; 4]> = SmallVec::new();

    // The fastest variables often keep their strides, and then whole runs move together.
    let slow = frame.variables().rev().find(|&(v, _)| layout.stride(v) as u64 != frame.stride(v));
    let outer = match slow {
        Some((slow, _)) => frame.filter(|v| v <= slow),
        None => Frame::default(),
    };
    let run = (frame.size() / outer.size()) as usize;
    let (mut source, mut reach) = (0, 1);
    for mut place in outer.offsets(|v| layout.stride(v)) {
        let end = source + run;
        while source < end {
            let length = (end - source).min(64 - source % 64).min(64 - place % 64);
            let ones = u64::MAX >> (64 - length);
            let (from, to) = (ones << (source % 64), ones << (place % 64));
            let words = ((source / 64) as u32, (place / 64) as u32);
            let fits =
                |m: &&mut Move| (m.source, m.destination) == words && m.to >> (place % 64) == 0;
            match moves.iter_mut().rev().take(LOOK_BACK).find(fits) {
                Some(m) => (m.from, m.to) = (m.from | from, m.to | to),
                None => {
                    budget.poll()?;
                    moves.push(Move { source: words.0, destination: words.1, from, to });
                    reach = reach.max(place / 64 + 1);
                }
            }
            source += length;
            place += length;
        }
    }
    Ok((moves, reach))
}
