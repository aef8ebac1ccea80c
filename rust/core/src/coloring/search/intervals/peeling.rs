//! MaxIS on intervals, with a taste for those that are in the way of many others.
//!
//! Plain MaxIS takes the intervals that end first, and leaves the long ones for last. Of the many
//! independent sets that are as heavy, or nearly, this takes one that removes the most conflicts.

use super::bottlenecks::urgency;
use super::{accumulate, cleared};
use crate::coloring::search::goal::{Costed, Goal, UNHURRIED_SHARE};
use crate::graph::Intervals;

/// What an interval with the mean number of neighbors is worth on top of its weight.
const CROWD_BONUS: f64 = 0.4;
/// Every interval has this share of the depth added to its urgency.
const BASE_URGENCY: f32 = 0.08;
/// Urgency is sampled with about so many visits, and at 4 to 32 numbers of tracks.
const URGENCY_VISITS: usize = 4_000_000;
/// Peeling is left out if it would visit more intervals than this, or than the time allows.
const MAX_VISITS: f64 = 4e8;
const VISITS_PER_SECOND: f64 = 5e7;

/// An uncolored interval. All counts are among the uncolored.
#[derive(Clone, Copy)]
struct Open {
    item: u32,
    weight: f32,
    urgency: f32,
    /// Its position by rising start.
    rank: u32,
    /// How many end by its start, and how many start before its end.
    cleared: u32,
    started: u32,
}

impl Open {
    /// Its neighbors and itself.
    fn crowd(self) -> u32 {
        self.started - self.cleared
    }
}

/// The cheaper of two ways to peel, if there is time for one. `start` tells how long they take.
pub fn peel(intervals: &Intervals, start: &Costed, goal: &Goal) -> Option<Costed> {
    let visits: u64 = start.colors.iter().map(|&color| u64::from(color) + 1).sum();
    if visits as f64 > goal.control.affordable(MAX_VISITS, VISITS_PER_SECOND)
        || goal.ends_at(start.cost)
    {
        return None;
    }
    let goal = &Goal { control: &goal.control.sized(true).share(UNHURRIED_SHARE), ..*goal };
    let open = by_rising_end(intervals, &goal.relative_weights());
    let by_crowd = || peel_by(open.clone(), CROWD_BONUS, |_, _| 1.0, goal);
    let by_urgency = || {
        let (mut open, depth) = (open.clone(), intervals.depth());
        let cleared: Vec<u32> = open.iter().map(|interval| interval.cleared).collect();
        let samples = (URGENCY_VISITS / open.len()).clamp(4, 32);
        let urgency = urgency(&cleared, depth, samples, goal.control)?;
        for (interval, urgency) in open.iter_mut().zip(urgency) {
            interval.urgency = urgency + BASE_URGENCY.max(1.0 / samples as f32) * depth as f32;
        }
        peel_by(open, CROWD_BONUS / 100.0, |urgency, color| (urgency - color).max(0.1), goal)
    };
    let (first, second) = rayon::join(by_crowd, by_urgency);
    first.into_iter().chain(second).reduce(Costed::or_cheaper)
}

/// Gives each color to the independent set of most value. An interval's weight is multiplied by
/// `factor(urgency, color)`. `None` if it has to stop first.
fn peel_by(
    mut open: Vec<Open>,
    crowd_bonus: f64,
    factor: impl Fn(f32, f32) -> f32,
    goal: &Goal,
) -> Option<Costed> {
    let mut colors = vec![0; open.len()];
    let mut best = vec![0.0_f64; open.len() + 1];
    // By end and by start: first a mark after each that was taken, then how many before are left.
    let (mut by_end, mut by_start) = (vec![0; best.len()], vec![0; best.len()]);
    let mut color = 0;
    while !open.is_empty() {
        if goal.control.should_stop() {
            return None;
        }
        let count = open.len();
        let crowds: u64 = open.iter().map(|interval| u64::from(interval.crowd())).sum();
        let bonus = crowd_bonus * count as f64 / crowds as f64;
        let mut so_far = 0.0;
        for (at, interval) in open.iter().enumerate() {
            let worth = interval.weight * factor(interval.urgency, color as f32);
            let value = f64::from(worth) * (1.0 + bonus * f64::from(interval.crowd()));
            let with = best[interval.cleared as usize] + value;
            so_far = if with > so_far { with } else { so_far };
            best[at + 1] = so_far;
        }

        by_end[1..=count].fill(1);
        by_start[1..=count].fill(1);
        let mut at = count;
        while at > 0 {
            if best[at] > best[at - 1] {
                let Open { item, rank, cleared, .. } = open[at - 1];
                (colors[item as usize], by_end[at], by_start[rank as usize + 1]) = (color, 0, 0);
                at = cleared as usize;
            } else {
                at -= 1;
            }
        }
        accumulate(&mut by_end[..=count]);
        accumulate(&mut by_start[..=count]);
        for at in 0..count {
            // One that was taken is overwritten by the next.
            let Open { rank, cleared, started, .. } = open[at];
            open[by_end[at] as usize] = Open {
                rank: by_start[rank as usize],
                cleared: by_end[cleared as usize],
                started: by_start[started as usize],
                ..open[at]
            };
        }
        open.truncate(by_end[count] as usize);
        color += 1;
    }
    Some(goal.ranked(colors))
}

fn by_rising_end(intervals: &Intervals, weights: &[f32]) -> Vec<Open> {
    let mut started = vec![0; intervals.points() + 1];
    intervals.spans().iter().for_each(|span| started[span.start as usize + 1] += 1);
    accumulate(&mut started);
    let mut next_rank = started.clone();
    let open = |(&item, cleared): (&u32, u32)| {
        let span = intervals.span(item);
        next_rank[span.start as usize] += 1;
        Open {
            item,
            weight: weights[item as usize],
            urgency: 0.0,
            rank: next_rank[span.start as usize] - 1,
            cleared,
            started: started[span.end as usize],
        }
    };
    intervals.by_end().iter().zip(cleared(intervals)).map(open).collect()
}
