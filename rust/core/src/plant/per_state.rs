//! Watanabe et al.'s method: only the time in one product state beyond its allowable time is outage.

use super::fold::{Completions, Fold, Sums, level_sums};
use super::system::{Cell, System};
use crate::{Context, Result};

/// About how many states times cells are worth a piece of their own on another thread.
const WORK_PER_PIECE: usize = 50_000;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Outage {
    pub unavailability: f64,
    pub outages_per_hour: f64,
    /// Both are 0 when exact.
    pub standard_error: f64,
    pub outages_standard_error: f64,
    pub samples: u64,
}

impl Outage {
    pub(super) fn exact(unavailability: f64, outages_per_hour: f64) -> Self {
        Self { unavailability: unavailability.min(1.0), outages_per_hour, ..Self::default() }
    }
}

impl System<'_> {
    /// U = Σ π exp(−qT) and F = Σ π q exp(−qT).
    pub fn per_state(&self, context: &Context) -> Result<Outage> {
        self.per_state_from(|hours| self.sums_after(hours), context)
    }

    /// The same, given [`Self::sums_after`] or a cache of it.
    pub(super) fn per_state_from(
        &self,
        sums_after: impl Fn(f64) -> Vec<Sums> + Sync,
        context: &Context,
    ) -> Result<Outage> {
        let total = self.total(sums_after, context)?;
        Ok(Outage::exact(total.weight, total.flow))
    }

    /// The share of time that cooling is short: the unavailability if there were no ride-through.
    pub fn shortfall(&self, context: &Context) -> Result<f64> {
        let sums = self.sums_after(0.0);
        Ok(self.total(|_| &sums, context)?.weight.min(1.0))
    }

    /// The per-state unavailability with each subsystem in turn always supporting its best. Its chain is
    /// kept, so that the figure can only fall.
    pub fn if_perfect(&self, context: &Context) -> Result<Vec<f64>> {
        let mut totals = vec![0.0; self.parts.len()];
        let (mut cell, mut fold) = (Cell::default(), Fold::default());
        for (hours, cells) in self.groups() {
            let sums = self.sums_after(hours);
            for &index in cells {
                context.check()?;
                let cell = self.locate(index as usize, &mut cell);
                let completions = Completions::new(cell, &self.parts, &sums);
                let mut rest = sums.as_slice();
                fold.start(cell);
                for (number, part) in self.parts.iter().enumerate() {
                    let own: f64 = rest[..part.level_count()].iter().map(|sums| sums.weight).sum();
                    let others = fold.by_mask.iter().zip(completions.after(number));
                    totals[number] += own * others.map(|(before, after)| before.weight * after).sum::<f64>();
                    fold.factor.gather(cell, part, &mut rest);
                    fold.step();
                }
            }
        }
        Ok(totals)
    }

    /// The level sums of every part in turn, for states that have lasted `hours`.
    pub(super) fn sums_after(&self, hours: f64) -> Vec<Sums> {
        let mut sums = Vec::with_capacity(self.parts.iter().map(|part| part.level_count()).sum());
        self.parts.iter().for_each(|part| level_sums(part, &part.exit_rate, hours, &mut sums));
        sums
    }

    fn total<S: AsRef<[Sums]>>(
        &self,
        sums_after: impl Fn(f64) -> S + Sync,
        context: &Context,
    ) -> Result<Sums> {
        self.sum_over_cells(context, sums_after, |sums, _, cell, fold| {
            fold.cell(cell, &self.parts, sums.as_ref())
        })
    }

    /// Adds up `work` over the short cells, in pieces that do not depend on the threads. `prepare` is called
    /// once for a run of cells with the same allowable time.
    pub(super) fn sum_over_cells<P>(
        &self,
        context: &Context,
        prepare: impl Fn(f64) -> P + Sync,
        work: impl Fn(&P, f64, &Cell, &mut Fold) -> Sums + Sync,
    ) -> Result<Sums> {
        let cells_per_piece = (WORK_PER_PIECE / self.state_count().max(1)).clamp(4, 256);
        let piece = |cells: &[u32]| {
            let (mut cell, mut fold, mut total) = (Cell::default(), Fold::default(), Sums::default());
            for run in cells.chunk_by(|&a, &b| self.hours[a as usize] == self.hours[b as usize]) {
                let hours = self.hours[run[0] as usize];
                let prepared = prepare(hours);
                for &index in run {
                    let cell = self.locate(index as usize, &mut cell);
                    if cell.full > 255 {
                        context.check()?;
                    }
                    total += work(&prepared, hours, cell, &mut fold);
                }
            }
            Ok(total)
        };
        let mut total = Sums::default();
        context
            .map(self.short_cells().chunks(cells_per_piece), piece)?
            .into_iter()
            .for_each(|sums| total += sums);
        Ok(total)
    }
}
