//! Small symmetric positive-definite systems.

/// L with L·Lᵀ equal to a matrix, row by row.
#[derive(Clone, Default)]
pub struct Cholesky {
    size: usize,
    lower: Vec<f64>,
}

impl Cholesky {
    /// Reads only the lower triangle. None unless the matrix is positive definite.
    pub fn of(mut matrix: Vec<f64>, size: usize) -> Option<Self> {
        for row in 0..size {
            for column in 0..=row {
                let known = dot(&matrix[row * size..][..column], &matrix[column * size..][..column]);
                let rest = matrix[row * size + column] - known;
                if column == row && !(rest > 0.0 && rest.is_finite()) {
                    return None;
                }
                matrix[row * size + column] =
                    if column == row { rest.sqrt() } else { rest / matrix[column * size + column] };
            }
        }
        Some(Self { size, lower: matrix })
    }

    /// Half the logarithm of the matrix's determinant.
    pub fn log_root_determinant(&self) -> f64 {
        self.lower.iter().step_by(self.size + 1).map(|diagonal| diagonal.ln()).sum()
    }

    /// x ← L·x.
    pub fn multiply(&self, x: &mut [f64]) {
        for row in (0..self.size).rev() {
            x[row] = dot(&self.lower[row * self.size..][..=row], x);
        }
    }

    /// x ← L⁻¹·x.
    pub fn forward(&self, x: &mut [f64]) {
        for row in 0..self.size {
            let own = &self.lower[row * self.size..];
            x[row] = (x[row] - dot(&own[..row], x)) / own[row];
        }
    }

    /// x ← L⁻ᵀ·x.
    pub fn backward(&self, x: &mut [f64]) {
        for row in (0..self.size).rev() {
            let own = &self.lower[row * self.size..];
            x[row] /= own[row];
            for column in 0..row {
                x[column] -= own[column] * x[row];
            }
        }
    }

    /// Turns a gradient into Newton's step, and gives twice the gain that it promises.
    pub fn newton_step(&self, gradient: &mut [f64]) -> f64 {
        self.forward(gradient);
        let decrement = dot(gradient, gradient);
        self.backward(gradient);
        decrement
    }
}

/// Over the shorter of the two.
#[inline(always)]
pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).fold(0.0, |sum, (x, y)| sum + x * y)
}

/// Adds weight·x·xᵀ to a matrix's lower triangle.
#[inline(always)]
pub fn add_outer(matrix: &mut [f64], x: &[f64], weight: f64) {
    for (row, &left) in x.iter().enumerate() {
        for (cell, &right) in matrix[row * x.len()..][..=row].iter_mut().zip(x) {
            *cell += weight * left * right;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_system_worked_by_hand() {
        let factor = Cholesky::of(vec![4.0, 0.0, 2.0, 10.0], 2).unwrap();
        let mut x = [8.0, 22.0];
        assert_eq!((factor.newton_step(&mut x), x), (52.0, [1.0, 2.0]));
        factor.multiply(&mut x);
        assert_eq!(x, [2.0, 7.0]);
        assert!((factor.log_root_determinant() - 6f64.ln()).abs() < 1e-15);
        assert!(Cholesky::of(vec![1.0, 0.0, 2.0, 1.0], 2).is_none());
    }
}
