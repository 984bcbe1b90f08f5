//! What combining one more source takes: sums of its masses, and sums of products.
//!
//! Each line adds up all its terms before it writes, as a write to memory costs more than a term does.

use std::ops::{Add, Mul};

#[derive(Clone, Copy, Debug)]
enum Line {
    /// Of so many registers of the right side, into another.
    Sum { into: u32, terms: u32 },
    /// Of so many products of a mass of the left side and a register, into a mass of the result.
    Products { into: u32, terms: u32, is_first: bool },
}

/// A mass of the left side times a register, for a mass of the result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub(super) into: u32,
    pub(super) left: u32,
    pub(super) right: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Step {
    lines: Vec<Line>,
    /// The terms of the lines, in order.
    registers: Vec<u32>,
    factors: Vec<(u32, u32)>,
    /// By mass of the result.
    is_written: Vec<bool>,
}

impl Step {
    pub(super) fn push_sum(&mut self, into: u32, registers: &[u32]) {
        self.lines.push(Line::Sum { into, terms: registers.len() as u32 });
        self.registers.extend(registers);
    }

    pub(super) fn push_products(&mut self, mut terms: Vec<Term>) {
        terms.sort_by_key(|term| term.into);
        for terms in terms.chunk_by(|a, b| a.into == b.into) {
            let into = terms[0].into;
            self.is_written.resize(self.is_written.len().max(into as usize + 1), false);
            let is_first = !std::mem::replace(&mut self.is_written[into as usize], true);
            self.lines.push(Line::Products { into, terms: terms.len() as u32, is_first });
            self.factors.extend(terms.iter().map(|term| (term.left, term.right)));
        }
    }

    /// The number of its terms.
    pub(super) fn length(&self) -> usize {
        self.registers.len() + self.factors.len()
    }

    /// Writes the masses of `result` that have a term, and leaves the others.
    #[inline(always)]
    pub(super) fn run<T>(&self, left: &[T], right: &mut [T], result: &mut [T])
    where
        T: Copy + Add<Output = T> + Mul<Output = T>,
    {
        let (mut registers, mut factors) = (&self.registers[..], &self.factors[..]);
        for &line in &self.lines {
            match line {
                Line::Sum { into, terms } => {
                    let own;
                    (own, registers) = registers.split_at(terms as usize);
                    let mut sum = right[own[0] as usize];
                    for &register in &own[1..] {
                        sum = sum + right[register as usize];
                    }
                    right[into as usize] = sum;
                }
                Line::Products { into, terms, is_first } => {
                    let own;
                    (own, factors) = factors.split_at(terms as usize);
                    let mut sum = left[own[0].0 as usize] * right[own[0].1 as usize];
                    for &(mass, register) in &own[1..] {
                        sum = sum + left[mass as usize] * right[register as usize];
                    }
                    let mass = &mut result[into as usize];
                    *mass = if is_first { sum } else { *mass + sum };
                }
            }
        }
    }
}
