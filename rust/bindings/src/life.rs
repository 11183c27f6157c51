//! Large outputs are made by NumPy, which asks for huge pages and so fills them sooner.

use bosai_core::life::{self, Axis, Bathtub, Design, Estimate, Family, Rows, Span, Summit};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PySlice;

use crate::runtime::{run, to_python};

type Column<'py> = PyReadonlyArray1<'py, f64>;
type Indices<'py> = PyReadonlyArray1<'py, usize>;
type Array<'py> = Bound<'py, PyArray1<f64>>;

/// Lower ends, failure flags, and perhaps upper ends, counts and entry ages.
#[derive(FromPyObject)]
struct Columns<'py>(
    Column<'py>,
    PyReadonlyArray1<'py, u8>,
    Option<Column<'py>>,
    Option<Column<'py>>,
    Option<Column<'py>>,
);

impl Columns<'_> {
    fn rows(&self) -> PyResult<Rows<'_>> {
        let [upper, count, entry] = [&self.2, &self.3, &self.4]
            .map(|column| column.as_ref().map(|values| values.as_slice()).transpose());
        Rows::new(self.0.as_slice()?, self.1.as_slice()?, upper?, count?, entry?).map_err(to_python)
    }
}

fn family_named(name: &str) -> PyResult<Family> {
    match name {
        "weibull" => Ok(Family::Weibull),
        "lognormal" => Ok(Family::Lognormal),
        "normal" => Ok(Family::Normal),
        _ => Err(PyValueError::new_err(format!("no family {name}"))),
    }
}

const HUGE_PAGE: usize = 2 << 20;

/// An array to be written over. Raises `MemoryError` where `PyArray1::zeros` would panic.
///
/// A large one is cut from a larger, to lie wholly on huge pages: its ends would otherwise take a fault every 4 KB.
fn empty<T: numpy::Element>(py: Python<'_>, len: usize) -> PyResult<Bound<'_, PyArray1<T>>> {
    let page = HUGE_PAGE / size_of::<T>();
    let room = if len < page { len } else { len.next_multiple_of(page) + page };
    let whole: Bound<PyArray1<T>> =
        py.import("numpy")?.call_method1("empty", (room, numpy::dtype::<T>(py)))?.cast_into()?;
    if room == len {
        return Ok(whole);
    }
    let start = whole.data().addr().wrapping_neg() % HUGE_PAGE / size_of::<T>();
    Ok(whole.get_item(PySlice::new(py, start as isize, (start + len) as isize, 1))?.cast_into()?)
}

#[pyfunction]
fn fit(py: Python<'_>, columns: Columns, family: &str, shape: Option<f64>) -> PyResult<[f64; 9]> {
    let (rows, family) = (columns.rows()?, family_named(family)?);
    run(py, |context| Ok(life::fit(context, rows, family, shape)?.to_array()))
}

#[pyfunction]
fn fit_groups<'py>(
    py: Python<'py>,
    columns: Columns,
    runs: (Indices, Indices),
    group_count: usize,
    family: &str,
    shape: Option<f64>,
) -> PyResult<Array<'py>> {
    let (rows, family) = (columns.rows()?, family_named(family)?);
    let runs = (runs.0.as_slice()?, runs.1.as_slice()?);
    let answer = empty(py, 9 * group_count)?;
    let mut borrowed = answer.readwrite();
    let out = borrowed.as_slice_mut()?;
    run(py, |context| life::fit_groups(context, rows, runs, family, shape, out))?;
    Ok(answer)
}

#[pyfunction]
fn run_edges<'py>(
    py: Python<'py>,
    labels: PyReadonlyArray1<u64>,
) -> PyResult<Option<Bound<'py, PyArray1<usize>>>> {
    let labels = labels.as_slice()?;
    Ok(run(py, |context| life::run_edges(context, labels))?.map(|edges| edges.into_pyarray(py)))
}

#[pyfunction]
fn log_factorials<'py>(py: Python<'py>, values: Column) -> PyResult<Array<'py>> {
    let values = values.as_slice()?;
    let answer = empty(py, values.len())?;
    let mut borrowed = answer.readwrite();
    let out = borrowed.as_slice_mut()?;
    run(py, |context| life::log_factorials(context, values, out))?;
    Ok(answer)
}

#[pyfunction]
fn contour<'py>(
    py: Python<'py>,
    columns: Columns,
    family: &str,
    estimate: (f64, f64, f64, [f64; 3]),
    drop: f64,
    slices: usize,
) -> PyResult<(Array<'py>, [bool; 2])> {
    let (rows, family) = (columns.rows()?, family_named(family)?);
    let (location, spread, log_likelihood, covariance) = estimate;
    let estimate = Estimate { location, spread, log_likelihood, covariance };
    let found = run(py, |context| life::contour(context, rows, family, &estimate, drop, slices))?;
    Ok((found.slices.into_flattened().into_pyarray(py), found.open))
}

#[pyfunction]
fn row_terms<'py>(
    py: Python<'py>,
    columns: Columns,
    family: &str,
    axis: (f64, f64),
    a: Column,
    b: Column,
) -> PyResult<Array<'py>> {
    let (rows, a, b) = (columns.rows()?, a.as_slice()?, b.as_slice()?);
    let axis = Axis { family: family_named(family)?, centre: axis.0, unit: axis.1 };
    let answer = empty(py, 6 * a.len())?;
    let mut borrowed = answer.readwrite();
    let out = borrowed.as_slice_mut()?;
    run(py, |context| life::row_terms(context, rows, axis, a, b, out))?;
    Ok(answer)
}

