//! A plant as its file describes it. Resources are numbered in alphabetical order.

use super::chain::Chain;
use super::fuel::Fuel;
use super::part::{Part, ROUNDING, UNLIMITED};
use super::power::Power;
use super::stationary::stationary;
use super::units::Units;
use crate::{Context, Error, Result};

/// Every list by resource has an entry for each of `resources`.
#[derive(Debug, Clone)]
pub struct Plant {
    /// How many of each resource can run at once.
    pub resources: Vec<u32>,
    pub allowable: Allowable,
    pub recovery_hours: f64,
    pub subsystems: Vec<Subsystem>,
}

/// How long the room lasts with a given number of each resource running.
#[derive(Debug, Clone)]
pub enum Allowable {
    /// Row-major, from 0 units up. Each side is longer than its resource's count.
    Table {
        shape: Vec<usize>,
        hours: Vec<f64>,
    },
    Room(Room),
}

#[derive(Debug, Clone)]
pub struct Room {
    pub heat_capacity_kwh_per_k: f64,
    pub allowed_rise_k: f64,
    pub load_kw: f64,
    pub cooling_kw: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Subsystem {
    pub name: String,
    pub kind: Kind,
}

#[derive(Debug, Clone)]
pub enum Kind {
    Units(Units),
    Power(Power),
    Fuel(Fuel),
    Explicit(Explicit),
}

/// A chain given transition by transition.
#[derive(Debug, Clone)]
pub struct Explicit {
    pub size: usize,
    pub transitions: Vec<(usize, usize, f64)>,
    /// For each resource that it limits, what each state supports.
    pub supports: Vec<Option<Vec<u32>>>,
}

/// One number of a plant: its subsystem if it has one, its name, and its place if it is in a list.
#[derive(Debug, Clone)]
pub struct Knob {
    pub subsystem: Option<usize>,
    pub field: String,
    pub resource: usize,
    pub entry: usize,
}

impl Allowable {
    pub fn hours(&self, running: &[u32]) -> f64 {
        match self {
            Self::Table { shape, hours } => {
                hours
                    [shape.iter().zip(running).fold(0, |index, (side, &count)| index * side + count as usize)]
            }
            Self::Room(room) => {
                let cooling: f64 =
                    room.cooling_kw.iter().zip(running).map(|(kw, &count)| kw * f64::from(count)).sum();
                if cooling * (1.0 + ROUNDING) >= room.load_kw {
                    return f64::INFINITY;
                }
                room.heat_capacity_kwh_per_k * room.allowed_rise_k / (room.load_kw - cooling)
            }
        }
    }

    /// Refuses a table in which more cooling gives less time.
    pub fn check(&self) -> Result<()> {
        let Self::Table { shape, hours } = self else { return Ok(()) };
        let stride = |axis: usize| shape[axis + 1..].iter().product::<usize>();
        let place = |index: usize| -> String {
            (0..shape.len()).map(|axis| format!("[{}]", index / stride(axis) % shape[axis])).collect()
        };
        for (axis, &side) in shape.iter().enumerate() {
            let step = stride(axis);
            let falls = |&index: &usize| hours[index] < hours[index - step] && index / step % side > 0;
            if let Some(index) = (step..hours.len()).find(falls) {
                return Err(Error::Input(format!(
                    "allowable_hours{} is {}, below the {} of allowable_hours{}; expected a time that \
                     never falls as more units run, from 0 units up",
                    place(index),
                    hours[index],
                    hours[index - step],
                    place(index - step)
                )));
            }
        }
        Ok(())
    }
}

impl Subsystem {
    pub fn solve(&self, context: &Context) -> Result<Part> {
        let part = match &self.kind {
            Kind::Units(units) => units.solve(context),
            Kind::Power(power) => power.solve(context),
            Kind::Fuel(fuel) => fuel.solve(context),
            Kind::Explicit(explicit) => explicit.solve(context),
        };
        part.map_err(|error| super::within(&format!("subsystem '{}'", self.name), error))
    }

    fn set(&mut self, knob: &Knob, value: f64) -> Option<()> {
        match (&mut self.kind, knob.field.as_str()) {
            (Kind::Units(Units { supports, .. }) | Kind::Power(Power { supports, .. }), "supports") => {
                *supports.get_mut(knob.resource)? = Some(value);
            }
            (Kind::Explicit(chain), "supports") => {
                *chain.supports.get_mut(knob.resource)?.as_mut()?.get_mut(knob.entry)? = value as u32;
            }
            (Kind::Explicit(chain), "transitions") => chain.transitions.get_mut(knob.entry)?.2 = value,
            (Kind::Explicit(_), _) => return None,
            (Kind::Units(units), field) => units.group.set(field, value).then_some(())?,
            (Kind::Power(power), field) => power.set(field, value).then_some(())?,
            (Kind::Fuel(fuel), field) => fuel.set(field, value).then_some(())?,
        }
        Some(())
    }
}

impl Explicit {
    fn solve(&self, context: &Context) -> Result<Part> {
        let chain = Chain::new(self.size, self.transitions.iter().copied())?;
        let probability = stationary(&chain, None, context)?.probability;
        let supports = |state: usize, resource: usize| {
            self.supports[resource].as_ref().map_or(UNLIMITED, |by_state| by_state[state])
        };
        Ok(Part::new(chain, probability, self.supports.len(), supports))
    }
}

impl Plant {
    /// `value` must be in the range that the file allows for this number.
    pub(super) fn set(&mut self, knob: &Knob, value: f64) -> Result<()> {
        let found = match knob.subsystem {
            Some(index) => self.subsystems.get_mut(index).and_then(|subsystem| subsystem.set(knob, value)),
            None => self.set_own(knob, value),
        };
        found.ok_or_else(|| Error::Input(format!("the plant has no number '{}'", knob.field)))
    }

    fn set_own(&mut self, knob: &Knob, value: f64) -> Option<()> {
        match (&mut self.allowable, knob.field.as_str()) {
            (_, "recovery_hours") => self.recovery_hours = value,
            (_, "resources") => *self.resources.get_mut(knob.resource)? = value as u32,
            (Allowable::Table { hours, .. }, "allowable_hours") => *hours.get_mut(knob.entry)? = value,
            (Allowable::Room(room), "heat_capacity_kwh_per_k") => room.heat_capacity_kwh_per_k = value,
            (Allowable::Room(room), "allowed_rise_k") => room.allowed_rise_k = value,
            (Allowable::Room(room), "load_kw") => room.load_kw = value,
            (Allowable::Room(room), "cooling_kw") => *room.cooling_kw.get_mut(knob.resource)? = value,
            _ => return None,
        }
        Some(())
    }
}
