//! Where the copies are while they are being placed, and what one more would cost a node.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Drain, Target};

/// OpenSearch's balancer weighs a node's copies, and those of the same index, in this ratio.
const WEIGHT_OF_ALL: f64 = 0.45;
const WEIGHT_OF_INDEX: f64 = 0.55;
/// A byte beyond a disk's fair share counts as so many more bytes of load.
const OVERFILL_PENALTY: f64 = 2.0;
const ROUNDING: f64 = 1e-9;

/// What some copies add to the *imbalance* at their old and new targets. The imbalance is the sum
/// of the squares of the nodes' loads, plus a price for their counts.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub before: f64,
    pub after: f64,
}

impl Change {
    pub fn is_gain(self) -> bool {
        self.after < self.before * (1.0 - ROUNDING)
    }

    pub fn rise(self) -> f64 {
        self.after - self.before
    }
}

pub struct Layout<'a> {
    drain: &'a Drain,
    /// The square of the mean size. For a copy of that size, one more copy on a node then weighs
    /// as much as half a copy's bytes of load.
    price_of_count: f64,
    targets: Vec<Option<Target>>,
    /// For a primary, the bytes of the other copies of its shard that leave.
    followers: Vec<f64>,
    /// What each node moves besides receiving the copies. Followers count once their primary is placed.
    sent: Vec<f64>,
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
            followers: vec![0.0; drain.leaving.len()],
            sent: drain.nodes.iter().map(|node| node.load).collect(),
            received: vec![0.0; drain.nodes.len()],
            copies: vec![0; drain.nodes.len()],
            copies_of_index: FxHashMap::default(),
            held: FxHashSet::default(),
        };
        for copy in &drain.staying {
            layout.count(copy.index, copy.shard, copy.node);
        }
        let primaries = drain.leaving.iter().enumerate().filter(|(_, copy)| copy.is_primary);
        let primaries: FxHashMap<_, _> = primaries.map(|(at, copy)| (copy.shard, at)).collect();
        for copy in &drain.leaving {
            match primaries.get(&copy.shard).filter(|_| !copy.is_primary) {
                Some(&primary) => layout.followers[primary] += copy.size,
                None => layout.sent[copy.sender as usize] += copy.size,
            }
        }
        layout
    }

    pub fn nodes(&self) -> Range<u32> {
        0..self.drain.nodes.len() as u32
    }

    pub fn target(&self, copy: usize) -> Option<Target> {
        self.targets[copy]
    }

    pub fn target_of_placed(&self, copy: usize) -> Target {
        self.targets[copy].expect("the copy has a target")
    }

    pub fn into_targets(self) -> Vec<Option<Target>> {
        self.targets
    }

    /// The bytes that a node sends and receives.
    pub fn load(&self, node: u32) -> f64 {
        self.sent[node as usize] + self.received[node as usize]
    }

    /// By how much a node exceeds its fair room if it receives so much more.
    pub fn overfill(&self, node: u32, more: f64) -> f64 {
        (self.received[node as usize] + more - self.drain.nodes[node as usize].fair_room).max(0.0)
    }

    pub fn copies(&self, node: u32) -> u32 {
        self.copies[node as usize]
    }

    pub fn copies_of_index(&self, index: u32, node: u32) -> u32 {
        self.copies_of_index.get(&(index, node)).copied().unwrap_or(0)
    }

    pub fn can_go_first(&self, copy: usize) -> bool {
        self.followers[copy] > 0.0
    }

    /// The copy must have no target at the time.
    pub fn fits(&self, copy: usize, node: u32) -> bool {
        let (leaving, at) = (self.drain.leaving[copy], node as usize);
        let limits = self.drain.nodes[at];
        self.drain.allowed[leaving.rule as usize * self.drain.nodes.len() + at]
            && self.copies[at] < limits.most_copies
            && self.received[at] + leaving.size <= limits.room
            && !self.held.contains(&(leaving.shard, node))
    }

    pub fn put(&mut self, copy: usize, target: Target) {
        let leaving = self.drain.leaving[copy];
        self.targets[copy] = Some(target);
        self.add_bytes(copy, target, 1.0);
        self.count(leaving.index, leaving.shard, target.node);
    }

    /// Takes a copy off its target, and returns what it added to the imbalance there.
    pub fn remove(&mut self, copy: usize) -> f64 {
        let leaving = self.drain.leaving[copy];
        let target = self.targets[copy].take().expect("only a placed copy is removed");
        self.add_bytes(copy, target, -1.0);
        self.copies[target.node as usize] -= 1;
        self.copies_of_index.entry((leaving.index, target.node)).and_modify(|count| *count -= 1);
        self.held.remove(&(leaving.shard, target.node));
        self.imbalance(copy, target)
    }

    /// The changes by which two copies exchange their nodes, if they have different ones.
    pub fn exchange(&self, first: usize, second: usize) -> Option<[(usize, Target); 2]> {
        let (here, there) = (self.target(first)?, self.target(second)?);
        (here.node != there.node).then_some([
            (first, Target { node: there.node, ..here }),
            (second, Target { node: here.node, ..there }),
        ])
    }

    /// Gives placed copies new targets. That is undone unless they fit and `is_wanted` agrees.
    pub fn change_if(
        &mut self,
        changes: &[(usize, Target)],
        is_wanted: impl FnOnce(&Self, Change) -> bool,
    ) -> bool {
        let former: SmallVec<[_; 2]> =
            changes.iter().map(|&(copy, _)| self.targets[copy]).collect();
        let before = changes.iter().map(|&(copy, _)| self.remove(copy)).sum();
        let (mut after, mut placed) = (0.0, 0);
        while let Some(&(copy, target)) = changes.get(placed)
            && self.fits(copy, target.node)
        {
            (after, placed) = (after + self.imbalance(copy, target), placed + 1);
            self.put(copy, target);
        }
        let is_kept = placed == changes.len() && is_wanted(self, Change { before, after });
        if !is_kept {
            changes[..placed].iter().for_each(|&(copy, _)| _ = self.remove(copy));
            for (&(copy, _), target) in changes.iter().zip(former.into_iter().flatten()) {
                self.put(copy, target);
            }
        }
        is_kept
    }

    /// What a copy that has no target would add to the imbalance.
    pub fn imbalance(&self, copy: usize, target: Target) -> f64 {
        let (leaving, followers) = (self.drain.leaving[copy], self.followers[copy]);
        let count = WEIGHT_OF_ALL * f64::from(self.copies(target.node))
            + WEIGHT_OF_INDEX * f64::from(self.copies_of_index(leaving.index, target.node));
        let for_bytes = if target.goes_first {
            self.rise_of_square(target.node, followers, leaving.size)
        } else {
            self.rise_of_square(target.node, 0.0, leaving.size)
                + self.rise_of_square(leaving.sender, followers, 0.0)
        };
        for_bytes + self.price_of_count * count
    }

    /// By how much the square of a node's load rises if it sends and receives so much more.
    fn rise_of_square(&self, node: u32, sent: f64, received: f64) -> f64 {
        let load = |sent: f64, received: f64| {
            self.load(node) + sent + received + OVERFILL_PENALTY * self.overfill(node, received)
        };
        let (before, after) = (load(0.0, 0.0), load(sent, received));
        (after - before) * (after + before)
    }

    fn add_bytes(&mut self, copy: usize, target: Target, sign: f64) {
        let leaving = self.drain.leaving[copy];
        let sender_of_followers = if target.goes_first { target.node } else { leaving.sender };
        self.received[target.node as usize] += sign * leaving.size;
        self.sent[sender_of_followers as usize] += sign * self.followers[copy];
    }

    fn count(&mut self, index: u32, shard: u32, node: u32) {
        self.copies[node as usize] += 1;
        *self.copies_of_index.entry((index, node)).or_default() += 1;
        self.held.insert((shard, node));
    }
}
