//! Greedy ways to put unweighted intervals on tracks, by rising end.

use std::ops::Range;

use multiversion::multiversion;

use super::marks::Marks;
use crate::coloring::oracle::Split;
use crate::graph::Span;

/// So many of the latest intervals that were taken have a bit in one word.
const RECENT: usize = 64;
/// The results of so many items are gathered in the cache.
const BLOCK: usize = 512;
/// Room for a block, and for the recent intervals before it.
const RING: usize = 2 * BLOCK;
/// A gap of up to so many items is bridged by one fixed store.
const STRIDE: usize = 16;

/// A largest set that fits on `k` tracks: each interval goes on the track that became free last
/// before its start. Item `i` may follow the items below `cleared[i]`. Time about O(1) for each item.
///
/// Whether an interval fits is a coin toss, so the usual step has no branch. It finds the track
/// among those whose last intervals are recent, writes to both outputs, and advances one.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
pub fn best_fit(items: &[u32], cleared: &[u32], k: usize) -> Split {
    let mut colored: Vec<[u32; 2]> = Vec::with_capacity(items.len());
    let (mut sizes, mut rest) = (vec![0; k], Vec::with_capacity(items.len()));
    // For each item below `known`, how many of those before it were taken.
    let mut taken_before: Vec<u32> = Vec::with_capacity(cleared.len() + STRIDE);
    let mut idle = IdleTracks::new(items.len(), k);
    // Bit `i` is set if the interval that was taken `i` before the latest is the last on its track.
    let (mut recent, mut taken, mut known) = (0_u64, 0, 0);
    let (mut ring, mut left_out) = ([[0; 2]; RING], [0; BLOCK]);
    for block in items.chunks(BLOCK) {
        taken_before.resize(block[block.len() - 1] as usize + STRIDE, 0);
        let (taken_before, mut left) = (&mut taken_before[..], 0);
        for &item in block {
            loop {
                taken_before[known..][..STRIDE].fill(taken as u32);
                known += STRIDE;
                if known > item as usize {
                    break;
                }
            }
            known = item as usize + 1;
            if recent >> (RECENT - 1) == 1 {
                idle.insert(taken - RECENT);
                recent &= u64::MAX >> 1;
            }

            let ended = taken_before[cleared[item as usize] as usize] as usize;
            let free = recent & (u64::MAX << (taken - ended).min(RECENT - 1));
            let mut track = ring[taken.wrapping_sub(free.trailing_zeros() as usize + 1) % RING][1];
            let mut fits = usize::from(free != 0);
            // One test for "no recent track is free, and an idle one is".
            if (ended + 1) & fits.wrapping_sub(1) > idle.free_from {
                let track_of = |at: usize| colored.get(at).unwrap_or(&ring[at % RING])[1];
                (track, fits) = (idle.take(ended, track_of), 1);
            }
            recent = (recent ^ (free & free.wrapping_neg())) << fits | fits as u64;
            (ring[taken % RING], left_out[left % BLOCK]) = ([item, track], item);
            (taken, left) = (taken + fits, left + 1 - fits);
        }
        rest.extend_from_slice(&left_out[..left]);
        let newly_taken = (colored.len()..taken).map(|at| ring[at % RING]);
        colored.extend(newly_taken.inspect(|&[_, track]| sizes[track as usize] += 1));
    }
    colored.shrink_to_fit();
    sizes.truncate(idle.unused.start as usize);
    Split { colored, sizes, rest }
}

/// The tracks that are unused, or whose last intervals are no longer recent. Intervals are
/// numbered as they were taken.
struct IdleTracks {
    last_intervals: Marks,
    count: usize,
    earliest: usize,
    unused: Range<u32>,
    /// One of them is free once so many intervals have ended.
    free_from: usize,
}

impl IdleTracks {
    fn new(intervals: usize, tracks: usize) -> Self {
        let last_intervals = Marks::new(intervals);
        Self { last_intervals, count: 0, earliest: 0, unused: 0..tracks as u32, free_from: 0 }
    }

