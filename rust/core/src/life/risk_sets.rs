//! At each distinct failure time: how many failed, how many were at risk, and the cumulative hazard.
//!
//! Each row becomes an event whose key is its time, then a bit that puts failures before survivors. A late
//! entry is a survivor of negative count, so the number at risk is the count of all events from a key on.

use super::rows::{Row, Rows};
use super::sort::{Buckets, Sorter};
use crate::{Context, Error, Result};

const ROWS_PER_CHUNK: usize = 1 << 15;
const SAMPLED_ROWS: usize = 4096;

/// Columns for the answer, filled with 0, each with room for every row that failed.
pub struct RiskSets<'a> {
    pub time: &'a mut [f64],
    /// The failures beyond the first. Where times are distinct it is never written, and takes no memory.
    pub ties: &'a mut [f64],
    pub at_risk: &'a mut [f64],
    pub hazard: &'a mut [f64],
}

/// The words of workspace that [`risk_sets`] needs.
pub fn workspace_len(rows: Rows) -> usize {
    rows.len() * words_per_event(rows) * events_per_row(rows)
}

/// Fills the start of `out`, and returns how much. Every failure is exact, and later than its entry.
pub fn risk_sets(context: &Context, rows: Rows, workspace: &mut [u64], out: RiskSets) -> Result<usize> {
    if workspace.len() != workspace_len(rows) {
        return Err(Error::Input("the workspace does not match the rows".into()));
    }
    match words_per_event(rows) {
        1 => sort_and_count::<1>(context, rows, workspace.as_chunks_mut().0, out),
        _ => sort_and_count::<2>(context, rows, workspace.as_chunks_mut().0, out),
    }
}

fn events_per_row(rows: Rows) -> usize {
    1 + usize::from(rows.entry.is_some())
}

/// Events carry no count when all are 1.
fn words_per_event(rows: Rows) -> usize {
    1 + usize::from(rows.count.is_some() || rows.entry.is_some())
}

#[inline(always)]
fn event<const N: usize>(time: f64, failed: bool, count: f64) -> [u64; N] {
    std::array::from_fn(
        |word| if word == 0 { time.to_bits() << 1 | u64::from(!failed) } else { count.to_bits() },
    )
}

#[inline(always)]
fn count_of<const N: usize>(event: &[u64; N]) -> f64 {
    event.get(1).map_or(1.0, |&bits| f64::from_bits(bits))
}

#[inline(always)]
fn for_each_event<const N: usize>(rows: Rows, mut take: impl FnMut([u64; N])) {
    if N == 1 {
        return rows
            .lower
            .iter()
            .zip(rows.failed)
            .for_each(|(&time, &failed)| take(event(time, failed != 0, 1.0)));
    }
    for index in 0..rows.len() {
        let Row { lower, count, entry, .. } = rows.get(index);
        take(event(lower, (rows.failed[index] != 0) & (count > 0.0), count));
        if rows.entry.is_some() {
            take(event(entry, false, if entry > 0.0 { -count } else { 0.0 }));
        }
    }
}

/// One chunk of events, bucket by bucket.
struct Dealt<'a, const N: usize> {
    events: &'a [[u64; N]],
    ends: Vec<u32>,
    failure_events: Vec<u32>,
    units: Vec<f64>,
}

impl<'a, const N: usize> Dealt<'a, N> {
    fn new(rows: Rows, buckets: &Buckets, events: &'a mut [[u64; N]]) -> Self {
        let (mut tallies, mut units) = (vec![[0u32; 2]; buckets.len], vec![0.0; buckets.len]);
        for_each_event::<N>(rows, |event| {
            let bucket = buckets.of(event[0]);
            tallies[bucket][(event[0] & 1) as usize] += 1;
            if N > 1 {
                units[bucket] += count_of(&event);
            }
        });
        if N == 1 {
            units = tallies.iter().map(|tally| f64::from(tally[0] + tally[1])).collect();
        }
        let mut ends: Vec<u32> = tallies
            .iter()
            .scan(0, |start, tally| Some(std::mem::replace(start, *start + tally[0] + tally[1])))
            .collect();
        for_each_event::<N>(rows, |event| {
            let end = &mut ends[buckets.of(event[0])];
            events[*end as usize] = event;
            *end += 1;
        });
        Self { events, ends, failure_events: tallies.iter().map(|tally| tally[0]).collect(), units }
    }

    fn bucket(&self, bucket: usize) -> &'a [[u64; N]] {
        let start = bucket.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.events[start as usize..self.ends[bucket] as usize]
    }
}

