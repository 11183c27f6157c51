//! Carried heat: heat builds up through every change of state until cooling suffices.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::anchors::Anchors;
use super::chain::Chain;
use super::closed_form::{Effort, closed_form};
use super::episode::{Sample, Walker};
use super::per_state::Outage;
use super::system::System;
use crate::random::stream;
use crate::{Context, Result};

const BATCH: u64 = 1024;
/// Fewer batches than this could miss a rare kind of episode and understate the error.
const LEAST_BATCHES: u64 = 16;
/// It gives up after this many if it has seen no outage.
const MOST_BATCHES_UNSEEN: u64 = 1024;
const MOST_BATCHES_AT_ONCE: u64 = 4096;
/// Sampling for a relative error gives up after this many moves times subsystems: about a minute.
const MOST_WORK: usize = 3_000_000_000;

/// Hears, on any thread, how many samples are done and how many there will probably be.
pub type Progress<'a> = &'a (dyn Fn(u64, u64) -> Result<()> + Sync);

#[derive(Debug, Clone, Copy)]
pub struct Sampling {
    /// Simulate with exactly this many, 2 or more, even if the closed form is practical.
    pub samples: Option<u64>,
    pub relative_error: f64,
    pub seed: u64,
}

/// Running sums of one estimate and its square, in units of `scale` so that squares do not underflow.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    sum: f64,
    squares: f64,
}

/// What some samples add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: u64,
    pub work: usize,
    pub unavailability: Moments,
    pub outages_per_hour: Moments,
    pub missed: Moments,
}

pub(super) struct Simulation<'a> {
    system: &'a System<'a>,
    anchors: Anchors<'a>,
    reversed: Vec<Chain>,
    recovery_hours: f64,
    scale: f64,
}

impl System<'_> {
    pub fn carried_heat(
        &self,
        recovery_hours: f64,
        sampling: Sampling,
        progress: Progress,
        context: &Context,
    ) -> Result<Outage> {
        let system = self.limiting();
        if system.never_enough(context)? {
            return Ok(Outage::exact(1.0, 0.0));
        }
        if recovery_hours == 0.0
            && sampling.samples.is_none()
            && let Some(outage) = closed_form(&system, Effort::EXACT, context)?
        {
            return Ok(outage);
        }
        match Simulation::new(&system, recovery_hours, context)? {
            Some(simulation) => simulation.run(sampling, progress, context),
            None => Ok(Outage::default()),
        }
    }
}

impl<'a> Simulation<'a> {
    /// Nothing if cooling is never short. It must sometimes suffice.
    pub fn new(system: &'a System<'a>, recovery_hours: f64, context: &Context) -> Result<Option<Self>> {
        let Some(anchors) = Anchors::new(system, context)? else { return Ok(None) };
        let reversed = system.parts.iter().map(|part| part.chain.reversed(&part.probability)).collect();
        let scale = system.shortfall(context)?;
        Ok(Some(Self { system, anchors, reversed, recovery_hours, scale }))
    }

    /// Rounds of batches are sized from the results so far, which do not depend on the threads.
    fn run(&self, sampling: Sampling, progress: Progress, context: &Context) -> Result<Outage> {
        let (mut tally, mut done) = (Tally::default(), 0);
        let mut wanted = sampling.samples.map_or(LEAST_BATCHES, |samples| samples.div_ceil(BATCH));
        let (mut expected, finished) = (wanted, AtomicU64::new(0));
        while done < wanted {
            let round = (wanted - done).min(MOST_BATCHES_AT_ONCE);
            let batches = context.map(0..round as usize, |offset| {
                let number = done + offset as u64;
                let count = sampling.samples.map_or(BATCH, |samples| (samples - number * BATCH).min(BATCH));
                progress(finished.fetch_add(count, Relaxed), expected * BATCH)?;
                self.batch(sampling.seed, number, count as usize, usize::MAX, context)
            })?;
            batches.iter().for_each(|batch| tally.add(batch));
            done += round;
            if sampling.samples.is_none() {
                let (mean, error) = self.estimate(tally.unavailability, tally.count);
                let unseen = MOST_BATCHES_UNSEEN as f64 / done as f64;
                let growth =
                    if mean > 0.0 { (error / (mean * sampling.relative_error)).powi(2) } else { unseen };
                let affordable = MOST_WORK as f64 / tally.work as f64;
                let growth = if growth > 1.0 { (1.1 * growth).min(affordable) } else { 0.0 };
                wanted = (done as f64 * growth.min(4.0)) as u64;
                expected = (done as f64 * growth) as u64;
            }
        }
        let (unavailability, standard_error) = self.estimate(tally.unavailability, tally.count);
        let (outages_per_hour, outages_standard_error) = self.estimate(tally.outages_per_hour, tally.count);
        let unavailability = unavailability.min(1.0);
        // With no outage seen, the error is about what one would have added.
        let standard_error =
            if unavailability > 0.0 { standard_error } else { self.scale / tally.count as f64 };
        Ok(Outage {
            unavailability,
            outages_per_hour,
            standard_error,
            outages_standard_error,
            samples: tally.count,
        })
    }

    /// The numbered batch of `count` samples. It is cut short, and so of no use, once past `most_work`.
    pub fn batch(
        &self,
        seed: u64,
        number: u64,
        count: usize,
        most_work: usize,
        context: &Context,
    ) -> Result<Tally> {
        let mut generator = stream(seed, number);
        let mut walker = Walker::new(self.system, &self.anchors, &self.reversed, self.recovery_hours);
        let work_per_move = self.system.parts.len() + 4;
        walker.most_moves = walker.most_moves.min(most_work / work_per_move);
        let mut tally = Tally::default();
        for run in self.anchors.draw_sources(count, &mut generator).chunk_by(|a, b| a == b) {
            context.check()?;
            let source = self.anchors.source(run[0]);
            for _ in run {
                source.draw(&mut walker.anchor, &mut generator);
                tally.record(walker.sample(&mut generator, context)?, self.scale);
                tally.work = walker.moves * work_per_move;
                if tally.work > most_work {
                    return Ok(tally);
                }
            }
        }
        Ok(tally)
    }

    /// The mean and its standard error. That is at least one sample's share of the mean, since a kind of
    /// episode too rare to have been seen could move it so far.
    pub fn estimate(&self, moments: Moments, count: u64) -> (f64, f64) {
        let count = count as f64;
        let mean = moments.sum / count;
        let variance = (moments.squares / count - mean * mean).max(mean * mean / count) / (count - 1.0);
        (mean * self.scale, variance.sqrt() * self.scale)
    }
}

impl Moments {
    fn of(value: f64) -> Self {
        Self { sum: value, squares: value * value }
    }

    fn add(&mut self, other: Self) {
        self.sum += other.sum;
        self.squares += other.squares;
    }
}

impl Tally {
    fn record(&mut self, sample: Sample, scale: f64) {
        self.add(&Self {
            count: 1,
            work: 0,
            unavailability: Moments::of(sample.unavailability / scale),
            outages_per_hour: Moments::of(sample.outages_per_hour / scale),
            missed: Moments::of(sample.missed / scale),
        });
    }

    pub fn add(&mut self, other: &Self) {
        self.count += other.count;
        self.work += other.work;
        self.unavailability.add(other.unavailability);
        self.outages_per_hour.add(other.outages_per_hour);
        self.missed.add(other.missed);
    }
}
