//! One fire, steered to the stairs.
//!
//! A fire grows by the first of the variables around it, in some order, that holds. That one is drawn in
//! proportion to its chance of being first, times a guess of the chance of getting on to the stair, and
//! the fire's weight makes up for it. Any guess gives the right mean; a good one gives little variance.
//! This is approximate zero-variance importance sampling: L'Ecuyer, Rubino, Saggadi and Tuffin, IEEE
//! Transactions on Reliability 60 (2011).

use std::collections::{BTreeSet, BinaryHeap};

use rand::Rng;

use crate::fire::model::door::either;
use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::Wiring;
use crate::fire::solve::sparse::Sparse;
use crate::random::Generator;

/// What is left of a room's prospect when its best route leads back into the fire.
const TURNING_BACK: f64 = 0.05;
/// A system that is seldom down may still be how every stair is taken at once, so each gets a fair try.
const SHARE_FOR_SYSTEMS: f64 = 0.05;
/// A detour on the way to one stair may be the way to the next, so with several each lead gets one too.
const SHARE_FOR_DETOURS: f64 = 0.15;

/// Some compartments to get to.
pub(super) struct Goal {
    pub is_target: Vec<bool>,
    /// Each room's probability of getting there by its best route, and that route's first link.
    pub best: Vec<f64>,
    first_link: Vec<u32>,
}

impl Goal {
    pub fn new(layout: &Layout, marginals: &[f64], is_target: impl Fn(u32) -> bool) -> Self {
        let is_target: Vec<bool> = (0..layout.len() as u32).map(is_target).collect();
        let mut best: Vec<f64> = is_target.iter().map(|&is| f64::from(is)).collect();
        let mut first_link = vec![0; layout.len()];
        let targets = (0..layout.len() as u32).filter(|&room| is_target[room as usize]);
        let mut queue: BinaryHeap<_> = targets.map(|room| (1f64.to_bits(), room)).collect();
        while let Some((bits, room)) = queue.pop() {
            if bits != best[room as usize].to_bits() {
                continue;
            }
            for &link in &layout.ports[room as usize] {
                let (from, chance) =
                    (layout.across(link, room), f64::from_bits(bits) * marginals[link as usize]);
                if layout.can_leave(from, link) && chance > best[from as usize] {
                    (best[from as usize], first_link[from as usize]) = (chance, link);
                    queue.push((chance.to_bits(), from));
                }
            }
        }
        Self { is_target, best, first_link }
    }
}

/// A variable that could let the fire on, with the guess of its getting to the goal if so.
struct Lead {
    variable: u32,
    prospect: f64,
    is_system: bool,
}

pub(super) struct Trail<'a> {
    layout: &'a Layout,
    wiring: &'a Wiring,
    open: &'a [f64],
    goals: &'a [Goal],
    origin: u32,
    /// The variables that have been drawn.
    pub known: Sparse<bool>,
    /// The link by which each room was reached; the origin has none.
    reached: Sparse<Option<u32>>,
    /// Links out of the fire, with where they lead.
    edge: Vec<(u32, u32)>,
    leads: Vec<Lead>,
    chances: Vec<f64>,
    /// For a second look at the same fire.
    seen: Sparse<()>,
    stack: Vec<u32>,
}

impl<'a> Trail<'a> {
    pub fn new(layout: &'a Layout, wiring: &'a Wiring, open: &'a [f64], goals: &'a [Goal]) -> Self {
        let (known, reached, seen) =
            (Sparse::new(open.len()), Sparse::new(layout.len()), Sparse::new(layout.len()));
        let (edge, leads, chances, stack) = Default::default();
        Self { layout, wiring, open, goals, origin: 0, known, reached, edge, leads, chances, seen, stack }
    }

    /// Leads a fire to all the goals. Its weight has the mean of the probability that it would get there.
    pub fn follow(&mut self, origin: u32, generator: &mut Generator) -> f64 {
        self.origin = origin;
        self.known.clear();
        self.reached.clear();
        self.edge.clear();
        self.leads.clear();
        let mut weight = 1.0;
        if let Some(by) = self.wiring.protection(self.layout, origin) {
            let causes = [(by.down, true), (by.ineffective, false)];
            if causes.iter().all(|&(variable, _)| self.chance(variable) < 1.0) {
                for (variable, is_system) in causes {
                    self.add_lead(variable, 1.0, is_system);
                }
                weight = self.choose(generator);
            }
        }
        self.enter(origin, None);
        // The nearest first: a stair that is taken is also a way to the others, on every floor above.
        while weight > 0.0 {
            self.settle();
            let is_left = |goal: &&Goal| !self.reached.iter().any(|(room, _)| goal.is_target[room as usize]);
            let nearer = |a: &&Goal, b: &&Goal| a.best[origin as usize].total_cmp(&b.best[origin as usize]);
            let Some(goal) = self.goals.iter().filter(is_left).max_by(nearer) else { break };
            self.find_leads(goal);
            weight *= self.choose(generator);
        }
        weight
    }

