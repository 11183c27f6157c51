//! The log-likelihood of a sum of hazards, with its derivatives.

use super::Parameters;
use crate::life::rows::Row;
use crate::{Context, Result};

pub const PARAMETERS: usize = 5;
/// Where each part's parameters start.
pub const EARLY: usize = 0;
pub const CONSTANT: usize = 2;
pub const WEAR: usize = 3;

const ROWS_PER_CHUNK: usize = 1 << 13;
const MOST_EXPONENT: f64 = 200.0;

/// A span of age: y at its end, its width in y, and the span itself in units of e^centre.
#[derive(Clone, Copy)]
struct Span {
    y: f64,
    width: f64,
    length: f64,
}

#[derive(Clone, Copy)]
enum Failure {
    /// `length` is the age.
    At {
        y: f64,
        length: f64,
    },
    Within(Span),
}

/// Each row survives a span, and may then fail.
pub struct Stretches {
    rows: Vec<(Option<Span>, Option<Failure>)>,
    pub counts: Vec<f64>,
    centre: f64,
}

/// The log-likelihood near a point. Only the lower triangle of the Hessian is filled.
#[derive(Default, Clone, Copy)]
pub struct Local {
    pub value: f64,
    pub gradient: Parameters,
    pub hessian: [Parameters; PARAMETERS],
    /// The failures that each part explains; for the constant one, over c.
    pub failures: [f64; 3],
}

/// A sum over the parts, its slopes, and the second derivative of each Weibull part in its shape.
struct Sum {
    value: f64,
    slopes: Parameters,
    bends: [f64; 2],
}

impl Sum {
    /// `part` gives a Weibull part's value and two derivatives in m, from its l and m.
    #[inline(always)]
    fn of(at: &Parameters, constant: f64, part: impl Fn(f64, f64) -> [f64; 3]) -> Self {
        let of = |i: usize| if at[i] > f64::NEG_INFINITY { part(at[i], at[i + 1]) } else { [0.0; 3] };
        let (early, wear) = (of(EARLY), of(WEAR));
        Self {
            value: early[0] + at[CONSTANT] * constant + wear[0],
            slopes: [early[0], early[1], constant, wear[0], wear[1]],
            bends: [early[2], wear[2]],
        }
    }

    /// The hazard gathered over a span.
    #[inline(always)]
    fn gathered(at: &Parameters, Span { y, width, length }: Span) -> Self {
        Self::of(at, length, |l, m| {
            let end = (l + m * y).min(MOST_EXPONENT).exp();
            if width == f64::INFINITY {
                return [end, y * end, y * y * end];
            }
            let value = -end * (-m * width).exp_m1();
            let pull = width * (end - value);
            [value, y * value + pull, y * y * value + pull * (2.0 * y - width)]
        })
    }
}

impl Local {
    /// Adds a function of a sum, from its two derivatives.
    #[inline(always)]
    fn add(&mut self, sum: &Sum, slope: f64, curvature: f64) {
        for i in 0..PARAMETERS {
            self.gradient[i] += slope * sum.slopes[i];
        }
        for (i, bend) in [EARLY, WEAR].into_iter().zip(sum.bends) {
            self.hessian[i][i] += slope * sum.slopes[i];
            self.hessian[i + 1][i] += slope * sum.slopes[i + 1];
            self.hessian[i + 1][i + 1] += slope * bend;
        }
        if curvature != 0.0 {
            for i in 0..PARAMETERS {
                for j in 0..=i {
                    self.hessian[i][j] += curvature * sum.slopes[i] * sum.slopes[j];
                }
            }
        }
    }

    fn merge(mut self, other: Self) -> Self {
        self.value += other.value;
        let own =
            self.hessian.as_flattened_mut().iter_mut().chain(&mut self.gradient).chain(&mut self.failures);
        let others = other.hessian.as_flattened().iter().chain(&other.gradient).chain(&other.failures);
        own.zip(others).for_each(|(sum, term)| *sum += term);
        self
    }
}

impl Stretches {
    pub fn new(rows: &[Row], centre: f64) -> Self {
        let scaled = |age: f64| (age.ln() - centre).min(MOST_EXPONENT).exp();
        let span = |start: f64, end: f64| Span {
            y: end.ln() - centre,
            width: ((end - start) / start).ln_1p(),
            length: scaled(end - start),
        };
        let prepared = rows.iter().map(|row| {
            let failure = match row.is_exact() {
                true => Some(Failure::At { y: row.lower.ln() - centre, length: scaled(row.lower) }),
                false => row.failed().then(|| Failure::Within(span(row.lower, row.upper))),
            };
            ((row.lower > row.entry).then(|| span(row.entry, row.lower)), failure)
        });
        Self { rows: prepared.collect(), counts: rows.iter().map(|row| row.count).collect(), centre }
    }

