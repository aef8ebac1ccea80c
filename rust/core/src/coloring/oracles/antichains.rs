//! Comparability graphs, bipartite ones included: a color class is an antichain of the order.
//!
//! After Frank (1980), the k heaviest antichains are the potentials of a min-cost flow. Each item
//! starts as a chain of its own, as many times as it weighs. Flow joins chains, which is free, or
//! drops an item from one, which costs 1. After all flow that costs less than k, the number of chains
//! is `kc(k) - kc(k - 1)`, and the items across which the potential falls make up k antichains.

use std::collections::VecDeque;

use super::network::{Arc, Copies, Layout, Residual, heights, multiplicities};
use crate::coloring::oracle::{Cutoff, ExactOracle, Subgraph, UNCOLORED};
use crate::error::Result;
use crate::graph::Diagram;

/// Items conflict if they are comparable. Each color costs one maximum flow.
#[derive(Debug)]
pub struct Antichains(pub Diagram);

impl Antichains {
    /// The fewest classes that hold everything (Mirsky): each item's height. Also their number.
    fn layers(&self, subgraph: &Subgraph) -> (Vec<u32>, usize) {
        let count = multiplicities(&self.0, subgraph);
        let mut height = heights(&self.0, |node| count[node]);
        let layer = |&item: &u32| {
            height[item as usize] += 1;
            height[item as usize] - 1
        };
        let layers: Vec<u32> = subgraph.items.iter().map(layer).collect();
        let count = layers.iter().max().map_or(0, |&top| top as usize + 1);
        (layers, count)
    }
}

impl ExactOracle for Antichains {
    fn heaviest(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
        let (layers, enough) = self.layers(subgraph);
        if k >= enough {
            return Ok(layers);
        }
        let mut cover = ChainCover::new(&self.0, subgraph);
        for _ in 0..k {
            cover.add_antichain(cutoff)?;
        }
        Ok(cover.classes())
    }

    fn gains(&self, subgraph: &Subgraph, cutoff: Cutoff) -> Result<Vec<u64>> {
        let mut cover = ChainCover::new(&self.0, subgraph);
        let fewer = 1..self.layers(subgraph).1;
        let mut gains = fewer.map(|_| cover.add_antichain(cutoff)).collect::<Result<Vec<_>>>()?;
        gains.push(subgraph.total_weight() - gains.iter().sum::<u64>());
        Ok(gains)
    }

    fn work(&self, subgraph: &Subgraph) -> f64 {
        let flows = self.layers(subgraph).1.saturating_sub(1);
        100.0 * flows as f64 * (self.0.arc_count() + 2 * subgraph.len()) as f64
    }
}

const CUT_OFF: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, Default)]
struct Node {
    potential: i32,
    /// At most the number of tight arcs on the way to a deficit, or [`CUT_OFF`].
    label: u32,
}

/// The tops of chains are an excess, and their bottoms a deficit.
struct ChainCover {
    network: Residual,
    /// The node above each item and the one below it.
    items: Vec<(u32, u32)>,
    nodes: Vec<Node>,
    excess: Vec<i64>,
    untried: Vec<u32>,
}

impl ChainCover {
    fn new(diagram: &Diagram, subgraph: &Subgraph) -> Self {
        let mut layout = Layout::of_diagram(diagram, subgraph, Copies::InSeries);
        let mut excess = vec![0; layout.nodes];
        for (at, ends) in layout.items.iter_mut().enumerate() {
            *ends = (ends.1, ends.0);
            excess[ends.0 as usize] += subgraph.weight(at) as i64;
            excess[ends.1 as usize] -= subgraph.weight(at) as i64;
        }
        let terms = (0..subgraph.len()).map(|at| (subgraph.weight(at), 1));
        let (network, _) = Residual::new(&layout, terms);
        let (nodes, untried) = (vec![Node::default(); layout.nodes], vec![0; layout.nodes]);
        Self { network, items: layout.items, nodes, excess, untried }
    }

