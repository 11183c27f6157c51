//! A group of identical units, some on duty and the rest standing by.

use super::chain::Chain;
use super::part::{Part, supported};
use super::stationary::irreducible;
use crate::{Context, Error, Result};

/// How many units are running, restarting and in repair.
pub(super) type Counts = [u32; 3];

/// Counts are at most a million, times are positive, and `start_failure` is a probability.
#[derive(Debug, Clone)]
pub struct Group {
    pub duty: u32,
    pub spare: u32,
    pub mtbf_hours: f64,
    pub mttr_hours: f64,
    /// One for each unit, if not given.
    pub crews: Option<u32>,
    pub start_failure: f64,
    pub restart_hours: Option<f64>,
    /// Whether spares fail while they wait, at the rate of running units.
    pub hot: bool,
}

#[derive(Debug, Clone)]
pub struct Units {
    pub group: Group,
    /// What one running unit supports of each resource, if it limits it.
    pub supports: Vec<Option<f64>>,
}

impl Units {
    pub(super) fn solve(&self, context: &Context) -> Result<Part> {
        let (chain, states) = self.group.chain()?;
        let probability = irreducible(&chain, None, context)?.probability;
        let supports = |state: usize, resource: usize| supported(states[state][0], self.supports[resource]);
        Ok(Part::new(chain, probability, self.supports.len(), supports).described(states.into_flattened()))
    }
}

impl Group {
    pub(super) fn chain(&self) -> Result<(Chain, Vec<Counts>)> {
        self.check_restart()?;
        Chain::explore([self.duty, 0, 0], |state, to| self.moves(state, to))
    }

    pub(super) fn check_restart(&self) -> Result<()> {
        if self.start_failure > 0.0 && self.restart_hours.is_none() {
            return Err(Error::Input(format!(
                "start_failure is {} but restart_hours is missing; expected the mean time to start a unit \
                 that has failed to start",
                self.start_failure
            )));
        }
        Ok(())
    }

    pub(super) fn repair_rate(&self, in_repair: u32) -> f64 {
        f64::from(in_repair.min(self.crews.unwrap_or(u32::MAX))) / self.mttr_hours
    }

    pub(super) fn moves(&self, [running, restarting, in_repair]: Counts, to: &mut dyn FnMut(Counts, f64)) {
        let waiting = self.duty + self.spare - running - restarting - in_repair;
        let failure = f64::from(running) / self.mtbf_hours;
        if waiting > 0 {
            let idle_failure = if self.hot { f64::from(waiting) / self.mtbf_hours } else { 0.0 };
            to([running, restarting, in_repair + 1], failure * (1.0 - self.start_failure) + idle_failure);
        }
        if running > 0 && waiting > 0 {
            to([running - 1, restarting + 1, in_repair + 1], failure * self.start_failure);
        } else if running > 0 {
            to([running - 1, restarting, in_repair + 1], failure);
        }
        if let (1.., Some(hours)) = (restarting, self.restart_hours) {
            to([running + 1, restarting - 1, in_repair], f64::from(restarting) / hours);
        }
        if in_repair > 0 {
            let needed = u32::from(running + restarting < self.duty);
            to([running + needed, restarting, in_repair - 1], self.repair_rate(in_repair));
        }
    }

    /// Sets a number by its name in the file. Returns whether there is such a number.
    pub(super) fn set(&mut self, field: &str, value: f64) -> bool {
        match field {
            "duty" | "count" => self.duty = value as u32,
            "spare" => self.spare = value as u32,
            "mtbf_hours" => self.mtbf_hours = value,
            "mttr_hours" => self.mttr_hours = value,
            "crews" => self.crews = Some(value as u32),
            "start_failure" => self.start_failure = value,
            "restart_hours" => self.restart_hours = Some(value),
            _ => return false,
        }
        true
    }
}
