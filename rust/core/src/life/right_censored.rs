//! The Weibull fit to exact failures and survivors, in about one pass over the rows.
//!
//! The scale has a closed form, which leaves one equation in the shape b that needs only S(b) = Σ t^b and
//! two of its derivatives. A pass gathers nine derivatives, so Taylor's series gives those at any b nearby.

use pulp::{Arch, Simd, WithSimd};

use super::fit::{Estimate, Refusal};
use super::root::{Root, Search};
use super::rows::{Rows, Survey};
use super::terms::{Axis, Family, Terms};
use super::weibull::ExactFailures;
use crate::vector::{PADDING, Vector, registers};
use crate::{Context, Result};

pub const MOMENTS: usize = 9;
/// The series is used while δ⁸ times the eighth moment stays below this, which leaves about 1e-13 in b.
pub const SERIES_LIMIT: f64 = 1e-9;
const PILOT_ROWS: usize = 2048;
const TILE: usize = 64;

/// Rows have no upper ends and no entry ages. Of the extremes, only `first_failed` and `last_alive` are found.
pub fn survey(context: &Context, rows: Rows) -> Result<Survey> {
    rows.reduce(context, |rows| Arch::new().dispatch(TakeSurvey(rows)), Survey::merge)
}

/// The survey must show that a maximum exists, and no failure at age 0.
pub fn fit(
    context: &Context,
    rows: Rows,
    survey: &Survey,
    fixed_shape: Option<f64>,
) -> Result<std::result::Result<Estimate, Refusal>> {
    let found = solve(context, rows, survey, fixed_shape)?;
    Ok(found
        .and_then(|(b, series)| series.estimate(b, survey.failures, fixed_shape.is_some()))
        .ok_or(Refusal::Flat))
}

/// The shape, and a series that holds there.
fn solve(
    context: &Context,
    rows: Rows,
    survey: &Survey,
    fixed_shape: Option<f64>,
) -> Result<Option<(f64, Series)>> {
    let top = survey.last_alive.ln();
    let expand = |b: f64, about: f64| {
        let blank = Series { b, top, about, moments: [0.0; MOMENTS], failed_y: 0.0 };
        rows.reduce(context, |rows| Arch::new().dispatch(Expand(rows, blank)), Series::merge)
    };
    if let Some(b) = fixed_shape {
        return Ok(Some((b, expand(b, 0.0)?)));
    }
    let (start, about) = pilot(context, rows, top)?.unwrap_or_else(|| {
        // The range of the scores of r failures is about ln r + 1.5.
        let b =
            (survey.failures.min(rows.len() as f64).ln() + 1.5) / (top - survey.first_failed.ln()).max(1e-15);
        (b, -1.0 / b)
    });
    let mut series = expand(start, about)?;
    let search = Search { start: start.ln(), limits: (-50.0, 50.0), stride: 1.0, tolerance: 1e-7 };
    let root = search.falling_root(|log_b| {
        let b = log_b.exp();
        if !series.holds_at(b) {
            series = expand(b, (series.failed_y / survey.failures + 1.0 / b).min(0.0))?;
        }
        let (mean, variance, _) = series.at(b);
        let lead = b * (mean - series.failed_y / survey.failures);
        Ok((1.0 - lead, -lead - b * b * variance))
    })?;
    Ok(if let Root::At(log_b) = root { Some((log_b.exp(), series)) } else { None })
}

/// The shape and the mean y of a thinned copy of large data.
fn pilot(context: &Context, rows: Rows, top: f64) -> Result<Option<(f64, f64)>> {
    if rows.len() <= 8 * PILOT_ROWS {
        return Ok(None);
    }
    let thinned = rows.thinned((rows.len() / 64).clamp(PILOT_ROWS, 4 * PILOT_ROWS));
    let survey = survey(context, thinned.rows())?;
    if survey.last_alive <= survey.first_failed {
        return Ok(None);
    }
    Ok(solve(context, thinned.rows(), &survey, None)?
        .map(|(b, series)| (b, series.at(b).0 + series.top - top)))
}

/// With y = ln t − `top`, which is never positive: the sums of e^(b·y)·(y − `about`)^k over all units.
#[derive(Clone, Copy)]
struct Series {
    b: f64,
    top: f64,
    about: f64,
    moments: [f64; MOMENTS],
    /// The sum of y over the failures.
    failed_y: f64,
}

impl Series {
    /// The fit of shape `b`, at which the series holds, to `count` failures.
    fn estimate(&self, b: f64, count: f64, fixed: bool) -> Option<Estimate> {
        let (mean, variance, sum) = self.at(b);
        let a = (sum / count).ln() + (b - self.b) * self.about;
        let survived =
            Terms { value: -1.0, aa: -1.0, ab: mean, bb: -variance - mean * mean, ..Terms::default() };
        let axis = Axis { centre: self.top, ..Axis::plain(Family::Weibull) };
        let terms = ExactFailures { count, sum_y: self.failed_y }.terms(axis.centre, a, b) + survived * count;
        Estimate::at_maximum(&axis, a, b, &terms, fixed)
    }

    fn merge(mut self, other: Self) -> Self {
        self.moments = std::array::from_fn(|k| self.moments[k] + other.moments[k]);
        self.failed_y += other.failed_y;
        self
    }

    fn holds_at(&self, b: f64) -> bool {
        let shift = b - self.b;
        shift.abs() < 0.1 * self.b && shift.powi(8) * self.moments[8] < SERIES_LIMIT * self.moments[0]
    }

