//! The loss in many scenarios of one building.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::fire::model::door::{Door, either};
use crate::fire::model::graph::{Graph, Reach};
use crate::fire::model::layout::Layout;
use crate::fire::solve::bdd::LinkState;
use crate::fire::solve::polynomial::{Factor, Polynomial, Row, WIDTH};
use crate::fire::solve::solver::{Method, Solver, states_of};
use crate::fire::solve::tally::Estimate;
use crate::{Context, Result};

/// Fewer scenarios than this do not repay the making of a formula.
const LEAST_FOR_FORMULA: usize = 24;
const SCENARIOS_PER_PIECE: usize = 32 * WIDTH;

/// One figure of one door that changes from scenario to scenario.
pub struct Setting<'a> {
    pub door: usize,
    /// An index into [`Door`].
    pub figure: usize,
    pub values: &'a [f64],
}

/// All slices of values have an entry per scenario. Routes are worked out once for each run of scenarios
/// with the same speed and Tmax, so those should change slowest.
pub struct Scenarios<'a> {
    /// The different doors, and which of them each opening is.
    pub doors: &'a [Door],
    pub door_of: &'a [u32],
    pub settings: &'a [Setting<'a>],
    pub speed_m_per_min: &'a [f64],
    pub tmax_min: &'a [f64],
}

/// Links that hold the same doors have the same probability in every scenario.
struct Classes<'a> {
    scenarios: &'a Scenarios<'a>,
    factors: Vec<Factor>,
    /// The doors that change, with their settings.
    changing: Vec<(Door, Vec<&'a Setting<'a>>)>,
    /// Per class: the probability from its fixed doors, and its changing ones.
    members: Vec<(f64, Vec<usize>)>,
}

impl<'a> Classes<'a> {
    fn new(layout: &Layout, scenarios: &'a Scenarios<'a>) -> Self {
        let (mut changing, mut place_of) = (Vec::new(), BTreeMap::new());
        for setting in scenarios.settings {
            let place = *place_of.entry(setting.door).or_insert_with(|| {
                changing.push((scenarios.doors[setting.door], Vec::new()));
                changing.len() - 1
            });
            changing[place].1.push(setting);
        }
        let (mut members, mut class_of) = (Vec::new(), BTreeMap::new());
        let mut factors = Vec::new();
        for link in &layout.links {
            let (mut fixed, mut places) = (0.0, Vec::new());
            for door in link.openings.iter().map(|&opening| scenarios.door_of[opening as usize] as usize) {
                match place_of.get(&door) {
                    Some(&place) => places.push(place),
                    None => fixed = either(fixed, scenarios.doors[door].leak()),
                }
            }
            places.sort_unstable();
            factors.push(if places.is_empty() || fixed == 1.0 {
                Factor::Fixed(fixed)
            } else {
                Factor::Class(*class_of.entry((fixed.to_bits(), places.clone())).or_insert_with(|| {
                    members.push((fixed, places));
                    members.len() - 1
                }))
            });
        }
        Self { scenarios, factors, changing, members }
    }

    /// Each class's probability in one scenario. `last` holds the doors of the scenario before, most
    /// of which are the same again.
    fn open<'b>(&'b self, scenario: usize, last: &'b mut Vec<(Door, f64)>) -> impl Iterator<Item = f64> + 'b {
        if last.is_empty() {
            last.extend(self.changing.iter().map(|&(door, _)| (door, f64::NAN)));
        }
        for ((door, leak), (_, settings)) in last.iter_mut().zip(&self.changing) {
            let mut differs = leak.is_nan();
            for setting in settings {
                let value = setting.values[scenario];
                differs |= std::mem::replace(&mut door.0[setting.figure], value) != value;
            }
            if differs {
                *leak = door.leak();
            }
        }
        self.members
            .iter()
            .map(|(fixed, places)| places.iter().map(|&place| last[place].1).fold(*fixed, either))
    }

    fn links_open(&self, scenario: usize) -> Vec<f64> {
        let classes: Vec<f64> = self.open(scenario, &mut Vec::new()).collect();
        let open = |factor: &Factor| match *factor {
            Factor::Fixed(open) => open,
            Factor::Class(class) => classes[class],
        };
        self.factors.iter().map(open).collect()
    }

