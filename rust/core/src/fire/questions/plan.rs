//! How often to inspect each door.
//!
//! Doors affect each other: of two in a row, one good door is nearly enough. So the search goes in three
//! stages, each on the true loss and each within a counted effort. It re-solves random groups of doors
//! as if they were independent; then trades visits between pairs; then tries to go through all plans by
//! branch and bound, which on a small building finishes and proves the plan best.

use rand::Rng;
use rand::seq::SliceRandom;

use super::knapsack;
use crate::fire::model::graph::Reach;
use crate::fire::solve::bdd::LinkState;
use crate::fire::solve::solver::{Method, Solver, states_of};
use crate::{Context, Error, Result, random};

/// Effort for each stage, in the units of [`Solver::cost`].
const REGROUP_EFFORT: f64 = 4e9;
const TRADE_EFFORT: f64 = 1e9;
const EXHAUST_EFFORT: f64 = 4e9;
/// How many evaluations of the loss one set of changes costs.
const COST_OF_CHANGES: f64 = 12.0;
const LEAST_ROUNDS: usize = 12;
const MOST_ROUNDS: usize = 400;
const MOST_DOORS_TO_EXHAUST: usize = 20;
/// Prices are sums of rounded numbers, and a plan that spends the budget exactly is within it.
const BUDGET_TOLERANCE: f64 = 1e-10;

/// The tables have a row of `options` entries per door, from the rarest inspection to the most frequent.
pub struct PlanProblem<'a> {
    /// Those of the barriers; the ones of `doors`, which may be systems, are replaced.
    pub leaks: &'a [f64],
    pub doors: &'a [usize],
    pub options: usize,
    pub option_leaks: &'a [f64],
    /// What an option takes from the budget, which may be infinite.
    pub prices: &'a [f64],
    pub budget: f64,
    /// Whether prices are added to the loss.
    pub pay_prices: bool,
}

pub struct Plan {
    /// Each door's option.
    pub choices: Vec<usize>,
    pub is_proven_best: bool,
}

#[derive(Clone)]
struct Candidate {
    choices: Vec<usize>,
    objective: f64,
}

struct Planner<'a> {
    context: &'a Context<'a>,
    reach: Reach<'a>,
    problem: &'a PlanProblem<'a>,
    solver: Solver<'a>,
    budget: f64,
    best: Candidate,
    evaluations_left: f64,
}

impl PlanProblem<'_> {
    fn price(&self, door: usize, option: usize) -> f64 {
        self.prices[door * self.options + option]
    }

    fn spent(&self, choices: &[usize]) -> f64 {
        choices.iter().enumerate().map(|(door, &option)| self.price(door, option)).sum()
    }

    fn leaks_of(&self, choices: &[usize]) -> Vec<f64> {
        let mut leaks = self.leaks.to_vec();
        for (door, &option) in choices.iter().enumerate() {
            leaks[self.doors[door]] = self.option_leaks[door * self.options + option];
        }
        leaks
    }

    fn paid(&self, price: f64) -> f64 {
        if self.pay_prices { price } else { 0.0 }
    }
}

