//! Life data: likelihood fits, and the estimates that assume no distribution.
//!
//! Every fit but the bathtub is of one model. With y the age or its logarithm, the score z = b·y − a follows a standard
//! distribution. Unless units enter late, the log-likelihood is concave in (a, b) for any censoring.

mod bathtub;
mod cholesky;
mod contour;
mod counting_sort;
mod fit;
mod groups;
mod normal;
mod pivots;
mod right_censored;
mod risk_sets;
mod root;
mod rows;
mod sample;
mod small_groups;
mod sort;
mod terms;
mod turnbull;
mod unit_risk_sets;
mod weibull;
#[cfg(target_arch = "x86_64")]
mod wide_sort;

pub use bathtub::Bathtub;
pub use contour::{Contour, contour};
pub use fit::{Estimate, Refusal, fit};
pub use groups::{fit_groups, log_factorials, run_edges};
pub use pivots::{Design, Summit, pivots};
pub use risk_sets::{Steps, risk_sets, workspace_len};
pub use rows::{Rows, copy_checked};
pub use sample::row_terms;
pub use terms::{Axis, Family};
pub use turnbull::{Span, turnbull};
pub use unit_risk_sets::unit_risk_sets;
