//! Whether the per-state figure may be far below the carried-heat one, at far less cost than finding the
//! latter.

use super::carried_heat::{Simulation, Tally};
use super::closed_form::{Effort, closed_form};
use super::fold::{Fold, Sums, lasting};
use super::part::Part;
use super::system::{Cell, System};
use crate::{Context, Error, Result};

/// Carried heat this many times the per-state figure is far off.
const FAR: f64 = 1.25;
/// Between these two times either verdict will do, so no time is spent on telling which.
const NEAR_FAR: (f64, f64) = (1.1, 1.5);
/// Bounds this close give a figure that is good enough.
const CLOSE_BOUNDS: f64 = 1.15;
/// Subsystems that are short more often than this overlap too much to be taken one at a time.
const RARELY_SHORT: f64 = 0.02;
const MOST_WORK_ALONE: f64 = 5e6;
/// As a share of the unavailability.
const NEGLIGIBLE_ALONE: f64 = 1e-4;
const PILOT_SEED: u64 = 0;
const PILOT_BATCH: usize = 256;
const MOST_PILOT_BATCHES: u64 = 16;
/// Moves times subsystems: some milliseconds.
const MOST_PILOT_WORK: usize = 500_000;
/// With more, not even one batch of the shortest episodes fits that work.
const MOST_PILOT_SUBSYSTEMS: usize = MOST_PILOT_WORK / PILOT_BATCH / 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Doubt {
    None,
    /// Cooling never suffices, so the room is always out.
    NeverEnough,
    /// The per-state figure may be far too low. Holds a rough carried-heat figure, if one was found.
    FarOff(Option<f64>),
}

