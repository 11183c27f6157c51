//! Maximum likelihood for any mix of rows. It gives a verified maximum, or the reason why there is none.

use super::right_censored;
use super::root::{Root, Search};
use super::rows::{Rows, Survey};
use super::sample::{Peak, Sample};
use super::terms::{Axis, Family, Terms};
use crate::{Context, Result};

/// For a close start, large data is first fitted on one row in this many, if that leaves enough.
const THINNING: usize = 16;
const LEAST_PILOT_ROWS: usize = 128;
const MOST_CLIMBS: usize = 4;
/// In ln b.
const SCAN_STEP: f64 = 0.5;
/// Changes in the log-likelihood, for each failure.
const HOPELESS_DROP: f64 = 2.0;
const ROUNDING: f64 = 1e-5;
const MOST_NEWTON_STEPS: usize = 8;
/// Newton's method squares its error, so after a step this small the rest is rounding.
const LAST_STEP: f64 = 1e-6;
/// A standard error of 10,000 in the score or in ln σ marks a ridge, not a peak.
pub(super) const MOST_VARIANCE: f64 = 1e8;

/// Why a likelihood has no finite maximum. Python words these, by their numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Refusal {
    NoFailures = 1,
    FailureAtZero = 2,
    NoneSeenWorking = 3,
    NoSpread = 4,
    EndlessSpread = 5,
    Flat = 6,
}

/// A fit as location μ and spread σ of the age or its logarithm. A Weibull has shape 1/σ and scale e^μ.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub location: f64,
    pub spread: f64,
    pub log_likelihood: f64,
    /// The variance of μ in units of σ, its covariance with ln σ, and the variance of ln σ.
    pub covariance: [f64; 3],
}

pub struct Outcome {
    pub units: f64,
    pub failures: f64,
    pub estimate: std::result::Result<Estimate, Refusal>,
}

impl Outcome {
    /// Refusal (0 for none), units, failures, μ, σ, log-likelihood and the three covariances.
    pub fn to_array(&self) -> [f64; 9] {
        let mut flat = [f64::NAN; 9];
        flat[..3].copy_from_slice(&[
            self.estimate.err().map_or(0, |why| why as u8).into(),
            self.units,
            self.failures,
        ]);
        if let Ok(Estimate { location, spread, log_likelihood, covariance: [first, both, second] }) =
            self.estimate
        {
            flat[3..].copy_from_slice(&[location, spread, log_likelihood, first, both, second]);
        }
        flat
    }
}

/// Fits a family to rows. `fixed_shape` is finite and above 0, and only given with a Weibull.
pub fn fit(context: &Context, rows: Rows, family: Family, fixed_shape: Option<f64>) -> Result<Outcome> {
    if family == Family::Weibull && rows.are_right_censored() {
        let survey = right_censored::survey(context, rows)?;
        if survey.first_failed > 0.0 {
            let estimate = match refusal(&survey, rows, family, fixed_shape) {
                Some(why) => Err(why),
                None => right_censored::fit(context, rows, &survey, fixed_shape)?,
            };
            return Ok(Outcome { units: survey.units, failures: survey.failures, estimate });
        }
    }
    let collapsed = rows.collapsed(context)?;
    let rows = collapsed.as_ref().map_or(rows, |owned| owned.rows());
    let survey = rows.reduce(context, Survey::of, Survey::merge)?;
    let estimate = match refusal(&survey, rows, family, fixed_shape) {
        Some(why) => Err(why),
        None => maximise(context, rows, family, &survey, fixed_shape)?,
    };
    Ok(Outcome { units: survey.units, failures: survey.failures, estimate })
}

fn refusal(survey: &Survey, rows: Rows, family: Family, fixed_shape: Option<f64>) -> Option<Refusal> {
    // One age that lies in every row explains them all, ever better as the spread shrinks to nothing. If
    // it is only the end that their intervals share, differing entry ages may still settle the spread.
    let only_touching = survey.last_alive == survey.first_failed && !survey.any_exact && rows.entry.is_some();
    if survey.failures == 0.0 {
        Some(Refusal::NoFailures)
    } else if survey.first_failed == 0.0 && family != Family::Normal && fixed_shape != Some(1.0) {
        Some(Refusal::FailureAtZero)
    } else if survey.last_alive == 0.0 {
        Some(Refusal::NoneSeenWorking)
    } else if fixed_shape.is_none() && survey.last_alive <= survey.first_failed && !only_touching {
        Some(Refusal::NoSpread)
    } else {
        None
    }
}

fn maximise(
    context: &Context,
    rows: Rows,
    family: Family,
    survey: &Survey,
    fixed_shape: Option<f64>,
) -> Result<std::result::Result<Estimate, Refusal>> {
    let sample = &Sample::new(context, rows, family, survey)?;
    if rows.len() >= THINNING * LEAST_PILOT_ROWS
        && let Ok(pilot) =
            fit(context, rows.thinned(rows.len() / THINNING).rows(), family, fixed_shape)?.estimate
        && let (a, b) = pilot.on(&sample.axis)
        && let Some(estimate) = newton(context, sample, a, fixed_shape.unwrap_or(b), fixed_shape.is_some())?
    {
        return Ok(Ok(estimate));
    }
    let peak = match fixed_shape {
        Some(b) => sample.peak(context, b, 0.0)?.ok_or(Refusal::Flat),
        None => climb_ridge(context, sample, rows.entry.map(|_| survey.failures))?,
    };
    Ok(match peak {
        Ok(Peak { a, b, .. }) => newton(context, sample, a, b, fixed_shape.is_some())?.ok_or(Refusal::Flat),
        Err(why) => Err(why),
    })
}

