//! Where the copies are while they are being placed, and what one more would cost a node.

use std::ops::{Add, Range};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Drain;

/// OpenSearch's balancer weighs a node's copies, and those of the same index, in this ratio.
const WEIGHT_OF_ALL: f64 = 0.45;
const WEIGHT_OF_INDEX: f64 = 0.55;
/// A byte beyond a disk's fair share counts as so many more bytes of load.
const OVERFILL_PENALTY: f64 = 2.0;
const ROUNDING: f64 = 1e-9;

/// What a copy adds to the sum of the squares of the nodes' loads, plus a price for their counts.
#[derive(Debug, Clone, Copy)]
pub struct Imbalance(f64);

impl Imbalance {
    pub fn is_below(self, other: Self) -> bool {
        self.0 < other.0 * (1.0 - ROUNDING)
    }
}

impl Add for Imbalance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

pub struct Layout<'a> {
    drain: &'a Drain,
    /// The square of the mean size. For a copy of that size, one more copy on a node then weighs
    /// as much as half a copy's bytes of load.
    price_of_count: f64,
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
        let bytes: f64 = drain.leaving.iter().map(|copy| copy.size).sum();
        let mut layout = Self {
            drain,
            price_of_count: (bytes / drain.leaving.len().max(1) as f64).max(1.0).powi(2),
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
        let count =
            WEIGHT_OF_ALL * f64::from(self.copies[at]) + WEIGHT_OF_INDEX * f64::from(of_index);
        Imbalance((after - before) * (after + before) + self.price_of_count * count)
    }
}
