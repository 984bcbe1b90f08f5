//! A layout of the joint frame in which projection is a few word operations.
//!
//! The variables that go vary slowest, and each block of target configurations is padded to a power
//! of two or to whole words. Projecting is then the OR of the blocks. The cost moves to putting
//! each operand's sets into this layout, which happens once a set instead of once a pair.

use hypertree::{Frame, VarId};
use smallvec::SmallVec;

use super::cpu::Cpu;
use crate::members::words_for;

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

    fn stride(&self, variable: VarId) -> usize {
        self.target.stride(variable) as usize
            + self.block * self.eliminated.stride(variable) as usize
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
    pub(super) fn new(frame: &Frame, layout: &Layout<'_>) -> Self {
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
        let moves = moves(frame, layout);
        let reach = moves.iter().map(|m| m.destination as usize + 1).max().unwrap_or(1);
        Self { moves, copies, shifts, reach }
    }

    #[inline(always)]
    pub(super) fn apply(&self, cpu: Cpu, set: &[u64], out: &mut [u64]) {
        if let ([only], [out]) = (set, &mut *out) {
            let moved = self.moves.iter().fold(0, |all, m| all | cpu.relocate(*only, m.from, m.to));
            *out = moved * self.copies;
            return;
        }
        out.fill(0);
        for m in &self.moves {
            let moved = cpu.relocate(set[m.source as usize], m.from, m.to);
            out[m.destination as usize] |= moved * self.copies;
        }
        let mut reach = self.reach;
        for &shift in &self.shifts {
            let (words, bits) = (shift / 64, shift % 64);
            reach = out.len().min(reach + shift.div_ceil(64));
            let out = &mut out[..reach];
            if bits == 0 {
                (words..reach).rev().for_each(|i| out[i] |= out[i - words]);
            } else {
                for i in (words + 1..reach).rev() {
                    out[i] |= out[i - words] << bits | out[i - words - 1] >> (64 - bits);
                }
                out[words] |= out[0] << bits;
            }
        }
    }
}

fn moves(frame: &Frame, layout: &Layout<'_>) -> SmallVec<[Move; 4]> {
    /// A bit joins one of this many latest moves, or starts a new one.
    const LOOK_BACK: usize = 8;
    let mut moves: SmallVec<[Move; 4]> = SmallVec::new();

    // The fastest variables often keep their strides, and then whole runs move together.
    let slow = frame.variables().rev().find(|&(v, _)| layout.stride(v) as u64 != frame.stride(v));
    let outer = frame.filter(|v| slow.is_some_and(|(slow, _)| v <= slow));
    let run = (frame.size() / outer.size()) as usize;
    let mut source = 0;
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
                None => moves.push(Move { source: words.0, destination: words.1, from, to }),
            }
            source += length;
            place += length;
        }
    }
    moves
}
