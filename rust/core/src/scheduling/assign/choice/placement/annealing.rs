//! Simulated annealing of the places and an order together.
//!
//! Even loads decide the end, but the mean depends on who sends to whom: a node is idle while the
//! other end of its next item is busy. Only a schedule shows that, so a [`Judge`] plays an order.

use fastrand::Rng;

use super::Place;
use super::layout::{Change, Layout};
use crate::control::{Allowance, Control};
use crate::scheduling::search::tolerance;

pub trait Judge {
    /// Every arrangement of it is valid.
    fn order(&mut self) -> &mut [u32];

    /// What the search lowers.
    fn energy(&mut self, layout: &Layout<'_>) -> f64;

    /// What else it costs that items have left their `former` places, or `None` if they may not.
    fn price(&self, _: &Layout<'_>, _former: &[(usize, Place)], _: Change) -> Option<f64> {
        Some(0.0)
    }

    /// Is told that the state which it judged last is kept.
    fn keep(&mut self, _: &Layout<'_>) {}
}

/// A move takes so many `steps` of the allowance. The temperature falls evenly from `hottest` to 0.
#[derive(Clone, Copy)]
pub struct Heat {
    pub allowance: Allowance,
    pub steps: u64,
    pub hottest: f64,
}

/// `by_size` has the items that may move, with those of like size near each other.
pub fn anneal(
    layout: &mut Layout<'_>,
    judge: &mut impl Judge,
    by_size: &[u32],
    heat: Heat,
    random: &mut Rng,
    control: &Control,
) {
    let mut current = judge.energy(layout);
    judge.keep(layout);
    for moves in 0.. {
        let spent = heat.allowance.spent(moves * heat.steps, control);
        if spent >= 1.0 || by_size.is_empty() || control.should_stop() {
            return;
        }
        let tolerated = tolerance(heat.hottest * (1.0 - spent), random);
        let mut after = current;
        let is_kept = if random.bool() {
            let (from, to) = near_pair(judge.order().len(), random);
            shift(judge.order(), from, to);
            after = judge.energy(layout);
            let is_kept = after - current < tolerated;
            if !is_kept {
                shift(judge.order(), to, from);
            }
            is_kept
        } else {
            let changes = random_changes(by_size, layout, random);
            let former: Vec<_> =
                changes.iter().map(|&(item, _)| (item, layout.place_of_placed(item))).collect();
            changes != former
                && layout.change_if(&changes, |layout, change| {
                    judge.price(layout, &former, change).is_some_and(|price| {
                        after = judge.energy(layout);
                        after - current + price < tolerated
                    })
                })
        };
        if is_kept {
            current = after;
            judge.keep(layout);
        }
    }
}

/// Two places below `count`, which are mostly near each other.
fn near_pair(count: usize, random: &mut Rng) -> (usize, usize) {
    let (at, distance) = (random.usize(..count), (count as f64).powf(random.f64()) as usize);
    let other = (at + distance) % count;
    if random.bool() { (at, other) } else { (other, at) }
}

fn shift(order: &mut [u32], from: usize, to: usize) {
    if from < to { order[from..=to].rotate_left(1) } else { order[to..=from].rotate_right(1) }
}

/// Gives one item other nodes, or lets two exchange theirs. The two are mostly near in size, which
/// keeps the loads even. Counts of copies never get less even.
fn random_changes(by_size: &[u32], layout: &Layout<'_>, random: &mut Rng) -> Vec<(usize, Place)> {
    let (one, other) = near_pair(by_size.len(), random);
    let (item, other) = (by_size[one] as usize, by_size[other] as usize);
    let candidates = layout.items.candidates;
    let (sources, targets) = (candidates.sources.of(item), candidates.targets.of(item));
    let of_sources = sources.len() > 1 && (targets.len() == 1 || random.bool());
    if random.u8(..3) > 0 {
        return layout.exchange([item, other], of_sources).map_or_else(Vec::new, Vec::from);
    }
    let mut ends = layout.place_of_placed(item).ends;
    if of_sources {
        ends.source = sources[random.usize(..sources.len())];
    }
    if !of_sources || random.bool() {
        let new = targets[random.usize(..targets.len())];
        if layout.counts().is_none_or(|census| census.on_node(new) < census.on_node(ends.target)) {
            ends.target = new;
        }
    }
    vec![(item, Place { ends, goes_first: layout.can_go_first(item) && random.bool() })]
}
