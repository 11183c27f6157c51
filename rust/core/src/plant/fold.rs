//! Sums over all the product states of one cell, without listing them.
//!
//! In a cell, a product state's weight is the product of its subsystems' weights. The subsystems are folded
//! in one at a time, keeping a sum for each set of resources hit so far. Every term is positive.

use std::ops::{AddAssign, Mul};

use super::part::Part;
use super::system::{Cell, Mask};

/// Σw and Σwq over some states, where weights w multiply across subsystems and rates q add.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Sums {
    pub weight: f64,
    pub flow: f64,
}

impl Sums {
    pub const ONE: Self = Self { weight: 1.0, flow: 0.0 };

    pub fn of(weight: f64, rate: f64) -> Self {
        Self { weight, flow: weight * rate }
    }
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.weight += other.weight;
        self.flow += other.flow;
    }
}

impl Mul for Sums {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { weight: self.weight * other.weight, flow: self.weight * other.flow + self.flow * other.weight }
    }
}

/// The probability of a state that has already lasted `hours`, when it is left at `rate`.
#[inline]
pub(super) fn lasting(probability: f64, rate: f64, hours: f64) -> f64 {
    if hours == 0.0 || rate == 0.0 { probability } else { probability * (-rate * hours).exp() }
}

/// Appends, for each level of a part, the sums over its states of [`lasting`] `hours` and of their rates.
pub(super) fn level_sums(part: &Part, rates: &[f64], hours: f64, sums: &mut Vec<Sums>) {
    let first = sums.len();
    sums.resize(first + part.level_count(), Sums::default());
    for ((&level, &probability), &rate) in part.level_of.iter().zip(&part.probability).zip(rates) {
        sums[first + level as usize] += Sums::of(lasting(probability, rate, hours), rate);
    }
}

/// One subsystem's sums in one cell, by the set of resources hit.
#[derive(Default)]
pub(super) struct Factor(Vec<(Mask, Sums)>);

impl Factor {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn add(&mut self, mask: Mask, sums: Sums) {
        match self.0.iter_mut().find(|(known, _)| *known == mask) {
            Some((_, total)) => *total += sums,
            None => self.0.push((mask, sums)),
        }
    }

    /// Becomes the factor of `part`, taking its [`level_sums`] from the front of `sums`.
    #[inline]
    pub fn gather(&mut self, cell: &Cell, part: &Part, sums: &mut &[Sums]) {
        self.clear();
        let (own, rest) = sums.split_at(part.level_count());
        *sums = rest;
        let mut hitting_nothing = Sums::default();
        for (level, &sums) in own.iter().enumerate() {
            match cell.hits(part.level(level)) {
                Some(0) => hitting_nothing += sums,
                Some(mask) => self.add(mask, sums),
                None => (),
            }
        }
        self.0.push((0, hitting_nothing));
    }
}

/// A fold in progress. It keeps its space from one cell to the next.
#[derive(Default)]
pub(super) struct Fold {
    pub factor: Factor,
    /// The sums over the subsystems so far, by the set of resources hit.
    pub by_mask: Vec<Sums>,
}

impl Fold {
    pub fn start(&mut self, cell: &Cell) {
        self.by_mask.clear();
        self.by_mask.resize(cell.full + 1, Sums::default());
        self.by_mask[0] = Sums::ONE;
    }

    /// Takes in the subsystem whose sums are in `factor`. Sets only grow, so the largest goes first.
    #[inline]
    pub fn step(&mut self) {
        for mask in (0..self.by_mask.len()).rev() {
            let before = std::mem::take(&mut self.by_mask[mask]);
            if before.weight > 0.0 {
                self.factor.0.iter().for_each(|&(hit, sums)| self.by_mask[mask | hit] += before * sums);
            }
        }
    }

    /// The sums over a whole cell. `sums` holds the [`level_sums`] of each part in turn.
    pub fn cell(&mut self, cell: &Cell, parts: &[&Part], mut sums: &[Sums]) -> Sums {
        self.start(cell);
        for part in parts {
            self.factor.gather(cell, part, &mut sums);
            self.step();
        }
        self.by_mask[cell.full]
    }
}

/// The fold run backwards: for each subsystem and each set already hit, the weight of all the ways in which
/// it and the later ones complete the cell.
pub(super) struct Completions {
    width: usize,
    weights: Vec<f64>,
}

impl Completions {
    pub fn new(cell: &Cell, parts: &[&Part], mut sums: &[Sums]) -> Self {
        let width = cell.full + 1;
        let mut weights = vec![0.0; (parts.len() + 1) * width];
        weights[parts.len() * width + cell.full] = 1.0;
        let mut factor = Factor::default();
        for (index, part) in parts.iter().enumerate().rev() {
            let (earlier, mut own) = sums.split_at(sums.len() - part.level_count());
            sums = earlier;
            factor.gather(cell, part, &mut own);
            let (row, later) = weights[index * width..].split_at_mut(width);
            for (mask, weight) in row.iter_mut().enumerate() {
                *weight = factor.0.iter().map(|&(hit, sums)| sums.weight * later[mask | hit]).sum();
            }
        }
        Self { width, weights }
    }

    /// The weights, by the set hit so far, of completing the cell with the subsystems after this one.
    pub fn after(&self, part: usize) -> &[f64] {
        &self.weights[(part + 1) * self.width..][..self.width]
    }
}
