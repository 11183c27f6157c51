//! The probability for each pair of compartments, for those who ask. Nothing else holds such a matrix.

use crate::fire::model::graph::Reach;
use crate::fire::solve::bdd::Bdd;
use crate::fire::solve::best_route::Front;
use crate::fire::solve::exact::{Drafter, if_cheap};
use crate::fire::solve::lanes::{Block, LANES, Lanes};
use crate::fire::solve::sampled::Sampling;
use crate::fire::solve::solver::{Method, Solver, states_of};
use crate::fire::solve::worlds::Search;
use crate::{Context, Result};

/// A few origins can each have more work than all of a building's could: small probabilities need it.
const FEW_ORIGINS: usize = 64;
const WORK_OF_FEW_ORIGINS: usize = 100_000_000;
const MOST_WORK_OF_ONE: usize = 12_000_000;

/// A row per origin: the probability that its fire, if not put out or controlled, reaches each compartment.
/// With the samples taken, if any. No sampled figure is under that of the best route.
pub fn probabilities(
    context: &Context,
    reach: Reach,
    leaks: &[f64],
    origins: &[u32],
    method: Method,
) -> Result<(Vec<f64>, Option<u64>)> {
    let (layout, mut open) = (reach.layout, reach.open(leaks));
    for by in (0..layout.len() as u32).filter_map(|room| reach.wiring.protection(layout, room)) {
        open[by.ineffective as usize] = 1.0;
    }
    let (states, marginals) = (states_of(&open), reach.wiring.marginals(&open));
    let fill = |diagram: &Bdd, row: &mut [f64]| {
        let mut values = Vec::new();
        diagram.evaluate(&open, &mut values);
        diagram.targets.iter().for_each(|&(target, node)| row[target as usize] = values[node as usize]);
    };
    let mut matrix = vec![0.0; origins.len() * layout.len()];
    let mut solver = Solver::new(context, reach, method, &states)?;
    if matches!(solver, Solver::Sampled(_, Sampling { samples: None, .. })) && origins.len() <= FEW_ORIGINS {
        let most_work = (WORK_OF_FEW_ORIGINS / origins.len().max(1)).min(MOST_WORK_OF_ONE);
        let scratch = || Drafter::new(context, reach, &states, most_work);
        let rows = origins.iter().zip(matrix.chunks_mut(layout.len()));
        let attempt = context.map_with(rows, scratch, |drafter, (&origin, row)| {
            fill(&drafter.diagram(origin)?, row);
            row[origin as usize] = 1.0;
            Ok(())
        });
        if if_cheap(attempt)?.is_some() {
            return Ok((matrix, None));
        }
        matrix.fill(0.0);
    }
    let samples = match solver {
        Solver::Sampled(..) => solver.settle(context, &open)?.samples,
        _ => None,
    };
    context.map_with(
        origins.iter().zip(matrix.chunks_mut(layout.len())),
        || Front::new(reach),
        |front, (&origin, row)| {
            if let (Solver::Sampled(_, sampling), Some(samples)) = (&solver, samples) {
                let mut block = Block::new(context, reach.wiring, &open, sampling.seed);
                let mut search = Search::new(reach);
                for number in 0..samples.div_ceil(LANES) {
                    block.turn_to(number);
                    search.burn(&mut block, origin, &Lanes::in_use(number, samples))?;
                    search.reached.iter().for_each(|(target, lanes)| row[target as usize] += lanes.count());
                }
                row.iter_mut().for_each(|count| *count /= samples as f64);
            }
            if let Solver::Exact(diagrams) = &solver {
                fill(&diagrams.by_origin[origin as usize], row);
            } else {
                front.search(context, origin, &marginals)?;
                front
                    .best
                    .iter()
                    .for_each(|(target, &best)| row[target as usize] = row[target as usize].max(best));
            }
            row[origin as usize] = 1.0;
            Ok(())
        },
    )?;
    Ok((matrix, samples))
}
