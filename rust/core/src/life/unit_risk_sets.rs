//! Risk sets when each row is one unit watched from new, which is the usual large case.
//!
//! The failures are dealt into buckets within the output itself, and each bucket is then ranked in the cache. So this
//! touches far less fresh memory than sorting every row, which the system would have to clear.

use std::slice::IterMut;

use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};

use super::counting_sort::CountingSorter;
use super::risk_sets::{Steps, join};
use super::rows::Rows;
use super::sort::{Buckets, SAMPLED_ROWS};
#[cfg(target_arch = "x86_64")]
use super::wide_sort::WideSorter;
use crate::vector::widened;
use crate::{Context, Error, Result};

const ROWS_PER_BUCKET: usize = 4096;
/// Dealing into more places than twice this misses the cache more than the smaller sorts save.
const MOST_DEALT_BUCKETS: usize = 256;
const ROWS_PER_CHUNK: usize = 1 << 16;
const MOST_CHUNKS: usize = 32;
const TILE: usize = 512;

/// `out` is the time, those at risk (or empty) and the hazard, with room for each failure. `survivors` has room for
/// each other row.
pub fn unit_risk_sets(
    context: &Context,
    rows: Rows,
    survivors: &mut [f64],
    out: [&mut [f64]; 3],
) -> Result<Steps> {
    ranked_by(context, rows, survivors, out, Sorter::fastest)
}

fn ranked_by(
    context: &Context,
    rows: Rows,
    survivors: &mut [f64],
    [time, at_risk, hazard]: [&mut [f64]; 3],
    sorter: fn() -> Sorter,
) -> Result<Steps> {
    let sample = rows.spread(SAMPLED_ROWS).map(|index| rows.lower[index].to_bits() << 1).collect();
    let buckets = Buckets::new(sample, (rows.len() / ROWS_PER_BUCKET).min(MOST_DEALT_BUCKETS));
    let chunks = || rows.chunks(ROWS_PER_CHUNK.max(rows.len().div_ceil(MOST_CHUNKS)));
    // Bucket k's failures are stream 2k, and its survivors the next.
    let marked = context.map(chunks(), |rows| {
        Ok(widened(
            #[inline(always)]
            || mark(rows, &buckets),
        ))
    })?;
    let (marks, tallies): (Vec<_>, Vec<_>) = marked.into_iter().unzip();
    let sizes = |kind: usize| -> Vec<usize> {
        (0..buckets.len).map(|bucket| tallies.iter().map(|tally| tally[2 * bucket + kind]).sum()).collect()
    };
    let (failed, survived) = (sizes(0), sizes(1));
    let failures: usize = failed.iter().sum();
    if [time.len(), hazard.len(), rows.len().wrapping_sub(survivors.len())] != [failures; 3]
        || ![0, failures].contains(&at_risk.len())
    {
        return Err(Error::Input("the room does not match the failures".into()));
    }

    let mut streams: Vec<Vec<IterMut<f64>>> =
        tallies.iter().map(|tally| Vec::with_capacity(tally.len())).collect();
    let mut rest = [&mut *time, &mut *survivors];
    for stream in 0..2 * buckets.len {
        for (own, tally) in streams.iter_mut().zip(&tallies) {
            own.push(take(&mut rest[stream % 2], tally[stream]).iter_mut());
        }
    }
    context.map(chunks().zip(marks).zip(streams), |((rows, marks), mut streams)| {
        deal(rows.lower, &marks, &mut streams);
        Ok(())
    })?;

    let (mut rest, mut units) = ([&mut *time, &mut *at_risk, &mut *hazard], rows.len());
    let mut survivors = survivors;
    let parts = failed.iter().zip(&survived).map(|(&failed, &survived)| {
        let before = units;
        units -= failed + survived;
        (rest.each_mut().map(|column| take(column, failed)), &*take(&mut survivors, survived), before)
    });
    let scratch = || Scratch { sorter: sorter(), at_risk: Vec::new() };
    let filled = context.map_with(parts, scratch, |scratch, (out, survivors, units)| {
        Ok(widened(
            #[inline(always)]
            || scratch.steps(out, survivors, units),
        ))
    })?;
    join(context, [time, at_risk, hazard], &failed, &filled)
}

/// The first `len` of a column, or nothing from one that is not wanted.
fn take<'a>(column: &mut &'a mut [f64], len: usize) -> &'a mut [f64] {
    column.split_off_mut(..len).unwrap_or_default()
}

/// Each row's stream, four to a word, and the size of each stream.
///
/// Here and below, indices are read four at a time, so that the loads need not wait on the stores between them.
#[inline(always)]
fn mark(rows: Rows, buckets: &Buckets) -> (Vec<u64>, Vec<usize>) {
    let (mut words, mut tally) = (vec![0u64; rows.len().div_ceil(4)], [0usize; 2 * MOST_DEALT_BUCKETS]);
    for (tile, words) in rows.chunks(TILE).zip(words.chunks_mut(TILE / 4)) {
        let marks: &mut [u16] = cast_slice_mut(words);
        for (mark, age) in marks.iter_mut().zip(tile.lower) {
            *mark = buckets.cell(age.to_bits() << 1) as u16;
        }
        for mark in &mut *marks {
            *mark = buckets.of_cell(usize::from(*mark)) as u16;
        }
        for (mark, &failed) in marks.iter_mut().zip(tile.failed) {
            *mark = 2 * *mark + u16::from(failed == 0);
        }
        let (whole, rest) = words.split_at(tile.len() / 4);
        for &word in whole {
            for stream in unpacked(word) {
                tally[stream % (2 * MOST_DEALT_BUCKETS)] += 1;
            }
        }
        for &stream in &cast_slice::<u64, u16>(rest)[..tile.len() % 4] {
            tally[usize::from(stream)] += 1;
        }
    }
    (words, tally[..2 * buckets.len].into())
}

