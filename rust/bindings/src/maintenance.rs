//! A distribution arrives as its parts in series, each a name with two parameters.

use bosai_core::Error;
use bosai_core::maintenance::{self as core, Duration, Pool, TestedGroup};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::runtime::run;

type Array<'py> = Bound<'py, PyArray1<f64>>;
type Parts = Vec<(String, f64, f64)>;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(downtime_ratios, module)?)?;
    module.add_function(wrap_pyfunction!(least_downtime_ratio, module)?)?;
    module.add_function(wrap_pyfunction!(longest_interval, module)?)?;
    module.add_function(wrap_pyfunction!(simulate, module)?)
}

/// A [`TestedGroup`], from an object with the same fields.
#[derive(FromPyObject)]
struct GroupFields {
    needed: usize,
    units: usize,
    mtbf: f64,
    common_cause: f64,
    coverage: f64,
    renewal_interval: Option<f64>,
    repair_time: f64,
    staggered: bool,
}

impl From<GroupFields> for TestedGroup {
    fn from(fields: GroupFields) -> Self {
        let GroupFields {
            needed,
            units,
            mtbf,
            common_cause,
            coverage,
            renewal_interval,
            repair_time,
            staggered,
        } = fields;
        Self { needed, units, mtbf, common_cause, coverage, renewal_interval, repair_time, staggered }
    }
}

/// The share of time that the group is failed, at each test interval.
#[pyfunction]
fn downtime_ratios(py: Python<'_>, group: GroupFields, intervals: Vec<f64>) -> PyResult<Vec<f64>> {
    let group = TestedGroup::from(group);
    run(py, |context| context.map(intervals.iter(), |&interval| group.downtime_ratio(interval, context)))
}

/// The share of time that it is failed however often it is tested.
#[pyfunction]
fn least_downtime_ratio(py: Python<'_>, group: GroupFields) -> PyResult<f64> {
    run(py, |context| TestedGroup::from(group).least_downtime_ratio(context))
}

/// The longest test interval that meets the target, if any does.
#[pyfunction]
fn longest_interval(py: Python<'_>, group: GroupFields, target: f64) -> PyResult<Option<f64>> {
    run(py, |context| TestedGroup::from(group).longest_interval(target, context))
}

/// Each run's time in each state, run after run, and each run's number of shortages.
#[pyfunction]
fn simulate(
    py: Python<'_>,
    sizes: (usize, usize, usize),
    life: Parts,
    repair: Parts,
    runs: usize,
    lengths: (u64, u64),
    seed: u64,
) -> PyResult<(Array<'_>, Array<'_>)> {
    let (units, spares, crews) = sizes;
    let (warm_up, failures) = lengths;
    let tallies = run(py, |context| {
        let pool = Pool { units, spares, crews, life: duration(&life)?, repair: duration(&repair)? };
        core::simulate(&pool, runs, warm_up, failures, seed, context)
    })?;
    let shortages: Vec<f64> = tallies.iter().map(|tally| tally.shortages as f64).collect();
    let times: Vec<f64> = tallies.into_iter().flat_map(|tally| tally.time_with_failed).collect();
    Ok((times.into_pyarray(py), shortages.into_pyarray(py)))
}

fn duration(parts: &[(String, f64, f64)]) -> bosai_core::Result<Duration> {
    let [(name, first, second)] = parts else {
        return parts.chunks(1).map(duration).collect::<Result<_, _>>().map(Duration::Least);
    };
    match name.as_str() {
        "fixed" => Ok(Duration::Fixed(*first)),
        "exponential" => Ok(Duration::Exponential { mean: *first }),
        "weibull" => Ok(Duration::Weibull { shape: *first, scale: *second }),
        "lognormal" => Ok(Duration::Lognormal { mu: *first, sigma: *second }),
        "normal" => Ok(Duration::Normal { mu: *first, sigma: *second }),
        _ => Err(Error::Input(format!("a {name} distribution cannot be simulated"))),
    }
}