    #[inline]
    fn insert(&mut self, last_interval: usize) {
        self.last_intervals.insert(last_interval);
        if self.count == 0 {
            self.earliest = last_interval;
        }
        self.count += 1;
        self.free_from = self.free_from.min(last_interval + 1);
    }

    /// The track that became free last, or else a new one. Takes `ended >= self.free_from`.
    #[inline]
    fn take(&mut self, ended: usize, track_of: impl Fn(usize) -> u32) -> u32 {
        let is_any_free = self.count > 0 && self.earliest < ended;
        let track = if is_any_free && let Some(last) = self.last_intervals.before(ended) {
            self.last_intervals.remove(last);
            self.count -= 1;
            if self.count > 0 && last == self.earliest {
                self.earliest = self.last_intervals.next_from(last);
            }
            track_of(last)
        } else {
            self.unused.next().expect("some track is free")
        };
        if self.unused.is_empty() {
            self.free_from = if self.count > 0 { self.earliest + 1 } else { usize::MAX };
        }
        track
    }
}

/// Each interval goes on the first track that is free. Every track is then a largest independent set
/// of what the tracks before it left, so this is MaxIS. Time O(n log tracks).
pub fn first_fit(spans: &[Span]) -> Vec<u32> {
    // A binary tree over the tracks, in which each node holds the earliest end below it.
    let mut ends = vec![0; 2];
    let assign = |span: &Span| {
        if ends[1] > span.start {
            ends = with_twice_the_tracks(&ends);
        }
        let tracks = ends.len() / 2;
        let mut node = 1;
        while node < tracks {
            node = 2 * node + usize::from(ends[2 * node] > span.start);
        }
        let track = node - tracks;
        let mut earliest = span.end;
        while node > 0 {
            ends[node] = earliest;
            earliest = earliest.min(ends[node ^ 1]);
            node /= 2;
        }
        track as u32
    };
    spans.iter().map(assign).collect()
}

fn with_twice_the_tracks(ends: &[u32]) -> Vec<u32> {
    let tracks = ends.len() / 2;
    let mut grown = vec![0; 4 * tracks];
    grown[2 * tracks..3 * tracks].copy_from_slice(&ends[tracks..]);
    for node in (1..2 * tracks).rev() {
        grown[node] = grown[2 * node].min(grown[2 * node + 1]);
    }
    grown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn best_fit_takes_the_track_that_became_free_last() {
        let mut rng = fastrand::Rng::with_seed(0);
        for (reach, kept) in [(3, 1.0), (30, 0.5), (300, 1.0), (300, 0.05), (3000, 0.8)] {
            let clear = |item: u32| item.saturating_sub((rng.f32().powi(3) * reach as f32) as u32);
            let cleared: Vec<u32> = (0..4000).map(clear).collect();
            let items: Vec<u32> = (0..4000).filter(|_| rng.f32() < kept).collect();
            for k in [1, 2, 10, 63, 64, 65, items.len()] {
                let (mut last, mut colored, mut rest) = (Vec::new(), Vec::new(), Vec::new());
                for &item in &items {
                    let free = (0..last.len()).filter(|&at| last[at] < cleared[item as usize]);
                    let track = free.max_by_key(|&at| last[at]).unwrap_or(last.len());
                    if track < k {
                        last.resize(last.len().max(track + 1), 0);
                        last[track] = item;
                        colored.push([item, track as u32]);
                    } else {
                        rest.push(item);
                    }
                }
                let size = |track| colored.iter().filter(|it| it[1] == track).count() as u64;
                let sizes: Vec<u64> = (0..last.len() as u32).map(size).collect();
                let found = best_fit(&items, &cleared, k);
                assert_eq!((found.colored, found.sizes, found.rest), (colored, sizes, rest));
            }
        }
    }
}
