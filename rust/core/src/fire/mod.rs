//! Fire spread over a building's compartments.
//!
//! A [`Layout`] is the building as drawn, a [`Graph`] the travel times in it, and a [`Reach`] that
//! graph under a time limit. Doors enter only as `open`: each link's probability of letting fire through.

mod model;
mod questions;
mod solve;

#[cfg(test)]
mod tests;

pub use model::door::{Door, Doors, Key};
pub use model::graph::{Graph, Reach};
pub use model::layout::{Compartment, Crossing, Layout, Opening};
pub use questions::one_fire::{OneFire, one_fire};
pub use questions::pairs::probabilities;
pub use questions::plan::{Plan, PlanProblem, plan};
pub use questions::scenarios::{MtbfBounds, Scenarios, Setting};
pub use questions::sweep::{Swept, sweep};
pub use solve::sampled::Sampling;
pub use solve::solver::{DoorEffects, Method, door_effects, spread};
pub use solve::tally::{Estimate, Losses};
