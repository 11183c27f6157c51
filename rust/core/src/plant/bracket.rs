//! Watanabe et al.'s bracket: simplify some subsystems in two ways, and restore them one at a time.

use super::model::Plant;
use super::part::Part;
use super::system::System;
use crate::{Context, Result};

/// Per-state unavailabilities with some subsystems simplified in each way.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    /// Left out: Watanabe et al.'s low value. Their exit rates go too, so it is no bound.
    pub dropped: f64,
    /// Always supporting their best, with their chains kept: a lower bound.
    pub lifted: f64,
    /// Any loss of capacity made total: an upper bound.
    pub all_or_nothing: f64,
}

/// A plant with the simplified forms of its parts.
pub struct Bracket<'a> {
    plant: &'a Plant,
    parts: &'a [Part],
    lifted: Vec<Part>,
    harsh: Vec<Part>,
}

impl<'a> Bracket<'a> {
    pub fn new(plant: &'a Plant, parts: &'a [Part]) -> Self {
        let harshen = |part: &Part| {
            part.supporting(|state, resource| {
                let limited = part.worst[resource] < part.best[resource].min(plant.resources[resource]);
                if limited && has_loss(plant, part, state) { 0 } else { part.best[resource] }
            })
        };
        let lifted = parts.iter().map(|part| part.supporting(|_, resource| part.best[resource])).collect();
        Self { plant, parts, lifted, harsh: parts.iter().map(harshen).collect() }
    }

    /// The bounds with the subsystems of these numbers simplified.
    pub fn bounds(&self, is_simplified: impl Fn(usize) -> bool, context: &Context) -> Result<Bounds> {
        let with = |simplified: &[Part]| {
            let chosen =
                |index| if is_simplified(index) { simplified.get(index) } else { self.parts.get(index) };
            let parts = (0..self.parts.len()).filter_map(chosen).collect();
            let system = System::new(&self.plant.resources, &self.plant.allowable, parts)?;
            system.per_state(context).map(|outage| outage.unavailability)
        };
        Ok(Bounds { dropped: with(&[])?, lifted: with(&self.lifted)?, all_or_nothing: with(&self.harsh)? })
    }

    /// Each step's restored subsystem, none in the first, and its bounds. Those most often below their best
    /// go first. It stops once the bounds are within `tolerance`, relative to the lower, or else at the whole
    /// plant.
    pub fn steps(&self, tolerance: Option<f64>, context: &Context) -> Result<Vec<(Option<usize>, Bounds)>> {
        let loss_share = |part: &Part| -> f64 {
            let losses = (0..part.size()).filter(|&state| has_loss(self.plant, part, state));
            losses.map(|state| part.probability[state]).sum()
        };
        let mut order: Vec<_> = self.parts.iter().map(loss_share).enumerate().collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut simplified = vec![true; self.parts.len()];
        let mut steps = Vec::new();
        for restored in [None].into_iter().chain(order.iter().map(|&(index, _)| Some(index))) {
            restored.into_iter().for_each(|index| simplified[index] = false);
            let bounds = self.bounds(|index| simplified[index], context)?;
            steps.push((restored, bounds));
            if tolerance.is_some_and(|share| bounds.all_or_nothing - bounds.lifted <= share * bounds.lifted) {
                break;
            }
        }
        Ok(steps)
    }
}

/// Whether a state lets less of some resource run than its subsystem does at its best.
fn has_loss(plant: &Plant, part: &Part, state: usize) -> bool {
    let mut resources = part.supports(state).iter().zip(&part.best).zip(&plant.resources);
    resources.any(|((support, best), count)| support < best.min(count))
}
