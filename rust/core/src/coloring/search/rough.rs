//! Quick colorings and bounds: a first answer, and all there is if the exact oracles take too long.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::general;
use super::goal::{Goal, clique_cost, color_count};
use crate::graph::{Conflicts, Graph, Intervals, Trapezoids};
use crate::lists::Lists;

/// First fit scans the tracks while that takes no more than so many comparisons in all.
const MAX_COMPARISONS: usize = 1 << 26;

pub fn first_fit(conflicts: &Conflicts, goal: &Goal) -> Vec<u32> {
    match conflicts {
        Conflicts::Graph(graph) => general::first_fit(graph, goal),
        Conflicts::Intervals(intervals) => fit_intervals(intervals),
        Conflicts::Trapezoids(trapezoids) => fit_trapezoids(trapezoids),
    }
}

/// A bound from a partition into cliques. On a graph, the search finds its own.
pub fn bound(conflicts: &Conflicts, goal: &Goal) -> u128 {
    let cliques = match conflicts {
        Conflicts::Graph(_) => return 0,
        Conflicts::Intervals(intervals) => interval_cliques(intervals),
        Conflicts::Trapezoids(trapezoids) => trapezoid_cliques(trapezoids),
    };
    let members = cliques.iter().copied().zip(goal.weights.iter().copied());
    let cliques = Lists::group(color_count(&cliques), members);
    cliques.iter().map(|weights| clique_cost(weights.iter().copied())).sum()
}

/// Gives each interval the lowest free color, by rising start.
fn fit_intervals(intervals: &Intervals) -> Vec<u32> {
    let mut colors = vec![0; intervals.len()];
    let mut by_end = intervals.by_end().iter().peekable();
    let mut free: BinaryHeap<_> = (0..intervals.depth() as u32).map(Reverse).collect();
    for &item in intervals.by_start() {
        let start = intervals.span(item).start;
        while let Some(&over) = by_end.next_if(|&&other| intervals.span(other).end <= start) {
            free.push(Reverse(colors[over as usize]));
        }
        colors[item as usize] = free.pop().expect("as many colors as the line is deep").0;
    }
    colors
}

/// Each interval's clique: a clique takes intervals by rising start until one of them has ended.
fn interval_cliques(intervals: &Intervals) -> Vec<u32> {
    let mut cliques = vec![0; intervals.len()];
    let (mut clique, mut end) = (0, u32::MAX);
    for &item in intervals.by_start() {
        let span = intervals.span(item);
        if span.start >= end {
            (clique, end) = (clique + 1, u32::MAX);
        }
        (cliques[item as usize], end) = (clique, end.min(span.end));
    }
    cliques
}

/// By start on the first line, which also puts each item before all that it precedes.
fn by_first_start(trapezoids: &Trapezoids) -> Vec<u32> {
    let mut items = trapezoids.left_to_right();
    items.sort_by_key(|&item| trapezoids.start(item)[0]);
    items
}

/// Puts each trapezoid on the first track that it fits. Among many tracks it bisects, which finds
/// the first for a permutation and some track otherwise.
fn fit_trapezoids(trapezoids: &Trapezoids) -> Vec<u32> {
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

/// Each trapezoid's clique. They are dealt like the piles of patience sorting.
fn trapezoid_cliques(trapezoids: &Trapezoids) -> Vec<u32> {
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
    cliques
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

/// The conflicts as a graph, unless there are too many. On each track of a proper coloring, an
/// item's neighbors lie side by side.
pub fn small_graph(trapezoids: &Trapezoids, colors: &[u32]) -> Option<Graph> {
    let max_edges = trapezoids.len().max(1 << 20);
    let count = color_count(colors);
    if count > 32 && count * trapezoids.len() > max_edges {
        return None;
    }
    let order = trapezoids.left_to_right();
    let tracks = Lists::group(count, order.iter().map(|&item| (colors[item as usize], item)));
    let mut edges = Vec::new();
    for (&color, item) in colors.iter().zip(0..) {
        for track in tracks.iter().take(color as usize) {
            let rest = &track[track.partition_point(|&other| trapezoids.precedes(other, item))..];
            let neighbors = rest.iter().take_while(|&&other| !trapezoids.precedes(item, other));
            edges.extend(neighbors.map(|&other| (item, other)));
        }
        if edges.len() > max_edges {
            return None;
        }
    }
    Some(Graph::from_edges(colors.len(), edges.iter().copied()))
}
