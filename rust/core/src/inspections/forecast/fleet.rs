//! The devices of one kind, building by building, with the spans of time in which each was at risk.

use std::ops::Range;

use super::events::{Event, Log};
use crate::{Context, Error, Result};

/// A sample takes devices in runs, so that it still shows how those of one building differ.
const SAMPLED_RUN: usize = 32;

/// Which of a log's devices form a fleet.
pub struct Members<'a> {
    /// Numbers in the log, with those of one building together.
    pub devices: &'a [u32],
    pub building_starts: &'a [u32],
    /// Per member; empty if unknown.
    pub installed_day: &'a [f64],
    /// A row per member, of `effect_sds.len()` values.
    pub covariates: &'a [f64],
    /// How large each effect is expected to be, before the log is seen.
    pub effect_sds: &'a [f64],
}

/// A table of totals, with an entry per member.
pub struct Totals<'a> {
    pub up_days: &'a [f64],
    pub failures: &'a [f64],
    /// NaN where it is unknown.
    pub interval_days: &'a [f64],
}

/// One interval that ended in a failure, or a run of them that did not.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub start: f64,
    pub end: f64,
    pub renewed: f64,
    /// More than 1 only in totals.
    pub failures: f64,
}

#[derive(Debug, Clone)]
pub struct Device {
    pub installed: f64,
    pub first_day: f64,
    pub last_day: f64,
    pub renewed: f64,
    pub spans: Range<usize>,
}

#[derive(Default)]
pub struct Fleet {
    pub(super) buildings: Vec<Range<usize>>,
    pub(super) devices: Vec<Device>,
    pub(super) spans: Vec<Span>,
    pub(super) covariates: Vec<f64>,
    pub(super) effect_sds: Vec<f64>,
    pub(super) has_ages: bool,
    pub(super) is_totals: bool,
    pub(super) failures: f64,
    pub(super) survived_days: f64,
    /// The first and last days of the log.
    pub(super) period: (f64, f64),
}

impl Members<'_> {
    pub(super) fn check(&self, devices: usize) -> Result<()> {
        let count = self.devices.len();
        let fits = self.building_starts.windows(2).all(|pair| pair[0] < pair[1])
            && self.building_starts.first() == Some(&0)
            && self.building_starts.last().is_some_and(|&end| end as usize == count)
            && self.devices.iter().all(|&device| (device as usize) < devices)
            && [0, count].contains(&self.installed_day.len())
            && self.covariates.len() == count * self.effect_sds.len();
        if fits { Ok(()) } else { Err(Error::Input("the arrays of a fleet do not fit together".into())) }
    }

    pub(super) fn buildings(&self) -> Vec<Range<usize>> {
        self.building_starts.windows(2).map(|pair| pair[0] as usize..pair[1] as usize).collect()
    }

    /// Each member's inspections.
    pub(super) fn inspections(&self, log: &Log) -> Result<Vec<Range<usize>>> {
        let all: Vec<_> = log.history.devices().collect();
        self.check(all.len())?;
        Ok(self.devices.iter().map(|&device| all[device as usize].clone()).collect())
    }
}

impl Fleet {
    pub fn of_log(context: &Context, log: &Log, members: &Members) -> Result<Self> {
        Self::of_inspections(context, log, members, &members.inspections(log)?)
    }

    pub(super) fn of_inspections(
        context: &Context,
        log: &Log,
        members: &Members,
        inspections: &[Range<usize>],
    ) -> Result<Self> {
        let mut fleet = Self::empty(members);
        for (member, range) in inspections.iter().enumerate() {
            if member.is_multiple_of(1024) {
                context.check()?;
            }
            let days = &log.history.day[range.clone()];
            let [first_day, last_day] = [days.first(), days.last()].map(|day| f64::from(*day.unwrap_or(&0)));
            let installed = members.installed_day.get(member).map_or(first_day, |day| day.min(first_day));
            let (spans, mut renewed) = (&mut fleet.spans, installed);
            let first_span = spans.len();
            log.walk(range.clone(), |event| match event {
                Event::AtRisk { start, end, failed, .. } => {
                    match spans[first_span..].last_mut() {
                        Some(run) if !failed && run.failures == 0.0 && run.end == start => run.end = end,
                        _ => spans.push(Span { start, end, renewed, failures: f64::from(u8::from(failed)) }),
                    }
                    renewed = if failed { end } else { renewed };
                }
                Event::Repair { until, .. } => renewed = until.min(last_day),
                Event::StillFailed { .. } => renewed = last_day,
                Event::Failure { .. } => {}
            });
            fleet.devices.push(Device {
                installed,
                first_day,
                last_day,
                renewed,
                spans: first_span..spans.len(),
            });
        }
        Ok(fleet.summed())
    }

