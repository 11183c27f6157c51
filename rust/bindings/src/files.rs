//! `bosai._core.files`: TOML as Python values, their extent, and columns out of a model's lists.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyList, PyString, PyTuple};

use crate::toml::parse_toml;

/// One key of checked rows, flat: `width` numbers a row, or as many of `default` where a row lacks the key.
/// With `numbering`, the values are names, and one that it lacks gives `default` too.
#[pyfunction]
#[pyo3(signature = (rows, key, width, default, numbering=None))]
fn column<'py>(
    rows: &Bound<'py, PyList>,
    key: &Bound<'py, PyString>,
    width: usize,
    default: f64,
    numbering: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let number = |value: Bound<'py, PyAny>| match numbering {
        Some(numbers) => numbers.get_item(value)?.map_or(Ok(default), |number| number.extract()),
        None => value.extract(),
    };
    let mut values = Vec::with_capacity(rows.len() * width);
    for row in rows {
        match row.cast::<PyDict>()?.get_item(key)?.filter(|value| !value.is_none()) {
            None => values.extend(std::iter::repeat_n(default, width)),
            Some(value) if width == 1 => values.push(number(value)?),
            Some(value) => {
                for item in value.cast::<PyTuple>()? {
                    values.push(number(item)?);
                }
            }
        }
    }
    Ok(PyArray1::from_vec(rows.py(), values))
}

/// How deep lists and dicts nest, how many values they hold, and whether any is true or false. It goes level
/// by level and stops past either limit, so a dict that holds itself is no trouble.
#[pyfunction]
fn extent(content: Bound<'_, PyAny>, most_depth: usize, most_values: usize) -> (usize, usize, bool) {
    let (mut level, mut depth, mut count, mut has_flags) = (vec![content], 0, 0, false);
    while !level.is_empty() && depth <= most_depth {
        let mut below = Vec::new();
        for part in level {
            let mut look = |value: Bound<'_, PyAny>| {
                count += 1;
                if value.is_exact_instance_of::<PyFloat>() || value.is_exact_instance_of::<PyString>() {
                    return;
                }
                has_flags |= value.is_exact_instance_of::<PyBool>();
                if value.is_instance_of::<PyList>()
                    || value.is_instance_of::<PyDict>()
                    || value.is_instance_of::<PyTuple>()
                {
                    below.push(value.unbind().into_bound(part.py()));
                }
            };
            if let Ok(dict) = part.cast::<PyDict>() {
                dict.iter().for_each(|(_, value)| look(value));
            } else if let Ok(list) = part.cast::<PyList>() {
                list.iter().for_each(look);
            } else if let Ok(tuple) = part.cast::<PyTuple>() {
                tuple.iter().for_each(look);
            }
            if count > most_values {
                return (depth, count, has_flags);
            }
        }
        (level, depth) = (below, depth + 1);
    }
    (depth, count, has_flags)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(parse_toml, module)?)?;
    module.add_function(wrap_pyfunction!(extent, module)?)?;
    module.add_function(wrap_pyfunction!(column, module)?)
}
