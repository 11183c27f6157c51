//! Sorting a bucket's failures by counting, on any processor. A survivor just has to be counted against them.

use super::sort::shift_for;

const TILE: usize = 512;
/// A cell with more failures than this is sorted by comparison.
const NEAR: usize = 8;

/// Space that one thread reuses from bucket to bucket.
#[derive(Default)]
pub struct CountingSorter {
    cells: Vec<u32>,
    /// Where each cell starts among the failures.
    starts: Vec<u32>,
    /// The failures cell by cell, between paddings of `NEAR`.
    placed: Vec<f64>,
    /// For each place among the sorted failures, the survivors that leave just before it.
    leaving: Vec<u32>,
}

impl CountingSorter {
    /// Sorts the failures in `time`, and gives those at risk at each, out of `units` at the start.
    #[inline(always)]
    pub fn rank(&mut self, time: &mut [f64], survivors: &[f64], units: usize, at_risk: &mut [f64]) {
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
        let mut left = units as i64 + 1;
        for (at_risk, &leaving) in at_risk.iter_mut().zip(&self.leaving) {
            left -= 1 + i64::from(leaving);
            *at_risk = left as f64;
        }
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
