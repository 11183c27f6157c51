//! A device's inspections as times at risk, failures and waits for repair.

use std::ops::Range;

use crate::inspections::History;
use crate::{Context, Result};

const DEVICES_PER_PIECE: usize = 4096;

pub struct Log<'a> {
    pub history: History<'a>,
    /// Per inspection. A blank is `i32::MAX`.
    pub repaired_day: Option<&'a [i32]>,
}

pub enum Event {
    /// From a time at which the device is known to have worked, to the inspection numbered `at`.
    AtRisk {
        start: f64,
        end: f64,
        failed: bool,
        at: usize,
    },
    /// A failure found that was not there before. `unseen_days` is by the midpoint rule.
    Failure {
        is_deferred: bool,
        unseen_days: f64,
    },
    Repair {
        since: f64,
        until: f64,
        is_dated: bool,
    },
    /// A failure at the last inspection, with no repair recorded.
    StillFailed {
        since: f64,
    },
}

impl Log<'_> {
    /// After a repair of unknown date, nobody knows whether the device was at risk, or whether the next
    /// finding is a new failure. Leaving that interval out, whatever its end, biases nothing.
    #[inline]
    pub fn walk(&self, inspections: Range<usize>, mut tell: impl FnMut(Event)) {
        let history = &self.history;
        let (mut waiting_since, mut repaired_on) = (None::<f64>, None::<f64>);
        for at in inspections.clone() {
            let (now, day) = (history.finding(at), f64::from(history.day[at]));
            let (failed, mut unseen_days) = (!now.found.is_empty(), 0.0);
            if at > inspections.start {
                let last = f64::from(history.day[at - 1]);
                let mut works_from = Some(last);
                if let Some(since) = waiting_since {
                    works_from = repaired_on.filter(|&repaired| repaired <= day);
                    let is_same = failed && !now.is_new_failure_after(history.finding(at - 1));
                    if works_from.is_some() || !is_same {
                        let until = works_from.unwrap_or((last + day) / 2.0);
                        tell(Event::Repair { since, until, is_dated: works_from.is_some() });
                        (waiting_since, repaired_on, unseen_days) = (None, None, (day - last) / 2.0);
                    }
                }
                if let Some(start) = works_from {
                    unseen_days = (day - start) / 2.0;
                    if start < day {
                        tell(Event::AtRisk { start, end: day, failed, at });
                    }
                }
            }
            if !failed {
                continue;
            }
            let dated = self.repaired_day.map(|days| days[at]).filter(|&date| date < i32::MAX);
            let dated = dated.map(|date| f64::from(date).max(day));
            let is_deferred = dated.map_or(!now.left.is_empty(), |repaired| repaired > day);
            match waiting_since {
                None => tell(Event::Failure { is_deferred, unseen_days }),
                Some(since) if !is_deferred => tell(Event::Repair { since, until: day, is_dated: true }),
                Some(_) => {}
            }
            waiting_since = is_deferred.then(|| waiting_since.unwrap_or(day));
            repaired_on = dated.or(repaired_on).filter(|_| is_deferred);
        }
        match (waiting_since, repaired_on) {
            (Some(since), Some(until)) => tell(Event::Repair { since, until, is_dated: true }),
            (Some(since), None) => tell(Event::StillFailed { since }),
            _ => {}
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct DeviceTally {
    pub inspections: u32,
    pub obstructed_inspections: u32,
    pub is_obstructed: bool,
    pub last_day: i32,
    pub days: f64,
    /// The sum of the intervals' squares: a long interval holds more of the time.
    pub squared_days: f64,
    pub down_days: f64,
    /// With those at the first inspection.
    pub failures: u32,
    pub deferred_failures: u32,
    pub repairs: u32,
    pub dated_repairs: u32,
    /// With a wait that is still open.
    pub wait_days: f64,
    pub squared_wait_days: f64,
    pub failed_since: Option<f64>,
}

pub fn tally_devices(context: &Context, log: &Log) -> Result<Vec<DeviceTally>> {
    let devices: Vec<_> = log.history.devices().collect();
    let mut tallies = vec![DeviceTally::default(); devices.len()];
    context.map(tallies.chunks_mut(DEVICES_PER_PIECE).zip(devices.chunks(DEVICES_PER_PIECE)), |piece| {
        piece.0.iter_mut().zip(piece.1).for_each(|(tally, range)| tally.fill(log, range.clone()));
        Ok(())
    })?;
    Ok(tallies)
}

impl DeviceTally {
    fn fill(&mut self, log: &Log, inspections: Range<usize>) {
        for at in inspections.clone() {
            self.inspections += 1;
            self.is_obstructed = !log.history.finding(at).obstructions.is_empty();
            self.obstructed_inspections += u32::from(self.is_obstructed);
            if at > inspections.start {
                let days = f64::from(log.history.day[at]) - f64::from(self.last_day);
                self.days += days;
                self.squared_days += days * days;
            }
            self.last_day = log.history.day[at];
        }
        log.walk(inspections, |event| match event {
            Event::AtRisk { .. } => {}
            Event::Failure { is_deferred, unseen_days } => {
                self.failures += 1;
                self.deferred_failures += u32::from(is_deferred);
                self.down_days += unseen_days;
            }
            Event::Repair { since, until, is_dated } => {
                self.repairs += 1;
                self.dated_repairs += u32::from(is_dated);
                self.add_wait(since, until);
            }
            Event::StillFailed { since } => {
                self.failed_since = Some(since);
                self.add_wait(since, f64::from(self.last_day));
            }
        });
    }

    fn add_wait(&mut self, since: f64, until: f64) {
        self.wait_days += until - since;
        self.squared_wait_days += (until - since).powi(2);
        self.down_days += until.min(f64::from(self.last_day)) - since;
    }
}
