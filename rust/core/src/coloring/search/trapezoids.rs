//! A quick coloring and bound for trapezoids.

use super::goal::{Goal, clique_cost};
use crate::graph::Trapezoids;
use crate::lists::Lists;

/// First fit scans the tracks while that takes no more than so many comparisons in all.
const MAX_COMPARISONS: usize = 1 << 26;

/// By start on the first line, which also puts each item before all that it precedes.
fn by_first_start(trapezoids: &Trapezoids) -> Vec<u32> {
    let mut items = trapezoids.left_to_right();
    items.sort_by_key(|&item| trapezoids.start(item)[0]);
    items
}

/// Puts each trapezoid on the first track that it fits. Among many tracks it bisects, which finds
/// the first for a permutation and some track otherwise.
pub fn first_fit(trapezoids: &Trapezoids) -> Vec<u32> {
    let mut colors = vec![0; trapezoids.len()];
    let mut ends: Vec<u32> = Vec::new();
    for item in by_first_start(trapezoids) {
        let fits = |end: &u32| trapezoids.precedes(*end, item);
        let track = if ends.len() * trapezoids.len() <= MAX_COMPARISONS {
            ends.iter().position(fits)
        } else {
            bisect(ends.len(), |track| fits(&ends[track]))
        };
        colors[item as usize] = track.unwrap_or(ends.len()) as u32;
        match track {
            Some(track) => ends[track] = item,
            None => ends.push(item),
        }
    }
    colors
}

/// The bound from a partition into cliques, which are dealt like the piles of patience sorting.
pub fn lower_bound(trapezoids: &Trapezoids, goal: &Goal) -> u128 {
    // A clique's earliest end on each line. What starts before one of them follows no member.
    let mut ends: Vec<Vec<u32>> = Vec::new();
    let mut cliques = vec![0; trapezoids.len()];
    for item in by_first_start(trapezoids) {
        let (start, end) = (trapezoids.start(item), trapezoids.end(item));
        let joins = |clique: usize| start.iter().zip(&ends[clique]).any(|(from, to)| from < to);
        let clique = bisect(ends.len(), joins).unwrap_or_else(|| {
            ends.push(end.to_vec());
            ends.len() - 1
        });
        ends[clique].iter_mut().zip(end).for_each(|(least, &end)| *least = end.min(*least));
        cliques[item as usize] = clique as u32;
    }
    let cliques = Lists::group(ends.len(), cliques.into_iter().zip(goal.weights.iter().copied()));
    cliques.iter().map(|weights| clique_cost(weights.iter().copied())).sum()
}

/// An index below `count` at which `holds` is true: the first, if it is true from there on.
fn bisect(count: usize, holds: impl Fn(usize) -> bool) -> Option<usize> {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = usize::midpoint(low, high);
        if holds(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    (high < count).then_some(high)
}
