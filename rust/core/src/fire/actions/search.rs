//! Choosing one offer for each link.
//!
//! Doors in a row do each other's job, so savings do not add. Offers are bought by their true saving per
//! price, which is worked out again only when its turn comes (Minoux's accelerated greedy method, 1978).
//! Then, each within a counted effort: groups of links are chosen anew, and branch and bound tries to go
//! through all sets.

use std::collections::BinaryHeap;

use rand::seq::SliceRandom;

use super::offers::Item;
use crate::fire::questions::knapsack;
use crate::fire::solve::trial::Trial;
use crate::{Result, random};

/// Efforts are in the units of [`Trial::effort`].
const POLISH_EFFORT: f64 = 3e8;
const EXHAUST_EFFORT: f64 = 1.5e9;
pub(super) const MOST_ITEMS_TO_POLISH: usize = 200;
const MOST_ITEMS_TO_EXHAUST: usize = 32;
/// A saving smaller than this share of the loss is rounding.
const ROUNDING: f64 = 1e-13;
/// Among many links, one this close to the best so far is bought, or near ties would all be redone each time.
const NEAR_ENOUGH: f64 = 0.9;

/// The trial is left with every link as it was.
pub(super) struct Found {
    /// Items with their offers, in the order to buy them.
    pub purchases: Vec<(usize, usize)>,
    /// Whether the search went through all sets.
    pub is_finished: bool,
}

pub(super) struct Search<'a, 'b> {
    trial: &'b mut Trial<'a>,
    items: &'b [Item],
    budget: f64,
    /// What the trial has for each item.
    held: Vec<usize>,
    best: Vec<usize>,
    best_loss: f64,
}

impl<'a, 'b> Search<'a, 'b> {
    /// The trial must have every link as it is.
    pub fn new(trial: &'b mut Trial<'a>, items: &'b [Item], budget: f64) -> Result<Self> {
        let nothing = vec![0; items.len()];
        Ok(Self { best_loss: trial.total()?, trial, items, budget, held: nothing.clone(), best: nothing })
    }

    fn hold(&mut self, item: usize, offer: usize) {
        self.held[item] = offer;
        self.trial.set(&self.items[item].offers[offer].settings);
    }

    fn hold_all(&mut self, choices: &[usize]) {
        choices.iter().enumerate().for_each(|(item, &offer)| self.hold(item, offer));
    }

    fn cost(&self, item: usize, offer: usize) -> f64 {
        self.items[item].offers[offer].cost
    }

    fn spent(&self) -> f64 {
        self.held.iter().enumerate().map(|(item, &offer)| self.cost(item, offer)).sum()
    }

    /// Remembers what is held if it is the best so far.
    fn consider(&mut self) -> Result<bool> {
        let loss = self.trial.total()?;
        let is_better = loss < self.best_loss * (1.0 - ROUNDING) && self.spent() <= self.budget;
        if is_better {
            (self.best_loss, self.best) = (loss, self.held.clone());
        }
        Ok(is_better)
    }

    /// What giving an item this offer in place of the one held would save.
    fn saving(&mut self, item: usize, offer: usize, slopes: Option<&[f64]>) -> Result<f64> {
        let held = self.held[item];
        if let Some(slopes) = slopes {
            let [(link, before), (_, after)] =
                [held, offer].map(|one| self.items[item].offers[one].settings[0]);
            return Ok(slopes[link as usize] * (before - after));
        }
        let before = self.trial.total()?;
        self.hold(item, offer);
        let saving = before - self.trial.total()?;
        self.hold(item, held);
        Ok(if saving.abs() > ROUNDING * before { saving } else { 0.0 })
    }

