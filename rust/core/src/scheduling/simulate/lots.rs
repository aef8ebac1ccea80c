//! From when a node has room for good, while jobs are placed out of the order of time.

use std::collections::VecDeque;

use crate::scheduling::model::{Space, Time};

/// A node with more lots than this joins early ones, which keeps each look at them short.
const MOST_LOTS: usize = 256;

/// Space that is free from a time on, and that no job has taken.
#[derive(Debug, Clone, Copy)]
struct Lot {
    from: Time,
    size: i64,
}

#[derive(Debug, Clone, Default)]
struct Node {
    /// By rising time.
    lots: VecDeque<Lot>,
    /// How far below 0 its free space is at first. The first job that it takes settles that.
    debt: i64,
    /// When that is settled.
    opens: Time,
}

/// The jobs must come in an order that fits one at a time. Times may be in any unit that rises.
pub struct Lots<'a> {
    space: &'a Space,
    nodes: Vec<Node>,
}

impl<'a> Lots<'a> {
    pub fn new(space: &'a Space) -> Self {
        let node = |&free: &i64| Node {
            lots: (free > 0).then_some(Lot { from: 0, size: free }).into_iter().collect(),
            debt: (-free).max(0),
            opens: 0,
        };
        Self { space, nodes: space.free.iter().map(node).collect() }
    }

    /// The first time from which the job has room for good.
    #[inline]
    pub fn room_from(&mut self, job: u32) -> Time {
        let claim = self.space.claims[job as usize];
        let Some(node) = claim.takes().map(|node| &mut self.nodes[node]) else { return 0 };
        if node.debt > 0 {
            node.opens = node.has(node.debt);
            let debt = std::mem::take(&mut node.debt);
            node.take(debt, node.opens);
        }
        node.has(claim.size).max(node.opens)
    }

    /// Places a job no earlier than [`Self::room_from`] has just said.
    #[inline]
    pub fn place(&mut self, job: u32, start: Time, finish: Time) {
        let claim = self.space.claims[job as usize];
        if let Some(node) = claim.takes() {
            self.nodes[node].take(claim.size, start);
        }
        if let Some(node) = claim.gives() {
            self.nodes[node].add(Lot { from: finish, size: claim.size });
        }
    }
}

impl Node {
    /// When its lots add up to `size`, or else when it has them all.
    #[inline]
    fn has(&self, mut size: i64) -> Time {
        let is_enough = |lot: &&Lot| {
            size -= lot.size;
            size <= 0
        };
        self.lots.iter().find(is_enough).or(self.lots.back()).map_or(0, |lot| lot.from)
    }

    /// Takes the latest lots that are free by `start`. Earlier ones may let another job go sooner.
    #[inline]
    fn take(&mut self, mut size: i64, start: Time) {
        let end = self.lots.partition_point(|lot| lot.from <= start);
        let mut kept = end;
        while kept > 0 && self.lots[kept - 1].size <= size {
            kept -= 1;
            size -= self.lots[kept].size;
        }
        if kept > 0 {
            self.lots[kept - 1].size -= size;
        }
        self.lots.drain(kept..end);
    }

    #[inline]
    fn add(&mut self, lot: Lot) {
        let place =
            self.lots.iter().rposition(|other| other.from <= lot.from).map_or(0, |at| at + 1);
        self.lots.insert(place, lot);
        if self.lots.len() > MOST_LOTS {
            let early: Vec<_> = self.lots.drain(..MOST_LOTS / 2).collect();
            for pair in early.rchunks(2) {
                self.lots.push_front(Lot { from: pair[1].from, size: pair[0].size + pair[1].size });
            }
        }
    }
}
