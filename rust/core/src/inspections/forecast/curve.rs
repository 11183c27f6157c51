//! A building's likelihood against its level: the logarithm of its devices' mean rate.
//!
//! However many devices there are, it bends on a scale of about 1. So it is worked out at whole steps and
//! interpolated, and nothing above this module visits a device to find a building's likelihood.

use std::collections::VecDeque;
use std::ops::Range;

use super::concave::Point;
use super::device::Rate;
use super::exposure::Exposures;
use super::fleet::Fleet;
use super::lanes::Lanes;
use crate::{Context, Result};

const DEVICES_PER_PIECE: usize = 512;
const BUILDINGS_PER_PIECE: usize = 64;
const LEAST_FOR_LANES: usize = 3;
const MOST_NODES: usize = 24;
/// A building with next to no evidence is followed this many steps above the fleet's rate.
const LEAST_REACH: usize = 5;

#[derive(Clone, Copy, Default)]
struct Node {
    point: Point,
    /// Summed over the devices.
    rate: Rate,
}

impl Node {
    fn add(&mut self, other: Self) {
        self.point += other.point;
        self.rate.mean += other.rate.mean;
        self.rate.slope += other.rate.slope;
        self.rate.variance += other.rate.variance;
    }
}

/// Some of a building's devices.
enum Piece {
    Lanes(Lanes),
    Single(Range<usize>),
}

pub struct Curve {
    first: f64,
    nodes: Vec<Node>,
}

pub struct Curves<'a> {
    pub fleet: &'a Fleet,
    pub exposures: &'a Exposures,
    pub device_sd: f64,
    pub with_rates: bool,
}

impl Curves<'_> {
    pub fn of_all(&self, context: &Context) -> Result<Vec<Curve>> {
        let size = if self.fleet.buildings.len() > 256 { BUILDINGS_PER_PIECE } else { 1 };
        let pieces = context.map(self.fleet.buildings.chunks(size), |buildings| {
            buildings.iter().map(|devices| self.of(context, devices)).collect::<Result<Vec<_>>>()
        })?;
        Ok(pieces.into_iter().flatten().collect())
    }

    fn of(&self, context: &Context, devices: &Range<usize>) -> Result<Curve> {
        let are_in_lanes = self.device_sd > 0.0 && !self.fleet.is_totals && devices.len() >= LEAST_FOR_LANES;
        let pieces: Vec<Piece> = (devices.clone().step_by(DEVICES_PER_PIECE))
            .map(|start| start..devices.end.min(start + DEVICES_PER_PIECE))
            .map(|own| {
                if are_in_lanes { Piece::Lanes(Lanes::new(self.exposures, own)) } else { Piece::Single(own) }
            })
            .collect();
        let mut first = self.exposures.pooled - 0.5;
        let mut nodes = VecDeque::from([self.node(context, &pieces, first)?]);
        while nodes.len() < MOST_NODES {
            let Point { slope, curvature, .. } = nodes[nodes.len() - 1].point;
            let is_past_peak = nodes.len() > 1 && -slope > 2.0 * (-curvature).sqrt();
            if is_past_peak || (nodes.len() >= LEAST_REACH && slope < 0.5) {
                break;
            }
            nodes.push_back(self.node(context, &pieces, first + nodes.len() as f64)?);
        }
        while nodes.len() < MOST_NODES && nodes[0].point.slope < 0.0 && nodes[0].point.curvature < -0.5 {
            first -= 1.0;
            nodes.push_front(self.node(context, &pieces, first)?);
        }
        Ok(Curve { first, nodes: nodes.into() })
    }

    fn node(&self, context: &Context, pieces: &[Piece], level: f64) -> Result<Node> {
        if let [piece] = pieces {
            return Ok(self.of_piece(piece, level));
        }
        let mut sum = Node::default();
        let nodes = context.map(pieces.iter(), |piece| Ok(self.of_piece(piece, level)))?;
        nodes.into_iter().for_each(|node| sum.add(node));
        Ok(sum)
    }

    fn of_piece(&self, piece: &Piece, level: f64) -> Node {
        let mut sum = Node::default();
        match piece {
            Piece::Lanes(lanes) => (sum.point, sum.rate) = lanes.sum(level, self.device_sd, self.with_rates),
            Piece::Single(devices) => {
                for risk in devices.clone().map(|device| self.exposures.of(device)) {
                    let posterior = risk.posterior(level, self.device_sd);
                    let rate = self.with_rates.then(|| risk.rate(&posterior, level, self.device_sd));
                    sum.add(Node { point: posterior.marginal, rate: rate.unwrap_or_default() });
                }
            }
        }
        sum
    }
}

impl Curve {
    /// The two nodes around a level, and its place from the first: outside 0 to 1 beyond the ends.
    #[inline]
    fn around(&self, level: f64) -> (&Node, &Node, f64) {
        let place = level - self.first;
        let left = (place as usize).min(self.nodes.len() - 2);
        (&self.nodes[left], &self.nodes[left + 1], place - left as f64)
    }

    /// Hermite's quintic between nodes, and the form of a Poisson likelihood beyond them.
    #[inline]
    pub fn likelihood(&self, level: f64) -> Point {
        let (left, right, t) = self.around(level);
        let (a, b) = (left.point, right.point);
        if !(0.0..=1.0).contains(&t) {
            let (end, past) = if t < 0.0 { (a, t) } else { (b, t - 1.0) };
            let grown = end.curvature * past.min(50.0).exp_m1();
            let value = end.value + (end.slope - end.curvature) * past + grown;
            return Point { value, slope: end.slope + grown, curvature: end.curvature + grown };
        }
        let value = b.value - a.value - a.slope - a.curvature / 2.0;
        let (slope, bend) = (b.slope - a.slope - a.curvature, b.curvature - a.curvature);
        let c3 = 10.0 * value - 4.0 * slope + bend / 2.0;
        let c4 = -15.0 * value + 7.0 * slope - bend;
        let c5 = 6.0 * value - 3.0 * slope + bend / 2.0;
        Point {
            value: a.value + t * (a.slope + t * (a.curvature / 2.0 + t * (c3 + t * (c4 + t * c5)))),
            slope: a.slope + t * (a.curvature + t * (3.0 * c3 + t * (4.0 * c4 + t * 5.0 * c5))),
            curvature: a.curvature + t * (6.0 * c3 + t * (12.0 * c4 + t * 20.0 * c5)),
        }
    }

    /// The sum of the devices' rates at a level, as a lognormal variable at its normal quantile `z`.
    pub fn total_rate(&self, level: f64, z: f64) -> f64 {
        let (left, right, place) = self.around(level);
        let (a, b, t) = (left.rate, right.rate, place.clamp(0.0, 1.0));
        let (rise, [from, to]) = ((b.mean / a.mean).ln(), [a, b].map(|rate| rate.slope / rate.mean));
        let inside = t * (from + t * (3.0 * rise - 2.0 * from - to + t * (from + to - 2.0 * rise)));
        let beyond = (place - t) * if place < 0.0 { from } else { to };
        let relative = (1.0 - t) * a.variance / (a.mean * a.mean) + t * b.variance / (b.mean * b.mean);
        let variance = relative.ln_1p();
        a.mean * (inside + beyond + z * variance.sqrt() - variance / 2.0).exp()
    }
}