    fn chance(&self, variable: u32) -> f64 {
        self.known.get(variable).map_or(self.open[variable as usize], |&holds| f64::from(holds))
    }

    /// That a link is open, from what is known and with the system `assumed` down.
    fn link_chance(&self, link: u32, assumed: Option<u32>) -> f64 {
        let by_systems = self.wiring.needs(link).iter().map(|need| {
            let down = if Some(need.down) == assumed { 1.0 } else { self.chance(need.down) };
            down * need.switch.map_or(1.0, |switch| self.chance(switch))
        });
        by_systems.fold(self.chance(link), either)
    }

    fn is_open(&self, link: u32) -> bool {
        let holds = |variable| self.chance(variable) == 1.0;
        holds(link)
            || self.wiring.needs(link).iter().any(|need| holds(need.down) && need.switch.is_none_or(holds))
    }

    fn enter(&mut self, room: u32, by: Option<u32>) {
        self.reached.entry(room, || by);
        if !matches!(self.goals, [only] if only.is_target[room as usize]) {
            self.edge.extend(self.layout.exits(room));
        }
    }

    /// Takes the fire through all that is known to be open.
    fn settle(&mut self) {
        let mut place = 0;
        while let Some(&(link, to)) = self.edge.get(place) {
            let is_new = self.reached.get(to).is_none();
            if is_new && !self.is_open(link) {
                place += 1;
                continue;
            }
            self.edge.swap_remove(place);
            if is_new {
                self.enter(to, Some(link));
            }
        }
    }

    /// A guess of the chance of getting from `start` to the goal: by its best route, link by link or through
    /// the first system on it being down.
    pub fn prospect(&self, goal: &Goal, start: u32, assumed: Option<u32>) -> f64 {
        let (mut room, mut chance, mut shared) = (start, 1.0, assumed.map(|down| (down, 1.0)));
        while !goal.is_target[room as usize] {
            let link = goal.first_link[room as usize];
            room = self.layout.across(link, room);
            if self.reached.get(room).is_some() {
                (chance, shared) = (0.0, None);
                break;
            }
            let mut unknown =
                self.wiring.needs(link).iter().filter(|need| !matches!(self.chance(need.down), 0.0 | 1.0));
            shared =
                shared.or_else(|| unknown.next().map(|need| (need.down, chance * self.chance(need.down))));
            if let Some((down, so_far)) = &mut shared {
                *so_far *= self.link_chance(link, Some(*down));
            }
            chance *= self.link_chance(link, None);
        }
        chance.max(shared.map_or(0.0, |(_, so_far)| so_far)).max(TURNING_BACK * goal.best[start as usize])
    }

    fn add_lead(&mut self, variable: u32, prospect: f64, is_system: bool) {
        if prospect == 0.0 || matches!(self.chance(variable), 0.0 | 1.0) {
            return;
        }
        match is_system.then(|| self.leads.iter_mut().find(|lead| lead.variable == variable)).flatten() {
            Some(lead) => lead.prospect = either(lead.prospect, prospect),
            None => self.leads.push(Lead { variable, prospect, is_system }),
        }
    }

    fn find_leads(&mut self, goal: &Goal) {
        self.leads.clear();
        for place in 0..self.edge.len() {
            let (link, to) = self.edge[place];
            if goal.best[to as usize] == 0.0
                || self.reached.get(to).is_some()
                || self.link_chance(link, None) == 0.0
            {
                continue;
            }
            let prospect = self.prospect(goal, to, None);
            self.add_lead(link, prospect, false);
            for need in self.wiring.needs(link) {
                match (self.chance(need.down), need.switch) {
                    (0.0, _) | (1.0, None) => {}
                    (1.0, Some(switch)) => self.add_lead(switch, prospect, false),
                    (_, switch) => {
                        let is_needed = switch.map_or(1.0, |switch| self.chance(switch));
                        self.add_lead(need.down, is_needed * self.prospect(goal, to, Some(need.down)), true);
                    }
                }
            }
        }
        self.leads.sort_by(|a, b| b.is_system.cmp(&a.is_system).then(b.prospect.total_cmp(&a.prospect)));
    }

