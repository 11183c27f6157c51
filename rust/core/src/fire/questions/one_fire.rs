//! The distribution of what one fire destroys, by all routes, on samples.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::fire::model::graph::Reach;
use crate::fire::solve::lanes::{Block, Draws, LANES, Lanes};
use crate::fire::solve::tally::pieces;
use crate::fire::solve::worlds::Search;
use crate::{Context, Result};

/// Losses that agree in their first 12 binary digits, to 0.025%, share a bin.
const BIN_SHIFT: u32 = 52 - 12;
/// Origins that share one draw of the links.
const ORIGINS_PER_DRAW: usize = 128;

/// The weight of the losses in a bin, and the largest of them, which stands for them all.
#[derive(Clone, Copy, Default)]
struct Bin {
    weight: f64,
    loss: f64,
}

#[derive(Default)]
struct Histogram(FxHashMap<u64, Bin>);

impl Histogram {
    fn add(&mut self, loss: f64, weight: f64) {
        if weight > 0.0 {
            let bin = self.0.entry(loss.to_bits() >> BIN_SHIFT).or_default();
            *bin = Bin { weight: bin.weight + weight, loss: bin.loss.max(loss) };
        }
    }

    fn merge(&mut self, other: &Self, scale: f64) {
        other.0.values().for_each(|bin| self.add(bin.loss, bin.weight * scale));
    }

    /// Each loss, rising, with the share of the weight that is above it.
    fn exceedance(&self) -> Vec<(f64, f64)> {
        let bins: BTreeMap<_, _> = self.0.iter().collect();
        let total: f64 = bins.values().map(|bin| bin.weight).sum();
        let mut above = 0.0;
        let point = |bin: &&Bin| {
            let share = above / total;
            above += bin.weight;
            (bin.loss, share)
        };
        let mut curve: Vec<_> = bins.values().rev().map(point).collect();
        curve.reverse();
        curve
    }
}

/// One origin's samples.
#[derive(Default)]
struct Seen {
    spreading: Histogram,
    /// Of the worth that fire spread to.
    sum: f64,
    /// The worlds in which it was burnt, and the share of its fires that they stand for.
    burning: f64,
    share: f64,
}

/// The least loss that is exceeded with a probability of no more than `share`.
fn exceeded_by(curve: &[(f64, f64)], share: f64) -> f64 {
    curve.iter().find(|&&(_, above)| above <= share * (1.0 + 1e-9)).map_or(f64::NAN, |&(loss, _)| loss)
}

/// The loss of one fire, its own compartment included. A controlled fire destroys nothing.
#[derive(Clone, Copy)]
pub struct Summary {
    pub mean: f64,
    pub percentile_95: f64,
    pub percentile_99: f64,
}

impl Summary {
    fn new(mean: f64, curve: &[(f64, f64)]) -> Self {
        Self { mean, percentile_95: exceeded_by(curve, 0.05), percentile_99: exceeded_by(curve, 0.01) }
    }
}

pub struct OneFire {
    /// For a fire that starts anywhere, in proportion to the ignition rates.
    pub overall: Summary,
    /// Each loss, rising, and the probability of a greater one.
    pub exceedance: Vec<(f64, f64)>,
    pub by_origin: Vec<Summary>,
}

/// Burns every origin in each of `samples` worlds. Some compartment must have an ignition rate.
pub fn one_fire(context: &Context, reach: Reach, leaks: &[f64], samples: u64, seed: u64) -> Result<OneFire> {
    let layout = reach.layout;
    let open = reach.open(leaks);
    let scratch = || (Block::new(context, reach.wiring, &open, seed), Search::new(reach));
    let parts = context.map_with(pieces(layout.len()), scratch, |(block, search), origins| {
        let (mut overall, mut summaries) = (Histogram::default(), Vec::new());
        for first in origins.clone().step_by(ORIGINS_PER_DRAW) {
            let group = first..origins.end.min(first + ORIGINS_PER_DRAW);
            let mut seen: Vec<Seen> = group.clone().map(|_| Default::default()).collect();
            for number in 0..samples.div_ceil(LANES) {
                block.turn_to(number);
                let in_use = Lanes::in_use(number, samples);
                for (origin, seen) in group.clone().zip(&mut seen) {
                    context.check()?;
                    let (burning, share) = block.ignite(layout, &open, origin as u32, &in_use);
                    search.burn(block, origin as u32, &burning)?;
                    seen.sum += record(reach, search, origin, &mut seen.spreading);
                    (seen.burning, seen.share) = (seen.burning + burning.count(), share);
                }
            }
            for (origin, Seen { spreading, sum, burning, share }) in group.zip(seen) {
                let room = &layout.compartments[origin];
                let per_sample = share * (1.0 - room.suppression) / samples as f64;
                let uncontrolled = share * (burning / samples as f64);
                let stayed = burning - spreading.0.values().map(|bin| bin.weight).sum::<f64>();
                let mut histogram = Histogram::default();
                histogram.merge(&spreading, per_sample);
                histogram.add(room.worth, uncontrolled * room.suppression + stayed * per_sample);
                histogram.add(0.0, 1.0 - uncontrolled);
                overall.merge(&histogram, room.ignitions);
                summaries.push(Summary::new(
                    uncontrolled * room.worth + sum * per_sample,
                    &histogram.exceedance(),
                ));
            }
        }
        Ok((overall, summaries))
    })?;
    let (mut histogram, mut by_origin) = (Histogram::default(), Vec::new());
    for (part, summaries) in parts {
        histogram.merge(&part, 1.0);
        by_origin.extend(summaries);
    }
    let rates = layout.compartments.iter().map(|room| room.ignitions);
    let weighted: f64 = rates.clone().zip(&by_origin).map(|(rate, summary)| rate * summary.mean).sum();
    let exceedance = histogram.exceedance();
    Ok(OneFire { overall: Summary::new(weighted / rates.sum::<f64>(), &exceedance), exceedance, by_origin })
}

/// Counts each world in which the fire spread under its whole loss, and returns the sum of what it spread to.
fn record(reach: Reach, search: &Search<Lanes>, origin: usize, histogram: &mut Histogram) -> f64 {
    let mut spread_to = [0.0; LANES as usize];
    for (target, lanes) in search.reached.iter().filter(|&(target, _)| target as usize != origin) {
        for (losses, mut word) in spread_to.chunks_exact_mut(64).zip(lanes.0) {
            while word != 0 {
                losses[word.trailing_zeros() as usize] += reach.layout.worth[target as usize];
                word &= word - 1;
            }
        }
    }
    for &loss in spread_to.iter().filter(|&&loss| loss > 0.0) {
        histogram.add(reach.layout.worth[origin] + loss, 1.0);
    }
    spread_to.iter().sum()
}
