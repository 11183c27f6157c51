//! Tests on a fixed calendar, as an ordinary chain with the same shares of time and the same flows.
//!
//! Between tests the machines are a Markov chain, and each test moves them from one state to another. In the
//! long run a state has some probability p just before a test, and some mean probability π over the interval
//! T. Give its test the rate p / (πT): every move then carries the flow that it has under the calendar, so π
//! is the stationary distribution. The calendar adds no states, and no moves that change nothing.
//!
//! p / π comes from running one interval as K Erlang stages. Its error is a series in 1/K, so the results for
//! several K are extrapolated to infinitely many (Richardson). The rates give a new start for the interval,
//! and this is repeated until they settle.

use super::chain::Chain;
use super::sparse_gth::{Elimination, lanes};
use crate::{Context, Error, Result};

/// The K of each run, at first. They are doubled until the extrapolation is fine enough.
const STAGES: [usize; RUNS] = [10, 16, 26, 40];
const RUNS: usize = 4;
/// By how much of a state's flow the last extrapolation, and the last round, may change a test's flow.
const TOLERANCE: f64 = 5e-4;
/// Rarer states need not meet that.
const SMALLEST_CHECKED: f64 = 1e-30;
/// Smaller numbers are dropped, as arithmetic near underflow is slow.
const SMALLEST_KEPT: f64 = 1e-250;
/// Later rounds take half steps, in case the rates swing to and fro.
const PLAIN_ROUNDS: usize = 12;
const MOST_ROUNDS: usize = 500;
const MOST_WORK: usize = 10_000_000_000;

pub(super) struct Tests {
    pub interval_hours: f64,
    /// The state that a test makes of each, which is the same if it finds nothing.
    pub leads_to: Vec<usize>,
    /// How many failures it finds in each.
    pub finds: Vec<u32>,
}

/// An interval cut into exponential stages, in several ways.
struct Stages {
    counts: [usize; RUNS],
    rates: [f64; RUNS],
    one: Elimination<RUNS>,
}

/// The chain with its tests as moves, and its probabilities. `between` must be numbered breadth first.
pub(super) fn solve(between: &Chain, tests: &Tests, context: &Context) -> Result<(Chain, Vec<f64>)> {
    let cut_into = |counts: [usize; RUNS]| -> Result<Stages> {
        let rates = counts.map(|count| count as f64 / tests.interval_hours);
        Ok(Stages { counts, rates, one: eliminated(between, rates, context)? })
    };
    // By state, ln(p / π). At a steady rate, n failures are n + 1 times as likely at the end as on average.
    let mut log_ratios: Vec<f64> = tests.finds.iter().map(|&count| f64::from(count).ln_1p()).collect();
    let (_, mut probability) = tests.added_to(between, &log_ratios, context)?;
    let (mut stages, exits, mut work) = (cut_into(STAGES)?, between.exit_rates(), 0);
    for round in 0..MOST_ROUNDS {
        work += stages.counts[RUNS - 1] * stages.one.cost();
        if work > MOST_WORK {
            break;
        }
        let results = stages.log_ratios(&tests.just_after(&probability, &log_ratios), context)?;
        let (mut best, next_best): (Vec<_>, Vec<_>) = results.into_iter().map(extrapolated).unzip();
        let is_near = |other: &[f64]| tests.agree(&best, other, &probability, &exits);
        let (is_fine, is_settled) = (is_near(&next_best), is_near(&log_ratios));
        if round >= PLAIN_ROUNDS {
            best.iter_mut().zip(&log_ratios).for_each(|(new, old)| *new = (*new + old) / 2.0);
        }
        log_ratios = best;
        let chain;
        (chain, probability) = tests.added_to(between, &log_ratios, context)?;
        if is_fine && is_settled {
            return Ok((chain, probability));
        }
        if !is_fine && round > 0 {
            stages = cut_into(stages.counts.map(|count| 2 * count))?;
        }
    }
    Err(Error::NoSolution(format!(
        "the tests of this group of {} states did not settle in the time allowed. Split it into smaller groups",
        between.size()
    )))
}

fn eliminated<const N: usize>(chain: &Chain, leaks: [f64; N], context: &Context) -> Result<Elimination<N>> {
    Elimination::new(chain, leaks, context)?.ok_or_else(|| {
        Error::Input(format!(
            "with unseen failures the group has {} states, too many to solve with test_interval_hours. Split \
             it into smaller groups, or leave out start_failure",
            chain.size()
        ))
    })
}

