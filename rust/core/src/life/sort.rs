//! Sorting by the spread of the keys: cut them into buckets that fit the cache, then count within each.
//!
//! An item is N words, of which the first is its key.

const CELLS: usize = 1 << 13;
const MOST_BUCKETS: usize = 1024;
const ITEMS_PER_BUCKET: usize = 4096;
/// A cell with more items than this is sorted by comparison.
const CROWDED: u32 = 16;

/// Sends keys to buckets of about equal size, in order. Keys that differ only in the last bit stay together.
pub struct Buckets {
    least: u64,
    shift: u32,
    of_cell: Box<[u16; CELLS]>,
    pub len: usize,
}

impl Buckets {
    /// For `total` keys that are spread like `sample`.
    pub fn new(mut sample: Vec<u64>, total: usize) -> Self {
        let len = (total / ITEMS_PER_BUCKET).clamp(1, MOST_BUCKETS);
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
    fn cell(&self, key: u64) -> usize {
        (key.saturating_sub(self.least) >> self.shift).min(CELLS as u64 - 1) as usize
    }

    #[inline(always)]
    pub fn of(&self, key: u64) -> usize {
        self.of_cell[self.cell(key)].into()
    }
}

/// The least shift that brings `range` below `cells`, a power of two.
fn shift_for(range: u64, cells: usize) -> u32 {
    (u64::BITS - range.leading_zeros()).saturating_sub(cells.ilog2())
}

/// Space that one thread reuses from bucket to bucket.
#[derive(Default)]
pub struct Sorter<const N: usize> {
    gathered: Vec<[u64; N]>,
    sorted: Vec<[u64; N]>,
    places: Vec<u32>,
}

impl<const N: usize> Sorter<N> {
    pub fn sort<'a>(&mut self, pieces: impl Iterator<Item = &'a [[u64; N]]>) -> &[[u64; N]] {
        let Self { gathered, sorted, places } = self;
        gathered.clear();
        pieces.for_each(|piece| gathered.extend_from_slice(piece));
        if !(64..1 << 17).contains(&gathered.len()) {
            gathered.sort_unstable_by_key(|item| item[0]);
            return gathered;
        }
        let (least, most) = pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                gathered
                    .iter()
                    .fold((u64::MAX, 0), |(least, most), item| (least.min(item[0]), most.max(item[0])))
            },
        );
        let shift = shift_for(most - least, (2 * gathered.len()).next_power_of_two());
        let cell = |item: &[u64; N]| ((item[0] - least) >> shift) as usize;
        places.clear();
        places.resize(cell(&[most; N]) + 1, 0);
        for item in gathered.iter() {
            places[cell(item)] += 1;
        }
        let (mut start, mut crowded) = (0, Vec::new());
        for place in places.iter_mut() {
            let count = std::mem::replace(place, start);
            if count > CROWDED {
                crowded.push(start as usize..(start + count) as usize);
            }
            start += count;
        }
        sorted.resize(gathered.len(), [0; N]);
        let sorted = &mut sorted[..];
        for item in gathered.iter() {
            let place = &mut places[cell(item)];
            sorted[*place as usize] = *item;
            *place += 1;
        }
        for range in crowded {
            sorted[range].sort_unstable_by_key(|item| item[0]);
        }
        finish(sorted);
        sorted
    }
}

/// Sorts items that are all near their places. The last three are ordered without branches, which the
/// processor could not predict; only an item that belongs further back takes one.
fn finish<const N: usize>(items: &mut [[u64; N]]) {
    let ordered = |x: [u64; N], y: [u64; N]| {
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
            let mut items: Vec<[u64; 1]> = keys.iter().map(|&(key, shift)| [key >> shift.min(most)]).collect();
            let sorted = Sorter::default().sort(items.chunks(50)).to_vec();
            items.sort_unstable();
            prop_assert_eq!(sorted, items);
        }

        #[test]
        fn buckets_keep_order(sample in prop::collection::vec(any::<u64>(), 0..99), x: u64, y: u64) {
            let buckets = Buckets::new(sample, 1 << 20);
            prop_assert!(buckets.of(x.min(y)) <= buckets.of(x.max(y)) && buckets.of(x.max(y)) < buckets.len);
            prop_assert_eq!(buckets.of(x & !1), buckets.of(x | 1));
        }
    }
}