fn sort_and_count<const N: usize>(
    context: &Context,
    rows: Rows,
    workspace: &mut [[u64; N]],
    out: RiskSets,
) -> Result<usize> {
    let mut sample = Vec::new();
    for index in rows.spread(SAMPLED_ROWS) {
        for_each_event::<N>(rows.slice(index..index + 1), |event| sample.push(event[0]));
    }
    let buckets = Buckets::new(sample, workspace.len());
    let rows_per_chunk = ROWS_PER_CHUNK.max(128 * buckets.len);
    let pieces = rows.chunks(rows_per_chunk).zip(workspace.chunks_mut(rows_per_chunk * events_per_row(rows)));
    let chunks = context.map(pieces, |(rows, events)| Ok(Dealt::new(rows, &buckets, events)))?;

    let (mut rooms, mut at_risk) = (vec![0; buckets.len], vec![0.0; buckets.len + 1]);
    for chunk in &chunks {
        for bucket in 0..buckets.len {
            rooms[bucket] += chunk.failure_events[bucket] as usize;
            at_risk[bucket] += chunk.units[bucket];
        }
    }
    for bucket in (0..buckets.len).rev() {
        at_risk[bucket] += at_risk[bucket + 1];
    }
    let mut columns = [out.time, out.ties, out.at_risk, out.hazard];
    if columns.iter().any(|column| column.len() < rooms.iter().sum()) {
        return Err(Error::Input("there is no room for every failure".into()));
    }
    let mut rest = columns.each_mut().map(|column| &mut column[..]);
    let parts = rooms
        .iter()
        .map(|&room| rest.each_mut().map(|column| column.split_off_mut(..room).unwrap_or_default()));
    let filled =
        context.map_with(parts.enumerate(), <(Sorter<N>, Vec<Step>)>::default, |space, (bucket, part)| {
            let sorted = space.0.sort(chunks.iter().map(|chunk| chunk.bucket(bucket)));
            Ok(write_steps(steps_of(sorted, at_risk[bucket], &mut space.1), part))
        })?;
    join(context, columns, &rooms, &filled)
}

#[derive(Clone, Copy, Default)]
struct Step {
    key: u64,
    at_risk: f64,
    failures: f64,
}

/// The distinct failure times among sorted events.
fn steps_of<'a, const N: usize>(
    events: &[[u64; N]],
    mut at_risk: f64,
    steps: &'a mut Vec<Step>,
) -> &'a [Step] {
    let mut len = 0;
    for run in events.chunk_by(|one, next| one[0] == next[0]) {
        let failures = if N == 1 { run.len() as i64 as f64 } else { run.iter().map(count_of).sum() };
        if len == steps.len() {
            steps.resize(2 * len + 64, Step::default());
        }
        // Survivors are written too and then written over, which saves an unpredictable branch.
        steps[len] = Step { key: run[0][0], at_risk, failures };
        len += (!run[0][0] & 1) as usize;
        at_risk -= failures;
    }
    &steps[..len]
}

/// Returns the number of steps, and whether any has ties. The hazard starts from 0.
fn write_steps(steps: &[Step], [time, ties, at_risk, hazard]: [&mut [f64]; 4]) -> (usize, bool) {
    let (mut sum, mut any_ties) = (0.0, false);
    for ((((step, time), ties), at_risk), hazard) in steps.iter().zip(time).zip(ties).zip(at_risk).zip(hazard)
    {
        sum += step.failures / step.at_risk;
        (*time, *at_risk, *hazard) = (f64::from_bits(step.key >> 1), step.at_risk, sum);
        if step.failures != 1.0 {
            (*ties, any_ties) = (step.failures - 1.0, true);
        }
    }
    (steps.len(), any_ties)
}

/// Closes the gaps that ties left between the buckets, and carries the hazard on from each to the next.
fn join(
    context: &Context,
    columns: [&mut [f64]; 4],
    rooms: &[usize],
    filled: &[(usize, bool)],
) -> Result<usize> {
    let [time, ties, at_risk, mut hazard] = columns;
    let (mut from, mut to, mut carried, mut ties_end) = (0, 0, vec![0.0], 0);
    for (&room, &(len, any_ties)) in rooms.iter().zip(filled) {
        ties_end = if any_ties { from + len } else { ties_end };
        if from != to {
            for column in [&mut *time, at_risk, hazard] {
                column.copy_within(from..from + len, to);
            }
            if to < ties_end {
                ties.copy_within(from..from + len, to);
            }
        }
        carried.push(carried[carried.len() - 1] + hazard[to..to + len].last().unwrap_or(&0.0));
        (from, to) = (from + room, to + len);
    }
    let parts = filled.iter().map(|&(len, _)| hazard.split_off_mut(..len).unwrap_or_default());
    context.map(parts.zip(&carried), |(part, before)| {
        part.iter_mut().for_each(|hazard| *hazard += before);
        Ok(())
    })?;
    Ok(to)
}
