//! Draws from the posterior. Each world has its own trend, spreads and rate for every building.
//!
//! The effects change only from one scenario to the next, as each change takes a pass over the devices.
//! All draws are stratified, as in a Latin hypercube, so that a few give steady quantiles.

use std::f64::consts::SQRT_2;

use rand::seq::SliceRandom;

use super::concave::Peak;
use super::curve::Curves;
use super::estate::Estate;
use super::exposure::{Effects, Exposures};
use super::fit::Fit;
use super::fleet::Fleet;
use super::normal::strata;
use super::spread::{OF_BUILDINGS, Spread};
use crate::random::{Generator, stream};
use crate::{Context, Result};

/// With this many failures, the shared level's posterior is as good as normal.
const MANY_FAILURES: f64 = 300.0;

/// An entry per world.
#[derive(Default)]
pub struct Worlds {
    /// The mean rate of each building's devices over the horizon; then that of a building not in the log.
    pub rates: Vec<Vec<f32>>,
    pub building_sd: Vec<f64>,
    pub device_sd: Vec<f64>,
    /// The fleet's rate over the horizon, as a multiple of that over the log.
    pub rise: Vec<f64>,
}

struct Scenario {
    effects: Effects,
    device_sd: f64,
}

fn shuffled(mut values: Vec<f64>, generator: &mut Generator) -> Vec<f64> {
    values.shuffle(generator);
    values
}

fn shares(count: usize) -> Vec<f64> {
    (0..count).map(|at| (at as f64 + 0.5) / count as f64).collect()
}

fn scenarios(fit: &Fit, count: usize, generator: &mut Generator) -> Vec<Scenario> {
    let (mut effects, mut below) = (Vec::new(), 0.0);
    for candidate in &fit.candidates {
        below += candidate.probability;
        let own = ((below * count as f64).round() as usize).min(count).saturating_sub(effects.len());
        let z: Vec<_> = (0..candidate.factor.size()).map(|_| shuffled(strata(own), generator)).collect();
        effects.extend((0..own).map(|at| candidate.drawn(z.iter().map(|column| column[at]).collect())));
    }
    let sds = shuffled(shares(count), generator).into_iter().map(|share| fit.device_sd.quantile(share).sd);
    effects.into_iter().zip(sds).map(|(effects, device_sd)| Scenario { effects, device_sd }).collect()
}

/// The fleet's rate over the horizon that goes with its failures so far.
fn crude_rate(exposures: &Exposures) -> f64 {
    exposures.pooled.exp() * exposures.ahead
}

pub struct Draws<'a> {
    pub fleet: &'a Fleet,
    pub horizon_days: f64,
    /// A power of 2, of at least 64.
    pub count: usize,
    pub seed: u64,
    pub buildings_differ: bool,
}

