//! The ways in which each link can be refitted. Doors side by side need each other, so they go together.

use std::collections::{BTreeMap, BTreeSet};

use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::{Barriers, Fitting, Settings, Wiring};
use crate::{Error, Result};

/// With no more candidates than this, every set of them is considered.
pub(super) const ALWAYS_BEST_CANDIDATES: usize = 12;
/// A link with more combinations than this is offered, for each kind, its worst openings first.
const MOST_COMBINATIONS: usize = 256;

/// Making an opening one of a kind.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub opening: u32,
    pub kind: u32,
    pub cost: f64,
}

pub struct Catalogue<'a> {
    pub barriers: Barriers<'a>,
    /// An opening for each kind.
    pub kinds: Barriers<'a>,
    pub candidates: &'a [Candidate],
}

pub(super) struct Offer {
    /// Places in the catalogue, in the order of doing them.
    pub candidates: Vec<usize>,
    pub cost: f64,
    pub settings: Settings,
}

/// One link's offers by rising cost. The first is to leave it alone.
pub(super) struct Item {
    pub offers: Vec<Offer>,
    /// As good as any offer in every respect.
    pub ideal: Settings,
}

pub(super) struct Offers {
    pub items: Vec<Item>,
    pub wiring: Wiring,
    /// The variables as they are, and at the least and the most that any offer makes them.
    pub open: Vec<f64>,
    pub ends: [Vec<f64>; 2],
    pub is_asked: Vec<bool>,
    /// Whether every set of candidates is among the offers, or is no better than one that is.
    pub is_complete: bool,
}

/// Makes the least and the most of each variable take in these values.
pub(super) fn widen(ends: &mut [Vec<f64>; 2], settings: &Settings) {
    for &(variable, value) in settings {
        let [least, most] = ends.each_mut().map(|end| &mut end[variable as usize]);
        (*least, *most) = (least.min(value), most.max(value));
    }
}

