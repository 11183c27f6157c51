//! One sample of carried heat: the episode of shortfall around a drawn state.
//!
//! From the drawn state, the anchor, the reversed chains run back to the start of the episode and the chains
//! run on to its end. An episode is drawn in proportion to the integral over it of the anchors' density, so
//! its hours out divided by that integral have mean U, and its outages divided by it have mean F. A rare
//! state is drawn as an anchor rather than waited for, and its whole aftermath is seen.
//!
//! Outlasting a long ride-through is rare too. So each sample takes one of a few *tilts*, which slow some
//! moves until the episode has a fair chance of reaching heat 1, and is weighted against the mixture of all
//! the tilts.

use rand::Rng;
use rand_distr::Exp1;

use super::anchors::{Anchors, pick};
use super::chain::Chain;
use super::system::System;
use crate::random::Generator;
use crate::{Context, Error, Result};

/// Moves are classed as ending the shortfall, easing it, or neither. Tilt n slows the first n classes.
const CLASSES: usize = 3;
const TILTS: usize = CLASSES + 1;
const OTHER: usize = CLASSES - 1;
/// Slowed moves come at most this often per unit of heat, so that the two halves of an episode last about 1.
const TILTED_PACE: f64 = 2.0;
/// Moves faster than this many times that pace are left alone: outlasting them has a chance below 1e-300.
const MOST_SLOWING: f64 = 350.0;
/// Each move cuts the episode with this chance, and only the anchor's piece counts, so none is endless.
const CUT_CHANCE: f64 = 0.002;
/// Earlier heat is forgotten once recovery has shrunk it to this share.
const FORGOTTEN: f64 = 1e-9;
const MOST_MOVES: usize = 2_000_000;

/// A stay in one product state.
#[derive(Clone, Copy)]
struct Stay {
    hours: f64,
    allowable_hours: f64,
    exit_rate: f64,
    /// The anchors' density; 0 where cooling suffices.
    density: f64,
    /// Whether it is in the anchor's piece. Earlier stays only bring heat.
    counted: bool,
}

/// One sample of each estimate.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub unavailability: f64,
    pub outages_per_hour: f64,
    /// The part of the unavailability that the per-state method misses.
    pub missed: f64,
}

pub(super) struct Walker<'a> {
    system: &'a System<'a>,
    anchors: &'a Anchors<'a>,
    reversed: &'a [Chain],
    recovery_hours: f64,
    pub anchor: Vec<usize>,
    /// How many moves it has made, over all samples.
    pub moves: usize,
    /// The most that it makes in one direction from one anchor.
    pub most_moves: usize,
    states: Vec<usize>,
    stays: Vec<Stay>,
    /// The log likelihood of the path under each tilt, less that without any.
    log_ratios: [f64; TILTS],
    /// By resource: the least that a subsystem supports, the next least, and space for a trial.
    least: Vec<u32>,
    second: Vec<u32>,
    trial: Vec<u32>,
    /// By subsystem: its exit rate, or 0 if its moves are in `classed`.
    plain_rates: Vec<f64>,
    /// The moves of subsystems that hold capacity down: class, subsystem, next state and rate.
    classed: Vec<(usize, usize, usize, f64)>,
}

impl<'a> Walker<'a> {
    pub fn new(
        system: &'a System<'a>,
        anchors: &'a Anchors<'a>,
        reversed: &'a [Chain],
        recovery_hours: f64,
    ) -> Self {
        let (parts, top) = (system.parts.len(), &system.top);
        Self {
            system,
            anchors,
            reversed,
            recovery_hours,
            anchor: vec![0; parts],
            moves: 0,
            most_moves: MOST_MOVES,
            states: vec![0; parts],
            stays: Vec::new(),
            log_ratios: [0.0; TILTS],
            least: top.clone(),
            second: top.clone(),
            trial: top.clone(),
            plain_rates: vec![0.0; parts],
            classed: Vec::new(),
        }
    }

    /// Samples the episode around `self.anchor`, which must be short of cooling.
    pub fn sample(&mut self, generator: &mut Generator, context: &Context) -> Result<Sample> {
        let tilt = generator.random_range(0..TILTS);
        self.stays.clear();
        self.log_ratios = [0.0; TILTS];
        self.walk(true, tilt, generator, context)?;
        self.stays.reverse();
        let anchor = self.stays.len() - 1;
        self.walk(false, tilt, generator, context)?;
        self.stays[anchor].hours += self.stays.remove(anchor + 1).hours;

        let counted = self.stays.iter().filter(|stay| stay.counted);
        let exposure: f64 = counted.clone().map(|stay| stay.density * stay.hours).sum();
        let per_state: f64 = counted.map(|stay| (stay.hours - stay.allowable_hours).max(0.0)).sum();
        let (hours_out, outages) = heat_up(&self.stays, self.recovery_hours);
        if hours_out == 0.0 {
            return Ok(Sample::default());
        }
        let mixture = self.log_ratios.iter().map(|ratio| ratio.exp()).sum::<f64>() / TILTS as f64;
        let weight = 1.0 / (exposure * mixture);
        Ok(Sample {
            unavailability: hours_out * weight,
            outages_per_hour: outages * weight,
            missed: (hours_out - per_state).max(0.0) * weight,
        })
    }

