//! An early, a constant and a wear-out hazard fitted together: Berger and Sun's (1993) poly-Weibull.
//!
//! With y = ln t − centre, H = e^(l₁ + m₁y) + c·e^y + e^(l₃ + m₃y), where m₁ ≤ 1 ≤ m₃. The likelihood may have
//! several peaks, and grows without end as m₃ does, so the shapes are bounded and each search has several starts.

mod likelihood;

use rand_distr::{Distribution, Gamma};

use self::likelihood::{CONSTANT, EARLY, Local, PARAMETERS, Stretches, WEAR};
use super::cholesky::Cholesky;
use super::rows::{Row, Rows};
use crate::{Context, Result, random};

/// l₁, m₁, c, l₃, m₃. A part that is left out has l = −∞ or c = 0.
pub type Parameters = [f64; PARAMETERS];

const LEAST: Parameters = [f64::NEG_INFINITY, 0.05, 0.0, f64::NEG_INFINITY, 1.0];
const MOST: Parameters = [f64::INFINITY, 1.0, f64::INFINITY, f64::INFINITY, 50.0];
const EARLY_STARTS: [f64; 2] = [0.25, 0.7];
const WEAR_STARTS: [f64; 3] = [2.0, 5.0, 15.0];
const MOST_STEPS: usize = 300;
/// More rows than this are condensed for the search among starts, and for resampling.
const MOST_ROWS: usize = 4096;
/// A condensed row stands for at most this share of the failures, or survivors, between it and the nearer end.
const CONDENSED_SHARE: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub parameters: Parameters,
    pub log_likelihood: f64,
    /// How many of the failures each part explains.
    pub failures: [f64; 3],
}

/// Rows made ready. No failure is exactly at age 0, and some unit was seen working.
pub struct Bathtub {
    all: Stretches,
    condensed: Option<Stretches>,
}

impl Bathtub {
    pub fn new(context: &Context, rows: Rows, centre: f64) -> Result<Self> {
        let collapsed = rows.collapsed(context)?;
        let rows: Vec<Row> = collapsed.as_ref().map_or(rows, |owned| owned.rows()).iter().collect();
        let all = Stretches::new(&rows, centre);
        Ok(Self {
            all,
            condensed: (rows.len() > MOST_ROWS).then(|| Stretches::new(&condensed(rows), centre)),
        })
    }

    fn small(&self) -> &Stretches {
        self.condensed.as_ref().unwrap_or(&self.all)
    }

    /// The highest peak with the early, constant and wear-out parts that are wanted, if any search finds one.
    pub fn fit(&self, context: &Context, parts: [bool; 3]) -> Result<Option<Peak>> {
        let rows = self.small();
        let early = &EARLY_STARTS[..if parts[0] { EARLY_STARTS.len() } else { 1 }];
        let wear = &WEAR_STARTS[..if parts[2] { WEAR_STARTS.len() } else { 1 }];
        let starts: Vec<_> = early.iter().flat_map(|&m1| wear.iter().map(move |&m3| (m1, m3))).collect();
        let peaks = context.map(starts.into_iter(), |(m1, m3)| {
            let [l1, c, l3] = rows.even_weights(parts, [m1, 1.0, m3]);
            climb(context, rows, &rows.counts, parts, [l1.ln(), m1, c, l3.ln(), m3])
        })?;
        let best = peaks.into_iter().flatten().max_by(|x, y| x.log_likelihood.total_cmp(&y.log_likelihood));
        match best {
            Some(peak) if self.condensed.is_some() => {
                climb(context, &self.all, &self.all.counts, parts, peak.parameters)
            }
            _ => Ok(best),
        }
    }

