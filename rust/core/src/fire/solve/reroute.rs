//! How the best-route loss changes when one link does.
//!
//! Equal routes are common, so a derivative will not do. Each origin's search is recorded once, and a
//! change then redoes only the part of it that lies behind the link.

use std::ops::Range;

use super::best_route::{Arrival, Front};
use super::sparse::Sparse;
use super::tally::sum_by_key;
use crate::fire::model::graph::{Reach, Step};
use crate::{Context, Result};

const NONE: u32 = u32::MAX;
/// Equal routes multiply the same numbers in another order. A difference this small is rounding.
const ROUNDING: f64 = 1e-14;

/// An arrival that was followed, and the attempts made from it.
struct Label {
    arrival: Arrival,
    attempts: Range<usize>,
}

/// A step from a label, whether or not it was worth following.
struct Attempt {
    from: u32,
    step: Step,
    became: u32,
}

/// Numbered items, listed by key.
struct Lists {
    last: Sparse<u32>,
    before: Vec<u32>,
}

impl Lists {
    fn new(keys: usize) -> Self {
        Self { last: Sparse::new(keys), before: Vec::new() }
    }

    fn clear(&mut self) {
        self.last.clear();
        self.before.clear();
    }

    /// Lists the next item.
    fn push(&mut self, key: u32) {
        let item = self.before.len() as u32;
        self.before.push(std::mem::replace(self.last.entry(key, || NONE), item));
    }

    fn of(&self, key: u32) -> impl Iterator<Item = usize> {
        let before = |&item: &u32| Some(self.before[item as usize]).filter(|&earlier| earlier != NONE);
        std::iter::successors(self.last.get(key).copied(), before).map(|item| item as usize)
    }
}

/// One origin's whole search.
struct Record<'a> {
    front: Front<'a>,
    labels: Vec<Label>,
    labels_by_stop: Lists,
    attempts: Vec<Attempt>,
    by_link: Lists,
    by_stop: Lists,
    by_target: Lists,
}

struct Rerouter<'a> {
    context: &'a Context<'a>,
    reach: Reach<'a>,
    open: &'a [f64],
    origin: u32,
    record: Record<'a>,
    front: Front<'a>,
    /// The stops and compartments to which some recorded route comes through the changed link.
    stale_stops: Sparse<()>,
    stale_targets: Sparse<()>,
    behind: Vec<usize>,
}

impl<'a> Rerouter<'a> {
    fn new(context: &'a Context<'a>, reach: Reach<'a>, open: &'a [f64]) -> Self {
        let (stops, targets) = (reach.stop_count(), reach.layout.len());
        let record = Record {
            front: Front::new(reach),
            labels: Vec::new(),
            labels_by_stop: Lists::new(stops),
            attempts: Vec::new(),
            by_link: Lists::new(open.len()),
            by_stop: Lists::new(stops),
            by_target: Lists::new(targets),
        };
        let (stale_stops, stale_targets) = (Sparse::new(stops), Sparse::new(targets));
        let front = Front::new(reach);
        Self {
            context,
            reach,
            open,
            origin: 0,
            record,
            front,
            stale_stops,
            stale_targets,
            behind: Vec::new(),
        }
    }

    fn search(&mut self, origin: u32) -> Result<()> {
        self.origin = origin;
        let Record { front, labels, labels_by_stop, attempts, by_link, by_stop, by_target } =
            &mut self.record;
        front.clear();
        labels.clear();
        attempts.clear();
        [&mut *labels_by_stop, by_link, by_stop, by_target].into_iter().for_each(Lists::clear);
        front.push(Arrival::ignition(origin, NONE));
        while let Some(arrival) = front.next(self.context)? {
            let (label, first) = (labels.len() as u32, attempts.len());
            if arrival.tag != NONE {
                attempts[arrival.tag as usize].became = label;
            }
            for step in self.reach.steps(arrival.stop, arrival.minutes) {
                front.offer(
                    &step,
                    arrival.probability * self.open[step.link as usize],
                    attempts.len() as u32,
                );
                attempts.push(Attempt { from: label, step, became: NONE });
                by_link.push(step.link);
                by_stop.push(step.stop);
                by_target.push(step.to);
            }
            labels_by_stop.push(arrival.stop);
            labels.push(Label { arrival, attempts: first..attempts.len() });
        }
        Ok(())
    }

    /// The change in the worth that the recorded fire reaches, were `link` open with `probability`.
    fn change(&mut self, link: u32, probability: f64) -> Result<f64> {
        self.front.clear();
        let open = self.open;
        let open_now = |other: u32| if other == link { probability } else { open[other as usize] };
        if probability > open[link as usize] { self.rise(link, open_now) } else { self.fall(link, open_now) }
    }

