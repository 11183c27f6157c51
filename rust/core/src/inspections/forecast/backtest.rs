//! The forecast of each device's latest inspections from its earlier ones, beside one constant rate.

use super::concave::{Peak, Point};
use super::events::{Event, Log};
use super::exposure::Exposures;
use super::fit::Fit;
use super::fleet::{Fleet, Members, Span};
use super::outlook::{Central, Request, failure_probability};
use crate::{Context, Result};

/// One inspection in this many is held out, and at least one.
const HELD_OUT_OF: usize = 6;

/// An entry per interval held out.
#[derive(Default)]
pub struct Backtest {
    pub forecast: Vec<f64>,
    pub constant: Vec<f64>,
    pub failed: Vec<bool>,
}

/// Empty if the earlier inspections hold no failure, or nothing else.
pub fn backtest(context: &Context, log: &Log, members: &Members) -> Result<Backtest> {
    let all = members.inspections(log)?;
    let kept = |count: usize| count - (count / HELD_OUT_OF).max(1).min(count.saturating_sub(1));
    let earlier: Vec<_> = all.iter().map(|own| own.start..own.start + kept(own.len())).collect();
    let fleet = Fleet::of_inspections(context, log, members, &earlier)?;
    if fleet.failures == 0.0 || fleet.survived_days == 0.0 {
        return Ok(Backtest::default());
    }
    let request = Request { horizon_days: 1.0, worlds: 0, seed: 0, is_plain: false };
    let central = Central::new(context, &fleet, &Fit::new(context, &fleet)?, &request)?;
    let constant_rate = constant_rate(context, &fleet)?;
    let rows = central.each_device(context, |number, _, rates, _, rows| {
        let (device, factor) = (&fleet.devices[number], central.effects.factor(&fleet, number));
        let mut renewed = device.installed;
        log.walk(all[number].clone(), |event| match event {
            Event::AtRisk { start, end, failed, at } => {
                if at >= earlier[number].end {
                    let span = Span { start, end, renewed, failures: 0.0 };
                    let days = factor * central.effects.trend.days_ahead(&fleet, device, &span);
                    rows.push((
                        failure_probability(rates, days),
                        -(constant_rate * (start - end)).exp_m1(),
                        failed,
                    ));
                }
                renewed = if failed { end } else { renewed };
            }
            Event::Repair { until, .. } => renewed = until,
            _ => {}
        });
    })?;
    let (forecast, constant, failed) = rows.into_iter().collect();
    Ok(Backtest { forecast, constant, failed })
}

fn constant_rate(context: &Context, fleet: &Fleet) -> Result<f64> {
    let exposures = Exposures::new(context, fleet, &Fit::plain(fleet).candidates[0].effects, 1.0)?;
    let likelihood = |log_rate| {
        let mut sum = Point::default();
        (0..fleet.devices.len()).for_each(|device| sum += exposures.of(device).likelihood(log_rate));
        sum
    };
    Ok(Peak::find(likelihood, exposures.pooled, 0.5).at.exp())
}
