//! Constructions and a bound that work on the order of the intervals' ends alone.

mod bottlenecks;
mod peeling;

pub use bottlenecks::lower_bound;
pub use peeling::peel;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::Intervals;

/// Gives each interval the lowest free color, by rising start.
pub fn first_fit(intervals: &Intervals) -> Vec<u32> {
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

/// For each interval by rising end, how many end by its start. So the interval at `i` covers the
/// ends of those at `cleared[i]..=i`, and of none before.
pub fn cleared(intervals: &Intervals) -> Vec<u32> {
    let mut ended = vec![0; intervals.points() + 1];
    intervals.spans().iter().for_each(|span| ended[span.end as usize] += 1);
    accumulate(&mut ended);
    intervals.by_end().iter().map(|&item| ended[intervals.span(item).start as usize]).collect()
}

fn accumulate(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}
