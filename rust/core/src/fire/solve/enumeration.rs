//! An origin's diagram from a search of every world, for the few links of a very tangled building.
//!
//! Building a diagram route by route can blow up. This has a fixed cost: 512 blocks for 20 links.

use rustc_hash::FxHashMap;

use super::bdd::{ALWAYS, Bdd, Builder, LinkState, NEVER};
use super::lanes::{Block, Draws, LANES, Lanes};
use super::sparse::Sparse;
use super::worlds::Search;
use crate::fire::model::graph::Reach;
use crate::{Context, Result};

const WORD_LINKS: u32 = 6;
const BLOCK_LINKS: u32 = LANES.ilog2();

/// In world w, the uncertain link of rank r is open if w has bit r − 1 set.
pub(crate) fn bdd(context: &Context, reach: Reach, states: &[LinkState], origin: u32) -> Result<Bdd> {
    let open: Vec<f64> = states.iter().map(|&state| f64::from(state == LinkState::Open)).collect();
    let uncertain: Vec<u32> =
        (0..states.len() as u32).filter(|&link| states[link as usize] == LinkState::Uncertain).collect();
    let mut builder = Builder::new(context, reach.wiring, states, usize::MAX);
    uncertain.iter().for_each(|&link| _ = builder.rank(link));
    let blocks = 1 << (uncertain.len() as u32).saturating_sub(BLOCK_LINKS);
    let (mut block, mut search) = (Block::new(context, reach.wiring, &open, 0), Search::new(reach));
    let mut by_block = Sparse::new(reach.layout.len());
    let mut known_words = FxHashMap::default();
    for number in 0..blocks {
        context.check()?;
        for (bit, &link) in uncertain.iter().enumerate() {
            block.set(link, lanes_with_bit(number, bit as u32));
        }
        let uncontrolled = block.uncontrolled(reach.wiring.protection(reach.layout, origin), &Lanes::ALL);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || search.burn(&mut block, origin, &uncontrolled),
        )?;
        for (target, lanes) in search.reached.iter().filter(|&(target, _)| target != origin) {
            let nodes = lanes.0.map(|word| {
                *known_words.entry(word).or_insert_with(|| {
                    let leaves: [u32; 64] =
                        std::array::from_fn(|lane| if word >> lane & 1 == 1 { ALWAYS } else { NEVER });
                    join(&mut builder, &leaves, 0)
                })
            });
            by_block.entry(target, || vec![NEVER; blocks])[number] = join(&mut builder, &nodes, WORD_LINKS);
        }
    }
    let targets =
        by_block.iter().map(|(target, nodes)| (target, join(&mut builder, nodes, BLOCK_LINKS))).collect();
    Ok(builder.extract(targets))
}

/// One node for a power of two of them, which answer for the ranks above `settled` in binary order.
fn join(builder: &mut Builder, nodes: &[u32], settled: u32) -> u32 {
    if nodes.iter().all(|&node| node == nodes[0]) {
        return nodes[0];
    }
    let (shut, open) = nodes.split_at(nodes.len() / 2);
    let (if_shut, if_open) = (join(builder, shut, settled), join(builder, open, settled));
    builder.node(settled + nodes.len().ilog2(), if_shut, if_open)
}

fn lanes_with_bit(block: usize, bit: u32) -> Lanes {
    Lanes(std::array::from_fn(|word| match bit.checked_sub(WORD_LINKS) {
        None => !(u64::MAX / ((1 << (1 << bit)) + 1)),
        Some(higher) => u64::MAX * ((block * LANES as usize / 64 + word) as u64 >> higher & 1),
    }))
}
