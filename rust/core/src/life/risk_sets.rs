//! At each distinct failure time: how many failed, how many were at risk, and the cumulative hazard.
//!
//! Each row becomes an event whose key is its time, then a bit that puts failures before survivors. A late
//! entry is a survivor of negative count, so the number at risk is the count of all events from a key on.
//! This takes any counts and entry ages; `unit_risk_sets` is quicker without them.

use std::ops::Range;

use super::rows::{Row, Rows};
use super::sort::{Buckets, Item, MOST_BUCKETS, SAMPLED_ROWS, Sorter};
use crate::vector::widened;
use crate::{Context, Error, Result};

const ROWS_PER_CHUNK: usize = 1 << 15;
const EVENTS_PER_BUCKET: usize = 4096;

/// Columns for the time, the units at risk and the hazard, each with room for every row that failed.
type Columns<'a> = [&'a mut [f64]; 3];

/// How many failure times were written, and those that have more than one failure.
#[derive(Default)]
pub struct Steps {
    pub len: usize,
    pub tied: Vec<usize>,
    pub tied_failures: Vec<f64>,
}

/// The words of workspace that [`risk_sets`] needs.
pub fn workspace_len(rows: Rows) -> usize {
    2 * rows.len() * events_per_row(rows)
}

/// Fills the start of `out`. Every failure is exact, and later than its entry.
pub fn risk_sets(context: &Context, rows: Rows, workspace: &mut [u64], out: Columns) -> Result<Steps> {
    if workspace.len() != workspace_len(rows) {
        return Err(Error::Input("the workspace does not match the rows".into()));
    }
    sort_and_count(context, rows, workspace.as_chunks_mut().0, out)
}

fn events_per_row(rows: Rows) -> usize {
    1 + usize::from(rows.entry.is_some())
}

#[inline(always)]
fn event(time: f64, failed: bool, count: f64) -> Item {
    [time.to_bits() << 1 | u64::from(!failed), count.to_bits()]
}

#[inline(always)]
fn count_of(event: &Item) -> f64 {
    f64::from_bits(event[1])
}

/// Calls `take` with each event and its number.
#[inline(always)]
fn for_each_event(rows: Rows, mut take: impl FnMut(usize, Item)) {
    for (index, (&time, &failed)) in rows.lower.iter().zip(rows.failed).enumerate() {
        let (Row { count, entry, .. }, first) = (rows.get(index), index * events_per_row(rows));
        take(first, event(time, (failed != 0) & (count > 0.0), count));
        if rows.entry.is_some() {
            take(first + 1, event(entry, false, if entry > 0.0 { -count } else { 0.0 }));
        }
    }
}

/// What each bucket holds of one chunk of events.
struct Tally {
    ends: Vec<u32>,
    failure_events: Vec<u32>,
    units: Vec<f64>,
}

impl Tally {
    /// Writes the rows' events bucket by bucket.
    #[inline(always)]
    fn deal(rows: Rows, buckets: &Buckets, events: &mut [Item], marks: &mut Vec<u16>) -> Self {
        // Writing the events in order first brings their memory into the cache, which dealing would not.
        marks.resize(events.len(), 0);
        let marks = &mut marks[..];
        for_each_event(rows, |index, event| events[index] = event);
        for (mark, event) in marks.iter_mut().zip(&*events) {
            *mark = (buckets.cell(event[0]) << 1) as u16 | (event[0] & 1) as u16;
        }
        let (mut tallies, mut units) = ([[0u32; 2]; MOST_BUCKETS], [0.0; MOST_BUCKETS]);
        for (mark, event) in marks.iter_mut().zip(&*events) {
            let bucket = buckets.of_cell(usize::from(*mark >> 1));
            tallies[bucket][usize::from(*mark & 1)] += 1;
            *mark = bucket as u16;
            units[bucket] += count_of(event);
        }
        let (mut ends, mut start) = ([0; MOST_BUCKETS], 0);
        for (bucket, [failed, survived]) in tallies[..buckets.len].iter().enumerate() {
            ends[bucket] = start;
            start += failed + survived;
        }
        for_each_event(rows, |index, event| {
            let end = &mut ends[usize::from(marks[index]) % MOST_BUCKETS];
            let place = std::mem::replace(end, *end + 1);
            events[place as usize] = event;
        });
        let failure_events = tallies[..buckets.len].iter().map(|tally| tally[0]).collect();
        Self { ends: ends[..buckets.len].into(), failure_events, units: units[..buckets.len].into() }
    }

    fn range(&self, bucket: usize) -> Range<usize> {
        let start = bucket.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[bucket] as usize
    }
}

