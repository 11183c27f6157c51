//! Ways of working out a loss: by the best route, exactly, or on samples.

pub(super) mod bdd;
pub(super) mod best_route;
pub(super) mod by_origin;
pub(super) mod enumeration;
pub(super) mod exact;
pub(super) mod lanes;
pub(super) mod polynomial;
pub(super) mod reroute;
pub(super) mod sampled;
pub(super) mod sampled_slopes;
pub(super) mod solver;
pub(super) mod sparse;
pub(super) mod tally;
pub(super) mod tree;
pub(super) mod trial;
pub(super) mod unlimited;
pub(super) mod worlds;
