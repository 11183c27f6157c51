//! The loss as a sum over the origins, for trying changes.

use super::best_route::Front;
use super::exact::{Bdds, CHEAP_WORK_OF_ONE_ORIGIN, Drafter};
use super::lanes::{self, Drawn, Draws, LANES, Lanes, WORDS};
use super::solver::states_of;
use super::tally::pieces;
use super::tree::Tree;
use super::trial::Objective;
use super::worlds::{Search, Worlds};
use crate::fire::model::graph::{Reach, Step};
use crate::{Context, Error, Result};

/// Pairs of a link and an origin that it bears on, at 4 bytes each.
const MOST_PAIRS: usize = 200_000_000;
/// Lanes that are held at once, at 256 bytes each.
const MOST_DRAWN: u64 = 1 << 20;
/// Less work than this, in nanoseconds, is not worth handing to another thread.
const LEAST_SHARED_COST: f64 = 1e5;

pub(crate) enum Way<'a> {
    BestRoute,
    /// Diagrams that serve for every change.
    Kept(Bdds<'a>),
    /// Diagrams made anew for each change.
    Rebuilt,
    /// By block, every variable's lanes.
    Sampled {
        blocks: Vec<Vec<Lanes>>,
        samples: u64,
        seed: u64,
    },
}

impl Way<'_> {
    /// With as many of `samples` as can be held.
    pub fn sampled(open: &[f64], samples: u64, seed: u64) -> Self {
        let samples = samples.min((MOST_DRAWN / open.len().max(1) as u64).max(1) * LANES);
        let blocks = (0..samples.div_ceil(LANES)).map(|block| drawn(open, seed, block)).collect();
        Self::Sampled { blocks, samples, seed }
    }
}

pub(crate) fn drawn(open: &[f64], seed: u64, block: u64) -> Vec<Lanes> {
    (0..).zip(open).map(|(variable, &open)| lanes::draw(seed, block, variable, open)).collect()
}

/// The one world in which all that can be open is, with a note of each variable that fire tries.
struct Trying<'a> {
    may_open: &'a [bool],
    tried: Vec<u32>,
}

impl Worlds for Trying<'_> {
    type Set = bool;
    const EMPTY: bool = false;

    fn is_empty(set: &bool) -> bool {
        !set
    }

    fn union(&mut self, into: &mut bool, more: &bool) {
        *into |= more;
    }

    fn take(&mut self, _: &bool, step: &Step, passed: Option<&bool>) -> bool {
        self.tried.push(step.link);
        self.may_open[step.link as usize] && passed != Some(&true)
    }

    fn pass(&mut self, passed: &mut bool, _: &mut bool, _: u32, _: f64) -> bool {
        !std::mem::replace(passed, true)
    }

    fn check(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Which origins' fires can get to some links.
pub(crate) struct Exposure {
    pub origins_by_link: Vec<Vec<u32>>,
    /// The steps of a search from every origin, as a measure of its cost.
    pub steps: usize,
}

impl Exposure {
    /// The links that are asked about may take any probability.
    pub fn new(context: &Context, reach: Reach, open: &[f64], is_asked: &[bool]) -> Result<Self> {
        let asked_link =
            |variable: u32| reach.wiring.link_of(variable).filter(|&link| is_asked[link as usize]);
        let marginals = reach.wiring.marginals(open);
        let may_open: Vec<bool> =
            (0..).zip(&*marginals).map(|(at, &open)| open > 0.0 || asked_link(at).is_some()).collect();
        let scratch = || (Trying { may_open: &may_open, tried: Vec::new() }, Search::new(reach));
        let parts = context.map_with(pieces(reach.layout.len()), scratch, |(trying, search), origins| {
            let (mut links, mut steps, mut pairs) = (Vec::new(), 0, 0);
            for origin in origins.clone() {
                context.check()?;
                search.burn(trying, origin as u32, &true)?;
                steps += 1 + trying.tried.len();
                let mut tried: Vec<u32> = trying.tried.drain(..).filter_map(asked_link).collect();
                tried.sort_unstable();
                tried.dedup();
                tried.shrink_to_fit();
                pairs += tried.len();
                if pairs > MOST_PAIRS / reach.layout.len() * origins.len() {
                    return Err(Error::Input(
                        "fire reaches too many of the openings to compare changes to them; give a shorter \
                         tmax, or change fewer openings"
                            .into(),
                    ));
                }
                links.push(tried);
            }
            Ok((links, steps))
        })?;
        let steps = parts.iter().map(|(_, steps)| steps).sum();
        let mut origins_by_link = vec![Vec::new(); is_asked.len()];
        for (origin, links) in (0..).zip(parts.into_iter().flat_map(|(links, _)| links)) {
            links.into_iter().for_each(|link| origins_by_link[link as usize].push(origin));
        }
        Ok(Self { origins_by_link, steps })
    }
}

pub(crate) struct ByOrigin<'a> {
    pub reach: Reach<'a>,
    pub way: Way<'a>,
    pub cost: f64,
}

