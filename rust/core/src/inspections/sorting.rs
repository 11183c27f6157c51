//! Sorting a log's rows by device and date, in two passes that each stay within the processor's cache.

use super::Rows;
use crate::{Context, Result};

const ROWS_PER_PIECE: usize = 1 << 17;
/// Few enough that writing to all of them at once stays in the cache.
const MOST_BANDS: usize = 256;
const BANDS_AT_ONCE: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub device: u32,
    pub day: i32,
    pub finding: u32,
    pub number: u32,
}

/// Rows gathered by some key: those of key `k` are `rows[starts[k]..starts[k + 1]]`.
struct Gathered {
    starts: Vec<usize>,
    rows: Vec<Row>,
}

impl Gathered {
    /// A counting sort, which keeps the order of rows with one key.
    fn new(given: impl Iterator<Item = Row> + Clone, keys: usize, key: impl Fn(&Row) -> usize) -> Self {
        let mut starts = vec![0; keys + 1];
        given.clone().for_each(|row| starts[key(&row) + 1] += 1);
        for at in 0..keys {
            starts[at + 1] += starts[at];
        }
        let (mut next, mut rows) = (starts.clone(), vec![Row::default(); starts[keys]]);
        given.for_each(|row| {
            let slot = &mut next[key(&row)];
            rows[*slot] = row;
            *slot += 1;
        });
        Self { starts, rows }
    }
}

/// Gives `take` the rows by device, day and finding, a band of whole devices at a time.
///
/// The columns of `rows` are equally long, and its devices are numbered below `devices`.
pub(super) fn in_order(
    context: &Context,
    rows: &Rows,
    devices: usize,
    mut take: impl FnMut(&[Row]),
) -> Result<()> {
    let count = rows.device.len();
    let width = devices.div_ceil(MOST_BANDS.min(1 + count / (1 << 14))).next_power_of_two();
    let (bands, shift) = (devices.div_ceil(width), width.ilog2());
    let pieces = context.map((0..count).step_by(ROWS_PER_PIECE), |start| {
        let piece = (start..count.min(start + ROWS_PER_PIECE)).map(|at| Row {
            device: rows.device[at],
            day: rows.day[at],
            finding: rows.finding[at],
            number: at as u32,
        });
        Ok(Gathered::new(piece, bands, |row| row.device as usize >> shift))
    })?;
    for first in (0..bands).step_by(BANDS_AT_ONCE) {
        let sorted = context.map(first..bands.min(first + BANDS_AT_ONCE), |band| {
            let own = pieces.iter().flat_map(|piece| &piece.rows[piece.starts[band]..piece.starts[band + 1]]);
            let Gathered { starts, mut rows } =
                Gathered::new(own.copied(), width, |row| row.device as usize & (width - 1));
            for device in starts.windows(2) {
                rows[device[0]..device[1]]
                    .sort_by_key(|row| i64::from(row.day) << 32 | i64::from(row.finding));
            }
            Ok(rows)
        })?;
        sorted.iter().for_each(|band| take(band));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_pieces_and_bands_come_out_as_a_plain_sort_does() {
        for (count, devices) in [(0, 0), (1, 1), (300_000, 3), (300_000, 70_001)] {
            let scrambled =
                |step: u64, below: u64| (0..count).map(move |at| at * at * step % 999_983 % below);
            let device: Vec<_> = scrambled(31, devices).map(|value| value as u32).collect();
            let day: Vec<_> = scrambled(57, 40).map(|value| value as i32 - 20).collect();
            let finding: Vec<_> = scrambled(91, 3).map(|value| value as u32).collect();
            let mut expected: Vec<_> = (0..count as usize).collect();
            expected.sort_by_key(|&at| (device[at], day[at], finding[at]));
            let (rows, mut found) = (Rows { device: &device, day: &day, finding: &finding }, Vec::new());
            let take = |band: &[Row]| found.extend(band.iter().map(|row| row.number as usize));
            in_order(&Context::serial(), &rows, devices as usize, take).unwrap();
            assert_eq!(found, expected);
        }
    }
}
