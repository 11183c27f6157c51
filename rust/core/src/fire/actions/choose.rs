//! The best actions for a budget: for the all-routes loss, or for the frequency of fire taking a stair.

use super::bound;
use super::offers::{ALWAYS_BEST_CANDIDATES, Catalogue, Offers, widen};
use super::search::{MOST_ITEMS_TO_POLISH, Search};
use crate::fire::escape::{self, AnyStair, NO_BURNING};
use crate::fire::model::graph::Reach;
use crate::fire::model::layout::Layout;
use crate::fire::model::network::{Geometry, Network};
use crate::fire::model::wiring::Settings;
use crate::fire::solve::bdd::LinkState;
use crate::fire::solve::by_origin::{ByOrigin, Exposure, Way};
use crate::fire::solve::exact::{Bdds, if_cheap};
use crate::fire::solve::lanes::LANES;
use crate::fire::solve::sampled::{self, Sampling};
use crate::fire::solve::solver::{Method, Solver, states_of};
use crate::fire::solve::trial::{Objective, Trial};
use crate::{Context, Result};

/// Prices are sums of rounded numbers, and a set that spends the budget exactly is within it.
const BUDGET_TOLERANCE: f64 = 1e-10;
/// In nanoseconds, by counting: one step of a search on a block, and one operation on a diagram.
const COST_OF_STEP: f64 = 150.0;
const COST_OF_OPERATION: f64 = 60.0;
/// What trying every offer once may cost, before samples stand in for diagrams or fewer samples for more.
const CHEAP_ROUND: f64 = 3e8;
/// In multiples of what is cheap for one loss.
const EFFORT_FOR_SWITCHES: usize = 12;
const MOST_BLOCKS: f64 = 64.0;
const FIRES_FOR_BOUND: u64 = 32_768;

pub struct Actions {
    /// Places among the candidates, in the order of doing them.
    pub chosen: Vec<usize>,
    /// The figure as it is, and then after each action and all before it.
    pub losses: Vec<f64>,
    /// Of the first figure. 0, with no samples, when exact.
    pub standard_error: f64,
    pub samples: Option<u64>,
    /// Whether the search went through all sets, on exact figures.
    pub is_proven_best: bool,
    /// About the most that any set within the budget saves.
    pub saving_at_most: f64,
}

struct Chooser<'a> {
    context: &'a Context<'a>,
    layout: &'a Layout,
    catalogue: &'a Catalogue<'a>,
    offers: &'a Offers,
    budget: f64,
    tmax_min: f64,
}

struct Choice {
    /// Each candidate, and its link once it is done.
    steps: Vec<(usize, Settings)>,
    /// The figure as it is and after each step.
    losses: Vec<f64>,
    /// About how much more the best set could save.
    shortfall: f64,
    /// Whether that is none for certain, by the objective that gave `losses`.
    is_best: bool,
}

impl Choice {
    /// With figures from another objective than the one searched, which therefore proves nothing.
    fn reported_as(self, losses: Vec<f64>) -> Self {
        Self { losses, is_best: false, ..self }
    }

    fn into_actions(self, standard_error: f64, samples: Option<u64>) -> Actions {
        let Self { steps, losses, shortfall, is_best } = self;
        Actions {
            saving_at_most: losses[0] - losses[steps.len()] + shortfall,
            chosen: steps.into_iter().map(|(candidate, _)| candidate).collect(),
            losses,
            standard_error,
            samples,
            is_proven_best: is_best && samples.is_none(),
        }
    }
}