impl System<'_> {
    /// `per_state` is this system's per-state unavailability. A quick, generous estimate clears most plants;
    /// the others are taken a subsystem at a time or, failing that, get a short simulation of what the per-state method misses.
    pub fn doubt(&self, per_state: f64, shortfall: f64, context: &Context) -> Result<Doubt> {
        if self.never_enough_given(shortfall, context)? {
            return Ok(Doubt::NeverEnough);
        }
        let limit = FAR * per_state;
        if shortfall <= limit || self.generous_estimate(context)? <= limit {
            return Ok(Doubt::None);
        }
        let system = self.limiting();
        if system.parts.len() > MOST_PILOT_SUBSYSTEMS {
            return Ok(Doubt::FarOff(None));
        }
        let verdict = |rough: Option<f64>| match rough {
            Some(rough) if rough <= limit => Doubt::None,
            _ => Doubt::FarOff(rough),
        };
        if let Some(rough) = system.one_at_a_time(shortfall, limit, context)? {
            return Ok(verdict(Some(rough)));
        }
        let known = system.per_state(context)?.unavailability;
        let Some(simulation) = Simulation::new(&system, 0.0, context)? else { return Ok(Doubt::None) };
        let mut tally = Tally::default();
        let mut rough = None;
        for number in 0..MOST_PILOT_BATCHES {
            let most_work = MOST_PILOT_WORK.saturating_sub(tally.work);
            let batch = match simulation.batch(PILOT_SEED, number, PILOT_BATCH, most_work, context) {
                Ok(batch) if batch.count == PILOT_BATCH as u64 => batch,
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                _ => break,
            };
            tally.add(&batch);
            let (missed, error) = simulation.estimate(tally.missed, tally.count);
            rough = Some(known + missed);
            let wrong_at = per_state * if known + missed > limit { NEAR_FAR.0 } else { NEAR_FAR.1 };
            if (known + missed - wrong_at).abs() > 4.0 * error {
                break;
            }
        }
        Ok(verdict(rough))
    }

    /// Carried heat as the sum of each subsystem's with the others at their best, which is quick and exact.
    /// That suits plants whose shortfalls have one cause, such as a common one. Nothing unless the time in
    /// which several lose capacity together is too little to matter, or to take the sum past `limit`.
    fn one_at_a_time(&self, shortfall: f64, limit: f64, context: &Context) -> Result<Option<f64>> {
        let share = |part: &Part, counts: &dyn Fn(&[u32]) -> bool| -> f64 {
            let states = (0..part.size()).filter(|&state| counts(part.supports(state)));
            states.map(|state| part.probability[state]).sum()
        };
        let short_alone = |part: &'_ Part| share(part, &|supports| self.hours_at(supports).is_finite());
        let mut causes: Vec<_> = self.parts.iter().map(|&part| (short_alone(part), part)).collect();
        if shortfall > RARELY_SHORT.min(CLOSE_BOUNDS * causes.iter().map(|cause| cause.0).sum::<f64>()) {
            return Ok(None);
        }
        causes.sort_by(|a, b| b.0.total_cmp(&a.0));
        // About the chance that a subsystem has lost some capacity at any time during a ride-through.
        let longest = self.longest_hours();
        let disturbance = |part: &Part| -> f64 {
            let losses = (0..part.size()).filter(|&state| self.is_loss(part.supports(state)));
            losses
                .map(|state| part.probability[state] * (1.0 + longest * self.regaining_rate(part, state)))
                .sum()
        };
        let disturbances: Vec<f64> = causes.iter().map(|&(_, part)| disturbance(part)).collect();
        let all: f64 = disturbances.iter().sum();
        let effort = Effort { most_work: MOST_WORK_ALONE, negligible: NEGLIGIBLE_ALONE * limit };
        let (mut low, mut high) = (0.0, shortfall);
        for (&(short, part), own) in causes.iter().zip(disturbances) {
            let Some(alone) = closed_form(&self.with_parts(vec![part]), effort, context)? else { break };
            low += alone.unavailability;
            high -= (short - alone.unavailability) * (1.0 - (all - own)).max(0.0);
            if high <= limit.max(CLOSE_BOUNDS * low) {
                return Ok(Some((low + high) / 2.0));
            }
        }
        Ok(None)
    }

    /// Whether no possible state has enough cooling.
    pub(super) fn never_enough(&self, context: &Context) -> Result<bool> {
        self.never_enough_given(self.shortfall(context)?, context)
    }

    fn never_enough_given(&self, shortfall: f64, context: &Context) -> Result<bool> {
        if shortfall < 0.999 {
            return Ok(false);
        }
        let (sums, mut cell, mut fold) = (self.sums_after(0.0), Cell::default(), Fold::default());
        for index in (0..self.hours.len()).rev().filter(|&index| self.hours[index].is_infinite()) {
            context.check()?;
            if fold.cell(self.locate(index, &mut cell), &self.parts, &sums).weight > 0.0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The per-state sum with two changes. Only moves that could end the shortfall restart the clock. And
    /// after a move that eases it without ending it, the room stays out for the longest mean stay of any
    /// loss.
    fn generous_estimate(&self, context: &Context) -> Result<f64> {
        let mut slowest = f64::INFINITY;
        for part in &self.parts {
            let losses = (0..part.size())
                .filter(|&state| part.probability[state] > 0.0 && self.is_loss(part.supports(state)));
            slowest = losses
                .map(|state| self.regaining_rate(part, state))
                .filter(|&rate| rate > 0.0)
                .fold(slowest, f64::min);
        }
        let total = self.sum_over_cells(
            context,
            |_| (),
            |(), hours, cell, fold| {
                let mut trial = cell.running.clone();
                fold.start(cell);
                for part in &self.parts {
                    fold.factor.clear();
                    for (state, &probability) in part.probability.iter().enumerate() {
                        let own = part.supports(state);
                        let Some(hits) = cell.hits(own) else { continue };
                        let (mut ending, mut easing) = (0.0, 0.0);
                        for (to, rate) in part.chain.row(state).filter(|_| hits != 0) {
                            let mut regains = false;
                            for (resource, (trial, &next)) in
                                trial.iter_mut().zip(part.supports(to)).enumerate()
                            {
                                let running = cell.running[resource];
                                *trial = next.min(if own[resource] == running {
                                    self.top[resource]
                                } else {
                                    running
                                });
                                regains |= *trial > running;
                            }
                            if regains {
                                *(if self.hours_at(&trial).is_finite() {
                                    &mut easing
                                } else {
                                    &mut ending
                                }) += rate;
                            }
                        }
                        fold.factor.add(hits, Sums::of(lasting(probability, ending, hours), easing));
                    }
                    fold.step();
                }
                fold.by_mask[cell.full]
            },
        )?;
        Ok(total.weight + total.flow / slowest)
    }
}