fn sort_and_count(
    context: &Context,
    rows: Rows,
    workspace: &mut [Item],
    mut columns: Columns,
) -> Result<Steps> {
    let mut sample = Vec::new();
    for index in rows.spread(SAMPLED_ROWS) {
        for_each_event(rows.slice(index..index + 1), |_, event| sample.push(event[0]));
    }
    let buckets = Buckets::new(sample, workspace.len() / EVENTS_PER_BUCKET);
    let rows_per_chunk = ROWS_PER_CHUNK.max(64 * buckets.len);
    let pieces = rows.chunks(rows_per_chunk).zip(workspace.chunks_mut(rows_per_chunk * events_per_row(rows)));
    let chunks = context.map_with(pieces, Vec::new, |marks, (rows, events)| {
        let tally = widened(
            #[inline(always)]
            || Tally::deal(rows, &buckets, events, marks),
        );
        Ok((&*events, tally))
    })?;

    let (mut rooms, mut at_risk) = (vec![0; buckets.len], vec![0.0; buckets.len + 1]);
    for (_, tally) in &chunks {
        for bucket in 0..buckets.len {
            rooms[bucket] += tally.failure_events[bucket] as usize;
            at_risk[bucket] += tally.units[bucket];
        }
    }
    for bucket in (0..buckets.len).rev() {
        at_risk[bucket] += at_risk[bucket + 1];
    }
    if columns.iter().any(|column| column.len() < rooms.iter().sum()) {
        return Err(Error::Input("there is no room for every failure".into()));
    }
    let mut rest = columns.each_mut().map(|column| &mut column[..]);
    let parts = rooms
        .iter()
        .map(|&room| rest.each_mut().map(|column| column.split_off_mut(..room).unwrap_or_default()));
    let filled = context.map_with(parts.enumerate(), Sorter::default, |sorter, (bucket, part)| {
        let sorted = sorter.sort(chunks.iter().map(|(events, tally)| &events[tally.range(bucket)]));
        Ok(write_steps(sorted, at_risk[bucket], part))
    })?;
    join(context, columns, &rooms, &filled)
}

/// Writes the distinct failure times among sorted events. The hazard starts from 0.
fn write_steps(events: &[Item], mut units: f64, [time, at_risk, hazard]: Columns) -> Steps {
    let (at_risk, failures) = (&mut at_risk[..time.len()], &mut hazard[..time.len()]);
    let end = events.iter().rposition(|event| event[0] & 1 == 0).map_or(0, |last| last + 1);
    let (mut len, mut tying_key) = (0, u64::MAX);
    for event in &events[..end] {
        let (key, count) = (event[0], count_of(event));
        if key == tying_key {
            failures[len - 1] += count;
        } else {
            // Survivors are written too and then written over, which saves an unpredictable branch.
            (time[len], at_risk[len], failures[len]) = (f64::from_bits(key >> 1), units, count);
            len += (!key & 1) as usize;
        }
        (units, tying_key) = (units - count, key & !1);
    }
    let (mut steps, mut sum) = (Steps { len, ..Steps::default() }, 0.0);
    if failures[..len].iter().fold(false, |any, &count| any | (count != 1.0)) {
        (steps.tied, steps.tied_failures) =
            failures[..len].iter().enumerate().filter(|step| *step.1 != 1.0).unzip();
    }
    for (failures_then_hazard, at_risk) in failures[..len].iter_mut().zip(at_risk) {
        sum += *failures_then_hazard / *at_risk;
        *failures_then_hazard = sum;
    }
    steps
}

/// Closes the gaps that ties left between the buckets, and carries the hazard on from each to the next.
pub(super) fn join(context: &Context, columns: Columns, rooms: &[usize], filled: &[Steps]) -> Result<Steps> {
    let [time, at_risk, mut hazard] = columns;
    let (mut from, mut all, mut carried) = (0, Steps::default(), vec![0.0]);
    for (&room, steps) in rooms.iter().zip(filled) {
        let to = all.len;
        if from != to {
            for column in [&mut *time, at_risk, hazard].into_iter().filter(|column| !column.is_empty()) {
                column.copy_within(from..from + steps.len, to);
            }
        }
        all.tied.extend(steps.tied.iter().map(|step| to + step));
        all.tied_failures.extend(&steps.tied_failures);
        (from, all.len) = (from + room, to + steps.len);
        carried.push(carried[carried.len() - 1] + hazard[to..all.len].last().unwrap_or(&0.0));
    }
    let parts = filled.iter().map(|steps| hazard.split_off_mut(..steps.len).unwrap_or_default());
    context.map(parts.zip(&carried), |(part, &before)| {
        part.iter_mut().for_each(|hazard| *hazard += before);
        Ok(())
    })?;
    Ok(all)
}
