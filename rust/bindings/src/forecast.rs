use bosai_core::inspections::History;
use bosai_core::inspections::forecast::{self as core, Clock, DeviceTally, Fleet, Outlook, Request};
use bosai_core::{Context, Result};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::inspections::{Floats, Indices, PlainFinding, add_columns, to_findings};
use crate::runtime;

type Days<'py> = numpy::PyReadonlyArray1<'py, i32>;
type Dict<'py> = Bound<'py, PyDict>;

#[derive(FromPyObject)]
struct Log<'py> {
    starts: Indices<'py>,
    day: Days<'py>,
    finding: Indices<'py>,
    findings: Vec<PlainFinding>,
    repaired_day: Option<Days<'py>>,
}

#[derive(FromPyObject)]
struct Totals<'py> {
    up_days: Floats<'py>,
    failures: Floats<'py>,
    interval_days: Floats<'py>,
}

#[derive(FromPyObject)]
struct Members<'py> {
    devices: Indices<'py>,
    building_starts: Indices<'py>,
    installed_day: Floats<'py>,
    covariates: Floats<'py>,
    effect_sds: Floats<'py>,
}

#[derive(FromPyObject)]
struct Asked {
    horizon_days: f64,
    worlds: usize,
    seed: u64,
    is_plain: bool,
}

impl Log<'_> {
    fn run<T: Send>(self, work: impl FnOnce(&Context, &core::Log) -> Result<T> + Send) -> PyResult<T> {
        let (starts, day, finding) =
            (self.starts.as_slice()?, self.day.as_slice()?, self.finding.as_slice()?);
        let repaired_day = self.repaired_day.as_ref().map(|days| days.as_slice()).transpose()?;
        let findings = to_findings(self.findings);
        runtime::run(self.day.py(), |context| {
            let history = History::new(starts, day, finding, &findings)?;
            work(context, &core::Log { history, repaired_day })
        })
    }
}

impl Members<'_> {
    fn borrowed(&self) -> PyResult<core::Members<'_>> {
        Ok(core::Members {
            devices: self.devices.as_slice()?,
            building_starts: self.building_starts.as_slice()?,
            installed_day: self.installed_day.as_slice()?,
            covariates: self.covariates.as_slice()?,
            effect_sds: self.effect_sds.as_slice()?,
        })
    }
}

impl Asked {
    fn of(self, context: &Context, fleet: &Fleet) -> Result<Option<Outlook>> {
        let Self { horizon_days, worlds, seed, is_plain } = self;
        let request = Request { horizon_days, worlds, seed, is_plain };
        fleet.has_evidence().then(|| core::outlook(context, fleet, &request)).transpose()
    }
}

#[pyfunction]
fn tally_devices<'py>(py: Python<'py>, log: Log<'py>) -> PyResult<Dict<'py>> {
    let (tallies, table) = (log.run(core::tally_devices)?, PyDict::new(py));
    add_columns::<DeviceTally, u32>(
        &table,
        &tallies,
        &[
            ("inspections", |one| one.inspections),
            ("obstructed_inspections", |one| one.obstructed_inspections),
            ("failures", |one| one.failures),
            ("deferred_failures", |one| one.deferred_failures),
            ("repairs", |one| one.repairs),
            ("dated_repairs", |one| one.dated_repairs),
        ],
    )?;
    add_columns(
        &table,
        &tallies,
        &[
            ("last_day", |one| f64::from(one.last_day)),
            ("days", |one| one.days),
            ("squared_days", |one| one.squared_days),
            ("down_days", |one| one.down_days),
            ("wait_days", |one| one.wait_days),
            ("squared_wait_days", |one| one.squared_wait_days),
            ("failed_since", |one| one.failed_since.unwrap_or(f64::NAN)),
        ],
    )?;
    add_columns(&table, &tallies, &[("is_obstructed", |one| one.is_obstructed)])?;
    Ok(table)
}

#[pyfunction]
fn of_log<'py>(py: Python<'py>, log: Log, members: Members, asked: Asked) -> PyResult<Option<Dict<'py>>> {
    let members = members.borrowed()?;
    let outlook = log.run(|context, log| asked.of(context, &Fleet::of_log(context, log, &members)?))?;
    outlook.map(|outlook| to_dict(py, outlook)).transpose()
}