    /// For the wanted parts with these shapes, the weights at which each gathers an equal share of the failures.
    pub fn even_weights(&self, parts: [bool; 3], shapes: [f64; 3]) -> [f64; 3] {
        let (at, mut gathered, mut failures) = ([0.0, shapes[0], 1.0, 0.0, shapes[2]], [0.0; 3], 0.0);
        for ((survived, failure), count) in self.rows.iter().zip(&self.counts) {
            failures += if failure.is_some() { *count } else { 0.0 };
            if let Some(span) = survived {
                let slopes = Sum::gathered(&at, *span).slopes;
                gathered
                    .iter_mut()
                    .zip([EARLY, CONSTANT, WEAR])
                    .for_each(|(sum, i)| *sum += count * slopes[i]);
            }
        }
        let each = failures / parts.iter().filter(|&&wanted| wanted).count() as f64;
        std::array::from_fn(|part| if parts[part] { each / gathered[part] } else { 0.0 })
    }

    pub fn local(&self, context: &Context, weights: &[f64], at: &Parameters) -> Result<Local> {
        let chunks = self.rows.chunks(ROWS_PER_CHUNK).zip(weights.chunks(ROWS_PER_CHUNK));
        let parts = context.map(chunks, |(rows, weights)| {
            let mut local = Local::default();
            for (&(survived, failure), &weight) in rows.iter().zip(weights) {
                if let Some(span) = survived {
                    let sum = Sum::gathered(at, span);
                    local.value -= weight * sum.value;
                    local.add(&sum, -weight, 0.0);
                }
                if let Some(failure) = failure {
                    self.add_failure(&mut local, at, failure, weight);
                }
            }
            Ok(local)
        })?;
        Ok(parts.into_iter().fold(Local::default(), Local::merge))
    }

    #[inline(always)]
    fn add_failure(&self, local: &mut Local, at: &Parameters, failure: Failure, weight: f64) {
        let (sum, value, slope, curvature) = match failure {
            Failure::At { y, length } => {
                // The hazard times the age.
                let sum = Sum::of(at, length, |l, m| {
                    let end = (l + m * y).min(MOST_EXPONENT).exp();
                    [m * end, end * (1.0 + m * y), end * y * (2.0 + m * y)]
                });
                let (value, slope) = (sum.value.ln() - y - self.centre, 1.0 / sum.value);
                (sum, value, slope, -slope * slope)
            }
            Failure::Within(span) => {
                let sum = Sum::gathered(at, span);
                let odds = 1.0 / sum.value.exp_m1();
                (sum, -odds.ln_1p(), odds, -odds * (1.0 + odds))
            }
        };
        local.value += weight * value;
        local.add(&sum, weight * slope, weight * curvature);
        for (failures, i) in local.failures.iter_mut().zip([EARLY, CONSTANT, WEAR]) {
            *failures += weight * sum.slopes[i] / sum.value;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_differences() {
        let ends = [(0.5, 0.5, 0.0), (0.0, 0.3, 0.0), (0.7, 1.4, 0.2), (0.9, f64::INFINITY, 0.4)];
        let rows = ends.map(|(lower, upper, entry)| Row { lower, upper, count: 2.0, entry });
        let (rows, at) = (Stretches::new(&rows, 0.1), [-1.0, 0.4, 0.3, -0.5, 3.0]);
        let moved = |i: usize, by: f64| {
            let point = std::array::from_fn(|j| at[j] + if i == j { by } else { 0.0 });
            rows.local(&Context::serial(), &rows.counts, &point).unwrap()
        };
        let here = moved(0, 0.0);
        for i in 0..PARAMETERS {
            let (ahead, behind) = (moved(i, 1e-6), moved(i, -1e-6));
            assert!(((ahead.value - behind.value) / 2e-6 - here.gradient[i]).abs() < 1e-7);
            for j in 0..=i {
                assert!(((ahead.gradient[j] - behind.gradient[j]) / 2e-6 - here.hessian[i][j]).abs() < 1e-7);
            }
        }
    }
}
