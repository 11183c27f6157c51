//! Weibull fits to small groups of exact failures and survivors, one group in each lane of a vector.
//!
//! Alone, such a fit spends most of its time on the scalar steps between passes. This takes only the groups
//! on which a rough pass and then one Taylor series, or a few, find the maximum, and leaves every other to the general search.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::fit::{Estimate, MOST_VARIANCE, Outcome};
use super::right_censored::{MOMENTS, SERIES_LIMIT};
use super::rows::Rows;
use crate::vector::{PADDING, Vector};

const MOST_ROWS: usize = 256;
const MOST_PASSES: usize = 8;
/// Newton's method squares its error, so a step this small leaves about 1e-13.
const LAST_STEP: f64 = 3e-7;
const STEPS_ON_SERIES: usize = 2;

type Lanes = [f64; PADDING];

/// Each group's first row, then its second, and so on. A survivor's time is negative.
#[derive(Default)]
pub struct Batch {
    times: Vec<Lanes>,
    counts: Vec<Lanes>,
    weights: Vec<Lanes>,
}

impl Batch {
    /// Takes up to `PADDING` groups, each as its runs of rows. The rows have no upper ends or entry ages.
    pub fn fit<'a>(
        &mut self,
        rows: Rows,
        groups: impl Iterator<Item = &'a [Range<usize>]>,
    ) -> [Option<Outcome>; PADDING] {
        self.times.clear();
        self.counts.clear();
        let mut lengths = [0; PADDING];
        for (runs, lane) in groups.zip(0..PADDING) {
            let len: usize = runs.iter().map(Range::len).sum();
            if len > MOST_ROWS {
                continue;
            }
            self.times.resize(self.times.len().max(len), [1.0; PADDING]);
            for run in runs {
                let (own, first) = (rows.slice(run.clone()), lengths[lane]);
                for (slot, (time, &failed)) in
                    self.times[first..].iter_mut().zip(own.lower.iter().zip(own.failed))
                {
                    // A comparison would compile to a branch that cannot be predicted.
                    slot[lane] = time.copysign(f64::from(failed) - 0.5);
                }
                if let Some(counts) = own.count {
                    self.counts.resize(self.times.len(), [0.0; PADDING]);
                    self.counts[first..].iter_mut().zip(counts).for_each(|(slot, &count)| slot[lane] = count);
                }
                lengths[lane] += own.len();
            }
        }
        self.counts.resize(self.times.len(), [0.0; PADDING]);
        self.weights.resize(self.times.len(), [0.0; PADDING]);
        let lengths = rows.count.is_none().then_some(lengths.map(|len| len as f64));
        let [found, units, failures, location, spread, log_likelihood, lean, of_log_spread] =
            Arch::new().dispatch(Solve(self, lengths));
        std::array::from_fn(|lane| {
            let (lean, variance) = (lean[lane], of_log_spread[lane]);
            let estimate = Estimate {
                location: location[lane],
                spread: spread[lane],
                log_likelihood: log_likelihood[lane],
                covariance: [1.0 / failures[lane] + lean * lean * variance, lean * variance, variance],
            };
            (found[lane] == 1.0
                && estimate.log_likelihood.is_finite()
                && (0.0..MOST_VARIANCE).contains(&variance))
            .then_some(Outcome { units: units[lane], failures: failures[lane], estimate: Ok(estimate) })
        })
    }
}

/// With each group's length, if its rows have no counts.
struct Solve<'a>(&'a mut Batch, Option<Lanes>);

impl WithSimd for Solve<'_> {
    type Output = [Lanes; 8];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let mut found = [[0.0; PADDING]; 8];
        for part in 0..PADDING / S::F64_LANES {
            if let Some(lengths) = &self.1 {
                let mut left = load(simd, lengths, part);
                for count in &mut self.0.counts {
                    store(count, part, left.if_below(0.5, left.all(0.0), left.all(1.0)));
                    left = left - 1.0;
                }
            }
            for (lanes, vector) in found.iter_mut().zip(solve(simd, self.0, part)) {
                store(lanes, part, vector);
            }
        }
        found
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes, part: usize) -> Vector<S> {
    Vector(simd, S::as_simd_f64s(lanes).0[part])
}

#[inline(always)]
fn store<S: Simd>(lanes: &mut Lanes, part: usize, vector: Vector<S>) {
    S::as_mut_simd_f64s(lanes).0[part] = vector.1;
}

