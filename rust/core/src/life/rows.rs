//! Life data as columns, and what one look through it tells.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::vector::widened;
use crate::{Context, Error, Result};

const ROWS_PER_CHUNK: usize = 1 << 15;
const PROBED_ROWS: usize = 1024;
const GUESS_BITS: u32 = 12;
/// 2^64 over the golden ratio. Multiplying by it scatters numbers evenly.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// `count` units that were watched from `entry` and failed in (`lower`, `upper`].
/// Equal ends are an exact failure, and a survivor's `upper` is infinite.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub lower: f64,
    pub upper: f64,
    pub count: f64,
    pub entry: f64,
}

impl Row {
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    pub fn failed(&self) -> bool {
        self.upper < f64::INFINITY
    }
}

/// Borrowed columns. The caller has checked that 0 ≤ entry ≤ lower ≤ upper, that only `upper` is ever
/// infinite, and that counts are whole and not negative.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    pub(super) lower: &'a [f64],
    pub(super) failed: &'a [u8],
    /// Absent when every failure is exact.
    pub(super) upper: Option<&'a [f64]>,
    pub(super) count: Option<&'a [f64]>,
    pub(super) entry: Option<&'a [f64]>,
}

impl<'a> Rows<'a> {
    pub fn new(
        lower: &'a [f64],
        failed: &'a [u8],
        upper: Option<&'a [f64]>,
        count: Option<&'a [f64]>,
        entry: Option<&'a [f64]>,
    ) -> Result<Self> {
        let mut optional = [upper, count, entry].into_iter().flatten();
        if failed.len() != lower.len() || optional.any(|column| column.len() != lower.len()) {
            return Err(Error::Input("the columns of life data differ in length".into()));
        }
        Ok(Self { lower, failed, upper, count, entry })
    }

    pub(super) fn len(&self) -> usize {
        self.lower.len()
    }

    /// Whether there are only exact failures and survivors, all watched from new.
    pub(super) fn are_right_censored(&self) -> bool {
        self.upper.is_none() && self.entry.is_none()
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Row {
        let lower = self.lower[index];
        let exact_or_never = if self.failed[index] != 0 { lower } else { f64::INFINITY };
        Row {
            lower,
            upper: self.upper.map_or(exact_or_never, |upper| upper[index]),
            count: self.count.map_or(1.0, |count| count[index]),
            entry: self.entry.map_or(0.0, |entry| entry[index]),
        }
    }

    /// The rows that stand for at least one unit.
    pub(super) fn iter(self) -> impl Iterator<Item = Row> + 'a {
        (0..self.len()).map(move |index| self.get(index)).filter(|row| row.count > 0.0)
    }

    #[inline(always)]
    pub(super) fn slice(&self, range: Range<usize>) -> Self {
        let cut = |column: &'a [f64]| &column[range.clone()];
        Self {
            lower: cut(self.lower),
            failed: &self.failed[range.clone()],
            upper: self.upper.map(cut),
            count: self.count.map(cut),
            entry: self.entry.map(cut),
        }
    }

    pub(super) fn chunks(self, size: usize) -> impl ExactSizeIterator<Item = Self> + Send {
        (0..self.len()).step_by(size).map(move |start| self.slice(start..self.len().min(start + size)))
    }

    /// Merges `work` over fixed chunks in their order, so that the number of threads does not matter.
    pub(super) fn reduce<T: Send>(
        self,
        context: &Context,
        work: impl Fn(Self) -> T + Sync,
        merge: impl Fn(T, T) -> T,
    ) -> Result<T> {
        if self.len() <= ROWS_PER_CHUNK {
            return Ok(work(self));
        }
        let parts = context.map(self.chunks(ROWS_PER_CHUNK), |chunk| Ok(work(chunk)))?;
        Ok(parts.into_iter().reduce(merge).expect("there are several chunks"))
    }

    /// At most `most` row numbers, spread evenly. Their spacing varies, so as not to fall in step with the data.
    pub(super) fn spread(&self, most: usize) -> impl Iterator<Item = usize> + use<> {
        let stride = self.len().div_ceil(most).max(1);
        let jitter = move |i: usize| ((i as u64).wrapping_mul(GOLDEN) >> 32) as usize % stride;
        (0..self.len() / stride).map(move |i| i * stride + jitter(i))
    }

    /// The same data with equal rows merged, if a probe finds enough of them to repay the work.
    pub(super) fn collapsed(self, context: &Context) -> Result<Option<OwnedRows>> {
        if self.len() < 4 * PROBED_ROWS {
            return Ok(None);
        }
        let probed: Vec<Row> = self.spread(PROBED_ROWS).map(|index| self.get(index)).collect();
        let failures = || probed.iter().copied().filter(Row::failed);
        let mostly_distinct = |distinct: usize, all: usize| distinct * 10 > all * 9;
        if mostly_distinct(merged(probed.iter().copied()).len(), probed.len())
            || mostly_distinct(merged(failures()).len(), failures().count())
        {
            return Ok(None);
        }
        let parts = context.map(self.chunks(ROWS_PER_CHUNK), |chunk| Ok(merged(chunk.iter())))?;
        let mut owned = OwnedRows::default();
        if parts.iter().map(Vec::len).sum::<usize>() * 2 > self.len() {
            return Ok(None);
        }
        owned.fill(Rows { count: Some(&[]), ..self }, merged(parts.into_iter().flatten()).into_iter());
        Ok(Some(owned))
    }

