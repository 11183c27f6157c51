//! What multiplies the likelihood in the density of the pivots.
//!
//! Two cases are known. With p location coefficients α = b·m, a complete test has dα db / b^(1 + p): each costs
//! the shape a degree of freedom. A test stopped at a set time with most units still working is a Poisson count
//! and, apart from it, the ages of the failures. It has dα db / b, and Jeffreys's half failure for each coefficient.
//! The data says where it lies between the two, so no plan of censoring has to be guessed.

use rustc_hash::FxHashSet;

use super::Summit;
use super::model::Design;
use crate::life::cholesky::{Cholesky, add_outer, dot};
use crate::life::rows::Row;
use crate::life::sample::Observation;
use crate::life::terms::{Axis, Terms};

pub struct Weighting {
    /// Each row adds these multiples of its a and b to the log-density.
    pub tilts: Vec<[f64; 2]>,
    locations: f64,
    /// The degrees of freedom that the locations cost.
    lost: f64,
    failures: f64,
    /// Below about this b, the ages under watch are too close together to tell one b from another.
    least_resolved: f64,
}

/// A row at the maximum of the likelihood.
struct Fitted {
    a: f64,
    b: f64,
    terms: Terms,
}

impl Weighting {
    /// None if the failures leave the shape no degree of freedom.
    pub fn new(
        rows: &[Row],
        observations: &[Observation],
        axis: &Axis,
        design: Design,
        summit: &Summit,
    ) -> Option<Self> {
        let fit = |(observation, (x, w)): (&Observation, (&[f64], &[f64]))| {
            let b = if w.is_empty() { summit.log_shapes[0] } else { dot(w, summit.log_shapes) }.exp();
            let a = b * dot(x, summit.locations);
            Fitted { a, b, terms: observation.terms(a, b) }
        };
        let fitted: Vec<Fitted> = observations.iter().zip(design.rows()).map(fit).collect();
        let failures: f64 = rows.iter().filter(|row| row.failed()).map(|row| row.count).sum();
        let (locations, share) = (design.locations as f64, completeness(rows, &fitted, axis, failures));
        let stops = stops_at_failures(rows);
        let lost = locations * share + (1.0 - share) * locations.min(stops as f64);
        let tilts =
            if stops > 0 { vec![[0.0; 2]; rows.len()] } else { half_failures(rows, &fitted, design)? };
        let least_resolved = least_resolved(rows, axis, failures);
        (design.shapes == 0 || failures - lost > 0.5).then_some(Self {
            tilts,
            locations,
            lost,
            failures,
            least_resolved,
        })
    }

    /// Its logarithm, against dm d(ln b).
    pub fn of_log_shape(&self, log_b: f64) -> f64 {
        let free = (self.locations - self.lost) * log_b;
        if self.least_resolved == 0.0 {
            return free;
        }
        free - 0.5 * (1.0 + self.lost) * (self.least_resolved * (-log_b).exp()).powi(2).ln_1p()
    }

    pub fn log_shape_bias(&self) -> f64 {
        0.5 * (-self.lost / self.failures).ln_1p()
    }
}

/// The share of a degree of freedom that a location costs: 1 for a complete test, and 0 for a heavily censored one.
///
/// It is the slope in ln b of Severini's (1998) adjustment to the profile likelihood, which for a Weibull comes
/// to the covariance, among the failures, of the score z and the log-likelihood's slope in a.
fn completeness(rows: &[Row], fitted: &[Fitted], axis: &Axis, failures: f64) -> f64 {
    let (mut scores, mut slopes, mut products) = (0.0, 0.0, 0.0);
    for (row, own) in rows.iter().zip(fitted).filter(|(row, _)| row.failed() && row.count > 0.0) {
        let [lower, upper] = [row.lower, row.upper].map(|age| own.b * axis.y(age) - own.a);
        let lower = if row.lower > 0.0 { lower } else { f64::NEG_INFINITY };
        // The middle of that part of the interval where a failure is at all likely.
        let z = 0.5 * (lower.max(upper.min(0.0) - 2.0) + upper.min(lower.max(0.0) + 1.0));
        (scores, slopes, products) =
            (scores + row.count * z, slopes + own.terms.a, products + own.terms.a * z);
    }
    let covariance = (products - scores * slopes / failures) / failures;
    if covariance > 0.0 { covariance.min(1.0) } else { 0.0 }
}

/// At how many failures survivors were taken off test; 0 if any left at another time.
fn stops_at_failures(rows: &[Row]) -> usize {
    let ages = |wanted: fn(&Row) -> bool| -> FxHashSet<u64> {
        let chosen = rows.iter().filter(|row| row.count > 0.0 && wanted(row));
        // Round numbers differ only in their top bits, which the set's hash would all but lose.
        chosen.map(|row| row.lower.to_bits()).map(|bits| bits ^ (bits >> 32)).collect()
    };
    let stops = ages(|row| !row.failed() && row.lower > row.entry);
    if stops.is_subset(&ages(Row::is_exact)) { stops.len() } else { 0 }
}

/// Firth's (1993) half failure for each coefficient, shared out by leverage. Only survivors keep their share.
fn half_failures(rows: &[Row], fitted: &[Fitted], design: Design) -> Option<Vec<[f64; 2]>> {
    let p = design.locations;
    let mut information = vec![0.0; p * p];
    for (own, (x, _)) in fitted.iter().zip(design.rows()) {
        add_outer(&mut information, x, -own.terms.aa * own.b * own.b);
    }
    let (factor, mut whitened) = (Cholesky::of(information, p)?, vec![0.0; p]);
    let tilt = |((row, own), (x, _)): ((&Row, &Fitted), (&[f64], _))| {
        if row.failed() || own.terms.a < 1e-200 {
            return [0.0; 2];
        }
        whitened.copy_from_slice(x);
        factor.forward(&mut whitened);
        let leverage = -own.terms.aa * own.b * own.b * dot(&whitened, &whitened);
        [own.terms.aa, own.terms.ab].map(|slope| 0.5 * leverage * slope / own.terms.a)
    };
    Some(rows.iter().zip(fitted).zip(design.rows()).map(tilt).collect())
}

/// Failures of units that entered late, or before a first look, stay likely as b falls to 0. The information on b
/// then levels off, at that of a y spread evenly over the ages seen.
fn least_resolved(rows: &[Row], axis: &Axis, failures: f64) -> f64 {
    let (mut least, mut most, mut unresolved) = (f64::INFINITY, 0.0f64, 0.0);
    for row in rows.iter().filter(|row| row.count > 0.0) {
        if row.failed() && (row.entry > 0.0 || row.lower == 0.0) {
            unresolved += row.count;
        }
        for age in [row.entry, row.lower, row.upper].into_iter().filter(|&age| age > 0.0 && age.is_finite()) {
            (least, most) = (least.min(age), most.max(age));
        }
    }
    if unresolved == 0.0 { 0.0 } else { 12f64.sqrt() / axis.width(least, most) * unresolved / failures }
}
