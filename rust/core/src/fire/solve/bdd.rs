//! Sets of worlds as binary decision diagrams over the links.

use hashbrown::HashTable;

use super::sparse::Sparse;
use super::worlds::Worlds;
use crate::fire::model::graph::Step;
use crate::fire::model::wiring::{Protection, Wiring};
use crate::{Context, Error, Result};

pub(crate) const NEVER: u32 = 0;
pub(crate) const ALWAYS: u32 = 1;
/// The operations recurse once per link, and a thread's stack is finite.
const MOST_LINKS: u32 = 2000;
/// Trying a change makes a builder for a few small diagrams, whose tables should not have to grow.
const USUAL_NODES: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LinkState {
    Shut,
    Open,
    Uncertain,
}

impl LinkState {
    pub fn of(open: f64) -> Self {
        match open {
            0.0 => Self::Shut,
            1.0 => Self::Open,
            _ => Self::Uncertain,
        }
    }

    /// The states that serve for each of these vectors of probabilities, of which there must be one.
    pub fn spanning(versions: &[Vec<f64>]) -> Vec<Self> {
        let state =
            |(variable, &first): (usize, &f64)| match versions.iter().all(|open| open[variable] == first) {
                true => Self::of(first),
                false => Self::Uncertain,
            };
        versions[0].iter().enumerate().map(state).collect()
    }
}

/// Asks one question. Nodes 0 and 1 are [`NEVER`] and [`ALWAYS`]; a node comes after both its answers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Node {
    pub asks: u32,
    pub if_shut: u32,
    pub if_open: u32,
}

/// The tables are most of the work of building, so each key is hashed once, in one step.
#[inline(always)]
fn hash(high: u32, low: u32) -> u64 {
    let product = u128::from(u64::from(high) << 32 | u64::from(low)) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

impl Node {
    #[inline(always)]
    fn hash(&self) -> u64 {
        hash(self.if_shut ^ self.asks << 20, self.if_open)
    }
}

pub(crate) const LEAVES: [Node; 2] = [Node { asks: 0, if_shut: 0, if_open: 0 }; 2];

/// An event for each of some compartments, such as that one origin's fire reaches it. Its nodes ask about
/// variables.
pub(crate) struct Bdd {
    pub nodes: Vec<Node>,
    /// A compartment, and its node.
    pub targets: Vec<(u32, u32)>,
}

/// Builds one origin's diagram. Links are ranked from 1 as the fire meets them, with the latest on top,
/// so that extending a route adds one node and shares the rest.
pub(crate) struct Builder<'a> {
    context: &'a Context<'a>,
    wiring: &'a Wiring,
    states: &'a [LinkState],
    rank_of: Sparse<u32>,
    nodes: Vec<Node>,
    unique: HashTable<(Node, u32)>,
    /// By the two sets, the lesser first for a union and second for an intersection.
    known: HashTable<((u32, u32), u32)>,
    /// Operations since `clear`. Past `most_work` the results are void, and `check` fails.
    pub work: usize,
    most_work: usize,
    checked_at: usize,
}

impl<'a> Builder<'a> {
    pub fn new(
        context: &'a Context<'a>,
        wiring: &'a Wiring,
        states: &'a [LinkState],
        most_work: usize,
    ) -> Self {
        Self {
            context,
            wiring,
            states,
            rank_of: Sparse::new(states.len()),
            nodes: LEAVES.to_vec(),
            unique: HashTable::with_capacity(USUAL_NODES),
            known: HashTable::with_capacity(USUAL_NODES),
            work: 0,
            most_work,
            checked_at: 0,
        }
    }

    pub fn too_large() -> Error {
        Error::NoSolution("too many routes for an exact answer".into())
    }

    pub fn clear(&mut self) {
        self.rank_of.clear();
        self.nodes.truncate(2);
        self.unique.clear();
        self.known.clear();
        (self.work, self.checked_at) = (0, 0);
    }

