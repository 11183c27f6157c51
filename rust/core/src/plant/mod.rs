//! A cooling plant made of independent Markov chains, and how long its room is too hot. Times are in hours.
//!
//! A [`Plant`] is the description. Its subsystems fall into independent [`Blocks`], each solved once into a
//! [`Part`], and the parts on their grid of capacities make a [`System`], on which every method works.

mod aggregation;
mod anchors;
mod blocks;
mod bracket;
mod calendar;
mod carried_heat;
mod chain;
mod closed_form;
mod contributors;
mod doubt;
mod episode;
mod fold;
mod fuel;
mod gauss_seidel;
mod gth;
mod model;
mod part;
mod per_state;
mod power;
mod restarts;
mod sparse_gth;
mod stationary;
mod sweep;
mod system;
mod units;
mod wide;

pub use blocks::Blocks;
pub use bracket::{Bounds, Bracket};
pub use carried_heat::{Progress, Sampling};
pub use chain::{Chain, MOST_STATES};
pub use contributors::Contributor;
pub use doubt::Doubt;
pub use fuel::Fuel;
pub use model::{Allowable, Explicit, Kind, Knob, Plant, Room, Subsystem};
pub use part::{Part, UNLIMITED};
pub use per_state::Outage;
pub use power::{Generators, Power, Supply};
pub use stationary::{Solver, Stationary, stationary};
pub use sweep::sweep;
pub use system::System;
pub use units::{Group, Units};

use crate::Error;

/// The same error, with the place that it came from in front.
fn within(place: &str, error: Error) -> Error {
    match error {
        Error::Input(message) => Error::Input(format!("{place}: {message}")),
        Error::NoSolution(message) => Error::NoSolution(format!("{place}: {message}")),
        Error::Interrupted => Error::Interrupted,
    }
}