    /// Draws which of the leads is the first to hold, and returns the weight of that choice.
    fn choose(&mut self, generator: &mut Generator) -> f64 {
        let Self { leads, chances, open, known, goals, .. } = self;
        chances.clear();
        chances.resize(leads.len(), 0.0);
        let mut later = 0.0;
        for (lead, chance) in leads.iter().zip(chances.iter_mut()).rev() {
            let open = open[lead.variable as usize];
            *chance = open * either(lead.prospect, later);
            later = *chance + (1.0 - open) * later;
        }
        if later == 0.0 {
            return 0.0;
        }
        let systems = leads.iter().filter(|lead| lead.is_system).count();
        let fair_share = if systems == 0 { 0.0 } else { SHARE_FOR_SYSTEMS };
        let detour_share = if goals.len() > 1 { SHARE_FOR_DETOURS } else { 0.0 };
        let any_holds = leads.iter().map(|lead| open[lead.variable as usize]).fold(0.0, either);
        let (mut left, mut none_before) = (generator.random::<f64>(), 1.0);
        for (place, lead) in leads.iter().enumerate() {
            let open = open[lead.variable as usize];
            let drawn_with = (1.0 - fair_share - detour_share) * none_before * chances[place] / later
                + detour_share * none_before * open / any_holds
                + if lead.is_system { fair_share / systems as f64 } else { 0.0 };
            left -= drawn_with;
            known.entry(lead.variable, || left < 0.0);
            if left < 0.0 {
                return none_before * open / drawn_with;
            }
            none_before *= 1.0 - open;
        }
        0.0
    }

    /// The links by which the fire got to its one goal, each with the variable that a change of that link
    /// could turn off: its own, or a switch.
    pub fn route(&self) -> impl Iterator<Item = u32> {
        let end =
            self.reached.iter().map(|(room, _)| room).find(|&room| self.goals[0].is_target[room as usize]);
        let came_by = |room: u32| Some((room, (*self.reached.get(room)?)?));
        let steps = std::iter::successors(end.and_then(came_by), move |&(room, link)| {
            came_by(self.layout.across(link, room))
        });
        steps.filter_map(|(_, link)| {
            let holds = |variable| self.chance(variable) == 1.0;
            let mut needs = self.wiring.needs(link).iter();
            match needs.find(|need| holds(need.down) && need.switch.is_none_or(holds)) {
                Some(need) => need.switch,
                None => Some(link),
            }
        })
    }

    /// Hands `add` each variable without which the fire would not have got to all the goals. What is not
    /// yet known is drawn as it comes.
    pub fn decisive(&mut self, is_asked: &[bool], generator: &mut Generator, mut add: impl FnMut(u32)) {
        let mut held: Vec<u32> =
            self.known.iter().filter(|&(_, &holds)| holds).map(|(variable, _)| variable).collect();
        // What always holds is never drawn, yet a door that is always open may matter most.
        let links = self.reached.iter().filter_map(|(_, &link)| link);
        let causes =
            links.flat_map(|link| self.wiring.needs(link).iter().map(|need| need.down).chain([link]));
        let protection = self.wiring.protection(self.layout, self.origin).map(|by| by.down);
        let is_certain = |&variable: &u32| is_asked[variable as usize] && self.open[variable as usize] == 1.0;
        held.extend(causes.chain(protection).filter(is_certain).collect::<BTreeSet<_>>());
        held.into_iter().filter(|&variable| !self.succeeds_without(variable, generator)).for_each(&mut add);
    }

    fn succeeds_without(&mut self, left_out: u32, generator: &mut Generator) -> bool {
        let Self { layout, wiring, open, goals, origin, known, seen, stack, .. } = self;
        let mut holds = |variable: u32| match open[variable as usize] {
            _ if variable == left_out => false,
            chance @ (0.0 | 1.0) => chance == 1.0,
            chance => *known.entry(variable, || generator.random::<f64>() < chance),
        };
        if wiring.protection(layout, *origin).is_some_and(|by| !holds(by.down) && !holds(by.ineffective)) {
            return false;
        }
        seen.clear();
        stack.clear();
        seen.entry(*origin, || ());
        stack.push(*origin);
        while let Some(room) = stack.pop() {
            if matches!(goals, [only] if only.is_target[room as usize]) {
                return true;
            }
            for (link, to) in layout.exits(room) {
                let mut needs = wiring.needs(link).iter();
                if seen.get(to).is_none()
                    && (holds(link)
                        || needs.any(|need| holds(need.down) && need.switch.is_none_or(&mut holds)))
                {
                    seen.entry(to, || ());
                    stack.push(to);
                }
            }
        }
        goals.iter().all(|goal| seen.iter().any(|(room, _)| goal.is_target[room as usize]))
    }
}
