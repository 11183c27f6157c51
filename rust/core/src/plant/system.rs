//! Solved subsystems on the grid of capacities that they can give.

use super::model::Allowable;
use super::part::Part;
use crate::{Error, Result};

const MOST_CELLS: usize = 4_000_000;
/// Tables with an entry for each subsystem and each set of resources must fit in memory.
const MOST_TABLE_ENTRIES: usize = 50_000_000;

/// A set of resources, among those that a cell has lost some of.
pub(super) type Mask = usize;

pub struct System<'a> {
    pub(super) parts: Vec<&'a Part>,
    /// The most of each resource that the plant ever runs.
    pub(super) top: Vec<u32>,
    /// The allowable time of each cell, row-major.
    pub(super) hours: Vec<f64>,
    /// The cells that are short of cooling, by rising allowable time.
    short: Vec<u32>,
    /// The counts of each resource that can occur, rising to its top.
    values: Vec<Vec<u32>>,
}

/// One combination of capacities. The plant is in it when every subsystem supports at least that much, and
/// each resource that is below its top is *hit*: some subsystem supports exactly that much of it.
#[derive(Default)]
pub(super) struct Cell {
    pub running: Vec<u32>,
    /// Each resource's bit, or 0 if it is at its top.
    bits: Vec<Mask>,
    /// Every resource that must be hit.
    pub full: Mask,
}

impl Cell {
    /// The resources that a state hits, or nothing if it supports too little for this cell.
    #[inline]
    pub fn hits(&self, supports: &[u32]) -> Option<Mask> {
        let (mut mask, mut fits) = (0, true);
        for ((&support, &running), &bit) in supports.iter().zip(&self.running).zip(&self.bits) {
            fits &= support >= running;
            mask |= if support == running { bit } else { 0 };
        }
        fits.then_some(mask)
    }
}

impl<'a> System<'a> {
    pub fn new(resources: &[u32], allowable: &Allowable, parts: Vec<&'a Part>) -> Result<Self> {
        let (mut top, mut values) = (Vec::new(), Vec::new());
        for (resource, &count) in resources.iter().enumerate() {
            let most = parts.iter().map(|part| part.best[resource]).fold(count, u32::min);
            let mut counts = Vec::with_capacity(32);
            for part in &parts {
                counts.extend(
                    (0..part.level_count()).map(|level| part.level(level)[resource]).filter(|&n| n < most),
                );
            }
            counts.push(most);
            counts.sort_unstable();
            counts.dedup();
            top.push(most);
            values.push(counts);
        }
        let cells: f64 = values.iter().map(|counts| counts.len() as f64).product();
        let varying = values.iter().filter(|counts| counts.len() > 1).count();
        if cells > MOST_CELLS as f64 || (parts.len() + 1) << varying > MOST_TABLE_ENTRIES {
            return Err(Error::Input(format!(
                "the plant has {cells:.0} combinations of capacities over {varying} resources, too many \
                 to hold; the limit is 4,000,000, and fewer with many subsystems. Merge resources that \
                 cool alike"
            )));
        }
        let mut system = Self { parts, top, hours: Vec::new(), short: Vec::new(), values };
        let mut cell = Cell::default();
        let hours =
            (0..cells as usize).map(|index| allowable.hours(&system.locate(index, &mut cell).running));
        system.hours = hours.collect();
        system.short = (0..cells as u32).filter(|&index| system.hours[index as usize].is_finite()).collect();
        system.short.sort_by(|&a, &b| system.hours[a as usize].total_cmp(&system.hours[b as usize]));
        Ok(system)
    }

    /// The same plant without the subsystems that never limit it, which no heat depends on.
    pub(super) fn limiting(&self) -> Self {
        self.with_parts(self.parts.iter().copied().filter(|part| self.is_loss(&part.worst)).collect())
    }

    /// The same grid with only some of its parts.
    pub(super) fn with_parts(&self, parts: Vec<&'a Part>) -> Self {
        Self {
            parts,
            top: self.top.clone(),
            hours: self.hours.clone(),
            short: self.short.clone(),
            values: self.values.clone(),
        }
    }

    /// Whether these supports keep the plant below its top.
    pub(super) fn is_loss(&self, supports: &[u32]) -> bool {
        supports.iter().zip(&self.top).any(|(support, top)| support < top)
    }

    /// The rate at which a state moves to one that lets more of some resource run.
    pub(super) fn regaining_rate(&self, part: &Part, state: usize) -> f64 {
        let regains = |to: usize| {
            let mut resources = part.supports(state).iter().zip(part.supports(to)).zip(&self.top);
            resources.any(|((now, next), top)| now < next.min(top))
        };
        part.chain.row(state).filter(|&(to, _)| regains(to)).map(|(_, rate)| rate).sum()
    }

    pub fn states_log10(&self) -> f64 {
        self.parts.iter().map(|part| (part.size() as f64).log10()).sum()
    }

    pub(super) fn state_count(&self) -> usize {
        self.parts.iter().map(|part| part.size()).sum()
    }

    pub(super) fn short_cells(&self) -> &[u32] {
        &self.short
    }

    /// The longest allowable time that is finite, or 0.
    pub(super) fn longest_hours(&self) -> f64 {
        self.short.last().map_or(0.0, |&cell| self.hours[cell as usize])
    }

    /// The short cells in runs of one allowable time, with that time.
    pub(super) fn groups(&self) -> impl Iterator<Item = (f64, &[u32])> {
        let hours = |cell: &u32| self.hours[*cell as usize];
        self.short.chunk_by(move |a, b| hours(a) == hours(b)).map(move |cells| (hours(&cells[0]), cells))
    }

    /// Fills in the cell with this number.
    pub(super) fn locate<'c>(&self, index: usize, cell: &'c mut Cell) -> &'c Cell {
        cell.running.resize(self.top.len(), 0);
        cell.bits.resize(self.top.len(), 0);
        let (mut rest, mut next_bit) = (index as u32, 1);
        for (resource, counts) in self.values.iter().enumerate().rev() {
            cell.running[resource] = counts[(rest % counts.len() as u32) as usize];
            rest /= counts.len() as u32;
            let lost = cell.running[resource] < self.top[resource];
            cell.bits[resource] = if lost { next_bit } else { 0 };
            next_bit <<= usize::from(lost);
        }
        cell.full = next_bit - 1;
        cell
    }

    /// The number of the cell in which this much is supported, which may be more than the top.
    pub(super) fn index(&self, running: &[u32]) -> usize {
        self.values.iter().zip(running).fold(0, |index, (counts, count)| {
            index * counts.len() + counts.partition_point(|value| value <= count).saturating_sub(1)
        })
    }

    pub(super) fn hours_at(&self, running: &[u32]) -> f64 {
        self.hours[self.index(running)]
    }
}
