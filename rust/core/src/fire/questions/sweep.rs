//! The loss in many scenarios of one building, with its bounds.

use std::ops::Range;

use super::scenarios::{Classes, Scenarios, Setting, Sorts};
use crate::fire::model::door::Key;
use crate::fire::model::graph::{Graph, Reach};
use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::Wiring;
use crate::fire::solve::bdd::LinkState;
use crate::fire::solve::polynomial::{Polynomial, Row, WIDTH};
use crate::fire::solve::solver::{Method, Solver, states_of};
use crate::fire::solve::tally::Estimate;
use crate::{Context, Result};

/// Fewer scenarios than this do not repay the making of a polynomial.
const LEAST_FOR_POLYNOMIAL: usize = 24;
const SCENARIOS_PER_PIECE: usize = 32 * WIDTH;
/// An MTBF that stands for "never fails".
const NEVER_DAYS: f64 = 1e30;

pub struct Swept {
    /// What `spread` gives for each scenario, to rounding.
    pub losses: Vec<Estimate>,
    /// Each one's lower and upper bound; empty without bounds on an MTBF.
    pub bounds: Vec<[f64; 2]>,
}

/// The loss falls as an MTBF rises, so one kind's bounds carry over exactly. For several, the distances to
/// their bounds add in squares, each side by itself: Zou and Donner's method of variance estimates recovery.
pub fn sweep(context: &Context, layout: &Layout, scenarios: &Scenarios, method: Method) -> Result<Swept> {
    let (sorts, count) = (Sorts::of(scenarios.doors), scenarios.tmax_min.len());
    if count == 0 {
        return Ok(Swept { losses: Vec::new(), bounds: Vec::new() });
    }
    let ends = scenarios.mtbf_bounds.iter().flat_map(|bounds| {
        [bounds.upper_days, bounds.lower_days].map(|days| (bounds.kind, vec![days.min(NEVER_DAYS); count]))
    });
    let ends: Vec<_> = ends.collect();
    let needs = scenarios.wiring(layout, 0)?;
    let case = |settings: &[_]| -> Result<Case> {
        let classes = |marginal| Classes::new(layout, &sorts, settings, marginal);
        let marginal = (scenarios.barriers.systems() > 0).then(|| classes(Some(&needs)));
        Ok(Case { classes: classes(None)?, marginal: marginal.transpose()? })
    };
    let mut cases = vec![case(scenarios.settings)?];
    for (kind, values) in &ends {
        let at_bound = Setting { kind: *kind, key: Key::named("mtbf_days").expect("it is a key"), values };
        cases.push(case(&[scenarios.settings, &[at_bound]].concat())?);
    }
    let solve_run = |held: &mut Option<(f64, Wiring, Graph)>, run: Range<usize>| {
        let speed = scenarios.speed_m_per_min[run.start];
        let wiring = scenarios.wiring(layout, run.start)?;
        let graph = match held.take() {
            Some((held_speed, held_wiring, graph)) if held_speed == speed && held_wiring == wiring => graph,
            _ => Graph::new(context, layout, speed, Some(&wiring))?,
        };
        let (_, wiring, graph) = held.insert((speed, wiring, graph));
        let reach = Reach::new(layout, graph, wiring, scenarios.tmax_min[run.start]);
        let mut run = Run { context, reach, method, scenarios: run, held: None };
        let losses = run.losses(&cases[0])?;
        let mut squares = vec![[0.0; 2]; if ends.is_empty() { 0 } else { losses.len() }];
        for (index, case) in cases[1..].iter().enumerate() {
            for ((sums, at_bound), loss) in squares.iter_mut().zip(run.losses(case)?).zip(&losses) {
                sums[index % 2] += (at_bound.value - loss.value).powi(2);
            }
        }
        let bounds = squares
            .iter()
            .zip(&losses)
            .map(|([below, above], loss)| [(loss.value - below.sqrt()).max(0.0), loss.value + above.sqrt()]);
        Ok((bounds.collect::<Vec<_>>(), losses))
    };
    // Many runs are shared among the threads; with few, the threads share each.
    let runs = scenarios.runs();
    let parts = if runs.len() >= 4 * context.threads() {
        context.map_with(runs.into_iter(), || None, solve_run)?
    } else {
        let mut held = None;
        runs.into_iter().map(|run| solve_run(&mut held, run)).collect::<Result<_>>()?
    };
    let joined = parts.into_iter().reduce(|(mut bounds, mut losses), more| {
        losses.reserve(count - losses.len());
        bounds.extend(more.0);
        losses.extend(more.1);
        (bounds, losses)
    });
    let (bounds, losses) = joined.unwrap_or_default();
    Ok(Swept { losses, bounds })
}

