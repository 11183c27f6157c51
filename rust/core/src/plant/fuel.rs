//! Mains gas, with a store of LPG that lasts a fixed time and is full again when the mains return.

use super::chain::Chain;
use super::part::{Part, UNLIMITED};
use super::power::Supply;
use super::stationary::irreducible;
use crate::{Context, Result};

/// The counts of the state with no gas.
pub(super) const DRY: [u32; 2] = [0, 0];

#[derive(Debug, Clone)]
pub struct Fuel {
    pub mains: Supply,
    pub lpg_hours: f64,
    /// At least 1.
    pub stages: u32,
    /// Whether each resource stops without gas.
    pub feeds: Vec<bool>,
}

impl Fuel {
    /// A state is described by whether the mains are up, and how many stages of the store are left.
    pub(super) fn solve(&self, context: &Context) -> Result<Part> {
        let stages = if self.lpg_hours > 0.0 { self.stages } else { 0 };
        let stage_rate = self.stage_rate();
        let (chain, states) = Chain::explore([1, stages], |[mains_up, left], to| {
            if mains_up == 1 {
                return to([0, stages], 1.0 / self.mains.mtbf_hours);
            }
            to([1, stages], 1.0 / self.mains.mttr_hours);
            if left > 0 {
                to([0, left - 1], stage_rate);
            }
        })?;
        let probability = irreducible(&chain, None, context)?.probability;
        let supports = |state: usize, resource: usize| {
            if states[state] == DRY && self.feeds[resource] { 0 } else { UNLIMITED }
        };
        Ok(Part::new(chain, probability, self.feeds.len(), supports).described(states.into_flattened()))
    }

    /// The rate ν of each of the k Erlang stages. The usual k / L lets the store run out too often unless k
    /// is in the hundreds. This one solves (ν / (ν + μ))^k = exp(−μ L), so that the share of outages that
    /// outlast the store is exact for any k, and with it the share of time on the store and without gas.
    fn stage_rate(&self) -> f64 {
        let repair = 1.0 / self.mains.mttr_hours;
        repair / (repair * self.lpg_hours / f64::from(self.stages)).exp_m1()
    }

    /// Sets a number by its name in the file. Returns whether there is such a number.
    pub(super) fn set(&mut self, field: &str, value: f64) -> bool {
        match field {
            "lpg_hours" => self.lpg_hours = value,
            "stages" => self.stages = value as u32,
            _ => return self.mains.set(field, value),
        }
        true
    }
}
