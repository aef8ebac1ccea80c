//! Changing the targets so that the copies arrive sooner on average.
//!
//! Even loads decide the end of a drain, but the mean depends on who sends to whom: a node is idle
//! while the other end of its next copy is busy. An estimate of the arrivals sees that. It sends the
//! shards from the smallest to the largest, one copy at a time on each node. Simulated annealing
//! lowers the estimate. It gives up a little of the even loads for that, but it overfills no disk
//! further.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::{Drain, Target};

/// The work, in copies that are estimated. A large drain gets few moves, and needs them least.
const WORK: usize = 30_000_000;
const MOST_MOVES_PER_COPY: usize = 1500;
/// A node may get one average copy more load than the busiest one had, and at most this part more.
/// So only a small drain ends noticeably later, and there the cluster's own choice is far less even.
const LEEWAY: f64 = 0.08;
/// One percent more in the sum of the squares of the loads weighs as so many percent of the mean.
const WEIGHT_OF_IMBALANCE: f64 = 0.1;
/// The price, in mean arrivals, of one more pair of an index's copies on one node. The cluster's
/// balancer may move one of them a second time.
const PRICE_OF_CROWDING: f64 = 1.0;
/// The first temperature, as a part of the mean arrival. It falls evenly to 0.
const HOTTEST: f64 = 0.1;

pub fn hasten(drain: &Drain, layout: &mut Layout, random: &mut Rng) {
    let mut estimate = Estimate::new(drain, layout);
    let (count, mut arrivals) = (estimate.copies.len(), estimate.sum_of_arrivals(layout));
    let loads = layout.nodes().map(|node| layout.load(node));
    let busiest = loads.clone().fold(0.0, f64::max);
    let bytes: f64 = estimate.copies.iter().map(|&copy| drain.leaving[copy].size).sum();
    let most_load = busiest + (LEEWAY * busiest).min(bytes / count as f64);
    let per_imbalance = WEIGHT_OF_IMBALANCE * arrivals / loads.map(|it| it * it).sum::<f64>();
    let overfill: Vec<_> = layout.nodes().map(|node| layout.overfill(node, 0.0)).collect();
    let moves = (WORK / (count + drain.nodes.len()).max(1)).min(MOST_MOVES_PER_COPY * count);
    let per_crowding = PRICE_OF_CROWDING * arrivals / count as f64;
    let hottest = HOTTEST * arrivals / count as f64;
    for left in (0..moves).rev() {
        let Some(changes) = estimate.random_changes(layout, random) else { continue };
        let tolerance = -hottest * left as f64 / moves as f64 * (1.0 - random.f64()).ln();
        let old = changes.iter().map(|&(copy, _)| (copy, target_of(layout, copy)));
        let crowding_before = crowding(drain, layout, old);
        layout.change_if(&changes, |layout, imbalance| {
            let is_overloaded = |node: u32| {
                layout.load(node) > most_load
                    || layout.overfill(node, 0.0) > overfill[node as usize]
            };
            let nodes = |&(copy, to): &(usize, Target)| [drain.leaving[copy].sender, to.node];
            if changes.iter().flat_map(nodes).any(is_overloaded) {
                return false;
            }
            let after = estimate.sum_of_arrivals(layout);
            let crowded = crowding(drain, layout, changes.iter().copied()) - crowding_before;
            let price = per_imbalance * imbalance.rise() + per_crowding * crowded;
            let is_kept = after - arrivals + price < tolerance;
            arrivals = if is_kept { after } else { arrivals };
            is_kept
        });
    }
}

/// How many copies of their own index these copies have on their targets.
fn crowding(drain: &Drain, layout: &Layout, placed: impl Iterator<Item = (usize, Target)>) -> f64 {
    placed
        .map(|(copy, at)| f64::from(layout.copies_of_index(drain.leaving[copy].index, at.node)))
        .sum()
}

fn target_of(layout: &Layout, copy: usize) -> Target {
    layout.target(copy).expect("a copy keeps a target")
}

struct Estimate<'a> {
    drain: &'a Drain,
    /// The copies that have a target, by the size of their shard, and with its primary last.
    copies: Vec<usize>,
    /// When each node is free. Time is counted in bytes.
    free: Vec<f64>,
}

impl<'a> Estimate<'a> {
    fn new(drain: &'a Drain, layout: &Layout) -> Self {
        let mut copies: Vec<_> =
            (0..drain.leaving.len()).filter(|&copy| layout.target(copy).is_some()).collect();
        let size_of_shard: FxHashMap<_, _> =
            drain.leaving.iter().map(|copy| (copy.shard, copy.size.to_bits())).collect();
        copies.sort_by_key(|&copy| {
            let copy = drain.leaving[copy];
            (size_of_shard[&copy.shard], copy.shard, copy.is_primary)
        });
        Self { drain, copies, free: vec![0.0; drain.nodes.len()] }
    }

    fn sum_of_arrivals(&mut self, layout: &Layout) -> f64 {
        let (leaving, free, mut sum) = (&self.drain.leaving, &mut self.free, 0.0);
        free.fill(0.0);
        let target = |copy: usize| target_of(layout, copy);
        let mut send = |copy: usize, sender: u32| {
            let (from, to) = (sender as usize, target(copy).node as usize);
            let arrival = free[from].max(free[to]) + leaving[copy].size;
            (free[from], free[to]) = (arrival, arrival);
            sum += arrival;
        };
        for shard in self.copies.chunk_by(|&a, &b| leaving[a].shard == leaving[b].shard) {
            match *shard {
                [ref replicas @ .., primary] if target(primary).goes_first => {
                    send(primary, leaving[primary].sender);
                    for &copy in replicas {
                        send(copy, target(primary).node);
                    }
                }
                _ => shard.iter().for_each(|&copy| send(copy, leaving[copy].sender)),
            }
        }
        sum
    }

    /// Gives one copy a node with fewer copies, or lets two exchange their nodes, so that the counts
    /// never get less even. The two are mostly near in size, which keeps the loads even too.
    fn random_changes(&self, layout: &Layout, random: &mut Rng) -> Option<Vec<(usize, Target)>> {
        let at = random.usize(..self.copies.len());
        let copy = self.copies[at];
        if random.u8(..3) == 0 {
            let (old, new) = (target_of(layout, copy).node, random.u32(layout.nodes()));
            let node = if layout.copies(new) < layout.copies(old) { new } else { old };
            let goes_first = layout.can_go_first(copy) && random.bool();
            return Some(vec![(copy, Target { node, goes_first })]);
        }
        let distance = (self.copies.len() as f64).powf(random.f64()) as usize;
        layout.exchange(copy, self.copies[(at + distance) % self.copies.len()]).map(Vec::from)
    }
}
