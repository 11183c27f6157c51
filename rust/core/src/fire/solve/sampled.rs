//! All-routes by sampling.

use std::ops::Range;

use super::bdd::LinkState;
use super::lanes::{Batches, Block, Draws, LANES, Lanes, WORDS};
use super::tally::{Losses, Tally, pieces};
use super::worlds::Search;
use crate::fire::model::graph::Reach;
use crate::{Context, Result};

const LEAST_BLOCKS: u64 = 2;
/// Sampling to a relative error gives up here: about 67 million samples.
const MOST_BLOCKS: u64 = 1 << 15;
/// Pieces of work whose results are held at once.
const PIECES_PER_ROUND: usize = 128;

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    /// At least 2. If given, sample even where an exact answer is cheap.
    pub samples: Option<u64>,
    /// Otherwise, sample until the standard error is this share of the loss.
    pub relative_error: f64,
    pub seed: u64,
}

/// Runs `work` for each block and piece of the origins, and hands `collect` each block's results in order.
pub(crate) fn each_block<S, T: Send>(
    context: &Context,
    origins: usize,
    blocks: Range<u64>,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, u64, Range<usize>) -> Result<T> + Sync,
    mut collect: impl FnMut(u64, &mut dyn Iterator<Item = T>),
) -> Result<()> {
    let pieces = pieces(origins);
    let per_round = (PIECES_PER_ROUND / pieces.len().max(1)).max(1);
    for first in blocks.clone().step_by(per_round) {
        let round = first..blocks.end.min(first + per_round as u64);
        let jobs: Vec<_> =
            round.clone().flat_map(|block| pieces.clone().map(move |piece| (block, piece))).collect();
        let run = |space: &mut S, (block, piece)| work(space, block, piece);
        let mut results = context.map_with(jobs.into_iter(), &scratch, run)?.into_iter();
        round.for_each(|block| collect(block, &mut results.by_ref().take(pieces.len())));
    }
    Ok(())
}

pub(crate) fn losses(context: &Context, reach: Reach, open: &[f64], sampling: Sampling) -> Result<Losses> {
    let layout = reach.layout;
    let unseen = largest_uncertain_loss(reach, open);
    let mut losses = Losses::none(layout.len());
    let mut batches = Batches::default();
    let mut samples = sampling.samples.unwrap_or(LEAST_BLOCKS * LANES);
    let mut blocks_done = 0;
    loop {
        let blocks = samples.div_ceil(LANES);
        each_block(
            context,
            layout.len(),
            blocks_done..blocks,
            || {
                (
                    Block::new(context, reach.wiring, open, sampling.seed),
                    Search::new(reach),
                    Tally::new(layout, &layout.escaping),
                )
            },
            |(block, search, tally), number, origins| {
                block.turn_to(number);
                let in_use = Lanes::in_use(number, samples);
                let mut sums = [0.0; WORDS];
                pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || burn_all(reach, open, (block, search, tally), origins.clone(), &in_use, &mut sums),
                )?;
                Ok((sums, tally.share(origins)))
            },
            |number, parts| {
                let mut totals = [0.0; WORDS];
                for (sums, share) in parts {
                    totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
                    losses.add(share);
                }
                batches.add(&totals, &Lanes::in_use(number, samples));
            },
        )?;
        blocks_done = blocks;
        losses.total = batches.estimate();
        // Samples that happen to agree do not make an answer exact.
        losses.total.standard_error = losses.total.standard_error.max(unseen / samples as f64);
        let allowed = sampling.relative_error * losses.total.value;
        if sampling.samples.is_some() || losses.total.standard_error <= allowed || blocks >= MOST_BLOCKS {
            break;
        }
        let growth = (1.05 * (losses.total.standard_error / allowed).powi(2)).min(16.0);
        samples = ((blocks as f64 * growth).ceil() as u64).min(MOST_BLOCKS) * LANES;
    }
    losses.caused.iter_mut().chain(&mut losses.arrivals).for_each(|loss| *loss /= samples as f64);
    losses.samples = Some(samples);
    Ok(losses)
}

#[inline(always)]
fn burn_all(
    reach: Reach,
    open: &[f64],
    (block, search, tally): (&mut Block, &mut Search<Lanes>, &mut Tally),
    origins: Range<usize>,
    in_use: &Lanes,
    sums: &mut [f64; WORDS],
) -> Result<()> {
    let mut counts = Vec::new();
    for origin in origins {
        let (burning, share) = block.ignite(reach.layout, open, origin as u32, in_use);
        search.burn(block, origin as u32, &burning)?;
        for (target, lanes) in search.reached.iter().filter(|&(target, _)| target as usize != origin) {
            let loss = share * reach.layout.escaping[origin] * reach.layout.worth[target as usize];
            counts.push((target, share * f64::from(lanes.weigh(loss, sums))));
        }
        tally.count(origin as u32, counts.drain(..));
    }
    Ok(())
}

/// The most that one fire costs by crossing one uncertain link.
fn largest_uncertain_loss(reach: Reach, open: &[f64]) -> f64 {
    let layout = reach.layout;
    let (fires, open) = (&reach.wiring.fires(layout, open), reach.wiring.marginals(open));
    let first_steps = |origin: usize| {
        let steps = reach.steps(origin as u32, 0.0);
        let uncertain = steps.filter(|step| LinkState::of(open[step.link as usize]) == LinkState::Uncertain);
        uncertain.map(move |step| fires[origin] * layout.worth[step.to as usize])
    };
    (0..layout.len()).flat_map(first_steps).fold(0.0, f64::max)
}
