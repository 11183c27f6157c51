//! Travel times, arranged for searching.
//!
//! The time across a compartment depends on the link by which fire came in, so a search moves between
//! *stops*: a compartment as entered by one link. Stop `c` is the centre of compartment `c`, where fires
//! start. On a floor where every crossing goes by a centre, the way in makes no difference and turning
//! back never gains, so there all links lead to the centre stops, and the search is far smaller.

use std::ops::Range;

use super::layout::Layout;
use super::wiring::Wiring;
use crate::{Context, Error, Result};

const NO_LINK: u32 = u32::MAX;
const MOST_TURNS: usize = 25_000_000;
/// A route that takes Tmax exactly counts, however its legs round.
const TIME_TOLERANCE: f64 = 1e-12;

/// A way on from a stop.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    /// From the stop until the link is crossed.
    minutes: f64,
    /// From the link to the next stop.
    settle_minutes: f64,
    pub link: u32,
    /// The variable that lets fire by: the link's own, or a switch for burning through it.
    variable: u32,
    pub to: u32,
    stop: u32,
}

#[derive(Clone)]
struct Stop {
    came_by: u32,
    /// Sorted by `minutes`.
    turns: Range<u32>,
    soonest_minutes: f64,
}

#[derive(Clone)]
pub(crate) struct Graph {
    stops: Vec<Stop>,
    turns: Vec<Turn>,
    /// No route that repeats no compartment takes longer.
    longest_minutes: f64,
}

impl Graph {
    /// `speed_m_per_min` serves the compartments that have none of their own. With no `wiring`, nothing
    /// burns through.
    pub fn new(
        context: &Context,
        layout: &Layout,
        speed_m_per_min: f64,
        wiring: Option<&Wiring>,
    ) -> Result<Self> {
        let count = layout.len() as u32;
        let speed = |c: u32| layout.compartments[c as usize].speed_m_per_min.unwrap_or(speed_m_per_min);
        let by_centre: Vec<bool> = (0..count).map(|c| layout.crosses_by_centre(c)).collect();
        let merged: Vec<bool> =
            layout.floors.iter().map(|all| all.iter().all(|&c| by_centre[c as usize])).collect();
        let is_merged = |c: u32| merged[layout.floor_of[c as usize] as usize];
        let entry_stop =
            |c: u32, link: u32| count + 2 * link + u32::from(layout.links[link as usize].ends[1] == c);
        let pairs = |c: usize| if by_centre[c] { 0 } else { layout.ports[c].len().pow(2) };
        if (0..layout.len()).map(pairs).sum::<usize>() > MOST_TURNS {
            return Err(Error::Input(format!(
                "the building has over {MOST_TURNS} ways across its compartments from one placed opening to \
                 another; split the compartments that have thousands of neighbours"
            )));
        }
        let dead_end = Stop { came_by: NO_LINK, turns: 0..0, soonest_minutes: f64::INFINITY };
        let entry_stops = if merged.contains(&false) { 2 * layout.links.len() } else { 0 };
        let mut graph = Self {
            stops: vec![dead_end; layout.len() + entry_stops],
            turns: Vec::new(),
            longest_minutes: 0.0,
        };
        for here in 0..count {
            let ports = &layout.ports[here as usize];
            let leave_by = |&link: &u32| {
                let to = layout.across(link, here);
                let settle_m = if by_centre[to as usize] { layout.inside_m(to, link) } else { 0.0 };
                let stop = if is_merged(to) { to } else { entry_stop(to, link) };
                let minutes = layout.inside_m(here, link) / speed(here);
                let turn =
                    Turn { minutes, settle_minutes: settle_m / speed(to), link, variable: link, to, stop };
                let burns = wiring.map_or(&[][..], |wiring| wiring.burns(link)).iter();
                let burnt = burns.map(move |burn| (Turn { variable: burn.switch, ..turn }, burn.minutes));
                std::iter::once((turn, 0.0)).chain(burnt)
            };
            // Each with the time that its link holds the fire.
            let exits: Vec<(Turn, f64)> =
                ports.iter().filter(|&&l| layout.can_leave(here, l)).flat_map(leave_by).collect();
            let first_turn = graph.turns.len();
            let centre = graph
                .add_stop(exits.iter().map(|&(exit, held)| Turn { minutes: exit.minutes + held, ..exit }));
            graph.stops[here as usize] = centre.clone();
            for &came_by in ports.iter().filter(|_| !is_merged(here)) {
                let stop = if by_centre[here as usize] {
                    centre.clone()
                } else {
                    context.check()?;
                    graph.add_stop(exits.iter().filter(|(exit, _)| exit.link != came_by).map(
                        |(exit, held)| Turn {
                            minutes: layout.across_m(here, came_by, exit.link) / speed(here) + held,
                            ..*exit
                        },
                    ))
                };
                graph.stops[entry_stop(here, came_by) as usize] = Stop { came_by, ..stop };
            }
            let legs = graph.turns[first_turn..].iter().map(|turn| turn.minutes + turn.settle_minutes);
            graph.longest_minutes += legs.fold(0.0, f64::max);
        }
        Ok(graph)
    }

