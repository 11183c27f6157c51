//! `bosai._core.fire`. Arguments are read from Python objects' attributes, and answers are dicts.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

mod answers;
mod arguments;
mod doors;
mod geometry;

type Given<'py, T = f64> = PyReadonlyArray1<'py, T>;
type Made<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// In a column, NaN stands for what is not given.
fn given(value: f64) -> Option<f64> {
    (!value.is_nan()).then_some(value)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<geometry::Geometry>()?;
    module.add_function(wrap_pyfunction!(doors::overlaid, module)?)?;
    module.add_function(wrap_pyfunction!(doors::parameters, module)?)?;
    module.add_function(wrap_pyfunction!(doors::following, module)?)
}
