use bosai_core::inspections::forecast::{self as core, Decision, Estimate, Rule, Schedule};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::inspections::{Column, Floats, Indices, add_columns, elementwise};
use crate::runtime;

type Worlds<'py> = numpy::PyReadonlyArray2<'py, f32>;

#[derive(FromPyObject)]
struct Stock<'py> {
    starts: Indices<'py>,
    rate: Floats<'py>,
    spread: Floats<'py>,
    weight: Floats<'py>,
    size: Floats<'py>,
    deferred_share: Floats<'py>,
    wait_days: Floats<'py>,
    is_unbounded: PyReadonlyArray1<'py, bool>,
    rate_factors: Worlds<'py>,
    wait_factors: Worlds<'py>,
    deferred_shares: Worlds<'py>,
}

impl Stock<'_> {
    fn borrowed(&self) -> PyResult<core::Stock<'_>> {
        Ok(core::Stock {
            starts: self.starts.as_slice()?,
            rate: self.rate.as_slice()?,
            spread: self.spread.as_slice()?,
            weight: self.weight.as_slice()?,
            size: self.size.as_slice()?,
            deferred_share: self.deferred_share.as_slice()?,
            wait_days: self.wait_days.as_slice()?,
            is_unbounded: self.is_unbounded.as_slice()?,
            rate_factors: self.rate_factors.as_slice()?,
            wait_factors: self.wait_factors.as_slice()?,
            deferred_shares: self.deferred_shares.as_slice()?,
        })
    }
}

fn long_enough<'a>(column: &'a Floats, length: usize) -> PyResult<&'a [f64]> {
    column.as_slice()?.get(..length).ok_or_else(|| PyValueError::new_err("a column is too short"))
}

/// The schedule's columns are by group.
#[pyfunction]
fn downtime_ratios<'py>(
    stock: Stock<'py>,
    set_of: Indices<'py>,
    tail: f64,
    interval_days: Floats<'py>,
    repair_within_days: Floats<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, stock, set_of) = (set_of.py(), stock.borrowed()?, set_of.as_slice()?);
    let (days, within) =
        (long_enough(&interval_days, set_of.len())?, long_enough(&repair_within_days, set_of.len())?);
    let schedule = |group: usize| Schedule { interval_days: days[group], repair_within_days: within[group] };
    let ratios = runtime::run(py, |context| {
        stock.each_set(context, set_of, tail, |_, set| set.downtime_ratio(schedule))
    })?;
    let table = PyDict::new(py);
    add_columns::<Estimate, f64>(
        &table,
        &ratios,
        &[("best", |r| r.best), ("lower", |r| r.lower), ("upper", |r| r.upper)],
    )?;
    Ok(table)
}

/// The least frequencies are by set.
#[pyfunction]
fn decide<'py>(
    stock: Stock<'py>,
    set_of: Indices<'py>,
    tail: f64,
    target: f64,
    min_per_year: Floats<'py>,
    floor_per_year: Floats<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, stock, set_of) = (set_of.py(), stock.borrowed()?, set_of.as_slice()?);
    let sets = set_of.iter().max().map_or(0, |&last| last as usize + 1);
    let (minimum, floor) = (long_enough(&min_per_year, sets)?, long_enough(&floor_per_year, sets)?);
    let rule = |set: usize| Rule { target, min_per_year: minimum[set], floor_per_year: floor[set] };
    let decisions = runtime::run(py, |context| {
        stock.each_set(context, set_of, tail, |at, set| core::decide(set, rule(at)))
    })?;
    let table = PyDict::new(py);
    add_columns::<Decision, f64>(
        &table,
        &decisions,
        &[
            ("per_year", |one| one.per_year),
            ("repair_within_days", |one| one.repair_within_days),
            ("per_year_without_minimum", |one| one.per_year_without_minimum),
            ("per_year_at_best_estimate", |one| one.per_year_at_best_estimate),
            ("best_at_best_estimate", |one| one.at_best_estimate.best),
            ("upper_at_best_estimate", |one| one.at_best_estimate.upper),
        ],
    )?;
    Ok(table)
}

#[pyfunction]
fn expected_downtime_ratio<'py>(
    interval_days: Floats<'py>,
    rate: Floats<'py>,
    spread: Floats<'py>,
    deferred_share: Floats<'py>,
    repair_days: Floats<'py>,
) -> PyResult<Column<'py, f64>> {
    let [a, b, c, d, e] =
        [&interval_days, &rate, &spread, &deferred_share, &repair_days].map(|x| x.as_slice());
    elementwise(rate.py(), [a?, b?, c?, d?, e?], |[days, rate, spread, share, wait]| {
        core::expected_downtime_ratio(days, rate, spread, share, wait)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("PER_YEAR", core::PER_YEAR)?;
    module.add("REPAIR_WITHIN_DAYS", core::REPAIR_WITHIN_DAYS)?;
    module.add_function(wrap_pyfunction!(downtime_ratios, module)?)?;
    module.add_function(wrap_pyfunction!(decide, module)?)?;
    module.add_function(wrap_pyfunction!(expected_downtime_ratio, module)?)
}
