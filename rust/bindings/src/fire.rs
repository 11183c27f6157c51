use bosai_core::fire::{
    self, Compartment, Crossing, Door, Estimate, Graph, Layout, Losses, Method, Opening, PlanProblem, Reach,
    Sampling, Scenarios, Setting,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::runtime::run;

type Given<'py, T = f64> = PyReadonlyArray1<'py, T>;
type Made<'py> = Bound<'py, PyArray1<f64>>;
/// For all-routes: samples, relative error and seed. `None` is best-route.
type How = Option<(Option<u64>, f64, u64)>;
/// The loss, its standard error and the samples taken.
type Total = (f64, f64, Option<u64>);

fn method(how: How) -> Method {
    how.map_or(Method::BestRoute, |(samples, relative_error, seed)| {
        Method::AllRoutes(Sampling { samples, relative_error, seed })
    })
}

fn total(losses: &Losses) -> Total {
    (losses.total.value, losses.total.standard_error, losses.samples)
}

fn split<'py>(py: Python<'py>, estimates: &[Estimate]) -> (Made<'py>, Made<'py>) {
    let column = |pick: fn(&Estimate) -> f64| PyArray1::from_iter(py, estimates.iter().map(pick));
    (column(|estimate| estimate.value), column(|estimate| estimate.standard_error))
}

/// A flat array as rows of `N`.
fn rows<'a, const N: usize>(array: &'a Given) -> PyResult<&'a [[f64; N]]> {
    match array.as_slice()?.as_chunks() {
        (rows, []) => Ok(rows),
        _ => Err(PyValueError::new_err(format!("expected rows of {N} numbers"))),
    }
}

fn pair(x: f64, y: f64) -> Option<[f64; 2]> {
    (!x.is_nan()).then_some([x, y])
}

/// Each door's probability of letting fire through, from rows of its seven figures.
#[pyfunction]
fn leaks<'py>(py: Python<'py>, doors: Given) -> PyResult<Made<'py>> {
    Ok(PyArray1::from_iter(py, rows(&doors)?.iter().map(|&figures| Door(figures).leak())))
}

/// A building's geometry and worth, without its doors. NaN stands for what is not given.
#[pyclass(frozen, module = "bosai._core.fire")]
struct Geometry {
    layout: Layout,
    graph: Graph,
}

impl Geometry {
    fn reach(&self, tmax_min: f64) -> Reach<'_> {
        Reach::new(&self.layout, &self.graph, tmax_min)
    }
}

#[pymethods]
impl Geometry {
    #[new]
    fn new(
        py: Python<'_>,
        compartments: Given,
        openings: Given,
        crossings: Given,
        speed: f64,
    ) -> PyResult<Self> {
        let compartment = |&[level, area_m2, ignitions, suppression, worth, speed, x, y]: &[f64; 8]| {
            let speed_m_per_min = (!speed.is_nan()).then_some(speed);
            Compartment {
                level,
                area_m2,
                ignitions,
                suppression,
                worth,
                speed_m_per_min,
                position_m: pair(x, y),
            }
        };
        let opening = |&[a, b, in_a, in_b, x, y]: &[f64; 6]| Opening {
            between: [a as u32, b as u32],
            distance_m: pair(in_a, in_b),
            position_m: pair(x, y),
        };
        let crossing = |&[compartment, a, b, length_m]: &[f64; 4]| Crossing {
            compartment: compartment as u32,
            between: [a as u32, b as u32],
            length_m,
        };
        let compartments = rows(&compartments)?.iter().map(compartment).collect();
        let openings = rows(&openings)?.iter().map(opening).collect();
        let crossings: Vec<_> = rows(&crossings)?.iter().map(crossing).collect();
        run(py, |context| {
            let layout = Layout::new(compartments, openings, &crossings)?;
            Ok(Self { graph: Graph::new(context, &layout, speed)?, layout })
        })
    }

