//! A group of identical units, some on duty and the rest standing by.

use std::hash::Hash;

use super::calendar::{self, Tests};
use super::chain::Chain;
use super::part::{Part, supported};
use super::restarts::RestartLimit;
use super::sparse_gth::Elimination;
use super::stationary::irreducible;
use crate::{Context, Error, Result};

/// How many units are running, restarting, in repair, and idle but failed unseen.
pub(super) type Counts = [u32; 4];

/// A demand may find any number of failed units, and each number is a transition.
const MOST_UNSEEN: u32 = 200;

/// Counts are at most a billion, times are positive, and `start_failure` and `common_cause` are shares.
#[derive(Debug, Clone)]
pub struct Group {
    pub duty: u32,
    pub spare: u32,
    pub mtbf_hours: f64,
    pub mttr_hours: f64,
    /// One for each unit, if not given.
    pub crews: Option<u32>,
    pub start_failure: f64,
    pub restart_hours: Option<f64>,
    /// Whether spares fail while they wait, at the rate of running units and as visibly.
    pub hot: bool,
    /// Infinite if idle units never fail unseen.
    pub standby_mtbf_hours: f64,
    /// Infinite if they are never tested.
    pub test_interval_hours: f64,
    pub common_cause: f64,
}

#[derive(Debug, Clone)]
pub struct Units {
    pub group: Group,
    /// What one running unit supports of each resource, if it limits it.
    pub supports: Vec<Option<f64>>,
}

/// The chain of some machines before it is solved, which may be costly.
pub(super) struct Unsolved {
    chain: Chain,
    tests: Option<Tests>,
    /// Whether some moves change many units at once, so that the chain has no narrow band.
    jumps: bool,
}

impl Units {
    pub(super) fn solve(&self, context: &Context) -> Result<Part> {
        let (unsolved, states) = self.group.chain(context)?;
        let (chain, probability) = unsolved.solve(context)?;
        let supports = |state: usize, resource: usize| supported(states[state][0], self.supports[resource]);
        Ok(Part::new(chain, probability, self.supports.len(), supports).described(states.into_flattened()))
    }
}

impl Unsolved {
    pub fn plain(chain: Chain) -> Self {
        Self { chain, tests: None, jumps: false }
    }

    pub fn size(&self) -> usize {
        self.chain.size()
    }

    /// The chain with its tests, and its probabilities.
    pub fn solve(self, context: &Context) -> Result<(Chain, Vec<f64>)> {
        if let Some(tests) = &self.tests {
            return calendar::solve(&self.chain, tests, context);
        }
        let eliminated = if self.jumps { Elimination::new(&self.chain, [0.0], context)? } else { None };
        let probability = match eliminated {
            Some(eliminated) => eliminated.stationary()?,
            None => irreducible(&self.chain, None, context)?.probability,
        };
        Ok((self.chain, probability))
    }
}

/// The counts once a test has sent those that had failed unseen to repair.
pub(super) fn tested([running, restarting, in_repair, unseen]: Counts) -> Counts {
    [running, restarting, in_repair + unseen, 0]
}

impl Group {
    pub(super) fn chain(&self, context: &Context) -> Result<(Unsolved, Vec<Counts>)> {
        if self.standby_mtbf_hours.is_finite() && self.spare > MOST_UNSEEN {
            return Err(Error::Input(format!(
                "spare is {}; with standby_mtbf_hours the limit is {MOST_UNSEEN}",
                self.spare
            )));
        }
        let limit = RestartLimit::of(self, context)?;
        self.explore(
            [self.duty, 0, 0, 0],
            |state, to| self.moves(state, limit.most(), &mut |next, rate| to(limit.applied(next), rate)),
            |state| limit.applied(tested(state)),
            |[.., unseen]| unseen,
        )
    }