    fn add_stop(&mut self, turns: impl Iterator<Item = Turn>) -> Stop {
        let start = self.turns.len();
        self.turns.extend(turns);
        self.turns[start..].sort_by(|a, b| a.minutes.total_cmp(&b.minutes));
        let soonest_minutes = self.turns.get(start).map_or(f64::INFINITY, |turn| turn.minutes);
        Stop { came_by: NO_LINK, turns: start as u32..self.turns.len() as u32, soonest_minutes }
    }
}

/// Crossing a link in time.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The variable that lets fire by.
    pub link: u32,
    pub to: u32,
    pub stop: u32,
    /// When fire is at `stop`.
    pub minutes: f64,
}

/// Where fire can get by Tmax.
#[derive(Clone, Copy)]
pub struct Reach<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) wiring: &'a Wiring,
    pub(crate) tmax_min: f64,
    graph: &'a Graph,
    limit_minutes: f64,
    /// Every route is in time, so all steps take none and lead to centres.
    pub(crate) unlimited: bool,
}

impl<'a> Reach<'a> {
    /// `graph` must be that of `layout` and `wiring`. `tmax_min` may be infinite.
    pub(crate) fn new(layout: &'a Layout, graph: &'a Graph, wiring: &'a Wiring, tmax_min: f64) -> Self {
        let unlimited = tmax_min >= graph.longest_minutes;
        let limit_minutes = if unlimited { f64::INFINITY } else { tmax_min * (1.0 + TIME_TOLERANCE) };
        Self { layout, wiring, tmax_min, graph, limit_minutes, unlimited }
    }

    /// The variables' probabilities, from the leaks of the one building that this is for.
    pub(crate) fn open(&self, leaks: &[f64]) -> Vec<f64> {
        self.wiring.open(self.layout, leaks)
    }

    pub(crate) fn with_leak(&self, leaks: &[f64], index: usize, leak: f64) -> (u32, f64) {
        self.wiring.with_leak(self.layout, leaks, index, leak)
    }

    pub(crate) fn stop_count(&self) -> usize {
        self.graph.stops.len()
    }

    /// The steps in time for a fire that is at `stop` at `minutes`.
    #[inline(always)]
    pub(crate) fn steps(self, stop: u32, minutes: f64) -> impl Iterator<Item = Step> + 'a {
        let Stop { came_by, ref turns, .. } = self.graph.stops[stop as usize];
        self.graph.turns[turns.start as usize..turns.end as usize]
            .iter()
            .take_while(move |turn| minutes + turn.minutes <= self.limit_minutes)
            .filter(move |turn| turn.link != came_by)
            .map(move |turn| self.step(turn, minutes))
    }

    #[inline(always)]
    pub(crate) fn step(&self, turn: &Turn, minutes: f64) -> Step {
        let &Turn { variable: link, to, stop, .. } = turn;
        match self.unlimited {
            true => Step { link, to, stop: to, minutes: 0.0 },
            false => Step { link, to, stop, minutes: minutes + turn.minutes + turn.settle_minutes },
        }
    }

    pub(crate) fn turns(&self) -> &'a [Turn] {
        &self.graph.turns
    }

    /// The places in `turns` of `steps`, with the way back if that is among them.
    pub(crate) fn turns_in_time(&self, stop: u32, minutes: f64) -> Range<usize> {
        let Range { start, end } = self.graph.stops[stop as usize].turns;
        let turns = &self.graph.turns[start as usize..end as usize];
        start as usize
            ..start as usize + turns.partition_point(|turn| minutes + turn.minutes <= self.limit_minutes)
    }

    /// Whether there is time for anything after this step.
    #[inline(always)]
    pub(crate) fn leads_on(&self, step: &Step) -> bool {
        step.minutes + self.graph.stops[step.stop as usize].soonest_minutes <= self.limit_minutes
    }
}
