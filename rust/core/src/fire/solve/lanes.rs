//! Sampled worlds, one per bit.

use rand::RngCore;

use super::sparse::Sparse;
use super::tally::Estimate;
use super::worlds::Worlds;
use crate::fire::model::graph::Step;
use crate::fire::model::layout::Layout;
use crate::fire::model::wiring::{Protection, Wiring};
use crate::{Context, Result, random};

pub(crate) const WORDS: usize = 32;
/// The samples in a block.
pub(crate) const LANES: u64 = 64 * WORDS as u64;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [u64; WORDS]);

impl Lanes {
    pub const NONE: Self = Self([0; WORDS]);
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    /// The lanes that a block uses of `samples` in all. A part-filled block uses all its words alike, so
    /// that even a few samples make many batches.
    pub fn in_use(block: u64, samples: u64) -> Self {
        let count = (samples - block * LANES).min(LANES) as usize;
        Self(std::array::from_fn(|word| {
            let bits = count / WORDS + usize::from(word < count % WORDS);
            u64::MAX.checked_shr(64 - bits as u32).unwrap_or(0)
        }))
    }

    #[inline(always)]
    fn zip(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        let mut words = [0; WORDS];
        for (word, (&a, &b)) in words.iter_mut().zip(self.0.iter().zip(&other.0)) {
            *word = operation(a, b);
        }
        Self(words)
    }

    #[inline(always)]
    pub fn and(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    pub fn or(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    #[inline(always)]
    pub fn without(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn count(&self) -> f64 {
        f64::from(self.0.iter().map(|word| word.count_ones()).sum::<u32>())
    }

    /// Adds `weight` to each word's sum for every lane that is set, and returns how many are.
    #[inline(always)]
    pub fn weigh(&self, weight: f64, sums: &mut [f64; WORDS]) -> u32 {
        let mut total = 0;
        for (sum, word) in sums.iter_mut().zip(self.0) {
            total += word.count_ones();
            *sum += weight * f64::from(word.count_ones() as i32);
        }
        total
    }

    /// Each lane is set with `probability`. A lane's uniform number is compared with it one binary digit
    /// at a time, so the same generator sets more lanes, and never others, as the probability rises.
    fn draw(probability: f64, mut generator: random::Generator) -> Self {
        if probability >= 1.0 {
            return Self::ALL;
        }
        let (mut below, mut tied, mut rest) = (Self::NONE, Self::ALL, probability);
        while rest > 0.0 && !tied.is_empty() {
            let digits = Self(std::array::from_fn(|_| generator.next_u64()));
            rest *= 2.0;
            if rest >= 1.0 {
                rest -= 1.0;
                below = below.or(&tied.without(&digits));
                tied = tied.and(&digits);
            } else {
                tied = tied.without(&digits);
            }
        }
        below
    }
}

/// The worlds of one block in which a variable holds. They depend only on the seed, the block, the variable
/// and its probability, so any two calculations with one seed see the same samples.
pub(crate) fn draw(seed: u64, block: u64, variable: u32, probability: f64) -> Lanes {
    Lanes::draw(probability, random::stream(seed, block << 32 | u64::from(variable)))
}

/// One block of worlds.
pub(crate) trait Draws<'a> {
    fn wiring(&self) -> &'a Wiring;
    fn lanes(&mut self, variable: u32) -> &Lanes;
    /// Called often. An error ends the search.
    fn tick(&mut self) -> Result<()>;

    /// The worlds of `set` in which a link is open.
    #[inline(always)]
    fn through(&mut self, link: u32, set: &Lanes) -> Lanes {
        let own = set.and(self.lanes(link));
        if self.wiring().needs(link).is_empty() { own } else { own.or(&self.by_systems(link, set)) }
    }

    /// The worlds of `set` in which a system that the link needs is down.
    #[inline(always)]
    fn by_systems(&mut self, link: u32, set: &Lanes) -> Lanes {
        let mut open = Lanes::NONE;
        for need in self.wiring().needs(link) {
            let down = set.and(self.lanes(need.down));
            open = open.or(&need.switch.map_or(down, |switch| down.and(self.lanes(switch))));
        }
        open
    }

    /// The worlds of `set` in which a fire with this protection is not controlled.
    #[inline(always)]
    fn uncontrolled(&mut self, protection: Option<Protection>, set: &Lanes) -> Lanes {
        let Some(Protection { down, ineffective }) = protection else { return *set };
        set.and(self.lanes(down)).or(&set.and(self.lanes(ineffective)))
    }

    /// The worlds of `set` in which to burn an origin, and the share of its fires that those stand for.
    /// A system that no link needs is not sampled: its probability is known.
    #[inline(always)]
    fn ignite(&mut self, layout: &Layout, open: &[f64], origin: u32, set: &Lanes) -> (Lanes, f64) {
        let wiring = self.wiring();
        match wiring.protection(layout, origin) {
            Some(by) if wiring.is_needed(by.down) => (self.uncontrolled(Some(by), set), 1.0),
            _ => (*set, wiring.uncontrolled(layout, open, origin)),
        }
    }
}

/// Draws each variable when it is first asked for.
pub(crate) struct Block<'a> {
    context: &'a Context<'a>,
    wiring: &'a Wiring,
    open: &'a [f64],
    seed: u64,
    number: u64,
    drawn: Sparse<Lanes>,
    ticks: u32,
}

impl<'a> Block<'a> {
    pub fn new(context: &'a Context<'a>, wiring: &'a Wiring, open: &'a [f64], seed: u64) -> Self {
        Self { context, wiring, open, seed, number: 0, drawn: Sparse::new(open.len()), ticks: 0 }
    }

