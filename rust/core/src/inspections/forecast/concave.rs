//! Peaks, integrals and quantiles of a density in one variable whose logarithm is concave.

use std::f64::consts::TAU;
use std::ops::AddAssign;

/// The quadrature needs its centre only to this many standard deviations.
pub const TOLERANCE: f64 = 0.2;
pub const NODES: usize = 9;
/// Gauss and Hermite's rule for the standard normal density.
pub const POINTS: [f64; NODES] = [
    -4.512_745_863_399_783,
    -3.205_429_002_856_47,
    -2.076_847_978_677_83,
    -1.023_255_663_789_132_5,
    0.0,
    1.023_255_663_789_132_5,
    2.076_847_978_677_83,
    3.205_429_002_856_47,
    4.512_745_863_399_783,
];
pub const WEIGHTS: [f64; NODES] = [
    2.234_584_400_774_658e-5,
    2.789_141_321_231_769e-3,
    4.991_640_676_521_787e-2,
    0.244_097_502_894_939_44,
    0.406_349_206_349_206_35,
    0.244_097_502_894_939_44,
    4.991_640_676_521_787e-2,
    2.789_141_321_231_769e-3,
    2.234_584_400_774_658e-5,
];

/// A logarithm of a likelihood, with its first two derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub struct Point {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl AddAssign for Point {
    fn add_assign(&mut self, other: Self) {
        self.value += other.value;
        self.slope += other.slope;
        self.curvature += other.curvature;
    }
}

impl Point {
    /// Times a normal density, short of its constant, at `offset` from that density's mean.
    #[inline]
    pub fn with_prior(self, offset: f64, sd: f64) -> Self {
        let precision = 1.0 / (sd * sd);
        Self {
            value: self.value - offset * offset * precision / 2.0,
            slope: self.slope - offset * precision,
            curvature: self.curvature.min(0.0) - precision,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub at: f64,
    pub value: f64,
    pub sd: f64,
}

impl Peak {
    /// By Newton's steps, kept inside a bracket, until one is under `tolerance` standard deviations.
    #[inline]
    pub fn find(mut log_density: impl FnMut(f64) -> Point, start: f64, tolerance: f64) -> Self {
        let (mut x, mut low, mut high) = (start, f64::NEG_INFINITY, f64::INFINITY);
        let mut peak = Self { at: start, value: f64::NEG_INFINITY, sd: 1.0 };
        for _ in 0..100 {
            let point = log_density(x);
            let variance = 1.0 / (-point.curvature).max(1e-9);
            let step = (point.slope * variance).clamp(-2.0, 2.0);
            peak = Self { at: x + step, value: point.value + point.slope * step / 2.0, sd: variance.sqrt() };
            if step.abs() <= tolerance * peak.sd.min(1.0) || high - low < 1e-9 {
                break;
            }
            *(if step > 0.0 { &mut low } else { &mut high }) = x;
            x = if low < peak.at && peak.at < high { peak.at } else { (low + high) / 2.0 };
        }
        peak
    }

    /// Laplace's approximation to the logarithm of the integral.
    pub fn log_mass(&self) -> f64 {
        self.value + (self.sd * TAU.sqrt()).ln()
    }

    /// The quantile that answers to the standard normal quantile `z`, by Barndorff-Nielsen's r*.
    pub fn quantile(&self, mut log_density: impl FnMut(f64) -> Point, z: f64) -> f64 {
        // r* is 0/0 at the peak, so near it Cornish and Fisher's parabola through two points does.
        const NEAR: f64 = 0.6;
        if z.abs() < NEAR {
            let [low, high] = [-NEAR, NEAR].map(|z| self.solve(&mut log_density, z));
            let lean = ((low + high) / 2.0 - self.at) * (2.0 + z * z) / (2.0 + NEAR * NEAR);
            return self.at + lean + (high - low) * z / (2.0 * NEAR);
        }
        self.solve(&mut log_density, z)
    }

    fn solve(&self, log_density: &mut impl FnMut(f64) -> Point, z: f64) -> f64 {
        let mut offset = z * self.sd;
        for _ in 0..30 {
            let point = log_density(self.at + offset);
            let r = (2.0 * (self.value - point.value)).sqrt().copysign(z);
            let ratio = -point.slope * self.sd / r;
            if !(ratio > 0.0 && ratio.is_finite()) {
                break;
            }
            let step = (z - r - ratio.ln() / r) * self.sd / ratio;
            offset *= (1.0 + step / offset).clamp(0.5, 2.0);
            if step.abs() < 0.02 * self.sd {
                break;
            }
        }
        self.at + offset
    }
}

/// A likelihood times a normal density, by adaptive quadrature (Liu and Pierce, Biometrika 81, 1994).
pub struct Posterior {
    count: usize,
    points: [f64; NODES],
    weights: [f64; NODES],
    /// The logarithm of the integral, and its derivatives by the normal density's mean.
    pub marginal: Point,
}

impl Posterior {
    #[inline]
    pub fn new(likelihood: impl Fn(f64) -> Point, mean: f64, sd: f64) -> Self {
        if sd == 0.0 {
            return Self {
                count: 1,
                points: [mean; NODES],
                weights: [1.0; NODES],
                marginal: likelihood(mean),
            };
        }
        let peak = Peak::find(|x| likelihood(x).with_prior(x - mean, sd), mean, TOLERANCE);
        let points = POINTS.map(|z| peak.at + peak.sd * z);
        let (mut weights, mut mass) = ([0.0; NODES], 0.0);
        // The derivatives have two forms. Each loses digits where the other does not.
        let is_informative = 2.0 * peak.sd * peak.sd < sd * sd;
        let (mut slope, mut second) = (0.0, 0.0);
        for (node, &x) in points.iter().enumerate() {
            let (point, pull) = (likelihood(x), (x - mean) / sd);
            let exponent = point.value - peak.value + (POINTS[node] * POINTS[node] - pull * pull) / 2.0;
            weights[node] = WEIGHTS[node] * exponent.min(50.0).exp();
            let (first, bend) =
                if is_informative { (pull / sd, -1.0 / (sd * sd)) } else { (point.slope, point.curvature) };
            mass += weights[node];
            slope += weights[node] * first;
            second += weights[node] * (bend + first * first);
        }
        slope /= mass;
        let value = peak.value + (mass * peak.sd / sd).ln();
        let marginal = Point { value, slope, curvature: (second / mass - slope * slope).min(0.0) };
        Self { count: NODES, points, weights: weights.map(|weight| weight / mass), marginal }
    }

    /// Points, with weights that sum to 1.
    #[inline]
    pub fn nodes(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points.into_iter().zip(self.weights).take(self.count)
    }

    /// Gauss's rule of two points, which has this distribution's first three moments; or the mean alone, if
    /// the variance is `negligible`.
    pub fn two_nodes(&self, negligible: f64) -> Vec<(f64, f64)> {
        let mean: f64 = self.nodes().map(|(x, weight)| weight * x).sum();
        let moment = |power| self.nodes().map(|(x, weight)| weight * (x - mean).powi(power)).sum::<f64>();
        let variance = moment(2);
        if variance < negligible {
            return vec![(mean, 1.0)];
        }
        let lean = moment(3) / variance / 2.0;
        let reach = (lean * lean + variance).sqrt();
        vec![
            (mean + lean - reach, (1.0 + lean / reach) / 2.0),
            (mean + lean + reach, (1.0 - lean / reach) / 2.0),
        ]
    }
}
