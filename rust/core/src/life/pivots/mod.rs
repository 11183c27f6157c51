//! Draws of the parameters whose quantiles are confidence bounds, however few the failures.
//!
//! Given the pattern of the residuals, (μ̂ − μ)/σ̂ and σ̂/σ are pivots with a known density: the likelihood
//! times dμ dσ/σ (Fisher 1934; Lawless 1978). That is exact for a complete test, or one stopped at a failure.
//! `weighting` adapts the second factor to other data. The density is sampled by importance on a shifted lattice:
//! ln b first, and then the locations around their best value for that b.

mod model;
mod weighting;

use std::f64::consts::PI;

use rand::Rng;

pub use self::model::Design;
use self::model::{Conditional, Model};
use super::cholesky::{Cholesky, add_outer};
use super::rows::Rows;
use super::terms::Axis;
use crate::{Context, Error, Result, random};

const DRAWS_PER_PIECE: usize = 512;
const PILOT_ROUNDS: usize = 2;
/// Draws this close in ln b share a proposal for their locations.
const SAME_SHAPE: f64 = 0.03;
/// Proposals are a little wider than what they stand for, so that no weight is large.
const WIDENING: f64 = 1.1;

/// The maximum of the likelihood.
pub struct Summit<'a> {
    pub locations: &'a [f64],
    /// The coefficients of ln b. With no columns for them, this holds the fixed ln b.
    pub log_shapes: &'a [f64],
    pub log_shape_covariance: &'a [f64],
}

/// Each draw has the coefficients of the location, those of ln b, and a weight. The weights sum to 1.
pub fn pivots(
    context: &Context,
    rows: Rows,
    axis: Axis,
    design: Design,
    summit: &Summit,
    draws: usize,
    seed: u64,
) -> Result<Vec<f64>> {
    let model = Model::new(rows, axis, design, summit)?;
    let (p, q) = (design.locations, design.shapes);
    let mut generator = random::stream(seed, 0);
    let lattice = Lattice::new((0..p + q).map(|_| generator.random()).collect());
    let shapes = Proposal::fitted(context, &model, summit, &lattice)?;
    let mut out = vec![0.0; draws * (p + q + 1)];
    let pieces = out.chunks_mut(DRAWS_PER_PIECE * (p + q + 1)).enumerate();
    context.map(pieces, |(piece, out)| {
        let mut known = Conditional::starting_at(summit.locations);
        let (mut solved_at, mut is_solved) = (Vec::new(), None);
        for (index, draw) in (piece * DRAWS_PER_PIECE..).zip(out.chunks_mut(p + q + 1)) {
            if model.is_large() {
                context.check()?;
            }
            let (locations, rest) = draw.split_at_mut(p);
            let (log_shapes, weight) = rest.split_at_mut(q);
            let mut log_density = lattice.fill(index, draws, 0, log_shapes);
            shapes.place(log_shapes);
            let moved: f64 = log_shapes.iter().zip(&solved_at).map(|(x, y): (_, &f64)| (x - y).abs()).sum();
            if is_solved.is_none() || moved > SAME_SHAPE {
                is_solved = Some(model.improve(&mut known, log_shapes, summit.locations));
                log_shapes.clone_into(&mut solved_at);
            }
            weight[0] = f64::NEG_INFINITY;
            if is_solved == Some(true) {
                log_density += lattice.fill(index, draws, q, locations) + known.log_root_determinant;
                known.information.backward(locations);
                locations.iter_mut().zip(&known.mode).for_each(|(x, mode)| *x += mode);
                weight[0] = model.log_density(locations, log_shapes) - log_density;
            }
        }
        Ok(())
    })?;
    normalise(&mut out, p + q + 1)?;
    Ok(out)
}

/// Turns the last number of each draw from the logarithm of a weight into a share.
fn normalise(draws: &mut [f64], width: usize) -> Result<()> {
    let top = draws.chunks(width).fold(f64::NEG_INFINITY, |top, draw| top.max(draw[width - 1]));
    if !top.is_finite() {
        return Err(too_flat());
    }
    let mut total = 0.0;
    for draw in draws.chunks_mut(width) {
        draw[width - 1] = (draw[width - 1] - top).exp().max(0.0);
        total += draw[width - 1];
    }
    draws.chunks_mut(width).for_each(|draw| draw[width - 1] /= total);
    Ok(())
}

