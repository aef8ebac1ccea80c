//! Flow networks in which every item is an arc.

use std::ops::Range;

use crate::coloring::oracle::Subgraph;
use crate::graph::Diagram;

/// More than any flow, since weights add up to less than 2^60.
const UNLIMITED: u64 = 1 << 62;

/// An acyclic network. Every arc leads to a higher node.
#[derive(Debug, Default)]
pub struct Layout {
    pub nodes: usize,
    /// Arcs that cost nothing and have no limit.
    pub links: Vec<(u32, u32)>,
    /// The arc of each item of a subgraph.
    pub items: Vec<(u32, u32)>,
}

/// How the copies of one item lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Copies {
    /// On one chain.
    InSeries,
    /// On one antichain.
    InParallel,
}

impl Layout {
    /// The paths are the chains of the diagram. A link beside each item lets a path pass it by; an
    /// item outside the subgraph is a mere junction. The first and the last node are left unlinked.
    pub fn of_diagram(diagram: &Diagram, subgraph: &Subgraph, copies: Copies) -> Self {
        let count = multiplicities(diagram, subgraph);
        let diagram = diagram.restricted(|node| count[node as usize] > 0);
        let mut entry = vec![0; diagram.node_count()];
        let length = |node: u32| match copies {
            Copies::InSeries => count[node as usize],
            Copies::InParallel => count[node as usize].min(1),
        };
        let mut next = 1;
        for &node in diagram.upward() {
            entry[node as usize] = next;
            next += length(node) + 1;
        }
        let mut layout = Self { nodes: next as usize + 1, ..Self::default() };
        for &node in diagram.upward() {
            let exit = entry[node as usize] + length(node);
            layout.links.extend((entry[node as usize]..exit).map(|from| (from, from + 1)));
            layout.links.extend(diagram.above(node).iter().map(|&to| (exit, entry[to as usize])));
        }
        for &item in &subgraph.items {
            let from = entry[item as usize];
            layout.items.push((from, from + 1));
            entry[item as usize] += u32::from(copies == Copies::InSeries);
        }
        layout
    }
}

/// How many times each node of the diagram is in the subgraph.
pub fn multiplicities(diagram: &Diagram, subgraph: &Subgraph) -> Vec<u32> {
    let mut count = vec![0; diagram.node_count()];
    for &item in &subgraph.items {
        count[item as usize] += 1;
    }
    count
}

/// For each node, the length of the longest chain below it, where each node counts `length` times.
pub fn heights(diagram: &Diagram, length: impl Fn(usize) -> u32) -> Vec<u32> {
    let mut height = vec![0; diagram.node_count()];
    for &node in diagram.upward() {
        let top = height[node as usize] + length(node as usize);
        for &next in diagram.above(node) {
            height[next as usize] = top.max(height[next as usize]);
        }
    }
    height
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Arc {
    pub head: u32,
    /// The arc that undoes this one.
    pub twin: u32,
    pub room: u64,
    pub cost: i64,
}

/// A residual network, with the arcs of each node side by side.
#[derive(Debug)]
pub struct Residual {
    first: Vec<u32>,
    pub arcs: Vec<Arc>,
}

impl Residual {
    /// A network with no flow yet, and where each item's arc lies in it. `terms` are the room and the
    /// cost of those arcs. A node's items come before its links.
    pub fn new(layout: &Layout, terms: impl Iterator<Item = (u64, i64)>) -> (Self, Vec<u32>) {
        let mut first = vec![0; layout.nodes + 1];
        for &(tail, head) in layout.items.iter().chain(&layout.links) {
            first[tail as usize + 1] += 1;
            first[head as usize + 1] += 1;
        }
        for node in 0..layout.nodes {
            first[node + 1] += first[node];
        }
        let mut next = first.clone();
        let mut arcs = vec![Arc::default(); first[layout.nodes] as usize];
        let mut add = |(tail, head): (u32, u32), (room, cost): (u64, i64)| {
            let (forward, backward) = (next[tail as usize], next[head as usize]);
            arcs[forward as usize] = Arc { head, twin: backward, room, cost };
            arcs[backward as usize] = Arc { head: tail, twin: forward, room: 0, cost: -cost };
            next[tail as usize] += 1;
            next[head as usize] += 1;
            forward
        };
        let item_arcs =
            layout.items.iter().zip(terms).map(|(&ends, terms)| add(ends, terms)).collect();
        for &link in &layout.links {
            add(link, (UNLIMITED, 0));
        }
        (Self { first, arcs }, item_arcs)
    }

    pub fn node_count(&self) -> usize {
        self.first.len() - 1
    }

    /// Where the arcs out of a node lie.
    #[inline]
    pub fn out_of(&self, node: u32) -> Range<usize> {
        self.first[node as usize] as usize..self.first[node as usize + 1] as usize
    }

    #[inline]
    pub fn push(&mut self, arc: usize, amount: u64) {
        self.arcs[arc].room -= amount;
        let twin = self.arcs[arc].twin as usize;
        self.arcs[twin].room += amount;
    }
}
