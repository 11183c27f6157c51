//! Fire spread over a building's compartments.
//!
//! A [`Layout`] is the building as drawn, and a [`Geometry`] adds the travel times in it. With its
//! [`Barriers`] and a time limit it is a [`Network`], whose [`Reach`] is what solvers search.

mod actions;
mod escape;
mod model;
mod questions;
mod solve;

#[cfg(test)]
mod tests;

pub use actions::{Actions, Candidate, Catalogue, actions_for_escape, actions_for_property, kind_effects};
pub use escape::{Escape, Frequency, compare_stairs, escape};
pub use model::door::{Door, Doors, Key};
pub use model::graph::Reach;
pub use model::layout::{Compartment, Crossing, Layout, Opening};
pub use model::network::{Geometry, Network};
pub use model::wiring::Barriers;
pub use questions::one_fire::{OneFire, one_fire};
pub use questions::pairs::probabilities;
pub use questions::plan::{Plan, PlanProblem, plan};
pub use questions::scenarios::{MtbfBounds, Scenarios, Setting};
pub use questions::sweep::{Swept, sweep};
pub use solve::sampled::Sampling;
pub use solve::solver::{Compared, DoorEffects, Method, compare, door_effects, spread, spreading_fires};
pub use solve::tally::{Estimate, Losses};
