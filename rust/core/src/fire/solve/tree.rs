//! A building without loops. Each pair of compartments has one route, so best-route is all-routes, exactly,
//! unless links share a system.
//!
//! Most neighbours of a long corridor are dead ends. Those that a fire gets to in time lie side by side
//! among the turns, so they are summed as a range, and the cost is not the square of their number.

use std::ops::Range;

use super::tally::{Estimate, Losses};
use crate::fire::model::graph::{Reach, Step};
use crate::{Context, Result};

const NONE: u32 = u32::MAX;

/// Sums over ranges of turns, with no subtraction that would cost digits. Node i holds nodes 2i and 2i + 1.
struct Ranges(Vec<f64>);

impl Ranges {
    fn summing(values: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut nodes = vec![0.0; values.len()];
        nodes.extend(values);
        for node in (1..nodes.len() / 2).rev() {
            nodes[node] = nodes[2 * node] + nodes[2 * node + 1];
        }
        Self(nodes)
    }

    /// The fewest nodes that make up a range.
    fn cover(&mut self, range: Range<usize>, mut visit: impl FnMut(&mut f64)) {
        let (mut low, mut high) = (range.start + self.0.len() / 2, range.end + self.0.len() / 2);
        while low < high {
            if low % 2 == 1 {
                visit(&mut self.0[low]);
            }
            if high % 2 == 1 {
                visit(&mut self.0[high - 1]);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
    }

    /// Each turn's total of what was added to the ranges that hold it.
    fn handed_down(mut self) -> Vec<f64> {
        for node in 2..self.0.len() {
            self.0[node] += self.0[node / 2];
        }
        self.0.split_off(self.0.len() / 2)
    }
}

/// Fire in a compartment that is no dead end.
struct Visit {
    step: Step,
    from: usize,
    probability: f64,
    /// The worth that it goes on to reach, once here.
    beyond: f64,
}

pub(crate) struct Tree<'a> {
    pub reach: Reach<'a>,
    /// The turns that do not lead to a dead end, rising.
    onward: Vec<u32>,
    /// For each link and end, the turn from that end's centre.
    turn_back: Vec<[u32; 2]>,
}

pub(crate) struct Solution {
    pub losses: Losses,
    /// For each link, the loss with it open less the loss with it shut.
    pub slopes: Vec<f64>,
    pub visits: usize,
}

impl<'a> Tree<'a> {
    /// The layout must have no loop, and nothing may burn through.
    pub fn new(reach: Reach<'a>) -> Self {
        let (layout, turns) = (reach.layout, reach.turns());
        let onward = (0..turns.len() as u32).filter(|&turn| !layout.is_dead_end(turns[turn as usize].to));
        let mut turn_back = vec![[NONE; 2]; layout.links.len()];
        for room in 0..layout.len() as u32 {
            for turn in reach.turns_in_time(room, 0.0) {
                turn_back[turns[turn].link as usize][layout.side(turns[turn].link, room)] = turn as u32;
            }
        }
        Self { reach, onward: onward.collect(), turn_back }
    }

    /// The turns in time from a visit, on either side of the way that it came.
    fn ahead(&self, step: &Step) -> [Range<usize>; 2] {
        let turns = self.reach.turns_in_time(step.stop, step.minutes);
        let back = self.turn_back.get(step.link as usize);
        match back.map(|ends| ends[self.reach.layout.side(step.link, step.to)] as usize) {
            Some(back) if turns.contains(&back) => [turns.start..back, back + 1..turns.end],
            _ => [turns, 0..0],
        }
    }

    pub fn solve(&self, context: &Context, open: &[f64]) -> Result<Solution> {
        let (layout, turns) = (self.reach.layout, self.reach.turns());
        let (fires, open) = (self.reach.wiring.fires(layout, open), &*self.reach.wiring.marginals(open));
        let mut worth = Ranges::summing(turns.iter().map(|turn| match layout.is_dead_end(turn.to) {
            true => open[turn.link as usize] * layout.worth[turn.to as usize],
            false => 0.0,
        }));
        let mut knocks = Ranges(vec![0.0; 2 * turns.len()]);
        let (mut losses, mut slopes) = (Losses::none(layout.len()), vec![0.0; open.len()]);
        let (mut visits, mut count) = (Vec::new(), 0);
        for (origin, &fires) in (0..).zip(fires.iter()).filter(|&(_, &fires)| fires > 0.0) {
            if origin % 16 == 0 {
                context.check()?;
            }
            let step = Step { link: NONE, to: origin, stop: origin, minutes: 0.0 };
            visits.clear();
            visits.push(Visit { step, from: 0, probability: 1.0, beyond: 0.0 });
            let mut here = 0;
            while let Some(&Visit { step, probability, .. }) = visits.get(here) {
                for range in self.ahead(&step) {
                    worth.cover(range.clone(), |sum| visits[here].beyond += *sum);
                    knocks.cover(range.clone(), |sum| *sum += fires * probability);
                    let first = self.onward.partition_point(|&turn| (turn as usize) < range.start);
                    for &turn in self.onward[first..].iter().take_while(|&&turn| (turn as usize) < range.end)
                    {
                        let step = self.reach.step(&turns[turn as usize], step.minutes);
                        let probability = probability * open[step.link as usize];
                        visits.push(Visit { step, from: here, probability, beyond: 0.0 });
                    }
                }
                here += 1;
            }
            for index in (1..visits.len()).rev() {
                let Visit { step, from, beyond, .. } = visits[index];
                let behind_link = layout.worth[step.to as usize] + beyond;
                slopes[step.link as usize] += fires * visits[from].probability * behind_link;
                visits[from].beyond += open[step.link as usize] * behind_link;
            }
            losses.caused[origin as usize] = fires * visits[0].beyond;
            count += visits.len();
        }
        for (turn, fires) in turns.iter().zip(knocks.handed_down()) {
            losses.arrivals[turn.to as usize] += fires * open[turn.link as usize];
            if layout.is_dead_end(turn.to) {
                slopes[turn.link as usize] += fires * layout.worth[turn.to as usize];
            }
        }
        losses.total = Estimate::exact(losses.caused.iter().sum());
        Ok(Solution { losses, slopes, visits: count })
    }
}
