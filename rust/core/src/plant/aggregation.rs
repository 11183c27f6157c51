//! Stationary probabilities of a large chain that mixes slowly, by multi-level aggregation.
//!
//! Gauss–Seidel soon balances states that are joined by fast moves, but hardly shifts weight across slow
//! ones. So states are merged along their fastest moves, the smaller chain is solved in the same way, and its
//! answer reweighs the groups. After G. Horton and S. Leutenegger, *A multi-level solution algorithm for
//! steady-state Markov chains* (1994).

use super::chain::Chain;
use super::gauss_seidel::uneven;
use super::gth;
use crate::{Context, Error, Result};

const COARSEST: usize = 96;
/// A move is fast if it has this share of the rate of its state's fastest.
const FAST: f64 = 0.5;
const TOLERANCE: f64 = 1e-12;
/// How far the answers from two starts may differ, relative to each probability.
const AGREEMENT: f64 = 1e-10;
/// Weights are kept above this, so that no group is cut off.
const FLOOR: f64 = 1e-300;
const SMALLEST_CHECKED: f64 = 1e-270;
/// Cycles times states and moves: about a minute.
const MOST_WORK: usize = 400_000_000;
const CYCLES: std::ops::RangeInclusive<usize> = 50..=5000;

/// The probabilities and the number of cycles. The chain must be irreducible.
///
/// As with Gauss–Seidel, only agreement between two very different starts shows that the slow moves balance.
pub fn solve(chain: &Chain, context: &Context) -> Result<(Vec<f64>, usize)> {
    let size = chain.size();
    let falling = |state: usize| (1.0 + state as f64).powi(-2);
    let mut starts: [Vec<f64>; 2] = [(0..size).map(falling).collect(), (0..size).map(uneven).collect()];
    let most_cycles = (MOST_WORK / (chain.move_count() + 4 * size)).clamp(*CYCLES.start(), *CYCLES.end());
    let finest = Level::new(chain);
    for cycle in 1..=most_cycles {
        let settled = context.map(starts.iter_mut(), |weights| {
            let before = weights.clone();
            finest.improve(weights, chain.move_count(), context)?;
            Ok(close(&before, weights, TOLERANCE))
        })?;
        if settled == [true; 2] && close(&starts[0], &starts[1], AGREEMENT) {
            let [mut probability, _] = starts;
            if !finest.is_in_one_piece(&probability) {
                return Err(Error::NoSolution(
                    "the chain has parts that are joined only through states with probabilities below \
                     1e-290, too small to weigh them"
                        .into(),
                ));
            }
            probability.iter_mut().filter(|p| **p < 1e10 * FLOOR).for_each(|p| *p = 0.0);
            return Ok((probability, cycle));
        }
    }
    Err(Error::NoSolution(format!(
        "aggregation did not settle on this chain of {size} states in the time allowed; merge states that \
         are alike, or leave out those that are almost never reached"
    )))
}

fn close(first: &[f64], second: &[f64], tolerance: f64) -> bool {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * a.max(*b) || a + b < SMALLEST_CHECKED;
    first.iter().zip(second).all(is_close)
}

struct Level<'a> {
    chain: &'a Chain,
    inward: Chain,
    exits: Vec<f64>,
}

impl<'a> Level<'a> {
    fn new(chain: &'a Chain) -> Self {
        Self { chain, inward: chain.transposed(), exits: chain.exit_rates() }
    }