    /// An item's best saving per price among the dearer offers that are `allowed` and within `spare`.
    fn upgrade(
        &mut self,
        item: usize,
        spare: f64,
        allowed: Option<usize>,
        slopes: Option<&[f64]>,
    ) -> Result<Option<(f64, usize)>> {
        let (held, mut best) = (self.held[item], None::<(f64, usize)>);
        for offer in
            (held + 1..self.items[item].offers.len()).filter(|&offer| allowed.unwrap_or(offer) == offer)
        {
            let price = self.cost(item, offer) - self.cost(item, held);
            if price <= spare {
                let saving = self.saving(item, offer, slopes)?;
                let per_price = (saving / price).max(0.0);
                if (saving > 0.0 || allowed.is_some()) && best.is_none_or(|(known, _)| per_price > known) {
                    best = Some((per_price + 0.0, offer));
                }
            }
        }
        Ok(best)
    }

    /// Buys upgrades by falling saving per price, and returns the items in the order bought. With `only`,
    /// it buys just those offers, and all of them. `hopes` spare it trying every offer at first.
    fn buy(&mut self, only: Option<&[usize]>, mut hopes: Option<&[f64]>) -> Result<Vec<usize>> {
        let near_enough = if self.items.len() > MOST_ITEMS_TO_POLISH { NEAR_ENOUGH } else { 1.0 };
        let mut spare = if only.is_some() { f64::INFINITY } else { self.budget - self.spent() };
        let (mut bought, allowed) = (Vec::new(), |item: usize| only.map(|offers| offers[item]));
        loop {
            // Floats that are not negative sort as their bits do; ties go to the first in the file.
            let (slopes, mut queue) = (self.trial.slopes()?, BinaryHeap::new());
            let mut hopes = hopes.take().filter(|_| slopes.is_none()).map(<[f64]>::iter);
            for item in 0..self.items.len() {
                let per_price = match &mut hopes {
                    Some(hopes) => {
                        let offers = self.items[item].offers.iter().zip(hopes);
                        Some(offers.map(|(offer, hope)| hope / offer.cost).fold(0.0, f64::max))
                    }
                    None => self.upgrade(item, spare, allowed(item), slopes.as_deref())?.map(|best| best.0),
                };
                queue.extend(per_price.map(|per_price| (per_price.to_bits(), !item)));
            }
            let before = bought.len();
            while let Some((_, inverse)) = queue.pop() {
                let item = !inverse;
                let Some((per_price, offer)) = self.upgrade(item, spare, allowed(item), None)? else {
                    continue;
                };
                if queue.peek().is_none_or(|&(next, _)| per_price >= near_enough * f64::from_bits(next)) {
                    spare -= self.cost(item, offer) - self.cost(item, self.held[item]);
                    self.hold(item, offer);
                    bought.push(item);
                }
                queue.push((per_price.to_bits(), inverse));
            }
            // A purchase can give worth to an offer that had none.
            if bought.len() == before {
                return Ok(bought);
            }
        }
    }

    /// Chooses anew for `group` as if its links did not affect each other, with the others as they are.
    fn regroup(&mut self, group: &[usize]) -> Result<()> {
        let (slopes, mut options) = (self.trial.slopes()?, Vec::new());
        for &item in group {
            let offers = 0..self.items[item].offers.len();
            let option = |offer| Ok((self.cost(item, offer), -self.saving(item, offer, slopes.as_deref())?));
            options.push(offers.map(option).collect::<Result<Vec<_>>>()?);
        }
        group.iter().for_each(|&item| self.hold(item, 0));
        let chosen = knapsack::choose(&options, self.budget - self.spent());
        group.iter().zip(chosen).for_each(|(&item, offer)| self.hold(item, offer));
        self.buy(None, None).map(drop)
    }

    /// Starts from everything, and sells what saves least per price. That finds what only saves together.
    fn sell(&mut self, until: f64) -> Result<()> {
        (0..self.items.len()).for_each(|item| self.hold(item, self.items[item].offers.len() - 1));
        while self.spent() > self.budget && self.trial.effort < until {
            let (slopes, mut least) = (self.trial.slopes()?, (f64::INFINITY, 0, 0));
            for item in 0..self.items.len() {
                for offer in 0..self.held[item] {
                    let refund = self.cost(item, self.held[item]) - self.cost(item, offer);
                    let per_price = -self.saving(item, offer, slopes.as_deref())? / refund;
                    if refund > 0.0 && per_price < least.0 {
                        least = (per_price, item, offer);
                    }
                }
            }
            self.hold(least.1, least.2);
        }
        Ok(())
    }

