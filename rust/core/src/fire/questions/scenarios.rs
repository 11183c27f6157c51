//! Scenarios: changes to the kinds of a building, and each link's probability under them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::fire::model::door::{Door, Doors, Key, either};
use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::{Barriers, Wiring};
use crate::fire::solve::bdd::LinkState;
use crate::fire::solve::polynomial::Factor;
use crate::{Error, Result};

/// One parameter of one kind that changes from scenario to scenario. It displaces its alternatives, and
/// openings keep what they have of their own.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub kind: usize,
    pub key: Key,
    pub values: &'a [f64],
}

/// Bounds on one kind's MTBF. The upper one may be infinite.
pub struct MtbfBounds {
    pub kind: usize,
    pub lower_days: f64,
    pub upper_days: f64,
}

/// All slices of values have an entry per scenario. Routes are worked out once for each run of scenarios
/// with the same speed, Tmax and ratings, so those should change slowest.
pub struct Scenarios<'a> {
    /// The openings, and then the systems as `barriers` has them.
    pub doors: &'a Doors,
    pub barriers: Barriers<'a>,
    pub settings: &'a [Setting<'a>],
    pub speed_m_per_min: &'a [f64],
    pub tmax_min: &'a [f64],
    pub mtbf_bounds: &'a [MtbfBounds],
}

impl Scenarios<'_> {
    fn of_ratings(&self) -> impl Iterator<Item = &Setting<'_>> {
        self.settings.iter().filter(|setting| setting.key.name == "rating_min")
    }

    pub(super) fn wiring(&self, layout: &Layout, scenario: usize) -> Result<Wiring> {
        let mut ratings = Cow::from(self.barriers.rating_min);
        for setting in self.of_ratings() {
            for (rating, (&kind, own)) in
                ratings.to_mut().iter_mut().zip(self.doors.kind_of.iter().zip(&self.doors.own))
            {
                if kind as usize == setting.kind && own.rating_min.is_none() {
                    *rating = setting.values[scenario];
                }
            }
        }
        Wiring::of(layout, &[Barriers { rating_min: &ratings, ..self.barriers }], self.tmax_min[scenario])
    }

    pub(super) fn runs(&self) -> Vec<Range<usize>> {
        let ratings = self.of_ratings().map(|setting| setting.values);
        let conditions: Vec<&[f64]> = ratings.chain([self.speed_m_per_min, self.tmax_min]).collect();
        let mut runs: Vec<Range<usize>> = Vec::new();
        for scenario in 0..self.tmax_min.len() {
            match runs.last_mut() {
                Some(run) if conditions.iter().all(|values| values[run.start] == values[scenario]) => {
                    run.end += 1
                }
                _ => runs.push(scenario..scenario + 1),
            }
        }
        runs
    }
}

/// Openings of one kind that have the same parameters of their own are one sort.
pub(super) struct Sorts<'a> {
    kinds: &'a [Door],
    kind_and_own: Vec<(usize, Door)>,
    sort_of: Vec<usize>,
}

impl<'a> Sorts<'a> {
    pub fn of(doors: &'a Doors) -> Self {
        let (mut kind_and_own, mut numbers) = (Vec::new(), FxHashMap::default());
        let sort_of = doors.kind_of.iter().zip(&doors.own).map(|(&kind, &own)| {
            let bits: [_; Key::ALL.len()] =
                std::array::from_fn(|key| Key::ALL[key].of(own).map(f64::to_bits));
            *numbers.entry((kind, bits)).or_insert_with(|| {
                kind_and_own.push((kind as usize, own));
                kind_and_own.len() - 1
            })
        });
        Self { sort_of: sort_of.collect(), kinds: &doors.kinds, kind_and_own }
    }
}

/// Links that hold the same sorts of door have the same probability in every scenario.
pub(super) struct Classes<'a> {
    /// For the links and systems, but not the switches.
    factors: Vec<Factor>,
    /// The doors that change, with their settings.
    changing: Vec<(Door, Vec<Setting<'a>>)>,
    /// Per class: the probability from its fixed doors, and its changing ones.
    members: Vec<(f64, Vec<usize>)>,
}

