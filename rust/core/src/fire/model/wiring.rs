//! What shuts each link, as independent events.
//!
//! Solvers take one vector, `open`, of the probabilities of these *variables*:
//!
//! 1. For each link, that one of its openings lets fire by although its systems work.
//! 2. For each system, that it is down. The links that need it are then open.
//! 3. For each system, that it fails to control a fire although it works.
//! 4. *Switches*, which are 0 or 1. One says that a link burns through after some time: to a search that
//!    is one more link, slower and always open. Where buildings are compared, one may say that a link
//!    needs a system.
//!
//! Burning through follows Platt, Elms and Buchanan, Fire Safety Journal 22 (1994).

use std::borrow::Cow;

use super::door::either;
use super::layout::Layout;
use crate::{Error, Result};

/// A building's openings and systems.
#[derive(Clone, Copy)]
pub struct Barriers<'a> {
    /// Each opening's probability of letting fire by, and then the systems' variables.
    pub leaks: &'a [f64],
    /// Per opening; NaN holds for ever.
    pub rating_min: &'a [f64],
    /// Sets of systems, and each opening's place among them.
    pub need_sets: &'a [Vec<u32>],
    pub need_set_of: &'a [u32],
}

impl Barriers<'_> {
    pub(crate) fn systems(&self) -> usize {
        self.leaks.len().saturating_sub(self.rating_min.len()) / 2
    }

    fn is_plain(&self, tmax_min: f64) -> bool {
        self.need_sets.iter().all(Vec::is_empty) && !self.rating_min.iter().any(|&rating| rating <= tmax_min)
    }

    pub(crate) fn fitting(&self, layout: &Layout, link: u32, tmax_min: f64) -> Fitting {
        let openings = &layout.links[link as usize].openings;
        Fitting::of(openings.iter().map(|&opening| (self, opening as usize)), tmax_min)
    }
}

/// The openings of one link, taken together.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fitting {
    pub open: f64,
    /// Sorted.
    pub needs: Vec<u32>,
    /// Infinite if it holds past Tmax.
    pub hold_min: f64,
}

impl Fitting {
    pub fn of<'a>(openings: impl Iterator<Item = (&'a Barriers<'a>, usize)>, tmax_min: f64) -> Self {
        let mut fitting = Self { open: 0.0, needs: Vec::new(), hold_min: f64::INFINITY };
        for (barriers, opening) in openings {
            fitting.open = either(fitting.open, barriers.leaks[opening]);
            fitting.needs.extend(&barriers.need_sets[barriers.need_set_of[opening] as usize]);
            if barriers.rating_min[opening] <= tmax_min {
                fitting.hold_min = fitting.hold_min.min(barriers.rating_min[opening]);
            }
        }
        fitting.needs.sort_unstable();
        fitting.needs.dedup();
        fitting
    }

    /// Whether it is no worse in any respect.
    pub fn covers(&self, other: &Self) -> bool {
        self.open <= other.open
            && self.hold_min >= other.hold_min
            && self.needs.iter().all(|system| other.needs.contains(system))
    }

    /// The best of the two in each respect.
    pub fn or_better(mut self, other: &Self) -> Self {
        self.needs.retain(|system| other.needs.contains(system));
        Self { open: self.open.min(other.open), hold_min: self.hold_min.max(other.hold_min), ..self }
    }
}

/// A link is open while the variable `down` holds, and its `switch` if it has one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Need {
    pub down: u32,
    pub switch: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Burn {
    pub minutes: f64,
    pub switch: u32,
}

/// A fire goes uncontrolled if either variable holds.
#[derive(Clone, Copy)]
pub(crate) struct Protection {
    pub down: u32,
    pub ineffective: u32,
}

/// Values for some variables.
pub(crate) type Settings = Vec<(u32, f64)>;

