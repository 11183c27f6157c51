//! Risk sets when each row is one unit watched from new, which is the usual large case.
//!
//! Only the failures are sorted, and within the output itself. A survivor just has to be counted against them, so
//! this touches far less fresh memory than sorting every row, which the system would have to clear.

use std::slice::IterMut;

use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};

use super::risk_sets::{Steps, join};
use super::rows::Rows;
use super::sort::{Buckets, SAMPLED_ROWS, shift_for};
use super::vector::widened;
use crate::{Context, Error, Result};

const ROWS_PER_BUCKET: usize = 4096;
/// Dealing into more places than twice this misses the cache more than the smaller sorts save.
const MOST_DEALT_BUCKETS: usize = 256;
const ROWS_PER_CHUNK: usize = 1 << 16;
const MOST_CHUNKS: usize = 32;
const TILE: usize = 512;
/// A cell with more failures than this is sorted by comparison.
const NEAR: usize = 8;

/// `time`, `hazard` and any `at_risk` have room for each failure, and `survivors` for each other row.
pub fn unit_risk_sets(
    context: &Context,
    rows: Rows,
    survivors: &mut [f64],
    [time, at_risk, hazard]: [&mut [f64]; 3],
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
    let filled = context.map_with(parts, Scratch::default, |scratch, (out, survivors, units)| {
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

/// Space that one thread reuses from bucket to bucket.
#[derive(Default)]
struct Scratch {
    cells: Vec<u32>,
    /// Where each cell starts among the failures.
    starts: Vec<u32>,
    /// The failures cell by cell, between paddings of `NEAR`.
    placed: Vec<f64>,
    /// For each place among the sorted failures, the survivors that leave just before it.
    leaving: Vec<u32>,
    at_risk: Vec<f64>,
}

impl Scratch {
    /// `time` comes unsorted, and `units` are at risk at the bucket's start. The hazard starts from 0.
    #[inline(always)]
    fn steps(&mut self, [time, at_risk, hazard]: [&mut [f64]; 3], survivors: &[f64], units: usize) -> Steps {
        self.leaving.clear();
        self.leaving.resize(time.len() + 1, 0);
        if time.len() > NEAR && time.len() + survivors.len() <= i32::MAX as usize {
            self.sort_and_count(time, survivors);
        } else {
            time.sort_unstable_by_key(|age| age.to_bits());
            survivors
                .iter()
                .for_each(|&age| self.leaving[time.partition_point(|&failed| failed <= age)] += 1);
        }
        self.at_risk.resize(self.at_risk.len().max(time.len()), 0.0);
        let at_risk = if at_risk.is_empty() { &mut self.at_risk[..time.len()] } else { at_risk };
        let mut left = units as i64 + 1;
        for (at_risk, &leaving) in at_risk.iter_mut().zip(&self.leaving) {
            left -= 1 + i64::from(leaving);
            *at_risk = left as f64;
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

    /// Counts the failures into about as many cells, which leaves each within `NEAR` of its place.
    #[inline(always)]
    fn sort_and_count(&mut self, time: &mut [f64], survivors: &[f64]) {
        let (len, mut least, mut most) = (time.len(), i64::MAX, 0);
        for age in &*time {
            (least, most) = (least.min(age.to_bits() as i64), most.max(age.to_bits() as i64));
        }
        let shift = shift_for((most - least) as u64, (len + len / 2).next_power_of_two());
        self.cells.resize(len + survivors.len(), 0);
        let (of_failures, of_survivors) = self.cells.split_at_mut(len);
        for (cells, ages) in [(of_failures, &*time), (of_survivors, survivors)] {
            for (cell, age) in cells.iter_mut().zip(ages) {
                *cell = (((age.to_bits() as i64).max(least).min(most) - least) as u64 >> shift) as u32;
            }
        }
        let of_failures = &self.cells[..len];
        self.starts.clear();
        self.starts.resize(((most - least) >> shift) as usize + 2, 0);
        let starts = &mut self.starts[..];
        let ((fours, rest), mut fullest) = (of_failures.as_chunks::<4>(), 0);
        for &[a, b, c, d] in fours {
            for cell in [a, b, c, d] {
                starts[cell as usize] += 1;
            }
        }
        for &cell in rest {
            starts[cell as usize] += 1;
        }
        for &count in &*starts {
            fullest = fullest.max(count as usize);
        }
        let mut end = 0;
        for count in &mut *starts {
            end += *count;
            *count = end;
        }
        self.placed.resize(self.placed.len().max(len + 2 * NEAR), 0.0);
        let placed = &mut self.placed[..len + 2 * NEAR];
        placed[len + NEAR..].fill(f64::INFINITY);
        let mut place_in = |cell: u32| {
            starts[cell as usize] -= 1;
            NEAR + starts[cell as usize] as usize
        };
        let (four_ages, other_ages) = time.as_chunks::<4>();
        for (&[a, b, c, d], &ages) in fours.iter().zip(four_ages) {
            let [a, b, c, d] = [place_in(a), place_in(b), place_in(c), place_in(d)];
            [placed[a], placed[b], placed[c], placed[d]] = ages;
        }
        for (&cell, &age) in rest.iter().zip(other_ages) {
            placed[place_in(cell)] = age;
        }
        if fullest > NEAR {
            for ends in starts.windows(2).filter(|ends| (ends[1] - ends[0]) as usize > NEAR) {
                placed[NEAR..][ends[0] as usize..ends[1] as usize].sort_unstable_by_key(|age| age.to_bits());
            }
        }
        let places = &mut self.cells[len..];
        for (cell_then_place, &age) in places.iter_mut().zip(survivors) {
            let cell = *cell_then_place as usize;
            let (later, mut passed) = (&placed[NEAR + starts[cell] as usize..], 0);
            for &failed in &later[..NEAR] {
                passed += usize::from(failed <= age);
            }
            if passed == NEAR {
                passed = later[..(starts[cell + 1] - starts[cell]) as usize]
                    .partition_point(|&failed| failed <= age);
            }
            *cell_then_place = starts[cell] + passed as u32;
        }
        let leaving = &mut self.leaving[..];
        for &place in &*places {
            leaving[place as usize] += 1;
        }
        settle(placed, time);
    }
}

/// Each age moves up for every lesser one after it, and down for every greater one before it. There is no branch,
/// so the comparisons run a vector at a time.
#[inline(always)]
fn settle(placed: &[f64], sorted: &mut [f64]) {
    let (len, mut moves) = (sorted.len(), [0i64; TILE]);
    for first in (0..len).step_by(TILE) {
        let count = TILE.min(len - first);
        let window = &placed[first..first + count + 2 * NEAR];
        for (index, shift) in moves[..count].iter_mut().enumerate() {
            let around = &window[index..index + 2 * NEAR];
            *shift = 0;
            for step in 1..NEAR {
                *shift += i64::from(around[NEAR + step] < around[NEAR])
                    - i64::from(around[NEAR - step] > around[NEAR]);
            }
        }
        for ((index, &shift), &age) in (first..).zip(&moves[..count]).zip(&window[NEAR..]) {
            sorted[index.wrapping_add(shift as usize)] = age;
        }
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
        fn agrees_with_counting(rows in prop::collection::vec((0..1u32 << 20, 0..2u8), 1..400), ties in 0..20u32, power in 1..20) {
            let ages: Vec<f64> = rows.iter().map(|row| f64::from(row.0 >> ties).powi(power)).collect();
            let failed: Vec<u8> = rows.iter().map(|row| row.1).collect();
            let mut expected: Vec<f64> = ages.iter().zip(&failed).filter(|row| *row.1 == 1).map(|row| *row.0).collect();
            let (mut out, mut survivors) = ([(); 3].map(|()| expected.clone()), vec![0.0; ages.len() - expected.len()]);
            let rows = Rows::new(&ages, &failed, None, None, None).unwrap();
            let columns = out.each_mut().map(|column| &mut column[..]);
            let steps = unit_risk_sets(&Context::serial(), rows, &mut survivors, columns).unwrap();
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
