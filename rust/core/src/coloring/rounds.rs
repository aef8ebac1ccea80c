//! The rounds of a run, and the coloring that they add up to.

use std::sync::Arc;

use super::oracle::{Split, Subgraph, UNCOLORED, ranks_by_weight, sum_of_colors};

/// The items that one round colored, each with its class.
#[derive(Debug)]
pub struct Round {
    colored: Vec<[u32; 2]>,
    class_weights: Vec<u64>,
}

impl Round {
    /// Splits a subgraph into the round that `classes` describes, and the rest.
    pub fn take_from(subgraph: &Subgraph, classes: &[u32]) -> (Self, Subgraph) {
        let pairs = subgraph.items.iter().zip(classes).map(|(&item, &class)| [item, class]);
        let colored = pairs.filter(|&[_, class]| class != UNCOLORED).collect();
        let rest = Subgraph::new(
            left_out(&subgraph.items, classes),
            subgraph.weights.as_ref().map(|weights| left_out(weights, classes)),
        );
        (Self { colored, class_weights: subgraph.class_weights(classes) }, rest)
    }

    /// The round of a split, and the rest.
    pub fn of_split(Split { colored, sizes, rest }: Split) -> (Self, Subgraph) {
        (Self { colored, class_weights: sizes }, rest)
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

fn left_out<T: Copy>(column: &[T], classes: &[u32]) -> Vec<T> {
    let uncolored = column.iter().zip(classes).filter(|&(_, &class)| class == UNCOLORED);
    uncolored.map(|(&value, _)| value).collect()
}

fn class_weights(rounds: &[Arc<Round>]) -> Vec<u64> {
    rounds.iter().flat_map(|round| round.class_weights.iter().copied()).collect()
}
