//! What each link adds to the sampled all-routes loss: the loss with it open less the loss with it shut.
//!
//! The search notes each time that fire finds a link shut. Opening the link then costs only a search
//! onward from those moments, in those worlds, for as long as it gets somewhere earlier than before.

use super::lanes::{Batches, Block, Draws, LANES, Lanes, WORDS};
use super::sampled::each_block;
use super::sparse::Sparse;
use super::tally::Estimate;
use super::worlds::{Search, Worlds};
use crate::fire::model::graph::{Reach, Step};
use crate::fire::model::layout::Layout;
use crate::{Context, Result};

/// A link that is open more often than this is shut in too few samples, and is searched with it shut.
const MOSTLY_OPEN: f64 = 0.75;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// The worlds as drawn, keeping notes.
    AsDrawn,
    /// Onward from the notes, with this link open.
    Opened(u32),
    /// From the start, with this link's own variable true or false in all worlds.
    Forced(u32, bool),
}

struct Noting<'a> {
    block: Block<'a>,
    pass: Pass,
    /// Steps that fire tried, in the worlds where their link was shut.
    knocks: Vec<(Step, Lanes)>,
    knock_order: Vec<u32>,
    /// The worlds that had passed a stop by some time, with the entry before for that stop.
    history: Vec<(f64, u32, Lanes)>,
    latest: Sparse<u32>,
}

impl Noting<'_> {
    #[inline(always)]
    fn passed_by(&self, stop: u32, minutes: f64) -> &Lanes {
        let mut entry = self.latest.get(stop).copied().unwrap_or(NONE);
        while let Some((when, before, lanes)) = self.history.get(entry as usize) {
            if *when <= minutes {
                return lanes;
            }
            entry = *before;
        }
        &Lanes::NONE
    }
}

impl Worlds for Noting<'_> {
    type Set = Lanes;
    const EMPTY: Lanes = Lanes::NONE;

    #[inline(always)]
    fn is_empty(set: &Lanes) -> bool {
        set.is_empty()
    }

    #[inline(always)]
    fn union(&mut self, into: &mut Lanes, more: &Lanes) {
        self.block.union(into, more);
    }

    #[inline(always)]
    fn take(&mut self, set: &Lanes, step: &Step, passed: Option<&Lanes>) -> Lanes {
        let mut new = set.without(passed.unwrap_or(&Lanes::NONE));
        if let Pass::Opened(_) = self.pass {
            new = new.without(self.passed_by(step.stop, step.minutes));
        }
        match self.pass {
            _ if new.is_empty() => new,
            Pass::Opened(link) | Pass::Forced(link, true) if link == step.link => new,
            Pass::Forced(link, false) if link == step.link => self.block.by_systems(link, &new),
            pass => {
                let open = self.block.through(step.link, &new);
                if pass == Pass::AsDrawn {
                    self.knocks.push((*step, new.without(&open)));
                }
                open
            }
        }
    }

    #[inline(always)]
    fn pass(&mut self, passed: &mut Lanes, set: &mut Lanes, stop: u32, minutes: f64) -> bool {
        let any_new = self.block.pass(passed, set, stop, minutes);
        if any_new && self.pass == Pass::AsDrawn {
            let before = std::mem::replace(self.latest.entry(stop, || NONE), self.history.len() as u32);
            self.history.push((minutes, before, *passed));
        }
        any_new
    }

    #[inline(always)]
    fn check(&mut self) -> Result<()> {
        self.block.check()
    }
}

struct Prober<'a> {
    reach: Reach<'a>,
    open: &'a [f64],
    wanted: &'a [bool],
    worlds: Noting<'a>,
    first: Search<'a, Lanes>,
    opened: Search<'a, Lanes>,
    shut: Search<'a, Lanes>,
    gains: Sparse<[f64; WORDS]>,
}

