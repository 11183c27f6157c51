//! Weights of states that carry a power of two of their own, as their ratios may pass the range of a double.

use crate::{Error, Result};

/// `value` × 2^`power`.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    value: f64,
    power: i64,
}

impl Wide {
    pub const ONE: Self = Self { value: 1.0, power: 0 };
    pub const ZERO: Self = Self { value: 0.0, power: i64::MIN / 4 };
    const USUAL: std::ops::Range<f64> = 1e-60..1e60;

    #[inline]
    fn new(value: f64, power: i64) -> Self {
        if Self::USUAL.contains(&value) {
            return Self { value, power };
        }
        let (value, more) = libm::frexp(value);
        if value == 0.0 { Self::ZERO } else { Self { value, power: power + i64::from(more) } }
    }

    #[inline]
    pub fn times(self, factor: f64) -> Self {
        let factor = Self::new(factor, 0);
        Self::new(self.value * factor.value, self.power + factor.power)
    }

    /// The weight of a state with this flow into it.
    #[inline]
    pub fn leaving_at(self, exit: f64) -> Result<Self> {
        if exit < f64::MIN_POSITIVE && self.value == 0.0 {
            return Err(Error::NoSolution(
                "the chain has parts that are joined only at rates below 1e-308, too small to weigh them"
                    .into(),
            ));
        }
        Ok(self.times(1.0 / exit.max(f64::MIN_POSITIVE)))
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let power = self.power.max(other.power);
        Self::new(shifted(self.value, self.power - power) + shifted(other.value, other.power - power), power)
    }
}

/// Each weight over their sum.
pub(super) fn shares(weights: &[Wide]) -> Vec<f64> {
    let total = weights.iter().copied().fold(Wide::ZERO, Wide::plus);
    weights.iter().map(|weight| shifted(weight.value / total.value, weight.power - total.power)).collect()
}

#[inline]
fn shifted(value: f64, power: i64) -> f64 {
    if power == 0 || value == 0.0 { value } else { libm::ldexp(value, power.clamp(-4000, 4000) as i32) }
}
