//! The forecast of one fleet: each device's rate, and worlds that carry the doubt.

use super::concave::Posterior;
use super::curve::Curves;
use super::estate::Estate;
use super::exposure::{Effects, Exposures, Risk};
use super::fit::{Candidate, Fit};
use super::fleet::Fleet;
use super::worlds::{Draws, Worlds};
use crate::{Context, Error, Result};

const DEVICES_PER_PIECE: usize = 1024;

pub struct Request {
    pub horizon_days: f64,
    /// A power of 2, of at least 64.
    pub worlds: usize,
    pub seed: u64,
    /// One constant rate for all.
    pub is_plain: bool,
}

/// Over the horizon.
#[derive(Clone, Copy)]
pub struct DeviceOutlook {
    pub rate: f64,
    /// The doubt in the logarithm of that rate, were its building's known.
    pub spread: f64,
    pub failure_probability: f64,
}

pub struct Outlook {
    pub devices: Vec<DeviceOutlook>,
    pub worlds: Worlds,
    pub candidates: Vec<Candidate>,
    /// Every inspection found a failure, so the rates may be any amount higher.
    pub is_unbounded: bool,
    pub failures: f64,
}

/// The model at its likeliest effects and middle spreads, which tells the devices apart.
pub(super) struct Central<'a> {
    fleet: &'a Fleet,
    pub effects: Effects,
    device_sd: f64,
    exposures: Exposures,
    estate: Estate,
    /// Per building: levels with their weights.
    levels: Vec<Vec<(f64, f64)>>,
    /// Takes out what the prior adds to the failures seen, so that a uniform log gives the plain rate.
    correction: f64,
}

/// A device's possible rates, with weights that sum to 1.
pub(super) type Rates = Vec<(f64, f64)>;

impl<'a> Central<'a> {
    pub fn new(context: &Context, fleet: &'a Fleet, fit: &Fit, request: &Request) -> Result<Self> {
        let (effects, device_sd) = (fit.candidates[0].effects.clone(), fit.device_sd.quantile(0.5).sd);
        let exposures = Exposures::new(context, fleet, &effects, request.horizon_days)?;
        let model = Curves { fleet, exposures: &exposures, device_sd, with_rates: request.worlds > 0 };
        let estate = Estate::new(fleet, model.of_all(context)?, exposures.pooled);
        let spread = estate.spread(context, !request.is_plain && fleet.buildings.len() > 1)?;
        let middle = spread.quantile(0.5);
        let levels = (estate.curves.iter())
            .map(|curve| {
                Posterior::new(|own| curve.likelihood(own), middle.fit.at, middle.sd).two_nodes(1e-4)
            })
            .collect();
        let correction =
            if fleet.failures > 0.0 { fleet.failures / (fleet.failures + estate.power) } else { 1.0 };
        Ok(Self { fleet, effects, device_sd, exposures, estate, levels, correction })
    }

    /// Gives `work` each device's number, its risk, its rates, their spread, and a list to add results to.
    pub fn each_device<T: Send>(
        &self,
        context: &Context,
        work: impl Fn(usize, &Risk, &Rates, f64, &mut Vec<T>) + Sync,
    ) -> Result<Vec<T>> {
        let count = self.fleet.devices.len();
        let pieces = context.map((0..count).step_by(DEVICES_PER_PIECE), |start| {
            let (mut results, mut rates) = (Vec::new(), Rates::new());
            let mut building = self.fleet.buildings.partition_point(|devices| devices.end <= start);
            for device in start..count.min(start + DEVICES_PER_PIECE) {
                building += usize::from(device == self.fleet.buildings[building].end);
                let (risk, mut relative_variance) = (self.exposures.of(device), 0.0);
                rates.clear();
                for &(level, share) in &self.levels[building] {
                    let (posterior, highest) =
                        (risk.posterior(level, self.device_sd), risk.highest_rate(level));
                    let (mut mean, mut square) = (0.0, 0.0);
                    for (log_rate, weight) in posterior.nodes() {
                        let rate = self.correction * log_rate.exp().min(highest);
                        rates.push((rate, share * weight));
                        (mean, square) = (mean + weight * rate, square + weight * rate * rate);
                    }
                    relative_variance += share * (square / (mean * mean) - 1.0).max(0.0);
                }
                work(device, &risk, &rates, relative_variance.ln_1p().sqrt(), &mut results);
            }
            Ok(results)
        })?;
        Ok(pieces.into_iter().flatten().collect())
    }
}

pub(super) fn failure_probability(rates: &Rates, days: f64) -> f64 {
    rates.iter().map(|(rate, weight)| -weight * (-rate * days).exp_m1()).sum()
}

pub fn outlook(context: &Context, fleet: &Fleet, request: &Request) -> Result<Outlook> {
    if !(fleet.has_evidence() && request.worlds.is_power_of_two() && request.worlds >= 64) {
        return Err(Error::Input("a forecast needs time at risk, and 64, 128, 256… worlds".into()));
    }
    let fit = if request.is_plain { Fit::plain(fleet) } else { Fit::new(context, fleet)? };
    let central = Central::new(context, fleet, &fit, request)?;
    let Request { horizon_days, seed, .. } = *request;
    let draws =
        Draws { fleet, horizon_days, count: request.worlds, seed, buildings_differ: !request.is_plain };
    let worlds = draws.worlds(context, &fit, (&central.exposures, &central.estate))?;
    let mut devices = central.each_device(context, |_, risk, rates, spread, results| {
        results.push(DeviceOutlook {
            rate: risk.ahead * rates.iter().map(|(rate, weight)| rate * weight).sum::<f64>(),
            spread,
            failure_probability: failure_probability(rates, risk.ahead_unrepaired * horizon_days),
        });
    })?;
    // The worlds average over what the central model takes as known, so they set each building's mean.
    for (members, rates) in fleet.buildings.iter().zip(&worlds.rates) {
        let members = &mut devices[members.clone()];
        let total: f64 = members.iter().map(|device| device.rate).sum();
        let factor = central.correction * trimmed_mean(rates) * members.len() as f64 / total;
        for device in members {
            device.rate *= factor;
            device.failure_probability = -(factor * (-device.failure_probability.min(1.0)).ln_1p()).exp_m1();
        }
    }
    let is_unbounded = fleet.survived_days == 0.0;
    Ok(Outlook { devices, worlds, candidates: fit.candidates, is_unbounded, failures: fleet.failures })
}

/// A building with next to no evidence has a few wild worlds, which must not decide its mean.
fn trimmed_mean(rates: &[f32]) -> f64 {
    let mut rates = rates.to_vec();
    let place = rates.len() - 1 - rates.len() / 128;
    let highest = *rates.select_nth_unstable_by(place, f32::total_cmp).1;
    rates.iter().map(|rate| f64::from(rate.min(highest))).sum::<f64>() / rates.len() as f64
}
