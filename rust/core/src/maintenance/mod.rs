//! Spares and repair crews when times are not exponential. Times are in the caller's own unit.

mod duration;
mod pool;

pub use duration::Duration;
pub use pool::{Pool, Tally, simulate};
