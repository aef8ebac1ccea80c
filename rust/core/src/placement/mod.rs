//! Choosing a new node for each copy of a shard that has to leave its own.
//!
//! The bytes that each node sends and receives are evened, since the busiest node decides when a
//! drain ends. Uneven numbers of copies, in all and for each index, have a price too, since the
//! cluster's balancer moves data a second time to even them. So large copies mostly go by the load,
//! and small ones by the numbers.
//!
//! A copy is always made from its shard's primary. If both leave, the primary's old node sends both,
//! unless the primary goes first: then its new node sends the other. That choice is made here too.
//!
//! The largest copy is placed first, moves and swaps even the loads further, and a last search lets
//! the copies arrive sooner on average. For `m` copies and `n` nodes it takes `O(m n)` time. It is a
//! heuristic: under tight limits it can leave a copy without a node although there is a way to
//! place all.

mod arrivals;
mod estimate;
mod layout;
#[cfg(test)]
mod tests;

use self::layout::{Change, Layout};

/// The work of all passes, in pairs of a copy and a node. Many copies even the loads in few passes.
const WORK: usize = 5_000_000;
const FEWEST_PASSES: usize = 3;
const MOST_PASSES: usize = 8;
/// Each copy is tried against so many others in a pass, or more if there are few copies.
const FEWEST_PARTNERS: usize = 4;
const SWAPS_TRIED_IN_A_PASS: usize = 200_000;

#[derive(Debug, Clone, Copy)]
pub struct Node {
    /// The bytes that it sends and receives besides the leaving copies.
    pub load: f64,
    /// The most bytes that it can receive.
    pub room: f64,
    /// The bytes that it can receive before its disk is fuller than the others'.
    pub fair_room: f64,
    /// The most copies that it may hold.
    pub most_copies: u32,
}

/// A copy that stays where it is.
#[derive(Debug, Clone, Copy)]
pub struct Staying {
    pub index: u32,
    /// Numbered across all indices.
    pub shard: u32,
    pub node: u32,
}

#[derive(Debug, Clone, Copy)]
pub struct Leaving {
    pub index: u32,
    pub shard: u32,
    pub size: f64,
    /// Its row in [`Drain::allowed`].
    pub rule: u32,
    /// Where the shard's primary is now.
    pub sender: u32,
    /// At most one copy of a shard is.
    pub is_primary: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Target {
    pub node: u32,
    /// Whether the copy is a primary that moves before the other copies of its shard, and not after.
    pub goes_first: bool,
}

#[derive(Debug, Clone)]
pub struct Drain {
    pub nodes: Vec<Node>,
    pub staying: Vec<Staying>,
    pub leaving: Vec<Leaving>,
    /// A row for each rule, which says of each node whether it may take such a copy.
    pub allowed: Vec<bool>,
}

/// The target of each leaving copy, if there is one. No node gets two copies of one shard.
pub fn place(drain: &Drain) -> Vec<Option<Target>> {
    let mut layout = Layout::new(drain);
    let mut largest_first: Vec<usize> = (0..drain.leaving.len()).collect();
    largest_first.sort_by(|&a, &b| drain.leaving[b].size.total_cmp(&drain.leaving[a].size));
    let mut random = fastrand::Rng::with_seed(0);
    let passes = WORK / (drain.leaving.len() * drain.nodes.len()).max(1);
    for _ in 0..passes.clamp(FEWEST_PASSES, MOST_PASSES) {
        let mut has_changed = false;
        for &copy in &largest_first {
            has_changed |= move_to_best_target(&mut layout, copy);
        }
        has_changed |= try_swaps(&mut layout, drain.leaving.len(), &mut random);
        if !has_changed {
            break;
        }
    }
    arrivals::hasten(drain, &mut layout, &mut random);
    // That may have made room for a copy that had none.
    for copy in largest_first {
        if layout.target(copy).is_none() {
            move_to_best_target(&mut layout, copy);
        }
    }
    layout.into_targets()
}

fn move_to_best_target(layout: &mut Layout, copy: usize) -> bool {
    let former = layout.target(copy);
    let mut best = former.map(|target| (layout.remove(copy), target));
    let turns: &[bool] = if layout.can_go_first(copy) { &[false, true] } else { &[false] };
    for node in layout.nodes().filter(|&node| layout.fits(copy, node)) {
        for &goes_first in turns {
            let target = Target { node, goes_first };
            let added = layout.imbalance(copy, target);
            if best.is_none_or(|(least, _)| Change { before: least, after: added }.is_gain()) {
                best = Some((added, target));
            }
        }
    }
    if let Some((_, target)) = best {
        layout.put(copy, target);
    }
    layout.target(copy) != former
}

fn try_swaps(layout: &mut Layout, count: usize, random: &mut fastrand::Rng) -> bool {
    let partners = (SWAPS_TRIED_IN_A_PASS / count.max(1)).max(FEWEST_PARTNERS);
    let mut has_changed = false;
    for copy in 0..count {
        for turn in 0..partners.min(count) {
            let other = if partners < count { random.usize(..count) } else { turn };
            if let Some(changes) = layout.exchange(copy, other) {
                has_changed |= layout.change_if(&changes, |_, change| change.is_gain());
            }
        }
    }
    has_changed
}
