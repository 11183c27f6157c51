//! Rows made ready for evaluating their log-likelihood many times.

use std::ops::Add;

use super::root::{Root, Search};
use super::rows::{Row, Rows, Survey};
use super::terms::{Axis, Family, Terms};
use super::{normal, weibull};
use crate::{Context, Error, Result};

const ROWS_PER_BLOCK: usize = 2048;
const ROWS_FOR_CENTRE: usize = 256;
/// The least and greatest change of score across all the data that a search will consider.
const SCORE_RANGE: (f64, f64) = (1e-4, 1e13);

enum Block {
    Weibull(Box<weibull::Block>),
    Normal(Vec<normal::Observation>),
}

pub struct Sample {
    pub axis: Axis,
    /// The range of y that the ages cover.
    pub range: f64,
    blocks: Vec<Block>,
}

/// The log-likelihood at its maximum over a, for one b.
#[derive(Clone, Copy)]
pub struct Peak {
    pub a: f64,
    pub b: f64,
    pub terms: Terms,
}

impl Peak {
    /// Where the peak should lie at another b: along the ridge if that is near, else at the same location.
    pub fn guess_at(&self, b: f64) -> f64 {
        let along = self.a - (b - self.b) * self.terms.ab / self.terms.aa;
        if along.is_finite() { along } else { self.a * b / self.b }
    }
}

impl Sample {
    /// Needs a failure among the rows.
    pub fn new(context: &Context, rows: Rows, family: Family, survey: &Survey) -> Result<Self> {
        let (axis, range) = axis_for(rows, family, survey);
        let block = |rows: Rows| match family {
            Family::Weibull => Block::Weibull(Box::new(weibull::Block::new(rows, axis.centre))),
            _ => Block::Normal(rows.iter().map(|row| normal::Observation::new(&row, &axis)).collect()),
        };
        let blocks = context.map(rows.chunks(ROWS_PER_BLOCK), |chunk| Ok(block(chunk)))?;
        Ok(Self { axis, range, blocks })
    }

    /// The limits of ln b.
    pub fn limits(&self) -> (f64, f64) {
        ((SCORE_RANGE.0 / self.range).ln(), (SCORE_RANGE.1 / self.range).ln())
    }

    pub fn terms(&self, context: &Context, a: f64, b: f64) -> Result<Terms> {
        let of_block = |block: &Block| match block {
            Block::Weibull(block) => block.terms(a, b),
            Block::Normal(rows) => rows.iter().map(|row| row.terms(a, b)).fold(Terms::default(), Add::add),
        };
        if let [only] = &self.blocks[..] {
            return Ok(of_block(only));
        }
        let parts = context.map(self.blocks.iter(), |block| Ok(of_block(block)))?;
        Ok(parts.into_iter().fold(Terms::default(), Add::add))
    }

    pub fn peak(&self, context: &Context, b: f64, start: f64) -> Result<Option<Peak>> {
        let (mut last, mut terms) = (start, Terms::default());
        let search = Search { start, limits: Search::UNLIMITED, stride: 2.0, tolerance: 1e-7 };
        let root = search.falling_root(|a| {
            (last, terms) = (a, self.terms(context, a, b)?);
            Ok((terms.a, terms.aa))
        })?;
        let Root::At(a) = root else { return Ok(None) };
        terms.value += 0.5 * terms.a * (a - last);
        terms.b += terms.ab * (a - last);
        Ok(Some(Peak { a, b, terms }))
    }
}

/// An axis centred among the failures, which keeps the second derivatives well conditioned.
fn axis_for(rows: Rows, family: Family, survey: &Survey) -> (Axis, f64) {
    let plain = Axis::plain(family);
    let last = survey.last_alive;
    let first = if survey.first_failed > 0.0 { survey.first_failed.min(last) } else { survey.least };
    let typical = |row: &Row| {
        let age = (0.5 * row.lower + 0.5 * row.upper).min(last).max(first);
        if family == Family::Normal { age } else { age.ln() }
    };
    let seed = Row { lower: first, upper: first, count: 1.0, entry: 0.0 };
    let (mut centre, mut count) = (typical(&seed), 0.0);
    for row in rows.spread(ROWS_FOR_CENTRE).map(|i| rows.get(i)).filter(|row| row.failed() && row.count > 0.0)
    {
        count += row.count;
        centre += (typical(&row) - centre) * (row.count / count);
    }
    if family == Family::Normal {
        let least = survey.least.min(survey.first_failed);
        return (Axis { family, centre, unit: survey.greatest.min(1e3 * last) - least }, 1.0);
    }
    let range = plain.y(survey.greatest) - plain.y(survey.least);
    (Axis { centre, ..plain }, if range > 0.0 { range } else { 1.0 })
}

