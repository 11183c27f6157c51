//! One device's likelihood, and what it says of that device's own rate.

use super::concave::{Point, Posterior};
use super::exposure::Risk;

/// With x the failures expected in an interval that ended in one: 1 − e^−x, and the first derivative of its
/// logarithm by ln x, and the second.
#[inline]
pub fn failure_terms(x: f64) -> (f64, f64, f64) {
    let x = x.clamp(1e-100, 700.0);
    let chance = -(-x).exp_m1();
    let slope = x * (1.0 - chance) / chance;
    (chance, slope, slope * (1.0 - x - slope))
}

/// A device's mean rate over the horizon, given its building's level.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rate {
    pub mean: f64,
    /// The derivative of the mean by the level.
    pub slope: f64,
    pub variance: f64,
}

impl Risk<'_> {
    #[inline]
    pub fn likelihood(&self, log_rate: f64) -> Point {
        let rate = log_rate.min(50.0).exp();
        let expected = -self.survived * rate;
        let (mut point, mut product) = (Point { value: expected, slope: expected, curvature: expected }, 1.0);
        for failure in self.failed {
            let (chance, slope, curvature) = failure_terms(failure.days * rate);
            point.slope += failure.count * slope;
            point.curvature += failure.count * curvature;
            if failure.count == 1.0 && product > 1e-200 {
                product *= chance;
            } else {
                point.value += failure.count * chance.ln();
            }
        }
        if product < 1.0 {
            point.value += product.ln();
        }
        point
    }

    /// `level` is the logarithm of the mean rate of the building's devices, and `sd` their spread.
    #[inline]
    pub fn posterior(&self, level: f64, sd: f64) -> Posterior {
        Posterior::new(|log_rate| self.likelihood(log_rate), level - sd * sd / 2.0, sd)
    }

    /// A device that failed at every visit has no upper limit to its rate. It is given at most that at which
    /// one more visit might have found it working, or three times its building's.
    pub fn highest_rate(&self, level: f64) -> f64 {
        if self.survived > 0.0 || self.failed.is_empty() {
            return f64::INFINITY;
        }
        let (visits, days) = (self.failed.len() as f64, self.failed.iter().map(|failure| failure.days));
        (visits.ln_1p().max(2.0) * visits / days.sum::<f64>()).max(3.0 * level.exp())
    }

    #[inline]
    pub fn rate(&self, posterior: &Posterior, level: f64, sd: f64) -> Rate {
        let (highest, centre) = (self.highest_rate(level), level - sd * sd / 2.0);
        let (mut mean, mut square, mut product, mut pull) = (0.0, 0.0, 0.0, 0.0);
        for (log_rate, weight) in posterior.nodes() {
            let rate = log_rate.exp().min(highest) * self.ahead;
            mean += weight * rate;
            square += weight * rate * rate;
            product += weight * rate * (log_rate - centre);
            pull += weight * (log_rate - centre);
        }
        let slope = if sd > 0.0 { (product - mean * pull) / (sd * sd) } else { mean };
        Rate { mean, slope, variance: (square - mean * mean).max(0.0) }
    }
}
