//! Carried heat with instant recovery, exactly, on the listed product states that are short of cooling.
//!
//! The room is out in a state if, looking back, heat 1 has built up since cooling last sufficed. With R the
//! generator of the time-reversed chain on the short states and D their allowable times, that has probability
//! h = exp(DR)·1. So U = Σ π h, and F = Σ π h κ, where κ is the rate at which a state's shortfall ends. This
//! equals a·exp(DQ)·(−Q)⁻¹·1 for the inflow a = −πQ, but needs no linear solve and subtracts nothing.

use super::chain::Chain;
use super::per_state::Outage;
use super::system::System;
use crate::{Context, Result};

const MOST_PRODUCT_STATES: f64 = 2e6;
const MOST_MOVES: f64 = 2e7;
/// Each step rounds, so more of them than this would cost digits.
const MOST_STEPS: f64 = 1e10;
const TOLERANCE: f64 = 1e-16;
/// Terms of the series for a step of mean 1 or less; the next is below 1e-35.
const SERIES_TERMS: usize = 32;
const ROWS_PER_PIECE: usize = 8192;

/// How hard to try.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Multiplications.
    pub most_work: f64,
    /// A state counts as not short if less than this share of time is within a ride-through of a visit to it.
    /// Above 0, only the unavailability is of use.
    pub negligible: f64,
}

impl Effort {
    /// A few seconds' worth.
    pub const EXACT: Self = Self { most_work: 3e9, negligible: 0.0 };
}

/// The short states. `back` is the reversed chain on them, with rates per unit of heat.
struct Short {
    back: Chain,
    /// The exit rate per unit of heat, to any state.
    exit: Vec<f64>,
    probability: Vec<f64>,
    ending_rate: Vec<f64>,
}

/// Nothing if the plant is too large or too stiff for this effort.
pub(super) fn closed_form(system: &System, effort: Effort, context: &Context) -> Result<Option<Outage>> {
    let states: f64 = system.parts.iter().map(|part| part.size() as f64).product();
    let moves_each: f64 =
        system.parts.iter().map(|part| part.chain.move_count() as f64 / part.size() as f64).sum();
    if states > MOST_PRODUCT_STATES || states * moves_each > MOST_MOVES.min(effort.most_work / 20.0) {
        return Ok(None);
    }
    let short = Short::list(system, states as usize, effort.negligible, context)?;
    let size = short.exit.len() as f64;
    let pace = short.exit.iter().copied().fold(1.0, f64::max);
    let stepping = (pace + 10.0 * pace.sqrt() + 20.0) * (short.back.move_count() as f64 + 3.0 * size + 20.0);
    let squaring = size * size * (size * pace.log2() / 2.0 + SERIES_TERMS as f64 * (moves_each + 2.0));
    if stepping.min(squaring) > effort.most_work || pace > MOST_STEPS {
        return Ok(None);
    }
    let hot = if squaring < stepping {
        short.by_squaring(pace, context)?
    } else {
        short.by_stepping(pace, context)?
    };
    let (unavailability, outages) = short.totals(&hot);
    Ok(Some(Outage::exact(unavailability, outages)))
}

impl Short {
    fn list(system: &System, count: usize, negligible: f64, context: &Context) -> Result<Self> {
        const NOT_SHORT: u32 = u32::MAX;
        let parts = &system.parts;
        let strides: Vec<usize> =
            (0..parts.len()).map(|at| parts[at + 1..].iter().map(|part| part.size()).product()).collect();
        let states_of = |product: usize| {
            parts.iter().zip(&strides).map(move |(part, stride)| product / stride % part.size())
        };
        let (mut number, mut listed) = (vec![NOT_SHORT; count], Vec::new());
        let (mut running, longest) = (system.top.clone(), system.longest_hours());
        for (product, number) in number.iter_mut().enumerate() {
            if product % 4096 == 0 {
                context.check()?;
            }
            running.copy_from_slice(&system.top);
            let (mut probability, mut exit_rate) = (1.0, 0.0);
            for (part, state) in parts.iter().zip(states_of(product)) {
                running
                    .iter_mut()
                    .zip(part.supports(state))
                    .for_each(|(least, &own)| *least = own.min(*least));
                probability *= part.probability[state];
                exit_rate += part.exit_rate[state];
            }
            let hours = system.hours_at(&running);
            if hours.is_finite() && probability * (1.0 + exit_rate * longest) >= negligible {
                *number = listed.len() as u32;
                listed.push((product, hours, probability));
            }
        }
        let reversed: Vec<_> = parts.iter().map(|part| part.chain.reversed(&part.probability)).collect();
        let (mut back, mut exit, mut ending_rate) = (Chain::empty(), Vec::new(), Vec::new());
        for (row, &(product, hours, _)) in listed.iter().enumerate() {
            if row % 4096 == 0 {
                context.check()?;
            }
            let (mut total, mut ending) = (0.0, 0.0);
            for (at, state) in states_of(product).enumerate() {
                let next = |to: usize| number[product - state * strides[at] + to * strides[at]];
                total += parts[at].exit_rate[state];
                ending += parts[at]
                    .chain
                    .row(state)
                    .filter(|&(to, _)| next(to) == NOT_SHORT)
                    .map(|(_, rate)| rate)
                    .sum::<f64>();
                for (to, rate) in reversed[at].row(state).filter(|&(to, _)| next(to) != NOT_SHORT) {
                    back.push(next(to), rate * hours);
                }
            }
            back.end_row();
            exit.push(total * hours);
            ending_rate.push(ending);
        }
        Ok(Self {
            back,
            exit,
            probability: listed.iter().map(|&(_, _, probability)| probability).collect(),
            ending_rate,
        })
    }

