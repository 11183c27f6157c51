//! The frequencies of taking any stair, each and all, exactly where that is cheap and else from samples.

use super::diagrams::Paths;
use super::sampler::{Sampler, Sums};
use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::{Barriers, Wiring};
use crate::fire::solve::bdd::{Bdd, LinkState};
use crate::fire::solve::sampled::Sampling;
use crate::fire::solve::solver::{Compared, states_of};
use crate::fire::solve::tally::Estimate;
use crate::fire::solve::trial::Objective;
use crate::{Context, Error, Result};

/// A Tmax that no rating is within.
pub(crate) const NO_BURNING: f64 = -1.0;
/// Fires that are kept for comparing versions of a building.
const MOST_KEPT_FIRES: u64 = 1 << 20;
/// They are drawn at the versions' mean, but no nearer than this share of the way to any version's far end.
const LEAST_SHARE_OF_WAY: f64 = 0.15;

#[derive(Clone)]
pub struct Frequency {
    pub per_year: Estimate,
    /// `None` when exact.
    pub samples: Option<u64>,
    /// A row for making each door perfect and one for wedging it. NaN where no sample showed the change.
    pub changes: Vec<Estimate>,
}

pub struct Escape {
    pub any: Frequency,
    /// Both left out if only any stair was asked for.
    pub every: Option<Frequency>,
    pub stairs: Vec<Frequency>,
}

fn stair_count(layout: &Layout) -> Result<usize> {
    let last = (0..layout.len() as u32).filter_map(|room| layout.stair(room)).max();
    last.map(|last| last as usize + 1).ok_or_else(|| Error::Input("no compartment is part of a stair".into()))
}

struct Asker<'a> {
    context: &'a Context<'a>,
    layout: &'a Layout,
    wiring: &'a Wiring,
    open: &'a [f64],
    sampling: Sampling,
}

impl Asker<'_> {
    fn changes(&self, asked: &[(u32, f64)], slope: impl Fn(u32) -> Estimate) -> Vec<Estimate> {
        let change = |&(variable, now): &(u32, f64)| match now - self.open[variable as usize] {
            0.0 => Estimate::exact(0.0),
            step => slope(variable).times(step),
        };
        asked.iter().map(change).collect()
    }

    fn exactly(&self, diagrams: &[Bdd], asked: &[(u32, f64)]) -> Frequency {
        let (fires, mut space) = (&self.layout.escaping, <(Vec<f64>, Vec<f64>)>::default());
        let per_year = diagrams.iter().map(|diagram| diagram.total(self.open, fires, &mut space.0)).sum();
        let slopes = slopes_of(if asked.is_empty() { &[] } else { diagrams }, self.layout, self.open);
        let changes = self.changes(asked, |variable| Estimate::exact(slopes[variable as usize]));
        Frequency { per_year: Estimate::exact(per_year), samples: None, changes }
    }

    /// The share of the frequency in which a variable is decisive is what making it perfect saves.
    fn sampled(&self, stairs: &[Option<u32>], asked: &[(u32, f64)]) -> Result<Frequency> {
        let Self { context, layout, wiring, open, sampling } = *self;
        let sampler = Sampler::new(layout, wiring, open, stairs);
        let mut savings = vec![None::<Sums>; open.len()];
        let mut is_asked = vec![false; open.len()];
        asked.iter().for_each(|&(variable, _)| is_asked[variable as usize] = true);
        let (per_year, samples) = sampler.run(
            context,
            sampling,
            |trail, _, weight, generator, seen| {
                if !asked.is_empty() {
                    trail.decisive(&is_asked, generator, |variable| seen.push((variable, weight)));
                }
            },
            |(variable, weight)| savings[variable as usize].get_or_insert_default().add(weight),
        )?;
        let is_idle = |link: u32| {
            let [a, b] = layout.links[link as usize].ends.map(|end| end as usize);
            let mut goals = sampler.goals.iter();
            goals.all(|goal| (goal.is_target[a] && goal.is_target[b]) || goal.best[a] + goal.best[b] == 0.0)
        };
        let slope = |variable: u32| {
            let seen = savings[variable as usize].zip(samples);
            let mut slope = match (seen, wiring.link_of(variable)) {
                (Some((sums, samples)), _) => sums.estimate(samples).times(1.0 / open[variable as usize]),
                (None, Some(link)) if is_idle(link) => Estimate::exact(0.0),
                (None, _) => Estimate { value: f64::NAN, standard_error: f64::NAN },
            };
            if wiring.link_of(variable).is_none() {
                let [working, down] = [0.0, 1.0].map(|down| {
                    let mut open = open.to_vec();
                    open[variable as usize] = down;
                    sampler.inside(&open)
                });
                let is_outside =
                    |room: u32| !matches!(&sampler.goals[..], [only] if only.is_target[room as usize]);
                let protects =
                    |room: u32| wiring.protection(layout, room).is_some_and(|by| by.down == variable);
                let bears_on_samples = wiring.is_needed(variable)
                    || (0..layout.len() as u32).any(|room| protects(room) && is_outside(room));
                if slope.value.is_nan() && (down > working || !bears_on_samples) {
                    slope = Estimate::exact(0.0);
                }
                slope.value += down - working;
            }
            slope
        };
        Ok(Frequency { per_year, samples, changes: self.changes(asked, slope) })
    }
}

