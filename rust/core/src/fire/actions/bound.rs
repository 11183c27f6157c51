//! The most that a budget could save.
//!
//! Give each fire, in each world, one route to each room that it burns. A set of actions can save that room
//! only if one of them shuts a link of that route. So the saving is at most the sum, over the actions, of the
//! loss on the routes that each one cuts. Those figures add, and a knapsack bounds their sum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::offers::{Item, Offer, Offers};
use crate::fire::model::graph::{Reach, Step};
use crate::fire::solve::by_origin::drawn;
use crate::fire::solve::lanes::{self, Drawn, Draws, LANES, Lanes};
use crate::fire::solve::sparse::Sparse;
use crate::fire::solve::tally::sum_by_key;
use crate::fire::solve::worlds::Search;
use crate::{Context, Result};

/// The Lagrangian bound on the sum of `values`, an entry per offer, with one offer per item within the budget.
pub(super) fn most_saved(items: &[Item], values: &[f64], budget: f64) -> f64 {
    let at_price = |price: f64| {
        let mut values = values.iter();
        items.iter().fold((0.0, 0.0), |(sum, spent), item| {
            let net = item
                .offers
                .iter()
                .zip(&mut values)
                .map(|(offer, value)| (value - price * offer.cost, offer.cost));
            let best = net.fold((0.0, 0.0), |best, next| if next.0 > best.0 { next } else { best });
            (sum + best.0, spent + best.1)
        })
    };
    if at_price(0.0).1 <= budget {
        return at_price(0.0).0;
    }
    // Positive floats are ordered as their bits are.
    let (mut too_low, mut enough) = (0, f64::MAX.to_bits());
    while enough - too_low > 1 << 32 {
        let middle = too_low + (enough - too_low) / 2;
        *if at_price(f64::from_bits(middle)).1 > budget { &mut too_low } else { &mut enough } = middle;
    }
    at_price(f64::from_bits(enough)).0 + f64::from_bits(enough) * budget
}

/// An entry per offer, from the frequency that relies on each variable.
pub(super) fn cut_from_flows(offers: &Offers, flows: &[f64]) -> Vec<f64> {
    let cut = |&(variable, now): &(u32, f64)| {
        flows[variable as usize] * (1.0 - now / offers.open[variable as usize]).max(0.0)
    };
    let all = offers.items.iter().flat_map(|item| &item.offers);
    all.map(|offer| offer.settings.iter().map(cut).sum()).collect()
}

/// A step that fire took, and the one before it.
struct Leg {
    step: Step,
    lanes: Lanes,
    before: Option<usize>,
}

/// For each variable, the offers that could stop fire from using it, and the worlds in which they do.
type Cuts = Vec<Vec<(u32, Lanes)>>;

fn cuts(reach: Reach, offers: &Offers, block: &mut [Lanes], seed: u64, number: u64) -> Cuts {
    let mut cuts = vec![Vec::new(); block.len()];
    let hold_min = |link: u32, offer: &Offer| {
        let mut burns = reach.wiring.burns(link).iter();
        burns
            .find(|burn| offer.settings.contains(&(burn.switch, 1.0)))
            .map_or(f64::INFINITY, |burn| burn.minutes)
    };
    let mut first = 0;
    for item in &offers.items {
        let link = item.ideal[0].0;
        // Backward, so as to end with the link as it is.
        for (place, offer) in item.offers.iter().enumerate().rev() {
            offer
                .settings
                .iter()
                .for_each(|&(at, open)| block[at as usize] = lanes::draw(seed, number, at, open));
            let shut = Lanes::ALL.without(&Drawn(reach.wiring, block).through(link, &Lanes::ALL));
            let outlasted =
                reach.wiring.burns(link).iter().filter(|burn| burn.minutes < hold_min(link, offer));
            for variable in outlasted.map(|burn| burn.switch).chain([link]).filter(|_| place > 0) {
                cuts[variable as usize].push(((first + place) as u32, shut));
            }
        }
        first += item.offers.len();
    }
    cuts
}

