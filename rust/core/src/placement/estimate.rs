//! A quick estimate of when the copies of a drain arrive.

use std::ops::Range;

use super::Drain;
use super::layout::Layout;

/// Time is counted in bytes.
#[derive(Debug, Clone, Copy)]
pub struct Arrivals {
    pub sum: f64,
    pub last: f64,
}

/// Sends the copies in a given order, one at a time on each node, after the load that it has anyway.
pub struct Estimate<'a> {
    drain: &'a Drain,
    /// The copies that have a target, by the size of their shard, and with its primary last.
    pub copies: Vec<usize>,
    /// The parts of `copies` that belong to one shard.
    shards: Vec<Range<usize>>,
    /// Each shard is named once for each of its copies, so every order keeps their turns.
    pub order: Vec<usize>,
    /// When each node is free.
    free: Vec<f64>,
    /// For each shard, how many copies are sent, and when the last of them arrived.
    progress: Vec<(usize, f64)>,
}

impl<'a> Estimate<'a> {
    /// The first order is from the smallest shard to the largest.
    pub fn new(drain: &'a Drain, layout: &Layout) -> Self {
        let leaving = &drain.leaving;
        let mut copies: Vec<_> =
            (0..leaving.len()).filter(|&copy| layout.target(copy).is_some()).collect();
        let size_of_shard: rustc_hash::FxHashMap<_, _> =
            leaving.iter().map(|copy| (copy.shard, copy.size.to_bits())).collect();
        copies.sort_by_key(|&copy| {
            let copy = leaving[copy];
            (size_of_shard[&copy.shard], copy.shard, copy.is_primary)
        });
        let (mut shards, mut order) = (Vec::new(), Vec::new());
        for shard in copies.chunk_by(|&a, &b| leaving[a].shard == leaving[b].shard) {
            let part = order.len()..order.len() + shard.len();
            order.resize(part.end, shards.len());
            shards.push(part);
        }
        let (free, progress) = (vec![0.0; drain.nodes.len()], vec![(0, 0.0); shards.len()]);
        Self { drain, copies, shards, order, free, progress }
    }

    pub fn arrivals(&mut self, layout: &Layout) -> Arrivals {
        let Drain { nodes, leaving, .. } = self.drain;
        self.free.iter_mut().zip(nodes).for_each(|(free, node)| *free = node.load);
        self.progress.fill((0, 0.0));
        let mut arrivals = Arrivals { sum: 0.0, last: 0.0 };
        for &shard in &self.order {
            let (copies, (sent, ready)) =
                (&self.copies[self.shards[shard].clone()], self.progress[shard]);
            let primary = copies[copies.len() - 1];
            let (copy, sender) = match layout.target_of_placed(primary) {
                target if !target.goes_first => (copies[sent], leaving[copies[sent]].sender),
                _ if sent == 0 => (primary, leaving[primary].sender),
                target => (copies[sent - 1], target.node),
            };
            let (from, to) = (sender as usize, layout.target_of_placed(copy).node as usize);
            let arrival = self.free[from].max(self.free[to]).max(ready) + leaving[copy].size;
            (self.free[from], self.free[to]) = (arrival, arrival);
            self.progress[shard] = (sent + 1, arrival);
            arrivals = Arrivals { sum: arrivals.sum + arrival, last: arrivals.last.max(arrival) };
        }
        arrivals
    }
}
