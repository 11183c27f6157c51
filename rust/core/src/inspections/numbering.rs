//! Numbering the distinct values of a column, so that each is parsed once however long the log.

use rustc_hash::FxHashMap;

use crate::{Context, Error, Result};

const KEYS_PER_PIECE: usize = 1 << 14;
const MOST_KEYS_PER_ROUND: usize = 1 << 18;
const UNSEEN: u32 = u32::MAX;

/// Each key's number, counted in order of first appearance, and the row where each number first appears.
pub fn number_distinct(context: &Context, keys: &[u64]) -> Result<(Vec<u32>, Vec<u32>)> {
    if u32::try_from(keys.len()).is_err() {
        return Err(Error::Input("the table has too many rows".into()));
    }
    let mut known = FxHashMap::default();
    let mut numbers = vec![0; keys.len()];
    let mut first_rows = Vec::new();
    // In a long log most keys have been seen before, and those can be looked up on every thread.
    let mut start = 0;
    while start < keys.len() {
        let end = keys.len().min(start + start.clamp(KEYS_PER_PIECE, MOST_KEYS_PER_ROUND));
        let pieces =
            keys[start..end].chunks(KEYS_PER_PIECE).zip(numbers[start..end].chunks_mut(KEYS_PER_PIECE));
        context.map(pieces, |(keys, numbers)| {
            for (key, number) in keys.iter().zip(numbers) {
                *number = known.get(key).copied().unwrap_or(UNSEEN);
            }
            Ok(())
        })?;
        for row in start..end {
            if numbers[row] == UNSEEN {
                numbers[row] = *known.entry(keys[row]).or_insert_with(|| {
                    first_rows.push(row as u32);
                    first_rows.len() as u32 - 1
                });
            }
        }
        start = end;
    }
    Ok((numbers, first_rows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_follow_first_appearance_across_rounds() {
        let keys: Vec<u64> = (0..100_000).map(|row| u64::MAX - row / 3 % 20_000).collect();
        let (numbers, first_rows) = number_distinct(&Context::serial(), &keys).unwrap();
        assert!(numbers.into_iter().eq((0..100_000).map(|row| row / 3 % 20_000)));
        assert!(first_rows.into_iter().eq((0..60_000).step_by(3)));
    }
}
