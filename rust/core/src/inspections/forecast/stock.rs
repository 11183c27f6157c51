//! The downtime ratio of groups of devices under a schedule, with the doubt in their rates and waits.

use std::collections::BTreeMap;

use crate::inspections::{downtime_ratio, downtime_ratio_with_wait};
use crate::{Context, Error, Result};

/// A ratio is worked out at the forecast rates and at this multiple of them.
const STRESS: f64 = 3.0;
/// A larger group is merged into classes of like rates.
const MOST_DEVICES: usize = 32;
const CLASSES_PER_E: f64 = 8.0;

/// Group g has devices `starts[g]..starts[g + 1]`. A rate of NaN marks a group of which nothing is known.
pub struct Stock<'a> {
    pub starts: &'a [u32],
    pub rate: &'a [f64],
    pub spread: &'a [f64],
    pub weight: &'a [f64],
    /// Per group, as are all that follow: its weight beside the others.
    pub size: &'a [f64],
    pub deferred_share: &'a [f64],
    /// NaN for half of any interval.
    pub wait_days: &'a [f64],
    pub is_unbounded: &'a [bool],
    /// A row of worlds per group: factors on its rates and on its wait, and its deferred share.
    pub rate_factors: &'a [f32],
    pub wait_factors: &'a [f32],
    pub deferred_shares: &'a [f32],
}

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub interval_days: f64,
    pub repair_within_days: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub best: f64,
    pub lower: f64,
    pub upper: f64,
}

/// The mean downtime ratio of a device whose rate is lognormal, with this mean and `spread`.
pub fn expected_downtime_ratio(
    interval_days: f64,
    rate: f64,
    spread: f64,
    deferred: f64,
    wait_days: f64,
) -> f64 {
    let ratio = |rate: f64| match wait_days {
        _ if (rate + interval_days).is_nan() => f64::NAN,
        wait if wait.is_nan() => downtime_ratio(interval_days, 1.0 / rate, deferred),
        wait => downtime_ratio_with_wait(interval_days, 1.0 / rate, deferred, wait),
    };
    if spread < 0.05 {
        return ratio(rate);
    }
    // Gauss and Hermite's three points, scaled to keep the mean.
    let step = (3.0_f64.sqrt() * spread).exp();
    let middle = rate * 6.0 / (1.0 / step + 4.0 + step);
    (ratio(middle / step) + 4.0 * ratio(middle) + ratio(middle * step)) / 6.0
}

#[derive(Clone, Copy, Default)]
struct Class {
    share: f64,
    rate: f64,
    spread: f64,
}

/// Groups that are judged together.
pub struct Set<'a> {
    stock: &'a Stock<'a>,
    groups: Vec<(usize, Vec<Class>)>,
    tail: f64,
}

impl Stock<'_> {
    fn worlds(&self) -> usize {
        self.rate_factors.len() / self.size.len().max(1)
    }

    /// `work` on each set. `set_of` gives each group's, and `tail` the share of worlds beyond each bound.
    pub fn each_set<T: Send>(
        &self,
        context: &Context,
        set_of: &[u32],
        tail: f64,
        work: impl Fn(usize, &Set) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (groups, devices) = (self.size.len(), self.rate.len());
        let fits = self.starts.len() == groups + 1
            && self.starts.is_sorted()
            && [self.starts[groups] as usize, self.spread.len(), self.weight.len()] == [devices; 3]
            && [set_of.len(), self.deferred_share.len(), self.wait_days.len(), self.is_unbounded.len()]
                == [groups; 4]
            && [self.wait_factors.len(), self.deferred_shares.len()] == [groups * self.worlds(); 2]
            && (groups == 0 || self.worlds() > 0)
            && set_of.iter().all(|&set| (set as usize) < groups);
        if !fits {
            return Err(Error::Input("the arrays of a stock do not fit together".into()));
        }
        let mut members = vec![Vec::new(); set_of.iter().max().map_or(0, |&last| last as usize + 1)];
        set_of.iter().enumerate().for_each(|(group, &set)| members[set as usize].push(group));
        let of_set = |(number, groups): (usize, &Vec<usize>)| {
            let classes = groups.iter().map(|&group| (group, self.classes(group)));
            let groups =
                classes.filter(|(group, classes)| !classes.is_empty() && self.size[*group] > 0.0).collect();
            Ok(work(number, &Set { stock: self, groups, tail }))
        };
        // Waking threads costs more than a few small sets do.
        if groups < 16 {
            members.iter().enumerate().map(of_set).collect()
        } else {
            context.map(members.iter().enumerate(), of_set)
        }
    }

    fn classes(&self, group: usize) -> Vec<Class> {
        let devices = self.starts[group] as usize..self.starts[group + 1] as usize;
        let total: f64 = self.weight[devices.clone()].iter().sum();
        let is_large = devices.len() > MOST_DEVICES;
        let mut classes = BTreeMap::<i64, Class>::new();
        for device in devices.filter(|&device| self.rate[device] > 0.0) {
            let (share, rate) = (self.weight[device] / total, self.rate[device]);
            let key =
                if is_large { (rate.ln() * CLASSES_PER_E).floor() as i64 } else { rate.to_bits() as i64 };
            let class = classes.entry(key).or_default();
            class.share += share;
            class.rate += share * rate;
            class.spread += share * self.spread[device];
        }
        let means = |sum: Class| Class { rate: sum.rate / sum.share, spread: sum.spread / sum.share, ..sum };
        classes.into_values().map(means).collect()
    }
}

