//! All-routes exactly: a decision diagram per origin, built once and good for any probabilities.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bdd::{Bdd, Builder, LinkState};
use super::enumeration;
use super::tally::{Losses, exact_losses, pieces, sum_by_key};
use super::worlds::Search;
use crate::fire::model::graph::Reach;
use crate::fire::model::layout::Layout;
use crate::{Context, Error, Result};

/// With no more uncertain links than this, the answer is exact even if it is not quick.
pub(crate) const ALWAYS_EXACT_LINKS: usize = 20;

/// Budgets are counts of operations, not times, so that every machine makes the same choice.
const CHEAP_WORK: usize = 6_000_000;
const CHEAP_WORK_PER_ORIGIN: usize = 3_000;
pub(crate) const CHEAP_WORK_OF_ONE_ORIGIN: usize = 600_000;
/// Nodes and targets kept, at 12 bytes or fewer each.
const MOST_KEPT: usize = 25_000_000;
/// Origins that are tried first, to see whether all would be cheap.
const PILOT_ORIGINS: usize = 24;
/// Burning through and shared systems make diagrams large and samples agree, so sampling pays sooner.
const CHEAP_WIRED_WORK: usize = 1_000_000;
const CHEAP_WIRED_WORK_PER_ORIGIN: usize = 300;

pub(crate) struct Bdds<'a> {
    layout: &'a Layout,
    pub by_origin: Vec<Bdd>,
    /// The operations that building them took.
    pub work: usize,
}

pub(crate) fn uncertain_links(states: &[LinkState]) -> usize {
    states.iter().filter(|&&state| state == LinkState::Uncertain).count()
}

/// Makes one origin's diagram after another.
pub(crate) struct Drafter<'a> {
    context: &'a Context<'a>,
    reach: Reach<'a>,
    states: &'a [LinkState],
    builder: Builder<'a>,
    search: Search<'a, u32>,
}

impl<'a> Drafter<'a> {
    pub fn new(
        context: &'a Context<'a>,
        reach: Reach<'a>,
        states: &'a [LinkState],
        most_work: usize,
    ) -> Self {
        let builder = Builder::new(context, reach.wiring, states, most_work);
        Self { context, reach, states, builder, search: Search::new(reach) }
    }

    /// Fails with no solution if that takes too much work.
    pub fn diagram(&mut self, origin: u32) -> Result<Bdd> {
        let Self { context, reach, states, builder, search } = self;
        context.check()?;
        builder.clear();
        let uncontrolled = builder.uncontrolled(reach.wiring.protection(reach.layout, origin));
        match search.burn(builder, origin, &uncontrolled) {
            Ok(()) => {
                let others = search.reached.iter().filter(|&(target, _)| target != origin);
                Ok(builder.extract(others.map(|(target, &node)| (target, node)).collect()))
            }
            Err(Error::NoSolution(_)) if uncertain_links(states) <= ALWAYS_EXACT_LINKS => {
                enumeration::bdd(context, *reach, states, origin)
            }
            Err(other) => Err(other),
        }
    }
}

/// `None` for what proved too large.
pub(crate) fn if_cheap<T>(attempt: Result<T>) -> Result<Option<T>> {
    match attempt {
        Err(Error::NoSolution(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// Fails if some origins, scattered over the building, show that all would take over `most_work`.
fn pilot(context: &Context, reach: Reach, states: &[LinkState], most_work: usize) -> Result<()> {
    let count = reach.layout.len();
    let allowed = (most_work / count).saturating_mul(PILOT_ORIGINS * 3 / 2);
    let (mut drafter, mut work) = (Drafter::new(context, reach, states, allowed), 0);
    for place in 0..PILOT_ORIGINS {
        // Steps of the golden ratio do not fall in with a repeating floor plan.
        drafter.diagram(((place as f64 * 0.618_033_988_75).fract() * count as f64) as u32)?;
        work += drafter.builder.work;
        if work > allowed {
            return Err(Builder::too_large());
        }
    }
    Ok(())
}

impl<'a> Bdds<'a> {
    /// `None` where that is not cheap.
    pub fn build(context: &Context, reach: Reach<'a>, states: &[LinkState]) -> Result<Option<Self>> {
        Self::build_within(context, reach, states, 1)
    }

    /// `None` where that takes more than `times` what is cheap.
    pub fn build_within(
        context: &Context,
        reach: Reach<'a>,
        states: &[LinkState],
        times: usize,
    ) -> Result<Option<Self>> {
        let (layout, is_wired) = (reach.layout, reach.wiring.has_needs() || reach.wiring.has_burns());
        let most_in_all = match is_wired {
            _ if uncertain_links(states) <= ALWAYS_EXACT_LINKS => usize::MAX,
            true => times * (CHEAP_WIRED_WORK + CHEAP_WIRED_WORK_PER_ORIGIN * layout.len()),
            false => times * (CHEAP_WORK + CHEAP_WORK_PER_ORIGIN * layout.len()),
        };
        let is_piloted = is_wired && most_in_all < usize::MAX && layout.len() > 8 * PILOT_ORIGINS;
        if is_piloted && if_cheap(pilot(context, reach, states, most_in_all))?.is_none() {
            return Ok(None);
        }
        let (work, kept) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let passes =
            |counter: &AtomicUsize, more: usize, most: usize| counter.fetch_add(more, Relaxed) + more > most;
        let scratch = || Drafter::new(context, reach, states, CHEAP_WORK_OF_ONE_ORIGIN);
        let built = context.map_with(pieces(layout.len()), scratch, |drafter, origins| {
            let diagram_of = |origin: usize| {
                let diagram = drafter.diagram(origin as u32)?;
                if passes(&work, drafter.builder.work, most_in_all)
                    || passes(&kept, diagram.size(), MOST_KEPT)
                {
                    return Err(Builder::too_large());
                }
                Ok(diagram)
            };
            origins.map(diagram_of).collect::<Result<Vec<_>>>()
        });
        let joined = |parts: Vec<Vec<Bdd>>| parts.into_iter().flatten().collect();
        Ok(if_cheap(built)?.map(|parts| Self { layout, by_origin: joined(parts), work: work.into_inner() }))
    }

    pub fn size(&self) -> usize {
        self.by_origin.iter().map(Bdd::size).sum()
    }

    /// `open` must agree with the links that were built as certain.
    pub fn losses(&self, context: &Context, open: &[f64]) -> Result<Losses> {
        exact_losses(context, self.layout, &self.layout.escaping, Vec::new, |values, origin, tally| {
            let diagram = &self.by_origin[origin as usize];
            diagram.evaluate(open, values);
            tally
                .count(origin, diagram.targets.iter().map(|&(target, node)| (target, values[node as usize])));
            Ok(())
        })
    }

    /// For each uncertain variable, the loss with it less the loss without it.
    pub fn slopes(&self, context: &Context, open: &[f64]) -> Result<Vec<f64>> {
        let layout = self.layout;
        sum_by_key(context, layout.len(), open.len(), Default::default, |space, origin, slopes| {
            let loss = |target: u32| layout.escaping[origin as usize] * layout.worth[target as usize];
            self.by_origin[origin as usize]
                .slopes(open, loss, space, |variable, part| slopes.add(variable, part));
            Ok(())
        })
    }
}
