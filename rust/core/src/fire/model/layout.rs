//! The building as drawn: compartments, and the links that its openings form between them.

use rustc_hash::FxHashMap;

use super::door::either;
use crate::{Error, Result};

pub struct Compartment {
    pub level: f64,
    pub area_m2: f64,
    /// Fires that start here.
    pub ignitions: f64,
    /// The share of those that is put out before it can leave.
    pub suppression: f64,
    pub worth: f64,
    pub speed_m_per_min: Option<f64>,
    pub position_m: Option<[f64; 2]>,
    /// The system that controls its fires.
    pub protected_by: Option<u32>,
    /// The escape route that it is part of. Stairs are numbered from 0 with no gaps.
    pub stair: Option<u32>,
}

pub struct Opening {
    pub between: [u32; 2],
    pub distance_m: Option<[f64; 2]>,
    pub position_m: Option<[f64; 2]>,
}

pub struct Crossing {
    pub compartment: u32,
    pub between: [u32; 2],
    pub length_m: f64,
}

/// All the openings between the same two compartments.
pub(crate) struct Link {
    pub ends: [u32; 2],
    pub openings: Vec<u32>,
}

pub struct Layout {
    pub(crate) compartments: Vec<Compartment>,
    pub(crate) links: Vec<Link>,
    pub(crate) link_of: Vec<u32>,
    /// Each compartment's links.
    pub(crate) ports: Vec<Vec<u32>>,
    /// Per compartment: the fires that may leave it, and what it is worth.
    pub(crate) escaping: Vec<f64>,
    pub(crate) worth: Vec<f64>,
    pub(crate) protected_by: Vec<Option<u32>>,
    /// One more than the last system that protects a compartment.
    pub(crate) systems_named: usize,
    /// Groups of compartments that are joined on one level, lowest level first.
    pub(crate) floors: Vec<Vec<u32>>,
    pub(crate) floor_of: Vec<u32>,
    openings: Vec<Opening>,
    crossings: FxHashMap<[u32; 3], f64>,
    has_crossing: Vec<bool>,
}

impl Layout {
    /// Figures must be finite and not negative, and speeds above 0. Indices are checked.
    pub fn new(
        compartments: Vec<Compartment>,
        openings: Vec<Opening>,
        crossings: &[Crossing],
    ) -> Result<Self> {
        let count = compartments.len();
        let mut links: Vec<Link> = Vec::new();
        let mut ports = vec![Vec::new(); count];
        let mut link_between = FxHashMap::default();
        let mut link_of = Vec::with_capacity(openings.len());
        for (index, opening) in openings.iter().enumerate() {
            let ends = ordered(opening.between);
            if ends[0] == ends[1] || ends[1] as usize >= count {
                return Err(Error::Input(format!("opening {index} does not join two compartments")));
            }
            let link = *link_between.entry(ends).or_insert_with(|| {
                ends.iter().for_each(|&end| ports[end as usize].push(links.len() as u32));
                links.push(Link { ends, openings: Vec::new() });
                links.len() as u32 - 1
            });
            links[link as usize].openings.push(index as u32);
            link_of.push(link);
        }
        let mut has_crossing = vec![false; count];
        let mut lengths = FxHashMap::default();
        for crossing in crossings {
            let flag = has_crossing.get_mut(crossing.compartment as usize);
            *flag.ok_or_else(|| Error::Input("a crossing names no compartment".into()))? = true;
            let [a, b] = ordered(crossing.between);
            lengths.insert([crossing.compartment, a, b], crossing.length_m);
        }
        let mut layout = Self {
            escaping: compartments.iter().map(|c| c.ignitions * (1.0 - c.suppression)).collect(),
            worth: compartments.iter().map(|c| c.worth).collect(),
            protected_by: compartments.iter().map(|c| c.protected_by).collect(),
            systems_named: compartments
                .iter()
                .filter_map(|c| Some(c.protected_by? as usize + 1))
                .max()
                .unwrap_or(0),
            floors: Vec::new(),
            floor_of: vec![u32::MAX; count],
            crossings: lengths,
            compartments,
            links,
            link_of,
            ports,
            openings,
            has_crossing,
        };
        layout.find_floors();
        Ok(layout)
    }

