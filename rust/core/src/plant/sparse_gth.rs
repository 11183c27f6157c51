//! The elimination of Grassmann, Taksar and Heyman on sparse rows, for chains with a few long jumps.
//!
//! States are removed from the last to the first. That fills in little if they are numbered breadth first,
//! even when every state has a move to one of the first few. Nothing is subtracted.

use super::chain::Chain;
use super::wide::{self, Wide};
use crate::{Context, Result};

const MOST_ENTRIES: usize = 6_000_000;
const MOST_WORK: usize = 1_000_000_000;

/// One chain eliminated with each of `N` leaks, side by side, which costs little more than with one.
pub(super) struct Elimination<const N: usize> {
    /// Where each state goes among the earlier ones, as shares of its exit rate.
    earlier: Rows<N>,
    /// Its rate into each later state when that one was removed.
    later: Rows<N>,
    exits: Vec<[f64; N]>,
    /// Their reciprocals, as a division would hold up every step of [`Self::hours_from`].
    stays: Vec<[f64; N]>,
}

/// A value for each leak. Unlike `array::from_fn`, it is always compiled to plain vector arithmetic.
#[inline(always)]
pub(super) fn lanes<const N: usize>(value: impl Fn(usize) -> f64) -> [f64; N] {
    let (mut values, mut lane) = ([0.0; N], 0);
    while lane < N {
        values[lane] = value(lane);
        lane += 1;
    }
    values
}

/// In the order of removal, the last state first.
struct Rows<const N: usize> {
    starts: Vec<usize>,
    entries: Vec<(usize, [f64; N])>,
}

impl<const N: usize> Rows<N> {
    fn for_chain(chain: &Chain) -> Self {
        let mut starts = Vec::with_capacity(chain.size() + 1);
        starts.push(0);
        Self { starts, entries: Vec::with_capacity((2 * chain.move_count()).min(MOST_ENTRIES)) }
    }

    #[inline]
    fn row(&self, row: usize) -> &[(usize, [f64; N])] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    #[inline(always)]
    fn add_to(&self, values: &mut [[f64; N]], row: usize, factor: [f64; N]) {
        for (to, entry) in self.row(row) {
            let value = &mut values[*to];
            *value = lanes(|lane| value[lane] + factor[lane] * entry[lane]);
        }
    }
}

impl<const N: usize> Elimination<N> {
    /// Every state is also left for good at the rate of a leak. Nothing if it would take too much time or
    /// space.
    pub fn new(chain: &Chain, leaks: [f64; N], context: &Context) -> Result<Option<Self>> {
        let size = chain.size();
        let (mut earlier, mut later) = (Rows::for_chain(chain), Rows::for_chain(chain));
        let (mut exits, mut leaked) = (Vec::with_capacity(size), vec![[0.0; N]; size]);
        let (mut rates, mut work) = (vec![[0.0; N]; size], 0);
        // A bit for each state that the row in hand has a move to.
        let mut reached = vec![0u64; size.div_ceil(64)];
        for state in (0..size).rev() {
            if state % 64 == 63 {
                context.check()?;
            }
            let mut last = 0;
            for (to, rate) in chain.row(state) {
                rates[to] = lanes(|lane| rates[to][lane] + rate);
                reached[to / 64] |= 1 << (to % 64);
                last = last.max(to);
            }
            let (mut lost, mut exit, first_share) = (leaks, leaks, earlier.entries.len());
            for word in (0..=last / 64).rev() {
                while let Some(bit) = reached[word].checked_ilog2() {
                    reached[word] ^= 1 << bit;
                    let to = 64 * word + bit as usize;
                    let rate = std::mem::replace(&mut rates[to], [0.0; N]);
                    if to > state {
                        later.entries.push((to, rate));
                        lost = lanes(|lane| lost[lane] + rate[lane] * leaked[to][lane]);
                        exit = lost;
                        let onwards = earlier.row(size - 1 - to);
                        onwards.iter().for_each(|(next, _)| reached[next / 64] |= 1 << (next % 64));
                        work += onwards.len();
                        earlier.add_to(&mut rates, size - 1 - to, rate);
                    } else if to < state {
                        earlier.entries.push((to, rate));
                        exit = lanes(|lane| exit[lane] + rate[lane]);
                    }
                }
            }
            let share = |rate: [f64; N]| lanes(|lane| rate[lane] / exit[lane].max(f64::MIN_POSITIVE));
            earlier.entries[first_share..].iter_mut().for_each(|(_, rate)| *rate = share(*rate));
            leaked[state] = share(lost);
            exits.push(exit);
            earlier.starts.push(earlier.entries.len());
            later.starts.push(later.entries.len());
            work += last / 64;
            if work > MOST_WORK || earlier.entries.len() + later.entries.len() > MOST_ENTRIES {
                return Ok(None);
            }
        }
        let stays = exits.iter().map(|exit| lanes(|lane| exit[lane].recip())).collect();
        Ok(Some(Self { earlier, later, exits, stays }))
    }

    /// The steps that [`Self::hours_from`] takes.
    pub fn cost(&self) -> usize {
        self.earlier.entries.len() + self.later.entries.len() + self.exits.len()
    }

    /// Turns the chances of starting in each state into the mean hours spent in each before leaking away.
    pub fn hours_from(&self, values: &mut [[f64; N]]) {
        let size = values.len();
        for row in 0..size {
            self.earlier.add_to(values, row, values[size - 1 - row]);
        }
        for (state, row) in (0..size).rev().enumerate() {
            values[state] = lanes(|lane| values[state][lane] * self.stays[row][lane]);
            self.later.add_to(values, row, values[state]);
        }
    }
}

impl Elimination<1> {
    /// The probabilities of an irreducible chain with no leak.
    pub fn stationary(&self) -> Result<Vec<f64>> {
        let mut weights = vec![Wide::ZERO; self.exits.len()];
        for (state, row) in (0..weights.len()).rev().enumerate() {
            let weight =
                if state == 0 { Wide::ONE } else { weights[state].leaving_at(self.exits[row][0])? };
            weights[state] = weight;
            for &(to, [rate]) in self.later.row(row) {
                weights[to] = weights[to].plus(weight.times(rate));
            }
        }
        Ok(wide::shares(&weights))
    }
}
