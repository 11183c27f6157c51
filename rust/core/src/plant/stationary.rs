//! The stationary probabilities of any chain: finds its closed class, and chooses a solver.

use super::chain::Chain;
use super::{aggregation, gauss_seidel, gth};
use crate::{Context, Error, Result};

/// Up to this size, neither reordering nor blocking repays its cost.
const SMALL: usize = 48;
const DENSE_BY_DEFAULT: usize = 2_500;
const MOST_DENSE: usize = 10_000;
const MOST_BAND_ENTRIES: usize = 50_000_000;
const MOST_BAND_WORK: usize = 10_000_000_000;
/// The banded routine takes this many times longer for each step than the dense one.
const BAND_SLOWNESS: usize = 12;
/// Aggregation costs about this many sweeps of Gauss–Seidel at best, so those are tried first.
const QUICK_SWEEPS: usize = 500;
const MOST_NAMED: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solver {
    Gth,
    GaussSeidel,
    Aggregation,
}

#[derive(Debug, Clone)]
pub struct Stationary {
    pub probability: Vec<f64>,
    pub solver: Solver,
    /// Sweeps of Gauss–Seidel, cycles of aggregation, or 0.
    pub iterations: usize,
}

impl Stationary {
    /// The largest relative difference between the flows into and out of a state.
    pub fn residual(&self, chain: &Chain) -> f64 {
        let mut inflows = vec![0.0; chain.size()];
        chain.moves().for_each(|(from, to, rate)| inflows[to] += self.probability[from] * rate);
        let states = self.probability.iter().zip(chain.exit_rates()).zip(inflows);
        let checked = states.filter(|&((&p, exit), _)| p.min(p * exit) > gauss_seidel::SMALLEST_CHECKED);
        checked.map(|((p, exit), inflow)| (inflow / (p * exit) - 1.0).abs()).fold(0.0, f64::max)
    }
}

/// States that are only passed through get 0. With no `solver`, GTH is used wherever it is practical.
pub fn stationary(chain: &Chain, solver: Option<Solver>, context: &Context) -> Result<Stationary> {
    let mut classes = closed_classes(chain);
    if classes.len() > 1 {
        return Err(several_classes(&mut classes));
    }
    on_states(chain, &classes[0], |class| irreducible(class, solver, context))
}

/// For a chain in which every state can be reached from every other.
pub(super) fn irreducible(chain: &Chain, solver: Option<Solver>, context: &Context) -> Result<Stationary> {
    let size = chain.size();
    let by_gth = |probability| Stationary { probability, solver: Solver::Gth, iterations: 0 };
    let iterated = |most_sweeps| {
        let (probability, iterations) =
            if size > 1 { gauss_seidel::solve(chain, most_sweeps, context)? } else { (vec![1.0], 0) };
        Ok(Stationary { probability, solver: Solver::GaussSeidel, iterations })
    };
    let dense = || gth::dense(chain, context).map(by_gth);
    let aggregated = || {
        let (probability, iterations) = aggregation::solve(chain, context)?;
        Ok(Stationary { probability, solver: Solver::Aggregation, iterations })
    };
    match solver {
        Some(Solver::GaussSeidel) => return iterated(gauss_seidel::MOST_SWEEPS),
        Some(Solver::Aggregation) => return aggregated(),
        _ => (),
    }
    if size <= SMALL {
        return gth::banded(chain, chain.bandwidth(), context).map(by_gth);
    }
    if let Some((order, band)) = narrow_order(chain) {
        return on_states(chain, &order, |narrow| gth::banded(narrow, band, context).map(by_gth));
    }
    match solver {
        _ if size <= DENSE_BY_DEFAULT => dense(),
        None => match iterated(QUICK_SWEEPS) {
            Err(Error::NoSolution(_)) => match aggregated() {
                Err(Error::NoSolution(_)) if size <= MOST_DENSE => dense(),
                Err(failure @ Error::NoSolution(_)) => iterated(gauss_seidel::MOST_SWEEPS)
                    .map_err(|error| if error == Error::Interrupted { error } else { failure }),
                outcome => outcome,
            },
            outcome => outcome,
        },
        Some(_) if size <= MOST_DENSE => dense(),
        Some(_) => Err(Error::Input(format!(
            "the chain has {size} states; GTH takes at most 10,000, unless the chain is long and narrow. \
             Use the method 'auto'"
        ))),
    }
}

