//! One search that spreads a fire in many worlds at once.
//!
//! A world says which links are open. The search carries sets of worlds, earliest arrival first, and
//! each world passes a stop once. With bit masks for sets it samples; with decision diagrams it is exact.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sparse::Sparse;
use crate::Result;
use crate::fire::model::graph::{Reach, Step};

pub(crate) trait Worlds {
    type Set: Copy;
    const EMPTY: Self::Set;

    fn is_empty(set: &Self::Set) -> bool;
    fn union(&mut self, into: &mut Self::Set, more: &Self::Set);
    /// The worlds of `set` in which fire takes this step. Those that `passed` its stop may be left out.
    fn take(&mut self, set: &Self::Set, step: &Step, passed: Option<&Self::Set>) -> Self::Set;
    /// Adds `set` to the worlds that have passed a stop, and cuts it down to no less than the new ones.
    /// Says whether there were any.
    fn pass(&mut self, passed: &mut Self::Set, set: &mut Self::Set, stop: u32, minutes: f64) -> bool;
    /// Called often. An error ends the search.
    fn check(&mut self) -> Result<()>;
}

const NOT_WAITING: u32 = u32::MAX;

pub(crate) struct Search<'a, Set> {
    reach: Reach<'a>,
    /// The order, and a place in `arrivals`.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    arrivals: Vec<(u32, Set)>,
    free: Vec<u32>,
    /// With no time limit, arrivals at a stop join the one that is waiting there.
    waiting: Sparse<u32>,
    joined: u32,
    passed: Sparse<Set>,
    /// The worlds in which fire has reached each compartment. The origin's entry means nothing.
    pub reached: Sparse<Set>,
}

impl<'a, Set: Copy> Search<'a, Set> {
    pub fn new(reach: Reach<'a>) -> Self {
        Self {
            reach,
            queue: BinaryHeap::new(),
            arrivals: Vec::new(),
            free: Vec::new(),
            waiting: Sparse::new(reach.layout.len()),
            joined: 0,
            passed: Sparse::new(reach.stop_count()),
            reached: Sparse::new(reach.layout.len()),
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.queue.clear();
        self.arrivals.clear();
        self.free.clear();
        self.waiting.clear();
        self.joined = 0;
        self.passed.clear();
        self.reached.clear();
    }

    /// Spreads a fire that starts in `origin` in all of `set`.
    #[inline(always)]
    pub fn burn<W: Worlds<Set = Set>>(&mut self, worlds: &mut W, origin: u32, set: &Set) -> Result<()> {
        self.clear();
        self.enqueue(0, origin, set);
        self.finish(worlds)
    }

    /// Tries a step in the worlds of `set`.
    #[inline(always)]
    pub fn offer<W: Worlds<Set = Set>>(&mut self, worlds: &mut W, step: &Step, set: &Set) {
        let through = worlds.take(set, step, self.passed.get(step.stop));
        if W::is_empty(&through) {
            return;
        }
        worlds.union(self.reached.entry(step.to, || W::EMPTY), &through);
        if !self.reach.leads_on(step) {
            return;
        }
        if !self.reach.unlimited {
            self.enqueue(step.minutes.to_bits(), step.stop, &through);
        } else if let Some(&place) = self.waiting.get(step.stop).filter(|&&place| place != NOT_WAITING) {
            worlds.union(&mut self.arrivals[place as usize].1, &through);
        } else {
            // Lowest floor first, then first come first served.
            self.joined = self.joined.wrapping_add(1);
            let order =
                u64::from(self.reach.layout.floor_of[step.to as usize]) << 32 | u64::from(self.joined);
            *self.waiting.entry(step.stop, || NOT_WAITING) = self.enqueue(order, step.stop, &through);
        }
    }

    /// Follows all that has been offered.
    #[inline(always)]
    pub fn finish<W: Worlds<Set = Set>>(&mut self, worlds: &mut W) -> Result<()> {
        while let Some(Reverse((order, place))) = self.queue.pop() {
            let (stop, mut set) = self.arrivals[place as usize];
            self.free.push(place);
            let minutes = if self.reach.unlimited {
                *self.waiting.entry(stop, || NOT_WAITING) = NOT_WAITING;
                0.0
            } else {
                f64::from_bits(order)
            };
            if worlds.pass(self.passed.entry(stop, || W::EMPTY), &mut set, stop, minutes) {
                for step in self.reach.steps(stop, minutes) {
                    self.offer(worlds, &step, &set);
                }
            }
            worlds.check()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn enqueue(&mut self, order: u64, stop: u32, set: &Set) -> u32 {
        let place = if let Some(place) = self.free.pop() {
            self.arrivals[place as usize] = (stop, *set);
            place
        } else {
            self.arrivals.push((stop, *set));
            self.arrivals.len() as u32 - 1
        };
        self.queue.push(Reverse((order, place)));
        place
    }
}
