//! How often a fire has an open path to a stair: with no time limit and no burning through, as for smoke.

mod diagrams;
mod frequencies;
mod order;
mod sampler;
mod trails;

pub(super) use frequencies::{AnyStair, NO_BURNING, flows};
pub use frequencies::{Escape, Frequency, compare_stairs, escape};
