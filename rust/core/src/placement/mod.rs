//! Choosing a new node for each copy of a shard that has to leave its own.
//!
//! The bytes that each node sends and receives are evened, since the busiest node decides when a
//! drain ends. Uneven numbers of copies, in all and for each index, have a price too, since the
//! cluster's balancer moves data a second time to even them. So large copies mostly go by the load,
//! and small ones by the numbers.
//!
//! The largest copy is placed first, and then moves and swaps improve on that. For `m` copies and
//! `n` nodes it takes `O(m n)` time. It is a heuristic: under tight limits it can leave a copy
//! without a node although there is a way to place all.

mod layout;
#[cfg(test)]
mod tests;

use self::layout::{Imbalance, Layout};

const MOST_PASSES: usize = 8;
/// Each copy is tried against so many others in a pass, or more if there are few copies.
const FEWEST_PARTNERS: usize = 4;
const SWAPS_TRIED_IN_A_PASS: usize = 200_000;

#[derive(Debug, Clone, Copy)]
pub struct Node {
    /// The bytes that it moves whatever is chosen.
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
}

#[derive(Debug, Clone)]
pub struct Drain {
    pub nodes: Vec<Node>,
    pub staying: Vec<Staying>,
    pub leaving: Vec<Leaving>,
    /// A row for each rule, which says of each node whether it may take such a copy.
    pub allowed: Vec<bool>,
}

/// The node for each leaving copy, if there is one. No node gets two copies of one shard.
pub fn place(drain: &Drain) -> Vec<Option<u32>> {
    let mut layout = Layout::new(drain);
    let mut largest_first: Vec<usize> = (0..drain.leaving.len()).collect();
    largest_first.sort_by(|&a, &b| drain.leaving[b].size.total_cmp(&drain.leaving[a].size));
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..MOST_PASSES {
        let mut has_changed = false;
        for &copy in &largest_first {
            has_changed |= move_to_best_node(&mut layout, copy);
        }
        has_changed |= try_swaps(&mut layout, drain.leaving.len(), &mut random);
        if !has_changed {
            break;
        }
    }
    layout.into_targets()
}

fn move_to_best_node(layout: &mut Layout, copy: usize) -> bool {
    let former = layout.target(copy);
    let mut best = former.map(|node| (layout.remove(copy), node));
    for node in layout.nodes() {
        if let Some(added) = layout.cost_of(copy, node)
            && best.is_none_or(|(least, _)| added.is_below(least))
        {
            best = Some((added, node));
        }
    }
    if let Some((_, node)) = best {
        layout.put(copy, node);
    }
    layout.target(copy) != former
}

fn try_swaps(layout: &mut Layout, count: usize, random: &mut fastrand::Rng) -> bool {
    let partners = (SWAPS_TRIED_IN_A_PASS / count.max(1)).max(FEWEST_PARTNERS);
    let mut has_changed = false;
    for copy in 0..count {
        for turn in 0..partners.min(count) {
            let other = if partners < count { random.usize(..count) } else { turn };
            has_changed |= swap_if_better(layout, copy, other);
        }
    }
    has_changed
}

fn swap_if_better(layout: &mut Layout, first: usize, second: usize) -> bool {
    let (Some(here), Some(there)) = (layout.target(first), layout.target(second)) else {
        return false;
    };
    if here == there {
        return false;
    }
    let before = layout.remove(first) + layout.remove(second);
    let after: Option<Imbalance> =
        layout.cost_of(first, there).zip(layout.cost_of(second, here)).map(|(a, b)| a + b);
    let is_better = after.is_some_and(|after| after.is_below(before));
    layout.put(first, if is_better { there } else { here });
    layout.put(second, if is_better { here } else { there });
    is_better
}