#[pyfunction]
fn of_totals<'py>(
    py: Python<'py>,
    totals: Totals,
    members: Members,
    asked: Asked,
) -> PyResult<Option<Dict<'py>>> {
    let members = members.borrowed()?;
    let totals = core::Totals {
        up_days: totals.up_days.as_slice()?,
        failures: totals.failures.as_slice()?,
        interval_days: totals.interval_days.as_slice()?,
    };
    let outlook = runtime::run(py, |context| asked.of(context, &Fleet::of_totals(&totals, &members)?))?;
    outlook.map(|outlook| to_dict(py, outlook)).transpose()
}

fn to_dict(py: Python<'_>, outlook: Outlook) -> PyResult<Dict<'_>> {
    let (dict, worlds) = (PyDict::new(py), outlook.worlds);
    add_columns(
        &dict,
        &outlook.devices,
        &[
            ("rate", |one| one.rate),
            ("spread", |one| one.spread),
            ("failure_probability", |one| one.failure_probability),
        ],
    )?;
    dict.set_item("rates", worlds.rates.concat().into_pyarray(py))?;
    dict.set_item("building_sd", worlds.building_sd.into_pyarray(py))?;
    dict.set_item("device_sd", worlds.device_sd.into_pyarray(py))?;
    dict.set_item("rise", worlds.rise.into_pyarray(py))?;
    dict.set_item("is_unbounded", outlook.is_unbounded)?;
    dict.set_item("failures", outlook.failures)?;
    let candidates = outlook.candidates.iter().map(|candidate| {
        let (row, trend) = (PyDict::new(py), candidate.effects.trend);
        let clock = match trend.clock {
            Clock::Constant => "none",
            Clock::Age => "age",
            Clock::FirstInspection => "first inspection",
            Clock::Repair => "last repair",
            Clock::Calendar => "date",
        };
        row.set_item("clock", clock)?;
        row.set_item("probability", candidate.probability)?;
        row.set_item("slope", trend.slope)?;
        row.set_item("slope_error", candidate.slope_error())?;
        row.set_item("coefficients", &candidate.effects.coefficients)?;
        row.set_item("coefficient_errors", candidate.coefficient_errors())?;
        Ok(row)
    });
    dict.set_item("candidates", candidates.collect::<PyResult<Vec<_>>>()?)?;
    Ok(dict)
}

#[pyfunction]
fn backtest<'py>(py: Python<'py>, log: Log, members: Members) -> PyResult<Dict<'py>> {
    let (members, dict) = (members.borrowed()?, PyDict::new(py));
    let held_out = log.run(|context, log| core::backtest(context, log, &members))?;
    dict.set_item("forecast", held_out.forecast.into_pyarray(py))?;
    dict.set_item("constant", held_out.constant.into_pyarray(py))?;
    dict.set_item("failed", PyArray1::from_vec(py, held_out.failed))?;
    Ok(dict)
}

#[pyfunction]
fn check<'py>(py: Python<'py>, log: Log, members: Members) -> PyResult<Dict<'py>> {
    let (members, dict) = (members.borrowed()?, PyDict::new(py));
    let checks = log.run(|context, log| core::check(context, log, &members))?;
    let plain = |count: core::Count| (count.found, count.expected, count.intervals, count.days);
    let bunches: Vec<_> =
        checks.bunches.iter().map(|one| (one.building, one.day, plain(one.count))).collect();
    dict.set_item("bunches", bunches)?;
    dict.set_item("short_gaps", plain(checks.short_gaps))?;
    dict.set_item("long_gaps", plain(checks.long_gaps))?;
    dict.set_item("trend", (checks.trend.sum, checks.trend.variance))?;
    dict.set_item("repeats", (checks.repeats.sum, checks.repeats.variance))?;
    Ok(dict)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tally_devices, module)?)?;
    module.add_function(wrap_pyfunction!(of_log, module)?)?;
    module.add_function(wrap_pyfunction!(of_totals, module)?)?;
    module.add_function(wrap_pyfunction!(backtest, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
    crate::stock::register(module)
}
