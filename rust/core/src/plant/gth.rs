//! Stationary probabilities by the elimination of Grassmann, Taksar and Heyman.
//!
//! States are removed from the last to the first, and their moves are rerouted through the others. Nothing is
//! subtracted, so each probability has a small relative error however small it is.
//!
//! Both routines need an irreducible chain.

use pulp::{Arch, Simd, WithSimd};

use super::chain::Chain;
use super::wide::{self, Wide};
use crate::{Context, Result};

/// How many states the dense routine removes in one pass over the matrix.
const PANEL: usize = 32;
const TILE_ROWS: usize = 4;
const TILE_COLUMNS: usize = 16;
const ROWS_PER_PIECE: usize = 64;

/// For a chain whose moves join states at most `band` apart. Takes size × band² steps.
pub fn banded(chain: &Chain, band: usize, context: &Context) -> Result<Vec<f64>> {
    let size = chain.size();
    let at = |row: usize, column: usize| row * 2 * band + band + column;
    let mut matrix = vec![0.0; size * (2 * band + 1)];
    chain.moves().for_each(|(from, to, rate)| matrix[at(from, to)] += rate);
    let mut exits = vec![0.0; size];
    for state in (1..size).rev() {
        if state % 64 == 0 {
            context.check()?;
        }
        let first = state.saturating_sub(band);
        let (above, rest) = matrix.split_at_mut(at(state, first));
        let shares = &mut rest[..state - first];
        exits[state] = to_shares(shares);
        for row in first..state {
            let rate = above[at(row, state)];
            add_multiple(&mut above[at(row, first)..at(row, state)], rate, shares);
        }
    }
    substitute(&exits, band, |row, column| matrix[at(row, column)])
}

/// For any chain. Takes size³ / 3 steps, nearly all as matrix products that stay in cache.
pub fn dense(chain: &Chain, context: &Context) -> Result<Vec<f64>> {
    let size = chain.size();
    let width = size.next_multiple_of(TILE_COLUMNS);
    let mut matrix = vec![0.0; size * width];
    chain.moves().for_each(|(from, to, rate)| matrix[from * width + to] += rate);
    let mut exits = vec![0.0; size];
    let arch = Arch::new();
    for first in (0..size).step_by(PANEL).rev() {
        let count = PANEL.min(size - first);
        let (above, rest) = matrix.split_at_mut(first * width);
        let panel = &mut rest[..count * width];
        arch.dispatch(WithinPanel { panel, width, first, exits: &mut exits[first..first + count] });
        let panel = &*panel;
        let tiles = packed(panel, width, first);
        context.map(above.chunks_mut(ROWS_PER_PIECE * width), |rows| {
            arch.dispatch(AbovePanel { rows, panel, tiles: &tiles, width, first });
            Ok(())
        })?;
    }
    substitute(&exits, size, |row, column| matrix[row * width + column])
}

/// Divides rates by their sum, which it returns.
#[inline(always)]
fn to_shares(rates: &mut [f64]) -> f64 {
    let total: f64 = rates.iter().sum();
    if total > 0.0 {
        rates.iter_mut().for_each(|rate| *rate /= total);
    }
    total
}

#[inline(always)]
fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    if factor != 0.0 {
        target.iter_mut().zip(source).for_each(|(value, other)| *value += factor * other);
    }
}

/// Removes the panel's states, which start at `first`, from the panel's own rows.
struct WithinPanel<'a> {
    panel: &'a mut [f64],
    width: usize,
    first: usize,
    exits: &'a mut [f64],
}

impl WithSimd for WithinPanel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for offset in (0..self.exits.len()).rev() {
            let state = self.first + offset;
            let (earlier, rest) = self.panel.split_at_mut(offset * self.width);
            let shares = &mut rest[..state];
            self.exits[offset] = to_shares(shares);
            for row in earlier.chunks_exact_mut(self.width) {
                let rate = row[state];
                add_multiple(row, rate, shares);
            }
        }
    }
}

/// The panel's columns before `first`, a tile's width at a time, so that the product reads them in order.
fn packed(panel: &[f64], width: usize, first: usize) -> Vec<[f64; TILE_COLUMNS]> {
    let columns = 0..first / TILE_COLUMNS;
    columns.flat_map(|tile| panel.chunks_exact(width).map(move |row| row.as_chunks().0[tile])).collect()
}

/// Removes the panel's states from rows above it. Those are a multiple of [`TILE_ROWS`], as `first` is.
struct AbovePanel<'a> {
    rows: &'a mut [f64],
    panel: &'a [f64],
    tiles: &'a [[f64; TILE_COLUMNS]],
    width: usize,
    first: usize,
}

impl WithSimd for AbovePanel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { rows, panel, tiles, width, first } = self;
        let count = panel.len() / width;
        for block in rows.chunks_exact_mut(TILE_ROWS * width) {
            let mut rates = [[0.0; TILE_ROWS]; PANEL];
            for (index, row) in block.chunks_exact_mut(width).enumerate() {
                for offset in (0..count).rev() {
                    let rate = row[first + offset];
                    rates[offset][index] = rate;
                    add_multiple(&mut row[first..first + offset], rate, &panel[offset * width + first..]);
                }
            }
            for (tile, shares) in tiles.chunks_exact(count).enumerate() {
                let mut sums = [[0.0; TILE_COLUMNS]; TILE_ROWS];
                for (rates, shares) in rates.iter().zip(shares) {
                    for row in 0..TILE_ROWS {
                        for column in 0..TILE_COLUMNS {
                            sums[row][column] += rates[row] * shares[column];
                        }
                    }
                }
                for (row, sums) in sums.iter().enumerate() {
                    let start = row * width + tile * TILE_COLUMNS;
                    add_multiple(&mut block[start..start + TILE_COLUMNS], 1.0, sums);
                }
            }
        }
    }
}

/// Each state's weight is the flow into it from earlier states over its rate back to them.
fn substitute(exits: &[f64], band: usize, rate: impl Fn(usize, usize) -> f64) -> Result<Vec<f64>> {
    let mut weights = Vec::with_capacity(exits.len());
    weights.push(Wide::ONE);
    for (state, &exit) in exits.iter().enumerate().skip(1) {
        let flows = (state.saturating_sub(band)..state).map(|from| weights[from].times(rate(from, state)));
        weights.push(flows.fold(Wide::ZERO, Wide::plus).leaving_at(exit)?);
    }
    Ok(wide::shares(&weights))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn seeded() -> ProptestConfig {
        ProptestConfig {
            cases: 48,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn both_routines_balance_every_state(
            size in 2..100usize,
            extra in prop::collection::vec((0..100usize, 1..100usize, -9.0..3.0f64), 0..300),
        ) {
            let ring = (0..size).map(|state| (state, (state + 1) % size, 1e-3));
            let extra = extra.iter().map(|&(from, to, power)| (from % size, to % size, 10f64.powf(power)));
            let chain = Chain::new(size, ring.chain(extra.filter(|(from, to, _)| from != to))).unwrap();
            let (context, exits) = (Context::serial(), chain.exit_rates());
            for probability in [dense(&chain, &context), banded(&chain, chain.bandwidth(), &context)] {
                let (probability, mut inflows) = (probability.unwrap(), vec![0.0; size]);
                chain.moves().for_each(|(from, to, rate)| inflows[to] += probability[from] * rate);
                prop_assert!((probability.iter().sum::<f64>() - 1.0).abs() < 1e-13);
                for state in 0..size {
                    prop_assert!((inflows[state] / (probability[state] * exits[state]) - 1.0).abs() < 1e-12);
                }
            }
        }
    }
}
