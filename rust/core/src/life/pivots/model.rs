//! The density of the pivots, when the location m and ln b of each row are linear in a design. The score is b·(y − m).

use super::weighting::Weighting;
use super::{Summit, too_flat};
use crate::life::cholesky::{Cholesky, add_outer, dot};
use crate::life::rows::{Row, Rows};
use crate::life::sample::Observation;
use crate::life::terms::Axis;
use crate::{Error, Result};

const MOST_NEWTON_STEPS: usize = 100;
const MOST_HALVINGS: usize = 60;
/// The mode only centres a proposal, so a tenth of a standard error is near enough for a last step.
const NEAR_ENOUGH: f64 = 0.01;

/// For each row, its columns for the location and then those for ln b.
/// The first of the latter is all ones, and the others have a mean of 0.
#[derive(Clone, Copy)]
pub struct Design<'a> {
    pub cells: &'a [f64],
    pub locations: usize,
    pub shapes: usize,
}

impl<'a> Design<'a> {
    #[inline(always)]
    pub(super) fn rows(&self) -> impl Iterator<Item = (&'a [f64], &'a [f64])> + use<'a> {
        let locations = self.locations;
        self.cells.chunks_exact(locations + self.shapes).map(move |row| row.split_at(locations))
    }
}

pub struct Model<'a> {
    pub design: Design<'a>,
    observations: Vec<Observation>,
    fixed_log_shape: f64,
    weighting: Weighting,
}

/// The best locations for some shape, and the curvature there.
pub struct Conditional {
    pub mode: Vec<f64>,
    pub information: Cholesky,
    pub log_root_determinant: f64,
}

impl Conditional {
    pub fn starting_at(locations: &[f64]) -> Self {
        Self { mode: locations.into(), information: Cholesky::default(), log_root_determinant: 0.0 }
    }
}

impl<'a> Model<'a> {
    pub fn new(rows: Rows, axis: Axis, design: Design<'a>, summit: &Summit) -> Result<Self> {
        let (p, q) = (design.locations, design.shapes);
        let sizes = [summit.locations.len(), summit.log_shapes.len(), summit.log_shape_covariance.len()];
        if p == 0 || design.cells.len() != rows.len() * (p + q) || sizes != [p, q.max(1), q * q] {
            return Err(Error::Input("the design does not match the rows".into()));
        }
        let rows: Vec<Row> = (0..rows.len()).map(|index| rows.get(index)).collect();
        let observations: Vec<_> = rows.iter().map(|row| Observation::new(row, &axis)).collect();
        let weighting = Weighting::new(&rows, &observations, &axis, design, summit).ok_or_else(too_flat)?;
        Ok(Self { design, observations, fixed_log_shape: summit.log_shapes[0], weighting })
    }

    pub fn is_large(&self) -> bool {
        self.observations.len() > 1000
    }

    /// About how far the density's centre lies from the maximum of the likelihood, in ln b.
    pub fn log_shape_bias(&self) -> f64 {
        self.weighting.log_shape_bias()
    }

    /// Each row's observation, tilt, columns for the location, b and ln b.
    #[inline(always)]
    fn each(&self, log_shapes: &[f64], mut take: impl FnMut(&Observation, [f64; 2], &[f64], f64, f64)) {
        let common = log_shapes.first().copied().unwrap_or(self.fixed_log_shape);
        let b = common.exp();
        let rows = self.observations.iter().zip(&self.weighting.tilts).zip(self.design.rows());
        for ((observation, &tilt), (x, w)) in rows {
            if w.len() > 1 {
                let log_b = dot(w, log_shapes);
                take(observation, tilt, x, log_b.exp(), log_b);
            } else {
                take(observation, tilt, x, b, common);
            }
        }
    }

    pub fn log_density(&self, locations: &[f64], log_shapes: &[f64]) -> f64 {
        let mut sum = log_shapes.first().map_or(0.0, |&log_b| self.weighting.of_log_shape(log_b));
        self.each(log_shapes, |observation, tilt, x, b, log_b| {
            let a = b * dot(x, locations);
            sum += observation.value(a, b, log_b) + tilt[0] * a + tilt[1] * b;
        });
        if sum.is_nan() { f64::NEG_INFINITY } else { sum }
    }

    /// Moves `known` to the mode for this shape, and says whether it was found. The density is concave there.
    pub fn improve(&self, known: &mut Conditional, log_shapes: &[f64], fallback: &[f64]) -> bool {
        let p = self.design.locations;
        let [mut value, other] = [&known.mode[..], fallback].map(|start| self.log_density(start, log_shapes));
        if other > value {
            known.mode.copy_from_slice(fallback);
            value = other;
        }
        for _ in 0..MOST_NEWTON_STEPS {
            let (mut step, mut information) = (vec![0.0; p], vec![0.0; p * p]);
            self.each(log_shapes, |observation, tilt, x, b, _| {
                let terms = observation.terms(b * dot(x, &known.mode), b);
                step.iter_mut().zip(x).for_each(|(sum, x)| *sum += b * (terms.a + tilt[0]) * x);
                add_outer(&mut information, x, -terms.aa * b * b);
            });
            let Some(factor) = Cholesky::of(information, p) else { return false };
            let decrement = factor.newton_step(&mut step);
            let along = |length: f64| -> Vec<f64> {
                known.mode.iter().zip(&step).map(|(from, step)| from + length * step).collect()
            };
            if decrement < NEAR_ENOUGH {
                let (mode, log_root_determinant) = (along(1.0), factor.log_root_determinant());
                *known = Conditional { mode, information: factor, log_root_determinant };
                return true;
            }
            let mut trials = (0..MOST_HALVINGS).map(|halvings| along(0.5f64.powi(halvings as i32)));
            let better = trials.find_map(|trial| {
                let reached = self.log_density(&trial, log_shapes);
                (reached > value).then_some((trial, reached))
            });
            let Some(better) = better else { return false };
            (known.mode, value) = better;
        }
        false
    }
}