impl Chooser<'_> {
    /// `cuts` gives about the most that each offer could save, and is asked only if the search needs it.
    fn choose(
        &self,
        objective: &mut dyn Objective,
        pieces_by_link: &[Vec<u32>],
        cuts: impl Fn() -> Result<Vec<f64>>,
    ) -> Result<Choice> {
        let Offers { items, wiring, open, is_complete, .. } = self.offers;
        let mut trial = Trial::new(self.context, objective, open, pieces_by_link);
        let search = Search::new(&mut trial, items, self.budget)?;
        let hopes = (items.len() > MOST_ITEMS_TO_POLISH).then(&cuts).transpose()?;
        let found = match &hopes {
            Some(hopes) => search.quickly(hopes)?,
            None => search.thoroughly(self.catalogue.candidates.len() <= ALWAYS_BEST_CANDIDATES)?,
        };
        let mut steps = Vec::new();
        for (item, offer) in found.purchases {
            let candidates = &items[item].offers[offer].candidates;
            let link = self.catalogue.link_of(self.layout, candidates[0]);
            for (done, &candidate) in (1..).zip(candidates) {
                let fitting = self.catalogue.fitting(self.layout, link, &candidates[..done], self.tmax_min);
                steps.push((candidate, wiring.settings(link, &fitting)));
            }
        }
        let losses = losses_along(&mut trial, &steps)?;
        items.iter().for_each(|item| trial.set(&item.ideal));
        let (left, at_best) = (losses[steps.len()], trial.total()?);
        let is_best = *is_complete && (found.is_finished || left <= at_best);
        let mut shortfall = 0.0;
        if !is_best {
            let most_saved = bound::most_saved(items, &hopes.map_or_else(cuts, Ok)?, self.budget);
            shortfall = (left - at_best.max(losses[0] - most_saved)).max(0.0);
        }
        Ok(Choice { steps, losses, shortfall, is_best })
    }

    fn losses_by(
        &self,
        objective: &mut dyn Objective,
        exposure: &Exposure,
        choice: &Choice,
    ) -> Result<Vec<f64>> {
        losses_along(
            &mut Trial::new(self.context, objective, &self.offers.open, &exposure.origins_by_link),
            &choice.steps,
        )
    }

    fn for_property(&self, reach: Reach, sampling: Sampling) -> Result<Actions> {
        let Self { context, offers, .. } = *self;
        let (open, seed) = (&offers.open, sampling.seed);
        let spanning = LinkState::spanning(&offers.ends);
        // Diagrams that ask about the switches too are larger, but serve for every set.
        let with_switches = match offers.wiring.is_fixed || sampling.samples.is_some() {
            true => None,
            false => Bdds::build_within(context, reach, &spanning, EFFORT_FOR_SWITCHES)?,
        };
        let serves_all = offers.wiring.is_fixed || with_switches.is_some();
        let states = if serves_all { spanning } else { states_of(open) };
        let solver = match with_switches {
            Some(diagrams) => Solver::Exact(diagrams),
            None => Solver::new(context, reach, Method::AllRoutes(sampling), &states)?,
        };
        let blocks_for = |cost: f64| (CHEAP_ROUND / 10.0 / cost).clamp(1.0, MOST_BLOCKS) as u64;
        if let Solver::Tree(mut tree) = solver {
            // With one route to each room, a link's slope is all the loss that passes it.
            let slopes = tree.solve(context, open)?.slopes;
            let flows: Vec<f64> = slopes.iter().zip(open).map(|(slope, open)| slope * open).collect();
            let cuts = || Ok(bound::cut_from_flows(offers, &flows));
            return Ok(self
                .choose(&mut tree, &vec![vec![0]; offers.is_asked.len()], cuts)?
                .into_actions(0.0, None));
        }
        let exposure = Exposure::new(context, reach, open, &offers.is_asked)?;
        let (by_link, block_cost) = (&exposure.origins_by_link, COST_OF_STEP * exposure.steps as f64);
        let cuts = || bound::cut_losses(context, reach, offers, blocks_for(4.0 * block_cost), seed);
        // How many times over each origin is solved to try every offer once.
        let tries =
            offers.items.iter().map(|item| (item.offers.len() - 1) * by_link[item.ideal[0].0 as usize].len());
        let repeats = (tries.sum::<usize>() as f64 / self.layout.len() as f64).max(1.0);
        let on_samples = |samples: u64, seed: u64| ByOrigin {
            reach,
            way: Way::sampled(open, samples, seed),
            cost: block_cost * samples.div_ceil(LANES) as f64,
        };
        // The figures are reported on other samples than those that the actions were chosen to suit.
        let choose_on_samples = |least_blocks: u64| {
            let samples =
                sampling.samples.unwrap_or(blocks_for(repeats * block_cost).max(least_blocks) * LANES);
            self.choose(&mut on_samples(samples, seed ^ 1), by_link, cuts)
        };
        let is_small = self.catalogue.candidates.len() <= ALWAYS_BEST_CANDIDATES;
        let least_blocks = if is_small { 8 } else { 1 };
        if let Solver::Exact(diagrams) = solver {
            if serves_all {
                let mut kept =
                    ByOrigin { reach, cost: 5.0 * diagrams.size() as f64, way: Way::Kept(diagrams) };
                return Ok(self.choose(&mut kept, by_link, cuts)?.into_actions(0.0, None));
            }
            let mut rebuilt =
                ByOrigin { reach, cost: COST_OF_OPERATION * diagrams.work as f64, way: Way::Rebuilt };
            let attempt = if is_small || repeats * rebuilt.cost <= CHEAP_ROUND {
                self.choose(&mut rebuilt, by_link, cuts)
            } else {
                let choice = choose_on_samples(least_blocks)?;
                let losses = self.losses_by(&mut rebuilt, &exposure, &choice);
                losses.map(|losses| choice.reported_as(losses))
            };
            if let Some(choice) = if_cheap(attempt)? {
                return Ok(choice.into_actions(0.0, None));
            }
        }
        let (choice, first) =
            (choose_on_samples(least_blocks)?, sampled::losses(context, reach, open, sampling)?);
        let mut fresh = on_samples(first.samples.unwrap_or(LANES), seed);
        let Way::Sampled { samples, .. } = fresh.way else { unreachable!("it was made so") };
        let error =
            first.total.standard_error * (first.samples.unwrap_or(samples) as f64 / samples as f64).sqrt();
        let mut losses = self.losses_by(&mut fresh, &exposure, &choice)?;
        let mut best_route = ByOrigin { reach, way: Way::BestRoute, cost: block_cost / 4.0 };
        for (loss, least) in losses.iter_mut().zip(self.losses_by(&mut best_route, &exposure, &choice)?) {
            *loss = loss.max(least);
        }
        Ok(choice.reported_as(losses).into_actions(error, Some(samples)))
    }
}

