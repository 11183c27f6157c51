//! Electricity and waste heat: engines, times an independent supply of utility and standby turbines.

use super::chain::{Chain, check_size};
use super::part::{Part, ROUNDING, supported};
use super::units::{Counts, Group, Unsolved, tested};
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
    /// The name of the fuel subsystem without which the engines give nothing.
    pub fuel: Option<String>,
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
        let of_engines = |error| super::within("engines", error);
        let of_turbines = |error| super::within("turbines", error);
        let (engines, engine_states) = match &self.engines {
            Some(engines) => engines.group.chain(context).map_err(of_engines)?,
            None => (Unsolved::plain(Chain::explore((), |(), _| ())?.0), vec![[0; 4]]),
        };
        let (supply, supply_states) = self.supply_chain().map_err(of_turbines)?;
        check_size(engines.size() as f64 * supply.size() as f64)?;
        let (engines, first) = engines.solve(context).map_err(of_engines)?;
        let (supply, second) = supply.solve(context).map_err(of_turbines)?;
        let probability = first.iter().flat_map(|a| second.iter().map(move |b| a * b)).collect();
        let states: Vec<_> =
            engine_states.iter().flat_map(|&a| supply_states.iter().map(move |&b| (a, b))).collect();
        let supports = |state: usize, resource: usize| {
            let ([running, ..], supply) = states[state];
            let with_boilers = self.engines.as_ref().filter(|_| self.boilers);
            self.supports(running, with_boilers.map_or(running, |set| set.group.duty), supply, resource)
        };
        let counts =
            states.iter().map(|&([a, b, c, d], (up, [e, f, g, h]))| [a, b, c, d, u32::from(up), e, f, g, h]);
        let counts = counts.collect::<Vec<_>>().into_flattened();
        let resources = self.supports.len();
        let mut part = Part::new(engines.times(&supply)?, probability, resources, supports).described(counts);
        if self.fuel.is_some() {
            // The boilers burn the same gas.
            let starved =
                |&(_, supply)| (0..resources).map(move |resource| self.supports(0, 0, supply, resource));
            part.without_gas = states.iter().flat_map(starved).collect();
        }
        Ok(part)
    }

    /// With so many engines giving power, and so many engines or boilers giving heat.
    fn supports(&self, engines: u32, heating: u32, supply: SupplyState, resource: usize) -> u32 {
        let (utility_up, [turbines, ..]) = supply;
        let output = |set: &Option<Generators>, running| {
            set.as_ref().map_or(0.0, |set| set.power_kw * f64::from(running))
        };
        let generated = output(&self.engines, engines) + output(&self.turbines, turbines);
        if !utility_up && generated * (1.0 + ROUNDING) < self.required_kw {
            return 0;
        }
        supported(heating, self.supports[resource])
    }

    fn supply_chain(&self) -> Result<(Unsolved, Vec<SupplyState>)> {
        let first = (true, [0; 4]);
        let Some(Generators { group, .. }) = &self.turbines else {
            let (chain, states) = Chain::explore(first, |(up, counts), to| {
                to((!up, counts), 1.0 / if up { self.utility.mtbf_hours } else { self.utility.mttr_hours });
            })?;
            return Ok((Unsolved::plain(chain), states));
        };
        if group.duty > MOST_TURBINES {
            return Err(Error::Input(format!("count is {}; the limit is {MOST_TURBINES}", group.duty)));
        }
        group.explore(
            first,
            |state, to| self.supply_moves(group, state, to),
            |(up, counts)| (up, tested(counts)),
            |(_, [.., unseen])| unseen,
        )
    }

    fn supply_moves(&self, turbines: &Group, state: SupplyState, to: &mut dyn FnMut(SupplyState, f64)) {
        let (utility_up, counts @ [_, _, in_repair, unseen]) = state;
        if !utility_up {
            to((true, [0, 0, in_repair, 0]), 1.0 / self.utility.mttr_hours);
            return turbines.moves(counts, u32::MAX, &mut |next, rate| to((false, next), rate));
        }
        let (sound, start_failure) = (turbines.duty - in_repair - unseen, turbines.start_failure);
        let mut ways = 1.0;
        for failed in 0..=sound {
            let started = sound - failed;
            let chance =
                ways * start_failure.powi(failed as i32) * (1.0 - start_failure).powi(started as i32);
            to((false, [started, failed, in_repair + unseen, 0]), chance / self.utility.mtbf_hours);
            ways *= f64::from(started) / f64::from(failed + 1);
        }
        to((true, [0, 0, in_repair, unseen + 1]), f64::from(sound) / turbines.standby_mtbf_hours);
        if in_repair > 0 {
            to((true, [0, 0, in_repair - 1, unseen]), turbines.repair_rate(in_repair));
        }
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
