//! The normal and lognormal log-likelihood of any row, accurate far into both tails.

use std::f64::consts::FRAC_1_SQRT_2;

use super::rows::Row;
use super::terms::{Axis, Family, Terms};

const LN_SQRT_2_PI: f64 = 0.918_938_533_204_672_8;
/// From this score on, the tail comes from a continued fraction.
const FAR_TAIL: f64 = 6.0;
const FRACTION_DEPTH: u32 = 24;
/// An interval narrower than this, in scores, is expanded about its middle.
const NARROW: f64 = 1e-2;

/// A row on the y axis.
pub struct Observation {
    outcome: Outcome,
    entry: Option<f64>,
    count: f64,
}

enum Outcome {
    Unknown,
    At { y: f64, log_slope: f64 },
    After(f64),
    Before(f64),
    Within { lower: f64, upper: f64, width: f64 },
}

impl Observation {
    pub fn new(row: &Row, axis: &Axis) -> Self {
        let outcome = if row.is_exact() {
            let y = axis.y(row.lower);
            let log_slope = if axis.family == Family::Normal { -axis.unit.ln() } else { -y - axis.centre };
            Outcome::At { y, log_slope }
        } else if !row.failed() {
            if row.lower > row.entry { Outcome::After(axis.y(row.lower)) } else { Outcome::Unknown }
        } else if row.lower == 0.0 {
            Outcome::Before(axis.y(row.upper))
        } else {
            let width = axis.width(row.lower, row.upper);
            Outcome::Within { lower: axis.y(row.lower), upper: axis.y(row.upper), width }
        };
        let entered_late = row.entry > 0.0 && !matches!(outcome, Outcome::Unknown);
        Self { outcome, entry: entered_late.then(|| axis.y(row.entry)), count: row.count }
    }

    #[inline(always)]
    pub fn terms(&self, a: f64, b: f64) -> Terms {
        let seen = match self.outcome {
            Outcome::Unknown => Terms::default(),
            Outcome::At { y, log_slope } => log_density(y, a, b) + Terms::of_log_b(b, log_slope),
            Outcome::After(y) => log_tail(y, 1.0, a, b),
            Outcome::Before(y) => log_tail(y, -1.0, a, b),
            Outcome::Within { lower, upper, width } => log_interval(lower, upper, width, a, b),
        };
        self.entry.map_or(seen, |y| seen + log_tail(y, 1.0, a, b) * -1.0) * self.count
    }
}

fn log_density(y: f64, a: f64, b: f64) -> Terms {
    let z = b * y - a;
    Terms::of_score(y, -0.5 * z * z - LN_SQRT_2_PI, -z, -1.0)
}

/// The logarithm of the probability above y (`side` 1) or below it (`side` −1).
fn log_tail(y: f64, side: f64, a: f64, b: f64) -> Terms {
    let z = side * (b * y - a);
    let log_density = -0.5 * z * z - LN_SQRT_2_PI;
    let (value, hazard, excess) = if z < FAR_TAIL {
        let beyond = 0.5 * libm::erfc(z.abs() * FRAC_1_SQRT_2);
        let (tail, value) = if z < 0.0 { (1.0 - beyond, (-beyond).ln_1p()) } else { (beyond, beyond.ln()) };
        let hazard = log_density.exp() / tail;
        (value, hazard, hazard - z)
    } else {
        let excess = (1..=FRACTION_DEPTH).rev().fold(0.0, |rest, k| f64::from(k) / (z + rest));
        (log_density - (z + excess).ln(), z + excess, excess)
    };
    Terms::of_score(y, value, -side * hazard, -hazard * excess)
}

fn log_interval(lower: f64, upper: f64, width: f64, a: f64, b: f64) -> Terms {
    let middle = 0.5 * (lower + upper);
    let z = b * middle - a;
    if b * width * z.abs().max(1.0) < NARROW {
        // The density times the width, corrected by (z² − 1)(b·width)² / 24.
        let (weight, bend) = (width * width / 24.0, z * z - 1.0);
        let mut correction = Terms::of_score(middle, bend, 2.0 * z, 2.0) * (weight * b * b);
        correction.b += 2.0 * weight * b * bend;
        correction.ab -= 4.0 * weight * b * z;
        correction.bb += weight * (2.0 * bend + 8.0 * b * z * middle);
        return log_density(middle, a, b) + Terms::of_log_b(b, width.ln()) + correction;
    }
    // The difference of the two tails on the side where they are small: ln P = near + ln(1 − e^gap).
    let (near, far, side) = if z > 0.0 { (lower, upper, 1.0) } else { (upper, lower, -1.0) };
    let near = log_tail(near, side, a, b);
    let gap = log_tail(far, side, a, b) + near * -1.0;
    let odds = 1.0 / (-gap.value).exp_m1();
    if odds == 0.0 {
        return near;
    }
    let bend = odds * (1.0 + odds);
    near + Terms {
        value: -odds.ln_1p(),
        a: -odds * gap.a,
        b: -odds * gap.b,
        aa: -odds * gap.aa - bend * gap.a * gap.a,
        ab: -odds * gap.ab - bend * gap.a * gap.b,
        bb: -odds * gap.bb - bend * gap.b * gap.b,
    }
}