    /// Scenarios that agree on which links are certain get the solver that a single call would.
    fn groups(&self, run: Range<usize>, method: Method) -> Vec<Vec<usize>> {
        if let Method::BestRoute = method {
            return vec![run.collect()];
        }
        let mut groups: BTreeMap<Vec<u8>, Vec<usize>> = BTreeMap::new();
        let mut last = Vec::new();
        for scenario in run {
            let states = self.open(scenario, &mut last).map(|open| LinkState::of(open) as u8).collect();
            groups.entry(states).or_default().push(scenario);
        }
        groups.into_values().collect()
    }

    fn solve(
        &self,
        context: &Context,
        reach: Reach,
        method: Method,
        group: &[usize],
    ) -> Result<Vec<Estimate>> {
        let solver = Solver::new(context, reach, method, &states_of(&self.links_open(group[0])))?;
        let formula = match &solver {
            _ if group.len() < LEAST_FOR_FORMULA => None,
            Solver::BestRoute(_) => Polynomial::best_route(context, reach, &self.factors)?,
            Solver::Exact(diagrams) => Polynomial::all_routes(reach, diagrams, &self.factors),
            Solver::Sampled(..) => None,
        };
        let Some(formula) = formula else {
            let total = |&scenario: &usize| Ok(solver.losses(context, &self.links_open(scenario))?.total);
            return context.map(group.iter(), total);
        };
        let mut losses = vec![Estimate::default(); group.len()];
        let pieces = group.chunks(SCENARIOS_PER_PIECE).zip(losses.chunks_mut(SCENARIOS_PER_PIECE));
        context.map_with(pieces, Vec::new, |space, (scenarios, losses)| {
            let mut classes: Vec<Row> = vec![[0.0; WIDTH]; self.members.len()];
            let mut last = Vec::new();
            for (scenarios, losses) in scenarios.chunks(WIDTH).zip(losses.chunks_mut(WIDTH)) {
                context.check()?;
                for (lane, &scenario) in scenarios.iter().enumerate() {
                    classes
                        .iter_mut()
                        .zip(self.open(scenario, &mut last))
                        .for_each(|(row, open)| row[lane] = open);
                }
                let row = pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || formula.evaluate(&classes, space),
                );
                losses.iter_mut().zip(row).for_each(|(loss, value)| loss.value = value);
            }
            Ok(())
        })?;
        Ok(losses)
    }

    fn runs(&self) -> Vec<Range<usize>> {
        let Scenarios { speed_m_per_min: speed, tmax_min: tmax, .. } = self.scenarios;
        let mut runs: Vec<Range<usize>> = Vec::new();
        for scenario in 0..tmax.len() {
            match runs.last_mut() {
                Some(run) if (speed[run.start], tmax[run.start]) == (speed[scenario], tmax[scenario]) => {
                    run.end += 1
                }
                _ => runs.push(scenario..scenario + 1),
            }
        }
        runs
    }
}

/// Each scenario's loss: what [`crate::fire::spread`] gives for it, to rounding.
pub fn sweep(
    context: &Context,
    layout: &Layout,
    scenarios: &Scenarios,
    method: Method,
) -> Result<Vec<Estimate>> {
    let classes = Classes::new(layout, scenarios);
    let solve_run = |held: &mut Option<(f64, Graph)>, run: Range<usize>| {
        let speed = scenarios.speed_m_per_min[run.start];
        let graph = match held.take() {
            Some((held_speed, graph)) if held_speed == speed => graph,
            _ => Graph::new(context, layout, speed)?,
        };
        let reach = Reach::new(layout, &held.insert((speed, graph)).1, scenarios.tmax_min[run.start]);
        let mut losses = vec![Estimate::default(); run.len()];
        for group in classes.groups(run.clone(), method) {
            for (scenario, loss) in group.iter().zip(classes.solve(context, reach, method, &group)?) {
                losses[scenario - run.start] = loss;
            }
        }
        Ok(losses)
    };
    // Many runs are shared among the threads; with few, the threads share each.
    let runs = classes.runs();
    let parts = if runs.len() >= 4 * context.threads() {
        context.map_with(runs.into_iter(), || None, solve_run)?
    } else {
        let mut held = None;
        runs.into_iter().map(|run| solve_run(&mut held, run)).collect::<Result<_>>()?
    };
    Ok(parts.concat())
}
