//! Each shortcut against the plain calculation that it stands for, on random buildings.
//! The tests in Python check the plain calculations against brute force.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::Rng;

use super::model::graph::Graph;
use super::model::wiring::Wiring;
use super::solve::{bdd, enumeration, exact, sampled, tree};
use super::*;
use crate::{Context, random};

const EXACT: Method = Method::AllRoutes(Sampling { samples: None, relative_error: 0.005, seed: 0 });

struct Case {
    layout: Layout,
    graph: Graph,
    wiring: Wiring,
    barriers: (Vec<f64>, Vec<u32>),
    leaks: Vec<f64>,
    tmax_min: f64,
}

impl Case {
    fn random(seed: u64) -> Self {
        Self::shaped(seed, false)
    }

    fn plain(seed: u64) -> Self {
        (seed..=u64::MAX).map(Self::random).find(|case| case.leaks.len() == case.barriers.0.len()).unwrap()
    }

    fn shaped(seed: u64, is_tree: bool) -> Self {
        let generator = &mut random::stream(seed, 0);
        let count = generator.random_range(2..9);
        let systems = [0, 2][generator.random_range(0..2)];
        let placed_share = [0.0, 0.6][generator.random_range(0..2)];
        let position = |generator: &mut random::Generator| {
            generator.random_bool(placed_share).then(|| [0, 1].map(|_| generator.random_range(0.0..12.0)))
        };
        let compartments = (0..count).map(|_| Compartment {
            level: f64::from(generator.random_range(0..5) / 3),
            area_m2: generator.random_range(4.0..100.0),
            ignitions: generator.random_range(0.0..2.0),
            suppression: 0.25,
            worth: generator.random_range(1.0..9.0),
            speed_m_per_min: None,
            position_m: position(generator),
            protected_by: (systems > 0 && generator.random_bool(0.4)).then(|| generator.random_range(0..2)),
            stair: None,
        });
        let compartments: Vec<_> = compartments.collect();
        let openings = (0..generator.random_range(1..20)).map(|_| {
            let first = generator.random_range(0..count);
            let second = (first + generator.random_range(1..count)) % count;
            let later = first.max(second);
            let between = if is_tree { [later, (later - 1) / 3] } else { [first, second] };
            Opening { between, distance_m: None, position_m: position(generator) }
        });
        let openings: Vec<_> = openings.collect();
        let mut leaks: Vec<f64> = openings
            .iter()
            .map(|_| [0.0, 0.05, 0.2, 0.2, 0.5, 0.9, 1.0][generator.random_range(0..7)])
            .collect();
        leaks.extend(&[0.1, 0.3, 0.2, 0.0][..2 * systems]);
        let is_wired = systems > 0 && !is_tree;
        let barrier = |_| match is_wired {
            true => {
                ([f64::NAN, 4.0, 15.0][generator.random_range(0..3)], [0, 0, 1][generator.random_range(0..3)])
            }
            false => (f64::NAN, 0),
        };
        let barriers: (Vec<f64>, Vec<u32>) = openings.iter().map(barrier).unzip();
        let layout = Layout::new(compartments, openings, &[]).unwrap();
        let tmax_min = [6.0, 12.0, 20.0, 35.0, f64::INFINITY][generator.random_range(0..5)];
        let need_sets = &[vec![], vec![0]][..1 + usize::from(is_wired)];
        let given = Barriers { leaks: &leaks, rating_min: &barriers.0, need_sets, need_set_of: &barriers.1 };
        let wiring = Wiring::of(&layout, &[given], tmax_min).unwrap();
        let graph = Graph::new(&Context::serial(), &layout, 1.0, Some(&wiring)).unwrap();
        Self { layout, graph, wiring, barriers, leaks, tmax_min }
    }

