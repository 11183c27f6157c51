//! Days at risk, weighted by a trend and by each device's covariates.

use std::ops::Range;

use super::fleet::{Device, Fleet, Span};
use crate::{Context, Result};

const DEVICES_PER_PIECE: usize = 2048;

/// What a rate changes with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    Constant,
    /// A power of the age.
    Age,
    /// A power of the time since the device's first inspection.
    FirstInspection,
    /// A power of the time since the last repair.
    Repair,
    /// An exponential of the date.
    Calendar,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trend {
    pub clock: Clock,
    /// The power, which is the Weibull shape less 1; or the logarithm of the rise over the log's period.
    pub slope: f64,
}

/// An exposure, with its logarithm's first two derivatives by the trend's slope.
#[derive(Debug, Clone, Copy)]
pub struct Weighted {
    pub days: f64,
    pub first: f64,
    pub second: f64,
}

impl Trend {
    pub const NONE: Self = Self { clock: Clock::Constant, slope: 0.0 };

    /// A span's start and end on the scale on which the rate is an exponential; the exponent; days per unit.
    fn scaled(&self, fleet: &Fleet, device: &Device, span: &Span) -> ([f64; 2], f64, f64) {
        let (first, last) = fleet.period;
        let origin = match self.clock {
            Clock::Age => device.installed,
            Clock::FirstInspection => device.first_day,
            Clock::Repair => span.renewed,
            Clock::Constant | Clock::Calendar => {
                let ends = [span.start, span.end].map(|day| (day - (first + last) / 2.0) / (last - first));
                return (ends, self.slope, last - first);
            }
        };
        let ends = [span.start, span.end].map(|day| (((day - origin).max(0.0) + 0.5) / (last - first)).ln());
        (ends, self.slope + 1.0, last - first)
    }

    pub(super) fn days(&self, fleet: &Fleet, device: &Device, span: &Span) -> f64 {
        if self.clock == Clock::Constant {
            return span.end - span.start;
        }
        let ([start, end], exponent, unit) = self.scaled(fleet, device, span);
        let rise = exponent * (end - start);
        unit * (exponent * start).exp() * (end - start) * if rise == 0.0 { 1.0 } else { rise.exp_m1() / rise }
    }

    pub(super) fn weighted(&self, fleet: &Fleet, device: &Device, span: &Span) -> Weighted {
        let days = self.days(fleet, device, span);
        if self.clock == Clock::Constant {
            return Weighted { days, first: 0.0, second: 0.0 };
        }
        // The mean and variance of an exponential density cut off at both ends.
        let ([start, end], exponent, _) = self.scaled(fleet, device, span);
        let half = (end - start) / 2.0;
        let x = exponent * half;
        let (mean, variance) = if x.abs() < 0.02 {
            (x / 3.0, 1.0 / 3.0)
        } else {
            let coth = 1.0 / x.tanh();
            (coth - 1.0 / x, 1.0 / (x * x) + 1.0 - coth * coth)
        };
        Weighted { days, first: start + half * (1.0 + mean), second: half * half * variance }
    }

    /// Roughly, the failures in a horizon in which repairs renew the device, over those if they did not: the
    /// first failure, and those of a new device in the time then left.
    fn renewal_factor(&self, fleet: &Fleet, device: usize, rate: f64, rate_ahead: f64, days: f64) -> f64 {
        let (unrenewed, root) = (rate_ahead * days, 1.0 / (1.0 + self.slope.max(0.0)));
        let left = Span {
            start: 0.0,
            end: days * (1.0 - 1.0 / (2.0 + unrenewed.powf(root))),
            renewed: 0.0,
            failures: 0.0,
        };
        let later = rate * self.days(fleet, &fleet.devices[device], &left);
        (-(-unrenewed).exp_m1() * (1.0 + later.min(later.powf(root))) / unrenewed).min(1.0)
    }

    /// For a span that may lie past the log's end. Only an age is followed without limit: a rise with the
    /// date is carried on for a while and then held, and a fall is not counted on to go on.
    pub(super) fn days_ahead(&self, fleet: &Fleet, device: &Device, span: &Span) -> f64 {
        let (first, last) = fleet.period;
        let held_from = match self.clock {
            Clock::Constant | Clock::Age | Clock::Repair => f64::INFINITY,
            _ if self.slope < 0.0 => last,
            Clock::FirstInspection => last + (last - first),
            Clock::Calendar => last + (last - first) / 2.0,
        }
        .max(device.first_day + 1.0);
        let days = |start, end| self.days(fleet, device, &Span { start, end, ..*span });
        if span.end <= held_from {
            return days(span.start, span.end);
        }
        let split = held_from.max(span.start);
        days(span.start, split) + (span.end - split) * days(held_from - 1.0, held_from)
    }
}

