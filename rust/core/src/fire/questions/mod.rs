//! What can be asked of a building, beyond its loss.

pub(super) mod knapsack;
pub(super) mod one_fire;
pub(super) mod pairs;
pub(super) mod plan;
pub(super) mod scenarios;
pub(super) mod sweep;
