//! Quick tests of what one constant rate assumes, and of what the forecast still does.

use rustc_hash::FxHashMap;

use super::events::{Event, Log};
use super::fleet::Members;
use crate::{Context, Result};

/// A round of fewer failures is never remarked on, nor one under this many times those expected.
const LEAST_BUNCH: f64 = 5.0;
const BUNCHED: f64 = 4.0;
/// The chance that a log with nothing amiss has a bunch.
const FALSE_ALARMS: f64 = 1e-3;
/// A gap is long, or short, beyond this factor of its building's typical one.
const GAP_FACTOR: f64 = 1.3;

#[derive(Debug, Clone, Copy, Default)]
pub struct Count {
    pub found: f64,
    pub expected: f64,
    pub intervals: f64,
    pub days: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Bunch {
    pub building: usize,
    pub day: i32,
    pub count: Count,
}

/// A sum whose mean is 0 if the assumption holds.
#[derive(Debug, Clone, Copy, Default)]
pub struct Statistic {
    pub sum: f64,
    pub variance: f64,
}

/// Everything is expected at each building's own constant rate.
#[derive(Default)]
pub struct Checks {
    pub bunches: Vec<Bunch>,
    pub short_gaps: Count,
    pub long_gaps: Count,
    /// Failures against the date, in years.
    pub trend: Statistic,
    /// Pairs of failures of one device.
    pub repeats: Statistic,
}

impl Count {
    fn add(&mut self, other: Self) {
        self.found += other.found;
        self.expected += other.expected;
        self.intervals += other.intervals;
        self.days += other.days;
    }
}

struct Interval {
    days: f64,
    day: i32,
    failed: bool,
    device: u32,
}

pub fn check(context: &Context, log: &Log, members: &Members) -> Result<Checks> {
    let (inspections, buildings) = (members.inspections(log)?, members.buildings());
    let parts =
        context.map_with(buildings.iter().enumerate(), Vec::new, |intervals, (building, devices)| {
            intervals.clear();
            for device in devices.clone() {
                log.walk(inspections[device].clone(), |event| {
                    if let Event::AtRisk { start, end, failed, .. } = event {
                        intervals.push(Interval {
                            days: end - start,
                            day: end as i32,
                            failed,
                            device: device as u32,
                        });
                    }
                });
            }
            Ok(of_building(building, intervals))
        })?;
    let (mut all, rounds) = (Checks::default(), parts.iter().map(|part| part.1).sum::<usize>() as f64);
    for (part, _) in parts {
        all.short_gaps.add(part.short_gaps);
        all.long_gaps.add(part.long_gaps);
        for (sum, more) in [(&mut all.trend, part.trend), (&mut all.repeats, part.repeats)] {
            (sum.sum, sum.variance) = (sum.sum + more.sum, sum.variance + more.variance);
        }
        // Chernoff's bound on a Poisson tail, allowing for the number of rounds looked at.
        let surprise = |Count { found, expected, .. }| found * (found / expected).ln() - found + expected;
        all.bunches
            .extend(part.bunches.iter().filter(|one| surprise(one.count) > (rounds / FALSE_ALARMS).ln()));
    }
    all.bunches.sort_by(|a, b| {
        b.count.found.total_cmp(&a.count.found).then((a.building, a.day).cmp(&(b.building, b.day)))
    });
    Ok(all)
}

/// With the number of its rounds.
fn of_building(building: usize, intervals: &[Interval]) -> (Checks, usize) {
    let mut checks = Checks::default();
    let failures = intervals.iter().filter(|one| one.failed).count() as f64;
    if failures == 0.0 || failures == intervals.len() as f64 {
        return (checks, 1);
    }
    let count = intervals.len() as f64;
    let mean_days = intervals.iter().map(|one| one.days).sum::<f64>() / count;
    let rate = -(-failures / count).ln_1p() / mean_days;
    let mut last = (0.0, 0.0, 0.0);
    let mut chance_and_log = |days: f64| {
        if days != last.0 {
            last = (days, -(-rate * days).exp_m1(), days.ln());
        }
        (last.1, last.2)
    };
    let (mut total, mut log_days, mut mean_day) = (0.0, 0.0, 0.0);
    for one in intervals {
        let (chance, log) = chance_and_log(one.days);
        (total, log_days) = (total + chance, log_days + log / count);
        mean_day += chance * f64::from(one.day);
    }
    let (typical_days, mean_day) = (log_days.exp(), mean_day / total);
    let mut rounds = FxHashMap::<i32, Count>::default();
    for device in intervals.chunk_by(|a, b| a.device == b.device) {
        let (mut excess, mut squares, mut variance, mut squared_variances) = (0.0, 0.0, 0.0, 0.0);
        for one in device {
            let expected = (chance_and_log(one.days).0 * failures / total).min(1.0);
            let own =
                Count { found: f64::from(u8::from(one.failed)), expected, intervals: 1.0, days: one.days };
            rounds.entry(one.day).or_default().add(own);
            if one.days * GAP_FACTOR < typical_days {
                checks.short_gaps.add(own);
            } else if one.days > typical_days * GAP_FACTOR {
                checks.long_gaps.add(own);
            }
            let (residual, noise) = (own.found - expected, expected * (1.0 - expected));
            let years = (f64::from(one.day) - mean_day) / 365.0;
            checks.trend.sum += residual * years;
            checks.trend.variance += noise * years * years;
            (excess, squares) = (excess + residual, squares + residual * residual);
            (variance, squared_variances) = (variance + noise, squared_variances + noise * noise);
        }
        checks.repeats.sum += (excess * excess - squares) / 2.0;
        checks.repeats.variance += (variance * variance - squared_variances) / 2.0;
    }
    for (&day, &round) in rounds.iter().filter(|(_, round)| round.found >= LEAST_BUNCH) {
        // At the rate of the building's other rounds, with one failure more for the doubt in it.
        let expected = round.expected * (failures - round.found + 1.0) / (failures - round.expected);
        if round.expected < failures / 2.0 && round.found >= BUNCHED * expected {
            checks.bunches.push(Bunch { building, day, count: Count { expected, ..round } });
        }
    }
    (checks, rounds.len())
}
