//! Where the copies are while they are being placed, and what one more would cost a node.

use std::ops::{Add, Range};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Drain;

/// OpenSearch's balancer weighs a node's copies by 0.45, and those of the same index by 0.55.
const WEIGHT_OF_ALL: u64 = 9;
const WEIGHT_OF_INDEX: u64 = 11;
/// A byte beyond a disk's fair share counts as so many more bytes of load.
const OVERFILL_PENALTY: f64 = 2.0;
const ROUNDING: f64 = 1e-9;

/// What a copy adds to the sums of squares of the nodes' counts, and of their loads.
#[derive(Debug, Clone, Copy)]
pub struct Imbalance {
    counts: u64,
    loads: f64,
}

impl Imbalance {
    pub fn is_below(self, other: Self) -> bool {
        self.counts < other.counts
            || (self.counts == other.counts && self.loads < other.loads * (1.0 - ROUNDING))
    }
}

impl Add for Imbalance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { counts: self.counts + other.counts, loads: self.loads + other.loads }
    }
}

pub struct Layout<'a> {
    drain: &'a Drain,
    targets: Vec<Option<u32>>,
    received: Vec<f64>,
    copies: Vec<u32>,
    /// By index and node.
    copies_of_index: FxHashMap<(u32, u32), u32>,
    /// Pairs of a shard and a node.
    held: FxHashSet<(u32, u32)>,
}

impl<'a> Layout<'a> {
    pub fn new(drain: &'a Drain) -> Self {
        let mut layout = Self {
            drain,
            targets: vec![None; drain.leaving.len()],
            received: vec![0.0; drain.nodes.len()],
            copies: vec![0; drain.nodes.len()],
            copies_of_index: FxHashMap::default(),
            held: FxHashSet::default(),
        };
        for copy in &drain.staying {
            layout.count(copy.index, copy.shard, copy.node);
        }
        layout
    }

    pub fn nodes(&self) -> Range<u32> {
        0..self.drain.nodes.len() as u32
    }

    pub fn target(&self, copy: usize) -> Option<u32> {
        self.targets[copy]
    }

    pub fn into_targets(self) -> Vec<Option<u32>> {
        self.targets
    }

    /// `None` if the node cannot take the copy, which must have no target at the time.
    pub fn cost_of(&self, copy: usize, node: u32) -> Option<Imbalance> {
        let (leaving, at) = (self.drain.leaving[copy], node as usize);
        let limits = self.drain.nodes[at];
        let fits = self.drain.allowed[leaving.rule as usize * self.drain.nodes.len() + at]
            && self.copies[at] < limits.most_copies
            && self.received[at] + leaving.size <= limits.room
            && !self.held.contains(&(leaving.shard, node));
        fits.then(|| self.imbalance(copy, node))
    }

    pub fn put(&mut self, copy: usize, node: u32) {
        let leaving = self.drain.leaving[copy];
        self.targets[copy] = Some(node);
        self.received[node as usize] += leaving.size;
        self.count(leaving.index, leaving.shard, node);
    }

    /// Takes a copy off its target, and returns what it cost there.
    pub fn remove(&mut self, copy: usize) -> Imbalance {
        let leaving = self.drain.leaving[copy];
        let node = self.targets[copy].take().expect("only a placed copy is removed");
        self.received[node as usize] -= leaving.size;
        self.copies[node as usize] -= 1;
        self.copies_of_index.entry((leaving.index, node)).and_modify(|count| *count -= 1);
        self.held.remove(&(leaving.shard, node));
        self.imbalance(copy, node)
    }

    fn count(&mut self, index: u32, shard: u32, node: u32) {
        self.copies[node as usize] += 1;
        *self.copies_of_index.entry((index, node)).or_default() += 1;
        self.held.insert((shard, node));
    }

    fn imbalance(&self, copy: usize, node: u32) -> Imbalance {
        let (leaving, at) = (self.drain.leaving[copy], node as usize);
        let of_index = self.copies_of_index.get(&(leaving.index, node)).copied().unwrap_or(0);
        let limits = self.drain.nodes[at];
        let load = |received: f64| {
            limits.load + received + OVERFILL_PENALTY * (received - limits.fair_room).max(0.0)
        };
        let (before, after) = (load(self.received[at]), load(self.received[at] + leaving.size));
        Imbalance {
            counts: WEIGHT_OF_ALL * u64::from(self.copies[at])
                + WEIGHT_OF_INDEX * u64::from(of_index),
            loads: (after - before) * (after + before),
        }
    }
}
