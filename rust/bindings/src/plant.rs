//! A plant arrives as the checked pydantic model of its file, and stays here solved.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use bosai_core::Error;
use bosai_core::plant::{
    self as core, Allowable, Blocks, Bracket, Chain, Doubt, Explicit, Fuel, Generators, Group, Kind, Knob,
    Outage, Part, Power, Progress, Room, Sampling, Solver, Subsystem, Supply, System, Units,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::runtime::{run, to_python};

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Object<'py> = Bound<'py, PyAny>;
/// Samples, relative error and seed.
type SamplingTuple = (Option<u64>, f64, u64);
/// Unavailability, outages per hour, their standard errors, and samples.
type OutageTuple = (f64, f64, f64, f64, u64);
type ContributorTuple = (Vec<usize>, Vec<u32>, f64, f64, f64);
type BracketTuple = (Vec<usize>, f64, f64, f64);
type Transitions<'py> = (Array<'py, i64>, Array<'py, i64>, Array<'py, f64>);
type States<'py> = (Array<'py, f64>, Array<'py, f64>, Array<'py, u32>, Array<'py, u32>);

const REPORT_EVERY: Duration = Duration::from_millis(100);
const SOLVERS: [(&str, Solver); 3] =
    [("gth", Solver::Gth), ("gauss-seidel", Solver::GaussSeidel), ("aggregation", Solver::Aggregation)];

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Solved>()?;
    module.add_function(wrap_pyfunction!(stationary, module)?)
}

/// The probabilities, the solver used, its iterations and the residual. Any other `method` leaves the choice.
#[pyfunction]
fn stationary<'py>(
    py: Python<'py>,
    size: usize,
    sources: PyReadonlyArray1<'py, usize>,
    targets: PyReadonlyArray1<'py, usize>,
    rates: PyReadonlyArray1<'py, f64>,
    method: &str,
) -> PyResult<(Array<'py, f64>, &'static str, usize, f64)> {
    let (sources, targets, rates) = (sources.as_slice()?, targets.as_slice()?, rates.as_slice()?);
    let solver = SOLVERS.iter().find(|(name, _)| *name == method).map(|&(_, solver)| solver);
    let (solved, residual) = run(py, |context| {
        let moves = sources.iter().zip(targets).zip(rates).map(|((&from, &to), &rate)| (from, to, rate));
        let chain = Chain::new(size, moves)?;
        let solved = core::stationary(&chain, solver, context)?;
        let residual = solved.residual(&chain);
        Ok((solved, residual))
    })?;
    Ok((
        solved.probability.into_pyarray(py),
        SOLVERS.iter().find(|(_, solver)| *solver == solved.solver).map_or("", |(name, _)| name),
        solved.iterations,
        residual,
    ))
}

/// A plant with each of its subsystems solved.
#[pyclass(frozen, module = "bosai._core.plant")]
struct Solved {
    plant: core::Plant,
    blocks: Blocks,
}

#[pymethods]
impl Solved {
    /// `names` are the resources in order, and `table` is `allowable_hours`, flat, if the plant has no room.
    #[new]
    fn new(
        py: Python<'_>,
        model: &Object,
        names: Vec<String>,
        table: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let resources: Vec<u32> = by_resource(model, "resources", &names)?.into_iter().flatten().collect();
        let allowable = match optional(model, "room")? {
            Some(room) => Allowable::Room(Room {
                heat_capacity_kwh_per_k: get(&room, "heat_capacity_kwh_per_k")?,
                allowed_rise_k: get(&room, "allowed_rise_k")?,
                load_kw: get(&room, "load_kw")?,
                cooling_kw: by_resource(&room, "cooling_kw", &names)?.into_iter().flatten().collect(),
            }),
            None => Allowable::Table {
                shape: resources.iter().map(|&count| count as usize + 1).collect(),
                hours: table.as_slice()?.to_vec(),
            },
        };
        let subsystems = model.getattr("subsystems")?.try_iter()?.map(|entry| subsystem(&entry?, &names));
        let subsystems = subsystems.collect::<PyResult<_>>()?;
        let plant =
            core::Plant { resources, allowable, recovery_hours: get(model, "recovery_hours")?, subsystems };
        run(py, |context| {
            let solved = Self { blocks: Blocks::solve(&plant, context)?, plant };
            solved.system()?;
            Ok(solved)
        })
    }

    /// The outage, by carried heat if `sampling` is given; the share of time short of cooling; and log10 of
    /// the states. `listener` is told how many samples are done, and of about how many.
    #[pyo3(signature = (recovery_hours, sampling, listener=None))]
    fn outage(
        &self,
        py: Python<'_>,
        recovery_hours: f64,
        sampling: Option<SamplingTuple>,
        listener: Option<Py<PyAny>>,
    ) -> PyResult<(OutageTuple, f64, f64)> {
        reporting_to(listener, |progress| {
            run(py, |context| {
                let system = self.system()?;
                let outage = match sampling {
                    Some(sampling) => {
                        system.carried_heat(recovery_hours, to_sampling(sampling), progress, context)?
                    }
                    None => system.per_state(context)?,
                };
                let Outage {
                    unavailability,
                    outages_per_hour,
                    standard_error,
                    outages_standard_error,
                    samples,
                } = outage;
                let figures =
                    (unavailability, outages_per_hour, standard_error, outages_standard_error, samples);
                Ok((figures, system.shortfall(context)?, system.states_log10()))
            })
        })
    }

