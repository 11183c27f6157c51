//! A building's geometry, and the questions that are asked of it.

use bosai_core::fire::{
    self, Compartment, Crossing, Estimate, Graph, Layout, Losses, Method, MtbfBounds, Opening, PlanProblem,
    Reach, Sampling, Scenarios, Setting,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::doors::{DoorColumns, key};
use super::{Given, Made, given};
use crate::runtime::run;

type Pairs<'py, T = f64> = PyReadonlyArray2<'py, T>;

#[derive(FromPyObject)]
struct CompartmentColumns<'py> {
    level: Given<'py>,
    area_m2: Given<'py>,
    ignitions: Given<'py>,
    suppression: Given<'py>,
    worth: Given<'py>,
    speed_m_per_min: Given<'py>,
    position_m: Pairs<'py>,
}

#[derive(FromPyObject)]
struct OpeningColumns<'py> {
    between: Pairs<'py, u32>,
    distance_m: Pairs<'py>,
    position_m: Pairs<'py>,
}

#[derive(FromPyObject)]
struct CrossingColumns<'py> {
    compartment: Given<'py, u32>,
    between: Pairs<'py, u32>,
    length_m: Given<'py>,
}

fn rows<'a, T: numpy::Element>(pairs: &'a Pairs<T>) -> PyResult<&'a [[T; 2]]> {
    Ok(pairs.as_slice()?.as_chunks().0)
}

fn pair(pair: [f64; 2]) -> Option<[f64; 2]> {
    given(pair[0]).map(|_| pair)
}

impl CompartmentColumns<'_> {
    fn rows(&self) -> PyResult<Vec<Compartment>> {
        let (level, area_m2, worth) =
            (self.level.as_slice()?, self.area_m2.as_slice()?, self.worth.as_slice()?);
        let (ignitions, suppression) = (self.ignitions.as_slice()?, self.suppression.as_slice()?);
        let (speed, position_m) = (self.speed_m_per_min.as_slice()?, rows(&self.position_m)?);
        let compartment = |row: usize| Compartment {
            level: level[row],
            area_m2: area_m2[row],
            ignitions: ignitions[row],
            suppression: suppression[row],
            worth: worth[row],
            speed_m_per_min: given(speed[row]),
            position_m: pair(position_m[row]),
        };
        Ok((0..level.len()).map(compartment).collect())
    }
}

impl OpeningColumns<'_> {
    fn rows(&self) -> PyResult<Vec<Opening>> {
        let (between, distance_m, position_m) =
            (rows(&self.between)?, rows(&self.distance_m)?, rows(&self.position_m)?);
        let opening = |row: usize| Opening {
            between: between[row],
            distance_m: pair(distance_m[row]),
            position_m: pair(position_m[row]),
        };
        Ok((0..between.len()).map(opening).collect())
    }
}

impl CrossingColumns<'_> {
    fn rows(&self) -> PyResult<Vec<Crossing>> {
        let (compartment, between, length_m) =
            (self.compartment.as_slice()?, rows(&self.between)?, self.length_m.as_slice()?);
        let crossing = |row: usize| Crossing {
            compartment: compartment[row],
            between: between[row],
            length_m: length_m[row],
        };
        Ok((0..between.len()).map(crossing).collect())
    }
}

#[derive(FromPyObject)]
struct SpreadOptions {
    tmax_min: f64,
    method: String,
    samples: Option<u64>,
    relative_error: f64,
    seed: u64,
}

impl SpreadOptions {
    fn method(&self) -> Method {
        let Self { samples, relative_error, seed, .. } = *self;
        match self.method.as_str() {
            "best-route" => Method::BestRoute,
            _ => Method::AllRoutes(Sampling { samples, relative_error, seed }),
        }
    }
}

#[derive(FromPyObject)]
struct KindSetting<'py> {
    kind: usize,
    key: String,
    values: Given<'py>,
}

#[derive(FromPyObject)]
struct KindBounds {
    kind: usize,
    lower_days: f64,
    upper_days: f64,
}