impl Set<'_> {
    /// The mean over the set's devices. NaN if nothing is known of them.
    pub fn downtime_ratio(&self, schedule_of: impl Fn(usize) -> Schedule) -> Estimate {
        let (stock, count) = (self.stock, self.stock.worlds());
        let (mut best, mut total, mut worlds) = (0.0, 0.0, vec![0.0_f32; count]);
        for (group, classes) in &self.groups {
            let Schedule { interval_days, repair_within_days } = schedule_of(*group);
            let (deferred, stated, size) =
                (stock.deferred_share[*group], stock.wait_days[*group], stock.size[*group]);
            let usual = if stated.is_nan() { interval_days / 2.0 } else { stated };
            let wait = if repair_within_days < usual { repair_within_days } else { stated };
            let [ratio, stressed] = [1.0, STRESS].map(|factor| {
                let ratio = |c: &Class| {
                    expected_downtime_ratio(interval_days, factor * c.rate, c.spread, deferred, wait)
                };
                classes.iter().map(|class| class.share * ratio(class)).sum::<f64>()
            });
            if ratio.is_nan() {
                continue;
            }
            (best, total) = (best + size * ratio, total + size);
            if ratio == 0.0 {
                continue;
            }
            // A world scales the rate times the days down per failure. The ratio's reciprocal is linear in the
            // reciprocal of that scale: exactly so for like devices.
            let slope = ((1.0 / ratio - 1.0 / stressed) / (1.0 - 1.0 / STRESS)) as f32;
            let intercept = (1.0 / ratio - f64::from(slope)) as f32;
            let days_down = (interval_days / 2.0 + deferred * usual.min(repair_within_days)) as f32;
            let (unseen, usual, within) =
                (interval_days as f32 / 2.0, usual as f32, repair_within_days as f32);
            let [rates, waits, shares] = [stock.rate_factors, stock.wait_factors, stock.deferred_shares]
                .map(|rows| &rows[group * count..][..count]);
            let known = if stock.is_unbounded[*group] { count / 2 } else { count };
            for at in 0..known {
                let scale = rates[at] * (unseen + shares[at] * (usual * waits[at]).min(within)) / days_down;
                worlds[at] += size as f32 / (intercept + slope / scale).max(1.0);
            }
            worlds[known..].iter_mut().for_each(|world| *world += size as f32);
        }
        let place = ((self.tail * count as f64) as usize).min(count - 1);
        let [lower, upper] = [place, count - 1 - place]
            .map(|place| f64::from(*worlds.select_nth_unstable_by(place, f32::total_cmp).1) / total);
        best /= total;
        if best.is_nan() || count == 1 || (upper - lower).abs() < 1e-5 * best {
            return Estimate { best, lower: best, upper: best };
        }
        Estimate { best, lower: lower.min(best), upper: upper.max(best).min(1.0) }
    }
}
