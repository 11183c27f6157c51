//! Evenly spread normal quantiles, and small systems of normal equations.

use std::f64::consts::{SQRT_2, TAU};

/// The quantiles at the middles of `count` equal shares, stretched to a variance of 1.
pub fn strata(count: usize) -> Vec<f64> {
    let quantile = |share: f64| {
        // The distribution function is convex below 0 and concave above, so Newton's steps from 0 never pass.
        let mut z = 0.0_f64;
        for _ in 0..40 {
            let step = (share - libm::erfc(-z / SQRT_2) / 2.0) * TAU.sqrt() * (z * z / 2.0).exp();
            z += step;
            if step.abs() < 1e-6 {
                break;
            }
        }
        z
    };
    let values: Vec<f64> = (0..count).map(|at| quantile((at as f64 + 0.5) / count as f64)).collect();
    let sd = (values.iter().map(|z| z * z).sum::<f64>() / count as f64).sqrt();
    values.into_iter().map(|z| if count > 1 { z / sd } else { 0.0 }).collect()
}

/// The lower triangle L with L Lᵀ an information matrix.
#[derive(Debug, Clone)]
pub struct Factor(Vec<Vec<f64>>);

impl Factor {
    /// A pivot is at least its entry of `floors`, which makes a step uphill where the matrix is not definite.
    pub fn new(mut matrix: Vec<Vec<f64>>, floors: &[f64]) -> Self {
        for row in 0..matrix.len() {
            for column in 0..=row {
                let done: f64 = (0..column).map(|k| matrix[row][k] * matrix[column][k]).sum();
                let rest = matrix[row][column] - done;
                matrix[row][column] = if column < row {
                    rest / matrix[column][column]
                } else {
                    rest.abs().max(floors[row]).sqrt()
                };
            }
        }
        Self(matrix)
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn diagonal(&self, at: usize) -> f64 {
        self.0[at][at]
    }

    /// L⁻¹ v.
    pub fn forward(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (row, lower) in self.0.iter().enumerate() {
            values[row] = (values[row] - (0..row).map(|k| lower[k] * values[k]).sum::<f64>()) / lower[row];
        }
        values
    }

    /// L⁻ᵀ v, which turns standard normal values into ones whose information this is.
    pub fn backward(&self, mut values: Vec<f64>) -> Vec<f64> {
        for row in (0..self.size()).rev() {
            let done: f64 = (row + 1..self.size()).map(|k| self.0[k][row] * values[k]).sum();
            values[row] = (values[row] - done) / self.0[row][row];
        }
        values
    }

    pub fn standard_error(&self, at: usize) -> f64 {
        let unit = (0..self.size()).map(|k| f64::from(u8::from(k == at))).collect();
        self.forward(unit).iter().map(|value| value * value).sum::<f64>().sqrt()
    }
}
