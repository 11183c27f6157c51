//! The level that buildings share, and how far they lie from it.

use super::concave::{Peak, Point, Posterior};
use super::curve::Curve;
use super::fleet::Fleet;
use super::spread::{OF_BUILDINGS, Spread};
use crate::{Context, Result};

const BUILDINGS_PER_PIECE: usize = 512;

pub struct Estate {
    pub curves: Vec<Curve>,
    /// The prior of the shared rate is a power of it: Jeffreys's ½, rising to the 1 that gives the usual
    /// bound where nothing has failed.
    pub power: f64,
    pub start: f64,
}

impl Estate {
    pub fn new(fleet: &Fleet, curves: Vec<Curve>, start: f64) -> Self {
        Self { curves, power: 0.5 + 0.5 / (fleet.failures + 1.0), start }
    }

    /// The logarithm of the shared level's density.
    pub fn density(&self, context: &Context, level: f64, building_sd: f64) -> Point {
        let piece = |curves: &[Curve]| {
            let mut sum = Point::default();
            for curve in curves {
                sum += Posterior::new(|own| curve.likelihood(own), level, building_sd).marginal;
            }
            sum
        };
        // The last term keeps the prior of the shared rate from favouring a spread.
        let tilt = (self.power * building_sd).powi(2) / (2 * self.curves.len()) as f64;
        let mut sum = Point { value: self.power * level - tilt, slope: self.power, curvature: 0.0 };
        if self.curves.len() <= BUILDINGS_PER_PIECE {
            sum += piece(&self.curves);
        } else if let Ok(pieces) = context.map(self.curves.chunks(BUILDINGS_PER_PIECE), |c| Ok(piece(c))) {
            pieces.into_iter().for_each(|piece| sum += piece);
        }
        sum
    }

    pub fn peak(&self, context: &Context, building_sd: f64, start: f64) -> Result<Peak> {
        let peak = Peak::find(|level| self.density(context, level, building_sd), start, 0.03);
        context.check().map(|()| peak)
    }

    pub fn spread(&self, context: &Context, may_differ: bool) -> Result<Spread<Peak>> {
        let mut start = self.start;
        if !may_differ {
            let peak = self.peak(context, 0.0, start)?;
            return Ok(Spread::none(peak.log_mass(), peak));
        }
        Spread::find(&OF_BUILDINGS, |sd| {
            let peak = self.peak(context, sd, start)?;
            start = peak.at;
            Ok((peak.log_mass(), peak))
        })
    }
}