impl Draws<'_> {
    /// `central` is the estate at the likeliest effects, with rates.
    pub fn worlds(&self, context: &Context, fit: &Fit, central: (&Exposures, &Estate)) -> Result<Worlds> {
        let (fleet, mut generator) = (self.fleet, stream(self.seed, 0));
        let is_certain = fit.candidates.len() + fit.device_sd.atoms().len() + fleet.effect_sds.len() == 2;
        let scenarios = scenarios(fit, if fleet.spans.len() > 3000 { 16 } else { 32 }, &mut generator);
        let (z, each) = (strata(self.count), self.count / scenarios.len());
        let past = Exposures::new(context, fleet, &Fit::plain(fleet).candidates[0].effects, 1.0)?;
        let rise = |effects: &Effects| -> Result<f64> {
            let of_trend = Effects { coefficients: vec![0.0; fleet.effect_sds.len()], trend: effects.trend };
            Ok(crude_rate(&Exposures::new(context, fleet, &of_trend, self.horizon_days)?) / crude_rate(&past))
        };
        let mut worlds = Worlds::default();
        if is_certain || fit.sample.is_some() {
            worlds = self.of_estate(context, central.1, central.0.ahead, &z, (0, 1))?;
            worlds.rise = vec![1.0; self.count];
        }
        if let Some(sample) = &fit.sample {
            // The effects are all but known. What doubt is left moves every building alike.
            let rate =
                |effects| Exposures::new(context, sample, effects, self.horizon_days).map(|e| crude_rate(&e));
            let (middle, central_rise) =
                (rate(&fit.candidates[0].effects)?, rise(&fit.candidates[0].effects)?);
            for (number, scenario) in scenarios.iter().enumerate() {
                let (factor, own) = (rate(&scenario.effects)? / middle, number * each..(number + 1) * each);
                worlds
                    .rates
                    .iter_mut()
                    .flat_map(|row| &mut row[own.clone()])
                    .for_each(|x| *x *= factor as f32);
                worlds.rise[own].fill(central_rise * factor);
            }
        } else if !is_certain {
            let parts = context.map(scenarios.iter().enumerate(), |(number, scenario)| {
                let exposures = Exposures::new(context, fleet, &scenario.effects, self.horizon_days)?;
                let model =
                    Curves { fleet, exposures: &exposures, device_sd: scenario.device_sd, with_rates: true };
                let estate = Estate::new(fleet, model.of_all(context)?, exposures.pooled);
                let part =
                    self.of_estate(context, &estate, exposures.ahead, &z, (number, scenarios.len()))?;
                Ok(Worlds { rise: vec![rise(&scenario.effects)?; each], ..part })
            })?;
            worlds.rates = vec![Vec::with_capacity(self.count); fleet.buildings.len() + 1];
            for part in parts {
                worlds.rates.iter_mut().zip(part.rates).for_each(|(row, more)| row.extend(more));
                worlds.building_sd.extend(part.building_sd);
                worlds.rise.extend(part.rise);
            }
        }
        worlds.device_sd = scenarios.iter().flat_map(|scenario| vec![scenario.device_sd; each]).collect();
        Ok(worlds)
    }

    /// The worlds of scenario `number` of `scenarios`.
    fn of_estate(
        &self,
        context: &Context,
        estate: &Estate,
        ahead: f64,
        z: &[f64],
        (number, scenarios): (usize, usize),
    ) -> Result<Worlds> {
        let generator = |purpose: usize| stream(self.seed, ((number as u64 + 1) << 40) + purpose as u64);
        // Each scenario takes its own share of the strata, in an order that has nothing to do with its number.
        let take = |values: &[f64], purpose: usize| {
            let mut offsets: Vec<usize> = (0..scenarios).collect();
            offsets.shuffle(&mut stream(self.seed, purpose as u64 + 1));
            let mirrored = |at: usize| {
                if at.is_multiple_of(2) { offsets[number] } else { scenarios - 1 - offsets[number] }
            };
            let own = values.chunks(scenarios).enumerate().map(|(at, stratum)| stratum[mirrored(at)]);
            shuffled(own.collect(), &mut generator(purpose))
        };
        let spread = estate.spread(context, self.buildings_differ && estate.curves.len() > 1)?;
        let (mut shared, sd_shares) = (Vec::new(), take(&shares(z.len()), 0));
        for (&share, z) in sd_shares.iter().zip(take(z, 1)) {
            context.check()?;
            let atom = spread.quantile(share);
            let is_normal = self.fleet.failures >= MANY_FAILURES || atom.fit.sd < 0.1;
            let level = if is_normal {
                atom.fit.at + z * atom.fit.sd
            } else {
                atom.fit.quantile(|level| estate.density(context, level, atom.sd), z)
            };
            shared.push((level, atom.sd));
        }
        let mut rates = context.map(estate.curves.iter().enumerate(), |(building, curve)| {
            let (devices, mut start) = (self.fleet.buildings[building].len() as f64, estate.start);
            let normals = take(z, 2 * building + 3).into_iter().zip(take(z, 2 * building + 4));
            let rate = |(&(level, sd), (of_building, of_devices)): (&(f64, f64), (f64, f64))| {
                let mut own = level;
                if sd > 0.0 {
                    let density = |own| curve.likelihood(own).with_prior(own - level, sd);
                    let peak = Peak::find(density, start, 0.03);
                    (own, start) = (peak.quantile(density, of_building), peak.at);
                }
                (curve.total_rate(own, of_devices) / devices) as f32
            };
            Ok(shared.iter().zip(normals).map(rate).collect())
        })?;
        if estate.curves.len() == 1 || !self.buildings_differ {
            // One building says nothing of how buildings differ. Another lies two draws from it.
            let prior = Spread::find(&OF_BUILDINGS, |_| Ok((0.0, ())))?;
            shared.iter_mut().zip(sd_shares).for_each(|(world, at)| world.1 = SQRT_2 * prior.quantile(at).sd);
        }
        let unseen =
            shared.iter().zip(take(z, 2)).map(|((level, sd), z)| ((level + sd * z).exp() * ahead) as f32);
        rates.push(unseen.collect());
        Ok(Worlds { rates, building_sd: shared.iter().map(|world| world.1).collect(), ..Worlds::default() })
    }
}
