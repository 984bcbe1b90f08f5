//! From rows of numbers to lanes and back. Done number by number, this would take longer than the rule.

use super::lanes::{LANES, Lanes};
use crate::kernel::Cpu;

/// Puts each of the `rows`, which are `columns.len()` wide, in its lane. Other lanes get zeros.
#[inline(always)]
pub(super) fn gather(cpu: Cpu, rows: &[f64], columns: &mut [Lanes]) {
    let width = columns.len();
    if rows.len() < width * LANES {
        columns.fill(Lanes::ZERO);
        for (lane, row) in rows.chunks_exact(width).enumerate() {
            columns.iter_mut().zip(row).for_each(|(column, &number)| column.0[lane] = number);
        }
        return;
    }
    // Memory is read in bursts, which the processor does not foresee, so each asks for the next.
    if width <= 4 {
        cpu.prefetch(rows, 1);
    }
    match width {
        1 => gather_narrow::<1>(rows, columns),
        2 => gather_narrow::<2>(rows, columns),
        3 => gather_narrow::<3>(rows, columns),
        4 => gather_narrow::<4>(rows, columns),
        _ => {
            for (group, rows) in rows.chunks_exact(4 * width).take(LANES / 4).enumerate() {
                cpu.prefetch(rows, LANES / 4);
                let ((a, b), (c, d)) =
                    (rows[..2 * width].split_at(width), rows[2 * width..].split_at(width));
                for first in tiles(width) {
                    let tile = cpu.transposed([
                        four(a, first),
                        four(b, first),
                        four(c, first),
                        four(d, first),
                    ]);
                    for (column, numbers) in columns[first..first + 4].iter_mut().zip(tile) {
                        column.0.as_chunks_mut().0[group] = numbers;
                    }
                }
            }
        }
    }
}

/// The inverse of [`gather`].
#[inline(always)]
pub(super) fn scatter(cpu: Cpu, columns: &[Lanes], rows: &mut [f64]) {
    let width = columns.len();
    if rows.len() < width * LANES {
        for (lane, row) in rows.chunks_exact_mut(width).enumerate() {
            row.iter_mut().zip(columns).for_each(|(number, column)| *number = column.0[lane]);
        }
        return;
    }
    if width <= 4 {
        cpu.prefetch(rows, 1);
    }
    match width {
        1 => scatter_narrow::<1>(columns, rows),
        2 => scatter_narrow::<2>(columns, rows),
        3 => scatter_narrow::<3>(columns, rows),
        4 => scatter_narrow::<4>(columns, rows),
        _ => {
            for (group, rows) in rows.chunks_exact_mut(4 * width).take(LANES / 4).enumerate() {
                cpu.prefetch(rows, LANES / 4);
                for first in tiles(width) {
                    let column = |place: usize| four(&columns[first + place].0, 4 * group);
                    let tile = [column(0), column(1), column(2), column(3)];
                    for (row, numbers) in cpu.transposed(tile).iter().enumerate() {
                        rows[row * width + first..][..4].copy_from_slice(numbers);
                    }
                }
            }
        }
    }
}

/// With a width that it knows, the compiler finds the shuffles.
#[inline(always)]
fn gather_narrow<const WIDTH: usize>(rows: &[f64], columns: &mut [Lanes]) {
    let (rows, columns) = (&rows.as_chunks::<WIDTH>().0[..LANES], &mut columns[..WIDTH]);
    for (lane, row) in rows.iter().enumerate() {
        for place in 0..WIDTH {
            columns[place].0[lane] = row[place];
        }
    }
}

#[inline(always)]
fn scatter_narrow<const WIDTH: usize>(columns: &[Lanes], rows: &mut [f64]) {
    let (rows, columns) = (&mut rows.as_chunks_mut::<WIDTH>().0[..LANES], &columns[..WIDTH]);
    for (lane, row) in rows.iter_mut().enumerate() {
        for place in 0..WIDTH {
            row[place] = columns[place].0[lane];
        }
    }
}

/// Where each tile of four columns starts. The last may overlap the one before.
#[inline(always)]
fn tiles(width: usize) -> impl Iterator<Item = usize> {
    (0..width.div_ceil(4)).map(move |tile| (4 * tile).min(width - 4))
}

#[inline(always)]
fn four(numbers: &[f64], first: usize) -> &[f64; 4] {
    numbers[first..].first_chunk().expect("a tile lies within its rows")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_puts_each_number_in_its_lane_and_back() {
        for cpu in [Cpu::PORTABLE, Cpu::detect().without_wide(), Cpu::detect()] {
            for (width, count) in (1..14).flat_map(|width| [(width, 5), (width, LANES)]) {
                let rows: Vec<f64> = (1..=width * count).map(|number| number as f64).collect();
                let (mut columns, mut back) = (vec![Lanes::ONE; width], vec![0.0; rows.len()]);
                cpu.run_wide(|| {
                    cpu.prefetch(&rows, 1000);
                    gather(cpu, &rows, &mut columns);
                    scatter(cpu, &columns, &mut back);
                });
                for (place, lane) in
                    (0..width).flat_map(|place| (0..LANES).map(move |lane| (place, lane)))
                {
                    let expected = rows.get(lane * width + place).copied().unwrap_or(0.0);
                    assert_eq!(columns[place].0[lane], expected);
                }
                assert_eq!(back, rows);
            }
        }
    }
}
