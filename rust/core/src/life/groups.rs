//! One likelihood fit for each of many groups of rows.

use super::fit::fit;
use super::rows::{OwnedRows, Rows};
use super::small_groups::Batch;
use super::terms::Family;
use crate::vector::{PADDING, widened};
use crate::{Context, Error, Result};

const GROUPS_PER_PIECE: usize = 64;
const FIGURES: usize = 9;
const LABELS_PER_PIECE: usize = 1 << 17;
const NUMBERS_PER_PIECE: usize = 2048;

/// Where each run of equal labels starts, and where the last ends. None if the runs are too short to be of use.
pub fn run_edges(context: &Context, labels: &[u64]) -> Result<Option<Vec<usize>>> {
    let pieces = context.map((1..labels.len()).step_by(LABELS_PER_PIECE), |start| {
        let end = labels.len().min(start + LABELS_PER_PIECE);
        Ok(widened(
            #[inline(always)]
            || changes(&labels[start - 1..end - 1], &labels[start..end], start),
        ))
    })?;
    let pieces: Option<Vec<_>> = pieces.into_iter().collect();
    Ok(pieces.map(|pieces| [vec![0], pieces.concat(), vec![labels.len()]].concat()))
}

#[inline(always)]
fn changes(before: &[u64], labels: &[u64], start: usize) -> Option<Vec<usize>> {
    let mut places = Vec::new();
    for (block, (before, labels)) in before.chunks(64).zip(labels.chunks(64)).enumerate() {
        let mut changed = 0u64;
        for (bit, (before, label)) in before.iter().zip(labels).enumerate() {
            changed |= u64::from(before != label) << bit;
        }
        while changed != 0 {
            places.push(start + 64 * block + changed.trailing_zeros() as usize);
            changed &= changed - 1;
        }
        if places.len() > LABELS_PER_PIECE / 2 {
            return None;
        }
    }
    Some(places)
}

/// ln Γ(1 + x) for each x, which the mean and σ of each group's Weibull need.
pub fn log_factorials(context: &Context, values: &[f64], out: &mut [f64]) -> Result<()> {
    context.map(
        values.chunks(NUMBERS_PER_PIECE).zip(out.chunks_mut(NUMBERS_PER_PIECE)),
        |(values, out)| {
            out.iter_mut().zip(values).for_each(|(out, x)| *out = libm::lgamma(1.0 + x));
            Ok(())
        },
    )?;
    Ok(())
}

/// Rows come in runs: run i is rows `edges[i]..edges[i + 1]` and belongs to group `groups[i]`.
/// `out` takes nine columns, one after another, in the order of `Outcome::to_array`.
pub fn fit_groups(
    context: &Context,
    rows: Rows,
    (edges, groups): (&[usize], &[usize]),
    family: Family,
    fixed_shape: Option<f64>,
    out: &mut [f64],
) -> Result<()> {
    let count = out.len() / FIGURES;
    if edges.len() != groups.len() + 1
        || !edges.is_sorted()
        || edges[groups.len()] > rows.len()
        || groups.iter().any(|&group| group >= count)
    {
        return Err(Error::Input("the groups do not match the rows".into()));
    }
    let mut starts = vec![0; count + 2];
    for &group in groups {
        starts[group + 2] += 1;
    }
    for index in 1..starts.len() {
        starts[index] += starts[index - 1];
    }
    let mut runs = vec![0..0; groups.len()];
    for (&group, run) in groups.iter().zip(edges.windows(2)) {
        runs[starts[group + 1]] = run[0]..run[1];
        starts[group + 1] += 1;
    }
    let runs_of = |group: usize| &runs[starts[group]..starts[group + 1]];
    let alone = |group: usize, gathered: &mut OwnedRows| match runs_of(group) {
        [run] => fit(context, rows.slice(run.clone()), family, fixed_shape),
        several => {
            gathered.fill(rows, several.iter().cloned().flatten().map(|index| rows.get(index)));
            fit(context, gathered.rows(), family, fixed_shape)
        }
    };
    let in_lanes = family == Family::Weibull && fixed_shape.is_none() && rows.are_right_censored();
    let per_piece = (count / GROUPS_PER_PIECE).clamp(1, GROUPS_PER_PIECE);
    let mut rest = out;
    let mut columns =
        [(); FIGURES].map(|()| rest.split_off_mut(..count).unwrap_or_default().chunks_mut(per_piece));
    let pieces = (0..count)
        .step_by(per_piece)
        .map(|start| (start, columns.each_mut().map(|column| column.next().unwrap_or_default())));
    context.map_with(pieces, <(Batch, OwnedRows)>::default, |(batch, gathered), (start, mut out)| {
        let end = start + out[0].len();
        for first in (start..end).step_by(PADDING) {
            let these = first..end.min(first + PADDING);
            let found =
                if in_lanes { batch.fit(rows, these.clone().map(runs_of)) } else { Default::default() };
            for (group, found) in these.zip(found) {
                let figures = found.map_or_else(|| alone(group, gathered), Ok)?.to_array();
                out.iter_mut().zip(figures).for_each(|(column, figure)| column[group - start] = figure);
            }
        }
        Ok(())
    })?;
    Ok(())
}
