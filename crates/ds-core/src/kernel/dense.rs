//! The pairs of two mass functions whose sets are bit strings.

use std::borrow::Cow;
use std::ops::Range;

use localcomp::{Budget, Exceeded};

use super::cpu::Cpu;
use super::layout::{Extension, Layout};
use super::product::{Operand, Product};
use super::shards;
use super::tally::{Direct, Hashed, List, Tally, working_bytes};
use crate::members::{ALWAYS_DENSE, Sets, words_for};
use crate::polled::{self, BLOCK};
use crate::scratch::Scratch;
use crate::weights::Weight;
use crate::{Error, MassFunction};

/// The largest target frame that gets a slot for every subset.
const DIRECT: u64 = 16;
/// A chunk's own table should stay in the processor's cache, and chunks should be many enough to
/// share out evenly. So a chunk has this many pairs of one word, and fewer of more.
const CHUNK_PAIRS: usize = 1 << 17;
/// Fewer pairs than this would merge too little before they are dealt out.
const LEAST_CHUNK_PAIRS: usize = 1 << 12;
const CHUNK_WORDS: usize = 1 << 21;

pub(super) fn work<W: Weight>(product: &Product<'_, W>) -> u64 {
    let width = words_for(product.union.size()) as u64;
    let sets = (product.rows.weights.len() + product.columns.weights.len()) as u64;
    let tally = match product.target.size() {
        ..=DIRECT => 2,
        size => 24 + 4 * words_for(size) as u64,
    };
    let layout = sets.saturating_mul(4 * width) + 16 * large_operands(product);
    product.pairs().saturating_mul(width + tally).saturating_add(layout)
}

/// The configurations of operands that are large and may be rearranged, at worst one by one.
fn large_operands<W>(product: &Product<'_, W>) -> u64 {
    if product.union.size() <= ALWAYS_DENSE {
        return 0;
    }
    let frames = [product.rows.frame, product.columns.frame].into_iter();
    let moved = frames.filter(|&frame| frame != product.target || frame != product.union);
    moved.map(|frame| frame.size()).filter(|&size| size > ALWAYS_DENSE).sum()
}

struct Pairs<'a, W> {
    cpu: Cpu,
    layout: &'a Layout<'a>,
    rows: &'a [u64],
    row_weights: &'a [W],
    row_extension: Extension,
    columns: Columns<'a, W>,
    /// The target's size, if its subsets are indexed directly.
    direct: Option<u64>,
}

/// Sets that are already in the layout, with their masses.
#[derive(Clone, Copy)]
struct Columns<'a, W> {
    words: &'a [u64],
    weights: &'a [W],
}

