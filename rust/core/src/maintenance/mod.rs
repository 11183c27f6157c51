//! Proof tests, and spares and repair crews when times are not exponential. Times are in the caller's own unit.

mod duration;
mod pool;
mod proof_test;
mod quadrature;

pub use duration::Duration;
pub use pool::{Pool, Tally, simulate};
pub use proof_test::TestedGroup;
