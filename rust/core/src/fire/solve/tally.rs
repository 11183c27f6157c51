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
    pub received: Vec<f64>,
    /// `None` when exact.
    pub samples: Option<u64>,
}

impl Losses {
    pub(crate) fn none(compartments: usize) -> Self {
        let zeros = vec![0.0; compartments];
        Self { total: Estimate::default(), caused: zeros.clone(), received: zeros, samples: None }
    }

    pub(crate) fn add(&mut self, share: Share) {
        for (caused, amount) in self.caused[share.origins].iter_mut().zip(share.caused) {
            *caused += amount;
        }
        for (target, amount) in share.received {
            self.received[target as usize] += amount;
        }
    }
}

/// What a run of origins adds to the losses.
pub(crate) struct Share {
    origins: Range<usize>,
    caused: Vec<f64>,
    received: Vec<(u32, f64)>,
}

pub(crate) struct Tally<'a> {
    layout: &'a Layout,
    caused: Vec<f64>,
    received: Sparse<f64>,
}

impl<'a> Tally<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, caused: Vec::new(), received: Sparse::new(layout.len()) }
    }

    /// Counts the next origin, given the probability that its fire reaches each compartment.
    #[inline(always)]
    pub fn count(&mut self, origin: u32, reached: impl Iterator<Item = (u32, f64)>) {
        let fires = self.layout.escaping[origin as usize];
        let mut caused = 0.0;
        for (target, probability) in reached.filter(|&(target, _)| target != origin) {
            let loss = fires * probability * self.layout.worth[target as usize];
            caused += loss;
            self.received.add(target, loss);
        }
        self.caused.push(caused);
    }

    /// Everything counted since the last share, which must be these origins.
    pub fn share(&mut self, origins: Range<usize>) -> Share {
        Share { origins, caused: std::mem::take(&mut self.caused), received: self.received.take() }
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
    scratch: impl Fn() -> S + Sync,
    count: impl Fn(&mut S, u32, &mut Tally) -> Result<()> + Sync,
) -> Result<Losses> {
    let shares = context.map_with(
        pieces(layout.len()),
        || (scratch(), Tally::new(layout)),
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