#[derive(FromPyObject)]
struct ScenarioColumns<'py> {
    settings: Vec<KindSetting<'py>>,
    speed_m_per_min: Given<'py>,
    tmax_min: Given<'py>,
    mtbf_bounds: Vec<KindBounds>,
}

/// The tables have a row per door and a column per interval.
#[derive(FromPyObject)]
struct PlanTables<'py> {
    doors: Given<'py, usize>,
    leaks: Pairs<'py>,
    prices: Pairs<'py>,
    budget: f64,
    pay_prices: bool,
}

#[derive(IntoPyObject)]
struct Spread<'py> {
    loss: f64,
    standard_error: f64,
    samples: Option<u64>,
    caused: Made<'py>,
    received: Made<'py>,
}

impl<'py> Spread<'py> {
    fn new(py: Python<'py>, losses: Losses) -> Self {
        Self {
            loss: losses.total.value,
            standard_error: losses.total.standard_error,
            samples: losses.samples,
            caused: losses.caused.into_pyarray(py),
            received: losses.received.into_pyarray(py),
        }
    }
}

#[derive(IntoPyObject)]
struct Estimates<'py> {
    value: Made<'py>,
    standard_error: Made<'py>,
}

impl<'py> Estimates<'py> {
    fn new(py: Python<'py>, estimates: &[Estimate]) -> Self {
        Self {
            value: PyArray1::from_iter(py, estimates.iter().map(|estimate| estimate.value)),
            standard_error: PyArray1::from_iter(py, estimates.iter().map(|estimate| estimate.standard_error)),
        }
    }
}

#[derive(IntoPyObject)]
struct DoorEffects<'py> {
    spread: Spread<'py>,
    changes: Estimates<'py>,
}

#[derive(IntoPyObject)]
struct Probabilities<'py> {
    matrix: Made<'py>,
    samples: Option<u64>,
}

/// The first three have an entry for all fires, and then one per origin.
#[derive(IntoPyObject)]
struct OneFire<'py> {
    mean_loss: Made<'py>,
    loss_95: Made<'py>,
    loss_99: Made<'py>,
    loss: Made<'py>,
    exceedance: Made<'py>,
}

#[derive(IntoPyObject)]
struct Swept<'py> {
    losses: Estimates<'py>,
    lower: Made<'py>,
    upper: Made<'py>,
}

#[derive(IntoPyObject)]
struct Plan {
    choices: Vec<usize>,
    is_proven_best: bool,
}

/// A building's geometry and worth, without its doors.
#[pyclass(frozen, module = "bosai._core.fire")]
pub struct Geometry {
    layout: Layout,
    graph: Graph,
}

impl Geometry {
    fn reach(&self, options: &SpreadOptions) -> Reach<'_> {
        Reach::new(&self.layout, &self.graph, options.tmax_min)
    }
}

#[pymethods]
impl Geometry {
    #[new]
    fn new(
        py: Python<'_>,
        compartments: CompartmentColumns,
        openings: OpeningColumns,
        crossings: CrossingColumns,
        speed_m_per_min: f64,
    ) -> PyResult<Self> {
        let (compartments, openings, crossings) = (compartments.rows()?, openings.rows()?, crossings.rows()?);
        run(py, |context| {
            let layout = Layout::new(compartments, openings, &crossings)?;
            Ok(Self { graph: Graph::new(context, &layout, speed_m_per_min)?, layout })
        })
    }