fn slopes_of(diagrams: &[Bdd], layout: &Layout, open: &[f64]) -> Vec<f64> {
    let (mut slopes, mut space) = (vec![0.0; open.len()], Default::default());
    for diagram in diagrams {
        let add = |variable: u32, part: f64| slopes[variable as usize] += part;
        diagram.slopes(open, |room| layout.escaping[room as usize], &mut space, add);
    }
    slopes
}

/// `doors` are places in the leaks. Some compartment must be part of a stair.
pub fn escape(
    context: &Context,
    layout: &Layout,
    barriers: &Barriers,
    doors: &[usize],
    only_any: bool,
    sampling: Sampling,
) -> Result<Escape> {
    let (count, wiring) = (stair_count(layout)?, &Wiring::of(layout, &[*barriers], NO_BURNING)?);
    let open = &wiring.open(layout, barriers.leaks);
    let with_leak =
        |leak| doors.iter().map(move |&door| wiring.with_leak(layout, barriers.leaks, door, leak));
    let asked: Vec<(u32, f64)> = [0.0, 1.0].into_iter().flat_map(with_leak).collect();
    let mut states = states_of(open);
    for &(variable, _) in asked.iter().filter(|&&(variable, now)| now != open[variable as usize]) {
        states[variable as usize] = LinkState::Uncertain;
    }
    let (paths, asker) =
        (Paths { layout, wiring, states: &states }, Asker { context, layout, wiring, open, sampling });
    let may_be_exact = sampling.samples.is_none();
    let any = match if may_be_exact { paths.any_stair(context)? } else { None } {
        Some(diagrams) => asker.exactly(&diagrams, &asked),
        None => asker.sampled(&[None], &asked)?,
    };
    if only_any {
        return Ok(Escape { any, every: None, stairs: Vec::new() });
    }
    if count == 1 {
        return Ok(Escape { every: Some(any.clone()), stairs: vec![any.clone()], any });
    }
    let (mut stairs, mut every) = match if may_be_exact { paths.each_stair(context, count)? } else { None } {
        Some(diagrams) => {
            let stairs = diagrams[..count].chunks(1).map(|diagram| asker.exactly(diagram, &[]));
            (stairs.collect(), asker.exactly(&diagrams[count..], &asked))
        }
        None => {
            let all: Vec<Option<u32>> = (0..count as u32).map(Some).collect();
            let stairs = all.chunks(1).map(|stair| asker.sampled(stair, &[]));
            (stairs.collect::<Result<Vec<_>>>()?, asker.sampled(&all, &asked)?)
        }
    };
    let mut any = any;
    for stair in &mut stairs {
        put_in_order(&mut every.per_year, &mut stair.per_year);
        put_in_order(&mut stair.per_year, &mut any.per_year);
    }
    let least = stairs.iter().map(|stair| stair.per_year.value).fold(f64::INFINITY, f64::min);
    every.per_year.value = every.per_year.value.min(least);
    Ok(Escape { any, every: Some(every), stairs })
}

