//! All-routes exactly: a decision diagram per origin, built once and good for any probabilities.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bdd::{ALWAYS, Bdd, Builder, LinkState};
use super::enumeration;
use super::tally::{Losses, exact_losses, pieces, sum_by_key};
use super::worlds::Search;
use crate::fire::model::graph::Reach;
use crate::fire::model::layout::Layout;
use crate::{Context, Error, Result};

/// With no more uncertain links than this, the answer is exact even if it is not quick.
pub(crate) const ALWAYS_EXACT_LINKS: usize = 20;

/// Budgets are counts of operations, not times, so that every machine makes the same choice.
const CHEAP_WORK: usize = 6_000_000;
const CHEAP_WORK_PER_ORIGIN: usize = 3_000;
const CHEAP_WORK_OF_ONE_ORIGIN: usize = 600_000;
/// Nodes and targets kept, at 12 bytes or fewer each.
const MOST_KEPT: usize = 25_000_000;

pub(crate) struct Bdds<'a> {
    layout: &'a Layout,
    pub by_origin: Vec<Bdd>,
}

pub(crate) fn uncertain_links(states: &[LinkState]) -> usize {
    states.iter().filter(|&&state| state == LinkState::Uncertain).count()
}

impl<'a> Bdds<'a> {
    /// `None` where that is not cheap.
    pub fn build(context: &Context, reach: Reach<'a>, states: &[LinkState]) -> Result<Option<Self>> {
        let layout = reach.layout;
        let must_be_exact = uncertain_links(states) <= ALWAYS_EXACT_LINKS;
        let most_in_all =
            if must_be_exact { usize::MAX } else { CHEAP_WORK + CHEAP_WORK_PER_ORIGIN * layout.len() };
        let (work, kept) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let passes =
            |counter: &AtomicUsize, more: usize, most: usize| counter.fetch_add(more, Relaxed) + more > most;
        let scratch = || (Builder::new(context, states, CHEAP_WORK_OF_ONE_ORIGIN), Search::new(reach));
        let built = context.map_with(pieces(layout.len()), scratch, |(builder, search), origins| {
            let diagram_of = |origin: usize| {
                context.check()?;
                builder.clear();
                let diagram = match search.burn(builder, origin as u32, &ALWAYS) {
                    Ok(()) => {
                        let others = search.reached.iter().filter(|&(target, _)| target as usize != origin);
                        builder.extract(others.map(|(target, &node)| (target, node)).collect())
                    }
                    Err(Error::NoSolution(_)) if must_be_exact => {
                        enumeration::bdd(context, reach, states, origin as u32)?
                    }
                    Err(other) => return Err(other),
                };
                let size = diagram.nodes.len() + diagram.targets.len();
                if passes(&work, builder.work, most_in_all) || passes(&kept, size, MOST_KEPT) {
                    return Err(Builder::too_large());
                }
                Ok(diagram)
            };
            origins.map(diagram_of).collect::<Result<Vec<_>>>()
        });
        match built {
            Ok(parts) => Ok(Some(Self { layout, by_origin: parts.into_iter().flatten().collect() })),
            Err(Error::NoSolution(_)) => Ok(None),
            Err(other) => Err(other),
        }
    }

    pub fn size(&self) -> usize {
        self.by_origin.iter().map(|diagram| diagram.nodes.len() + diagram.targets.len()).sum()
    }

    /// `open` must agree with the links that were built as certain.
    pub fn losses(&self, context: &Context, open: &[f64]) -> Result<Losses> {
        exact_losses(context, self.layout, Vec::new, |values, origin, tally| {
            let diagram = &self.by_origin[origin as usize];
            diagram.evaluate(open, values);
            tally
                .count(origin, diagram.targets.iter().map(|&(target, node)| (target, values[node as usize])));
            Ok(())
        })
    }

    /// For each uncertain link, the loss with it open less the loss with it shut, by one pass down the nodes.
    pub fn slopes(&self, context: &Context, open: &[f64]) -> Result<Vec<f64>> {
        let scratch = || (Vec::new(), Vec::new());
        sum_by_key(context, self.layout.len(), open.len(), scratch, |(values, weights), origin, slopes| {
            let diagram = &self.by_origin[origin as usize];
            diagram.evaluate(open, values);
            weights.clear();
            weights.resize(values.len(), 0.0);
            for &(target, node) in &diagram.targets {
                weights[node as usize] +=
                    self.layout.escaping[origin as usize] * self.layout.worth[target as usize];
            }
            for (index, node) in diagram.nodes.iter().enumerate().skip(2).rev() {
                let (weight, probability) = (weights[index], open[node.asks as usize]);
                let (if_shut, if_open) = (node.if_shut as usize, node.if_open as usize);
                slopes.add(node.asks, weight * (values[if_open] - values[if_shut]).max(0.0));
                weights[if_shut] += weight * (1.0 - probability);
                weights[if_open] += weight * probability;
            }
            Ok(())
        })
    }
}