impl Planner<'_> {
    fn loss(&mut self, choices: &[usize]) -> Result<f64> {
        self.evaluations_left -= 1.0;
        Ok(self.solver.losses(self.context, &self.reach.open(&self.problem.leaks_of(choices)))?.total.value)
    }

    /// Puts `choices` in place of `held` if they are within the budget and better, and says whether it did.
    fn improve(&mut self, held: &mut Candidate, choices: &[usize]) -> Result<bool> {
        let spent = self.problem.spent(choices);
        if spent > self.budget {
            return Ok(false);
        }
        let objective = self.loss(choices)? + self.problem.paid(spent);
        let is_better = objective < held.objective;
        if is_better {
            *held = Candidate { choices: choices.to_vec(), objective };
            if objective < self.best.objective {
                self.best = held.clone();
            }
        }
        Ok(is_better)
    }

    /// Re-solves `group` as if its doors did not affect each other, with the others as they are.
    fn regroup(&self, held: &Candidate, group: &[usize]) -> Result<Vec<usize>> {
        let problem = self.problem;
        let leaks = problem.leaks_of(&held.choices);
        let mut asked = Vec::new();
        for &door in group {
            let row = &problem.option_leaks[door * problem.options..][..problem.options];
            asked.extend(row.iter().map(|&leak| self.reach.with_leak(&leaks, problem.doors[door], leak)));
        }
        let changes = self.solver.changes(self.context, &self.reach.open(&leaks), &asked)?;
        let mut choices = held.choices.clone();
        let mut items = Vec::new();
        for (&door, row) in group.iter().zip(changes.chunks(problem.options)) {
            let prices = (0..problem.options).map(|option| problem.price(door, option));
            items.push(
                prices.zip(row).map(|(price, change)| (price, change.value + problem.paid(price))).collect(),
            );
            choices[door] = 0;
        }
        let chosen = knapsack::choose(&items, self.budget - problem.spent(&choices));
        group.iter().zip(chosen).for_each(|(&door, option)| choices[door] = option);
        Ok(choices)
    }

    fn regroup_often(&mut self, rounds: usize, generator: &mut random::Generator) -> Result<()> {
        let mut held = self.best.clone();
        let mut doors: Vec<usize> = (0..held.choices.len()).collect();
        let mut size = doors.len();
        for _ in 0..rounds {
            let choices = self.regroup(&held, &doors[..size])?;
            if !self.improve(&mut held, &choices)? {
                size = if size >= 4 { size / 2 } else { doors.len() };
            }
            doors.shuffle(generator);
        }
        Ok(())
    }

    /// The best of all settings of two doors that leave no upgrade of the second affordable, or, where
    /// prices are paid, of all their settings.
    fn trade(&mut self, held: &mut Candidate, first: usize, second: usize) -> Result<bool> {
        let mut choices = held.choices.clone();
        let mut improved = false;
        for option in 0..self.problem.options {
            choices[first] = option;
            for other in (0..self.problem.options).rev() {
                choices[second] = other;
                improved |= self.improve(held, &choices)?;
                if !self.problem.pay_prices && self.problem.spent(&choices) <= self.budget {
                    break;
                }
            }
        }
        Ok(improved)
    }

    /// Trades until no pair gains, then starts again from the best plan with a few doors shaken.
    fn trade_often(&mut self, generator: &mut random::Generator) -> Result<()> {
        let count = self.best.choices.len();
        let mut held = self.best.clone();
        for _ in 0..if count > 1 { 4 * count } else { 0 } {
            let mut quiet_for = 0;
            while quiet_for < count * count {
                if self.evaluations_left <= 0.0 {
                    return Ok(());
                }
                let first = generator.random_range(0..count);
                let second = (first + generator.random_range(1..count)) % count;
                quiet_for = if self.trade(&mut held, first, second)? { 0 } else { quiet_for + 1 };
            }
            held = Candidate { objective: f64::INFINITY, ..self.best.clone() };
            (0..3).for_each(|_| held.choices[generator.random_range(0..count)] = 0);
            held.choices.swap(generator.random_range(0..count), generator.random_range(0..count));
            if self.problem.spent(&held.choices) > self.budget {
                held = self.best.clone();
            }
        }
        Ok(())
    }

    /// Goes through all settings of `rest`, which `choices` has at their first option, and says whether it
    /// finished. No plan can beat giving each of them all that it could afford alone.
    fn exhaust(&mut self, choices: &mut [usize], rest: &[usize]) -> Result<bool> {
        let problem = self.problem;
        let spent = problem.spent(choices);
        let mut hopeful = choices.to_vec();
        for &door in rest {
            let is_affordable =
                |&option: &usize| spent + problem.price(door, option) - problem.price(door, 0) <= self.budget;
            hopeful[door] = (0..problem.options).rfind(is_affordable).unwrap_or(0);
        }
        let bound = self.loss(&hopeful)? + problem.paid(spent);
        if bound >= self.best.objective {
            return Ok(true);
        }
        let Some((&door, later)) = rest.split_first() else {
            self.best = Candidate { choices: hopeful, objective: bound };
            return Ok(true);
        };
        for option in (0..=hopeful[door]).rev() {
            choices[door] = option;
            if self.evaluations_left <= 0.0 || !self.exhaust(choices, later)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The doors, with those that can change the loss most first.
    fn by_influence(&mut self) -> Result<Vec<usize>> {
        let count = self.best.choices.len();
        let mut losses = Vec::new();
        for door in 0..count {
            let mut choices = vec![self.problem.options - 1; count];
            choices[door] = 0;
            losses.push(self.loss(&choices)?);
        }
        let mut doors: Vec<usize> = (0..count).collect();
        doors.sort_by(|&a, &b| losses[b].total_cmp(&losses[a]));
        Ok(doors)
    }
}

/// Leaks must not rise, and prices not fall, along each row. `options` must be at least 1.
pub fn plan(context: &Context, reach: Reach, problem: &PlanProblem, method: Method) -> Result<Plan> {
    let count = problem.doors.len();
    let budget = problem.budget * (1.0 + BUDGET_TOLERANCE);
    let alike = (0..problem.options).map(|option| vec![option; count]);
    let affordable: Vec<_> = alike.filter(|choices| problem.spent(choices) <= budget).collect();
    let Some(dearest) = affordable.last() else {
        return Err(Error::Input("the budget does not cover the rarest inspections".into()));
    };
    let open = reach.open(&problem.leaks_of(dearest));
    let mut states = states_of(&open);
    problem.doors.iter().for_each(|&door| {
        states[reach.with_leak(problem.leaks, door, 0.0).0 as usize] = LinkState::Uncertain
    });
    let mut solver = Solver::new(context, reach, method, &states)?;
    let is_exact = solver.settle(context, &open)?.samples.is_none();
    let cost = solver.cost(context, &open)?;
    let mut start = Candidate { choices: dearest.clone(), objective: f64::INFINITY };
    let mut planner =
        Planner { context, reach, problem, solver, budget, best: start.clone(), evaluations_left: 0.0 };
    for choices in &affordable {
        planner.improve(&mut start, choices)?;
    }
    let mut generator = random::stream(0, 0);
    let rounds = ((REGROUP_EFFORT / (cost * COST_OF_CHANGES)) as usize).min(8 * count);
    planner.regroup_often(rounds.clamp(LEAST_ROUNDS, MOST_ROUNDS), &mut generator)?;
    // Sampled losses are too noisy to tell close plans apart.
    let mut is_proven_best = false;
    if is_exact {
        planner.evaluations_left = (TRADE_EFFORT / cost).floor();
        planner.trade_often(&mut generator)?;
        if count <= MOST_DOORS_TO_EXHAUST {
            planner.evaluations_left = EXHAUST_EFFORT / cost;
            let doors = planner.by_influence()?;
            is_proven_best = planner.exhaust(&mut vec![0; count], &doors)?;
        }
    }
    Ok(Plan { choices: planner.best.choices, is_proven_best })
}