#[derive(FromPyObject)]
struct PivotModel<'py> {
    family: String,
    axis: (f64, f64),
    design: Column<'py>,
    shape_columns: usize,
    locations: Vec<f64>,
    log_shapes: Vec<f64>,
    log_shape_covariance: Vec<f64>,
}

#[pyfunction]
fn pivots<'py>(
    py: Python<'py>,
    columns: Columns,
    model: PivotModel,
    draws: usize,
    seed: u64,
) -> PyResult<Array<'py>> {
    let PivotModel { locations, log_shapes, log_shape_covariance, .. } = &model;
    let rows = columns.rows()?;
    let axis = Axis { family: family_named(&model.family)?, centre: model.axis.0, unit: model.axis.1 };
    let design =
        Design { cells: model.design.as_slice()?, locations: locations.len(), shapes: model.shape_columns };
    let summit = Summit { locations, log_shapes, log_shape_covariance };
    Ok(run(py, |context| life::pivots(context, rows, axis, design, &summit, draws, seed))?.into_pyarray(py))
}

/// The parameters, the log-likelihood, and the failures that each part explains.
type BathtubPeak = ([f64; 5], f64, [f64; 3]);

#[pyfunction]
fn bathtub_peaks(
    py: Python<'_>,
    columns: Columns,
    centre: f64,
    candidates: Vec<[bool; 3]>,
) -> PyResult<Vec<Option<BathtubPeak>>> {
    let rows = columns.rows()?;
    run(py, |context| {
        let bathtub = Bathtub::new(context, rows, centre)?;
        let peaks = candidates.iter().map(|&parts| bathtub.fit(context, parts));
        peaks
            .map(|peak| Ok(peak?.map(|peak| (peak.parameters, peak.log_likelihood, peak.failures))))
            .collect()
    })
}

#[pyfunction]
fn bathtub_refits<'py>(
    py: Python<'py>,
    columns: Columns,
    centre: f64,
    parameters: [f64; 5],
    count: usize,
    seed: u64,
) -> PyResult<Array<'py>> {
    let rows = columns.rows()?;
    let refits =
        run(py, |context| Bathtub::new(context, rows, centre)?.resample(context, parameters, count, seed))?;
    Ok(refits.into_flattened().into_pyarray(py))
}

/// The number of steps; their time, units at risk and hazard; and the tied steps with their failures.
type RiskSets<'py> = (usize, [Array<'py>; 3], Bound<'py, PyArray1<usize>>, Array<'py>);

/// `room` is the number of rows that failed. Unless `with_at_risk`, that column may come back empty.
#[pyfunction]
fn risk_sets<'py>(
    py: Python<'py>,
    columns: Columns,
    room: usize,
    with_at_risk: bool,
) -> PyResult<RiskSets<'py>> {
    let (rows, are_units) = (columns.rows()?, columns.3.is_none() && columns.4.is_none());
    let at_risk = empty(py, if with_at_risk || !are_units { room } else { 0 })?;
    let answer = [empty(py, room)?, at_risk, empty(py, room)?];
    let mut borrowed = answer.each_ref().map(|column| column.readwrite());
    let [time, at_risk, hazard] = borrowed.each_mut().map(|column| column.as_slice_mut());
    let out = [time?, at_risk?, hazard?];
    let steps = if are_units {
        let mut survivors = empty(py, columns.0.as_slice()?.len().saturating_sub(room))?.readwrite();
        let survivors = survivors.as_slice_mut()?;
        run(py, |context| life::unit_risk_sets(context, rows, survivors, out))?
    } else {
        let mut workspace = empty(py, life::workspace_len(rows))?.readwrite();
        let workspace = workspace.as_slice_mut()?;
        run(py, |context| life::risk_sets(context, rows, workspace, out))?
    };
    Ok((steps.len, answer, steps.tied.into_pyarray(py), steps.tied_failures.into_pyarray(py)))
}

#[pyfunction]
fn copy_checked<'py>(py: Python<'py>, values: Column, most: f64) -> PyResult<(Array<'py>, bool)> {
    let values = values.as_slice()?;
    let answer = empty(py, values.len())?;
    let mut borrowed = answer.readwrite();
    let copy = borrowed.as_slice_mut()?;
    let all_within = run(py, |context| life::copy_checked(context, values, most, copy))?;
    Ok((answer, all_within))
}

#[pyfunction]
fn turnbull<'py>(
    py: Python<'py>,
    start: Indices,
    end: Indices,
    count: Column,
    exposure: Column,
) -> PyResult<Array<'py>> {
    let spans = start.as_slice()?.iter().zip(end.as_slice()?).zip(count.as_slice()?);
    let spans: Vec<Span> = spans.map(|((&start, &end), &count)| Span { start, end, count }).collect();
    let exposure = exposure.as_slice()?;
    Ok(run(py, |context| life::turnbull(context, &spans, exposure))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(copy_checked, module)?)?;
    module.add_function(wrap_pyfunction!(fit, module)?)?;
    module.add_function(wrap_pyfunction!(fit_groups, module)?)?;
    module.add_function(wrap_pyfunction!(run_edges, module)?)?;
    module.add_function(wrap_pyfunction!(log_factorials, module)?)?;
    module.add_function(wrap_pyfunction!(contour, module)?)?;
    module.add_function(wrap_pyfunction!(row_terms, module)?)?;
    module.add_function(wrap_pyfunction!(pivots, module)?)?;
    module.add_function(wrap_pyfunction!(bathtub_peaks, module)?)?;
    module.add_function(wrap_pyfunction!(bathtub_refits, module)?)?;
    module.add_function(wrap_pyfunction!(risk_sets, module)?)?;
    module.add_function(wrap_pyfunction!(turnbull, module)?)
}
