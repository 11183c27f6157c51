//! What a log says of the coming period.
//!
//! Device i of building b fails at the rate exp(μ + β·x + u_b + v_i) g(t), with u and v normal and g a
//! trend. Failures are known only to the interval. It is a mixed model with a complementary log-log link
//! (Prentice and Gloeckler, Biometrics 34, 1978), and it takes up the limits that I. Watanabe (1984) lists
//! in his closing chapter.
//!
//! From the bottom up: `device` integrates over v (`lanes` for many at once), `curve` sums a building's
//! devices, `estate` integrates over u and μ, `fit` finds the effects and weighs the trends, and `worlds`
//! draws from all of it. `stock` turns the draws into downtime, and `decision` that into a schedule.

mod backtest;
mod checks;
mod concave;
mod curve;
mod decision;
mod device;
mod estate;
mod events;
mod exposure;
mod fit;
mod fleet;
mod lanes;
mod normal;
mod outlook;
mod score;
mod spread;
mod stock;
mod worlds;

pub use backtest::{Backtest, backtest};
pub use checks::{Checks, Count, check};
pub use decision::{Decision, PER_YEAR, REPAIR_WITHIN_DAYS, Rule, decide};
pub use events::{DeviceTally, Log, tally_devices};
pub use exposure::{Clock, Trend};
pub use fit::Candidate;
pub use fleet::{Fleet, Members, Totals};
pub use outlook::{Outlook, Request, outlook};
pub use stock::{Estimate, Schedule, Stock, expected_downtime_ratio};

#[cfg(test)]
mod tests;