    /// Appends the stays from the anchor to one end of its episode. Going back, it carries on past a cut
    /// until the heat at the cut is known.
    fn walk(
        &mut self,
        backwards: bool,
        tilt: usize,
        generator: &mut Generator,
        context: &Context,
    ) -> Result<()> {
        self.states.copy_from_slice(&self.anchor);
        let (mut heat, mut heat_before_cut, mut memory, mut calm_hours) = (0.0, 0.0, 1.0, 0.0);
        let mut counted = true;
        for _ in 0..self.most_moves {
            self.moves += 1;
            if self.moves.is_multiple_of(1024) {
                context.check()?;
            }
            let index = self.find_cell();
            let allowable_hours = self.system.hours[index];
            let short = allowable_hours.is_finite();
            if !short && self.recovery_hours == 0.0 {
                return Ok(());
            }
            let density = if short && counted { self.anchors.density(&self.states, index) } else { 0.0 };
            let tilted = short && heat < 1.0 && allowable_hours > 0.0;
            let most_rate = if tilted { TILTED_PACE / allowable_hours } else { f64::INFINITY };
            let (hours, exit_rate) = self.advance(backwards, short, tilt, most_rate, generator);
            if short {
                memory *=
                    if counted || calm_hours == 0.0 { 1.0 } else { 1.0 - calm_hours / self.recovery_hours };
                calm_hours = 0.0;
                heat += hours / allowable_hours;
                heat_before_cut += if counted { 0.0 } else { hours / allowable_hours };
            } else if calm_hours + hours >= self.recovery_hours {
                let hours = self.recovery_hours - calm_hours;
                self.stays.push(Stay { hours, allowable_hours, exit_rate, density, counted });
                return Ok(());
            } else {
                calm_hours += hours;
            }
            self.stays.push(Stay { hours, allowable_hours, exit_rate, density, counted });
            counted &= !(self.can_cut(backwards, short) && generator.random::<f64>() < CUT_CHANCE);
            let known = if self.recovery_hours == 0.0 { heat_before_cut >= 1.0 } else { memory < FORGOTTEN };
            if !counted && (!backwards || known) {
                return Ok(());
            }
        }
        Err(Error::NoSolution(
            "one shortfall of cooling lasts through millions of transitions, too many to simulate: the \
             plant is nearly always short, or a subsystem that limits it switches very fast"
                .into(),
        ))
    }

    /// Whether the move just made leads, in forward time, into a short state. Only those cut, so that every
    /// piece holds a state that can be an anchor.
    fn can_cut(&mut self, backwards: bool, was_short: bool) -> bool {
        if backwards || self.recovery_hours == 0.0 {
            return was_short;
        }
        let index = self.find_cell();
        self.system.hours[index].is_finite()
    }

    fn find_cell(&mut self) -> usize {
        self.least.copy_from_slice(&self.system.top);
        self.second.copy_from_slice(&self.system.top);
        for (part, &state) in self.system.parts.iter().zip(&self.states) {
            for ((least, second), &own) in
                self.least.iter_mut().zip(&mut self.second).zip(part.supports(state))
            {
                *second = own.max(*least).min(*second);
                *least = own.min(*least);
            }
        }
        self.system.index(&self.least)
    }