/// Separate samples must not put a part above the whole. The less certain of the two gives way.
fn put_in_order(part: &mut Estimate, whole: &mut Estimate) {
    if part.standard_error < whole.standard_error {
        whole.value = whole.value.max(part.value);
    } else {
        part.value = part.value.min(whole.value);
    }
}

/// A steered fire: its weight, and what it found of the variables that differ between versions.
struct KeptFire {
    weight: f64,
    found: Vec<(u32, bool)>,
}

enum Pieces {
    Regions(Vec<Bdd>),
    /// Fires by origin, drawn at probabilities between those of the versions and weighed anew for each.
    Origins {
        fires: Vec<Vec<KeptFire>>,
        drawn_at: Vec<f64>,
    },
}

/// The frequency of any stair, in all the versions of a building that lie between two.
pub(crate) struct AnyStair<'a> {
    layout: &'a Layout,
    wiring: &'a Wiring,
    pieces: Pieces,
    /// `None` when exact.
    pub samples: Option<u64>,
}

impl<'a> AnyStair<'a> {
    /// Each variable's probability lies within those that it has in `versions`.
    pub fn new(
        context: &Context,
        layout: &'a Layout,
        wiring: &'a Wiring,
        versions: &[Vec<f64>],
        sampling: Sampling,
    ) -> Result<Self> {
        stair_count(layout)?;
        let paths = Paths { layout, wiring, states: &LinkState::spanning(versions) };
        if let Some(diagrams) = if sampling.samples.is_none() { paths.any_stair(context)? } else { None } {
            return Ok(Self { layout, wiring, pieces: Pieces::Regions(diagrams), samples: None });
        }
        let between = |variable: usize| {
            let all = || versions.iter().map(|open| open[variable]);
            let (low, high) = (all().fold(1.0, f64::min), all().fold(0.0, f64::max));
            let (mean, margin) =
                (all().sum::<f64>() / versions.len() as f64, LEAST_SHARE_OF_WAY * (high - low));
            (mean.max(low + margin).min(high - margin), low < high)
        };
        let (drawn_at, varies): (Vec<f64>, Vec<bool>) = (0..versions[0].len()).map(between).unzip();
        let sampler = Sampler::new(layout, wiring, &drawn_at, &[None]);
        // Weighing anew adds variance, so there are more fires than one version would need.
        let (_, needed) = sampler.run(context, sampling, |_, _, _, _, _: &mut Vec<()>| (), drop)?;
        let samples =
            sampling.samples.or(needed.map(|needed| 8 * needed)).map(|count| count.min(MOST_KEPT_FIRES));
        let mut fires: Vec<Vec<KeptFire>> = (0..layout.len()).map(|_| Vec::new()).collect();
        let (_, samples) = sampler.run(
            context,
            Sampling { samples, ..sampling },
            |trail, origin, weight, _, seen| {
                let found = trail.known.iter().filter(|&(variable, _)| varies[variable as usize]);
                let found = found.map(|(variable, &holds)| (variable, holds)).collect();
                seen.push((origin, KeptFire { weight, found }));
            },
            |(origin, fire)| fires[origin as usize].push(fire),
        )?;
        Ok(Self { layout, wiring, pieces: Pieces::Origins { fires, drawn_at }, samples })
    }

    pub fn pieces_by_link(&self, is_asked: &[bool]) -> Vec<Vec<u32>> {
        let mut by_link = vec![Vec::new(); is_asked.len()];
        let mut note = |piece: u32, variable: u32| {
            let link = self.wiring.link_of(variable).filter(|&link| is_asked[link as usize]);
            if let Some(pieces) =
                link.map(|link| &mut by_link[link as usize]).filter(|all| all.last() != Some(&piece))
            {
                pieces.push(piece);
            }
        };
        for piece in 0..self.pieces() {
            match &self.pieces {
                Pieces::Regions(diagrams) => {
                    diagrams[piece].nodes[2..].iter().for_each(|node| note(piece as u32, node.asks))
                }
                Pieces::Origins { fires, .. } => {
                    fires[piece]
                        .iter()
                        .flat_map(|fire| &fire.found)
                        .for_each(|found| note(piece as u32, found.0));
                }
            }
        }
        by_link
    }