    pub fn turn_to(&mut self, number: u64) {
        self.number = number;
        self.drawn.clear();
    }

    /// Gives a variable these lanes in place of drawn ones.
    pub fn set(&mut self, variable: u32, lanes: Lanes) {
        *self.drawn.entry(variable, || lanes) = lanes;
    }
}

impl<'a> Draws<'a> for Block<'a> {
    #[inline(always)]
    fn wiring(&self) -> &'a Wiring {
        self.wiring
    }

    #[inline(always)]
    fn lanes(&mut self, variable: u32) -> &Lanes {
        match self.open[variable as usize] {
            // Set lanes are for uncertain variables, and systems that are being probed.
            1.0 if self.wiring.link_of(variable).is_some() => &Lanes::ALL,
            open => self.drawn.entry(variable, || draw(self.seed, self.number, variable, open)),
        }
    }

    #[inline(always)]
    fn tick(&mut self) -> Result<()> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(512) { self.context.check() } else { Ok(()) }
    }
}

/// A block with every variable drawn beforehand.
pub(crate) struct Drawn<'a>(pub &'a Wiring, pub &'a [Lanes]);

impl<'a> Draws<'a> for Drawn<'a> {
    #[inline(always)]
    fn wiring(&self) -> &'a Wiring {
        self.0
    }

    #[inline(always)]
    fn lanes(&mut self, variable: u32) -> &Lanes {
        &self.1[variable as usize]
    }

    #[inline(always)]
    fn tick(&mut self) -> Result<()> {
        Ok(())
    }
}

macro_rules! worlds_of_lanes {
    ($($draws:ty),*) => {$(
        impl Worlds for $draws {
            type Set = Lanes;
            const EMPTY: Lanes = Lanes::NONE;

            #[inline(always)]
            fn is_empty(set: &Lanes) -> bool {
                set.is_empty()
            }

            #[inline(always)]
            fn union(&mut self, into: &mut Lanes, more: &Lanes) {
                *into = into.or(more);
            }

            #[inline(always)]
            fn take(&mut self, set: &Lanes, step: &Step, passed: Option<&Lanes>) -> Lanes {
                self.through(step.link, set).without(passed.unwrap_or(&Lanes::NONE))
            }

            #[inline(always)]
            fn pass(&mut self, passed: &mut Lanes, set: &mut Lanes, _stop: u32, _minutes: f64) -> bool {
                *set = set.without(passed);
                *passed = passed.or(set);
                !set.is_empty()
            }

            #[inline(always)]
            fn check(&mut self) -> Result<()> {
                self.tick()
            }
        }
    )*};
}

worlds_of_lanes!(Block<'_>, Drawn<'_>);

/// A mean and its standard error. Each word of a block is an independent batch of samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct Batches {
    count: f64,
    samples: f64,
    mean: f64,
    squares: f64,
}

impl Batches {
    pub fn add(&mut self, sums: &[f64; WORDS], in_use: &Lanes) {
        for (sum, word) in sums.iter().zip(in_use.0).filter(|&(_, word)| word != 0) {
            let size = f64::from(word.count_ones());
            let before = sum / size - self.mean;
            self.count += 1.0;
            self.samples += size;
            self.mean += before * size / self.samples;
            self.squares += size * before * (sum / size - self.mean);
        }
    }

    /// Needs two samples.
    pub fn estimate(&self) -> Estimate {
        let variance = self.squares.max(0.0) / (self.count - 1.0);
        Estimate { value: self.mean, standard_error: (variance / self.samples).sqrt() }
    }
}