fn too_flat() -> Error {
    Error::NoSolution(
        "the likelihood is too flat for calibrated bounds; fix the shape, or fit fewer terms".into(),
    )
}

/// Evenly spread points: equal steps along the first axis, and multiples of irrational numbers along the others.
struct Lattice {
    shifts: Vec<f64>,
    steps: Vec<f64>,
}

impl Lattice {
    fn new(shifts: Vec<f64>) -> Self {
        let is_prime = |n: &u32| (2..*n).all(|factor| !n.is_multiple_of(factor));
        let roots = (2..).filter(is_prime).filter(|&n| n != 5).map(|n| f64::from(n).sqrt());
        let steps = [0.0, 0.5 * (5f64.sqrt() - 1.0)].into_iter().chain(roots).take(shifts.len()).collect();
        Self { shifts, steps }
    }

    /// Logistic variates along the axes from `first` on. Gives their log-density, less a constant.
    fn fill(&self, index: usize, count: usize, first: usize, out: &mut [f64]) -> f64 {
        let mut density = 1.0;
        for (axis, x) in (first..).zip(out) {
            let share = match axis {
                0 => (index as f64 + 0.25 + 0.5 * self.shifts[0]) / count as f64,
                _ => (self.shifts[axis] + index as f64 * self.steps[axis]).fract().max(1e-12),
            };
            *x = (share / (1.0 - share)).ln() * (WIDENING * 3f64.sqrt() / PI);
            density *= 4.0 * share * (1.0 - share);
        }
        density.ln()
    }
}

/// Where the coefficients of ln b are drawn.
struct Proposal {
    centre: Vec<f64>,
    spread: Cholesky,
}

impl Proposal {
    /// Matches the mean and covariance of their density, with the locations integrated out by Laplace's method.
    fn fitted(context: &Context, model: &Model, summit: &Summit, lattice: &Lattice) -> Result<Self> {
        let q = model.design.shapes;
        let mut covariance: Vec<f64> = summit.log_shape_covariance.iter().map(|cell| 2.0 * cell).collect();
        let spread = |covariance: &[f64]| Cholesky::of(covariance.into(), q).ok_or_else(too_flat);
        let mut proposal = Self { centre: summit.log_shapes[..q].into(), spread: spread(&covariance)? };
        if q == 0 {
            return Ok(proposal);
        }
        proposal.centre[0] += model.log_shape_bias();
        let count = if q == 1 { 24 } else { 128 * q };
        for _ in 0..PILOT_ROUNDS {
            let mut points = vec![0.0; count * (q + 1)];
            let mut known = Conditional::starting_at(summit.locations);
            for (index, point) in points.chunks_mut(q + 1).enumerate() {
                context.check()?;
                let log_density = lattice.fill(index, count, 0, &mut point[..q]);
                proposal.place(&mut point[..q]);
                point[q] = match model.improve(&mut known, &point[..q], summit.locations) {
                    true => {
                        model.log_density(&known.mode, &point[..q]) - known.log_root_determinant - log_density
                    }
                    false => f64::NEG_INFINITY,
                };
            }
            normalise(&mut points, q + 1)?;
            let mean = |axis: usize| points.chunks(q + 1).map(|point| point[axis] * point[q]).sum();
            proposal.centre = (0..q).map(mean).collect();
            // Keeping some of the old spread lets a pilot that missed the peak find it next time.
            covariance.iter_mut().for_each(|cell| *cell *= 0.2);
            for point in points.chunks_mut(q + 1) {
                point.iter_mut().zip(&proposal.centre).for_each(|(x, centre)| *x -= centre);
                add_outer(&mut covariance, &point[..q], point[q]);
            }
            proposal.spread = spread(&covariance)?;
        }
        Ok(proposal)
    }

    fn place(&self, variates: &mut [f64]) {
        self.spread.multiply(variates);
        variates.iter_mut().zip(&self.centre).for_each(|(x, centre)| *x += centre);
    }
}
