//! Choosing how to work a loss out, and the questions that every way of doing so can answer.

use super::bdd::LinkState;
use super::exact::{ALWAYS_EXACT_LINKS, Bdds, uncertain_links};
use super::lanes::LANES;
use super::sampled::{self, Sampling};
use super::tally::{Estimate, Losses};
use super::tree::Tree;
use super::{best_route, reroute, sampled_slopes};
use crate::fire::model::graph::Reach;
use crate::{Context, Result};

/// A compartment with this many neighbours makes a search from every origin slow.
const LEAST_LINKS_OF_A_HUB: usize = 256;

#[derive(Clone, Copy, Debug)]
pub enum Method {
    BestRoute,
    /// Exact where that is cheap, else sampled.
    AllRoutes(Sampling),
}

pub(crate) enum Solver<'a> {
    BestRoute(Reach<'a>),
    Exact(Bdds<'a>),
    Tree(Tree<'a>),
    Sampled(Reach<'a>, Sampling),
}

impl<'a> Solver<'a> {
    /// Serves for any probabilities of the uncertain links.
    pub fn new(context: &Context, reach: Reach<'a>, method: Method, states: &[LinkState]) -> Result<Self> {
        let has_hub = reach.layout.ports.iter().any(|links| links.len() >= LEAST_LINKS_OF_A_HUB);
        Ok(match method {
            Method::AllRoutes(sampling) if sampling.samples.is_some() => Self::Sampled(reach, sampling),
            _ if has_hub && !reach.layout.has_loop() => Self::Tree(Tree::new(reach)),
            Method::BestRoute => Self::BestRoute(reach),
            Method::AllRoutes(sampling) => match Bdds::build(context, reach, states)? {
                Some(bdds) => Self::Exact(bdds),
                None if reach.layout.has_loop() => Self::Sampled(reach, sampling),
                None => Self::Tree(Tree::new(reach)),
            },
        })
    }

    pub fn losses(&self, context: &Context, open: &[f64]) -> Result<Losses> {
        match self {
            Self::BestRoute(reach) => best_route::losses(context, *reach, open),
            Self::Exact(diagrams) => diagrams.losses(context, open),
            Self::Tree(tree) => Ok(tree.solve(context, open)?.losses),
            Self::Sampled(reach, sampling) => sampled::losses(context, *reach, open, *sampling),
        }
    }

    /// The losses, after which every question is answered on the same samples.
    pub fn settle(&mut self, context: &Context, open: &[f64]) -> Result<Losses> {
        let losses = self.losses(context, open)?;
        if let Self::Sampled(_, sampling) = self {
            sampling.samples = losses.samples;
        }
        Ok(losses)
    }

    /// For each (link, probability), the change in the loss were that link alone open with that probability.
    pub fn changes(&self, context: &Context, open: &[f64], asked: &[(u32, f64)]) -> Result<Vec<Estimate>> {
        let exact = |values: Vec<f64>| values.into_iter().map(Estimate::exact).collect::<Vec<_>>();
        // The all-routes loss is linear in each link's probability.
        let slopes = match self {
            Self::BestRoute(reach) => return reroute::changes(context, *reach, open, asked).map(exact),
            Self::Exact(diagrams) => exact(diagrams.slopes(context, open)?),
            Self::Tree(tree) => exact(tree.solve(context, open)?.slopes),
            Self::Sampled(reach, Sampling { samples, seed, .. }) => {
                let mut wanted = vec![false; open.len()];
                asked.iter().for_each(|&(link, now)| wanted[link as usize] |= now != open[link as usize]);
                sampled_slopes::slopes(context, *reach, open, &wanted, samples.unwrap_or(LANES), *seed)?
            }
        };
        Ok(asked.iter().map(|&(link, now)| slopes[link as usize].times(now - open[link as usize])).collect())
    }

    /// Roughly the nanoseconds that `losses` takes on one thread, by counting and not by timing.
    pub fn cost(&self, context: &Context, open: &[f64]) -> Result<f64> {
        Ok(match self {
            Self::BestRoute(reach) => 800.0 + 25.0 * best_route::work(context, *reach, open)? as f64,
            Self::Exact(diagrams) => 800.0 + 5.0 * diagrams.size() as f64,
            Self::Tree(tree) => {
                800.0 + 100.0 * (tree.solve(context, open)?.visits + tree.reach.turns().len()) as f64
            }
            Self::Sampled(reach, sampling) => {
                let blocks = sampling.samples.unwrap_or(LANES).div_ceil(LANES);
                300.0 * blocks as f64 * best_route::work(context, *reach, open)? as f64
            }
        })
    }
}

pub(crate) fn states_of(open: &[f64]) -> Vec<LinkState> {
    open.iter().map(|&probability| LinkState::of(probability)).collect()
}

/// The losses, given each opening's probability of letting fire through.
pub fn spread(context: &Context, reach: Reach, leaks: &[f64], method: Method) -> Result<Losses> {
    losses_at(context, reach, &reach.layout.open(leaks), method)
}

fn losses_at(context: &Context, reach: Reach, open: &[f64], method: Method) -> Result<Losses> {
    Solver::new(context, reach, method, &states_of(open))?.losses(context, open)
}

pub struct DoorEffects {
    pub losses: Losses,
    /// A row per alternative, with the change in the loss for each door.
    pub changes: Vec<Estimate>,
}

/// What it does to give each of `doors`, which are indices of openings, each of the `alternatives` as its
/// leak: 0 makes a door perfect, and 1 wedges it open.
pub fn door_effects(
    context: &Context,
    reach: Reach,
    leaks: &[f64],
    doors: &[usize],
    alternatives: &[f64],
    method: Method,
) -> Result<DoorEffects> {
    let open = reach.layout.open(leaks);
    let with_leak = |&leak: &f64| doors.iter().map(move |&door| reach.layout.with_leak(leaks, door, leak));
    let asked: Vec<(u32, f64)> = alternatives.iter().flat_map(with_leak).collect();
    let states = states_of(&open);
    let mut varying = states.clone();
    for &(link, _) in asked.iter().filter(|&&(link, now)| now != open[link as usize]) {
        varying[link as usize] = LinkState::Uncertain;
    }
    let mut solver = Solver::new(context, reach, method, &varying)?;
    let was_too_large = matches!(solver, Solver::Sampled(_, Sampling { samples: None, .. }));
    let only_for_certain_doors = was_too_large && uncertain_links(&states) <= ALWAYS_EXACT_LINKS;
    if only_for_certain_doors {
        solver = Solver::new(context, reach, method, &states)?;
    }
    let losses = solver.settle(context, &open)?;
    let mut changes = solver.changes(context, &open, &asked)?;
    if only_for_certain_doors && losses.samples.is_none() {
        // Doors that are always shut or always open are not in the diagrams: turn each over in turn.
        for (change, &(link, now)) in changes.iter_mut().zip(&asked) {
            let (link, before) = (link as usize, open[link as usize]);
            if states[link] != LinkState::Uncertain && now != before {
                let mut turned = open.clone();
                turned[link] = 1.0 - before;
                let mut total = losses_at(context, reach, &turned, method)?.total;
                total.value -= losses.total.value;
                *change = total.times((now - before).abs());
            }
        }
    }
    Ok(DoorEffects { losses, changes })
}
