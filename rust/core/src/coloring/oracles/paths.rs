//! The k heaviest paths that share no item: a min-cost flow, by successive shortest paths.

use super::network::{Layout, Residual};
use super::shortest::ShortestPaths;
use crate::coloring::oracle::{Cutoff, UNCOLORED};
use crate::error::Result;

/// Paths from the first node of a layout to its last. Links alone must reach every node.
#[derive(Debug)]
pub struct HeaviestPaths {
    network: Residual,
    item_arcs: Vec<u32>,
    shortest: ShortestPaths,
    count: u32,
}

impl HeaviestPaths {
    pub fn new(layout: &Layout, weights: impl Iterator<Item = u64>) -> Self {
        let terms = weights.map(|weight| (1, -(weight as i64)));
        let (network, item_arcs) = Residual::new(layout, terms);
        Self { shortest: ShortestPaths::new(&network), network, item_arcs, count: 0 }
    }

    /// Adds up to `most` paths, for as long as they add weight, and returns what each added.
    pub fn add(&mut self, most: usize, cutoff: Cutoff) -> Result<Vec<u64>> {
        let mut gains = Vec::new();
        while gains.len() < most {
            cutoff.check()?;
            let gain = -self.shortest.cost_to_sink(&self.network);
            if gain == 0 {
                break;
            }
            self.shortest.augment(&mut self.network);
            self.count += 1;
            gains.push(gain as u64);
        }
        Ok(gains)
    }

    pub fn uses(&self, item: usize) -> bool {
        self.network.arcs[self.item_arcs[item] as usize].room == 0
    }

    /// The number of each item's path, or [`UNCOLORED`].
    pub fn into_classes(mut self) -> Vec<u32> {
        let mut path_of_arc = vec![UNCOLORED; self.network.arcs.len()];
        let nodes = 0..self.network.node_count() as u32;
        let mut untried: Vec<_> = nodes.map(|node| self.network.out_of(node).start).collect();
        for path in 0..self.count {
            let mut node = 0;
            while node + 1 < untried.len() {
                let arc = self.network.arcs[untried[node]];
                let flow = &mut self.network.arcs[arc.twin as usize].room;
                if arc.head as usize > node && *flow > 0 {
                    *flow -= 1;
                    path_of_arc[untried[node]] = path;
                    node = arc.head as usize;
                } else {
                    untried[node] += 1;
                }
            }
        }
        self.item_arcs.iter().map(|&arc| path_of_arc[arc as usize]).collect()
    }
}
