//! Turnbull's estimate, as the hazard θ ≥ 0 gathered in each cell of age that can hold failures.
//!
//! The log-likelihood is Σ count·ln(1 − e^(−θ over a span)) − Σ exposure·θ, which is concave even with late
//! entry. Steps of EM alternate with steps of the iterative convex minorant algorithm, as in Wellner and
//! Zhan's hybrid, until the conditions for a maximum hold. EM alone slows to a crawl far short of it.

use crate::{Context, Error, Result};

const MOST_ROUNDS: usize = 100_000;
const TOLERANCE: f64 = 1e-10;

/// `count` units failed somewhere in cells `start..end`.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub count: f64,
}

/// `exposure` is, for each cell, the units watched surviving it, and is above 0. Spans are not empty.
pub fn turnbull(context: &Context, spans: &[Span], exposure: &[f64]) -> Result<Vec<f64>> {
    if spans.iter().any(|span| span.start >= span.end || span.end > exposure.len()) {
        return Err(Error::Input("a span lies outside the cells".into()));
    }
    let problem = Problem { spans, exposure };
    let mut hazards = vec![1.0 / exposure.len() as f64; exposure.len()];
    for round in 0..MOST_ROUNDS {
        context.check()?;
        hazards = problem.em_step(&hazards);
        let odds = problem.odds(&hazards);
        // Rounding can keep huge counts from the strictest tolerance.
        if problem.is_maximum(&hazards, &odds, if round < 2000 { TOLERANCE } else { 1e3 * TOLERANCE }) {
            return Ok(hazards);
        }
        problem.minorant_step(&mut hazards, &odds);
    }
    Err(Error::NoSolution("Turnbull's estimate did not settle; round the ages, or fit a distribution".into()))
}

struct Problem<'a> {
    spans: &'a [Span],
    exposure: &'a [f64],
}

impl Problem<'_> {
    /// For each span, the odds of surviving it: 1 / (e^θ − 1).
    fn odds(&self, hazards: &[f64]) -> Vec<f64> {
        self.over_spans(hazards).map(|gathered| 1.0 / gathered.max(0.0).exp_m1()).collect()
    }

    /// The sum of `values` over each span.
    fn over_spans(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let mut sums = vec![Sum::default()];
        sums.extend(values.iter().scan(Sum::default(), |sum, &value| Some(*sum.add(value))));
        self.spans.iter().map(move |span| sums[span.end].minus(sums[span.start]))
    }

    /// For each cell, the slope in its θ of the failures' part of the log-likelihood.
    fn gains(&self, odds: &[f64]) -> Vec<f64> {
        let mut changes = vec![Sum::default(); self.exposure.len() + 1];
        for (span, odds) in self.spans.iter().zip(odds) {
            changes[span.start].add(span.count * odds);
            changes[span.end].add(-span.count * odds);
        }
        let running =
            |sum: &mut Sum, change: &Sum| Some(sum.add(change.high).add(change.low).minus(Sum::default()));
        changes[..self.exposure.len()].iter().scan(Sum::default(), running).collect()
    }

    fn is_maximum(&self, hazards: &[f64], odds: &[f64], tolerance: f64) -> bool {
        self.gains(odds).iter().zip(self.exposure).zip(hazards).all(|((gain, exposure), &hazard)| {
            let excess = gain / exposure - 1.0;
            excess <= tolerance && (hazard == 0.0 || excess >= -tolerance)
        })
    }

    /// Shares each span's failures among its cells, and takes the Kaplan–Meier estimate of the outcome.
    fn em_step(&self, hazards: &[f64]) -> Vec<f64> {
        let odds = self.odds(hazards);
        let mut arriving = vec![0.0; hazards.len()];
        for span in self.spans {
            arriving[span.start] += span.count;
        }
        // `waiting` units are within their spans and yet to fail; (1 − e^−θ)·(gain + waiting) fail in a cell.
        let mut waiting = 0.0;
        let cells = hazards.iter().zip(self.gains(&odds)).zip(arriving).zip(self.exposure);
        let step = |(((&hazard, gain), arrived), exposure): (((&f64, f64), f64), &f64)| {
            waiting += arrived;
            let failures = -(-hazard).exp_m1() * (gain.max(0.0) + waiting);
            waiting = (waiting - failures).max(0.0);
            (failures / (exposure + waiting)).ln_1p()
        };
        cells.map(step).collect()
    }

    /// A Newton step on the cumulative hazard with a diagonal curvature, kept rising, then shortened as needed.
    fn minorant_step(&self, hazards: &mut [f64], odds: &[f64]) {
        let mut weights = vec![0.0; hazards.len() + 1];
        for (span, odds) in self.spans.iter().zip(odds) {
            weights[span.start] += span.count * odds * (1.0 + odds);
            weights[span.end] += span.count * odds * (1.0 + odds);
        }
        let slopes: Vec<f64> =
            self.gains(odds).iter().zip(self.exposure).map(|(gain, cost)| gain - cost).collect();
        let direction = rising_step(hazards, &slopes, &weights[1..], self.exposure);
        let along = |odds: &[f64]| -> f64 {
            let cells = self.gains(odds).into_iter().zip(self.exposure).zip(&direction);
            cells.map(|((gain, cost), change)| (gain - cost) * change).sum()
        };
        let at_start: f64 = slopes.iter().zip(&direction).map(|(slope, change)| slope * change).sum();
        let mut length = 1.0;
        for _ in 0..30 {
            let moved: Vec<f64> =
                hazards.iter().zip(&direction).map(|(at, by)| (at + length * by).max(0.0)).collect();
            if along(&self.odds(&moved)) >= -0.5 * at_start {
                return hazards.copy_from_slice(&moved);
            }
            length *= 0.5;
        }
    }
}

