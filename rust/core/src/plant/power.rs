//! Electricity and waste heat: engines, times an independent supply of utility and standby turbines.

use super::chain::Chain;
use super::part::{Part, ROUNDING, supported};
use super::stationary::irreducible;
use super::units::{Counts, Group};
use crate::{Context, Error, Result};

/// Every count of turbines that may fail to start is a transition, so their number has a limit of its own.
const MOST_TURBINES: u32 = 200;

/// Whether the utility is up, then the turbines' counts.
type SupplyState = (bool, Counts);

/// Engines, or turbines, which are all on duty once the utility has failed.
#[derive(Debug, Clone)]
pub struct Generators {
    pub group: Group,
    pub power_kw: f64,
}

/// A utility or gas main, which is up or down.
#[derive(Debug, Clone, Copy)]
pub struct Supply {
    pub mtbf_hours: f64,
    pub mttr_hours: f64,
}

#[derive(Debug, Clone)]
pub struct Power {
    pub engines: Option<Generators>,
    pub utility: Supply,
    pub turbines: Option<Generators>,
    pub required_kw: f64,
    pub boilers: bool,
    /// What one engine's waste heat supports of each resource, if it limits it.
    pub supports: Vec<Option<f64>>,
}

impl Power {
    /// A state is described by the engines' counts, whether the utility is up, and the turbines' counts.
    pub(super) fn solve(&self, context: &Context) -> Result<Part> {
        let (engines, engine_states) = match &self.engines {
            Some(engines) => engines.group.chain().map_err(|error| super::within("engines", error))?,
            None => Chain::explore([0; 3], |_, _| ())?,
        };
        let (supply, supply_states) =
            self.supply_chain().map_err(|error| super::within("turbines", error))?;
        let chain = engines.times(&supply)?;
        let first = irreducible(&engines, None, context)?.probability;
        let second = irreducible(&supply, None, context)?.probability;
        let probability = first.iter().flat_map(|a| second.iter().map(move |b| a * b)).collect();
        let states: Vec<_> =
            engine_states.iter().flat_map(|&a| supply_states.iter().map(move |&b| (a, b))).collect();
        let supports =
            |state: usize, resource: usize| self.supports(states[state].0[0], states[state].1, resource);
        let counts = states.iter().map(|&([a, b, c], (up, [d, e, f]))| [a, b, c, u32::from(up), d, e, f]);
        let counts = counts.collect::<Vec<_>>().into_flattened();
        Ok(Part::new(chain, probability, self.supports.len(), supports).described(counts))
    }

    fn supports(&self, engines: u32, (utility_up, [turbines, ..]): SupplyState, resource: usize) -> u32 {
        let output = |set: &Option<Generators>, running| {
            set.as_ref().map_or(0.0, |set| set.power_kw * f64::from(running))
        };
        let generated = output(&self.engines, engines) + output(&self.turbines, turbines);
        if !utility_up && generated * (1.0 + ROUNDING) < self.required_kw {
            return 0;
        }
        let heating = self.engines.as_ref().filter(|_| self.boilers).map_or(engines, |set| set.group.duty);
        supported(heating, self.supports[resource])
    }

    fn supply_chain(&self) -> Result<(Chain, Vec<SupplyState>)> {
        let turbines = self.turbines.as_ref().map(|set| &set.group);
        let count = turbines.map_or(0, |group| group.duty);
        if count > MOST_TURBINES {
            return Err(Error::Input(format!("count is {count}; the limit is {MOST_TURBINES}")));
        }
        turbines.map_or(Ok(()), Group::check_restart)?;
        let start_failure = turbines.map_or(0.0, |group| group.start_failure);
        Chain::explore((true, [0; 3]), |(utility_up, counts @ [_, _, in_repair]), to| {
            if !utility_up {
                to((true, [0, 0, in_repair]), 1.0 / self.utility.mttr_hours);
                if let Some(group) = turbines {
                    group.moves(counts, &mut |next, rate| to((false, next), rate));
                }
                return;
            }
            let called = count - in_repair;
            let mut ways = 1.0;
            for failed in 0..=called {
                let started = called - failed;
                let chance =
                    ways * start_failure.powi(failed as i32) * (1.0 - start_failure).powi(started as i32);
                to((false, [started, failed, in_repair]), chance / self.utility.mtbf_hours);
                ways *= f64::from(started) / f64::from(failed + 1);
            }
            if let (1.., Some(group)) = (in_repair, turbines) {
                to((true, [0, 0, in_repair - 1]), group.repair_rate(in_repair));
            }
        })
    }

    /// Sets a number by its path in the file. Returns whether there is such a number.
    pub(super) fn set(&mut self, path: &str, value: f64) -> bool {
        let (generators, field) = match path.split_once('.') {
            Some(("engines", field)) => (&mut self.engines, field),
            Some(("turbines", field)) => (&mut self.turbines, field),
            Some(("utility", field)) => return self.utility.set(field, value),
            _ => return (path == "required_kw").then(|| self.required_kw = value).is_some(),
        };
        generators.as_mut().is_some_and(|set| {
            (field == "power_kw").then(|| set.power_kw = value).is_some() || set.group.set(field, value)
        })
    }
}

impl Supply {
    pub(super) fn set(&mut self, field: &str, value: f64) -> bool {
        match field {
            "mtbf_hours" => self.mtbf_hours = value,
            "mttr_hours" => self.mttr_hours = value,
            _ => return false,
        }
        true
    }
}
