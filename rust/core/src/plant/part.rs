//! A solved subsystem, or block of them.

use rustc_hash::FxHashMap;

use super::chain::Chain;

/// What a state supports of a resource that it does not limit.
pub const UNLIMITED: u32 = u32::MAX;
/// The relative slack in comparing capacities, so that 3 × (4/3) is 4.
pub(super) const ROUNDING: f64 = 1e-9;

/// Searching this many levels is quicker than hashing.
const FEW_LEVELS: usize = 8;

/// The whole units of a resource that `running` units support, at `each` apiece.
pub(super) fn supported(running: u32, each: Option<f64>) -> u32 {
    each.map_or(UNLIMITED, |each| (f64::from(running) * each * (1.0 + ROUNDING)) as u32)
}

/// A chain with its stationary probabilities. States that support the same share a *level*.
#[derive(Debug, Clone)]
pub struct Part {
    pub chain: Chain,
    pub probability: Vec<f64>,
    pub exit_rate: Vec<f64>,
    /// The same number of counts for each state, which say what it is. Their meaning depends on the kind.
    pub counts: Vec<u32>,
    /// For engines that need gas: what each state supports of each resource when there is none.
    pub(super) without_gas: Vec<u32>,
    /// The subsystems of which it is the product, if it is more than one.
    pub(super) factors: Vec<Part>,
    pub(super) level_of: Vec<u32>,
    /// The most and the least of each resource that a possible state supports.
    pub(super) best: Vec<u32>,
    pub(super) worst: Vec<u32>,
    level_supports: Vec<u32>,
    level_count: usize,
}

impl Part {
    /// `supports` takes a state and a resource.
    pub(super) fn new(
        chain: Chain,
        probability: Vec<f64>,
        resources: usize,
        supports: impl Fn(usize, usize) -> u32,
    ) -> Self {
        let (mut best, mut worst) = (vec![0; resources], vec![UNLIMITED; resources]);
        let mut levels = Levels { supports: Vec::with_capacity(FEW_LEVELS * resources), ..Levels::default() };
        let mut level_of = Vec::with_capacity(chain.size());
        let mut row = vec![0; resources];
        for (state, &p) in probability.iter().enumerate() {
            for (resource, value) in row.iter_mut().enumerate() {
                *value = supports(state, resource);
                if p > 0.0 {
                    best[resource] = best[resource].max(*value);
                    worst[resource] = worst[resource].min(*value);
                }
            }
            level_of.push(levels.number(&row));
        }
        let exit_rate = chain.exit_rates();
        let Levels { supports: level_supports, count: level_count, .. } = levels;
        Self {
            chain,
            probability,
            exit_rate,
            counts: Vec::new(),
            without_gas: Vec::new(),
            factors: Vec::new(),
            level_of,
            best,
            worst,
            level_supports,
            level_count,
        }
    }

    pub(super) fn described(self, counts: Vec<u32>) -> Self {
        Self { counts, ..self }
    }

    pub(super) fn made_of(self, factors: Vec<Self>) -> Self {
        Self { factors, ..self }
    }

    pub(super) fn counts_of(&self, state: usize) -> &[u32] {
        let width = self.counts.len() / self.size();
        &self.counts[state * width..][..width]
    }

    pub fn size(&self) -> usize {
        self.probability.len()
    }

    /// What a state supports of each resource.
    pub fn supports(&self, state: usize) -> &[u32] {
        self.level(self.level_of[state] as usize)
    }

    pub(super) fn level(&self, level: usize) -> &[u32] {
        &self.level_supports[level * self.best.len()..][..self.best.len()]
    }

    pub(super) fn level_count(&self) -> usize {
        self.level_count
    }

    /// The same chain, supporting something else.
    pub(super) fn supporting(&self, supports: impl Fn(usize, usize) -> u32) -> Self {
        Self::new(self.chain.clone(), self.probability.clone(), self.best.len(), supports)
    }
}

/// Numbers the distinct rows of supports as they turn up.
#[derive(Default)]
struct Levels {
    supports: Vec<u32>,
    count: usize,
    beyond_the_few: FxHashMap<Vec<u32>, usize>,
}

impl Levels {
    fn number(&mut self, row: &[u32]) -> u32 {
        let is_row =
            |&level: &usize| row.iter().zip(&self.supports[level * row.len()..]).all(|(a, b)| a == b);
        let known =
            (0..self.count.min(FEW_LEVELS)).find(is_row).or_else(|| self.beyond_the_few.get(row).copied());
        known.unwrap_or_else(|| {
            if self.count >= FEW_LEVELS {
                self.beyond_the_few.insert(row.to_vec(), self.count);
            }
            self.supports.extend_from_slice(row);
            self.count += 1;
            self.count - 1
        }) as u32
    }
}