    fn chain(&self, part: usize, backwards: bool) -> &'a Chain {
        if backwards { &self.reversed[part] } else { &self.system.parts[part].chain }
    }

    /// The total rate of each class of move.
    fn class_moves(&mut self, backwards: bool, short: bool) -> [f64; CLASSES] {
        let mut totals = [0.0; CLASSES];
        self.classed.clear();
        for (number, part) in self.system.parts.iter().enumerate() {
            let (state, top) = (self.states[number], &self.system.top);
            let own = part.supports(state);
            let holds =
                |resource: usize| own[resource] == self.least[resource] && own[resource] < top[resource];
            if !short || !(0..own.len()).any(holds) {
                self.plain_rates[number] = part.exit_rate[state];
                totals[OTHER] += part.exit_rate[state];
                continue;
            }
            self.plain_rates[number] = 0.0;
            for (to, rate) in self.chain(number, backwards).row(state) {
                let next = part.supports(to);
                let mut class = OTHER;
                if (0..own.len()).any(|resource| holds(resource) && next[resource] > own[resource]) {
                    for (resource, trial) in self.trial.iter_mut().enumerate() {
                        let others =
                            if holds(resource) { self.second[resource] } else { self.least[resource] };
                        *trial = others.min(next[resource]);
                    }
                    class = usize::from(self.system.hours_at(&self.trial).is_finite());
                }
                self.classed.push((class, number, to, rate));
                totals[class] += rate;
            }
        }
        totals
    }

    /// Makes one move under `tilt`, whose slowed moves total at most `most_rate`. Returns the hours before
    /// it, and the true rate of all moves.
    fn advance(
        &mut self,
        backwards: bool,
        short: bool,
        tilt: usize,
        most_rate: f64,
        generator: &mut Generator,
    ) -> (f64, f64) {
        let totals = self.class_moves(backwards, short);
        let slowed: [f64; TILTS] = std::array::from_fn(|tilt| totals[..tilt].iter().sum());
        let factors = slowed.map(|rate| {
            if rate > most_rate && rate < MOST_SLOWING * most_rate { most_rate / rate } else { 1.0 }
        });
        let rates: [f64; CLASSES] =
            std::array::from_fn(|class| totals[class] * if class < tilt { factors[tilt] } else { 1.0 });
        let total: f64 = rates.iter().sum();
        let hours = generator.sample::<f64, _>(Exp1) / total;
        let class = pick(rates.into_iter().enumerate(), total * generator.random::<f64>()).unwrap_or(OTHER);
        for tilt in (1..TILTS).filter(|&tilt| factors[tilt] < 1.0) {
            let taken = if class < tilt { factors[tilt].ln() } else { 0.0 };
            self.log_ratios[tilt] += taken + (slowed[tilt] - most_rate) * hours;
        }
        let classed = self.classed.iter().filter(|listed| listed.0 == class);
        let classed = classed.map(|&(_, part, to, rate)| ((part, Some(to)), rate));
        let plain = if class == OTHER { &self.plain_rates[..] } else { &[] };
        let plain = plain.iter().enumerate().map(|(part, &rate)| ((part, None), rate));
        if let Some((part, to)) = pick(classed.chain(plain), totals[class] * generator.random::<f64>()) {
            let state = self.states[part];
            let point = self.plain_rates[part] * generator.random::<f64>();
            self.states[part] =
                to.or_else(|| pick(self.chain(part, backwards).row(state), point)).unwrap_or(state);
        }
        (hours, totals.iter().sum())
    }
}

/// The hours out and the outages begun during the counted stays, starting from no heat. While cooling
/// suffices, heat falls in a straight line that would reach 0 after `recovery_hours`.
fn heat_up(stays: &[Stay], recovery_hours: f64) -> (f64, f64) {
    let (mut heat, mut cooling_rate) = (0.0_f64, None);
    let (mut hours_out, mut outages) = (0.0, 0.0);
    for stay in stays {
        let before = heat;
        let out = if stay.allowable_hours.is_finite() {
            cooling_rate = None;
            heat = if stay.allowable_hours == 0.0 {
                heat.max(1.0)
            } else {
                heat + stay.hours / stay.allowable_hours
            };
            (stay.hours - (1.0 - before).max(0.0) * stay.allowable_hours).max(0.0)
        } else {
            let rate = *cooling_rate.get_or_insert(heat / recovery_hours);
            heat = (heat - rate * stay.hours).max(0.0);
            if before > 1.0 { ((before - 1.0) / rate).min(stay.hours) } else { 0.0 }
        };
        if stay.counted {
            hours_out += out;
            // The rest of the stay times its exit rate has mean 1. Counting that in place of 1 keeps a very
            // brief outage, whose weight is huge, from swamping the estimate.
            outages += if before < 1.0 { out * stay.exit_rate } else { 0.0 };
        }
    }
    (hours_out, outages)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heat_carries_over_a_partial_recovery() {
        let stay = |hours, allowable_hours| Stay {
            hours,
            allowable_hours,
            exit_rate: 0.0,
            density: 0.0,
            counted: true,
        };
        // Heat goes to 0.5, falls to 0.375, rises to 2 with 2 hours out, and is above 1 for half its fall.
        let stays = [stay(2.0, 4.0), stay(1.0, f64::INFINITY), stay(3.25, 2.0), stay(4.0, f64::INFINITY)];
        assert_eq!(heat_up(&stays, 4.0).0, 4.0);
    }
}