    /// One cycle. A level is visited twice if it has under a third of the moves of the last that was, which
    /// long chains need and which keeps the cost linear.
    fn improve(&self, weights: &mut [f64], moves_at_fork: usize, context: &Context) -> Result<()> {
        context.check()?;
        if weights.len() <= COARSEST {
            let exact = gth::dense(self.chain, context)?;
            weights.iter_mut().zip(exact).for_each(|(weight, exact)| *weight = exact.max(FLOOR));
            return Ok(());
        }
        self.smooth(weights);
        let (group_of, count) = self.groups(weights);
        let mut totals = vec![0.0; count];
        group_of.iter().zip(&*weights).for_each(|(&group, weight)| totals[group] += weight);
        weights.iter_mut().zip(&group_of).for_each(|(weight, &group)| *weight /= totals[group]);
        let merged = self.merged(&group_of, count, weights);
        let coarse = Level::new(&merged);
        let (visits, moves_at_fork) = if 3 * merged.move_count() < moves_at_fork {
            (2, merged.move_count())
        } else {
            (1, moves_at_fork)
        };
        for _ in 0..if count <= COARSEST { 1 } else { visits } {
            coarse.improve(&mut totals, moves_at_fork, context)?;
        }
        weights.iter_mut().zip(&group_of).for_each(|(weight, &group)| *weight *= totals[group]);
        self.smooth(weights);
        Ok(())
    }

    /// Whether weight gathers nowhere beyond states held up by [`FLOOR`], where its true amount is unknown.
    fn is_in_one_piece(&self, probability: &[f64]) -> bool {
        let mut stack =
            Vec::from_iter((0..probability.len()).max_by_key(|&state| probability[state].to_bits()));
        let mut unseen = probability.to_vec();
        while let Some(state) = stack.pop() {
            if std::mem::take(&mut unseen[state]) > 10.0 * FLOOR {
                stack.extend(self.chain.row(state).chain(self.inward.row(state)).map(|(next, _)| next));
            }
        }
        unseen.iter().all(|&p| p < 1e7 * FLOOR)
    }

    /// Gauss–Seidel forwards and backwards, leaving weights that add up to 1.
    fn smooth(&self, weights: &mut [f64]) {
        for state in (0..weights.len()).chain((0..weights.len()).rev()) {
            let inflow: f64 = self.inward.row(state).map(|(from, rate)| weights[from] * rate).sum();
            weights[state] = (inflow / self.exits[state]).max(FLOOR);
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight = (*weight / total).max(FLOOR));
    }

    /// Each state's group, and their number. Likely states choose first: a free partner across a fast move,
    /// or else the group across their fastest.
    fn groups(&self, weights: &[f64]) -> (Vec<usize>, usize) {
        const FREE: usize = usize::MAX;
        let mut order: Vec<usize> = (0..weights.len()).collect();
        order.sort_by_key(|&state| std::cmp::Reverse(weights[state].to_bits()));
        let (mut group_of, mut count) = (vec![FREE; weights.len()], 0);
        let faster = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        for state in order {
            if group_of[state] != FREE {
                continue;
            }
            let (fastest, top_rate) = self.chain.row(state).max_by(faster).unwrap_or((state, 0.0));
            let free =
                self.chain.row(state).filter(|&(to, rate)| group_of[to] == FREE && rate >= FAST * top_rate);
            let partner = free.max_by(faster).map_or(fastest, |(to, _)| to);
            if group_of[partner] == FREE {
                group_of[partner] = count;
                count += 1;
            }
            group_of[state] = group_of[partner];
        }
        (group_of, count)
    }

    /// The chain on the groups, given each state's share of its own.
    fn merged(&self, group_of: &[usize], count: usize, shares: &[f64]) -> Chain {
        let members =
            Chain::sorted(count, group_of.iter().enumerate().map(|(state, &group)| (group, state, 1.0)));
        let (mut merged, mut rates, mut reached) = (Chain::empty(), vec![0.0; count], Vec::new());
        for group in 0..count {
            for (state, _) in members.row(group) {
                for (to, rate) in self.chain.row(state).filter(|&(to, _)| group_of[to] != group) {
                    if rates[group_of[to]] == 0.0 {
                        reached.push(group_of[to]);
                    }
                    rates[group_of[to]] += (shares[state] * rate).max(FLOOR);
                }
            }
            reached.drain(..).for_each(|to| merged.push(to as u32, std::mem::take(&mut rates[to])));
            merged.end_row();
        }
        merged
    }
}
