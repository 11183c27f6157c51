//! Many variants of one plant. A block of subsystems is solved once for each setting of its own numbers.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::blocks::{Blocks, solve_block};
use super::carried_heat::Sampling;
use super::fold::{Sums, level_sums};
use super::model::{Knob, Plant};
use super::part::Part;
use super::per_state::Outage;
use super::system::System;
use crate::{Context, Error, Result};

const FOLDS_PER_PIECE: usize = 1024;
/// A thread forgets what it has solved once that holds this many states.
const MOST_REMEMBERED_STATES: usize = 200_000;
const MOST_REMEMBERED_TIMES: usize = 64;

/// A part, with its level sums at the allowable times that it has lately been asked for.
struct Remembered {
    part: Part,
    known: Mutex<(Vec<f64>, Vec<Sums>)>,
}

impl Remembered {
    fn new(part: Part) -> Self {
        let known = (Vec::with_capacity(8), Vec::with_capacity(8 * part.level_count()));
        Self { part, known: Mutex::new(known) }
    }

    fn append_sums(&self, hours: f64, all: &mut Vec<Sums>) {
        let (times, sums) = &mut *self.known.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let place = times.iter().position(|&time| time == hours).unwrap_or_else(|| {
            if times.len() == MOST_REMEMBERED_TIMES {
                times.clear();
                sums.clear();
            }
            times.push(hours);
            level_sums(&self.part, &self.part.exit_rate, hours, sums);
            times.len() - 1
        });
        let levels = self.part.level_count();
        all.extend_from_slice(&sums[place * levels..][..levels]);
    }
}

/// One thread's copy of the plant, and what it has solved: by block and the bits of its swept values.
struct Workshop<'a> {
    blocks: &'a Blocks,
    plant: Plant,
    solved: Vec<FxHashMap<Vec<u64>, Remembered>>,
    settings: Vec<Vec<u64>>,
    states: usize,
}

/// The outage of each variant, by the per-state method or, with `sampling`, by carried heat.
///
/// `values` holds a row for each variant, with a value for each knob. `blocks` are the plant's own. Each
/// result is exactly that of the same plant read on its own; every variant that samples uses the same seed.
pub fn sweep(
    plant: &Plant,
    blocks: &Blocks,
    knobs: &[Knob],
    values: &[f64],
    sampling: Option<Sampling>,
    context: &Context,
) -> Result<Vec<Outage>> {
    if knobs.is_empty() {
        return Err(Error::Input("a sweep needs a number to vary".into()));
    }
    let parts = &blocks.parts;
    let workshop = || {
        let unswept = |part: &Part| FxHashMap::from_iter([(Vec::new(), Remembered::new(part.clone()))]);
        let (solved, settings) = (parts.iter().map(unswept).collect(), vec![Vec::new(); parts.len()]);
        Workshop { blocks, plant: plant.clone(), solved, settings, states: 0 }
    };
    let rows_per_piece = if sampling.is_some() { 1 } else { FOLDS_PER_PIECE };
    let pieces =
        context.map_with(values.chunks(rows_per_piece * knobs.len()), workshop, |workshop, rows| {
            let variant = |row| context.check().and_then(|()| workshop.outage(knobs, row, sampling, context));
            rows.chunks_exact(knobs.len()).map(variant).collect::<Result<Vec<_>>>()
        })?;
    Ok(pieces.concat())
}

impl Workshop<'_> {
    fn outage(
        &mut self,
        knobs: &[Knob],
        row: &[f64],
        sampling: Option<Sampling>,
        context: &Context,
    ) -> Result<Outage> {
        self.prepare(knobs, row, context)?;
        let remembered: Vec<_> =
            self.solved.iter().zip(&self.settings).map(|(solved, setting)| &solved[setting]).collect();
        let parts = remembered.iter().map(|known| &known.part).collect();
        let system = System::new(&self.plant.resources, &self.plant.allowable, parts)?;
        if let Some(sampling) = sampling {
            return system.carried_heat(self.plant.recovery_hours, sampling, &|_, _| Ok(()), context);
        }
        let levels = system.parts.iter().map(|part| part.level_count()).sum();
        let sums_after = |hours| {
            let mut sums = Vec::with_capacity(levels);
            remembered.iter().for_each(|known| known.append_sums(hours, &mut sums));
            sums
        };
        system.per_state_from(sums_after, context)
    }

    /// Sets the plant's numbers, and solves each block whose setting is new.
    fn prepare(&mut self, knobs: &[Knob], row: &[f64], context: &Context) -> Result<()> {
        // When all the knobs are in one block, no setting comes twice.
        let block_of = |knob: &Knob| knob.subsystem.map(|index| self.blocks.block_of[index]);
        let repeats = knobs.iter().any(|knob| block_of(knob) != block_of(&knobs[0]));
        if self.states > if repeats { MOST_REMEMBERED_STATES } else { 0 } {
            self.solved.iter_mut().for_each(|solved| solved.retain(|setting, _| setting.is_empty()));
            self.states = 0;
        }
        self.settings.iter_mut().for_each(Vec::clear);
        for (knob, &value) in knobs.iter().zip(row) {
            self.plant.set(knob, value)?;
            block_of(knob).into_iter().for_each(|block| self.settings[block].push(value.to_bits()));
        }
        if knobs.iter().any(|knob| knob.field == "allowable_hours") {
            self.plant.allowable.check()?;
        }
        for ((solved, setting), members) in
            self.solved.iter_mut().zip(&self.settings).zip(&self.blocks.members)
        {
            if !solved.contains_key(setting) {
                let part = solve_block(&self.plant, members, context)?;
                self.states += part.size() + 16;
                solved.insert(setting.clone(), Remembered::new(part));
            }
        }
        Ok(())
    }
}