fn losses_along(trial: &mut Trial, steps: &[(usize, Settings)]) -> Result<Vec<f64>> {
    let mut losses = vec![trial.total()?];
    for (_, settings) in steps {
        trial.set(settings);
        losses.push(trial.total()?);
    }
    Ok(losses)
}

/// `budget` may be infinite.
pub fn actions_for_property(
    context: &Context,
    geometry: &Geometry,
    catalogue: &Catalogue,
    budget: f64,
    tmax_min: f64,
    sampling: Sampling,
) -> Result<Actions> {
    let (layout, budget) = (&geometry.layout, budget * (1.0 + BUDGET_TOLERANCE));
    let offers = &catalogue.offers(layout, budget, tmax_min)?;
    let network = Network::wired(context, geometry, offers.wiring.clone(), tmax_min)?;
    Chooser { context, layout, catalogue, offers, budget, tmax_min }.for_property(network.reach(), sampling)
}

/// `budget` may be infinite. Some compartment must be part of a stair.
pub fn actions_for_escape(
    context: &Context,
    layout: &Layout,
    catalogue: &Catalogue,
    budget: f64,
    sampling: Sampling,
) -> Result<Actions> {
    let budget = budget * (1.0 + BUDGET_TOLERANCE);
    let offers = &catalogue.offers(layout, budget, NO_BURNING)?;
    let chooser = Chooser { context, layout, catalogue, offers, budget, tmax_min: NO_BURNING };
    let any_stair = |versions: &[Vec<f64>], seed| {
        AnyStair::new(context, layout, &offers.wiring, versions, Sampling { seed, ..sampling })
    };
    let versions = [&offers.ends[..], std::slice::from_ref(&offers.open)].concat();
    let mut any = any_stair(&versions, sampling.seed ^ 1)?;
    let by_link = any.pieces_by_link(&offers.is_asked);
    let mut choice = chooser.choose(&mut any, &by_link, || {
        let sampling = Sampling { samples: Some(FIRES_FOR_BOUND), ..sampling };
        Ok(bound::cut_from_flows(
            offers,
            &escape::flows(context, layout, &offers.wiring, &offers.open, sampling)?,
        ))
    })?;
    if any.samples.is_some() {
        let mut ends = [offers.open.clone(), offers.open.clone()];
        choice.steps.iter().for_each(|(_, settings)| widen(&mut ends, settings));
        any = any_stair(&ends, sampling.seed)?;
        let by_link = any.pieces_by_link(&offers.is_asked);
        let losses = losses_along(&mut Trial::new(context, &mut any, &offers.open, &by_link), &choice.steps)?;
        choice = choice.reported_as(losses);
    }
    Ok(choice.into_actions(any.standard_error(&offers.open), any.samples))
}
