//! What the families share: their axis of ages, and the log-likelihood with its derivatives.

use std::ops::{Add, Mul};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    Weibull,
    Lognormal,
    Normal,
}

/// Ages as y = (ln t − centre) / unit, or (t − centre) / unit for the normal family.
/// Working on y makes a fit the same in any unit of time. `unit` is 1 on a logarithmic axis.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub family: Family,
    pub centre: f64,
    pub unit: f64,
}

impl Axis {
    pub(super) fn plain(family: Family) -> Self {
        Self { family, centre: 0.0, unit: 1.0 }
    }

    pub(super) fn y(&self, age: f64) -> f64 {
        match self.family {
            Family::Normal => ((age - self.centre) / self.unit).min(1e100),
            _ => age.ln() - self.centre,
        }
    }

    /// y(upper) − y(lower), in full precision when they are close.
    pub(super) fn width(&self, lower: f64, upper: f64) -> f64 {
        match self.family {
            Family::Normal => (upper - lower) / self.unit,
            _ => ((upper - lower) / lower).ln_1p(),
        }
    }
}

/// A log-likelihood, with its first and second derivatives in a and b.
#[derive(Debug, Clone, Copy, Default)]
pub struct Terms<T = f64> {
    pub value: T,
    pub a: T,
    pub b: T,
    pub aa: T,
    pub ab: T,
    pub bb: T,
}

impl<T: Copy> Terms<T> {
    #[inline(always)]
    pub fn to_array(self) -> [T; 6] {
        [self.value, self.a, self.b, self.aa, self.ab, self.bb]
    }

    #[inline(always)]
    pub fn from_array([value, a, b, aa, ab, bb]: [T; 6]) -> Self {
        Self { value, a, b, aa, ab, bb }
    }
}

impl Terms {
    /// The terms of a function of the score z = b·y − a alone, from its value and two derivatives.
    pub fn of_score(y: f64, value: f64, slope: f64, curvature: f64) -> Self {
        Self { value, a: -slope, b: slope * y, aa: curvature, ab: -curvature * y, bb: curvature * y * y }
    }

    /// The terms of ln b + `constant`.
    pub fn of_log_b(b: f64, constant: f64) -> Self {
        Self { value: b.ln() + constant, b: 1.0 / b, bb: -1.0 / (b * b), ..Self::default() }
    }

    /// The second derivative in b when a follows its own maximum.
    pub fn profile_curvature(&self) -> f64 {
        self.bb - self.ab * (self.ab / self.aa)
    }
}

impl Add for Terms {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let (left, right) = (self.to_array(), other.to_array());
        Self::from_array(std::array::from_fn(|i| left[i] + right[i]))
    }
}

impl Mul<f64> for Terms {
    type Output = Self;
    fn mul(self, count: f64) -> Self {
        Self::from_array(self.to_array().map(|term| term * count))
    }
}
