//! On intervals, rounds of growing length each raise the bound and then dive for a coloring.

use super::line::Line;
use super::meter::Meter;
use crate::coloring::search::goal::{Costed, Goal, color_count};
use crate::graph::Intervals;

/// The iterations of the first round: of the ascent, and of the dive for each color.
const FIRST_EPOCH: usize = 300;
const FIRST_DIVE: usize = 20;
/// By then the prices hardly move.
const MAX_ROUNDS: u32 = 8;

/// Returns a coloring that is no worse than `best`, and a bound. It begins only the rounds that fit
/// into so many `steps`.
pub fn improve_intervals(
    intervals: &Intervals,
    mut best: Costed,
    goal: &Goal,
    steps: u64,
) -> (Costed, u128) {
    let first_round = first_round_steps(&best.colors);
    let rounds = (steps / first_round.max(1)).saturating_add(1).ilog2().min(MAX_ROUNDS);
    if rounds == 0 {
        return (best, goal.lower_bound);
    }
    let line = Line::new(intervals, goal.weights, color_count(&best.colors));
    let mut ascent = line.ascent(intervals, goal.weights, &best.colors);
    let (mut goal, meter) = (*goal, &mut Meter::new(u64::MAX, goal.control));
    for round in 0..rounds {
        let first_step = if round == 0 { 0.3 } else { 0.1 * 0.6_f64.powi(round as i32) };
        // A stopped epoch still leaves prices.
        line.climb(&mut ascent, FIRST_EPOCH << round, (first_step, first_step / 60.0), meter);
        goal.lower_bound = goal.lower_bound.max(line.bound(&ascent));
        if goal.ends_at(best.cost) {
            break;
        }
        if let Some(colors) = line.clone().dive(&ascent, FIRST_DIVE << round, meter) {
            best = best.or_cheaper(goal.ranked(colors));
        }
        if goal.ends_at(best.cost) {
            break;
        }
    }
    (best, goal.lower_bound)
}

/// What the first round takes, if its dive goes like this coloring.
fn first_round_steps(colors: &[u32]) -> u64 {
    let mut sizes = vec![0; color_count(colors)];
    for &color in colors {
        sizes[color as usize] += 1;
    }
    let (mut left, mut steps) = (0, 0_u64);
    let mut add = |iterations: usize, count: usize, colors: usize| {
        steps = steps.saturating_add((iterations * Line::iteration_steps(count, colors)) as u64);
    };
    for (size, colors) in sizes.iter().rev().zip(1..) {
        left += size;
        add(FIRST_DIVE, left, colors);
    }
    add(FIRST_EPOCH, left, sizes.len());
    steps
}