    /// Up time is by the midpoint rule, so half an interval for each failure is not time survived.
    pub fn of_totals(totals: &Totals, members: &Members) -> Result<Self> {
        members.check(totals.up_days.len().min(totals.failures.len()).min(totals.interval_days.len()))?;
        let mut fleet = Self { is_totals: true, ..Self::empty(members) };
        for row in members.devices.iter().map(|&row| row as usize) {
            let (up_days, failures) = (totals.up_days[row], totals.failures[row]);
            // With no interval that fits, the failures are a Poisson count.
            let fits = totals.interval_days[row] * failures < 2.0 * up_days;
            let interval = if fits { totals.interval_days[row] } else { 1e-6 * up_days / failures.max(1.0) };
            let first_span = fleet.spans.len();
            let spans =
                [(up_days - failures * interval / 2.0, 0.0), (interval * failures.min(1.0), failures)];
            for (end, failures) in spans.into_iter().filter(|&(days, _)| days > 0.0) {
                fleet.spans.push(Span { start: 0.0, end, renewed: 0.0, failures });
            }
            let spans = first_span..fleet.spans.len();
            fleet.devices.push(Device { installed: 0.0, first_day: 0.0, last_day: 0.0, renewed: 0.0, spans });
        }
        Ok(fleet.summed())
    }

    fn empty(members: &Members) -> Self {
        Self {
            buildings: members.buildings(),
            covariates: members.covariates.to_vec(),
            effect_sds: members.effect_sds.to_vec(),
            has_ages: !members.installed_day.is_empty(),
            ..Self::default()
        }
    }

    fn summed(mut self) -> Self {
        self.failures = self.spans.iter().map(|span| span.failures).sum();
        self.survived_days = self.spans.iter().filter(|s| s.failures == 0.0).map(|s| s.end - s.start).sum();
        self.period = (self.spans.iter()).fold((f64::INFINITY, f64::NEG_INFINITY), |(first, last), s| {
            (first.min(s.start), last.max(s.end))
        });
        self
    }

    /// Whether any device was seen working and then inspected again.
    pub fn has_evidence(&self) -> bool {
        !self.spans.is_empty()
    }

    pub(super) fn covariates_of(&self, device: usize) -> &[f64] {
        &self.covariates[device * self.effect_sds.len()..][..self.effect_sds.len()]
    }

    /// About `most` devices from all over the fleet, or more where failures are rare. None if it is no larger.
    pub(super) fn sample(&self, most: usize) -> Option<Self> {
        let step = self.devices.len().div_ceil(most).min(self.failures as usize / 2000);
        if step < 2 {
            return None;
        }
        let mut sample = Self { effect_sds: self.effect_sds.clone(), ..Self::default() };
        (sample.has_ages, sample.is_totals) = (self.has_ages, self.is_totals);
        for building in &self.buildings {
            let first = sample.devices.len();
            for number in building.clone().filter(|number| (number / SAMPLED_RUN).is_multiple_of(step)) {
                let (device, first_span) = (&self.devices[number], sample.spans.len());
                sample.spans.extend_from_slice(&self.spans[device.spans.clone()]);
                sample.devices.push(Device { spans: first_span..sample.spans.len(), ..device.clone() });
                sample.covariates.extend_from_slice(self.covariates_of(number));
            }
            if sample.devices.len() > first {
                sample.buildings.push(first..sample.devices.len());
            }
        }
        Some(Self { period: self.period, ..sample.summed() }).filter(Self::has_evidence)
    }
}
