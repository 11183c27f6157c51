//! What changing one opening's kind does, where that also changes what it needs or how long it holds.

use super::offers::Catalogue;
use crate::fire::model::graph::Reach;
use crate::fire::model::network::{Geometry, Network};
use crate::fire::model::wiring::{Settings, Wiring};
use crate::fire::solve::by_origin::{ByOrigin, Exposure, Way, burn_origin, drawn};
use crate::fire::solve::exact::if_cheap;
use crate::fire::solve::lanes::{self, Batches, LANES, Lanes, WORDS};
use crate::fire::solve::sampled::Sampling;
use crate::fire::solve::solver::Method;
use crate::fire::solve::tally::Estimate;
use crate::fire::solve::trial::Trial;
use crate::fire::solve::worlds::Search;
use crate::{Context, Result};

const CHANGES_PER_PIECE: usize = 32;
/// For an exact building that one of the changes makes too tangled.
const FALLBACK_SAMPLES: u64 = 16 * LANES;

/// The change in the loss from each candidate alone. All-routes is exact unless `method` gives samples.
pub fn kind_effects(
    context: &Context,
    geometry: &Geometry,
    catalogue: &Catalogue,
    tmax_min: f64,
    method: Method,
) -> Result<Vec<Estimate>> {
    let layout = &geometry.layout;
    catalogue.check(layout)?;
    let fitting = |link: u32, done: &[usize]| catalogue.fitting(layout, link, done, tmax_min);
    let links: Vec<u32> = (0..catalogue.candidates.len()).map(|at| catalogue.link_of(layout, at)).collect();
    let mut fittings: Vec<_> = (0..layout.links.len() as u32).map(|link| vec![fitting(link, &[])]).collect();
    links.iter().enumerate().for_each(|(at, &link)| fittings[link as usize].push(fitting(link, &[at])));
    let wiring =
        Wiring::spanning(layout, catalogue.barriers.systems(), |link| fittings[link as usize].clone());
    let open = wiring.open_in(layout, &catalogue.barriers, tmax_min);
    let changes: Vec<Settings> =
        links.iter().enumerate().map(|(at, &link)| wiring.settings(link, &fitting(link, &[at]))).collect();
    let network = Network::wired(context, geometry, wiring, tmax_min)?;
    let (reach, is_asked) = (network.reach(), fittings.iter().map(|all| all.len() > 1).collect::<Vec<_>>());
    let exposure = Exposure::new(context, reach, &open, &is_asked)?;
    let exactly = |way: Way, changes: &[Settings]| {
        let mut objective = ByOrigin { reach, way, cost: 100.0 * exposure.steps as f64 };
        let mut trial = Trial::new(context, &mut objective, &open, &exposure.origins_by_link);
        let before = trial.total()?;
        let effect = |change: &Settings| {
            trial.set(change);
            let after = trial.total()?;
            trial.set(
                &change.iter().map(|&(variable, _)| (variable, open[variable as usize])).collect::<Vec<_>>(),
            );
            Ok(Estimate::exact(after - before))
        };
        changes.iter().map(effect).collect::<Result<Vec<_>>>()
    };
    let Method::AllRoutes(Sampling { samples, seed, .. }) = method else {
        return exactly(Way::BestRoute, &changes);
    };
    if let Some(effects) = if samples.is_none() { if_cheap(exactly(Way::Rebuilt, &changes))? } else { None } {
        return Ok(effects);
    }
    let mut effects =
        sampled(context, reach, &open, &changes, &exposure, samples.unwrap_or(FALLBACK_SAMPLES), seed)?;
    // What no sample showed is not nothing. The best route gives its order of size.
    let unseen: Vec<usize> = (0..changes.len()).filter(|&at| effects[at].value == 0.0).collect();
    let again: Vec<Settings> = unseen.iter().map(|&at| changes[at].clone()).collect();
    for (at, Estimate { value, .. }) in unseen.into_iter().zip(exactly(Way::BestRoute, &again)?) {
        effects[at] = Estimate { value, standard_error: effects[at].standard_error.max(value.abs()) };
    }
    Ok(effects)
}

fn sampled(
    context: &Context,
    reach: Reach,
    open: &[f64],
    changes: &[Settings],
    exposure: &Exposure,
    samples: u64,
    seed: u64,
) -> Result<Vec<Estimate>> {
    let mut batches = vec![Batches::default(); changes.len()];
    for number in 0..samples.div_ceil(LANES) {
        let (as_drawn, in_use) = (drawn(open, seed, number), Lanes::in_use(number, samples));
        let burn = |search: &mut Search<Lanes>, block: &[Lanes], origin: u32| -> Result<[f64; WORDS]> {
            let mut sums = [0.0; WORDS];
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || burn_origin(reach, (open, block), search, origin, &in_use, &mut sums),
            )?;
            Ok(sums)
        };
        let origins = 0..reach.layout.len() as u32;
        let before = context.map_with(
            origins,
            || Search::new(reach),
            |search, origin| burn(search, &as_drawn, origin),
        )?;
        let pieces = changes.chunks(CHANGES_PER_PIECE).zip(batches.chunks_mut(CHANGES_PER_PIECE));
        context.map_with(
            pieces,
            || (Search::new(reach), as_drawn.clone()),
            |(search, block), (changes, batches)| {
                for (change, batches) in changes.iter().zip(batches) {
                    change
                        .iter()
                        .for_each(|&(at, now)| block[at as usize] = lanes::draw(seed, number, at, now));
                    let mut sums = [0.0; WORDS];
                    for &origin in &exposure.origins_by_link[change[0].0 as usize] {
                        context.check()?;
                        let words = burn(search, block, origin)?.into_iter().zip(before[origin as usize]);
                        sums.iter_mut().zip(words).for_each(|(sum, (after, before))| *sum += after - before);
                    }
                    batches.add(&sums, &in_use);
                    change.iter().for_each(|&(at, _)| block[at as usize] = as_drawn[at as usize]);
                }
                Ok(())
            },
        )?;
    }
    Ok(batches.iter().map(Batches::estimate).collect())
}
