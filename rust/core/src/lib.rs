//! The mathematics of bosai, in plain Rust that knows nothing of Python.
//!
//! Whatever can take long receives a [`Context`], which lends it threads and tells it when to stop.

mod context;
mod error;
pub mod random;
mod vector;

pub mod fire;
pub mod inspections;
pub mod life;
pub mod maintenance;
pub mod plant;

pub use context::Context;
pub use error::{Error, Result};
