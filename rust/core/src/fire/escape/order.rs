//! The order of a floor's rooms, on which the size of its diagrams depends.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::Result;
use crate::fire::solve::bdd::Builder;
use crate::fire::solve::worlds::Worlds;

/// First the rooms that lie between ways off the floor. The rest hang from one of those, as offices do from
/// a corridor: nothing else depends on them, so with them last they share all that is known of it.
pub(super) fn room_order(
    builder: &mut Builder,
    beside: &[Vec<usize>],
    is_way_off: &[bool],
) -> Result<Vec<usize>> {
    let is_between = between(beside, is_way_off);
    let alike = |(room, others): (usize, &Vec<usize>)| {
        others.iter().copied().filter(|&other| is_between[other] == is_between[room]).collect()
    };
    let mut order = narrow_order(builder, &beside.iter().enumerate().map(alike).collect::<Vec<_>>())?;
    order.sort_by_key(|&room| !is_between[room]);
    Ok(order)
}

/// Whether no one other room cuts each off from all the ends, by Hopcroft and Tarjan's depth-first search.
fn between(beside: &[Vec<usize>], is_end: &[bool]) -> Vec<bool> {
    const UNSEEN: usize = 0;
    let (mut found, mut lowest, mut visits) = (vec![UNSEEN; beside.len()], vec![0; beside.len()], Vec::new());
    for start in (0..beside.len()).filter(|&room| is_end[room]) {
        let mut stack = vec![(start, start, 0)];
        while let Some((room, from, next)) = stack.pop() {
            if next == 0 && found[room] == UNSEEN {
                visits.push((room, from));
                found[room] = visits.len();
                lowest[room] = if is_end[room] { 0 } else { found[room] };
            }
            let Some(&other) = beside[room].get(next) else {
                lowest[from] = lowest[from].min(lowest[room]);
                continue;
            };
            stack.push((room, from, next + 1));
            match found[other] {
                UNSEEN => stack.push((other, room, 0)),
                earlier => lowest[room] = lowest[room].min(earlier),
            }
        }
    }
    let mut is_between = vec![false; beside.len()];
    for (room, from) in visits {
        is_between[room] = is_end[room] || (is_between[from] && lowest[room] < found[from]);
    }
    is_between
}

/// The rooms in an order where each next one leaves the fewest with neighbours still to come.
fn narrow_order(builder: &mut Builder, beside: &[Vec<usize>]) -> Result<Vec<usize>> {
    let mut to_come: Vec<usize> = beside.iter().map(Vec::len).collect();
    let mut starts: Vec<usize> = (0..beside.len()).collect();
    starts.sort_by_key(|&room| Reverse(to_come[room]));
    let (mut order, mut is_done, mut next) = (Vec::new(), vec![false; beside.len()], BTreeSet::new());
    loop {
        let growth = |&room: &usize| {
            let done = || beside[room].iter().filter(|&&other| is_done[other]);
            let finished = done().filter(|&&other| to_come[other] == 1).count();
            (isize::from(to_come[room] > 0) - finished as isize, Reverse(done().count()), to_come[room])
        };
        let fresh = || std::iter::from_fn(|| starts.pop()).find(|&room| !is_done[room]);
        let Some(room) = next.iter().copied().min_by_key(growth).or_else(fresh) else { return Ok(order) };
        builder.work += next.len() / 8;
        builder.check()?;
        next.remove(&room);
        is_done[room] = true;
        order.push(room);
        for &other in &beside[room] {
            to_come[other] -= 1;
            if !is_done[other] {
                next.insert(other);
            }
        }
    }
}