    pub(super) fn thinned(&self, most: usize) -> OwnedRows {
        let mut owned = OwnedRows::default();
        owned.fill(*self, self.spread(most).map(|index| self.get(index)));
        owned
    }
}

fn merged(rows: impl Iterator<Item = Row>) -> Vec<Row> {
    let key_of = |row: &Row| [row.lower.to_bits(), row.upper.to_bits(), row.entry.to_bits()];
    let (mut places, mut distinct) = (FxHashMap::default(), Vec::<Row>::new());
    // The place last seen for each short hash is usually right, and far cheaper than the map.
    let mut guesses = [0u32; 1 << GUESS_BITS];
    rows.for_each(|row| {
        let [lower, upper, entry] = key_of(&row);
        let hash = ((lower >> 11) ^ (upper >> 23) ^ (entry >> 31)).wrapping_mul(GOLDEN);
        let guess = &mut guesses[(hash >> (64 - GUESS_BITS)) as usize];
        if let Some(known) = distinct.get_mut(*guess as usize)
            && let [known_lower, known_upper, known_entry] = key_of(known)
            && (known_lower ^ lower) | (known_upper ^ upper) | (known_entry ^ entry) == 0
        {
            known.count += row.count;
            return;
        }
        // Round numbers differ only in their top bits, which the map's hash would all but lose.
        let fold = |bits: u64| bits ^ (bits >> 32);
        let place = *places.entry((fold(lower), fold(upper), fold(entry))).or_insert_with(|| {
            distinct.push(Row { count: 0.0, ..row });
            distinct.len() - 1
        });
        distinct[place].count += row.count;
        *guess = place as u32;
    });
    distinct
}

/// Copies a column, and tells in the same pass whether every value is from 0 to `most`.
pub fn copy_checked(context: &Context, values: &[f64], most: f64, copy: &mut [f64]) -> Result<bool> {
    let pieces = values.chunks(4 * ROWS_PER_CHUNK).zip(copy.chunks_mut(4 * ROWS_PER_CHUNK));
    let parts = context.map(pieces, |(values, copy)| {
        Ok(widened(
            #[inline(always)]
            || {
                let mut all_within = true;
                for (copy, &value) in copy.iter_mut().zip(values) {
                    // Adding 0 turns −0 into 0.
                    *copy = value + 0.0;
                    all_within &= (value >= 0.0) & (value <= most);
                }
                all_within
            },
        ))
    })?;
    Ok(!parts.contains(&false))
}

/// Rows picked from others.
#[derive(Default)]
pub struct OwnedRows {
    lower: Vec<f64>,
    failed: Vec<u8>,
    /// Upper ends, counts and entry ages.
    optional: [Option<Vec<f64>>; 3],
}

impl OwnedRows {
    /// Replaces the contents, keeping the columns that `like` has.
    pub fn fill(&mut self, like: Rows, rows: impl Iterator<Item = Row>) {
        self.lower.clear();
        self.failed.clear();
        for (column, wanted) in self.optional.iter_mut().zip([like.upper, like.count, like.entry]) {
            *column = wanted.map(|_| column.take().unwrap_or_default());
            column.iter_mut().for_each(Vec::clear);
        }
        rows.for_each(|row| {
            self.lower.push(row.lower);
            self.failed.push(row.failed().into());
            for (column, value) in self.optional.iter_mut().zip([row.upper, row.count, row.entry]) {
                column.iter_mut().for_each(|column| column.push(value));
            }
        });
    }

    pub fn rows(&self) -> Rows<'_> {
        let [upper, count, entry] = self.optional.each_ref().map(Option::as_deref);
        Rows { lower: &self.lower, failed: &self.failed, upper, count, entry }
    }
}

/// The extremes that decide whether a likelihood has a maximum.
#[derive(Debug, Clone, Copy)]
pub struct Survey {
    pub units: f64,
    pub failures: f64,
    /// The least age by which some unit is known to have failed.
    pub first_failed: f64,
    /// The greatest age that some unit was watched reaching.
    pub last_alive: f64,
    /// The least and greatest of all ages that are above 0 and finite.
    pub least: f64,
    pub greatest: f64,
    pub any_exact: bool,
}

impl Survey {
    const EMPTY: Self = Self {
        units: 0.0,
        failures: 0.0,
        first_failed: f64::INFINITY,
        last_alive: 0.0,
        least: f64::INFINITY,
        greatest: 0.0,
        any_exact: false,
    };

    pub fn of(rows: Rows) -> Self {
        let positive = |age: f64| if age > 0.0 { age } else { f64::INFINITY };
        let of_row = |row: Row| Self {
            units: row.count,
            failures: if row.failed() { row.count } else { 0.0 },
            first_failed: row.upper,
            last_alive: if row.lower > row.entry { row.lower } else { 0.0 },
            least: lesser(lesser(positive(row.entry), positive(row.lower)), positive(row.upper)),
            greatest: if row.failed() { row.upper } else { row.lower },
            any_exact: row.is_exact(),
        };
        rows.iter().map(of_row).fold(Self::EMPTY, Self::merge)
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            units: self.units + other.units,
            failures: self.failures + other.failures,
            first_failed: lesser(self.first_failed, other.first_failed),
            last_alive: -lesser(-self.last_alive, -other.last_alive),
            least: lesser(self.least, other.least),
            greatest: -lesser(-self.greatest, -other.greatest),
            any_exact: self.any_exact | other.any_exact,
        }
    }
}

/// One instruction, where `f64::min` spends three on NaN.
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