impl Catalogue<'_> {
    pub(super) fn check(&self, layout: &Layout) -> Result<()> {
        Wiring::of(layout, &[self.barriers], 0.0)?;
        let is_known = |one: &Candidate| {
            (one.opening as usize) < layout.link_of.len() && (one.kind as usize) < self.kinds.rating_min.len()
        };
        match self.candidates.iter().all(is_known) {
            true => Ok(()),
            false => Err(Error::Input("a candidate names no opening or no kind".into())),
        }
    }

    pub(super) fn link_of(&self, layout: &Layout, candidate: usize) -> u32 {
        layout.link_of[self.candidates[candidate].opening as usize]
    }

    /// A link with these of its candidates done.
    pub(super) fn fitting(&self, layout: &Layout, link: u32, done: &[usize], tmax_min: f64) -> Fitting {
        let kind_of: BTreeMap<u32, u32> =
            done.iter().map(|&at| (self.candidates[at].opening, self.candidates[at].kind)).collect();
        let openings =
            layout.links[link as usize].openings.iter().map(|opening| match kind_of.get(opening) {
                Some(&kind) => (&self.kinds, kind as usize),
                None => (&self.barriers, *opening as usize),
            });
        Fitting::of(openings, tmax_min)
    }

    fn cost(&self, set: &[usize]) -> f64 {
        set.iter().fold(0.0, |sum, &at| sum + self.candidates[at].cost)
    }

    /// Sets of one link's candidates, with at most one for each opening; and whether they are all such sets.
    fn sets(&self, mut of_link: Vec<usize>) -> (Vec<Vec<usize>>, bool) {
        let opening = |&at: &usize| self.candidates[at].opening;
        let leak = |at: &usize| self.barriers.leaks[opening(at) as usize];
        of_link.sort_by(|a, b| leak(b).total_cmp(&leak(a)).then(opening(a).cmp(&opening(b))));
        let by_opening = || of_link.chunk_by(|a, b| opening(a) == opening(b));
        let combinations =
            by_opening().fold(1usize, |count, choices| count.saturating_mul(1 + choices.len()));
        let mut sets = vec![Vec::new()];
        if combinations <= MOST_COMBINATIONS || of_link.len() <= ALWAYS_BEST_CANDIDATES {
            for choices in by_opening() {
                let with = |&one: &usize| sets.iter().map(move |set| [set, &[one][..]].concat());
                let more: Vec<_> = choices.iter().flat_map(with).collect();
                sets.extend(more);
            }
            return (sets, true);
        }
        let mut chains: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for choices in by_opening() {
            let mut choices = choices.to_vec();
            choices.sort_by(|&a, &b| self.cost(&[a]).total_cmp(&self.cost(&[b])));
            for at in choices {
                let chain = chains.entry(self.candidates[at].kind).or_default();
                if chain.last().map(opening) != Some(opening(&at)) {
                    chain.push(at);
                }
            }
        }
        for chain in chains.values() {
            let lengths = (1..=chain.len()).rev().step_by(chain.len().div_ceil(MOST_COMBINATIONS));
            sets.extend(lengths.map(|length| chain[..length].to_vec()));
        }
        (sets, false)
    }

    /// Those within the budget that no cheaper one equals or beats.
    pub(super) fn offers(&self, layout: &Layout, budget: f64, tmax_min: f64) -> Result<Offers> {
        self.check(layout)?;
        let mut by_link: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for at in (0..self.candidates.len()).filter(|&at| self.candidates[at].cost <= budget) {
            by_link.entry(self.link_of(layout, at)).or_default().push(at);
        }
        let (mut kept_by_link, mut is_complete) = (BTreeMap::new(), true);
        for (link, candidates) in by_link {
            let (mut sets, are_all) = self.sets(candidates);
            is_complete &= are_all;
            sets.sort_by(|a, b| self.cost(a).total_cmp(&self.cost(b)).then(a.len().cmp(&b.len())));
            let mut kept: Vec<(Vec<usize>, Fitting)> = Vec::new();
            for set in sets.into_iter().filter(|set| self.cost(set) <= budget) {
                let fitting = self.fitting(layout, link, &set, tmax_min);
                if !kept.iter().any(|(_, cheaper)| cheaper.covers(&fitting)) {
                    kept.push((set, fitting));
                }
            }
            if kept.len() > 1 {
                kept_by_link.insert(link, kept);
            }
        }
        // The actions are listed one by one, so the link is also needed with each offer half done.
        let stages = |link: u32| {
            let mut fittings = vec![self.barriers.fitting(layout, link, tmax_min)];
            let sets = kept_by_link.get(&link).into_iter().flatten().map(|(set, _)| set);
            let parts: BTreeSet<&[usize]> =
                sets.flat_map(|set| (1..=set.len()).map(|done| &set[..done])).collect();
            fittings.extend(parts.into_iter().map(|done| self.fitting(layout, link, done, tmax_min)));
            fittings
        };
        let wiring = Wiring::spanning(layout, self.barriers.systems(), stages);
        let open = wiring.open_in(layout, &self.barriers, tmax_min);
        let (mut ends, mut is_asked) = ([open.clone(), open.clone()], vec![false; layout.links.len()]);
        for &link in kept_by_link.keys() {
            is_asked[link as usize] = true;
            stages(link).iter().for_each(|fitting| widen(&mut ends, &wiring.settings(link, fitting)));
        }
        let items = kept_by_link.into_iter().map(|(link, kept)| {
            let ideal = kept.iter().fold(kept[0].1.clone(), |best, (_, fitting)| best.or_better(fitting));
            let offer = |(candidates, fitting): (Vec<usize>, Fitting)| Offer {
                cost: self.cost(&candidates),
                candidates,
                settings: wiring.settings(link, &fitting),
            };
            Item { offers: kept.into_iter().map(offer).collect(), ideal: wiring.settings(link, &ideal) }
        });
        Ok(Offers { items: items.collect(), wiring, open, ends, is_asked, is_complete })
    }
}
