//! Sorting failures and survivors together with AVX-512, eight keys at a time.
//!
//! Keys are split at the middle of their range until few enough are left to sort within the registers. Unlike a pivot
//! from the data, that needs no sampling, and no order of keys can take more than 64 splits.

use std::arch::x86_64::__m512i;
use std::borrow::Cow;

use pulp::bytemuck::cast;
use pulp::x86::V4;

const LANES: usize = 8;
const MOST_REGISTERS: usize = 16;

/// For each set of lanes, the order that puts them first.
static SET_FIRST: [[u8; LANES]; 256] = {
    let (mut orders, mut set) = ([[0; LANES]; 256], 0);
    while set < orders.len() {
        let (mut next, mut lane) = ([set.count_ones() as usize, 0], 0);
        while lane < LANES {
            orders[set][next[set >> lane & 1]] = lane as u8;
            next[set >> lane & 1] += 1;
            lane += 1;
        }
        set += 1;
    }
    orders
};

/// Space that one thread reuses from bucket to bucket.
pub struct WideSorter {
    simd: V4,
    keys: Vec<u64>,
    spare: Vec<u64>,
}

impl WideSorter {
    /// None on a processor without AVX-512.
    pub fn new() -> Option<Self> {
        V4::try_new().map(|simd| Self { simd, keys: Vec::new(), spare: Vec::new() })
    }

    /// Sorts the failures in `time`, and gives those at risk at each, out of `units` at the start.
    pub fn rank(&mut self, time: &mut [f64], survivors: &[f64], units: usize, at_risk: &mut [f64]) {
        let simd = self.simd;
        vectorized(
            simd,
            #[inline(always)]
            || {
                let survivors = telling(time, survivors);
                let (survivors, len) = (&survivors[..], time.len() + survivors.len());
                // A whole set of registers may be read from any key on.
                let room = self.keys.len().max(len + LANES * MOST_REGISTERS);
                self.keys.resize(room, 0);
                self.spare.resize(room, 0);
                let (keys, spare) = (&mut self.keys[..], &mut self.spare[..]);
                // The last bit puts a survivor after the failures of its own age.
                let (of_failures, of_survivors) = keys.split_at_mut(time.len());
                for (keys, ages, last) in [(of_failures, &*time, 0), (of_survivors, survivors, 1)] {
                    for (key, age) in keys.iter_mut().zip(ages) {
                        *key = age.to_bits() << 1 | last;
                    }
                }
                sort(simd, keys, spare, len);
                keys[len..len + LANES].fill(1);
                let keys = &mut keys[..len.next_multiple_of(LANES)];
                keep_failures(simd, keys, units, spare);
                for (age, key) in time.iter_mut().zip(&*keys) {
                    *age = f64::from_bits(key >> 1);
                }
                for (at_risk, &units) in at_risk.iter_mut().zip(&*spare) {
                    *at_risk = units as f64;
                }
            },
        );
    }
}

/// The bound makes `work` a plain `FnOnce`. Any other closure is called through a shim that lacks the wide instructions.
#[inline(always)]
fn vectorized(simd: V4, work: impl FnOnce()) {
    simd.vectorize(work);
}

/// Survivors past the last failure change nothing. A test stopped at one age has so many that it pays to drop them.
#[inline(always)]
fn telling<'a>(time: &[f64], survivors: &'a [f64]) -> Cow<'a, [f64]> {
    if survivors.len() <= time.len() {
        return survivors.into();
    }
    let last = time.iter().fold(0, |last, age| age.to_bits().max(last));
    let sooner = |age: &&f64| age.to_bits() < last;
    match 2 * survivors.iter().filter(sooner).count() < survivors.len() {
        true => survivors.iter().filter(sooner).copied().collect(),
        false => survivors.into(),
    }
}

#[inline(always)]
fn load(keys: &[u64], at: usize) -> __m512i {
    cast::<[u64; LANES], _>(keys[at..at + LANES].try_into().unwrap())
}

#[inline(always)]
fn store(keys: &mut [u64], at: usize, vector: __m512i) {
    keys[at..at + LANES].copy_from_slice(&cast::<_, [u64; LANES]>(vector));
}

