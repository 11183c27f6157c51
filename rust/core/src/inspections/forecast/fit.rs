//! The effects that a log supports: each trend with its probability, the coefficients, the devices' spread.

use super::curve::Curves;
use super::estate::Estate;
use super::exposure::{Clock, Effects, Exposures, Trend};
use super::fleet::Fleet;
use super::normal::Factor;
use super::score::{COEFFICIENTS, LEVEL, TREND, score};
use super::spread::{OF_DEVICES, Spread};
use crate::{Context, Result};

/// Past this, a sample settles the effects well enough. Buildings and devices still use all their rows.
const MOST_DEVICES: usize = 12_000;
const LEAST_FAILURES: f64 = 3.0;
/// If there is a trend, it is likelier to be wear: a Weibull shape of 1.8 ± 0.8.
const SLOPE_MEAN: f64 = 0.8;
const SLOPE_SD: f64 = 0.8;
/// In a log shorter than this, the seasons look like a trend, so only a steep one counts.
const SHORT_LOG_DAYS: f64 = 450.0;
const STEEP: f64 = 0.7;
/// Averaging with "no trend" narrows the bounds where a weak trend is real. Wider slopes restore their coverage.
const SLOPE_WIDENING: f64 = 1.25;
const MOST_STEPS: usize = 25;

/// One trend, fitted together with the coefficients.
#[derive(Debug, Clone)]
pub struct Candidate {
    pub effects: Effects,
    pub probability: f64,
    log_evidence: f64,
    pub(super) factor: Factor,
}

impl Candidate {
    pub fn slope_error(&self) -> f64 {
        self.factor.standard_error(TREND)
    }

    pub fn coefficient_errors(&self) -> Vec<f64> {
        (COEFFICIENTS..self.factor.size()).map(|at| self.factor.standard_error(at)).collect()
    }

    /// The effects at these standard normal values, one for each parameter.
    pub(super) fn drawn(&self, mut z: Vec<f64>) -> Effects {
        z[TREND] *= SLOPE_WIDENING;
        self.effects.moved(&self.factor.backward(z), 1.0)
    }
}

impl Effects {
    fn moved(&self, step: &[f64], length: f64) -> Self {
        let slope = self.trend.slope + length * step[TREND];
        let slope = match self.trend.clock {
            Clock::Constant => 0.0,
            Clock::Calendar => slope.clamp(-10.0, 10.0),
            _ => slope.clamp(-0.95, 8.0),
        };
        let coefficients =
            self.coefficients.iter().zip(&step[COEFFICIENTS..]).map(|(at, by)| at + length * by);
        Self { trend: Trend { slope, ..self.trend }, coefficients: coefficients.collect() }
    }
}

pub struct Fit {
    /// The likeliest first.
    pub candidates: Vec<Candidate>,
    pub device_sd: Spread<f64>,
    /// What the effects were fitted to, if not the whole fleet.
    pub sample: Option<Fleet>,
}

impl Fit {
    /// One rate for all devices of a building, and no trend.
    pub fn plain(fleet: &Fleet) -> Self {
        let size = COEFFICIENTS + fleet.effect_sds.len();
        let effects = Effects { trend: Trend::NONE, coefficients: vec![0.0; fleet.effect_sds.len()] };
        let factor = Factor::new(vec![vec![0.0; size]; size], &vec![f64::INFINITY; size]);
        let candidates = vec![Candidate { effects, probability: 1.0, log_evidence: 0.0, factor }];
        Self { candidates, device_sd: Spread::none(0.0, 0.0), sample: None }
    }

    pub fn new(context: &Context, whole: &Fleet) -> Result<Self> {
        let sample = whole.sample(MOST_DEVICES);
        let fit = Self::of_all(context, sample.as_ref().unwrap_or(whole))?;
        Ok(Self { sample, ..fit })
    }

    fn of_all(context: &Context, fleet: &Fleet) -> Result<Self> {
        let mut fit = Self::plain(fleet);
        if fleet.failures == 0.0 || fleet.survived_days == 0.0 {
            return Ok(fit);
        }
        let plain = fit.candidates[0].effects.clone();
        let starts = clocks(fleet)
            .into_iter()
            .map(|(clock, prior)| (Effects { trend: Trend { clock, slope: 0.0 }, ..plain.clone() }, prior));
        let mut starts: Vec<_> = starts.collect();
        fit.device_sd = device_spread(context, fleet, &plain)?;
        // Ages and covariates explain some of the devices' spread, which in turn weighs on them.
        for _ in 0..2 {
            let middle = fit.device_sd.quantile(0.5);
            let sds = (middle.sd, middle.fit);
            fit.candidates =
                context.map(starts.iter(), |(start, prior)| climb(context, fleet, start, *prior, sds))?;
            starts.iter_mut().zip(&fit.candidates).for_each(|(start, end)| start.0 = end.effects.clone());
            fit.weigh(fleet);
            if fit.candidates[0].effects == plain {
                break;
            }
            fit.device_sd = device_spread(context, fleet, &fit.candidates[0].effects)?;
            let middle = fit.device_sd.quantile(0.5);
            if (middle.sd.powi(2) - sds.0.powi(2)).abs() < 0.1
                && (middle.fit - sds.1).abs() < 0.2 * sds.1 + 0.05
            {
                break;
            }
        }
        Ok(fit)
    }