    #[inline]
    pub fn rank(&mut self, link: u32) -> u32 {
        let next = self.rank_of.len() as u32 + 1;
        *self.rank_of.entry(link, || next)
    }

    /// Both answers must ask only about ranks below `asks`.
    pub fn node(&mut self, asks: u32, if_shut: u32, if_open: u32) -> u32 {
        if if_shut == if_open {
            return if_shut;
        }
        let node = Node { asks, if_shut, if_open };
        if let Some(&(_, index)) = self.unique.find(node.hash(), |(known, _)| *known == node) {
            return index;
        }
        let index = self.nodes.len() as u32;
        self.nodes.push(node);
        self.unique.insert_unique(node.hash(), (node, index), |(known, _)| known.hash());
        index
    }

    #[inline(always)]
    pub fn variable(&mut self, variable: u32) -> u32 {
        match self.states[variable as usize] {
            LinkState::Shut => NEVER,
            LinkState::Open => ALWAYS,
            LinkState::Uncertain => {
                let rank = self.rank(variable);
                if rank > MOST_LINKS {
                    self.work = self.work.max(self.most_work + 1);
                }
                self.node(rank, NEVER, ALWAYS)
            }
        }
    }

    /// The worlds in which a link is open, by its own fault or a system's.
    #[inline]
    pub fn is_open(&mut self, link: u32) -> u32 {
        let mut by_systems = NEVER;
        for need in self.wiring.needs(link) {
            let down = self.variable(need.down);
            let is_needed = need.switch.map_or(ALWAYS, |switch| self.variable(switch));
            let by_this = self.combine(true, down, is_needed);
            by_systems = self.combine(false, by_systems, by_this);
        }
        let own = self.variable(link);
        if by_systems == NEVER { own } else { self.combine(false, own, by_systems) }
    }

    /// The worlds in which a fire with this protection is not controlled.
    pub fn uncontrolled(&mut self, protection: Option<Protection>) -> u32 {
        let Some(Protection { down, ineffective }) = protection else { return ALWAYS };
        let (down, ineffective) = (self.variable(down), self.variable(ineffective));
        self.combine(false, down, ineffective)
    }

    /// The intersection if `both`, else the union.
    pub fn combine(&mut self, both: bool, a: u32, b: u32) -> u32 {
        let (a, b) = (a.min(b), a.max(b));
        if a == b || self.work > self.most_work {
            return a;
        }
        if a <= ALWAYS {
            return if both == (a == ALWAYS) { b } else { a };
        }
        let key = if both { (b, a) } else { (a, b) };
        let hashed = hash(key.0, key.1);
        if let Some(&(_, known)) = self.known.find(hashed, |(known, _)| *known == key) {
            return known;
        }
        self.work += 1;
        let (first, second) = (self.nodes[a as usize], self.nodes[b as usize]);
        let asks = first.asks.max(second.asks);
        let split =
            |index, node: Node| if node.asks == asks { (node.if_shut, node.if_open) } else { (index, index) };
        let ((a_shut, a_open), (b_shut, b_open)) = (split(a, first), split(b, second));
        let (if_shut, if_open) = (self.combine(both, a_shut, b_shut), self.combine(both, a_open, b_open));
        let combined = self.node(asks, if_shut, if_open);
        self.known.insert_unique(hashed, (key, combined), |&((high, low), _)| hash(high, low));
        combined
    }

