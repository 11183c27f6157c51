//! The edge of the region where the log-likelihood is within some drop of its maximum.
//!
//! The profile-likelihood bounds of any quantity are its extremes along this edge. The region is cut into
//! slices of equal σ, which follows it even where late entry bends it.

use std::f64::consts::PI;

use super::fit::Estimate;
use super::root::{Root, Search};
use super::rows::{Rows, Survey};
use super::sample::{Peak, Sample};
use super::terms::Family;
use crate::{Context, Error, Result};

pub struct Contour {
    /// σ, from greatest to least, with the least and the greatest μ there. ln σ is spaced like the cosine of equal angles.
    pub slices: Vec<[f64; 3]>,
    /// Whether the region runs on past the first slice, and past the last.
    pub open: [bool; 2],
}

/// `estimate` is the fit to these rows, and `drop` is above 0. One slice stands for a fixed shape.
pub fn contour(
    context: &Context,
    rows: Rows,
    family: Family,
    estimate: &Estimate,
    drop: f64,
    slices: usize,
) -> Result<Contour> {
    let collapsed = rows.collapsed(context)?;
    let rows = collapsed.as_ref().map_or(rows, |owned| owned.rows());
    let sample = Sample::new(context, rows, family, &rows.reduce(context, Survey::of, Survey::merge)?)?;
    let (a, b) = estimate.on(&sample.axis);
    let summit = sample.peak(context, b, a)?.ok_or_else(lost)?;
    let region = Region { context, sample: &sample, level: summit.terms.value - drop };
    if slices < 2 {
        return Ok(Contour { slices: vec![region.slice(&summit, false)?], open: [false; 2] });
    }
    let reach = (2.0 * drop * estimate.covariance[2]).sqrt();
    let ((mut peak, open_first), (last, open_last)) =
        (region.end(summit, -reach)?, region.end(summit, reach)?);
    let (middle, half) = (0.5 * (last.b.ln() + peak.b.ln()), 0.5 * (last.b / peak.b).ln());
    let mut found = vec![region.slice(&peak, !open_first)?];
    for index in 1..slices - 1 {
        context.check()?;
        let b = (middle - half * (PI * index as f64 / (slices - 1) as f64).cos()).exp();
        peak = sample.peak(context, b, peak.guess_at(b))?.ok_or_else(lost)?;
        found.push(region.slice(&peak, false)?);
    }
    found.push(region.slice(&last, !open_last)?);
    Ok(Contour { slices: found, open: [open_first, open_last] })
}

struct Region<'a> {
    context: &'a Context<'a>,
    sample: &'a Sample,
    level: f64,
}

impl Region<'_> {
    /// Where the ridge sinks to the level, about `reach` away in ln b, and whether it never does.
    fn end(&self, summit: Peak, reach: f64) -> Result<(Peak, bool)> {
        let (from, side, (least, most)) = (summit.b.ln(), reach.signum(), self.sample.limits());
        let search = Search {
            start: from + reach.clamp(-1.0, 1.0),
            limits: if side > 0.0 { (from, most.max(from)) } else { (least.min(from), from) },
            stride: reach.abs().min(1.0),
            tolerance: 1e-9 * reach.abs().min(1.0),
        };
        let mut peak = summit;
        let root = search.falling_root(|log_b| {
            let b = log_b.exp();
            peak = self.sample.peak(self.context, b, peak.guess_at(b))?.ok_or_else(lost)?;
            Ok((side * (peak.terms.value - self.level), side * b * peak.terms.b))
        })?;
        if root == Root::Lost { Err(lost()) } else { Ok((peak, matches!(root, Root::Beyond(_)))) }
    }

    fn slice(&self, peak: &Peak, is_tip: bool) -> Result<[f64; 3]> {
        let axis = self.sample.axis;
        let location = |side| -> Result<f64> {
            let a = if is_tip { peak.a } else { self.edge(peak, side)? };
            Ok(axis.centre + axis.unit * a / peak.b)
        };
        Ok([axis.unit / peak.b, location(-1.0)?, location(1.0)?])
    }

    fn edge(&self, peak: &Peak, side: f64) -> Result<f64> {
        let height = peak.terms.value - self.level;
        if height <= 0.0 {
            return Ok(peak.a);
        }
        let reach = (2.0 * height / peak.terms.aa.abs()).sqrt().min(10.0 + peak.a.abs());
        let search =
            Search { start: reach, limits: (0.0, f64::INFINITY), stride: reach, tolerance: 1e-6 * reach };
        let root = search.falling_root(|distance| {
            let terms = self.sample.terms(self.context, peak.a + side * distance, peak.b)?;
            Ok((terms.value - self.level, side * terms.a))
        })?;
        match root {
            Root::At(distance) | Root::Beyond(distance) => Ok(peak.a + side * distance),
            Root::Lost => Err(lost()),
        }
    }
}

fn lost() -> Error {
    Error::NoSolution(
        "the likelihood is too flat to trace profile bounds; fix the shape, or use Wald bounds".into(),
    )
}
