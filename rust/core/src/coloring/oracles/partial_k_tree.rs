//! Graphs of small treewidth: dynamic programming over a tree decomposition.

use super::bag_states::BagStates;
use crate::coloring::oracle::{Cutoff, ExactOracle, Subgraph};
use crate::error::Result;
use crate::graph::Elimination;
use crate::lists::Lists;

/// The most states of a bag, by the size of its separator. These are Bell numbers.
const STATES: [u32; Elimination::WIDEST + 1] = [2, 5, 15, 52, 203, 877, 4140, 21_147, 115_975];
/// How many states the bags that overshoot may add, beyond doubling those of a narrow decomposition.
const SPARE_STATES: f64 = 5e7;

#[derive(Debug)]
pub struct PartialKTree(pub Elimination);

impl PartialKTree {
    /// Whether a decomposition is narrow, or has so few wide bags that it is not much slower.
    pub fn can_afford(tree: &Elimination) -> bool {
        states(tree)
            <= 2.0 * f64::from(STATES[Elimination::NARROW]) * tree.len() as f64 + SPARE_STATES
    }

    /// For each vertex and each state of its separator, the best label for the vertex. Vertices
    /// without a weight are not in the subgraph.
    fn best_labels(
        &self,
        weights: &[Option<u64>],
        states: &mut BagStates,
        cutoff: Cutoff,
    ) -> Result<Lists<u8>> {
        let tree = &self.0;
        let mut best_labels = Lists::default();
        // For the bags that have some children done: what these gain, in each state of the bag.
        let mut waiting: Vec<(usize, Vec<u64>)> = Vec::new();
        let mut best_gains = Vec::new();
        for (vertex, &weight) in weights.iter().enumerate() {
            if vertex % 256 == 0 {
                cutoff.check()?;
            }
            let (separator, adjacent) = (tree.separator(vertex), tree.adjacent(vertex));
            let below = waiting.pop_if(|(bag, _)| *bag == vertex).map(|(_, gains)| gains);
            let below = |state: usize| below.as_ref().map_or(0, |gains| gains[state]);
            let of_bag = states.of_size(separator.len() + 1);
            best_gains.clear();
            best_labels.push(states.of_size(separator.len()).iter().map(|state| {
                let first = state.first_extension as usize;
                let (mut best, mut best_label) = (below(first), 0);
                if let Some(weight) = weight {
                    for label in (1..state.extensions).rev() {
                        let extended = first + usize::from(label);
                        let gain = below(extended) + weight;
                        if (of_bag[extended].sharing & adjacent == 0) & (gain >= best) {
                            (best, best_label) = (gain, label);
                        }
                    }
                }
                best_gains.push(best);
                best_label
            }));

            let Some(&parent) = separator.last() else { continue };
            let upper = tree.separator(parent as usize);
            let shared = (0..upper.len()).filter(|&at| separator.contains(&upper[at]));
            let kept = shared.fold(1 << upper.len(), |bits, at| bits | 1 << at);
            let projection = states.projection(upper.len() + 1, kept);
            let gains = projection.iter().map(|&state| best_gains[state as usize]);
            match waiting.last_mut() {
                Some((bag, sums)) if *bag == parent as usize => {
                    sums.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain);
                }
                _ => waiting.push((parent as usize, gains.collect())),
            }
        }
        Ok(best_labels)
    }

    /// Colors from 1, or 0 for none.
    fn optimal_colors(&self, weights: &[Option<u64>], k: usize, cutoff: Cutoff) -> Result<Vec<u8>> {
        let mut states = BagStates::new(self.0.width() + 1, k);
        let best_labels = self.best_labels(weights, &mut states, cutoff)?;
        let mut colors = vec![0; self.0.len()];
        for vertex in (0..self.0.len()).rev() {
            let around = self.0.separator(vertex).iter().map(|&other| colors[other as usize]);
            let (state, color_of) = states.state_of(around.clone());
            let label = usize::from(best_labels[vertex][state]);
            let is_new = label != 0 && color_of[label] == 0;
            colors[vertex] = if is_new { lowest_missing(around) } else { color_of[label] };
        }
        Ok(colors)
    }

    /// With more colors than the width, one is always free.
    fn greedy_colors(&self, weights: &[Option<u64>]) -> Vec<u8> {
        let mut colors = vec![0; self.0.len()];
        for vertex in (0..self.0.len()).rev().filter(|&vertex| weights[vertex].is_some()) {
            let places = self.0.separator(vertex).iter().zip(0..);
            let neighbors = places.filter(|(_, at)| self.0.adjacent(vertex) >> at & 1 == 1);
            colors[vertex] = lowest_missing(neighbors.map(|(&other, _)| colors[other as usize]));
        }
        colors
    }
}

impl ExactOracle for PartialKTree {
    fn heaviest(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
        let mut weights = vec![None; self.0.len()];
        for (at, &item) in subgraph.items.iter().enumerate() {
            weights[item as usize] = Some(subgraph.weight(at));
        }
        let colors = if k > self.0.width() {
            self.greedy_colors(&weights)
        } else {
            self.optimal_colors(&weights, k, cutoff)?
        };
        // Color 0 wraps around to `UNCOLORED`.
        let class = |&item: &u32| u32::from(colors[item as usize]).wrapping_sub(1);
        Ok(subgraph.items.iter().map(class).collect())
    }

    fn gains(&self, subgraph: &Subgraph, cutoff: Cutoff) -> Result<Vec<u64>> {
        let mut gains = vec![0; self.0.width() + 1];
        let (mut reached, total) = (0, subgraph.total_weight());
        for k in 1..=gains.len() {
            if reached < total {
                let classes = self.heaviest(subgraph, k, cutoff)?;
                gains[k - 1] = subgraph.class_weights(&classes).iter().sum::<u64>() - reached;
                reached += gains[k - 1];
            }
        }
        Ok(gains)
    }

    fn work(&self, _subgraph: &Subgraph) -> f64 {
        self.0.width() as f64 * (states(&self.0) + 50.0 * self.0.len() as f64)
    }
}

fn states(tree: &Elimination) -> f64 {
    (0..tree.len()).map(|vertex| f64::from(STATES[tree.separator(vertex).len()])).sum()
}

/// The least color from 1 that is not among these.
fn lowest_missing(colors: impl Iterator<Item = u8>) -> u8 {
    colors.fold(1_u32, |bits, color| bits | 1 << color).trailing_ones() as u8
}