    /// The nodes that these targets need, and no others.
    pub fn extract(&self, mut targets: Vec<(u32, u32)>) -> Bdd {
        let mut needed = vec![false; self.nodes.len()];
        targets.iter().for_each(|&(_, node)| needed[node as usize] = true);
        let mut count = LEAVES.len();
        for index in (LEAVES.len()..self.nodes.len()).rev() {
            if needed[index] {
                let node = &self.nodes[index];
                count += 1;
                (needed[node.if_shut as usize], needed[node.if_open as usize]) = (true, true);
            }
        }
        let links: Vec<u32> = self.rank_of.iter().map(|(link, _)| link).collect();
        let (mut nodes, mut moved_to) = (Vec::with_capacity(count), Vec::with_capacity(self.nodes.len()));
        nodes.extend(LEAVES);
        moved_to.extend([NEVER, ALWAYS]);
        for (node, &needed) in self.nodes.iter().zip(&needed).skip(2) {
            moved_to.push(nodes.len() as u32);
            if needed {
                let (if_shut, if_open) = (moved_to[node.if_shut as usize], moved_to[node.if_open as usize]);
                nodes.push(Node { asks: links[node.asks as usize - 1], if_shut, if_open });
            }
        }
        targets.iter_mut().for_each(|(_, node)| *node = moved_to[*node as usize]);
        targets.shrink_to_fit();
        Bdd { nodes, targets }
    }
}

impl Worlds for Builder<'_> {
    type Set = u32;
    const EMPTY: u32 = NEVER;

    fn is_empty(set: &u32) -> bool {
        *set == NEVER
    }

    fn union(&mut self, into: &mut u32, more: &u32) {
        *into = self.combine(false, *into, *more);
    }

    fn take(&mut self, set: &u32, step: &Step, passed: Option<&u32>) -> u32 {
        self.work += 1;
        if passed == Some(&ALWAYS) || passed == Some(set) {
            return NEVER;
        }
        let is_open = self.is_open(step.link);
        self.combine(true, *set, is_open)
    }

    fn pass(&mut self, passed: &mut u32, set: &mut u32, _stop: u32, _minutes: f64) -> bool {
        let before = *passed;
        self.union(passed, set);
        *passed != before
    }

    fn check(&mut self) -> Result<()> {
        if self.work > self.most_work {
            return Err(Self::too_large());
        }
        if self.work > self.checked_at + 4096 {
            self.checked_at = self.work;
            self.context.check()?;
        }
        Ok(())
    }
}

impl Bdd {
    pub fn size(&self) -> usize {
        self.nodes.len() + self.targets.len()
    }

    /// The sum over the targets of `weight` times their probability.
    pub fn total(&self, open: &[f64], weight: &[f64], values: &mut Vec<f64>) -> f64 {
        self.evaluate(open, values);
        self.targets
            .iter()
            .fold(0.0, |sum, &(target, node)| sum + weight[target as usize] * values[node as usize])
    }

    /// Hands `add` parts of each variable's slope of the weighted sum, by one pass down the nodes.
    pub fn slopes(
        &self,
        open: &[f64],
        weight: impl Fn(u32) -> f64,
        (values, weights): &mut (Vec<f64>, Vec<f64>),
        mut add: impl FnMut(u32, f64),
    ) {
        self.evaluate(open, values);
        weights.clear();
        weights.resize(values.len(), 0.0);
        self.targets.iter().for_each(|&(target, node)| weights[node as usize] += weight(target));
        for (index, node) in self.nodes.iter().enumerate().skip(2).rev() {
            let (weight, probability) = (weights[index], open[node.asks as usize]);
            let (if_shut, if_open) = (node.if_shut as usize, node.if_open as usize);
            add(node.asks, weight * (values[if_open] - values[if_shut]).max(0.0));
            weights[if_shut] += weight * (1.0 - probability);
            weights[if_open] += weight * probability;
        }
    }

    /// Fills `values` with each node's probability.
    pub fn evaluate(&self, open: &[f64], values: &mut Vec<f64>) {
        values.clear();
        values.extend([0.0, 1.0]);
        for node in &self.nodes[2..] {
            let (if_shut, if_open) = (values[node.if_shut as usize], values[node.if_open as usize]);
            values.push(if_shut + open[node.asks as usize] * (if_open - if_shut));
        }
    }
}
