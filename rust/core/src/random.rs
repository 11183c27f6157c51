//! Seeded random numbers.

use rand::SeedableRng;

pub type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// The generator for one numbered piece of work. Numbering the work, not the threads, makes a
/// result the same on any number of threads.
pub fn stream(seed: u64, index: u64) -> Generator {
    Generator::seed_from_u64(scramble(scramble(seed) ^ index))
}

/// SplitMix64's output function, so that nearby seeds and indices give unrelated streams.
pub(crate) fn scramble(value: u64) -> u64 {
    let z = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