    fn find_floors(&mut self) {
        let mut upward: Vec<u32> = (0..self.len() as u32).collect();
        upward.sort_by(|&a, &b| self.level(a).total_cmp(&self.level(b)));
        for first in upward {
            if self.floor_of[first as usize] != u32::MAX {
                continue;
            }
            let floor = self.floors.len() as u32;
            self.floor_of[first as usize] = floor;
            let mut members = vec![first];
            let mut visited = 0;
            while let Some(&here) = members.get(visited) {
                visited += 1;
                for &link in &self.ports[here as usize] {
                    let there = self.across(link, here);
                    if self.level(there) == self.level(here) && self.floor_of[there as usize] == u32::MAX {
                        self.floor_of[there as usize] = floor;
                        members.push(there);
                    }
                }
            }
            self.floors.push(members);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.compartments.len()
    }

    pub(crate) fn level(&self, compartment: u32) -> f64 {
        self.compartments[compartment as usize].level
    }

    pub(crate) fn stair(&self, compartment: u32) -> Option<u32> {
        self.compartments[compartment as usize].stair
    }

    /// The links by which fire can leave a compartment, with where they lead.
    pub(crate) fn exits(&self, from: u32) -> impl Iterator<Item = (u32, u32)> {
        let links = self.ports[from as usize].iter().filter(move |&&link| self.can_leave(from, link));
        links.map(move |&link| (link, self.across(link, from)))
    }

    pub(crate) fn across(&self, link: u32, from: u32) -> u32 {
        let [a, b] = self.links[link as usize].ends;
        if from == a { b } else { a }
    }

    /// Which of a link's ends a compartment is.
    pub(crate) fn side(&self, link: u32, compartment: u32) -> usize {
        usize::from(self.links[link as usize].ends[1] == compartment)
    }

    pub(crate) fn is_dead_end(&self, compartment: u32) -> bool {
        self.ports[compartment as usize].len() == 1
    }

    /// Whether some links form a ring, whichever way fire can cross them.
    pub(crate) fn has_loop(&self) -> bool {
        let mut leader: Vec<usize> = (0..self.len()).collect();
        self.links.iter().any(|link| {
            let [a, b] = link.ends.map(|end| {
                let mut room = end as usize;
                while leader[room] != room {
                    leader[room] = leader[leader[room]];
                    room = leader[room];
                }
                room
            });
            leader[a] = b;
            a == b
        })
    }

    /// Fire crosses a link both ways on one level, and only upward between levels.
    pub(crate) fn can_leave(&self, from: u32, link: u32) -> bool {
        self.level(self.across(link, from)) >= self.level(from)
    }

    /// Each link's probability of being open, from each opening's.
    pub(crate) fn open(&self, leaks: &[f64]) -> Vec<f64> {
        (0..self.links.len() as u32).map(|link| self.link_open(link, |opening| leaks[opening])).collect()
    }

    pub(crate) fn link_open(&self, link: u32, leak: impl Fn(usize) -> f64) -> f64 {
        self.links[link as usize].openings.iter().map(|&opening| leak(opening as usize)).fold(0.0, either)
    }

    /// The link of an opening, and its probability of being open were that opening's `leak` instead.
    pub(crate) fn with_leak(&self, leaks: &[f64], opening: usize, leak: f64) -> (u32, f64) {
        let link = self.link_of[opening];
        (link, self.link_open(link, |other| if other == opening { leak } else { leaks[other] }))
    }

    /// From inside a compartment to one of its links.
    pub(crate) fn inside_m(&self, compartment: u32, link: u32) -> f64 {
        let openings = &self.links[link as usize].openings;
        openings.iter().map(|&opening| self.to_opening_m(compartment, opening)).fold(f64::INFINITY, f64::min)
    }

    /// Across a compartment, from link to link.
    pub(crate) fn across_m(&self, compartment: u32, from: u32, to: u32) -> f64 {
        let mut least = f64::INFINITY;
        for &a in &self.links[from as usize].openings {
            for &b in &self.links[to as usize].openings {
                let [first, second] = ordered([a, b]);
                let length = (self.crossings.get(&[compartment, first, second]).copied())
                    .or_else(|| {
                        line(self.openings[a as usize].position_m, self.openings[b as usize].position_m)
                    })
                    .unwrap_or_else(|| self.to_opening_m(compartment, a) + self.to_opening_m(compartment, b));
                least = least.min(length);
            }
        }
        least
    }

    /// Whether every way across a compartment is the sum of two inside distances.
    pub(crate) fn crosses_by_centre(&self, compartment: u32) -> bool {
        let is_placed = |link: &&u32| {
            let openings = &self.links[**link as usize].openings;
            openings.iter().any(|&opening| self.openings[opening as usize].position_m.is_some())
        };
        let placed_links = self.ports[compartment as usize].iter().filter(is_placed).count();
        !self.has_crossing[compartment as usize] && placed_links < 2
    }

    fn to_opening_m(&self, compartment: u32, opening: u32) -> f64 {
        let (room, opening) = (&self.compartments[compartment as usize], &self.openings[opening as usize]);
        let side = usize::from(opening.between[0] != compartment);
        (opening.distance_m.map(|distances| distances[side]))
            .or_else(|| line(room.position_m, opening.position_m))
            .unwrap_or_else(|| room.area_m2.sqrt() / 2.0)
    }
}

fn line(from: Option<[f64; 2]>, to: Option<[f64; 2]>) -> Option<f64> {
    from.zip(to).map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]))
}

fn ordered([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}
