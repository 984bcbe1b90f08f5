//! Rows of bits, with one lane for each world.

use multiversion::multiversion;

/// The lanes that one vector instruction works on, where the processor has such.
pub(crate) type Block = [u64; 4];
pub(crate) const BLOCK_LANES: usize = 256;
const BLOCK_WORDS: usize = 4;

/// A matrix of bits. Every row has the same number of lanes, in whole blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lanes {
    /// Blocks in a row.
    width: usize,
    blocks: Vec<Block>,
}

impl Lanes {
    pub(crate) fn zeros(rows: usize, lanes: usize) -> Self {
        let width = lanes / BLOCK_LANES;
        Self { width, blocks: vec![[0; BLOCK_WORDS]; rows * width] }
    }

    pub(crate) fn ones(rows: usize, lanes: usize) -> Self {
        let width = lanes / BLOCK_LANES;
        Self { width, blocks: vec![[u64::MAX; BLOCK_WORDS]; rows * width] }
    }

    pub(crate) fn lanes(&self) -> usize {
        self.width * BLOCK_LANES
    }

    pub(crate) fn rows(&self) -> usize {
        self.blocks.len() / self.width
    }

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub(crate) fn blocks_mut(&mut self) -> &mut [Block] {
        &mut self.blocks
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[u64] {
        self.blocks[row * self.width..][..self.width].as_flattened()
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [u64] {
        self.blocks[row * self.width..][..self.width].as_flattened_mut()
    }

    #[inline]
    pub(crate) fn get(&self, row: usize, lane: usize) -> bool {
        self.blocks.as_flattened()[self.word(row, lane)] >> (lane % 64) & 1 == 1
    }

    #[inline]
    pub(crate) fn set(&mut self, row: usize, lane: usize) {
        let word = self.word(row, lane);
        self.blocks.as_flattened_mut()[word] |= 1 << (lane % 64);
    }

    pub(crate) fn append(&mut self, other: &Self) {
        self.blocks.extend_from_slice(&other.blocks);
    }

    /// So many rows, from `first` on.
    pub(crate) fn part(&self, first: usize, rows: usize) -> Self {
        let blocks = self.blocks[first * self.width..][..rows * self.width].to_vec();
        Self { width: self.width, blocks }
    }

    /// The matrix whose lane i is lane `picks[i]` of this one.
    ///
    /// Sixty-four rows at a time are turned on their side, so that a lane moves as one word.
    pub(crate) fn gather(&self, picks: &[u32]) -> Self {
        let mut gathered = Self::zeros(self.rows(), picks.len());
        let mut by_lane = vec![[0; 64]; self.lanes() / 64];
        for first in (0..self.rows()).step_by(64) {
            let rows = first..self.rows().min(first + 64);
            for (word, square) in by_lane.iter_mut().enumerate() {
                *square = [0; 64];
                rows.clone().for_each(|row| square[row - first] = self.row(row)[word]);
                transpose(square);
            }
            for (word, picks) in picks.as_chunks::<64>().0.iter().enumerate() {
                let mut square = picks.map(|lane| by_lane.as_flattened()[lane as usize]);
                transpose(&mut square);
                rows.clone().for_each(|row| gathered.row_mut(row)[word] = square[row - first]);
            }
        }
        gathered
    }

    /// Groups the lanes by their column of bits, of which there are at most 64. Each group comes
    /// with its column, the first row being the lowest bit.
    pub(crate) fn partition(&self, mut each: impl FnMut(u64, &[u64])) {
        // Row d has the lanes whose first d bits are those of the column in hand.
        let mut masks = Self::ones(self.rows() + 1, self.lanes());
        let words = self.width * BLOCK_WORDS;
        let mut pending = vec![(0, 0), (0, 1)];
        while let Some((row, column)) = pending.pop() {
            let flip = if column >> row & 1 == 1 { 0 } else { u64::MAX };
            let (before, after) =
                masks.blocks.as_flattened_mut()[row * words..].split_at_mut(words);
            let (after, mut any) = (&mut after[..words], 0);
            for ((after, before), bits) in after.iter_mut().zip(before).zip(self.row(row)) {
                *after = *before & (bits ^ flip);
                any |= *after;
            }
            if any == 0 {
                continue;
            }
            if row + 1 == self.rows() {
                each(column, after);
            } else {
                pending.extend([(row + 1, column), (row + 1, column | 2 << row)]);
            }
        }
    }

    /// How many rows have each lane, in binary: the first row of the result is the lowest digit.
    pub(crate) fn column_sums(&self) -> Self {
        let mut digits = Self::zeros(self.rows().ilog2() as usize + 1, self.lanes());
        for row in 0..self.rows() {
            for (word, &bits) in self.row(row).iter().enumerate() {
                let (mut carry, mut digit) = (bits, 0);
                while carry != 0 {
                    let sum = &mut digits.row_mut(digit)[word];
                    (*sum, carry) = (*sum ^ carry, *sum & carry);
                    digit += 1;
                }
            }
        }
        digits
    }

    #[inline]
    fn word(&self, row: usize, lane: usize) -> usize {
        row * self.width * BLOCK_WORDS + lane / 64
    }
}

/// Adds the lanes of `more`.
#[inline]
pub(crate) fn add(lanes: &mut [u64], more: &[u64]) {
    lanes.iter_mut().zip(more).for_each(|(lanes, more)| *lanes |= more);
}

/// Adds the lanes that `a` and `b` both have.
#[inline]
pub(crate) fn add_common(lanes: &mut [u64], a: &[u64], b: &[u64]) {
    lanes.iter_mut().zip(a).zip(b).for_each(|((lanes, a), b)| *lanes |= a & b);
}

/// The number of lanes that `a` and `b` both have.
#[multiversion(targets("x86_64+avx2+popcnt"))]
pub(crate) fn count_common(a: &[u64], b: &[u64]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum()
}

pub(crate) fn count(lanes: &[u64]) -> u32 {
    count_common(lanes, lanes)
}

/// Swaps bit j of word i with bit i of word j, by exchanging ever smaller off-diagonal squares.
#[multiversion(targets("x86_64+avx2"))]
fn transpose(square: &mut [u64; 64]) {
    #[inline(always)]
    fn exchange<const SIDE: usize>(square: &mut [u64; 64]) {
        let low_halves = u64::MAX / ((1 << SIDE) + 1);
        for pair in square.chunks_exact_mut(2 * SIDE) {
            let (upper, lower) = pair.split_at_mut(SIDE);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differing = (*upper >> SIDE ^ *lower) & low_halves;
                *upper ^= differing << SIDE;
                *lower ^= differing;
            }
        }
    }
    exchange::<32>(square);
    exchange::<16>(square);
    exchange::<8>(square);
    exchange::<4>(square);
    exchange::<2>(square);
    exchange::<1>(square);
}

#[cfg(test)]
impl Lanes {
    pub(crate) fn random(rows: usize, lanes: usize, rng: &mut fastrand::Rng) -> Self {
        let mut random = Self::zeros(rows, lanes);
        random.blocks.as_flattened_mut().fill_with(|| rng.u64(..));
        random
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(lanes: &Lanes, lane: usize) -> Vec<bool> {
        (0..lanes.rows()).map(|row| lanes.get(row, lane)).collect()
    }

    fn number(bits: &[bool]) -> u64 {
        bits.iter().rev().fold(0, |number, &bit| number << 1 | u64::from(bit))
    }

    #[test]
    fn gathering_moves_whole_columns() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (rows, from, to) in [(1, 256, 256), (64, 512, 256), (150, 256, 768)] {
            let lanes = Lanes::random(rows, from, rng);
            let picks: Vec<u32> = (0..to).map(|_| rng.u32(..from as u32)).collect();
            let gathered = lanes.gather(&picks);
            for (lane, &pick) in picks.iter().enumerate() {
                assert_eq!(column(&gathered, lane), column(&lanes, pick as usize));
            }
        }
    }

    #[test]
    fn a_partition_has_each_lane_once_under_its_own_column() {
        for rows in [1, 3, 64] {
            let lanes = Lanes::random(rows, 512, &mut fastrand::Rng::with_seed(2));
            let mut found = vec![Vec::new(); 512];
            lanes.partition(|bits, mask| {
                let members = (0..512).filter(|lane| mask[lane / 64] >> (lane % 64) & 1 == 1);
                members.for_each(|lane| found[lane].push(bits));
            });
            for (lane, found) in found.iter().enumerate() {
                assert_eq!(*found, [number(&column(&lanes, lane))]);
            }
        }
    }

    #[test]
    fn column_sums_count_the_rows_of_each_lane() {
        let random = Lanes::random(37, 256, &mut fastrand::Rng::with_seed(3));
        for lanes in [random, Lanes::ones(8, 256), Lanes::ones(1, 256)] {
            let sums = lanes.column_sums();
            for lane in 0..256 {
                let expected = column(&lanes, lane).iter().filter(|&&bit| bit).count();
                assert_eq!(number(&column(&sums, lane)), expected as u64);
            }
        }
    }
}
