//! Devices side by side, one in each lane of a vector. It is `Risk::posterior` and `Risk::rate`, summed.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::concave::{NODES, POINTS, Point, TOLERANCE, WEIGHTS};
use super::device::Rate;
use super::exposure::Exposures;
use crate::vector::{PADDING, Vector, registers};

type Row = [f64; PADDING];

/// In place of the days of a failure that a lane's device did not have.
const ABSENT: f64 = -1.0;
/// A product of this many chances cannot underflow.
const CHANCES_AT_ONCE: usize = 3;

#[derive(Default)]
struct Block {
    is_used: Row,
    survived: Row,
    ahead: Row,
    highest: Row,
    failed: Range<usize>,
}

/// Only for failures that count once each, as those of a log do.
pub struct Lanes {
    blocks: Vec<Block>,
    failed: Vec<Row>,
}

impl Lanes {
    pub fn new(exposures: &Exposures, devices: Range<usize>) -> Self {
        let mut risks: Vec<_> = devices.map(|device| exposures.of(device)).collect();
        risks.sort_by_key(|risk| risk.failed.len());
        let mut lanes = Self { blocks: Vec::new(), failed: Vec::new() };
        for risks in risks.chunks(PADDING) {
            let first = lanes.failed.len();
            let mut block =
                Block { failed: first..first + risks[risks.len() - 1].failed.len(), ..Block::default() };
            lanes.failed.resize(block.failed.end, [ABSENT; PADDING]);
            for (lane, risk) in risks.iter().enumerate() {
                (block.is_used[lane], block.survived[lane], block.ahead[lane]) =
                    (1.0, risk.survived, risk.ahead);
                block.highest[lane] = risk.highest_rate(f64::NEG_INFINITY);
                lanes.failed[first..].iter_mut().zip(risk.failed).for_each(|(row, one)| row[lane] = one.days);
            }
            lanes.blocks.push(block);
        }
        lanes
    }

    /// The devices' marginal likelihood at a level, and their rates if asked. `sd` must not be 0.
    pub fn sum(&self, level: f64, sd: f64, with_rates: bool) -> (Point, Rate) {
        Arch::new().dispatch(Summing { lanes: self, level, sd, with_rates })
    }
}

/// The devices of one register.
#[derive(Clone, Copy)]
struct Risks<'a, S: Simd> {
    survived: Vector<S>,
    failed: &'a [Row],
    register: usize,
}

impl<S: Simd> Risks<'_, S> {
    /// The rate, and the logarithm of the likelihood there with its two derivatives.
    #[inline(always)]
    fn likelihood(self, log_rate: Vector<S>) -> [Vector<S>; 4] {
        let (zero, one) = (log_rate.all(0.0), log_rate.all(1.0));
        let rate = log_rate.min(zero + 50.0).exp();
        let expected = -self.survived * rate;
        let (mut value, mut slope, mut curvature) = (expected, expected, expected);
        for rows in self.failed.chunks(CHANCES_AT_ONCE) {
            let mut product = one;
            for row in rows {
                let days = Vector(zero.0, registers::<S>(row)[self.register]);
                let x = (days * rate).max(zero + 1e-100).min(zero + 700.0);
                let (survival, less_one) = (-x).exp_and_exp_m1();
                let own = days.if_below(0.0, zero, -x * survival / less_one);
                product = product * days.if_below(0.0, one, -less_one);
                (slope, curvature) = (slope + own, own.mul_add(one - x - own, curvature));
            }
            value = value + product.ln();
        }
        [rate, value, slope, curvature]
    }

    /// As `Peak::find`: where the posterior peaks, its height and its width. A lane that is done stays put.
    #[inline(always)]
    fn peak(self, mean: f64, sd: f64) -> [Vector<S>; 3] {
        let (zero, precision) = (self.survived.all(0.0), 1.0 / (sd * sd));
        let (mut x, mut low, mut high) = (zero + mean, zero - f64::MAX, zero + f64::MAX);
        let mut peak = [zero; 3];
        for _ in 0..100 {
            let ([_, value, slope, curvature], offset) = (self.likelihood(x), x - mean);
            let (value, slope) = (value - offset * offset * (precision / 2.0), slope - offset * precision);
            let variance = (zero + 1.0) / (-curvature.min(zero) + precision);
            let step = (slope * variance).max(zero - 2.0).min(zero + 2.0);
            peak = [x + step, value + slope * step * 0.5, variance];
            let margin =
                (variance.min(zero + 1.0) * (TOLERANCE * TOLERANCE) - step * step).max(-(high - low) + 1e-9);
            if margin.if_below(0.0, zero + 1.0, zero).sum() == 0.0 {
                break;
            }
            (low, high) = (step.if_below(0.0, low, x), step.if_below(0.0, x, high));
            let outside = (low - peak[0]).max(peak[0] - high);
            x = margin.if_below(0.0, outside.if_below(0.0, peak[0], (low + high) * 0.5), x);
        }
        [peak[0], peak[1], peak[2].sqrt()]
    }
}

