//! `bosai._core.files`: TOML as Python values, their extent, and columns out of a model's lists.

use std::collections::HashMap;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyList, PyString, PyTuple};
use toml::de::{DeTable, DeValue};

struct Converter<'py, 'a> {
    py: Python<'py>,
    /// A long list repeats a few keys.
    keys: HashMap<&'a str, Bound<'py, PyString>>,
}

impl<'py, 'a> Converter<'py, 'a> {
    fn table(&mut self, table: &'a DeTable<'a>) -> Option<Bound<'py, PyAny>> {
        let dict = PyDict::new(self.py);
        for (key, value) in table {
            let value = self.value(value.get_ref())?;
            let key =
                self.keys.entry(key.get_ref()).or_insert_with(|| PyString::intern(self.py, key.get_ref()));
            dict.set_item(&*key, value).ok()?;
        }
        Some(dict.into_any())
    }

    fn value(&mut self, value: &'a DeValue<'a>) -> Option<Bound<'py, PyAny>> {
        let py = self.py;
        Some(match value {
            DeValue::String(text) => PyString::new(py, text).into_any(),
            DeValue::Integer(whole) => {
                i64::from_str_radix(whole.as_str(), whole.radix()).ok()?.into_pyobject(py).ok()?.into_any()
            }
            DeValue::Float(number) => PyFloat::new(py, number.as_str().parse().ok()?).into_any(),
            DeValue::Boolean(flag) => PyBool::new(py, *flag).to_owned().into_any(),
            DeValue::Datetime(_) => return None,
            DeValue::Array(items) => {
                let items: Option<Vec<_>> = items.iter().map(|item| self.value(item.get_ref())).collect();
                PyList::new(py, items?).ok()?.into_any()
            }
            DeValue::Table(table) => self.table(table)?,
        })
    }
}

/// `None` for a fault, a date or a huge whole number, which are left to `tomllib` and its messages.
#[pyfunction]
fn parse_toml<'py>(py: Python<'py>, text: &str) -> Option<Bound<'py, PyAny>> {
    let table = py.detach(|| DeTable::parse(text).ok())?;
    Converter { py, keys: HashMap::new() }.table(table.get_ref())
}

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
