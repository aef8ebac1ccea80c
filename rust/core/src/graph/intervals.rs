//! Intervals on a line, reduced to the order of their ends.

use std::sync::OnceLock;

use super::side_by_side::side_by_side;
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
        let [(mut by_start, starts), (mut by_end, ends)] =
            side_by_side([start, end], start.len(), sorted);

        // The line is cut just after an end, where no point is under way.
        let finished = ends.len() / 2;
        let opened = ends[..finished]
            .last()
            .map_or(0, |&to| starts.partition_point(|&from| comes_first(from, to, closed)));
        let halves = [
            (&starts[..opened], &ends[..finished], 0),
            (&starts[opened..], &ends[finished..], opened - finished),
        ];
        let [left, right] = side_by_side(halves, starts.len(), |(starts, ends, open)| {
            Sweep::of(starts, ends, open, closed)
        });
        let (mut points, mut depth) = (left.points + right.points, left.depth.max(right.depth));

        let by_item = |(order, side): (&[u32], usize)| {
            let later = right.sides[side].iter().map(|point| point + left.points);
            let mut column = vec![0; start.len()];
            let (on_left, on_right) = order.split_at(left.sides[side].len());
            on_left
                .iter()
                .zip(&left.sides[side])
                .for_each(|(&item, &at)| column[item as usize] = at);
            on_right.iter().zip(later).for_each(|(&item, at)| column[item as usize] = at);
            column
        };
        let [first, last] = side_by_side([(&by_start[..], 0), (&by_end, 1)], starts.len(), by_item);
        let mut spans: Vec<Span> =
            first.into_iter().zip(last).map(|(start, end)| Span { start, end }).collect();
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

/// The points of a stretch of the line. A point is a run of starts followed by a run of ends.
struct Sweep {
    /// The point of each start, and the point after each end.
    sides: [Vec<u32>; 2],
    points: u32,
    depth: usize,
}

impl Sweep {
    /// The times are rising, and the last of all is an end. So many intervals are `open` at first.
    fn of(starts: &[i64], ends: &[i64], open: usize, closed: bool) -> Self {
        let (mut first, mut last) = (vec![0; starts.len()], vec![0; ends.len()]);
        let (mut opened, mut finished, mut points, mut depth) = (0, 0, 0_u32, 0);
        let mut rising = false;
        // Which comes next is a coin toss, so the merge does not branch on it: it writes to both
        // sides and advances one.
        while opened < starts.len() {
            let opens = comes_first(starts[opened], ends[finished], closed);
            points += u32::from(opens & !rising);
            rising = opens;
            first[opened] = points.wrapping_sub(1);
            last[finished] = points;
            opened += usize::from(opens);
            finished += usize::from(!opens);
            depth = depth.max(open + opened - finished);
        }
        last[finished..].fill(points);
        Self { sides: [first, last], points, depth }
    }
}

#[inline]
fn comes_first(start: i64, end: i64, closed: bool) -> bool {
    (start < end) | (closed & (start == end))
}
