//! Fire spread over a building's compartments.
//!
//! A [`Layout`] is the building as drawn, a [`Graph`] the travel times in it, and a [`Reach`] that
//! graph under a time limit. Doors enter only as `open`: each link's probability of letting fire through.

mod best_route;
mod diagram;
mod door;
mod enumeration;
mod exact;
mod graph;
mod knapsack;
mod lanes;
mod layout;
mod method;
mod one_fire;
mod pairs;
mod plan;
mod products;
mod reroute;
mod sampled;
mod sampled_slopes;
mod sparse;
mod sweep;
mod tally;
mod unlimited;
mod worlds;

#[cfg(test)]
mod tests;

pub use door::Door;
pub use graph::{Graph, Reach};
pub use layout::{Compartment, Crossing, Layout, Opening};
pub use method::{DoorEffects, Method, door_effects, spread};
pub use one_fire::{OneFire, one_fire};
pub use pairs::probabilities;
pub use plan::{Plan, PlanProblem, plan};
pub use sampled::Sampling;
pub use sweep::{Scenarios, Setting, sweep};
pub use tally::{Estimate, Losses};
