//! The share of time that a device with a constant failure rate lies failed and unnoticed.
//!
//! Source: I. Watanabe (1984), section 2. RDR corrects its equation 2-48.

/// Below this many MTBFs per interval, the closed form of EDR loses digits to cancellation.
const SERIES_BELOW: f64 = 0.25;

/// RDR: the downtime ratio when `deferred_share` of repairs wait until mid-interval. With none it is EDR.
///
/// `interval_days` and `mtbf_days` are 0 or more and may be infinite; `deferred_share` is from 0 to 1.
pub fn downtime_ratio(interval_days: f64, mtbf_days: f64, deferred_share: f64) -> f64 {
    let exposure = exposure(interval_days, mtbf_days);
    let waiting = deferred_share * -(-exposure).exp_m1();
    (1.0 - waiting) * repaired_at_once(exposure) + waiting * (1.0 + repaired_at_once(exposure / 2.0)) / 2.0
}

/// The downtime ratio when `deferred_share` of repairs wait `repair_days`, whatever the interval.
///
/// By renewal and reward: the mean time down for each failure, over that and the MTBF.
pub fn downtime_ratio_with_wait(
    interval_days: f64,
    mtbf_days: f64,
    deferred_share: f64,
    repair_days: f64,
) -> f64 {
    let x = exposure(interval_days, mtbf_days);
    if mtbf_days == f64::INFINITY || x == f64::INFINITY {
        return repaired_at_once(x);
    }
    let mut down_days = deferred_share * repair_days;
    if x > 0.0 {
        let unseen_days = interval_days * (repaired_at_once(x) / -(-x).exp_m1());
        // A run that starts between two visits has less time until the first.
        let first_days = interval_days - repair_days % interval_days;
        let first = first_days / mtbf_days;
        let unseen_after_wait = first_days * repaired_at_once(first) + (-first).exp() * unseen_days;
        down_days += (1.0 - deferred_share) * unseen_days + deferred_share * unseen_after_wait;
    }
    1.0 / (1.0 + mtbf_days / down_days)
}

/// The chance that a device that was never inspected has failed by `age_days`. Both are 0 or more.
pub fn uninspected_downtime_ratio(age_days: f64, mtbf_days: f64) -> f64 {
    -(-exposure(age_days, mtbf_days)).exp_m1()
}

/// The longest interval whose [`downtime_ratio`] is at most `target`, which is above 0 and below 1.
pub fn longest_interval(target: f64, mtbf_days: f64, deferred_share: f64) -> f64 {
    if mtbf_days == f64::INFINITY {
        return mtbf_days;
    }
    // Positive doubles are ordered as their bits are, so this bisection ends on the last one that fits.
    let (mut fits, mut too_long) = (0, f64::INFINITY.to_bits());
    while too_long - fits > 1 {
        let middle = fits + (too_long - fits) / 2;
        if downtime_ratio(f64::from_bits(middle), mtbf_days, deferred_share) <= target {
            fits = middle;
        } else {
            too_long = middle;
        }
    }
    f64::from_bits(fits)
}

/// Days in units of the MTBF. What cannot fail, or has had no time to, is not exposed.
fn exposure(days: f64, mtbf_days: f64) -> f64 {
    if days == 0.0 || mtbf_days == f64::INFINITY { 0.0 } else { days / mtbf_days }
}

/// EDR = 1 - (1 - e^-x) / x = x/2 (1 - x/3 (1 - x/4 (...))).
fn repaired_at_once(x: f64) -> f64 {
    const TERMS: [f64; 12] = {
        let mut reciprocals = [0.0; 12];
        let mut k = 0;
        while k < 12 {
            reciprocals[k] = 1.0 / (k + 2) as f64;
            k += 1;
        }
        reciprocals
    };
    if x < SERIES_BELOW {
        TERMS.iter().rev().fold(0.0, |rest, reciprocal| x * reciprocal * (1.0 - rest))
    } else {
        1.0 + (-x).exp_m1() / x
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn half_yearly_check_values() {
        assert!((downtime_ratio(182.5, 3000.0, 0.0) - 0.029_809_151_5).abs() < 1e-10);
        assert!((downtime_ratio(182.5, 3000.0, 0.75) - 0.050_955_340_6).abs() < 1e-10);
    }

    #[test]
    fn check_values_with_a_wait() {
        for (repair_days, ratio) in
            [(0.0, 0.029_809_151_5), (14.0, 0.033_001_336_8), (400.0, 0.115_444_481_2)]
        {
            assert!((downtime_ratio_with_wait(182.5, 3000.0, 0.75, repair_days) - ratio).abs() < 1e-10);
        }
        assert_eq!(downtime_ratio_with_wait(0.0, 90.0, 0.5, 20.0), 0.1);
    }

    #[test]
    fn limits() {
        assert_eq!(downtime_ratio(0.0, 3000.0, 0.75), 0.0);
        assert_eq!(downtime_ratio(f64::INFINITY, 3000.0, 0.75), 1.0);
        assert_eq!(downtime_ratio(f64::INFINITY, f64::INFINITY, 0.75), 0.0);
        assert_eq!(downtime_ratio(1.0, 0.0, 0.75), 1.0);
        assert_eq!(uninspected_downtime_ratio(f64::INFINITY, 1.0), 1.0);
    }

    proptest! {
        #[test]
        fn the_longest_interval_inverts_the_ratio(days in 1e-3..1e4, share in 0.0..=1.0) {
            let found = longest_interval(downtime_ratio(days, 3000.0, share), 3000.0, share);
            prop_assert!((found / days - 1.0).abs() < 1e-12);
        }
    }
}
