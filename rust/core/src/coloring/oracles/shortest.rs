//! A tree of shortest paths that is repaired, not rebuilt, when flow is sent along one of them.
//!
//! Flow changes only the branch that it runs through. Where an order is wide, and so needs many
//! paths, that is a small part of the network.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::network::Residual;

const SOURCE: u32 = 0;
const UNREACHED: i64 = i64::MAX;

#[derive(Debug, Clone, Copy)]
struct Node {
    /// The cost of the node's path when it was last found. Costs never fall, and no arc that has
    /// room is a shortcut, so Dijkstra's algorithm can find by how much they rise.
    cost: i64,
    /// 0 except during a repair.
    rise: i64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Parent {
    arc: u32,
    /// The first node of the path after the source.
    branch: u32,
}

/// From the first node of a network. Its last is the sink, which no path leaves.
#[derive(Debug)]
pub struct ShortestPaths {
    nodes: Vec<Node>,
    parents: Vec<Parent>,
    /// The nodes of each branch, the sink apart.
    branches: Vec<Vec<u32>>,
    /// The branch that flow has changed, or `None` before the first search.
    broken: Option<u32>,
}

impl ShortestPaths {
    /// Takes a network without flow, in which links reach every node and no cost is positive.
    pub fn new(network: &Residual) -> Self {
        let count = network.node_count();
        let mut nodes = vec![Node { cost: 0, rise: 0 }; count];
        for tail in 0..count {
            for arc in network.arcs[network.out_of(tail as u32)].iter().filter(|arc| arc.room > 0) {
                let through = nodes[tail].cost + arc.cost;
                let head = &mut nodes[arc.head as usize];
                head.cost = head.cost.min(through);
            }
        }
        let (parents, branches) = (vec![Parent::default(); count], vec![Vec::new(); count]);
        Self { nodes, parents, branches, broken: None }
    }

    /// Brings the tree up to date.
    pub fn cost_to_sink(&mut self, network: &Residual) -> i64 {
        let sink = self.sink();
        if sink == SOURCE {
            return 0;
        }
        let is_small = |&branch: &u32| 2 * self.branches[branch as usize].len() < self.nodes.len();
        match self.broken.filter(is_small) {
            Some(branch) => self.repair(branch, network),
            None => self.rebuild(network),
        }
        self.nodes[sink as usize].cost
    }

    /// Sends one unit along the path that [`Self::cost_to_sink`] has just found.
    pub fn augment(&mut self, network: &mut Residual) {
        let mut node = self.sink();
        self.broken = Some(self.parents[node as usize].branch);
        while node != SOURCE {
            let arc = self.parents[node as usize].arc as usize;
            network.push(arc, 1);
            node = network.arcs[network.arcs[arc].twin as usize].head;
        }
    }

    fn sink(&self) -> u32 {
        self.nodes.len() as u32 - 1
    }

    fn rebuild(&mut self, network: &Residual) {
        self.nodes[1..].iter_mut().for_each(|node| node.rise = UNREACHED);
        for arc in &network.arcs[network.out_of(SOURCE)] {
            self.branches[arc.head as usize] = Vec::new();
        }
        self.search(vec![Reverse((0, SOURCE))], self.nodes.len(), network);
        self.nodes.iter_mut().for_each(Node::accept_rise);
    }

    /// Begins from the arcs by which the rest of the tree enters the branch.
    fn repair(&mut self, branch: u32, network: &Residual) {
        let mut stale = std::mem::take(&mut self.branches[branch as usize]);
        stale.push(self.sink());
        for &node in &stale {
            self.nodes[node as usize].rise = UNREACHED;
        }
        let mut entrances = Vec::with_capacity(stale.len());
        for &node in &stale {
            let (mut least, mut best) = (UNREACHED, None);
            for back in &network.arcs[network.out_of(node)] {
                let tail = self.nodes[back.head as usize];
                let cost = tail.cost - back.cost;
                if (tail.rise == 0) & (cost < least) && network.arcs[back.twin as usize].room > 0 {
                    (least, best) = (cost, Some(back));
                }
            }
            if let Some(back) = best {
                self.parents[node as usize] = self.parent(back.head, back.twin, node);
                entrances.push(Reverse((least - self.nodes[node as usize].cost, node)));
            }
        }
        for &Reverse((rise, node)) in &entrances {
            self.nodes[node as usize].rise = rise;
        }
        self.search(entrances, stale.len(), network);
        for node in stale {
            self.nodes[node as usize].accept_rise();
        }
    }

    /// Dijkstra's algorithm, until `count` nodes are settled. Most arcs add nothing to the rise,
    /// and bypass the heap.
    fn search(&mut self, starts: Vec<Reverse<(i64, u32)>>, count: usize, network: &Residual) {
        let mut farther = BinaryHeap::from(starts);
        let (mut nearest, mut radius) = (Vec::new(), 0);
        for _ in 0..count {
            while nearest.is_empty() {
                let Reverse((rise, node)) = farther.pop().expect("links reach every node");
                radius = rise;
                nearest.extend((rise == self.nodes[node as usize].rise).then_some(node));
            }
            let Some(tail) = nearest.pop().filter(|&tail| tail != self.sink()) else { continue };
            if tail != SOURCE {
                self.branches[self.parents[tail as usize].branch as usize].push(tail);
            }
            let base = self.nodes[tail as usize].cost + radius;
            let range = network.out_of(tail);
            for (arc, number) in network.arcs[range.clone()].iter().zip(range) {
                let head = &mut self.nodes[arc.head as usize];
                let rise = base + arc.cost - head.cost;
                if (arc.room > 0) & (rise < head.rise) {
                    head.rise = rise;
                    self.parents[arc.head as usize] = self.parent(tail, number as u32, arc.head);
                    if rise == radius {
                        nearest.push(arc.head);
                    } else {
                        farther.push(Reverse((rise, arc.head)));
                    }
                }
            }
        }
    }

    #[inline]
    fn parent(&self, tail: u32, arc: u32, head: u32) -> Parent {
        Parent {
            arc,
            branch: if tail == SOURCE { head } else { self.parents[tail as usize].branch },
        }
    }
}

impl Node {
    fn accept_rise(&mut self) {
        self.cost += std::mem::take(&mut self.rise);
    }
}
