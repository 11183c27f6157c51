//! The probability for each pair of compartments, for those who ask. Nothing else holds such a matrix.

use crate::fire::model::graph::Reach;
use crate::fire::solve::best_route::Front;
use crate::fire::solve::lanes::{Block, LANES, Lanes};
use crate::fire::solve::solver::{Method, Solver, states_of};
use crate::fire::solve::worlds::Search;
use crate::{Context, Result};

/// A row per origin: the probability that its fire, if not put out, reaches each compartment. With the
/// samples taken, if any.
pub fn probabilities(
    context: &Context,
    reach: Reach,
    leaks: &[f64],
    origins: &[u32],
    method: Method,
) -> Result<(Vec<f64>, Option<u64>)> {
    let open = reach.layout.open(leaks);
    let mut solver = Solver::new(context, reach, method, &states_of(&open))?;
    let samples = match solver {
        Solver::Sampled(..) => solver.settle(context, &open)?.samples,
        _ => None,
    };
    let mut matrix = vec![0.0; origins.len() * reach.layout.len()];
    context.map(origins.iter().zip(matrix.chunks_mut(reach.layout.len())), |(&origin, row)| {
        match &solver {
            Solver::BestRoute(_) | Solver::Tree(_) => {
                let mut front = Front::new(reach);
                front.search(context, origin, &open)?;
                front.best.iter().for_each(|(target, &probability)| row[target as usize] = probability);
            }
            Solver::Exact(diagrams) => {
                let (diagram, mut values) = (&diagrams.by_origin[origin as usize], Vec::new());
                diagram.evaluate(&open, &mut values);
                diagram
                    .targets
                    .iter()
                    .for_each(|&(target, node)| row[target as usize] = values[node as usize]);
            }
            Solver::Sampled(_, sampling) => {
                let (mut block, mut search) = (Block::new(context, &open, sampling.seed), Search::new(reach));
                let samples = samples.unwrap_or(LANES);
                for number in 0..samples.div_ceil(LANES) {
                    block.turn_to(number);
                    search.burn(&mut block, origin, &Lanes::in_use(number, samples))?;
                    for (target, lanes) in search.reached.iter() {
                        row[target as usize] +=
                            f64::from(lanes.0.iter().map(|word| word.count_ones()).sum::<u32>());
                    }
                }
                row.iter_mut().for_each(|count| *count /= samples as f64);
            }
        }
        row[origin as usize] = 1.0;
        Ok(())
    })?;
    Ok((matrix, samples))
}