/// Adds one origin's loss in each word of a block.
#[inline(always)]
pub(crate) fn burn_origin(
    reach: Reach,
    (open, block): (&[f64], &[Lanes]),
    search: &mut Search<Lanes>,
    origin: u32,
    in_use: &Lanes,
    sums: &mut [f64; WORDS],
) -> Result<()> {
    let (layout, mut block) = (reach.layout, Drawn(reach.wiring, block));
    let (burning, share) = block.ignite(layout, open, origin, in_use);
    search.burn(&mut block, origin, &burning)?;
    for (target, lanes) in search.reached.iter().filter(|&(target, _)| target != origin) {
        lanes.weigh(share * layout.escaping[origin as usize] * layout.worth[target as usize], sums);
    }
    Ok(())
}

impl ByOrigin<'_> {
    fn each<S>(
        &self,
        context: &Context,
        origins: &[u32],
        scratch: impl Fn() -> S + Sync,
        value: impl Fn(&mut S, u32) -> Result<f64> + Sync,
    ) -> Result<Vec<f64>> {
        let size = (LEAST_SHARED_COST / self.cost * self.reach.layout.len() as f64).clamp(1.0, 1e6) as usize;
        let of_some = |space: &mut S, origins: &[u32]| -> Result<Vec<f64>> {
            origins.iter().map(|&origin| value(space, origin)).collect()
        };
        Ok(context.map_with(origins.chunks(size), scratch, of_some)?.concat())
    }
}

impl Objective for ByOrigin<'_> {
    fn pieces(&self) -> usize {
        self.reach.layout.len()
    }

    fn values(&self, context: &Context, origins: &[u32], open: &[f64]) -> Result<Vec<f64>> {
        let (reach, layout) = (self.reach, self.reach.layout);
        let fires = |origin: u32| layout.escaping[origin as usize];
        match &self.way {
            Way::BestRoute => {
                let marginals = reach.wiring.marginals(open);
                self.each(
                    context,
                    origins,
                    || Front::new(reach),
                    |front, origin| {
                        front.search(context, origin, &marginals)?;
                        let others = front.best.iter().filter(|&(target, _)| target != origin);
                        let worth: f64 =
                            others.map(|(target, best)| best * layout.worth[target as usize]).sum();
                        Ok(fires(origin) * reach.wiring.uncontrolled(layout, open, origin) * worth)
                    },
                )
            }
            Way::Kept(diagrams) => self.each(context, origins, Vec::new, |space, origin| {
                Ok(fires(origin) * diagrams.by_origin[origin as usize].total(open, &layout.worth, space))
            }),
            Way::Rebuilt => {
                let states = states_of(open);
                let scratch =
                    || (Drafter::new(context, reach, &states, 4 * CHEAP_WORK_OF_ONE_ORIGIN), Vec::new());
                self.each(context, origins, scratch, |(drafter, space), origin| {
                    Ok(fires(origin) * drafter.diagram(origin)?.total(open, &layout.worth, space))
                })
            }
            Way::Sampled { blocks, samples, .. } => self.each(
                context,
                origins,
                || Search::new(reach),
                |search, origin| {
                    let mut sums = [0.0; WORDS];
                    for (number, block) in (0..).zip(blocks) {
                        let in_use = Lanes::in_use(number, *samples);
                        pulp::Arch::new().dispatch(
                            #[inline(always)]
                            || burn_origin(reach, (open, block), search, origin, &in_use, &mut sums),
                        )?;
                    }
                    Ok(sums.iter().sum::<f64>() / *samples as f64)
                },
            ),
        }
    }

    fn cost(&self) -> f64 {
        self.cost
    }

    fn slopes(&self, context: &Context, open: &[f64]) -> Result<Option<Vec<f64>>> {
        match &self.way {
            Way::Kept(diagrams) if self.reach.wiring.is_fixed => diagrams.slopes(context, open).map(Some),
            _ => Ok(None),
        }
    }

    fn set(&mut self, variable: u32, probability: f64) {
        if let Way::Sampled { blocks, seed, .. } = &mut self.way {
            for (number, block) in (0..).zip(blocks) {
                block[variable as usize] = lanes::draw(*seed, number, variable, probability);
            }
        }
    }
}

/// A building without loops is quicker to solve whole, as one piece.
impl Objective for Tree<'_> {
    fn pieces(&self) -> usize {
        1
    }

    fn values(&self, context: &Context, _: &[u32], open: &[f64]) -> Result<Vec<f64>> {
        Ok(vec![self.solve(context, open)?.losses.total.value])
    }

    fn cost(&self) -> f64 {
        300.0 * self.reach.turns().len() as f64
    }

    fn slopes(&self, context: &Context, open: &[f64]) -> Result<Option<Vec<f64>>> {
        Ok(Some(self.solve(context, open)?.slopes))
    }
}
