//! Best-route with no time limit.
//!
//! Fire never goes down, so floors can be settled from the lowest up. A floor has few ways in from
//! below, and the routes from each of them are the same for every origin: they are found once, and a
//! floor then costs a few passes over an array in place of a search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::tally::{Estimate, Losses, pieces};
use crate::fire::model::graph::Reach;
use crate::{Context, Result};

/// With more ways in than this, searching a floor is quicker than a table.
const MOST_TABLED_ENTRIES: usize = 64;

/// Compartments are numbered floor by floor here, so that each floor is one slice.
struct Floor {
    places: Range<usize>,
    entries: Vec<usize>,
    /// Per entry, the probability of getting from it to each place. Empty if there are too many.
    table: Vec<f64>,
    /// From, to, the floor above, and the link's probability.
    upward: Vec<(usize, usize, u32, f64)>,
}

struct Stack {
    floors: Vec<Floor>,
    /// Per place, its neighbours on the floor with their links' probabilities.
    beside: Vec<Vec<(u32, f64)>>,
}

type Queue = BinaryHeap<(u64, u32)>;

impl Stack {
    fn new(context: &Context, reach: Reach, open: &[f64], order: &[u32]) -> Result<Self> {
        let layout = reach.layout;
        let mut place_of = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &compartment)| place_of[compartment as usize] = place);
        let floor = |members: &Vec<u32>| {
            let start = place_of[members[0] as usize];
            let places = start..start + members.len();
            Floor { places, entries: Vec::new(), table: Vec::new(), upward: Vec::new() }
        };
        let mut floors: Vec<Floor> = layout.floors.iter().map(floor).collect();
        let mut beside = vec![Vec::new(); order.len()];
        for (from, &here) in order.iter().enumerate() {
            for step in reach.steps(here, 0.0).filter(|step| open[step.link as usize] > 0.0) {
                let (to, probability) = (place_of[step.to as usize], open[step.link as usize]);
                let (below, above) = (layout.floor_of[here as usize], layout.floor_of[step.to as usize]);
                if below == above {
                    beside[from].push((to as u32, probability));
                } else {
                    floors[below as usize].upward.push((from, to, above, probability));
                    floors[above as usize].entries.push(to);
                }
            }
        }
        let mut stack = Self { floors: Vec::new(), beside };
        let scratch = || (vec![0.0; order.len()], Queue::new());
        context.map_with(floors.iter_mut(), scratch, |(best, queue), floor| {
            floor.entries.sort_unstable();
            floor.entries.dedup();
            for &entry in floor.entries.iter().filter(|_| floor.entries.len() <= MOST_TABLED_ENTRIES) {
                context.check()?;
                best[entry] = 1.0;
                stack.search_floor(&[entry], best, queue);
                floor.table.extend(best[floor.places.clone()].iter_mut().map(std::mem::take));
            }
            Ok(())
        })?;
        stack.floors = floors;
        Ok(stack)
    }

    /// Dijkstra's search within one floor, from the probabilities that `best` holds at `starts`.
    fn search_floor(&self, starts: &[usize], best: &mut [f64], queue: &mut Queue) {
        queue.extend(starts.iter().map(|&place| (best[place].to_bits(), place as u32)));
        while let Some((bits, place)) = queue.pop() {
            let here = f64::from_bits(bits);
            for &(next, open) in self.beside[place as usize].iter() {
                if here * open > best[next as usize] {
                    best[next as usize] = here * open;
                    queue.push(((here * open).to_bits(), next));
                }
            }
        }
    }
}

/// One thread's working space. `best` is all zero between origins.
struct Climb {
    best: Vec<f64>,
    queue: Queue,
    waiting: BinaryHeap<Reverse<u32>>,
    at_entries: Vec<f64>,
}

impl Climb {
    /// Calls `settled` with each floor's places and their probabilities, which it must leave at zero.
    #[inline(always)]
    fn run(
        &mut self,
        stack: &Stack,
        origin: usize,
        home: u32,
        mut settled: impl FnMut(Range<usize>, &mut [f64]),
    ) {
        self.best[origin] = 1.0;
        self.waiting.push(Reverse(home));
        while let Some(Reverse(index)) = self.waiting.pop() {
            while self.waiting.peek() == Some(&Reverse(index)) {
                self.waiting.pop();
            }
            let floor = &stack.floors[index as usize];
            if index == home {
                stack.search_floor(&[origin], &mut self.best, &mut self.queue);
            } else if floor.table.is_empty() {
                stack.search_floor(&floor.entries, &mut self.best, &mut self.queue);
            } else {
                self.at_entries.clear();
                self.at_entries.extend(floor.entries.iter().map(|&entry| self.best[entry]));
                let best = &mut self.best[floor.places.clone()];
                for (row, &at_entry) in floor.table.chunks_exact(best.len()).zip(&self.at_entries) {
                    for (held, onward) in best.iter_mut().zip(row) {
                        *held = if at_entry * onward > *held { at_entry * onward } else { *held };
                    }
                }
            }
            let mut queued = index;
            for &(from, to, above, open) in &floor.upward {
                if self.best[from] * open > self.best[to] {
                    self.best[to] = self.best[from] * open;
                    if above != std::mem::replace(&mut queued, above) {
                        self.waiting.push(Reverse(above));
                    }
                }
            }
            self.best[origin] = 0.0;
            settled(floor.places.clone(), &mut self.best[floor.places.clone()]);
        }
    }
}

/// `reach` must be unlimited.
pub(crate) fn losses(context: &Context, reach: Reach, open: &[f64], fires: &[f64]) -> Result<Losses> {
    let layout = reach.layout;
    let order = layout.floors.concat();
    let stack = Stack::new(context, reach, open, &order)?;
    let worth: Vec<f64> = order.iter().map(|&compartment| layout.worth[compartment as usize]).collect();
    let scratch = || Climb {
        best: vec![0.0; order.len()],
        queue: Queue::new(),
        waiting: BinaryHeap::new(),
        at_entries: Vec::new(),
    };
    let shares = context.map_with(pieces(order.len()), scratch, |climb, origins| {
        let (mut caused, mut arrivals) = (Vec::new(), vec![0.0; order.len()]);
        for origin in origins {
            context.check()?;
            let compartment = order[origin] as usize;
            let fires = fires[compartment];
            let mut sum = 0.0;
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    climb.run(&stack, origin, layout.floor_of[compartment], |places, best| {
                        for ((arrived, probability), worth) in
                            arrivals[places.clone()].iter_mut().zip(best.iter_mut()).zip(&worth[places])
                        {
                            *arrived += fires * *probability;
                            *probability *= fires * worth;
                        }
                        sum += sum_in_lanes(best);
                        best.fill(0.0);
                    });
                },
            );
            caused.push(sum);
        }
        Ok((caused, arrivals))
    })?;
    let mut losses = Losses::none(order.len());
    for (&compartment, &caused) in order.iter().zip(shares.iter().flat_map(|(caused, _)| caused)) {
        losses.caused[compartment as usize] = caused;
    }
    for (_, arrivals) in &shares {
        order
            .iter()
            .zip(arrivals)
            .for_each(|(&compartment, fires)| losses.arrivals[compartment as usize] += fires);
    }
    losses.total = Estimate::exact(losses.caused.iter().sum());
    Ok(losses)
}

#[inline(always)]
fn sum_in_lanes(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in chunks {
        sums.iter_mut().zip(chunk).for_each(|(sum, value)| *sum += value);
    }
    sums.iter().chain(rest).sum()
}