/// One row of any family.
pub enum Observation {
    Empty,
    Weibull(weibull::Observation),
    Normal(normal::Observation),
}

impl Observation {
    pub fn new(row: &Row, axis: &Axis) -> Self {
        match axis.family {
            _ if row.count == 0.0 => Self::Empty,
            Family::Weibull => Self::Weibull(weibull::Observation::new(row, axis.centre)),
            _ => Self::Normal(normal::Observation::new(row, axis)),
        }
    }

    pub fn terms(&self, a: f64, b: f64) -> Terms {
        match self {
            Self::Empty => Terms::default(),
            Self::Weibull(row) => row.terms(a, b),
            Self::Normal(row) => row.terms(a, b),
        }
    }

    #[inline(always)]
    pub fn value(&self, a: f64, b: f64, log_b: f64) -> f64 {
        match self {
            Self::Empty => 0.0,
            Self::Weibull(row) => row.value(a, b, log_b),
            Self::Normal(row) => row.terms(a, b).value,
        }
    }
}

/// Each row's log-likelihood and its derivatives (a, b, aa, ab, bb), at its own `a`, and its own or a common `b` > 0.
pub fn row_terms(
    context: &Context,
    rows: Rows,
    axis: Axis,
    a: &[f64],
    b: &[f64],
    out: &mut [f64],
) -> Result<()> {
    if a.len() != rows.len() || ![1, a.len()].contains(&b.len()) || out.len() != 6 * rows.len() {
        return Err(Error::Input("one location is needed for each row".into()));
    }
    let outputs = out.as_chunks_mut::<6>().0.chunks_mut(ROWS_PER_BLOCK);
    let pieces = rows.chunks(ROWS_PER_BLOCK).zip(a.chunks(ROWS_PER_BLOCK)).zip(outputs);
    context.map(pieces.enumerate(), |(piece, ((rows, a), out))| {
        for (index, (&a, out)) in a.iter().zip(out).enumerate() {
            let b = b[(piece * ROWS_PER_BLOCK + index).min(b.len() - 1)];
            *out = Observation::new(&rows.get(index), &axis).terms(a, b).to_array();
        }
        Ok(())
    })?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn derivatives_match_differences(
            family in prop::sample::select(vec![Family::Weibull, Family::Lognormal, Family::Normal]),
            lower in prop_oneof![Just(0.0), 0.1..3.0],
            width in prop_oneof![Just(0.0), Just(f64::INFINITY), 1e-9..1e-2, 0.01..5.0],
            entered in prop_oneof![Just(0.0), 0.1..0.9],
            a in -3.0..8.0,
            b in 0.2..4.0,
        ) {
            prop_assume!(lower + width > 0.0);
            let (ends, entry) = ([[lower], [lower + width]], [entered * lower]);
            let rows = Rows::new(&ends[0], &[1], Some(&ends[1]), None, Some(&entry)).unwrap();
            let at = |a: f64, b: f64| {
                let mut out = [0.0; 6];
                row_terms(&Context::serial(), rows, Axis::plain(family), &[a], &[b], &mut out).unwrap();
                Terms::from_array(out)
            };
            let alone = Observation::new(&rows.get(0), &Axis::plain(family)).value(a, b, f64::ln(b));
            prop_assert!((alone - at(a, b).value).abs() < 1e-9 * (1.0 + alone.abs()));
            let step = 1e-5;
            let along_a = (at(a + step, b) + at(a - step, b) * -1.0) * (0.5 / step);
            let along_b = (at(a, b + step) + at(a, b - step) * -1.0) * (0.5 / step);
            let differences = [along_a.value, along_b.value, along_a.a, along_a.b, along_b.b];
            for (found, expected) in at(a, b).to_array()[1..].iter().zip(differences) {
                prop_assert!((found - expected).abs() < 1e-5 * (1.0 + expected.abs()), "{found} {expected}");
            }
        }
    }
}
