//! What Python gives for a question about a building.

use bosai_core::fire::{Barriers, Candidate, Compartment, Crossing, Method, Opening, Sampling};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::{Given, given};

pub type Pairs<'py, T = f64> = PyReadonlyArray2<'py, T>;

#[derive(FromPyObject)]
pub struct CompartmentColumns<'py> {
    pub level: Given<'py>,
    pub area_m2: Given<'py>,
    pub ignitions: Given<'py>,
    pub suppression: Given<'py>,
    pub worth: Given<'py>,
    pub speed_m_per_min: Given<'py>,
    pub position_m: Pairs<'py>,
    pub protected_by: Given<'py, u32>,
    pub stair: Given<'py, u32>,
}

#[derive(FromPyObject)]
pub struct OpeningColumns<'py> {
    pub between: Pairs<'py, u32>,
    pub distance_m: Pairs<'py>,
    pub position_m: Pairs<'py>,
}

#[derive(FromPyObject)]
pub struct CrossingColumns<'py> {
    pub compartment: Given<'py, u32>,
    pub between: Pairs<'py, u32>,
    pub length_m: Given<'py>,
}

fn rows<'a, T: numpy::Element>(pairs: &'a Pairs<T>) -> PyResult<&'a [[T; 2]]> {
    Ok(pairs.as_slice()?.as_chunks().0)
}

fn pair(pair: [f64; 2]) -> Option<[f64; 2]> {
    given(pair[0]).map(|_| pair)
}

impl CompartmentColumns<'_> {
    pub fn rows(&self) -> PyResult<Vec<Compartment>> {
        let (level, area_m2, worth) =
            (self.level.as_slice()?, self.area_m2.as_slice()?, self.worth.as_slice()?);
        let (ignitions, suppression) = (self.ignitions.as_slice()?, self.suppression.as_slice()?);
        let (speed, position_m) = (self.speed_m_per_min.as_slice()?, rows(&self.position_m)?);
        let (protected_by, stair) = (self.protected_by.as_slice()?, self.stair.as_slice()?);
        let place = |place: u32| Some(place).filter(|&place| place != u32::MAX);
        let compartment = |row: usize| Compartment {
            level: level[row],
            area_m2: area_m2[row],
            ignitions: ignitions[row],
            suppression: suppression[row],
            worth: worth[row],
            speed_m_per_min: given(speed[row]),
            position_m: pair(position_m[row]),
            protected_by: place(protected_by[row]),
            stair: place(stair[row]),
        };
        Ok((0..level.len()).map(compartment).collect())
    }
}

impl OpeningColumns<'_> {
    pub fn rows(&self) -> PyResult<Vec<Opening>> {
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
    pub fn rows(&self) -> PyResult<Vec<Crossing>> {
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
pub struct SpreadOptions {
    pub tmax_min: f64,
    pub method: String,
    pub samples: Option<u64>,
    pub relative_error: f64,
    pub seed: u64,
}

impl SpreadOptions {
    pub fn sampling(&self) -> Sampling {
        let Self { samples, relative_error, seed, .. } = *self;
        Sampling { samples, relative_error, seed }
    }

    pub fn method(&self) -> Method {
        match self.method.as_str() {
            "best-route" => Method::BestRoute,
            _ => Method::AllRoutes(self.sampling()),
        }
    }
}

#[derive(FromPyObject)]
pub struct KindSetting<'py> {
    pub kind: usize,
    pub key: String,
    pub values: Given<'py>,
}

#[derive(FromPyObject)]
pub struct KindBounds {
    pub kind: usize,
    pub lower_days: f64,
    pub upper_days: f64,
}

#[derive(FromPyObject)]
pub struct ScenarioColumns<'py> {
    pub settings: Vec<KindSetting<'py>>,
    pub speed_m_per_min: Given<'py>,
    pub tmax_min: Given<'py>,
    pub mtbf_bounds: Vec<KindBounds>,
}

/// The tables have a row per door and a column per interval.
#[derive(FromPyObject)]
pub struct PlanTables<'py> {
    pub doors: Given<'py, usize>,
    pub leaks: Pairs<'py>,
    pub prices: Pairs<'py>,
    pub budget: f64,
    pub pay_prices: bool,
}

#[derive(FromPyObject)]
pub struct BarrierColumns<'py> {
    leaks: Given<'py>,
    rating_min: Given<'py>,
    need_sets: Vec<Vec<u32>>,
    need_set_of: Given<'py, u32>,
}

impl BarrierColumns<'_> {
    pub fn barriers(&self) -> PyResult<Barriers<'_>> {
        Ok(Barriers {
            leaks: self.leaks.as_slice()?,
            rating_min: self.rating_min.as_slice()?,
            need_sets: &self.need_sets,
            need_set_of: self.need_set_of.as_slice()?,
        })
    }
}

#[derive(FromPyObject)]
pub struct CatalogueColumns<'py> {
    pub barriers: BarrierColumns<'py>,
    pub kinds: BarrierColumns<'py>,
    opening: Given<'py, u32>,
    kind: Given<'py, u32>,
    cost: Given<'py>,
}

impl CatalogueColumns<'_> {
    pub fn candidates(&self) -> PyResult<Vec<Candidate>> {
        let rows = self.opening.as_slice()?.iter().zip(self.kind.as_slice()?).zip(self.cost.as_slice()?);
        Ok(rows.map(|((&opening, &kind), &cost)| Candidate { opening, kind, cost }).collect())
    }
}
