//! A simulation of units in service, spares on the shelf and a queue for repair.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Duration;
use crate::random::{Generator, stream};
use crate::{Context, Error, Result};

const CHECK_EVERY: u64 = 1 << 14;

/// Spares do not age on the shelf, and a repair makes a unit as good as new.
#[derive(Debug, Clone)]
pub struct Pool {
    pub units: usize,
    pub spares: usize,
    pub crews: usize,
    pub life: Duration,
    pub repair: Duration,
}

/// What one run recorded.
#[derive(Debug, Clone, PartialEq)]
pub struct Tally {
    /// The time spent with 0, 1, 2 … units failed.
    pub time_with_failed: Vec<f64>,
    /// How often a failure found the shelf empty while all units were in service.
    pub shortages: u64,
}

/// Independent runs that each pass over `warm_up` failures and record the next `failures`.
/// `units` and `crews` must be at least 1.
pub fn simulate(
    pool: &Pool,
    runs: usize,
    warm_up: u64,
    failures: u64,
    seed: u64,
    context: &Context,
) -> Result<Vec<Tally>> {
    if pool.units == 0 || pool.crews == 0 {
        return Err(Error::Input("a pool needs at least one unit and one crew".into()));
    }
    context.map(0..runs, |index| {
        let mut run = Run::new(pool, stream(seed, index as u64));
        run.record(warm_up, context)?;
        run.record(failures, context)
    })
}

/// Coming events, soonest first. Times are never negative, so their bits sort as they do.
#[derive(Default)]
struct Events(BinaryHeap<Reverse<u64>>);

impl Events {
    fn push(&mut self, time: f64) {
        self.0.push(Reverse(time.to_bits()));
    }

    fn soonest(&self) -> f64 {
        self.0.peek().map_or(f64::INFINITY, |&Reverse(bits)| f64::from_bits(bits))
    }

    /// Takes the soonest away, and puts `next` in its place.
    fn advance(&mut self, next: Option<f64>) {
        match next {
            Some(time) => self.0.peek_mut().into_iter().for_each(|mut top| *top = Reverse(time.to_bits())),
            None => drop(self.0.pop()),
        }
    }
}

struct Run<'a> {
    pool: &'a Pool,
    random: Generator,
    now: f64,
    failed: usize,
    failures: Events,
    repairs: Events,
}

impl<'a> Run<'a> {
    fn new(pool: &'a Pool, mut random: Generator) -> Self {
        let mut failures = Events::default();
        (0..pool.units).for_each(|_| failures.push(pool.life.draw_remaining(&mut random)));
        Self { pool, random, now: 0.0, failed: 0, failures, repairs: Events::default() }
    }

    fn record(&mut self, failures: u64, context: &Context) -> Result<Tally> {
        let Pool { units, spares, .. } = *self.pool;
        let mut tally = Tally { time_with_failed: vec![0.0; units + spares + 1], shortages: 0 };
        for count in 0..failures {
            if count % CHECK_EVERY == 0 {
                context.check()?;
            }
            while self.failed > 0 && self.repairs.soonest() <= self.failures.soonest() {
                self.wait_until(self.repairs.soonest(), &mut tally)?;
                self.finish_repair();
            }
            self.wait_until(self.failures.soonest(), &mut tally)?;
            tally.shortages += u64::from(self.failed == spares);
            self.fail();
        }
        Ok(tally)
    }

    fn wait_until(&mut self, time: f64, tally: &mut Tally) -> Result<()> {
        if !time.is_finite() {
            return Err(Error::Input("the times are too long to add up; give them in a larger unit".into()));
        }
        tally.time_with_failed[self.failed] += time - self.now;
        self.now = time;
        Ok(())
    }

    fn fail(&mut self) {
        let Pool { spares, crews, life, repair, .. } = self.pool;
        self.failed += 1;
        self.failures.advance((self.failed <= *spares).then(|| self.now + life.draw(&mut self.random)));
        if self.failed <= *crews {
            self.repairs.push(self.now + repair.draw(&mut self.random));
        }
    }

    fn finish_repair(&mut self) {
        let Pool { spares, crews, life, repair, .. } = self.pool;
        self.repairs.advance((self.failed > *crews).then(|| self.now + repair.draw(&mut self.random)));
        if self.failed > *spares {
            self.failures.push(self.now + life.draw(&mut self.random));
        }
        self.failed -= 1;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn shares(pool: &Pool, failures: u64) -> Vec<f64> {
        let times =
            simulate(pool, 1, 100, failures, 1, &Context::serial()).unwrap().remove(0).time_with_failed;
        times.iter().map(|time| time / times.iter().sum::<f64>()).collect()
    }

    #[test]
    fn fixed_times_repeat_as_worked_by_hand() {
        // Each repair takes 10 and each life 4, so the one unit in service waits 6 for the next.
        let pool =
            Pool { units: 1, spares: 1, crews: 1, life: Duration::Fixed(4.0), repair: Duration::Fixed(10.0) };
        let found = shares(&pool, 100);
        assert!(found[0] == 0.0 && (found[1] - 0.4).abs() < 1e-12 && (found[2] - 0.6).abs() < 1e-12);
    }

    #[test]
    fn times_that_overflow_are_an_error() {
        let huge = Duration::Fixed(1e308);
        let pool = Pool { units: 2, spares: 0, crews: 1, life: huge.clone(), repair: huge };
        assert!(matches!(simulate(&pool, 1, 0, 10, 1, &Context::serial()), Err(Error::Input(_))));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 16,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn units_with_a_crew_each_are_down_for_their_share(units in 1..6usize, repair in 0.2..3.0f64) {
            let life = Duration::Weibull { shape: 2.0, scale: 2.0 / std::f64::consts::PI.sqrt() };
            let pool = Pool { units, spares: 0, crews: units, life, repair: Duration::Fixed(repair) };
            let failed: f64 = shares(&pool, 20_000).iter().zip(0..).map(|(p, k)| p * f64::from(k)).sum();
            prop_assert!((failed / units as f64 - repair / (1.0 + repair)).abs() < 0.005);
        }
    }
}