    /// Refits with a random weight for each unit (Rubin 1981), which needs no plan of censoring. A constant
    /// part is always allowed, since data that cannot show one seldom rules it out. Failed refits are left out.
    pub fn resample(
        &self,
        context: &Context,
        from: Parameters,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Parameters>> {
        let (rows, parts) = (self.small(), [from[EARLY].is_finite(), true, from[WEAR].is_finite()]);
        let centre = |rows: &Stretches| -> Result<Parameters> {
            Ok(climb(context, rows, &rows.counts, parts, from)?.map_or(from, |peak| peak.parameters))
        };
        let start = centre(rows)?;
        let target = if self.condensed.is_some() { centre(&self.all)? } else { start };
        let peaks = context.map_with(0..count, Vec::new, |weights, index| {
            let mut generator = random::stream(seed, index as u64);
            let mut weight = |count| Gamma::new(count, 1.0).map_or(count, |law| law.sample(&mut generator));
            weights.clear();
            weights.extend(rows.counts.iter().map(|&count| weight(count)));
            climb(context, rows, weights, parts, start)
        })?;
        let recentred = |peak: Peak| {
            let shift = |i: usize| if start[i].is_finite() { target[i] - start[i] } else { 0.0 };
            std::array::from_fn(|i| (peak.parameters[i] + shift(i)).clamp(LEAST[i], MOST[i]))
        };
        Ok(peaks.into_iter().flatten().map(recentred).collect())
    }
}

/// Runs of rows of like age, each as its middle row. The youngest and oldest stay as they are.
fn condensed(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_unstable_by_key(|row| (row.failed(), row.lower.to_bits(), row.upper.to_bits()));
    let mut kept = Vec::new();
    for alike in rows.chunk_by(|one, other| one.failed() == other.failed()) {
        let total: f64 = alike.iter().map(|row| row.count).sum();
        let (mut first, mut before) = (0, 0.0f64);
        while first < alike.len() {
            let room = CONDENSED_SHARE * before.min(total - before);
            let (mut end, mut count) = (first + 1, alike[first].count);
            while end < alike.len() && count + alike[end].count <= room {
                (count, end) = (count + alike[end].count, end + 1);
            }
            kept.push(Row { count, ..alike[(first + end - 1) / 2] });
            (first, before) = (end, before + count);
        }
    }
    kept
}

/// Levenberg and Marquardt's damped Newton steps, within the bounds. None unless they converge.
fn climb(
    context: &Context,
    rows: &Stretches,
    weights: &[f64],
    parts: [bool; 3],
    mut at: Parameters,
) -> Result<Option<Peak>> {
    let wanted = [parts[0], parts[0], parts[1], parts[2], parts[2]];
    let (mut here, mut damping) = (rows.local(context, weights, &at)?, 1e-6);
    for _ in 0..MOST_STEPS {
        context.check()?;
        if !here.value.is_finite() || damping > 1e12 {
            break;
        }
        let is_held = |i: usize| if here.gradient[i] < 0.0 { at[i] <= LEAST[i] } else { at[i] >= MOST[i] };
        let free: Vec<usize> = (0..PARAMETERS).filter(|&i| wanted[i] && !is_held(i)).collect();
        let Some((trial, decrement)) = step(&here, &at, &free, damping) else {
            damping *= 10.0;
            continue;
        };
        if decrement < 1e-8 + 1e-13 * here.value.abs() {
            if damping < 1e-3 {
                let failures = [here.failures[0], here.failures[1] * at[CONSTANT], here.failures[2]];
                return Ok(Some(Peak { parameters: at, log_likelihood: here.value, failures }));
            }
            damping = 1e-6;
            continue;
        }
        let there = rows.local(context, weights, &trial)?;
        if there.value > here.value {
            (at, here, damping) = (trial, there, (0.1 * damping).max(1e-12));
        } else {
            damping = (10.0 * damping).max(1e-4);
        }
    }
    Ok(None)
}

/// Where a step in the free parameters leads, and twice the gain that it promises.
fn step(here: &Local, at: &Parameters, free: &[usize], damping: f64) -> Option<(Parameters, f64)> {
    let cell = |i: usize, j: usize| {
        // The 1 keeps a part that has faded away from making the matrix singular.
        let size = here.hessian[i][i].abs() + if i == CONSTANT { 0.0 } else { 1.0 };
        -here.hessian[i][j] + if i == j { damping * size } else { 0.0 }
    };
    let information = free.iter().flat_map(|&i| free.iter().map(move |&j| cell(i, j))).collect();
    let mut change: Vec<f64> = free.iter().map(|&i| here.gradient[i]).collect();
    let decrement = Cholesky::of(information, free.len())?.newton_step(&mut change);
    // Stopping the whole step at the first bound keeps it on a narrow ridge.
    let bound = |i: usize, change: f64| if change < 0.0 { LEAST[i] } else { MOST[i] };
    let room = |(&i, &change): (&usize, &f64)| (bound(i, change) - at[i]) / change;
    let length = free.iter().zip(&change).map(room).filter(|&room| room > 0.0).fold(1.0, f64::min);
    let mut trial = *at;
    for (i, change) in free.iter().zip(&change) {
        trial[*i] = if room((i, change)) <= length { bound(*i, *change) } else { at[*i] + length * change };
        trial[*i] = if *change == 0.0 { at[*i] } else { trial[*i] };
    }
    Some((trial, decrement))
}