/// Searches over b with a at its maximum. Both searches are bracketed, so this needs no good start.
///
/// `late_failures` is the number of failures if units entered late, when the ridge may have several peaks.
fn climb_ridge(
    context: &Context,
    sample: &Sample,
    late_failures: Option<f64>,
) -> Result<std::result::Result<Peak, Refusal>> {
    let mut last: Option<Peak> = None;
    let mut search =
        Search { start: (4.0 / sample.range).ln(), limits: sample.limits(), stride: 1.0, tolerance: 1e-5 };
    for _ in 0..MOST_CLIMBS {
        let root = search.falling_root(|log_b| {
            let b = log_b.exp();
            last = sample.peak(context, b, last.map_or(0.0, |peak| peak.guess_at(b)))?;
            Ok(last.map_or((f64::NAN, f64::NAN), |peak| (peak.terms.b, b * peak.terms.profile_curvature())))
        })?;
        if let (Some(reached), Some(failures)) = (last, late_failures)
            && let Some(higher) = higher_ground(context, sample, reached, failures)?
        {
            (search.start, search.stride, last) = (higher.b.ln(), SCAN_STEP / 2.0, Some(higher));
            continue;
        }
        return Ok(match (root, last) {
            (Root::At(log_b), Some(peak)) => {
                Ok(Peak { a: peak.guess_at(log_b.exp()), b: log_b.exp(), ..peak })
            }
            (Root::Beyond(limit), _) if limit == search.limits.0 => Err(Refusal::EndlessSpread),
            (Root::Beyond(_), _) => Err(Refusal::NoSpread),
            _ => Err(Refusal::Flat),
        });
    }
    Ok(Err(Refusal::Flat))
}

/// Walks the ridge each way until it has sunk hopelessly, and gives its highest point if that beats `from`.
fn higher_ground(context: &Context, sample: &Sample, from: Peak, failures: f64) -> Result<Option<Peak>> {
    let ((least, most), mut best) = (sample.limits(), from);
    for factor in [(-SCAN_STEP).exp(), SCAN_STEP.exp()] {
        let mut last = from;
        while let b = last.b * factor
            && (least..most).contains(&b.ln())
            && let Some(peak) = sample.peak(context, b, last.guess_at(b))?
            && peak.terms.value > from.terms.value - HOPELESS_DROP * failures
        {
            best = if peak.terms.value > best.terms.value { peak } else { best };
            last = peak;
        }
    }
    Ok((best.terms.value > from.terms.value + ROUNDING * failures).then_some(best))
}

/// Newton's method from a close start. It gives up unless it converges where the surface is concave.
fn newton(
    context: &Context,
    sample: &Sample,
    mut a: f64,
    mut b: f64,
    fixed: bool,
) -> Result<Option<Estimate>> {
    for _ in 0..MOST_NEWTON_STEPS {
        let mut terms = sample.terms(context, a, b)?;
        let step_b =
            if fixed { 0.0 } else { (terms.ab * terms.a / terms.aa - terms.b) / terms.profile_curvature() };
        let step_a = -(terms.a + terms.ab * step_b) / terms.aa;
        let sizes = [step_b.abs() / b, step_a.abs() / (1.0 + a.abs())];
        if !sizes.iter().all(|&size| size < 0.7) {
            break;
        }
        (a, b) = (a + step_a, b + step_b);
        if sizes.iter().all(|&size| size < LAST_STEP) {
            terms.value += 0.5 * (terms.a * step_a + terms.b * step_b);
            return Ok(Estimate::at_maximum(&sample.axis, a, b, &terms, fixed));
        }
    }
    Ok(None)
}

impl Estimate {
    /// None unless the curvature is that of a true peak.
    pub(super) fn at_maximum(axis: &Axis, a: f64, b: f64, terms: &Terms, fixed: bool) -> Option<Self> {
        let given_b = -1.0 / terms.aa;
        let of_log_spread = if fixed { 0.0 } else { -1.0 / (b * b * terms.profile_curvature()) };
        // How far μ/σ moves along the ridge for each unit of ln σ.
        let lean = a + b * terms.ab / terms.aa;
        let sound = [given_b, of_log_spread].iter().all(|variance| (0.0..MOST_VARIANCE).contains(variance));
        (sound && terms.value.is_finite()).then(|| Self {
            location: axis.centre + axis.unit * a / b,
            spread: axis.unit / b,
            log_likelihood: terms.value,
            covariance: [given_b + lean * lean * of_log_spread, lean * of_log_spread, of_log_spread],
        })
    }

    /// (a, b) on an axis.
    pub(super) fn on(&self, axis: &Axis) -> (f64, f64) {
        ((self.location - axis.centre) / self.spread, axis.unit / self.spread)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_short_cut_for_right_censoring_agrees_with_the_general_search(
            rows in prop::collection::vec((-3.0..3.0f64, 0..2u8, 0..4u8), 1..80),
            spread in 0.01..10.0f64,
            fixed_shape in prop::option::of(0.2..5.0),
        ) {
            let time: Vec<f64> = rows.iter().map(|row| (spread * row.0).exp()).collect();
            let failed: Vec<u8> = rows.iter().map(|row| row.1).collect();
            let count: Vec<f64> = rows.iter().map(|row| row.2.into()).collect();
            let entry = vec![0.0; rows.len()];
            let [short, general] = [None, Some(&entry[..])].map(|entry| {
                let rows = Rows::new(&time, &failed, None, Some(&count), entry).unwrap();
                fit(&Context::serial(), rows, Family::Weibull, fixed_shape).unwrap().to_array()
            });
            prop_assert_eq!(&short[..3], &general[..3]);
            for (one, other) in short.iter().zip(general).filter(|_| short[0] == 0.0) {
                prop_assert!((one - other).abs() < 1e-6 * (1.0 + other.abs()), "{short:?} {general:?}");
            }
        }
    }
}
