//! Exactly when each compartment has an open path to a stair.
//!
//! Fire never goes down, so floors are settled from the top. On a floor, the equations "this room has a
//! path if a neighbour behind an open link has" are solved by Gaussian elimination over sets of worlds,
//! as in Tarjan, Fast algorithms for solving path problems, Journal of the ACM 28 (1981).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::order::room_order;
use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::Wiring;
use crate::fire::solve::bdd::{ALWAYS, Bdd, Builder, LinkState, NEVER};
use crate::fire::solve::exact::if_cheap;
use crate::fire::solve::worlds::Worlds;
use crate::{Context, Result};

/// Budgets are counts of operations, so that every machine makes the same choice.
const CHEAP_WORK: usize = 1_500_000;
const CHEAP_WORK_PER_ROOM: usize = 1_000;
/// What one floor may take beyond its share.
const SPARE_WORK: usize = 400_000;

#[derive(Clone, Copy)]
pub(super) struct Paths<'a> {
    pub layout: &'a Layout,
    pub wiring: &'a Wiring,
    pub states: &'a [LinkState],
}

impl Paths<'_> {
    fn may_open(&self, link: u32) -> bool {
        let may_hold = |variable: u32| self.states[variable as usize] != LinkState::Shut;
        may_hold(link) || self.wiring.needs(link).iter().any(|need| may_hold(need.down))
    }

    fn exits(&self, room: u32) -> impl Iterator<Item = (u32, u32)> {
        self.layout.exits(room).filter(|&(link, _)| self.may_open(link))
    }

    fn cheap_work(&self) -> usize {
        CHEAP_WORK + CHEAP_WORK_PER_ROOM * self.layout.len()
    }

    /// For each part of the building between the stairs, when its fires take any of them. The last part is
    /// the stairs themselves. `None` where that is not cheap.
    pub fn any_stair(&self, context: &Context) -> Result<Option<Vec<Bdd>>> {
        let (work, layout) = (AtomicUsize::new(0), self.layout);
        let scratch = || Builder::new(context, self.wiring, self.states, self.cheap_work());
        if_cheap(context.map_with(self.regions().into_iter(), scratch, |builder, rooms| {
            builder.clear();
            let paths = self.solve(builder, &rooms, 1, |room| layout.stair(room).map(|_| 0))?;
            let diagram = self.extract(builder, &rooms, |_, room| paths[&room][0])?;
            match work.fetch_add(builder.work, Relaxed) + builder.work > self.cheap_work() {
                true => Err(Builder::too_large()),
                false => Ok(diagram),
            }
        }))
    }

    /// When fires take each of the stairs, and last, all of them. `None` where that is not cheap.
    pub fn each_stair(&self, context: &Context, stairs: usize) -> Result<Option<Vec<Bdd>>> {
        let rooms: Vec<u32> = (0..self.layout.len() as u32).collect();
        let builder = &mut Builder::new(context, self.wiring, self.states, self.cheap_work());
        if rooms.len() * stairs > self.cheap_work() {
            return Ok(None);
        }
        let mut attempt = || {
            let paths = self.solve(builder, &rooms, stairs, |room| self.layout.stair(room))?;
            let mut diagrams = (0..stairs)
                .map(|stair| self.extract(builder, &rooms, |_, room| paths[&room][stair]))
                .collect::<Result<Vec<_>>>()?;
            let to_all = |builder: &mut Builder, room| {
                paths[&room].iter().fold(ALWAYS, |all, &one| builder.combine(true, all, one))
            };
            diagrams.push(self.extract(builder, &rooms, to_all)?);
            Ok(diagrams)
        };
        if_cheap(attempt())
    }

    fn extract(
        &self,
        builder: &mut Builder,
        rooms: &[u32],
        path: impl Fn(&mut Builder, u32) -> u32,
    ) -> Result<Bdd> {
        let mut targets = Vec::new();
        for &room in rooms {
            let has_path = path(builder, room);
            let uncontrolled = builder.uncontrolled(self.wiring.protection(self.layout, room));
            targets.push((room, builder.combine(true, has_path, uncontrolled)));
            builder.check()?;
        }
        Ok(builder.extract(targets))
    }

    fn regions(&self) -> Vec<Vec<u32>> {
        let layout = self.layout;
        let mut is_taken: Vec<bool> =
            (0..layout.len() as u32).map(|room| layout.stair(room).is_some()).collect();
        let stairs = (0..layout.len() as u32).filter(|&room| is_taken[room as usize]).collect();
        let mut regions = Vec::new();
        for first in 0..layout.len() as u32 {
            if std::mem::replace(&mut is_taken[first as usize], true) {
                continue;
            }
            let (mut rooms, mut visited) = (vec![first], 0);
            while let Some(&here) = rooms.get(visited) {
                visited += 1;
                for &link in layout.ports[here as usize].iter().filter(|&&link| self.may_open(link)) {
                    let there = layout.across(link, here);
                    if !std::mem::replace(&mut is_taken[there as usize], true) {
                        rooms.push(there);
                    }
                }
            }
            regions.push(rooms);
        }
        regions.push(stairs);
        regions
    }

    /// For each of `rooms`, and each goal, the worlds in which it has a path there. Any other room that
    /// they lead to must be in a goal, and paths end there.
    fn solve(
        &self,
        builder: &mut Builder,
        rooms: &[u32],
        goals: usize,
        goal_of: impl Fn(u32) -> Option<u32>,
    ) -> Result<FxHashMap<u32, Vec<u32>>> {
        let at_once = |room: u32| -> Vec<u32> {
            (0..goals as u32).map(|goal| if goal_of(room) == Some(goal) { ALWAYS } else { NEVER }).collect()
        };
        let is_settled = |room: u32| goals == 1 && goal_of(room).is_some();
        let mut paths: FxHashMap<u32, Vec<u32>> =
            rooms.iter().filter(|&&room| is_settled(room)).map(|&room| (room, at_once(room))).collect();
        let mut floors: BTreeMap<Reverse<u32>, Vec<u32>> = BTreeMap::new();
        for &room in rooms.iter().filter(|&&room| !is_settled(room)) {
            floors.entry(Reverse(self.layout.floor_of[room as usize])).or_default().push(room);
        }
        let floors: Vec<Vec<u32>> = floors.into_values().collect();
        self.rank(builder, &floors)?;
        for floor in &floors {
            let place_of: FxHashMap<u32, usize> = floor.iter().copied().zip(0..).collect();
            let mut equations = Vec::new();
            for &room in floor {
                let mut equation = Equation { known: at_once(room), through: BTreeMap::new() };
                for (link, to) in self.exits(room) {
                    let is_open = builder.is_open(link);
                    match (place_of.get(&to), paths.get(&to)) {
                        (Some(&place), _) => _ = equation.through.insert(place, is_open),
                        (None, Some(onward)) => equation.add_known(builder, is_open, onward),
                        (None, None) => equation.add_known(builder, is_open, &at_once(to)),
                    }
                }
                equations.push(equation);
            }
            let allowed = (paths.len() + floor.len()) * 2 * (self.cheap_work() / self.layout.len());
            let allowed = if floors.len() > 1 { allowed + SPARE_WORK } else { usize::MAX };
            paths.extend(floor.iter().copied().zip(eliminate(builder, equations, allowed)?));
        }
        Ok(paths)
    }

    /// Ranks the links so that few rooms are half done at any point, which keeps the diagrams narrow. A
    /// system goes above all the links that need it.
    fn rank(&self, builder: &mut Builder, floors: &[Vec<u32>]) -> Result<()> {
        let mut last_needed = BTreeMap::new();
        for (number, floor) in floors.iter().enumerate() {
            for (link, _) in floor.iter().flat_map(|&room| self.exits(room)) {
                last_needed.extend(self.wiring.needs(link).iter().map(|need| (need.down, number)));
            }
        }
        for (number, floor) in floors.iter().enumerate() {
            let place_of: FxHashMap<u32, usize> = floor.iter().copied().zip(0..).collect();
            let beside =
                |&room: &u32| self.exits(room).filter_map(|(_, to)| place_of.get(&to).copied()).collect();
            let leaves = |&room: &u32| {
                self.layout.stair(room).is_some()
                    || self.exits(room).any(|(_, to)| !place_of.contains_key(&to))
            };
            let is_way_off: Vec<bool> = floor.iter().map(leaves).collect();
            let mut is_done = vec![false; floor.len()];
            for place in room_order(builder, &floor.iter().map(beside).collect::<Vec<_>>(), &is_way_off)? {
                is_done[place] = true;
                for (link, to) in self.exits(floor[place]) {
                    if place_of.get(&to).is_none_or(|&other| is_done[other]) {
                        let switches = self.wiring.needs(link).iter().filter_map(|need| need.switch);
                        switches.chain([link]).for_each(|variable| _ = builder.variable(variable));
                    }
                }
            }
            for (&down, _) in last_needed.iter().filter(|&(_, &last)| last == number) {
                builder.variable(down);
            }
            builder.check()?;
        }
        Ok(())
    }
}

