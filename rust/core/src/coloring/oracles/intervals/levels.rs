//! The greedy's choices for k = 1, 2... are nested. An interval's level is the number of values of k
//! for which it is left out, so kc(k) counts the levels below k.

use std::array::from_fn;

use multiversion::multiversion;

use super::marks::Marks;
use crate::coloring::oracle::Cutoff;
use crate::error::Result;
use crate::graph::Span;

/// Up to this depth, a scan of all tracks for each interval is the faster method.
const SHALLOW: usize = 1000;
/// How many tracks are compared at once.
const LANES: usize = 8;

type Lanes = [u32; LANES];

/// The levels of `spans`, which go by rising end and are at most `depth` deep.
pub fn levels(spans: &[Span], depth: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
    if depth <= SHALLOW {
        Ok(in_one_pass(spans, depth))
    } else {
        by_bisection(spans, depth, cutoff)
    }
}

/// Time O(n · depth). The first k of `ends` are the track ends of the greedy with k tracks.
///
/// An interval passes along the tracks, and leaves its own end in place of the first that it clears.
/// With more tracks it would follow a later end, so it trades the one that it carries for each later
/// one that it clears. Each lane has a run of the tracks, and the intervals pass in a file, one lane
/// apart. So all lanes work at once.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn in_one_pass(spans: &[Span], depth: usize) -> Vec<u32> {
    let mut ends = vec![[0_u32; LANES]; depth.div_ceil(LANES)];
    // A *gap* is how long before an interval's start its carried end lies. That of an end which it
    // does not clear wraps around, and its own is the least of those. Padding has 0, and trades nothing.
    let padded = |value: fn(&Span) -> u32| -> Vec<u32> {
        [0; LANES].into_iter().chain(spans.iter().map(value)).chain([0; LANES]).collect()
    };
    let (starts, mut gaps) =
        (padded(|span| span.start), padded(|it| it.start.wrapping_sub(it.end)));
    let mut levels = padded(|_| 0);
    // The interval that has come farthest is in the first lane, which has the highest tracks.
    for (step, starts) in starts.windows(LANES).enumerate() {
        let (gaps, levels) = (&mut gaps[step..][..LANES], &mut levels[step..][..LANES]);
        let (mut carried, mut passed): (Lanes, Lanes) =
            (from_fn(|at| gaps[at]), from_fn(|at| levels[at]));
        let starts: Lanes = from_fn(|at| starts[at]);
        for ends in &mut ends {
            let met: Lanes = from_fn(|at| starts[at].wrapping_sub(ends[at]));
            *ends = from_fn(|at| starts[at].wrapping_sub(met[at].max(carried[at])));
            carried = from_fn(|at| met[at].min(carried[at]));
            passed = from_fn(|at| passed[at] + (carried[at] >> 31));
        }
        gaps.copy_from_slice(&carried);
        levels.copy_from_slice(&passed);
    }
    levels.truncate(LANES + spans.len());
    levels.drain(..LANES);
    levels
}

/// The intervals whose levels are known to lie in `low..high`, and on each of their points the
/// number of intervals of lower levels.
struct Band {
    low: u32,
    high: u32,
    members: Vec<(u32, Span)>,
    load: Vec<u32>,
}

/// Time O(n log depth): one greedy sweep tells the lower half of a band from the upper.
fn by_bisection(spans: &[Span], depth: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
    let mut levels = vec![0; spans.len()];
    let points = spans.last().map_or(0, |span| span.end as usize);
    let members = (0..).zip(spans.iter().copied()).collect();
    let mut bands = vec![Band { low: 0, high: depth as u32, members, load: vec![0; points] }];
    while let Some(band) = bands.pop() {
        if band.high - band.low == 1 || band.members.is_empty() {
            band.members.iter().for_each(|&(at, _)| levels[at as usize] = band.low);
            continue;
        }
        cutoff.check()?;
        bands.extend(band.on_its_own_points().halves());
    }
    Ok(levels)
}

impl Band {
    /// Merges the points between which no member starts or ends, keeping their greatest load.
    fn on_its_own_points(mut self) -> Self {
        let mut renumbered = vec![0; self.load.len() + 1];
        for (_, span) in &self.members {
            renumbered[span.start as usize] = 1;
            renumbered[span.end as usize] = 1;
        }
        let mut load = vec![0; self.load.len().min(2 * self.members.len()) + 2];
        let mut point = 0;
        for (number, &old) in renumbered.iter_mut().zip(self.load.iter().chain(&[0])) {
            point += *number;
            *number = point;
            load[point as usize] = old.max(load[point as usize]);
        }
        load.truncate(point as usize);
        for (_, span) in &mut self.members {
            span.start = renumbered[span.start as usize];
            span.end = renumbered[span.end as usize];
        }
        Self { load, ..self }
    }

    fn halves(self) -> [Self; 2] {
        let Self { low, high, members, load } = self;
        let middle = low.midpoint(high);
        let mut free = FreeTracks::new(load.len());
        let (lower, upper): (Vec<_>, Vec<_>) = members.into_iter().partition(|&(_, span)| {
            while free.reached < span.end as usize {
                free.advance(middle - load[free.reached]);
            }
            free.take(span.start as usize)
        });
        let mut change = vec![0_i32; load.len() + 1];
        for (_, span) in &lower {
            change[span.start as usize] += 1;
            change[span.end as usize] -= 1;
        }
        let mut added = 0;
        let add = |(load, change): (&u32, i32)| {
            added += change;
            load + added as u32
        };
        let raised = load.iter().zip(change).map(add).collect();
        [
            Self { low, high: middle, members: lower, load },
            Self { low: middle, high, members: upper, load: raised },
        ]
    }
}

/// The tracks that are free at the latest point of a sweep, counted by the point since which.
struct FreeTracks {
    since: Vec<u32>,
    points: Marks,
    total: u32,
    reached: usize,
}

impl FreeTracks {
    fn new(points: usize) -> Self {
        Self { since: vec![0; points], points: Marks::new(points), total: 0, reached: 0 }
    }

    /// Moves on to a point at which `room` tracks are free.
    fn advance(&mut self, room: u32) {
        if room > self.total {
            self.since[self.reached] = room - self.total;
            self.points.insert(self.reached);
            self.total = room;
        }
        while self.total > room
            && let Some(point) = self.points.before(self.reached)
        {
            self.remove(point, self.since[point].min(self.total - room));
        }
        self.reached += 1;
    }

    /// Takes the track that became free last, of those that are free from `start` on.
    fn take(&mut self, start: usize) -> bool {
        self.points.before(start + 1).map(|point| self.remove(point, 1)).is_some()
    }

    fn remove(&mut self, point: usize, count: u32) {
        self.since[point] -= count;
        self.total -= count;
        if self.since[point] == 0 {
            self.points.remove(point);
        }
    }
}
