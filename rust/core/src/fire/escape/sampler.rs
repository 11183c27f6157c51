//! The frequency of a rare event, from steered fires, to a relative error.

use rand::Rng;

use super::trails::{Goal, Trail};
use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::Wiring;
use crate::fire::solve::sampled::Sampling;
use crate::fire::solve::tally::Estimate;
use crate::random::{self, Generator};
use crate::{Context, Result};

const FIRES_PER_PIECE: u64 = 512;
const PIECES_PER_ROUND: u64 = 64;
const LEAST_FIRES: u64 = 4096;
/// Sampling gives up once it has drawn enough for weights whose variance is this many times their mean
/// squared, or at the limit.
const MOST_VARIANCE: f64 = 400.0;
const MOST_FIRES: f64 = 5e7;
/// The share of fires that start in proportion to the root of their guessed chance, in case it is low.
const CAUTIOUS_SHARE: f64 = 0.3;

/// Sums of weights and of their squares.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums(f64, f64);

impl Sums {
    pub fn add(&mut self, weight: f64) {
        *self = Self(self.0 + weight, self.1 + weight * weight);
    }

    pub fn estimate(self, samples: u64) -> Estimate {
        let (count, mean) = (samples as f64, self.0 / samples as f64);
        Estimate {
            value: mean,
            standard_error: ((self.1 / count - mean * mean).max(0.0) / (count - 1.0)).sqrt(),
        }
    }
}

pub(super) struct Sampler<'a> {
    layout: &'a Layout,
    wiring: &'a Wiring,
    open: &'a [f64],
    pub goals: Vec<Goal>,
    /// Each with its probability of being drawn, and the sum of those up to it.
    origins: Vec<(u32, f64, f64)>,
    /// The frequency by best routes, if there is one goal. Fires that start in it are left out, here too.
    least: f64,
}

impl<'a> Sampler<'a> {
    /// For fires that take all of `stairs`; `None` stands for any.
    pub fn new(layout: &'a Layout, wiring: &'a Wiring, open: &'a [f64], stairs: &[Option<u32>]) -> Self {
        let (marginals, fires) = (wiring.marginals(open), wiring.fires(layout, open));
        let goal = |&stair: &Option<u32>| {
            Goal::new(layout, &marginals, |room| {
                layout.stair(room).is_some_and(|one| stair.unwrap_or(one) == one)
            })
        };
        let goals: Vec<Goal> = stairs.iter().map(goal).collect();
        let trail = Trail::new(layout, wiring, open, &goals);
        let prospect = |goal: &Goal, room: usize| match goal.best[room] {
            0.0 => 0.0,
            _ => trail.prospect(goal, room as u32, None),
        };
        let guess = |room: usize| match &goals[..] {
            [only] if only.is_target[room] => 0.0,
            _ => goals.iter().map(|goal| prospect(goal, room)).fold(1.0, f64::min),
        };
        let weights: Vec<[f64; 2]> = (0..layout.len())
            .map(guess)
            .zip(&*fires)
            .map(|(guess, fires)| [fires * guess, fires * guess.sqrt()])
            .collect();
        let [plain, cautious] = [0, 1].map(|way| weights.iter().map(|weight| weight[way]).sum::<f64>());
        let mut so_far = 0.0;
        let origins = (0..).zip(&weights).filter(|(_, weight)| weight[0] > 0.0).map(|(room, weight)| {
            let chance = (1.0 - CAUTIOUS_SHARE) * weight[0] / plain + CAUTIOUS_SHARE * weight[1] / cautious;
            so_far += chance;
            (room, chance, so_far)
        });
        let least = match &goals[..] {
            [only] => (0..layout.len())
                .filter(|&room| !only.is_target[room])
                .map(|room| fires[room] * only.best[room])
                .sum(),
            _ => 0.0,
        };
        Self { layout, wiring, open, origins: origins.collect(), goals, least }
    }

    /// The fires that start in the one goal, and so need no sampling.
    pub fn inside(&self, open: &[f64]) -> f64 {
        let [goal] = &self.goals[..] else { return 0.0 };
        let fires = self.wiring.fires(self.layout, open);
        fires.iter().zip(&goal.is_target).fold(0.0, |sum, (fires, &is_in)| sum + fires * f64::from(is_in))
    }

    /// The frequency, and the fires drawn for it: `None` if none can get there. `look` sees each fire that
    /// did, with its origin and weight, and `collect` gets what it makes of them in order.
    pub fn run<T: Send>(
        &self,
        context: &Context,
        sampling: Sampling,
        look: impl Fn(&mut Trail, u32, f64, &mut Generator, &mut Vec<T>) + Sync,
        mut collect: impl FnMut(T),
    ) -> Result<(Estimate, Option<u64>)> {
        let inside = self.inside(self.open);
        if self.origins.is_empty() {
            return Ok((Estimate::exact(inside), None));
        }
        let most = (MOST_VARIANCE / sampling.relative_error.powi(2)).min(MOST_FIRES) as u64;
        let (mut sums, mut drawn, mut wanted) = (Sums::default(), 0, sampling.samples.unwrap_or(LEAST_FIRES));
        while drawn < wanted {
            let end = wanted.min(drawn + PIECES_PER_ROUND * FIRES_PER_PIECE);
            let starts: Vec<u64> = (drawn..end).step_by(FIRES_PER_PIECE as usize).collect();
            let scratch = || Trail::new(self.layout, self.wiring, self.open, &self.goals);
            let parts = context.map_with(starts.into_iter(), scratch, |trail, start| {
                let (mut sums, mut seen) = (Sums::default(), Vec::new());
                // Looking draws from a stream of its own, so that it does not change the frequency.
                let [mut generator, mut other] =
                    [0, 1].map(|which| random::stream(sampling.seed, start + which));
                for _ in start..end.min(start + FIRES_PER_PIECE) {
                    context.check()?;
                    let drawn: f64 = generator.random();
                    let place = self.origins.partition_point(|&(.., so_far)| so_far <= drawn);
                    let (origin, chance, _) = self.origins[place.min(self.origins.len() - 1)];
                    let weight =
                        self.layout.escaping[origin as usize] / chance * trail.follow(origin, &mut generator);
                    if weight > 0.0 {
                        sums.add(weight);
                        look(trail, origin, weight, &mut other, &mut seen);
                    }
                }
                Ok((sums, seen))
            })?;
            for (part, seen) in parts {
                sums = Sums(sums.0 + part.0, sums.1 + part.1);
                seen.into_iter().for_each(&mut collect);
            }
            drawn = end;
            let Estimate { value, standard_error } = sums.estimate(drawn);
            let is_close = value > 0.0 && standard_error <= sampling.relative_error * value;
            if drawn == wanted && sampling.samples.is_none() && drawn < most && !is_close {
                let growth = (1.1 * (standard_error / (sampling.relative_error * value)).powi(2)).min(4.0);
                wanted = ((drawn as f64 * growth) as u64).min(most).next_multiple_of(FIRES_PER_PIECE);
            }
        }
        let Estimate { value, standard_error } = sums.estimate(drawn);
        // Fires that happen to agree do not make an answer exact.
        let standard_error = standard_error.max(value.max(self.least) / drawn as f64);
        Ok((Estimate { value: inside + value.max(self.least), standard_error }, Some(drawn)))
    }
}