    fn spread<'py>(&self, py: Python<'py>, leaks: Given, options: SpreadOptions) -> PyResult<Spread<'py>> {
        let (leaks, reach) = (leaks.as_slice()?, self.reach(&options));
        Ok(Spread::new(py, run(py, |context| fire::spread(context, reach, leaks, options.method()))?))
    }

    /// The change that each alternative leak makes at each door.
    fn doors<'py>(
        &self,
        py: Python<'py>,
        leaks: Given,
        doors: Given<usize>,
        alternatives: Vec<f64>,
        options: SpreadOptions,
    ) -> PyResult<DoorEffects<'py>> {
        let (leaks, doors, reach) = (leaks.as_slice()?, doors.as_slice()?, self.reach(&options));
        let effects = run(py, |context| {
            fire::door_effects(context, reach, leaks, doors, &alternatives, options.method())
        })?;
        Ok(DoorEffects {
            spread: Spread::new(py, effects.losses),
            changes: Estimates::new(py, &effects.changes),
        })
    }

    /// A row per origin of the probability of reaching each compartment.
    fn reach_from<'py>(
        &self,
        py: Python<'py>,
        leaks: Given,
        origins: Vec<u32>,
        options: SpreadOptions,
    ) -> PyResult<Probabilities<'py>> {
        let (leaks, reach) = (leaks.as_slice()?, self.reach(&options));
        let (matrix, samples) =
            run(py, |context| fire::probabilities(context, reach, leaks, &origins, options.method()))?;
        Ok(Probabilities { matrix: matrix.into_pyarray(py), samples })
    }

    fn one_fire<'py>(
        &self,
        py: Python<'py>,
        leaks: Given,
        samples: u64,
        options: SpreadOptions,
    ) -> PyResult<OneFire<'py>> {
        let (leaks, reach) = (leaks.as_slice()?, self.reach(&options));
        let fires = run(py, |context| fire::one_fire(context, reach, leaks, samples, options.seed))?;
        let summaries = || std::iter::once(&fires.overall).chain(&fires.by_origin);
        Ok(OneFire {
            mean_loss: PyArray1::from_iter(py, summaries().map(|summary| summary.mean)),
            loss_95: PyArray1::from_iter(py, summaries().map(|summary| summary.percentile_95)),
            loss_99: PyArray1::from_iter(py, summaries().map(|summary| summary.percentile_99)),
            loss: PyArray1::from_iter(py, fires.exceedance.iter().map(|&(loss, _)| loss)),
            exceedance: PyArray1::from_iter(py, fires.exceedance.iter().map(|&(_, share)| share)),
        })
    }

    /// Each scenario's loss, with its bounds if there are any on an MTBF.
    fn sweep<'py>(
        &self,
        py: Python<'py>,
        doors: DoorColumns,
        scenarios: ScenarioColumns,
        options: SpreadOptions,
    ) -> PyResult<Swept<'py>> {
        let settings = scenarios.settings.iter().map(|setting| {
            Ok(Setting { kind: setting.kind, key: key(&setting.key)?, values: setting.values.as_slice()? })
        });
        let bounds = scenarios.mtbf_bounds.iter();
        let bounds = bounds.map(|&KindBounds { kind, lower_days, upper_days }| MtbfBounds {
            kind,
            lower_days,
            upper_days,
        });
        let scenarios = Scenarios {
            doors: &doors.doors()?,
            settings: &settings.collect::<PyResult<Vec<_>>>()?,
            speed_m_per_min: scenarios.speed_m_per_min.as_slice()?,
            tmax_min: scenarios.tmax_min.as_slice()?,
            mtbf_bounds: &bounds.collect::<Vec<_>>(),
        };
        let swept = run(py, |context| fire::sweep(context, &self.layout, &scenarios, options.method()))?;
        let [lower, upper] =
            [0, 1].map(|side| PyArray1::from_iter(py, swept.bounds.iter().map(|bounds| bounds[side])));
        Ok(Swept { losses: Estimates::new(py, &swept.losses), lower, upper })
    }

    fn plan(
        &self,
        py: Python<'_>,
        leaks: Given,
        tables: PlanTables,
        options: SpreadOptions,
    ) -> PyResult<Plan> {
        let problem = PlanProblem {
            leaks: leaks.as_slice()?,
            doors: tables.doors.as_slice()?,
            options: tables.leaks.as_array().ncols(),
            option_leaks: tables.leaks.as_slice()?,
            prices: tables.prices.as_slice()?,
            budget: tables.budget,
            pay_prices: tables.pay_prices,
        };
        let plan = run(py, |context| fire::plan(context, self.reach(&options), &problem, options.method()))?;
        Ok(Plan { choices: plan.choices, is_proven_best: plan.is_proven_best })
    }
}
