//! One likelihood fit for each of many groups of rows.

use super::fit::fit;
use super::rows::{OwnedRows, Rows};
use super::terms::Family;
use crate::{Context, Error, Result};

const GROUPS_PER_PIECE: usize = 64;

/// Rows come in runs: run i is rows `edges[i]..edges[i + 1]` and belongs to group `groups[i]`.
/// `out` takes nine numbers for each group, as `Outcome::to_array` lists them.
pub fn fit_groups(
    context: &Context,
    rows: Rows,
    (edges, groups): (&[usize], &[usize]),
    family: Family,
    fixed_shape: Option<f64>,
    out: &mut [f64],
) -> Result<()> {
    let out = out.as_chunks_mut::<9>().0;
    if edges.len() != groups.len() + 1
        || !edges.is_sorted()
        || edges[groups.len()] > rows.len()
        || groups.iter().any(|&group| group >= out.len())
    {
        return Err(Error::Input("the groups do not match the rows".into()));
    }
    let mut starts = vec![0; out.len() + 2];
    for &group in groups {
        starts[group + 2] += 1;
    }
    for index in 1..starts.len() {
        starts[index] += starts[index - 1];
    }
    let mut runs = vec![(0, 0); groups.len()];
    for (&group, run) in groups.iter().zip(edges.windows(2)) {
        runs[starts[group + 1]] = (run[0], run[1]);
        starts[group + 1] += 1;
    }
    let per_piece = (out.len() / GROUPS_PER_PIECE).clamp(1, GROUPS_PER_PIECE);
    context.map_with(
        out.chunks_mut(per_piece).enumerate(),
        OwnedRows::default,
        |gathered, (piece, out)| {
            for (group, out) in (piece * per_piece..).zip(out) {
                let own = match &runs[starts[group]..starts[group + 1]] {
                    &[(start, end)] => rows.slice(start..end),
                    several => {
                        gathered.fill(
                            rows,
                            several.iter().flat_map(|&(start, end)| start..end).map(|i| rows.get(i)),
                        );
                        gathered.rows()
                    }
                };
                *out = fit(context, own, family, fixed_shape)?.to_array();
            }
            Ok(())
        },
    )?;
    Ok(())
}