struct Tracer<'a> {
    reach: Reach<'a>,
    ideal: Search<'a, Lanes>,
    passed: Sparse<Lanes>,
    reached: Sparse<Lanes>,
    legs: Vec<Leg>,
}

impl Tracer<'_> {
    /// Adds one origin's share. What would burn even with every offer at its best is not counted.
    #[inline(always)]
    fn trace(
        &mut self,
        origin: u32,
        open: &[f64],
        blocks: [&[Lanes]; 2],
        cuts: &Cuts,
        sums: &mut Sparse<f64>,
    ) -> Result<()> {
        let Self { reach, ideal, passed, reached, legs } = self;
        let [mut now, mut at_best] = blocks.map(|block| Drawn(reach.wiring, block));
        let (burning, share) = now.ignite(reach.layout, open, origin, &Lanes::ALL);
        ideal.burn(&mut at_best, origin, &burning)?;
        passed.clear();
        reached.clear();
        legs.clear();
        reached.entry(origin, || Lanes::ALL);
        let mut queue = BinaryHeap::from([Reverse((0, None))]);
        while let Some(Reverse((_, before))) = queue.pop() {
            let at = |leg: usize| (legs[leg].step.stop, legs[leg].step.minutes, legs[leg].lanes);
            let (stop, minutes, lanes) = before.map_or((origin, 0.0, burning), at);
            let earlier = passed.entry(stop, || Lanes::NONE);
            let set = lanes.without(earlier);
            *earlier = earlier.or(&set);
            for step in reach.steps(stop, minutes).take_while(|_| !set.is_empty()) {
                let lanes =
                    now.through(step.link, &set).without(passed.get(step.stop).unwrap_or(&Lanes::NONE));
                if lanes.is_empty() {
                    continue;
                }
                let burnt = reached.entry(step.to, || Lanes::NONE);
                let at_stake =
                    lanes.without(burnt).without(ideal.reached.get(step.to).unwrap_or(&Lanes::NONE));
                *burnt = burnt.or(&lanes);
                legs.push(Leg { step, lanes, before });
                let loss =
                    share * reach.layout.escaping[origin as usize] * reach.layout.worth[step.to as usize];
                let last = Some(legs.len() - 1).filter(|_| !at_stake.is_empty());
                for leg in std::iter::successors(last, |&leg| legs[leg].before) {
                    for (offer, shut) in &cuts[legs[leg].step.link as usize] {
                        sums.add(*offer, loss * at_stake.and(shut).count());
                    }
                }
                if reach.leads_on(&step) {
                    queue.push(Reverse((step.minutes.to_bits(), Some(legs.len() - 1))));
                }
            }
        }
        Ok(())
    }
}

/// An entry per offer: the loss on the routes that it cuts, from samples.
pub(super) fn cut_losses(
    context: &Context,
    reach: Reach,
    offers: &Offers,
    blocks: u64,
    seed: u64,
) -> Result<Vec<f64>> {
    let mut losses = vec![0.0; offers.items.iter().map(|item| item.offers.len()).sum()];
    let mut at_best = offers.open.clone();
    offers.items.iter().flat_map(|item| &item.ideal).for_each(|&(at, open)| at_best[at as usize] = open);
    let scratch = || Tracer {
        reach,
        ideal: Search::new(reach),
        passed: Sparse::new(reach.stop_count()),
        reached: Sparse::new(reach.layout.len()),
        legs: Vec::new(),
    };
    for number in 0..blocks {
        let (mut now, at_best) = (drawn(&offers.open, seed, number), drawn(&at_best, seed, number));
        let cuts = cuts(reach, offers, &mut now, seed, number);
        let sums = sum_by_key(context, reach.layout.len(), losses.len(), scratch, |tracer, origin, sums| {
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || tracer.trace(origin, &offers.open, [&now, &at_best], &cuts, sums),
            )
        })?;
        losses.iter_mut().zip(sums).for_each(|(loss, sum)| *loss += sum / (blocks * LANES) as f64);
    }
    Ok(losses)
}
