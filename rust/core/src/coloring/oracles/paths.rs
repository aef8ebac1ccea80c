//! The k heaviest paths that share no item: a min-cost flow, by successive shortest paths.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::network::{Layout, Residual};
use crate::coloring::oracle::{Patience, UNCOLORED};
use crate::error::Result;

const UNREACHED: i64 = i64::MAX;

#[derive(Debug, Clone, Copy)]
struct Node {
    /// With these, no arc that has room has a negative reduced cost.
    potential: i64,
    distance: i64,
}

/// Paths from the first node of a layout to its last.
#[derive(Debug)]
pub struct HeaviestPaths {
    network: Residual,
    item_arcs: Vec<u32>,
    nodes: Vec<Node>,
    reached_by: Vec<u32>,
    reached: Vec<u32>,
    count: u32,
}

impl HeaviestPaths {
    pub fn new(layout: &Layout, weights: impl Iterator<Item = u64>) -> Self {
        let (network, item_arcs) =
            Residual::new(layout, weights.map(|weight| (1, -(weight as i64))));
        let mut nodes = vec![Node { potential: 0, distance: UNREACHED }; layout.nodes];
        for tail in 0..layout.nodes {
            for arc in network.arcs[network.out_of(tail as u32)].iter().filter(|arc| arc.room > 0) {
                let through = nodes[tail].potential + arc.cost;
                let head = &mut nodes[arc.head as usize];
                head.potential = head.potential.min(through);
            }
        }
        let reached_by = vec![0; layout.nodes];
        Self { network, item_arcs, nodes, reached_by, reached: Vec::new(), count: 0 }
    }

    /// Adds up to `most` paths, for as long as they add weight, and returns what each added.
    pub fn add(&mut self, most: usize, patience: Patience) -> Result<Vec<u64>> {
        let mut gains = Vec::new();
        let sink = self.nodes.len() - 1;
        while gains.len() < most && self.find_shortest_path() {
            patience.check()?;
            let gain = self.nodes[0].potential - self.nodes[sink].potential;
            if gain <= 0 {
                break;
            }
            let mut node = sink;
            while node != 0 {
                let arc = self.reached_by[node] as usize;
                self.network.push(arc, 1);
                node = self.network.arcs[self.network.arcs[arc].twin as usize].head as usize;
            }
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
        let nodes = 0..self.nodes.len() as u32;
        let mut untried: Vec<_> = nodes.map(|node| self.network.out_of(node).start).collect();
        for path in 0..self.count {
            let mut node = 0;
            while node + 1 < self.nodes.len() {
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

    /// Dijkstra's algorithm, up to the sink. Most arcs have reduced cost 0, and bypass the heap.
    fn find_shortest_path(&mut self) -> bool {
        let Self { network, nodes, reached_by, reached, .. } = self;
        let sink = nodes.len() - 1;
        let mut farther = BinaryHeap::new();
        let (mut nearest, mut radius) = (vec![0], 0);
        nodes[0].distance = 0;
        reached.push(0);
        while nodes[sink].distance > radius {
            let Some(tail) = nearest.pop() else {
                let Some(Reverse((distance, node))) = farther.pop() else { break };
                if distance == nodes[node as usize].distance {
                    radius = distance;
                    nearest.push(node);
                }
                continue;
            };
            let base = radius + nodes[tail as usize].potential;
            let range = network.out_of(tail);
            for (arc, number) in network.arcs[range.clone()].iter().zip(range) {
                let head = &mut nodes[arc.head as usize];
                let distance = base + arc.cost - head.potential;
                if (arc.room > 0) & (distance < head.distance) {
                    if head.distance == UNREACHED {
                        reached.push(arc.head);
                    }
                    head.distance = distance;
                    reached_by[arc.head as usize] = number as u32;
                    if distance == radius {
                        nearest.push(arc.head);
                    } else {
                        farther.push(Reverse((distance, arc.head)));
                    }
                }
            }
        }
        let found = nodes[sink].distance != UNREACHED;
        for node in reached.drain(..) {
            let node = &mut nodes[node as usize];
            node.potential -= (radius - node.distance).max(0);
            node.distance = UNREACHED;
        }
        found
    }
}
