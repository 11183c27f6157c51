//! Weibull fits to small groups of exact failures and survivors, one group in each lane of a vector.
//!
//! Alone, such a fit spends most of its time on the scalar steps between passes. This takes only the groups
//! on which Halley's method converges at once, and leaves every other to the general search.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::fit::Outcome;
use super::right_censored::{MOMENTS, Series};
use super::rows::Rows;
use super::vector::{PADDING, Vector};

const MOST_ROWS: usize = 256;
const MOST_STEPS: usize = 8;
/// Halley's method cubes its error, so a step this small leaves about 1e-12.
const LAST_STEP: f64 = 1e-4;

type Lanes = [f64; PADDING];

/// The time, count and failures of each group's first row, then of its second, and so on.
#[derive(Default)]
pub struct Batch(Vec<[Lanes; 3]>);

impl Batch {
    /// Takes up to `PADDING` groups, each as its runs of rows. The rows have no upper ends or entry ages.
    pub fn fit<'a>(
        &mut self,
        rows: Rows,
        groups: impl Iterator<Item = &'a [Range<usize>]>,
    ) -> [Option<Outcome>; PADDING] {
        self.0.clear();
        for (lane, runs) in groups.enumerate() {
            let len: usize = runs.iter().map(Range::len).sum();
            if len > MOST_ROWS {
                continue;
            }
            self.0.resize(self.0.len().max(len), [[1.0; PADDING], [0.0; PADDING], [0.0; PADDING]]);
            let mut slots = self.0.iter_mut();
            for run in runs {
                let own = rows.slice(run.clone());
                for ((index, (&time, &failed)), slot) in
                    own.lower.iter().zip(own.failed).enumerate().zip(&mut slots)
                {
                    let count = own.count.map_or(1.0, |count| count[index]);
                    (slot[0][lane], slot[1][lane]) = (time, count);
                    slot[2][lane] = count * f64::from(failed.min(1));
                }
            }
        }
        let [units, failures, least, step, b, top, failed_y, sums @ ..] =
            Arch::new().dispatch(Solve(&mut self.0));
        std::array::from_fn(|lane| {
            if !(least[lane] > 0.0 && step[lane].abs() < LAST_STEP * b[lane]) {
                return None;
            }
            let mut moments = [0.0; MOMENTS];
            moments[..sums.len()].copy_from_slice(&sums.map(|sum| sum[lane]));
            let series = Series { b: b[lane], top: top[lane], about: 0.0, moments, failed_y: failed_y[lane] };
            let estimate = series.estimate(b[lane] + step[lane], failures[lane], false)?;
            Some(Outcome { units: units[lane], failures: failures[lane], estimate: Ok(estimate) })
        })
    }
}

struct Solve<'a>(&'a mut [[Lanes; 3]]);

impl WithSimd for Solve<'_> {
    type Output = [Lanes; 11];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let mut found = [[0.0; PADDING]; 11];
        for part in 0..PADDING / S::F64_LANES {
            for (lanes, vector) in found.iter_mut().zip(solve(simd, self.0, part)) {
                S::as_mut_simd_f64s(lanes).0[part] = vector.1;
            }
        }
        found
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes, part: usize) -> Vector<S> {
    Vector(simd, S::as_simd_f64s(lanes).0[part])
}

/// For one register's lanes: units, failures, least time, the last step, and the parts of a [`Series`].
#[inline(always)]
fn solve<S: Simd>(simd: S, rows: &mut [[Lanes; 3]], part: usize) -> [Vector<S>; 11] {
    let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
    let (mut units, mut failures, mut least, mut last, mut failed_y) = (zero, zero, one, zero, zero);
    for [time, count, failed] in &*rows {
        let (time, count) = (load(simd, time, part), load(simd, count, part));
        (units, failures) = (units + count, failures + load(simd, failed, part));
        (least, last) = (least.min(time), last.max(count.if_below(0.5, zero, time)));
    }
    let top = last.ln();
    for [time, _, failed] in &mut *rows {
        let y = (load(simd, time, part).ln() - top).min(zero);
        failed_y = y.mul_add(load(simd, failed, part), failed_y);
        S::as_mut_simd_f64s(time).0[part] = y.1;
    }
    // With no failure before the last age there is no maximum, and b is not finite.
    let mean_failed = failed_y / failures;
    let (mut b, mut step, mut sums) = (one * -1.8 / mean_failed, zero, [zero; 4]);
    for _ in 0..MOST_STEPS {
        (b, sums) = (b + step, [zero; 4]);
        for [y, count, _] in &*rows {
            let y = load(simd, y, part);
            let mut term = load(simd, count, part) * (y * b).exp();
            for sum in &mut sums {
                (*sum, term) = (*sum + term, term * y);
            }
        }
        let (inverse, mean) = (one / b, sums[1] / sums[0]);
        let variance = sums[2] / sums[0] - mean * mean;
        let skew = sums[3] / sums[0] - mean * (variance * 3.0 + mean * mean);
        let curvature = variance + inverse * inverse;
        let newton = (inverse + mean_failed - mean) / curvature;
        let correction = one - newton * (inverse * inverse * inverse - skew * 0.5) / curvature;
        step = newton / correction.max(one * 0.5).min(one * 2.0);
        step = (step * inverse).if_below(-0.6, b * -0.6, step);
        let size = step * inverse;
        if (-size * size).if_below(-LAST_STEP * LAST_STEP, one, zero).sum() == 0.0 {
            break;
        }
    }
    [units, failures, least, step, b, top, failed_y, sums[0], sums[1], sums[2], sums[3]]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::Context;
    use crate::life::{Family, fit};

    proptest! {
        #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_group_in_a_lane_is_fitted_as_if_alone(
            rows in prop::collection::vec((-9..9i32, 0..2u8, 0..4u8), 60),
            mut edges in prop::collection::vec(0..=60usize, 2..=PADDING + 1),
            spread in 0.001..10.0f64,
        ) {
            let age = |step| if step == -9 { 0.0 } else { (spread * f64::from(step)).exp() };
            let time: Vec<f64> = rows.iter().map(|row| age(row.0)).collect();
            let failed: Vec<u8> = rows.iter().map(|row| row.1).collect();
            let count: Vec<f64> = rows.iter().map(|row| f64::from(row.2).powi(9)).collect();
            let rows = Rows::new(&time, &failed, None, Some(&count), None).unwrap();
            edges.sort_unstable();
            let runs: Vec<_> = edges.windows(2).map(|ends| ends[0]..ends[1]).collect();
            for (run, together) in runs.iter().zip(Batch::default().fit(rows, runs.chunks(1))) {
                let alone = fit(&Context::serial(), rows.slice(run.clone()), Family::Weibull, None).unwrap();
                for (one, other) in together.iter().flat_map(Outcome::to_array).zip(alone.to_array()) {
                    prop_assert!((one - other).abs() < 1e-6 * (1.0 + other.abs()), "{one} {other}");
                }
            }
        }
    }
}