    pub fn standard_error(&self, open: &[f64]) -> f64 {
        let (Pieces::Origins { fires, drawn_at }, Some(samples)) = (&self.pieces, self.samples) else {
            return 0.0;
        };
        let mut sums = Sums::default();
        fires.iter().flatten().for_each(|fire| sums.add(fire.weight_at(open, drawn_at)));
        let Estimate { value, standard_error } = sums.estimate(samples);
        standard_error.max(value / samples as f64)
    }
}

impl KeptFire {
    fn weight_at(&self, open: &[f64], drawn_at: &[f64]) -> f64 {
        self.found.iter().fold(self.weight, |weight, &(variable, holds)| {
            let (now, then) = (open[variable as usize], drawn_at[variable as usize]);
            weight * if holds { now / then } else { (1.0 - now) / (1.0 - then) }
        })
    }
}

impl Objective for AnyStair<'_> {
    fn pieces(&self) -> usize {
        match &self.pieces {
            Pieces::Regions(diagrams) => diagrams.len(),
            Pieces::Origins { fires, .. } => fires.len(),
        }
    }

    fn values(&self, context: &Context, pieces: &[u32], open: &[f64]) -> Result<Vec<f64>> {
        context.check()?;
        let (layout, mut space) = (self.layout, Vec::new());
        let value = |&piece: &u32| match &self.pieces {
            Pieces::Regions(diagrams) => diagrams[piece as usize].total(open, &layout.escaping, &mut space),
            Pieces::Origins { .. } if layout.stair(piece).is_some() => {
                layout.escaping[piece as usize] * self.wiring.uncontrolled(layout, open, piece)
            }
            Pieces::Origins { fires, drawn_at } => {
                let weights = fires[piece as usize].iter().map(|fire| fire.weight_at(open, drawn_at));
                weights.sum::<f64>() / self.samples.unwrap_or(1) as f64
            }
        };
        Ok(pieces.iter().map(value).collect())
    }

    fn cost(&self) -> f64 {
        let work = match &self.pieces {
            Pieces::Regions(diagrams) => diagrams.iter().map(Bdd::size).sum(),
            Pieces::Origins { fires, .. } => {
                fires.iter().flatten().map(|fire| 1 + fire.found.len()).sum::<usize>()
            }
        };
        5.0 * work as f64
    }

    fn slopes(&self, _: &Context, open: &[f64]) -> Result<Option<Vec<f64>>> {
        Ok(match &self.pieces {
            Pieces::Regions(diagrams) if self.wiring.is_fixed => Some(slopes_of(diagrams, self.layout, open)),
            _ => None,
        })
    }
}

/// The frequency of any stair in each version of a building, on common samples. There must be one.
pub fn compare_stairs(
    context: &Context,
    layout: &Layout,
    versions: &[Barriers],
    sampling: Sampling,
) -> Result<Compared> {
    let wiring = Wiring::of(layout, versions, NO_BURNING)?;
    let opens: Vec<Vec<f64>> =
        versions.iter().map(|barriers| wiring.open_in(layout, barriers, NO_BURNING)).collect();
    let any = AnyStair::new(context, layout, &wiring, &opens, sampling)?;
    let pieces: Vec<u32> = (0..any.pieces() as u32).collect();
    let values = context.map(opens.iter(), |open| {
        let value = any.values(context, &pieces, open)?.iter().sum();
        Ok(Estimate { value, standard_error: any.standard_error(open) })
    })?;
    Ok(Compared { values, samples: any.samples })
}

/// For each variable, about the frequency of fires whose route to a stair, picking one each, relies on it.
pub(crate) fn flows(
    context: &Context,
    layout: &Layout,
    wiring: &Wiring,
    open: &[f64],
    sampling: Sampling,
) -> Result<Vec<f64>> {
    let mut flows = vec![0.0; open.len()];
    let (_, samples) = Sampler::new(layout, wiring, open, &[None]).run(
        context,
        sampling,
        |trail, _, weight, _, seen| seen.extend(trail.route().map(|variable| (variable, weight))),
        |(variable, weight)| flows[variable as usize] += weight,
    )?;
    flows.iter_mut().for_each(|flow| *flow /= samples.unwrap_or(1) as f64);
    Ok(flows)
}