/// Moves the failures' keys to the front, and writes the units at risk at each.
#[inline(always)]
fn keep_failures(simd: V4, keys: &mut [u64], units: usize, at_risk: &mut [u64]) {
    let f = simd.avx512f;
    let mut left = f._mm512_sub_epi64(f._mm512_set1_epi64(units as i64), cast([0u64, 1, 2, 3, 4, 5, 6, 7]));
    let mut kept = 0;
    for at in (0..keys.len()).step_by(LANES) {
        let vector = load(keys, at);
        let failed = f._mm512_testn_epi64_mask(vector, f._mm512_set1_epi64(1));
        store(keys, kept, f._mm512_maskz_compress_epi64(failed, vector));
        store(at_risk, kept, f._mm512_maskz_compress_epi64(failed, left));
        kept += failed.count_ones() as usize;
        left = f._mm512_sub_epi64(left, f._mm512_set1_epi64(LANES as i64));
    }
}

/// Sorts the first `len` keys. Each split moves a part from one of the two slices to the other.
#[inline(always)]
fn sort(simd: V4, keys: &mut [u64], spare: &mut [u64], len: usize) {
    let mut parts = vec![(0, len, None, false)];
    while let Some((start, end, range, in_spare)) = parts.pop() {
        let (from, to) = if in_spare { (&mut *spare, &mut *keys) } else { (&mut *keys, &mut *spare) };
        let len = end - start;
        if len <= LANES * MOST_REGISTERS {
            if len <= LANES * MOST_REGISTERS / 2 {
                let sorted = sort_registers::<{ MOST_REGISTERS / 2 }>(simd, &from[start..], len);
                put(simd, &sorted, &mut keys[start..], len);
            } else {
                let sorted = sort_registers::<MOST_REGISTERS>(simd, &from[start..], len);
                put(simd, &sorted, &mut keys[start..], len);
            }
            continue;
        }
        let (least, most) = range.unwrap_or_else(
            #[inline(always)]
            || {
                from[start..end]
                    .iter()
                    .fold((u64::MAX, 0), |(least, most), &key| (key.min(least), key.max(most)))
            },
        );
        if least == most {
            keys[start..end].fill(least);
            continue;
        }
        let middle = u64::midpoint(least, most);
        let cut = start + split(simd, &from[start..end], middle, &mut to[start..end]);
        // After a lopsided split the range is measured afresh, which soon finds ties and clusters.
        let even = (cut - start).min(end - cut) > len / 8;
        parts.push((cut, end, even.then_some((middle + 1, most)), !in_spare));
        parts.push((start, cut, even.then_some((least, middle)), !in_spare));
    }
}

/// Puts the keys up to `middle` first, and counts them.
#[inline(always)]
fn split(simd: V4, from: &[u64], middle: u64, to: &mut [u64]) -> usize {
    let (f, (mut low, mut high)) = (simd.avx512f, (0, to.len()));
    let (vectors, rest) = from.as_chunks::<LANES>();
    for &key in rest {
        (to[low], to[high - 1]) = (key, key);
        (low, high) = (low + usize::from(key <= middle), high - usize::from(key > middle));
    }
    let middle = f._mm512_set1_epi64(middle as i64);
    // Each vector goes whole to both ends of the gap, where later ones write over what does not belong.
    let mut place = |(vector, lower): (__m512i, usize)| {
        store(to, low, vector);
        store(to, high - LANES, vector);
        (low, high) = (low + lower, high + lower - LANES);
    };
    let (fours, rest) = vectors.as_chunks::<4>();
    for &[a, b, c, d] in fours {
        for one in [
            parted(simd, a, middle),
            parted(simd, b, middle),
            parted(simd, c, middle),
            parted(simd, d, middle),
        ] {
            place(one);
        }
    }
    for &keys in rest {
        place(parted(simd, keys, middle));
    }
    low
}

/// The keys with those up to `middle` first, and how many those are.
#[inline(always)]
fn parted(simd: V4, keys: [u64; LANES], middle: __m512i) -> (__m512i, usize) {
    let f = simd.avx512f;
    let lower = f._mm512_cmple_epu64_mask(cast(keys), middle);
    let order = f._mm512_cvtepu8_epi64(cast([SET_FIRST[usize::from(lower)], [0; LANES]]));
    (f._mm512_permutexvar_epi64(order, cast(keys)), lower.count_ones() as usize)
}

/// Which lanes of a register hold one of the first `len` keys.
#[inline(always)]
fn within(len: usize, register: usize) -> u8 {
    (u128::MAX.unbounded_shr((LANES * MOST_REGISTERS - len) as u32) >> (LANES * register)) as u8
}

