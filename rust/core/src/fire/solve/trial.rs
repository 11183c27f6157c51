//! Trying changes to a few links, at the cost of only what they bear on.

use rustc_hash::FxHashMap;

use super::sparse::Sparse;
use crate::{Context, Result, random};

const MOST_REMEMBERED: usize = 4_000_000;

/// A sum of pieces, each of which depends on only some of the links.
pub(crate) trait Objective {
    fn pieces(&self) -> usize;
    fn values(&self, context: &Context, pieces: &[u32], open: &[f64]) -> Result<Vec<f64>>;
    /// Roughly the nanoseconds that all the values take, by counting and not by timing.
    fn cost(&self) -> f64;
    /// Each link's slope, if that is cheap and tells all about any change of it.
    fn slopes(&self, context: &Context, open: &[f64]) -> Result<Option<Vec<f64>>>;
    /// Told of each change before values are next asked for.
    fn set(&mut self, _variable: u32, _probability: f64) {}
}

pub(crate) struct Trial<'a> {
    context: &'a Context<'a>,
    objective: &'a mut dyn Objective,
    open: Vec<f64>,
    /// The pieces that each link to be changed can bear on.
    pieces_by_link: &'a [Vec<u32>],
    /// Per piece, a hash of how its links have been changed.
    keys: Vec<u64>,
    values: Vec<f64>,
    stale: Sparse<()>,
    remembered: FxHashMap<(u32, u64), f64>,
    cost_of_piece: f64,
    /// In the units of [`Objective::cost`].
    pub effort: f64,
}

impl<'a> Trial<'a> {
    /// `objective` must be at `open`, and is left at the last change.
    pub fn new(
        context: &'a Context<'a>,
        objective: &'a mut dyn Objective,
        open: &[f64],
        pieces_by_link: &'a [Vec<u32>],
    ) -> Self {
        let count = objective.pieces();
        let mut stale = Sparse::new(count);
        (0..count as u32).for_each(|piece| _ = stale.entry(piece, || ()));
        Self {
            context,
            cost_of_piece: objective.cost() / count as f64,
            objective,
            open: open.to_vec(),
            pieces_by_link,
            keys: vec![0; count],
            values: vec![0.0; count],
            stale,
            remembered: FxHashMap::default(),
            effort: 0.0,
        }
    }

    /// `settings` are those of one link, its own variable first.
    pub fn set(&mut self, settings: &[(u32, f64)]) {
        let hash = |variable: u32, value: f64| {
            random::scramble(random::scramble(value.to_bits()) ^ u64::from(variable))
        };
        let mut change = 0;
        for &(variable, now) in settings {
            let before = std::mem::replace(&mut self.open[variable as usize], now);
            if before != now {
                change ^= hash(variable, before) ^ hash(variable, now);
                self.objective.set(variable, now);
            }
        }
        for &piece in self.pieces_by_link[settings[0].0 as usize].iter().filter(|_| change != 0) {
            self.keys[piece as usize] ^= change;
            self.stale.entry(piece, || ());
        }
    }

    pub fn total(&mut self) -> Result<f64> {
        self.context.check()?;
        let mut unknown = Vec::new();
        self.effort += 200.0 + 30.0 * self.stale.len() as f64 + self.values.len() as f64;
        for (piece, ()) in self.stale.take() {
            match self.remembered.get(&(piece, self.keys[piece as usize])) {
                Some(&value) => self.values[piece as usize] = value,
                None => unknown.push(piece),
            }
        }
        if self.remembered.len() > MOST_REMEMBERED {
            self.remembered.clear();
        }
        if !unknown.is_empty() {
            self.effort += self.cost_of_piece * unknown.len() as f64;
            for (&piece, value) in
                unknown.iter().zip(self.objective.values(self.context, &unknown, &self.open)?)
            {
                self.values[piece as usize] = value;
                self.remembered.insert((piece, self.keys[piece as usize]), value);
            }
        }
        Ok(self.values.iter().sum())
    }

    pub fn slopes(&mut self) -> Result<Option<Vec<f64>>> {
        let slopes = self.objective.slopes(self.context, &self.open)?;
        self.effort +=
            if slopes.is_some() { 3.0 * self.cost_of_piece * self.values.len() as f64 } else { 0.0 };
        Ok(slopes)
    }
}