impl Tests {
    fn added_to(&self, between: &Chain, log_ratios: &[f64], context: &Context) -> Result<(Chain, Vec<f64>)> {
        let mut chain = Chain::empty();
        for (from, &to) in self.leads_to.iter().enumerate() {
            between.row(from).for_each(|(to, rate)| chain.push(to as u32, rate));
            if from != to {
                chain.push(to as u32, self.rate(log_ratios[from]).max(f64::MIN_POSITIVE));
            }
            chain.end_row();
        }
        chain.check_rates()?;
        let probability = eliminated(&chain, [0.0], context)?.stationary()?;
        Ok((chain, probability))
    }

    fn rate(&self, log_ratio: f64) -> f64 {
        log_ratio.exp() / self.interval_hours
    }

    fn just_after(&self, probability: &[f64], log_ratios: &[f64]) -> Vec<f64> {
        let mut after = vec![0.0; probability.len()];
        for (from, &to) in self.leads_to.iter().enumerate() {
            after[to] += probability[from] * log_ratios[from].exp();
        }
        after
    }

    /// Whether two sets of ratios give each test the same flow, as seen from both of its ends.
    fn agree(&self, first: &[f64], second: &[f64], probability: &[f64], exits: &[f64]) -> bool {
        let flow = |state: usize| probability[state] * (exits[state] + self.rate(first[state]));
        self.leads_to.iter().enumerate().all(|(from, &to)| {
            let difference = probability[from] * (self.rate(first[from]) - self.rate(second[from])).abs();
            probability[from].min(probability[to]) < SMALLEST_CHECKED
                || difference <= TOLERANCE * flow(from).min(flow(to))
        })
    }
}

impl Stages {
    /// For each state and run, the logarithm of its probability at the end over its mean.
    fn log_ratios(&self, start: &[f64], context: &Context) -> Result<Vec<[f64; RUNS]>> {
        let mut now: Vec<[f64; RUNS]> = start.iter().map(|&chance| [chance; RUNS]).collect();
        let mut sums = vec![[0.0; RUNS]; start.len()];
        let mut results = sums.clone();
        let mut done = 0;
        for (run, &count) in self.counts.iter().enumerate() {
            for _ in done..count {
                context.check()?;
                now.iter_mut().for_each(|values| *values = lanes(|run| values[run] * self.rates[run]));
                self.one.hours_from(&mut now);
                for (values, sums) in now.iter_mut().zip(&mut sums) {
                    *values = lanes(|run| if values[run] < SMALLEST_KEPT { 0.0 } else { values[run] });
                    *sums = lanes(|run| sums[run] + values[run]);
                }
            }
            done = count;
            for ((result, end), sum) in
                results.iter_mut().zip(&now).zip(&sums).filter(|(_, sum)| sum[run] > 0.0)
            {
                result[run] = (end[run].max(SMALLEST_KEPT) / sum[run] * count as f64).ln();
            }
        }
        Ok(results)
    }
}

/// Neville's scheme at 1/K = 0: its best value, and that without the coarsest run.
fn extrapolated(mut results: [f64; RUNS]) -> (f64, f64) {
    for order in 1..RUNS {
        for at in 0..RUNS - order {
            let (coarse, fine) = (STAGES[at] as f64, STAGES[at + order] as f64);
            results[at] = (fine * results[at + 1] - coarse * results[at]) / (fine - coarse);
        }
    }
    // A state that underflows in only some of the runs would be extrapolated wildly.
    (results[0].min(results[RUNS - 1] + 1.0), results[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_unit_that_a_test_renews_is_down_as_the_formula_says() {
        for exposure in [1e-6f64, 0.1, 3.0] {
            let between = Chain::new(2, [(0, 1, exposure / 100.0)].into_iter()).unwrap();
            let tests = Tests { interval_hours: 100.0, leads_to: vec![0, 0], finds: vec![0, 1] };
            let (_, probability) = solve(&between, &tests, &Context::serial()).unwrap();
            let down = 1.0 + (-exposure).exp_m1() / exposure;
            assert!((probability[1] / down - 1.0).abs() < 1e-4, "{probability:?} {down}");
        }
    }
}
