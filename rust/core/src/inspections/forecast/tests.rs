use proptest::prelude::*;

use super::concave::{Peak, Point};
use super::curve::Curves;
use super::estate::Estate;
use super::exposure::{Effects, Exposures, Failure, Risk};
use super::fleet::{Device, Span};
use super::lanes::Lanes;
use super::score::{COEFFICIENTS, TREND, score};
use super::*;
use crate::Context;

/// Three buildings of eight devices, with failures in a fixed pattern.
fn fleet() -> Fleet {
    let mut fleet = Fleet { effect_sds: vec![1.0], period: (0.0, 1200.0), ..Fleet::default() };
    fleet.buildings = vec![0..8, 8..16, 16..24];
    for number in 0..24 {
        let first = fleet.spans.len();
        for visit in 0..6 {
            let failures = f64::from(u8::from((number * number + 5 * visit * visit) % 11 < 1 + number / 8));
            let start = 200.0 * visit as f64;
            fleet.spans.push(Span { start, end: start + 200.0, renewed: 0.0, failures });
            fleet.failures += failures;
            fleet.survived_days += 200.0 * (1.0 - failures);
        }
        let (installed, spans) = (-100.0 * number as f64, first..fleet.spans.len());
        fleet.devices.push(Device { installed, first_day: 0.0, last_day: 1200.0, renewed: 0.0, spans });
        fleet.covariates.push((number % 5) as f64 / 2.0 - 1.0);
    }
    fleet
}

proptest! {
    #[test]
    fn a_device_is_integrated_as_by_a_fine_sum(
        survived in 0.0..30.0, failures in 0..12_usize, level in -4.0..0.5, sd in 0.05..1.5_f64
    ) {
        let failed = vec![Failure { days: 1.0, count: 1.0 }; failures];
        let risk = Risk { survived, failed: &failed, ahead: 1.0, ahead_unrepaired: 1.0 };
        let term = |z: f64| (risk.likelihood(level - sd * sd / 2.0 + sd * z).value - z * z / 2.0).exp();
        let sum: f64 = (-2400..=2400).map(|step| term(f64::from(step) / 200.0)).sum();
        let exact = (sum / 200.0 / std::f64::consts::TAU.sqrt()).ln();
        prop_assert!((risk.posterior(level, sd).marginal.value - exact).abs() < 3e-3);
    }

    #[test]
    fn devices_in_lanes_give_what_they_give_singly(offset in -8.0..8.0, sd in 0.02..3.2, count in 1..24_usize) {
        let mut fleet = fleet();
        fleet.spans[..6].iter_mut().for_each(|span| span.failures = 1.0);
        let effects = Effects { trend: Trend { clock: Clock::Age, slope: 0.5 }, coefficients: vec![0.3] };
        let exposures = Exposures::new(&Context::serial(), &fleet, &effects, 365.0).unwrap();
        let (level, mut singly) = (exposures.pooled + offset, [0.0; 6]);
        for risk in (0..count).map(|device| exposures.of(device)) {
            let posterior = risk.posterior(level, sd);
            let (point, rate) = (posterior.marginal, risk.rate(&posterior, level, sd));
            let terms = [point.value, point.slope, point.curvature, rate.mean, rate.slope, rate.variance];
            singly.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        let (point, rate) = Lanes::new(&exposures, 0..count).sum(level, sd, true);
        let together = [point.value, point.slope, point.curvature, rate.mean, rate.slope, rate.variance];
        for (ours, theirs) in together.into_iter().zip(singly) {
            prop_assert!((ours - theirs).abs() <= 1e-7 * theirs.abs() + 1e-12, "{together:?} {singly:?}");
        }
    }

    #[test]
    fn a_curve_passes_close_to_the_sum_of_its_devices(offset in -1.0..1.2, device_sd in 0.0..1.2) {
        let (fleet, context) = (fleet(), Context::serial());
        let effects = Effects { trend: Trend::NONE, coefficients: vec![0.3] };
        let exposures = Exposures::new(&context, &fleet, &effects, 365.0).unwrap();
        let model = Curves { fleet: &fleet, exposures: &exposures, device_sd, with_rates: false };
        let level = exposures.pooled + offset;
        let sum: f64 = (16..24).map(|device| exposures.of(device).posterior(level, device_sd).marginal.value).sum();
        prop_assert!((model.of_all(&context).unwrap()[2].likelihood(level).value - sum).abs() < 0.1);
    }
}

#[test]
fn quantiles_of_a_rate_after_two_failures_are_chi_squared() {
    let density = |x: f64| Point { value: 2.0 * x - x.exp(), slope: 2.0 - x.exp(), curvature: -x.exp() };
    let peak = Peak::find(density, 0.0, 1e-6);
    for (z, chi_squared) in [(-1.644_854, 0.710_723), (0.0, 3.356_694), (1.644_854, 9.487_729)] {
        assert!((2.0 * peak.quantile(density, z).exp() / chi_squared - 1.0).abs() < 0.03);
    }
}

#[test]
fn the_score_is_the_slope_of_the_likelihood() {
    let (fleet, context) = (fleet(), Context::serial());
    for clock in [Clock::Age, Clock::Calendar] {
        let at = |slope: f64, coefficient: f64| {
            let effects = Effects { trend: Trend { clock, slope }, coefficients: vec![coefficient] };
            let exposures = Exposures::new(&context, &fleet, &effects, 1.0).unwrap();
            let model = Curves { fleet: &fleet, exposures: &exposures, device_sd: 0.7, with_rates: false };
            let estate = Estate::new(&fleet, model.of_all(&context).unwrap(), exposures.pooled);
            let score = score(&context, &model, &effects, &estate, (-7.0, 0.5)).unwrap();
            (estate.density(&context, -7.0, 0.5).value, score)
        };
        let (middle, score) = at(0.4, 0.2);
        for (parameter, (a, b)) in [(TREND, (0.05, 0.0)), (COEFFICIENTS, (0.0, 0.05))] {
            let (above, below) = (at(0.4 + a, 0.2 + b).0, at(0.4 - a, 0.2 - b).0);
            assert!(((above - below) / 0.1 - score.gradient[parameter]).abs() < 0.1);
            let information = (2.0 * middle - above - below) / 0.0025;
            assert!((information / score.information[parameter][parameter] - 1.0).abs() < 0.1);
        }
    }
}
