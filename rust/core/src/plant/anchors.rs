//! Draws product states that are short of cooling, favouring those that outages are made of.
//!
//! A state is drawn from a mixture of distributions π·exp(−rT)/Z, for a few choices of the rate r that are
//! sums over subsystems. Each is a product within a cell, so the fold normalises it and draws from it
//! exactly.

use rand::Rng;

use super::fold::{Completions, Fold, Sums, lasting, level_sums};
use super::part::Part;
use super::system::{Cell, Mask, System};
use crate::random::Generator;
use crate::{Context, Result};

/// No rate, which is π given a shortfall; the exit rate, which is the per-state outage; and the rate at which
/// subsystems regain capacity, which ignores the moves that change nothing.
const MEASURES: usize = 3;

pub(super) struct Anchors<'a> {
    system: &'a System<'a>,
    /// By measure, subsystem and state.
    rates: [Vec<Vec<f64>>; MEASURES],
    /// Each measure and cell that can be drawn, and the running total of their chances.
    sources: Vec<(usize, usize)>,
    totals: Vec<f64>,
    /// By cell and measure: the chance of drawing that source, over its Z.
    scales: Vec<[f64; MEASURES]>,
}

/// What drawing from one source needs, which is too large to keep for all of them.
pub(super) struct Source {
    completions: Completions,
    /// By subsystem: each state that fits the cell, with the resources it hits and its weight.
    choices: Vec<Vec<(usize, Mask, f64)>>,
}

impl<'a> Anchors<'a> {
    /// Nothing if cooling is never short.
    pub fn new(system: &'a System<'a>, context: &Context) -> Result<Option<Self>> {
        let by_part = |rate: &dyn Fn(&Part, usize) -> f64| -> Vec<Vec<f64>> {
            system
                .parts
                .iter()
                .map(|part| (0..part.size()).map(|state| rate(part, state)).collect())
                .collect()
        };
        let regaining = |part: &Part, state| system.regaining_rate(part, state);
        let rates =
            [by_part(&|_, _| 0.0), by_part(&|part, state| part.exit_rate[state]), by_part(&regaining)];
        let scales = vec![[0.0; MEASURES]; system.hours.len()];
        let mut anchors = Self { system, rates, sources: Vec::new(), totals: Vec::new(), scales };
        let mut total = 0.0;
        for measure in 0..MEASURES {
            let masses = anchors.masses(measure, context)?;
            let whole: f64 = masses.iter().map(|&(_, mass)| mass).sum();
            // The first measure also visits every cell equally often, however rare or brief.
            let even = if measure == 0 { 1.0 / masses.len() as f64 } else { 0.0 };
            for (index, mass) in masses {
                let chance = mass / whole + even;
                total += chance;
                anchors.sources.push((measure, index));
                anchors.totals.push(total);
                anchors.scales[index][measure] = chance / mass;
            }
        }
        anchors.scales.iter_mut().flatten().for_each(|scale| *scale /= total);
        Ok((total > 0.0).then_some(anchors))
    }

    /// Each cell's Z under a measure, where it is not negligible.
    fn masses(&self, measure: usize, context: &Context) -> Result<Vec<(usize, f64)>> {
        let (mut cell, mut fold, mut masses) = (Cell::default(), Fold::default(), Vec::new());
        for (hours, cells) in self.system.groups() {
            let sums = self.sums(measure, hours);
            for &index in cells {
                context.check()?;
                let mass = fold
                    .cell(self.system.locate(index as usize, &mut cell), &self.system.parts, &sums)
                    .weight;
                if mass > 1e-290 {
                    masses.push((index as usize, mass));
                }
            }
        }
        Ok(masses)
    }

    fn sums(&self, measure: usize, hours: f64) -> Vec<Sums> {
        let mut sums = Vec::new();
        self.system
            .parts
            .iter()
            .zip(&self.rates[measure])
            .for_each(|(part, rates)| level_sums(part, rates, hours, &mut sums));
        sums
    }

    /// The sources of `count` draws, sorted, so that each is prepared once.
    pub fn draw_sources(&self, count: usize, generator: &mut Generator) -> Vec<usize> {
        let last = self.totals.len() - 1;
        let draw = |_| {
            let point = generator.random::<f64>() * self.totals[last];
            self.totals[..last].partition_point(|&total| total <= point)
        };
        let mut sources: Vec<_> = (0..count).map(draw).collect();
        sources.sort_unstable();
        sources
    }

    pub fn source(&self, number: usize) -> Source {
        let (measure, index) = self.sources[number];
        let (mut cell, hours) = (Cell::default(), self.system.hours[index]);
        self.system.locate(index, &mut cell);
        let choices = self.system.parts.iter().zip(&self.rates[measure]).map(|(part, rates)| {
            let choice = |state: usize| {
                Some((
                    state,
                    cell.hits(part.supports(state))?,
                    lasting(part.probability[state], rates[state], hours),
                ))
            };
            (0..part.size()).filter_map(choice).collect()
        });
        let choices = choices.collect();
        let completions = Completions::new(&cell, &self.system.parts, &self.sums(measure, hours));
        Source { completions, choices }
    }

    /// The chance of drawing these states, which are in the short cell `index`, over their probability π.
    pub fn density(&self, states: &[usize], index: usize) -> f64 {
        let term = |(rates, &scale): (&Vec<Vec<f64>>, &f64)| {
            let rate = rates.iter().zip(states).map(|(rates, &state)| rates[state]).sum();
            lasting(scale, rate, self.system.hours[index])
        };
        self.rates.iter().zip(&self.scales[index]).map(term).sum()
    }
}

impl Source {
    /// Fills in the state of each subsystem.
    pub fn draw(&self, states: &mut [usize], generator: &mut Generator) {
        let mut mask = 0;
        for (number, (choices, chosen)) in self.choices.iter().zip(states).enumerate() {
            let after = self.completions.after(number);
            let weighted =
                choices.iter().map(|&(state, hits, weight)| ((state, hits), weight * after[mask | hits]));
            let total: f64 = weighted.clone().map(|(_, weight)| weight).sum();
            if let Some((state, hits)) = pick(weighted, total * generator.random::<f64>()) {
                (*chosen, mask) = (state, mask | hits);
            }
        }
    }
}

/// The item in whose weight `point` falls, or the last with any weight if rounding takes it past the end.
pub(super) fn pick<T>(items: impl Iterator<Item = (T, f64)>, mut point: f64) -> Option<T> {
    let mut last = None;
    for (item, weight) in items.filter(|&(_, weight)| weight > 0.0) {
        last = Some(item);
        point -= weight;
        if point < 0.0 {
            break;
        }
    }
    last
}