    fn weigh(&mut self, fleet: &Fleet) {
        let is_short = fleet.period.1 - fleet.period.0 < SHORT_LOG_DAYS;
        self.candidates.retain(|candidate| {
            let Trend { clock, slope } = candidate.effects.trend;
            match clock {
                Clock::Constant => true,
                _ if !candidate.log_evidence.is_finite() => false,
                // Failures that follow repairs closely are those of bad devices, which the model has already.
                Clock::Repair => slope > 0.0,
                Clock::Age => true,
                Clock::FirstInspection | Clock::Calendar => !is_short || slope > STEEP,
            }
        });
        self.candidates.sort_by(|a, b| b.log_evidence.total_cmp(&a.log_evidence));
        let top = self.candidates[0].log_evidence;
        let total: f64 = self.candidates.iter().map(|one| (one.log_evidence - top).exp()).sum();
        self.candidates.iter_mut().for_each(|one| one.probability = (one.log_evidence - top).exp() / total);
    }
}

/// The trends to try, with their chances before the log is seen.
fn clocks(fleet: &Fleet) -> Vec<(Clock, f64)> {
    if fleet.is_totals || fleet.failures < LEAST_FAILURES {
        return vec![(Clock::Constant, 1.0)];
    }
    let ageing = if fleet.has_ages { (Clock::Age, 0.44) } else { (Clock::FirstInspection, 0.3) };
    vec![(Clock::Constant, 0.5), ageing, (Clock::Calendar, 0.48 - ageing.1), (Clock::Repair, 0.02)]
}

/// Each atom holds the buildings' spread that goes with it.
fn device_spread(context: &Context, fleet: &Fleet, effects: &Effects) -> Result<Spread<f64>> {
    let exposures = Exposures::new(context, fleet, effects, 1.0)?;
    let evidence = |device_sd| {
        let curves = Curves { fleet, exposures: &exposures, device_sd, with_rates: false }.of_all(context)?;
        let spread =
            Estate::new(fleet, curves, exposures.pooled).spread(context, fleet.buildings.len() > 1)?;
        let variance: f64 = spread.atoms().iter().map(|atom| atom.weight * atom.sd * atom.sd).sum();
        Ok((spread.log_evidence(), variance.sqrt()))
    };
    if fleet.is_totals || fleet.devices.len() < 2 || fleet.failures < LEAST_FAILURES {
        return evidence(0.0).map(|(log_evidence, fit)| Spread::none(log_evidence, fit));
    }
    Spread::find(&OF_DEVICES, evidence)
}

/// Newton's steps to the posterior's peak, and Laplace's approximation to the evidence there.
fn climb(
    context: &Context,
    fleet: &Fleet,
    start: &Effects,
    prior: f64,
    sds: (f64, f64),
) -> Result<Candidate> {
    let ((device_sd, building_sd), mut effects, mut steps) = (sds, start.clone(), 0);
    let has_trend = effects.trend.clock != Clock::Constant;
    let slope_mean = match effects.trend.clock {
        Clock::Constant => 0.0,
        Clock::Calendar => SLOPE_MEAN / 2.0,
        _ => SLOPE_MEAN,
    };
    let prior_sds = [&[1e3, SLOPE_SD], &fleet.effect_sds[..]].concat();
    let precisions: Vec<f64> = prior_sds.iter().map(|sd| sd.powi(-2)).collect();
    loop {
        let exposures = Exposures::new(context, fleet, &effects, 1.0)?;
        let model = Curves { fleet, exposures: &exposures, device_sd, with_rates: false };
        let estate = Estate::new(fleet, model.of_all(context)?, exposures.pooled);
        let peak = estate.peak(context, building_sd, estate.start)?;
        let mut score = score(context, &model, &effects, &estate, (peak.at, building_sd))?;
        let mut log_evidence = peak.log_mass() + prior.ln();
        let values = [&[0.0, effects.trend.slope - slope_mean], &effects.coefficients[..]].concat();
        for (at, (value, precision)) in values.iter().zip(&precisions).enumerate() {
            score.gradient[at] -= value * precision;
            score.information[at][at] += precision;
            log_evidence -= value * value * precision / 2.0;
        }
        let factor = Factor::new(score.information, &precisions);
        let mut scaled = factor.forward(score.gradient);
        scaled[LEVEL] = 0.0;
        let gain = scaled.iter().map(|value| value * value).sum::<f64>() / 2.0;
        let step = factor.backward(scaled);
        let longest =
            step.iter().zip(&prior_sds).skip(TREND).map(|(by, sd)| (by / sd).abs()).fold(1.0, f64::max);
        let moved = effects.moved(&step, 1.0 / longest);
        steps += 1;
        let is_near = gain < 1.0 && longest == 1.0;
        let is_useless = effects.trend.clock == Clock::Repair && moved.trend.slope <= 0.0;
        if is_near || is_useless || moved == effects || steps == MOST_STEPS || !gain.is_finite() {
            let narrowing = (if has_trend { TREND } else { COEFFICIENTS }..factor.size())
                .map(|at| (factor.diagonal(at) * prior_sds[at]).ln());
            log_evidence += if is_near { gain } else { 0.0 } - narrowing.sum::<f64>();
            let effects = if gain.is_finite() { moved } else { effects };
            return Ok(Candidate { effects, probability: 0.0, log_evidence, factor });
        }
        effects = moved;
    }
}