    fn totals(&self, hot: &[f64]) -> (f64, f64) {
        let states = hot.iter().zip(&self.probability).zip(&self.ending_rate);
        states
            .fold((0.0, 0.0), |(time, outages), ((hot, p), rate)| (time + hot * p, outages + hot * p * rate))
    }

    /// One step of the chain made uniform at `pace`, which is at least every exit rate.
    fn step(&self, pace: f64, values: &[f64], next: &mut [f64], first: usize) {
        for (state, next) in (first..).zip(next) {
            let moved: f64 = self.back.row(state).map(|(to, rate)| rate * values[to]).sum();
            *next = (moved + (pace - self.exit[state]) * values[state]) / pace;
        }
    }

    /// Uniformisation: a Poisson mixture of the chances of still being short after so many steps. Those only
    /// fall, so the rest of the sum is at most the last term's totals times the Poisson tail.
    fn by_stepping(&self, pace: f64, context: &Context) -> Result<Vec<f64>> {
        let size = self.exit.len();
        let (mut still, mut next, mut hot) = (vec![1.0; size], vec![0.0; size], vec![0.0; size]);
        let mut weight = 0.0;
        for step in 0.. {
            let steps = f64::from(step);
            weight = if weight > 1e-290 {
                weight * pace / steps
            } else {
                (steps * pace.ln() - pace - libm::lgamma(steps + 1.0)).exp()
            };
            if weight > 0.0 {
                hot.iter_mut().zip(&still).for_each(|(hot, still)| *hot += weight * still);
            }
            if step % 8 == 0 {
                let tail = if steps > pace { weight * pace / (steps + 1.0 - pace) } else { 1.0 };
                let (sum, last) = (self.totals(&hot), self.totals(&still));
                if tail * last.0 <= TOLERANCE * sum.0 && tail * last.1 <= TOLERANCE * sum.1 {
                    break;
                }
            }
            context.map(next.chunks_mut(ROWS_PER_PIECE).enumerate(), |(piece, rows)| {
                self.step(pace, &still, rows, piece * ROWS_PER_PIECE);
                Ok(())
            })?;
            std::mem::swap(&mut still, &mut next);
        }
        Ok(hot)
    }

    /// For a few states with very fast moves: the whole matrix for a small amount of heat, squared up to heat
    /// 1.
    fn by_squaring(&self, pace: f64, context: &Context) -> Result<Vec<f64>> {
        let size = self.exit.len();
        let squarings = pace.log2().ceil() as i32;
        let mean = pace / 2f64.powi(squarings);
        let mut columns = context.map(0..size, |column| {
            let (mut still, mut next, mut sum) = (vec![0.0; size], vec![0.0; size], vec![0.0; size]);
            still[column] = 1.0;
            let mut weight = (-mean).exp();
            for term in 1..=SERIES_TERMS {
                sum.iter_mut().zip(&still).for_each(|(sum, still)| *sum += weight * still);
                self.step(pace, &still, &mut next, 0);
                std::mem::swap(&mut still, &mut next);
                weight *= mean / term as f64;
            }
            Ok(sum)
        })?;
        let times = |columns: &[Vec<f64>], vector: &[f64]| {
            let mut product = vec![0.0; size];
            for (column, &factor) in columns.iter().zip(vector) {
                product.iter_mut().zip(column).for_each(|(sum, entry)| *sum += factor * entry);
            }
            product
        };
        for _ in 0..squarings {
            columns = context.map(columns.iter(), |column| Ok(times(&columns, column)))?;
        }
        Ok(times(&columns, &vec![1.0; size]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_match_two_stages_by_hand() {
        // Looking back from the first state: a stay at rate 30, then one at rate 2, then enough cooling.
        let back = Chain::new(2, [(0, 1, 30.0)].into_iter()).unwrap();
        let short =
            Short { back, exit: vec![30.0, 2.0], probability: vec![0.5; 2], ending_rate: vec![1.0; 2] };
        let expected = [(30.0 * (-2f64).exp() - 2.0 * (-30f64).exp()) / 28.0, (-2f64).exp()];
        let context = Context::serial();
        for hot in [short.by_stepping(30.0, &context), short.by_squaring(30.0, &context)] {
            for (found, expected) in hot.unwrap().iter().zip(expected) {
                assert!((found / expected - 1.0).abs() < 1e-13);
            }
        }
    }
}
