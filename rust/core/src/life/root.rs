//! Newton's method for one unknown, kept safe by a bracket.

use crate::Result;

const MOST_STEPS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Root {
    At(f64),
    /// The function keeps its sign as far as this limit.
    Beyond(f64),
    Lost,
}

pub struct Search {
    pub start: f64,
    pub limits: (f64, f64),
    /// The longest first step. Steps double while no change of sign is in sight.
    pub stride: f64,
    pub tolerance: f64,
}

impl Search {
    pub const UNLIMITED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

    /// Where a function falls through 0. It gives its value and its slope.
    /// The last call was within the tolerance of a root that is found.
    pub fn falling_root(&self, mut function: impl FnMut(f64) -> Result<(f64, f64)>) -> Result<Root> {
        let (mut left, mut right) = Self::UNLIMITED;
        let mut x = self.start.max(self.limits.0).min(self.limits.1);
        let (mut last_newton, mut last_step) = (f64::INFINITY, 0.0f64);
        for _ in 0..MOST_STEPS {
            let (value, slope) = function(x)?;
            if value.is_nan() {
                break;
            }
            let tolerance = self.tolerance + 4.0 * f64::EPSILON * x.abs();
            let newton = if slope < 0.0 && slope.is_finite() { (value / slope).abs() } else { f64::INFINITY };
            if value == 0.0 {
                return Ok(Root::At(x));
            } else if newton <= tolerance {
                return Ok(Root::At(x + newton.copysign(value)));
            } else if x == if value > 0.0 { self.limits.1 } else { self.limits.0 } {
                return Ok(Root::Beyond(x));
            }
            *(if value > 0.0 { &mut left } else { &mut right }) = x;
            let (room, stalled) = (right - left, newton > 0.7 * last_newton);
            let step = if room <= tolerance {
                return Ok(Root::At(x));
            } else if room.is_finite() {
                if stalled || newton >= room { 0.5 * room } else { newton }
            } else if stalled {
                2.0 * last_step
            } else {
                newton.min(self.stride.max(2.0 * last_step))
            };
            x = (x + step.copysign(value)).max(self.limits.0).min(self.limits.1);
            (last_newton, last_step) = (newton, step);
        }
        Ok(Root::Lost)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(start: f64, limits: (f64, f64), function: fn(f64) -> (f64, f64)) -> Root {
        Search { start, limits, stride: 1.0, tolerance: 1e-12 }.falling_root(|x| Ok(function(x))).unwrap()
    }

    #[test]
    fn finds_roots_where_plain_newton_crawls_or_diverges() {
        let crawls = |x: f64| (1.0 - x.exp(), -x.exp());
        let diverges = |x: f64| (-x.atan(), -1.0 / (1.0 + x * x));
        for found in [search(600.0, Search::UNLIMITED, crawls), search(50.0, Search::UNLIMITED, diverges)] {
            assert!(matches!(found, Root::At(x) if x.abs() < 1e-11), "{found:?}");
        }
    }

    #[test]
    fn an_asymptote_is_not_a_root() {
        assert_eq!(search(0.0, (-9.0, 40.0), |x| ((-x).exp(), -(-x).exp())), Root::Beyond(40.0));
    }
}
