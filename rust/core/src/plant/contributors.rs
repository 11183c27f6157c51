//! The product states that contribute most to the per-state unavailability: the fold with max for sum.

use super::system::{Cell, Mask, System};
use crate::{Context, Result};

#[derive(Debug, Clone)]
pub struct Contributor {
    /// The state of each subsystem.
    pub states: Vec<usize>,
    pub running: Vec<u32>,
    pub allowable_hours: f64,
    pub probability: f64,
    pub unavailability: f64,
}

/// One state of a subsystem within a cell.
#[derive(Clone, Copy)]
struct Choice {
    state: usize,
    hits: Mask,
    log_weight: f64,
}

/// The product states that begin with `prefix`, and the log weight of the best of them.
struct Branch {
    prefix: Vec<Choice>,
    best: f64,
}

/// The choices in one cell, and the best log weight with which each subsystem and the later ones complete it.
struct Search {
    choices: Vec<Vec<Choice>>,
    best_from: Vec<Vec<f64>>,
}

impl System<'_> {
    /// Up to `count` states, the largest contribution first.
    pub fn contributors(&self, count: usize, context: &Context) -> Result<Vec<Contributor>> {
        let logs: Vec<Vec<f64>> =
            self.parts.iter().map(|part| part.probability.iter().map(|p| p.ln()).collect()).collect();
        let mut cell = Cell::default();
        let mut ranked = Vec::with_capacity(self.short_cells().len());
        for &index in self.short_cells() {
            context.check()?;
            ranked.push((self.search(index as usize, &logs, &mut cell).best_from[0][0], index as usize));
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut found: Vec<Contributor> = Vec::new();
        for &(best, index) in ranked.iter().take(count) {
            context.check()?;
            if found.len() == count && best.exp() <= found[count - 1].unavailability {
                break;
            }
            for choices in self.search(index, &logs, &mut cell).best(count) {
                let states: Vec<_> = choices.iter().map(|choice| choice.state).collect();
                found.push(Contributor {
                    probability: self
                        .parts
                        .iter()
                        .zip(&states)
                        .map(|(part, &state)| part.probability[state])
                        .product(),
                    unavailability: choices.iter().map(|choice| choice.log_weight).sum::<f64>().exp(),
                    states,
                    running: cell.running.clone(),
                    allowable_hours: self.hours[index],
                });
            }
            found.sort_by(|a, b| b.unavailability.total_cmp(&a.unavailability));
            found.truncate(count);
        }
        found.retain(|state| state.unavailability > 0.0);
        Ok(found)
    }

    fn search(&self, index: usize, logs: &[Vec<f64>], cell: &mut Cell) -> Search {
        let (cell, hours) = (self.locate(index, cell), self.hours[index]);
        let choices_of = |number: usize| {
            let part = self.parts[number];
            let choice = |state: usize| {
                let log_weight = logs[number][state] - part.exit_rate[state] * hours;
                Some(Choice { state, hits: cell.hits(part.supports(state))?, log_weight })
            };
            (0..part.size()).filter_map(choice).collect::<Vec<_>>()
        };
        let choices: Vec<_> = (0..self.parts.len()).map(choices_of).collect();
        let mut best_from = vec![vec![f64::NEG_INFINITY; cell.full + 1]; choices.len() + 1];
        best_from[choices.len()][cell.full] = 0.0;
        for (number, own) in choices.iter().enumerate().rev() {
            for mask in 0..=cell.full {
                let completed =
                    own.iter().map(|choice| choice.log_weight + best_from[number + 1][mask | choice.hits]);
                best_from[number][mask] = completed.fold(f64::NEG_INFINITY, f64::max);
            }
        }
        Search { choices, best_from }
    }
}

impl Search {
    /// Lawler's method: follow the best branch to its end, and keep each turning not taken as a new branch.
    fn best(&self, count: usize) -> Vec<Vec<Choice>> {
        let mut branches = vec![Branch { prefix: Vec::new(), best: self.best_from[0][0] }];
        let mut found = Vec::new();
        while found.len() < count && branches.first().is_some_and(|branch| branch.best.is_finite()) {
            let mut path = branches.remove(0).prefix;
            let mut mask = path.iter().fold(0, |mask, choice| mask | choice.hits);
            let mut so_far: f64 = path.iter().map(|choice| choice.log_weight).sum();
            for (number, own) in self.choices.iter().enumerate().skip(path.len()) {
                let value =
                    |choice: &Choice| choice.log_weight + self.best_from[number + 1][mask | choice.hits];
                let Some(&taken) = own.iter().max_by(|a, b| value(a).total_cmp(&value(b))) else { break };
                for other in own.iter().filter(|choice| choice.state != taken.state) {
                    let best = so_far + value(other);
                    let place = branches.partition_point(|branch| branch.best >= best);
                    if place < count && best.is_finite() {
                        branches.insert(place, Branch { prefix: [&path[..], &[*other]].concat(), best });
                        branches.truncate(count);
                    }
                }
                (mask, so_far) = (mask | taken.hits, so_far + taken.log_weight);
                path.push(taken);
            }
            found.push(path);
        }
        found
    }
}