/// The scenarios as they are, or with one MTBF at a bound.
struct Case<'a> {
    classes: Classes<'a>,
    /// Those for the best route, if they differ.
    marginal: Option<Classes<'a>>,
}

/// Scenarios with one speed, one Tmax and the same ratings.
struct Run<'a> {
    context: &'a Context<'a>,
    reach: Reach<'a>,
    method: Method,
    scenarios: Range<usize>,
    /// The last solver, which serves for as long as the same links are certain.
    held: Option<(Vec<LinkState>, Solver<'a>)>,
}

impl Run<'_> {
    fn losses(&mut self, case: &Case) -> Result<Vec<Estimate>> {
        let classes = &case.classes;
        // Each scenario gets the solver that a single call would.
        let groups = match self.method {
            Method::BestRoute => vec![self.scenarios.clone().collect()],
            Method::AllRoutes(_) => classes.groups(self.scenarios.clone()),
        };
        let mut losses = Vec::new();
        for group in groups {
            let states = states_of(&classes.links_open(self.reach.wiring, group[0]));
            let solver = match self.held.take().filter(|(held, _)| *held == states) {
                Some((_, solver)) => solver,
                None => Solver::new(self.context, self.reach, self.method, &states)?,
            };
            let solved = self.solve(&solver, case, &group)?;
            self.held = Some((states, solver));
            if group.len() == self.scenarios.len() {
                return Ok(solved);
            }
            losses.resize(self.scenarios.len(), Estimate::default());
            for (scenario, loss) in group.iter().zip(solved) {
                losses[scenario - self.scenarios.start] = loss;
            }
        }
        Ok(losses)
    }

    fn solve(&self, solver: &Solver, case: &Case, group: &[usize]) -> Result<Vec<Estimate>> {
        let Self { context, reach, .. } = *self;
        let classes = match (solver, &case.marginal) {
            (Solver::BestRoute(_) | Solver::Tree(_), Some(marginal)) => marginal,
            _ => &case.classes,
        };
        let polynomial = match solver {
            _ if group.len() < LEAST_FOR_POLYNOMIAL => None,
            Solver::BestRoute(_) | Solver::Tree(_) => {
                Polynomial::best_route(context, reach, &classes.factors(reach.wiring))?
            }
            Solver::Exact(bdds) => Polynomial::all_routes(reach, bdds, &classes.factors(reach.wiring)),
            Solver::Sampled(..) => None,
        };
        let Some(polynomial) = polynomial else {
            let total = |&scenario: &usize| {
                let open = case.classes.links_open(reach.wiring, scenario);
                Ok(solver.floored(context, &open, solver.losses(context, &open)?)?.total)
            };
            return context.map(group.iter(), total);
        };
        let mut losses = vec![Estimate::default(); group.len()];
        let pieces = group.chunks(SCENARIOS_PER_PIECE).zip(losses.chunks_mut(SCENARIOS_PER_PIECE));
        context.map_with(pieces, Vec::new, |space, (scenarios, losses)| {
            let mut rows: Vec<Row> = vec![[0.0; WIDTH]; classes.count()];
            let mut last = Vec::new();
            for (scenarios, losses) in scenarios.chunks(WIDTH).zip(losses.chunks_mut(WIDTH)) {
                context.check()?;
                for (lane, &scenario) in scenarios.iter().enumerate() {
                    rows.iter_mut()
                        .zip(classes.open(scenario, &mut last))
                        .for_each(|(row, open)| row[lane] = open);
                }
                let row = pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || polynomial.evaluate(&rows, space),
                );
                losses.iter_mut().zip(row).for_each(|(loss, value)| loss.value = value);
            }
            Ok(())
        })?;
        Ok(losses)
    }
}