    /// Every state that `moves` and this group's tests can reach from `first`.
    pub(super) fn explore<S: Copy + Eq + Hash>(
        &self,
        first: S,
        moves: impl Fn(S, &mut dyn FnMut(S, f64)),
        tested: impl Fn(S) -> S,
        unseen: impl Fn(S) -> u32,
    ) -> Result<(Unsolved, Vec<S>)> {
        self.check_restart()?;
        let jumps = self.has_jumps();
        if self.standby_mtbf_hours.is_infinite() || self.test_interval_hours.is_infinite() {
            let (chain, states) = Chain::explore(first, moves)?;
            return Ok((Unsolved { chain, tests: None, jumps }, states));
        }
        let (with_tests, states) = Chain::explore(first, |state, to| {
            moves(state, to);
            to(tested(state), 1.0);
        })?;
        let (chain, leads_to) = with_tests.without_last_moves();
        let finds: Vec<u32> = states.iter().copied().map(unseen).collect();
        let finds_any = finds.iter().any(|&count| count > 0);
        let tests = finds_any.then_some(Tests { interval_hours: self.test_interval_hours, leads_to, finds });
        Ok((Unsolved { chain, tests, jumps }, states))
    }

    pub(super) fn has_jumps(&self) -> bool {
        self.standby_mtbf_hours.is_finite() || self.common_cause > 0.0
    }

    fn check_restart(&self) -> Result<()> {
        if self.start_failure > 0.0 && self.restart_hours.is_none() {
            return Err(Error::Input(format!(
                "start_failure is {} but restart_hours is missing; expected the mean time to start a unit \
                 that has failed to start",
                self.start_failure
            )));
        }
        Ok(())
    }

    pub(super) fn repair_rate(&self, in_repair: u32) -> f64 {
        f64::from(in_repair.min(self.crews.unwrap_or(u32::MAX))) / self.mttr_hours
    }

    /// Every move but the tests.
    pub(super) fn moves(&self, counts: Counts, most_restarting: u32, to: &mut dyn FnMut(Counts, f64)) {
        let [running, restarting, in_repair, unseen] = counts;
        let sound = self.duty + self.spare - running - restarting - in_repair - unseen;
        let singly = |count: u32| f64::from(count) / self.mtbf_hours * (1.0 - self.common_cause);
        if sound > 0 {
            let start_failure = if restarting < most_restarting { self.start_failure } else { 0.0 };
            let mut idle_failure = if self.hot { singly(sound) } else { 0.0 };
            // Idle units are tried in random order, and those that had failed go to repair.
            let mut trying = singly(running);
            for left in (0..=unseen).rev() {
                let (idle, in_repair) = (f64::from(sound + left), in_repair + 1 + unseen - left);
                let rate = trying * (f64::from(sound) / idle);
                to([running, restarting, in_repair, left], rate * (1.0 - start_failure) + idle_failure);
                if running > 0 {
                    to([running - 1, restarting + 1, in_repair, left], rate * start_failure);
                }
                (trying, idle_failure) = (trying * f64::from(left) / idle, 0.0);
            }
            to([running, restarting, in_repair, unseen + 1], f64::from(sound) / self.standby_mtbf_hours);
        } else if running > 0 {
            to([running - 1, restarting, in_repair + 1 + unseen, 0], singly(running));
        }
        if running > 0 && self.common_cause > 0.0 {
            to([0, 0, self.duty + self.spare, 0], self.common_cause / self.mtbf_hours);
        }
        if let (1.., Some(hours)) = (restarting, self.restart_hours) {
            to([running + 1, restarting - 1, in_repair, unseen], f64::from(restarting) / hours);
        }
        if in_repair > 0 {
            let needed = u32::from(running + restarting < self.duty);
            to([running + needed, restarting, in_repair - 1, unseen], self.repair_rate(in_repair));
        }
    }

    /// Sets a number by its name in the file. Returns whether there is such a number.
    pub(super) fn set(&mut self, field: &str, value: f64) -> bool {
        match field {
            "duty" | "count" => self.duty = value as u32,
            "spare" => self.spare = value as u32,
            "mtbf_hours" => self.mtbf_hours = value,
            "mttr_hours" => self.mttr_hours = value,
            "crews" => self.crews = Some(value as u32),
            "start_failure" => self.start_failure = value,
            "restart_hours" => self.restart_hours = Some(value),
            "standby_mtbf_hours" => self.standby_mtbf_hours = value,
            "test_interval_hours" => self.test_interval_hours = value,
            "common_cause" => self.common_cause = value,
            _ => return false,
        }
        true
    }
}