    /// Whether cooling never suffices, whether `unavailability` may be far off, and a rough carried-heat
    /// figure.
    fn doubt(
        &self,
        py: Python<'_>,
        unavailability: f64,
        shortfall: f64,
    ) -> PyResult<(bool, bool, Option<f64>)> {
        Ok(match run(py, |context| self.system()?.doubt(unavailability, shortfall, context))? {
            Doubt::None => (false, false, None),
            Doubt::NeverEnough => (true, false, None),
            Doubt::FarOff(rough) => (false, true, rough),
        })
    }

    fn if_perfect(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        run(py, |context| self.blocks.if_perfect(&self.plant, context))
    }

    /// For each: the subsystems' states, the units running, the allowable hours, the probability and the
    /// contribution.
    fn contributors(&self, py: Python<'_>, count: usize) -> PyResult<Vec<ContributorTuple>> {
        let found = run(py, |context| self.system()?.contributors(count, context))?.into_iter();
        Ok(found
            .map(|it| {
                (
                    self.blocks.by_subsystem(&it.states),
                    it.running,
                    it.allowable_hours,
                    it.probability,
                    it.unavailability,
                )
            })
            .collect())
    }

    /// For each step: the subsystems restored, then the dropped, lifted and all-or-nothing figures.
    fn bracket(&self, py: Python<'_>, tolerance: Option<f64>) -> PyResult<Vec<BracketTuple>> {
        let steps =
            run(py, |context| Bracket::new(&self.plant, &self.blocks.parts).steps(tolerance, context))?;
        let members =
            |block: Option<usize>| block.map_or(Vec::new(), |block| self.blocks.members[block].clone());
        Ok(steps
            .iter()
            .map(|&(restored, it)| (members(restored), it.dropped, it.lifted, it.all_or_nothing))
            .collect())
    }

    /// The dropped, lifted and all-or-nothing figures with one subsystem simplified.
    fn simplified(&self, py: Python<'_>, subsystem: usize) -> PyResult<(f64, f64, f64)> {
        let bounds = run(py, |context| {
            Bracket::new(&self.plant, &self.blocks.parts)
                .bounds(|block| block == self.blocks.block_of[subsystem], context)
        })?;
        Ok((bounds.dropped, bounds.lifted, bounds.all_or_nothing))
    }

    /// The unavailability, outages per hour and standard error of each row of `values`, which is flat.
    fn sweep<'py>(
        &self,
        py: Python<'py>,
        knobs: Vec<(Option<usize>, String, usize, usize)>,
        values: PyReadonlyArray1<'py, f64>,
        sampling: Option<SamplingTuple>,
    ) -> PyResult<[Array<'py, f64>; 3]> {
        let knob = |(subsystem, field, resource, entry)| Knob { subsystem, field, resource, entry };
        let (knobs, values) = (knobs.into_iter().map(knob).collect::<Vec<_>>(), values.as_slice()?);
        let sampling = sampling.map(to_sampling);
        let outages =
            run(py, |context| core::sweep(&self.plant, &self.blocks, &knobs, values, sampling, context))?;
        let column = |figure: fn(&Outage) -> f64| PyArray1::from_iter(py, outages.iter().map(figure));
        Ok([column(|it| it.unavailability), column(|it| it.outages_per_hour), column(|it| it.standard_error)])
    }

    /// By state of one subsystem: its probability and exit rate, and flat rows of its counts and supports.
    /// `with_fuel` joins it with the fuel that its engines burn.
    fn states<'py>(&self, py: Python<'py>, subsystem: usize, with_fuel: bool) -> PyResult<States<'py>> {
        let part = self.part(subsystem, with_fuel)?;
        let supports = (0..part.size()).flat_map(|state| part.supports(state)).copied();
        let (probability, exit_rate) =
            (PyArray1::from_slice(py, &part.probability), PyArray1::from_slice(py, &part.exit_rate));
        Ok((
            probability,
            exit_rate,
            PyArray1::from_slice(py, &part.counts),
            PyArray1::from_iter(py, supports),
        ))
    }

    /// Those of a subsystem, joined with any fuel that its engines burn.
    fn transitions<'py>(&self, py: Python<'py>, subsystem: usize) -> PyResult<Transitions<'py>> {
        let part = self.part(subsystem, true)?;
        let moves = part.chain.moves();
        Ok((
            PyArray1::from_iter(py, moves.clone().map(|(from, _, _)| from as i64)),
            PyArray1::from_iter(py, moves.clone().map(|(_, to, _)| to as i64)),
            PyArray1::from_iter(py, moves.map(|(_, _, rate)| rate)),
        ))
    }
}

