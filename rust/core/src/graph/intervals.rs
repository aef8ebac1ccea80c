//! Intervals on a line, reduced to the order of their ends.

use std::panic::resume_unwind;
use std::sync::OnceLock;
use std::thread::{self, ScopedJoinHandle};

use super::stabbing::Stabbing;
use crate::sorting::sorted_by_key;

/// The points `start..end`, never none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }
}

/// Intervals over the points `0..points()`, which are the maximal cliques from left to right. So at
/// every point some interval starts and some interval ends, and no interval is empty: one that was
/// given empty has a point to itself, after all others.
#[derive(Debug, Clone, Default)]
pub struct Intervals {
    spans: Vec<Span>,
    by_start: Vec<u32>,
    by_end: Vec<u32>,
    points: u32,
    depth: usize,
    stabbing: OnceLock<Stabbing>,
}

impl Intervals {
    /// Takes `start[i] <= end[i]`. Touching ends conflict only if `closed`. Time O(n log n).
    pub fn new(start: &[i64], end: &[i64], closed: bool) -> Self {
        let is_solid = |&item: &u32| closed || start[item as usize] < end[item as usize];
        let items = 0..start.len() as u32;
        let sorted = |times: &[i64]| -> (Vec<u32>, Vec<i64>) {
            let order = sorted_by_key(items.clone().filter(is_solid), times);
            let rising = order.iter().map(|&item| times[item as usize]).collect();
            (order, rising)
        };
        let [(mut by_start, starts), (mut by_end, ends)] = side_by_side([start, end], sorted);

        // A point is a run of starts followed by a run of ends. Which comes next is a coin toss, so
        // the merge does not branch on it: it writes to both sides and advances one.
        let (mut first, mut last) = (vec![0; starts.len()], vec![0; ends.len()]);
        let (mut opened, mut finished, mut points, mut depth) = (0, 0, 0, 0);
        let mut rising = false;
        while opened < starts.len() {
            let (from, to) = (starts[opened], ends[finished]);
            let opens = (from < to) | (closed & (from == to));
            points += u32::from(opens & !rising);
            rising = opens;
            first[opened] = points - 1;
            last[finished] = points;
            opened += usize::from(opens);
            finished += usize::from(!opens);
            depth = depth.max(opened - finished);
        }
        last[finished..].fill(points);

        let mut spans = vec![Span::default(); start.len()];
        for (&item, point) in by_start.iter().zip(first) {
            spans[item as usize].start = point;
        }
        for (&item, point) in by_end.iter().zip(last) {
            spans[item as usize].end = point;
        }
        for item in items.filter(|item| !is_solid(item)) {
            spans[item as usize] = Span { start: points, end: points + 1 };
            by_start.push(item);
            by_end.push(item);
            points += 1;
            depth = depth.max(1);
        }
        Self { spans, by_start, by_end, points, depth, stabbing: OnceLock::new() }
    }

    /// Item `i` is the `i`-th span. Spans may repeat, and may leave points unused.
    pub fn from_spans(spans: impl IntoIterator<Item = Span>) -> Self {
        let ends = |span: Span| (i64::from(span.start), i64::from(span.end));
        let (start, end): (Vec<_>, Vec<_>) = spans.into_iter().map(ends).unzip();
        Self::new(&start, &end, false)
    }

    /// Half-open starts and ends from which [`Self::new`] builds the same value again.
    pub fn endpoints(&self) -> (Vec<i64>, Vec<i64>) {
        let (mut start, mut end) = (vec![0; self.len()], vec![0; self.len()]);
        for ((&opening, &closing), rank) in self.by_start.iter().zip(&self.by_end).zip(0..) {
            start[opening as usize] =
                (i64::from(self.span(opening).start) << 32) + (1 << 31) + rank;
            end[closing as usize] = (i64::from(self.span(closing).end) << 32) + rank;
        }
        (start, end)
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// The number of maximal cliques, at most `len()`.
    pub fn points(&self) -> usize {
        self.points as usize
    }

    /// The size of the largest clique, which is also the fewest colors possible.
    pub fn depth(&self) -> usize {
        self.depth
    }

    #[inline]
    pub fn span(&self, item: u32) -> Span {
        self.spans[item as usize]
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// The items by rising start.
    pub fn by_start(&self) -> &[u32] {
        &self.by_start
    }

    /// The items by rising end.
    pub fn by_end(&self) -> &[u32] {
        &self.by_end
    }

    #[inline]
    pub fn conflict(&self, u: u32, v: u32) -> bool {
        u != v && self.span(u).overlaps(self.span(v))
    }

    /// Two conflicting items of one color, if there are any. Colors are below `len()`.
    pub fn clash(&self, colors: &[u32]) -> Option<(u32, u32)> {
        let mut latest = vec![None; self.len()];
        self.by_start.iter().find_map(|&item| {
            let before = latest[colors[item as usize] as usize].replace(item)?;
            self.conflict(before, item).then_some((before, item))
        })
    }

    /// Visits the items that overlap `span`, by rising start, in time linear in their number. The
    /// first call builds an index in O(n).
    #[inline]
    pub fn for_each_overlapping(&self, span: Span, visit: impl FnMut(u32)) {
        self.stabbing.get_or_init(|| Stabbing::new(self)).for_each_overlapping(span, visit);
    }

    #[inline]
    pub fn for_each_neighbor(&self, item: u32, mut visit: impl FnMut(u32)) {
        self.for_each_overlapping(self.span(item), |other| {
            if other != item {
                visit(other);
            }
        });
    }
}

/// Works on two long columns at once. It starts a thread of its own, since problems are built outside
/// any pool; inside one, whose size the user has chosen, it does not.
fn side_by_side<T: Send>([a, b]: [&[i64]; 2], work: impl Fn(&[i64]) -> T + Sync) -> [T; 2] {
    const LONG: usize = 50_000;
    thread::scope(|scope| {
        let is_worthwhile = a.len() >= LONG && rayon::current_thread_index().is_none();
        let spawn = || thread::Builder::new().spawn_scoped(scope, || work(b)).ok();
        let helper = is_worthwhile.then(spawn).flatten();
        let first = work(a);
        let join = |helper: ScopedJoinHandle<T>| helper.join().unwrap_or_else(|p| resume_unwind(p));
        [first, helper.map_or_else(|| work(b), join)]
    })
}