/// The change of each θ, by pooling adjacent violators. A pool's cells after its first drop to θ = 0.
///
/// Levels are kept as shifts from the present cumulative hazard, so small θ lose no precision to large ones.
fn rising_step(hazards: &[f64], slopes: &[f64], weights: &[f64], exposure: &[f64]) -> Vec<f64> {
    struct Pool {
        first: usize,
        weight: f64,
        shift: f64,
        /// The θ of its cells after the first.
        inner: f64,
    }
    // The first pool is the origin, which cannot move.
    let mut pools = vec![Pool { first: usize::MAX, weight: f64::INFINITY, shift: 0.0, inner: 0.0 }];
    for cell in 0..hazards.len() {
        let weight = weights[cell].max(1e-6 * exposure[cell]);
        let pull = slopes[cell] - slopes.get(cell + 1).unwrap_or(&0.0);
        let mut pool = Pool { first: cell, weight, shift: pull / weight, inner: 0.0 };
        while let Some(before) = pools.last()
            && let gap = before.inner + hazards.get(pool.first).unwrap_or(&0.0)
            && gap + pool.shift <= before.shift
        {
            let weight = before.weight + pool.weight;
            let shift = before.shift + (gap + pool.shift - before.shift) * (pool.weight / weight);
            pool = Pool { first: before.first, weight, shift, inner: gap + pool.inner };
            pools.pop();
        }
        pools.push(pool);
    }
    let mut changes: Vec<f64> = hazards.iter().map(|hazard| -hazard).collect();
    for pair in pools.windows(2) {
        changes[pair[1].first] = pair[0].inner + pair[1].shift - pair[0].shift;
    }
    changes
}

/// A sum that keeps what rounding would lose, so that differences of large sums stay accurate.
#[derive(Clone, Copy, Default)]
struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    fn add(&mut self, value: f64) -> &mut Self {
        let high = self.high + value;
        let taken = high - self.high;
        self.low += (self.high - (high - taken)) + (value - taken);
        self.high = high;
        self
    }

    fn minus(self, other: Self) -> f64 {
        (self.high - other.high) + (self.low - other.low)
    }
}
