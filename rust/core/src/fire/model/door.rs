//! How likely an opening is to let fire through.

use crate::inspections::{downtime_ratio, uninspected_downtime_ratio};

/// An opening's figures in the order `closed_share`, `mtbf_days`, `interval_days`, `age_days`,
/// `deferred_share`, `performance`, `obstructed_share`. The alternatives that it does not use are NaN.
#[derive(Clone, Copy, Debug)]
pub struct Door(pub [f64; Door::FIGURES]);

impl Door {
    pub const FIGURES: usize = 7;

    /// u = 1 − closed · performance · (1 − obstructed), summed so that a tiny u keeps its digits.
    pub fn leak(&self) -> f64 {
        let [closed_share, mtbf, interval, age, deferred_share, performance, obstructed_share] = self.0;
        let not_closed = if !closed_share.is_nan() {
            1.0 - closed_share
        } else if !interval.is_nan() {
            downtime_ratio(interval, mtbf, deferred_share)
        } else {
            uninspected_downtime_ratio(age, mtbf)
        };
        either(either(not_closed, 1.0 - performance), obstructed_share)
    }
}

/// The probability of at least one of two independent events.
#[inline]
pub fn either(a: f64, b: f64) -> f64 {
    a + b * (1.0 - a)
}
