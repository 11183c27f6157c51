//! What Python gets back, as dicts.

use bosai_core::fire::{self, Estimate, Losses};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::Made;

#[derive(IntoPyObject)]
pub struct Spread<'py> {
    pub loss: f64,
    pub standard_error: f64,
    pub samples: Option<u64>,
    pub caused: Made<'py>,
    pub arrivals: Made<'py>,
    pub spreading_fires: f64,
}

impl<'py> Spread<'py> {
    pub fn new(py: Python<'py>, losses: Losses, spreading_fires: f64) -> Self {
        Self {
            loss: losses.total.value,
            standard_error: losses.total.standard_error,
            samples: losses.samples,
            caused: losses.caused.into_pyarray(py),
            arrivals: losses.arrivals.into_pyarray(py),
            spreading_fires,
        }
    }
}

#[derive(IntoPyObject)]
pub struct Estimates<'py> {
    pub value: Made<'py>,
    pub standard_error: Made<'py>,
}

impl<'py> Estimates<'py> {
    pub fn new(py: Python<'py>, estimates: &[Estimate]) -> Self {
        Self {
            value: PyArray1::from_iter(py, estimates.iter().map(|estimate| estimate.value)),
            standard_error: PyArray1::from_iter(py, estimates.iter().map(|estimate| estimate.standard_error)),
        }
    }
}

#[derive(IntoPyObject)]
pub struct DoorEffects<'py> {
    pub spread: Spread<'py>,
    pub changes: Estimates<'py>,
}

#[derive(IntoPyObject)]
pub struct Probabilities<'py> {
    pub matrix: Made<'py>,
    pub samples: Option<u64>,
}

/// The first three have an entry for all fires, and then one per origin.
#[derive(IntoPyObject)]
pub struct OneFire<'py> {
    pub mean_loss: Made<'py>,
    pub loss_95: Made<'py>,
    pub loss_99: Made<'py>,
    pub loss: Made<'py>,
    pub exceedance: Made<'py>,
}

#[derive(IntoPyObject)]
pub struct Swept<'py> {
    pub losses: Estimates<'py>,
    pub lower: Made<'py>,
    pub upper: Made<'py>,
}

#[derive(IntoPyObject)]
pub struct Plan {
    pub choices: Vec<usize>,
    pub is_proven_best: bool,
}

#[derive(IntoPyObject)]
pub struct Compared<'py> {
    values: Estimates<'py>,
    samples: Option<u64>,
}

impl<'py> Compared<'py> {
    pub fn new(py: Python<'py>, compared: fire::Compared) -> Self {
        Self { values: Estimates::new(py, &compared.values), samples: compared.samples }
    }
}

#[derive(IntoPyObject)]
pub struct Frequency<'py> {
    per_year: f64,
    standard_error: f64,
    samples: Option<u64>,
    changes: Estimates<'py>,
}

impl<'py> Frequency<'py> {
    pub fn new(py: Python<'py>, frequency: fire::Frequency) -> Self {
        let fire::Frequency { per_year: Estimate { value, standard_error }, samples, changes } = frequency;
        Self { per_year: value, standard_error, samples, changes: Estimates::new(py, &changes) }
    }
}

#[derive(IntoPyObject)]
pub struct Escape<'py> {
    pub any: Frequency<'py>,
    pub every: Option<Frequency<'py>>,
    pub stairs: Vec<Frequency<'py>>,
}

#[derive(IntoPyObject)]
pub struct Actions {
    chosen: Vec<usize>,
    losses: Vec<f64>,
    standard_error: f64,
    samples: Option<u64>,
    is_proven_best: bool,
    saving_at_most: f64,
}

impl From<fire::Actions> for Actions {
    fn from(actions: fire::Actions) -> Self {
        let fire::Actions { chosen, losses, standard_error, samples, is_proven_best, saving_at_most } =
            actions;
        Self { chosen, losses, standard_error, samples, is_proven_best, saving_at_most }
    }
}