impl Solved {
    fn system(&self) -> bosai_core::Result<System<'_>> {
        self.blocks.system(&self.plant)
    }

    fn part(&self, subsystem: usize, with_fuel: bool) -> PyResult<Cow<'_, Part>> {
        let joint = if with_fuel { self.blocks.with_fuel(subsystem).map_err(to_python)? } else { None };
        Ok(joint.map_or(Cow::Borrowed(self.blocks.own(subsystem)), Cow::Owned))
    }
}

/// Passes progress on to Python now and then, from the calling thread only. An error there, such as Ctrl-C,
/// stops the work.
fn reporting_to<T>(listener: Option<Py<PyAny>>, work: impl FnOnce(Progress) -> PyResult<T>) -> PyResult<T> {
    let Some(listener) = listener else { return work(&|_, _| Ok(())) };
    let (caller, last, failure) = (thread::current().id(), Mutex::new(Instant::now()), OnceLock::new());
    let outcome = work(&|done, total| {
        if thread::current().id() == caller
            && let Ok(mut last) = last.lock()
            && last.elapsed() >= REPORT_EVERY
        {
            *last = Instant::now();
            if let Err(error) = Python::attach(|py| listener.call1(py, (done, total)).map(drop)) {
                failure.get_or_init(|| error);
                return Err(Error::Interrupted);
            }
        }
        Ok(())
    });
    failure.into_inner().map_or(outcome, Err)
}

fn to_sampling((samples, relative_error, seed): SamplingTuple) -> Sampling {
    Sampling { samples, relative_error, seed }
}

fn get<'py, T: FromPyObjectOwned<'py>>(model: &Object<'py>, field: &str) -> PyResult<T> {
    model.getattr(field)?.extract().map_err(Into::into)
}

fn optional<'py>(model: &Object<'py>, field: &str) -> PyResult<Option<Object<'py>>> {
    Ok(Some(model.getattr(field)?).filter(|value| !value.is_none()))
}

/// A field that maps resources' names to values, as a list in the order of `names`.
fn by_resource<'py, T: FromPyObjectOwned<'py>>(
    model: &Object<'py>,
    field: &str,
    names: &[String],
) -> PyResult<Vec<Option<T>>> {
    let mut given: HashMap<String, T> = get(model, field)?;
    Ok(names.iter().map(|name| given.remove(name)).collect())
}

fn subsystem(model: &Object, names: &[String]) -> PyResult<Subsystem> {
    let kind = match get::<String>(model, "type")?.as_str() {
        "units" => {
            Kind::Units(Units { group: group(model)?, supports: by_resource(model, "supports", names)? })
        }
        "power" => Kind::Power(Power {
            engines: generators(model, "engines")?,
            fuel: optional(model, "engines")?.map_or(Ok(None), |engines| get(&engines, "fuel"))?,
            utility: supply(&model.getattr("utility")?)?,
            turbines: generators(model, "turbines")?,
            required_kw: get(model, "required_kw")?,
            boilers: get(model, "boilers")?,
            supports: by_resource(model, "supports", names)?,
        }),
        "fuel" => {
            let fed: Option<Vec<String>> = get(model, "feeds")?;
            let feeds = names.iter().map(|name| fed.as_ref().is_none_or(|fed| fed.contains(name))).collect();
            Kind::Fuel(Fuel {
                mains: supply(model)?,
                lpg_hours: get(model, "lpg_hours")?,
                stages: get(model, "stages")?,
                feeds,
            })
        }
        _ => Kind::Explicit(Explicit {
            size: get(model, "size")?,
            transitions: get(model, "transitions")?,
            supports: by_resource(model, "supports", names)?,
        }),
    };
    Ok(Subsystem { name: get(model, "name")?, kind })
}

fn group(model: &Object) -> PyResult<Group> {
    Ok(Group {
        duty: get(model, "duty")?,
        spare: get(model, "spare")?,
        mtbf_hours: get(model, "mtbf_hours")?,
        mttr_hours: get(model, "mttr_hours")?,
        crews: get(model, "crews")?,
        start_failure: get(model, "start_failure")?,
        restart_hours: get(model, "restart_hours")?,
        hot: get::<String>(model, "standby")? == "hot",
        standby_mtbf_hours: get::<Option<f64>>(model, "standby_mtbf_hours")?.unwrap_or(f64::INFINITY),
        test_interval_hours: get::<Option<f64>>(model, "test_interval_hours")?.unwrap_or(f64::INFINITY),
        common_cause: get(model, "common_cause")?,
    })
}

fn generators(power: &Object, field: &str) -> PyResult<Option<Generators>> {
    let convert = |model| Ok(Generators { group: group(&model)?, power_kw: get(&model, "power_kw")? });
    optional(power, field)?.map(convert).transpose()
}

fn supply(model: &Object) -> PyResult<Supply> {
    Ok(Supply { mtbf_hours: get(model, "mtbf_hours")?, mttr_hours: get(model, "mttr_hours")? })
}