    /// The total, and each compartment's caused and received loss.
    fn spread<'py>(
        &self,
        py: Python<'py>,
        leaks: Given,
        tmax_min: f64,
        how: How,
    ) -> PyResult<(Total, Made<'py>, Made<'py>)> {
        let leaks = leaks.as_slice()?;
        let losses = run(py, |context| fire::spread(context, self.reach(tmax_min), leaks, method(how)))?;
        Ok((total(&losses), losses.caused.into_pyarray(py), losses.received.into_pyarray(py)))
    }

    /// The total, and the change that each alternative leak makes at each door, with its standard error.
    fn doors<'py>(
        &self,
        py: Python<'py>,
        leaks: Given,
        doors: Given<usize>,
        alternatives: Vec<f64>,
        tmax_min: f64,
        how: How,
    ) -> PyResult<(Total, (Made<'py>, Made<'py>))> {
        let (leaks, doors) = (leaks.as_slice()?, doors.as_slice()?);
        let effects = run(py, |context| {
            fire::door_effects(context, self.reach(tmax_min), leaks, doors, &alternatives, method(how))
        })?;
        Ok((total(&effects.losses), split(py, &effects.changes)))
    }

    /// A row per origin of the probability of reaching each compartment, and the samples taken.
    fn reach_from<'py>(
        &self,
        py: Python<'py>,
        leaks: Given,
        origins: Vec<u32>,
        tmax_min: f64,
        how: How,
    ) -> PyResult<(Made<'py>, Option<u64>)> {
        let leaks = leaks.as_slice()?;
        let (matrix, samples) = run(py, |context| {
            fire::probabilities(context, self.reach(tmax_min), leaks, &origins, method(how))
        })?;
        Ok((matrix.into_pyarray(py), samples))
    }

    /// Rows of mean, 95th and 99th percentile, overall and then by origin; and rows of loss and exceedance.
    fn one_fire<'py>(
        &self,
        py: Python<'py>,
        leaks: Given,
        tmax_min: f64,
        samples: u64,
        seed: u64,
    ) -> PyResult<(Made<'py>, Made<'py>)> {
        let leaks = leaks.as_slice()?;
        let found = run(py, |context| fire::one_fire(context, self.reach(tmax_min), leaks, samples, seed))?;
        let summaries = std::iter::once(&found.overall).chain(&found.by_origin);
        Ok((
            PyArray1::from_iter(py, summaries.flat_map(|s| [s.mean, s.percentile_95, s.percentile_99])),
            PyArray1::from_iter(py, found.exceedance.iter().flat_map(|&(loss, share)| [loss, share])),
        ))
    }

    /// Each scenario's loss and standard error. A setting is a door, a figure and its values.
    fn sweep<'py>(
        &self,
        py: Python<'py>,
        doors: (Given, Given<u32>),
        settings: Vec<(usize, usize, Given)>,
        speed: Given,
        tmax_min: Given,
        how: How,
    ) -> PyResult<(Made<'py>, Made<'py>)> {
        let figures: Vec<Door> = rows(&doors.0)?.iter().copied().map(Door).collect();
        let settings = settings.iter().map(|(door, figure, values)| {
            Ok(Setting { door: *door, figure: *figure, values: values.as_slice()? })
        });
        let scenarios = Scenarios {
            doors: &figures,
            door_of: doors.1.as_slice()?,
            settings: &settings.collect::<PyResult<Vec<_>>>()?,
            speed_m_per_min: speed.as_slice()?,
            tmax_min: tmax_min.as_slice()?,
        };
        Ok(split(py, &run(py, |context| fire::sweep(context, &self.layout, &scenarios, method(how)))?))
    }

    /// Each door's option, and whether the plan is proven best. `options` holds leaks and prices, a row per door.
    fn plan(
        &self,
        py: Python<'_>,
        doors: (Given, Given<usize>),
        options: (usize, Given, Given),
        spending: (f64, bool),
        tmax_min: f64,
        how: How,
    ) -> PyResult<(Vec<usize>, bool)> {
        let problem = PlanProblem {
            leaks: doors.0.as_slice()?,
            doors: doors.1.as_slice()?,
            options: options.0,
            option_leaks: options.1.as_slice()?,
            prices: options.2.as_slice()?,
            budget: spending.0,
            pay_prices: spending.1,
        };
        let plan = run(py, |context| fire::plan(context, self.reach(tmax_min), &problem, method(how)))?;
        Ok((plan.choices, plan.is_proven_best))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Geometry>()?;
    module.add_function(wrap_pyfunction!(leaks, module)?)
}
