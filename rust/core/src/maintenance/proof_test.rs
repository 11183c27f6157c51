//! The share of time that a k-out-of-n group which waits for a demand is failed unseen.
//!
//! Each unit fails at a constant rate, of which a share strikes all at once (the β-factor model of
//! IEC 61508-6, annex D). A failure lasts until `repair_time` after the test or renewal that finds it. The
//! chance that too few work is written out at each moment and integrated, with no assumption that it is small.

use super::quadrature::{integral, sum};
use crate::{Context, Result};

/// Intervals are sought between these multiples of the MTBF.
const SEARCHED: (f64, f64) = (1e-30, 1e18);
const PRECISION: f64 = 1e-10;

/// 1 ≤ `needed` ≤ `units`. A `coverage` below 1 needs a `renewal_interval`.
#[derive(Debug, Clone, Copy)]
pub struct TestedGroup {
    pub needed: usize,
    pub units: usize,
    pub mtbf: f64,
    pub common_cause: f64,
    pub coverage: f64,
    /// All units are renewed together, and the calendar of tests starts again.
    pub renewal_interval: Option<f64>,
    pub repair_time: f64,
    /// Whether units are tested in turn, evenly spaced, and each test sees only its own unit.
    pub staggered: bool,
}

impl TestedGroup {
    /// The mean probability of failure on demand when each unit is tested every `interval`.
    pub fn downtime_ratio(&self, interval: f64, context: &Context) -> Result<f64> {
        let turns = if self.staggered { self.units as f64 } else { 1.0 };
        // From one test of any unit to the next.
        let step = interval / turns;
        let knee = self.mtbf / self.units as f64;
        let mut chances = vec![0.0; self.needed];
        let mut mean_over = |steps_done: f64, span: f64| {
            context.check()?;
            integral(knee / span, |share| Ok(self.failed(steps_done, step, share * span, &mut chances)))
        };
        let Some(renewal) = self.renewal_interval else { return Ok(mean_over(turns, step)?.min(1.0)) };
        let steps = renewal / step;
        let whole = steps.floor();
        // Until every unit has had a test, the steps are not a smooth series.
        let early = whole.min(turns - 1.0);
        let mut total = sum(whole - early, knee / step, |later| mean_over(early + later, step))?;
        for steps_done in 0..early as u32 {
            total += mean_over(f64::from(steps_done), step)?;
        }
        if steps > whole {
            total += (steps - whole) * mean_over(whole, (steps - whole) * step)?;
        }
        Ok((total / steps).min(1.0))
    }

    /// The share of time failed however often it is tested.
    pub fn least_downtime_ratio(&self, context: &Context) -> Result<f64> {
        if self.coverage == 1.0 && self.repair_time == 0.0 {
            return Ok(0.0);
        }
        self.downtime_ratio(self.searched().0, context)
    }

    /// The longest interval that meets `target`, at most the renewal interval; nothing if none does.
    pub fn longest_interval(&self, target: f64, context: &Context) -> Result<Option<f64>> {
        let meets = |interval| self.downtime_ratio(interval, context).map(|ratio| ratio <= target);
        let (mut low, mut high) = self.searched();
        if meets(high)? {
            return Ok(Some(high));
        }
        if !meets(low)? {
            return Ok(None);
        }
        while high > low * (1.0 + PRECISION) {
            let middle = low.sqrt() * high.sqrt();
            *(if meets(middle)? { &mut low } else { &mut high }) = middle;
        }
        Ok(Some(low))
    }

    fn searched(&self) -> (f64, f64) {
        let high = self.renewal_interval.unwrap_or(self.mtbf * SEARCHED.1);
        (self.mtbf.min(high) * SEARCHED.0, high)
    }

    /// The chance that too few work, a time `since` the last of `steps_done` tests after a renewal.
    fn failed(&self, steps_done: f64, step: f64, since: f64, chances: &mut [f64]) -> f64 {
        // The mean number of failures still unrepaired in the unit that was tested `turns_ago`.
        let exposure = |turns_ago: f64| {
            let steps = self.coverage * turns_ago.min(steps_done) + (1.0 - self.coverage) * steps_done;
            (steps * step + since + self.repair_time) / self.mtbf
        };
        let (common, own) = (self.common_cause, 1.0 - self.common_cause);
        let mut failed = chance_of_any(common * exposure(0.0));
        if !self.staggered {
            let too_many = binomial_tail(self.units, self.units - self.needed + 1, own * exposure(0.0));
            return failed + (-common * exposure(0.0)).exp() * too_many;
        }
        // The last common cause spared the units tested since. `chances` is by how many of those work.
        chances.fill(0.0);
        chances[0] = 1.0;
        for unit in 0..self.units {
            let hazard = exposure(unit as f64);
            let (up, down) = ((-own * hazard).exp(), chance_of_any(own * hazard));
            for working in (1..chances.len().min(unit + 2)).rev() {
                chances[working] = chances[working] * down + chances[working - 1] * up;
            }
            chances[0] *= down;
            let gap = if (unit as f64) < steps_done { self.coverage * step / self.mtbf } else { 0.0 };
            let next_is_struck = if unit + 1 < self.units { chance_of_any(common * gap) } else { 1.0 };
            failed += (-common * hazard).exp() * next_is_struck * chances.iter().sum::<f64>();
        }
        failed
    }
}

fn chance_of_any(mean_events: f64) -> f64 {
    -(-mean_events).exp_m1()
}

/// The chance that `least` or more of `units` have failed, each having had a mean of `hazard` failures.
fn binomial_tail(units: usize, least: usize, hazard: f64) -> f64 {
    let (all, down) = (units as f64, chance_of_any(hazard));
    if down == 0.0 || down == 1.0 {
        return down;
    }
    // The terms from `first` of one outcome upwards, which fall from the start.
    let tail = |first: usize, log_chance: f64, log_other: f64| {
        let count = first as f64;
        let log_ways = libm::lgamma(all + 1.0) - libm::lgamma(count + 1.0) - libm::lgamma(all - count + 1.0);
        let mut term = (log_ways + count * log_chance + (all - count) * log_other).exp();
        let (odds, mut total) = ((log_chance - log_other).exp(), term);
        for count in first..units {
            term *= odds * (units - count) as f64 / (count + 1) as f64;
            total += term;
            if term <= 1e-17 * total {
                break;
            }
        }
        total
    };
    if least as f64 > all * down {
        tail(least, down.ln(), -hazard)
    } else {
        1.0 - tail(units - least + 1, -hazard, down.ln())
    }
}
