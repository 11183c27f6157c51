//! The least inspection, and the longest wait for repair, that keep the downtime ratio within a target.

use super::stock::{Estimate, Schedule, Set};

pub const PER_YEAR: [f64; 10] = [0.2, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 12.0, 26.0, 52.0];
pub const REPAIR_WITHIN_DAYS: [f64; 6] = [90.0, 60.0, 30.0, 14.0, 7.0, 1.0];

#[derive(Debug, Clone, Copy)]
pub struct Rule {
    pub target: f64,
    pub min_per_year: f64,
    /// The least that the forecast can vouch for.
    pub floor_per_year: f64,
}

/// Frequencies are NaN for devices of which nothing is known.
#[derive(Debug, Clone, Copy)]
pub struct Decision {
    pub per_year: f64,
    /// Infinite if today's waits will do.
    pub repair_within_days: f64,
    pub per_year_without_minimum: f64,
    pub per_year_at_best_estimate: f64,
    /// At that last frequency.
    pub at_best_estimate: Estimate,
}

/// Judged at the upper bound, so that thin evidence means more visits.
pub fn decide(set: &Set, rule: Rule) -> Decision {
    let at = |interval_days, repair_within_days| {
        set.downtime_ratio(|_| Schedule { interval_days, repair_within_days })
    };
    // With no time unseen, what is left is the waits' own share.
    let waits_fit = |&within: &f64| at(0.0, within).upper <= rule.target / 2.0;
    let deadlines = [f64::INFINITY].into_iter().chain(REPAIR_WITHIN_DAYS);
    let repair_within_days = deadlines.clone().find(waits_fit).or(deadlines.last()).unwrap_or(f64::INFINITY);
    let mut known = [None; PER_YEAR.len()];
    let mut ratio =
        |step: usize| *known[step].get_or_insert_with(|| at(365.0 / PER_YEAR[step], repair_within_days));
    let mut least = |minimum: f64, bound: fn(Estimate) -> f64| {
        let mut allowed =
            (0..PER_YEAR.len()).filter(|&step| PER_YEAR[step] >= minimum.max(rule.floor_per_year));
        let step = allowed.find(|&step| bound(ratio(step)) <= rule.target).unwrap_or(PER_YEAR.len() - 1);
        (if ratio(step).best.is_nan() { f64::NAN } else { PER_YEAR[step].max(minimum) }, ratio(step))
    };
    let (per_year, _) = least(rule.min_per_year, |ratio| ratio.upper);
    let (per_year_without_minimum, _) = least(0.0, |ratio| ratio.upper);
    let (per_year_at_best_estimate, at_best_estimate) = least(rule.min_per_year, |ratio| ratio.best);
    let repair_within_days = if per_year.is_nan() { f64::INFINITY } else { repair_within_days };
    Decision {
        per_year,
        repair_within_days,
        per_year_without_minimum,
        per_year_at_best_estimate,
        at_best_estimate,
    }
}
