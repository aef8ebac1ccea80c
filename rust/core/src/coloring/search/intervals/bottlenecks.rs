//! The points at which k tracks are full, and what follows from them.
//!
//! That k tracks cannot hold more intervals is proved by a set of full points which meets all that
//! were left out: each track passes each point only once.

use rayon::prelude::*;

use super::{accumulate, cleared};
use crate::coloring::search::chance::between;
use crate::coloring::search::goal::Goal;
use crate::control::Control;
use crate::graph::Intervals;

/// The bound tries so many numbers of tracks, and for each so many prices.
const BOUND_SAMPLES: usize = 12;
const PRICES: usize = 12;

/// For each interval by rising end, roughly the number of k at which it meets a full point.
///
/// An urgent interval lies across a bottleneck. A color that passes it over leaves a hole there,
/// and pushes everything above one color up. `None` if it has to stop first.
pub fn urgency(
    cleared: &[u32],
    depth: usize,
    samples: usize,
    control: &Control,
) -> Option<Vec<f32>> {
    let step = depth.div_ceil(samples).max(1);
    let mut urgency = vec![0.0; cleared.len()];
    for tracks in (step.div_ceil(2)..depth).step_by(step) {
        if control.should_stop() {
            return None;
        }
        let before = full_points(cleared, tracks);
        for (urgency, met) in urgency.iter_mut().zip(points_met(cleared, &before)) {
            *urgency += f32::from(met > 0) * step as f32;
        }
    }
    Some(urgency)
}

/// A bound in linear time, for when the exact one would take too long.
///
/// Put any price on each of any points. Then k tracks weigh at most k times all prices, plus what
/// each interval weighs beyond the prices that it meets. The rest must have a color above k.
pub fn lower_bound(intervals: &Intervals, goal: &Goal) -> u128 {
    let cleared = cleared(intervals);
    let weights: Vec<u64> =
        intervals.by_end().iter().map(|&item| goal.weights[item as usize]).collect();
    let (depth, mean) = (intervals.depth(), goal.mean_weight());
    let prices = ladder(mean / 16.0, mean * 3.0, PRICES);
    // For each price and set of points: the weight that pays, and what one track can pay for.
    let lines = |(at, tracks): (usize, u64)| {
        let mut lines = Vec::new();
        // A few samples are worth going over the limit for.
        if !goal.control.should_stop() || (at % 4 == 2 && !goal.control.is_interrupted()) {
            let before = full_points(&cleared, tracks as usize);
            let met: Vec<u32> = points_met(&cleared, &before).collect();
            for &price in &prices {
                let pays =
                    |(&met, &weight): (&u32, &u64)| price.saturating_mul(met.into()).min(weight);
                let paid: u64 = met.iter().zip(&weights).map(pays).sum();
                lines.push((paid, price.saturating_mul(before[cleared.len()].into())));
            }
        }
        lines
    };
    let samples = ladder((depth as f32 / 64.0).max(1.0), depth as f32 * 0.7, BOUND_SAMPLES);
    let lines: Vec<(u64, u64)> = samples.into_par_iter().enumerate().flat_map_iter(lines).collect();
    let above = |k: u64| {
        let left = lines.iter().map(|&(paid, track)| paid.saturating_sub(track.saturating_mul(k)));
        u128::from(left.max().unwrap_or(0))
    };
    u128::from(weights.iter().sum::<u64>()) + (1..depth as u64).map(above).sum::<u128>()
}

/// Up to `count` positive whole numbers, evenly spaced on a logarithmic scale.
fn ladder(from: f32, to: f32, count: usize) -> Vec<u64> {
    let rung =
        |at: usize| (between(from, to, at as f32 / (count - 1) as f32).round() as u64).max(1);
    let mut rungs: Vec<u64> = (0..count).map(rung).collect();
    rungs.dedup();
    rungs
}

fn points_met(cleared: &[u32], before: &[u32]) -> impl Iterator<Item = u32> {
    cleared.iter().zip(&before[1..]).map(|(&from, up_to)| up_to - before[from as usize])
}

/// Fills the tracks greedily. Returns how many chosen full points lie before each position, where
/// point `i` is the end of interval `i`.
fn full_points(cleared: &[u32], mut empty: usize) -> Vec<u32> {
    // Slot `i + 1` points to itself while interval `i` ends a track, and else to an earlier slot.
    let mut latest = vec![0; cleared.len() + 1];
    let (mut left_out, mut earliest) = (Vec::new(), 1);
    for (&from, slot) in cleared.iter().zip(1..) {
        let mut track = from as usize;
        while latest[track] as usize != track {
            latest[track] = latest[latest[track] as usize];
            track = latest[track] as usize;
        }
        latest[slot] = slot as u32;
        if track > 0 {
            latest[track] -= 1;
        } else if empty > 0 {
            empty -= 1;
        } else {
            latest[slot] -= 1;
            while latest[earliest] as usize != earliest {
                earliest += 1;
            }
            left_out.push((slot, earliest));
        }
    }

    let mut before = vec![0; cleared.len() + 1];
    let mut chosen = usize::MAX;
    for (slot, full) in left_out.into_iter().rev() {
        if slot < chosen {
            (chosen, before[full]) = (full, 1);
        }
    }
    accumulate(&mut before);
    before
}