pub(super) fn run<W: Weight>(
    product: &Product<'_, W>,
    cpu: Cpu,
    budget: &Budget,
) -> Result<MassFunction, Error> {
    let Product { rows, columns, union, target } = *product;
    let layout = Layout::new(union, target);
    let (row_count, column_count) = (rows.weights.len(), columns.weights.len());

    // The extended columns, as much again for what one row can add, converted operands, and plans.
    let fixed = 16 * layout.width * (column_count + 1)
        + converted_bytes(rows)
        + converted_bytes(columns)
        + 32 * large_operands(product) as usize;
    budget.allow(fixed, 1)?;
    let mut left = budget.left();
    left.memory -= fixed;
    let budget = budget.part(left);

    let extended = polled::zeros::<32>(layout.width * column_count, &budget)?;
    let mut extended = Scratch::new(extended, &budget);
    let (source, extension) =
        (words(columns, &budget)?, Extension::new(columns.frame, &layout, &budget)?);
    let sets = source.chunks_exact(source.len() / column_count);
    cpu.run(
        #[inline(always)]
        || {
            for (set, out) in sets.zip(extended.chunks_exact_mut(layout.width)) {
                budget.poll()?;
                extension.apply(cpu, set, out, &budget)?;
            }
            Ok::<(), Exceeded>(())
        },
    )?;

    let size = target.size();
    let direct = (size <= DIRECT && 1 << size <= 64 + 16 * product.pairs()).then_some(size);
    let pairs = Pairs {
        cpu,
        layout: &layout,
        rows: &words(rows, &budget)?,
        row_weights: rows.weights,
        row_extension: Extension::new(rows.frame, &layout, &budget)?,
        columns: Columns { words: &extended, weights: columns.weights },
        direct,
    };

    // Chunks depend on the operands alone, so sums have one order on any number of threads.
    let chunk_pairs = (CHUNK_PAIRS / layout.width.div_ceil(2))
        .max(LEAST_CHUNK_PAIRS)
        .min(CHUNK_WORDS / layout.width)
        .max(direct.map_or(1, |size| 32 << size));
    let chunk_rows = chunk_pairs.div_ceil(column_count);
    let width = layout.target_width;
    let mut list = if row_count <= chunk_rows + chunk_rows / 2 {
        pairs.chunk(0..row_count, &budget)?
    } else {
        let chunk = |index: usize, budget: &Budget| {
            pairs.chunk(index * chunk_rows..row_count.min((index + 1) * chunk_rows), budget)
        };
        let most = direct.map_or(chunk_rows * column_count, |size| 1 << size);
        shards::merge(row_count.div_ceil(chunk_rows), most, width, &budget, chunk)?
    };
    budget.allow(0, list.weights.len())?;
    if list.weights.capacity() > list.weights.len() + list.weights.len() / 4 + 4 {
        list.words.shrink_to_fit();
        list.weights.shrink_to_fit();
    }
    MassFunction::from_parts(
        target.clone(),
        Sets::Dense { width, words: list.words },
        list.weights,
        list.lost,
        &budget,
    )
}

fn words<'a, W>(operand: Operand<'a, W>, budget: &Budget) -> Result<Cow<'a, [u64]>, Exceeded> {
    Ok(match operand.sets {
        Sets::Dense { words, .. } => words.into(),
        sparse => sparse.to_words(words_for(operand.frame.size()), budget)?.into(),
    })
}

fn converted_bytes<W>(operand: Operand<'_, W>) -> usize {
    match operand.sets {
        Sets::Dense { .. } => 0,
        Sets::Sparse(sets) => 8 * words_for(operand.frame.size()) * sets.len(),
    }
}

impl<W: Weight> Pairs<'_, W> {
    fn chunk(&self, rows: Range<usize>, budget: &Budget) -> Result<List<W>, Error> {
        if let Some(size) = self.direct {
            return Ok(self.fill(Direct::new(size), rows, budget)?);
        }
        let width = self.layout.target_width;
        let room = budget.left().memory / working_bytes::<W>(width);
        let likely = (rows.len() * self.columns.weights.len()).min(CHUNK_WORDS / width).min(room);
        Ok(self.fill(Hashed::with_capacity(likely.min(2 * CHUNK_PAIRS), width), rows, budget)?)
    }

    fn fill(
        &self,
        tally: impl Tally<W>,
        rows: Range<usize>,
        budget: &Budget,
    ) -> Result<List<W>, Exceeded> {
        if self.columns.words.len() <= BLOCK {
            self.fill_by::<false>(tally, rows, budget)
        } else {
            self.fill_by::<true>(tally, rows, budget)
        }
    }

    /// With `BLOCKS`, a row is too long to go without a poll. It is a constant so that short rows
    /// pay nothing for it.
    fn fill_by<const BLOCKS: bool>(
        &self,
        mut tally: impl Tally<W>,
        rows: Range<usize>,
        budget: &Budget,
    ) -> Result<List<W>, Exceeded> {
        let (layout, row_width) = (self.layout, self.rows.len() / self.row_weights.len());
        let mut row = polled::zeros::<8>(layout.width, budget)?;
        let mut meet = polled::zeros::<8>(layout.target_width, budget)?;
        let (row, meet) = (&mut row[..], &mut meet[..]);
        let each = working_bytes::<W>(meet.len());
        self.cpu.run(
            #[inline(always)]
            || {
                for index in rows {
                    let (set, weight) =
                        (&self.rows[index * row_width..][..row_width], self.row_weights[index]);
                    self.row_extension.apply(self.cpu, set, row, budget)?;
                    if BLOCKS {
                        for block in self.columns.blocks(layout.width) {
                            tally.make_room(block.weights.len(), budget)?;
                            block.one_row(layout, row, weight, meet, &mut tally);
                            budget.allow(tally.count() * each, tally.count())?;
                        }
                    } else {
                        self.columns.one_row(layout, row, weight, meet, &mut tally);
                        budget.allow(tally.count() * each, tally.count())?;
                    }
                }
                Ok(tally.finish())
            },
        )
    }
}

