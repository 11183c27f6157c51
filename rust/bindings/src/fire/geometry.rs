//! A building's geometry, and the questions that are asked of it.

use bosai_core::fire::{
    self, Barriers, Catalogue, Layout, MtbfBounds, Network, PlanProblem, Reach, Scenarios, Setting,
};
use bosai_core::{Context, Error};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::Given;
use super::answers::{
    Actions, Compared, DoorEffects, Escape, Estimates, Frequency, OneFire, Plan, Probabilities, Spread, Swept,
};
use super::arguments::{
    BarrierColumns, CatalogueColumns, CompartmentColumns, CrossingColumns, KindBounds, OpeningColumns,
    PlanTables, ScenarioColumns, SpreadOptions,
};
use super::doors::{DoorColumns, key};
use crate::runtime::run;

/// A building's geometry and worth, without its doors.
#[pyclass(frozen, module = "bosai._core.fire")]
pub struct Geometry(fire::Geometry);

impl Geometry {
    /// Asks a question of the building with these barriers. It is given their leaks.
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        barriers: &BarrierColumns,
        options: &SpreadOptions,
        question: impl FnOnce(&Context, Reach, &[f64]) -> bosai_core::Result<T> + Send,
    ) -> PyResult<T> {
        let barriers = barriers.barriers()?;
        run(py, |context| {
            question(
                context,
                Network::new(context, &self.0, &[barriers], options.tmax_min)?.reach(),
                barriers.leaks,
            )
        })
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
            fire::Geometry::new(context, Layout::new(compartments, openings, &crossings)?, speed_m_per_min)
                .map(Self)
        })
    }

    fn spread<'py>(
        &self,
        py: Python<'py>,
        barriers: BarrierColumns,
        options: SpreadOptions,
    ) -> PyResult<Spread<'py>> {
        let (losses, spreading) = self.ask(py, &barriers, &options, |context, reach, leaks| {
            Ok((fire::spread(context, reach, leaks, options.method())?, fire::spreading_fires(reach, leaks)))
        })?;
        Ok(Spread::new(py, losses, spreading))
    }

    /// The loss, or the frequency of any stair, in each version of the building, on common samples.
    fn compare<'py>(
        &self,
        py: Python<'py>,
        versions: Vec<BarrierColumns>,
        of_stairs: bool,
        options: SpreadOptions,
    ) -> PyResult<Compared<'py>> {
        let versions: Vec<Barriers> =
            versions.iter().map(BarrierColumns::barriers).collect::<PyResult<_>>()?;
        let compared = run(py, |context| match of_stairs {
            _ if versions.is_empty() => Err(Error::Input("there is nothing to compare".into())),
            true => fire::compare_stairs(context, &self.0.layout, &versions, options.sampling()),
            false => {
                let network = Network::new(context, &self.0, &versions, options.tmax_min)?;
                fire::compare(context, network.reach(), &versions, options.method())
            }
        })?;
        Ok(Compared::new(py, compared))
    }

    /// How often fire takes the stairs, and the change from making each door perfect and from wedging it.
    fn escape<'py>(
        &self,
        py: Python<'py>,
        barriers: BarrierColumns,
        doors: Given<usize>,
        only_any: bool,
        options: SpreadOptions,
    ) -> PyResult<Escape<'py>> {
        let (barriers, doors) = (barriers.barriers()?, doors.as_slice()?);
        let escape = run(py, |context| {
            fire::escape(context, &self.0.layout, &barriers, doors, only_any, options.sampling())
        })?;
        let frequency = |frequency| Frequency::new(py, frequency);
        Ok(Escape {
            any: frequency(escape.any),
            every: escape.every.map(frequency),
            stairs: escape.stairs.into_iter().map(frequency).collect(),
        })
    }

    fn actions(
        &self,
        py: Python<'_>,
        catalogue: CatalogueColumns,
        budget: f64,
        of_stairs: bool,
        options: SpreadOptions,
    ) -> PyResult<Actions> {
        let (barriers, kinds) = (catalogue.barriers.barriers()?, catalogue.kinds.barriers()?);
        let (catalogue, sampling) =
            (&Catalogue { barriers, kinds, candidates: &catalogue.candidates()? }, options.sampling());
        let actions = run(py, |context| match of_stairs {
            true => fire::actions_for_escape(context, &self.0.layout, catalogue, budget, sampling),
            false => {
                fire::actions_for_property(context, &self.0, catalogue, budget, options.tmax_min, sampling)
            }
        })?;
        Ok(actions.into())
    }

    /// The change that each candidate makes alone.
    fn kind_effects<'py>(
        &self,
        py: Python<'py>,
        catalogue: CatalogueColumns,
        options: SpreadOptions,
    ) -> PyResult<Estimates<'py>> {
        let (barriers, kinds) = (catalogue.barriers.barriers()?, catalogue.kinds.barriers()?);
        let catalogue = &Catalogue { barriers, kinds, candidates: &catalogue.candidates()? };
        let effects = run(py, |context| {
            fire::kind_effects(context, &self.0, catalogue, options.tmax_min, options.method())
        })?;
        Ok(Estimates::new(py, &effects))
    }

    /// The change that each alternative leak makes at each door.
    fn doors<'py>(
        &self,
        py: Python<'py>,
        barriers: BarrierColumns,
        doors: Given<usize>,
        alternatives: Vec<f64>,
        options: SpreadOptions,
    ) -> PyResult<DoorEffects<'py>> {
        let doors = doors.as_slice()?;
        let (effects, spreading) = self.ask(py, &barriers, &options, |context, reach, leaks| {
            let effects = fire::door_effects(context, reach, leaks, doors, &alternatives, options.method())?;
            Ok((effects, fire::spreading_fires(reach, leaks)))
        })?;
        Ok(DoorEffects {
            spread: Spread::new(py, effects.losses, spreading),
            changes: Estimates::new(py, &effects.changes),
        })
    }

    /// A row per origin of the probability of reaching each compartment.
    fn reach_from<'py>(
        &self,
        py: Python<'py>,
        barriers: BarrierColumns,
        origins: Vec<u32>,
        options: SpreadOptions,
    ) -> PyResult<Probabilities<'py>> {
        let (matrix, samples) = self.ask(py, &barriers, &options, |context, reach, leaks| {
            fire::probabilities(context, reach, leaks, &origins, options.method())
        })?;
        Ok(Probabilities { matrix: matrix.into_pyarray(py), samples })
    }

    fn one_fire<'py>(
        &self,
        py: Python<'py>,
        barriers: BarrierColumns,
        samples: u64,
        options: SpreadOptions,
    ) -> PyResult<OneFire<'py>> {
        let fires = self.ask(py, &barriers, &options, |context, reach, leaks| {
            fire::one_fire(context, reach, leaks, samples, options.seed)
        })?;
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
        barriers: BarrierColumns,
        doors: DoorColumns,
        systems: DoorColumns,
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
            doors: &doors.doors()?.followed_by(systems.doors()?),
            barriers: barriers.barriers()?,
            settings: &settings.collect::<PyResult<Vec<_>>>()?,
            speed_m_per_min: scenarios.speed_m_per_min.as_slice()?,
            tmax_min: scenarios.tmax_min.as_slice()?,
            mtbf_bounds: &bounds.collect::<Vec<_>>(),
        };
        let swept = run(py, |context| fire::sweep(context, &self.0.layout, &scenarios, options.method()))?;
        let [lower, upper] =
            [0, 1].map(|side| PyArray1::from_iter(py, swept.bounds.iter().map(|bounds| bounds[side])));
        Ok(Swept { losses: Estimates::new(py, &swept.losses), lower, upper })
    }

    fn plan(
        &self,
        py: Python<'_>,
        barriers: BarrierColumns,
        tables: PlanTables,
        options: SpreadOptions,
    ) -> PyResult<Plan> {
        let problem = PlanProblem {
            leaks: barriers.barriers()?.leaks,
            doors: tables.doors.as_slice()?,
            options: tables.leaks.as_array().ncols(),
            option_leaks: tables.leaks.as_slice()?,
            prices: tables.prices.as_slice()?,
            budget: tables.budget,
            pay_prices: tables.pay_prices,
        };
        let plan = self.ask(py, &barriers, &options, |context, reach, _| {
            fire::plan(context, reach, &problem, options.method())
        })?;
        Ok(Plan { choices: plan.choices, is_proven_best: plan.is_proven_best })
    }
}