    fn polish(&mut self) -> Result<()> {
        let (start, count) = (self.trial.effort, self.items.len());
        self.sell(start + POLISH_EFFORT / 3.0)?;
        if self.spent() <= self.budget {
            self.buy(None, None)?;
            self.consider()?;
        }
        let (mut items, mut size, mut quiet_for) = ((0..count).collect::<Vec<_>>(), count, 0);
        let mut generator = random::stream(0, 0);
        while self.trial.effort < start + POLISH_EFFORT && quiet_for < 4 * count {
            self.hold_all(&self.best.clone());
            self.regroup(&items[..size])?;
            quiet_for += 1;
            if self.consider()? {
                quiet_for = 0;
            } else {
                size = if size >= 4 { size / 2 } else { count };
            }
            items.shuffle(&mut generator);
        }
        Ok(())
    }

    /// Goes through all offers for `rest`, and says whether it finished. No set can beat giving each of them
    /// that it could afford the best of all its offers.
    fn exhaust(&mut self, rest: &[usize], until: f64) -> Result<bool> {
        rest.iter().for_each(|&item| self.hold(item, 0));
        let spare = self.budget - self.spent();
        let Some((&item, later)) = rest.split_first() else { return self.consider().map(|_| true) };
        for &other in rest.iter().filter(|&&other| self.items[other].offers[1].cost <= spare) {
            self.trial.set(&self.items[other].ideal);
        }
        if self.trial.total()? >= self.best_loss * (1.0 - ROUNDING) {
            return Ok(true);
        }
        for offer in (0..self.items[item].offers.len()).rev() {
            if self.cost(item, offer) <= spare {
                self.hold(item, offer);
                if self.trial.effort > until || !self.exhaust(later, until)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// For many links. `hopes` has about the most that each offer could save.
    pub fn quickly(mut self, hopes: &[f64]) -> Result<Found> {
        let (mut order, mut is_listed) = (self.buy(None, Some(hopes))?, vec![false; self.items.len()]);
        order.retain(|&item| !std::mem::replace(&mut is_listed[item], true));
        Ok(self.found(order, false))
    }

    fn found(&mut self, order: Vec<usize>, is_finished: bool) -> Found {
        let purchases = order.into_iter().map(|item| (item, self.held[item])).collect();
        self.hold_all(&vec![0; self.items.len()]);
        Found { purchases, is_finished }
    }

    pub fn thoroughly(mut self, must_finish: bool) -> Result<Found> {
        let (count, mut order) = (self.items.len(), self.buy(None, None)?);
        self.consider()?;
        if !must_finish {
            self.polish()?;
        }
        let mut is_finished = false;
        if count <= MOST_ITEMS_TO_EXHAUST {
            let mut is_listed = vec![false; count];
            order.extend(0..count);
            order.retain(|&item| !std::mem::replace(&mut is_listed[item], true));
            let until = if must_finish { f64::INFINITY } else { self.trial.effort + EXHAUST_EFFORT };
            is_finished = self.exhaust(&order, until)?;
        }
        // Nothing is bought that a cheaper offer would do as well.
        self.hold_all(&self.best.clone());
        for item in 0..count {
            for offer in 0..self.held[item] {
                if self.saving(item, offer, None)? >= 0.0 {
                    self.hold(item, offer);
                    break;
                }
            }
        }
        let best = self.held.clone();
        self.hold_all(&vec![0; count]);
        let order = self.buy(Some(&best), None)?;
        Ok(self.found(order, is_finished))
    }
}
