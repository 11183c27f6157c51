//! How many units of a group may be restarting at once.
//!
//! Most states of a large group have more restarting than is ever seen. Starts fail no faster than with all
//! on duty running, so that number is below a Poisson one, whose negligible tail is left out.

use rustc_hash::FxHashMap;

use super::units::{Counts, Group};
use crate::{Context, Result};

/// A group with no standby keys and fewer states than about this keeps them all.
const LARGE: f64 = 1e5;
const NEGLIGIBLE: f64 = 1e-40;
/// With unseen failures each state costs far more, so past this many the limit depends on the other counts.
const LARGE_WITH_UNSEEN: f64 = 2e3;
const NEGLIGIBLE_WITH_UNSEEN: f64 = 1e-20;

pub(super) struct RestartLimit {
    most: u32,
    /// By the numbers in repair and failed unseen.
    by_counts: Option<FxHashMap<[u32; 2], u32>>,
}

impl RestartLimit {
    pub fn of(group: &Group, context: &Context) -> Result<Self> {
        let (duty, spare) = (f64::from(group.duty), f64::from(group.spare));
        if !group.has_jumps() && duty * (duty / 2.0 + spare) < LARGE {
            return Ok(Self { most: group.duty, by_counts: None });
        }
        let most = first_rarer_than(NEGLIGIBLE, group);
        let states = (spare + 1.0) * (spare + 2.0) / 2.0 * f64::from(most + 1);
        if group.standby_mtbf_hours.is_infinite() || group.start_failure == 0.0 || states < LARGE_WITH_UNSEEN
        {
            return Ok(Self { most, by_counts: None });
        }
        // The other counts hardly depend on restarts, so a group that always starts tells how likely they are.
        let (unsolved, states) = Group { start_failure: 0.0, ..group.clone() }.chain(context)?;
        let limit = |(&[_, _, in_repair, unseen], chance): (&Counts, f64)| {
            let is_seen = chance > NEGLIGIBLE_WITH_UNSEEN;
            is_seen.then(|| ([in_repair, unseen], first_rarer_than(NEGLIGIBLE_WITH_UNSEEN / chance, group)))
        };
        let by_counts = states.iter().zip(unsolved.solve(context)?.1).filter_map(limit).collect();
        Ok(Self { most, by_counts: Some(by_counts) })
    }

    /// With this many restarting, every further start succeeds.
    pub fn most(&self) -> u32 {
        self.most
    }

    /// The counts with any restarts beyond the limit over at once.
    pub fn applied(&self, counts @ [running, restarting, in_repair, unseen]: Counts) -> Counts {
        let Some(limits) = &self.by_counts else { return counts };
        let kept = restarting.min(limits.get(&[in_repair, unseen]).copied().unwrap_or(0));
        [running + restarting - kept, kept, in_repair, unseen]
    }
}

/// The least number restarting whose chance is below `negligible`, or else all on duty.
fn first_rarer_than(negligible: f64, group: &Group) -> u32 {
    let failed_starts = f64::from(group.duty) / group.mtbf_hours * group.start_failure;
    let (mean, mut bound) = (failed_starts * group.restart_hours.unwrap_or(0.0), 1.0);
    let is_negligible = |&count: &u32| {
        bound *= mean / f64::from(count);
        bound < negligible
    };
    (1..group.duty.min(10_000)).find(is_negligible).unwrap_or(group.duty)
}