#[derive(Clone, PartialEq)]
pub(crate) struct Wiring {
    links: usize,
    systems: usize,
    /// Both by link, and empty if no link has any.
    needs: Vec<Vec<Need>>,
    burns: Vec<Vec<Burn>>,
    /// The link of each switch.
    switched: Vec<u32>,
    is_needed: Vec<bool>,
    /// Whether the fittings that it was made for differ only in their probabilities.
    pub is_fixed: bool,
}

impl Wiring {
    /// Serves for each of these versions of a building, of which there must be one.
    pub fn of(layout: &Layout, versions: &[Barriers], tmax_min: f64) -> Result<Self> {
        let systems = versions[0].systems();
        for barriers in versions {
            let openings = layout.link_of.len();
            let fits = barriers.leaks.len() == openings + 2 * systems
                && [barriers.rating_min.len(), barriers.need_set_of.len()] == [openings; 2]
                && barriers.need_set_of.iter().all(|&set| (set as usize) < barriers.need_sets.len())
                && barriers.need_sets.iter().flatten().all(|&system| (system as usize) < systems)
                && layout.systems_named <= systems;
            if !fits {
                return Err(Error::Input("the doors and systems are not those of this building".into()));
            }
        }
        if versions.iter().all(|barriers| barriers.is_plain(tmax_min)) {
            return Ok(Self::plain(layout, systems));
        }
        let fittings =
            |link| versions.iter().map(|barriers| barriers.fitting(layout, link, tmax_min)).collect();
        Ok(Self::spanning(layout, systems, fittings))
    }

    fn plain(layout: &Layout, systems: usize) -> Self {
        Self {
            links: layout.links.len(),
            systems,
            needs: Vec::new(),
            burns: Vec::new(),
            switched: Vec::new(),
            is_needed: vec![false; systems],
            is_fixed: true,
        }
    }

    /// Serves for any choice among each link's `fittings`.
    pub fn spanning(layout: &Layout, systems: usize, fittings: impl Fn(u32) -> Vec<Fitting>) -> Self {
        let mut wiring = Self::plain(layout, systems);
        for link in 0..wiring.links as u32 {
            let fittings = fittings(link);
            wiring.is_fixed &= fittings
                .iter()
                .all(|one| one.needs == fittings[0].needs && one.hold_min == fittings[0].hold_min);
            let mut needed: Vec<u32> = fittings.iter().flat_map(|one| &one.needs).copied().collect();
            needed.sort_unstable();
            needed.dedup();
            let needs = needed.into_iter().map(|system| {
                wiring.is_needed[system as usize] = true;
                let is_optional = fittings.iter().any(|one| !one.needs.contains(&system));
                Need {
                    down: wiring.links as u32 + system,
                    switch: is_optional.then(|| wiring.add_switch(link)),
                }
            });
            let needs = needs.collect();
            let mut holds: Vec<f64> =
                fittings.iter().map(|one| one.hold_min).filter(|hold| hold.is_finite()).collect();
            holds.sort_by(f64::total_cmp);
            holds.dedup();
            let burns =
                holds.into_iter().map(|minutes| Burn { minutes, switch: wiring.add_switch(link) }).collect();
            wiring.needs.push(needs);
            wiring.burns.push(burns);
        }
        if wiring.needs.iter().all(Vec::is_empty) {
            wiring.needs.clear();
        }
        if wiring.burns.iter().all(Vec::is_empty) {
            wiring.burns.clear();
        }
        wiring
    }

    fn add_switch(&mut self, link: u32) -> u32 {
        self.switched.push(link);
        self.variables() as u32 - 1
    }

    pub fn variables(&self) -> usize {
        self.links + 2 * self.systems + self.switched.len()
    }

    pub fn has_needs(&self) -> bool {
        !self.needs.is_empty()
    }

    pub fn has_burns(&self) -> bool {
        !self.burns.is_empty()
    }

    /// Any variable may be asked about; only links have needs.
    #[inline(always)]
    pub fn needs(&self, variable: u32) -> &[Need] {
        self.needs.get(variable as usize).map_or(&[], Vec::as_slice)
    }

    pub fn burns(&self, link: u32) -> &[Burn] {
        self.burns.get(link as usize).map_or(&[], Vec::as_slice)
    }