#[inline(always)]
fn unpacked(word: u64) -> [usize; 4] {
    let [a, b, c, d]: [u16; 4] = cast(word);
    [a.into(), b.into(), c.into(), d.into()]
}

fn deal(ages: &[f64], marks: &[u64], streams: &mut [IterMut<f64>]) {
    let (fours, rest) = ages.as_chunks::<4>();
    for (&ages, &word) in fours.iter().zip(marks) {
        let [a, b, c, d] = unpacked(word);
        if let (Some(a), Some(b), Some(c), Some(d)) =
            (streams[a].next(), streams[b].next(), streams[c].next(), streams[d].next())
        {
            [*a, *b, *c, *d] = ages;
        }
    }
    for (&age, &stream) in rest.iter().zip(cast_slice::<u64, u16>(&marks[fours.len()..])) {
        if let Some(slot) = streams[usize::from(stream)].next() {
            *slot = age;
        }
    }
}

enum Sorter {
    #[cfg(target_arch = "x86_64")]
    Wide(WideSorter),
    Counting(CountingSorter),
}

impl Sorter {
    fn fastest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(sorter) = WideSorter::new() {
            return Self::Wide(sorter);
        }
        Self::portable()
    }

    fn portable() -> Self {
        Self::Counting(CountingSorter::default())
    }
}

/// Space that one thread reuses from bucket to bucket.
struct Scratch {
    sorter: Sorter,
    at_risk: Vec<f64>,
}

impl Scratch {
    /// `time` comes unsorted, and `units` are at risk at the bucket's start. The hazard starts from 0.
    #[inline(always)]
    fn steps(&mut self, [time, at_risk, hazard]: [&mut [f64]; 3], survivors: &[f64], units: usize) -> Steps {
        self.at_risk.resize(self.at_risk.len().max(time.len()), 0.0);
        let at_risk = if at_risk.is_empty() { &mut self.at_risk[..time.len()] } else { at_risk };
        match &mut self.sorter {
            #[cfg(target_arch = "x86_64")]
            Sorter::Wide(sorter) => sorter.rank(time, survivors, units, at_risk),
            Sorter::Counting(sorter) => sorter.rank(time, survivors, units, at_risk),
        }
        let mut any_tie = false;
        for (one, next) in time.iter().zip(time.get(1..).unwrap_or_default()) {
            any_tie |= one.to_bits() == next.to_bits();
        }
        if any_tie {
            return merge_ties(time, at_risk, hazard);
        }
        running_sum_of_reciprocals(at_risk, hazard);
        Steps { len: time.len(), ..Steps::default() }
    }
}

/// Summing within fours first shortens the chain of additions that wait on each other.
#[inline(always)]
fn running_sum_of_reciprocals(at_risk: &[f64], hazard: &mut [f64]) {
    for (step, units) in hazard.iter_mut().zip(at_risk) {
        *step = 1.0 / units;
    }
    let ((fours, rest), mut sum) = (hazard.as_chunks_mut::<4>(), 0.0);
    for four in fours {
        let (two, last_two) = (four[0] + four[1], four[2] + four[3]);
        *four = [sum + four[0], sum + two, sum + (two + four[2]), sum + (two + last_two)];
        sum = four[3];
    }
    for step in rest {
        sum += *step;
        *step = sum;
    }
}

fn merge_ties(time: &mut [f64], at_risk: &mut [f64], hazard: &mut [f64]) -> Steps {
    let (mut steps, mut first, mut sum) = (Steps::default(), 0, 0.0);
    while first < time.len() {
        let count = time[first..].iter().take_while(|&&age| age == time[first]).count();
        sum += count as f64 / at_risk[first];
        (time[steps.len], at_risk[steps.len], hazard[steps.len]) = (time[first], at_risk[first], sum);
        if count > 1 {
            steps.tied.push(steps.len);
            steps.tied_failures.push(count as f64);
        }
        (first, steps.len) = (first + count, steps.len + 1);
    }
    steps
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_counting(rows in prop::collection::vec((0..1u32 << 20, 0..2u8), 1..900), ties in 0..20u32, power in 1..20, portable: bool, stop in 0..1u32 << 21) {
            let ages: Vec<f64> = rows.iter().map(|row| f64::from(row.0.min(stop) >> ties).powi(power)).collect();
            let failed: Vec<u8> = rows.iter().map(|row| row.1 * u8::from(row.0 <= stop)).collect();
            let mut expected: Vec<f64> = ages.iter().zip(&failed).filter(|row| *row.1 == 1).map(|row| *row.0).collect();
            let (mut out, mut survivors) = ([(); 3].map(|()| expected.clone()), vec![0.0; ages.len() - expected.len()]);
            let rows = Rows::new(&ages, &failed, None, None, None).unwrap();
            let columns = out.each_mut().map(|column| &mut column[..]);
            let sorter = if portable { Sorter::portable } else { Sorter::fastest };
            let steps = ranked_by(&Context::serial(), rows, &mut survivors, columns, sorter).unwrap();
            expected.sort_by(f64::total_cmp);
            let mut hazard = 0.0;
            for (step, tie) in expected.chunk_by(|one, other| one == other).enumerate() {
                let at_risk = ages.iter().filter(|&&age| age >= tie[0]).count() as f64;
                hazard += tie.len() as f64 / at_risk;
                prop_assert!(step < steps.len && (out[2][step] - hazard).abs() < 1e-12);
                prop_assert_eq!([out[0][step], out[1][step]], [tie[0], at_risk]);
            }
        }
    }
}
