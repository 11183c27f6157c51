//! Putting a log's rows in order: by device, then by date, with the rows of one date merged.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Finding;
use super::sorting::{Row, in_order};
use crate::{Context, Error, Result};

/// A log's rows in any order. `finding` indexes a list of findings.
pub struct Rows<'a> {
    pub device: &'a [u32],
    pub day: &'a [i32],
    pub finding: &'a [u32],
}

/// Every device's inspections in order of date.
pub struct History<'a> {
    starts: &'a [u32],
    pub day: &'a [i32],
    finding: &'a [u32],
    findings: &'a [Finding],
}

impl<'a> History<'a> {
    /// Takes the arrays of an [`Ordered`], and checks that they fit together.
    pub fn new(
        starts: &'a [u32],
        day: &'a [i32],
        finding: &'a [u32],
        findings: &'a [Finding],
    ) -> Result<Self> {
        let fits = starts.is_sorted()
            && starts.last().is_some_and(|&end| end as usize == day.len())
            && finding.len() == day.len()
            && all_below(finding, findings.len());
        if fits { Ok(Self { starts, day, finding, findings }) } else { Err(mismatch()) }
    }

    /// Each device's range of inspections.
    pub fn devices(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.starts.windows(2).map(|pair| pair[0] as usize..pair[1] as usize)
    }

    pub fn finding(&self, inspection: usize) -> &'a Finding {
        &self.findings[self.finding[inspection] as usize]
    }
}

/// Device `d` has inspections `starts[d]..starts[d + 1]`.
#[derive(Default)]
pub struct Ordered {
    pub starts: Vec<u32>,
    /// Per inspection.
    pub day: Vec<i32>,
    pub finding: Vec<u32>,
    pub new_failure: Vec<bool>,
    /// Where each inspection's rows start in `rows`.
    pub row_starts: Vec<u32>,
    /// The numbers of the log's rows, in the inspections' order.
    pub rows: Vec<u32>,
    /// The findings that were given, followed by those that merging made.
    pub findings: Vec<Finding>,
}

/// Orders rows whose devices are numbered below `devices`.
pub fn order_rows(context: &Context, rows: &Rows, devices: usize, findings: Vec<Finding>) -> Result<Ordered> {
    let count = rows.device.len();
    let fits = u32::try_from(count).is_ok()
        && (rows.day.len(), rows.finding.len()) == (count, count)
        && devices <= count
        && all_below(rows.device, devices)
        && all_below(rows.finding, findings.len());
    if !fits {
        return Err(mismatch());
    }
    let mut merger = Merger { findings, merged: FxHashMap::default() };
    let mut ordered = Ordered {
        day: Vec::with_capacity(count),
        finding: Vec::with_capacity(count),
        new_failure: Vec::with_capacity(count),
        row_starts: Vec::with_capacity(count),
        rows: Vec::with_capacity(count),
        ..Ordered::default()
    };
    in_order(context, rows, devices, |sorted| {
        let mut before: Option<(u32, u32)> = None;
        for visit in sorted.chunk_by(|a, b| (a.device, a.day) == (b.device, b.day)) {
            let (device, finding) = (visit[0].device, merger.finding_of(visit));
            let of = |index: u32| &merger.findings[index as usize];
            let follows = |(known, left)| known == device && of(finding).is_new_failure_after(of(left));
            ordered.starts.resize(device as usize + 1, ordered.day.len() as u32);
            ordered.new_failure.push(before.is_some_and(follows));
            ordered.day.push(visit[0].day);
            ordered.finding.push(finding);
            ordered.row_starts.push(ordered.rows.len() as u32);
            ordered.rows.extend(visit.iter().map(|row| row.number));
            before = Some((device, finding));
        }
    })?;
    ordered.starts.resize(devices + 1, ordered.day.len() as u32);
    Ok(Ordered { findings: merger.findings, ..ordered })
}

struct Merger {
    findings: Vec<Finding>,
    merged: FxHashMap<Vec<u32>, u32>,
}

impl Merger {
    /// The finding of one inspection's rows, which are sorted.
    fn finding_of(&mut self, visit: &[Row]) -> u32 {
        let first = visit[0].finding;
        if first == visit[visit.len() - 1].finding {
            return first;
        }
        let mut parts: Vec<u32> = visit.iter().map(|row| row.finding).collect();
        parts.dedup();
        *self.merged.entry(parts).or_insert_with_key(|parts| {
            self.findings.push(merge_all(&self.findings, parts));
            self.findings.len() as u32 - 1
        })
    }
}

/// By halves, so that an inspection of very many rows takes no quadratic time.
fn merge_all(findings: &[Finding], parts: &[u32]) -> Finding {
    match parts.split_at(parts.len() / 2) {
        ([], only) => findings[only[0] as usize].clone(),
        (early, late) => merge_all(findings, early).merged(&merge_all(findings, late)),
    }
}

pub(super) fn all_below(indices: &[u32], limit: usize) -> bool {
    indices.iter().copied().max().is_none_or(|most| (most as usize) < limit)
}

pub(super) fn mismatch() -> Error {
    Error::Input("the arrays of this log do not fit together".into())
}
