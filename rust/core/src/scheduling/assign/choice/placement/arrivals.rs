//! Changing the places so that the items arrive sooner on average.
//!
//! It looks for places for which a low mean and an early end go together. It gives up a little of
//! the even loads for that, but it overfills no disk further. Only the places are kept, since the
//! planner finds an order of its own.

use fastrand::Rng;

use super::Place;
use super::annealing::{Heat, Judge, anneal};
use super::estimate::Estimate;
use super::layout::{Change, Layout};
use crate::control::{Allowance, Control};

/// The work, in items that are estimated. Many items get few moves, and need them least.
const WORK: u64 = 30_000_000;
const MOST_MOVES_PER_ITEM: u64 = 10_000;
/// A link may get one average item more load than the busiest one had, and at most this part more.
/// So only a small drain ends noticeably later, and there a cluster's own choice is far less even.
const LEEWAY: f64 = 0.08;
/// An end that is one percent later weighs as so many percent of the mean.
const WEIGHT_OF_END: f64 = 0.5;
/// One percent more in the sum of the squares of the loads weighs as so many percent of the mean.
const WEIGHT_OF_IMBALANCE: f64 = 0.1;
/// The price, in mean arrivals, of one more pair of a family's copies on one node. A cluster's
/// balancer may move one of them a second time.
const PRICE_OF_CROWDING: f64 = 1.0;
/// The first temperature, as a part of the mean arrival.
const HOTTEST: f64 = 0.3;

struct Haste<'a> {
    estimate: Estimate<'a>,
    per_end: f64,
    per_imbalance: f64,
    per_crowding: f64,
    most_load: f64,
    /// By node, as it was at first.
    overfill: Vec<f64>,
}

pub fn hasten(layout: &mut Layout<'_>, random: &mut Rng, control: &Control) {
    let (items, mut estimate) = (layout.items, Estimate::new(layout));
    let (by_size, first) = (estimate.by_size.clone(), estimate.arrivals(layout));
    if first.sum <= 0.0 {
        return;
    }
    let (count, loads) = (by_size.len() as f64, layout.loads().iter().copied());
    let busiest = loads.clone().fold(0.0, f64::max);
    let work: f64 = by_size.iter().map(|&item| items.work[item as usize]).sum();
    let mut judge = Haste {
        estimate,
        per_end: WEIGHT_OF_END * first.sum / first.last,
        per_imbalance: WEIGHT_OF_IMBALANCE * first.sum / loads.map(|it| it * it).sum::<f64>(),
        per_crowding: PRICE_OF_CROWDING * first.sum / count,
        most_load: busiest + (LEEWAY * busiest).min(work / count),
        overfill: (0..items.candidates.nodes as u32).map(|it| layout.overfill(it, 0.0)).collect(),
    };
    let steps = (by_size.len() + items.links.len()) as u64;
    let allowance = Allowance::Steps(WORK.min(MOST_MOVES_PER_ITEM * by_size.len() as u64 * steps));
    let heat = Heat { allowance, steps, hottest: HOTTEST * first.sum / count };
    anneal(layout, &mut judge, &by_size, heat, random, control);
}

impl Judge for Haste<'_> {
    fn order(&mut self) -> &mut [u32] {
        &mut self.estimate.order
    }

    fn energy(&mut self, layout: &Layout<'_>) -> f64 {
        let arrivals = self.estimate.arrivals(layout);
        arrivals.sum + self.per_end * arrivals.last
    }

    fn price(&self, layout: &Layout<'_>, former: &[(usize, Place)], change: Change) -> Option<f64> {
        let candidates = layout.items.candidates;
        let is_overloaded = |node: u32| {
            let links = [candidates.outgoing(node), candidates.incoming(node)];
            links.iter().any(|&link| layout.loads()[link] > self.most_load)
                || layout.overfill(node, 0.0) > self.overfill[node as usize]
        };
        let ends = former.iter().map(|&(item, _)| layout.place_of_placed(item).ends);
        if ends.flat_map(|ends| [ends.source, ends.target]).any(is_overloaded) {
            return None;
        }
        Some(self.per_imbalance * change.rise() + self.per_crowding * added_kin(layout, former))
    }
}

/// How many more copies of their own families some items have beside them than they had.
fn added_kin(layout: &Layout<'_>, former: &[(usize, Place)]) -> f64 {
    let Some((census, copies)) = layout.counts().zip(layout.items.copies.as_ref()) else {
        return 0.0;
    };
    let target = |item: usize| layout.place_of_placed(item).ends.target;
    let added = |&(item, old): &(usize, Place)| {
        let old = old.ends.target;
        let kin = former.iter().filter(|it| copies.family[it.0] == copies.family[item]);
        let gone =
            kin.map(|it| i32::from(it.1.ends.target == old) - i32::from(target(it.0) == old));
        census.kin(item, target(item)) as i32 - census.kin(item, old) as i32 - gone.sum::<i32>()
    };
    former.iter().map(added).sum::<i32>().into()
}
