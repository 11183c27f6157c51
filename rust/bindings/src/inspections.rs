use bosai_core::inspections::{
    self as core, Finding, GroupTally, History, ModeKey, ModeTally, Outcome, Rows,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::runtime;

pub type Column<'py, T> = Bound<'py, PyArray1<T>>;
pub type Floats<'py> = PyReadonlyArray1<'py, f64>;
pub type Indices<'py> = PyReadonlyArray1<'py, u32>;
/// The outcome, then the modes found, left, anomalous and obstructing.
pub type PlainFinding = (u8, Vec<u32>, Vec<u32>, Vec<u32>, Vec<u32>);
/// The columns by group, and by group and mode.
type Tables<'py> = (Bound<'py, PyDict>, Bound<'py, PyDict>);

const VALUES_PER_PIECE: usize = 1 << 14;

pub fn to_findings(plain: Vec<PlainFinding>) -> Vec<Finding> {
    let convert = |(outcome, found, left, anomalies, obstructions): PlainFinding| {
        let outcome = [Outcome::Ok, Outcome::Repaired, Outcome::Deferred][usize::from(outcome.min(2))];
        Finding { outcome, found, left, anomalies, obstructions }
    };
    plain.into_iter().map(convert).collect()
}

fn from_finding(finding: Finding) -> PlainFinding {
    (finding.outcome as u8, finding.found, finding.left, finding.anomalies, finding.obstructions)
}

/// `formula` at each position of arrays of one length.
pub fn elementwise<'py, const N: usize>(
    py: Python<'py>,
    arrays: [&[f64]; N],
    formula: impl Fn([f64; N]) -> f64 + Send + Sync,
) -> PyResult<Column<'py, f64>> {
    let mut values = vec![0.0; arrays.iter().map(|array| array.len()).min().unwrap_or(0)];
    runtime::run(py, |context| {
        context.map(values.chunks_mut(VALUES_PER_PIECE).enumerate(), |(piece, chunk)| {
            for (value, at) in chunk.iter_mut().zip(piece * VALUES_PER_PIECE..) {
                *value = formula(arrays.map(|array| array[at]));
            }
            Ok(())
        })
    })?;
    Ok(values.into_pyarray(py))
}

#[pyfunction]
fn downtime_ratio<'py>(
    interval_days: Floats<'py>,
    mtbf_days: Floats<'py>,
    deferred_share: Floats<'py>,
) -> PyResult<Column<'py, f64>> {
    let arrays = [interval_days.as_slice()?, mtbf_days.as_slice()?, deferred_share.as_slice()?];
    elementwise(mtbf_days.py(), arrays, |[days, mtbf, share]| core::downtime_ratio(days, mtbf, share))
}

#[pyfunction]
fn downtime_ratio_with_wait<'py>(
    interval_days: Floats<'py>,
    mtbf_days: Floats<'py>,
    deferred_share: Floats<'py>,
    repair_days: Floats<'py>,
) -> PyResult<Column<'py, f64>> {
    let [a, b, c, d] = [&interval_days, &mtbf_days, &deferred_share, &repair_days].map(|x| x.as_slice());
    elementwise(mtbf_days.py(), [a?, b?, c?, d?], |[days, mtbf, share, wait]| {
        core::downtime_ratio_with_wait(days, mtbf, share, wait)
    })
}

#[pyfunction]
fn uninspected_downtime_ratio<'py>(
    age_days: Floats<'py>,
    mtbf_days: Floats<'py>,
) -> PyResult<Column<'py, f64>> {
    let arrays = [age_days.as_slice()?, mtbf_days.as_slice()?];
    elementwise(mtbf_days.py(), arrays, |[age, mtbf]| core::uninspected_downtime_ratio(age, mtbf))
}

#[pyfunction]
fn longest_interval<'py>(
    target: Floats<'py>,
    mtbf_days: Floats<'py>,
    deferred_share: Floats<'py>,
) -> PyResult<Column<'py, f64>> {
    let arrays = [target.as_slice()?, mtbf_days.as_slice()?, deferred_share.as_slice()?];
    elementwise(mtbf_days.py(), arrays, |[target, mtbf, share]| core::longest_interval(target, mtbf, share))
}

#[pyfunction]
fn number_distinct<'py>(keys: PyReadonlyArray1<'py, u64>) -> PyResult<(Column<'py, u32>, Column<'py, u32>)> {
    let (py, keys) = (keys.py(), keys.as_slice()?);
    let (numbers, first_rows) = runtime::run(py, |context| core::number_distinct(context, keys))?;
    Ok((numbers.into_pyarray(py), first_rows.into_pyarray(py)))
}