impl Prober<'_> {
    #[inline(always)]
    fn probe(&mut self, origin: u32, in_use: &Lanes) -> Result<()> {
        let worlds = &mut self.worlds;
        worlds.knocks.clear();
        worlds.history.clear();
        worlds.latest.clear();
        worlds.pass = Pass::AsDrawn;
        let (layout, wiring) = (self.reach.layout, self.reach.wiring);
        let (burning, share) = worlds.block.ignite(layout, self.open, origin, in_use);
        self.first.burn(worlds, origin, &burning)?;
        let (knocks, mut order) =
            (std::mem::take(&mut worlds.knocks), std::mem::take(&mut worlds.knock_order));
        let link_of = |&knock: &u32| knocks[knock as usize].0.link;
        order.clear();
        order.extend((0..knocks.len() as u32).filter(|knock| self.wanted[link_of(knock) as usize]));
        order.sort_by_key(link_of);
        for at_link in order.chunk_by(|a, b| link_of(a) == link_of(b)) {
            let link = link_of(&at_link[0]);
            let open = self.open[link as usize];
            let (without, share_seen) = if open > MOSTLY_OPEN {
                for (search, is_open) in [(&mut self.opened, true), (&mut self.shut, false)] {
                    worlds.pass = Pass::Forced(link, is_open);
                    search.burn(worlds, origin, &burning)?;
                }
                (&self.shut, 1.0)
            } else {
                worlds.pass = Pass::Opened(link);
                self.opened.clear();
                for &knock in at_link {
                    let (step, lanes) = &knocks[knock as usize];
                    self.opened.offer(worlds, step, lanes);
                }
                self.opened.finish(worlds)?;
                (&self.first, 1.0 - open)
            };
            let gains = self.gains.entry(link, || [0.0; WORDS]);
            add_gains(layout, origin, share / share_seen, &self.opened, Some(without), gains);
        }
        let protection = wiring.protection(layout, origin);
        let needed = knocks.iter().flat_map(|(step, _)| wiring.needs(step.link)).map(|need| need.down);
        order.clear();
        order.extend(needed.chain(protection.map(|by| by.down)).filter(|&down| self.wanted[down as usize]));
        order.sort_unstable();
        order.dedup();
        for &down in &order {
            let gains = self.gains.entry(down, || [0.0; WORDS]);
            if let Some(by) = protection.filter(|_| !wiring.is_needed(down)) {
                add_gains(layout, origin, 1.0 - self.open[by.ineffective as usize], &self.first, None, gains);
                continue;
            }
            let block = &mut worlds.block;
            let as_drawn = *block.lanes(down);
            for (search, lanes) in [(&mut self.opened, Lanes::ALL), (&mut self.shut, Lanes::NONE)] {
                block.set(down, lanes);
                let (burning, _) = block.ignite(layout, self.open, origin, in_use);
                search.burn(block, origin, &burning)?;
            }
            block.set(down, as_drawn);
            add_gains(layout, origin, share, &self.opened, Some(&self.shut), gains);
        }
        (worlds.knocks, worlds.knock_order) = (knocks, order);
        Ok(())
    }
}

/// Adds a share of the loss from what one search reached and the other did not.
#[inline(always)]
fn add_gains(
    layout: &Layout,
    origin: u32,
    share: f64,
    with: &Search<Lanes>,
    without: Option<&Search<Lanes>>,
    gains: &mut [f64; WORDS],
) {
    let fires = share * layout.escaping[origin as usize];
    for (target, lanes) in with.reached.iter().filter(|&(target, _)| target != origin) {
        let anyway = without.and_then(|search| search.reached.get(target));
        lanes.without(anyway.unwrap_or(&Lanes::NONE)).weigh(fires * layout.worth[target as usize], gains);
    }
}

/// The slope of each `wanted` link or system, and 0 for the others.
pub(crate) fn slopes(
    context: &Context,
    reach: Reach,
    open: &[f64],
    wanted: &[bool],
    samples: u64,
    seed: u64,
) -> Result<Vec<Estimate>> {
    let scratch = || Prober {
        reach,
        open,
        wanted,
        worlds: Noting {
            block: Block::new(context, reach.wiring, open, seed),
            pass: Pass::AsDrawn,
            knocks: Vec::new(),
            knock_order: Vec::new(),
            history: Vec::new(),
            latest: Sparse::new(reach.stop_count()),
        },
        first: Search::new(reach),
        opened: Search::new(reach),
        shut: Search::new(reach),
        gains: Sparse::new(open.len()),
    };
    let mut batches = vec![Batches::default(); open.len()];
    let mut totals = vec![[0.0; WORDS]; open.len()];
    each_block(
        context,
        reach.layout.len(),
        0..samples.div_ceil(LANES),
        scratch,
        |prober, number, origins| {
            prober.worlds.block.turn_to(number);
            let in_use = Lanes::in_use(number, samples);
            for origin in origins {
                pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || prober.probe(origin as u32, &in_use),
                )?;
            }
            Ok(prober.gains.take())
        },
        |number, parts| {
            for (link, gains) in parts.flatten() {
                totals[link as usize].iter_mut().zip(gains).for_each(|(total, gain)| *total += gain);
            }
            let in_use = Lanes::in_use(number, samples);
            for (batches, total) in batches.iter_mut().zip(&mut totals) {
                batches.add(&std::mem::take(total), &in_use);
            }
        },
    )?;
    Ok(batches.iter().map(Batches::estimate).collect())
}
