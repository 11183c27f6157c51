//! From an inspection log to failure rates and downtime. Times are in days.

mod downtime;
mod findings;
pub mod forecast;
mod history;
mod numbering;
mod pooling;
mod sorting;
mod tally;

pub use downtime::{downtime_ratio, downtime_ratio_with_wait, longest_interval, uninspected_downtime_ratio};
pub use findings::{Finding, ModeClass, Outcome};
pub use history::{History, Ordered, Rows, order_rows};
pub use numbering::number_distinct;
pub use pooling::pooled_rates;
pub use tally::{GroupTally, ModeKey, ModeTally, tally};

/// How many rows a loop takes between two looks at whether to stop.
const ROWS_PER_CHECK: usize = 1 << 16;