#[pyfunction]
fn order_rows<'py>(
    device: Indices<'py>,
    day: PyReadonlyArray1<'py, i32>,
    finding: Indices<'py>,
    devices: usize,
    findings: Vec<PlainFinding>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = device.py();
    let rows = Rows { device: device.as_slice()?, day: day.as_slice()?, finding: finding.as_slice()? };
    let ordered =
        runtime::run(py, |context| core::order_rows(context, &rows, devices, to_findings(findings)))?;
    let arrays = PyDict::new(py);
    arrays.set_item("starts", ordered.starts.into_pyarray(py))?;
    arrays.set_item("day", ordered.day.into_pyarray(py))?;
    arrays.set_item("finding", ordered.finding.into_pyarray(py))?;
    arrays.set_item("new_failure", ordered.new_failure.into_pyarray(py))?;
    arrays.set_item("row_starts", ordered.row_starts.into_pyarray(py))?;
    arrays.set_item("rows", ordered.rows.into_pyarray(py))?;
    arrays.set_item("findings", ordered.findings.into_iter().map(from_finding).collect::<Vec<_>>())?;
    Ok(arrays)
}

type Field<T, V> = (&'static str, fn(&T) -> V);

pub fn add_columns<T, V: numpy::Element>(
    table: &Bound<'_, PyDict>,
    rows: &[T],
    fields: &[Field<T, V>],
) -> PyResult<()> {
    let column = |field: &fn(&T) -> V| PyArray1::from_iter(table.py(), rows.iter().map(field));
    fields.iter().try_for_each(|(name, field)| table.set_item(name, column(field)))
}

#[pyfunction]
fn tally<'py>(
    starts: Indices<'py>,
    day: PyReadonlyArray1<'py, i32>,
    finding: Indices<'py>,
    findings: Vec<PlainFinding>,
    groupings: Vec<(Indices<'py>, usize)>,
    z: f64,
) -> PyResult<Vec<Tables<'py>>> {
    let py = starts.py();
    let (starts, day, finding) = (starts.as_slice()?, day.as_slice()?, finding.as_slice()?);
    let groupings = groupings.iter().map(|(group, groups)| Ok((group.as_slice()?, *groups)));
    let groupings = groupings.collect::<PyResult<Vec<_>>>()?;
    let tallies = runtime::run(py, |context| {
        let findings = to_findings(findings);
        let history = History::new(starts, day, finding, &findings)?;
        context.map(groupings.into_iter(), |(group, groups)| {
            let (totals, modes) = core::tally(context, &history, group, groups)?;
            Ok((totals.iter().map(|total| total.likelihood_mtbf_with_bounds(z)).collect(), totals, modes))
        })
    })?;
    tallies.into_iter().map(|(mtbf, totals, modes)| to_tables(py, &totals, &modes, mtbf)).collect()
}

fn to_tables<'py>(
    py: Python<'py>,
    totals: &[GroupTally],
    modes: &[(ModeKey, ModeTally)],
    likelihood_mtbf: Vec<[f64; 3]>,
) -> PyResult<Tables<'py>> {
    let (by_group, by_mode) = (PyDict::new(py), PyDict::new(py));
    let counts: [Field<GroupTally, i64>; 6] = [
        ("devices", |total| total.devices.count as i64),
        ("inspections", |total| total.inspections as i64),
        ("intervals", |total| total.intervals as i64),
        ("failures", |total| total.failures as i64),
        ("deferred_failures", |total| total.deferred_failures as i64),
        ("obstructed_inspections", |total| total.obstructed_inspections as i64),
    ];
    add_columns(&by_group, totals, &counts)?;
    add_columns(
        &by_group,
        totals,
        &[("up_days", |total| total.up_days), ("down_days", |total| total.down_days)],
    )?;
    add_columns(
        &by_group,
        &likelihood_mtbf,
        &[
            ("mtbf_likelihood_days", |mtbf| mtbf[0]),
            ("mtbf_likelihood_lower_days", |mtbf| mtbf[1]),
            ("mtbf_likelihood_upper_days", |mtbf| mtbf[2]),
        ],
    )?;
    let counts: [Field<(ModeKey, ModeTally), i64>; 6] = [
        ("group", |((group, ..), _)| i64::from(*group)),
        ("class", |((_, class, _), _)| *class as i64),
        ("mode", |((.., mode), _)| mode.map_or(-1, i64::from)),
        ("findings", |(_, counts)| counts.findings as i64),
        ("new_failures", |(_, counts)| counts.new_failures as i64),
        ("devices", |(_, counts)| counts.devices.count as i64),
    ];
    add_columns(&by_mode, modes, &counts)?;
    Ok((by_group, by_mode))
}

#[pyfunction]
fn pooled_rates<'py>(failures: Floats<'py>, up_days: Floats<'py>) -> PyResult<Column<'py, f64>> {
    let (py, failures, up_days) = (failures.py(), failures.as_slice()?, up_days.as_slice()?);
    Ok(runtime::run(py, |context| core::pooled_rates(context, failures, up_days))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(downtime_ratio, module)?)?;
    module.add_function(wrap_pyfunction!(downtime_ratio_with_wait, module)?)?;
    module.add_function(wrap_pyfunction!(uninspected_downtime_ratio, module)?)?;
    module.add_function(wrap_pyfunction!(longest_interval, module)?)?;
    module.add_function(wrap_pyfunction!(number_distinct, module)?)?;
    module.add_function(wrap_pyfunction!(order_rows, module)?)?;
    module.add_function(wrap_pyfunction!(tally, module)?)?;
    module.add_function(wrap_pyfunction!(pooled_rates, module)?)?;
    Ok(())
}