    /// `None` for a system's variable.
    pub fn link_of(&self, variable: u32) -> Option<u32> {
        match (variable as usize).checked_sub(self.links) {
            None => Some(variable),
            Some(past) => past.checked_sub(2 * self.systems).map(|switch| self.switched[switch]),
        }
    }

    #[inline(always)]
    pub fn protection(&self, layout: &Layout, room: u32) -> Option<Protection> {
        let down = self.links as u32 + layout.protected_by[room as usize]?;
        Some(Protection { down, ineffective: down + self.systems as u32 })
    }

    /// Whether some link needs the system whose variable is `down`.
    pub fn is_needed(&self, down: u32) -> bool {
        self.is_needed[down as usize - self.links]
    }

    /// The variables' probabilities, with every switch on: right if the wiring is fixed.
    pub fn open(&self, layout: &Layout, leaks: &[f64]) -> Vec<f64> {
        let mut open = layout.open(leaks);
        open.extend(&leaks[layout.link_of.len()..]);
        open.resize(self.variables(), 1.0);
        open
    }

    /// The variables' probabilities in one of the versions that the wiring was made for.
    pub fn open_in(&self, layout: &Layout, barriers: &Barriers, tmax_min: f64) -> Vec<f64> {
        let mut open = self.open(layout, barriers.leaks);
        for link in (0..self.links as u32).filter(|_| !self.is_fixed) {
            for (variable, value) in self.settings(link, &barriers.fitting(layout, link, tmax_min)) {
                open[variable as usize] = value;
            }
        }
        open
    }

    /// All of a link's variables, its own first, as they are with this fitting.
    pub fn settings(&self, link: u32, fitting: &Fitting) -> Settings {
        let has = |need: &Need| fitting.needs.contains(&(need.down - self.links as u32));
        let needs = self.needs(link).iter().filter_map(|need| Some((need.switch?, f64::from(has(need)))));
        let burns =
            self.burns(link).iter().map(|burn| (burn.switch, f64::from(burn.minutes == fitting.hold_min)));
        std::iter::once((link, fitting.open)).chain(needs).chain(burns).collect()
    }

    /// The variable that one of `leaks` bears on, and its probability were that one `leak` instead.
    pub fn with_leak(&self, layout: &Layout, leaks: &[f64], index: usize, leak: f64) -> (u32, f64) {
        match index.checked_sub(layout.link_of.len()) {
            None => layout.with_leak(leaks, index, leak),
            Some(past) => ((self.links + past) as u32, leak),
        }
    }

    /// That a link is open for any reason, were `own` its own variable's probability.
    pub fn marginal(&self, open: &[f64], link: u32, own: f64) -> f64 {
        let of_need =
            |need: &Need| open[need.down as usize] * need.switch.map_or(1.0, |switch| open[switch as usize]);
        self.needs(link).iter().map(of_need).fold(own, either)
    }

    /// `open`, with each link's systems counted in as if they were its alone.
    pub fn marginals<'a>(&self, open: &'a [f64]) -> Cow<'a, [f64]> {
        match self.has_needs() {
            true => (0..).zip(open).map(|(link, &own)| self.marginal(open, link, own)).collect(),
            false => open.into(),
        }
    }

    /// That no system controls a fire in this room.
    pub fn uncontrolled(&self, layout: &Layout, open: &[f64], room: u32) -> f64 {
        let chance = |by: Protection| either(open[by.down as usize], open[by.ineffective as usize]);
        self.protection(layout, room).map_or(1.0, chance)
    }

    /// Per compartment, the fires that are neither put out nor controlled.
    pub fn fires<'a>(&self, layout: &'a Layout, open: &[f64]) -> Cow<'a, [f64]> {
        match self.systems {
            0 => layout.escaping.as_slice().into(),
            _ => (0..)
                .zip(&layout.escaping)
                .map(|(room, fires)| fires * self.uncontrolled(layout, open, room))
                .collect(),
        }
    }
}
