//! The loss as a formula in the probabilities of a few classes of link, for sweeps.
//!
//! A route's probability is a product of powers of those probabilities. For each pair of compartments,
//! the products that could ever be the largest are found once. Most pairs share theirs, so the whole
//! building comes down to a short sum of maxima, which follows the best route wherever it goes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use super::bdd::{ALWAYS, LEAVES, NEVER, Node};
use super::exact::Bdds;
use super::sparse::Sparse;
use super::tally::pieces;
use crate::fire::model::graph::Reach;
use crate::{Context, Error, Result};

/// Scenarios worked side by side.
pub(crate) const WIDTH: usize = 32;
pub(crate) type Row = [f64; WIDTH];

/// Powers are packed a byte to a class, with each top bit kept clear for comparing them.
const MOST_CLASSES: usize = 16;
const TOP_BITS: u128 = u128::from_ne_bytes([0x80; 16]);
const MOST_COMPARISONS_OF_ONE_ORIGIN: usize = 20_000_000;
/// Rows of working space, at 256 bytes each.
const MOST_ROWS: usize = 400_000;

/// A link's probability in a sweep.
#[derive(Clone, Copy)]
pub(crate) enum Factor {
    Fixed(f64),
    Class(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Product {
    powers: u128,
    /// The bits of the fixed links' product.
    constant: u64,
}

impl Product {
    const ONE: Self = Self { powers: 0, constant: 1f64.to_bits() };

    fn times(self, factor: Factor) -> Self {
        match factor {
            Factor::Fixed(open) => {
                Self { constant: (f64::from_bits(self.constant) * open).to_bits(), ..self }
            }
            Factor::Class(class) => Self { powers: self.powers + (1 << (8 * class)), ..self },
        }
    }

    /// At least as likely as `other` in every scenario.
    fn covers(&self, other: &Self) -> bool {
        self.constant >= other.constant && ((other.powers | TOP_BITS) - self.powers) & TOP_BITS == TOP_BITS
    }

    fn degree(&self) -> u32 {
        self.powers.to_ne_bytes().iter().map(|&power| u32::from(power)).sum()
    }
}

/// Adds a product to those that none covers, and says whether it was new.
fn admit(front: &mut Vec<Product>, product: Product) -> bool {
    let is_new = !front.iter().any(|known| known.covers(&product));
    if is_new {
        front.retain(|known| !product.covers(known));
        front.push(product);
    }
    is_new
}

/// The weight of the pairs that share each set of products.
type Terms = FxHashMap<Vec<Product>, f64>;

fn add_terms(
    context: &Context,
    reach: Reach,
    factors: &[Factor],
    origin: u32,
    fronts: &mut Fronts,
) -> Result<()> {
    let Fronts { at_stop, at_target, terms } = fronts;
    at_stop.clear();
    let mut comparisons = 0;
    let protection = reach.wiring.protection(reach.layout, origin);
    let start = protection.map_or(Product::ONE, |by| Product::ONE.times(factors[by.ineffective as usize]));
    let mut queue = BinaryHeap::from([(Reverse((0, 0)), start.constant, start.powers, origin)]);
    while let Some((Reverse((minutes, _)), constant, powers, stop)) = queue.pop() {
        let (product, front) = (Product { powers, constant }, at_stop.entry(stop, Vec::new));
        comparisons += 8 + front.len();
        if !admit(front, product) {
            continue;
        }
        context.check()?;
        for step in reach.steps(stop, f64::from_bits(minutes)) {
            let next = product.times(factors[step.link as usize]);
            if comparisons > MOST_COMPARISONS_OF_ONE_ORIGIN || next.powers & TOP_BITS != 0 {
                return Err(Error::NoSolution("too many products".into()));
            }
            if next.constant == 0 {
                continue;
            }
            if step.to != origin {
                admit(at_target.entry(step.to, Vec::new), next);
            }
            if reach.leads_on(&step) {
                let order = Reverse((step.minutes.to_bits(), next.degree()));
                queue.push((order, next.constant, next.powers, step.stop));
            }
        }
    }
    for (target, mut products) in at_target.take() {
        // A lone product's constant can go into the weight, so that more pairs share it.
        let mut weight = reach.layout.escaping[origin as usize] * reach.layout.worth[target as usize];
        if let [only] = &mut products[..] {
            weight *= f64::from_bits(std::mem::replace(&mut only.constant, Product::ONE.constant));
        }
        products.sort_unstable();
        *terms.entry(products).or_default() += weight;
    }
    if terms.len() > MOST_ROWS { Err(Error::NoSolution("too many terms".into())) } else { Ok(()) }
}

struct Fronts {
    at_stop: Sparse<Vec<Product>>,
    at_target: Sparse<Vec<Product>>,
    terms: Terms,
}

/// Row 0 of the working space is 0 and row 1 is 1; each later row is made from earlier ones.
pub(crate) enum Polynomial {
    /// Each row is an earlier one times a class. Each term is a weight times the largest of some rows,
    /// each with a constant.
    SumOfMaxima { rows: Vec<(usize, usize)>, terms: Vec<(f64, Vec<(usize, f64)>)> },
    /// Each row is a mix of two earlier ones, and has a weight.
    Decisions { rows: Vec<(Factor, Node)>, weights: Vec<f64> },
}

impl Polynomial {
    /// The best-route loss; `None` if the links are too varied for that to pay. The factors of links, and
    /// of systems being ineffective, must count their systems' being down.
    pub fn best_route(context: &Context, reach: Reach, factors: &[Factor]) -> Result<Option<Self>> {
        if factors.iter().any(|factor| matches!(factor, Factor::Class(class) if *class >= MOST_CLASSES)) {
            return Ok(None);
        }
        let scratch = || Fronts {
            at_stop: Sparse::new(reach.stop_count()),
            at_target: Sparse::new(reach.layout.len()),
            terms: Terms::default(),
        };
        let parts = context.map_with(pieces(reach.layout.len()), scratch, |fronts, mut origins| {
            origins.try_for_each(|origin| add_terms(context, reach, factors, origin as u32, fronts))?;
            Ok(std::mem::take(&mut fronts.terms))
        });
        let mut all = BTreeMap::<_, f64>::new();
        match parts {
            Ok(parts) => {
                parts.into_iter().flatten().for_each(|(set, weight)| *all.entry(set).or_default() += weight)
            }
            Err(Error::NoSolution(_)) => return Ok(None),
            Err(other) => return Err(other),
        }
        let (mut rows, mut row_of) = (Vec::new(), FxHashMap::from_iter([(0, ALWAYS as usize)]));
        let mut place = |product: &Product| {
            (row(product.powers, &mut rows, &mut row_of), f64::from_bits(product.constant))
        };
        let terms = all.iter().map(|(set, &weight)| (weight, set.iter().map(&mut place).collect())).collect();
        Ok((rows.len() <= MOST_ROWS).then_some(Self::SumOfMaxima { rows, terms }))
    }

    /// The all-routes loss: every origin's diagram, with the nodes that have equal values made one.
    pub fn all_routes(reach: Reach, diagrams: &Bdds, factors: &[Factor]) -> Option<Self> {
        let (mut rows, mut weights) = (Vec::new(), vec![0.0; LEAVES.len()]);
        let mut row_of = FxHashMap::default();
        for (diagram, fires) in diagrams.by_origin.iter().zip(&reach.layout.escaping) {
            let mut moved_to = vec![NEVER, ALWAYS];
            for node in &diagram.nodes[2..] {
                let factor = factors[node.asks as usize];
                let (if_shut, if_open) = (moved_to[node.if_shut as usize], moved_to[node.if_open as usize]);
                let name = match factor {
                    Factor::Fixed(open) => (false, open.to_bits()),
                    Factor::Class(class) => (true, class as u64),
                };
                moved_to.push(*row_of.entry((name, if_shut, if_open)).or_insert_with(|| {
                    rows.push((factor, Node { if_shut, if_open, ..*node }));
                    weights.push(0.0);
                    weights.len() as u32 - 1
                }));
            }
            for &(target, node) in &diagram.targets {
                weights[moved_to[node as usize] as usize] += fires * reach.layout.worth[target as usize];
            }
            if rows.len() > MOST_ROWS {
                return None;
            }
        }
        Some(Self::Decisions { rows, weights })
    }

    /// The loss in each of [`WIDTH`] scenarios, given each class's probability in them.
    #[inline(always)]
    pub fn evaluate(&self, classes: &[Row], space: &mut Vec<Row>) -> Row {
        space.clear();
        space.extend([[0.0; WIDTH], [1.0; WIDTH]]);
        let mut loss = [0.0; WIDTH];
        match self {
            Self::SumOfMaxima { rows, terms } => {
                for &(earlier, class) in rows {
                    space.push(side_by_side(&space[earlier], &classes[class], |a, b| a * b));
                }
                for (weight, products) in terms {
                    let mut largest = [0.0; WIDTH];
                    for &(row, constant) in products {
                        let larger = |a: f64, b: f64| if constant * b > a { constant * b } else { a };
                        largest = side_by_side(&largest, &space[row], larger);
                    }
                    loss = side_by_side(&loss, &largest, |sum, term| sum + weight * term);
                }
            }
            Self::Decisions { rows, weights } => {
                for (factor, node) in rows {
                    let open = match *factor {
                        Factor::Fixed(open) => [open; WIDTH],
                        Factor::Class(class) => classes[class],
                    };
                    let (if_shut, if_open) = (&space[node.if_shut as usize], &space[node.if_open as usize]);
                    let rise =
                        side_by_side(&side_by_side(if_open, if_shut, |a, b| a - b), &open, |a, b| a * b);
                    space.push(side_by_side(if_shut, &rise, |a, b| a + b));
                }
                for (row, &weight) in space.iter().zip(weights).filter(|&(_, &weight)| weight > 0.0) {
                    loss = side_by_side(&loss, row, |sum, term| sum + weight * term);
                }
            }
        }
        loss
    }
}

/// The row that holds a product of powers, adding it and those that it is made from.
fn row(powers: u128, rows: &mut Vec<(usize, usize)>, row_of: &mut FxHashMap<u128, usize>) -> usize {
    if let Some(&known) = row_of.get(&powers) {
        return known;
    }
    let class = powers.trailing_zeros() as usize / 8;
    let earlier = row(powers - (1 << (8 * class)), rows, row_of);
    rows.push((earlier, class));
    row_of.insert(powers, rows.len() + 1);
    rows.len() + 1
}

#[inline(always)]
fn side_by_side(a: &Row, b: &Row, operation: impl Fn(f64, f64) -> f64) -> Row {
    let mut row = [0.0; WIDTH];
    for (value, (&a, &b)) in row.iter_mut().zip(a.iter().zip(b)) {
        *value = operation(a, b);
    }
    row
}