    fn reach(&self) -> Reach<'_> {
        Reach::new(&self.layout, &self.graph, &self.wiring, self.tmax_min)
    }

    fn loss_with(&self, opening: usize, leak: f64, method: Method) -> f64 {
        let mut leaks = self.leaks.clone();
        leaks[opening] = leak;
        spread(&Context::serial(), self.reach(), &leaks, method).unwrap().total.value
    }

    fn effects(&self, method: Method) -> DoorEffects {
        let doors: Vec<usize> = (0..self.leaks.len()).collect();
        door_effects(&Context::serial(), self.reach(), &self.leaks, &doors, &[1.0, 0.0, 0.1], method).unwrap()
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn door_effects_equal_redoing_the_building(seed: u64) {
        let case = Case::random(seed);
        for method in [Method::BestRoute, EXACT] {
            let effects = case.effects(method);
            prop_assume!(effects.losses.samples.is_none());
            let loss = effects.losses.total.value;
            for door in 0..case.leaks.len() {
                for (row, leak) in effects.changes.chunks(case.leaks.len()).zip([1.0, 0.0, 0.1]) {
                    prop_assert!((loss + row[door].value - case.loss_with(door, leak, method)).abs() < 1e-10);
                }
            }
        }
    }

    #[test]
    fn a_tree_gives_what_the_diagrams_do(seed: u64) {
        let (case, context) = (Case::shaped(seed, true), Context::serial());
        prop_assert!(!case.layout.has_loop());
        let open = case.reach().open(&case.leaks);
        let states = vec![bdd::LinkState::Uncertain; open.len()];
        let bdds = exact::Bdds::build(&context, case.reach(), &states).unwrap().unwrap();
        let (losses, slopes) = (bdds.losses(&context, &open).unwrap(), bdds.slopes(&context, &open).unwrap());
        let tree = tree::Tree::new(case.reach()).solve(&context, &open).unwrap();
        let ours = [tree.losses.caused, tree.losses.arrivals, tree.slopes[..case.layout.links.len()].to_vec()].concat();
        for (ours, theirs) in ours.iter().zip([losses.caused, losses.arrivals, slopes].concat()) {
            prop_assert!((ours - theirs).abs() < 1e-11);
        }
    }

    #[test]
    fn enumeration_gives_the_same_diagrams(seed: u64) {
        let (case, context) = (Case::random(seed), Context::serial());
        let open = case.reach().open(&case.leaks);
        let states: Vec<_> = open.iter().map(|&open| bdd::LinkState::of(open)).collect();
        let mut diagrams = exact::Bdds::build(&context, case.reach(), &states).unwrap().unwrap();
        let by_routes = diagrams.losses(&context, &open).unwrap().total.value;
        for (origin, diagram) in diagrams.by_origin.iter_mut().enumerate() {
            *diagram = enumeration::bdd(&context, case.reach(), &states, origin as u32).unwrap();
        }
        prop_assert!((diagrams.losses(&context, &open).unwrap().total.value - by_routes).abs() < 1e-11);
    }

    #[test]
    fn a_sampled_wedge_equals_redoing_the_same_samples(seed: u64) {
        let case = Case::random(seed);
        let (sampling, open) = (Sampling { samples: Some(2500), relative_error: 1.0, seed }, case.reach().open(&case.leaks));
        let loss = |open: &[f64]| sampled::losses(&Context::serial(), case.reach(), open, sampling).unwrap().total.value;
        let (effects, before) = (case.effects(Method::AllRoutes(sampling)), loss(&open));
        for (door, &link) in case.layout.link_of.iter().enumerate().filter(|&(_, &link)| open[link as usize] <= 0.75) {
            let mut wedged = open.clone();
            wedged[link as usize] = 1.0;
            let redone = loss(&wedged) - before;
            prop_assert!(redone.abs() < 1e-12 || (effects.changes[door].value - redone).abs() < 1e-9);
        }
    }

    #[test]
    fn a_sweep_equals_single_calls(seed: u64) {
        let case = Case::plain(seed);
        let generator = &mut random::stream(seed, 1);
        let door = |closed_share| Door {
            closed_share: Some(closed_share), performance: Some(1.0), obstructed_share: Some(0.0), ..Door::default()
        };
        let door_of: Vec<u32> = case.leaks.iter().map(|_| generator.random_range(0..4)).collect();
        let own = vec![Door::default(); door_of.len()];
        let doors = Doors { kinds: [0.0, 0.7, 0.0, 0.0].map(door).into(), kind_of: door_of.clone(), own };
        let shares = [0, 1].map(|_| (0..70).map(|_| f64::from(generator.random_range(0..=10)) / 10.0).collect::<Vec<_>>());
        let settings = [0, 1].map(|index| Setting { kind: 2 + index, key: Key::named("closed_share").unwrap(), values: &shares[index] });
        let barriers = Barriers { leaks: &case.leaks, rating_min: &case.barriers.0, need_sets: &[vec![]], need_set_of: &case.barriers.1 };
        let scenarios = Scenarios {
            doors: &doors, barriers, mtbf_bounds: &[], settings: &settings, speed_m_per_min: &[1.0; 70], tmax_min: &[case.tmax_min; 70],
        };
        for method in [Method::BestRoute, EXACT] {
            let swept = sweep(&Context::serial(), &case.layout, &scenarios, method).unwrap();
            for (scenario, loss) in swept.losses.iter().enumerate() {
                let closed = [0.0, 0.7, shares[0][scenario], shares[1][scenario]];
                let leaks: Vec<f64> = door_of.iter().map(|&door| 1.0 - closed[door as usize]).collect();
                let single = spread(&Context::serial(), case.reach(), &leaks, method).unwrap().total.value;
                prop_assert!((loss.value - single).abs() <= 1e-12 * single);
            }
        }
    }
}
