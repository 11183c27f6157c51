//! Numbering the distinct values of a column, so that each is parsed once however long the log.

use rustc_hash::FxHashMap;

use super::ROWS_PER_CHECK;
use crate::{Context, Error, Result};

/// Each key's number, counted in order of first appearance, and the row where each number first appears.
pub fn number_distinct(context: &Context, keys: &[u64]) -> Result<(Vec<u32>, Vec<u32>)> {
    if u32::try_from(keys.len()).is_err() {
        return Err(Error::Input("the table has too many rows".into()));
    }
    let mut known = FxHashMap::default();
    let mut numbers = Vec::with_capacity(keys.len());
    let mut first_rows = Vec::new();
    for chunk in keys.chunks(ROWS_PER_CHECK) {
        context.check()?;
        for &key in chunk {
            let number = *known.entry(key).or_insert_with(|| {
                first_rows.push(numbers.len() as u32);
                first_rows.len() as u32 - 1
            });
            numbers.push(number);
        }
    }
    Ok((numbers, first_rows))
}