    /// Moves as much excess to deficits as tight arcs allow, by push and relabel, and then raises
    /// the side of the cut with the deficits. Returns the weight that this adds.
    fn add_antichain(&mut self, cutoff: Cutoff) -> Result<u64> {
        loop {
            cutoff.check()?;
            let mut active = self.label_exactly();
            if active.is_empty() {
                break;
            }
            // Labels go stale as they rise one by one, most of all for an excess that is cut off.
            let mut budget = self.network.arcs.len() as isize / 2;
            while budget > 0
                && let Some(node) = active.pop_front()
            {
                budget -= self.discharge(node, &mut active) as isize;
            }
        }
        for node in &mut self.nodes {
            node.potential += i32::from(node.label != CUT_OFF);
        }
        Ok(self.excess.iter().map(|&excess| excess.max(0) as u64).sum())
    }

    fn classes(&self) -> Vec<u32> {
        let class = |&(top, bottom): &(u32, u32)| {
            let [top, bottom] = [top, bottom].map(|node| self.nodes[node as usize].potential);
            if top < bottom { top as u32 } else { UNCOLORED }
        };
        self.items.iter().map(class).collect()
    }

    #[inline]
    fn is_tight(&self, tail: u32, arc: &Arc) -> bool {
        let rise = self.nodes[arc.head as usize].potential - self.nodes[tail as usize].potential;
        i64::from(rise) == arc.cost
    }

    /// Searches back from the deficits. Returns the nodes with an excess that can reach one, the
    /// farthest first.
    fn label_exactly(&mut self) -> VecDeque<u32> {
        let mut queue = Vec::with_capacity(self.nodes.len());
        for ((node, &excess), number) in self.nodes.iter_mut().zip(&self.excess).zip(0..) {
            node.label = if excess < 0 { 0 } else { CUT_OFF };
            queue.extend((excess < 0).then_some(number));
        }
        let mut visited = 0;
        while let Some(&node) = queue.get(visited) {
            visited += 1;
            let (range, label) = (self.network.out_of(node), self.nodes[node as usize].label + 1);
            self.untried[node as usize] = range.start as u32;
            for arc in &self.network.arcs[range] {
                if self.nodes[arc.head as usize].label == CUT_OFF
                    && self.is_tight(node, arc)
                    && self.network.arcs[arc.twin as usize].room > 0
                {
                    self.nodes[arc.head as usize].label = label;
                    queue.push(arc.head);
                }
            }
        }
        queue.into_iter().rev().filter(|&node| self.excess[node as usize] > 0).collect()
    }

    /// Pushes a node's excess downhill. Returns how many arcs were read to raise its label.
    fn discharge(&mut self, node: u32, active: &mut VecDeque<u32>) -> usize {
        let (at, range) = (node as usize, self.network.out_of(node));
        let mut work = 0;
        while self.nodes[at].label != CUT_OFF {
            for number in self.untried[at] as usize..range.end {
                let arc = self.network.arcs[number];
                let head = arc.head as usize;
                let is_downhill = self.nodes[head].label < self.nodes[at].label;
                if !(arc.room > 0 && is_downhill && self.is_tight(node, &arc)) {
                    continue;
                }
                let amount = self.excess[at].min(arc.room as i64);
                self.network.push(number, amount as u64);
                self.excess[at] -= amount;
                self.excess[head] += amount;
                if (1..=amount).contains(&self.excess[head]) {
                    active.push_back(arc.head);
                }
                if self.excess[at] == 0 {
                    self.untried[at] = number as u32;
                    return work;
                }
            }
            let arcs = self.network.arcs[range.clone()].iter();
            let open = arcs.filter(|arc| arc.room > 0 && self.is_tight(node, arc));
            let lowest = open.map(|arc| self.nodes[arc.head as usize].label).min();
            let reaching = lowest.filter(|&label| (label as usize) < self.nodes.len());
            self.nodes[at].label = reaching.map_or(CUT_OFF, |label| label + 1);
            self.untried[at] = range.start as u32;
            work += range.len();
        }
        work
    }
}
