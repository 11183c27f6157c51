//! Shrinking each building's failure rate toward its fleet's, with a gamma-Poisson model.

use super::history::mismatch;
use crate::{Context, Result};

/// The gamma's shape is sought from e^-7, a fleet with nothing in common, to e^14, one with no spread.
const LOG_SHAPES: std::ops::RangeInclusive<i32> = -7..=14;

/// Each building's posterior mean rate, under the gamma prior of greatest marginal likelihood.
///
/// Takes each building's failures and up days, finite and 0 or more. Where the buildings differ no more
/// than chance explains, all get the plain pooled rate.
pub fn pooled_rates(context: &Context, failures: &[f64], up_days: &[f64]) -> Result<Vec<f64>> {
    if failures.len() != up_days.len() {
        return Err(mismatch());
    }
    let buildings = || failures.iter().copied().zip(up_days.iter().copied());
    let fleet = Fleet::new(buildings().filter(|&(_, days)| days > 0.0).collect());
    Ok(match fleet.likeliest_shape(context)? {
        None => vec![failures.iter().sum::<f64>() / up_days.iter().sum::<f64>(); failures.len()],
        Some(shape) => {
            let prior_days = shape / fleet.mean_rate(shape);
            buildings().map(|(failures, days)| (shape + failures) / (prior_days + days)).collect()
        }
    })
}

struct Fleet {
    /// Failures and up days.
    buildings: Vec<(f64, f64)>,
    plain_rate: f64,
}

impl Fleet {
    fn new(buildings: Vec<(f64, f64)>) -> Self {
        let (failures, days) = buildings.iter().fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        Self { buildings, plain_rate: failures / days }
    }

    /// `None` stands for an infinite shape. The profile can have two peaks, so a scan comes first.
    fn likeliest_shape(&self, context: &Context) -> Result<Option<f64>> {
        if self.buildings.len() < 2 || self.plain_rate == 0.0 {
            return Ok(None);
        }
        let gain = |log_shape: f64| context.check().map(|()| self.gain_over_poisson(log_shape.exp()));
        let (mut best, mut best_gain) = (0.0, f64::NEG_INFINITY);
        let mut try_at = |log_shape: f64| -> Result<(f64, f64)> {
            let found = gain(log_shape)?;
            if found > best_gain {
                (best, best_gain) = (log_shape, found);
            }
            Ok((best, best_gain))
        };
        let mut peak = (0.0, 0.0);
        for log_shape in LOG_SHAPES {
            peak = try_at(f64::from(log_shape))?;
        }
        if peak.0 == f64::from(*LOG_SHAPES.end()) {
            return Ok(None);
        }
        for halvings in 1..=24 {
            let (centre, step) = (peak.0, 0.5f64.powi(halvings));
            try_at(centre - step)?;
            peak = try_at(centre + step)?;
        }
        Ok((peak.1 > 1e-7).then(|| peak.0.exp()))
    }

    /// The prior's likeliest mean at this shape: the root of the sum of (n - rate d) / (shape + rate d).
    fn mean_rate(&self, shape: f64) -> f64 {
        // The sum falls and is convex, so once a step lands below the root, Newton's steps rise to it.
        let mut rate = self.plain_rate;
        for _ in 0..200 {
            let (mut sum, mut slope) = (0.0, 0.0);
            for &(failures, days) in &self.buildings {
                let weight = 1.0 / (shape + rate * days);
                sum += (failures - rate * days) * weight;
                slope += days * (shape + failures) * weight * weight;
            }
            let step = (sum / slope).max(-0.9 * rate);
            rate += step;
            if step.abs() <= 1e-12 * rate {
                break;
            }
        }
        rate
    }

    /// The negative binomial log likelihood at its best mean, less that of one rate for all.
    fn gain_over_poisson(&self, shape: f64) -> f64 {
        let rate = self.mean_rate(shape);
        let log_ratio = (rate / self.plain_rate).ln();
        let gain = |&(failures, days): &(f64, f64)| {
            log_rising_ratio(shape, failures) + failures * log_ratio
                - (failures + shape) * (rate * days / shape).ln_1p()
                + self.plain_rate * days
        };
        self.buildings.iter().map(gain).sum()
    }
}

/// ln(Γ(shape + n) / (Γ(shape) shape^n)). Stirling's series keeps the digits that a large shape would cancel.
fn log_rising_ratio(shape: f64, n: f64) -> f64 {
    if shape < 100.0 {
        return libm::lgamma(shape + n) - libm::lgamma(shape) - n * shape.ln();
    }
    let correction = |x: f64| (1.0 / 12.0 - 1.0 / (360.0 * x * x)) / x;
    (shape + n - 0.5) * (n / shape).ln_1p() - n + correction(shape + n) - correction(shape)
}