/// Solves the chain on these states, in this order, and gives the others 0.
fn on_states(
    chain: &Chain,
    states: &[usize],
    solve: impl Fn(&Chain) -> Result<Stationary>,
) -> Result<Stationary> {
    if states.iter().copied().eq(0..chain.size()) {
        return solve(chain);
    }
    let solved = solve(&chain.renumbered(states))?;
    let mut probability = vec![0.0; chain.size()];
    states.iter().zip(&solved.probability).for_each(|(&state, &p)| probability[state] = p);
    Ok(Stationary { probability, ..solved })
}

/// An order of the states with a band narrow enough for banded elimination to be the best choice, and that
/// band. It tries the given order, and breadth first from one end of the chain, after Cuthill and McKee.
fn narrow_order(chain: &Chain) -> Option<(Vec<usize>, usize)> {
    let size = chain.size();
    let suits = |band: usize| {
        BAND_SLOWNESS * band * band <= size * size
            && size * (2 * band + 1) <= MOST_BAND_ENTRIES
            && size * band * band <= MOST_BAND_WORK
    };
    if !suits((chain.move_count() / (2 * size)).min(size)) {
        return None;
    }
    let inward = chain.transposed();
    let breadth_first = |first: usize| {
        let (mut order, mut seen, mut done) = (vec![first], vec![false; size], 0);
        seen[first] = true;
        while let Some(&state) = order.get(done) {
            for &next in chain.targets(state).iter().chain(inward.targets(state)) {
                if !std::mem::replace(&mut seen[next as usize], true) {
                    order.push(next as usize);
                }
            }
            done += 1;
        }
        order
    };
    let order = breadth_first(*breadth_first(0).last()?);
    let (given, found) = (chain.bandwidth(), chain.renumbered(&order).bandwidth());
    let best = if given <= found { ((0..size).collect(), given) } else { (order, found) };
    suits(best.1).then_some(best)
}

/// The sets of states that are never left, each sorted, by Tarjan's search without recursion.
fn closed_classes(chain: &Chain) -> Vec<Vec<usize>> {
    const NEW: usize = usize::MAX;
    const FINISHED: usize = usize::MAX - 1;
    let size = chain.size();
    // A state's place on the stack of unfinished states serves as its number.
    let (mut place, mut lowest, mut leaks) = (vec![NEW; size], vec![0; size], vec![false; size]);
    let (mut stack, mut path, mut classes) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..size {
        if place[root] == NEW {
            path.push((root, 0));
        }
        while let Some((state, mut edge)) = path.pop() {
            if place[state] == NEW {
                (place[state], lowest[state]) = (stack.len(), stack.len());
                stack.push(state);
            }
            let targets = chain.targets(state);
            while let Some(next) =
                targets.get(edge).map(|&next| next as usize).filter(|&next| place[next] != NEW)
            {
                match place[next] {
                    FINISHED => leaks[state] = true,
                    _ => lowest[state] = lowest[state].min(lowest[next]),
                }
                edge += 1;
            }
            if let Some(&next) = targets.get(edge) {
                path.extend([(state, edge), (next as usize, 0)]);
            } else if lowest[state] == place[state] {
                let mut class = stack.split_off(place[state]);
                class.iter().for_each(|&member| place[member] = FINISHED);
                if !class.iter().any(|&member| leaks[member]) {
                    class.sort_unstable();
                    classes.push(class);
                }
            }
        }
    }
    classes
}

fn several_classes(classes: &mut [Vec<usize>]) -> Error {
    fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
        let more = if items.len() > MOST_NAMED { ", …" } else { "" };
        items.take(MOST_NAMED).collect::<Vec<_>>().join(", ") + more
    }
    classes.sort_unstable();
    let sets = classes.iter().map(|class| format!("{{{}}}", listed(class.iter().map(usize::to_string))));
    Error::Input(format!(
        "the chain has {} closed classes, sets of states that are never left: {}; expected one, since the long \
         run would depend on where it starts. Is a transition missing?",
        classes.len(),
        listed(sets)
    ))
}
