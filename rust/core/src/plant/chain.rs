//! A continuous-time Markov chain, as sparse rows of rates.

use std::hash::Hash;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{Error, Result};

pub const MOST_STATES: usize = 1_000_000;
const MOST_EXPLORED_MOVES: usize = 20_000_000;
/// Sums of rates, and their products with times, must stay finite.
const HIGHEST_RATE: f64 = 1e100;

/// Holds only moves between different states. A pair of states may appear more than once.
#[derive(Debug, Clone)]
pub struct Chain {
    starts: Vec<usize>,
    targets: Vec<u32>,
    rates: Vec<f64>,
}

impl Chain {
    /// From `(from, to, rate)` in any order. Rates of 0 are left out.
    pub fn new(size: usize, moves: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Result<Self> {
        check_size(size as f64)?;
        for (from, to, rate) in moves.clone() {
            if from >= size || to >= size || from == to {
                return Err(Error::Input(format!(
                    "a transition goes from state {from} to state {to}; expected two different states \
                     below {size}"
                )));
            }
            check_rate(rate)?;
        }
        Ok(Self::sorted(size, moves))
    }

    /// Like [`Self::new`], for moves that are known to be valid.
    pub(super) fn sorted(size: usize, moves: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let moves = moves.filter(|&(_, _, rate)| rate > 0.0);
        let mut starts = vec![0; size + 1];
        moves.clone().for_each(|(from, _, _)| starts[from + 1] += 1);
        (0..size).for_each(|state| starts[state + 1] += starts[state]);
        let (mut targets, mut rates) = (vec![0; starts[size]], vec![0.0; starts[size]]);
        let mut next = starts.clone();
        moves.for_each(|(from, to, rate)| {
            (targets[next[from]], rates[next[from]]) = (to as u32, rate);
            next[from] += 1;
        });
        Self { starts, targets, rates }
    }

    /// A chain with no states yet, to be built by [`Self::push`] and [`Self::end_row`].
    pub(super) fn empty() -> Self {
        let mut starts = Vec::with_capacity(16);
        starts.push(0);
        Self { starts, targets: Vec::with_capacity(32), rates: Vec::with_capacity(32) }
    }

    /// Adds a move from the state being built.
    #[inline]
    pub(super) fn push(&mut self, to: u32, rate: f64) {
        self.targets.push(to);
        self.rates.push(rate);
    }

    pub(super) fn end_row(&mut self) {
        self.starts.push(self.targets.len());
    }

    /// The chain of every state that can be reached from `first`, and those states, nearest first.
    /// `moves` calls its second argument with each next state and the rate to it.
    pub(super) fn explore<S: Copy + Eq + Hash>(
        first: S,
        moves: impl Fn(S, &mut dyn FnMut(S, f64)),
    ) -> Result<(Self, Vec<S>)> {
        let mut chain = Self::empty();
        let mut states = Vec::with_capacity(14);
        let mut numbers = FxHashMap::with_capacity_and_hasher(14, FxBuildHasher);
        states.push(first);
        numbers.insert(first, 0);
        while let Some(&state) = states.get(chain.size()) {
            moves(state, &mut |next, rate| {
                if rate != 0.0 {
                    let number = *numbers.entry(next).or_insert_with(|| {
                        states.push(next);
                        states.len() as u32 - 1
                    });
                    chain.push(number, rate);
                }
            });
            chain.end_row();
            if states.len() > MOST_STATES {
                return Err(too_large("more than 1,000,000"));
            }
            if chain.move_count() > MOST_EXPLORED_MOVES {
                return Err(Error::Input(
                    "the chain has more than 20,000,000 transitions, which is the limit. Split it into \
                     smaller groups"
                        .into(),
                ));
            }
        }
        chain.check_rates()?;
        Ok((chain, states))
    }

    pub(super) fn check_rates(&self) -> Result<()> {
        self.rates.iter().try_for_each(|&rate| check_rate(rate))
    }

    /// The chain without the last move of each state, and where those moves led.
    pub(super) fn without_last_moves(&self) -> (Self, Vec<usize>) {
        let mut rest = Self::empty();
        for state in 0..self.size() {
            let kept = self.row(state).take(self.targets(state).len() - 1);
            kept.for_each(|(to, rate)| rest.push(to as u32, rate));
            rest.end_row();
        }
        (rest, self.starts[1..].iter().map(|end| self.targets[end - 1] as usize).collect())
    }

    /// Two independent chains as one. The pair of states (a, b) becomes a × `other.size()` + b.
    pub(super) fn times(&self, other: &Self) -> Result<Self> {
        check_size(self.size() as f64 * other.size() as f64)?;
        let width = other.size();
        let count = self.rates.len() * width + other.rates.len() * self.size();
        let mut starts = Vec::with_capacity(self.size() * width + 1);
        let (mut targets, mut rates) = (Vec::with_capacity(count), Vec::with_capacity(count));
        starts.push(0);
        for a in 0..self.size() {
            for b in 0..width {
                targets.extend(self.row(a).map(|(to, _)| (to * width + b) as u32));
                targets.extend(other.row(b).map(|(to, _)| (a * width + to) as u32));
                rates.extend(self.row(a).chain(other.row(b)).map(|(_, rate)| rate));
                starts.push(targets.len());
            }
        }
        Ok(Self { starts, targets, rates })
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn move_count(&self) -> usize {
        self.rates.len()
    }

    /// The next states from `state`, with their rates.
    #[inline]
    pub fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let span = self.starts[state]..self.starts[state + 1];
        self.targets[span.clone()].iter().zip(&self.rates[span]).map(|(&to, &rate)| (to as usize, rate))
    }

    #[inline]
    pub(super) fn targets(&self, state: usize) -> &[u32] {
        &self.targets[self.starts[state]..self.starts[state + 1]]
    }

    pub fn moves(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        (0..self.size()).flat_map(|from| self.row(from).map(move |(to, rate)| (from, to, rate)))
    }

    pub fn exit_rates(&self) -> Vec<f64> {
        self.starts.windows(2).map(|span| self.rates[span[0]..span[1]].iter().sum()).collect()
    }

    /// The chain whose row for a state lists the moves into it.
    pub(super) fn transposed(&self) -> Self {
        Self::sorted(self.size(), self.moves().map(|(from, to, rate)| (to, from, rate)))
    }

    /// The chain as seen with time running backwards. States of probability 0 are cut off.
    pub(super) fn reversed(&self, probability: &[f64]) -> Self {
        let possible = self.moves().filter(|&(_, to, _)| probability[to] > 0.0);
        Self::sorted(
            self.size(),
            possible.map(|(from, to, rate)| (to, from, probability[from] * rate / probability[to])),
        )
    }

    /// The chain on these states, numbered in this order. No move may leave them.
    pub(super) fn renumbered(&self, states: &[usize]) -> Self {
        let mut number = vec![0; self.size()];
        states.iter().enumerate().for_each(|(new, &old)| number[old] = new);
        let number = &number;
        let rows =
            states.iter().map(|&old| self.row(old).map(move |(to, rate)| (number[old], number[to], rate)));
        Self::sorted(states.len(), rows.flatten())
    }

    /// The largest difference between the numbers of two states that a move joins.
    pub(super) fn bandwidth(&self) -> usize {
        self.moves().map(|(from, to, _)| from.abs_diff(to)).max().unwrap_or(0)
    }
}

pub(super) fn check_size(size: f64) -> Result<()> {
    if size < 1.0 {
        return Err(Error::Input("the chain has no states; expected at least one".into()));
    }
    if size > MOST_STATES as f64 { Err(too_large(&format!("{size:.0}"))) } else { Ok(()) }
}

fn too_large(size: &str) -> Error {
    Error::Input(format!(
        "the chain has {size} states; the limit is 1,000,000 for one chain. Split it into independent \
         subsystems"
    ))
}

#[inline]
fn check_rate(rate: f64) -> Result<()> {
    if (0.0..=HIGHEST_RATE).contains(&rate) {
        return Ok(());
    }
    Err(Error::Input(format!("a transition has a rate of {rate:e} per hour; expected 0 to {HIGHEST_RATE:e}")))
}
