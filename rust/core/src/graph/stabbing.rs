//! Finds the intervals that overlap a span, in linear space.

use super::{Intervals, Span};
use crate::lists::Lists;

/// Short windows would cost more in bookkeeping than they save in scanning.
const TOLERATED_MISSES: usize = 8;

#[derive(Debug, Clone, Copy)]
struct Entry {
    end: u32,
    item: u32,
}

/// The line is cut into windows, each with a list of the intervals that reach into it from the left.
/// A window closes once most intervals that it has seen are over. So a query scans at most about
/// twice what it reports, and each list is paid for by the intervals that ended before it.
#[derive(Debug, Clone)]
pub struct Stabbing {
    by_start: Vec<Entry>,
    /// For each point, how many intervals start before it.
    started: Vec<u32>,
    window_of: Vec<u32>,
    first_point: Vec<u32>,
    carried: Lists<Entry>,
}

impl Stabbing {
    pub fn new(intervals: &Intervals) -> Self {
        let entry = |&item: &u32| Entry { end: intervals.span(item).end, item };
        let by_start: Vec<Entry> = intervals.by_start().iter().map(entry).collect();
        let mut started = vec![0; intervals.points() + 1];
        let mut ending = vec![0_u32; intervals.points() + 1];
        for span in intervals.spans() {
            started[span.start as usize + 1] += 1;
            ending[span.end as usize] += 1;
        }

        let (mut window_of, mut first_point, mut carried) = (vec![], vec![], Lists::default());
        let mut seen: Vec<Entry> = Vec::new();
        let mut over = 0;
        for point in 0..intervals.points() {
            over += ending[point] as usize;
            if point == 0 || 2 * over > seen.len() + TOLERATED_MISSES {
                seen.retain(|entry| entry.end as usize > point);
                over = 0;
                carried.push(seen.iter().copied());
                first_point.push(point as u32);
            }
            window_of.push(first_point.len() as u32 - 1);
            started[point + 1] += started[point];
            seen.extend(&by_start[started[point] as usize..started[point + 1] as usize]);
        }
        Self { by_start, started, window_of, first_point, carried }
    }

    #[inline]
    pub fn for_each_overlapping(&self, span: Span, mut visit: impl FnMut(u32)) {
        let window = self.window_of[span.start as usize] as usize;
        let from = self.started[self.first_point[window] as usize] as usize;
        let to = self.started[span.end as usize] as usize;
        let candidates = self.carried[window].iter().chain(&self.by_start[from..to]);
        candidates.filter(|entry| entry.end > span.start).for_each(|entry| visit(entry.item));
    }
}
