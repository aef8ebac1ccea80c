//! The rounds of a run, and the coloring that they add up to.

use std::sync::Arc;

use multiversion::multiversion;

use super::oracle::{Subgraph, UNCOLORED, ranks_by_weight, sum_of_colors};

const BLOCK: usize = 512;

/// The items that one round colored, each with its class.
#[derive(Debug)]
pub struct Round {
    colored: Vec<[u32; 2]>,
    class_weights: Vec<u64>,
}

impl Round {
    /// Splits a subgraph into the round that `classes` describes, and the rest.
    pub fn take_from(subgraph: &Subgraph, classes: &[u32]) -> (Self, Subgraph) {
        let (left, count) = census(classes);
        let mut colored = Vec::with_capacity(subgraph.len() - left as usize);
        let mut items = Vec::with_capacity(left as usize);
        // Each item is written to both sides and one advances, so that there is no branch to miss.
        // The sides are buffers that stay in the cache.
        let (mut taken, mut kept) = ([[0; 2]; BLOCK], [0; BLOCK]);
        for (block, classes) in subgraph.items.chunks(BLOCK).zip(classes.chunks(BLOCK)) {
            let mut kept_count = 0;
            for (at, (&item, &class)) in block.iter().zip(classes).enumerate() {
                taken[(at - kept_count) % BLOCK] = [item, class];
                kept[kept_count % BLOCK] = item;
                kept_count += usize::from(class == UNCOLORED);
            }
            colored.extend_from_slice(&taken[..block.len() - kept_count]);
            items.extend_from_slice(&kept[..kept_count]);
        }
        let class_weights = if subgraph.weights.is_some() {
            subgraph.class_weights(classes)
        } else {
            let mut sizes = vec![0; count as usize];
            for &[_, class] in &colored {
                sizes[class as usize] += 1;
            }
            sizes
        };
        let weights = subgraph.weights.as_ref().map(|weights| {
            let uncolored = weights.iter().zip(classes).filter(|&(_, &class)| class == UNCOLORED);
            uncolored.map(|(&weight, _)| weight).collect()
        });
        (Self { colored, class_weights }, Subgraph { items, weights })
    }
}

/// A complete coloring, in which the classes of all rounds go by falling weight.
#[derive(Debug)]
pub struct AcsRun {
    rounds: Vec<Arc<Round>>,
    cost: u128,
}

impl AcsRun {
    pub fn new(rounds: Vec<Arc<Round>>) -> Self {
        let mut weights = class_weights(&rounds);
        weights.sort_unstable_by(|a, b| b.cmp(a));
        Self { rounds, cost: sum_of_colors(&weights) }
    }

    /// From a class for every item.
    pub fn of_classes(subgraph: &Subgraph, classes: &[u32]) -> Self {
        Self::new(vec![Arc::new(Round::take_from(subgraph, classes).0)])
    }

    pub fn cost(&self) -> u128 {
        self.cost
    }

    /// Visits each item with its color, from 0. No color is skipped.
    pub fn for_each_color(&self, mut visit: impl FnMut(u32, u32)) {
        // Doubled, plus 1 if in use: that puts empty classes behind those that weigh nothing.
        let mut keys = Vec::new();
        for round in &self.rounds {
            let first = keys.len();
            keys.extend(round.class_weights.iter().map(|&weight| 2 * weight + weight.min(1)));
            if round.class_weights.contains(&0) {
                round.colored.iter().for_each(|&[_, class]| keys[first + class as usize] |= 1);
            }
        }
        let ranks = ranks_by_weight(&keys);
        let mut first = 0;
        for round in &self.rounds {
            for &[item, class] in &round.colored {
                visit(item, ranks[first + class as usize]);
            }
            first += round.class_weights.len();
        }
    }
}

/// How many items are left out, and the number of classes up to the last that is used.
#[multiversion(targets("x86_64+avx2"))]
fn census(classes: &[u32]) -> (u32, u32) {
    let (mut left, mut count) = (0, 0);
    for &class in classes {
        left += u32::from(class == UNCOLORED);
        count = class.wrapping_add(1).max(count);
    }
    (left, count)
}

fn class_weights(rounds: &[Arc<Round>]) -> Vec<u64> {
    rounds.iter().flat_map(|round| round.class_weights.iter().copied()).collect()
}
