//! The Weibull log-likelihood of any mix of rows. With y = ln t, the cumulative hazard is H = e^z.
//!
//! Each row survives from its entry to its lower end, and may then fail there or within an interval. The
//! hazard gathered over a stretch is H(end)·(1 − e^(−b·width)), which never subtracts near-equal numbers.

use pulp::{Arch, Simd, WithSimd};

use super::rows::{Row, Rows};
use super::terms::Terms;
use crate::vector::{PADDING, Vector, registers, scalar};

/// Scores are held within these. The likelihood is hopeless above, and linear in z below.
const MOST_SCORE: f64 = 300.0;
const LEAST_SCORE: f64 = -600.0;
/// The width of a stretch that starts at age 0: finite, so that 0 times it is 0.
const ENDLESS: f64 = 1e30;

const SURVIVED_FROM_NEW: usize = 0;
const SURVIVED: usize = 1;
const FAILED_WITHIN: usize = 2;

/// Stretches of age of one kind: y at the end, the width in y, and the number of units.
#[derive(Default)]
struct Stretches {
    y: Vec<f64>,
    width: Vec<f64>,
    count: Vec<f64>,
}

/// Some rows, with their logarithms taken once.
pub struct Block {
    kinds: [Stretches; 3],
    exact: ExactFailures,
    centre: f64,
}

/// The sums that the log-hazards of exact failures depend on.
#[derive(Default, Clone, Copy)]
pub struct ExactFailures {
    pub count: f64,
    pub sum_y: f64,
}

impl ExactFailures {
    /// Σ ln h, where ln h = ln b + z − ln t.
    pub fn terms(&self, centre: f64, a: f64, b: f64) -> Terms {
        let linear =
            Terms { value: (b - 1.0) * self.sum_y, a: -self.count, b: self.sum_y, ..Terms::default() };
        Terms::of_log_b(b, -a - centre) * self.count + linear
    }

    /// A failure at age 0 has a likelihood only when b is 1, and then its y drops out.
    fn of(row: &Row, centre: f64) -> Self {
        let y = if row.lower > 0.0 { row.lower.ln() - centre } else { 0.0 };
        Self { count: row.count, sum_y: row.count * y }
    }
}

/// Calls `take(kind, start, end)` for each stretch of a row.
#[inline(always)]
fn stretches_of(row: &Row, mut take: impl FnMut(usize, f64, f64)) {
    if row.lower > row.entry {
        take(if row.entry > 0.0 { SURVIVED } else { SURVIVED_FROM_NEW }, row.entry, row.lower);
    }
    if row.failed() && !row.is_exact() {
        take(FAILED_WITHIN, row.lower, row.upper);
    }
}

impl Block {
    pub fn new(rows: Rows, centre: f64) -> Self {
        let mut block = Self { kinds: Default::default(), exact: ExactFailures::default(), centre };
        let room = rows.len() + PADDING;
        for index in 0..rows.len() {
            let row = rows.get(index);
            if row.count == 0.0 {
                continue;
            }
            stretches_of(
                &row,
                #[inline(always)]
                |kind, start, end| block.kinds[kind].push(kind, start, end, row.count, room),
            );
            if row.is_exact() {
                let failure = ExactFailures::of(&row, centre);
                block.exact.count += failure.count;
                block.exact.sum_y += failure.sum_y;
            }
        }
        for (kind, stretches) in block.kinds.iter_mut().enumerate() {
            while !stretches.y.len().is_multiple_of(PADDING) {
                stretches.push(kind, 0.0, stretches.y[0], 0.0, room);
            }
            Arch::new().dispatch(TakeLogarithms { stretches, centre });
        }
        block
    }

    pub fn terms(&self, a: f64, b: f64) -> Terms {
        self.exact.terms(self.centre, a, b) + Arch::new().dispatch(SumTerms { block: self, a, b })
    }
}

/// One row, with its logarithms taken once.
pub struct Observation {
    /// The kind, y and width of the stretch survived, and of the one failed within.
    stretches: [Option<(usize, f64, f64)>; 2],
    exact: ExactFailures,
    centre: f64,
    count: f64,
}

impl Observation {
    pub fn new(row: &Row, centre: f64) -> Self {
        let mut stretches = [None; 2];
        stretches_of(row, |kind, start, end| {
            let width = if start > 0.0 { log_width(scalar(start), scalar(end)).1 } else { ENDLESS };
            stretches[usize::from(kind == FAILED_WITHIN)] = Some((kind, end.ln() - centre, width));
        });
        let exact = if row.is_exact() { ExactFailures::of(row, centre) } else { ExactFailures::default() };
        Self { stretches, exact, centre, count: row.count }
    }

    pub fn terms(&self, a: f64, b: f64) -> Terms {
        let mut sum =
            if self.exact.count > 0.0 { self.exact.terms(self.centre, a, b) } else { Terms::default() };
        for &(kind, y, width) in self.stretches.iter().flatten() {
            let terms = stretch(kind, scalar(y), scalar(width), a, b).to_array().map(Vector::sum);
            sum = sum + Terms::from_array(terms) * self.count;
        }
        sum
    }