    /// Follows the routes through the link for as long as they beat the recorded ones.
    fn rise(&mut self, link: u32, open: impl Fn(u32) -> f64) -> Result<f64> {
        let record = &self.record;
        let offer = |front: &mut Front, step: &Step, before: f64| {
            let probability = before * open(step.link);
            let mut recorded = record.labels_by_stop.of(step.stop).map(|label| &record.labels[label].arrival);
            if !recorded.any(|known| known.probability >= probability && known.minutes <= step.minutes) {
                front.offer(step, probability, 0);
            }
        };
        for attempt in record.by_link.of(link).map(|index| &record.attempts[index]) {
            offer(&mut self.front, &attempt.step, record.labels[attempt.from as usize].arrival.probability);
        }
        while let Some(arrival) = self.front.next(self.context)? {
            for step in self.reach.steps(arrival.stop, arrival.minutes) {
                offer(&mut self.front, &step, arrival.probability);
            }
        }
        Ok(self.front.best.iter().map(|(target, &now)| self.difference(target, now).max(0.0)).sum())
    }

    /// Searches the stale stops afresh, from the labels around them, which still hold.
    fn fall(&mut self, link: u32, open: impl Fn(u32) -> f64) -> Result<f64> {
        self.mark_stale(link);
        let (record, stale_stops) = (&self.record, &self.stale_stops);
        let still_holds = |index: usize| {
            let Attempt { from, step, .. } = &record.attempts[index];
            let before = &record.labels[*from as usize].arrival;
            stale_stops.get(before.stop).is_none().then(|| (step, before.probability * open(step.link)))
        };
        for (stop, ()) in stale_stops.iter() {
            for (step, probability) in record.by_stop.of(stop).filter_map(still_holds) {
                self.front.offer(step, probability, 0);
            }
        }
        while let Some(arrival) = self.front.next(self.context)? {
            for step in self.reach.steps(arrival.stop, arrival.minutes) {
                let probability = arrival.probability * open(step.link);
                match stale_stops.get(step.stop) {
                    Some(()) => self.front.offer(&step, probability, 0),
                    None => self.front.best.raise(step.to, probability),
                }
            }
        }
        let change = |(target, _): (u32, &())| {
            let afresh = self.front.best.get(target).copied().unwrap_or(0.0);
            let others = record.by_target.of(target).filter_map(still_holds);
            self.difference(target, others.map(|(_, probability)| probability).fold(afresh, f64::max))
                .min(0.0)
        };
        Ok(self.stale_targets.iter().map(change).sum())
    }

    fn mark_stale(&mut self, link: u32) {
        let record = &self.record;
        self.stale_stops.clear();
        self.stale_targets.clear();
        self.behind.extend(record.by_link.of(link));
        while let Some(index) = self.behind.pop() {
            let Attempt { from, step, became } = &record.attempts[index];
            let probability =
                record.labels[*from as usize].arrival.probability * self.open[step.link as usize];
            if record.front.best.get(step.to) == Some(&probability) {
                self.stale_targets.entry(step.to, || ());
            }
            if let Some(label) = record.labels.get(*became as usize) {
                self.stale_stops.entry(step.stop, || ());
                self.behind.extend(label.attempts.clone().filter(|&i| record.attempts[i].step.link != link));
            }
        }
    }

    fn difference(&self, target: u32, now: f64) -> f64 {
        let before = self.record.front.best.get(target).copied().unwrap_or(0.0);
        let matters = target != self.origin && (now - before).abs() > ROUNDING * before;
        if matters { (now - before) * self.reach.layout.worth[target as usize] } else { 0.0 }
    }
}

/// For each (link, probability), the change in the loss were that link alone open with that probability.
pub(crate) fn changes(
    context: &Context,
    reach: Reach,
    open: &[f64],
    fires: &[f64],
    asked: &[(u32, f64)],
) -> Result<Vec<f64>> {
    let mut asked_of_link = vec![Vec::new(); open.len()];
    for (index, &(link, probability)) in asked.iter().enumerate() {
        if probability != open[link as usize] {
            asked_of_link[link as usize].push((index as u32, probability));
        }
    }
    asked_of_link.iter_mut().for_each(|list| list.sort_by(|a, b| a.1.total_cmp(&b.1)));
    let scratch = || (Rerouter::new(context, reach, open), Vec::new());
    sum_by_key(context, reach.layout.len(), asked.len(), scratch, |(rerouter, links), origin, sums| {
        rerouter.search(origin)?;
        links.clear();
        links.extend(rerouter.record.by_link.last.iter().map(|(link, _)| link));
        for &link in links.iter() {
            for alike in asked_of_link[link as usize].chunk_by(|a, b| a.1 == b.1) {
                let change = fires[origin as usize] * rerouter.change(link, alike[0].1)?;
                alike.iter().for_each(|&(index, _)| sums.add(index, change));
            }
        }
        Ok(())
    })
}
