//! Changing the targets so that the copies arrive sooner on average.
//!
//! Even loads decide the end of a drain, but the mean depends on who sends to whom: a node is idle
//! while the other end of its next copy is busy. An [`Estimate`] sees that. Simulated annealing
//! changes the targets and the estimate's order together, so it finds targets for which a low mean
//! and an early end go together. It gives up a little of the even loads for that, but it overfills
//! no disk further. Only the targets are kept, since the planner finds an order of its own.

use fastrand::Rng;

use super::estimate::Estimate;
use super::layout::Layout;
use super::{Drain, Target};

/// The work, in copies that are estimated. A large drain gets few moves, and needs them least.
const WORK: usize = 30_000_000;
const MOST_MOVES_PER_COPY: usize = 10_000;
/// A node may get one average copy more load than the busiest one had, and at most this part more.
/// So only a small drain ends noticeably later, and there the cluster's own choice is far less even.
const LEEWAY: f64 = 0.08;
/// An end that is one percent later weighs as so many percent of the mean.
const WEIGHT_OF_END: f64 = 0.5;
/// One percent more in the sum of the squares of the loads weighs as so many percent of the mean.
const WEIGHT_OF_IMBALANCE: f64 = 0.1;
/// The price, in mean arrivals, of one more pair of an index's copies on one node. The cluster's
/// balancer may move one of them a second time.
const PRICE_OF_CROWDING: f64 = 1.0;
/// The first temperature, as a part of the mean arrival. It falls evenly to 0.
const HOTTEST: f64 = 0.3;

pub fn hasten(drain: &Drain, layout: &mut Layout, random: &mut Rng) {
    let mut estimate = Estimate::new(drain, layout);
    let (count, first) = (estimate.copies.len(), estimate.arrivals(layout));
    let per_end = WEIGHT_OF_END * first.sum / first.last;
    let energy = |estimate: &mut Estimate, layout: &Layout| {
        let arrivals = estimate.arrivals(layout);
        arrivals.sum + per_end * arrivals.last
    };
    let mut current = energy(&mut estimate, layout);
    let loads = layout.nodes().map(|node| layout.load(node));
    let busiest = loads.clone().fold(0.0, f64::max);
    let bytes: f64 = estimate.copies.iter().map(|&copy| drain.leaving[copy].size).sum();
    let most_load = busiest + (LEEWAY * busiest).min(bytes / count as f64);
    let per_imbalance = WEIGHT_OF_IMBALANCE * first.sum / loads.map(|it| it * it).sum::<f64>();
    let overfill: Vec<_> = layout.nodes().map(|node| layout.overfill(node, 0.0)).collect();
    let moves = (WORK / (count + drain.nodes.len()).max(1)).min(MOST_MOVES_PER_COPY * count);
    let per_crowding = PRICE_OF_CROWDING * first.sum / count as f64;
    let hottest = HOTTEST * first.sum / count as f64;
    for left in (0..moves).rev() {
        let tolerance = -hottest * left as f64 / moves as f64 * (1.0 - random.f64()).ln();
        if random.bool() {
            let (from, to) = near_pair(count, random);
            shift(&mut estimate.order, from, to);
            match energy(&mut estimate, layout) {
                after if after - current < tolerance => current = after,
                _ => shift(&mut estimate.order, to, from),
            }
            continue;
        }
        let Some(changes) = random_changes(&estimate.copies, layout, random) else { continue };
        let old = changes.iter().map(|&(copy, _)| (copy, layout.target_of_placed(copy)));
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
            let after = energy(&mut estimate, layout);
            let crowded = crowding(drain, layout, changes.iter().copied()) - crowding_before;
            let price = per_imbalance * imbalance.rise() + per_crowding * crowded;
            let is_kept = after - current + price < tolerance;
            current = if is_kept { after } else { current };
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

/// Two places below `count`, which are mostly near each other.
fn near_pair(count: usize, random: &mut Rng) -> (usize, usize) {
    let (at, distance) = (random.usize(..count), (count as f64).powf(random.f64()) as usize);
    let other = (at + distance) % count;
    if random.bool() { (at, other) } else { (other, at) }
}

fn shift(order: &mut [usize], from: usize, to: usize) {
    if from < to { order[from..=to].rotate_left(1) } else { order[to..=from].rotate_right(1) }
}

/// Gives one copy a node with fewer copies, or lets two exchange their nodes, so that the counts
/// never get less even. The two are mostly near in size, which keeps the loads even too.
fn random_changes(
    by_size: &[usize],
    layout: &Layout,
    random: &mut Rng,
) -> Option<Vec<(usize, Target)>> {
    let (one, other) = near_pair(by_size.len(), random);
    let copy = by_size[one];
    if random.u8(..3) == 0 {
        let (old, new) = (layout.target_of_placed(copy).node, random.u32(layout.nodes()));
        let node = if layout.copies(new) < layout.copies(old) { new } else { old };
        let goes_first = layout.can_go_first(copy) && random.bool();
        return Some(vec![(copy, Target { node, goes_first })]);
    }
    layout.exchange(copy, by_size[other]).map(Vec::from)
}
