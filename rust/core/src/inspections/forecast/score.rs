//! The marginal likelihood's gradient and information, by the shared level, the trend and the coefficients.
//!
//! Source: Louis, Journal of the Royal Statistical Society B 44, 1982.

use std::ops::Range;

use super::concave::Posterior;
use super::curve::Curves;
use super::device::failure_terms;
use super::estate::Estate;
use super::exposure::{Effects, Weighted};
use crate::{Context, Result};

const BUILDINGS_PER_PIECE: usize = 8;
/// The variance of a building's level under which its mean stands for it: some twenty failures.
const WELL_KNOWN: f64 = 0.05;
pub const LEVEL: usize = 0;
pub const TREND: usize = 1;
/// Where the coefficients start.
pub const COEFFICIENTS: usize = 2;

/// Only the information's lower triangle is filled.
pub struct Score {
    pub gradient: Vec<f64>,
    pub information: Vec<Vec<f64>>,
}

impl Score {
    fn zero(size: usize) -> Self {
        Self { gradient: vec![0.0; size], information: vec![vec![0.0; size]; size] }
    }

    fn add(&mut self, other: &Self) {
        let ours = self.gradient.iter_mut().chain(self.information.iter_mut().flatten());
        ours.zip(other.gradient.iter().chain(other.information.iter().flatten())).for_each(|(a, b)| *a += b);
    }
}

pub fn score(
    context: &Context,
    model: &Curves,
    effects: &Effects,
    estate: &Estate,
    (level, building_sd): (f64, f64),
) -> Result<Score> {
    let size = COEFFICIENTS + effects.coefficients.len();
    let pieces =
        model.fleet.buildings.chunks(BUILDINGS_PER_PIECE).zip(estate.curves.chunks(BUILDINGS_PER_PIECE));
    let sums = context.map(pieces, |(buildings, curves)| {
        let mut sum = Score::zero(size);
        for (devices, curve) in buildings.iter().zip(curves) {
            let levels =
                Posterior::new(|own| curve.likelihood(own), level, building_sd).two_nodes(WELL_KNOWN);
            let mut own = of_building(context, model, effects, devices, &levels)?;
            if building_sd > 0.0 {
                // The building's own level takes up most of any change that its devices share.
                let precision = building_sd.powi(-2);
                let pull: f64 = levels.iter().map(|(at, weight)| weight * (at - level) * precision).sum();
                let shared: Vec<f64> = own.information.iter().map(|row| row[LEVEL]).collect();
                let (residual, total) = (own.gradient[LEVEL] - pull, shared[LEVEL] + precision);
                for (row, entries) in own.information.iter_mut().enumerate() {
                    own.gradient[row] -= shared[row] * residual / total;
                    (0..=row).for_each(|column| entries[column] -= shared[row] * shared[column] / total);
                }
            }
            sum.add(&own);
        }
        Ok(sum)
    })?;
    let mut total = Score::zero(size);
    sums.iter().for_each(|sum| total.add(sum));
    total.gradient[LEVEL] += estate.power;
    Ok(total)
}

fn of_building(
    context: &Context,
    model: &Curves,
    effects: &Effects,
    devices: &Range<usize>,
    levels: &[(f64, f64)],
) -> Result<Score> {
    let (fleet, size) = (model.fleet, COEFFICIENTS + effects.coefficients.len());
    let (mut sum, mut failed, mut design) = (Score::zero(size), Vec::<Weighted>::new(), vec![0.0; size]);
    design[LEVEL] = 1.0;
    for number in devices.clone() {
        if number.is_multiple_of(1024) {
            context.check()?;
        }
        let (device, risk) = (&fleet.devices[number], model.exposures.of(number));
        let (factor, mut first, mut second) = (effects.factor(fleet, number), 0.0, 0.0);
        failed.clear();
        for span in &fleet.spans[device.spans.clone()] {
            let weighted = effects.trend.weighted(fleet, device, span);
            if span.failures > 0.0 {
                failed.push(weighted);
            } else {
                first += factor * weighted.days * weighted.first;
                second += factor * weighted.days * (weighted.second + weighted.first * weighted.first);
            }
        }
        design[COEFFICIENTS..].copy_from_slice(fleet.covariates_of(number));
        for &(level, share) in levels {
            let posterior = risk.posterior(level, model.device_sd);
            // Means over the device's own rate: of the two scores, and of second derivatives plus products.
            let (mut by_rate, mut by_trend, mut square, mut mixed, mut twice) = (0.0, 0.0, 0.0, 0.0, 0.0);
            for (log_rate, weight) in posterior.nodes() {
                let rate = log_rate.exp();
                let (mut own, mut trend) = (-rate * risk.survived, -rate * first);
                let (mut own_bend, mut cross, mut bend) = (own, trend, -rate * second);
                for (failure, weighted) in risk.failed.iter().zip(&failed) {
                    let (_, slope, curvature) = failure_terms(rate * failure.days);
                    own += failure.count * slope;
                    own_bend += failure.count * curvature;
                    trend += slope * weighted.first;
                    cross += curvature * weighted.first;
                    bend += curvature * weighted.first * weighted.first + slope * weighted.second;
                }
                by_rate += weight * own;
                by_trend += weight * trend;
                square += weight * (own_bend + own * own);
                mixed += weight * (cross + own * trend);
                twice += weight * (bend + trend * trend);
            }
            // Part of a change in the trend is a change in the device's rate, whose derivatives are known better.
            let information = -posterior.marginal.curvature;
            let error = information - (by_rate * by_rate - square);
            let time = if risk.survived > 0.0 {
                first / risk.survived
            } else {
                failed.first().map_or(0.0, |f| f.first)
            };
            let mixed = by_rate * by_trend - mixed + time * error;
            sum.gradient[TREND] += share * (by_trend + time * (posterior.marginal.slope - by_rate));
            sum.information[TREND][TREND] += share * (by_trend * by_trend - twice + time * time * error);
            for (row, x) in design.iter().enumerate().filter(|&(row, &x)| row != TREND && x != 0.0) {
                sum.gradient[row] += share * x * posterior.marginal.slope;
                sum.information[row.max(TREND)][row.min(TREND)] += share * x * mixed;
                for (entry, other) in sum.information[row].iter_mut().zip(&design[..=row]) {
                    *entry += share * x * other * information;
                }
            }
        }
    }
    Ok(sum)
}