struct Summing<'a> {
    lanes: &'a Lanes,
    level: f64,
    sd: f64,
    with_rates: bool,
}

impl WithSimd for Summing<'_> {
    type Output = (Point, Rate);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { lanes, level, sd, with_rates } = self;
        let (zero, mean, precision) = (Vector::splat(simd, 0.0), level - sd * sd / 2.0, 1.0 / (sd * sd));
        let (mut sums, least_highest) = ([zero; 6], zero + 3.0 * level.exp());
        for block in &lanes.blocks {
            for register in 0..registers::<S>(&block.survived).len() {
                let survived = Vector(simd, registers::<S>(&block.survived)[register]);
                let ahead = Vector(simd, registers::<S>(&block.ahead)[register]);
                let highest = Vector(simd, registers::<S>(&block.highest)[register]).max(least_highest);
                let risks = Risks { survived, failed: &lanes.failed[block.failed.clone()], register };
                let [at, height, width] = risks.peak(mean, sd);
                // The derivatives have two forms. Each loses digits where the other does not.
                let narrowing = width * width * (2.0 * precision);
                let [mut mass, mut first, mut second, mut rate, mut square, mut product, mut pull] =
                    [zero; 7];
                for node in 0..NODES {
                    let x = at + width * POINTS[node];
                    let ([own, value, slope, curvature], offset) = (risks.likelihood(x), x - mean);
                    let exponent =
                        value - height - offset * offset * (precision / 2.0) + POINTS[node].powi(2) / 2.0;
                    let weight = exponent.min(zero + 50.0).exp() * WEIGHTS[node];
                    let slope = narrowing.if_below(1.0, offset * precision, slope);
                    let bend = narrowing.if_below(1.0, zero - precision, curvature);
                    (mass, first) = (mass + weight, weight.mul_add(slope, first));
                    second = weight.mul_add(slope.mul_add(slope, bend), second);
                    if with_rates {
                        let own = own.min(highest) * ahead;
                        (rate, square) = (weight.mul_add(own, rate), weight.mul_add(own * own, square));
                        (product, pull) =
                            (weight.mul_add(own * offset, product), weight.mul_add(offset, pull));
                    }
                }
                let share = (zero + 1.0) / mass;
                let (first, rate) = (first * share, rate * share);
                let terms = [
                    height + (mass * width / sd).ln(),
                    first,
                    (second * share - first * first).min(zero),
                    rate,
                    (product - rate * pull) * share * precision,
                    (square * share - rate * rate).max(zero),
                ];
                let is_used = Vector(simd, registers::<S>(&block.is_used)[register]);
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum = *sum + is_used.if_below(0.5, zero, term);
                }
            }
        }
        let point = Point { value: sums[0].sum(), slope: sums[1].sum(), curvature: sums[2].sum() };
        (point, Rate { mean: sums[3].sum(), slope: sums[4].sum(), variance: sums[5].sum() })
    }
}
