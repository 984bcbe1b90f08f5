//! Ordering each layer so that few edges cross.

use super::layers::Layers;

const STARTS: usize = 12;
const SWEEPS: usize = 8;

/// Keeps the best order that it meets, and gives its number of crossings.
pub(super) fn untangle(layers: &mut Layers) -> usize {
    let mut columns = vec![0; layers.above.len()];
    layers.rows.iter().for_each(|row| number(row, &mut columns));
    let mut best = (crossings(layers, &columns), layers.rows.clone());
    for start in 0..STARTS {
        for sweep in 0..SWEEPS {
            if best.0 == 0 {
                break;
            }
            sweep_once(layers, &mut columns, (start + sweep) % 2 == 0);
            let count = crossings(layers, &columns);
            if count < best.0 {
                best = (count, layers.rows.clone());
            }
        }
        // Sweeps get stuck, so start anew from a shuffle that is the same on every run.
        for row in &mut layers.rows {
            row.sort_by_key(|&place| (place + 1) * (7919 + 104_729 * start) % 1009);
            number(row, &mut columns);
        }
    }
    layers.rows = best.1;
    best.0
}

fn number(row: &[usize], columns: &mut [usize]) {
    row.iter().enumerate().for_each(|(column, &place)| columns[place] = column);
}

/// Sorts each layer by the mean column of its neighbours in the last, then tries swaps.
fn sweep_once(layers: &mut Layers, columns: &mut [usize], is_downward: bool) {
    let Layers { rows, above, below, .. } = layers;
    let behind = if is_downward { &*above } else { &*below };
    let last = rows.len() - 1;
    for step in 0..=last {
        let row = &mut rows[if is_downward { step } else { last - step }];
        let mean = |place: usize| {
            let sum: usize = behind[place].iter().map(|&other| columns[other]).sum();
            sum as f64 / behind[place].len() as f64
        };
        // A place without such neighbours stays where it is.
        let mut movers: Vec<usize> =
            row.iter().copied().filter(|&p| !behind[p].is_empty()).collect();
        movers.sort_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        let slots = row.iter_mut().filter(|place| !behind[**place].is_empty());
        slots.zip(movers).for_each(|(slot, place)| *slot = place);
        number(row, columns);
    }
    let mut has_gained = true;
    while std::mem::take(&mut has_gained) {
        for row in rows.iter_mut() {
            for right in 1..row.len() {
                let cost = |a: usize, b: usize| {
                    crossed(&above[a], &above[b], columns) + crossed(&below[a], &below[b], columns)
                };
                let (a, b) = (row[right - 1], row[right]);
                if cost(b, a) < cost(a, b) {
                    row.swap(right - 1, right);
                    columns.swap(a, b);
                    has_gained = true;
                }
            }
        }
    }
}

/// How many edges of a place on the left cross those of a place on the right.
fn crossed(left: &[usize], right: &[usize], columns: &[usize]) -> usize {
    left.iter().map(|&a| right.iter().filter(|&&b| columns[b] < columns[a]).count()).sum()
}

fn crossings(layers: &Layers, columns: &[usize]) -> usize {
    let mut count = 0;
    for row in &layers.rows {
        for (column, &left) in row.iter().enumerate() {
            for &right in &row[column + 1..] {
                count += crossed(&layers.below[left], &layers.below[right], columns);
            }
        }
    }
    count
}
