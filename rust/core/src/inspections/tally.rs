//! The midpoint rule, and the counts of each group of a log.

use rustc_hash::FxHashMap;

use super::history::{all_below, mismatch};
use super::{Finding, History, ModeClass, ROWS_PER_CHECK};
use crate::{Context, Result};

#[derive(Debug, Clone, Default)]
pub struct GroupTally {
    pub devices: Devices,
    pub inspections: u64,
    pub intervals: u64,
    /// Sums of half days, which doubles hold exactly, so that the order of rows does not matter.
    pub up_days: f64,
    pub down_days: f64,
    pub failures: u64,
    pub deferred_failures: u64,
    pub obstructed_inspections: u64,
    /// The days at risk in intervals that ended with no failure.
    survived_days: f64,
    /// The days at risk in each interval that ended in a new failure.
    failed_spans: Vec<f64>,
}

/// A group, a class, and one mode of it or `None` for any.
pub type ModeKey = (u32, ModeClass, Option<u32>);

#[derive(Debug, Clone, Default)]
pub struct ModeTally {
    pub findings: u64,
    pub new_failures: u64,
    pub devices: Devices,
}

/// Counts distinct devices, which come one after another.
#[derive(Debug, Clone, Default)]
pub struct Devices {
    pub count: u64,
    last: Option<usize>,
}

impl Devices {
    fn add(&mut self, device: usize) {
        self.count += u64::from(self.last.replace(device) != Some(device));
    }
}

/// Tallies by `group`, which gives each inspection a number below `groups`.
///
/// An interval belongs to the group of the inspection that ends it. The modes come sorted by key.
#[expect(clippy::type_complexity)]
pub fn tally(
    context: &Context,
    history: &History,
    group: &[u32],
    groups: usize,
) -> Result<(Vec<GroupTally>, Vec<(ModeKey, ModeTally)>)> {
    if group.len() != history.day.len() || groups > group.len() || !all_below(group, groups) {
        return Err(mismatch());
    }
    let mut totals = vec![GroupTally::default(); groups];
    let mut modes = FxHashMap::<ModeKey, ModeTally>::default();
    for (device, inspections) in history.devices().enumerate() {
        for at in inspections.clone() {
            if at.is_multiple_of(ROWS_PER_CHECK) {
                context.check()?;
            }
            let (total, now) = (&mut totals[group[at] as usize], history.finding(at));
            total.devices.add(device);
            total.inspections += 1;
            total.obstructed_inspections += u64::from(!now.obstructions.is_empty());
            let before = (at > inspections.start).then(|| history.finding(at - 1));
            if let Some(before) = before {
                total.add_interval(f64::from(history.day[at]) - f64::from(history.day[at - 1]), before, now);
            }
            if now.found.is_empty() && now.anomalies.is_empty() && now.obstructions.is_empty() {
                continue;
            }
            // What was left at the last inspection, if this one holds a new failure.
            let already = before.filter(|before| now.is_new_failure_after(before)).map(|before| &before.left);
            for (class, named) in now.modes().into_iter().filter(|(_, named)| !named.is_empty()) {
                for mode in named.iter().copied().map(Some).chain([None]) {
                    let is_new = class == ModeClass::Failure
                        && already
                            .is_some_and(|left| mode.is_none_or(|mode| left.binary_search(&mode).is_err()));
                    let counts = modes.entry((group[at], class, mode)).or_default();
                    counts.findings += 1;
                    counts.new_failures += u64::from(is_new);
                    counts.devices.add(device);
                }
            }
        }
    }
    for total in &mut totals {
        total.failed_spans.sort_unstable_by(f64::total_cmp);
    }
    let mut modes: Vec<_> = modes.into_iter().collect();
    modes.sort_unstable_by_key(|(key, _)| *key);
    Ok((totals, modes))
}

impl GroupTally {
    #[inline]
    fn add_interval(&mut self, days: f64, before: &Finding, now: &Finding) {
        let (started_down, ended_down) = (!before.left.is_empty(), !now.found.is_empty());
        let down_days = days / 2.0 * f64::from(u8::from(started_down) + u8::from(ended_down));
        self.intervals += 1;
        self.down_days += down_days;
        self.up_days += days - down_days;
        let at_risk = if started_down { days / 2.0 } else { days };
        if !ended_down {
            self.survived_days += at_risk;
        } else if now.is_new_failure_after(before) {
            self.failures += 1;
            self.deferred_failures += u64::from(!now.left.is_empty());
            self.failed_spans.push(at_risk);
        }
    }

    /// With its lower and upper bounds, where the likelihood has fallen by z²/2 from its peak.
    pub fn likelihood_mtbf_with_bounds(&self, z: f64) -> [f64; 3] {
        let mtbf = self.likelihood_mtbf();
        if mtbf.is_nan() {
            return [mtbf; 3];
        }
        if self.failures == 0 {
            // The peak is at an end, so the bound is the MTBF at which no failure has the tail's chance.
            return [mtbf, -self.survived_days / (libm::erfc(z / 2.0_f64.sqrt()) / 2.0).ln(), mtbf];
        }
        let likelihood = |rate: f64| {
            let (mut value, mut slope) = (-self.survived_days * rate, -self.survived_days * rate);
            for equal in self.failed_spans.chunk_by(|a, b| a == b) {
                let (x, count) = (equal[0] * rate, equal.len() as f64);
                value += count * (-(-x).exp_m1()).ln();
                slope += count * x / x.exp_m1();
            }
            (value, slope)
        };
        let height = likelihood(1.0 / mtbf).0 - z * z / 2.0;
        // It is concave in the rate's logarithm, so Newton's steps stay on their side of the peak.
        let [lower, upper] = [z, -z].map(|side| {
            let mut rate = (side / (self.failures as f64).sqrt()).exp() / mtbf;
            for _ in 0..100 {
                let (value, slope) = likelihood(rate);
                let step = ((height - value) / slope).clamp(-2.0, 2.0);
                if step.is_nan() || step.abs() < 1e-10 {
                    break;
                }
                rate *= step.exp();
            }
            1.0 / rate
        });
        [mtbf, lower, upper]
    }

    /// The MTBF that makes the inspections' results likeliest, with no guess at when each failure came.
    ///
    /// Infinite with no failure; NaN where no interval passed without one, as the likelihood has no peak.
    fn likelihood_mtbf(&self) -> f64 {
        if self.survived_days == 0.0 {
            return f64::NAN;
        }
        if self.failures == 0 {
            return f64::INFINITY;
        }
        // The score, the sum of d / (e^(rate d) - 1) less the days survived, falls and is convex. The
        // midpoint rate lies below its root, so Newton's steps rise to the root without passing it.
        let failed_days: f64 = self.failed_spans.iter().sum();
        let mut rate = self.failures as f64 / (self.survived_days + failed_days / 2.0);
        for _ in 0..200 {
            let (mut score, mut information) = (-self.survived_days, 0.0);
            for equal in self.failed_spans.chunk_by(|a, b| a == b) {
                let (days, count) = (equal[0], equal.len() as f64);
                let term = days / (rate * days).exp_m1();
                score += count * term;
                information += count * term * (term + days);
            }
            let step = score / information;
            if step <= 1e-15 * rate {
                break;
            }
            rate += step;
        }
        1.0 / rate
    }
}
