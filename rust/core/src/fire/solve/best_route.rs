//! The likeliest route that arrives in time.
//!
//! The likeliest route may be too slow and the quickest unlikely, so a stop keeps every arrival that no
//! other beats on both counts. Arrivals are taken likeliest first: one is then worth following only if
//! it is earlier than all before it.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::sparse::Sparse;
use super::tally::{Losses, exact_losses};
use super::unlimited;
use crate::fire::model::graph::{Reach, Step};
use crate::{Context, Result};

/// Fire at a stop. The greatest is the likeliest, and then the earliest.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub probability: f64,
    pub minutes: f64,
    pub stop: u32,
    /// For the caller's use.
    pub tag: u32,
}

impl Arrival {
    pub fn ignition(origin: u32, tag: u32) -> Self {
        Self { probability: 1.0, minutes: 0.0, stop: origin, tag }
    }

    #[inline(always)]
    fn rank(&self) -> u128 {
        // Floats that are not negative sort as their bits do.
        u128::from(self.probability.to_bits()) << 64 | u128::from(!self.minutes.to_bits())
    }
}

impl Ord for Arrival {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Arrival {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Arrival {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for Arrival {}

/// The state of one search.
pub(crate) struct Front<'a> {
    reach: Reach<'a>,
    queue: BinaryHeap<Arrival>,
    earliest: Sparse<f64>,
    /// The best probability so far of reaching each compartment.
    pub best: Sparse<f64>,
    taken: u32,
}

impl<'a> Front<'a> {
    pub fn new(reach: Reach<'a>) -> Self {
        let (earliest, best) = (Sparse::new(reach.stop_count()), Sparse::new(reach.layout.len()));
        Self { reach, queue: BinaryHeap::new(), earliest, best, taken: 0 }
    }

    pub fn clear(&mut self) {
        self.earliest.clear();
        self.best.clear();
    }

    pub fn push(&mut self, arrival: Arrival) {
        self.queue.push(arrival);
    }

    /// Counts a step's compartment as reached, and queues the arrival if it could lead anywhere new.
    #[inline(always)]
    pub fn offer(&mut self, step: &Step, probability: f64, tag: u32) {
        if probability > 0.0 && self.earliest.is_above(step.stop, step.minutes) {
            self.best.raise(step.to, probability);
            if self.reach.leads_on(step) {
                self.queue.push(Arrival { probability, minutes: step.minutes, stop: step.stop, tag });
            }
        }
    }

    /// The next arrival that nothing beats.
    #[inline(always)]
    pub fn next(&mut self, context: &Context) -> Result<Option<Arrival>> {
        while let Some(arrival) = self.queue.pop() {
            if self.earliest.lower(arrival.stop, arrival.minutes) {
                self.taken = self.taken.wrapping_add(1);
                if self.taken.is_multiple_of(1024) {
                    context.check()?;
                }
                return Ok(Some(arrival));
            }
        }
        Ok(None)
    }

    /// Fills `best` for a fire in `origin`.
    pub fn search(&mut self, context: &Context, origin: u32, open: &[f64]) -> Result<()> {
        self.clear();
        self.earliest.lower(origin, 0.0);
        let (reach, mut next) = (self.reach, Some(Arrival::ignition(origin, 0)));
        while let Some(arrival) = next {
            for step in reach.steps(arrival.stop, arrival.minutes) {
                self.offer(&step, arrival.probability * open[step.link as usize], 0);
            }
            next = self.next(context)?;
        }
        Ok(())
    }
}

/// Shared failures only make a route likelier than the product of its links, so this stays a lower bound.
pub(crate) fn losses(context: &Context, reach: Reach, open: &[f64]) -> Result<Losses> {
    let (fires, open) = (&*reach.wiring.fires(reach.layout, open), &*reach.wiring.marginals(open));
    if reach.unlimited {
        return unlimited::losses(context, reach, open, fires);
    }
    exact_losses(
        context,
        reach.layout,
        fires,
        || Front::new(reach),
        |front, origin, tally| {
            front.search(context, origin, open)?;
            tally.count(origin, front.best.iter().map(|(target, &probability)| (target, probability)));
            Ok(())
        },
    )
}

/// How many places a search from every origin visits, as a measure of its cost.
pub(crate) fn work(context: &Context, reach: Reach, open: &[f64]) -> Result<usize> {
    let mut front = Front::new(reach);
    (0..reach.layout.len() as u32).try_fold(0, |sum, origin| {
        front.search(context, origin, open)?;
        Ok(sum + 1 + front.best.len() + front.earliest.len())
    })
}