/// A room has a path to each goal in the worlds `known`, and where it gets `through` to a room that has.
#[derive(Default)]
struct Equation {
    known: Vec<u32>,
    through: BTreeMap<usize, u32>,
}

fn extend(builder: &mut Builder, into: &mut u32, first: u32, then: u32) {
    if *into != ALWAYS {
        let both = builder.combine(true, first, then);
        *into = builder.combine(false, *into, both);
    }
}

impl Equation {
    fn add_known(&mut self, builder: &mut Builder, first: u32, onward: &[u32]) {
        self.known.iter_mut().zip(onward).for_each(|(known, &then)| extend(builder, known, first, then));
    }
}

/// Solves them, the room with the fewest neighbours first. Neighbours must be mutual.
fn eliminate(builder: &mut Builder, mut equations: Vec<Equation>, most_work: usize) -> Result<Vec<Vec<u32>>> {
    let check = |builder: &mut Builder| {
        if builder.work > most_work { Err(Builder::too_large()) } else { builder.check() }
    };
    let mut queue: BinaryHeap<_> =
        equations.iter().zip(0..).map(|(one, room)| Reverse((one.through.len(), room))).collect();
    let (mut order, mut is_done) = (Vec::new(), vec![false; equations.len()]);
    while let Some(Reverse((neighbours, room))) = queue.pop() {
        if neighbours != equations[room].through.len() || std::mem::replace(&mut is_done[room], true) {
            continue;
        }
        let equation = std::mem::take(&mut equations[room]);
        for &other in equation.through.keys() {
            let theirs = &mut equations[other];
            let first = theirs.through.remove(&room).unwrap_or(NEVER);
            theirs.add_known(builder, first, &equation.known);
            for (&onward, &then) in equation.through.iter().filter(|&(&onward, _)| onward != other) {
                extend(builder, theirs.through.entry(onward).or_insert(NEVER), first, then);
            }
            queue.push(Reverse((theirs.through.len(), other)));
            builder.work += neighbours;
            check(builder)?;
        }
        order.push((room, equation));
    }
    let mut paths = vec![Vec::new(); equations.len()];
    for (room, mut equation) in order.into_iter().rev() {
        for (other, first) in std::mem::take(&mut equation.through) {
            equation.add_known(builder, first, &paths[other]);
            check(builder)?;
        }
        paths[room] = equation.known;
    }
    Ok(paths)
}
