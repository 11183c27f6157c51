//! Doors, as columns of their parameters.

use std::collections::HashMap;

use bosai_core::fire::{Door, Doors, Key};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::{Given, Made, given};

pub fn key(name: &str) -> PyResult<Key> {
    Key::named(name).ok_or_else(|| PyValueError::new_err(format!("a door has no parameter {name}")))
}

#[derive(FromPyObject)]
pub struct DoorColumns<'py> {
    kinds: Vec<HashMap<String, f64>>,
    kind_of: Given<'py, u32>,
    /// Only the parameters that some opening has.
    own: HashMap<String, Given<'py>>,
}

fn door(parameters: &HashMap<String, f64>) -> PyResult<Door> {
    let mut door = Door::default();
    for (name, &value) in parameters {
        key(name)?.set(&mut door, value);
    }
    Ok(door)
}

impl DoorColumns<'_> {
    pub fn doors(&self) -> PyResult<Doors> {
        let kind_of = self.kind_of.as_slice()?.to_vec();
        let mut own = vec![Door::default(); kind_of.len()];
        for (name, column) in &self.own {
            let key = key(name)?;
            for (door, &value) in own.iter_mut().zip(column.as_slice()?) {
                given(value).map(|value| key.set(door, value));
            }
        }
        Ok(Doors { kinds: self.kinds.iter().map(door).collect::<PyResult<_>>()?, kind_of, own })
    }
}

/// A kind's parameters, with each of `changes` in place of the same one and its alternatives.
#[pyfunction]
pub fn overlaid(
    kind: HashMap<String, f64>,
    changes: HashMap<String, f64>,
) -> PyResult<HashMap<&'static str, f64>> {
    let door = door(&kind)?.overlaid(door(&changes)?);
    Ok(Key::ALL.iter().filter_map(|key| Some((key.name, key.of(door)?))).collect())
}

/// Each opening's parameters in force, its `downtime_ratio` and its `leak`, as columns.
#[pyfunction]
pub fn parameters<'py>(py: Python<'py>, doors: DoorColumns) -> PyResult<HashMap<&'static str, Made<'py>>> {
    let doors = doors.doors()?;
    let mut columns = vec![vec![f64::NAN; doors.own.len()]; Key::ALL.len() + 2];
    // Most openings are like the last of their kind.
    let mut last = vec![(None, Vec::new()); doors.kinds.len()];
    for (opening, (&kind, own)) in doors.kind_of.iter().zip(&doors.own).enumerate() {
        let (like, row) = &mut last[kind as usize];
        if like.replace(own) != Some(own) {
            let door = doors.kinds[kind as usize].overlaid(*own);
            let values = Key::ALL.iter().map(|key| key.of(door)).chain([door.downtime_ratio(), door.leak()]);
            row.clear();
            row.extend(values.map(|value| value.unwrap_or(f64::NAN)));
        }
        columns.iter_mut().zip(row).for_each(|(column, value)| column[opening] = *value);
    }
    let names = Key::ALL.iter().map(|key| key.name).chain(["downtime_ratio", "leak"]);
    Ok(names.zip(columns.iter().map(|column| PyArray1::from_slice(py, column))).collect())
}

/// Whether each opening's leak depends on this parameter of its kind.
#[pyfunction]
pub fn following<'py>(py: Python<'py>, doors: DoorColumns, name: &str) -> PyResult<Made<'py, bool>> {
    let key = key(name)?;
    Ok(PyArray1::from_iter(py, doors.doors()?.parts().map(|(kind, own)| own.follows(kind, key))))
}
