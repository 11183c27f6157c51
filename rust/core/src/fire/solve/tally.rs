//! Adding up losses over the origins, in an order that does not depend on the threads.

use std::ops::Range;

use super::sparse::Sparse;
use crate::fire::model::layout::Layout;
use crate::{Context, Result};

const LEAST_ORIGINS_PER_PIECE: usize = 96;
const MOST_PIECES: usize = 32;

/// A figure, and its standard error: 0 when it is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
}

impl Estimate {
    pub(crate) fn exact(value: f64) -> Self {
        Self { value, standard_error: 0.0 }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, standard_error: self.standard_error * factor.abs() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Losses {
    pub total: Estimate,
    pub caused: Vec<f64>,
    /// Per compartment, the fires that reach it from elsewhere.
    pub arrivals: Vec<f64>,
    /// `None` when exact.
    pub samples: Option<u64>,
}

impl Losses {
    pub(crate) fn none(compartments: usize) -> Self {
        let zeros = vec![0.0; compartments];
        Self { total: Estimate::default(), caused: zeros.clone(), arrivals: zeros, samples: None }
    }

    pub(crate) fn add(&mut self, share: Share) {
        for (caused, amount) in self.caused[share.origins].iter_mut().zip(share.caused) {
            *caused += amount;
        }
        for (target, amount) in share.arrivals {
            self.arrivals[target as usize] += amount;
        }
    }

    /// Lifts sampled figures to known lower bounds, and keeps the parts adding up to the total.
    pub(crate) fn raise_to(&mut self, least: &Self, worth: &[f64]) {
        self.total.value = self.total.value.max(least.total.value);
        let spare = self.total.value - least.total.value;
        let raise = |values: &mut [f64], least: &[f64], weight: &dyn Fn(usize) -> f64| {
            if values.iter().zip(least).all(|(value, least)| value >= least) {
                return;
            }
            let excess: f64 =
                (0..values.len()).map(|at| (values[at] - least[at]).max(0.0) * weight(at)).sum();
            let kept = if excess > 0.0 { spare / excess } else { 0.0 };
            for (value, least) in values.iter_mut().zip(least) {
                *value = least + (*value - least).max(0.0) * kept;
            }
        };
        raise(&mut self.caused, &least.caused, &|_| 1.0);
        raise(&mut self.arrivals, &least.arrivals, &|room| worth[room]);
    }
}

/// What a run of origins adds to the losses.
pub(crate) struct Share {
    origins: Range<usize>,
    caused: Vec<f64>,
    arrivals: Vec<(u32, f64)>,
}

pub(crate) struct Tally<'a> {
    layout: &'a Layout,
    fires: &'a [f64],
    caused: Vec<f64>,
    arrivals: Sparse<f64>,
}

impl<'a> Tally<'a> {
    pub fn new(layout: &'a Layout, fires: &'a [f64]) -> Self {
        Self { layout, fires, caused: Vec::new(), arrivals: Sparse::new(layout.len()) }
    }

    /// Counts the next origin, given the probability that its fire reaches each compartment.
    #[inline(always)]
    pub fn count(&mut self, origin: u32, reached: impl Iterator<Item = (u32, f64)>) {
        let fires = self.fires[origin as usize];
        let mut caused = 0.0;
        for (target, probability) in reached.filter(|&(target, _)| target != origin) {
            caused += fires * probability * self.layout.worth[target as usize];
            self.arrivals.add(target, fires * probability);
        }
        self.caused.push(caused);
    }

    /// Everything counted since the last share, which must be these origins.
    pub fn share(&mut self, origins: Range<usize>) -> Share {
        Share { origins, caused: std::mem::take(&mut self.caused), arrivals: self.arrivals.take() }
    }
}

/// The origins, cut into pieces of work.
pub(crate) fn pieces(origins: usize) -> impl ExactSizeIterator<Item = Range<usize>> + Clone + Send {
    let size = origins.div_ceil(MOST_PIECES).max(LEAST_ORIGINS_PER_PIECE);
    (0..origins).step_by(size).map(move |start| start..origins.min(start + size))
}

/// Exact losses, where `count` gives one origin to the tally.
pub(crate) fn exact_losses<S>(
    context: &Context,
    layout: &Layout,
    fires: &[f64],
    scratch: impl Fn() -> S + Sync,
    count: impl Fn(&mut S, u32, &mut Tally) -> Result<()> + Sync,
) -> Result<Losses> {
    let shares = context.map_with(
        pieces(layout.len()),
        || (scratch(), Tally::new(layout, fires)),
        |(space, tally), origins| {
            for origin in origins.clone() {
                if origin % 16 == 15 {
                    context.check()?;
                }
                count(space, origin as u32, tally)?;
            }
            Ok(tally.share(origins))
        },
    )?;
    let mut losses = Losses::none(layout.len());
    shares.into_iter().for_each(|share| losses.add(share));
    losses.total = Estimate::exact(losses.caused.iter().sum());
    Ok(losses)
}

/// Sums over the origins of what `add` puts under each of `size` keys.
pub(crate) fn sum_by_key<S>(
    context: &Context,
    origins: usize,
    size: usize,
    scratch: impl Fn() -> S + Sync,
    add: impl Fn(&mut S, u32, &mut Sparse<f64>) -> Result<()> + Sync,
) -> Result<Vec<f64>> {
    let parts = context.map_with(
        pieces(origins),
        || (scratch(), Sparse::new(size)),
        |(space, sums), origins| {
            for origin in origins {
                context.check()?;
                add(space, origin as u32, sums)?;
            }
            Ok(sums.take())
        },
    )?;
    let mut sums = vec![0.0; size];
    parts.into_iter().flatten().for_each(|(key, amount)| sums[key as usize] += amount);
    Ok(sums)
}
