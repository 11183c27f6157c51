//! Stationary probabilities of a large sparse chain, by Watanabe et al.'s Gauss–Seidel iteration.

use super::chain::Chain;
use crate::{Context, Error, Result};

const TOLERANCE: f64 = 1e-12;
/// How far the answers from two starts may differ, relative to each probability.
const AGREEMENT: f64 = 1e-11;
/// Smaller probabilities are near underflow, and are not checked.
pub const SMALLEST_CHECKED: f64 = 1e-280;
/// Plain sweeps can cycle for ever, so later ones keep a little of the old value.
const PLAIN_SWEEPS: usize = 30;
const KEPT_SHARE: f64 = 0.05;
pub const MOST_SWEEPS: usize = 1_000_000;
const MOST_WORK: usize = 5_000_000_000;

/// The probabilities and the number of sweeps. The chain must be irreducible, with two states or more.
///
/// When parts of a chain are joined by slow moves, a small residual proves nothing: each part balances while
/// keeping the weight it started with. So two very different starts are iterated until they agree.
pub fn solve(chain: &Chain, most_sweeps: usize, context: &Context) -> Result<(Vec<f64>, usize)> {
    let size = chain.size();
    let (inward, exits) = (chain.transposed(), chain.exit_rates());
    let mut pairs: Vec<[f64; 2]> = (0..size).map(|state| [f64::from(state == 0), uneven(state)]).collect();
    let most_sweeps = (MOST_WORK / (chain.move_count() + 4 * size)).min(most_sweeps);
    for sweep in 1..=most_sweeps {
        context.check()?;
        let kept = if sweep > PLAIN_SWEEPS { KEPT_SHARE } else { 0.0 };
        let mut settled = true;
        for state in (1..size).chain([0]) {
            let inflow = inward.row(state).fold([0.0; 2], |sum, (from, rate)| {
                [sum[0] + pairs[from][0] * rate, sum[1] + pairs[from][1] * rate]
            });
            for (old, inflow) in pairs[state].iter_mut().zip(inflow) {
                let new = kept * *old + (1.0 - kept) * inflow / exits[state];
                settled &= close(*old, new, TOLERANCE);
                *old = new;
            }
        }
        let totals = pairs.iter().fold([0.0; 2], |sum, pair| [sum[0] + pair[0], sum[1] + pair[1]]);
        if !totals.iter().all(|total| total.is_normal()) {
            break;
        }
        pairs.iter_mut().for_each(|pair| *pair = [pair[0] / totals[0], pair[1] / totals[1]]);
        if settled && pairs.iter().all(|pair| close(pair[0], pair[1], AGREEMENT)) {
            return Ok((pairs.iter().map(|pair| pair[0]).collect(), sweep));
        }
    }
    Err(Error::NoSolution(format!(
        "Gauss–Seidel iteration did not settle on this chain of {size} states, which mixes too slowly for \
         it; use the method 'auto' or 'aggregation'"
    )))
}

/// A starting weight with no pattern that a chain would share.
pub fn uneven(state: usize) -> f64 {
    0.5 + (state as f64 * 0.618_033_988_749_895).fract()
}

fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * a.max(b) || a.max(b) < SMALLEST_CHECKED
}
