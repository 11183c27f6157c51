//! Sorting by the spread of the keys: cut them into buckets that fit the cache, then count within each.
//!
//! An item is a key and what goes with it.

use pulp::bytemuck::cast_slice_mut;

use crate::vector::widened;

const CELLS: usize = 1 << 13;
pub const MOST_BUCKETS: usize = 1024;
pub const SAMPLED_ROWS: usize = 4096;
/// A cell with this many items, a power of two, is sorted by comparison.
const CROWDED: u16 = 16;
/// Four 16-bit ones. Multiplying by it gives the running sums of four counts at once.
const ONES: u64 = 0x0001_0001_0001_0001;

pub type Item = [u64; 2];

/// Sends keys to buckets of about equal size, in order. Keys that differ only in the last bit stay together.
pub struct Buckets {
    least: u64,
    shift: u32,
    of_cell: Box<[u16; CELLS]>,
    pub len: usize,
}

impl Buckets {
    /// About `len` buckets, for keys that are spread like `sample`.
    pub fn new(mut sample: Vec<u64>, len: usize) -> Self {
        let len = len.clamp(1, MOST_BUCKETS);
        let mut buckets = Self { least: 0, shift: 1, of_cell: Box::new([0; CELLS]), len };
        // Age 0 lies far below every other, and would stretch the cells.
        sample.retain(|&key| key > 1);
        if len > 1 && !sample.is_empty() {
            sample.sort_unstable();
            let margin = sample.len() / (2 * len);
            buckets.least = sample[margin] & !1;
            buckets.shift = shift_for(sample[sample.len() - 1 - margin] - buckets.least, CELLS).max(1);
            let mut below = 0;
            for cell in 0..CELLS {
                buckets.of_cell[cell] = (below * len / (sample.len() + 1)) as u16;
                below += sample[below..].iter().take_while(|&&key| buckets.cell(key) == cell).count();
            }
        }
        buckets
    }

    #[inline(always)]
    pub fn cell(&self, key: u64) -> usize {
        (key.saturating_sub(self.least) >> self.shift).min(CELLS as u64 - 1) as usize
    }

    #[inline(always)]
    pub fn of_cell(&self, cell: usize) -> usize {
        // Neither remainder changes anything, but they spare a check of the bounds.
        usize::from(self.of_cell[cell % CELLS]) % MOST_BUCKETS
    }
}

/// The least shift that brings `range` below `cells`, a power of two.
pub fn shift_for(range: u64, cells: usize) -> u32 {
    (u64::BITS - range.leading_zeros()).saturating_sub(cells.ilog2())
}

/// Space that one thread reuses from bucket to bucket.
#[derive(Default)]
pub struct Sorter {
    gathered: Vec<Item>,
    sorted: Vec<Item>,
    places: Vec<u64>,
}

impl Sorter {
    pub fn sort<'a>(&mut self, pieces: impl Iterator<Item = &'a [Item]>) -> &[Item] {
        self.gathered.clear();
        pieces.for_each(|piece| self.gathered.extend_from_slice(piece));
        if !(64..=u16::MAX.into()).contains(&self.gathered.len()) {
            self.gathered.sort_unstable_by_key(|item| item[0]);
            return &self.gathered;
        }
        widened(
            #[inline(always)]
            || self.count_into_place(),
        );
        &self.sorted
    }

    #[inline(always)]
    fn count_into_place(&mut self) {
        let (items, mut least, mut most) = (&self.gathered[..], u64::MAX, 0);
        for item in items {
            (least, most) = (least.min(item[0]), most.max(item[0]));
        }
        let shift = shift_for(most - least, (2 * items.len()).next_power_of_two());
        let cell = |item: &Item| ((item[0] - least) >> shift) as usize;
        self.places.clear();
        self.places.resize(cell(&[most; 2]) / 4 + 1, 0);
        let counts: &mut [u16] = cast_slice_mut(&mut self.places);
        for item in items {
            counts[cell(item)] += 1;
        }
        let (mut start, mut any) = (0, 0);
        for four in &mut self.places {
            let sums = four.wrapping_mul(ONES);
            (any, *four) = (any | *four, (sums << 16) + start * ONES);
            start += sums >> 48;
        }
        self.sorted.resize(items.len(), [0; 2]);
        let (sorted, places): (_, &mut [u16]) = (&mut self.sorted[..], cast_slice_mut(&mut self.places));
        for item in items {
            let end = &mut places[cell(item)];
            let place = std::mem::replace(end, *end + 1);
            sorted[usize::from(place)] = *item;
        }
        if any & !(u64::from(CROWDED - 1) * ONES) != 0 {
            let mut start = 0;
            for &end in &*places {
                if end - start >= CROWDED {
                    sorted[start.into()..end.into()].sort_unstable_by_key(|item| item[0]);
                }
                start = end;
            }
        }
        finish(sorted);
    }
}

/// Sorts items that are all near their places. The last three are ordered without branches, which the
/// processor could not predict; only an item that belongs further back takes one.
#[inline(always)]
fn finish(items: &mut [Item]) {
    let ordered = |x: Item, y: Item| {
        let swap = y[0] < x[0];
        (std::hint::select_unpredictable(swap, y, x), std::hint::select_unpredictable(swap, x, y))
    };
    let (mut second, mut top) = ordered(items[0], items[1]);
    for index in 2..items.len() {
        let (lower, settled);
        (lower, top) = ordered(top, items[index]);
        (settled, second) = ordered(second, lower);
        let mut place = index - 2;
        while place > 0 && items[place - 1][0] > settled[0] {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = settled;
    }
    let len = items.len();
    items[len - 2..].copy_from_slice(&[second, top]);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn sorts_any_spread_of_keys(keys in prop::collection::vec((any::<u64>(), 0..64u32), 0..600), most in 0..64u32) {
            let mut items: Vec<Item> = keys.iter().map(|&(key, shift)| [key >> shift.min(most), 0]).collect();
            let sorted = Sorter::default().sort(items.chunks(50)).to_vec();
            items.sort_unstable();
            prop_assert_eq!(sorted, items);
        }

        #[test]
        fn buckets_keep_order(sample in prop::collection::vec(any::<u64>(), 0..99), x: u64, y: u64) {
            let buckets = Buckets::new(sample, 256);
            let of = |key| buckets.of_cell(buckets.cell(key));
            prop_assert!(of(x.min(y)) <= of(x.max(y)) && of(x.max(y)) < buckets.len);
            prop_assert_eq!(of(x & !1), of(x | 1));
        }
    }
}