/// The fixed part of the model.
#[derive(Debug, Clone, PartialEq)]
pub struct Effects {
    pub trend: Trend,
    pub coefficients: Vec<f64>,
}

impl Effects {
    pub(super) fn factor(&self, fleet: &Fleet, device: usize) -> f64 {
        let terms = self.coefficients.iter().zip(fleet.covariates_of(device)).map(|(beta, x)| beta * x);
        if self.coefficients.is_empty() { 1.0 } else { terms.sum::<f64>().clamp(-30.0, 30.0).exp() }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Failure {
    pub days: f64,
    pub count: f64,
}

/// All that a device's likelihood depends on.
pub struct Risk<'a> {
    pub survived: f64,
    pub failed: &'a [Failure],
    /// The mean weight of a day of the horizon.
    pub ahead: f64,
    /// The same up to the first failure, which differs where a repair renews the device.
    pub ahead_unrepaired: f64,
}

pub struct Exposures {
    pieces: Vec<Piece>,
    /// The logarithm of the fleet's crude rate.
    pub pooled: f64,
    /// The mean of the devices' `ahead`.
    pub ahead: f64,
}

#[derive(Default)]
struct Piece {
    devices: Vec<(f64, [f64; 2], Range<usize>)>,
    failed: Vec<Failure>,
    total: f64,
}

impl Exposures {
    pub fn new(context: &Context, fleet: &Fleet, effects: &Effects, horizon_days: f64) -> Result<Self> {
        // If every inspection found a failure, no rate is the likeliest. Half an interval survived gives one.
        let share_survived = if fleet.survived_days > 0.0 { 0.0 } else { 0.5 / fleet.failures };
        let mut pieces =
            context.map(fleet.devices.chunks(DEVICES_PER_PIECE).enumerate(), |(number, devices)| {
                let mut piece = Piece::default();
                for (device, at) in devices.iter().zip(number * DEVICES_PER_PIECE..) {
                    let (factor, first, mut survived) = (effects.factor(fleet, at), piece.failed.len(), 0.0);
                    for span in &fleet.spans[device.spans.clone()] {
                        let days = factor * effects.trend.days(fleet, device, span);
                        if span.failures > 0.0 {
                            piece.failed.push(Failure { days, count: span.failures });
                            piece.total += days * span.failures / 2.0;
                        }
                        survived +=
                            days * if span.failures > 0.0 { share_survived * span.failures } else { 1.0 };
                    }
                    let (start, renewed) = (device.last_day, device.renewed);
                    let horizon = Span { start, end: start + horizon_days, renewed, failures: 0.0 };
                    let ahead = factor * effects.trend.days_ahead(fleet, device, &horizon) / horizon_days;
                    piece.total += survived;
                    piece.devices.push((survived, [ahead; 2], first..piece.failed.len()));
                }
                Ok(piece)
            })?;
        let total: f64 = pieces.iter().map(|piece| piece.total).sum();
        let pooled = ((fleet.failures + 0.5) / total).ln();
        let mut ahead = 0.0;
        for (at, (_, weights, _)) in pieces.iter_mut().flat_map(|piece| &mut piece.devices).enumerate() {
            if effects.trend.clock == Clock::Repair && horizon_days > 1.0 {
                let rate = pooled.exp() * effects.factor(fleet, at);
                weights[0] *=
                    effects.trend.renewal_factor(fleet, at, rate, pooled.exp() * weights[1], horizon_days);
            }
            ahead += weights[0] / fleet.devices.len() as f64;
        }
        Ok(Self { pieces, pooled, ahead })
    }

    #[inline]
    pub fn of(&self, device: usize) -> Risk<'_> {
        let piece = &self.pieces[device / DEVICES_PER_PIECE];
        let (survived, ahead, failed) = &piece.devices[device % DEVICES_PER_PIECE];
        Risk {
            survived: *survived,
            failed: &piece.failed[failed.clone()],
            ahead: ahead[0],
            ahead_unrepaired: ahead[1],
        }
    }
}