#[inline(always)]
fn put<const N: usize>(simd: V4, sorted: &[__m512i; N], keys: &mut [u64], len: usize) {
    let keys = &mut keys[..LANES * N];
    for (index, &vector) in sorted.iter().enumerate() {
        let merged =
            simd.avx512f._mm512_mask_mov_epi64(load(keys, LANES * index), within(len, index), vector);
        store(keys, LANES * index, merged);
    }
}

/// A bitonic network. Ranks run down each lane, so that most comparisons are between whole registers.
#[inline(always)]
fn sort_registers<const N: usize>(simd: V4, keys: &[u64], len: usize) -> [__m512i; N] {
    let (f, keys) = (simd.avx512f, &keys[..LANES * N]);
    let mut all = [f._mm512_set1_epi64(-1); N];
    for (index, vector) in all.iter_mut().enumerate() {
        *vector = f._mm512_mask_mov_epi64(*vector, within(len, index), load(keys, LANES * index));
    }
    // Spelt out, so that every index is a constant and the keys stay in registers.
    macro_rules! compare {
        ($($partner:expr),*) => { $(compare::<N, { $partner }>(simd, &mut all);)* };
    }
    macro_rules! across {
        ($($partner:literal $mirrored:literal),*) => { $(across::<N, $partner, $mirrored>(simd, &mut all);)* };
    }
    compare!(1, 3, 1, 7, 2, 1);
    if N == 16 {
        compare!(15, 4, 2, 1);
    }
    across!(1 true);
    compare!(8, 4, 2, 1);
    across!(3 true, 1 false);
    compare!(8, 4, 2, 1);
    across!(7 true, 2 false, 1 false);
    compare!(8, 4, 2, 1);
    interleave(simd, &mut all);
    interleave(simd, &mut all);
    interleave(simd, &mut all);
    if N == 16 {
        interleave(simd, &mut all);
    }
    all
}

/// Orders each register with the one whose index differs by the bits of `PARTNER`, if there is one.
#[inline(always)]
fn compare<const N: usize, const PARTNER: usize>(simd: V4, all: &mut [__m512i; N]) {
    for low in 0..N {
        let high = low ^ PARTNER;
        if low < high && high < N {
            let (a, b) = (all[low], all[high]);
            (all[low], all[high]) =
                (simd.avx512f._mm512_min_epu64(a, b), simd.avx512f._mm512_max_epu64(a, b));
        }
    }
}

/// The same between lanes. If `MIRRORED`, the other lane is read from the last register up.
#[inline(always)]
fn across<const N: usize, const PARTNER: u64, const MIRRORED: bool>(simd: V4, all: &mut [__m512i; N]) {
    let (f, before) = (simd.avx512f, *all);
    let order = f._mm512_xor_si512(cast([0u64, 1, 2, 3, 4, 5, 6, 7]), f._mm512_set1_epi64(PARTNER as i64));
    let upper = [0b1010_1010, 0b1100_1100, 0b1111_0000][PARTNER.ilog2() as usize];
    for (index, own) in all.iter_mut().enumerate() {
        let other = f._mm512_permutexvar_epi64(order, before[if MIRRORED { N - 1 - index } else { index }]);
        *own = f._mm512_mask_max_epu64(f._mm512_min_epu64(*own, other), upper, *own, other);
    }
}

/// Done log₂ N times, this turns ranks that run down the lanes into ranks that run along the registers.
#[inline(always)]
fn interleave<const N: usize>(simd: V4, all: &mut [__m512i; N]) {
    let before = *all;
    let orders = [[0u64, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]];
    for (index, vector) in all.iter_mut().enumerate() {
        let (first, second) = (before[index / 2], before[index / 2 + N / 2]);
        *vector = simd.avx512f._mm512_permutex2var_epi64(first, cast(orders[index % 2]), second);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn sorts_any_spread_of_keys(keys in prop::collection::vec((any::<u64>(), 0..64u32), 0..1500), least in 0..64u32, most in 0..64u32) {
            let Some(simd) = V4::try_new() else { return Ok(()) };
            let mut expected: Vec<u64> = keys.iter().map(|&(key, shift)| key >> shift.max(least).min(most)).collect();
            let mut keys = [&expected[..], &[7; LANES * MOST_REGISTERS]].concat();
            let mut spare = keys.clone();
            sort(simd, &mut keys, &mut spare, expected.len());
            expected.sort_unstable();
            prop_assert_eq!(&keys[..expected.len()], expected);
        }
    }
}