    /// The mean and variance of y under the weights e^(b·y), and S(b) less a factor e^((b − self.b)·about).
    fn at(&self, b: f64) -> (f64, f64, f64) {
        let (mut sums, mut power) = ([0.0; 3], 1.0);
        for k in 0..MOMENTS {
            for (sum, moment) in sums.iter_mut().zip(&self.moments[k..]) {
                *sum += power * moment;
            }
            power *= (b - self.b) * (1.0 / (k + 1) as f64);
        }
        let mean = sums[1] / sums[0];
        (self.about + mean, sums[2] / sums[0] - mean * mean, sums[0])
    }
}

/// A few rows as padded columns of doubles.
#[repr(align(64))]
struct Tile {
    time: [f64; TILE],
    count: [f64; TILE],
    failures: [f64; TILE],
}

impl Tile {
    const BLANK: Self = Self { time: [0.0; TILE], count: [1.0; TILE], failures: [0.0; TILE] };

    /// Takes the rows from `start` on, and gives their time, count and failures a register at a time.
    #[inline(always)]
    fn load<'a, S: Simd>(&'a mut self, rows: &Rows<'a>, start: usize) -> [&'a [S::f64s]; 3] {
        let rows = rows.slice(start..rows.len().min(start + TILE));
        let (len, padded) = (rows.len(), rows.len().next_multiple_of(PADDING));
        for (failures, &failed) in self.failures.iter_mut().zip(rows.failed) {
            *failures = if failed != 0 { 1.0 } else { 0.0 };
        }
        if len == TILE {
            return [
                registers::<S>(rows.lower),
                registers::<S>(rows.count.unwrap_or(&self.count)),
                registers::<S>(&self.failures),
            ];
        }
        self.time[..len].copy_from_slice(rows.lower);
        if let Some(count) = rows.count {
            self.count[..len].copy_from_slice(count);
        }
        self.count[len..padded].fill(0.0);
        [
            registers::<S>(&self.time[..padded]),
            registers::<S>(&self.count[..padded]),
            registers::<S>(&self.failures[..padded]),
        ]
    }
}

struct TakeSurvey<'a>(Rows<'a>);

impl WithSimd for TakeSurvey<'_> {
    type Output = Survey;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Survey {
        let (zero, never) = (Vector::splat(simd, 0.0), Vector::splat(simd, f64::INFINITY));
        let (mut units, mut failures, mut first, mut last) = (zero, zero, never, zero);
        let mut tile = Tile::BLANK;
        for start in (0..self.0.len()).step_by(TILE) {
            let [times, counts, flags] = tile.load::<S>(&self.0, start);
            for ((&time, &count), &flag) in times.iter().zip(counts).zip(flags) {
                let (time, count) = (Vector(simd, time), Vector(simd, count));
                let failed = count * Vector(simd, flag);
                (units, failures) = (units + count, failures + failed);
                first = first.min(failed.if_below(0.5, never, time));
                last = last.max(count.if_below(0.5, zero, time));
            }
        }
        let (first_failed, last_alive) = (simd.reduce_min_f64s(first.1), simd.reduce_max_f64s(last.1));
        let (units, failures) = (units.sum(), failures.sum());
        Survey {
            units,
            failures,
            first_failed,
            last_alive,
            least: 0.0,
            greatest: last_alive,
            any_exact: true,
        }
    }
}

struct Expand<'a>(Rows<'a>, Series);

impl WithSimd for Expand<'_> {
    type Output = Series;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Series {
        let Self(rows, mut series) = self;
        let zero = Vector::splat(simd, 0.0);
        let (mut moments, mut failed_y) = ([zero; MOMENTS], zero);
        let (mut tile, mut logs, mut weights) = (Tile::BLANK, [0.0; TILE], [0.0; TILE]);
        let (logs, weights) = (S::as_mut_simd_f64s(&mut logs).0, S::as_mut_simd_f64s(&mut weights).0);
        // Three short loops let the processor overlap more rows than one long chain of steps would.
        for start in (0..rows.len()).step_by(TILE) {
            let [times, counts, flags] = tile.load::<S>(&rows, start);
            for (y, &time) in logs.iter_mut().zip(times) {
                *y = (Vector(simd, time).ln() - series.top).min(zero).1;
            }
            for (((weight, &y), &time), &count) in weights.iter_mut().zip(&*logs).zip(times).zip(counts) {
                let count = (-Vector(simd, time)).if_below(0.0, Vector(simd, count), zero);
                *weight = (count * (Vector(simd, y) * series.b).exp()).1;
            }
            for (((&weight, &y), &count), &flag) in weights.iter().zip(&*logs).zip(counts).zip(flags) {
                let (y, mut term) = (Vector(simd, y), Vector(simd, weight));
                failed_y = y.mul_add(Vector(simd, count) * Vector(simd, flag), failed_y);
                let offset = y - series.about;
                let square = offset * offset;
                for k in (0..MOMENTS - 1).step_by(2) {
                    moments[k] = moments[k] + term;
                    moments[k + 1] = term.mul_add(offset, moments[k + 1]);
                    term = term * square;
                }
                moments[MOMENTS - 1] = moments[MOMENTS - 1] + term;
            }
        }
        for (total, lanes) in series.moments.iter_mut().zip(moments) {
            *total = lanes.sum();
        }
        series.failed_y = failed_y.sum();
        series
    }
}
