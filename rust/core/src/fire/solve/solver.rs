//! Choosing how to work a loss out, and the questions that every way of doing so can answer.

use super::bdd::{Builder, LinkState};
use super::exact::{ALWAYS_EXACT_LINKS, Bdds, if_cheap, uncertain_links};
use super::lanes::LANES;
use super::sampled::{self, Sampling};
use super::tally::{Estimate, Losses};
use super::tree::Tree;
use super::{best_route, reroute, sampled_slopes};
use crate::fire::model::door::either;
use crate::fire::model::graph::Reach;
use crate::fire::model::wiring::Barriers;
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
        let is_tree = || {
            let shares_failures = reach.wiring.has_needs() && matches!(method, Method::AllRoutes(_));
            !(shares_failures || reach.wiring.has_burns() || reach.layout.has_loop())
        };
        Ok(match method {
            Method::AllRoutes(sampling) if sampling.samples.is_some() => Self::Sampled(reach, sampling),
            _ if has_hub && is_tree() => Self::Tree(Tree::new(reach)),
            Method::BestRoute => Self::BestRoute(reach),
            Method::AllRoutes(sampling) => match Bdds::build(context, reach, states)? {
                Some(bdds) => Self::Exact(bdds),
                None if is_tree() => Self::Tree(Tree::new(reach)),
                None => Self::Sampled(reach, sampling),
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

    /// Sampled losses, never under those of the best route.
    pub fn floored(&self, context: &Context, open: &[f64], mut losses: Losses) -> Result<Losses> {
        if let Self::Sampled(reach, _) = self {
            losses.raise_to(&best_route::losses(context, *reach, open)?, &reach.layout.worth);
        }
        Ok(losses)
    }

    /// The losses, after which every question is answered on the same samples.
    pub fn settle(&mut self, context: &Context, open: &[f64]) -> Result<Losses> {
        let losses = self.losses(context, open)?;
        if let Self::Sampled(_, sampling) = self {
            sampling.samples = losses.samples;
        }
        Ok(losses)
    }

    /// For each (link or system, probability), the change in the loss were that alone its probability.
    pub fn changes(&self, context: &Context, open: &[f64], asked: &[(u32, f64)]) -> Result<Vec<Estimate>> {
        // The all-routes loss is linear in each variable's probability.
        let slopes = match self {
            Self::BestRoute(reach) | Self::Tree(Tree { reach, .. }) => {
                return self.route_changes(context, *reach, open, asked);
            }
            Self::Exact(diagrams) => {
                diagrams.slopes(context, open)?.into_iter().map(Estimate::exact).collect()
            }
            Self::Sampled(reach, Sampling { samples, seed, .. }) => {
                let mut wanted = vec![false; open.len()];
                asked.iter().for_each(|&(link, now)| wanted[link as usize] |= now != open[link as usize]);
                sampled_slopes::slopes(context, *reach, open, &wanted, samples.unwrap_or(LANES), *seed)?
            }
        };
        Ok(asked.iter().map(|&(link, now)| slopes[link as usize].times(now - open[link as usize])).collect())
    }

    /// `changes` where links count as independent. A system bears on many, so all is redone for it.
    fn route_changes(
        &self,
        context: &Context,
        reach: Reach,
        open: &[f64],
        asked: &[(u32, f64)],
    ) -> Result<Vec<Estimate>> {
        let (wiring, marginals) = (reach.wiring, reach.wiring.marginals(open));
        let of_links = asked.iter().map(|&(variable, now)| match wiring.link_of(variable) {
            Some(_) => (variable, wiring.marginal(open, variable, now)),
            None => (variable, open[variable as usize]),
        });
        let mut changes: Vec<f64> = if let Self::Tree(tree) = self {
            let slopes = tree.solve(context, open)?.slopes;
            of_links.map(|(link, now)| slopes[link as usize] * (now - marginals[link as usize])).collect()
        } else {
            let (fires, of_links) = (wiring.fires(reach.layout, open), of_links.collect::<Vec<_>>());
            reroute::changes(context, reach, &marginals, &fires, &of_links)?
        };
        let mut before = None;
        for (change, &(variable, now)) in changes.iter_mut().zip(asked) {
            if wiring.link_of(variable).is_none() && now != open[variable as usize] {
                let before = match before {
                    Some(known) => known,
                    None => *before.insert(self.losses(context, open)?.total.value),
                };
                let mut changed = open.to_vec();
                changed[variable as usize] = now;
                *change = self.losses(context, &changed)?.total.value - before;
            }
        }
        Ok(changes.into_iter().map(Estimate::exact).collect())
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

/// The losses, given the leaks of the barriers that `reach` is for.
pub fn spread(context: &Context, reach: Reach, leaks: &[f64], method: Method) -> Result<Losses> {
    losses_at(context, reach, &reach.open(leaks), method)
}

fn losses_at(context: &Context, reach: Reach, open: &[f64], method: Method) -> Result<Losses> {
    let solver = Solver::new(context, reach, method, &states_of(open))?;
    solver.floored(context, open, solver.losses(context, open)?)
}

/// The loss in each of the versions of a building that `reach` is for, on the samples that the first needs.
pub fn compare(context: &Context, reach: Reach, versions: &[Barriers], method: Method) -> Result<Compared> {
    let open_in = |barriers| reach.wiring.open_in(reach.layout, barriers, reach.tmax_min);
    let opens: Vec<Vec<f64>> = versions.iter().map(open_in).collect();
    let mut solver = Solver::new(context, reach, method, &LinkState::spanning(&opens))?;
    if matches!(solver, Solver::Sampled(_, Sampling { samples: None, .. })) && !reach.wiring.is_fixed {
        // The versions may be cheap one by one, though not all at once.
        let alone = |open: &Vec<f64>| match Bdds::build(context, reach, &states_of(open))? {
            Some(diagrams) => Ok(diagrams.losses(context, open)?.total),
            None => Err(Builder::too_large()),
        };
        if let Some(values) = if_cheap(opens.iter().map(alone).collect())? {
            return Ok(Compared { values, samples: None });
        }
    }
    let first = solver.settle(context, &opens[0])?;
    let samples = first.samples;
    let mut values = vec![solver.floored(context, &opens[0], first)?.total];
    for open in &opens[1..] {
        values.push(solver.floored(context, open, solver.losses(context, open)?)?.total);
    }
    Ok(Compared { values, samples })
}

pub struct Compared {
    pub values: Vec<Estimate>,
    /// `None` when exact.
    pub samples: Option<u64>,
}

/// The fires that get out of their compartment in time.
pub fn spreading_fires(reach: Reach, leaks: &[f64]) -> f64 {
    let (layout, wiring, open) = (reach.layout, reach.wiring, reach.open(leaks));
    let chance = |variable: &u32| open[*variable as usize];
    let mut causes = Vec::new();
    let leaving = (0..).zip(&layout.escaping).map(|(origin, fires)| {
        causes.clear();
        for step in reach.steps(origin, 0.0) {
            causes.push(step.link);
            causes.extend(wiring.needs(step.link).iter().map(|need| need.down));
        }
        if wiring.has_needs() {
            causes.sort_unstable();
            causes.dedup();
        }
        let any_but =
            |other| causes.iter().filter(|&&cause| Some(cause) != other).map(chance).fold(0.0, either);
        fires
            * wiring.protection(layout, origin).map_or_else(
                || any_but(None),
                |by| {
                    let if_working = any_but(Some(by.down));
                    let if_down = if causes.contains(&by.down) { 1.0 } else { if_working };
                    chance(&by.down) * if_down
                        + (1.0 - chance(&by.down)) * chance(&by.ineffective) * if_working
                },
            )
    });
    leaving.sum()
}

pub struct DoorEffects {
    pub losses: Losses,
    /// A row per alternative, with the change in the loss for each door.
    pub changes: Vec<Estimate>,
}

/// What it does to give each of `doors`, which are places in `leaks`, each of the `alternatives` as its
/// leak: 0 makes a door perfect, and 1 wedges it open. It still needs its systems, and burns through.
pub fn door_effects(
    context: &Context,
    reach: Reach,
    leaks: &[f64],
    doors: &[usize],
    alternatives: &[f64],
    method: Method,
) -> Result<DoorEffects> {
    let open = reach.open(leaks);
    let with_leak = |&leak: &f64| doors.iter().map(move |&door| reach.with_leak(leaks, door, leak));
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
    let losses = solver.floored(context, &open, losses)?;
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
    if losses.samples.is_some() {
        // What no sample showed is not nothing. The best route gives its order of size.
        let is_unseen = |&at: &usize| changes[at].value == 0.0 && asked[at].1 != open[asked[at].0 as usize];
        let unseen: Vec<usize> = (0..asked.len()).filter(is_unseen).collect();
        if !unseen.is_empty() {
            let again: Vec<_> = unseen.iter().map(|&at| asked[at]).collect();
            for (at, change) in
                unseen.into_iter().zip(Solver::BestRoute(reach).changes(context, &open, &again)?)
            {
                changes[at] = Estimate { standard_error: change.value.abs(), ..change };
            }
        }
    }
    Ok(DoorEffects { losses, changes })
}