impl<'a> Classes<'a> {
    /// Each setting must have a value. With `marginal`, the classes are for the best route, and count in
    /// the systems of that wiring.
    pub fn new(
        layout: &Layout,
        sorts: &Sorts,
        settings: &[Setting<'a>],
        marginal: Option<&Wiring>,
    ) -> Result<Self> {
        let mut changes = vec![Door::default(); sorts.kinds.len()];
        settings
            .iter()
            .for_each(|setting| _ = setting.key.set(&mut changes[setting.kind], setting.values[0]));
        let kinds: Vec<Door> =
            sorts.kinds.iter().zip(changes).map(|(kind, new)| kind.overlaid(new)).collect();
        let leaks = sorts.kind_and_own.iter().map(|&(kind, own)| kinds[kind].overlaid(own).leak());
        let leaks: Vec<f64> = leaks.collect::<Option<_>>().ok_or_else(|| {
            Error::Input("these changes leave a door with no figure for how often it is closed".into())
        })?;
        let (mut changing, mut place_of) = (Vec::new(), vec![None; leaks.len()]);
        for &setting in settings {
            for (&(kind, own), place) in sorts.kind_and_own.iter().zip(&mut place_of) {
                if kind == setting.kind && own.follows(kinds[kind], setting.key) {
                    let place = *place.get_or_insert_with(|| {
                        changing.push((kinds[kind].overlaid(own), Vec::new()));
                        changing.len() - 1
                    });
                    changing[place].1.push(setting);
                }
            }
        }
        let (mut members, mut class_of) = (Vec::new(), FxHashMap::default());
        let (links, openings) = (layout.links.len(), layout.link_of.len());
        let systems = (sorts.sort_of.len() - openings) / 2;
        let door_of = |variable: usize| variable - links + openings;
        let mut doors = Vec::new();
        let factors = (0..links + 2 * systems).map(|variable| {
            doors.clear();
            match layout.links.get(variable) {
                Some(link) => doors.extend(link.openings.iter().map(|&opening| opening as usize)),
                None => doors.push(door_of(variable)),
            }
            match marginal {
                Some(_) if variable >= links + systems => doors.push(door_of(variable - systems)),
                Some(wiring) => {
                    doors.extend(wiring.needs(variable as u32).iter().map(|need| door_of(need.down as usize)))
                }
                None => {}
            }
            let (mut fixed, mut places) = (0.0, Vec::new());
            for sort in doors.iter().map(|&door| sorts.sort_of[door]) {
                match place_of[sort] {
                    Some(place) => places.push(place),
                    None => fixed = either(fixed, leaks[sort]),
                }
            }
            places.sort_unstable();
            if places.is_empty() || fixed == 1.0 {
                return Factor::Fixed(fixed);
            }
            Factor::Class(*class_of.entry((fixed.to_bits(), places.clone())).or_insert_with(|| {
                members.push((fixed, places));
                members.len() - 1
            }))
        });
        Ok(Self { factors: factors.collect(), changing, members })
    }

    /// For every variable.
    pub fn factors(&self, wiring: &Wiring) -> Vec<Factor> {
        let mut factors = self.factors.clone();
        factors.resize(wiring.variables(), Factor::Fixed(1.0));
        factors
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// Each class's probability in one scenario. `last` holds the doors of the scenario before, most
    /// of which are the same again.
    pub fn open<'b>(
        &'b self,
        scenario: usize,
        last: &'b mut Vec<(Door, f64)>,
    ) -> impl Iterator<Item = f64> + 'b {
        if last.is_empty() {
            last.extend(self.changing.iter().map(|&(door, _)| (door, f64::NAN)));
        }
        for ((door, leak), (_, settings)) in last.iter_mut().zip(&self.changing) {
            let mut differs = leak.is_nan();
            for setting in settings {
                let value = setting.values[scenario];
                differs |= setting.key.set(door, value) != Some(value);
            }
            if differs {
                *leak = door.leak().expect("a setting changes only a parameter that the door has");
            }
        }
        self.members
            .iter()
            .map(|(fixed, places)| places.iter().map(|&place| last[place].1).fold(*fixed, either))
    }

    pub fn links_open(&self, wiring: &Wiring, scenario: usize) -> Vec<f64> {
        let classes: Vec<f64> = self.open(scenario, &mut Vec::new()).collect();
        let open = |factor: &Factor| match *factor {
            Factor::Fixed(open) => open,
            Factor::Class(class) => classes[class],
        };
        let switches = std::iter::repeat(1.0);
        self.factors.iter().map(open).chain(switches).take(wiring.variables()).collect()
    }

    /// The scenarios that agree on which links are certain.
    pub fn groups(&self, run: Range<usize>) -> Vec<Vec<usize>> {
        let mut groups: BTreeMap<Vec<u8>, Vec<usize>> = BTreeMap::new();
        let mut last = Vec::new();
        for scenario in run {
            let states = self.open(scenario, &mut last).map(|open| LinkState::of(open) as u8).collect();
            groups.entry(states).or_default().push(scenario);
        }
        groups.into_values().collect()
    }
}