    /// The value alone, which is much cheaper.
    #[inline(always)]
    pub fn value(&self, a: f64, b: f64, log_b: f64) -> f64 {
        let mut sum = self.exact.count * (log_b - a - self.centre) + (b - 1.0) * self.exact.sum_y;
        for &(kind, y, width) in self.stretches.iter().flatten() {
            let end = (b * y - a).min(MOST_SCORE).exp();
            let gathered = if width == ENDLESS { end } else { -end * (-b * width).exp_m1() };
            sum += self.count * if kind == FAILED_WITHIN { (-(-gathered).exp_m1()).ln() } else { -gathered };
        }
        sum
    }
}

impl Stretches {
    /// Holds the ages themselves until [`TakeLogarithms`] has run.
    #[inline(always)]
    fn push(&mut self, kind: usize, start: f64, end: f64, count: f64, room: usize) {
        if self.y.is_empty() {
            self.y.reserve_exact(room);
            self.count.reserve_exact(room);
            self.width.reserve_exact(if kind == SURVIVED_FROM_NEW { 0 } else { room });
        }
        self.y.push(end);
        self.count.push(count);
        if kind != SURVIVED_FROM_NEW {
            self.width.push(start);
        }
    }

    #[inline(always)]
    fn add_terms<S: Simd>(&self, simd: S, kind: usize, a: f64, b: f64, sums: &mut [Vector<S>; 6]) {
        let widths = registers::<S>(if kind == SURVIVED_FROM_NEW { &self.y } else { &self.width });
        for ((&y, &width), &count) in
            registers::<S>(&self.y).iter().zip(widths).zip(registers::<S>(&self.count))
        {
            let terms = stretch(kind, Vector(simd, y), Vector(simd, width), a, b).to_array();
            for i in 0..terms.len() {
                sums[i] = terms[i].mul_add(Vector(simd, count), sums[i]);
            }
        }
    }
}

#[inline(always)]
fn log_width<S: Simd>(start: Vector<S>, end: Vector<S>) -> Vector<S> {
    let growth = (end - start) / start;
    growth.if_below(f64::INFINITY, growth.ln_1p(), growth.all(ENDLESS))
}

/// The terms of one stretch. They are functions of u = ln(hazard gathered), so the chain rule is shared.
#[inline(always)]
fn stretch<S: Simd>(kind: usize, y: Vector<S>, width: Vector<S>, a: f64, b: f64) -> Terms<Vector<S>> {
    let z = y.mul_add(y.all(b), y.all(-a)).min(y.all(MOST_SCORE));
    if kind == SURVIVED_FROM_NEW {
        let hazard = z.exp();
        let moment = hazard * y;
        return Terms { value: -hazard, a: hazard, b: -moment, aa: -hazard, ab: moment, bb: -moment * y };
    }
    let (share_before, minus_share) = (width * -b).exp_and_exp_m1();
    let stretched = width / -minus_share;
    let pull = stretched * share_before;
    let (u_b, u_bb) = (y + pull, -pull * stretched);
    let held = z.max(y.all(LEAST_SCORE));
    let gathered = held.exp() * -minus_share;
    let (value, slope, curvature) = if kind == SURVIVED {
        (-gathered, -gathered, -gathered)
    } else {
        let (survival, minus_failure) = (-gathered).exp_and_exp_m1();
        let failure = -minus_failure;
        let slope = gathered * survival / failure;
        // 1 − survival is rounded, and a huge count would magnify what that loses.
        let lost = survival.if_below(0.5, (y.all(1.0) - failure) - survival, y.all(0.0));
        (failure.ln() + lost + (z - held), slope, slope * (y.all(1.0) - gathered - slope))
    };
    let bend = curvature * u_b;
    Terms { value, a: -slope, b: slope * u_b, aa: curvature, ab: -bend, bb: bend.mul_add(u_b, slope * u_bb) }
}

struct TakeLogarithms<'a> {
    stretches: &'a mut Stretches,
    centre: f64,
}

impl WithSimd for TakeLogarithms<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ends = S::as_mut_simd_f64s(&mut self.stretches.y).0;
        for (start, &end) in S::as_mut_simd_f64s(&mut self.stretches.width).0.iter_mut().zip(&*ends) {
            *start = log_width(Vector(simd, *start), Vector(simd, end)).1;
        }
        for end in ends {
            *end = (Vector(simd, *end).ln() - self.centre).1;
        }
    }
}

struct SumTerms<'a> {
    block: &'a Block,
    a: f64,
    b: f64,
}

impl WithSimd for SumTerms<'_> {
    type Output = Terms;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Terms {
        let Self { block: Block { kinds, .. }, a, b } = self;
        let mut sums = [Vector::splat(simd, 0.0); 6];
        kinds[SURVIVED_FROM_NEW].add_terms(simd, SURVIVED_FROM_NEW, a, b, &mut sums);
        kinds[SURVIVED].add_terms(simd, SURVIVED, a, b, &mut sums);
        kinds[FAILED_WITHIN].add_terms(simd, FAILED_WITHIN, a, b, &mut sums);
        let mut totals = [0.0; 6];
        for i in 0..totals.len() {
            totals[i] = sums[i].sum();
        }
        Terms::from_array(totals)
    }
}
