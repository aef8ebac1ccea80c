//! Weighted intervals: each unit of flow along the line is a track, and an interval is a shortcut.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::coloring::oracle::{Cutoff, UNCOLORED};
use crate::coloring::oracles::network::Layout;
use crate::coloring::oracles::paths::HeaviestPaths;
use crate::error::Result;
use crate::graph::Span;

/// Takes spans by rising end. Time O(k n log n).
pub fn heaviest(spans: &[Span], weights: &[u64], k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
    let crowded = on_crowded_points(spans, k);
    let mut is_chosen: Vec<bool> = crowded.iter().map(|(start, end)| start == end).collect();
    let contested: Vec<usize> = (0..spans.len()).filter(|&at| !is_chosen[at]).collect();
    if !contested.is_empty() {
        let line = line(contested.iter().map(|&at| crowded[at]).collect());
        let mut paths = HeaviestPaths::new(&line, contested.iter().map(|&at| weights[at]));
        paths.add(k, cutoff)?;
        for (item, &at) in contested.iter().enumerate() {
            is_chosen[at] = paths.uses(item);
        }
    }
    Ok(color_from_the_left(spans, &is_chosen))
}

pub fn gains(spans: &[Span], weights: &[u64], cutoff: Cutoff) -> Result<Vec<u64>> {
    let line = line(on_crowded_points(spans, 0));
    HeaviestPaths::new(&line, weights.iter().copied()).add(usize::MAX, cutoff)
}

pub fn depth(spans: &[Span]) -> usize {
    let mut depth = 0;
    let after = |(starting, ending): (u32, u32)| {
        depth = depth + starting - ending;
        depth
    };
    events(spans).into_iter().map(after).max().unwrap_or(0) as usize
}

/// How many spans start, and how many end, just before each point.
fn events(spans: &[Span]) -> Vec<(u32, u32)> {
    let mut events = vec![(0, 0); spans.last().map_or(0, |span| span.end as usize) + 1];
    for span in spans {
        events[span.start as usize].0 += 1;
        events[span.end as usize].1 += 1;
    }
    events
}

/// The spans on a line of only the maximal cliques of more than `k`, where the limit binds.
fn on_crowded_points(spans: &[Span], k: usize) -> Vec<(u32, u32)> {
    let (mut depth, mut rising, mut kept) = (0, false, 0);
    let renumber = |(starting, ending): (u32, u32)| {
        kept += u32::from(rising && ending > 0 && depth as usize > k);
        rising = starting > 0 || (rising && ending == 0);
        depth = depth + starting - ending;
        kept
    };
    let number: Vec<u32> = events(spans).into_iter().map(renumber).collect();
    spans.iter().map(|span| (number[span.start as usize], number[span.end as usize])).collect()
}

fn line(items: Vec<(u32, u32)>) -> Layout {
    let last = items.last().map_or(0, |&(_, end)| end);
    Layout { nodes: last as usize + 1, links: (0..last).map(|at| (at, at + 1)).collect(), items }
}

/// Gives each chosen span the lowest free class, by rising start. That takes no more classes than
/// the spans are deep.
fn color_from_the_left(spans: &[Span], is_chosen: &[bool]) -> Vec<u32> {
    let by_end = (0..spans.len()).filter(|&at| is_chosen[at]);
    let mut by_start: Vec<_> = by_end.clone().map(|at| (spans[at].start, at as u32)).collect();
    by_start.sort_unstable();
    let mut by_end = by_end.peekable();
    let mut classes = vec![UNCOLORED; spans.len()];
    let (mut free, mut used) = (BinaryHeap::new(), 0);
    for (start, at) in by_start {
        while let Some(over) = by_end.next_if(|&other| spans[other].end <= start) {
            free.push(Reverse(classes[over]));
        }
        let class = free.pop().map_or(used, |Reverse(class)| class);
        used = used.max(class + 1);
        classes[at as usize] = class;
    }
    classes
}