impl<W: Weight> Columns<'_, W> {
    fn blocks(self, width: usize) -> impl Iterator<Item = Self> {
        let sets = BLOCK.div_ceil(width);
        let blocks = self.words.chunks(sets * width).zip(self.weights.chunks(sets));
        blocks.map(|(words, weights)| Self { words, weights })
    }

    #[inline(always)]
    fn one_row(
        self,
        layout: &Layout<'_>,
        row: &[u64],
        weight: W,
        meet: &mut [u64],
        tally: &mut impl Tally<W>,
    ) {
        match (row.len(), meet.len()) {
            (1, 1) if !layout.folds() => self.one_word(row[0], weight, tally),
            (2, 2) => self.whole::<2>(row, weight, tally),
            (4, 4) => self.whole::<4>(row, weight, tally),
            (1, 1) => self.onto_one_word(layout, &row[..1], weight, tally),
            (2, 1) => self.onto_one_word(layout, &row[..2], weight, tally),
            (4, 1) => self.onto_one_word(layout, &row[..4], weight, tally),
            (8, 1) => self.onto_one_word(layout, &row[..8], weight, tally),
            (16, 1) => self.onto_one_word(layout, &row[..16], weight, tally),
            (_, 1) => self.onto_one_word(layout, row, weight, tally),
            (_, 2) => self.onto_words(row, weight, &mut [0; 2], tally),
            (_, 4) => self.onto_words(row, weight, &mut [0; 4], tally),
            _ => self.onto_words(row, weight, meet, tally),
        }
    }

    #[inline(always)]
    fn one_word(self, row: u64, weight: W, tally: &mut impl Tally<W>) {
        let columns = self.words.iter().zip(self.weights);
        tally.add_words(columns.map(|(column, &other)| (row & column, weight * other)));
    }

    #[inline(always)]
    fn whole<const N: usize>(self, row: &[u64], weight: W, tally: &mut impl Tally<W>) {
        let row: [u64; N] = std::array::from_fn(|i| row[i]);
        for (column, &other) in self.words.as_chunks::<N>().0.iter().zip(self.weights) {
            tally.add(&std::array::from_fn::<_, N, _>(|i| row[i] & column[i]), weight * other);
        }
    }

    #[inline(always)]
    fn onto_one_word(self, layout: &Layout<'_>, row: &[u64], weight: W, tally: &mut impl Tally<W>) {
        for (column, &other) in self.words.chunks_exact(row.len()).zip(self.weights) {
            let any = row.iter().zip(column).fold(0, |any, (a, b)| any | a & b);
            tally.add(&[layout.fold(any)], weight * other);
        }
    }

    #[inline(always)]
    fn onto_words(self, row: &[u64], weight: W, meet: &mut [u64], tally: &mut impl Tally<W>) {
        let width = meet.len();
        for (column, &other) in self.words.chunks_exact(row.len()).zip(self.weights) {
            for (out, (a, b)) in meet.iter_mut().zip(row.iter().zip(column)) {
                *out = a & b;
            }
            for (a, b) in row.chunks_exact(width).zip(column.chunks_exact(width)).skip(1) {
                for (out, (a, b)) in meet.iter_mut().zip(a.iter().zip(b)) {
                    *out |= a & b;
                }
            }
            tally.add(meet, weight * other);
        }
    }
}