/// For one register's lanes: 1 if a maximum was found, units, failures, μ, σ, the log-likelihood, how far μ/σ
/// moves for each unit of ln σ, and the variance of ln σ.
#[inline(always)]
fn solve<S: Simd>(simd: S, Batch { times, counts, weights }: &mut Batch, part: usize) -> [Vector<S>; 8] {
    let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
    let (mut units, mut failures, mut least, mut last, mut failed_y) = (zero, zero, one, zero, zero);
    for (time, count) in times.iter().zip(&*counts) {
        let (time, count) = (load(simd, time, part), load(simd, count, part));
        let age = time.max(-time);
        (units, failures) = (units + count, failures + time.if_below(0.0, zero, count));
        (least, last) = (least.min(age), last.max(count.if_below(0.5, zero, age)));
    }
    let top = last.ln();
    for (slot, count) in times.iter_mut().zip(&*counts) {
        let time = load(simd, slot, part);
        let y = (time.max(-time).ln() - top).min(zero);
        failed_y = y.mul_add(time.if_below(0.0, zero, load(simd, count, part)), failed_y);
        store(slot, part, y);
    }
    // With no failure before the last age there is no maximum, and b is not finite.
    let mean_failed = failed_y / failures;
    let (mut b, mut sums) = (one * -1.8 / mean_failed, [zero; 4]);
    for (y, count) in times.iter().zip(&*counts) {
        let y = load(simd, y, part);
        let mut term = load(simd, count, part) * (y * b).rough_exp();
        for sum in &mut sums {
            (*sum, term) = (*sum + term, term * y);
        }
    }
    b = b + halley_step(b, mean_failed, sums);
    let mut answer = [zero; 8];
    for _ in 0..MOST_PASSES {
        let about = (mean_failed + one / b).min(zero);
        for ((weight, y), count) in weights.iter_mut().zip(&*times).zip(&*counts) {
            store(weight, part, load(simd, count, part) * (load(simd, y, part) * b).exp());
        }
        let mut moments = [zero; MOMENTS];
        for (weight, y) in weights.iter().zip(&*times) {
            let (mut term, offset) = (load(simd, weight, part), load(simd, y, part) - about);
            let square = offset * offset;
            for k in (0..MOMENTS - 1).step_by(2) {
                moments[k] = moments[k] + term;
                moments[k + 1] = term.mul_add(offset, moments[k + 1]);
                term = term * square;
            }
            moments[MOMENTS - 1] = moments[MOMENTS - 1] + term;
        }
        let first = halley_step(b, mean_failed - about, [moments[0], moments[1], moments[2], moments[3]]);
        let (mut shift, mut step, mut sum, mut mean, mut variance) = (first, zero, zero, zero, zero);
        for _ in 0..STEPS_ON_SERIES {
            shift = shift + step;
            let series = shifted(&moments, shift);
            let inverse = one / (b + shift);
            (sum, mean) = (series[0], series[1] / series[0]);
            variance = series[2] / sum - mean * mean;
            step = (inverse + mean_failed - about - mean) / inverse.mul_add(inverse, variance);
        }
        let square = shift * shift;
        let remainder = (square * square) * (square * square) * moments[MOMENTS - 1] / moments[0];
        let holds = remainder.if_below(SERIES_LIMIT, (square / (b * b)).if_below(0.01, one, zero), zero);
        let found = (step.max(-step) / b).if_below(LAST_STEP, holds, zero);
        let (shift, shape) = (shift + step, b + shift + step);
        let a = (sum / failures).ln() + step * mean + shift * about;
        let log_likelihood = failures * (shape.ln() - a - top - 1.0) + (shape - 1.0) * failed_y;
        let lean = a - shape * (about + mean + step * variance);
        let of_log_spread = one / (failures * (shape * shape).mul_add(variance, one));
        let sound = (-least).if_below(0.0, found, zero);
        answer = [sound, units, failures, top + a / shape, one / shape, log_likelihood, lean, of_log_spread];
        if b.if_below(f64::INFINITY, (-b).if_below(0.0, one - found, zero), zero).sum() == 0.0 {
            break;
        }
        // A lane that is done stays put, so that its answer does not depend on its neighbours.
        b = found.if_below(0.5, b + first, b);
    }
    answer
}

/// From the sums of e^(b·y)·y^k, for k up to 3.
#[inline(always)]
fn halley_step<S: Simd>(b: Vector<S>, mean_failed: Vector<S>, sums: [Vector<S>; 4]) -> Vector<S> {
    let one = b.all(1.0);
    let (inverse, share) = (one / b, one / sums[0]);
    let mean = sums[1] * share;
    let variance = sums[2] * share - mean * mean;
    let skew = sums[3] * share - mean * (variance * 3.0 + mean * mean);
    let curvature = variance + inverse * inverse;
    let newton = (inverse + mean_failed - mean) / curvature;
    let correction = one - newton * (inverse * inverse * inverse - skew * 0.5) / curvature;
    let step = newton / correction.max(one * 0.5).min(one * 2.0);
    (step * inverse).if_below(-0.6, b * -0.6, step)
}

/// The first three moments when b has moved by `shift`, by Taylor's series.
#[inline(always)]
fn shifted<S: Simd>(moments: &[Vector<S>; MOMENTS], shift: Vector<S>) -> [Vector<S>; 3] {
    let (mut sums, mut power) = ([shift.all(0.0); 3], shift.all(1.0));
    for k in 0..MOMENTS {
        for (sum, &moment) in sums.iter_mut().zip(&moments[k..]) {
            *sum = power.mul_add(moment, *sum);
        }
        power = power * (shift * (1.0 / (k + 1) as f64));
    }
    sums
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
